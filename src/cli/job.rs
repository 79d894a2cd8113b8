//! What a command is given to work with.

use std::path::Path;

use super::console::Console;
use super::options::{OutputOptions, SharedOptions};
use crate::limits::Limits;
use crate::model::Analysed;
use crate::picture::Canvas;
use crate::project::{Project, Rejected, Unread};
use crate::report::{self, Report, Status};
use crate::source::{Code, Diagnostic, FileId};

/// What a command reads, and how it was asked to run.
pub struct Inputs<'a> {
    pub model: &'a Path,
    pub queries: Option<&'a Path>,
    pub plan: Option<&'a Path>,
    pub options: &'a SharedOptions,
    /// `None` for a command that has no JSON and no picture.
    pub output: Option<&'a OutputOptions>,
    /// Files that each run writes, so that a sweep cannot.
    pub outputs: Vec<&'a Path>,
    /// Options that do not go together.
    pub conflict: Option<&'a str>,
}

impl<'a> Inputs<'a> {
    pub fn new(
        model: &'a Path,
        queries: Option<&'a Path>,
        options: &'a SharedOptions,
        output: Option<&'a OutputOptions>,
    ) -> Self {
        Self { model, queries, plan: None, options, output, outputs: Vec::new(), conflict: None }
    }

    pub fn json(&self) -> bool {
        self.output.is_some_and(|it| it.json)
    }

    pub fn svg(&self) -> Option<&'a Path> {
        self.output?.svg.as_deref()
    }

    pub fn resume(&self) -> Option<&'a Path> {
        self.output?.resume.as_deref()
    }
}

/// One run of a command.
pub struct Job<'a> {
    pub project: Project,
    pub plan: Option<FileId>,
    pub limits: Limits,
    /// Where text can go as soon as it is known; `None` for JSON and in a sweep.
    pub(super) live: Option<&'a Console>,
    /// Where the picture of this run goes; `None` in a sweep.
    pub(super) svg: Option<&'a Path>,
    /// The diagnostics that have been printed.
    pub(super) shown: usize,
}

impl Job<'_> {
    /// Prints the diagnostics so far, ahead of long work.
    pub fn show_diagnostics(&mut self) {
        if let Some(console) = self.live {
            let files = &self.project.files;
            console.diagnose(&files.sources, &files.diagnostics[self.shown..]);
            self.shown = files.diagnostics.len();
        }
    }

    /// Writes a file that goes with the answer. If that fails, the answer is still printed.
    pub fn save(&mut self, report: &mut Report, path: &Path, content: Analysed<String>) {
        let saved = match content {
            Ok(content) => self.project.files.save(path, &content).map_err(|Rejected| Status::BadInput),
            Err(stop) => {
                let message =
                    format!("{} was not written: {}", path.display(), report::reason(&self.project, &stop));
                report.diagnostics.push(Diagnostic::warning(Code::CannotWrite, message));
                Err(Status::Undecided)
            }
        };
        report.status = report.status.max(saved.err().unwrap_or_default());
    }

    /// Whether the whole text of the answer, or its picture, will be seen.
    pub fn is_for_people(&self) -> bool {
        self.live.is_some() || self.wants_picture()
    }

    pub fn wants_picture(&self) -> bool {
        self.svg.is_some()
    }

    /// Writes the picture, if one is wanted. The answer does not wait for it.
    pub fn draw(&mut self, report: &mut Report, picture: impl FnOnce(&Job, &Report) -> Canvas) {
        if let Some(path) = self.svg {
            self.flush(report);
            let svg = picture(self, report).svg();
            self.save(report, path, Ok(svg));
        }
    }

    /// Prints the text so far, if it can.
    pub fn flush<J>(&self, report: &mut Report<J>) {
        if let Some(console) = self.live {
            console.print(&std::mem::take(&mut report.text));
        }
    }
}

pub trait Command: Sync {
    fn inputs(&self) -> Inputs<'_>;

    fn run(&self, job: &mut Job) -> Result<Report, Rejected>;

    /// The answer where a limit has ended the reading.
    fn unread(&self, _: &Unread, reason: &str) -> Report {
        report::unread::report(reason)
    }
}
