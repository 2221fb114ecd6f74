//! The frequency response, from the commanded torque of the machine that a chirp or a multisine
//! shakes.
//!
//! The measured time is cut into whole periods of the wave, so no window is needed. The response is
//! the cross spectrum over the command's spectrum, averaged over the periods. Two outputs are
//! taken: the torque that the drive measures, whose phase gives the dead time, and a signal of the
//! shaft, whose peak gives the resonance.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use realfft::RealFftPlanner;

use super::findings::{Analysed, Findings, ResultTable};
use super::fit::{least_costly, least_squares};
use super::observation::{Observation, Sensors};
use crate::bounds::{Checked, require};
use crate::procedure::program::{Program, Segment, Shape, Signal};
use crate::procedure::settings::Quantity;
use crate::rig::RigSettings;
use crate::roles::MachineRole;
use crate::sea::forward;

/// With fewer periods, noise alone would now and then show a high coherence.
const FEWEST_PERIODS: usize = 8;
const LONGEST_PERIOD_S: f64 = 120.0;
/// A line is excited if it has this share of the strongest line's power.
const EXCITED_SHARE: f64 = 0.01;
/// Only lines with this coherence are fitted, and a fit needs this many.
const LEAST_COHERENCE: f64 = 0.9;
const FEWEST_LINES: usize = 8;
/// A resonance stands this many times above the gain on either side of it.
const PROMINENCE: f64 = 1.5;
/// Above this, the bench's loop at its default changes a damping ratio by less than 0.001.
const LOOP_REACH_HZ: f64 = 20.0;
/// A command leaves in the next frame, and its effect comes back in the frame after that.
const BUS_DELAY_CYCLES: f64 = 2.0;
/// The dead time is fitted up to this share of the cycle rate.
const HIGHEST_FITTED_SHARE: f64 = 0.2;

/// The sums over the periods for one output.
#[derive(Default, Clone)]
struct Spectra {
    cross: Vec<Complex64>,
    power: Vec<f64>,
}

#[derive(Default)]
pub struct Response {
    /// The period so far: the command, the drive's torque, and the shaft's signal.
    open: Vec<[f64; 3]>,
    periods: usize,
    command_power: Vec<f64>,
    drive: Spectra,
    shaft: Spectra,
}

#[derive(Clone, Copy)]
struct Line {
    hz: f64,
    drive: Estimate,
    shaft: Estimate,
}

#[derive(Clone, Copy)]
struct Estimate {
    response: Complex64,
    coherence: f64,
}

/// The machine that a segment shakes, and the cycles in a period of its wave.
fn shaken(segment: &Segment, program: &Program) -> Option<(MachineRole, usize)> {
    let Shape::Wave(wave) = &segment.shape else {
        return None;
    };
    let mut machines = MachineRole::BOTH
        .into_iter()
        .filter(|&machine| segment.tracks[machine].amplitude > 0.0);
    let machine = machines
        .next()
        .filter(|&machine| segment.tracks[machine].quantity == Quantity::Torque)?;
    let period_s = wave
        .period_s()
        .filter(|&period_s| period_s <= LONGEST_PERIOD_S && machines.next().is_none())?;
    Some((machine, (period_s / program.cycle_s).round() as usize))
}

pub fn require_fit(segment: &Segment, program: &Program) -> Checked {
    let Some((_, period_cycles)) = shaken(segment, program) else {
        let problem = format!(
            "must be a chirp or a multisine in one machine's torque, with a period of \
             {LONGEST_PERIOD_S} s at most"
        );
        return require(false, &format!("{}.kind", segment.key), problem);
    };
    let measured_cycles =
        ((segment.duration_s - segment.settle_s.unwrap_or(0.0)) / program.cycle_s).round();
    let problem = format!("must leave {FEWEST_PERIODS} times `period_s` after `settle_s`");
    require(
        measured_cycles as usize >= FEWEST_PERIODS * period_cycles,
        &format!("{}.duration_s", segment.key),
        problem,
    )
}

impl Response {
    pub fn add(&mut self, seen: &Observation, program: &Program, sensors: &Sensors) {
        let wave = shaken(&program.segments[seen.segment], program);
        let Some((machine, period_cycles)) = wave.filter(|_| seen.is_measured) else {
            return;
        };
        let of_shaft = if sensors.chosen.is_some() {
            seen.chosen
        } else if sensors.shaft_torque.is_some() {
            seen.shaft_torque_nm
        } else {
            seen.speed_rad_s
        };
        let mut values = [
            seen.commands_nm[machine],
            seen.torques_nm[machine],
            of_shaft,
        ];
        // A missed cycle or a lost frame keeps the last values, and so lowers the coherence.
        let last = self
            .open
            .last()
            .copied()
            .unwrap_or([values[0], values[1], 0.0]);
        if seen.frame_lost {
            values[2] = last[2];
        }
        for values in std::iter::repeat_n(last, seen.missed).chain([values]) {
            self.open.push(values);
            if self.open.len() == period_cycles {
                self.close_period();
            }
        }
    }

    fn close_period(&mut self) {
        let mut planner = RealFftPlanner::new();
        let [command, drive, shaft] = [0, 1, 2].map(|signal| {
            let values = self.open.iter().map(|values| values[signal]);
            // A lost channel spoils its period, which the analysis then sees.
            forward(&mut planner, values.collect())
        });
        self.open.clear();
        self.periods += 1;
        self.command_power.resize(command.len(), 0.0);
        for (sum, line) in self.command_power.iter_mut().zip(&command) {
            *sum += line.norm_sqr();
        }
        for (sums, output) in [(&mut self.drive, drive), (&mut self.shaft, shaft)] {
            sums.cross.resize(command.len(), Complex64::ZERO);
            sums.power.resize(command.len(), 0.0);
            for (index, line) in output.iter().enumerate() {
                sums.cross[index] += command[index].conj() * line;
                sums.power[index] += line.norm_sqr();
            }
        }
    }

    fn excited_lines(&self, period_s: f64) -> Vec<Line> {
        let strongest = self
            .command_power
            .iter()
            .skip(1)
            .copied()
            .fold(0.0, f64::max);
        let mut lines = Vec::new();
        for (index, &power) in self.command_power.iter().enumerate().skip(1) {
            let estimate = |sums: &Spectra| Estimate {
                response: sums.cross[index] / power,
                coherence: sums.cross[index].norm_sqr() / (power * sums.power[index]),
            };
            if power > EXCITED_SHARE * strongest {
                lines.push(Line {
                    hz: index as f64 / period_s,
                    drive: estimate(&self.drive),
                    shaft: estimate(&self.shaft),
                });
            }
        }
        lines
    }

    pub fn analyse(
        &self,
        program: &Program,
        rig: &RigSettings,
        sensors: &Sensors,
        findings: &mut Findings,
    ) -> Analysed {
        let mut measured = program
            .segments
            .iter()
            .filter(|segment| segment.settle_s.is_some());
        let wave = measured.find_map(|segment| shaken(segment, program));
        let Some((machine, period_cycles)) = wave.filter(|_| self.periods >= FEWEST_PERIODS) else {
            return Err(format!("fewer than {FEWEST_PERIODS} periods were measured"));
        };
        let lines = self.excited_lines(period_cycles as f64 * program.cycle_s);
        findings.tables.push(table(&lines));

        let coherent = |output: fn(&Line) -> Estimate| -> Vec<Line> {
            lines
                .iter()
                .copied()
                .filter(|line| output(line).coherence > LEAST_COHERENCE)
                .collect()
        };
        let of_shaft = coherent(|line| line.shaft);
        if of_shaft.len() < FEWEST_LINES {
            return Err(
                "the shaft's signal was lost, or is coherent with the command at too few \
                lines; raise the amplitude"
                    .into(),
            );
        }
        let is_speed = matches!(sensors.chosen, Some(Signal::Speed))
            || (sensors.chosen.is_none() && sensors.shaft_torque.is_none());
        // The shaft's own gain, without the drive's lag. A speed becomes an acceleration.
        let gain = |line: &Line| {
            let gain = (line.shaft.response / line.drive.response).norm();
            (line.hz, if is_speed { gain * line.hz } else { gain })
        };
        let gains: Vec<_> = of_shaft
            .iter()
            .filter(|line| line.drive.coherence > LEAST_COHERENCE)
            .map(gain)
            .collect();
        match resonance(&gains) {
            Some((hz, damping_ratio)) => {
                findings.figures.resonance_hz = Some(hz);
                findings.figures.damping_ratio = Some(damping_ratio);
                findings.notes.extend(about_speed_loop(hz, program, rig));
            }
            None => {
                let highest_hz = gains.last().map_or(0.0, |(hz, _)| *hz);
                findings.notes.push(format!(
                    "No resonance shows up to {highest_hz:.0} Hz, which \
                    is the highest coherent line."
                ));
            }
        }

        if !sensors.measures_torque[machine] {
            findings.notes.push(format!(
                "The rig does not measure the {machine}'s torque, so there is no dead time."
            ));
            return Ok(());
        }
        let (dead_time_s, lag_s) = delays(&coherent(|line| line.drive), program.cycle_s).ok_or(
            "the drive's torque is coherent with its command at too few lines; raise the amplitude",
        )?;
        findings.figures.dead_time_s = Some(dead_time_s);
        findings.figures.torque_lag_s = Some(lag_s);
        Ok(())
    }
}

/// A loop that holds the speed is a part of what is measured, as far up as it reaches.
fn about_speed_loop(resonance_hz: f64, program: &Program, rig: &RigSettings) -> Option<String> {
    let mut segments = program.segments.iter();
    let segment = segments.find(|segment| segment.settle_s.is_some())?;
    let holder = MachineRole::BOTH
        .into_iter()
        .find(|&machine| segment.tracks[machine].quantity != Quantity::Torque)?;
    let may_be_stiff = !rig.bus.drive_modes(holder).is_empty() || rig.motion.response_s.is_some();
    (may_be_stiff || resonance_hz < LOOP_REACH_HZ).then(|| {
        format!(
            "The loop that holds the {holder}'s speed can act on this resonance, so the figures \
             are those of the shaft and the loop together. The damping is affected most. For the \
             shaft alone, give both machines a torque in the measured step."
        )
    })
}

/// Phases that go on past half a turn, in radians.
fn unwrapped(responses: impl Iterator<Item = Complex64>) -> Vec<f64> {
    let mut last = 0.0;
    let next = |response: Complex64| {
        let phase = last + (response.arg() - last + PI).rem_euclid(TAU) - PI;
        if phase.is_finite() {
            last = phase;
        }
        phase
    };
    responses.map(next).collect()
}

fn table(lines: &[Line]) -> ResultTable {
    let shaft_phases = unwrapped(lines.iter().map(|line| line.shaft.response));
    let drive_phases = unwrapped(lines.iter().map(|line| line.drive.response));
    let row = |(index, line): (usize, &Line)| {
        [
            line.hz,
            line.shaft.response.norm(),
            shaft_phases[index].to_degrees(),
            line.shaft.coherence,
            line.drive.response.norm(),
            drive_phases[index].to_degrees(),
            line.drive.coherence,
        ]
    };
    let columns = [
        "frequency_hz",
        "gain",
        "phase_deg",
        "coherence",
        "drive_gain",
        "drive_phase_deg",
        "drive_coherence",
    ];
    ResultTable::new("response.csv", columns, lines.iter().enumerate().map(row))
}

/// The undamped frequency and the damping ratio of the highest peak, among pairs of a frequency and
/// a gain. With x = f², a mode has 1 / gain² = K ((x − x_peak)² + d²), and f_0⁴ = x_peak² + d².
fn resonance(gains: &[(f64, f64)]) -> Option<(f64, f64)> {
    let (top, &(top_hz, top_gain)) = gains
        .iter()
        .enumerate()
        .max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
    let is_low = |&(_, gain): &(f64, f64)| gain * PROMINENCE < top_gain;
    let first = gains[..top].iter().rposition(is_low)?;
    let last = top + gains[top..].iter().position(is_low)?;
    // Each row is weighted by gain², so that all have the same relative error.
    let row = |&(hz, gain): &(f64, f64)| {
        let x = (hz / top_hz).powi(2) - 1.0;
        let weight = (gain / top_gain).powi(2);
        ([weight, weight * x, weight * x * x], 1.0)
    };
    let rows: Vec<_> = gains[first..=last].iter().map(row).collect();
    let [c0, c1, c2] = least_squares(&rows)?.coefficients;
    let x_peak = 1.0 - c1 / (2.0 * c2);
    let d_squared = (c0 / c2 - (x_peak - 1.0).powi(2)).max(0.0);
    let x_0 = (x_peak * x_peak + d_squared).sqrt();
    let hz = top_hz * x_0.sqrt();
    let damping_ratio = (0.5 * (1.0 - x_peak / x_0)).sqrt();
    (c2 > 0.0 && (gains[first].0..=gains[last].0).contains(&hz)).then_some((hz, damping_ratio))
}

/// The dead time and the lag of a drive, beyond the cycles of the bus. A held command gives g (1 −
/// a) z⁻² exp(−s T) / (1 − a z⁻¹), with a = exp(−h / τ). Its gain decides τ, and its phase T.
fn delays(lines: &[Line], cycle_s: f64) -> Option<(f64, f64)> {
    let lines: Vec<_> = lines
        .iter()
        .filter(|line| line.hz * cycle_s <= HIGHEST_FITTED_SHARE)
        .collect();
    if lines.len() < FEWEST_LINES {
        return None;
    }
    let without_dead_time = |lag_s: f64, hz: f64| {
        let a = (-cycle_s / lag_s).exp();
        let angle = -TAU * hz * cycle_s;
        (1.0 - a) * Complex64::cis(BUS_DELAY_CYCLES * angle) / (1.0 - a * Complex64::cis(angle))
    };
    let misfit = |lag_s: f64| {
        let row = |line: &&Line| {
            (
                [without_dead_time(lag_s, line.hz).norm()],
                line.drive.response.norm(),
            )
        };
        least_squares(&lines.iter().map(row).collect::<Vec<_>>()).map_or(f64::MAX, |fit| fit.cost)
    };
    let lag_s = least_costly(0.02 * cycle_s, 1.0, misfit);
    let phases = unwrapped(
        lines
            .iter()
            .map(|line| line.drive.response / without_dead_time(lag_s, line.hz)),
    );
    let row = |(line, phase): (&&Line, f64)| {
        let weight = line.drive.response.norm();
        ([-weight * TAU * line.hz], weight * phase)
    };
    let [dead_time_s] =
        least_squares(&lines.iter().zip(phases).map(row).collect::<Vec<_>>())?.coefficients;
    Some((dead_time_s.max(0.0), lag_s))
}
