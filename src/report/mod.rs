//! Answers as people and scripts read them: text and JSON, with the model's own names.

mod absence;
pub mod certify;
pub mod check;
pub mod compare;
pub mod leeway;
pub mod plan;
pub mod repair;
pub mod run;
pub mod runbook;
mod stored;
pub mod strategy;
mod text;
mod time;
pub mod unread;
pub mod verify;
pub mod window;

use serde_json::{Map, Value, json};

pub use text::{count, table};
pub use time::decimal;

use crate::limits::Exhausted;
use crate::model::Stop;
use crate::project::{Project, SCHEMA};
use crate::source::{Code, Diagnostic, Sources};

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
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub status: Status,
    pub json: Map<String, Value>,
    pub text: String,
    pub summary: Summary,
    pub diagnostics: Vec<Diagnostic>,
}

/// An answer in one line, as a sweep or the title of a picture has it.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Summary {
    /// A word or two.
    pub kind: String,
    pub details: String,
}

impl Report {
    pub fn new(status: Status, result: &str) -> Self {
        let summary = Summary { kind: result.replace('-', " "), details: String::new() };
        let mut report = Report { status, summary, ..Report::default() };
        report.set("result", result);
        report
    }

    pub fn set(&mut self, field: &str, value: impl Into<Value>) {
        self.json.insert(field.to_owned(), value.into());
    }

    /// The JSON object: the schema, the values of `--set`, and then the answer's own fields.
    pub fn object(&self, constants: &[(String, i32)]) -> Map<String, Value> {
        let mut object = Map::from_iter([("schema".to_owned(), SCHEMA.into())]);
        if !constants.is_empty() {
            object.insert("set".to_owned(), constants.iter().cloned().collect());
        }
        object.extend(self.json.clone());
        object
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    /// An analysis that has ended without an answer.
    pub fn stopped(project: &Project, stop: &Stop) -> Self {
        let reason = reason(project, stop);
        let mut report = match stop {
            Stop::Invalid { .. } => Report::new(Status::BadInput, "error"),
            _ => Report::new(Status::Undecided, "undecided"),
        };
        report.set("reason", reason.as_str());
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
            report.set("trace", run::json(project.game(), run));
            report.line(format!("error: {reason}, after this run:"));
            report.text += &run::text(project.game(), run);
        } else {
            report.line(format!("undecided: {reason}"));
        }
        if let Stop::Internal(_) = stop {
            let help = format!(
                "this is a fault in clockplan {}; please report it with the model and the command line",
                env!("CARGO_PKG_VERSION")
            );
            report.diagnostics.push(Diagnostic::error(Code::InternalError, &reason).help(help));
        }
        report.summary.details = reason;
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
pub fn limit_reason(limit: Exhausted) -> String {
    match limit {
        Exhausted::Time => format!("{limit} (--timeout)"),
        Exhausted::Memory => format!("{limit} (--memory, or what the machine has)"),
        _ => limit.to_string(),
    }
}

pub fn diagnostic_json(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let mut json = json!({"severity": diagnostic.severity.as_str(), "code": diagnostic.code.as_str(), "message": diagnostic.message});
    if let Some(at) = diagnostic.span.map(|span| sources.position(span)) {
        (json["file"], json["line"], json["column"], json["length"]) =
            (at.file.into(), at.line.into(), at.column.into(), at.length.into());
    }
    if let Some(help) = &diagnostic.help {
        json["help"] = help.as_str().into();
    }
    json
}
