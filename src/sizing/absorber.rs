//! This is Olaya's pre-sizing of a point absorber's generator. The model is linear, and the
//! take-off is ideal: rigid, massless and never slack.

use std::fmt;

use num_complex::Complex64;
use serde::Serialize;

use super::SizingOptions;
use super::components::{Component, STORM_S, components, expected_maximum, matched, mean_power_w};
use super::plot::Chart;
use super::rating::{self, Rating};
use crate::error::{Error, Result};
use crate::plant::{HeaveBodies, PlantSettings};
use crate::sea::{ScatterCell, Sea, SeaSettings};

/// The force-limited optimum is found over this much of the sea.
const OPTIMISED_S: f64 = 1200.0;

/// What one linear law gives: its mean power, and the maxima to expect in three hours.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Maxima {
    pub position_m: f64,
    pub velocity_m_s: f64,
    pub force_n: f64,
    pub mean_power_w: f64,
}

#[derive(Debug, Serialize)]
pub struct AbsorberSizing {
    pub uncontrolled: Maxima,
    pub passive: Maxima,
    pub reactive: Maxima,
    pub best_damping_n_s_per_m: f64,
    pub nominal_velocity_m_s: f64,
    pub best_rating: Rating,
    pub ratings: Vec<Rating>,
    pub notes: Vec<String>,
}

impl Maxima {
    /// `force` gives the take-off's force at each frequency.
    fn of(waves: &[Component], force: impl Fn(&Component) -> Complex64) -> Self {
        let velocity = |wave: &Component| wave.free_m_s - wave.mobility * force(wave);
        Self {
            position_m: expected_maximum(waves, |wave| velocity(wave) / wave.omega_rad_s),
            velocity_m_s: expected_maximum(waves, velocity),
            force_n: expected_maximum(waves, &force),
            mean_power_w: mean_power_w(waves, &force),
        }
    }
}

fn damped(damping: f64) -> impl Fn(&Component) -> Complex64 {
    move |wave| wave.free_m_s / (1.0 / damping + wave.mobility)
}

/// Searches from 1e-2 to 1e9 N s/m by decades, then closer and closer around the best.
fn best_damping(waves: &[Component]) -> f64 {
    let around = |centre: f64, step: f64| {
        let tried = (-5..=5).map(|k| centre * 10_f64.powf(step * f64::from(k)));
        let powers = tried.map(|damping| (mean_power_w(waves, damped(damping)), damping));
        powers
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(centre, |best| best.1)
    };
    [1.0, 0.2, 0.04, 0.008, 0.0016]
        .into_iter()
        .fold(1e4, around)
}

fn load(settings: &SeaSettings, options: &SizingOptions) -> Result<Sea> {
    let recorded = matches!(settings, SeaSettings::File(_));
    Sea::load(settings, options.seed, (!recorded).then_some(STORM_S))
}

/// One cell of a site's scatter table.
struct SiteSea {
    /// The uncontrolled expected maximum.
    velocity_m_s: f64,
    /// In proportion to the wave energy that it brings in a year.
    energy: f64,
}

/// The least velocity that the uncontrolled maxima stay below in the seas that bring `coverage`
/// of the site's wave energy, which goes as Hs² T.
fn covering_velocity(
    bodies: &HeaveBodies,
    site: &[ScatterCell],
    options: &SizingOptions,
) -> Result<f64> {
    let mut site = site.to_vec();
    site.sort_by(|a, b| a.tp_s.total_cmp(&b.tp_s));
    let mut seas = Vec::new();
    for cells in site.chunk_by(|a, b| a.tp_s == b.tp_s) {
        let sea = load(&options.sea_of(&cells[0]), options)?;
        // Waves too short to move the plant are covered by any velocity.
        let waves = components(bodies, &sea, STORM_S).unwrap_or_default();
        let per_m = expected_maximum(&waves, |wave| wave.free_m_s) / cells[0].hs_m;
        for cell in cells {
            seas.push(SiteSea {
                velocity_m_s: per_m * cell.hs_m,
                energy: cell.occurrence_percent * cell.hs_m.powi(2) * cell.tp_s,
            });
        }
    }
    seas.sort_by(|a, b| a.velocity_m_s.total_cmp(&b.velocity_m_s));
    let total: f64 = seas.iter().map(|sea| sea.energy).sum();
    let mut left = (options.coverage / 100.0 - 1e-9) * total;
    for sea in &seas {
        left -= sea.energy;
        if left <= 0.0 {
            return Ok(sea.velocity_m_s);
        }
    }
    Ok(0.0)
}

pub fn size(
    plant: &PlantSettings,
    sea: &SeaSettings,
    site: Option<&[ScatterCell]>,
    options: &SizingOptions,
) -> Result<AbsorberSizing> {
    let Some(bodies) = plant.heave_bodies() else {
        let error = Error::input("the plant has neither an air turbine nor bodies in heave");
        return Err(error.remedy("Choose a plant with one of them."));
    };
    let mut notes = Vec::new();
    if matches!(sea, SeaSettings::Regular { .. }) {
        notes.push(
            "Expected maxima are those of a random sea, and overstate a regular wave's.".into(),
        );
    }
    let sea = load(sea, options)?;
    notes.extend(sea.notes.iter().cloned());
    let waves = components(&bodies, &sea, STORM_S)?;
    let uncontrolled = Maxima::of(&waves, |_| Complex64::ZERO);
    let best_damping_n_s_per_m = best_damping(&waves);
    let passive = Maxima::of(&waves, damped(best_damping_n_s_per_m));
    let nominal_velocity_m_s = match site {
        Some(site) => covering_velocity(&bodies, site, options)?,
        None => options
            .nominal_velocity
            .unwrap_or(uncontrolled.velocity_m_s),
    };
    if let Some(weight_n) = plant.coupling().and_then(|coupling| coupling.weight_n) {
        notes.push(format!(
            "A line cannot push: it falls slack beyond {:.0} kN, which these figures ignore.",
            weight_n / 1e3
        ));
    }
    let shorter = components(&bodies, &sea, OPTIMISED_S)?;
    let (ratings, best_rating) = rating::sweep(&shorter, passive.force_n, nominal_velocity_m_s)?;
    if ratings
        .last()
        .is_some_and(|last| last.merit >= best_rating.merit)
    {
        notes.push(
            "The merit still rises at the largest rating, as it does where linear theory \
                    promises motions that no hull can make."
                .into(),
        );
    }
    Ok(AbsorberSizing {
        uncontrolled,
        passive,
        reactive: Maxima::of(&waves, matched),
        best_damping_n_s_per_m,
        nominal_velocity_m_s,
        best_rating,
        ratings,
        notes,
    })
}

impl AbsorberSizing {
    pub(super) fn csv(&self) -> String {
        let row = |r: &Rating| {
            let cells = [
                r.rated_power_w,
                r.force_limit_n,
                r.mean_power_w,
                r.c1,
                r.c2,
                r.merit,
            ];
            cells.map(|cell| cell.to_string()).join(",") + "\n"
        };
        let rows: String = self.ratings.iter().map(row).collect();
        format!("rated_power_w,force_limit_n,mean_power_w,c1,c2,merit\n{rows}")
    }

    pub(super) fn chart(&self) -> Chart {
        let line = |name: &str, value: fn(&Rating) -> f64| {
            let points = self
                .ratings
                .iter()
                .map(|r| (r.rated_power_w / 1e3, value(r)));
            (name.to_owned(), points.collect())
        };
        Chart {
            title: format!(
                "Best rating: {:.1} kW",
                self.best_rating.rated_power_w / 1e3
            ),
            axes: ["Rated power (kW)", "Share"],
            lines: vec![
                line("c1: share of the unlimited power", |r| r.c1),
                line("c2: use of the rating", |r| r.c2),
                line("merit: c1 × c2", |r| r.merit),
            ],
        }
    }
}

impl fmt::Display for AbsorberSizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Expected maxima in 3 h  position m  velocity m/s   force kN  mean power kW"
        )?;
        let laws = [
            ("uncontrolled", self.uncontrolled),
            ("passive", self.passive),
            ("reactive", self.reactive),
        ];
        for (name, maxima) in laws {
            let Maxima {
                position_m,
                velocity_m_s,
                force_n,
                mean_power_w,
            } = maxima;
            let force = force_n / 1e3;
            let power = mean_power_w / 1e3;
            writeln!(
                f,
                "{name:<22}  {position_m:>10.2}  {velocity_m_s:>12.2}  {force:>9.1}  {power:>13.2}"
            )?;
        }
        writeln!(
            f,
            "\nBest passive damping: {:.1} kN s/m",
            self.best_damping_n_s_per_m / 1e3
        )?;
        writeln!(
            f,
            "Nominal velocity: {:.2} m/s\n",
            self.nominal_velocity_m_s
        )?;
        writeln!(
            f,
            " rating kW  force limit kN  mean power kW     c1     c2  c1 × c2"
        )?;
        let kilo = |r: &Rating| [r.rated_power_w, r.force_limit_n, r.mean_power_w].map(|x| x / 1e3);
        for r in &self.ratings {
            let [rated, force, mean] = kilo(r);
            writeln!(
                f,
                "{rated:>10.1}  {force:>14.1}  {mean:>13.2}  {:.3}  {:.3}  {:>7.3}",
                r.c1, r.c2, r.merit
            )?;
        }
        let [rated, force, mean] = kilo(&self.best_rating);
        writeln!(
            f,
            "\nBest rating: {rated:.1} kW, with a force limit of {force:.1} kN and a mean power of {mean:.2} kW"
        )
    }
}
