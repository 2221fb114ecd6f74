//! WAMIT's formatted output, `.out`. With the length scale L, it holds A / (rho L³),
//! B / (rho w L³), X / (rho g L²) and C / (rho g L²). Time runs as exp(+iwt).

use std::f64::consts::TAU;
use std::path::Path;

use num_complex::Complex64;

use super::fortran::{self, after, is_data, number_after, whole};
use super::{MOST_IN_FILE, find, malformed, metric, sibling, text_of};
use crate::error::{Error, Result};
use crate::files;
use crate::hydro::ImportOptions;
use crate::hydro::survey::Survey;

/// What the heads of `.out` and `.mmx`, and the configuration, say about a run.
#[derive(Debug, Default)]
pub struct Run {
    pub gravity: f64,
    pub length_m: Option<f64>,
    /// IPEROUT: what the first column of the numeric files is.
    pub first_column: Option<f64>,
    density: Option<f64>,
    /// Each body's volume and C(3,3).
    bodies: Vec<(f64, Option<f64>)>,
    /// The number of generalised modes of each body that has some, by its number from 1.
    extra_modes: Vec<(usize, usize)>,
}

impl Run {
    /// Reads `head`, and the configuration beside `path`.
    pub fn new(path: &Path, head: &str) -> Result<Self> {
        let mut run = Self {
            gravity: 9.81,
            ..Self::default()
        };
        for line in head
            .lines()
            .take_while(|line| !line.contains("Wave period"))
        {
            if line.trim_start().starts_with("Gravity") {
                run.gravity = metric(number_after(line, "Gravity").unwrap_or(f64::NAN))?;
            }
            run.length_m = number_after(line, "Length scale").or(run.length_m);
            // RHO is often left at 1, which only normalises the user's own matrices.
            run.density = number_after(line, "Water density")
                .filter(|rho| *rho > 500.0)
                .or(run.density);
            if let Some(mut volumes) = after(line, "(VOLX,VOLY,VOLZ)") {
                volumes.sort_by(f64::total_cmp);
                run.bodies
                    .push((volumes.get(1).copied().unwrap_or(f64::NAN), None));
            }
            if let (Some(body), Some(value)) = (
                run.bodies.last_mut(),
                number_after(line, "C(3,3),C(3,4),C(3,5)"),
            ) {
                body.1 = Some(value);
            }
        }
        if run
            .length_m
            .is_some_and(|length| !(1e-3..=1e4).contains(&length))
        {
            return Err(malformed("has an impossible length scale"));
        }
        for file in [
            find(files::folder_of(path), "config.wam"),
            sibling(path, "cfg"),
        ]
        .iter()
        .flatten()
        {
            fortran::lines(&text_of(file)?.to_uppercase())
                .for_each(|(_, line)| run.configure(line));
        }
        Ok(run)
    }

    fn configure(&mut self, line: &str) {
        let (key, value) = line.split_once('=').unwrap_or_default();
        let value = fortran::leading(value).first().copied();
        let (name, body) = key.split_once('(').unwrap_or((key, "1"));
        match name.trim() {
            "IPEROUT" => self.first_column = value,
            "NEWMDS" | "NMODESFSP" => {
                let body = body.trim_matches([' ', ')']).parse().ok();
                self.extra_modes.extend(body.zip(value.and_then(whole)));
            }
            _ => {}
        }
    }

    /// The number of modes of the first `bodies` bodies.
    fn modes_of(&self, bodies: usize) -> usize {
        let extra = self.extra_modes.iter().filter(|(body, _)| *body <= bodies);
        6 * bodies + extra.map(|(_, count)| count).sum::<usize>()
    }

    /// A survey that holds what the head says.
    pub fn survey(&self, options: &ImportOptions) -> Survey {
        let bodies = match self.bodies.len() {
            0 => MOST_IN_FILE,
            count => count.min(MOST_IN_FILE),
        };
        let heave: Vec<usize> = (0..bodies)
            .map(|before| self.modes_of(before) + 3)
            .collect();
        let mut survey = Survey::new("WAMIT", heave.clone(), options);
        (survey.density_kg_m3, survey.displaced) = (self.density, true);
        for (&mode, &(volume, stiffness)) in heave.iter().zip(&self.bodies) {
            survey.mass.insert(mode, volume);
            survey
                .stiffness
                .extend(stiffness.map(|value| ((mode, mode), value * self.force_unit())));
        }
        survey
    }

    /// g L², the unit of stiffness and excitation over the density.
    pub fn force_unit(&self) -> f64 {
        self.gravity * self.length_m.unwrap_or(1.0).powi(2)
    }

    /// Adds a row of I, J, A and, except at the limits of frequency, B.
    pub fn radiation(
        &self,
        survey: &mut Survey,
        omega: f64,
        row: &[f64],
        options: &ImportOptions,
    ) -> Result<()> {
        let limit = omega == 0.0 || omega == f64::INFINITY;
        let (pair, added, damping) = match *row {
            [i, j, added] if limit => (whole(i).zip(whole(j)), added, 0.0),
            [i, j, added, damping] => (whole(i).zip(whole(j)), added, damping),
            _ => (None, 0.0, 0.0),
        };
        let pair =
            pair.ok_or_else(|| malformed("is not two modes, an added mass and a damping"))?;
        let bodies = self.bodies.len();
        if bodies > 1 && pair.0 > self.modes_of(bodies) && options.modes.is_empty() {
            let error =
                Error::input("has generalised modes, so the bodies' heave modes are unknown");
            return Err(error.remedy("Keep the run's .cfg beside it, or name them with --modes."));
        }
        let volume = self.length_m.unwrap_or(1.0).powi(3);
        survey.radiation(omega, pair, added * volume, damping * omega * volume);
        Ok(())
    }

    /// Adds a row of I, the modulus and the phase in degrees.
    pub fn force(&self, survey: &mut Survey, omega: f64, heading: f64, row: &[f64]) -> Result<()> {
        // A fixed mode's number is negative.
        let (&[_, modulus, phase], Some(mode)) = (row, row.first().and_then(|i| whole(i.abs())))
        else {
            return Err(malformed("is not a mode, a modulus and a phase"));
        };
        let force = Complex64::from_polar(modulus * self.force_unit(), phase.to_radians());
        survey.force(omega, heading, mode, force);
        Ok(())
    }
}

/// Adds the matrix of the `.hst` file beside `path`, which also holds generalised modes.
pub fn read_stiffness(path: &Path, run: &Run, survey: &mut Survey) -> Result<()> {
    super::wamit_numeric::each_row(sibling(path, "hst"), |row| {
        let (&[_, _, value], Some(pair)) =
            (row, row.get(1).and_then(|&j| whole(row[0]).zip(whole(j))))
        else {
            return Err(malformed("is not two modes and a stiffness"));
        };
        if survey.wants(pair.0) && survey.wants(pair.1) {
            survey
                .stiffness
                .entry(pair)
                .or_insert(value * run.force_unit());
        }
        Ok(())
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Table {
    Radiation,
    Forces,
    Other,
}

pub fn read(path: &Path, text: &str, options: &ImportOptions) -> Result<Survey> {
    let run = Run::new(path, text)?;
    if run.length_m.is_none() {
        return Err(malformed(
            "lacks the line with its gravity and length scale",
        ));
    }
    let mut survey = run.survey(options);
    // Haskind's relations give the same force, and serve when diffraction was not solved for.
    let diffraction = "DIFFRACTION EXCITING FORCES";
    let forces = if text.contains(diffraction) {
        diffraction
    } else {
        "HASKIND EXCITING FORCES"
    };
    let (mut table, mut omega, mut heading) = (Table::Other, 0.0, 0.0);
    for (number, line) in fortran::lines(text) {
        let here = |error: Error| error.at_line(number);
        if is_data(line) && table != Table::Other {
            let row = fortran::row((number, line))?;
            match table {
                Table::Radiation => run.radiation(&mut survey, omega, &row, options),
                _ => run.force(&mut survey, omega, heading, &row),
            }
            .map_err(here)?;
        } else if line.starts_with("Wave period") {
            omega = frequency(line).ok_or_else(|| here(malformed("is not a wave period")))?;
            table = Table::Other;
        } else if line.starts_with("Wave Heading") {
            let found = number_after(line, ":");
            heading = found.ok_or_else(|| here(malformed("is not a wave heading")))?;
        } else if line.starts_with("ADDED-MASS") {
            table = Table::Radiation;
        } else if line.starts_with(forces) {
            table = Table::Forces;
        } else if !line.starts_with("I ") {
            table = Table::Other;
        }
    }
    if !options.modes.is_empty() {
        read_stiffness(path, &run, &mut survey)?;
    }
    Ok(survey)
}

fn frequency(line: &str) -> Option<f64> {
    match line.split_once('=')?.1.split_whitespace().next()? {
        "infinite" => Some(0.0),
        "zero" => Some(f64::INFINITY),
        _ => Some(TAU / number_after(line, "=").filter(|period| *period > 0.0)?),
    }
}
