//! Expands a plan's `seas` into single seas with their occurrences. One item of that list can be a
//! sea, a folder of recorded seas, or a scatter table.

use std::path::{Path, PathBuf};

use super::settings::{MOST_TESTS, SeaSource};
use crate::bench::name_of;
use crate::config::{InputHash, Node};
use crate::error::{Error, Result};
use crate::sea::{Scatter, SeaSettings};

/// Published tables are rounded, and can add up to a little more than the year.
const MOST_PERCENT: f64 = 101.0;

pub struct PlannedSea {
    pub node: Node,
    pub occurrence_percent: Option<f64>,
}

#[derive(Default)]
pub struct Seas {
    pub all: Vec<PlannedSea>,
    /// What was done to the scatter tables.
    pub notes: Vec<String>,
    /// The files that they were made from.
    pub inputs: Vec<InputHash>,
}

impl Seas {
    pub fn of(list: Option<&Node>) -> Result<Self> {
        let mut seas = Self::default();
        let mut names = std::collections::HashSet::new();
        for item in list.and_then(Node::items).unwrap_or_default() {
            let first = seas.all.len();
            seas.add(item)?;
            for sea in &seas.all[first..] {
                seas.inputs.extend(sea.node.input_hashes()?);
                let name = name_of(&sea.node);
                if !names.insert(name.clone()) {
                    let error = item.error(format!("two seas are called `{name}`"));
                    return Err(error.remedy("Remove one, or give each its own `name`."));
                }
            }
            let total: f64 = seas.all.iter().filter_map(|s| s.occurrence_percent).sum();
            if total > MOST_PERCENT {
                let error = item.error(format!("the occurrences add up to {total:.1} % by here"));
                return Err(error.remedy("They are shares of one year: 100 % at most in all."));
            }
        }
        Ok(seas)
    }

    fn add(&mut self, item: &Node) -> Result<()> {
        // A reference or a sea's own table is short for a source with that `sea`.
        if item.as_str().is_some() || item.child("kind").or(item.child("preset")).is_some() {
            let mut node = item.clone();
            let occurrence = node.take("occurrence_percent");
            let mut source = Node::empty();
            source.set("sea", node)?;
            if let Some(occurrence) = occurrence {
                source.set("occurrence_percent", occurrence)?;
            }
            return self.add(&source);
        }
        let source: SeaSource = item.parse()?;
        let mut nodes: Vec<Node> = item.child("sea").cloned().into_iter().collect();
        if let Some(pattern) = &source.files {
            nodes = records(item, pattern)?;
        }
        if let Some(file) = &source.scatter_file {
            nodes.push(table(
                file,
                [("kind", "file".into()), ("file", file.as_str().into())],
            )?);
        }
        let count = nodes.len() as f64;
        for mut node in nodes {
            let settings = item.child("settings").and_then(Node::entries);
            for (key, value) in settings.unwrap_or_default() {
                node.set(key, value.clone())?;
            }
            match source.scatter_file {
                Some(_) => self.add_scatter(&node)?,
                None => self.all.push(PlannedSea {
                    node,
                    occurrence_percent: source.occurrence_percent.map(|all| all / count),
                }),
            }
        }
        Ok(())
    }

    fn add_scatter(&mut self, node: &Node) -> Result<()> {
        let SeaSettings::File(file) = node.parse()? else {
            let error = node.error("a scatter table has no `kind`");
            return Err(error.remedy("Remove it from `settings`."));
        };
        let scatter = Scatter::of(&file)?;
        let place = file.file.display().to_string();
        self.inputs.extend(node.input_hashes()?);
        self.notes
            .extend(scatter.notes.iter().map(|note| format!("{place}: {note}")));
        let short = |value: f64| (value * 1e3).round() / 1e3;
        for cell in scatter.cells {
            let name = format!("Hs {} m, Tp {} s", short(cell.hs_m), short(cell.tp_s));
            let entries = [
                ("name", name.into()),
                ("kind", "jonswap".into()),
                ("hs", cell.hs_m.into()),
                ("tp", cell.tp_s.into()),
            ];
            let gamma = file.gamma.map(|gamma| ("gamma", gamma.into()));
            self.all.push(PlannedSea {
                node: table(&place, entries.into_iter().chain(gamma))?,
                occurrence_percent: Some(cell.occurrence_percent),
            });
        }
        Ok(())
    }
}

/// A sea whose errors point at `place`.
fn table<'a>(place: &str, keys: impl IntoIterator<Item = (&'a str, toml::Value)>) -> Result<Node> {
    let table: toml::Table = keys.into_iter().map(|(k, v)| (k.to_owned(), v)).collect();
    Node::from_flag(place, table).expanded("sea")
}

/// A sea for each file of a folder or pattern, in the order of their names.
fn records(item: &Node, pattern: &str) -> Result<Vec<Node>> {
    let base = item.resolve("");
    let whole = item.resolve(pattern);
    let literal = |path: &Path| PathBuf::from(glob::Pattern::escape(&path.to_string_lossy()));
    let full = if whole.is_dir() {
        literal(&whole).join("*")
    } else {
        literal(&base).join(pattern)
    };
    let refusal = |cause: String| {
        let place = item.child("files").unwrap_or(item);
        let remedy = "Name a folder or a pattern such as records/*.csv, relative to the plan.";
        place.error(format!("`{pattern}` {cause}")).remedy(remedy)
    };
    let found = glob::glob(&full.to_string_lossy());
    let mut seas = Vec::new();
    for path in found.map_err(|e| refusal(format!("is no pattern: {}", e.msg)))? {
        let path = path.map_err(|e| Error::unreadable(e.path(), e.error()))?;
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        if path.is_dir() || file_name.starts_with('.') {
            continue;
        }
        if seas.len() == MOST_TESTS {
            return Err(refusal(format!("matches more than {MOST_TESTS} files")));
        }
        // The pattern's matches have lost a leading `./`.
        let inside = path.strip_prefix(base.strip_prefix(".").unwrap_or(&base));
        let name = inside.unwrap_or(&path).display().to_string();
        let place = path.display().to_string();
        let keys = [("preset", place.as_str().into()), ("name", name.into())];
        seas.push(table(&place, keys)?);
    }
    if seas.is_empty() {
        return Err(refusal("matches no file".into()));
    }
    Ok(seas)
}
