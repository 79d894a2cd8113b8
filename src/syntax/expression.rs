//! Expressions, by precedence climbing.

use std::sync::Arc;

use nom::Parser;
use nom::sequence::{delimited, separated_pair, terminated};

use super::ast::{Binder, Expr, ExprKind, Name};
use super::declaration::type_name;
use super::lexer::TokenKind;
use super::tokens::{Parsed, SyntaxProblem, Tokens, commas, name, parenthesised, token};
use crate::limits::budgets::caps;
use crate::model::{BinaryOp, Direction, Quantifier};
use crate::source::{Code, Diagnostic};

/// The help for `=>`, which people also write for an implication.
pub const OLD_AT_LEAST: &str = "write `>=`, or `imply`";

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    Assign(Option<BinaryOp>),
    If,
    Or,
    Xor,
    Imply,
    And,
    Binary(BinaryOp),
}

/// The operator and how tightly it binds.
fn infix(text: &str) -> Option<(Infix, u8)> {
    use BinaryOp::*;
    let assign = |op| (Infix::Assign(Some(op)), 1);
    let binary = |op, level| (Infix::Binary(op), level);
    Some(match text {
        "=" | ":=" => (Infix::Assign(None), 1),
        "+=" => assign(Add),
        "-=" => assign(Sub),
        "*=" => assign(Mul),
        "/=" => assign(Div),
        "%=" => assign(Rem),
        "&=" => assign(BitAnd),
        "|=" => assign(BitOr),
        "^=" => assign(BitXor),
        "<<=" => assign(Shl),
        ">>=" => assign(Shr),
        "?" => (Infix::If, 2),
        "||" | "or" => (Infix::Or, 3),
        "xor" => (Infix::Xor, 3),
        "imply" => (Infix::Imply, 3),
        "&&" | "and" => (Infix::And, 4),
        "|" => binary(BitOr, 5),
        "^" => binary(BitXor, 6),
        "&" => binary(BitAnd, 7),
        "==" => binary(Eq, 8),
        "!=" => binary(Ne, 8),
        "<" => binary(Lt, 9),
        "<=" | "=<" => binary(Le, 9),
        ">=" | "=>" => binary(Ge, 9),
        ">" => binary(Gt, 9),
        "<?" => binary(Min, 10),
        ">?" => binary(Max, 10),
        "<<" => binary(Shl, 11),
        ">>" => binary(Shr, 11),
        "+" => binary(Add, 12),
        "-" => binary(Sub, 12),
        "*" => binary(Mul, 13),
        "/" => binary(Div, 13),
        "%" => binary(Rem, 13),
        "**" => binary(Pow, 14),
        _ => return None,
    })
}

pub fn expression(input: Tokens<'_>) -> Parsed<'_, Expr> {
    binding_from(input, 0)
}

/// Expressions with commas between them, as in an update.
pub fn sequence(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let (rest, parts) = commas(expression).parse(input)?;
    joined(input, rest, parts, ExprKind::Comma)
}

/// A guard or invariant, where UPPAAL 3 wrote a comma for `&&`.
pub fn conjunction(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let (mut rest, mut parts) = (input, Vec::new());
    loop {
        let (next, part) = expression(rest)?;
        if parts.is_empty() && !next.at(",") {
            return Ok((next, part));
        }
        if part.binds_looser_than_and() {
            next.modernise(part.span.before(), "(");
            next.modernise(part.span.after(), ")");
        }
        parts.push(part);
        if !next.at(",") {
            return joined(input, next, parts, ExprKind::And);
        }
        next.note_old("join the conditions with `&&`");
        next.modernise(next.peek().span, " &&");
        rest = next.skip(1);
    }
}

fn joined<'a>(
    start: Tokens,
    rest: Tokens<'a>,
    parts: Vec<Expr>,
    join: fn(Vec<Expr>) -> ExprKind,
) -> Parsed<'a, Expr> {
    match <[Expr; 1]>::try_from(parts) {
        Ok([only]) => Ok((rest, only)),
        Err(mut parts) => {
            parts.shrink_to_fit();
            node(start, rest, join(parts))
        }
    }
}

/// `channel!` or `channel?`
pub fn synchronisation(input: Tokens<'_>) -> Parsed<'_, (Expr, Direction)> {
    let (rest, channel) = expression(input)?;
    match rest.peek().text {
        "!" => Ok((rest.skip(1), (channel, Direction::Send))),
        "?" => Ok((rest.skip(1), (channel, Direction::Receive))),
        _ => rest.expected("`!` or `?`"),
    }
}

/// `rate` or `numerator : denominator`
pub fn exit_rate(input: Tokens<'_>) -> Parsed<'_, Vec<Expr>> {
    let (rest, (first, second)) = (expression, super::tokens::after(":", expression)).parse(input)?;
    Ok((rest, std::iter::once(first).chain(second).collect()))
}

pub fn binder(input: Tokens<'_>) -> Parsed<'_, Binder> {
    input.note_modern();
    separated_pair(name, token(":"), type_name).map(|(name, domain)| Binder { name, domain }).parse(input)
}

fn node<'a>(start: Tokens, rest: Tokens<'a>, kind: ExprKind) -> Parsed<'a, Expr> {
    use ExprKind::*;
    let tallest = |operands: &[Expr]| operands.iter().map(|operand| operand.height).max().unwrap_or(0);
    let height = 1 + match &kind {
        Int(_) | Bool(_) | Real(_) | Text(_) | Name(_) | Deadlock | Dynamic => 0,
        Field(inner, _) | Rate(inner) | Not(inner) | Sign(_, inner) | Eventually(inner) => inner.height,
        Increment { target: inner, .. } | Quantified(_, _, inner) => inner.height,
        Index(pair) | Binary(_, pair) | Imply(pair) | Xor(pair) | Assign(_, pair) => tallest(&pair[..]),
        If(parts) => tallest(&parts[..]),
        And(operands) | Or(operands) | Comma(operands) => tallest(operands),
        Call(callee, arguments) => callee.height.max(tallest(arguments)),
    };
    if height > caps::NESTING {
        return Err(rest.stuck(SyntaxProblem::TooDeep));
    }
    Ok((rest, Expr { kind, span: start.span_to(rest), height }))
}

/// An expression whose operators bind at least as tightly as `lowest`.
fn binding_from(input: Tokens<'_>, lowest: u8) -> Parsed<'_, Expr> {
    input.nested(|input| {
        let (mut rest, mut left) = prefixed(input)?;
        while let Some((operator, level)) = infix(rest.peek().text).filter(|&(_, level)| level >= lowest) {
            // The `?` of a synchronisation.
            if operator == Infix::If && matches!(rest.nth(1).text, "" | ";") {
                break;
            }
            if let old @ ("=<" | "=>") = rest.peek().text {
                note_old_comparison(rest, old == "=<")?;
            }
            let (next, kind) = right_side(rest, left, operator, level)?;
            (rest, left) = node(input, next, kind)?;
        }
        Ok((rest, left))
    })
}

/// UPPAAL 3 had these in models, and no version has them in queries.
fn note_old_comparison(input: Tokens<'_>, is_at_most: bool) -> Parsed<'_, ()> {
    let (refusal, help, today) = match is_at_most {
        true => ("there is no operator `=<`", "write `<=`", "<="),
        false => ("there is no operator `=>`", OLD_AT_LEAST, ">="),
    };
    if input.stream.is_query {
        return input.refuse(refusal, help);
    }
    input.note_old(help);
    input.modernise(input.peek().span, today);
    Ok((input, ()))
}

/// Up to UPPAAL 4.0, `not` bound more loosely than every symbol. `rest` follows its operand.
fn note_loose_not(start: Tokens, rest: Tokens) {
    let operator = rest.peek().text;
    let warning = || {
        Diagnostic::warning(Code::Precedence, format!("`not` applies only to the left side of `{operator}`"))
            .at(start.span_to(rest))
            .help("UPPAAL 4.0 applied it to both; say which you mean with parentheses")
    };
    match infix(operator) {
        Some((Infix::Binary(_), _)) => rest.note(warning()),
        Some(_) if matches!(operator, "&&" | "||" | "?") => rest.note_if_old(warning()),
        _ => {}
    }
}

/// So did `and` beside `||`, and all three words beside `?:`. `operand` stands beside that `symbol`, and ends before `rest`.
fn note_loose_word(operand: &Expr, symbol: &str, rest: Tokens) {
    let parts = match &operand.kind {
        ExprKind::And(parts) => &parts[..],
        ExprKind::Or(parts) if symbol != "||" => parts,
        ExprKind::Imply(pair) if symbol != "||" => &pair[..],
        _ => return,
    };
    let before = &rest.stream.tokens[..rest.stream.tokens.len() - rest.rest.len()];
    let word_before = |part: &Expr| {
        let at = before.partition_point(|token| token.span.start < part.span.start);
        Some(before[at.checked_sub(1)?].text).filter(|it| matches!(*it, "and" | "or" | "imply"))
    };
    let is_bare = parts.first().is_some_and(|first| first.span.start == operand.span.start);
    if let Some(word) = parts.iter().skip(1).find_map(word_before).filter(|_| is_bare) {
        let warning = Diagnostic::warning(
            Code::Precedence,
            format!("`{word}` binds more tightly than the `{symbol}` beside it"),
        );
        let help = "in UPPAAL 4.0 it bound more loosely; say which you mean with parentheses";
        rest.note_if_old(warning.at(operand.span).help(help));
    }
}

/// `input` is at the operator.
fn right_side(input: Tokens<'_>, left: Expr, operator: Infix, level: u8) -> Parsed<'_, ExprKind> {
    let right_level = if matches!(operator, Infix::Assign(_) | Infix::If) { 0 } else { level + 1 };
    let (mut rest, right) = binding_from(input.skip(1), right_level)?;
    let kind = match operator {
        Infix::Assign(op) => ExprKind::Assign(op, Box::new([left, right])),
        Infix::Binary(op) => ExprKind::Binary(op, Box::new([left, right])),
        Infix::Xor => ExprKind::Xor(Box::new([left, right])),
        Infix::Imply => ExprKind::Imply(Box::new([left, right])),
        Infix::If => {
            let (next, otherwise) = expression(token(":")(rest)?.0)?;
            rest = next;
            [&left, &otherwise].into_iter().for_each(|operand| note_loose_word(operand, "?:", rest));
            ExprKind::If(Box::new([left, right, otherwise]))
        }
        Infix::And | Infix::Or => {
            let (mut operands, mut at) = (vec![left, right], input);
            loop {
                if let (true, [.., before, after]) = (at.at("||"), &operands[..]) {
                    [before, after].into_iter().for_each(|operand| note_loose_word(operand, "||", rest));
                }
                if infix(rest.peek().text) != Some((operator, level)) {
                    break;
                }
                let (next, operand) = binding_from(rest.skip(1), right_level)?;
                operands.push(operand);
                (at, rest) = (rest, next);
            }
            if operator == Infix::And { ExprKind::And(operands) } else { ExprKind::Or(operands) }
        }
    };
    Ok((rest, kind))
}

fn prefixed(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let wrap: fn(Box<Expr>) -> ExprKind = match input.peek().text {
        "-" if input.nth(1).text == "2147483648" => {
            return node(input, input.skip(2), ExprKind::Int(i32::MIN));
        }
        "!" | "not" => ExprKind::Not,
        "-" => |operand| ExprKind::Sign(BinaryOp::Sub, operand),
        "+" => |operand| ExprKind::Sign(BinaryOp::Add, operand),
        "++" => |target| ExprKind::Increment { op: BinaryOp::Add, postfix: false, target },
        "--" => |target| ExprKind::Increment { op: BinaryOp::Sub, postfix: false, target },
        "spawn" if input.is_name(1) => |_| ExprKind::Dynamic,
        "forall" | "exists" => return quantified(input),
        "sum" | "foreach" if input.nth(1).text == "(" && input.nth(3).text == ":" => {
            return quantified(input);
        }
        "A" if input.at_all(&["A", "<", ">"]) => {
            let (rest, goal) = expression(input.skip(3))?;
            return node(input, rest, ExprKind::Eventually(Box::new(goal)));
        }
        _ => return postfixed(input),
    };
    let (rest, operand) = input.skip(1).nested(prefixed)?;
    if input.at("not") && !input.skip(1).at("not") {
        note_loose_not(input, rest);
    }
    node(input, rest, wrap(Box::new(operand)))
}

fn quantified(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let (rest, (binder, body)) =
        (delimited(token("("), binder, token(")")), expression).parse(input.skip(1))?;
    let quantifier = match input.peek().text {
        "forall" => Quantifier::Forall,
        "exists" => Quantifier::Exists,
        "sum" => Quantifier::Sum,
        _ => return node(input, rest, ExprKind::Dynamic),
    };
    node(input, rest, ExprKind::Quantified(quantifier, Box::new(binder), Box::new(body)))
}

pub fn postfixed(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let (mut rest, mut expr) = primary(input)?;
    loop {
        let increment = |op, target| ExprKind::Increment { op, postfix: true, target: Box::new(target) };
        let (next, kind) = match rest.peek().text {
            "[" => {
                let (next, index) = terminated(expression, token("]")).parse(rest.skip(1))?;
                (next, ExprKind::Index(Box::new([expr, index])))
            }
            "(" => {
                let (next, arguments) = parenthesised(rest, expression)?;
                (next, ExprKind::Call(Box::new(expr), arguments))
            }
            "." => {
                let field = rest.nth(1);
                if !matches!(field.kind, TokenKind::Name | TokenKind::Keyword) {
                    return rest.skip(1).expected("a name");
                }
                let field = Name { text: Arc::from(field.text), span: field.span };
                (rest.skip(2), ExprKind::Field(Box::new(expr), field))
            }
            "'" => (rest.skip(1), ExprKind::Rate(Box::new(expr))),
            "++" => (rest.skip(1), increment(BinaryOp::Add, expr)),
            "--" => (rest.skip(1), increment(BinaryOp::Sub, expr)),
            _ => return Ok((rest, expr)),
        };
        (rest, expr) = node(input, next, kind)?;
    }
}

fn primary(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let first = input.peek();
    let kind = match (first.kind, first.text) {
        (TokenKind::Name, text) => ExprKind::Name(Arc::from(text)),
        (TokenKind::Text, quoted) => ExprKind::Text(unquoted(quoted).into()),
        (TokenKind::Number, text) => match (text.parse(), text.parse()) {
            (Ok(whole), _) => ExprKind::Int(whole),
            (_, Ok(real)) if text.contains(['.', 'e', 'E']) => ExprKind::Real(real),
            _ => {
                return input
                    .refuse("this number does not fit in 32 bits", "the largest integer is 2147483647");
            }
        },
        (_, "true") => ExprKind::Bool(true),
        (_, "false") => ExprKind::Bool(false),
        (_, "deadlock") => ExprKind::Deadlock,
        (_, "(") => {
            let (rest, inner) = terminated(expression, token(")")).parse(input.skip(1))?;
            return Ok((rest, Expr { span: input.span_to(rest), ..inner }));
        }
        _ => return input.expected("an expression"),
    };
    node(input, input.skip(1), kind)
}

/// A backslash stands for the character after it.
fn unquoted(quoted: &str) -> String {
    let mut characters = quoted[1..quoted.len() - 1].chars();
    std::iter::from_fn(|| {
        characters.next().and_then(|it| if it == '\\' { characters.next() } else { Some(it) })
    })
    .collect()
}
