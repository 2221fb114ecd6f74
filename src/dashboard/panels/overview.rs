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

fn speed_chart(scene: &Scene, rig_scale: bool) -> Chart {
    let about = scene.description();
    let shaft = |trace| [Series::new('S', "shaft", trace, BLUE)];
    let mut twin = Series::new('W', "twin", Trace::TwinSpeed, PURPLE);
    let mut chart = if rig_scale {
        twin = twin.times(about.map_or(1.0, |about| about.factors.speed));
        Chart::new("Rig speed", &shaft(Trace::RigSpeed))
    } else {
        Chart::new("Speed", &shaft(Trace::Speed))
    };
    if scene.has_rig() {
        chart.series.push(twin);
    }
    if let Some(about) = about {
        let trip = trip_speed_rad_s(about, rig_scale);
        chart.limits.push(trip);
        if about.limits.reverses {
            chart.limits.push(-trip);
        }
    }
    chart
}

/// The rig has no air and no water, so this chart keeps the prototype's scale.
fn sea_chart(scene: &Scene, rig_scale: bool) -> Chart {
    if scene.story.chamber {
        let quantity = if rig_scale {
            "Prototype pressure"
        } else {
            "Pressure"
        };
        let pressure = Series::new('P', "chamber", Trace::Pressure, TEAL);
        Chart {
            valve: true,
            ..Chart::in_thousands(quantity, &[pressure])
        }
    } else {
        let quantity = if rig_scale {
            "Prototype motion"
        } else {
            "Motion"
        };
        let position = Series::new('P', "position", Trace::Position, PURPLE);
        let wave = Series::new('W', "wave", Trace::Elevation, TEAL);
        Chart::new(quantity, &[position, wave])
    }
}

fn power_chart(rig_scale: bool) -> Chart {
    if rig_scale {
        let generator = Series::new('G', "generator", Trace::RigGeneratorPower, ORANGE);
        let motor = Series::new('M', "motor", Trace::RigMotorPower, BLUE);
        Chart::in_thousands("Rig shaft power", &[generator, motor])
    } else {
        let electrical = Series::new('E', "electrical", Trace::ElectricalPower, ORANGE);
        let absorbed = Series::new('A', "absorbed", Trace::AbsorbedPower, TEAL);
        Chart::in_thousands("Power", &[electrical, absorbed])
    }
}

fn charts(scene: &Scene, rig_scale: bool) -> [Chart; 4] {
    let torque = if rig_scale { "Rig torque" } else { "Torque" };
    [
        Chart::new(torque, &torques(scene, rig_scale)),
        speed_chart(scene, rig_scale),
        sea_chart(scene, rig_scale),
        power_chart(rig_scale),
    ]
}
