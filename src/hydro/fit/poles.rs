//! All kernels share one set of poles. This file finds them by vector fitting (Gustavsen and
//! Semlyen 1999), in scaled frequency.

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;

use super::target::{Target, least_squares};

const RELOCATIONS: usize = 6;

/// No pole lies further out than this multiple of the band.
const FURTHEST: f64 = 8.0;

/// Stable poles. One with an imaginary part, which is positive, also stands for its conjugate.
#[derive(Debug, Clone)]
pub struct Poles(pub Vec<Complex64>);

/// A complex pole has a second state, for its conjugate.
fn states_of(pole: &Complex64) -> usize {
    if pole.im > 0.0 { 2 } else { 1 }
}

impl Poles {
    /// The poles of a model of `order` states that suit all the kernels.
    pub fn fit(target: &Target, order: usize) -> Option<Self> {
        let pairs = order / 2;
        let spread =
            (0..pairs).map(|k| Complex64::new(-0.3, 1.0) * (k as f64 + 0.5) / pairs as f64);
        let real = (order % 2 == 1).then_some(Complex64::new(-0.5, 0.0));
        let first = Self(spread.chain(real).collect());
        (0..RELOCATIONS).try_fold(first, |poles, _| poles.relocated(target))
    }

    /// Adds a fast real pole. Real damping dies faster than a rational function can, which often
    /// leaves a fit active far above the band; this pole repairs that at little cost within it.
    pub fn with_tail(mut self) -> Self {
        self.0.push(Complex64::new(-1.5 * FURTHEST, 0.0));
        self
    }

    pub fn order(&self) -> usize {
        self.0.iter().map(states_of).sum()
    }

    /// One function per state. With real factors, their sum is the transform of a real kernel.
    pub fn basis(&self, omega: f64) -> Vec<Complex64> {
        let s = Complex64::new(0.0, omega);
        let mut basis = Vec::with_capacity(4 * self.0.len() + 2);
        for pole in &self.0 {
            let own = (s - pole).inv();
            if pole.im > 0.0 {
                let conjugate = (s - pole.conj()).inv();
                basis.extend([own + conjugate, Complex64::I * (own - conjugate)]);
            } else {
                basis.push(own);
            }
        }
        basis
    }

    /// Each pole with the residue that the `factors` of the basis give it.
    pub fn terms(&self, factors: &[f64]) -> Vec<[f64; 4]> {
        let mut factors = factors.iter().copied();
        let mut next = || factors.next().unwrap_or_default();
        let term = |pole: &Complex64| {
            [
                pole.re,
                pole.im,
                next(),
                if pole.im > 0.0 { next() } else { 0.0 },
            ]
        };
        self.0.iter().map(term).collect()
    }

    /// Fits sigma K = N, where sigma = 1 + a sum of the basis. Its zeros are better poles for K.
    fn relocated(&self, target: &Target) -> Option<Self> {
        let order = self.order();
        let mut stacked = DMatrix::zeros((order + 1) * target.entries.len(), order + 1);
        for (index, entry) in target.entries.iter().enumerate() {
            let system = target.system(
                entry,
                |omega| self.basis(omega),
                |basis, value| {
                    basis
                        .iter()
                        .map(|function| -function * value)
                        .chain([value])
                        .collect()
                },
            );
            // The last rows of R hold what the kernel's own residues cannot absorb.
            let own = system.ncols() - order - 1;
            let r = system.qr().unpack_r();
            let shared = r.view((own, own), (order + 1, order + 1));
            stacked
                .rows_mut(index * (order + 1), order + 1)
                .copy_from(&shared);
        }
        let (_, sigma) = least_squares(stacked)?;

        let mut matrix = DMatrix::zeros(order, order);
        let mut k = 0;
        for pole in &self.0 {
            let states = states_of(pole);
            matrix[(k, k)] = pole.re;
            if states == 2 {
                matrix[(k, k + 1)] = pole.im;
                matrix[(k + 1, k)] = -pole.im;
                matrix[(k + 1, k + 1)] = pole.re;
            }
            for j in 0..order {
                matrix[(k, j)] -= states as f64 * sigma[j];
            }
            k += states;
        }
        let zeros = Schur::try_new(matrix, 1e-12, 2000)?.complex_eigenvalues();
        // A peak that is narrower than the step between frequencies is not in the data.
        let least_decay = (0.25 * target.spacing()).min(0.02);
        let stable = |zero: &Complex64| {
            let pole = Complex64::new(-zero.re.abs().max(least_decay), zero.im);
            pole * (FURTHEST / pole.norm()).min(1.0)
        };
        let poles = Self(
            zeros
                .iter()
                .filter(|zero| zero.im >= 0.0)
                .map(stable)
                .collect(),
        );
        (poles.order() == order).then_some(poles)
    }
}
