//! A model of any size in bytes, to measure reading.

use std::fmt::Write;

use super::timing::{OURS, once};

const LOCATIONS: usize = 20;

fn template(number: usize) -> String {
    let mut text = format!(
        "process P{number}() {{\n  clock x; int[0,99] n; int a[4] = {{1, 2, 3, 4}};\n  \
         int total() {{ int s = 0; for (i : int[0,3]) s += a[i]; return s % 100; }}\n  state "
    );
    let locations: Vec<String> = (0..LOCATIONS).map(|at| format!("L{at} {{ x <= {} }}", at + 10)).collect();
    let edges: Vec<String> = (0..LOCATIONS)
        .map(|at| {
            let (next, sign) = ((at + 1) % LOCATIONS, ["!", "?"][at % 2]);
            format!("L{at} -> L{next} {{ guard x >= {at} && n < LIMIT; sync c[{}]{sign}; assign x = 0, n = total(); }}", at % 4)
        })
        .collect();
    write!(text, "{};\n  init L0;\n  trans\n    {};\n}}\n", locations.join(", "), edges.join(",\n    "))
        .unwrap();
    text
}

fn model(templates: usize) -> String {
    let names: Vec<String> = (0..templates).map(|number| format!("P{number}")).collect();
    let bodies: String = (0..templates).map(template).collect();
    format!("const int LIMIT = 50; chan c[4];\n{bodies}system {};\n", names.join(", "))
}

/// Writes a model of about this size, and gives its path.
pub fn write(format: &str, megabytes: f64) -> String {
    let path = format!("{}/reading.{format}", env!("CARGO_TARGET_TMPDIR"));
    let text = |templates| {
        std::fs::write(&path, model(templates)).unwrap();
        if format == "xta" {
            model(templates)
        } else {
            once(OURS.as_ref(), &["export", &path, "--to", format], "</nta>", 600.0).unwrap().stdout
        }
    };
    let bytes_each = text(100).len() as f64 / 100.0;
    std::fs::write(&path, text((megabytes * 1e6 / bytes_each).ceil() as usize)).unwrap();
    path
}
