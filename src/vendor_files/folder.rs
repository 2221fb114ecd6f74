//! Looks for devices in a folder of ESI files, such as the one that TwinCAT keeps. That may hold
//! hundreds of megabytes, so a file is parsed only if it names one of the products.

use std::path::{Path, PathBuf};

use super::description::{Description, Identity};
use super::reader::describe_xml;
use super::xml::{self, LARGEST_FILE_BYTES, parse_number};
use crate::error::{Error, Result};
use crate::files;

/// Vendors' archives unpack into folders of their own.
const MOST_DEPTH: usize = 4;
const MOST_ENTRIES: usize = 20_000;

/// A device's description, and the file that it is from.
#[derive(Debug, Clone)]
pub struct Found {
    pub path: PathBuf,
    pub description: Description,
}

/// What a search gave.
#[derive(Debug)]
pub struct Search {
    /// One for each device that was wanted.
    pub found: Vec<Option<Found>>,
    /// Why files were passed over.
    pub unreadable: Vec<Error>,
}

/// Finds each product in the revision that is wanted, or else in the newest.
pub fn search_folder(folder: &Path, wanted: &[Identity]) -> Result<Search> {
    let mut search = Search {
        found: vec![None; wanted.len()],
        unreadable: Vec::new(),
    };
    for path in xml_files(folder)? {
        let descriptions = match described_in(&path, wanted) {
            Ok(descriptions) => descriptions,
            Err(error) => {
                search.unreadable.push(error.in_file(&path));
                continue;
            }
        };
        for (wanted, best) in wanted.iter().zip(&mut search.found) {
            for description in &descriptions {
                let best_rank = best.as_ref().map(|best| &best.description.identity);
                if rank(&description.identity, wanted) > best_rank.and_then(|it| rank(it, wanted)) {
                    *best = Some(Found {
                        path: path.clone(),
                        description: description.clone(),
                    });
                }
            }
        }
    }
    Ok(search)
}

/// Higher for a better fit, and absent for another product.
fn rank(listed: &Identity, wanted: &Identity) -> Option<(bool, u32)> {
    let is_product = listed.is_product(wanted.vendor_id, wanted.product_id);
    is_product.then_some((listed.revision == wanted.revision, listed.revision))
}

fn described_in(path: &Path, wanted: &[Identity]) -> Result<Vec<Description>> {
    let bytes = files::read(path, LARGEST_FILE_BYTES)?;
    let text = xml::decode(&bytes);
    if !names_any(&text, wanted) {
        return Ok(Vec::new());
    }
    describe_xml(&text, path, |listed| {
        let best_for = |wanted| {
            let ranked = listed.iter().enumerate();
            let ranked = ranked.filter_map(|(place, it)| Some((rank(it, wanted)?, place)));
            ranked.max().map(|(_, place)| place)
        };
        let mut places: Vec<_> = wanted.iter().filter_map(best_for).collect();
        places.sort_unstable();
        places.dedup();
        Ok(places)
    })
}

/// Whether the text has an attribute `ProductCode` with one of the wanted codes.
fn names_any(text: &str, wanted: &[Identity]) -> bool {
    text.split("ProductCode").skip(1).any(|rest| {
        let value = rest.trim_start().strip_prefix('=');
        let value = value.and_then(|value| value.split(['"', '\'']).nth(1));
        let code = value.and_then(parse_number).map(|code| code as u32);
        wanted.iter().any(|device| code == Some(device.product_id))
    })
}

/// In the order of their paths.
fn xml_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    let mut waiting = vec![(folder.to_owned(), 0)];
    let mut seen = 0;
    while let Some((inner, depth)) = waiting.pop() {
        for entry in inner.read_dir().map_err(|e| Error::unreadable(&inner, e))? {
            let path = entry.map_err(|e| Error::unreadable(&inner, e))?.path();
            seen += 1;
            if seen > MOST_ENTRIES {
                let error = Error::input(format!("holds more than {MOST_ENTRIES} files"));
                return Err(error
                    .in_file(folder)
                    .remedy("Name the folder of the ESI files."));
            }
            if path.is_dir() && depth < MOST_DEPTH {
                waiting.push((path, depth + 1));
            } else if files::has_extension(&path, "xml") {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}
