//! Transforms of real signals, and the spectrum of a time series.

use std::f64::consts::PI;

use num_complex::Complex64;
use realfft::RealFftPlanner;

use super::spectrum::{Band, Spectrum};

/// Slower motion than this is drift, not waves, and would dominate the energy period.
const LOWEST_WAVE_HZ: f64 = 0.02;

/// The length of the segments whose spectra are averaged.
const SEGMENT_S: f64 = 400.0;

/// The bins from 0 Hz to half the sampling rate, not normalised.
pub fn forward(planner: &mut RealFftPlanner<f64>, mut samples: Vec<f64>) -> Vec<Complex64> {
    let plan = planner.plan_fft_forward(samples.len());
    let mut bins = plan.make_output_vec();
    let outcome = plan.process(&mut samples, &mut bins);
    debug_assert!(outcome.is_ok(), "the plan made the buffers");
    bins
}

/// `length` samples of Re(bin_0) plus the sum over k > 0 of 2 Re(bin_k exp(2 pi i k n / length)).
pub fn inverse(
    planner: &mut RealFftPlanner<f64>,
    mut bins: Vec<Complex64>,
    length: usize,
) -> Vec<f64> {
    bins.resize(length / 2 + 1, Complex64::ZERO);
    bins[0].im = 0.0;
    bins[length / 2] = Complex64::ZERO;
    let plan = planner.plan_fft_inverse(length);
    let mut samples = plan.make_output_vec();
    let outcome = plan.process(&mut bins, &mut samples);
    debug_assert!(
        outcome.is_ok(),
        "the lengths match, and the end bins are real"
    );
    samples
}

/// A length of at least `least` that transforms quickly.
pub fn quick_length(least: usize) -> usize {
    let lengths = [2, 6, 10, 18].map(|factor| factor * least.div_ceil(factor).next_power_of_two());
    lengths.into_iter().min().unwrap_or(least)
}

/// Rises from 0 to 1 as `x` does, with no slope at either end.
pub fn raised_cosine(x: f64) -> f64 {
    if x >= 1.0 {
        return 1.0;
    }
    0.5 - 0.5 * (PI * x.max(0.0)).cos()
}

/// Welch's estimate of the spectrum, with Hann windows that overlap by half or more.
pub fn estimate_spectrum(values: &[f64], step_s: f64) -> Spectrum {
    let length = ((SEGMENT_S / step_s) as usize).min(values.len());
    if length < 4 {
        return Spectrum::default();
    }
    let hann = |i: usize| (PI * (i as f64 + 0.5) / length as f64).sin().powi(2);
    let window: Vec<f64> = (0..length).map(hann).collect();
    let padded = quick_length(length);
    let hops = (values.len() - length).div_ceil(length / 2);
    let mut planner = RealFftPlanner::new();
    let mut power = vec![0.0; padded / 2 + 1];
    for hop in 0..=hops {
        let start = hop * (values.len() - length) / hops.max(1);
        let weighted = || values[start..].iter().zip(&window);
        let mean = weighted().map(|(x, w)| x * w).sum::<f64>() / (length as f64 / 2.0);
        let mut segment: Vec<f64> = weighted().map(|(x, w)| (x - mean) * w).collect();
        segment.resize(padded, 0.0);
        for (sum, bin) in power.iter_mut().zip(forward(&mut planner, segment)) {
            *sum += bin.norm_sqr();
        }
    }
    let window_power: f64 = window.iter().map(|w| w * w).sum();
    let to_density = 2.0 * step_s / (window_power * (hops + 1) as f64);
    let width_hz = 1.0 / (padded as f64 * step_s);
    let bands = power.iter().enumerate().map(|(k, power)| Band {
        centre_hz: k as f64 * width_hz,
        width_hz,
        density_m2_hz: power * to_density,
    });
    let waves = bands.filter(|band| band.centre_hz >= LOWEST_WAVE_HZ);
    Spectrum {
        bands: waves.collect(),
    }
}

/// The mean and the standard deviation; zeros for no values.
pub fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let count = values.len().max(1) as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares = values.iter().fold(0.0, |sum, x| sum + (x - mean).powi(2));
    (mean, (squares / count).sqrt())
}
