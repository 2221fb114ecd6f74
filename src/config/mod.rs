//! Loading settings: TOML files, presets, inline forms and overrides, merged into one tree whose
//! every value remembers where it was written, so that an error can point at the line.
//!
//! The loader knows no settings type. It gives a meaning to these keys only:
//! - a section's key (see [`presets::SECTIONS`]) may hold a reference in place of a table: a
//!   preset's name, a file, or an inline form such as `jonswap:hs=2,tp=14`;
//! - within a section, `preset` is a reference that the other keys override, and `name` is what
//!   summaries call it;
//! - `file`, and any key that ends in `_file`, is a path relative to the file that holds it;
//! - `NAME_rpm` stands for the speed `NAME_rad_s`;
//! - `format_version` at the top of a file;
//! - `password` is refused wherever it stands.

mod deserializer;
mod diagnose;
mod mistaken_rpm;
mod node;
mod parse;
mod passwords;
pub mod presets;
mod reference;
mod relocate;
mod rpm;
mod schema;
mod speed_keys;
#[cfg(test)]
mod speed_tests;
#[cfg(test)]
mod tests;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use mistaken_rpm::{ShaftSpeeds, Speed};
pub use node::{InputHash, Node};
pub use parse::FORMAT_VERSION;
#[cfg(feature = "opc-ua")]
pub use passwords::PASSWORD_VARIABLE;
pub use relocate::relocate;
pub use rpm::RAD_S_PER_RPM;
pub use schema::schema;
pub use speed_keys::key_in_rpm;

use crate::bounds::Validate;
use crate::error::{Error, Result};

/// Settings as TOML text. They pass through a table, so that the writer of the text is compiled for
/// that one type and not for each of ours.
pub fn to_toml(settings: &impl Serialize) -> Result<String> {
    let table = toml::Value::try_from(settings).map_err(Error::host)?;
    toml::to_string(&table).map_err(Error::host)
}

/// Loads settings that the bench itself has written. An error calls the text by its `name`.
pub fn from_text<T: DeserializeOwned + Validate>(name: &str, text: String) -> Result<T> {
    let source = node::Source {
        name: name.into(),
        text,
        stored: None,
    };
    parse::document(source)?.parse()
}

/// Loads one section as its flag would (`load("rig", "virtual", &[])`), with `overrides` such as
/// `shaft.inertia_kg_m2=2` that are relative to the section.
pub fn load<T: DeserializeOwned + Validate>(
    section: &str,
    reference: &str,
    overrides: &[&str],
) -> Result<T> {
    let mut node = Node::from_reference(section, reference)?;
    for assignment in overrides {
        node.assign(assignment)?;
    }
    node.parse()
}
