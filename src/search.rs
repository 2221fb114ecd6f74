//! A search without derivatives, for merits that are costly and not smooth.

use std::cell::Cell;

/// The first step of the local search, and the step at which it ends, as shares of the range.
const FIRST_STEP: f64 = 0.2;
const LAST_STEP: f64 = 0.003;

/// The best point, and its merit, of some `starts` and of up to `evaluations` steps of COBYLA
/// from the best of them. Every coordinate stays between `low` and `high`.
///
/// A valve makes a merit jump, so a local search alone can miss a much better point.
pub fn maximise(
    starts: &[Vec<f64>],
    (low, high): (f64, f64),
    evaluations: usize,
    merit: impl Fn(&[f64]) -> f64,
) -> (Vec<f64>, f64) {
    let best = Cell::new((starts[0].clone(), f64::MIN));
    let cost = |x: &[f64], _: &mut ()| {
        let x: Vec<f64> = x.iter().map(|x| x.clamp(low, high)).collect();
        let value = merit(&x);
        let (best_x, best_value) = best.take();
        if value > best_value {
            best.set((x, value));
        } else {
            best.set((best_x, best_value));
        }
        -value
    };
    for start in starts {
        cost(start, &mut ());
    }
    let (from, merit_there) = best.take();
    best.set((from.clone(), merit_there));
    let bounds = vec![(low, high); from.len()];
    let unconstrained: &[fn(&[f64], &mut ()) -> f64] = &[];
    let first_step = cobyla::RhoBeg::All(FIRST_STEP * (high - low));
    let tolerances = Some(cobyla::StopTols {
        xtol_abs: vec![LAST_STEP * (high - low); from.len()],
        ..Default::default()
    });
    // However the search ends, `best` holds its result.
    let _ = cobyla::minimize(
        cost,
        &from,
        &bounds,
        unconstrained,
        (),
        evaluations,
        first_step,
        tolerances,
    );
    best.take()
}
