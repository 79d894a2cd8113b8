//! Clock constraints and the formulas built from them.

use super::compiler::Compiler;
use super::fold;
use super::types::Sort;
use super::value::Value;
use crate::model::{BinaryOp, ClockBound, ClockId, ClockRef, Condition, Expr, Range, Rate};
use crate::source::Span;

const RATES: &str = "differential equations, and rates other than 0 and 1, are not analysed";

/// The sum or difference of two such numbers fits in 32 bits, and so does its negation.
const SAFE_TO_ADD: Range = Range { low: -(i32::MAX / 2), high: i32::MAX / 2 };

/// `plus - minus + offset`. The offset is never `i32::MIN`, so it can be negated.
#[derive(Clone, Debug)]
pub struct ClockTerm {
    pub plus: Option<ClockRef>,
    pub minus: Option<ClockRef>,
    pub offset: Expr,
}

impl ClockTerm {
    pub fn of(clock: ClockRef) -> Self {
        Self { plus: Some(clock), minus: None, offset: Expr::Const(0) }
    }

    pub fn from_value(value: &Value) -> Option<Self> {
        let constant = |offset| Some(Self { plus: None, minus: None, offset });
        match value {
            Value::Clocks(term) => Some((**term).clone()),
            Value::Int(offset, sort) if sort.is_number() => constant(offset.clone()),
            Value::Real(real) => constant(Expr::Const(real.known.and_then(whole)?)),
            _ => None,
        }
    }

    pub fn into_parts(self) -> impl Iterator<Item = Expr> {
        let subscripts = self.plus.into_iter().chain(self.minus).flat_map(|clock| clock.subscripts);
        subscripts.map(|subscript| subscript.value).chain([self.offset])
    }

    /// `self op 0`
    pub fn compare(self, op: BinaryOp, span: Span) -> ClockFormula {
        let side = |clock: Option<ClockRef>| clock.unwrap_or(ClockRef::fixed(ClockId::ZERO));
        let (plus, minus) = (side(self.plus), side(self.minus));
        let bound = |left: &ClockRef, right: &ClockRef, strict, limit| {
            Condition::Clock(Box::new(ClockBound {
                offset: 0,
                left: left.clone(),
                right: right.clone(),
                strict,
                limit,
                span,
            }))
        };
        let below = |strict| bound(&plus, &minus, strict, fold::minus(self.offset.clone(), span));
        let above = |strict| bound(&minus, &plus, strict, self.offset.clone());
        let (condition, shape) = match op {
            BinaryOp::Lt | BinaryOp::Le => (below(op == BinaryOp::Lt), ConstraintShape::Invariant),
            BinaryOp::Gt | BinaryOp::Ge => (above(op == BinaryOp::Gt), ConstraintShape::Invariant),
            BinaryOp::Eq => (Condition::And(vec![above(false), below(false)]), ConstraintShape::Guard(span)),
            _ => (Condition::Or(vec![below(true), above(true)]), ConstraintShape::General(span)),
        };
        ClockFormula::new(condition, shape)
    }
}

/// A sum or difference that is an invalid evaluation where it could wrap. It comes from moving the terms of a
/// constraint to one side, so the text does not ask for 32-bit arithmetic.
fn without_overflow(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    let beside = |known: i32| {
        let centre = if op == BinaryOp::Add { -i64::from(known) } else { i64::from(known) };
        let end = |reach: i32| (centre + i64::from(reach)).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        Range { low: end(-i32::MAX), high: end(i32::MAX) }
    };
    let ranges = match (&left, &right) {
        (&Expr::Const(known), _) => (Range::ANY, beside(known)),
        (_, &Expr::Const(known)) => (beside(known), Range::ANY),
        _ => (SAFE_TO_ADD, SAFE_TO_ADD),
    };
    fold::binary(op, fold::checked(left, ranges.0, span), fold::checked(right, ranges.1, span), span)
}

/// The integer that a double is equal to.
pub fn whole(real: f64) -> Option<i32> {
    Some(real as i32).filter(|&integer| f64::from(integer) == real)
}

/// Where a formula may stand, going by its text; the span is what keeps it from standing elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ConstraintShape {
    /// It mentions no clock.
    Data,
    Invariant,
    /// Convex, but with `==` on a clock.
    Guard(Span),
    /// Only in a query.
    General(Span),
}

#[derive(Clone, Debug)]
pub struct ClockFormula {
    pub condition: Condition,
    pub shape: ConstraintShape,
    pub rates: Vec<Rate>,
    /// In the text, even if it was dropped.
    pub first_rate: Option<Span>,
}

impl ClockFormula {
    pub fn new(condition: Condition, shape: ConstraintShape) -> ClockFormula {
        ClockFormula { condition, shape, rates: Vec::new(), first_rate: None }
    }

    pub fn data(expr: Expr) -> ClockFormula {
        ClockFormula::new(Condition::Data(expr), ConstraintShape::Data)
    }

    pub fn into_value(self) -> Value {
        match self {
            ClockFormula { condition: Condition::Data(expr), shape: ConstraintShape::Data, .. } => {
                Value::bool(expr)
            }
            _ => Value::Formula(Box::new(self)),
        }
    }

    pub fn negated(self, span: Span) -> ClockFormula {
        match self {
            ClockFormula { condition: Condition::Data(expr), shape: ConstraintShape::Data, .. } => {
                ClockFormula::data(expr.negated())
            }
            _ => ClockFormula {
                condition: self.condition.negated(),
                shape: ConstraintShape::General(span),
                ..self
            },
        }
    }

    pub fn and(operands: Vec<ClockFormula>) -> ClockFormula {
        let shape = operands.iter().map(|operand| operand.shape).max().unwrap_or(ConstraintShape::Data);
        ClockFormula::join(operands, shape, false)
    }

    pub fn or(mut operands: Vec<ClockFormula>, span: Span) -> ClockFormula {
        let timed: Vec<usize> =
            (0..operands.len()).filter(|&i| operands[i].shape != ConstraintShape::Data).collect();
        let shape = match timed[..] {
            [] => ConstraintShape::Data,
            [only] if matches!(operands[only].shape, ConstraintShape::General(_)) => operands[only].shape,
            // It is convex once the variables are known, so they are asked first.
            [only] => {
                let mut last = operands.remove(only);
                let data = ClockFormula::join(operands, ConstraintShape::Data, true);
                if let Condition::Data(excused) = &data.condition {
                    for rate in &mut last.rates {
                        rate.value = fold::choose(excused.clone(), Expr::Const(1), rate.value.clone());
                    }
                }
                let shape = last.shape;
                operands = vec![data, last];
                shape
            }
            _ => ConstraintShape::General(span),
        };
        ClockFormula::join(operands, shape, true)
    }

    /// `condition ? then : otherwise` of two truth values.
    pub fn choose(condition: Expr, then: Value, otherwise: Value) -> Value {
        let case = |excused: Expr, value| {
            let formula = match value {
                Value::Formula(formula) => *formula,
                Value::Int(expr, _) => ClockFormula::data(fold::truth(expr, Span::NONE)),
                _ => ClockFormula::data(Expr::TRUE),
            };
            ClockFormula::or(vec![ClockFormula::data(excused), formula], Span::NONE)
        };
        let holds = fold::truth(condition, Span::NONE);
        ClockFormula::and(vec![case(holds.clone().negated(), then), case(holds, otherwise)]).into_value()
    }

    fn join(operands: Vec<ClockFormula>, shape: ConstraintShape, decisive: bool) -> ClockFormula {
        let (mut rates, mut first_rate, mut flat) = (Vec::new(), None, Vec::with_capacity(operands.len()));
        for operand in operands {
            rates.extend(operand.rates);
            first_rate = first_rate.or(operand.first_rate);
            match operand.condition {
                Condition::And(inner) if !decisive => flat.extend(inner),
                Condition::Or(inner) if decisive => flat.extend(inner),
                other => flat.push(other),
            }
        }
        ClockFormula { condition: junction(flat, decisive), shape, rates, first_rate }
    }
}

/// Neighbours that mention no clock become one operand.
fn junction(operands: Vec<Condition>, decisive: bool) -> Condition {
    let mut kept: Vec<Condition> = Vec::with_capacity(operands.len());
    let mut operands = operands.into_iter().peekable();
    while let Some(operand) = operands.next() {
        let Condition::Data(first) = operand else {
            kept.push(operand);
            continue;
        };
        let mut run = vec![first];
        while let Some(Condition::Data(next)) = operands.next_if(|next| matches!(next, Condition::Data(_))) {
            run.push(next);
        }
        match fold::junction(run, decisive) {
            Expr::Const(value) if (value != 0) != decisive => {}
            settled @ Expr::Const(_) => {
                while kept.last().is_some_and(Condition::is_total) {
                    kept.pop();
                }
                kept.push(Condition::Data(settled));
                break;
            }
            data => kept.push(Condition::Data(data)),
        }
    }
    match kept.len() {
        0 | 1 => kept.pop().unwrap_or(Condition::Data(Expr::Const((!decisive).into()))),
        _ if decisive => Condition::Or(kept),
        _ => Condition::And(kept),
    }
}

impl Compiler {
    /// The sum or difference, if it still has at most one clock of each sign.
    pub fn combine(&self, op: BinaryOp, left: ClockTerm, right: ClockTerm, span: Span) -> Option<ClockTerm> {
        let (plus, minus) =
            if op == BinaryOp::Add { (right.plus, right.minus) } else { (right.minus, right.plus) };
        if (left.plus.is_some() && plus.is_some()) || (left.minus.is_some() && minus.is_some()) {
            return None;
        }
        let size = |offset| {
            u64::from(self.game.declared_range(offset, self.constant_range.unwrap_or(Range::ANY)).magnitude())
        };
        let offset = match size(&left.offset) + size(&right.offset) > i32::MAX as u64 {
            true => without_overflow(op, left.offset, right.offset, span),
            false => fold::binary(op, left.offset, right.offset, span),
        };
        Some(ClockTerm { plus: left.plus.or(plus), minus: left.minus.or(minus), offset })
    }

    /// A truth value; anything else is reported.
    pub fn formula(&mut self, value: Value, span: Span) -> Option<ClockFormula> {
        match self.read(value) {
            Value::Formula(formula) => Some(*formula),
            Value::Int(expr, Sort::Bool) => Some(ClockFormula::data(expr)),
            Value::Int(expr, Sort::Int) => Some(ClockFormula::data(fold::truth(expr, span))),
            other => {
                self.mismatch(span, "a condition", &other);
                None
            }
        }
    }

    /// `clock' == value`
    pub fn rate(&mut self, clock: Option<ClockRef>, value: Value, span: Span) -> Value {
        let value = match value {
            Value::Int(expr, sort) if sort.is_number() => Some(expr),
            other => match self.real(other, span) {
                Some(real) => real.known.and_then(whole).map(Expr::Const),
                None => return Value::Error,
            },
        };
        let mut formula = ClockFormula {
            first_rate: Some(span),
            ..ClockFormula::new(Condition::TRUE, ConstraintShape::Invariant)
        };
        if let Some(clock) = clock {
            let value = match value {
                None | Some(Expr::Const(..0 | 2..)) => self.unknown(RATES, span),
                Some(value) => value,
            };
            self.note_if_irregular(&clock, &value);
            formula.rates.push(Rate { clock, value, span });
        }
        formula.into_value()
    }

    /// Remembers a clock whose rate or new value is not analysed: if nothing reads it, it is decoration.
    pub fn note_if_irregular(&mut self, clock: &ClockRef, value: &Expr) {
        if !self.is_dry && self.facts(value).unknown.is_some() {
            self.irregular_clocks.insert(clock.base.index());
        }
    }
}
