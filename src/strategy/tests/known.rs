//! Verdicts that others recorded, where `../shared` has them.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::*;

fn answers(folder: &str) -> Vec<(String, Value)> {
    let folder: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(folder);
    let Ok(text) = std::fs::read_to_string(folder.join("answers.json")) else {
        eprintln!("skipped: {} is missing", folder.display());
        return Vec::new();
    };
    let model =
        |entry: &Value| std::fs::read_to_string(folder.join(entry["model"].as_str().unwrap())).unwrap();
    serde_json::from_str::<Vec<Value>>(&text)
        .unwrap()
        .into_iter()
        .map(|entry| (model(&entry), entry))
        .collect()
}

#[test]
fn random_games_have_their_recorded_verdicts() {
    let mut wrong = Vec::new();
    for (model, entry) in answers("games") {
        let games =
            entry["verify"].as_object().unwrap().iter().filter(|(query, _)| query.starts_with("control"));
        let differs = |(query, verdict): &(&String, &Value)| **verdict != solved(&model, query).wins;
        wrong.extend(games.filter(differs).map(|(query, _)| format!("{} {query}", entry["model"])));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn cases_have_their_recorded_verdicts() {
    for (model, entry) in answers("cases").into_iter().filter(|(_, it)| it["set"] == serde_json::json!({})) {
        assert_eq!(
            entry["reactive"],
            solved(&model, entry["query"].as_str().unwrap()).wins,
            "{}",
            entry["model"]
        );
    }
}
