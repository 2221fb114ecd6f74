//! A sliding window gives the mean, rms and deviation of the latest values of a signal. The laws
//! that adapt to the sea use it.

use std::collections::VecDeque;

/// A sliding window.
#[derive(Debug, Clone)]
pub struct Window {
    values: VecDeque<f64>,
    length: usize,
    sum: f64,
    squares: f64,
}

impl Window {
    /// A window of `length_s` over a signal that is sampled every `period_s`.
    pub fn new(length_s: f64, period_s: f64) -> Self {
        Self {
            values: VecDeque::new(),
            length: ((length_s / period_s).round() as usize).max(1),
            sum: 0.0,
            squares: 0.0,
        }
    }

    pub fn push(&mut self, value: f64) {
        let is_full = self.values.len() == self.length;
        let oldest = if is_full {
            self.values.pop_front().unwrap_or(0.0)
        } else {
            0.0
        };
        self.values.push_back(value);
        self.sum += value - oldest;
        self.squares += value * value - oldest * oldest;
    }

    /// How much of the window is filled, from 0 to 1.
    pub fn fill(&self) -> f64 {
        self.values.len() as f64 / self.length as f64
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.values.len().max(1) as f64
    }

    pub fn rms(&self) -> f64 {
        (self.squares.max(0.0) / self.values.len().max(1) as f64).sqrt()
    }

    pub fn deviation(&self) -> f64 {
        (self.rms().powi(2) - self.mean().powi(2)).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn old_values_leave_the_window() {
        let mut window = super::Window::new(0.2, 0.1);
        [100.0, 1.0, 7.0].into_iter().for_each(|v| window.push(v));
        assert_eq!(
            (window.mean(), window.rms(), window.deviation()),
            (4.0, 5.0, 3.0)
        );
    }
}
