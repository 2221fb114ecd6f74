//! The bodies in the frequency domain, as the take-off sees them. Quadratic drag is left out.

use nalgebra::DVector;
use num_complex::Complex64;

use super::PlantSettings;

/// At one frequency, the take-off moves at `free_m_s` × amplitude - `mobility` × its force.
/// Time runs as exp(+iwt).
#[derive(Debug, Clone, Copy, Default)]
pub struct Response {
    /// Velocity per metre of wave amplitude, when the take-off gives no force.
    pub free_m_s: Complex64,
    /// Velocity per force: the inverse of the equivalent one-body impedance.
    pub mobility: Complex64,
}

impl PlantSettings {
    /// The response at a frequency above 0.
    pub fn response(&self, omega_rad_s: f64) -> Response {
        let (n, s) = (self.bodies(), Complex64::new(0.0, omega_rad_s));
        let mut impedance = self.hydrodynamics.memory(omega_rad_s)
            + self.mass_matrix().map(|mass| mass * s)
            + self.stiffness_matrix().map(|stiffness| stiffness / s);
        for i in 0..n {
            impedance[(i, i)] += self.body(i).linear_drag_n_s_per_m;
        }
        let lever = DVector::from_fn(n, |i, _| Complex64::from(self.lever(i)));
        // How much the take-off moves per force on each body.
        let Some(shares) = impedance.transpose().lu().solve(&lever) else {
            return Response::default();
        };
        let force = |i| shares[i] * self.excitation(i, omega_rad_s);
        Response {
            free_m_s: (0..n).map(force).sum(),
            mobility: shares.dot(&lever),
        }
    }
}
