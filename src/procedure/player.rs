//! Walks through a program, and says in each cycle what the machines are to follow. The rig and the
//! check of the envelope use the same walk. Everything here is real-time safe.
//!
//! A segment begins with an approach, which takes each machine gently from where it is to the
//! segment's value. A ramp and a step have none. Time is counted in whole cycles, so that the
//! host's jitter does not distort a wave.

use super::program::{Condition, Program, Segment, Shape, Signal};
use super::settings::Quantity;
use crate::roles::{MachineRole, PerMachine};
use crate::sea::raised_cosine;

/// A wave in a speed or a position fades in and out over this time, or over a quarter of its step.
/// The shaft could not follow its start otherwise.
const FADE_S: f64 = 1.0;

/// What the shaft does now.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shaft {
    pub angle_rad: f64,
    pub speed_rad_s: f64,
    pub torques_nm: PerMachine<f64>,
}

/// What one machine is to follow, with its first two rates of change.
#[derive(Debug, Clone, Copy, Default)]
pub struct Target {
    pub quantity: Quantity,
    pub value: f64,
    pub rate: f64,
    pub second_rate: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Cue {
    pub targets: PerMachine<Target>,
    pub segment: usize,
    /// Whether this is the first cycle of a passage through the segment.
    pub is_first: bool,
    pub is_approach: bool,
    pub is_measured: bool,
    /// Whether the segment itself makes the torque swing.
    pub swings: bool,
}

#[derive(Debug, Default)]
pub struct Player {
    /// Absent before the first cycle.
    current: Option<Visit>,
    targets: PerMachine<Target>,
    /// The value that each machine had when the last segment ended, without any wave.
    reached: PerMachine<f64>,
    /// The angle from which positions count.
    origin_rad: f64,
    cycles: u64,
    /// The time of earlier sessions, which counts towards the program's.
    earlier_s: f64,
    /// The steps whose `until` did not come in their time.
    pub unmet: u32,
}

/// One passage through a segment.
#[derive(Debug, Clone, Copy)]
struct Visit {
    index: usize,
    cycles: u64,
    from: PerMachine<f64>,
    to: PerMachine<f64>,
    approach_s: f64,
    steadiness: Steadiness,
}

impl Visit {
    fn is_approaching(&self, program: &Program) -> bool {
        self.cycles as f64 * program.cycle_s < self.approach_s
    }
}

/// The means of a signal over one time after another.
#[derive(Debug, Clone, Copy, Default)]
struct Steadiness {
    time_s: f64,
    sum: f64,
    last_mean: Option<f64>,
}

impl Steadiness {
    fn is_steady(&mut self, value: f64, dt_s: f64, within: f64, over_s: f64) -> bool {
        // A lost value says nothing.
        if value.is_nan() {
            return false;
        }
        self.time_s += dt_s;
        self.sum += value * dt_s;
        if self.time_s < over_s {
            return false;
        }
        let mean = self.sum / self.time_s;
        let is_steady = self
            .last_mean
            .is_some_and(|last| (mean - last).abs() < within);
        *self = Self {
            last_mean: Some(mean),
            ..Self::default()
        };
        is_steady
    }
}

impl Player {
    pub fn after(earlier_s: f64) -> Self {
        Self {
            earlier_s,
            ..Self::default()
        }
    }

    /// Since the start of this session.
    pub fn time_s(&self, program: &Program) -> f64 {
        self.cycles as f64 * program.cycle_s
    }

    /// Moves on by some cycles. `channels` are the rig's, and may be empty where none is known. The
    /// cue is absent once the program has ended.
    pub fn step(
        &mut self,
        program: &Program,
        cycles: u64,
        shaft: &Shaft,
        channels: &[f32],
    ) -> Option<Cue> {
        let mut visit = match self.current {
            None => self.enter(program, 0, shaft),
            Some(visit) => {
                self.cycles += cycles;
                Visit {
                    cycles: visit.cycles + cycles,
                    ..visit
                }
            }
        };
        let ends_s = program.repeat_until_s.unwrap_or(f64::INFINITY);
        if self.earlier_s + self.time_s(program) >= ends_s {
            return None;
        }
        if self.is_over(program, &mut visit, cycles, shaft, channels) {
            let next = visit.index + 1;
            if next == program.segments.len() && program.repeat_until_s.is_none() {
                return None;
            }
            self.leave(program, &visit);
            visit = self.enter(program, next % program.segments.len(), shaft);
        }
        self.current = Some(visit);
        Some(self.cue(program, &visit))
    }

    fn is_over(
        &mut self,
        program: &Program,
        visit: &mut Visit,
        cycles: u64,
        shaft: &Shaft,
        channels: &[f32],
    ) -> bool {
        let segment = &program.segments[visit.index];
        // Half a cycle keeps a rounding error from adding one.
        let in_body_s = (visit.cycles as f64 + 0.5) * program.cycle_s - visit.approach_s;
        if in_body_s >= segment.duration_s {
            // The next segment starts from where this one ends, and not from one cycle before.
            for machine in MachineRole::BOTH {
                self.targets[machine].value = value(segment, visit, machine, f64::INFINITY);
            }
            if segment.ending.is_some() {
                self.unmet += 1;
            }
            return true;
        }
        let Some(ending) = segment.ending else {
            return false;
        };
        let value = match ending.signal {
            Signal::Speed => shaft.speed_rad_s,
            Signal::Channel(_, index) => {
                channels.get(index).map_or(f64::NAN, |&value| value.into())
            }
        };
        match ending.condition {
            Condition::Above(limit) => value > limit,
            Condition::Below(limit) => value < limit,
            Condition::Steady { within, over_s } => {
                let dt_s = cycles as f64 * program.cycle_s;
                in_body_s > 0.0 && visit.steadiness.is_steady(value, dt_s, within, over_s)
            }
        }
    }

    fn leave(&mut self, program: &Program, visit: &Visit) {
        let shape = &program.segments[visit.index].shape;
        let is_on_the_way =
            visit.is_approaching(program) || matches!(shape, Shape::Ramp | Shape::Table(_));
        self.reached = if is_on_the_way {
            PerMachine::from_fn(|machine| self.targets[machine].value)
        } else {
            visit.to
        };
    }

    fn enter(&mut self, program: &Program, index: usize, shaft: &Shaft) -> Visit {
        let segment = &program.segments[index];
        let to = PerMachine::from_fn(|machine| {
            let track = segment.tracks[machine];
            if track.keeps_reached {
                self.reached[machine]
            } else {
                track.value
            }
        });
        let mut approach_s: f64 = 0.0;
        let from = PerMachine::from_fn(|machine| {
            let track = segment.tracks[machine];
            let last = self.targets[machine];
            let from = match track.quantity {
                quantity if quantity == last.quantity => last.value,
                Quantity::Torque => shaft.torques_nm[machine],
                Quantity::Speed => shaft.speed_rad_s,
                Quantity::Position => {
                    self.origin_rad = shaft.angle_rad;
                    0.0
                }
            };
            approach_s = approach_s.max(
                program
                    .sizing
                    .approach_s(track.quantity, to[machine] - from),
            );
            from
        });
        if matches!(segment.shape, Shape::Ramp | Shape::Step) {
            approach_s = 0.0;
        }
        Visit {
            index,
            cycles: 0,
            from,
            to,
            approach_s: (approach_s / program.cycle_s).ceil() * program.cycle_s,
            steadiness: Steadiness::default(),
        }
    }

    fn cue(&mut self, program: &Program, visit: &Visit) -> Cue {
        let segment = &program.segments[visit.index];
        let h = program.cycle_s;
        let time_s = visit.cycles as f64 * h;
        self.targets = PerMachine::from_fn(|machine| {
            let quantity = segment.tracks[machine].quantity;
            let at = |time_s| value(segment, visit, machine, time_s);
            let mut target = Target {
                quantity,
                value: at(time_s),
                ..Target::default()
            };
            if quantity != Quantity::Torque {
                let before = at(time_s - h);
                let after = at(time_s + h);
                target.rate = (after - before) / (2.0 * h);
                target.second_rate = (after - 2.0 * target.value + before) / (h * h);
            }
            target
        });
        let mut targets = self.targets;
        for machine in MachineRole::BOTH {
            if targets[machine].quantity == Quantity::Position {
                targets[machine].value += self.origin_rad;
            }
        }
        let in_body_s = time_s + 0.5 * h - visit.approach_s;
        Cue {
            targets,
            segment: visit.index,
            is_first: visit.cycles == 0,
            is_approach: visit.is_approaching(program),
            is_measured: segment
                .settle_s
                .is_some_and(|settle_s| in_body_s >= settle_s),
            swings: matches!(
                segment.shape,
                Shape::Wave(_) | Shape::Table(_) | Shape::Step
            ),
        }
    }
}

/// A machine's value at a time since the visit began. It is held before the start and after the
/// end.
fn value(segment: &Segment, visit: &Visit, machine: MachineRole, time_s: f64) -> f64 {
    let track = segment.tracks[machine];
    let from = visit.from[machine];
    let to = visit.to[machine];
    let on_the_way = |share: f64| from + (to - from) * share;
    if time_s < visit.approach_s && visit.approach_s > 0.0 {
        return on_the_way(raised_cosine(time_s / visit.approach_s));
    }
    let duration_s = segment.duration_s;
    let t = (time_s - visit.approach_s).clamp(0.0, duration_s);
    match &segment.shape {
        Shape::Hold | Shape::Step => to,
        // A position that started or ended at full speed would ask for an infinite torque.
        Shape::Ramp if track.quantity == Quantity::Position => {
            on_the_way(raised_cosine(t / duration_s))
        }
        Shape::Ramp => on_the_way(t / duration_s),
        Shape::Wave(wave) => {
            let fade = match track.quantity {
                Quantity::Torque => 1.0,
                Quantity::Speed | Quantity::Position => {
                    raised_cosine(t.min(duration_s - t) / FADE_S.min(0.25 * duration_s))
                }
            };
            to + fade * track.amplitude * wave.at(t)
        }
        Shape::Table(schedule) => schedule.at(machine, t).unwrap_or(to),
    }
}
