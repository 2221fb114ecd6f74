//! Prints how one test went, for `run` and `simulate`.

use std::path::Path;

use super::output::{self, print_row};
use super::status::Status;
use crate::bench::{Merit, Outcome, RunFigures, Summary};
use crate::error::Result;

/// Prints a summary, and returns the exit status that it calls for.
pub fn print(summary: &Summary, folder: Option<&Path>, json: bool) -> Result<Status> {
    if json {
        output::print_json(summary)?;
    } else {
        print_test(summary);
        print_performance(&summary.merit);
        if let Some(run) = &summary.run {
            print_rig(run);
        }
        if let Some(folder) = folder {
            print_row("Results", &folder.display().to_string());
        }
    }
    Ok(match summary.outcome {
        Outcome::Completed => Status::Passed,
        Outcome::Aborted | Outcome::Tripped => Status::Failed,
    })
}

fn print_test(summary: &Summary) {
    let mut outcome = format!(
        "{} after {:.1} s",
        summary.outcome.name(),
        summary.merit.duration_s
    );
    if let Some(reason) = &summary.reason {
        outcome += &format!(": {reason}");
    }
    print_row("Outcome", &outcome);
    print_row("Ran on", summary.rig.describe());
    let test = format!(
        "plant {}, sea {}, controller {}",
        summary.plant, summary.sea, summary.controller
    );
    print_row("Test", &test);
}

fn print_performance(merit: &Merit) {
    if merit.measured_s > 0.0 {
        let kw = |watts: f64| watts / 1e3;
        let power = format!(
            "{:.2} kW absorbed, {:.2} kW at the shaft, {:.2} kW electrical (peak {:.1} kW)",
            kw(merit.mean_pneumatic_power_w),
            kw(merit.mean_turbine_power_w),
            kw(merit.mean_electrical_power_w),
            kw(merit.peak_electrical_power_w)
        );
        print_row("Mean power", &power);
        let speed = format!(
            "mean {:.1} rad/s, from {:.1} to {:.1}",
            merit.mean_speed_rad_s, merit.min_speed_rad_s, merit.max_speed_rad_s
        );
        print_row("Speed", &speed);
    }
    if merit.valve_closures > 0 {
        let valve = format!(
            "shut {} times, for {:.1} s in all",
            merit.valve_closures, merit.valve_closed_s
        );
        print_row("Valve", &valve);
    }
}

fn print_rig(run: &RunFigures) {
    let timing = &run.timing;
    if let Some(percent) = run.twin_speed_error_rms_percent {
        print_row("Twin", &format!("speed within {percent:.3} % rms"));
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
    if timing.real_time {
        print_row("Wake-up", &timing.wakeup_us.to_string());
        print_row("Compute", &timing.compute_us.to_string());
        print_row("Round trip", &timing.round_trip_us.to_string());
    } else {
        print_row("Timing", "not measured on the virtual clock");
    }
}
