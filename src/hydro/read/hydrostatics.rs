//! `KH.dat` and `Hydrostatics.dat`, as Nemoh's mesh tool writes them and Capytaine exports them.
//! With several bodies, their names end in `_0`, `_1` and so on.

use std::path::{Path, PathBuf};

use super::{find, fortran, malformed, text_of};
use crate::error::Result;
use crate::hydro::survey::Survey;

/// Adds what the survey lacks. `heave` is each body's heave mode, if it has one.
pub fn supply(folder: &Path, heave: &[Option<usize>], survey: &mut Survey) -> Result<()> {
    for (body, mode) in heave.iter().enumerate() {
        let Some(mode) = *mode else { continue };
        let file = |stem| file_of(folder, stem, body, heave.len());
        if let Some(file) = file("KH").filter(|_| !survey.stiffness.contains_key(&(mode, mode))) {
            survey
                .stiffness
                .insert((mode, mode), square(&file, 6)?[2 * 6 + 2]);
        }
        if let Some(file) = file("Hydrostatics").filter(|_| !survey.mass.contains_key(&mode)) {
            let text = text_of(&file)?;
            let volume = text
                .lines()
                .find_map(|line| fortran::number_after(line, "Displacement"));
            let volume = volume.ok_or_else(|| malformed("holds no displacement").in_file(&file))?;
            survey.mass.insert(mode, volume * survey.contained_kg_m3);
            survey.displaced = true;
        }
    }
    Ok(())
}

fn file_of(folder: &Path, stem: &str, body: usize, bodies: usize) -> Option<PathBuf> {
    let numbered = |number: usize| find(folder, &format!("{stem}_{number}.dat"));
    let alone = find(folder, &format!("{stem}.dat")).filter(|_| bodies == 1);
    alone.or_else(|| numbered(body + usize::from(numbered(0).is_none())))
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
