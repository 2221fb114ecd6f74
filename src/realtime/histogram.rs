//! Histograms of latencies. [`Latencies`] counts them without allocating, and [`Percentiles`] is
//! the short form that a summary holds.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

/// Bins in each factor of ten of [`Percentiles::bins`].
const BINS_PER_DECADE: f64 = 5.0;
const LOWEST_EDGE_US: f64 = 0.1;
/// A latency of more than an hour counts as an hour.
const LONGEST_NS: u64 = 3_600_000_000_000;
const SIGNIFICANT_DIGITS: u8 = 3;

/// Latencies, kept to three significant digits.
#[derive(Debug, Clone)]
pub struct Latencies(Option<Histogram<u64>>);

/// A histogram in brief, in microseconds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Percentiles {
    pub p50: f64,
    pub p99: f64,
    pub p999: f64,
    pub max: f64,
    /// The upper edge and the count of each bin that is not empty. Edges are five to a decade,
    /// from 0.1 µs.
    pub bins: Vec<(f64, u64)>,
}

impl std::fmt::Display for Percentiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            p50,
            p99,
            p999,
            max,
            ..
        } = self;
        write!(
            f,
            "median {p50:.1} µs, 99 % {p99:.1}, 99.9 % {p999:.1}, worst {max:.1}"
        )
    }
}

impl Default for Latencies {
    fn default() -> Self {
        // Fails only for bounds that are out of order.
        Self(Histogram::new_with_bounds(1, LONGEST_NS, SIGNIFICANT_DIGITS).ok())
    }
}

impl Latencies {
    /// Counts one latency. Real-time safe.
    pub fn record_us(&mut self, latency_us: f64) {
        if let Some(histogram) = &mut self.0 {
            histogram.saturating_record((latency_us * 1e3).round() as u64);
        }
    }

    pub fn percentiles(&self) -> Percentiles {
        let Some(histogram) = self.0.as_ref().filter(|histogram| !histogram.is_empty()) else {
            return Percentiles::default();
        };
        let mut bins: Vec<(f64, u64)> = Vec::new();
        for recorded in histogram.iter_recorded() {
            let edge = upper_edge_us(recorded.value_iterated_to() as f64 / 1e3);
            match bins.last_mut() {
                Some((last, count)) if *last == edge => *count += recorded.count_at_value(),
                _ => bins.push((edge, recorded.count_at_value())),
            }
        }
        let at = |quantile| histogram.value_at_quantile(quantile) as f64 / 1e3;
        Percentiles {
            p50: at(0.5),
            p99: at(0.99),
            p999: at(0.999),
            max: at(1.0),
            bins,
        }
    }
}

/// The upper edge of the bin that holds a latency, rounded to a whole nanosecond.
fn upper_edge_us(latency_us: f64) -> f64 {
    let bin = (latency_us.max(LOWEST_EDGE_US).log10() * BINS_PER_DECADE).ceil();
    let edge_us = 10f64.powf(bin / BINS_PER_DECADE);
    (edge_us * 1e3).round() / 1e3
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn percentiles_of_an_even_spread_are_its_fractions() {
        let mut latencies = Latencies::default();
        for us in 1..=10_000 {
            latencies.record_us(f64::from(us));
        }
        let p = latencies.percentiles();
        for (actual, expected) in [(p.p50, 5e3), (p.p99, 9.9e3), (p.p999, 9.99e3), (p.max, 1e4)] {
            assert_within_percent(actual, expected, 0.11);
        }
        assert_eq!(p.bins.iter().map(|bin| bin.1).sum::<u64>(), 10_000);
    }
}
