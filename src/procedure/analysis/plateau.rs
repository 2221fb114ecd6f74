//! The means of each measured step, with their uncertainties.
//!
//! One cycle's noise is not independent of the next's, so a step is cut into batches, and the
//! uncertainty comes from the scatter of the batches' means.

use super::findings::{Analysed, ResultTable};
use super::observation::Observation;
use crate::procedure::program::{Program, Segment, Shape};
use crate::procedure::settings::{Analysis, Quantity};

/// A batch starts this long. When a step has too many, each two are joined.
const FIRST_BATCH_S: f64 = 0.1;
const MOST_BATCHES: usize = 32;
/// A heat run's curve is its batches.
const MOST_BATCHES_OF_HEAT_RUN: usize = 1024;
/// A mean needs values in this share of its step's cycles.
const LEAST_PRESENT_SHARE: f64 = 0.9;
/// A speed counts as held within this share of itself plus this share of the reference speed.
const SPEED_TOLERANCE_SHARE: f64 = 0.02;
const SPEED_TOLERANCE_SHARE_OF_REFERENCE: f64 = 0.002;
/// Noise alone parts two batches by this many times its size less than once in 10,000 steps.
const DRIFT_OVER_NOISE: f64 = 6.0;

/// What is averaged.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    Time,
    Speed,
    MotorTorque,
    GeneratorTorque,
    MotorCommand,
    GeneratorCommand,
    ShaftTorque,
    ElectricalPower,
    Chosen,
}

const MEASURES: usize = Measure::Chosen as usize + 1;

#[derive(Debug, Clone, Copy, Default)]
struct Batch {
    sums: [f64; MEASURES],
    counts: [f64; MEASURES],
}

impl Batch {
    fn join(&mut self, other: &Self) {
        for index in 0..MEASURES {
            self.sums[index] += other.sums[index];
            self.counts[index] += other.counts[index];
        }
    }

    fn mean(&self, measure: Measure) -> f64 {
        self.sums[measure as usize] / self.counts[measure as usize]
    }

    fn cycles(&self) -> f64 {
        self.counts[Measure::Time as usize]
    }
}

/// All that was measured in one segment.
#[derive(Debug, Clone)]
pub struct Plateau {
    batches: Vec<Batch>,
    batch_cycles: f64,
    /// The motor's speed, if the segment holds one, and how far the shaft may be from it.
    held_rad_s: Option<f64>,
    tolerance_rad_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Mean {
    /// NaN if the rig has no such sensor, or if it was lost.
    pub value: f64,
    /// The standard uncertainty from the scatter.
    pub uncertainty: f64,
}

impl Plateau {
    pub fn mean(&self, measure: Measure) -> Mean {
        let mut whole = Batch::default();
        for batch in &self.batches {
            whole.join(batch);
        }
        let count = whole.counts[measure as usize];
        if count < LEAST_PRESENT_SHARE * whole.cycles() {
            return Mean {
                value: f64::NAN,
                uncertainty: f64::NAN,
            };
        }
        let value = whole.mean(measure);
        let mut squares = 0.0;
        let mut batches = 0.0;
        for batch in self
            .batches
            .iter()
            .filter(|batch| batch.counts[measure as usize] > 0.0)
        {
            squares += batch.counts[measure as usize] * (batch.mean(measure) - value).powi(2);
            batches += 1.0;
        }
        Mean {
            value,
            uncertainty: (squares / (batches - 1.0) / count).sqrt(),
        }
    }

    pub fn value(&self, measure: Measure) -> f64 {
        self.mean(measure).value
    }

    /// Pairs of a time and a mean, one for each batch that has a value.
    pub fn curve(&self, measure: Measure) -> Vec<(f64, f64)> {
        let pairs = self
            .batches
            .iter()
            .map(|batch| (batch.mean(Measure::Time), batch.mean(measure)));
        pairs.filter(|(_, value)| value.is_finite()).collect()
    }

    /// The mean acceleration from the first batch to the last.
    pub fn acceleration_rad_s2(&self) -> f64 {
        match self.curve(Measure::Speed)[..] {
            [(start_s, first), .., (end_s, last)] => (last - first) / (end_s - start_s),
            _ => 0.0,
        }
    }

    /// Whether the speed changed from the first batch to the last by more than its noise.
    pub fn speed_drifts(&self) -> bool {
        let curve = self.curve(Measure::Speed);
        let [(_, first), _, .., (_, last)] = curve[..] else {
            return false;
        };
        // A second difference leaves out a smooth change, and has six times the noise's variance.
        let bend = |three: &[(f64, f64)]| three[0].1 - 2.0 * three[1].1 + three[2].1;
        let squares: f64 = curve.windows(3).map(|three| bend(three).powi(2)).sum();
        let noise_rad_s = (squares / (6.0 * (curve.len() - 2) as f64)).sqrt();
        (last - first).abs() > DRIFT_OVER_NOISE * noise_rad_s
    }
}

/// A measured segment, by its place in the program.
pub type Point<'a> = (usize, &'a Plateau);

pub struct Plateaus {
    by_segment: Vec<Plateau>,
    most_batches: usize,
}

impl Plateaus {
    pub fn new(program: &Program) -> Self {
        let plateau = |segment: &Segment| {
            let motor = segment.tracks.motor;
            let holds = motor.quantity == Quantity::Speed
                && matches!(segment.shape, Shape::Hold)
                && !motor.keeps_reached;
            Plateau {
                batches: Vec::new(),
                batch_cycles: (FIRST_BATCH_S / program.cycle_s).round(),
                held_rad_s: holds.then_some(motor.value),
                tolerance_rad_s: SPEED_TOLERANCE_SHARE * motor.value.abs()
                    + SPEED_TOLERANCE_SHARE_OF_REFERENCE * program.sizing.speed_rad_s,
            }
        };
        Self {
            by_segment: program.segments.iter().map(plateau).collect(),
            most_batches: if program.analysis == Analysis::HeatRun {
                MOST_BATCHES_OF_HEAT_RUN
            } else {
                MOST_BATCHES
            },
        }
    }

    pub fn add(&mut self, seen: &Observation) {
        if !seen.is_measured || seen.frame_lost {
            return;
        }
        let Some(plateau) = self.by_segment.get_mut(seen.segment) else {
            return;
        };
        let values = [
            seen.time_s,
            seen.speed_rad_s,
            seen.torques_nm.motor,
            seen.torques_nm.generator,
            seen.commands_nm.motor,
            seen.commands_nm.generator,
            seen.shaft_torque_nm,
            seen.electrical_power_w,
            seen.chosen,
        ];
        let cycle = Batch {
            sums: values.map(|value| if value.is_nan() { 0.0 } else { value }),
            counts: values.map(|value| if value.is_nan() { 0.0 } else { 1.0 }),
        };
        if let Some(open) = plateau
            .batches
            .last_mut()
            .filter(|open| open.cycles() < plateau.batch_cycles)
        {
            open.join(&cycle);
            return;
        }
        if plateau.batches.len() == self.most_batches {
            let joined = |&[mut first, second]: &[Batch; 2]| {
                first.join(&second);
                first
            };
            plateau.batches = plateau.batches.as_chunks().0.iter().map(joined).collect();
            plateau.batch_cycles *= 2.0;
        }
        plateau.batches.push(cycle);
    }

    /// The segments that were measured, in order.
    pub fn points(&self) -> Vec<Point<'_>> {
        let all = self.by_segment.iter().enumerate();
        all.filter(|(_, plateau)| !plateau.batches.is_empty())
            .collect()
    }

    /// The segment that was measured for the longest time.
    pub fn longest(&self) -> Option<&Plateau> {
        let cycles = |plateau: &Plateau| plateau.batches.iter().map(Batch::cycles).sum::<f64>();
        self.by_segment
            .iter()
            .max_by(|a, b| cycles(a).total_cmp(&cycles(b)))
    }
}

/// The means of every measured step.
pub fn table(points: &[Point]) -> ResultTable {
    let columns = [
        "step",
        "time_s",
        "speed_rad_s",
        "motor_torque_nm",
        "generator_torque_nm",
        "generator_command_nm",
        "shaft_torque_nm",
        "electrical_power_w",
        "channel",
    ];
    let row = |&(segment, plateau): &Point| {
        [
            (segment + 1) as f64,
            plateau.value(Measure::Time),
            plateau.value(Measure::Speed),
            plateau.value(Measure::MotorTorque),
            plateau.value(Measure::GeneratorTorque),
            plateau.value(Measure::GeneratorCommand),
            plateau.value(Measure::ShaftTorque),
            plateau.value(Measure::ElectricalPower),
            plateau.value(Measure::Chosen),
        ]
    };
    ResultTable::new("means.csv", columns, points.iter().map(row))
}

/// Refuses a procedure that left out a step which it was to measure.
pub fn require_all(points: &[Point], program: &Program) -> Analysed {
    for (index, segment) in program.segments.iter().enumerate() {
        let was_measured = points.binary_search_by_key(&index, |&(at, _)| at).is_ok();
        if segment.settle_s.is_none() || was_measured {
            continue;
        }
        let cause = if segment.ending.is_some() {
            "its `until` came before its `settle_s`; shorten `settle_s`, or change the condition"
        } else {
            "the procedure's time ran out before it; give the procedure a longer duration"
        };
        return Err(format!("step {} was not measured, as {cause}", index + 1));
    }
    Ok(())
}

/// Refuses points at which the motor did not hold its speed, or a measure has no mean.
pub fn require(points: &[Point], needed: &[Measure]) -> Analysed {
    for &(segment, plateau) in points {
        let step = segment + 1;
        let speed_rad_s = plateau.value(Measure::Speed);
        if let Some(held_rad_s) = plateau.held_rad_s
            && (speed_rad_s - held_rad_s).abs() > plateau.tolerance_rad_s
        {
            return Err(format!(
                "in step {step} the shaft turned at {speed_rad_s:.2} rad/s in place of \
                 {held_rad_s:.2}; give the step a longer `settle_s`"
            ));
        }
        for &measure in needed {
            let mean = plateau.mean(measure);
            if mean.value.is_nan() {
                return Err(format!(
                    "in step {step} a channel that the analysis needs was lost"
                ));
            }
            if mean.uncertainty.is_nan() {
                return Err(format!(
                    "step {step} was measured for too short a time; it needs at least {} s",
                    2.0 * FIRST_BATCH_S
                ));
            }
        }
    }
    Ok(())
}
