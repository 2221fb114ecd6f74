//! A point absorber is sized in the frequency domain. This file turns a sea into a sum of sines
//! that repeats, with the plant's response to each, and gives the power and the maxima that follow
//! from them.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use realfft::RealFftPlanner;

use crate::error::{Error, Result};
use crate::plant::{HeaveBodies, Response};
use crate::sea::{Input, Sea};

/// The sea fades out over this time, as it fades in, so that its ends meet.
const FADE_S: f64 = 10.0;

/// This share of the variance is left out at each end of the spectrum. Reactive control would
/// magnify the least leakage there.
const TAIL: f64 = 2e-4;

/// The storm over which a maximum is expected: three hours.
pub const STORM_S: f64 = 10_800.0;

/// One sine.
#[derive(Debug, Clone, Copy)]
pub struct Component {
    pub omega_rad_s: f64,
    /// The take-off's complex velocity when it gives no force.
    pub free_m_s: Complex64,
    pub mobility: Complex64,
}

/// Components at every multiple of one frequency, from 1, up to four times the waves' highest.
pub fn components(bodies: &HeaveBodies, sea: &Sea, duration_s: f64) -> Result<Vec<Component>> {
    let no_waves = || {
        Error::input("the sea has no waves to size a point absorber in")
            .remedy("Give --sea a spectrum or an elevation record.")
    };
    let Input::Waves(waves) = &sea.input else {
        return Err(no_waves());
    };
    let statistics = sea.statistics().ok_or_else(no_waves)?;
    let mut series = waves.elevation();
    let step_s = series.step_s;
    series
        .values
        .truncate(((duration_s.min(sea.duration_s) / step_s) as usize).max(2));
    let fade = FADE_S / step_s;
    for (i, value) in (0..fade as usize).zip(series.values.iter_mut().rev()) {
        *value *= 0.5 - 0.5 * (PI * i as f64 / fade).cos();
    }
    let transform = RealFftPlanner::new().plan_fft_forward(series.values.len());
    let mut bins = transform.make_output_vec();
    transform
        .process(&mut series.values, &mut bins)
        .map_err(Error::host)?;

    let total: f64 = bins[1..].iter().map(Complex64::norm_sqr).sum();
    let holding = |share: f64| {
        let mut left = share * total;
        let reached = bins[1..].iter().position(|bin| {
            left -= bin.norm_sqr();
            left <= 0.0
        });
        1 + reached.unwrap_or_default()
    };
    let band = holding(TAIL)..=holding(1.0 - TAIL);
    // The amplitudes give the Hm0 that was asked for, whatever the fades took.
    let scale = statistics.asked_hm0_m / 4.0 * (2.0 / total).sqrt();
    let first_rad_s = TAU / (series.values.len() as f64 * step_s);
    let component = |k: usize| {
        let omega_rad_s = k as f64 * first_rad_s;
        let amplitude_m = if band.contains(&k) {
            bins[k] * scale
        } else {
            Complex64::ZERO
        };
        let Response { free_m_s, mobility } = bodies.response(omega_rad_s);
        Component {
            omega_rad_s,
            free_m_s: free_m_s * amplitude_m,
            mobility,
        }
    };
    let components: Vec<_> = (1..=(4 * holding(0.9)).max(*band.end()))
        .map(component)
        .collect();
    if !components
        .iter()
        .any(|component| component.free_m_s.norm() > 0.0)
    {
        let error = Error::input("the sea does not move the plant");
        return Err(error.remedy("Choose waves within the frequencies of its excitation table."));
    }
    Ok(components)
}

/// The mean power that the take-off absorbs. `force` gives its force at each frequency.
pub fn mean_power_w(waves: &[Component], force: impl Fn(&Component) -> Complex64) -> f64 {
    let power = |wave: &Component| {
        let force = force(wave);
        0.5 * (force.conj() * (wave.free_m_s - wave.mobility * force)).re
    };
    // Adding zero turns -0 into 0, which prints without a sign.
    waves.iter().map(power).sum::<f64>() + 0.0
}

/// The take-off's impedance is the conjugate of the bodies'.
pub fn matched(wave: &Component) -> Complex64 {
    if wave.mobility.re > 0.0 {
        wave.free_m_s / (2.0 * wave.mobility.re)
    } else {
        Complex64::ZERO
    }
}

/// The expected maximum over a storm of the Gaussian signal that has these amplitudes:
/// (r + 0.5772 / r) sqrt(m0), where r² = 2 ln(T / Tz).
pub fn expected_maximum(
    components: &[Component],
    amplitude: impl Fn(&Component) -> Complex64,
) -> f64 {
    let mut m0 = 0.0;
    let mut m2 = 0.0;
    for component in components
        .iter()
        .filter(|component| component.free_m_s.norm() > 0.0)
    {
        let variance = 0.5 * amplitude(component).norm_sqr();
        m0 += variance;
        m2 += variance * component.omega_rad_s.powi(2);
    }
    if m0 == 0.0 {
        return 0.0;
    }
    let r = (2.0 * (STORM_S / (TAU * (m0 / m2).sqrt())).ln()).sqrt();
    (r + 0.5772 / r) * m0.sqrt()
}
