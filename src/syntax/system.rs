//! The top level of a model: declarations, instances and the system line.

use std::sync::Arc;

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{delimited, terminated};

use super::declaration::{declaration, template_parameters};
use super::expression::{binder, expression};
use super::lexer::Token;
use super::tokens::{Parsed, Tokens, after, commas, name, parenthesised, token};
use super::{Instance, Item, SystemLine, ast::Parameter};
use crate::source::{Code, Diagnostic, Span};

/// Each with its span. Progress measures, Gantt charts and the alphabets of ECDAR are read and dropped.
pub fn items(mut input: Tokens<'_>) -> Parsed<'_, Vec<(Item, Span)>> {
    let mut found = Vec::new();
    while !input.rest.is_empty() {
        let (rest, item) = item(input).unwrap_or_else(|error| (input.recover(error), Some(Item::Unread)));
        found.extend(item.map(|item| (item, input.span_to(rest))));
        input = rest;
    }
    Ok((input, found))
}

fn item(input: Tokens<'_>) -> Parsed<'_, Option<Item>> {
    let (rest, item) = match (input.peek().text, input.nth(1).text) {
        ("process", _) => {
            super::xta::process.map(|template| Item::Template(Arc::new(template))).parse(input)?
        }
        ("system", _) => system_line.map(Item::System).parse(input)?,
        ("progress", "{") => return entries(input.skip(2), progress_measure).map(|(rest, ())| (rest, None)),
        ("gantt", "{") => return entries(input.skip(2), gantt_row).map(|(rest, ())| (rest, None)),
        ("query", "{") => braces.map(Item::Query).parse(input.skip(1))?,
        ("IO", _) if input.is_name(1) && input.nth(2).text == "{" => {
            let message = "this is a declaration of ECDAR, which only its own queries read";
            input.note(Diagnostic::warning(Code::NotAnalysed, message).at(input.span_to(input.skip(2))));
            return braces(input.skip(2)).map(|(rest, _)| (rest, None));
        }
        (_, "=" | ":=" | "(") if input.is_name(0) => {
            instance.map(|instance| Item::Instance(Arc::new(instance))).parse(input)?
        }
        _ => declaration.map(Item::Declaration).parse(input)?,
    };
    Ok((rest, Some(item)))
}

/// `{ ... }`, whose inside is not parsed.
fn braces(input: Tokens<'_>) -> Parsed<'_, Span> {
    let mut depth = 0usize;
    let closes = |token: &Token| {
        depth = depth + usize::from(token.text == "{") - usize::from(token.text == "}");
        depth == 0
    };
    let last = input.rest.iter().position(closes).unwrap_or(input.rest.len());
    let (rest, close) = token("}")(input.skip(last))?;
    Ok((rest, input.peek().span.after().to(close.before())))
}

/// `( ... )` after the name of a template, if it is there; with the span of the inside.
pub fn parameter_list(input: Tokens<'_>) -> Parsed<'_, (Vec<Parameter>, Option<Span>)> {
    if !input.at("(") || input.nth(1).text == ")" {
        return Ok((if input.at("(") { input.skip(2) } else { input }, (Vec::new(), None)));
    }
    let (rest, (open, parameters, close)) = (token("("), template_parameters, token(")")).parse(input)?;
    Ok((rest, (parameters, Some(open.after().to(close.before())))))
}

fn instance(input: Tokens<'_>) -> Parsed<'_, Instance> {
    let arguments = terminated(|input| parenthesised(input, expression), token(";"));
    let (rest, (name, (parameters, parameter_text), _, template, arguments)) =
        (name, parameter_list, alt((token("="), token(":="))), name, arguments).parse(input)?;
    Ok((rest, Instance { name, parameters, parameter_text, template, arguments, span: input.span_to(rest) }))
}

fn system_line(input: Tokens<'_>) -> Parsed<'_, SystemLine> {
    let (rest, levels) = separated_list1(token("<"), commas(name)).parse(input.skip(1))?;
    if rest.at("(") {
        let help = "declare an instance above it, as in `P1 = P(1);`, and list that";
        return rest.refuse("the system line takes no arguments", help);
    }
    let (rest, _) = token(";")(rest)?;
    let entries =
        (0..).zip(levels).flat_map(|(level, names)| names.into_iter().map(move |name| (name, level)));
    Ok((rest, SystemLine { entries: entries.collect(), span: input.span_to(rest) }))
}

fn entries<'a>(mut input: Tokens<'a>, entry: fn(Tokens<'a>) -> Parsed<'a, ()>) -> Parsed<'a, ()> {
    while !input.at("}") {
        (input, ()) = terminated(entry, token(";")).parse(input)?;
    }
    Ok((input.skip(1), ()))
}

fn progress_measure(input: Tokens<'_>) -> Parsed<'_, ()> {
    (expression, after(":", expression)).map(drop).parse(input)
}

fn gantt_row(input: Tokens<'_>) -> Parsed<'_, ()> {
    let binders = || delimited(token("("), commas(binder), token(")"));
    let bar = (after("for", binders()), expression, token("->"), expression);
    (name, opt(binders()), token(":"), commas(bar)).map(drop).parse(input)
}
