//! Builds expressions with their constants folded. What would be an invalid evaluation stays as it is.

use crate::model::{BinaryOp, Expr, Range};
use crate::source::Span;

pub fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Lt | Le | Eq | Ne | Ge | Gt)
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    match (op, &left, &right) {
        (_, Expr::Const(a), Expr::Const(b)) => match op.apply(*a, *b) {
            Ok(value) => Expr::Const(value),
            Err(_) => Expr::binary(op, left, right, span),
        },
        (BinaryOp::Add | BinaryOp::Sub, _, Expr::Const(0))
        | (BinaryOp::Mul | BinaryOp::Div, _, Expr::Const(1)) => left,
        (BinaryOp::Add, Expr::Const(0), _) | (BinaryOp::Mul, Expr::Const(1), _) => right,
        _ => Expr::binary(op, left, right, span),
    }
}

pub fn minus(operand: Expr, span: Span) -> Expr {
    match operand {
        Expr::Binary(BinaryOp::Sub, operands, _) if operands[0] == Expr::Const(0) => {
            let [_, inner] = *operands;
            inner
        }
        _ => binary(BinaryOp::Sub, Expr::Const(0), operand, span),
    }
}

/// 1 where `expr` is not 0.
pub fn truth(expr: Expr, span: Span) -> Expr {
    match expr {
        Expr::Not(_) | Expr::And(_) | Expr::Or(_) | Expr::Same(_) => expr,
        Expr::Binary(op, ..) if is_comparison(op) => expr,
        _ => binary(BinaryOp::Ne, expr, Expr::Const(0), span),
    }
}

/// `&&` or `||` of operands that are each 0 or 1. `decisive` is the value that settles it: false for `&&`.
pub fn junction(operands: impl IntoIterator<Item = Expr>, decisive: bool) -> Expr {
    let operands = operands.into_iter();
    let mut kept = Vec::with_capacity(operands.size_hint().0);
    for operand in operands {
        match operand {
            Expr::Const(value) if (value != 0) != decisive => {}
            Expr::Const(_) => {
                while kept.last().is_some_and(Expr::is_total) {
                    kept.pop();
                }
                kept.push(Expr::Const(decisive.into()));
                break;
            }
            Expr::And(inner) if !decisive => append(&mut kept, inner),
            Expr::Or(inner) if decisive => append(&mut kept, inner),
            other => kept.push(other),
        }
    }
    match kept.len() {
        0 | 1 => kept.pop().unwrap_or(Expr::Const((!decisive).into())),
        _ if decisive => Expr::Or(kept),
        _ => Expr::And(kept),
    }
}

/// Keeps a chain that grows at its end linear.
fn append(kept: &mut Vec<Expr>, more: Vec<Expr>) {
    if kept.is_empty() { *kept = more } else { kept.extend(more) }
}

pub fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    match condition {
        Expr::Const(0) => otherwise,
        Expr::Const(_) => then,
        _ => Expr::If(Box::new([condition, then, otherwise])),
    }
}

pub fn sequence(mut effects: Vec<Expr>, last: Expr) -> Expr {
    if effects.is_empty() {
        return last;
    }
    effects.push(last);
    Expr::Sequence(effects)
}

/// Runs the effects; the value means nothing.
pub fn all(mut effects: Vec<Expr>) -> Expr {
    effects.pop().map_or(Expr::Const(0), |last| sequence(effects, last))
}

pub fn checked(value: Expr, range: Range, span: Span) -> Expr {
    match value {
        Expr::Const(known) if range.contains(known) => value,
        _ if range == Range::ANY => value,
        _ => Expr::Checked(Box::new(value), range, span),
    }
}

/// As a balanced tree, so that it stays shallow.
pub fn sum(mut terms: Vec<Expr>, span: Span) -> Expr {
    if terms.len() <= 1 {
        return terms.pop().unwrap_or(Expr::Const(0));
    }
    let later = terms.split_off(terms.len().div_ceil(2));
    binary(BinaryOp::Add, sum(terms, span), sum(later, span), span)
}
