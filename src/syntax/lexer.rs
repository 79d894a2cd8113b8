//! Text to tokens.

use std::sync::LazyLock;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while};
use nom::character::complete::{anychar, char, digit1, line_ending, none_of, one_of, satisfy, space0};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use rustc_hash::FxHashSet;

use super::Fragment;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    Keyword,
    Number,
    Text,
    Symbol,
    /// A character that the language does not have, or a comment that does not end.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    pub follows_gap: bool,
    pub starts_line: bool,
}

/// Words that came later are keywords only where the grammar expects them, so old models may use them as names.
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "and"
            | "assign"
            | "bool"
            | "broadcast"
            | "chan"
            | "clock"
            | "commit"
            | "const"
            | "deadlock"
            | "do"
            | "else"
            | "exists"
            | "false"
            | "for"
            | "forall"
            | "guard"
            | "if"
            | "imply"
            | "init"
            | "int"
            | "not"
            | "or"
            | "process"
            | "return"
            | "state"
            | "struct"
            | "sync"
            | "system"
            | "trans"
            | "true"
            | "typedef"
            | "urgent"
            | "void"
            | "while"
    )
}

/// Whether today's UPPAAL refuses a name that an earlier one took.
pub fn is_later_keyword(word: &str) -> bool {
    const WORDS: &str = "IO after_update assert before_update branchpoint default double dynamic exit gantt hybrid \
        import location meta priority probability progress query scalar select spawn string sum xor";
    static LATER: LazyLock<FxHashSet<&str>> = LazyLock::new(|| WORDS.split(' ').collect());
    LATER.contains(word)
}

pub fn is_identifier(text: &str) -> bool {
    word(text).is_ok_and(|(rest, _)| rest.is_empty()) && !is_keyword(text)
}

type Lexed<'a> = IResult<&'a str, &'a str, ()>;

fn word(text: &str) -> Lexed<'_> {
    let first = satisfy(|c| c.is_ascii_alphabetic() || c == '_');
    recognize((first, take_while(|c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '#'))))
        .parse(text)
}

fn number(text: &str) -> Lexed<'_> {
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((digit1, opt((char('.'), digit1)), opt(exponent))).parse(text)
}

pub fn string(text: &str) -> Lexed<'_> {
    let character = alt((none_of("\"\\\n"), (char('\\'), anychar).map(|(_, escaped)| escaped)));
    recognize((char('"'), many0_count(character), char('"'))).parse(text)
}

/// A comment, or a backslash that continues the line.
pub fn ignored(text: &str) -> Lexed<'_> {
    alt((
        recognize((tag("//"), take_till(|c| c == '\n' || c == '\r'))),
        recognize((tag("/*"), take_until("*/"), tag("*/"))),
        recognize((char('\\'), space0, alt((line_ending, tag("\r"))))),
    ))
    .parse(text)
}

fn symbol_len(text: &[u8], in_query: bool) -> Option<usize> {
    Some(match text {
        [b'-', b'u', b'-', b'>', ..] => 4,
        [b'-', b'-', b'>', ..] if in_query => 3,
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => 3,
        [
            b'<' | b'>' | b'=' | b'!' | b':' | b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^',
            b'=',
            ..,
        ]
        | [b'<' | b'>', b'?', ..]
        | [b'-', b'>', ..]
        | [b'=', b'<' | b'>', ..] => 2,
        [first @ (b'<' | b'>' | b'+' | b'-' | b'&' | b'|' | b'*'), second, ..] if first == second => 2,
        [first, ..] if b"()[]{}<>=!:;,.+-*/%&|^?'#".contains(first) => 1,
        _ => return None,
    })
}

fn token(text: &str, first: char, in_query: bool) -> (TokenKind, usize) {
    let lexed = match first {
        'a'..='z' | 'A'..='Z' | '_' => word(text)
            .map(|(_, word)| {
                (if is_keyword(word) { TokenKind::Keyword } else { TokenKind::Name }, word.len())
            })
            .ok(),
        '0'..='9' => number(text).map(|(_, digits)| (TokenKind::Number, digits.len())).ok(),
        '"' => string(text).map(|(_, string)| (TokenKind::Text, string.len())).ok(),
        '/' if text.starts_with("/*") => Some((TokenKind::Stray, text.len())),
        _ => symbol_len(text.as_bytes(), in_query).map(|len| (TokenKind::Symbol, len)),
    };
    lexed.unwrap_or((TokenKind::Stray, first.len_utf8()))
}

pub fn tokens<'a>(fragment: &'a Fragment, in_query: bool) -> impl Iterator<Item = Token<'a>> {
    let mut rest: &str = &fragment.text;
    std::iter::from_fn(move || {
        let (mut follows_gap, mut starts_line) = (false, rest.len() == fragment.text.len());
        loop {
            let first = rest.chars().next()?;
            if first.is_whitespace() || first == '\u{feff}' {
                starts_line |= first == '\n' || first == '\r';
                (follows_gap, rest) = (true, &rest[first.len_utf8()..]);
            } else if matches!(first, '/' | '\\')
                && let Ok((after, _)) = ignored(rest)
            {
                (follows_gap, rest) = (true, after);
            } else {
                let (kind, len) = token(rest, first, in_query);
                let start = fragment.text.len() - rest.len();
                let (text, span) = (&rest[..len], fragment.locate(start, start + len));
                rest = &rest[len..];
                return Some(Token { kind, text, span, follows_gap, starts_line });
            }
        }
    })
}

pub fn lex<'a>(fragment: &'a Fragment, in_query: bool) -> Vec<Token<'a>> {
    let mut all = Vec::with_capacity(fragment.text.len() / 3 + 1);
    all.extend(tokens(fragment, in_query));
    all
}
