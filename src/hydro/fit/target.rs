//! The target of a fit is the set of kernels, scaled so that frequencies and values are near 1. It
//! gives the weighted least-squares systems from which both the poles and the residues are found.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::hydro::coefficients::Sample;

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
    pub band: f64,
    /// At each frequency.
    pub values: Vec<Complex64>,
    rows: Vec<Row>,
}

/// One point that is fitted.
#[derive(Debug)]
struct Row {
    omega: f64,
    value: Complex64,
    weight: f64,
}

/// All the kernels.
#[derive(Debug)]
pub struct Target {
    pub entries: Vec<Entry>,
    /// Whether the added mass at infinite frequency is fitted too.
    pub free_mass: bool,
    pub omega: Vec<f64>,
    pub unit_rad_s: f64,
    /// The root of each body's unit of damping.
    pub units: Vec<f64>,
    /// The given added mass at infinite frequency, or a first guess.
    pub added_mass: DMatrix<f64>,
}

pub fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x * x, count + 1.0));
    (sum / f64::max(count, 1.0)).sqrt()
}

pub fn least_size(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { WEAK_COUPLING }
}

fn band_rad_s(samples: &[Sample], body: usize) -> f64 {
    let energy = |pair: &[Sample]| {
        pair[1].damping[(body, body)].max(0.0).powi(2) * (pair[1].omega_rad_s - pair[0].omega_rad_s)
    };
    let mut left = BAND_SHARE * samples.windows(2).map(energy).sum::<f64>();
    let last = samples[samples.len() - 1].omega_rad_s;
    for pair in samples.windows(2) {
        left -= energy(pair);
        if left < 0.0 {
            // A band holds at least five frequencies.
            return (1.25 * pair[1].omega_rad_s).clamp(samples[4].omega_rad_s, last);
        }
    }
    last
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
        let entry = |i: usize, j: usize| {
            let unit = units[i] * units[j];
            let value = |sample: &Sample| {
                let added = sample.added_mass[(i, j)] - added_mass[(i, j)];
                Complex64::new(sample.damping[(i, j)], sample.omega_rad_s * added) / unit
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
        let mut entries = Vec::new();
        for i in 0..n {
            for j in i..n {
                entries.push(entry(i, j));
            }
        }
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
        basis: impl Fn(f64) -> Vec<Complex64>,
        more: impl Fn(&[Complex64], Complex64) -> Vec<Complex64>,
    ) -> DMatrix<f64> {
        let mut flat = Vec::new();
        let mut columns = 0;
        for &Row {
            omega,
            value,
            weight,
        } in &entry.rows
        {
            let mut row = basis(omega);
            let extra = more(&row, value);
            row.extend(self.free_mass.then_some(Complex64::new(0.0, omega)));
            row.extend(extra);
            flat.extend(row.iter().map(|cell| cell.re * weight));
            flat.extend(row.iter().map(|cell| cell.im * weight));
            columns = row.len();
        }
        for ridged in 0..columns {
            flat.extend((0..columns).map(|k| if k == ridged { RIDGE } else { 0.0 }));
        }
        DMatrix::from_row_slice(flat.len() / columns, columns, &flat)
    }
}

/// A kernel is zero at zero frequency. The rest is thinned out and weighted.
fn rows(omega: &[f64], values: &[Complex64], band: f64, least: f64) -> Vec<Row> {
    let inside = omega.partition_point(|&omega| omega <= band).max(1);
    let size = rms(values[..inside].iter().map(|value| value.re)).max(least);
    let inner = (0..inside).step_by(inside.div_ceil(MOST_ROWS));
    let outer_step = omega.len().div_ceil(MOST_ROWS / 3);
    let outer = (inside..omega.len()).step_by(outer_step);
    let weight = |k: usize| {
        if k < inside {
            1.0
        } else {
            OUTER_WEIGHT * band / omega[k]
        }
    };
    let row = |k: usize| Row {
        omega: omega[k],
        value: values[k],
        weight: weight(k) / size,
    };
    let mut rows: Vec<Row> = inner.chain(outer).map(row).collect();
    rows.push(Row {
        omega: 0.0,
        value: Complex64::ZERO,
        weight: STATIC_WEIGHT / size,
    });
    rows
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
