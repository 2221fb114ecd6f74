//! From the speeds of ramps and coasts to the shaft's parameters.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::{FrictionPoint, Identified, Procedure};
use crate::scaling::Shaft;
use crate::text::to_digits;

/// The start of each leg is left out, since its torque is still on its way.
const SETTLING_SHARE: f64 = 0.3;
const FEWEST_SAMPLES: usize = 12;
/// A term of the friction is kept only if it cuts the squared error by this factor.
const WORTH_A_TERM: f64 = 5.0;

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub time_s: f64,
    pub speed_rad_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LegKind {
    MotorUp,
    MotorDown,
    GeneratorDown,
    Coast,
}

/// A stretch at constant torque. Its first sample came back in the first frame with that torque.
#[derive(Debug, Clone)]
pub struct Leg {
    pub kind: LegKind,
    pub samples: Range<usize>,
}

/// A straight line, through the mean of its samples.
#[derive(Debug, Clone, Copy)]
struct Line {
    time_s: f64,
    speed_rad_s: f64,
    slope: f64,
}

impl Leg {
    fn settled<'a>(&self, samples: &'a [Sample]) -> &'a [Sample] {
        &samples[self.samples.clone()][(SETTLING_SHARE * self.samples.len() as f64) as usize..]
    }

    fn line(&self, samples: &[Sample]) -> Line {
        let samples = self.settled(samples);
        let time_s = mean(samples.iter().map(|s| s.time_s));
        let speed_rad_s = mean(samples.iter().map(|s| s.speed_rad_s));
        let moment = |s: &Sample| (s.time_s - time_s) * (s.speed_rad_s - speed_rad_s);
        let spread = mean(samples.iter().map(|s| (s.time_s - time_s).powi(2)));
        Line {
            time_s,
            speed_rad_s,
            slope: mean(samples.iter().map(moment)) / spread,
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

/// J dW/dt = T − (c + b W + d W²). The coasts give c, b and d over J, and the ramps then give J.
pub fn identify(
    procedure: &Procedure<'_>,
    legs: &[Leg],
    samples: &[Sample],
) -> Result<Identified, String> {
    if legs.iter().any(|leg| leg.samples.len() < FEWEST_SAMPLES) {
        return Err(
            "the speed changes too fast to be measured; raise `--max-speed` or `cycle_hz`".into(),
        );
    }
    let of_kind = |kind| legs.iter().filter(move |leg| leg.kind == kind);
    let coasts: Vec<Line> = of_kind(LegKind::Coast)
        .map(|leg| leg.line(samples))
        .collect();
    let drag = fit_drag(&coasts, procedure.top_rad_s);
    let lossless = without_friction(samples, drag);
    let acceleration = |kind| mean(of_kind(kind).map(|leg| leg.line(&lossless).slope));
    let inertia_kg_m2 = procedure.torque_nm / acceleration(LegKind::MotorUp);
    if !(inertia_kg_m2.is_finite() && inertia_kg_m2 > 0.0) {
        return Err("the speed is too noisy to give an inertia".into());
    }
    let generator = -acceleration(LegKind::GeneratorDown) / acceleration(LegKind::MotorUp);
    let point = |coast: &Line| FrictionPoint {
        speed_rad_s: coast.speed_rad_s,
        friction_nm: -coast.slope * inertia_kg_m2,
    };
    let mut friction_curve: Vec<_> = coasts.iter().map(point).collect();
    friction_curve.sort_by(|a, b| a.speed_rad_s.total_cmp(&b.speed_rad_s));
    let [coulomb_friction_nm, viscous_friction_nm_s, windage_nm_s2] =
        drag.map(|d| rounded(d * inertia_kg_m2));
    let delay_s = delay_s(legs, &lossless) - speed_lag_s(procedure);
    Ok(Identified {
        shaft: Shaft {
            inertia_kg_m2: rounded(inertia_kg_m2),
            coulomb_friction_nm,
            viscous_friction_nm_s,
            windage_nm_s2,
            torque_delay_s: (delay_s.clamp(0.0, 0.5) * 1e5).round() / 1e5,
            overspeed_rad_s: procedure.settings.shaft.overspeed_rad_s,
        },
        generator_torque_ratio: generator.is_finite().then(|| rounded(generator)),
        friction_curve,
    })
}

/// The coefficients of 1, W and W² in the deceleration, none of them negative.
fn fit_drag(coasts: &[Line], top_rad_s: f64) -> [f64; 3] {
    let slowing = DVector::from_iterator(coasts.len(), coasts.iter().map(|coast| -coast.slope));
    let fit = |powers: &[i32]| {
        let term =
            |row: usize, column: usize| (coasts[row].speed_rad_s / top_rad_s).powi(powers[column]);
        let terms = DMatrix::from_fn(coasts.len(), powers.len(), term);
        let solution = (terms.transpose() * &terms)
            .lu()
            .solve(&(terms.transpose() * &slowing))?;
        let mut drag = [0.0; 3];
        for (power, value) in powers.iter().zip(&solution) {
            drag[*power as usize] = value / top_rad_s.powi(*power);
        }
        let error = (&terms * &solution - &slowing).norm_squared();
        let score = error * WORTH_A_TERM.powi(powers.len() as i32);
        drag.iter()
            .all(|value| *value >= 0.0)
            .then_some((score, drag))
    };
    let choices: [&[i32]; 7] = [&[0], &[1], &[2], &[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];
    let best = choices
        .into_iter()
        .filter_map(fit)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or([0.0; 3], |(_, drag)| drag)
}

/// The speeds that a shaft without friction would have had: level coasts and straight ramps.
fn without_friction(samples: &[Sample], [c, b, d]: [f64; 3]) -> Vec<Sample> {
    let (mut lost_rad_s, mut last_s) = (0.0, samples.first().map_or(0.0, |s| s.time_s));
    let restore = |&Sample {
                       time_s,
                       speed_rad_s: w,
                   }: &Sample| {
        lost_rad_s += (c + b * w + d * w * w) * (time_s - last_s);
        last_s = time_s;
        Sample {
            time_s,
            speed_rad_s: w + lost_rad_s,
        }
    };
    samples.iter().map(restore).collect()
}

/// A ramp's line meets the level of the coast before it one delay after its command. The median
/// leaves out a ramp whose first frame was late or lost.
fn delay_s(legs: &[Leg], lossless: &[Sample]) -> f64 {
    let pairs = legs
        .windows(2)
        .filter(|pair| pair[1].kind == LegKind::MotorUp);
    let delays = pairs.map(|pair| {
        let (level, ramp) = (pair[0].line(lossless), pair[1].line(lossless));
        let met_s = ramp.time_s - (ramp.speed_rad_s - level.speed_rad_s) / ramp.slope;
        met_s - lossless[pair[1].samples.start].time_s
    });
    let mut delays: Vec<f64> = delays.collect();
    delays.sort_by(f64::total_cmp);
    delays.get(delays.len() / 2).copied().unwrap_or(0.0)
}

/// An encoder's window makes the speed late, which is no delay of the torque.
fn speed_lag_s(procedure: &Procedure<'_>) -> f64 {
    let (encoder, cycle_hz) = (procedure.settings.bus.encoder, procedure.settings.cycle_hz);
    encoder.map_or(0.0, |e| {
        0.5 * (e.window_s * cycle_hz).round().max(1.0) / cycle_hz
    })
}

/// To five significant digits, which is more than the measurement has.
fn rounded(value: f64) -> f64 {
    to_digits(value, 5)
}
