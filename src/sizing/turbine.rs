//! This is Faÿ's sweep of a turbine's diameter and fixed speed. It runs the whole plant model,
//! without its valve and generator, at every pair of the two.

use std::fmt;
use std::sync::Arc;

use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::Serialize;

use super::SizingOptions;
use super::plot::Chart;
use crate::error::{Error, Result};
use crate::plant::{Actuation, AirTurbine, Forcing, Plant, PlantSettings};
use crate::sea::{ScatterCell, Sea, SeaSettings};

const STEP_S: f64 = 0.05;
const HOURS_A_YEAR: f64 = 8760.0;

/// One diameter at every speed.
#[derive(Debug, Serialize)]
pub struct Rotor {
    pub diameter_m: f64,
    /// At each speed; over the year for a site. None past the tip speed, or if the model broke
    /// down.
    pub mean_turbine_power_w: Vec<Option<f64>>,
    /// With the best of the speeds in each of a site's seas.
    pub annual_energy_mwh: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct TurbineSizing {
    pub speeds_rad_s: Vec<f64>,
    pub rotors: Vec<Rotor>,
    pub best_diameter_m: f64,
    pub best_speed_rad_s: f64,
    pub best_mean_turbine_power_w: f64,
    pub notes: Vec<String>,
}

fn mean_power_w(mut plant: Box<dyn Plant>, speed_rad_s: f64, duration_s: f64) -> Option<f64> {
    let steps = (duration_s / STEP_S).ceil();
    let mut torque_nm = 0.0;
    for _ in 0..steps as usize {
        plant
            .step_at_speed(STEP_S, speed_rad_s, Actuation::torque(0.0))
            .ok()?;
        torque_nm += plant.output().turbine_torque_nm / steps;
    }
    Some(torque_nm * speed_rad_s)
}

/// The plant with another rotor, no valve, and a shaft so heavy that it does not shorten the step.
fn with_rotor(plant: &PlantSettings, air: &AirTurbine, diameter_m: f64) -> PlantSettings {
    let mut air = air.clone();
    air.turbine.diameter_m = diameter_m;
    air.valve = None;
    let mut plant = plant.clone();
    plant.take_off = air.into();
    plant.shaft.inertia_kg_m2 = 1e15;
    plant
}

fn highest(powers: &[Option<f64>]) -> Option<f64> {
    powers.iter().flatten().copied().reduce(f64::max)
}

pub fn sweep(
    plant: &PlantSettings,
    air: &AirTurbine,
    sea: &SeaSettings,
    site: Option<&[ScatterCell]>,
    options: &SizingOptions,
) -> Result<TurbineSizing> {
    let given_or = |given: &[f64], usual: Vec<f64>| {
        if given.is_empty() {
            usual
        } else {
            given.to_vec()
        }
    };
    let usual =
        [6.0, 8.0, 10.0, 12.0, 15.0, 20.0].map(|tenths| tenths * air.turbine.diameter_m / 10.0);
    let diameters = given_or(&options.diameters, usual.into());
    let usual = (1..=12).map(|k| f64::from(k) * plant.top_speed_rad_s() / 12.0);
    let speeds = given_or(&options.speeds, usual.collect());
    let seas: Vec<_> = match site {
        Some(site) => site
            .iter()
            .map(|cell| (options.sea_of(cell), cell.occurrence_percent / 100.0))
            .collect(),
        None => vec![(sea.clone(), 1.0)],
    };
    let rotor = |&diameter_m: &f64| Rotor {
        diameter_m,
        mean_turbine_power_w: speeds
            .iter()
            .map(|speed| (speed * diameter_m / 2.0 <= options.tip_speed).then_some(0.0))
            .collect(),
        annual_energy_mwh: site.map(|_| 0.0),
    };
    let mut rotors: Vec<Rotor> = diameters.iter().map(rotor).collect();
    let mut notes = Vec::new();
    let mut breakdowns = 0;
    let progress = ProgressBar::new(seas.len() as u64);
    for (sea, share) in progress.wrap_iter(seas.iter()) {
        let sea = Sea::load(sea, options.seed, None)?;
        let forcing = Arc::new(Forcing::new(plant, &sea)?);
        if site.is_none() {
            notes.extend(sea.notes.iter().chain(forcing.notes()).cloned());
        }
        for rotor in &mut rotors {
            let settings = with_rotor(plant, air, rotor.diameter_m);
            let run = |(&speed, allowed): (&f64, &Option<f64>)| match allowed {
                Some(_) => Ok(mean_power_w(
                    settings.build(forcing.clone(), speed)?,
                    speed,
                    sea.duration_s,
                )),
                None => Ok(None),
            };
            let powers = speeds.par_iter().zip(&rotor.mean_turbine_power_w).map(run);
            let powers: Vec<_> = powers.collect::<Result<_>>()?;
            for (sum, power) in rotor.mean_turbine_power_w.iter_mut().zip(&powers) {
                if sum.is_some() && power.is_none() {
                    breakdowns += 1;
                }
                // At a site, the plant shuts down in a sea that it cannot stand.
                *sum = sum
                    .zip(power.or(site.map(|_| 0.0)))
                    .map(|(sum, power)| sum + share * power);
            }
            let best_mwh = highest(&powers).unwrap_or(0.0).max(0.0) * share * HOURS_A_YEAR / 1e6;
            rotor.annual_energy_mwh = rotor.annual_energy_mwh.map(|sum| sum + best_mwh);
        }
    }
    progress.finish_and_clear();
    if breakdowns > 0 {
        notes.push(format!(
            "In {breakdowns} of the runs the water reached the roof. They yield nothing."
        ));
    }
    let best = points(&rotors, &speeds).max_by(|a, b| a.power_w.total_cmp(&b.power_w));
    let best = best.ok_or_else(|| {
        Error::input(
            "no rotor of the sweep stays within the tip speed and keeps the water off the roof",
        )
        .remedy("Change --diameters, --speeds or --tip-speed, or choose a smaller sea.")
    })?;
    let at_edge =
        |axis: &[f64], best| axis.len() > 1 && [axis[0], axis[axis.len() - 1]].contains(&best);
    if at_edge(&diameters, best.diameter_m) || at_edge(&speeds, best.speed_rad_s) {
        notes.push(
            "The best rotor is at the edge of the sweep. Widen --diameters or --speeds.".into(),
        );
    }
    Ok(TurbineSizing {
        speeds_rad_s: speeds,
        rotors,
        best_diameter_m: best.diameter_m,
        best_speed_rad_s: best.speed_rad_s,
        best_mean_turbine_power_w: best.power_w,
        notes,
    })
}

/// One run of the sweep.
struct Point {
    diameter_m: f64,
    speed_rad_s: f64,
    power_w: f64,
}

/// The runs that gave a power.
fn points<'a>(rotors: &'a [Rotor], speeds: &'a [f64]) -> impl Iterator<Item = Point> + 'a {
    rotors.iter().flat_map(move |rotor| {
        let powers = speeds.iter().zip(&rotor.mean_turbine_power_w);
        powers.filter_map(|(&speed_rad_s, &power_w)| {
            Some(Point {
                diameter_m: rotor.diameter_m,
                speed_rad_s,
                power_w: power_w?,
            })
        })
    })
}

impl TurbineSizing {
    pub(super) fn csv(&self) -> String {
        let rows = points(&self.rotors, &self.speeds_rad_s).map(|point| {
            format!(
                "{},{},{}\n",
                point.diameter_m, point.speed_rad_s, point.power_w
            )
        });
        format!(
            "diameter_m,speed_rad_s,mean_turbine_power_w\n{}",
            rows.collect::<String>()
        )
    }

    pub(super) fn chart(&self) -> Chart {
        let line = |rotor: &Rotor| {
            let points = points(std::slice::from_ref(rotor), &self.speeds_rad_s);
            (
                format!("{:.2} m", rotor.diameter_m),
                points
                    .map(|point| (point.speed_rad_s, point.power_w / 1e3))
                    .filter(|point| point.1 >= 0.0)
                    .collect(),
            )
        };
        Chart {
            title: format!(
                "Best rotor: {:.2} m at {:.0} rad/s",
                self.best_diameter_m, self.best_speed_rad_s
            ),
            axes: ["Fixed speed (rad/s)", "Mean turbine power (kW)"],
            lines: self.rotors.iter().map(line).collect(),
        }
    }
}

impl fmt::Display for TurbineSizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = |value: &dyn Fn(&Rotor) -> Option<f64>| -> String {
            let cell =
                |rotor| value(rotor).map_or(format!("{:>9}", "-"), |value| format!("{value:>9.2}"));
            self.rotors.iter().map(cell).collect()
        };
        writeln!(f, "Mean turbine power in kW, by fixed speed and diameter\n")?;
        writeln!(f, "rad/s \\ m{}", cells(&|rotor| Some(rotor.diameter_m)))?;
        for (k, speed) in self.speeds_rad_s.iter().enumerate() {
            writeln!(
                f,
                "{speed:>9.1}{}",
                cells(&|rotor| Some(rotor.mean_turbine_power_w[k]? / 1e3))
            )?;
        }
        if self
            .rotors
            .iter()
            .any(|rotor| rotor.annual_energy_mwh.is_some())
        {
            writeln!(
                f,
                "\nWith the best speed in each sea\n MWh/year{}",
                cells(&|rotor| rotor.annual_energy_mwh)
            )?;
        }
        let diameter = self.best_diameter_m;
        let speed = self.best_speed_rad_s;
        let power = self.best_mean_turbine_power_w / 1e3;
        writeln!(
            f,
            "\nBest at one speed: {diameter:.2} m at {speed:.1} rad/s, {power:.2} kW"
        )
    }
}
