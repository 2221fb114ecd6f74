//! The two kinds of fit that the analyses use: least squares, and the search for one parameter.

use nalgebra::{DMatrix, DVector};

/// An interval of this many standard uncertainties either way covers 95 %.
pub const COVERAGE_FACTOR: f64 = 1.96;

/// How many values of a parameter each round of the search tries, and how many rounds there are.
const TRIALS: u32 = 40;
const ROUNDS: u32 = 4;

pub struct Fit<const N: usize> {
    pub coefficients: [f64; N],
    /// Their standard uncertainties, from the scatter of the points. NaN if no point is left over.
    pub uncertainties: [f64; N],
    /// The sum of the squared errors.
    pub cost: f64,
}

/// The coefficients that bring the sum of each row's terms nearest to its value. It is absent if
/// the rows do not decide them.
pub fn least_squares<const N: usize>(rows: &[([f64; N], f64)]) -> Option<Fit<N>> {
    if rows.len() < N {
        return None;
    }
    let terms = DMatrix::from_fn(rows.len(), N, |row, column| rows[row].0[column]);
    let values = DVector::from_fn(rows.len(), |row, _| rows[row].1);
    let normal = terms.transpose() * &terms;
    let inverse = normal.clone().lu().try_inverse()?;
    // Terms that are nearly in proportion would give any answer.
    let is_decided = (0..N).all(|i| (0.0..1e10).contains(&(inverse[(i, i)] * normal[(i, i)])));
    let solution = &inverse * (terms.transpose() * &values);
    let cost = (terms * &solution - values).norm_squared();
    let variance = cost / (rows.len() - N) as f64;
    (is_decided && cost.is_finite()).then(|| Fit {
        coefficients: std::array::from_fn(|i| solution[i]),
        uncertainties: std::array::from_fn(|i| (variance * inverse[(i, i)]).sqrt()),
        cost,
    })
}

/// The value between two positive bounds with the least cost, on a logarithmic scale.
pub fn least_costly(mut low: f64, mut high: f64, cost: impl Fn(f64) -> f64) -> f64 {
    let mut best = low;
    for _ in 0..ROUNDS {
        let factor = (high / low).powf(1.0 / f64::from(TRIALS));
        let trials = (0..=TRIALS).map(|step| low * factor.powi(step as i32));
        let costed = trials.map(|value| (value, cost(value)));
        best = costed
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(best, |(value, _)| value);
        low = low.max(best / factor);
        high = high.min(best * factor);
    }
    best
}
