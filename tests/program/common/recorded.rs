//! The `answers.json` of `tests/models/cases` and `games`.

use serde_json::{Value, json};

use super::models;

pub struct Recorded {
    pub model: String,
    pub answer: Value,
}

/// A plan whose fate within the horizon is recorded.
pub struct JudgedPlan {
    pub steps: Value,
    pub is_robust: bool,
    /// Only `cases` records it.
    pub fault: Option<Value>,
}

pub fn recorded(folder: &str) -> Vec<Recorded> {
    let folder = models(folder);
    let answers: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("answers.json")).unwrap()).unwrap();
    let with_path = |answer: Value| Recorded {
        model: folder.join(answer["model"].as_str().unwrap()).to_str().unwrap().to_owned(),
        answer,
    };
    answers.into_iter().map(with_path).collect()
}

impl Recorded {
    /// The objective and the constants.
    pub fn options(&self) -> Vec<String> {
        let settings = self.answer["set"].as_object().into_iter().flatten();
        let query = format!("--query={}", self.answer["query"].as_str().unwrap());
        settings.map(|(name, value)| format!("--set={name}={value}")).chain([query]).collect()
    }

    pub fn judged_plans(&self) -> Vec<JudgedPlan> {
        let judged = |plan: &Value| match plan.get("fault") {
            None => JudgedPlan {
                steps: plan["steps"].clone(),
                is_robust: plan["robust"].as_bool().unwrap(),
                fault: None,
            },
            Some(fault) => {
                let [edges, times] = ["edges", "times"].map(|field| plan[field].as_array().unwrap());
                let step = |(edge, time)| json!({"time": time, "process": "Updater", "edge": edge});
                let steps = edges.iter().zip(times).map(step).collect();
                JudgedPlan { steps, is_robust: fault.is_null(), fault: Some(fault.clone()) }
            }
        };
        self.answer["certify"].as_array().unwrap().iter().map(judged).collect()
    }
}
