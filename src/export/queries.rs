//! Queries with their comments, and the `.q` format.

use super::Original;
use super::sheet::block_comment;
use crate::source::{FileId, Sources, Span, Watch};
use crate::syntax::{self, Fragment};

/// One row of UPPAAL's verifier. A row without a formula is a heading.
#[derive(Clone, Default)]
pub struct QueryEntry {
    pub formula: String,
    /// The formula on one line.
    pub line: String,
    pub comment: String,
    /// XML elements that are passed on as they are.
    pub options: Vec<String>,
}

impl QueryEntry {
    pub fn new(formula: String, comment: impl Into<String>) -> QueryEntry {
        QueryEntry { line: formula.clone(), formula, comment: comment.into(), options: Vec::new() }
    }
}

/// The text of an objective. Each span is an expression that has been compiled.
#[derive(Clone, Copy)]
pub struct ObjectiveText {
    pub goal: Span,
    /// What must hold (true) or must not (false).
    pub safety: Option<(Span, bool)>,
    /// The limit of `control_t*`. It is a number, since its text counts as in the initial state.
    pub deadline: Option<i32>,
}

/// The queries of these files, or with none, those in the model.
pub fn saved_entries(Original { sources, compiled }: Original, files: &[FileId]) -> Vec<QueryEntry> {
    if !files.is_empty() {
        return files.iter().flat_map(|&file| file_entries(sources, file)).collect();
    }
    let text = |span: Option<Span>| {
        span.map(|span| compiled.document.fragment(sources, span).edited(&[]).trim().to_owned())
            .unwrap_or_default()
    };
    let entry = |saved: &syntax::SavedQuery| {
        let query = saved.formula.and_then(|span| {
            syntax::read_query(
                &compiled.document.fragment(sources, span),
                &mut Watch::default(),
                &mut Vec::new(),
            )
        });
        QueryEntry {
            formula: text(saved.formula),
            line: query.map(|query| query.text).unwrap_or_default(),
            comment: text(saved.comment),
            options: saved.options.iter().map(|&option| sources.snippet(option).to_owned()).collect(),
        }
    };
    compiled
        .document
        .queries
        .iter()
        .map(entry)
        .filter(|entry| !entry.formula.is_empty() || !entry.comment.is_empty())
        .collect()
}

/// A comment belongs to the query on its line, or else to the next.
fn file_entries(sources: &Sources, file: FileId) -> Vec<QueryEntry> {
    let fragment = Fragment::plain(sources, sources.whole(file));
    let mut comments =
        syntax::comments(&fragment).into_iter().filter(|(_, text)| !text.is_empty()).peekable();
    let mut entries = Vec::new();
    for query in syntax::read_queries(&fragment, &mut Watch::default(), &mut Vec::new()) {
        let is_own = |(span, _): &(Span, String)| {
            !sources.snippet(query.span.after().to(span.before())).contains('\n')
        };
        let own: Vec<String> =
            std::iter::from_fn(|| comments.next_if(is_own)).map(|(_, text)| text).collect();
        entries.push(QueryEntry::new(query.text, own.join("\n")));
    }
    entries.extend(comments.map(|(_, text)| QueryEntry::new(String::new(), text)));
    entries
}

/// `--goal` and `--avoid` as TIGA's queries.
pub fn objective_entries(sources: &Sources, objective_text: ObjectiveText) -> Vec<QueryEntry> {
    let goal = sources.snippet(objective_text.goal);
    let Some((bad, _)) = objective_text.safety else {
        return vec![QueryEntry::new(format!("control: A<> {goal}"), "The objective.")];
    };
    let safe = format!("not ({})", sources.snippet(bad));
    vec![
        QueryEntry::new(format!("control: A[ {safe} U ({goal}) ]"), "The objective, up to the goal."),
        QueryEntry::new(
            format!("control: A[] {safe}"),
            "The states to avoid count after the goal too, which takes TIGA a query of its own.",
        ),
    ]
}

pub fn write(entries: &[QueryEntry]) -> String {
    let row = |entry: &QueryEntry| {
        let comment = if entry.comment.is_empty() {
            String::new()
        } else {
            format!("{}\n", block_comment(&entry.comment))
        };
        format!("{comment}{}\n", if entry.line.is_empty() { "//NO_QUERY" } else { &entry.line })
    };
    entries.iter().map(row).collect::<Vec<_>>().join("\n")
}
