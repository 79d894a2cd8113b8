//! Tokens as nom's input, and the parsers that all others are built from.

use std::sync::Arc;

use nom::combinator::{cut, opt};
use nom::error::{ErrorKind, ParseError};
use nom::multi::separated_list1;
use nom::sequence::preceded;
use nom::{Err, IResult, Input, Needed, Parser};

use super::Fragment;
use super::ast::Name;
use super::lexer::{Token, TokenKind, tokens};
use super::notes::{Notes, may_go_on};
use crate::limits::budgets::caps;
use crate::source::Span;

pub fn lex_within<'a>(fragment: &'a Fragment, in_query: bool, notes: &Notes) -> Vec<Token<'a>> {
    let mut all = Vec::with_capacity((fragment.text.len() / 3 + 1).min(1 << 16));
    all.extend(tokens(fragment, in_query).take_while(|_| may_go_on(notes)));
    all
}

/// One run of tokens.
pub struct Stream<'a> {
    pub tokens: &'a [Token<'a>],
    end: Token<'a>,
    pub notes: &'a Notes,
    /// What it is, for "the end of the guard".
    pub what: &'static str,
    pub is_query: bool,
}

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    pub rest: &'a [Token<'a>],
    pub stream: &'a Stream<'a>,
    depth: u32,
}

/// A syntax error at the token that has `remaining` tokens from it on.
#[derive(Clone, Copy, Debug)]
pub struct Stuck {
    pub remaining: usize,
    pub problem: SyntaxProblem,
}

#[derive(Clone, Copy, Debug)]
pub enum SyntaxProblem {
    Token(&'static str),
    Expected(&'static str),
    Other { message: &'static str, help: &'static str },
    TooDeep,
}

pub type Parsed<'a, T> = IResult<Tokens<'a>, T, Stuck>;

impl<'a> Stream<'a> {
    /// `span` is where the tokens would be, if there are none.
    pub fn new(tokens: &'a [Token<'a>], span: Span, what: &'static str, notes: &'a Notes) -> Self {
        let span = tokens.last().map_or(span, |last| last.span).after();
        let end = Token { kind: TokenKind::End, text: "", span, follows_gap: true, starts_line: true };
        Self { tokens, end, notes, what, is_query: false }
    }

    pub fn of_query(tokens: &'a [Token<'a>], span: Span, what: &'static str, notes: &'a Notes) -> Self {
        Self { is_query: true, ..Self::new(tokens, span, what, notes) }
    }

    pub fn start(&'a self) -> Tokens<'a> {
        Tokens { rest: self.tokens, stream: self, depth: 0 }
    }

    /// Runs a parser that must take all the tokens, and notes its error.
    pub fn parse<T>(&'a self, parser: impl FnOnce(Tokens<'a>) -> Parsed<'a, T>) -> Option<T> {
        let parsed = parser(self.start()).and_then(|(rest, value)| match rest.peek().kind {
            TokenKind::End => Ok(value),
            _ => Err(rest.stuck(SyntaxProblem::Expected("an operator or the end"))),
        });
        parsed.map_err(|error| self.start().report(error)).ok()
    }
}

/// Parses a label or block. One that holds only comments gives `None`, as an error does.
pub fn parse_fragment<T>(
    fragment: &Fragment,
    what: &'static str,
    notes: &Notes,
    parser: impl for<'a> FnOnce(Tokens<'a>) -> Parsed<'a, T>,
) -> Result<Option<T>, ParseFailed> {
    let tokens = lex_within(fragment, false, notes);
    if tokens.is_empty() {
        return Ok(None);
    }
    let stream = Stream::new(&tokens, fragment.span, what, notes);
    stream.parse(parser).map(Some).ok_or(ParseFailed)
}

/// The syntax error is among the notes.
pub struct ParseFailed;

impl<'a> Tokens<'a> {
    pub fn nth(&self, n: usize) -> &'a Token<'a> {
        self.rest.get(n).unwrap_or(&self.stream.end)
    }

    pub fn peek(&self) -> &'a Token<'a> {
        self.nth(0)
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn at_all(&self, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(n, text)| self.nth(n).text == *text)
    }

    pub fn is_name(&self, n: usize) -> bool {
        self.nth(n).kind == TokenKind::Name
    }

    pub fn skip(self, count: usize) -> Self {
        Self { rest: self.rest.get(count..).unwrap_or(&[]), ..self }
    }

    /// From the first token of `self` to the last one before `later`.
    pub fn span_to(&self, later: Tokens) -> Span {
        let taken = &self.rest[..self.rest.len() - later.rest.len()];
        taken.last().map_or(self.peek().span.before(), |last| self.peek().span.to(last.span))
    }

    /// The same tokens on one line, without comments.
    pub fn text_to(&self, later: Tokens) -> String {
        super::code::joined(&self.rest[..self.rest.len() - later.rest.len()])
    }

    pub fn stuck(&self, problem: SyntaxProblem) -> Err<Stuck> {
        Err::Error(Stuck { remaining: self.rest.len(), problem })
    }

    pub fn expected<T>(&self, what: &'static str) -> Parsed<'a, T> {
        Err(self.stuck(SyntaxProblem::Expected(what)))
    }

    pub fn refuse<T>(&self, message: &'static str, help: &'static str) -> Parsed<'a, T> {
        Err(self.stuck(SyntaxProblem::Other { message, help }))
    }

    /// Runs a parser one level of nesting down.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth >= caps::NESTING || !may_go_on(self.stream.notes) {
            return Err(self.stuck(SyntaxProblem::TooDeep));
        }
        let (rest, value) = parser(Self { depth: self.depth + 1, ..self })?;
        Ok((Self { depth: self.depth, ..rest }, value))
    }
}

/// A keyword or symbol.
pub fn token<'a>(text: &'static str) -> impl Fn(Tokens<'a>) -> Parsed<'a, Span> + Copy {
    move |input| {
        if input.at(text) && may_go_on(input.stream.notes) {
            Ok((input.skip(1), input.peek().span))
        } else {
            Err(input.stuck(SyntaxProblem::Token(text)))
        }
    }
}

pub fn name(input: Tokens<'_>) -> Parsed<'_, Name> {
    match input.peek() {
        Token { kind: TokenKind::Name, text, span, .. } => {
            Ok((input.skip(1), Name { text: Arc::from(*text), span: *span }))
        }
        _ => input.expected("a name"),
    }
}

/// If `text` comes next, then `parser` must follow it.
pub fn after<'a, T>(
    text: &'static str,
    parser: impl Parser<Tokens<'a>, Output = T, Error = Stuck>,
) -> impl Parser<Tokens<'a>, Output = Option<T>, Error = Stuck> {
    opt(preceded(token(text), cut(parser)))
}

/// One or more, with commas between them.
pub fn commas<'a, T>(
    parser: impl Parser<Tokens<'a>, Output = T, Error = Stuck>,
) -> impl Parser<Tokens<'a>, Output = Vec<T>, Error = Stuck> {
    // Most lists are short, and their spare capacity would be a good part of a large model's memory.
    separated_list1(token(","), cut(parser)).map(|items| items.into_boxed_slice().into_vec())
}

/// `( item, ... )`, perhaps empty.
pub fn parenthesised<'a, T>(input: Tokens<'a>, item: fn(Tokens<'a>) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let (input, _) = token("(")(input)?;
    let (input, items) = if input.at(")") { (input, Vec::new()) } else { commas(item).parse(input)? };
    Ok((token(")")(input)?.0, items))
}

impl<'a> ParseError<Tokens<'a>> for Stuck {
    fn from_error_kind(input: Tokens<'a>, _: ErrorKind) -> Self {
        Stuck { remaining: input.rest.len(), problem: SyntaxProblem::Expected("something else") }
    }

    fn append(_: Tokens<'a>, _: ErrorKind, other: Self) -> Self {
        other
    }

    /// The alternative that got further knows better what is wrong.
    fn or(self, other: Self) -> Self {
        if other.remaining < self.remaining { other } else { self }
    }
}

impl<'a> Input for Tokens<'a> {
    type Item = &'a Token<'a>;
    type Iter = std::slice::Iter<'a, Token<'a>>;
    type IterIndices = std::iter::Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, count: usize) -> Self {
        Self { rest: &self.rest[..count], ..*self }
    }

    fn take_from(&self, count: usize) -> Self {
        self.skip(count)
    }

    fn take_split(&self, count: usize) -> (Self, Self) {
        (self.skip(count), self.take(count))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest.iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest.iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.rest.iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.rest.len() { Ok(count) } else { Err(Needed::new(count - self.rest.len())) }
    }
}
