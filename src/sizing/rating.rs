//! This file finds the most power that a limited force can take from known waves, and from that the
//! best rating of the generator. Energy-maximising predictive control tends to this power as its
//! horizon grows.

use num_complex::Complex64;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use serde::Serialize;

use super::components::{Component, matched, mean_power_w};
use crate::error::{Error, Result};

const ITERATIONS: usize = 200;

/// The table ends at the first rating that takes this share of the unlimited power.
const ENOUGH_SHARE: f64 = 0.999;

/// The force limits of the sweep, over the largest force of passive control.
const LIMITS: [f64; 19] = [
    0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.5, 2.0, 3.0,
    5.0, 10.0,
];

/// One rating of the generator.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Rating {
    pub rated_power_w: f64,
    pub force_limit_n: f64,
    pub mean_power_w: f64,
    /// The mean power over that without a limit.
    pub c1: f64,
    /// The mean power over the rating, as a share of its highest value.
    pub c2: f64,
    /// c1 × c2.
    pub merit: f64,
}

/// The sweep, and the best rating, which is sought between its steps.
pub fn sweep(waves: &[Component], force_n: f64, nominal_m_s: f64) -> Result<(Vec<Rating>, Rating)> {
    let solve = |limits: Vec<f64>| -> Result<Vec<_>> {
        let point = |limit_n| Ok((limit_n, limited_power_w(waves, limit_n)?));
        limits.into_par_iter().map(point).collect()
    };
    let coarse = solve(LIMITS.map(|share| share * force_n).into())?;
    let unlimited_w = mean_power_w(waves, matched);
    let best_use = coarse
        .iter()
        .map(|(limit, power)| power / limit)
        .fold(0.0, f64::max);
    let rate = |(force_limit_n, mean_power_w): (f64, f64)| {
        let c1 = mean_power_w / unlimited_w;
        let c2 = mean_power_w / force_limit_n / best_use;
        let rated_power_w = force_limit_n * nominal_m_s;
        Rating {
            rated_power_w,
            force_limit_n,
            mean_power_w,
            c1,
            c2,
            merit: c1 * c2,
        }
    };
    let better = |a: Rating, b: Rating| if b.merit > a.merit { b } else { a };
    let mut ratings: Vec<_> = coarse.into_iter().map(rate).collect();
    if let Some(enough) = ratings.iter().position(|rating| rating.c1 > ENOUGH_SHARE) {
        ratings.truncate(enough + 1);
    }
    let best = ratings.iter().copied().fold(ratings[0], better);
    let near = [-0.2, -0.15, -0.1, -0.05, 0.05, 0.1, 0.15, 0.2]
        .map(|step| best.force_limit_n * (1.0 + step));
    let within = near
        .into_iter()
        .filter(|limit| *limit < LIMITS[LIMITS.len() - 1] * force_n);
    let best = solve(within.collect())?
        .into_iter()
        .map(rate)
        .fold(best, better);
    Ok((ratings, best))
}

/// Maximises the mean of f (v_free - mobility * f) with |f| <= `limit_n`, by alternating
/// directions: the power is simple frequency by frequency, and the limit instant by instant.
pub(super) fn limited_power_w(waves: &[Component], limit_n: f64) -> Result<f64> {
    let length = (2 * waves.len() + 2).next_power_of_two();
    let mut planner = RealFftPlanner::new();
    let forward = planner.plan_fft_forward(length);
    let inverse = planner.plan_fft_inverse(length);
    let amplitudes = |mut samples: Vec<f64>| -> Result<Vec<Complex64>> {
        let mut bins = forward.make_output_vec();
        forward
            .process(&mut samples, &mut bins)
            .map_err(Error::host)?;
        Ok(bins[1..]
            .iter()
            .map(|bin| bin * (2.0 / length as f64))
            .collect())
    };
    // Any penalty converges; the free velocity over the force is of the size that does so fast.
    let free_m_s = waves
        .iter()
        .map(|wave| wave.free_m_s.norm_sqr())
        .sum::<f64>()
        .sqrt();
    let penalty = 0.3 * free_m_s / limit_n;
    let mut limited = vec![0.0; length];
    let mut excess = vec![0.0; length];
    let mut force = vec![0.0; length];
    for _ in 0..ITERATIONS {
        let wanted = amplitudes(limited.iter().zip(&excess).map(|(z, u)| z - u).collect())?;
        // Above the waves' frequencies, a force neither gains nor costs power.
        let mut bins = inverse.make_input_vec();
        for (k, (bin, wanted)) in bins[1..length / 2].iter_mut().zip(wanted).enumerate() {
            let (free, loss) = waves
                .get(k)
                .map_or((Complex64::ZERO, 0.0), |w| (w.free_m_s, w.mobility.re));
            *bin = 0.5 * (free + penalty * wanted) / (2.0 * loss.max(0.0) + penalty);
        }
        inverse
            .process(&mut bins, &mut force)
            .map_err(Error::host)?;
        for ((limited, excess), force) in limited.iter_mut().zip(&mut excess).zip(&force) {
            *limited = (force + *excess).clamp(-limit_n, limit_n);
            *excess += force - *limited;
        }
    }
    let forces = amplitudes(limited)?;
    let index = |wave: &Component| (wave.omega_rad_s / waves[0].omega_rad_s).round() as usize - 1;
    Ok(mean_power_w(waves, |wave| forces[index(wave)]))
}
