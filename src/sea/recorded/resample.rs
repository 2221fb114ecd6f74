//! From uneven samples with gaps to even ones, without a step in value or slope.

use crate::sea::fourier::{mean_and_deviation, raised_cosine};
use crate::series::Series;

/// About half a wave: a curve cannot follow the waves across more.
const LONG_BRIDGE_S: f64 = 5.0;

/// The kind of curve that joins the samples.
#[derive(Clone, Copy, PartialEq)]
pub enum Curve {
    /// It rounds a crest between two samples, as a wave does.
    Smooth,
    /// It never overshoots, which suits a profile of a few corner points.
    Monotone,
}

/// Cubic pieces through the samples, read at `steps` even steps from the first to the last.
pub fn evenly(times_s: &[f64], values: &[f64], steps: usize, curve: Curve) -> Series {
    let last = times_s.len() - 1;
    let step_s = (times_s[last] - times_s[0]) / steps as f64;
    // However steeply the signal runs into a gap, the bridge stays within its usual range.
    let most_bulge = 10.0 * mean_and_deviation(values).1;
    let chord = |a: usize, b: usize| (values[b] - values[a]) / (times_s[b] - times_s[a]);
    // The slopes at both ends of the piece that starts at sample `i`.
    let slopes = |i: usize| {
        let width_s = times_s[i + 1] - times_s[i];
        let own = chord(i, i + 1);
        // Beside a gap, the slope between two close samples would be mostly noise.
        let reach_s = width_s / 4.0;
        let before = (0..i).rev().find(|&j| times_s[i] - times_s[j] >= reach_s);
        let after = (i + 2..=last).find(|&j| times_s[j] - times_s[i + 1] >= reach_s);
        [before.map(|j| (j, i)), after.map(|j| (i + 1, j))].map(|side| {
            let Some((a, b)) = side else { return own };
            let side_s = times_s[b] - times_s[a];
            let outer = chord(a, b);
            let parabola = (width_s * outer + side_s * own) / (width_s + side_s);
            match curve {
                Curve::Smooth => {
                    own + (parabola - own)
                        .max(-most_bulge / width_s)
                        .min(most_bulge / width_s)
                }
                Curve::Monotone if outer * own <= 0.0 => 0.0,
                Curve::Monotone => {
                    own.signum() * parabola.abs().min(3.0 * own.abs().min(outer.abs()))
                }
            }
        })
    };
    let mut i = 0;
    let mut ends = slopes(0);
    let value = |k: usize| {
        let time_s = times_s[0] + k as f64 * step_s;
        while i + 1 < last && times_s[i + 1] <= time_s {
            i += 1;
            ends = slopes(i);
        }
        let width_s = times_s[i + 1] - times_s[i];
        let u = (time_s - times_s[i]) / width_s;
        let own = chord(i, i + 1);
        let bulge = (1.0 - u) * ((ends[0] - own) * (1.0 - u) - (ends[1] - own) * u);
        let bridge = values[i] + width_s * u * (own + bulge);
        if curve == Curve::Monotone || width_s < LONG_BRIDGE_S {
            return bridge;
        }
        // Nothing is known of the waves within a long gap, so the signal eases to rest and back.
        let from_edge_s = width_s * u.min(1.0 - u);
        bridge * (1.0 - raised_cosine(from_edge_s / (LONG_BRIDGE_S / 2.0)))
    };
    let values = (0..=steps).map(value).collect();
    Series { step_s, values }
}

/// The means around every `factor`th sample.
pub fn thinned(series: &Series, factor: usize) -> Series {
    let last = series.values.len() - 1;
    let mean = |centre: usize| {
        let reach = (factor / 2).min(centre).min(last - centre);
        let around = &series.values[centre - reach..=centre + reach];
        around.iter().sum::<f64>() / around.len() as f64
    };
    Series {
        step_s: series.step_s * factor as f64,
        values: (0..=last).step_by(factor).map(mean).collect(),
    }
}
