//! Prints how a test went.

use std::path::Path;

use super::{Status, output};
use crate::bench::{Outcome, RunFigures, Summary};
use crate::error::Result;
use crate::text::printable;

/// Prints a summary, and returns the exit status that it calls for.
pub fn print(summary: &Summary, folder: Option<&Path>, json: bool) -> Result<Status> {
    if json {
        output::print_json(summary)?;
    } else {
        let mut rows = rows(summary);
        rows.extend(summary.run.iter().flat_map(rig_rows));
        rows.extend(folder.map(|folder| ("Results", folder.display().to_string())));
        for (label, text) in rows {
            output::print(format!("{label:<11}{}", printable(&text)));
        }
    }
    Ok(match summary.outcome {
        Outcome::Completed => Status::Passed,
        Outcome::Aborted | Outcome::Tripped => Status::Failed,
    })
}

fn rows(s: &Summary) -> Vec<(&'static str, String)> {
    let m = &s.merit;
    let reason = s
        .reason
        .as_ref()
        .map_or(String::new(), |r| format!(": {r}"));
    let kw = |watts: f64| watts / 1e3;
    let mut rows = vec![
        (
            "Outcome",
            format!("{} after {:.1} s{reason}", s.outcome.name(), m.duration_s),
        ),
        ("Ran on", s.rig.describe().to_owned()),
        (
            "Test",
            format!(
                "plant {}, sea {}, controller {}",
                s.plant, s.sea, s.controller
            ),
        ),
    ];
    if m.measured_s > 0.0 {
        let power = format!(
            "{:.2} kW absorbed, {:.2} kW at the shaft, {:.2} kW electrical (peak {:.1} kW)",
            kw(m.mean_pneumatic_power_w),
            kw(m.mean_turbine_power_w),
            kw(m.mean_electrical_power_w),
            kw(m.peak_electrical_power_w)
        );
        let (mean, least, most) = (m.mean_speed_rad_s, m.min_speed_rad_s, m.max_speed_rad_s);
        rows.push(("Mean power", power));
        rows.push((
            "Speed",
            format!("mean {mean:.1} rad/s, from {least:.1} to {most:.1}"),
        ));
    }
    if m.valve_closures > 0 {
        let (times, total_s) = (m.valve_closures, m.valve_closed_s);
        rows.push((
            "Valve",
            format!("shut {times} times, for {total_s:.1} s in all"),
        ));
    }
    rows
}

fn rig_rows(run: &RunFigures) -> Vec<(&'static str, String)> {
    let t = &run.timing;
    let mut rows = Vec::new();
    if let Some(percent) = run.twin_speed_error_rms_percent {
        rows.push(("Twin", format!("speed within {percent:.3} % rms")));
    }
    let cycles = format!(
        "{} at {} Hz: {} missed, {} saturated, {} frames lost, {} samples dropped",
        t.cycles,
        t.cycle_hz,
        t.missed_cycles,
        run.saturated_cycles,
        t.lost_frames,
        run.dropped_samples
    );
    rows.push(("Cycles", cycles));
    match t.real_time {
        true => rows.extend([
            ("Wake-up", t.wakeup_us.to_string()),
            ("Compute", t.compute_us.to_string()),
            ("Round trip", t.round_trip_us.to_string()),
        ]),
        false => rows.push(("Timing", "not measured on the virtual clock".into())),
    }
    rows
}
