//! The kernels to be fitted, scaled so that frequencies and values are near 1, and the least
//! squares that give their residues.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::poles::Poles;
use super::{Fit, KernelFit};
use crate::hydro::model::Kernel;
use crate::hydro::survey::Sample;

/// A fit uses about this many frequencies. Its error is taken over all of them.
const MOST_ROWS: usize = 100;

/// A body's band ends at 1.25 times the frequency below which this share of its squared damping
/// lies. Beyond it the kernel is mostly the solver's noise in added mass, times the frequency.
const BAND_SHARE: f64 = 0.998;

/// The weight of the frequencies just beyond the band, and of zero frequency.
const OUTER_WEIGHT: f64 = 0.1;
const STATIC_WEIGHT: f64 = 1.0;

/// An error is relative to at least this share of the added mass's own force, and a coupling's to
/// at least this share of the bodies' own kernels. A smaller kernel moves nothing.
const NEGLIGIBLE: f64 = 5e-3;
const WEAK_COUPLING: f64 = 0.1;

/// Keeps least squares solvable when poles coincide.
const RIDGE: f64 = 1e-6;

/// One kernel of the upper triangle.
#[derive(Debug)]
pub struct Entry {
    pub bodies: (usize, usize),
    band: f64,
    /// At each frequency.
    values: Vec<Complex64>,
    /// Frequency, value and weight of each point that is fitted.
    pub rows: Vec<(f64, Complex64, f64)>,
}

/// All the kernels.
#[derive(Debug)]
pub struct Target {
    pub entries: Vec<Entry>,
    /// Whether the added mass at infinite frequency is fitted too.
    pub free_mass: bool,
    omega: Vec<f64>,
    unit_rad_s: f64,
    /// The root of each body's unit of damping.
    units: Vec<f64>,
    /// The given added mass at infinite frequency, or a first guess.
    added_mass: DMatrix<f64>,
}

/// A model in scaled units.
#[derive(Debug)]
pub struct Residues {
    pub poles: Poles,
    /// For each entry, the factor of each basis function, then that of s if the mass is free.
    pub values: Vec<DVector<f64>>,
    /// For each entry, the R of its least squares: a change d costs |R d|².
    pub costs: Vec<DMatrix<f64>>,
    /// A damping that is added to every body, and fades above [`Self::LIFT_POLE`].
    pub lift: f64,
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x * x, count + 1.0));
    (sum / f64::max(count, 1.0)).sqrt()
}

fn least_size(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { WEAK_COUPLING }
}

fn band_rad_s(samples: &[Sample], body: usize) -> f64 {
    let energy = |pair: &[Sample]| {
        pair[1].damping[(body, body)].max(0.0).powi(2) * (pair[1].omega_rad_s - pair[0].omega_rad_s)
    };
    let mut left = BAND_SHARE * samples.windows(2).map(energy).sum::<f64>();
    let mut pairs = samples.windows(2);
    let end = pairs.find(|pair| {
        left -= energy(pair);
        left < 0.0
    });
    let last = samples[samples.len() - 1].omega_rad_s;
    end.map_or(last, |pair| 1.25 * pair[1].omega_rad_s)
        .clamp(samples[4].omega_rad_s, last)
}

impl Target {
    pub fn new(samples: &[Sample], added_mass_inf: Option<&DMatrix<f64>>) -> Self {
        let n = samples[0].damping.nrows();
        let bands: Vec<f64> = (0..n).map(|body| band_rad_s(samples, body)).collect();
        let unit_rad_s = bands.iter().copied().fold(0.0, f64::max);
        let within = |band: f64| {
            samples
                .iter()
                .filter(move |sample| sample.omega_rad_s <= band)
        };
        let guess = &within(unit_rad_s)
            .next_back()
            .unwrap_or(&samples[0])
            .added_mass;
        let added_mass = added_mass_inf.unwrap_or(guess).clone();
        let unit = |i: usize| {
            let damping = rms(within(bands[i]).map(|sample| sample.damping[(i, i)]));
            let inertia = rms(within(bands[i]).map(|s| s.omega_rad_s * s.added_mass[(i, i)]));
            damping.max(NEGLIGIBLE * inertia).max(1e-30).sqrt()
        };
        let units: Vec<f64> = (0..n).map(unit).collect();
        let omega: Vec<f64> = samples.iter().map(|s| s.omega_rad_s / unit_rad_s).collect();
        let entry = |(i, j): (usize, usize)| {
            let value = |sample: &Sample| {
                let added = sample.added_mass[(i, j)] - added_mass[(i, j)];
                Complex64::new(sample.damping[(i, j)], sample.omega_rad_s * added)
                    / (units[i] * units[j])
            };
            let values: Vec<_> = samples.iter().map(value).collect();
            let band = (bands[i] * bands[j]).sqrt() / unit_rad_s;
            let rows = rows(&omega, &values, band, least_size(i, j));
            Entry {
                bodies: (i, j),
                band,
                values,
                rows,
            }
        };
        let entries = (0..n)
            .flat_map(|i| (i..n).map(move |j| (i, j)))
            .map(entry)
            .collect();
        Self {
            entries,
            free_mass: added_mass_inf.is_none(),
            omega,
            unit_rad_s,
            units,
            added_mass,
        }
    }

    pub fn bodies(&self) -> usize {
        self.units.len()
    }

    pub fn frequencies(&self) -> usize {
        self.omega.len()
    }

    /// The mean step between the frequencies of the band.
    pub fn spacing(&self) -> f64 {
        1.0 / self.omega.partition_point(|&omega| omega <= 1.0).max(1) as f64
    }

    /// The weighted rows of an entry, each split into its real and imaginary part. The columns are
    /// the basis, then s if the mass is free, then `more` of the basis and the value.
    pub fn system(
        &self,
        entry: &Entry,
        poles: &Poles,
        more: impl Fn(&[Complex64], Complex64) -> Vec<Complex64>,
    ) -> DMatrix<f64> {
        let (mut flat, mut columns) = (Vec::new(), 0);
        for &(omega, value, weight) in &entry.rows {
            let mut row = poles.basis(omega);
            let extra = more(&row, value);
            row.extend(self.free_mass.then_some(Complex64::new(0.0, omega)));
            row.extend(extra);
            flat.extend(row.iter().map(|cell| cell.re * weight));
            flat.extend(row.iter().map(|cell| cell.im * weight));
            columns = row.len();
        }
        for ridged in 0..columns {
            flat.extend((0..columns).map(|k| RIDGE * f64::from(k == ridged)));
        }
        DMatrix::from_row_slice(flat.len() / columns, columns, &flat)
    }

    /// The model in SI units, with its errors.
    pub fn judge(&self, model: &Residues) -> Fit {
        let order = model.poles.order();
        let mut fit = Fit {
            kernels: Vec::new(),
            added_mass_inf: self.added_mass.clone(),
            added_mass_inf_fitted: self.free_mass,
            order: order + usize::from(model.lift > 0.0),
            errors: Vec::new(),
        };
        for (entry, factors) in self.entries.iter().zip(&model.values) {
            let (i, j) = entry.bodies;
            let mut terms = model.poles.terms(factors.as_slice());
            if i == j && model.lift > 0.0 {
                terms.push([
                    -Residues::LIFT_POLE,
                    0.0,
                    model.lift * Residues::LIFT_POLE,
                    0.0,
                ]);
            }
            let mut kernel = Kernel {
                force_on: i,
                motion_of: j,
                terms,
            };
            let mass = factors.get(order).copied().unwrap_or(0.0);
            let points = || {
                let points = self.omega.iter().zip(&entry.values);
                let inside = points.filter(|(omega, _)| **omega <= entry.band);
                inside.map(|(&omega, value)| (omega, value - Complex64::new(0.0, omega * mass)))
            };

            let size = rms(points().map(|(_, value)| value.norm())).max(least_size(i, j));
            fit.errors.push(KernelFit {
                force_on: i,
                motion_of: j,
                error: rms(points().map(|(omega, value)| (kernel.at(omega) - value).norm())) / size,
                band_rad_s: entry.band * self.unit_rad_s,
            });

            let (w, unit) = (self.unit_rad_s, self.units[i] * self.units[j]);
            for [a, b, c, d] in &mut kernel.terms {
                [*a, *b, *c, *d] = [*a * w, *b * w, *c * w * unit, *d * w * unit];
            }
            fit.added_mass_inf[(i, j)] += mass * unit / w;
            fit.added_mass_inf[(j, i)] = fit.added_mass_inf[(i, j)];
            if i != j {
                fit.kernels.push(Kernel {
                    force_on: j,
                    motion_of: i,
                    ..kernel.clone()
                });
            }
            fit.kernels.push(kernel);
        }
        fit.kernels
            .sort_by_key(|kernel| (kernel.force_on, kernel.motion_of));
        fit
    }
}

/// A kernel is zero at zero frequency. The rest is thinned out and weighted.
fn rows(omega: &[f64], values: &[Complex64], band: f64, least: f64) -> Vec<(f64, Complex64, f64)> {
    let inside = omega.partition_point(|&omega| omega <= band).max(1);
    let size = rms(values[..inside].iter().map(|value| value.re)).max(least);
    let inner = (0..inside).step_by(inside.div_ceil(MOST_ROWS));
    let outer = (inside..omega.len()).step_by(omega.len().div_ceil(MOST_ROWS / 3));
    let weight = |k: usize| {
        if k < inside {
            1.0
        } else {
            OUTER_WEIGHT * band / omega[k]
        }
    };
    let rows = inner
        .chain(outer)
        .map(|k| (omega[k], values[k], weight(k) / size));
    rows.chain([(0.0, Complex64::ZERO, STATIC_WEIGHT / size)])
        .collect()
}

impl Residues {
    pub const LIFT_POLE: f64 = 2.0;

    /// The residues that fit best, passive or not.
    pub fn fit(target: &Target, poles: Poles) -> Option<Self> {
        let (mut values, mut costs) = (Vec::new(), Vec::new());
        for entry in &target.entries {
            let system = target.system(entry, &poles, |_, value| vec![value]);
            let (cost, solution) = least_squares(system)?;
            values.push(solution);
            costs.push(cost);
        }
        Some(Self {
            poles,
            values,
            costs,
            lift: 0.0,
        })
    }
}

/// The R and the solution of a tall system whose last column is its right-hand side.
pub fn least_squares(system: DMatrix<f64>) -> Option<(DMatrix<f64>, DVector<f64>)> {
    let unknowns = system.ncols() - 1;
    let whole = system.qr().unpack_r();
    let r = whole.view((0, 0), (unknowns, unknowns)).into_owned();
    let right = DVector::from_fn(unknowns, |i, _| whole[(i, unknowns)]);
    let solution = r.solve_upper_triangular(&right)?;
    solution
        .iter()
        .all(|x| x.is_finite())
        .then_some((r, solution))
}
