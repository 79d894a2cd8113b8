//! Binary operators on integers, doubles, clocks, arrays and structs.

use super::compiler::Compiler;
use super::constraint::ClockTerm;
use super::fold::{self, is_comparison};
use super::types::{Sort, Type};
use super::value::{DOUBLES, Object, Real, Value};
use crate::model::{BinaryOp, Cells, Expr, Indexed, Subscript};
use crate::source::{Code, Span};

const CLOCK_ARITHMETIC: &str =
    "clocks are analysed only in comparisons of a clock, or a difference of two, with an integer";

fn channel_number(channel: Object) -> Expr {
    let Indexed { base, subscripts } = channel.channel();
    subscripts.into_iter().fold(
        Expr::Const(base.raw() as i32),
        |number, Subscript { value, range, stride, span }| {
            let position =
                fold::binary(BinaryOp::Sub, fold::checked(value, range, span), Expr::Const(range.low), span);
            fold::binary(
                BinaryOp::Add,
                number,
                fold::binary(BinaryOp::Mul, position, Expr::Const(stride as i32), span),
                span,
            )
        },
    )
}

impl Compiler {
    /// Each operand has been read, and comes with its span.
    pub fn binary(&mut self, op: BinaryOp, left: (Value, Span), right: (Value, Span), span: Span) -> Value {
        let ((left, left_span), (right, right_span)) = (left, right);
        let is_identity = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        match (left, right) {
            (Value::Error, _) | (_, Value::Error) => Value::Error,
            (Value::Int(a, first), Value::Int(b, second))
                if (first.is_number() && second.is_number()) || (is_identity && first == second) =>
            {
                Value::Int(
                    fold::binary(op, a, b, span),
                    if is_comparison(op) { Sort::Bool } else { Sort::Int },
                )
            }
            (choice @ Value::Choice(_), right) => self.distribute(choice, span, &mut |this, left| {
                this.binary(op, (left, left_span), (right.clone(), right_span), span)
            }),
            (left, choice @ Value::Choice(_)) => self.distribute(choice, span, &mut |this, right| {
                this.binary(op, (left.clone(), left_span), (right, right_span), span)
            }),
            (Value::Rate(clock), value) | (value, Value::Rate(clock)) if op == BinaryOp::Eq => {
                self.rate(clock, value, span)
            }
            (Value::Object(a), Value::Object(b)) if is_identity && a.ty.matches(&b.ty) && a.ty.is_data() => {
                let same = self.same(a, b, span);
                Value::bool(if op == BinaryOp::Eq { same } else { same.negated() })
            }
            (
                Value::Object(a @ Object { ty: Type::Channel { .. }, .. }),
                Value::Object(b @ Object { ty: Type::Channel { .. }, .. }),
            ) if is_identity => Value::bool(fold::binary(op, channel_number(a), channel_number(b), span)),
            (left @ (Value::Object(_) | Value::Int(_, Sort::Scalar(_) | Sort::Text)), right)
                if is_identity =>
            {
                self.error(
                    Code::TypeMismatch,
                    span,
                    format!("cannot compare {} with {}", left.describe(), right.describe()),
                )
            }
            (left, right) => match self.on_clocks(op, &left, &right, span) {
                Some(value) => {
                    for (side, span) in [(&left, left_span), (&right, right_span)] {
                        if !matches!(side, Value::Clocks(_))
                            && let Some(term) = ClockTerm::from_value(side)
                        {
                            self.durations.note_term(&term.offset, span);
                        }
                    }
                    value
                }
                None => self.on_reals(op, (left, left_span), (right, right_span), span),
            },
        }
    }

    fn same(&mut self, left: Object, right: Object, span: Span) -> Expr {
        let size = left.ty.size();
        if size.reals > 0 {
            let effects =
                [left, right].into_iter().flat_map(|side| self.mutations(Value::Object(side))).collect();
            return self.unknown_after(effects, DOUBLES, span);
        }
        Expr::Same(Box::new(Cells {
            left: self.lvalue(left),
            right: self.lvalue(right),
            len: size.cells,
            span,
        }))
    }

    fn on_clocks(&mut self, op: BinaryOp, left: &Value, right: &Value, span: Span) -> Option<Value> {
        if !matches!(left, Value::Clocks(_)) && !matches!(right, Value::Clocks(_)) {
            return None;
        }
        let (left, right) = (ClockTerm::from_value(left)?, ClockTerm::from_value(right)?);
        match op {
            BinaryOp::Add | BinaryOp::Sub => {
                Some(Value::Clocks(Box::new(self.combine(op, left, right, span)?)))
            }
            _ if is_comparison(op) => {
                Some(self.combine(BinaryOp::Sub, left, right, span)?.compare(op, span).into_value())
            }
            _ => None,
        }
    }

    fn on_reals(&mut self, op: BinaryOp, left: (Value, Span), right: (Value, Span), span: Span) -> Value {
        use BinaryOp::*;
        if matches!(op, Rem | Shl | Shr | BitAnd | BitOr | BitXor) {
            self.number(left.0, left.1);
            self.number(right.0, right.1);
            return Value::Error;
        }
        let reason = [&left.0, &right.0].into_iter().find_map(|value| match value {
            Value::Real(real) if real.known.is_none() => Some(real.reason),
            _ => None,
        });
        let has_clock = matches!(left.0, Value::Clocks(_)) || matches!(right.0, Value::Clocks(_));
        let reason = reason.unwrap_or(if has_clock { CLOCK_ARITHMETIC } else { DOUBLES });
        let (Some(left), Some(right)) = (self.real(left.0, left.1), self.real(right.0, right.1)) else {
            return Value::Error;
        };
        let truth = |holds: bool| Value::bool(Expr::Const(holds.into()));
        let Some((a, b)) = left.known.zip(right.known) else {
            let effects = [left.effects, right.effects].concat();
            return match is_comparison(op) {
                true => Value::bool(self.unknown_after(effects, reason, span)),
                false => Value::Real(Real { known: None, effects, reason }),
            };
        };
        Value::Real(Real::known(match op {
            Lt => return truth(a < b),
            Le => return truth(a <= b),
            Eq => return truth(a == b),
            Ne => return truth(a != b),
            Ge => return truth(a >= b),
            Gt => return truth(a > b),
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div => a / b,
            Min => a.min(b),
            Max => a.max(b),
            _ => a.powf(b),
        }))
    }
}
