//! Answers as people and scripts read them: text and JSON, with the model's own names.

pub mod certify;
pub mod check;
pub mod compare;
pub mod plan;
pub mod run;
pub mod strategy;
mod table;
pub mod verify;

use serde_json::{Map, Value, json};

pub use table::table;

use crate::limits::Exhausted;
use crate::model::Stop;
use crate::project::Project;
use crate::source::{Code, Diagnostic, Sources};

/// In the order in which one outweighs another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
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
    /// A word or two that says what kind of answer it is, and the rest of a line of a sweep.
    pub summary: (String, String),
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    pub fn new(status: Status, result: &str) -> Self {
        let mut report =
            Report { status, summary: (result.replace('-', " "), String::new()), ..Report::default() };
        report.set("result", result);
        report
    }

    pub fn set(&mut self, field: &str, value: impl Into<Value>) {
        self.json.insert(field.to_owned(), value.into());
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    /// An analysis that has ended without an answer.
    pub fn stopped(project: &Project, stop: &Stop) -> Self {
        let sources = &project.files.sources;
        let reason = match stop {
            Stop::Limit(limit @ Exhausted::Time) => format!("{limit} (--timeout)"),
            Stop::Limit(limit @ Exhausted::Memory) => format!("{limit} (--memory, or what the machine has)"),
            Stop::Limit(limit) => limit.to_string(),
            Stop::Undecided { reason, span: None } => reason.clone(),
            Stop::Undecided { reason, span: Some(span) } => {
                let at = sources.position(*span);
                format!("{reason} ({}:{}:{})", at.file, at.line, at.column)
            }
            Stop::Invalid { invalid, run } => {
                let mut report = Report::new(Status::BadInput, "error");
                let place = project
                    .compiled
                    .context(invalid.span)
                    .map_or(String::new(), |context| format!(" ({context})"));
                let error = Diagnostic::error(Code::InvalidEvaluation, format!("{}{place}", invalid.kind))
                    .at(invalid.span);
                report.diagnostics.push(error.help(
                    "a run of the model gets here, and UPPAAL would stop too; the run is in the output",
                ));
                report.set("reason", invalid.kind.to_string());
                report.set("trace", run::json(project.game(), run));
                report.summary.1 = invalid.kind.to_string();
                report.line(format!("error: {}, after this run:", invalid.kind));
                report.text += &run::text(project.game(), run);
                return report;
            }
        };
        let mut report = Report::new(Status::Undecided, "undecided");
        report.set("reason", reason.as_str());
        report.line(format!("undecided: {reason}"));
        report.summary.1 = reason;
        report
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

/// "1 step", "2 steps".
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        _ if noun.ends_with('s') => format!("{number} {noun}es"),
        _ => format!("{number} {noun}s"),
    }
}
