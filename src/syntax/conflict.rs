//! The markers that version control leaves in a file that it could not merge.

use crate::source::{Code, Diagnostic, FileId, Sources, Span};

pub const MESSAGE: &str = "this is the marker of a merge conflict";
pub const HELP: &str = "keep one side, and remove the lines `<<<<<<<`, `=======` and `>>>>>>>`";

/// At the first line that opens or closes a conflict, or else at one that parts its sides. Comments are often
/// ruled with such a line, so that counts only where `is_broken` says that an error is.
pub fn marker(sources: &Sources, file: FileId, is_broken: impl Fn(Span) -> bool) -> Option<Diagnostic> {
    let text = sources.text(file);
    let lines_of = |marker: &'static str| {
        let is_marker = move |&(at, _): &(usize, &str)| {
            text[..at].chars().next_back().is_none_or(|it| it == '\n' || it == '\r')
                && text[at + marker.len()..].chars().next().is_none_or(char::is_whitespace)
        };
        let span = move |(at, _)| Span { file, start: at as u32, end: (at + marker.len()) as u32 };
        text.match_indices(marker).filter(is_marker).map(span)
    };
    let outer = ["<<<<<<<", ">>>>>>>"].into_iter().filter_map(|marker| lines_of(marker).next()).min();
    let span = outer.or_else(|| lines_of("=======").find(|&span| is_broken(span)))?;
    Some(Diagnostic::error(Code::Syntax, MESSAGE).at(span).help(HELP))
}
