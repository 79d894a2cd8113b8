//! Quantifiers, and the sets of processes that they range over.

use super::compiler::Compiler;
use super::constraint::{ClockFormula, ConstraintShape};
use super::fold;
use super::scope::Symbol;
use super::types::Sort;
use super::value::{Real, Value};
use crate::limits::budgets;
use crate::model::{BinaryOp, Expr, ProcessId, Quantified, Quantifier, Range};
use crate::source::{Code, Span};
use crate::syntax::ast::{self, Binder};

impl Compiler {
    /// `P(i, j)`; an argument that only a state decides gives a choice.
    pub fn process_of_set(
        &mut self,
        first: ProcessId,
        domains: &[Range],
        arguments: &[(Expr, Span)],
    ) -> Value {
        let (Some((domain, later)), Some(((argument, span), rest))) =
            (domains.split_first(), arguments.split_first())
        else {
            return Value::Process(first);
        };
        if !self.may_go_on() {
            return Value::Error;
        }
        let stride: usize = later.iter().map(|domain| domain.len()).product();
        let at = |value: i32| first + value.abs_diff(domain.low) as usize * stride;
        match argument {
            Expr::Const(value) if domain.contains(*value) => self.process_of_set(at(*value), later, rest),
            _ if self.must_unroll.is_some() && !matches!(argument, Expr::Const(_)) => {
                self.must_unroll = Some(true);
                Value::Error
            }
            _ if domain.len() == 0 => self.error(Code::OutOfRange, *span, "this set has no processes"),
            // Inside a quantifier, a condition before it may well rule this argument out.
            Expr::Const(value) if self.copies == 1 => self.error(
                Code::OutOfRange,
                *span,
                format!("no process has the argument {value}; the range is {domain}"),
            ),
            _ => {
                let argument = fold::checked(argument.clone(), *domain, *span);
                let mut cases = Vec::new();
                for value in domain.values() {
                    cases.push((value, self.process_of_set(at(value), later, rest)));
                }
                if let [only] = &cases[..] {
                    // It takes a choice for the argument to be checked.
                    cases.push(only.clone());
                }
                self.choose_by_halving(&argument, cases, *span)
            }
        }
    }

    /// Picks the case for the value of `key` by halving.
    fn choose_by_halving(&mut self, key: &Expr, mut cases: Vec<(i32, Value)>, span: Span) -> Value {
        if !self.may_go_on() {
            return Value::Error;
        }
        let upper = cases.split_off(cases.len() / 2);
        let Some((split, only)) = upper.first().cloned() else { return Value::Error };
        let below = Expr::binary(BinaryOp::Lt, key.clone(), Expr::Const(split), span);
        if cases.is_empty() {
            return only;
        }
        let (lower, upper) =
            (self.choose_by_halving(key, cases, span), self.choose_by_halving(key, upper, span));
        self.merge(below, lower, upper)
    }

    pub fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &Binder,
        body: &ast::Expr,
        span: Span,
    ) -> Value {
        let Some((sort, range)) = self.domain(&binder.domain) else { return Value::Error };
        let lower_with = |this: &mut Self, value: Expr| {
            this.in_block(|this| {
                this.define(&binder.name, Symbol::Value(Value::Int(value, sort)));
                this.operand(body)
            })
        };
        let copies = self.copies.saturating_mul(range.len().max(2));
        if self.is_dry
            || range.len() > budgets::UNROLLED_VALUES.get()
            || copies > budgets::UNROLLED_COPIES.get()
            || range.len() == 0
        {
            let (local, variable) = self.counter(&binder.name, range);
            let outer = self.must_unroll.replace(false);
            let value = lower_with(self, variable);
            let must_unroll = std::mem::replace(&mut self.must_unroll, outer) == Some(true);
            match value {
                Value::Error if !must_unroll => return Value::Error,
                Value::Int(body, found) if found.is_number() && !must_unroll => {
                    let sort = if quantifier == Quantifier::Sum { Sort::Int } else { Sort::Bool };
                    return Value::Int(
                        Expr::Quantified(Box::new(Quantified { quantifier, local, range, body })),
                        sort,
                    );
                }
                _ => {}
            }
        }
        let outer = std::mem::replace(&mut self.copies, copies);
        let terms = range.values().map(|value| lower_with(self, Expr::Const(value)));
        let terms: Vec<Value> = terms.take_while(|term| !matches!(term, Value::Error)).collect();
        self.copies = outer;
        if terms.len() < range.len() {
            return Value::Error;
        }
        if quantifier == Quantifier::Sum {
            return self.sum(terms, body.span);
        }
        match terms.into_iter().map(|term| self.formula(term, body.span)).collect() {
            Some(all) if quantifier == Quantifier::Forall => ClockFormula::and(all).into_value(),
            Some(all) => match ClockFormula::or(all, span) {
                data @ ClockFormula { shape: ConstraintShape::Data, .. } => data.into_value(),
                timed => ClockFormula { shape: ConstraintShape::General(span), ..timed }.into_value(),
            },
            None => Value::Error,
        }
    }

    fn sum(&mut self, terms: Vec<Value>, span: Span) -> Value {
        if terms.iter().any(|term| matches!(term, Value::Real(_) | Value::Clocks(_))) {
            return terms.into_iter().fold(Value::Real(Real::known(0.0)), |total, term| {
                self.binary(BinaryOp::Add, (total, span), (term, span), span)
            });
        }
        let terms: Option<_> = terms.into_iter().map(|term| self.number(term, span)).collect();
        terms.map_or(Value::Error, |terms| Value::Int(fold::sum(terms, span), Sort::Int))
    }
}
