//! Tells whether two plans are the same. A campaign is resumed, and shards are merged, only if
//! their fingerprints agree.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::config::{InputHash, Node};
use crate::error::Result;
use crate::files;

/// A digest of settings in which each file stands as its content, so that a campaign can be
/// resumed from another working folder, and its shards can run on other hosts.
#[derive(Default)]
pub struct Fingerprint {
    parts: String,
    pub inputs: BTreeSet<InputHash>,
}

impl Fingerprint {
    pub fn add(&mut self, node: &Node) -> Result<()> {
        let inputs = node.input_hashes()?;
        let by_path = inputs.iter().map(|input| (&*input.file, &*input.sha256));
        let mut value = json!(node.to_value());
        replace_paths(&mut value, &by_path.collect());
        self.parts += &files::sha256(value.to_string().as_bytes());
        self.inputs.extend(inputs);
        Ok(())
    }

    pub fn finish(&self, rest: &Value) -> String {
        let contents: BTreeSet<_> = self.inputs.iter().map(|input| &input.sha256).collect();
        files::sha256(json!([self.parts, contents, rest]).to_string().as_bytes())
    }
}

fn replace_paths(value: &mut Value, hashes: &BTreeMap<&str, &str>) {
    match value {
        Value::String(text) => {
            if let Some(&hash) = hashes.get(text.as_str()) {
                *text = hash.to_owned();
            }
        }
        Value::Array(items) => {
            for item in items {
                replace_paths(item, hashes);
            }
        }
        Value::Object(table) => {
            for item in table.values_mut() {
                replace_paths(item, hashes);
            }
        }
        _ => {}
    }
}
