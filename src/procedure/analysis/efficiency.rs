//! The generator's efficiency over speed and torque: the electrical power over the shaft's.
//!
//! The table is in the form that a plant's `generator.losses` reads, which needs a whole grid. So
//! each point stands at the mean speed of its row and the mean torque of its column.

use super::findings::{Analysed, Findings, ResultTable};
use super::fit::COVERAGE_FACTOR;
use super::observation::Sensors;
use super::plateau::{self, Measure, Point};
use crate::procedure::program::Program;

struct Efficiency {
    /// The speed and the torque that the step asked for.
    asked: [f64; 2],
    /// The same as they were measured.
    measured: [f64; 2],
    value: f64,
    uncertainty: f64,
}

pub fn analyse(
    points: &[Point],
    sensors: &Sensors,
    program: &Program,
    findings: &mut Findings,
) -> Analysed {
    let torque = if sensors.shaft_torque.is_some() {
        Measure::ShaftTorque
    } else {
        Measure::GeneratorTorque
    };
    plateau::require(points, &[torque, Measure::ElectricalPower])?;
    let of_torque_nm = sensors.shaft_torque.and_then(|sensor| sensor.uncertainty);
    let of_power_w = sensors
        .electrical_power
        .and_then(|sensor| sensor.uncertainty);
    if sensors.shaft_torque.is_none() {
        findings.notes.push(
            "The rig has no torque transducer, so the efficiency rests on the \
            torque that the drive reports."
                .into(),
        );
    }
    if of_torque_nm.is_none() || of_power_w.is_none() {
        findings.notes.push(
            "The rig file gives no `uncertainty` for the torque or for the \
            power, so the efficiency's leaves that out."
                .into(),
        );
    }

    let mut map = Vec::new();
    for &(segment, plateau) in points {
        let speed = plateau.mean(Measure::Speed);
        let torque = plateau.mean(torque);
        let power = plateau.mean(Measure::ElectricalPower);
        let tracks = program.segments[segment].tracks;
        // A passive generator chooses its own torque, so its points lie on no grid.
        let asked_nm = if sensors.commands_generator {
            tracks.generator.value
        } else {
            torque.value
        };
        if tracks.motor.value <= 0.0 || asked_nm <= 0.0 || torque.value <= 0.0 {
            return Err(format!(
                "in step {} the generator did not brake a shaft that turns forwards",
                segment + 1
            ));
        }
        let shaft_w = torque.value * speed.value;
        let value = power.value / shaft_w;
        // Each term is what one source of uncertainty does to the efficiency.
        let terms = [
            power.uncertainty.hypot(of_power_w.unwrap_or(0.0)) / shaft_w,
            value * torque.uncertainty.hypot(of_torque_nm.unwrap_or(0.0)) / torque.value,
            value * speed.uncertainty / speed.value,
        ];
        map.push(Efficiency {
            asked: [tracks.motor.value, asked_nm],
            measured: [speed.value, torque.value],
            value,
            uncertainty: COVERAGE_FACTOR * terms.into_iter().fold(0.0, f64::hypot),
        });
    }
    map.sort_by(|a, b| {
        a.asked[0]
            .total_cmp(&b.asked[0])
            .then(a.asked[1].total_cmp(&b.asked[1]))
    });

    let on_grid = |point: &Efficiency, axis: usize| {
        let alike: Vec<_> = map
            .iter()
            .filter(|other| other.asked[axis] == point.asked[axis])
            .collect();
        alike.iter().map(|other| other.measured[axis]).sum::<f64>() / alike.len() as f64
    };
    let rows = map.iter().map(|point| {
        [
            on_grid(point, 0),
            on_grid(point, 1),
            point.value,
            point.uncertainty,
        ]
    });
    findings.tables.push(ResultTable::new(
        "efficiency.csv",
        ["speed", "torque", "efficiency", "uncertainty"],
        rows,
    ));

    let (Some(best), Some(last)) = (
        map.iter().max_by(|a, b| a.value.total_cmp(&b.value)),
        map.last(),
    ) else {
        return Err("no point was measured".into());
    };
    if best.value > 1.0 + best.uncertainty || best.value <= 0.0 {
        return Err(format!(
            "the best efficiency is {:.3}, which no generator has; check the sign and the \
             calibration of the channels",
            best.value
        ));
    }
    if map.iter().any(|point| !(0.0..=1.0).contains(&point.value)) {
        findings.notes.push(
            "Some efficiencies lie outside 0 to 1, so a plant will not read the \
            table until those rows are mended."
                .into(),
        );
    }
    findings.figures.best_efficiency = Some(best.value);
    findings.figures.full_load_efficiency = Some(last.value);
    findings.figures.largest_efficiency_uncertainty =
        map.iter().map(|point| point.uncertainty).reduce(f64::max);
    Ok(())
}
