//! Finds the usual size of a quantity, such as a step in time, in a way that a few wrong values
//! cannot disturb.

/// The value that `share` of `values` do not exceed; NaN if there are none.
pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let rank = (share * last as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
