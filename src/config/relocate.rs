//! Loaded settings hold their paths as seen from the working folder. Before they are written into a
//! file elsewhere, those paths must be made right for that file.

use std::path::Path;

use toml::Value;

use super::node::names_file;
use crate::error::Result;
use crate::files;

/// A file within `folder` gets its path from there, and any other its whole path.
pub fn relocate(settings: &mut Value, folder: &Path) -> Result<()> {
    match settings {
        Value::Table(table) => {
            for (key, value) in table {
                match value {
                    Value::String(file) if names_file(key) => {
                        *file = files::path_from(Some(folder), file.as_ref())?
                            .display()
                            .to_string();
                    }
                    _ => relocate(value, folder)?,
                }
            }
        }
        Value::Array(items) => {
            for item in items {
                relocate(item, folder)?;
            }
        }
        _ => {}
    }
    Ok(())
}
