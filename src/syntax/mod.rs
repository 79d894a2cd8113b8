//! XML, XTA and query text to one syntax tree with spans.

pub mod ast;
mod code;
mod conflict;
mod declaration;
mod document;
mod expression;
mod fingerprint;
mod fragment;
mod lexer;
mod query;
mod recovery;
mod statement;
mod strangers;
mod system;
mod tokens;
mod vocabulary;
mod well_formed;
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
    let (document, notes) = tokens::with_notes(watch, &mut found, |notes| match Format::of(text) {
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
    // Nothing else says that the file is old if it has only `=>`.
    let is_sure = notes.old.iter().any(|(_, help)| *help != expression::OLD_AT_LEAST);
    if notes.modern.is_none() && !is_sure {
        let warning = |&(span, help): &(Span, &str)| {
            Diagnostic::warning(Code::OldSyntax, "`=>` is read as in UPPAAL 3, where it meant `>=`")
                .at(span)
                .help(help)
        };
        diagnostics.extend(notes.old.iter().map(warning));
    }
    document.is_old |= is_sure;
    diagnostics.extend(notes.if_old.into_iter().filter(|_| document.is_old));
    if let Some(modern) = notes.modern {
        diagnostics.extend(notes.old.into_iter().map(|(span, help)| {
            Diagnostic::error(
                Code::OldSyntax,
                "this is the syntax of UPPAAL 3, in a model of a later version",
            )
            .at(span)
            .label(modern, "this needs UPPAAL 4 or later")
            .help(help)
        }));
    }
    document.span = sources.whole(file);
    document.may_be_old = notes.modern.is_none();
    document.modernising = notes.modernising;
    document.unread_names = notes.unread_names;
    Some(document)
}
