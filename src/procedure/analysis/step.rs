//! The response to a step, averaged over all measured steps. Each is first scaled to run from 0,
//! its value before the step, to 1, its value at the end.

use std::collections::VecDeque;

use super::findings::{Analysed, Findings, ResultTable};
use super::observation::Observation;
use crate::procedure::program::Program;
use crate::procedure::settings::Quantity;
use crate::roles::MachineRole;

/// The value before a step is the mean of this many cycles.
const BEFORE_CYCLES: usize = 50;
/// A longer step is refused. Its beginning alone would give a wrong final value.
const MOST_CYCLES: usize = 500_000;
const TOO_LONG: &str =
    "a measured step has more than 500,000 cycles; shorten it, or lower `rig.cycle_hz`";
/// The value at the end is the mean of this share of the step.
const END_SHARE: f64 = 0.25;
/// The response has settled once it stays this near to 1.
const SETTLED_BAND: f64 = 0.05;

#[derive(Default)]
pub struct Steps {
    before: VecDeque<Observation>,
    /// The step that is under way.
    open: Option<Open>,
    /// The sum of the scaled responses, as long as the shortest of them, and their number.
    sum: Vec<f64>,
    count: f64,
    problem: Option<&'static str>,
}

struct Open {
    signal: fn(&Observation) -> f64,
    start: f64,
    values: Vec<f64>,
}

impl Steps {
    pub fn add(&mut self, seen: &Observation, program: &Program) {
        let last_segment = self.before.back().map(|last| last.segment);
        if last_segment != Some(seen.segment) {
            self.close();
            if program.segments[seen.segment].settle_s.is_some() {
                self.open(seen.segment, last_segment, program);
            }
        }
        if let Some(open) = &mut self.open {
            let last = open.values.last().copied().unwrap_or(open.start);
            let length = (open.values.len() + seen.missed).min(MOST_CYCLES);
            open.values.resize(length, last);
            let value = (open.signal)(seen);
            if length < MOST_CYCLES {
                open.values.push(if seen.frame_lost { last } else { value });
            } else {
                self.problem = Some(TOO_LONG);
            }
        }
        if self.before.len() == BEFORE_CYCLES {
            self.before.pop_front();
        }
        self.before.push_back(*seen);
    }

    fn open(&mut self, segment: usize, last_segment: Option<usize>, program: &Program) {
        let tracks = program.segments[segment].tracks;
        let Some(last) = last_segment.map(|last| program.segments[last].tracks) else {
            self.problem = Some("the first step has nothing before it; begin with a hold");
            return;
        };
        let mut stepped = MachineRole::BOTH
            .into_iter()
            .filter(|&machine| tracks[machine].value != last[machine].value);
        let signal: fn(&Observation) -> f64 = match (stepped.next(), stepped.next()) {
            (None, _) | (_, Some(_)) => {
                self.problem = Some("each measured step must change the value of one machine");
                return;
            }
            _ if program.channel.is_some() => |seen| seen.chosen,
            (Some(machine), None) => match (tracks[machine].quantity, machine) {
                (Quantity::Torque, MachineRole::Motor) => |seen| seen.torques_nm.motor,
                (Quantity::Torque, MachineRole::Generator) => |seen| seen.torques_nm.generator,
                (Quantity::Speed, _) => |seen| seen.speed_rad_s,
                (Quantity::Position, _) => {
                    self.problem = Some("a step of position needs a `channel` that measures it");
                    return;
                }
            },
        };
        let known: Vec<_> = self
            .before
            .iter()
            .filter(|seen| !seen.frame_lost)
            .map(signal)
            .collect();
        self.open = Some(Open {
            signal,
            start: mean(&known),
            values: Vec::new(),
        });
    }

    fn close(&mut self) {
        let Some(Open { start, values, .. }) = self.open.take() else {
            return;
        };
        let end = mean(&values[((1.0 - END_SHARE) * values.len() as f64) as usize..]);
        if self.count == 0.0 {
            self.sum = vec![0.0; values.len()];
        }
        self.sum.truncate(values.len());
        for (sum, value) in self.sum.iter_mut().zip(values) {
            *sum += (value - start) / (end - start);
        }
        self.count += 1.0;
    }

    pub fn analyse(&mut self, program: &Program, findings: &mut Findings) -> Analysed {
        self.close();
        if let Some(problem) = self.problem {
            return Err(problem.into());
        }
        let response: Vec<_> = self.sum.iter().map(|sum| sum / self.count).collect();
        if response.is_empty() || response.iter().any(|value| !value.is_finite()) {
            return Err("the response was lost, or did not change".into());
        }
        let cycle_s = program.cycle_s;
        let rows = response
            .iter()
            .enumerate()
            .map(|(cycle, &value)| [cycle as f64 * cycle_s, value]);
        findings
            .tables
            .push(ResultTable::new("step.csv", ["time_s", "response"], rows));

        let unsettled = response
            .iter()
            .rposition(|value| (value - 1.0).abs() > SETTLED_BAND);
        let settling_cycles = unsettled.map_or(0, |last| last + 1);
        if settling_cycles as f64 > (1.0 - END_SHARE) * response.len() as f64 {
            return Err(
                "the response does not settle within 5 %; make the steps longer, larger or more"
                    .into(),
            );
        }
        // Between the two cycles on either side of a level, on a straight line.
        let reaches_s = |level: f64| {
            let after = response.iter().position(|&value| value >= level)?;
            let Some(before) = after.checked_sub(1) else {
                return Some(0.0);
            };
            let share = (level - response[before]) / (response[after] - response[before]);
            Some((before as f64 + share) * cycle_s)
        };
        let peak = response.iter().copied().fold(1.0, f64::max);
        let figures = &mut findings.figures;
        figures.step_delay_s = reaches_s(0.5);
        figures.rise_time_s = reaches_s(0.9)
            .zip(reaches_s(0.1))
            .map(|(end_s, start_s)| end_s - start_s);
        figures.overshoot_percent = Some(100.0 * (peak - 1.0));
        figures.settling_time_s = Some(settling_cycles as f64 * cycle_s);
        Ok(())
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
