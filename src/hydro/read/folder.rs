//! Most solvers spread their results over several files in one folder. These functions find such
//! files and read their text.

use std::path::{Path, PathBuf};

use super::fortran;
use super::limits::LIMIT_BYTES;
use crate::error::Result;
use crate::files;

/// The text of a file.
pub fn text_of(path: &Path) -> Result<String> {
    Ok(fortran::decode(&files::read(path, LIMIT_BYTES)?))
}

/// What lies at `relative` below `folder`, in any mix of cases: solvers mostly run on Windows.
pub fn find(folder: &Path, relative: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for name in relative.split('/') {
        path = child(&path, name)?;
    }
    Some(path)
}

/// An exact match is preferred to one that differs in case.
fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let entries = folder.read_dir().ok()?.flatten();
    entries
        .filter(|entry| entry.file_name().eq_ignore_ascii_case(name))
        .map(|entry| entry.path())
        .min()
}

/// The file beside `path` that differs only in its extension.
pub fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let name = format!("{}.{extension}", path.file_stem()?.to_string_lossy());
    find(files::folder_of(path), &name)
}
