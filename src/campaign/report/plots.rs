//! The plots of one test, made from its trace. Every test has its speed, its torque and its
//! generator's working points. A sea adds its power, and a rig its motor and its twin.

use super::labels;
use super::markup::Page;
use crate::bench::Summary;
use crate::campaign::trace::{Band, Cloud, Trace};
use crate::chart::palette::{BLUE, ORANGE, RED};
use crate::chart::{Chart, Point, Shape};
use crate::error::Result;
use crate::number::significant;
use crate::record::Limits;
use crate::units::RigSpeed;

/// The motor's limit is drawn as this many straight lines.
const LIMIT_SEGMENTS: u32 = 40;
/// A limit is drawn if the machine used this share of it. It would otherwise squeeze the points
/// flat.
const SHOWN_FROM_SHARE: f64 = 0.25;
/// The factors from a trace's SI unit to the unit of an axis.
pub const SAME_UNIT: f64 = 1.0;
const TO_KILO: f64 = 1e-3;

/// The quadrants of the torque-speed plane in which a machine works.
#[derive(Clone, Copy, PartialEq)]
enum Quadrants {
    /// It turns forwards, and its torque has one sign.
    One,
    /// It turns forwards, and both drives and brakes.
    Two,
    /// It turns both ways, and both drives and brakes.
    Four,
}

/// A test that never started has no plots.
pub fn add(page: &mut Page, trace: &Trace, summary: &Summary) -> Result<()> {
    let Some(limits) = &trace.limits else {
        return Ok(());
    };
    if trace.speed_rad_s.pieces.is_empty() {
        return Ok(());
    }
    let in_sea = summary.procedure.is_none();
    let has_twin = summary.run.is_some() && in_sea;
    let speed_name = if has_twin { "rig" } else { "" };
    let speed_source = labels::of("mean_speed_rad_s", summary);
    let torque_source = labels::of("rms_generator_torque_nm", summary);
    let mut speed = Chart::new(
        &format!("Shaft speed, {speed_source}"),
        "Time (s)",
        "Speed (rad/s)",
    )
    .with(speed_name, BLUE, line_of(&trace.speed_rad_s, SAME_UNIT));
    if has_twin {
        speed = speed.with(
            "twin, modelled",
            ORANGE,
            line_of(&trace.twin_speed_rad_s, SAME_UNIT),
        );
    }
    page.raw("<div class=\"charts\">");
    page.chart(&speed)?;
    page.chart(&over_time(
        &format!("Generator's torque, {torque_source}"),
        "Torque (N m)",
        &trace.generator_torque_nm,
        SAME_UNIT,
    ))?;
    if in_sea {
        page.chart(&over_time(
            "Electrical power, modelled",
            "Power (kW)",
            &trace.electrical_power_w,
            TO_KILO,
        ))?;
    }
    page.chart(&working_points(
        &format!("Generator, {torque_source}"),
        ["Speed (rad/s)", "Torque (N m)"],
        &trace.generator,
        generator_limit(limits),
    ))?;
    if has_twin {
        let error = over_time(
            &format!("Rig minus twin, {speed_source} minus modelled"),
            "Speed error (rad/s)",
            &trace.speed_error_rad_s,
            SAME_UNIT,
        );
        // An old recording's description says no more of its torques than its summary does.
        let is_recorded = !summary.figure_sources.is_empty();
        let motor_source = match trace.motor_torque_source.filter(|_| is_recorded) {
            Some(source) => labels::origin(source, summary.rig),
            None => labels::NOT_RECORDED,
        };
        let motor = working_points(
            &format!("Rig's motor, {motor_source}"),
            ["Rig speed (rad/s)", "Rig torque (N m)"],
            &trace.rig_motor,
            motor_limit(limits),
        );
        page.chart(&error)?;
        page.chart(&waves_or_pressure(trace))?;
        page.chart(&motor)?;
    }
    page.raw("</div>");
    Ok(())
}

/// A test that plays a recorded pressure has no waves.
fn waves_or_pressure(trace: &Trace) -> Chart {
    let has_waves = trace
        .elevation_m
        .pieces
        .iter()
        .any(|&[_, _, high]| high != 0.0);
    if has_waves {
        over_time(
            "Incident waves, modelled",
            "Elevation (m)",
            &trace.elevation_m,
            SAME_UNIT,
        )
    } else {
        over_time(
            "Chamber, modelled",
            "Pressure (kPa)",
            &trace.pressure_pa,
            TO_KILO,
        )
    }
}

fn over_time(caption: &str, y_title: &str, band: &Band, factor: f64) -> Chart {
    Chart::new(caption, "Time (s)", y_title).with("", BLUE, line_of(band, factor))
}

/// A line that visits both extremes of each piece, the nearer one first. No line leads into or out
/// of a piece with a gap.
pub fn line_of(band: &Band, factor: f64) -> Shape {
    let mut parts = Vec::new();
    let mut points: Vec<Point> = Vec::new();
    for (index, piece) in band.pieces.iter().enumerate() {
        let [start_s, low, high] = piece.map(f64::from);
        let low = low * factor;
        let high = high * factor;
        if band.with_gap.contains(&index) {
            parts.push(std::mem::take(&mut points));
            if low == high {
                parts.push(vec![(start_s, low)]);
            } else if low < high {
                parts.push(vec![(start_s, low), (start_s, high)]);
            }
            continue;
        }
        let falling = points
            .last()
            .is_some_and(|&(_, last)| 2.0 * last > low + high);
        let [first, second] = if falling { [high, low] } else { [low, high] };
        points.push((start_s, first));
        if second != first {
            let end_s = match band.pieces.get(index + 1) {
                Some(&[next_start_s, ..]) => f64::from(next_start_s),
                None => start_s,
            };
            points.push(((start_s + end_s) / 2.0, second));
        }
    }
    parts.push(points);
    Shape::Broken(parts)
}

/// Where a machine worked in the torque-speed plane. A limit that it stayed far from is only named.
fn working_points(
    caption: &str,
    [x_title, y_title]: [&str; 2],
    cloud: &Cloud,
    limit: Vec<Point>,
) -> Chart {
    let boxes = boxes_of(cloud);
    let highest_nm = |points: &[Point]| points.iter().fold(0.0, |top, &(_, nm)| nm.abs().max(top));
    let limit_nm = highest_nm(&limit);
    if highest_nm(boxes.as_flattened()) < SHOWN_FROM_SHARE * limit_nm {
        let caption = format!(
            "{caption}. Its limit, up to {} N m, is not drawn",
            significant(limit_nm, 3)
        );
        return Chart::new(&caption, x_title, y_title).with("", BLUE, Shape::Boxes(boxes));
    }
    Chart::new(caption, x_title, y_title)
        .with("visited", BLUE, Shape::Boxes(boxes))
        .with("limit", RED, Shape::Line(limit))
}

fn boxes_of(cloud: &Cloud) -> Vec<[Point; 2]> {
    let [width, height] = cloud.cell;
    let boxes = cloud.runs.iter().map(|run| {
        let [column, first_row, last_row] = run.map(f64::from);
        let lower_left = (column * width, first_row * height);
        let upper_right = ((column + 1.0) * width, (last_row + 1.0) * height);
        [lower_left, upper_right]
    });
    boxes.collect()
}

fn generator_limit(limits: &Limits) -> Vec<Point> {
    let quadrants = if limits.reverses {
        Quadrants::Four
    } else {
        Quadrants::One
    };
    outline(&limits.generator_limit, quadrants)
}

fn motor_limit(limits: &Limits) -> Vec<Point> {
    let mut curve = Vec::new();
    for step in 0..=LIMIT_SEGMENTS {
        let rad_s = limits.rig_overspeed_rad_s * f64::from(step) / f64::from(LIMIT_SEGMENTS);
        curve.push((rad_s, limits.rig_motor.limit(RigSpeed { rad_s }).nm));
    }
    let quadrants = if limits.reverses {
        Quadrants::Four
    } else {
        Quadrants::Two
    };
    outline(&curve, quadrants)
}

/// A torque limit from standstill to the top speed, mirrored into the quadrants that are in use.
fn outline(curve: &[Point], quadrants: Quadrants) -> Vec<Point> {
    let mut points = curve.to_vec();
    if quadrants == Quadrants::One {
        if let Some(&(top_speed, _)) = curve.last() {
            points.push((top_speed, 0.0));
        }
        return points;
    }
    points.extend(curve.iter().rev().map(|&(speed, torque)| (speed, -torque)));
    if quadrants == Quadrants::Four {
        let forwards = points.clone();
        points.extend(
            forwards
                .iter()
                .rev()
                .map(|&(speed, torque)| (-speed, torque)),
        );
    }
    points
}
