//! Torques, speed, pressure, valve and power, at either scale.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};

use super::chart::{Chart, Series};
use super::theme::{BLUE, ORANGE, PURPLE, TEAL};
use super::{figures, header};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Trace};
use crate::record::Description;

/// From this width the figures have a column of their own.
const WIDE: u16 = 112;
const SIDE: u16 = 32;
/// From this height the charts stand one above the other, on one time axis.
const TALL: u16 = 38;

pub fn chart_width(terminal: Size) -> u16 {
    let width = terminal.width - if terminal.width >= WIDE { SIDE } else { 0 };
    if terminal.height >= TALL {
        width
    } else {
        width / 2
    }
}

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let terminal = Size::new(area.width, area.height + header::ROWS + 1);
    let width = chart_width(terminal);
    let stacked = terminal.height >= TALL;
    let room = if area.width >= WIDE {
        let taken = if stacked { width } else { 2 * width };
        let [room, side] = Layout::horizontal([Length(taken), Fill(1)]).areas(area);
        figures::draw_column(scene, controls, side, buffer);
        room
    } else {
        let [room, foot] = Layout::vertical([Fill(1), Length(2)]).areas(area);
        figures::draw_rows(scene, controls, foot, buffer);
        room
    };
    let cells: [Rect; 4] = if stacked {
        Layout::vertical([Fill(5), Fill(4), Fill(4), Fill(4)]).areas(room)
    } else {
        let rows: [Rect; 2] = Layout::vertical([Fill(1); 2]).areas(room);
        let [[a, b], [c, d]] = rows.map(|row| Layout::horizontal([Length(width); 2]).areas(row));
        [a, b, c, d]
    };
    for (chart, cell) in charts(scene, controls.rig_scale).iter().zip(cells) {
        chart.draw(scene, controls, cell, buffer);
    }
}

/// The driving torque and the generator's.
pub fn torques(scene: &Scene, rig_scale: bool) -> [Series; 2] {
    let (letter, name, driving, generator) = match (rig_scale, scene.story.chamber) {
        (true, _) => (
            'M',
            "motor",
            Trace::RigMotorTorque,
            Trace::RigGeneratorTorque,
        ),
        (false, true) => ('T', "turbine", Trace::TurbineTorque, Trace::GeneratorTorque),
        (false, false) => ('D', "drive", Trace::TurbineTorque, Trace::GeneratorTorque),
    };
    [
        Series::new('G', "generator", generator, ORANGE),
        Series::new(letter, name, driving, BLUE),
    ]
}

/// The lower of the two speeds that trip the bench: the prototype's and the rig's.
pub fn trip_speed_rad_s(about: &Description, rig_scale: bool) -> f64 {
    let (limits, ratio) = (&about.limits, about.factors.speed);
    let on_rig = limits
        .rig_overspeed_rad_s
        .min(limits.top_speed_rad_s * ratio);
    if rig_scale { on_rig } else { on_rig / ratio }
}

fn speed(scene: &Scene, rig_scale: bool) -> Chart {
    let about = scene.description();
    let (title, shaft, ratio) = match rig_scale {
        true => (
            "Rig speed, rad/s",
            Trace::RigSpeed,
            about.map_or(1.0, |d| d.factors.speed),
        ),
        false => ("Speed, rad/s", Trace::Speed, 1.0),
    };
    let mut chart = Chart::new(title, &[Series::new('S', "shaft", shaft, BLUE)]);
    let twin = Series::new('W', "twin", Trace::TwinSpeed, PURPLE).times(ratio);
    chart.series.extend(scene.has_rig().then_some(twin));
    if let Some(about) = about {
        let trip = trip_speed_rad_s(about, rig_scale);
        chart.limits.push(trip);
        chart.limits.extend(about.limits.reverses.then_some(-trip));
    }
    chart
}

fn charts(scene: &Scene, rig_scale: bool) -> [Chart; 4] {
    let kilo = |letter, name, trace, colour| Series::new(letter, name, trace, colour).times(1e-3);
    let named = |on_rig, otherwise| if rig_scale { on_rig } else { otherwise };
    let torque = Chart::new(
        named("Rig torque, N m", "Torque, N m"),
        &torques(scene, rig_scale),
    );
    // The rig has no air and no water, so these keep the prototype's scale.
    let sea = match scene.story.chamber {
        true => Chart {
            valve: true,
            ..Chart::new(
                named("Prototype pressure, kPa", "Pressure, kPa"),
                &[kilo('P', "chamber", Trace::Pressure, TEAL)],
            )
        },
        false => Chart::new(
            named("Prototype motion, m", "Motion, m"),
            &[
                Series::new('P', "position", Trace::Position, PURPLE),
                Series::new('W', "wave", Trace::Elevation, TEAL),
            ],
        ),
    };
    let powers = match rig_scale {
        true => [
            kilo('G', "generator", Trace::RigGeneratorPower, ORANGE),
            kilo('M', "motor", Trace::RigMotorPower, BLUE),
        ],
        false => [
            kilo('E', "electrical", Trace::ElectricalPower, ORANGE),
            kilo('A', "absorbed", Trace::AbsorbedPower, TEAL),
        ],
    };
    let power = Chart::new(named("Rig shaft power, kW", "Power, kW"), &powers);
    [torque, speed(scene, rig_scale), sea, power]
}
