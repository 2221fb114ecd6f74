//! A signal sampled at even steps from time 0, which can be read at any time.

/// Evenly spaced samples, joined by cubic pieces so that value and slope have no steps.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub step_s: f64,
    pub values: Vec<f64>,
}

impl Series {
    /// The time of the last sample.
    pub fn duration_s(&self) -> f64 {
        self.values.len().saturating_sub(1) as f64 * self.step_s
    }

    /// The Catmull-Rom spline at `time_s`; outside the series, its nearest end. Real-time safe.
    #[inline]
    pub fn at(&self, time_s: f64) -> f64 {
        spline(time_s / self.step_s, self.values.len(), |k| self.values[k])
    }
}

/// The same spline through any `count` values, at a `position` that is counted in steps.
#[inline(always)]
pub fn spline(position: f64, count: usize, value: impl Fn(usize) -> f64) -> f64 {
    let Some(last) = count.checked_sub(1) else {
        return 0.0;
    };
    // Signed numbers convert to and from floats in one instruction.
    let position = position.clamp(0.0, last as i64 as f64);
    let whole = position as i64;
    let u = position - whole as f64;
    let i = whole as usize;
    let a = value(i.saturating_sub(1));
    let b = value(i);
    let c = value((i + 1).min(last));
    let d = value((i + 2).min(last));
    let cubic = 3.0 * (b - c) + d - a;
    let square = 2.0 * a - 5.0 * b + 4.0 * c - d;
    b + 0.5 * u * (c - a + u * (square + u * cubic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_is_recovered_between_its_samples_and_held_outside_them() {
        let values = (0..=100).map(|i| (0.1 * f64::from(i)).sin()).collect();
        let series = Series {
            step_s: 0.1,
            values,
        };
        assert!((series.at(3.333) - 3.333_f64.sin()).abs() < 2e-5);
        assert_eq!(series.at(-5.0), 0.0);
        assert_eq!(series.at(1e300), 10.0_f64.sin());
    }
}
