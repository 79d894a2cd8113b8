//! Holds JSON to `docs/schema.json`. `common` does so with every line that the program prints in any test.

use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::common::{PLANNER, clockplan};

/// The published schema allows the fields of later versions, but this version may have none that it does not name.
fn forbid_other_fields(schema: &mut Value) {
    schema["unevaluatedProperties"] = false.into();
    close_parts(schema);
}

fn close_parts(schema: &mut Value) {
    for (keyword, value) in schema.as_object_mut().into_iter().flatten() {
        match (keyword.as_str(), value) {
            ("items", item) => forbid_other_fields(item),
            ("properties", Value::Object(fields)) => fields.values_mut().for_each(forbid_other_fields),
            ("$defs", Value::Object(types)) => types.values_mut().for_each(close_parts),
            ("anyOf" | "oneOf", Value::Array(cases)) => cases.iter_mut().for_each(close_parts),
            _ => {}
        }
    }
}

fn validate(json: &Value) -> Result<(), String> {
    static SCHEMA: LazyLock<(boon::Schemas, boon::SchemaIndex)> = LazyLock::new(|| {
        let mut schema = serde_json::from_str(include_str!("../../docs/schema.json")).unwrap();
        forbid_other_fields(&mut schema);
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler.add_resource("urn:clockplan", schema).unwrap();
        let root = compiler.compile("urn:clockplan", &mut schemas).unwrap();
        (schemas, root)
    });
    SCHEMA.0.validate(json, SCHEMA.1).map_err(|error| format!("{error:#}"))
}

/// For those lines of an output that are answers.
#[track_caller]
pub fn assert_valid(output: &str) {
    for line in output.lines().filter(|line| line.starts_with(r#"{"schema":"#)) {
        let json = serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {line}"));
        validate(&json).unwrap_or_else(|error| panic!("{error}\n{line}"));
    }
}

#[test]
fn the_schema_refuses_what_the_program_never_writes() {
    let plan = clockplan(["plan", PLANNER, "--json"]).json();
    assert_eq!(validate(&plan), Ok(()));
    for (object, field, value) in [
        ("", "schema", json!(2)),
        ("", "result", json!("robust")),
        ("", "engine", json!("auto")),
        ("", "margin", json!(null)),
        ("", "unheard_of", json!(1)),
        ("/steps/0", "time", json!(5)),
        ("/steps/0", "time", json!("4.5")),
        ("/steps/0", "unheard_of", json!(1)),
        ("/bears/skew", "attained", json!("yes")),
    ] {
        let mut changed = plan.clone();
        changed.pointer_mut(object).unwrap()[field] = value;
        assert!(validate(&changed).is_err(), "{changed}");
    }
    assert!(validate(&json!({"schema": 1, "result": "plan"})).is_err());
}
