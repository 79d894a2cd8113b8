//! Pieces of code as text, for those who write models.

use nom::Parser;
use nom::branch::alt;

use super::lexer::{Token, ignored, lex, string, tokens};
use super::{Edit, Fragment};
use crate::source::Span;

pub fn has_tokens(code: &str) -> bool {
    !lex(&Fragment::loose(code), true).is_empty()
}

/// Without comments and line breaks.
pub fn one_line(code: &str) -> String {
    Fragment::loose(code).on_one_line()
}

impl Fragment<'_> {
    /// Its tokens, without comments and line breaks.
    pub fn on_one_line(&self) -> String {
        joined(&lex(self, true))
    }

    /// Its tokens, each with a space after it: the same for every layout of the text.
    pub fn canonical(&self) -> String {
        tokens(self, false)
            .flat_map(|token| [if token.text == ":=" { "=" } else { token.text }, " "])
            .collect()
    }
}

pub(super) fn joined(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.follows_gap && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text);
    }
    text
}

/// Replaces each name for which `change` has another. Comments stay as they are.
pub fn rename<'n>(code: &str, change: impl Fn(&str) -> Option<&'n str>) -> String {
    let fragment = Fragment::loose(code);
    let edit = |token: &Token| Some(Edit { span: token.span, text: change(token.text)?.to_owned() });
    fragment.edited(&lex(&fragment, true).iter().filter_map(edit).collect::<Vec<_>>())
}

/// The comments in some code, each with its span and without its markers.
pub fn comments(fragment: &Fragment) -> Vec<(Span, String)> {
    let (mut rest, mut found): (&str, _) = (&fragment.text, Vec::new());
    while let Some(at) = rest.find(['/', '"']) {
        rest = &rest[at..];
        let len = alt((ignored, string)).parse(rest).map_or(1, |(_, text)| text.len());
        let inside =
            rest[..len].strip_prefix("//").or_else(|| rest[..len].strip_prefix("/*")?.strip_suffix("*/"));
        let start = fragment.text.len() - rest.len();
        found.extend(
            inside.map(|inside| (fragment.locate(start, start + len), inside.trim().replace("\r\n", "\n"))),
        );
        rest = &rest[len..];
    }
    found
}
