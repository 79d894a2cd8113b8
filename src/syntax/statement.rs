//! The bodies of functions.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::ast::{Block, Expr, Loop, Statement};
use super::declaration::{at_type, local_declaration};
use super::expression::{binder, expression, sequence};
use super::tokens::{Parsed, Tokens, after, token};
use crate::source::{Code, Diagnostic};

const DECLARE_FIRST: &str = "UPPAAL takes declarations only at the start of a block";

pub fn block(input: Tokens<'_>) -> Parsed<'_, Block> {
    let (mut rest, _) = token("{")(input)?;
    let mut block = Block { declarations: Vec::new(), statements: Vec::new() };
    while !matches!(rest.peek().text, "}" | "") {
        let parsed = if at_declaration(rest) {
            local_declaration(rest).map(|(next, declaration)| {
                if block.statements.iter().any(|statement| !matches!(statement, Statement::Unread)) {
                    let error = Diagnostic::error(Code::Syntax, "this declaration comes after a statement");
                    rest.note(error.at(rest.span_to(next)).help(DECLARE_FIRST));
                }
                block.declarations.push(declaration);
                next
            })
        } else {
            statement(rest).map(|(next, statement)| {
                block.statements.push(statement);
                next
            })
        };
        rest = parsed.unwrap_or_else(|error| {
            block.statements.push(Statement::Unread);
            rest.recover(error)
        });
    }
    Ok((token("}")(rest)?.0, block))
}

fn at_declaration(input: Tokens) -> bool {
    input.at("typedef") || at_type(input)
}

fn condition(input: Tokens<'_>) -> Parsed<'_, Expr> {
    delimited(token("("), sequence, token(")")).parse(input)
}

/// An expression that may be left out, and the token that ends it.
fn optional<'a>(end: &'static str) -> impl Fn(Tokens<'a>) -> Parsed<'a, Option<Expr>> {
    move |input| match input.at(end) {
        true => Ok((input.skip(1), None)),
        false => terminated(sequence, token(end)).map(Some).parse(input),
    }
}

fn statement(input: Tokens<'_>) -> Parsed<'_, Statement> {
    input.nested(|input| {
        let (rest, span) = (input.skip(1), input.peek().span);
        match input.peek().text {
            ";" => Ok((rest, Statement::Empty)),
            "{" => block.map(Statement::Block).parse(input),
            "if" => (condition, statement, after("else", statement))
                .map(|(condition, then, otherwise)| {
                    Statement::If(condition, Box::new(then), otherwise.map(Box::new))
                })
                .parse(rest),
            "for" if input.nth(3).text == ":" => (delimited(token("("), binder, token(")")), statement)
                .map(|(binder, body)| Statement::Each(Box::new(binder), Box::new(body)))
                .parse(rest),
            "for" | "while" | "do" => repetition(input),
            "return" => optional(";").map(|value| Statement::Return(value, span)).parse(rest),
            "assert" if !matches!(rest.peek().text, "=" | ":=" | "[" | ".") => {
                terminated(expression, token(";")).map(Statement::Assert).parse(rest)
            }
            "break" | "continue" if rest.at(";") => input.refuse(
                "UPPAAL has no `break` or `continue`",
                "use `return`, or a flag in the loop's condition",
            ),
            _ => terminated(expression, token(";")).map(Statement::Expr).parse(input),
        }
    })
}

fn repetition(input: Tokens<'_>) -> Parsed<'_, Statement> {
    let (rest, keyword) = (input.skip(1), input.peek());
    let (rest, (start, condition, step, body)) = match keyword.text {
        "while" => {
            (condition, statement).map(|(condition, body)| (None, Some(condition), None, body)).parse(rest)?
        }
        "do" => (statement, delimited(token("while"), condition, token(";")))
            .map(|(body, condition)| (None, Some(condition), None, body))
            .parse(rest)?,
        _ => {
            let (rest, _) = token("(")(rest)?;
            if at_type(rest) {
                return rest.refuse("a `for` loop cannot declare its variable", DECLARE_FIRST);
            }
            (optional(";"), optional(";"), optional(")"), statement).parse(rest)?
        }
    };
    let (tests_first, span) = (keyword.text != "do", keyword.span);
    Ok((rest, Statement::Loop(Box::new(Loop { start, condition, step, tests_first, body, span }))))
}
