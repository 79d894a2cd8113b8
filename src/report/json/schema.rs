//! Derives `docs/schema.json` from the types. `SNAPSHOTS=overwrite cargo test --lib schema` refreshes it.

use std::path::Path;

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Value, json};
use snapbox::data::{Data, DataFormat};

use super::{LineJson, ResultJson};

/// Holds a command's `result` to its `own` values, and the two that any command may have.
pub fn with_results(own: &[ResultJson]) -> impl FnMut(&mut Schema) + use<> {
    let results = [own, &[ResultJson::Undecided, ResultJson::Error]].concat();
    move |schema| _ = schema.insert("properties".to_owned(), json!({"result": {"enum": results}}))
}

/// To schemars every `Option` may be null, but one that is not required is left out instead.
fn forbid_null_in_optional_fields(schema: &mut Schema) {
    let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
    for (_, field) in fields.filter(|(name, _)| !required.iter().any(|it| it == *name)) {
        let Some(field) = field.as_object_mut() else { continue };
        if let Some(Value::Array(types)) = field.get("type") {
            field.insert("type".to_owned(), types[0].clone());
        }
        if let Some(cases) = field.shift_remove("anyOf") {
            field.insert("$ref".to_owned(), cases[0]["$ref"].clone());
        }
    }
}

#[test]
fn the_published_schema_is_that_of_the_types() {
    let settings = SchemaSettings::draft2020_12()
        .for_serialize()
        .with_transform(RecursiveTransform(forbid_null_in_optional_fields));
    let schema = settings.into_generator().into_root_schema_for::<LineJson>();
    let derived = serde_json::to_string_pretty(&schema).unwrap().replace("Json\"", "\"") + "\n";
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/schema.json"));
    snapbox::assert_data_eq!(derived, Data::read_from(path, Some(DataFormat::Text)).raw());
}
