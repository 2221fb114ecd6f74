//! The tree of settings, with the origin of every value.
//!
//! Files, presets and flags all become nodes, and are merged before any settings type reads them.
//! The origins let an error point at the line or flag that set a value.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::speed_keys::other_unit;
use crate::error::{Error, Result};
use crate::files;

/// The text of a TOML file or preset.
#[derive(Debug)]
pub(super) struct Source {
    pub name: String,
    pub text: String,
    /// A preset has no file.
    pub stored: Option<StoredFile>,
}

#[derive(Debug)]
pub(super) struct StoredFile {
    pub path: PathBuf,
    pub sha256: String,
}

/// Where a value was written.
#[derive(Debug, Clone)]
pub(super) enum Origin {
    Text(Arc<Source>, Range<usize>),
    Flag(Arc<str>),
}

impl Origin {
    /// An input error at this place.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let error = Error::input(cause);
        match self {
            Self::Text(source, span) => error
                .in_file(&source.name)
                .at_span(&source.text, span.clone()),
            Self::Flag(flag) => error.in_file(&**flag),
        }
    }

    /// Whether both are the same flag, or the same place in a text.
    fn is_same_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(source, span), Self::Text(other_source, other_span)) => {
                Arc::ptr_eq(source, other_source) && span == other_span
            }
            (Self::Flag(flag), Self::Flag(other_flag)) => Arc::ptr_eq(flag, other_flag),
            _ => false,
        }
    }

    /// A path as written here, made relative to the working folder.
    pub fn resolve(&self, path: &str) -> PathBuf {
        match self {
            Self::Text(source, _) => {
                match source.stored.as_ref().and_then(|file| file.path.parent()) {
                    Some(folder) => folder.join(path),
                    None => path.into(),
                }
            }
            Self::Flag(_) => path.into(),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Content {
    Scalar(toml::Value),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

/// A value, list or table of settings.
#[derive(Debug, Clone)]
pub struct Node {
    pub(super) content: Content,
    pub(super) origin: Origin,
    /// Where the tables were written that have been laid over this one.
    overlays: Vec<Origin>,
    /// What the section is called.
    pub(super) label: Option<String>,
    /// Whether it came from a reference, and so replaces a table instead of adding to it.
    pub(super) whole: bool,
}

/// A file that a test was made from.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct InputHash {
    pub file: String,
    pub sha256: String,
}

impl Node {
    pub(super) fn new(content: Content, origin: Origin) -> Self {
        Self {
            content,
            origin,
            overlays: Vec::new(),
            label: None,
            whole: false,
        }
    }

    /// A table with nothing in it.
    pub fn empty() -> Self {
        Self::new(Content::Table(Vec::new()), Origin::Flag("settings".into()))
    }

    /// A value that the command line gave with `flag`.
    pub fn from_flag(flag: &str, value: impl Into<toml::Value>) -> Self {
        Self::from_value(value.into(), &Origin::Flag(flag.into()))
    }

    pub(super) fn from_value(value: toml::Value, origin: &Origin) -> Self {
        let child = |value| Self::from_value(value, origin);
        let content = match value {
            toml::Value::Array(items) => Content::List(items.into_iter().map(child).collect()),
            toml::Value::Table(table) => {
                Content::Table(table.into_iter().map(|(k, v)| (k, child(v))).collect())
            }
            scalar => Content::Scalar(scalar),
        };
        Self::new(content, origin.clone())
    }

    /// The plain TOML value.
    pub fn to_value(&self) -> toml::Value {
        match &self.content {
            Content::Scalar(value) => value.clone(),
            Content::List(items) => toml::Value::Array(items.iter().map(Self::to_value).collect()),
            Content::Table(entries) => {
                let plain = entries.iter().map(|(k, v)| (k.clone(), v.to_value()));
                toml::Value::Table(plain.collect())
            }
        }
    }

    /// What the section is called: its `name`, or else the reference that it came from.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        match &self.content {
            Content::Scalar(value) => value.as_str(),
            _ => None,
        }
    }

    /// The items, if this is a list.
    pub fn items(&self) -> Option<&[Self]> {
        match &self.content {
            Content::List(items) => Some(items),
            _ => None,
        }
    }

    /// The keys and values, if this is a table.
    pub fn entries(&self) -> Option<&[(String, Self)]> {
        match &self.content {
            Content::Table(entries) => Some(entries),
            _ => None,
        }
    }

    /// An input error that points at this value.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.origin.error(cause)
    }

    /// The error for this value of `key`, whose layer has the same speed under the `other` key.
    pub(super) fn given_twice(&self, key: &str, other: &str) -> Error {
        let error = self.error(format!("`{key}` and `{other}` give the same speed twice"));
        error.remedy("Remove one of them.")
    }

    /// A path as written beside this value, made relative to the working folder.
    pub fn resolve(&self, path: &str) -> PathBuf {
        self.origin.resolve(path)
    }

    /// The value of a table's key, or a list's item by number.
    pub fn child(&self, key: &str) -> Option<&Self> {
        match &self.content {
            Content::Table(entries) => entries.iter().find(|(k, _)| k == key).map(|(_, v)| v),
            Content::List(items) => items.get(key.parse::<usize>().ok()?),
            Content::Scalar(_) => None,
        }
    }

    pub(super) fn child_mut(&mut self, key: &str) -> Option<&mut Self> {
        match &mut self.content {
            Content::Table(entries) => entries.iter_mut().find(|(k, _)| k == key).map(|(_, v)| v),
            Content::List(items) => items.get_mut(key.parse::<usize>().ok()?),
            Content::Scalar(_) => None,
        }
    }

    /// The value at a dotted path.
    pub fn get(&self, path: &str) -> Option<&Self> {
        path.split('.').try_fold(self, Self::child)
    }

    /// The value at a dotted path, or else the last table on the way there.
    pub(super) fn nearest(&self, path: &str) -> &Self {
        let mut node = self;
        for key in path.split('.') {
            match node.child(key) {
                Some(child) => node = child,
                None => break,
            }
        }
        node
    }

    /// Removes a table's key.
    pub fn take(&mut self, key: &str) -> Option<Self> {
        let Content::Table(entries) = &mut self.content else {
            return None;
        };
        let index = entries.iter().position(|(k, _)| k == key)?;
        Some(entries.remove(index).1)
    }

    /// Lays `value` over what is at a dotted path, making the tables on the way.
    pub fn set(&mut self, path: &str, value: Self) -> Result<()> {
        let mut node = self;
        let mut section = "";
        for key in path.split('.') {
            if let Some(other) = other_unit(section, key)
                && let Some(replaced) = node.take(&other)
                && replaced.origin.is_same_as(&value.origin)
            {
                return Err(value.given_twice(key, &other));
            }
            if node.child(key).is_none()
                && let Content::Table(entries) = &mut node.content
            {
                let table = Self::new(Content::Table(Vec::new()), value.origin.clone());
                entries.push((key.to_owned(), table));
            }
            let Some(child) = node.child_mut(key) else {
                let error = value.error(format!("`{section}` has no part `{key}`"));
                return Err(error.remedy("Check the key. Items of a list count from 0."));
            };
            node = child;
            section = key;
        }
        node.merge(section, value.expanded(section)?);
        Ok(())
    }

    /// Tables add to each other key by key. Anything else is replaced, and so is a table by one
    /// of another `kind` or from a reference. A speed replaces the same one in the other unit.
    /// `own_key` is the key that holds this node.
    pub(super) fn merge(&mut self, own_key: &str, over: Self) {
        let kinds = [&*self, &over].map(|node| node.child("kind").and_then(Self::as_str));
        let other_kind = matches!(kinds, [Some(old), Some(new)] if old != new);
        match (&mut self.content, over.content) {
            (Content::Table(entries), Content::Table(added)) if !other_kind && !over.whole => {
                self.label = over.label.or(self.label.take());
                self.overlays.extend(over.overlays);
                self.overlays.push(over.origin);
                for (key, value) in added {
                    if let Some(other) = other_unit(own_key, &key) {
                        entries.retain(|(k, _)| *k != other);
                    }
                    match entries.iter_mut().find(|(k, _)| *k == key) {
                        Some((_, old)) => old.merge(&key, value),
                        None => entries.push((key, value)),
                    }
                }
            }
            (_, content) => *self = Self { content, ..over },
        }
    }

    /// Every file that these settings were read from or name, with its SHA-256.
    pub fn input_hashes(&self) -> Result<Vec<InputHash>> {
        let mut hashes = BTreeSet::new();
        self.collect_hashes("", &mut hashes)?;
        Ok(hashes.into_iter().collect())
    }

    fn collect_hashes(&self, key: &str, hashes: &mut BTreeSet<InputHash>) -> Result<()> {
        let mut add = |file: &Path, sha256| {
            let file = file.display().to_string();
            hashes.insert(InputHash { file, sha256 });
        };
        for origin in self.overlays.iter().chain([&self.origin]) {
            if let Origin::Text(source, _) = origin
                && let Some(file) = &source.stored
            {
                add(&file.path, file.sha256.clone());
            }
        }
        match &self.content {
            Content::Scalar(toml::Value::String(file)) if names_file(key) => {
                add(file.as_ref(), files::sha256_of_file(file.as_ref())?);
                Ok(())
            }
            Content::Scalar(_) => Ok(()),
            Content::List(items) => items.iter().try_for_each(|v| v.collect_hashes(key, hashes)),
            Content::Table(entries) => entries
                .iter()
                .try_for_each(|(key, value)| value.collect_hashes(key, hashes)),
        }
    }
}

/// Whether a key's value is a path.
pub(super) fn names_file(key: &str) -> bool {
    key == "file" || key.ends_with("_file")
}
