//! The coefficients of any floating cylinder in deep water, from one table. By Froude's law they
//! depend only on the draft over the radius, and on the frequency times sqrt(radius / g).

mod table;

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use crate::sea::{GRAVITY_M_S2, SEA_WATER_KG_M3};
use crate::series::Series;
use table::{DRAFT_FACTOR, FREQUENCY_STEP, LEAST_DRAFT, Table};

/// An upright cylinder in sea water.
#[derive(Debug, Clone)]
pub struct Cylinder {
    pub radius_m: f64,
    pub draft_m: f64,
    /// The table's values at this draft, from a frequency of 0.
    added_mass: Series,
    force: Series,
    phase_rad: Series,
}

impl Cylinder {
    /// The drafts over the radius that the table covers.
    pub const DRAFTS: RangeInclusive<f64> = LEAST_DRAFT..=32.0 * LEAST_DRAFT;

    pub fn new(radius_m: f64, draft_m: f64) -> Self {
        let row = (draft_m / radius_m / LEAST_DRAFT).log(DRAFT_FACTOR);
        let at_draft = |table: &Table, at_rest: Option<f64>| {
            let column = |column: usize| between(table.map(|row| row[column].into()), row);
            let mut values: Vec<f64> = (0..table[0].len()).map(column).collect();
            values.insert(0, at_rest.unwrap_or(values[0]));
            Series {
                step_s: FREQUENCY_STEP,
                values,
            }
        };
        Self {
            radius_m,
            draft_m,
            added_mass: at_draft(&table::ADDED_MASS, None),
            // A very long wave lifts the hull by its buoyancy alone.
            force: at_draft(&table::FORCE, Some(PI)),
            phase_rad: at_draft(&table::PHASE, Some(0.0)),
        }
    }

    pub fn displaced_kg(&self) -> f64 {
        SEA_WATER_KG_M3 * PI * self.radius_m.powi(2) * self.draft_m
    }

    pub fn stiffness_n_per_m(&self) -> f64 {
        SEA_WATER_KG_M3 * GRAVITY_M_S2 * PI * self.radius_m.powi(2)
    }

    pub fn added_mass_kg(&self, omega_rad_s: f64) -> f64 {
        SEA_WATER_KG_M3 * self.radius_m.powi(3) * self.added_mass.at(self.scaled(omega_rad_s))
    }

    /// Per metre of wave amplitude, for time running as exp(+iwt). Waves that are shorter than the
    /// table's, which is about the radius, give none.
    pub fn excitation(&self, omega_rad_s: f64) -> Complex64 {
        let frequency = self.scaled(omega_rad_s);
        if frequency > self.force.duration_s() {
            return Complex64::ZERO;
        }
        let unit_n_per_m = self.stiffness_n_per_m() / PI;
        Complex64::from_polar(
            unit_n_per_m * self.force.at(frequency),
            self.phase_rad.at(frequency),
        )
    }

    fn scaled(&self, omega_rad_s: f64) -> f64 {
        omega_rad_s * (self.radius_m / GRAVITY_M_S2).sqrt()
    }
}

/// The parabola through the three rows that are nearest to `row`.
fn between<const ROWS: usize>(values: [f64; ROWS], row: f64) -> f64 {
    let middle = (row.round() as usize).clamp(1, ROWS - 2);
    let u = row - middle as f64;
    let [a, b, c] = [values[middle - 1], values[middle], values[middle + 1]];
    b + 0.5 * u * (c - a) + 0.5 * u * u * (a - 2.0 * b + c)
}

#[cfg(test)]
mod tests {
    /// A shorter wave reaches less deep. An irregular frequency of the solver shows as a rise.
    #[test]
    fn the_force_falls_with_the_frequency_at_every_draft() {
        const SOLVER_ERROR: f32 = 0.001;
        for (row, forces) in super::table::FORCE.iter().enumerate() {
            for (column, pair) in forces.windows(2).enumerate() {
                assert!(
                    pair[1] < pair[0] + SOLVER_ERROR,
                    "row {row}, column {column}"
                );
            }
        }
    }
}
