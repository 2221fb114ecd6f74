//! This file makes a fitted model passive: its damping matrix has no negative eigenvalue at any
//! frequency, so no motion draws energy from still water. A stable but active model can make a
//! whole plant unstable.

use nalgebra::{DMatrix, DVector, SymmetricEigen};
use num_complex::Complex64;

use super::residues::Residues;
use super::target::Target;
use crate::hydro::model::Kernel;
use crate::hydro::quadratic;

const ROUNDS: usize = 25;
const SWEEPS: usize = 400;

/// How often the interval around a dip is cut to two thirds.
const NARROWINGS: usize = 12;

/// Frequencies per decade while a model is made passive, and in the finer check afterwards.
const FIT_PER_DECADE: i32 = 40;
const CHECK_PER_DECADE: i32 = 301;

/// The least damping that is asked for, in scaled units. It covers the gaps of the grid.
const MARGIN: f64 = 2e-4;

/// Frequencies from far below the poles to far above them, and closely around each.
fn grid(poles: &[Complex64], per_decade: i32) -> Vec<f64> {
    let reach = poles.iter().map(|pole| pole.norm()).fold(0.0, f64::max);
    let wide = (-4 * per_decade..=2 * per_decade)
        .map(|k| reach * 10_f64.powf(f64::from(k) / f64::from(per_decade)));
    let around = poles
        .iter()
        .flat_map(|pole| (-15..=15).map(move |k| pole.im + 0.2 * f64::from(k) * pole.re));
    let mut grid: Vec<f64> = wide
        .chain(around.filter(|omega| *omega > 0.0))
        .chain([0.0])
        .collect();
    grid.sort_by(f64::total_cmp);
    grid.dedup_by(|next, kept| *next <= *kept * (1.0 + 1e-4));
    grid
}

/// The least eigenvalue of a symmetric matrix, and its vector.
fn weakest(damping: DMatrix<f64>) -> Option<(f64, DVector<f64>)> {
    let eigen = SymmetricEigen::try_new(damping, 1e-14, 500)?;
    let (index, least) = eigen.eigenvalues.argmin();
    Some((least, eigen.eigenvectors.column(index).into_owned()))
}

/// Checks a model on a finer grid than that of the fit.
pub fn is_passive(bodies: usize, kernels: &[Kernel]) -> bool {
    let terms = kernels.iter().take(1).flat_map(|kernel| &kernel.terms);
    let poles: Vec<_> = terms.map(|term| Complex64::new(term[0], term[1])).collect();
    grid(&poles, CHECK_PER_DECADE).into_iter().all(|omega| {
        let mut damping = DMatrix::zeros(bodies, bodies);
        for kernel in kernels {
            damping[(kernel.force_on, kernel.motion_of)] += kernel.at(omega).re;
        }
        weakest(damping).is_some_and(|(least, _)| least >= 0.0)
    })
}

/// A demand that one motion at one frequency be damped. With a change y = R d of the residues,
/// which costs |y|², it reads normal · y >= shortfall.
struct Cut {
    normal: Vec<f64>,
    shortfall: f64,
}

/// Changes the residues as little as makes the model passive, by cutting planes. What is left
/// after the last round is made up for by a little damping on every body.
pub fn enforce(target: &Target, model: &mut Residues) -> Option<()> {
    let grid = grid(&model.poles.0, FIT_PER_DECADE);
    let best = model.values.clone();
    let mut cuts = Vec::new();
    let mut weights = Vec::new();
    for round in 0..=ROUNDS {
        let dips = dips(target, model, &grid)?;
        let least = dips
            .iter()
            .map(|dip| dip.damping)
            .fold(f64::INFINITY, f64::min);
        if least >= 0.25 * MARGIN {
            break;
        }
        if round == ROUNDS {
            model.lift = MARGIN - 1.05 * least;
            break;
        }
        for dip in dips.iter().filter(|dip| dip.damping < 0.5 * MARGIN) {
            cuts.push(cut(target, model, &best, dip)?);
            weights.push(0.0);
        }
        let change = least_change(&cuts, &mut weights)?;
        let parts = change
            .chunks_exact(best[0].len())
            .map(DVector::from_column_slice);
        for (index, part) in parts.enumerate() {
            model.values[index] =
                &best[index] + model.costs[index].solve_upper_triangular(&part)?;
        }
        let mut active = weights.iter().map(|weight| *weight > 0.0);
        cuts.retain(|_| active.next().unwrap_or(false));
        weights.retain(|weight| *weight > 0.0);
    }
    Some(())
}

/// The least damped motion at one frequency.
struct Weakness {
    damping: f64,
    motion: DVector<f64>,
    /// The real part of the basis, over the shape of the margin, which falls as a kernel does.
    basis: DVector<f64>,
}

fn weakness(target: &Target, model: &Residues, omega: f64) -> Option<Weakness> {
    let shape = 1.0 + (omega / Residues::LIFT_POLE).powi(2);
    let basis = model.poles.basis(omega);
    let real = |k: usize, _| basis.get(k).map_or(0.0, |function| function.re * shape);
    let basis = DVector::from_fn(model.values[0].len(), real);
    let mut matrix = DMatrix::zeros(target.bodies(), target.bodies());
    for (entry, values) in target.entries.iter().zip(&model.values) {
        let (i, j) = entry.bodies;
        matrix[(i, j)] = values.dot(&basis);
        matrix[(j, i)] = matrix[(i, j)];
    }
    let (damping, motion) = weakest(matrix)?;
    Some(Weakness {
        damping,
        motion,
        basis,
    })
}

/// The local minima of the damping, each followed down between the grid's points.
fn dips(target: &Target, model: &Residues, grid: &[f64]) -> Option<Vec<Weakness>> {
    let depth = |omega: f64| Some(weakness(target, model, omega)?.damping);
    let scan = grid
        .iter()
        .map(|&omega| depth(omega))
        .collect::<Option<Vec<_>>>()?;
    let mut dips = Vec::new();
    for k in 0..grid.len() {
        let before = k.saturating_sub(1);
        let after = (k + 1).min(grid.len() - 1);
        if scan[k] > scan[before].min(scan[after]) {
            continue;
        }
        let mut low = grid[before];
        let mut high = grid[after];
        for _ in 0..NARROWINGS {
            let third = (high - low) / 3.0;
            if depth(low + third)? < depth(high - third)? {
                high -= third;
            } else {
                low += third;
            }
        }
        dips.push(weakness(target, model, 0.5 * (low + high))?);
    }
    Some(dips)
}

fn cut(target: &Target, model: &Residues, best: &[DVector<f64>], dip: &Weakness) -> Option<Cut> {
    let Weakness { motion, basis, .. } = dip;
    let mut normal = Vec::new();
    let mut shortfall = MARGIN;
    for ((entry, cost), best) in target.entries.iter().zip(&model.costs).zip(best) {
        let (i, j) = entry.bodies;
        let row = basis * (motion[i] * motion[j] * if i == j { 1.0 } else { 2.0 });
        shortfall -= row.dot(best);
        normal.extend(cost.tr_solve_upper_triangular(&row)?.iter());
    }
    Some(Cut { normal, shortfall })
}

/// The shortest change that meets every cut, from the dual problem in the cuts' `weights`.
fn least_change(cuts: &[Cut], weights: &mut [f64]) -> Option<Vec<f64>> {
    let overlap = |i: usize, j: usize| {
        cuts[i]
            .normal
            .iter()
            .zip(&cuts[j].normal)
            .map(|(a, b)| a * b)
            .sum()
    };
    let gram = DMatrix::from_fn(cuts.len(), cuts.len(), overlap);
    let gradient: Vec<f64> = cuts.iter().map(|cut| -cut.shortfall).collect();
    quadratic::descend(&gram, &gradient, 0.0..=f64::INFINITY, SWEEPS, weights);
    let part = |k: usize| {
        cuts.iter()
            .zip(&*weights)
            .map(|(cut, weight)| cut.normal[k] * weight)
            .sum()
    };
    let change: Vec<f64> = (0..cuts.first()?.normal.len()).map(part).collect();
    change.iter().all(|part| part.is_finite()).then_some(change)
}
