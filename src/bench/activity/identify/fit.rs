//! Turns the speeds of ramps and coasts into the shaft's parameters.
//!
//! The shaft obeys J dW/dt = T − (c + b W + d W²). The coasts give c, b and d over J. With that
//! drag taken out of the speeds, the ramps are straight, and their slopes give J.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use serde::Serialize;

use super::procedure::{Identification, LegKind};
use crate::number::to_digits;
use crate::rig::RigSettings;
use crate::scaling::Shaft;

/// The start of each leg is left out, since its torque is still on its way.
const SETTLING_SHARE: f64 = 0.3;
const FEWEST_READINGS: usize = 12;
/// A term of the friction is kept only if it cuts the squared error by this factor.
const WORTH_A_TERM: f64 = 5.0;
/// Results have five significant digits, which is more than the measurement has.
const DIGITS: usize = 5;
/// The delay is given in steps of 10 µs, and within what a rig file accepts.
const DELAY_STEPS_PER_S: f64 = 1e5;
const LONGEST_DELAY_S: f64 = 0.5;

/// What was measured.
#[derive(Debug, Clone, Serialize)]
pub struct Identified {
    /// The `shaft` table of the rig file.
    pub shaft: Shaft,
    /// The generator's torque over the motor's for the same command; absent under a PLC.
    pub generator_torque_ratio: Option<f64>,
    /// Each coast's friction, to which that of `shaft` is fitted.
    pub friction_curve: Vec<FrictionPoint>,
}

/// The friction of one coast.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct FrictionPoint {
    pub speed_rad_s: f64,
    pub friction_nm: f64,
}

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum FitError {
    #[error("the speed changes too fast to be measured; raise `--max-speed` or `cycle_hz`")]
    TooFast,
    #[error("the speed is too noisy to give an inertia")]
    TooNoisy,
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub time_s: f64,
    pub speed_rad_s: f64,
    /// The motor's command in the frame that brought this reading.
    pub command_nm: f64,
}

/// A stretch at constant torque. Its first reading came back in the first frame with that torque.
#[derive(Debug, Clone)]
pub struct MeasuredLeg {
    pub kind: LegKind,
    pub readings: Range<usize>,
}

/// A straight line, through the mean of its readings.
#[derive(Debug, Clone, Copy)]
struct Line {
    time_s: f64,
    speed_rad_s: f64,
    slope_rad_s2: f64,
}

/// The coefficients of 1, W and W² in the deceleration by friction.
type Drag = [f64; 3];

pub fn identify(
    identification: &Identification,
    legs: &[MeasuredLeg],
    readings: &[Reading],
) -> Result<Identified, FitError> {
    if legs.iter().any(|leg| leg.readings.len() < FEWEST_READINGS) {
        return Err(FitError::TooFast);
    }
    let of_kind = |kind| legs.iter().filter(move |leg| leg.kind == kind);
    let coasts: Vec<Line> = of_kind(LegKind::Coast)
        .map(|leg| leg.line(readings))
        .collect();
    let drag = fit_drag(&coasts, identification.top_rad_s);
    let lossless = without_friction(readings, drag);

    let acceleration = |kind| mean(of_kind(kind).map(|leg| leg.line(&lossless).slope_rad_s2));
    let inertia_kg_m2 = identification.torque_nm / acceleration(LegKind::MotorUp);
    if !(inertia_kg_m2.is_finite() && inertia_kg_m2 > 0.0) {
        return Err(FitError::TooNoisy);
    }
    // Under a PLC the generator has no ramps, and this is not a number.
    let ratio = -acceleration(LegKind::GeneratorDown) / acceleration(LegKind::MotorUp);

    let rig = identification.rig;
    let delay_s = (delay_s(legs, &lossless, identification.torque_nm) - speed_lag_s(rig))
        .clamp(0.0, LONGEST_DELAY_S);
    // The ramps show only the whole delay. The declared dead time is a part of it.
    let in_steps = |time_s: f64| (time_s * DELAY_STEPS_PER_S).round() / DELAY_STEPS_PER_S;
    let dead_time_s = rig.shaft.dead_time_s.min(in_steps(delay_s));
    let [coulomb_friction_nm, viscous_friction_nm_s, windage_nm_s2] =
        drag.map(|term| to_digits(term * inertia_kg_m2, DIGITS));
    Ok(Identified {
        shaft: Shaft {
            inertia_kg_m2: to_digits(inertia_kg_m2, DIGITS),
            coulomb_friction_nm,
            viscous_friction_nm_s,
            windage_nm_s2,
            torque_delay_s: in_steps((delay_s - dead_time_s).max(0.0)),
            dead_time_s,
            ..rig.shaft
        },
        generator_torque_ratio: ratio.is_finite().then(|| to_digits(ratio, DIGITS)),
        friction_curve: friction_curve(&coasts, inertia_kg_m2),
    })
}

impl MeasuredLeg {
    /// The least-squares line through the settled part of the leg.
    fn line(&self, readings: &[Reading]) -> Line {
        let unsettled = (SETTLING_SHARE * self.readings.len() as f64) as usize;
        let settled = &readings[self.readings.start + unsettled..self.readings.end];
        let time_s = mean(settled.iter().map(|reading| reading.time_s));
        let speed_rad_s = mean(settled.iter().map(|reading| reading.speed_rad_s));
        let product = |r: &Reading| (r.time_s - time_s) * (r.speed_rad_s - speed_rad_s);
        let square = |r: &Reading| (r.time_s - time_s).powi(2);
        Line {
            time_s,
            speed_rad_s,
            slope_rad_s2: mean(settled.iter().map(product)) / mean(settled.iter().map(square)),
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

fn friction_curve(coasts: &[Line], inertia_kg_m2: f64) -> Vec<FrictionPoint> {
    let point = |coast: &Line| FrictionPoint {
        speed_rad_s: coast.speed_rad_s,
        friction_nm: -coast.slope_rad_s2 * inertia_kg_m2,
    };
    let mut curve: Vec<_> = coasts.iter().map(point).collect();
    curve.sort_by(|a, b| a.speed_rad_s.total_cmp(&b.speed_rad_s));
    curve
}

/// A fit of some of the drag's terms. The lowest score is the best.
struct DragFit {
    drag: Drag,
    score: f64,
}

/// Tries every choice of terms, and keeps the best in which none is negative.
fn fit_drag(coasts: &[Line], top_rad_s: f64) -> Drag {
    let choices: [&[i32]; 7] = [&[0], &[1], &[2], &[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];
    let best = choices
        .into_iter()
        .filter_map(|powers| fit_terms(coasts, powers, top_rad_s))
        .filter(|fit| fit.drag.iter().all(|term| *term >= 0.0))
        .min_by(|a, b| a.score.total_cmp(&b.score));
    best.map_or(Drag::default(), |fit| fit.drag)
}

/// Least squares in these powers of the speed, which is taken over the top speed to keep the
/// equations well conditioned.
fn fit_terms(coasts: &[Line], powers: &[i32], top_rad_s: f64) -> Option<DragFit> {
    let slowing = DVector::from_fn(coasts.len(), |row, _| -coasts[row].slope_rad_s2);
    let terms = DMatrix::from_fn(coasts.len(), powers.len(), |row, column| {
        (coasts[row].speed_rad_s / top_rad_s).powi(powers[column])
    });
    let normal = terms.transpose() * &terms;
    let solution = normal.lu().solve(&(terms.transpose() * &slowing))?;
    let mut drag = Drag::default();
    for (&power, value) in powers.iter().zip(&solution) {
        drag[power as usize] = value / top_rad_s.powi(power);
    }
    let error = (&terms * &solution - &slowing).norm_squared();
    let score = error * WORTH_A_TERM.powi(powers.len() as i32);
    Some(DragFit { drag, score })
}

/// The speeds that a shaft without friction would have had: level coasts and straight ramps.
fn without_friction(readings: &[Reading], [c, b, d]: Drag) -> Vec<Reading> {
    let mut lossless = readings.to_vec();
    let mut lost_rad_s = 0.0;
    for (pair, restored) in readings.windows(2).zip(lossless.iter_mut().skip(1)) {
        let w = pair[1].speed_rad_s;
        lost_rad_s += (c + b * w + d * w * w) * (pair[1].time_s - pair[0].time_s);
        restored.speed_rad_s += lost_rad_s;
    }
    lossless
}

/// A ramp's line meets the level of the coast before it one delay after its command. The median
/// leaves out a ramp whose first frame was late or lost.
fn delay_s(legs: &[MeasuredLeg], lossless: &[Reading], torque_nm: f64) -> f64 {
    let mut delays_s = Vec::new();
    for (coast, ramp) in legs.iter().zip(legs.iter().skip(1)) {
        if ramp.kind != LegKind::MotorUp {
            continue;
        }
        let level_rad_s = coast.line(lossless).speed_rad_s;
        let line = ramp.line(lossless);
        let met_s = line.time_s - (line.speed_rad_s - level_rad_s) / line.slope_rad_s2;
        let readings = &lossless[ramp.readings.clone()];
        delays_s.push(met_s - readings[0].time_s - slew_lag_s(readings, torque_nm));
    }
    delays_s.sort_by(f64::total_cmp);
    delays_s.get(delays_s.len() / 2).copied().unwrap_or(0.0)
}

/// The slew limit makes a ramp's command rise in steps, which is no delay of the machine.
fn slew_lag_s(ramp: &[Reading], torque_nm: f64) -> f64 {
    let lag_s = |pair: &[Reading]| {
        (1.0 - pair[0].command_nm / torque_nm) * (pair[1].time_s - pair[0].time_s)
    };
    ramp.windows(2).map(lag_s).sum()
}

/// An encoder's window makes the speed late by half its length, which is no delay of the torque.
fn speed_lag_s(rig: &RigSettings) -> f64 {
    let Some(encoder) = rig.bus.encoder else {
        return 0.0;
    };
    let window_cycles = (encoder.window_s * rig.cycle_hz).round().max(1.0);
    0.5 * window_cycles / rig.cycle_hz
}
