//! There is one reader for each solver, and this file chooses among them. Each reader undoes its
//! solver's normalisation and sign of time, and fills the same [`SolverResults`].

mod aqwa;
mod bemio;
mod capytaine;
mod folder;
mod fortran;
mod hydrostatics;
mod limits;
mod nemoh;
mod wamit;
mod wamit_numeric;
mod wamit_run;

use std::path::Path;

use super::ImportOptions;
use super::solver_results::SolverResults;
use crate::error::{Error, Result};
use crate::files;
use crate::table::{Arrays, guarded};
use limits::LIMIT_BYTES;

/// Reads a file, or Nemoh's folder, by its content where its name does not tell.
pub fn results(path: &Path, options: &ImportOptions) -> Result<SolverResults> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    match extension.to_lowercase().as_str() {
        _ if path.is_dir() => return nemoh::read(path, options),
        "cal" | "tec" => return nemoh::read(path, options),
        "1" | "2" | "3" | "hst" => return wamit_numeric::read(path, options),
        _ => {}
    }
    let bytes = files::read(path, LIMIT_BYTES)?;
    if Arrays::recognises(&bytes) {
        let path = path.to_owned();
        let options = options.clone();
        return guarded(move || match Arrays::open(bytes.clone())? {
            arrays if bemio::recognises(&arrays) => bemio::read(&arrays, &options),
            _ => capytaine::read(&path, bytes, &options),
        });
    }
    let text = fortran::decode(&bytes);
    if text.lines().any(|line| line.trim() == "HYDSTIFFNESS") {
        aqwa::read(&text, options)
    } else if text.contains("Wave period") {
        wamit::read(path, &text, options)
    } else {
        Err(Error::input("is not the result of a solver that can be read").remedy(
            "Name WAMIT's .out or .1, Nemoh's folder, Capytaine's .nc, BEMIO's .h5 or AQWA's .AH1.",
        ))
    }
}
