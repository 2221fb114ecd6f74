//! An FMU is a zip archive. This file unpacks it into a temporary folder and reads its model
//! description. None of the unit's code runs here.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::protocol::Port;
use crate::error::{Error, Result};
use crate::{files, text};

const UNPACKED_LIMIT_BYTES: u64 = 512 * files::MIB;
const DESCRIPTION_LIMIT_BYTES: u64 = 32 * files::MIB;
const MOST_FILES: usize = 20_000;
const EXPORT_AGAIN: &str =
    "Export it as an FMI 2.0 co-simulation FMU with a binary for 64-bit Linux.";

/// A variable that carries a number.
#[derive(Debug, Clone)]
pub struct Variable {
    pub name: String,
    pub port: Port,
    /// `input`, `output`, `parameter` and so on.
    pub causality: String,
    /// Empty if the variable does not declare one.
    pub unit: String,
    pub tunable: bool,
    pub start: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// An FMU in a temporary folder.
pub struct Unpacked {
    pub folder: TempDir,
    pub library: PathBuf,
    pub guid: String,
    pub variables: Vec<Variable>,
}

fn unusable(cause: impl std::fmt::Display) -> Error {
    Error::input(cause).remedy(EXPORT_AGAIN)
}

impl Unpacked {
    pub fn new(path: &Path) -> Result<Self> {
        let folder =
            tempfile::tempdir().map_err(|e| Error::unwritable(&std::env::temp_dir(), e))?;
        unzip(files::open(path)?, folder.path())
            .map_err(|e| unusable(format!("cannot be unpacked: {e}")))?;
        let description = folder.path().join("modelDescription.xml");
        let bytes = files::read(&description, DESCRIPTION_LIMIT_BYTES)
            .map_err(|_| unusable("has no modelDescription.xml of 32 MiB or less"))?;
        let xml = text::decode(&bytes);
        let document = roxmltree::Document::parse(&xml)
            .map_err(|e| unusable(format!("modelDescription.xml: {e}")))?;
        let root = document.root_element();
        let version = root.attribute("fmiVersion").unwrap_or("unknown");
        if !version.starts_with("2.") {
            return Err(unusable(format!("is of FMI version {version}")));
        }
        let identifier = root
            .children()
            .find(|node| node.has_tag_name("CoSimulation"));
        let identifier = identifier.and_then(|node| node.attribute("modelIdentifier"));
        let identifier = identifier.filter(|name| !name.contains('/'));
        let identifier = identifier.ok_or_else(|| unusable("does not offer co-simulation"))?;
        let binary = format!("binaries/linux64/{identifier}.so");
        let library = folder.path().join(&binary);
        if !library.is_file() {
            return Err(unusable(format!("has no {binary}")));
        }
        let scalars = root
            .descendants()
            .filter(|n| n.has_tag_name("ScalarVariable"));
        Ok(Self {
            library,
            guid: root.attribute("guid").unwrap_or_default().to_owned(),
            variables: scalars.filter_map(variable).collect(),
            folder,
        })
    }
}

fn variable(node: roxmltree::Node) -> Option<Variable> {
    let reference = node.attribute("valueReference")?.trim().parse().ok()?;
    let typed = node.first_element_child()?;
    let number = |attribute| typed.attribute(attribute)?.trim().parse().ok();
    Some(Variable {
        name: node.attribute("name")?.to_owned(),
        port: match typed.tag_name().name() {
            "Real" => Port::Real(reference),
            "Integer" | "Enumeration" => Port::Integer(reference),
            "Boolean" => Port::Boolean(reference),
            _ => return None,
        },
        causality: node.attribute("causality").unwrap_or("local").to_owned(),
        unit: typed.attribute("unit").unwrap_or_default().to_owned(),
        tunable: node.attribute("variability") == Some("tunable"),
        start: number("start"),
        min: number("min"),
        max: number("max"),
    })
}

/// Writes plain files only, all within `folder`.
fn unzip(file: std::fs::File, folder: &Path) -> io::Result<()> {
    let too_large = || io::Error::other("it holds more than 512 MiB or 20,000 files");
    let mut archive = zip::ZipArchive::new(file)?;
    let declared = archive.decompressed_size().unwrap_or(0);
    if archive.len() > MOST_FILES || declared > UNPACKED_LIMIT_BYTES.into() {
        return Err(too_large());
    }
    let mut left_bytes = UNPACKED_LIMIT_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        let name = entry.enclosed_name();
        let path = folder.join(name.ok_or(io::Error::other("a path in it leads outside"))?);
        if entry.is_dir() {
            continue;
        }
        std::fs::create_dir_all(files::folder_of(&path))?;
        let written = io::copy(
            &mut entry.take(left_bytes + 1),
            &mut std::fs::File::create(path)?,
        )?;
        left_bytes = left_bytes.checked_sub(written).ok_or_else(too_large)?;
    }
    Ok(())
}
