//! Queries, alone and in `.q` files.

use nom::Parser;
use nom::sequence::{preceded, terminated};

use super::Fragment;
use super::ast::{ControlMode, Expr, Formula, Query, Winning};
use super::expression::expression;
use super::lexer::{Token, TokenKind};
use super::notes::{Notes, may_go_on, with_notes};
use super::tokens::{
    Parsed, Stream, SyntaxProblem, Tokens, after, commas, lex_within, name, parenthesised, token,
};
use crate::model::Wanted;
use crate::source::{Diagnostic, Watch};

/// One query on each line; a backslash continues a line.
pub fn read_queries(fragment: &Fragment, watch: &mut Watch, diagnostics: &mut Vec<Diagnostic>) -> Vec<Query> {
    let read = |notes: &Notes| {
        let tokens = lex_within(fragment, true, notes);
        let lines = tokens.chunk_by(|_, next| !next.starts_line).take_while(|_| may_go_on(notes));
        lines.filter_map(|line| query(line, notes)).collect()
    };
    with_notes(watch, diagnostics, read).0
}

/// One query over any number of lines, unless there are only comments.
pub fn read_query(
    fragment: &Fragment,
    watch: &mut Watch,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Query> {
    with_notes(watch, diagnostics, |notes| query(&lex_within(fragment, true, notes), notes)).0
}

pub fn read_predicate(
    fragment: &Fragment,
    watch: &mut Watch,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Expr> {
    let read = |notes: &Notes| {
        Stream::of_query(&lex_within(fragment, true, notes), fragment.span, "predicate", notes)
            .parse(expression)
    };
    with_notes(watch, diagnostics, read).0
}

fn query(tokens: &[Token], notes: &Notes) -> Option<Query> {
    let span = tokens.first()?.span.to(tokens.last()?.span);
    let whole = Stream::of_query(tokens, span, "query", notes);
    let start = whole.start();
    let name_at = |n: usize| name(start.skip(n)).ok().map(|(_, name)| name);
    let defines = name_at(1).filter(|_| start.at("strategy") && start.nth(2).text == "=");
    let mut body = &tokens[if defines.is_some() { 3 } else { 0 }..];
    let mut under = None;
    if let [before @ .., Token { text: "under", .. }, Token { kind: TokenKind::Name, .. }] = body {
        (body, under) = (before, name_at(tokens.len() - 1));
    }
    let formula = Stream::of_query(body, span, "query", notes).parse(formula);
    let text = start.text_to(start.skip(tokens.len()));
    let if_old = std::mem::take(&mut notes.borrow_mut().if_old);
    Some(Query { text, span, defines, under, formula, if_old })
}

/// Why a query that starts like this is not analysed.
fn unsupported(input: Tokens) -> Option<&'static str> {
    let has = |text: &str| input.rest.iter().any(|token| token.text == text);
    match (input.peek().text, input.nth(1).text) {
        ("refinement" | "consistency" | "specification" | "implementation", ":") => {
            return Some("the queries of ECDAR are not analysed");
        }
        ("simulation", ":") => {
            return Some("the simulation queries of UPPAAL TIGA and ECDAR are not analysed");
        }
        _ if has("-->") => return None,
        _ => {}
    }
    Some(match (input.peek().text, input.nth(1).text) {
        ("Pr" | "Pmax" | "simulate", _) => "statistical queries are not analysed",
        ("E", "[") if input.nth(2).text != "]" && has("<=") && (has("max") || has("min")) => {
            "statistical queries are not analysed"
        }
        ("minE" | "maxE" | "minPr" | "maxPr", _) => "learning queries are not analysed",
        ("saveStrategy" | "loadStrategy", _) => "strategy files are not read or written",
        ("sat", ":") => "live sequence charts are not analysed",
        ("acontrol", ":") => "approximate control is not analysed",
        ("{", _) if has("control") => "games with partial observation are not analysed",
        _ => return None,
    })
}

/// Takes all the tokens, if their brackets match.
fn balanced(mut input: Tokens<'_>) -> Parsed<'_, ()> {
    let mut open = Vec::new();
    loop {
        match (input.peek().text, open.last()) {
            ("", None) => return Ok((input, ())),
            ("(", _) => open.push(")"),
            ("[", _) => open.push("]"),
            ("{", _) => open.push("}"),
            (text, Some(&wanted)) if text == wanted => drop(open.pop()),
            (")" | "]" | "}" | "", Some(&wanted)) => return Err(input.stuck(SyntaxProblem::Token(wanted))),
            (")" | "]" | "}", None) => return input.expected("the end"),
            // ECDAR's quotient.
            ("\\", _) => {}
            _ if input.peek().kind == TokenKind::Stray => return input.expected("an expression"),
            _ => {}
        }
        input = input.skip(1);
    }
}

fn formula(input: Tokens<'_>) -> Parsed<'_, Formula> {
    if let Some(reason) = unsupported(input) {
        return balanced.map(|()| Formula::Unsupported(reason)).parse(input);
    }
    let game = |mode, input| winning(input).map(|(rest, winning)| (rest, Formula::Control(mode, winning)));
    let path = |wrap: fn(Expr) -> Formula| expression.map(wrap).parse(input.skip(3));
    match [0, 1, 2].map(|n| input.nth(n).text) {
        ["control", ":", _] => game(ControlMode::Plain, input.skip(2)),
        ["E", "<", ">"] if input.skip(3).at_all(&["control", ":"]) => game(ControlMode::Cooperative, input.skip(5)),
        ["control_t", "*", _] => {
            let rest = input.skip(2);
            let (rest, bounds) = if rest.at("(") { parenthesised(rest, expression)? } else { (rest, Vec::new()) };
            game(ControlMode::Fastest(bounds), token(":")(rest)?.0)
        }
        ["E", "<", ">"] => path(Formula::Possibly),
        ["A", "[", "]"] => path(Formula::Invariantly),
        ["E", "[", "]"] => path(Formula::PotentiallyAlways),
        ["A", "<", ">"] => path(Formula::Eventually),
        ["sup", ":" | "{", _] => values(input.skip(1), Wanted::Sup),
        ["inf", ":" | "{", _] => values(input.skip(1), Wanted::Inf),
        ["bounds", ":" | "{", _] => values(input.skip(1), Wanted::Bounds),
        ["<<", "<<", "<<"] | ["==", "==", "=="] | [">>", ">>", ">>"] | ["||", "||", "||"] => {
            input.refuse(super::conflict::MESSAGE, super::conflict::HELP)
        }
        _ if input.rest.iter().any(|token| token.text == "-->") => (expression, preceded(token("-->"), expression))
            .map(|(cause, effect)| Formula::LeadsTo(cause, effect))
            .parse(input),
        _ => input.refuse(
            "this is not a query",
            "a query starts with `A[]`, `E<>`, `A<>`, `E[]`, `sup:`, `inf:` or `control:`, or has the form `p --> q`",
        ),
    }
}

fn values<'a>(input: Tokens<'a>, wanted: Wanted) -> Parsed<'a, Formula> {
    let measure =
        |input: Tokens<'a>| expression(input).map(|(rest, expr)| (rest, (input.text_to(rest), expr)));
    (after("{", terminated(expression, token("}"))), preceded(token(":"), commas(measure)))
        .map(|(when, measures)| Formula::Values(wanted, when, measures))
        .parse(input)
}

fn winning(input: Tokens<'_>) -> Parsed<'_, Winning> {
    match [0, 1, 2].map(|n| input.nth(n).text) {
        ["A", "<", ">"] => expression.map(Winning::Reach).parse(input.skip(3)),
        ["A", "[", "]"] => expression.map(Winning::Always).parse(input.skip(3)),
        ["A", "[", _] => {
            let (rest, safe) = expression(input.skip(2))?;
            let until = match rest.peek().text {
                "U" => Winning::Until,
                "W" => Winning::WeakUntil,
                _ => return rest.expected("`U` or `W`"),
            };
            let (rest, goal) = terminated(expression, token("]")).parse(rest.skip(1))?;
            Ok((rest, until(safe, goal)))
        }
        _ => input.expected("`A<>`, `A[]`, `A[ p U q ]` or `A[ p W q ]`"),
    }
}
