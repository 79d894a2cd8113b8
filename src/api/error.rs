//! What is wrong with the input.

use std::fmt;

use crate::project::Files;
use crate::source::{self, Sources};

/// The input is wrong. It displays as the program prints it, with the lines of the file.
#[derive(Clone)]
pub struct Error {
    text: String,
    diagnostics: Vec<Diagnostic>,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A name for its kind that never changes, such as `unknown-name`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// Where it is.
    pub place: Option<Place>,
}

/// Characters of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name under which the text was read.
    pub file: String,
    /// Counts from 1.
    pub line: usize,
    /// Counts characters from 1.
    pub column: usize,
    /// In characters.
    pub length: usize,
}

impl Diagnostic {
    pub(super) fn new(sources: &Sources, inner: &source::Diagnostic) -> Self {
        let place = inner.span.map(|span| {
            let source::LineColumn { file, line, column, length } = sources.position(span);
            Place { file, line, column, length }
        });
        Diagnostic {
            code: inner.code.as_str(),
            message: inner.message.clone(),
            help: inner.help.clone(),
            place,
        }
    }
}

impl Error {
    /// The errors, in order. There are none if the fault is in no file, as with a bad [`Time`](super::Time).
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn plain(text: impl Into<String>) -> Self {
        Error { text: text.into(), diagnostics: Vec::new() }
    }

    pub(super) fn among(Files { sources, diagnostics, unread, .. }: &Files) -> Self {
        let errors = || diagnostics.iter().filter(|it| it.is_error());
        Error {
            text: errors()
                .map(|it| sources.render(it, false))
                .chain(unread.iter().map(|it| it.limit.to_string()))
                .collect(),
            diagnostics: errors().map(|it| Diagnostic::new(sources, it)).collect(),
        }
    }

    pub(super) fn followed_by(self, text: &str) -> Self {
        Error { text: self.text + text, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// As `Display`, so that `?` in `main` and `unwrap` show the place.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
