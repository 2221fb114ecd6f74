//! Torques, speed, pressure, valve and power, at either scale.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};

use super::chart::Chart;
use super::strips::Series;
use super::theme::{BLUE, ORANGE, PURPLE, TEAL};
use super::{figures, header};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scale, Scene, SpeedUnit, Trace};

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
        let [room, foot] = Layout::vertical([Fill(1), Length(figures::ROWS)]).areas(area);
        figures::draw_rows(scene, controls, foot, buffer);
        room
    };
    let charts = charts(scene, controls);
    let cells = if stacked {
        let heights = [Fill(5), Fill(4), Fill(4), Fill(4)];
        Layout::vertical(&heights[..charts.len()])
            .split(room)
            .to_vec()
    } else {
        let rows: [Rect; 2] = Layout::vertical([Fill(1); 2]).areas(room);
        let [[a, b], [c, d]] = rows.map(|row| Layout::horizontal([Length(width); 2]).areas(row));
        vec![a, b, c, d]
    };
    for (chart, cell) in charts.iter().zip(cells) {
        chart.draw(scene, controls, cell, buffer);
    }
}

/// The generator's torque and the driving one.
pub fn torques(scene: &Scene, scale: Scale) -> [Series; 2] {
    let generator = match scale {
        Scale::Prototype => Trace::GeneratorTorque,
        Scale::Rig => Trace::RigGeneratorTorque,
    };
    let driving = match scale {
        Scale::Rig => Series::new('M', "motor", Trace::RigMotorTorque, BLUE),
        Scale::Prototype if scene.story.chamber => {
            Series::new('T', "turbine", Trace::TurbineTorque, BLUE)
        }
        Scale::Prototype => Series::new('D', "drive", Trace::TurbineTorque, BLUE),
    };
    [Series::new('G', "generator", generator, ORANGE), driving]
}

fn speed_chart(scene: &Scene, scale: Scale, unit: SpeedUnit) -> Chart {
    let about = scene.description();
    let shaft = |trace| [Series::new('S', "shaft", trace, BLUE).times(unit.gain())];
    let mut twin = Series::new('W', "twin", Trace::TwinSpeed, PURPLE).times(unit.gain());
    let mut chart = if scale == Scale::Rig {
        twin = twin.times(about.map_or(1.0, |about| about.factors.speed));
        Chart::new("Rig speed", unit.name(), &shaft(Trace::RigSpeed))
    } else {
        Chart::new("Speed", unit.name(), &shaft(Trace::Speed))
    };
    if scene.has_rig() && scene.has_prototype() {
        chart.series.push(twin);
    }
    if let Some(about) = about {
        let trip = unit.gain() * scale.trip_speed_rad_s(about);
        chart.limits.push(trip);
        if about.limits.reverses {
            chart.limits.push(-trip);
        }
    }
    chart
}

/// The rig has no air and no water, so this chart keeps the prototype's scale.
fn sea_chart(scene: &Scene, scale: Scale) -> Chart {
    if scene.story.chamber {
        let quantity = if scale == Scale::Rig {
            "Prototype pressure"
        } else {
            "Pressure"
        };
        let pressure = Series::new('P', "chamber", Trace::Pressure, TEAL);
        Chart {
            valve: true,
            ..Chart::in_thousands(quantity, Trace::Pressure.unit(), &[pressure])
        }
    } else {
        let quantity = if scale == Scale::Rig {
            "Prototype motion"
        } else {
            "Motion"
        };
        let position = Series::new('P', "position", Trace::Position, PURPLE);
        let wave = Series::new('W', "wave", Trace::Elevation, TEAL);
        Chart::new(quantity, Trace::Position.unit(), &[position, wave])
    }
}

fn power_chart(scale: Scale) -> Chart {
    if scale == Scale::Rig {
        let generator = Series::new('G', "generator", Trace::RigGeneratorPower, ORANGE);
        let motor = Series::new('M', "motor", Trace::RigMotorPower, BLUE);
        Chart::in_thousands("Rig shaft power", "W", &[generator, motor])
    } else {
        let electrical = Series::new('E', "electrical", Trace::ElectricalPower, ORANGE);
        let absorbed = Series::new('A', "absorbed", Trace::AbsorbedPower, TEAL);
        Chart::in_thousands("Power", "W", &[electrical, absorbed])
    }
}

fn charts(scene: &Scene, controls: &Controls) -> Vec<Chart> {
    let scale = if scene.has_prototype() {
        controls.scale
    } else {
        Scale::Rig
    };
    let torque = if scale == Scale::Rig {
        "Rig torque"
    } else {
        "Torque"
    };
    let mut charts = vec![
        Chart::new(
            torque,
            Trace::GeneratorTorque.unit(),
            &torques(scene, scale),
        ),
        speed_chart(scene, scale, controls.speed_unit),
    ];
    if scene.has_prototype() {
        charts.push(sea_chart(scene, scale));
    }
    charts.push(power_chart(scale));
    charts
}
