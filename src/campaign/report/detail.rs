//! Each test with its plots.

use std::collections::BTreeSet;

use super::chart::{BLUE, Chart, ORANGE, RED, Shape};
use super::markup::{Cell, Page, badge, escape, fixed};
use crate::bench::Summary;
use crate::campaign::results::Results;
use crate::campaign::trace::Trace;
use crate::campaign::verdict::{TestResult, Verdict};
use crate::error::Result;
use crate::record::Limits;
use crate::units::RigSpeed;

/// More would make the page slow to open and too long to print.
const MOST_PLOTTED: usize = 120;

/// The numbers of the tests that have plots.
pub type Plotted = BTreeSet<usize>;

/// Those that did not pass come before the others.
pub fn chosen(results: &Results) -> Plotted {
    let tests = results.judged();
    let ranked: BTreeSet<_> =
        (tests.map(|(e, r)| (r.verdict() == Verdict::Pass, e.number))).collect();
    ranked
        .iter()
        .take(MOST_PLOTTED)
        .map(|test| test.1)
        .collect()
}

pub fn section(page: &mut Page, results: &Results, plotted: &Plotted) -> Result<()> {
    if plotted.is_empty() {
        return Ok(());
    }
    let single = results.is_single_run();
    page.element("h2", if single { "The test" } else { "Test by test" });
    page.note("The plots are thinned to their width, and keep every peak.");
    if results.judged().count() > plotted.len() {
        page.note(format!(
            "Only {MOST_PLOTTED} tests are shown, those that did not pass before any other."
        ));
    }
    for (entry, result) in results
        .judged()
        .filter(|(e, _)| plotted.contains(&e.number))
    {
        let (number, title) = (entry.number, escape(&entry.title()));
        page.raw(&format!(
            "<section class=\"test\" id=\"test-{number}\"><h3>{}Test {number}: {title}</h3>",
            badge(result.verdict())
        ));
        (result.judgement.reasons.iter()).for_each(|reason| page.element("p", reason));
        let trace = results.trace(entry);
        page.note(conditions(result, trace.as_ref()));
        figures(page, &result.summary);
        match &trace {
            Some(trace) => {
                charts(page, trace, result.summary.run.is_some())?;
                events(page, trace, &result.summary);
            }
            None => page.note("Its trace.json is missing or damaged, so it has no plots."),
        }
        page.raw("</section>");
    }
    Ok(())
}

fn conditions(result: &TestResult, trace: Option<&Trace>) -> String {
    let s = &result.summary;
    let mut parts = vec![format!(
        "{:.1} s played with seed {}",
        s.merit.duration_s, s.seed
    )];
    if s.settle_s > 0.0 {
        parts.push(format!("Means from {} s", s.settle_s));
    }
    parts.extend(s.sea_statistics.map(|sea| {
        format!(
            "Sea asked: Hm0 {:.2} m, Te {:.1} s; achieved: {:.2} m, {:.1} s",
            sea.asked_hm0_m, sea.asked_te_s, sea.achieved_hm0_m, sea.achieved_te_s
        )
    }));
    let twin = (s.run.as_ref()).and_then(|run| run.twin_speed_error_rms_percent);
    parts.extend(twin.map(|percent| format!("Speed within {percent:.3} % rms of the twin's")));
    parts.extend(
        (result.rig_usage_percent).map(|percent| format!("Would load the rig to {percent:.0} %")),
    );
    parts.extend(trace.and_then(|trace| Some(format!("Started {}", trace.started.as_ref()?))));
    parts.join(". ") + "."
}

fn figures(page: &mut Page, summary: &Summary) {
    let m = &summary.merit;
    if m.measured_s <= 0.0 {
        return;
    }
    let powers = [
        m.mean_pneumatic_power_w,
        m.mean_turbine_power_w,
        m.mean_electrical_power_w,
    ];
    let powers = powers.map(|w| fixed(Some(w / 1e3), 2));
    let efficiencies = [
        m.turbine_efficiency,
        m.generator_efficiency,
        m.total_efficiency,
    ];
    let efficiencies = efficiencies.map(|ratio| fixed(ratio.map(|ratio| 100.0 * ratio), 1));
    let speeds = [m.min_speed_rad_s, m.mean_speed_rad_s, m.max_speed_rad_s];
    let peaks = [Some(m.peak_over_rated_power), m.peak_over_mean_power];
    let columns = [
        (
            ("Absorbed / shaft / electrical", "mean, kW"),
            powers.join(" / "),
        ),
        (
            ("Turbine / generator / total", "efficiency, %"),
            efficiencies.join(" / "),
        ),
        (
            ("Peak power", "over rated / mean"),
            peaks.map(|p| fixed(p, 2)).join(" / "),
        ),
        (
            ("Power", "std. dev., kW"),
            fixed(Some(m.std_electrical_power_w / 1e3), 2),
        ),
        (
            ("Peak torque", "over rms"),
            fixed(m.peak_over_rms_generator_torque, 2),
        ),
        (
            ("Least / mean / top", "speed, rad/s"),
            speeds.map(|w| fixed(Some(w), 0)).join(" / "),
        ),
        (
            ("Valve", "closures, time shut"),
            format!("{}, {:.0} s", m.valve_closures, m.valve_closed_s),
        ),
        (("Safe mode", "s"), fixed(Some(m.safe_mode_s), 0)),
    ];
    let (headings, cells): (Vec<_>, _) = columns
        .map(|(h, text)| (h, Cell::figure(text)))
        .into_iter()
        .unzip();
    page.table(&headings, [cells]);
}

fn charts(page: &mut Page, trace: &Trace, on_rig: bool) -> Result<()> {
    let Some(limits) = trace
        .limits
        .as_ref()
        .filter(|_| !trace.speed_rad_s.pieces.is_empty())
    else {
        return Ok(());
    };
    let timed = |caption, axis| Chart::new(caption, "Time (s)", axis);
    let plain = |caption, axis, band, scale| {
        timed(caption, axis).with("", BLUE, Shape::of_band(band, scale))
    };
    let speed = timed("Shaft speed", "Speed (rad/s)")
        .with(
            if on_rig { "rig" } else { "" },
            BLUE,
            Shape::of_band(&trace.speed_rad_s, 1.0),
        )
        .with("twin", ORANGE, Shape::of_band(&trace.twin_speed_rad_s, 1.0));
    let generator = Chart::new("Generator", "Speed (rad/s)", "Torque (N m)")
        .with("visited", BLUE, Shape::of_cloud(&trace.generator))
        .with(
            "limit",
            RED,
            outline(&limits.generator_limit, limits.reverses, limits.reverses),
        );
    let mut charts = vec![
        speed,
        plain(
            "Electrical power",
            "Power (kW)",
            &trace.electrical_power_w,
            1e-3,
        ),
        generator,
    ];
    if on_rig {
        let waves = trace.elevation_m.pieces.iter().any(|piece| piece[2] != 0.0);
        charts.extend([
            plain(
                "Rig less twin",
                "Speed error (rad/s)",
                &trace.speed_error_rad_s,
                1.0,
            ),
            match waves {
                true => plain("Incident waves", "Elevation (m)", &trace.elevation_m, 1.0),
                false => plain("Chamber", "Pressure (kPa)", &trace.pressure_pa, 1e-3),
            },
            Chart::new("Rig's motor", "Rig speed (rad/s)", "Rig torque (N m)")
                .with("visited", BLUE, Shape::of_cloud(&trace.rig_motor))
                .with("limit", RED, motor_limit(limits)),
        ]);
    }
    page.raw("<div class=\"charts\">");
    charts.iter().try_for_each(|chart| chart.add_to(page))?;
    page.raw("</div>");
    Ok(())
}

fn motor_limit(limits: &Limits) -> Shape {
    let speeds = (0..=40).map(|step| limits.rig_overspeed_rad_s * f64::from(step) / 40.0);
    let curve = speeds.map(|rad_s| (rad_s, limits.rig_motor.limit(RigSpeed { rad_s }).nm));
    outline(&curve.collect::<Vec<_>>(), true, limits.reverses)
}

/// A torque limit from standstill to the top speed, mirrored into the quadrants that are in use.
fn outline(curve: &[(f64, f64)], both_torques: bool, both_speeds: bool) -> Shape {
    let back = curve.iter().rev();
    let back = back.map(|&(speed, torque)| (speed, if both_torques { -torque } else { 0.0 }));
    let mut points: Vec<_> = curve.iter().copied().chain(back).collect();
    if both_speeds {
        points.extend(
            points
                .clone()
                .iter()
                .rev()
                .map(|&(speed, torque)| (-speed, torque)),
        );
    } else if !both_torques {
        points.truncate(curve.len() + 1);
    }
    Shape::Line(points)
}

fn events(page: &mut Page, trace: &Trace, summary: &Summary) {
    let said = |note: &&String| trace.events.iter().any(|event| event.text == **note);
    (summary.notes.iter().filter(|note| !said(note))).for_each(|note| page.note(note));
    for event in &trace.events {
        page.note(format!("At {:.2} s: {}", event.time_s, event.text));
    }
    if trace.events_left_out > 0 {
        let more = trace.events_left_out;
        page.note(format!("{more} later events are only in the recording."));
    }
}
