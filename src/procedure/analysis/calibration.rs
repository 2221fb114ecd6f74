//! Sets each machine's commanded torque beside the transducer's, which is taken as the truth.

use super::findings::{Analysed, Findings, ResultTable};
use super::fit::{COVERAGE_FACTOR, least_squares};
use super::observation::Sensors;
use super::plateau::{self, Measure, Point};

pub fn analyse(points: &[Point], sensors: &Sensors, findings: &mut Findings) -> Analysed {
    plateau::require(points, &[Measure::ShaftTorque])?;
    let line_through = |command: Measure| {
        let row = |&(_, plateau): &Point| {
            (
                [plateau.value(command), 1.0],
                plateau.value(Measure::ShaftTorque),
            )
        };
        least_squares(&points.iter().map(row).collect::<Vec<_>>())
    };
    let too_few = "a calibration needs three or more points, of different torques";
    let generator = line_through(Measure::GeneratorCommand)
        .filter(|_| points.len() > 2)
        .ok_or(too_few)?;
    let [gain, offset_nm] = generator.coefficients;

    let row = |&(_, plateau): &Point| {
        let command_nm = plateau.value(Measure::GeneratorCommand);
        let shaft = plateau.mean(Measure::ShaftTorque);
        let error_nm = shaft.value - gain * command_nm - offset_nm;
        [
            command_nm,
            plateau.value(Measure::GeneratorTorque),
            shaft.value,
            error_nm,
            COVERAGE_FACTOR * shaft.uncertainty,
        ]
    };
    let rows: Vec<_> = points.iter().map(row).collect();
    let largest = |column: usize| rows.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
    let largest_nm = largest(0);

    // The transducer's own uncertainty may all be one of gain.
    let of_sensor_nm = sensors.shaft_torque.and_then(|sensor| sensor.uncertainty);
    if of_sensor_nm.is_none() {
        findings.notes.push(
            "The torque channel has no `uncertainty`, so the gain's covers only the scatter."
                .into(),
        );
    }
    let uncertainty = generator.uncertainties[0].hypot(of_sensor_nm.unwrap_or(0.0) / largest_nm);
    let figures = &mut findings.figures;
    figures.generator_torque_gain = Some(gain);
    figures.generator_torque_gain_uncertainty = Some(COVERAGE_FACTOR * uncertainty);
    figures.torque_offset_nm = Some(offset_nm);
    figures.torque_nonlinearity_percent = Some(100.0 * largest(3) / largest_nm);

    // At several speeds, friction would be taken for the motor's gain. A drive that holds the speed
    // by itself has no command.
    let speeds: Vec<_> = points
        .iter()
        .map(|(_, plateau)| plateau.value(Measure::Speed))
        .collect();
    let has_one_speed = speeds
        .iter()
        .all(|speed| (speed - speeds[0]).abs() <= 0.05 * speeds[0].abs());
    figures.motor_torque_gain = line_through(Measure::MotorCommand)
        .filter(|_| has_one_speed)
        .map(|fit| fit.coefficients[0]);

    let columns = [
        "command_nm",
        "drive_torque_nm",
        "shaft_torque_nm",
        "error_from_line_nm",
        "uncertainty_nm",
    ];
    findings.tables.push(ResultTable::new(
        "calibration.csv",
        columns,
        rows.into_iter(),
    ));
    Ok(())
}
