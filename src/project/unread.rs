//! What is known when a limit ends the reading.

use crate::limits::{Exhausted, budgets};
use crate::source::{FileId, Sources, Span, Watch};
use crate::syntax::{self, Format, Fragment};

/// It says nothing about the input, so the answer is `undecided`.
#[derive(Clone, Debug)]
pub struct Unread {
    pub limit: Exhausted,
    /// Empty if they are not known.
    pub queries: Vec<Unasked>,
}

/// A query that has not been compiled.
#[derive(Clone, Debug)]
pub struct Unasked {
    pub text: String,
    pub span: Span,
    /// Its place among the queries that are saved in the model.
    pub saved: Option<usize>,
}

impl From<Exhausted> for Unread {
    fn from(limit: Exhausted) -> Self {
        Unread { limit, queries: Vec::new() }
    }
}

impl Unread {
    /// With the queries of these `files`, or without files, those of the formulas that are `saved` in the model.
    pub(super) fn new(limit: Exhausted, sources: &Sources, files: &[FileId], saved: &[Option<Span>]) -> Self {
        let saved = if files.is_empty() { saved } else { &[] };
        let texts = files.iter().map(|&file| sources.whole(file)).chain(saved.iter().flatten().copied());
        if texts.map(|span| sources.snippet(span).len()).sum::<usize>() > budgets::UNASKED_QUERY_BYTES.get() {
            return limit.into();
        }
        let unasked =
            |query: syntax::ast::Query, saved| Unasked { text: query.text, span: query.span, saved };
        let of_file = |&file: &FileId| {
            let fragment = Fragment::plain(sources, sources.whole(file));
            syntax::read_queries(&fragment, &mut Watch::default(), &mut Vec::new())
        };
        let of_model = |(index, formula): (usize, &Option<Span>)| {
            let span = (*formula)?;
            let fragment = Format::of(sources.text(span.file)).fragment(sources, span);
            Some(unasked(syntax::read_query(&fragment, &mut Watch::default(), &mut Vec::new())?, Some(index)))
        };
        let queries = files.iter().flat_map(of_file).map(|query| unasked(query, None));
        Unread { limit, queries: queries.chain(saved.iter().enumerate().filter_map(of_model)).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;

    #[test]
    fn all_queries_are_named_or_none() {
        let mut sources = Sources::default();
        let file = sources.add("queries", "E<> P.A\nA[] P.B".into());
        let named = || {
            let unread = Unread::new(Exhausted::Time, &sources, &[file], &[]);
            Vec::from_iter(unread.queries.into_iter().map(|it| it.text))
        };
        assert_eq!(named(), ["E<> P.A", "A[] P.B"]);
        assert!(Changes::least(budgets::UNASKED_QUERY_BYTES).during(named).is_empty());
    }
}
