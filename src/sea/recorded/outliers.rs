//! Values that are no measurements: loggers' codes for "missing", and lone spikes.

use super::{counted, quantile};

/// No measurement is this large, so such a value always means "missing".
const HUGE: f64 = 1e15;

/// Whether a logger might write `value` to mean that it has none.
fn looks_like_a_code(value: f64) -> bool {
    const CODES: [f64; 19] = [
        9.99, 9.999, 99.0, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9,
        9999.99, 99_999.0, 999_999.0, 7999.0, 32_767.0, 32_768.0, 65_535.0,
    ];
    CODES.contains(&value.abs())
}

/// Replaces codes and spikes with NaN, and says so. `values` are in the file's unit.
pub fn remove(values: &mut [f64], notes: &mut Vec<String>) {
    let codes = codes_in(values);
    let mut count = 0;
    for value in values.iter_mut() {
        if codes.contains(value) || value.abs() >= HUGE {
            *value = f64::NAN;
            count += 1;
        }
    }
    if count > 0 {
        let listed: String = codes.iter().map(|code| format!(" {code}")).collect();
        let samples = counted(count, "sample");
        notes.push(format!("took {samples} as missing, by the code{listed}"));
    }
    let spikes = spikes_in(values);
    for &index in &spikes {
        values[index] = f64::NAN;
    }
    if !spikes.is_empty() {
        notes.push(format!("removed {}", counted(spikes.len(), "lone spike")));
    }
}

/// 999 Pa and 99 cm are good values too, so a code counts only if it breaks the signal's course.
fn codes_in(values: &[f64]) -> Vec<f64> {
    let plain = |index: &usize| values[*index].abs() < HUGE && !looks_like_a_code(values[*index]);
    let indices: Vec<usize> = (0..values.len()).filter(plain).collect();
    let bend = |w: &[usize]| (values[w[1]] - (values[w[0]] + values[w[2]]) / 2.0).abs();
    let usual_bend = quantile(indices.windows(3).map(bend).collect(), 0.95);
    let mut codes = Vec::new();
    for (index, &value) in values.iter().enumerate() {
        if !looks_like_a_code(value) || codes.contains(&value) {
            continue;
        }
        let after = indices.partition_point(|&plain| plain < index);
        let around = &indices[after.saturating_sub(1)..indices.len().min(after + 1)];
        let (Some(&first), Some(&last)) = (around.first(), around.last()) else {
            return vec![value];
        };
        let low = values[first].min(values[last]);
        let high = values[first].max(values[last]);
        // At either end there is one neighbour, from which the signal may be moving away fast.
        let allowed = usual_bend * if first == last { 50.0 } else { 5.0 };
        if value < low - allowed || value > high + allowed {
            codes.push(value);
        }
    }
    codes
}

/// Samples that stand out from two like neighbours by twice the signal's usual range.
fn spikes_in(values: &[f64]) -> Vec<usize> {
    let present: Vec<usize> = (0..values.len()).filter(|&i| !values[i].is_nan()).collect();
    let share = |share| quantile(present.iter().map(|&i| values[i]).collect(), share);
    let limit = 2.0 * (share(0.98) - share(0.02));
    if present.len() < 100 || limit <= 0.0 {
        return Vec::new();
    }
    let last = present.len() - 1;
    let spike = |&k: &usize| {
        let before = k.abs_diff(1);
        let after = last - last.abs_diff(k + 1);
        let [rise, fall] = [before, after].map(|n| values[present[k]] - values[present[n]]);
        let height = rise.abs().min(fall.abs());
        height > limit && (rise - fall).abs() < height / 2.0
    };
    (0..=last).filter(spike).map(|k| present[k]).collect()
}
