//! Reads a plan from JSON: the output of `plan`, or just its steps.

use std::collections::BTreeMap;

use num_traits::Signed;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::plan_origin::PlanOrigin;
use super::plan_step::{Fingerprints, StepJson};
use super::plan_table::PlanTable;
use super::{Amount, Files, Practice, Project, Rejected, Unit, parse_drift, parse_tick};
use crate::limits::budgets::caps;
use crate::model::*;
use crate::plan::Step;
use crate::source::{Code, Diagnostic, FileId, Span};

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

/// `1.5e3` as a fraction; any other text as it is.
pub(super) fn without_exponent(text: &str) -> String {
    let value = |(digits, power): (&str, &str)| {
        Some(parse_time(digits).ok()? * whole_time(10).pow(power.parse::<i8>().ok()?.into()))
    };
    text.split_once(['e', 'E']).and_then(value).map_or(text.to_owned(), |it| it.to_string())
}

#[derive(Default, Deserialize)]
#[serde(expecting = "an object with \"steps\"")]
struct PlanJson<'a> {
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

pub struct StoredPlan {
    pub steps: Vec<Step>,
    pub origin: PlanOrigin,
}

pub(super) fn bad_plan(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadPlan, message)
}

impl Files {
    /// The `--controller` and the `--unit` that a plan was made with. What is wrong with the file is said when its steps are read.
    pub fn stored_options(&self, plan: FileId) -> (Option<Vec<String>>, Option<Unit>) {
        if let Some(table) = PlanTable::find(self.sources.text(plan), plan) {
            return (table.controller(), table.unit().unwrap_or_default());
        }
        let json: PlanJson = serde_json::from_str(self.sources.text(plan)).unwrap_or_default();
        (Some(json.controller).filter(|names| !names.is_empty()), json.unit.and_then(|it| it.parse().ok()))
    }
}

impl Project {
    pub fn read_plan(&mut self, file: FileId) -> Result<StoredPlan, Rejected> {
        let mut found = Vec::new();
        let text = self.files.sources.text(file);
        let plan = match PlanTable::find(text, file) {
            Some(table) => table.plan(self, &mut found).map_err(|error| found.push(error)).ok(),
            None => PlanReader { project: self, file, text }.plan(&mut found),
        };
        let is_clean = !found.iter().any(Diagnostic::is_error);
        self.files.diagnostics.append(&mut found);
        plan.filter(|_| is_clean).ok_or(Rejected)
    }
}

struct PlanReader<'a> {
    project: &'a Project,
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

    fn plan(&self, found: &mut Vec<Diagnostic>) -> Option<StoredPlan> {
        let start = self.span(&self.text[..self.text.chars().next().map_or(0, char::len_utf8)]);
        // A list that was cut out of a plan has lost its start and its tolerance.
        if self.text.trim_start().starts_with('[') {
            let help =
                r#"write {"steps": [...]}, and keep the plan's other fields, such as "from" and "jitter""#;
            found.push(
                bad_plan("this is a bare list, and a plan is an object with \"steps\"").at(start).help(help),
            );
            return None;
        }
        let json: PlanJson = self.parse(self.text).map_err(|error| found.push(error)).ok()?;
        if let Some(schema) = json.schema.filter(|&schema| schema > SCHEMA) {
            found.push(
                bad_plan(format!("the plan has schema {schema}, and this version reads up to {SCHEMA}"))
                    .at(start)
                    .help("use a newer clockplan"),
            );
        }
        if json.result.as_ref().is_some_and(|it| it == "hybrid") {
            let message = "this is a hybrid plan, and only its fixed steps are read: without its strategy they do not reach the goal";
            found.push(Diagnostic::warning(Code::BadPlan, message).at(start));
        }
        if json.steps.is_none() {
            found.push(
                bad_plan("the file has no \"steps\"")
                    .at(start)
                    .help("only the result \"plan\" holds one; for that of a repair, run `plan` with its value in --set"),
            );
        }
        let (mut steps, mut prints) = (Vec::<Step>::new(), Fingerprints::new(self.project));
        let mut has_fingerprints = false;
        for raw in json.steps? {
            let step = self.parse(raw.get()).and_then(|step: StepJson| {
                has_fingerprints |= step.fingerprint.is_some();
                self.step(&step, self.span(raw.get()), &mut prints, found)
            });
            match step {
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
        let PlanJson { set, anchor, from, objective, controller, .. } = json;
        if anchor.is_some() && from.is_some() {
            found.push(
                bad_plan("the plan has both \"anchor\" and \"from\"").at(start).help("keep one of them"),
            );
        }
        let unit = json
            .unit
            .and_then(|it| it.parse().map_err(|cause: String| found.push(bad_plan(cause).at(start))).ok());
        let mut number = |raw: Option<&RawValue>, parse: &dyn Fn(&str) -> Result<Time, String>| {
            self.number(raw?, parse).map_err(|error| found.push(error)).ok()
        };
        let practice = Practice {
            start: Practice::start_of(anchor, from),
            skew: number(json.skew, &|it| self.time(it)),
            jitter: number(json.jitter, &|it| self.time(it)),
            drift: number(json.drift, &parse_drift),
            tick: number(json.tick, &parse_tick),
        };
        let is_off = |tick: &Time| steps.iter().position(|step| !(&step.time / tick).is_integer());
        if let Some((tick, index)) = practice.tick.as_ref().and_then(|tick| Some((tick, is_off(tick)?))) {
            found.push(
                Diagnostic::warning(
                    Code::BadPlan,
                    format!("step {} is not on the plan's grid of {tick}", index + 1),
                )
                .at(start),
            );
        }
        // Fingerprints came with the controller, so with them, no controller means that there was none.
        let controller = Some(controller).filter(|names| has_fingerprints || !names.is_empty());
        Some(StoredPlan {
            steps,
            origin: PlanOrigin { set, practice, objective, controller, unit, span: start },
        })
    }

    fn time(&self, text: &str) -> Result<Time, String> {
        text.parse::<Amount>()?.measured(self.project.notation.unit)
    }

    /// From a string, which may have escapes, or from a number as it is written.
    fn number(
        &self,
        raw: &RawValue,
        parse: &dyn Fn(&str) -> Result<Time, String>,
    ) -> Result<Time, Diagnostic> {
        let text = serde_json::from_str::<String>(raw.get()).unwrap_or_else(|_| without_exponent(raw.get()));
        parse(&text).map_err(|cause| bad_plan(cause).at(self.span(raw.get())))
    }

    fn step(
        &self,
        json: &StepJson,
        span: Span,
        prints: &mut Fingerprints,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Step, Diagnostic> {
        let time = self.number(json.time, &|it| self.time(it))?;
        let (action, changed) = json.action(prints).map_err(|error| error.at(span))?;
        // A plan may take one edge many times.
        let changed = changed.filter(|new| found.iter().all(|old| old.message != new.message));
        found.extend(changed.map(|warning| warning.at(span)));
        Ok(Step { time, action })
    }
}
