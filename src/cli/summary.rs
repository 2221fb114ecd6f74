//! Prints how one test went, for `run` and `simulate`.

use std::path::Path;

use serde::Serialize;

use super::output::{self, print_row};
use super::status::Status;
use crate::bench::{Outcome, ProcedureResult, RunFigures, Summary};
use crate::campaign::{self, Judgement, Verdict};
use crate::error::Result;
use crate::number::significant;
use crate::record::{Origin, RunKind};
use crate::roles::PerMachine;
use crate::scaling::RigCoupling;

/// What `--json` prints for a run that was invalid.
#[derive(Serialize)]
struct InvalidRun<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    verdict: Verdict,
    reasons: &'a [String],
}

/// Prints a summary, and returns the exit status that it calls for. That follows from the outcome
/// alone, also for a run that was invalid, but a procedure without a result has failed.
pub fn print(summary: &Summary, folder: Option<&Path>, json: bool) -> Result<Status> {
    let Judgement {
        verdict, reasons, ..
    } = campaign::judge_run(summary);
    let is_invalid = verdict == Verdict::Invalid;
    let subject = if summary.runs == RunKind::Emulation {
        "controller"
    } else {
        "machine"
    };
    let why_invalid = format!(
        "invalid, so this run says nothing of the {subject}: {}",
        reasons.join("; ")
    );
    if json && is_invalid {
        output::notes([&why_invalid]);
        output::print_json(&InvalidRun {
            summary,
            verdict,
            reasons: &reasons,
        })?;
    } else if json {
        output::print_json(summary)?;
    } else {
        print_test(summary);
        print_performance(summary);
        print_members(summary);
        print_channels(summary);
        if let Some(result) = &summary.procedure {
            print_procedure(result);
        }
        if let Some(steps) = summary.controller_skipped_steps {
            print_row("Controller", &format!("skipped {steps} of its steps"));
        }
        if let Some(run) = &summary.run {
            print_rig(run, summary.runs);
            print_machines(run);
        }
        if is_invalid {
            print_row("Verdict", &why_invalid);
        }
        if let Some(folder) = folder {
            print_row("Results", &folder.display().to_string());
        }
    }
    let lacks_result = summary
        .procedure
        .as_ref()
        .is_some_and(|result| result.analysis_problem.is_some());
    Ok(match summary.outcome {
        Outcome::Completed if lacks_result => Status::Failed,
        Outcome::Completed => Status::Passed,
        Outcome::Aborted | Outcome::Tripped => Status::Failed,
    })
}

fn print_test(summary: &Summary) {
    let mut outcome = format!(
        "{} after {:.1} s",
        summary.outcome.name(),
        summary.performance.duration_s
    );
    if let Some(reason) = &summary.reason {
        outcome += &format!(": {reason}");
    }
    print_row("Outcome", &outcome);
    for alarm in campaign::every_alarm(summary) {
        let text = format!(
            "{} (caused by {})",
            campaign::describe_alarm(&alarm),
            campaign::cause_of(&alarm)
        );
        print_row("Alarm", &text);
    }
    print_row("Ran on", summary.rig.describe());
    if let Some(result) = &summary.procedure {
        print_row("Procedure", &result.procedure);
    }
    if summary.runs != RunKind::Emulation {
        return;
    }
    let test = format!(
        "plant {}, sea {}, controller {}",
        summary.plant, summary.sea, summary.controller
    );
    print_row("Test", &test);
}

/// A number and its unit, or a dash if it is absent.
fn shown(value: Option<f64>, decimals: usize, unit: &str) -> String {
    match value {
        Some(value) => format!("{value:.decimals$}{unit}"),
        None => "-".into(),
    }
}

fn print_performance(summary: &Summary) {
    let performance = &summary.performance;
    let kw = |watts: Option<f64>, decimals| shown(watts.map(|watts| watts / 1e3), decimals, " kW");
    let mut power = format!(
        "{} absorbed, {} at the shaft, {} electrical (peak {})",
        kw(performance.mean_pneumatic_power_w, 2),
        kw(performance.mean_turbine_power_w, 2),
        kw(performance.mean_electrical_power_w, 2),
        kw(performance.peak_electrical_power_w, 1)
    );
    if summary.mean_grid_power_w.is_some() {
        power += &format!(", {} to the grid", kw(summary.mean_grid_power_w, 2));
    }
    if summary.runs == RunKind::Emulation {
        print_row("Mean power", &format!("{power}; all modelled"));
    }
    if let Some(width_m) = summary.capture_width_m {
        print_row("Capture", &format!("width {width_m:.2} m; modelled"));
    }
    let speed_source = summary
        .figure_sources
        .get("mean_speed_rad_s")
        .copied()
        .unwrap_or_default();
    let speed = format!(
        "mean {}, from {} to {}; {}",
        shown(performance.mean_speed_rad_s, 1, " rad/s"),
        shown(performance.min_speed_rad_s, 1, ""),
        shown(performance.max_speed_rad_s, 1, ""),
        speed_source.name()
    );
    print_row("Speed", &speed);
    if performance.valve_closures > 0 {
        let valve = format!(
            "shut {} times, for {:.1} s in all",
            performance.valve_closures, performance.valve_closed_s
        );
        print_row("Valve", &valve);
    }
}

fn print_members(summary: &Summary) {
    let kw = |watts: Option<f64>| shown(watts.map(|watts| watts / 1e3), 2, " kW");
    for (index, member) in summary.members.iter().enumerate() {
        let mut text = format!(
            "{} into the generator, {}; {}",
            kw(member.mean_power_w),
            member.law,
            member.source.name()
        );
        if member.real {
            text += "; the rows above are of this member";
        }
        print_row(&format!("Member {index}"), &text);
    }
    if !summary.members.is_empty() {
        let text = format!(
            "{} into the generators, with a peak of {} times that",
            kw(summary.array_mean_power_w),
            shown(summary.array_peak_over_mean_power, 1, "")
        );
        print_row("Array", &text);
    }
}

/// The rig's own channels. Those that are modelled are many, and are left to `--json`.
fn print_channels(summary: &Summary) {
    if let Some(power) = &summary.rig_power {
        let watts = |watts| shown(watts, 1, " W");
        let percent = |share: Option<f64>| shown(share.map(|share| 100.0 * share), 1, " %");
        let mut text = format!(
            "measured: {} at the shaft, {} electrical, efficiency {}",
            watts(power.measured_shaft_power_w),
            watts(power.measured_electrical_power_w),
            percent(power.measured_efficiency)
        );
        if power.measured_grid_power_w.is_some() {
            text += &format!(", {} to the grid", watts(power.measured_grid_power_w));
        }
        print_row("Rig power", &text);
        let text = format!(
            "modelled: {} electrical, efficiency {}",
            watts(power.modelled_electrical_power_w),
            percent(power.modelled_efficiency)
        );
        if summary.runs == RunKind::Emulation {
            print_row("Rig power", &text);
        }
    }
    let figure = |value: Option<f64>| value.map_or("-".into(), |value| significant(value, 4));
    for channel in summary
        .channels
        .values()
        .filter(|channel| channel.about.origin == Origin::Measured)
    {
        let mut text = format!(
            "{}: mean {} {}, from {} to {}; measured",
            channel.about.name,
            figure(channel.mean),
            channel.about.unit,
            figure(channel.min),
            figure(channel.max)
        );
        if let Some(percent) = channel.missing_percent.filter(|&percent| percent > 0.0) {
            text += &format!(", missing for {} % of the sea", significant(percent, 3));
        }
        print_row("Channel", &text);
    }
}

fn print_procedure(result: &ProcedureResult) {
    let figures = serde_json::json!(result.figures);
    for (name, value) in figures.as_object().into_iter().flatten() {
        if let Some(value) = value.as_f64() {
            print_row("Measured", &format!("{name} = {}", significant(value, 4)));
        }
    }
    if !result.tables.is_empty() {
        print_row("Tables", &result.tables.join(", "));
    }
}

fn print_rig(run: &RunFigures, runs: RunKind) {
    let timing = &run.timing;
    if let Some(percent) = run.twin_speed_error_rms_percent {
        let power = shown(run.twin_power_error_percent, 2, " %");
        let electrical = shown(run.twin_electrical_power_error_percent, 2, " %");
        let text = format!(
            "speed within {percent:.3} % rms, mean power within {power}, electrical {electrical}"
        );
        print_row("Twin", &text);
    }
    if run.coupling == Some(RigCoupling::Motion) {
        print_row(
            "Coupling",
            "motion; the channel following_error_rad_s shows how well the shaft followed",
        );
    }
    let cycles = format!(
        "{} at {} Hz: {} missed, {} saturated, {} frames lost, {} samples dropped",
        timing.cycles,
        timing.cycle_hz,
        timing.missed_cycles,
        run.saturated_cycles,
        timing.lost_frames,
        run.dropped_samples
    );
    print_row("Cycles", &cycles);
    if let Some(active) = timing.active_cycles {
        let count = |count: Option<u64>| shown(count.map(|count| count as f64), 0, "");
        let text = format!(
            "{active} cycles: {} missed, {} slew limited, {} frames lost ({} to injected faults)",
            count(timing.active_missed_cycles),
            count(run.slew_limited_cycles),
            count(timing.active_lost_frames),
            count(run.injected_lost_frames)
        );
        let has_sea = runs == RunKind::Emulation;
        print_row(if has_sea { "In the sea" } else { "Active" }, &text);
    }
    if timing.active_cycles == Some(0) {
        print_row("Timing", "not measured, because the sea never started");
    } else if timing.real_time {
        print_row("Wake-up", &timing.wakeup_us.to_string());
        print_row("Compute", &timing.compute_us.to_string());
        print_row("Round trip", &timing.round_trip_us.to_string());
    } else {
        print_row("Timing", "not measured on the virtual clock");
    }
}

fn print_machines(run: &RunFigures) {
    if let Some(PerMachine { motor, generator }) = run.peak_overload_percent {
        let mut text = format!("motor up to {motor:.0} % of its I²t, generator {generator:.0} %");
        if let Some(cooling_s) = run.cooling_needed_s {
            let longest_s = cooling_s.motor.max(cooling_s.generator);
            if longest_s > 0.0 {
                text += &format!("; they need {:.0} s to cool", longest_s.ceil());
            }
        }
        print_row("Overload", &text);
    }
    if !run.shaft_stopped {
        print_row("Shaft", "not seen to stop; it may still be turning");
    }
}
