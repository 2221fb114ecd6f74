//! Nemoh and Capytaine may keep stiffness and displacement apart from their other results, in
//! `KH.dat` and `Hydrostatics.dat`. This file reads those for both. With several bodies, their
//! names end in `_0`, `_1` and so on.

use std::path::{Path, PathBuf};

use super::folder::{find, text_of};
use super::fortran;
use super::limits::malformed;
use crate::error::Result;
use crate::hydro::solver_results::SolverResults;

/// Adds what the results lack. `heave` is each body's heave mode, if it has one.
pub fn supply(folder: &Path, heave: &[Option<usize>], results: &mut SolverResults) -> Result<()> {
    for (body, mode) in heave.iter().enumerate() {
        let Some(mode) = *mode else { continue };
        let file = |stem| file_of(folder, stem, body, heave.len());
        if let Some(file) = file("KH").filter(|_| !results.stiffness.contains_key(&(mode, mode))) {
            results
                .stiffness
                .insert((mode, mode), square(&file, 6)?[2 * 6 + 2]);
        }
        if let Some(file) = file("Hydrostatics").filter(|_| !results.mass.contains_key(&mode)) {
            let text = text_of(&file)?;
            let volume = text
                .lines()
                .find_map(|line| fortran::number_after(line, "Displacement"));
            let volume = volume.ok_or_else(|| malformed("holds no displacement").in_file(&file))?;
            results.mass.insert(mode, volume * results.contained_kg_m3);
            results.displaced = true;
        }
    }
    Ok(())
}

fn file_of(folder: &Path, stem: &str, body: usize, bodies: usize) -> Option<PathBuf> {
    let numbered = |number: usize| find(folder, &format!("{stem}_{number}.dat"));
    let alone = find(folder, &format!("{stem}.dat")).filter(|_| bodies == 1);
    // Some tools count the bodies from 0, and some from 1.
    let first = if numbered(0).is_some() { 0 } else { 1 };
    alone.or_else(|| numbered(first + body))
}

/// A file that holds a square matrix, row by row.
pub fn square(file: &Path, size: usize) -> Result<Vec<f64>> {
    let text = text_of(file)?;
    let rows = fortran::lines(&text)
        .map(fortran::row)
        .collect::<Result<Vec<_>>>();
    let values = rows.map_err(|error| error.in_file(file))?.concat();
    if values.len() != size * size {
        return Err(malformed(format!("is not a {size} by {size} matrix")).in_file(file));
    }
    Ok(values)
}
