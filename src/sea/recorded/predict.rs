//! Continues a record past its ends. The wave force at a moment depends on the waves just before
//! and after it, so cutting them off would falsify its first and last seconds.

/// How many earlier samples a predicted one depends on.
const ORDER: usize = 48;

/// How many samples the predictor learns from.
const HISTORY: usize = 4000;

/// `count` samples that follow on from `values`, by linear prediction. They die away.
pub fn continuation(values: &[f64], count: usize) -> Vec<f64> {
    let mut signal = values[values.len().saturating_sub(HISTORY)..].to_vec();
    let known = signal.len();
    let weights = burg(&signal);
    let bound = 1.5 * signal.iter().fold(0.0, |most, x| x.abs().max(most));
    for _ in 0..count {
        let terms = weights.iter().zip(signal.iter().rev());
        let next: f64 = terms.map(|(weight, x)| weight * x).sum();
        signal.push(next.clamp(-bound, bound));
    }
    signal.split_off(known)
}

/// The weights of the latest samples, by Burg's method (1975), which gives a stable predictor.
fn burg(signal: &[f64]) -> Vec<f64> {
    let mut forward = signal.to_vec();
    let mut backward = signal.to_vec();
    let mut weights: Vec<f64> = Vec::new();
    let energy: f64 = signal.iter().map(|x| x * x).sum();
    for order in 1..=ORDER.min(signal.len() / 2) {
        let errors = || forward[order..].iter().zip(&backward);
        let left: f64 = errors().map(|(f, b)| f * f + b * b).sum();
        // Beyond this it would fit rounding errors.
        if left <= 1e-12 * energy {
            break;
        }
        let reflection = 2.0 * errors().map(|(f, b)| f * b).sum::<f64>() / left;
        for (f, b) in forward[order..].iter_mut().zip(&mut backward) {
            let next_forward = *f - reflection * *b;
            *b -= reflection * *f;
            *f = next_forward;
        }
        let pairs = weights.iter().zip(weights.iter().rev());
        let updated = pairs.map(|(weight, mirrored)| weight - reflection * mirrored);
        weights = updated.chain([reflection]).collect();
    }
    weights
}
