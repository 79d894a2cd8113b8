//! All JSON that is written, as types. Their fields are in the order of the output.
//!
//! `docs/schema.json` is derived from them, with their doc comments, and `docs/json.md` explains each field.

mod check;
mod compare;
mod plan;
mod run;
#[cfg(test)]
mod schema;
mod verify;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use check::*;
pub use compare::*;
pub use plan::*;
pub use run::*;
pub use verify::*;

use crate::model::Time;
use crate::project::SCHEMA;
use crate::source::{Diagnostic, LineColumn, Sources};
#[cfg(test)]
use schema::with_results;

/// One line of `clockplan --json`, or the library's `Answer::json`.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(title = "clockplan"))]
pub struct LineJson<'a> {
    #[cfg_attr(test, schemars(extend("const" = SCHEMA)))]
    schema: u64,
    /// The constants that were overridden.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    set: IndexMap<&'a str, i32>,
    #[serde(flatten)]
    answer: &'a Json,
    /// The program always has them, and the library never.
    #[serde(skip_serializing_if = "Option::is_none")]
    diagnostics: Option<Vec<DiagnosticJson<'a>>>,
}

impl<'a> LineJson<'a> {
    pub fn new(constants: &'a [(String, i32)], answer: &'a Json) -> Self {
        let set = constants.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        Self { schema: SCHEMA, set, answer, diagnostics: None }
    }

    pub fn with_diagnostics(self, sources: &Sources, diagnostics: &'a [Diagnostic]) -> Self {
        let diagnostics = diagnostics.iter().map(|it| DiagnosticJson::new(sources, it)).collect();
        Self { diagnostics: Some(diagnostics), ..self }
    }
}

impl std::fmt::Display for LineJson<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| std::fmt::Error)?)
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum Json {
    /// Any command: the input is wrong, or the work has ended before there was a model.
    #[cfg_attr(test, schemars(transform = with_results(&[])))]
    Bare(OutcomeJson),
    #[cfg_attr(test, schemars(transform = with_results(&[ResultJson::Ok])))]
    Check(Box<CheckJson>),
    #[cfg_attr(test, schemars(transform = with_results(&[ResultJson::Plan, ResultJson::NoPlan, ResultJson::Hybrid])))]
    Plan(Box<PlanJson>),
    #[cfg_attr(test, schemars(transform = with_results(&[ResultJson::Robust, ResultJson::Fails])))]
    Certify(Box<CertifyJson>),
    Verify(Box<VerifyJson>),
    /// The library has an answer for each query.
    #[cfg_attr(test, schemars(transform = with_results(&[ResultJson::Satisfied, ResultJson::NotSatisfied])))]
    Query(Box<QueryJson>),
    Compare(Box<CompareJson>),
    UnreadCompare(Box<UnreadCompareJson>),
}

impl Default for Json {
    fn default() -> Self {
        Json::Bare(OutcomeJson::from(ResultJson::Undecided))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum ResultJson {
    Ok,
    Plan,
    NoPlan,
    Hybrid,
    Robust,
    Fails,
    Satisfied,
    NotSatisfied,
    Undecided,
    Error,
}

#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct OutcomeJson {
    pub result: ResultJson,
    /// Why there is no answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The run that leads to an invalid evaluation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<RunJson>,
}

impl From<ResultJson> for OutcomeJson {
    fn from(result: ResultJson) -> Self {
        Self { result, reason: None, trace: None }
    }
}

/// An exact rational in the model's unit of time, such as "7" or "9/2".
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(extend("pattern" = "^[0-9]+(/[0-9]+)?$")))]
#[serde(into = "String", try_from = "String")]
pub struct TimeJson(pub Time);

impl From<&Time> for TimeJson {
    fn from(time: &Time) -> Self {
        Self(time.clone())
    }
}

impl From<TimeJson> for String {
    fn from(TimeJson(time): TimeJson) -> Self {
        time.to_string()
    }
}

impl TryFrom<String> for TimeJson {
    type Error = num_rational::ParseRatioError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

/// Null where it is not known.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Nullable_{T}"))]
pub struct Nullable<T>(pub Option<T>);

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DiagnosticJson<'a> {
    #[cfg_attr(test, schemars(extend("enum" = ["error", "warning"])))]
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    #[serde(flatten)]
    place: Option<PlaceJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'a str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct PlaceJson {
    file: String,
    line: usize,
    /// In characters, counted from 1.
    column: usize,
    length: usize,
}

impl<'a> DiagnosticJson<'a> {
    fn new(sources: &Sources, diagnostic: &'a Diagnostic) -> Self {
        let place = |LineColumn { file, line, column, length }| PlaceJson { file, line, column, length };
        Self {
            severity: diagnostic.severity.as_str(),
            code: diagnostic.code.as_str(),
            message: &diagnostic.message,
            place: diagnostic.span.map(|span| place(sources.position(span))),
            help: diagnostic.help.as_deref(),
        }
    }
}
