//! What the parsers find out besides the tree: diagnostics, and signs of the version of UPPAAL that a file is for.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Edit;
use super::expression::OLD_AT_LEAST;
use super::tokens::Tokens;
use crate::source::{Code, Diagnostic, Span, Watch};

#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// The first construct that UPPAAL 3 did not have.
    pub modern: Option<Span>,
    /// Constructs that only UPPAAL 3 had, with what to write today.
    pub old: Vec<(Span, &'static str)>,
    /// The edits that write it so.
    pub modernising: Vec<Edit>,
    /// Warnings that count only if the model is in the syntax of an old version.
    pub if_old: Vec<Diagnostic>,
    pub unread_names: FxHashSet<Arc<str>>,
    pub watch: Watch,
}

impl Findings {
    /// `=>` alone does not say so, since people also write it for an implication.
    pub fn is_surely_old(&self) -> bool {
        self.old.iter().any(|(_, help)| *help != OLD_AT_LEAST)
    }

    /// What can be said only once the whole model has been read.
    pub fn about_versions(&self, is_old: bool) -> Vec<Diagnostic> {
        let is_surely_old = self.is_surely_old();
        let about = |&(span, help): &(Span, &str)| {
            let diagnostic = match self.modern {
                Some(modern) => Diagnostic::error(
                    Code::OldSyntax,
                    "this is the syntax of UPPAAL 3, in a model of a later version",
                )
                .label(modern, "this needs UPPAAL 4 or later"),
                None if is_surely_old => return None,
                None => {
                    Diagnostic::warning(Code::OldSyntax, "`=>` is read as in UPPAAL 3, where it meant `>=`")
                }
            };
            Some(diagnostic.at(span).help(help))
        };
        self.if_old.iter().filter(|_| is_old).cloned().chain(self.old.iter().filter_map(about)).collect()
    }
}

pub type Notes = RefCell<Findings>;

/// Runs `work` with fresh notes, and hands on their diagnostics. After a limit, its result means nothing.
pub fn with_notes<T>(
    watch: &mut Watch,
    diagnostics: &mut Vec<Diagnostic>,
    work: impl FnOnce(&Notes) -> T,
) -> (T, Findings) {
    let notes = Notes::new(Findings { watch: std::mem::take(watch), ..Findings::default() });
    let result = work(&notes);
    let mut findings = notes.into_inner();
    *watch = std::mem::take(&mut findings.watch);
    diagnostics.append(&mut findings.diagnostics);
    (result, findings)
}

/// False once a limit is reached. Then no token fits any more, so every parser ends as it does on an error.
pub fn may_go_on(notes: &Notes) -> bool {
    notes.borrow_mut().watch.allows(1)
}

impl Tokens<'_> {
    pub fn note(&self, diagnostic: Diagnostic) {
        self.stream.notes.borrow_mut().diagnostics.push(diagnostic);
    }

    pub fn note_if_old(&self, warning: Diagnostic) {
        let warnings = &mut self.stream.notes.borrow_mut().if_old;
        if warnings.last() != Some(&warning) {
            warnings.push(warning);
        }
    }

    pub fn note_modern(&self) {
        self.stream.notes.borrow_mut().modern.get_or_insert(self.peek().span);
    }

    pub fn has_seen_modern(&self) -> bool {
        self.stream.notes.borrow().modern.is_some()
    }

    pub fn note_old(&self, help: &'static str) {
        self.stream.notes.borrow_mut().old.push((self.peek().span, help));
    }

    pub fn modernise(&self, span: Span, text: impl Into<String>) {
        self.stream.notes.borrow_mut().modernising.push(Edit { span, text: text.into() });
    }
}
