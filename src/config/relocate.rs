//! Loaded settings hold their paths as seen from the working folder. Before they are written into a
//! file elsewhere, those paths must be made right for that file.

use std::path::Path;

use toml::Value;

use super::node::names_file;
use crate::error::{Error, Result};

/// A file within `folder` gets its path from there, and any other its whole path.
pub fn relocate(settings: &mut Value, folder: &Path) -> Result<()> {
    let whole = |path: &Path| path.canonicalize().map_err(|e| Error::unreadable(path, e));
    match settings {
        Value::Table(table) => {
            for (key, value) in table {
                match value {
                    Value::String(file) if names_file(key) => {
                        let path = whole(file.as_ref())?;
                        let within = path.strip_prefix(whole(folder)?).unwrap_or(&path);
                        *file = within.display().to_string();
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
