//! WAMIT's numeric files, which other solvers write too: `.1` for radiation, `.3` or `.2` for
//! excitation and `.hst` for stiffness. They are normalised as `.out` is, but do not say how.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use super::wamit::{Run, read_stiffness};
use super::{fortran, malformed, sibling, text_of};
use crate::error::{Error, Result};
use crate::hydro::ImportOptions;
use crate::hydro::survey::Survey;

pub fn read(path: &Path, options: &ImportOptions) -> Result<Survey> {
    crate::files::open(path)?;
    let head = sibling(path, "out").or_else(|| sibling(path, "mmx"));
    let mut run = Run::new(path, &head.as_deref().map_or(Ok(String::new()), text_of)?)?;
    let assumed = run.length_m.or(options.length_scale).is_none();
    run.length_m = run.length_m.or(options.length_scale);
    let mut survey = run.survey(options);
    if assumed {
        let note = "No .out or .mmx lies beside the file, so a length scale (ULEN) of 1 m is used. \
                    Give another with --length-scale.";
        survey.notes.push(note.into());
    }
    let needed = |file: Option<PathBuf>, what: &str| match file {
        Some(file) => Ok(Some(file)),
        None => Err(Error::input(format!("has no {what} beside it"))
            .remedy("Keep the .1, .3 and .hst files of a run in one folder, under one name.")),
    };
    each_row(needed(sibling(path, "1"), ".1 file of radiation")?, |row| {
        run.radiation(&mut survey, frequency(&run, row[0])?, &row[1..], options)
    })?;
    let forces = sibling(path, "3").or_else(|| sibling(path, "2"));
    each_row(
        needed(forces, ".3 or .2 file of excitation")?,
        |row| match row {
            [first, heading, force @ .., _, _] => {
                run.force(&mut survey, frequency(&run, *first)?, *heading, force)
            }
            _ => Err(malformed("is not a period, a heading, a mode and a force")),
        },
    )?;
    read_stiffness(path, &run, &mut survey)?;
    Ok(survey)
}

/// Gives `take` each row of numbers, of which it gets one or more, below the optional title.
pub fn each_row(file: Option<PathBuf>, mut take: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
    let Some(file) = file else {
        return Ok(());
    };
    let text = text_of(&file)?;
    let mut rows = fortran::lines(&text).skip_while(|(_, line)| !fortran::is_data(line));
    let read = rows.try_for_each(|line| take(&fortran::row(line)?).map_err(|e| e.at_line(line.0)));
    read.map_err(|error| error.in_file(file))
}

/// The frequency of a row. A negative first column stands for zero, and 0 for infinity.
fn frequency(run: &Run, first: f64) -> Result<f64> {
    Ok(match run.first_column.unwrap_or(1.0) {
        _ if first < 0.0 => 0.0,
        _ if first == 0.0 => f64::INFINITY,
        1.0 => TAU / first,
        2.0 => first,
        3.0 => (first * run.gravity / run.length_m.unwrap_or(1.0)).sqrt(),
        _ => {
            let error = Error::input("is tabulated by finite-depth wavenumber (IPEROUT=4)");
            return Err(error.remedy("Import the run's .out file."));
        }
    })
}
