//! JSON Schemas for editors.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::parse::FORMAT_VERSION;
use super::presets;
use super::speed_keys::key_in_rpm;

/// The schema of a TOML file that holds a `T`.
///
/// A settings type describes a table once its presets are merged in. In a file any key may be
/// left to a preset, and a section may be a reference, so the type's own schema is widened.
pub fn schema<T: JsonSchema>() -> Value {
    let generator = SchemaSettings::draft07().into_generator();
    let mut schema = generator.into_root_schema_for::<T>().to_value();
    widen(&mut schema);
    schema
}

fn widen(schema: &mut Value) {
    match schema {
        Value::Array(items) => {
            for item in items {
                widen(item);
            }
        }
        Value::Object(object) => {
            for value in object.values_mut() {
                widen(value);
            }
            // Without its `kind` a table can fit several alternatives.
            if let Some(alternatives) = object.remove("oneOf") {
                object.insert("anyOf".into(), alternatives);
            }
            let Some(Value::Object(keys)) = object.get_mut("properties") else {
                return;
            };
            for (_, table) in keys.iter_mut().filter(|(key, _)| presets::is_section(key)) {
                let reference =
                    json!({"type": "string", "description": "A preset, a file or an inline form."});
                *table = json!({"anyOf": [reference, table.take()]});
            }
            for (key, definition) in [
                (
                    "preset",
                    json!({"type": "string", "description": "What the other keys override."}),
                ),
                (
                    "name",
                    json!({"type": "string", "description": "What summaries call it."}),
                ),
                ("format_version", json!({"const": FORMAT_VERSION})),
            ] {
                keys.entry(key).or_insert(definition);
            }
            let exclusions = add_keys_in_rpm(keys);
            if !exclusions.is_empty() {
                object.insert("dependencies".into(), exclusions.into());
            }
            object.remove("required");
        }
        _ => {}
    }
}

/// Gives each speed its key in rpm. Returns the rules that forbid both keys in one table.
fn add_keys_in_rpm(keys: &mut Map<String, Value>) -> Map<String, Value> {
    let mut exclusions = Map::new();
    for (key, definition) in keys.clone() {
        let Some(in_rpm) = key_in_rpm(&key) else {
            continue;
        };
        let Value::Object(mut definition) = definition else {
            continue;
        };
        definition.remove("default");
        let meaning = definition.get("description").and_then(Value::as_str);
        let description = format!("`{key}` in rpm. {}", meaning.unwrap_or_default());
        definition.insert("description".into(), description.trim_end().into());
        keys.insert(in_rpm.clone(), definition.into());
        exclusions.insert(in_rpm, json!({"not": {"required": [key]}}));
    }
    exclusions
}
