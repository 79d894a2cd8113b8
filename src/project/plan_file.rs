//! Reads a plan from JSON: the output of `plan`, or just its steps.

use std::collections::BTreeMap;

use num_traits::Signed;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Project, Rejected};
use crate::limits::budgets::caps;
use crate::model::*;
use crate::plan::Step;
use crate::source::{Code, Diagnostic, FileId, Span, did_you_mean};

/// The version of all JSON that is written.
pub const SCHEMA: u64 = 1;

/// `7`, `9/2` or `4.5`.
pub fn parse_time(text: &str) -> Result<Time, String> {
    let text = text.trim();
    let digits = |part: &str| {
        Some(part)
            .filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?
            .parse::<num_bigint::BigInt>()
            .ok()
    };
    let parsed = match (text.split_once('/'), text.split_once('.')) {
        _ if text.len() > caps::TIME_LENGTH => None,
        (Some((above, below)), _) => {
            digits(above.trim()).zip(digits(below.trim()).filter(Signed::is_positive))
        }
        (_, Some((whole, part))) => {
            digits(&format!("{whole}{part}")).zip(digits(&format!("1{}", "0".repeat(part.len()))))
        }
        _ => digits(text).map(|whole| (whole, 1.into())),
    };
    parsed
        .map(Time::from)
        .ok_or_else(|| "expected a time that is not negative, such as 7, 9/2 or 4.5".to_owned())
}

#[derive(Deserialize)]
#[serde(expecting = "an object with \"steps\"")]
struct PlanJson<'a> {
    schema: Option<u64>,
    #[serde(borrow)]
    steps: Option<Vec<&'a RawValue>>,
    #[serde(default)]
    set: BTreeMap<String, i32>,
    anchor: Option<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "a step with \"time\" and \"process\"")]
struct StepJson<'a> {
    #[serde(borrow)]
    time: &'a RawValue,
    process: String,
    edge: Option<u32>,
    source: Option<String>,
    target: Option<String>,
    #[serde(default)]
    select: BTreeMap<String, i32>,
}

pub struct StoredPlan {
    pub steps: Vec<Step>,
    /// The `--anchor` that it was made with.
    pub anchor: Option<String>,
}

fn bad_plan(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadPlan, message)
}

impl Project {
    pub fn read_plan(&mut self, file: FileId) -> Result<StoredPlan, Rejected> {
        let mut found = Vec::new();
        let plan = Reader { project: self, file, text: self.files.sources.text(file) }.plan(&mut found);
        let is_clean = !found.iter().any(Diagnostic::is_error);
        self.files.diagnostics.append(&mut found);
        plan.filter(|_| is_clean).ok_or(Rejected)
    }
}

struct Reader<'a> {
    project: &'a Project,
    file: FileId,
    text: &'a str,
}

impl<'a> Reader<'a> {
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
            let help = r#"a plan looks like {"steps": [{"time": "5", "process": "Updater", "edge": 0}]}"#;
            bad_plan(format!("cannot read the plan: {cause}")).at(self.span(culprit)).help(help)
        })
    }

    fn plan(&self, found: &mut Vec<Diagnostic>) -> Option<StoredPlan> {
        let json: PlanJson = self.parse(self.text).map_err(|error| found.push(error)).ok()?;
        let start = self.span(&self.text[..self.text.chars().next().map_or(0, char::len_utf8)]);
        if let Some(schema) = json.schema.filter(|&schema| schema > SCHEMA) {
            found.push(
                bad_plan(format!("the plan has schema {schema}, and this version reads up to {SCHEMA}"))
                    .at(start)
                    .help("use a newer clockplan"),
            );
        }
        for (name, value) in json
            .set
            .iter()
            .filter(|(name, _)| self.project.settings.constants.iter().all(|(own, _)| own != *name))
        {
            let warning = Diagnostic::warning(
                Code::BadPlan,
                format!("the plan was made with {name} = {value}, and is checked without that"),
            );
            found.push(warning.at(start).help(format!("add --set {name}={value}")));
        }
        if json.steps.is_none() {
            found.push(
                bad_plan("the file has no \"steps\"")
                    .at(start)
                    .help("only a result of \"plan\" or \"hybrid\" holds a plan"),
            );
        }
        let mut steps: Vec<Step> = Vec::new();
        for raw in json.steps? {
            match self.step(raw.get()) {
                Ok(step) if steps.last().is_some_and(|last| last.time > step.time) => {
                    found.push(
                        bad_plan("this step is earlier than the one before it")
                            .at(self.span(raw.get()))
                            .help("list the steps in the order of their times"),
                    );
                }
                Ok(step) => steps.push(step),
                Err(error) => found.push(error),
            }
        }
        Some(StoredPlan { steps, anchor: json.anchor })
    }

    fn step(&self, text: &'a str) -> Result<Step, Diagnostic> {
        let json: StepJson = self.parse(text)?;
        let time = parse_time(json.time.get().trim_matches('"'))
            .map_err(|cause| bad_plan(cause).at(self.span(json.time.get())))?;
        let action = action_of(self.project.game(), &json).map_err(|error| error.at(self.span(text)))?;
        Ok(Step { time, action })
    }
}

fn action_of(game: &Game, json: &StepJson) -> Result<ActionId, Diagnostic> {
    let name: String = json.process.split_whitespace().collect();
    let process = game.processes.position(|it| it.name == name).ok_or_else(|| {
        bad_plan(format!("the model has no process `{name}`"))
            .maybe_help(did_you_mean(&name, game.processes.iter().map(|it| &*it.name)))
    })?;
    if json.edge.is_none() && (json.source.is_none() || json.target.is_none()) {
        return Err(bad_plan("the step does not say which edge to take")
            .help("give \"edge\", or both \"source\" and \"target\""));
    }
    let source = |action: &Action| &game.source_of(action).name;
    let own = || game.actions.iter_enumerated().filter(|(_, action)| action.process == process);
    let is_named = |action: &Action| {
        json.edge.is_none_or(|edge| edge == action.index)
            && json.source.as_ref().is_none_or(|it| it == source(action))
            && json.target.as_ref().is_none_or(|it| *it == action.target_name)
            && json
                .select
                .iter()
                .all(|(name, value)| action.select.iter().any(|it| (&it.0, &it.1) == (name, value)))
    };
    let named: Vec<_> = own().filter(|(_, action)| is_named(action)).collect();
    let steps: Vec<_> = named.iter().filter(|(_, action)| action.is_step()).collect();
    match (&steps[..], named.first()) {
        ([(id, _)], _) => Ok(*id),
        ([], None) => {
            const LISTED: usize = 12;
            let mut edges: Vec<String> = own()
                .filter(|(_, it)| it.is_step())
                .map(|(_, it)| format!("{} ({} -> {})", it.index, source(it), it.target_name))
                .collect();
            edges.dedup();
            edges.truncate(LISTED);
            let help =
                (!edges.is_empty()).then(|| format!("its controllable edges include {}", edges.join(", ")));
            Err(bad_plan(format!("`{name}` has no edge that fits all of this step")).maybe_help(help))
        }
        ([], Some((_, action))) => {
            let why = if action.receives() {
                "receives, and only the sender takes a step"
            } else {
                "is the environment's"
            };
            Err(bad_plan(format!("edge {} of `{name}` {why}", action.index))
                .label(action.span, "this edge")
                .help("--controller says who owns the edges"))
        }
        ([(_, first), (_, second), ..], _) => {
            let missing = if first.index == second.index {
                "\"select\" with a value for each name"
            } else {
                "\"edge\", counted from 0"
            };
            Err(bad_plan(format!("several edges of `{name}` fit this step")).help(format!("add {missing}")))
        }
    }
}
