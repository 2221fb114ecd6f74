//! This file solves small convex quadratic programmes with bounds on each variable. The passivity
//! fit and the force-limited controller both use it.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

/// Moves `x` towards the minimum of x'Hx/2 + g'x within `bounds`, one variable at a time, for at
/// most `sweeps` rounds. H is symmetric with a positive diagonal. Every round lowers the cost and
/// keeps the bounds, so that it may be cut short. Allocates nothing.
pub fn descend(
    hessian: &DMatrix<f64>,
    gradient: &[f64],
    bounds: RangeInclusive<f64>,
    sweeps: usize,
    x: &mut [f64],
) {
    let (low, high) = bounds.into_inner();
    for _ in 0..sweeps {
        let mut moved = 0.0_f64;
        let mut size = 0.0_f64;
        for (i, column) in hessian.as_slice().chunks_exact(x.len().max(1)).enumerate() {
            let mut slope = gradient[i];
            for (h, x) in column.iter().zip(&*x) {
                slope += h * x;
            }
            let next = (x[i] - slope / column[i]).clamp(low, high);
            moved = moved.max((next - x[i]).abs());
            size = size.max(next.abs());
            x[i] = next;
        }
        if moved <= 1e-5 * size {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_holds_one_variable_and_the_other_makes_up_for_it() {
        // Unbounded, the minimum is at (3, -1). With x0 held at 1, the slope in x1 is 2 x1.
        let hessian = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]);
        let mut x = [0.0; 2];
        descend(&hessian, &[-5.0, -1.0], -9.0..=9.0, 100, &mut x);
        assert!((x[0] - 3.0).abs() + (x[1] + 1.0).abs() < 1e-4, "{x:?}");
        descend(&hessian, &[-5.0, -1.0], -1.0..=1.0, 100, &mut x);
        assert_eq!(x, [1.0, 0.0]);
    }
}
