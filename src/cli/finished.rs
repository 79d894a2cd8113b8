//! What one run of a command leaves behind.

use super::job::Command;
use crate::project::Files;
use crate::report::json::{LineJson, ResultJson};
use crate::report::{Report, unread};

/// The values of the constants for one run.
pub type Constants = Vec<(String, i32)>;

pub struct Finished {
    pub constants: Constants,
    pub report: Report,
    pub files: Files,
    /// The diagnostics that have been printed.
    pub shown: usize,
}

impl Finished {
    pub fn rejected(command: &dyn Command, mut files: Files, constants: Constants, shown: usize) -> Self {
        // Errors are kept only from reading that ran to its end, so they outweigh a limit.
        if let Some(unread) =
            files.unread.take().filter(|_| !files.diagnostics.iter().any(|it| it.is_error()))
        {
            let mut report = command.unread(&unread, &unread::reason(&unread));
            files.diagnostics.append(&mut report.diagnostics);
            return Finished { constants, report, files, shown };
        }
        let mut report = Report::bare(ResultJson::Error);
        report.summary.details =
            files.diagnostics.iter().find(|it| it.is_error()).map_or(String::new(), |it| it.message.clone());
        Finished { constants, report, files, shown }
    }

    pub fn json(&self) -> LineJson<'_> {
        let Files { sources, diagnostics, .. } = &self.files;
        LineJson::new(&self.constants, &self.report.json).with_diagnostics(sources, diagnostics)
    }
}
