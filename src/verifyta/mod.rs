//! Answers in the words and file formats of UPPAAL's `verifyta`.

pub mod intermediate;
mod symbolic;
pub mod text;
pub mod xml;
pub mod xtr;

use crate::limits::Exhausted;
use crate::model::{Process, Query, Stop};
use crate::project::Project;
use crate::report;
use crate::source::{LineColumn, Sources, Span};
use crate::syntax::{Format, Template};
use crate::verify::QueryAnswer;

/// As UPPAAL 4.1 names the clock that is always 0.
const REFERENCE_CLOCK: &str = "t(0)";

/// Each process, with the template that has the text of its labels.
fn automata(project: &Project) -> impl Iterator<Item = (&Process, &Template)> {
    let template = |process: &Process| project.compiled.document.template(&process.template);
    project.game().processes.iter().filter_map(move |process| Some((process, &**template(process)?)))
}

/// The program that a script expects.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Verifyta,
    Verifytga,
}

impl Dialect {
    /// The line ahead of the verdict on query `number`.
    pub fn heading(self, project: &Project, number: usize, query: &Query) -> String {
        let mut saved = project.compiled.document.queries.iter();
        let saved = saved.position(|it| it.formula.is_some_and(|text| text.contains(query.span)));
        self.heading_at(&project.files.sources, number, query.span, saved)
    }

    /// `saved` is the query's place among those in the model.
    pub fn heading_at(self, sources: &Sources, number: usize, query: Span, saved: Option<usize>) -> String {
        let at = sources.position(query);
        match (self, saved) {
            (Dialect::Verifytga, _) => format!("\nVerifying property {number} at line {}\n", at.line),
            (_, Some(index)) if Format::of(sources.text(query.file)) == Format::Xml => {
                format!("\nVerifying formula {number} at /nta/queries/query[{}]/formula\n", index + 1)
            }
            _ => format!("\nVerifying formula {number} at {}:{}\n", at.file, at.line),
        }
    }

    pub fn verdict(self, project: &Project, answer: &QueryAnswer) -> String {
        let subject = if self == Dialect::Verifytga { "Property" } else { "Formula" };
        match &answer.verdict {
            Ok(verdict) if verdict.holds => format!(" -- {subject} is satisfied.\n"),
            Ok(_) => format!(" -- {subject} is NOT satisfied.\n"),
            Err(stop) => no_verdict(stop, &report::reason(project, stop)),
        }
    }
}

/// What standard output has in place of a verdict.
pub fn no_verdict(stop: &Stop, reason: &str) -> String {
    let kind = if matches!(stop, Stop::Invalid { .. }) { "Aborted" } else { "Undecided" };
    // Gamma looks for a line that starts with these words.
    let cause = if *stop == Stop::Limit(Exhausted::Memory) { "Out of memory.\n" } else { "" };
    format!(" -- {kind}: {}.\n{cause}", on_one_line(reason))
}

/// Callers take a standard error without such a line for a run that went well, and Gamma takes an empty one for
/// "the property holds".
pub fn error_line(at: Option<LineColumn>, message: &str) -> String {
    let place = at.map_or(String::new(), |at| format!("{}:{}: ", at.file, at.line));
    format!("{place}[error] {}.\n", on_one_line(message))
}

/// Scripts look for "satisfied", so a line without an answer never has that word.
fn on_one_line(message: &str) -> String {
    message.replace("satisfied", "...").replace(['\r', '\n'], " ")
}
