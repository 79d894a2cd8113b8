//! Reads a plan from JSON: the output of `plan`, or just its steps.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{EdgeName, PlanDraft, PlanOrigin, bad_plan, start_of, without_exponent};
use crate::model::Time;
use crate::project::{Amount, Practice, Project, Unit, parse_drift, parse_tick};
use crate::source::{Diagnostic, FileId, Span};

/// The version of all JSON that is written.
pub const SCHEMA: u64 = 1;

#[derive(Default, Deserialize)]
#[serde(expecting = "an object with \"steps\"")]
struct PlanFile<'a> {
    schema: Option<u64>,
    #[serde(borrow)]
    steps: Option<Vec<&'a RawValue>>,
    #[serde(default)]
    set: BTreeMap<String, i32>,
    anchor: Option<String>,
    from: Option<String>,
    #[serde(borrow)]
    skew: Option<&'a RawValue>,
    #[serde(borrow)]
    jitter: Option<&'a RawValue>,
    #[serde(borrow)]
    drift: Option<&'a RawValue>,
    #[serde(borrow)]
    tick: Option<&'a RawValue>,
    objective: Option<String>,
    unit: Option<String>,
    result: Option<serde_json::Value>,
    #[serde(default)]
    controller: Vec<String>,
}

/// The rest of a step is an [`EdgeName`].
#[derive(Deserialize)]
#[serde(expecting = "a step with \"time\" and \"process\"")]
struct StepTime<'a> {
    #[serde(borrow)]
    time: &'a RawValue,
}

/// The controller and the unit, if they can be read.
pub fn options(text: &str) -> (Option<Vec<String>>, Option<Unit>) {
    let json: PlanFile = serde_json::from_str(text).unwrap_or_default();
    (Some(json.controller).filter(|names| !names.is_empty()), json.unit.and_then(|it| it.parse().ok()))
}

pub fn read(project: &Project, file: FileId, draft: &mut PlanDraft) -> Result<PlanOrigin, Diagnostic> {
    PlanReader { unit: project.notation.unit, file, text: project.files.sources.text(file) }.read(draft)
}

struct PlanReader<'a> {
    /// The model's.
    unit: Option<Unit>,
    file: FileId,
    text: &'a str,
}

impl<'a> PlanReader<'a> {
    /// The place of a slice of the text.
    fn span(&self, part: &str) -> Span {
        let start = (part.as_ptr() as usize - self.text.as_ptr() as usize) as u32;
        Span { file: self.file, start, end: start + part.len() as u32 }
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, Diagnostic> {
        serde_json::from_str(part).map_err(|error| {
            let line = part.split('\n').nth(error.line().saturating_sub(1)).unwrap_or(part);
            let culprit = line
                .char_indices()
                .rfind(|&(at, _)| at < error.column())
                .map_or(line, |(at, it)| &line[at..at + it.len_utf8()]);
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            let help = r#"a plan looks like {"steps": [{"time": "5", "process": "Updater", "edge": 0}]}, or is CSV with the columns time, process and edge"#;
            bad_plan(format!("cannot read the plan: {cause}")).at(self.span(culprit)).help(help)
        })
    }

    fn read(&self, draft: &mut PlanDraft) -> Result<PlanOrigin, Diagnostic> {
        let span = self.span(&self.text[..self.text.chars().next().map_or(0, char::len_utf8)]);
        // A list that was cut out of a plan has lost its start and its tolerance.
        if self.text.trim_start().starts_with('[') {
            let help =
                r#"write {"steps": [...]}, and keep the plan's other fields, such as "from" and "jitter""#;
            return Err(bad_plan("this is a bare list, and a plan is an object with \"steps\"")
                .at(span)
                .help(help));
        }
        let json: PlanFile = self.parse(self.text)?;
        if let Some(schema) = json.schema.filter(|&schema| schema > SCHEMA) {
            let error =
                bad_plan(format!("the plan has schema {schema}, and this version reads up to {SCHEMA}"));
            draft.found.push(error.at(span).help("use a newer clockplan"));
        }
        if json.result.as_ref().is_some_and(|it| it == "hybrid") {
            let message = "this is a hybrid plan, and only its fixed steps are read: without its strategy they do not reach the goal";
            draft.warn(message, span);
        }
        let Some(steps) = json.steps else {
            let help = "only the result \"plan\" holds one; for that of a repair, run `plan` with its value in --set";
            return Err(bad_plan("the file has no \"steps\"").at(span).help(help));
        };
        let mut has_fingerprints = false;
        for step in steps.into_iter().map(RawValue::get) {
            let pushed = self.parse(step).and_then(|StepTime { time }| {
                let edge: EdgeName = self.parse(step)?;
                has_fingerprints |= edge.fingerprint.is_some();
                draft.push(self.time(time, str::parse)?, &edge, self.span(step))
            });
            draft.unless_wrong(pushed);
        }
        let start = draft.unless_wrong(start_of(json.anchor, json.from, span)).flatten();
        let unit = json.unit.map(|it| it.parse().map_err(|cause: String| bad_plan(cause).at(span)));
        let unit = unit.and_then(|it| draft.unless_wrong(it));
        let [skew, jitter, drift, tick] = [
            json.skew.map(|it| self.time(it, str::parse)),
            json.jitter.map(|it| self.time(it, str::parse)),
            json.drift.map(|it| self.number(it, parse_drift)),
            json.tick.map(|it| self.time(it, parse_tick)),
        ]
        .map(|it| draft.unless_wrong(it?));
        // Fingerprints came with the controller, so with them, no controller means that there was none.
        let controller = Some(json.controller).filter(|names| has_fingerprints || !names.is_empty());
        let practice = Practice { start, skew, jitter, drift, tick };
        Ok(PlanOrigin { set: json.set, practice, objective: json.objective, controller, unit, span })
    }

    /// In the model's unit.
    fn time(&self, raw: &RawValue, parse: fn(&str) -> Result<Amount, String>) -> Result<Time, Diagnostic> {
        self.number(raw, |text| parse(text)?.measured(self.unit))
    }

    /// From a string, which may have escapes, or from a number as it is written.
    fn number(
        &self,
        raw: &RawValue,
        parse: impl Fn(&str) -> Result<Time, String>,
    ) -> Result<Time, Diagnostic> {
        let text = serde_json::from_str::<String>(raw.get()).unwrap_or_else(|_| without_exponent(raw.get()));
        parse(&text).map_err(|cause| bad_plan(cause).at(self.span(raw.get())))
    }
}
