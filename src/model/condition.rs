//! Guards, invariants and the state predicates of queries.

use super::{BinaryOp, ClockId, ClockRef, Expr};
use crate::source::Span;

/// A formula over a state, in negation normal form and free of side effects.
///
/// Operands are evaluated from left to right, and only while the result is open. Guards and
/// invariants are convex once the variables are known: in each `Or`, only the last operand
/// mentions clocks, and there is no `Deadlock`.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Data(Expr),
    Clock(Box<ClockBound>),
    /// `deadlock` (true) or its negation (false).
    Deadlock(bool),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

/// `left - right < limit` or `<=`. [`ClockId::ZERO`] stands for a missing side.
#[derive(Clone, Debug, PartialEq)]
pub struct ClockBound {
    pub left: ClockRef,
    pub right: ClockRef,
    pub strict: bool,
    pub limit: Expr,
    pub span: Span,
}

/// A [`ClockBound`] with the variables filled in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClockConstraint {
    pub left: ClockId,
    pub right: ClockId,
    pub strict: bool,
    pub limit: i32,
}

impl ClockConstraint {
    pub fn negated(self) -> Self {
        Self { left: self.right, right: self.left, strict: !self.strict, limit: self.limit.saturating_neg() }
    }
}

impl From<ClockConstraint> for Condition {
    fn from(ClockConstraint { left, right, strict, limit }: ClockConstraint) -> Self {
        let (left, right) = (ClockRef::fixed(left), ClockRef::fixed(right));
        Condition::Clock(Box::new(ClockBound {
            left,
            right,
            strict,
            limit: Expr::Const(limit),
            span: Span::NONE,
        }))
    }
}

impl Condition {
    pub const TRUE: Condition = Condition::Data(Expr::TRUE);
    pub const FALSE: Condition = Condition::Data(Expr::FALSE);

    pub fn negated(&self) -> Condition {
        let each = |operands: &[Condition]| operands.iter().map(Condition::negated).collect();
        match self {
            Condition::Data(expr) => Condition::Data(expr.clone().negated()),
            Condition::Deadlock(holds) => Condition::Deadlock(!holds),
            Condition::And(operands) => Condition::Or(each(operands)),
            Condition::Or(operands) => Condition::And(each(operands)),
            Condition::Clock(bound) => Condition::Clock(Box::new(ClockBound {
                left: bound.right.clone(),
                right: bound.left.clone(),
                strict: !bound.strict,
                limit: match &bound.limit {
                    Expr::Const(limit) => Expr::Const(limit.saturating_neg()),
                    limit => Expr::binary(BinaryOp::Sub, Expr::Const(0), limit.clone(), bound.span),
                },
                span: bound.span,
            })),
        }
    }

    /// Calls `visit` on everything that is not an `And` or an `Or`.
    pub fn for_each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        match self {
            Condition::And(operands) | Condition::Or(operands) => {
                operands.iter().for_each(|operand| operand.for_each_atom(visit));
            }
            atom => visit(atom),
        }
    }

    fn has_atom(&self, test: impl Fn(&Condition) -> bool) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |atom| found |= test(atom));
        found
    }

    /// Whether locations and variables alone decide it.
    pub fn is_discrete(&self) -> bool {
        !self.has_atom(|atom| !matches!(atom, Condition::Data(_)))
    }

    pub fn mentions_deadlock(&self) -> bool {
        self.has_atom(|atom| matches!(atom, Condition::Deadlock(_)))
    }
}
