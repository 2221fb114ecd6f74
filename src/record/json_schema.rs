//! The schemas of the topics that hold JSON.
//!
//! Viewers of the Foxglove family read only a small part of JSON Schema. Every field must have one
//! plain `type`, so there can be no reference, no list of types and no choice of schemas.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value};

pub fn plain_schema<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings
        .into_generator()
        .into_root_schema_for::<T>()
        .to_value();
    simplify(&mut schema);
    schema
}

fn simplify(schema: &mut Value) {
    let Value::Object(schema) = schema else {
        return;
    };
    schema.remove("default");
    if let Some(Value::Array(types)) = schema.get("type") {
        let plain = types.iter().find(|name| *name != "null").cloned();
        schema.insert("type".into(), plain.unwrap_or_default());
        schema.insert("nullable".into(), true.into());
    }
    if let Some(Value::Array(choices)) = schema.remove("oneOf") {
        list_words(schema, &choices);
    }
    if let Some(items) = schema.get_mut("items") {
        simplify(items);
    }
    if let Some(Value::Object(fields)) = schema.get_mut("properties") {
        for field in fields.values_mut() {
            simplify(field);
        }
    }
}

/// An enum whose variants have comments comes as one schema for each word.
fn list_words(schema: &mut Map<String, Value>, choices: &[Value]) {
    let mut words = Vec::new();
    for choice in choices {
        words.extend(choice.get("const").cloned());
        words.extend(choice["enum"].as_array().into_iter().flatten().cloned());
    }
    schema.insert("type".into(), "string".into());
    schema.insert("enum".into(), words.into());
}
