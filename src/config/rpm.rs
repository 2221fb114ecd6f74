//! Lets a speed be given in rpm: wherever settings have a speed `NAME_rad_s`, a file or a flag may
//! have `NAME_rpm`.
//!
//! The tree keeps each key as it was written, and holds only one of the two. The settings types see
//! rad/s alone, since the values are converted as they are read.

use std::f64::consts::TAU;

use super::node::{Content, Node};
use super::speed_keys::{TABLES_OF_FOREIGN_KEYS, key_in_rad_s, key_in_rpm, other_unit};
use crate::bounds::Invalid;
use crate::error::Result;
use crate::number::to_digits;

/// One turn per minute.
pub const RAD_S_PER_RPM: f64 = TAU / 60.0;

/// The digits of a converted limit in a message.
const DIGITS: usize = 6;

impl Node {
    /// Refuses a table that has one speed in both units. `table` is its key.
    pub(super) fn require_one_unit(&self, table: &str) -> Result<()> {
        for (key, value) in self.entries().unwrap_or_default() {
            if key_in_rad_s(key).is_some()
                && let Some(other) = other_unit(table, key)
                && self.child(&other).is_some()
            {
                return Err(value.given_twice(key, &other));
            }
        }
        Ok(())
    }

    /// The plain TOML value, with every speed in rad/s.
    pub(super) fn to_value_in_rad_s(&self) -> toml::Value {
        let entries = match &self.content {
            Content::Scalar(value) => return value.clone(),
            Content::List(items) => {
                return toml::Value::Array(items.iter().map(Self::to_value_in_rad_s).collect());
            }
            Content::Table(entries) => entries,
        };
        let mut table = toml::Table::new();
        for (key, node) in entries {
            if let Some(converted_key) = key_in_rad_s(key) {
                table.insert(converted_key, from_rpm(node.to_value()));
            } else if TABLES_OF_FOREIGN_KEYS.contains(&key.as_str()) {
                table.insert(key.clone(), node.to_value());
            } else {
                table.insert(key.clone(), node.to_value_in_rad_s());
            }
        }
        toml::Value::Table(table)
    }

    /// A dotted path of the settings, with the key in rpm if that is the one that was written.
    pub(super) fn as_written(&self, path: &str) -> String {
        self.keys_as_written(path.split('.').map(str::to_owned))
            .join(".")
    }

    /// The same for the keys of a path.
    pub(super) fn keys_as_written(&self, path: impl Iterator<Item = String>) -> Vec<String> {
        let mut node = self;
        let mut keys = Vec::new();
        for key in path {
            let in_rpm = key_in_rpm(&key).filter(|in_rpm| node.child(in_rpm).is_some());
            let key = in_rpm.unwrap_or(key);
            node = node.child(&key).unwrap_or(node);
            keys.push(key);
        }
        keys
    }

    /// The same complaint, with the keys and the unit that were written.
    pub(super) fn in_written_unit(&self, invalid: Invalid) -> Invalid {
        let key = self.as_written(&invalid.key);
        let table = key
            .rsplit_once('.')
            .map_or(self, |(table, _)| self.nearest(table));
        // A problem may quote another key of the same table.
        let mut problem = invalid.problem;
        for (written, _) in table.entries().unwrap_or_default() {
            if let Some(converted) = key_in_rad_s(written) {
                problem = problem.replace(&format!("`{converted}`"), &format!("`{written}`"));
            }
        }
        if key != invalid.key
            && let Some(Content::Scalar(written)) = self.get(&key).map(|node| &node.content)
        {
            problem = problem_in_rpm(&problem, written);
        }
        Invalid { key, problem }
    }
}

/// Converts a number or a list of numbers. Anything else is left for serde to refuse.
fn from_rpm(value: toml::Value) -> toml::Value {
    match value {
        toml::Value::Integer(rpm) => (rpm as f64 * RAD_S_PER_RPM).into(),
        toml::Value::Float(rpm) => (rpm * RAD_S_PER_RPM).into(),
        toml::Value::Array(items) => toml::Value::Array(items.into_iter().map(from_rpm).collect()),
        other => other,
    }
}

/// Rewords a problem from [`crate::bounds`], whose numbers are in rad/s.
fn problem_in_rpm(problem: &str, written: &toml::Value) -> String {
    if let Some((rule, _)) = problem.split_once(", not ") {
        let word_in_rpm = |word: &str| match word.parse::<f64>() {
            Ok(rad_s) => to_digits(rad_s / RAD_S_PER_RPM, DIGITS).to_string(),
            Err(_) => word.to_owned(),
        };
        let words: Vec<_> = rule.split(' ').map(word_in_rpm).collect();
        format!("{}, not {written}", words.join(" "))
    } else if let Some((_, remark)) = problem.split_once(", which ") {
        format!("is {written}, which {remark}")
    } else {
        format!("{problem}, and is {written}")
    }
}
