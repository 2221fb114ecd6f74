//! One reader per solver. Each undoes its solver's normalisation and sign of time.

mod aqwa;
mod bemio;
mod capytaine;
mod fortran;
mod hydrostatics;
mod nemoh;
mod wamit;
mod wamit_numeric;

use std::path::{Path, PathBuf};

use super::ImportOptions;
use super::survey::Survey;
use crate::error::{Error, Result};
use crate::files::{self, MIB};
use crate::table::{Arrays, guarded};

/// The largest file.
const LIMIT_BYTES: u64 = 256 * MIB;

/// The most bodies in a file, of which a plant takes a few.
const MOST_IN_FILE: usize = 200;

/// Reads a file, or Nemoh's folder, by its content where its name does not tell.
pub fn survey(path: &Path, options: &ImportOptions) -> Result<Survey> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    match extension.to_lowercase().as_str() {
        _ if path.is_dir() => return nemoh::read(path, options),
        "cal" | "tec" => return nemoh::read(path, options),
        "1" | "2" | "3" | "hst" => return wamit_numeric::read(path, options),
        _ => {}
    }
    let bytes = files::read(path, LIMIT_BYTES)?;
    if Arrays::recognises(&bytes) {
        let (path, options) = (path.to_owned(), options.clone());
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

/// The text of a file.
fn text_of(path: &Path) -> Result<String> {
    Ok(fortran::decode(&files::read(path, LIMIT_BYTES)?))
}

/// What lies at `relative` below `folder`, in any mix of cases: solvers mostly run on Windows.
fn find(folder: &Path, relative: &str) -> Option<PathBuf> {
    relative
        .split('/')
        .try_fold(folder.to_owned(), |folder, name| {
            let exact = Some(folder.join(name)).filter(|path| path.exists());
            exact.or_else(|| {
                let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
                paths
                    .filter(|path| {
                        path.file_name()
                            .is_some_and(|own| own.eq_ignore_ascii_case(name))
                    })
                    .min()
            })
        })
}

/// The file beside `path` that differs only in its extension.
fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let name = format!("{}.{extension}", path.file_stem()?.to_string_lossy());
    find(files::folder_of(path), &name)
}

/// Refuses a gravity that shows other units than metres and seconds.
fn metric(gravity: f64) -> Result<f64> {
    if (9.7..=10.0).contains(&gravity) {
        return Ok(gravity);
    }
    let error = Error::input(format!(
        "has a gravity of {gravity}, so its lengths are not in metres"
    ));
    Err(error.remedy("Solve in SI units."))
}

/// The error for a file that is damaged, or not laid out as its solver writes it.
fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(cause).remedy("Use the file as the solver wrote it, and check that it is whole.")
}
