//! This reader takes WAMIT's formatted output, `.out`. It finds the tables by their titles, and
//! gives their rows to a [`Run`], which knows their units.

use std::f64::consts::TAU;
use std::path::Path;

use super::fortran::{self, is_data, number_after};
use super::limits::malformed;
use super::wamit_run::{Run, read_stiffness};
use crate::error::{Error, Result};
use crate::hydro::ImportOptions;
use crate::hydro::solver_results::SolverResults;

/// The table that the present line belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Table {
    Radiation,
    Forces,
    Other,
}

pub fn read(path: &Path, text: &str, options: &ImportOptions) -> Result<SolverResults> {
    let run = Run::new(path, text)?;
    if run.length_m.is_none() {
        return Err(malformed(
            "lacks the line with its gravity and length scale",
        ));
    }
    let mut results = run.results(options);
    // Haskind's relations give the same force, and serve when diffraction was not solved for.
    let diffraction = "DIFFRACTION EXCITING FORCES";
    let forces = if text.contains(diffraction) {
        diffraction
    } else {
        "HASKIND EXCITING FORCES"
    };
    let mut table = Table::Other;
    let mut omega = 0.0;
    let mut heading = 0.0;
    for (number, line) in fortran::lines(text) {
        let here = |error: Error| error.at_line(number);
        if is_data(line) && table != Table::Other {
            let row = fortran::row((number, line))?;
            match table {
                Table::Radiation => run.radiation(&mut results, omega, &row, options),
                _ => run.force(&mut results, omega, heading, &row),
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
        read_stiffness(path, &run, &mut results)?;
    }
    Ok(results)
}

fn frequency(line: &str) -> Option<f64> {
    match line.split_once('=')?.1.split_whitespace().next()? {
        "infinite" => Some(0.0),
        "zero" => Some(f64::INFINITY),
        _ => Some(TAU / number_after(line, "=").filter(|period| *period > 0.0)?),
    }
}
