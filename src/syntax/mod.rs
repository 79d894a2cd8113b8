//! XML, XTA and query text to one syntax tree with spans.
//!
//! | Part | Files |
//! |---|---|
//! | The tree | `document` for a file and its automata, `ast` for the code in them |
//! | Text to tokens | `fragment` undoes XML's escapes, then `lexer` |
//! | What parsers are built from | `tokens`, `notes`, `recovery` |
//! | The grammar | `expression`, `statement`, `declaration`, `system`, `query` |
//! | The two formats | `xml`, `xta`; and `conflict`, for a file that was not merged |
//! | For those who write or store code | `code`, `fingerprint` |

pub mod ast;
mod code;
mod conflict;
mod declaration;
mod document;
mod expression;
mod fingerprint;
mod fragment;
mod lexer;
mod notes;
mod query;
mod recovery;
mod statement;
mod system;
mod tokens;
mod xml;
mod xta;

pub use code::{comments, has_tokens, one_line, rename};
pub use document::*;
pub use fingerprint::fingerprint_of_lines;
pub use fragment::Fragment;
pub use lexer::{is_identifier, is_later_keyword};
pub use query::{read_predicate, read_queries, read_query};

use crate::source::{Code, Diagnostic, FileId, Severity, Sources, Span, Watch};

fn two_kinds(place: Span) -> Diagnostic {
    Diagnostic::error(Code::BadStructure, "a location can be only one of urgent, committed and a branchpoint")
        .at(place)
        .help("a committed location already stops time")
}

/// Reads a model, whose first character tells its format. What cannot be read is left out of the tree.
///
/// Here and in the other readers, the result means nothing if the `watch` has seen a limit.
pub fn read_model(
    sources: &Sources,
    file: FileId,
    watch: &mut Watch,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Document> {
    let text = sources.text(file);
    if text.contains('\0') || text.trim().is_empty() {
        let what = if text.contains('\0') { "is not a text file" } else { "is empty" };
        let error = Diagnostic::error(Code::BadStructure, format!("`{}` {what}", sources.name(file)));
        diagnostics.push(error.help("give a UPPAAL model in the XML or XTA format"));
        return None;
    }
    let mut found = Vec::new();
    let (document, notes) = notes::with_notes(watch, &mut found, |notes| match Format::of(text) {
        Format::Xml => xml::read(sources, file, notes),
        Format::Xta => Some(xta::read(sources, file, notes)),
    });
    let errors = || found.iter().filter(|it| it.is_error());
    match conflict::marker(sources, file, |line| {
        errors().any(|it| it.span.is_some_and(|at| line.contains(at)))
    }) {
        // The other errors only follow from it.
        Some(marker) if errors().next().is_some() => {
            diagnostics.push(marker);
            return None;
        }
        // It is in a comment, or in text between elements, and both sides have been read.
        Some(marker) => found.push(Diagnostic { severity: Severity::Warning, ..marker }),
        None => {}
    }
    diagnostics.append(&mut found);
    let mut document = document?;
    document.is_old |= notes.is_surely_old();
    diagnostics.extend(notes.about_versions(document.is_old));
    document.span = sources.whole(file);
    document.may_be_old = notes.modern.is_none();
    document.modernising = notes.modernising;
    document.unread_names = notes.unread_names;
    Some(document)
}
