//! Answers as people and scripts read them: text and JSON, with the model's own names.

mod absence;
pub mod certify;
pub mod check;
pub mod compare;
pub mod json;
pub mod labels;
mod leeway;
pub mod plan;
pub mod repair;
pub mod run;
pub mod runbook;
mod strategy;
mod text;
mod tight_guards;
mod time;
pub mod unread;
pub mod verify;
pub mod window;

pub use text::{count, table};
pub use time::decimal;

use crate::limits::Exhausted;
use crate::model::Stop;
use crate::project::Project;
use crate::source::{Code, Diagnostic};
use json::{Json, OutcomeJson, ResultJson, RunJson, TimeJson};

/// In the order in which one outweighs another.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Yes,
    No,
    Undecided,
    BadInput,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Yes => 0,
            Status::No => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
        }
    }
}

/// One answer in all its forms.
#[derive(Default)]
pub struct Report<J = Json> {
    pub status: Status,
    pub json: J,
    pub text: String,
    pub summary: Summary,
    pub diagnostics: Vec<Diagnostic>,
}

/// A report that is being written, whose JSON has only its first fields.
pub type Draft = Report<OutcomeJson>;

/// An answer in one line, as a sweep or the title of a picture has it.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Summary {
    /// A word or two.
    pub kind: String,
    pub details: String,
    pub times: AnswerTimes,
}

/// What a picture draws beside a summary.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct AnswerTimes {
    pub steps: Vec<TimeJson>,
    pub plan_finish: Option<TimeJson>,
    pub strategy_finish: Option<TimeJson>,
}

impl<J> Report<J> {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    pub fn map_json<K>(self, change: impl FnOnce(J) -> K) -> Report<K> {
        let Report { status, json, text, summary, diagnostics } = self;
        Report { status, json: change(json), text, summary, diagnostics }
    }

    /// Leaves out those that it has already.
    fn add_diagnostics(&mut self, mut diagnostics: Vec<Diagnostic>) {
        diagnostics.retain(|it| !self.diagnostics.contains(it));
        self.diagnostics.append(&mut diagnostics);
    }
}

impl Report {
    /// With nothing but its result.
    pub fn bare(result: ResultJson) -> Self {
        Draft::new(result).map_json(Json::Bare)
    }
}

impl Draft {
    fn new(result: ResultJson) -> Self {
        let (status, kind) = match result {
            ResultJson::Ok => (Status::Yes, "ok"),
            ResultJson::Plan => (Status::Yes, "plan"),
            ResultJson::NoPlan => (Status::No, "no plan"),
            ResultJson::Hybrid => (Status::Yes, "hybrid"),
            ResultJson::Robust => (Status::Yes, "robust"),
            ResultJson::Fails => (Status::No, "fails"),
            ResultJson::Satisfied => (Status::Yes, "satisfied"),
            ResultJson::NotSatisfied => (Status::No, "not satisfied"),
            ResultJson::Undecided => (Status::Undecided, "undecided"),
            ResultJson::Error => (Status::BadInput, "error"),
        };
        let summary = Summary { kind: kind.to_owned(), ..Summary::default() };
        Report { status, json: result.into(), text: String::new(), summary, diagnostics: Vec::new() }
    }

    fn because(result: ResultJson, reason: &str) -> Self {
        let mut report = Draft::new(result);
        report.json.reason = Some(reason.to_owned());
        report.summary.details = reason.to_owned();
        report
    }

    fn undecided(reason: &str) -> Self {
        let mut report = Draft::because(ResultJson::Undecided, reason);
        report.line(format!("undecided: {reason}"));
        report
    }

    /// An analysis that has ended without an answer.
    pub fn stopped(project: &Project, stop: &Stop) -> Self {
        let reason = reason(project, stop);
        let mut report = match stop {
            Stop::Invalid { .. } => Draft::because(ResultJson::Error, &reason),
            _ => Draft::undecided(&reason),
        };
        if let Stop::Invalid { invalid, run } = stop {
            let place = project
                .compiled
                .document
                .context(invalid.span)
                .map_or(String::new(), |it| format!(" ({it})"));
            let error =
                Diagnostic::error(Code::InvalidEvaluation, format!("{reason}{place}")).at(invalid.span);
            report.diagnostics.push(
                error.help(
                    "a run of the model gets here, and UPPAAL would stop too; the run is in the output",
                ),
            );
            report.json.trace = Some(RunJson::new(project.game(), run));
            report.line(format!("error: {reason}, after this run:"));
            report.text += &run::text(project.game(), run);
        }
        if let Stop::Internal(_) = stop {
            let help = format!(
                "this is a fault in clockplan {}; please report it with the model and the command line",
                env!("CARGO_PKG_VERSION")
            );
            report.diagnostics.push(Diagnostic::error(Code::InternalError, &reason).help(help));
        }
        report
    }
}

/// Why an analysis has no answer, as a clause.
pub fn reason(project: &Project, stop: &Stop) -> String {
    match stop {
        Stop::Limit(limit) => limit_reason(*limit),
        Stop::Undecided { reason, span: None } => reason.clone(),
        Stop::Undecided { reason, span: Some(span) } => {
            let at = project.files.sources.position(*span);
            format!("{reason} ({}:{}:{})", at.file, at.line, at.column)
        }
        Stop::Invalid { invalid, .. } => invalid.kind.to_string(),
        Stop::Internal(what) => format!("internal error: {what}"),
    }
}

/// With the option that sets it.
fn limit_reason(limit: Exhausted) -> String {
    match limit {
        Exhausted::Time => format!("{limit} (--timeout)"),
        Exhausted::Memory => format!("{limit} (--memory, or what the machine has)"),
        _ => limit.to_string(),
    }
}
