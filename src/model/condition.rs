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

/// `left - right < limit + offset` or `<=`. [`ClockId::ZERO`] stands for a missing side.
#[derive(Clone, Debug, PartialEq)]
pub struct ClockBound {
    pub left: ClockRef,
    pub right: ClockRef,
    pub strict: bool,
    pub limit: Expr,
    /// 0 in a model. The engines' own bounds, which are sums of its constants, may not fit an expression.
    pub offset: i64,
    pub span: Span,
}

/// A [`ClockBound`] with the variables filled in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClockConstraint {
    pub left: ClockId,
    pub right: ClockId,
    pub strict: bool,
    pub limit: i64,
}

impl ClockBound {
    /// The constraint, if no variable has a say in it.
    pub fn fixed(&self) -> Option<ClockConstraint> {
        let Expr::Const(limit) = self.limit else { return None };
        let limit = i64::from(limit) + self.offset;
        let constraint =
            ClockConstraint { left: self.left.base, right: self.right.base, strict: self.strict, limit };
        self.has_fixed_clocks().then_some(constraint)
    }

    fn has_fixed_clocks(&self) -> bool {
        self.left.subscripts.is_empty() && self.right.subscripts.is_empty()
    }
}

impl ClockConstraint {
    /// Whether letting time pass can break it.
    pub fn is_upper_bound(self) -> bool {
        self.left != ClockId::ZERO && self.right == ClockId::ZERO
    }

    pub fn negated(self) -> Self {
        Self { left: self.right, right: self.left, strict: !self.strict, limit: -self.limit }
    }
}

impl From<ClockConstraint> for Condition {
    fn from(ClockConstraint { left, right, strict, limit }: ClockConstraint) -> Self {
        let (left, right) = (ClockRef::fixed(left), ClockRef::fixed(right));
        let (limit, offset) = i32::try_from(limit).map_or((0, limit), |small| (small, 0));
        Condition::Clock(Box::new(ClockBound {
            left,
            right,
            strict,
            limit: Expr::Const(limit),
            offset,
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
                offset: -bound.offset,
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

    pub fn clock_bounds(&self) -> Vec<&ClockBound> {
        let mut bounds = Vec::new();
        self.for_each_atom(&mut |atom| {
            if let Condition::Clock(bound) = atom {
                bounds.push(&**bound);
            }
        });
        bounds
    }

    /// The outermost expressions, in the order of evaluation.
    pub fn parts(&self) -> Vec<&Expr> {
        let mut parts = Vec::new();
        self.for_each_atom(&mut |atom| match atom {
            Condition::Data(expr) => parts.push(expr),
            Condition::Clock(it) => {
                parts.extend(it.left.subscript_values().chain(it.right.subscript_values()).chain([&it.limit]))
            }
            _ => {}
        });
        parts
    }

    /// Whether it is a conjunction (true) or a disjunction, and its operands. It looks into expressions too.
    pub fn connective(&self) -> Option<(bool, Vec<Condition>)> {
        let each = |operands: &[Expr]| operands.iter().cloned().map(Condition::Data).collect();
        match self {
            Condition::And(operands) => Some((true, operands.clone())),
            Condition::Or(operands) => Some((false, operands.clone())),
            Condition::Data(Expr::And(operands)) => Some((true, each(operands))),
            Condition::Data(Expr::Or(operands)) => Some((false, each(operands))),
            Condition::Data(Expr::Not(inner)) => {
                let (is_conjunction, operands) = Condition::Data((**inner).clone()).connective()?;
                Some((!is_conjunction, operands.iter().map(Condition::negated).collect()))
            }
            _ => None,
        }
    }

    /// What must all hold; nothing for `true`.
    pub fn conjuncts(&self) -> Vec<Condition> {
        match self.connective() {
            Some((true, operands)) => operands.iter().flat_map(Condition::conjuncts).collect(),
            _ if *self == Condition::TRUE => Vec::new(),
            _ => vec![self.clone()],
        }
    }

    /// Whether its evaluation plainly cannot fail.
    pub fn is_total(&self) -> bool {
        !self.has_atom(|atom| match atom {
            Condition::Data(expr) => !expr.is_total(),
            Condition::Clock(bound) => !bound.has_fixed_clocks() || !bound.limit.is_total(),
            _ => false,
        })
    }

    pub fn has_atom(&self, test: impl Fn(&Condition) -> bool) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |atom| found |= test(atom));
        found
    }

    /// Whether locations and variables alone decide it.
    pub fn is_discrete(&self) -> bool {
        !self.has_atom(|atom| !matches!(atom, Condition::Data(_)))
    }

    pub fn tests_data(&self) -> bool {
        self.has_atom(|atom| matches!(atom, Condition::Data(it) if !matches!(it, Expr::Const(1))))
    }

    pub fn mentions_deadlock(&self) -> bool {
        self.has_atom(|atom| matches!(atom, Condition::Deadlock(_)))
    }
}
