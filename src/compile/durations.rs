//! Where the text speaks of time, for an export that changes the unit of time.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Type;
use super::value::Value;
use crate::model::Expr;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// Each span stands for all instances of its text.
#[derive(Clone, Default)]
pub struct Durations {
    /// The integers that clocks are compared with or set to, each with its largest constant value.
    terms: FxHashMap<Span, u32>,
    /// Assignments to clocks whose value is used as a number.
    yielded: FxHashSet<Span>,
    /// Those whose value goes straight to another clock.
    chained: FxHashSet<Span>,
    /// Each `?:` that chooses between a clock and a number.
    mixed_choices: FxHashSet<Span>,
}

impl Durations {
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.terms.keys().copied()
    }

    pub fn largest_constant(&self) -> u32 {
        self.terms.values().copied().max().unwrap_or(0)
    }

    /// The first expression that is a duration and also a plain number, so that no factor suits it.
    pub fn ambiguous(&self) -> Option<Span> {
        let also_terms = self.chained.iter().filter(|span| self.terms.contains_key(span));
        self.yielded.iter().chain(&self.mixed_choices).chain(also_terms).copied().min()
    }

    pub(super) fn note_term(&mut self, value: &Expr, span: Span) {
        if !is_zero(value) {
            let largest = self.terms.entry(span).or_default();
            if let Expr::Const(value) = value {
                *largest = value.unsigned_abs().max(*largest);
            }
        }
    }

    /// Its value counts as used until [`Self::discard`], or another assignment, says otherwise.
    pub(super) fn note_assignment(&mut self, value: &Expr, value_span: Span, span: Span) {
        if is_zero(value) {
            return;
        }
        if matches!(value, Expr::SetClock(_, inner) if *inner == value_span) {
            self.yielded.remove(&value_span);
            self.chained.insert(value_span);
        } else {
            self.note_term(value, value_span);
        }
        self.yielded.insert(span);
    }

    /// The value of an expression that has just been lowered is not used.
    pub(super) fn discard(&mut self, expr: &ast::Expr) {
        match &expr.kind {
            _ if self.yielded.is_empty() => {}
            ExprKind::Assign(..) => _ = self.yielded.remove(&expr.span),
            ExprKind::If(parts) => parts[1..].iter().for_each(|part| self.discard(part)),
            ExprKind::Comma(parts) => parts.iter().for_each(|part| self.discard(part)),
            _ => {}
        }
    }

    pub(super) fn note_choice(&mut self, then: &Value, otherwise: &Value, span: Span) {
        if is_clock(then) != is_clock(otherwise) {
            self.mixed_choices.insert(span);
        }
    }
}

/// Zero is the same in every unit.
fn is_zero(value: &Expr) -> bool {
    match value {
        Expr::SetClock(parts, _) => is_zero(&parts.1),
        _ => *value == Expr::Const(0),
    }
}

fn is_clock(value: &Value) -> bool {
    match value {
        Value::Clocks(_) => true,
        Value::Object(object) => object.ty == Type::Clock { hybrid: false },
        Value::Choice(choice) => is_clock(&choice.1),
        _ => false,
    }
}
