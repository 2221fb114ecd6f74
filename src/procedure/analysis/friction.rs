//! The shaft's friction against its speed, in both directions: what the motor gives beyond the
//! generator's torque while it holds a speed.

use super::findings::{Analysed, Findings, ResultTable};
use super::fit::{COVERAGE_FACTOR, least_squares};
use super::plateau::{self, Measure, Point};
use crate::procedure::program::Program;
use crate::rig::RigSettings;

/// The torque that still accelerates the shaft is known only as well as the rig file's inertia. It
/// may be this share of the friction, or this share of the reference torque if that is more.
const ACCELERATING_SHARE: f64 = 0.02;
const NEGLIGIBLE_SHARE_OF_REFERENCE: f64 = 1e-4;

struct Friction {
    speed_rad_s: f64,
    torque_nm: f64,
    uncertainty_nm: f64,
}

pub fn analyse(
    points: &[Point],
    rig: &RigSettings,
    program: &Program,
    findings: &mut Findings,
) -> Analysed {
    plateau::require(points, &[Measure::MotorTorque, Measure::GeneratorTorque])?;
    let mut measured = Vec::new();
    for &(segment, plateau) in points {
        let motor = plateau.mean(Measure::MotorTorque);
        let generator = plateau.mean(Measure::GeneratorTorque);
        let accelerating_nm = rig.shaft.inertia_kg_m2 * plateau.acceleration_rad_s2();
        let torque_nm = motor.value - generator.value - accelerating_nm;
        let tolerance_nm = (ACCELERATING_SHARE * torque_nm.abs())
            .max(NEGLIGIBLE_SHARE_OF_REFERENCE * program.sizing.torque_nm);
        if accelerating_nm.abs() > tolerance_nm && plateau.speed_drifts() {
            return Err(format!(
                "in step {} the speed had not settled, so the inertia's torque would count as \
                 friction; put the inertia that `identify` finds into the rig file, or give the \
                 step a longer `settle_s`",
                segment + 1
            ));
        }
        let scatter_nm = COVERAGE_FACTOR * motor.uncertainty.hypot(generator.uncertainty);
        measured.push(Friction {
            speed_rad_s: plateau.value(Measure::Speed),
            torque_nm,
            uncertainty_nm: scatter_nm.hypot(accelerating_nm),
        });
    }
    measured.sort_by(|a, b| a.speed_rad_s.total_cmp(&b.speed_rad_s));
    let rows = measured
        .iter()
        .map(|point| [point.speed_rad_s, point.torque_nm, point.uncertainty_nm]);
    findings.tables.push(ResultTable::new(
        "friction.csv",
        ["speed_rad_s", "friction_nm", "uncertainty_nm"],
        rows,
    ));

    // A shaft at rest has any friction up to its greatest.
    let slowest_rad_s = 0.01 * program.sizing.speed_rad_s;
    measured.retain(|point| point.speed_rad_s.abs() > slowest_rad_s);
    let [coulomb, viscous, windage] =
        fit(measured.iter()).ok_or("friction needs points at three or more speeds")?;
    let figures = &mut findings.figures;
    figures.coulomb_friction_nm = Some(coulomb);
    figures.viscous_friction_nm_s = Some(viscous);
    figures.windage_nm_s2 = Some(windage);

    let at_rad_s = program.sizing.speed_rad_s;
    let one_way = |sign: f64| {
        let own = || {
            measured
                .iter()
                .filter(move |point| point.speed_rad_s * sign > 0.0)
        };
        let [coulomb, viscous, windage] = fit(own())?;
        let is_covered = own().any(|point| point.speed_rad_s.abs() > 0.95 * at_rad_s);
        is_covered.then_some(coulomb + (viscous + windage * at_rad_s) * at_rad_s)
    };
    figures.friction_speed_rad_s = Some(at_rad_s);
    figures.friction_forwards_nm = one_way(1.0);
    figures.friction_backwards_nm = one_way(-1.0);
    Ok(())
}

/// Coulomb friction, viscous friction and windage, as a rig file has them. None may be negative
/// there, so a term that comes out negative is left out.
fn fit<'a>(points: impl Iterator<Item = &'a Friction>) -> Option<[f64; 3]> {
    let forwards = |point: &Friction| {
        (
            point.speed_rad_s.abs(),
            point.torque_nm * point.speed_rad_s.signum(),
        )
    };
    let points: Vec<_> = points.map(forwards).collect();
    let rows: Vec<_> = points
        .iter()
        .map(|&(w, nm)| ([1.0, w, w * w], nm))
        .collect();
    let all = least_squares(&rows)?.coefficients;
    if all.iter().all(|&term| term >= 0.0) {
        return Some(all);
    }
    let mut best = (points.iter().map(|(_, nm)| nm * nm).sum(), [0.0; 3]);
    for kept in [[0, 1], [0, 2], [1, 2], [0, 0], [1, 1], [2, 2]] {
        let mut terms = [0.0; 3];
        let cost = if kept[0] == kept[1] {
            let fit = least_squares(
                &rows
                    .iter()
                    .map(|(all, nm)| ([all[kept[0]]], *nm))
                    .collect::<Vec<_>>(),
            )?;
            terms[kept[0]] = fit.coefficients[0];
            fit.cost
        } else {
            let fit = least_squares(
                &rows
                    .iter()
                    .map(|(all, nm)| (kept.map(|index| all[index]), *nm))
                    .collect::<Vec<_>>(),
            )?;
            terms[kept[0]] = fit.coefficients[0];
            terms[kept[1]] = fit.coefficients[1];
            fit.cost
        };
        if cost < best.0 && terms.iter().all(|&term| term >= 0.0) {
            best = (cost, terms);
        }
    }
    Some(best.1)
}
