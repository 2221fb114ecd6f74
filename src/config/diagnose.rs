//! From nodes to settings types, with errors that point at the line.
//!
//! This is the last step of loading. Serde reads the merged tree, and its messages are reworded for
//! someone who writes TOML and does not know Rust.

use serde::de::DeserializeOwned;

use super::deserializer::{Deserializer, Mistake};
use super::node::{Content, Node};
use super::presets;
use super::speed_keys::key_in_rpm;
use crate::bounds::{Invalid, Validate};
use crate::error::{Error, Result};
use crate::text::choose_from;

/// Each key that is tried reads all the settings again, so a huge table is not searched to its end.
const MOST_SUSPECTS: usize = 200;

/// Reads other nodes as the same type of settings, and gives the mistake in them.
type ReadAgain<'a> = &'a dyn Fn(&Node) -> Option<Mistake>;

impl Node {
    /// Reads and checks the settings.
    pub fn parse<T: DeserializeOwned + Validate>(&self) -> Result<T> {
        if let Some(key) = self.first_non_finite() {
            let problem = "must be a finite number".to_owned();
            return Err(self.refuse(Invalid { key, problem }));
        }
        let settings: T = self
            .deserialize()
            .map_err(|mistake| self.explain(&mistake, &|node| node.deserialize::<T>().err()))?;
        settings.validate().map_err(|e| self.refuse(e))?;
        Ok(settings)
    }

    /// The error for an impossible value within these settings.
    pub fn refuse(&self, invalid: Invalid) -> Error {
        let Invalid { key, problem } = self.in_written_unit(invalid);
        let error = self.nearest(&key).error(format!("`{key}` {problem}"));
        error.remedy("Correct the value. Units are SI, and most keys end in theirs.")
    }

    fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Mistake> {
        T::deserialize(Deserializer(&self.to_value_in_rad_s()))
    }

    fn first_non_finite(&self) -> Option<String> {
        let below = |key: &str, node: &Self| {
            let rest = node.first_non_finite()?;
            Some(format!("{key}.{rest}").trim_end_matches('.').to_owned())
        };
        match &self.content {
            Content::Scalar(value) => (!value.as_float()?.is_finite()).then(String::new),
            Content::List(items) => {
                let mut items = items.iter().enumerate();
                items.find_map(|(index, item)| below(&index.to_string(), item))
            }
            Content::Table(entries) => entries.iter().find_map(|(key, node)| below(key, node)),
        }
    }

    fn explain(&self, mistake: &Mistake, read_again: ReadAgain) -> Error {
        let message = &mistake.message;
        let mut path = self.keys_as_written(mistake.path.iter().cloned());
        if !message.starts_with("missing field") {
            while let Some(key) = self.culprit(&path, message, read_again) {
                path.push(key);
            }
        }
        let node = self.descend(&path);
        let (cause, remedy) = reword(message, &path);
        node.error(cause).remedy(remedy)
    }

    fn descend(&self, path: &[String]) -> &Self {
        path.iter()
            .fold(self, |node, key| node.child(key).unwrap_or(node))
    }

    /// Serde loses the path inside a table that has a `kind`. The key at fault is the one
    /// whose removal changes the error.
    fn culprit(&self, path: &[String], message: &str, read_again: ReadAgain) -> Option<String> {
        let table = path.iter().try_fold(self, |node, key| node.child(key))?;
        let keys = table.entries()?.iter().map(|(key, _)| key);
        let mut suspects = keys.filter(|key| *key != "kind").take(MOST_SUSPECTS);
        let found = suspects.find(|key| {
            let mut reduced = self.clone();
            let table = path.iter().try_fold(&mut reduced, |n, k| n.child_mut(k));
            if let Some(table) = table {
                table.take(key);
            }
            read_again(&reduced).is_none_or(|mistake| mistake.message != message)
        });
        found.cloned()
    }
}

/// Serde's message in the user's terms, and a remedy.
fn reword(message: &str, path: &[String]) -> (String, String) {
    let key = path.join(".");
    let mut quoted = message.split('`').skip(1).step_by(2);
    let word = quoted.next().unwrap_or_default();
    let mut choices: Vec<&str> = quoted.collect();
    if message.starts_with("unknown field") {
        let in_rpm: Vec<_> = choices.iter().copied().filter_map(key_in_rpm).collect();
        choices.extend(in_rpm.iter().map(String::as_str));
        // Serde saw a key in rpm under its name in rad/s.
        let written = path
            .last()
            .filter(|last| key_in_rpm(word).as_ref() == Some(last));
        let word = written.map_or(word, String::as_str);
        (format!("unknown key `{key}`"), choose_from(word, &choices))
    } else if message.starts_with("unknown variant") {
        if let [.., section, last] = path
            && last == "kind"
        {
            let names = presets::names(section);
            let new: Vec<_> = names.into_iter().filter(|n| !choices.contains(n)).collect();
            choices.extend(new);
        }
        (
            format!("`{key}` cannot be `{word}`"),
            choose_from(word, &choices),
        )
    } else if message.starts_with("missing field") {
        let key = [path, &[word.to_owned()]].concat().join(".");
        let or_in_rpm = key_in_rpm(word).map_or(String::new(), |key| format!(" or `{key}`"));
        let remedy = format!("Give `{word}`{or_in_rpm} a value, or start from a `preset`.");
        (format!("`{key}` is missing"), remedy)
    } else {
        let plain = [
            ("expected f64", "expected a number"),
            ("expected u8", "expected a whole number from 0 to 255"),
            ("expected u16", "expected a whole number from 0 to 65535"),
            ("expected u32", "expected a whole number, 0 or more"),
            ("expected u64", "expected a whole number, 0 or more"),
            ("expected usize", "expected a whole number, 0 or more"),
            ("expected a sequence", "expected a list in [ ]"),
            ("expected struct", "expected a table of"),
            ("expected internally tagged enum", "expected a table of"),
        ];
        let reworded = plain.iter().fold(message.to_owned(), |text, (from, to)| {
            text.replace(from, to)
        });
        let remedy = "Write numbers without quotes or units, and text in quotes.";
        (format!("`{key}`: {reworded}"), remedy.to_owned())
    }
}
