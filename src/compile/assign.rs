//! Assignments to integers, clocks, doubles, arrays and structs.

use super::compiler::Compiler;
use super::constraint::whole;
use super::fold;
use super::types::{Sort, Type};
use super::value::{Access, Object, Real, Value};
use crate::model::{Assign, BinaryOp, Cells, Expr, Range};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast;

const CLOCKS_COPY: &str = "copying an array or struct of clocks is not analysed";
const CLOCK_COPY: &str = "setting a clock from a clock is not analysed";

/// The target of an assignment or of a prefix `++`.
fn changed_by(expr: &ast::Expr) -> Option<&ast::Expr> {
    match &expr.kind {
        ast::ExprKind::Assign(_, sides) => Some(&sides[0]),
        ast::ExprKind::Increment { postfix: false, target, .. } => Some(target),
        _ => None,
    }
}

impl Compiler {
    /// The object behind a value that is about to be changed.
    pub fn writable(&mut self, target: Value, target_span: Span, change: Span) -> Option<Object> {
        let error = match target {
            Value::Error => return None,
            Value::Object(object) => match object.access {
                Access::Local => return Some(object),
                Access::Global | Access::Presumed(_) => {
                    if let Access::Presumed(parameter) = object.access {
                        self.discoveries.written_parameters.insert(parameter);
                    }
                    self.first_write.get_or_insert(change);
                    return Some(object);
                }
                Access::ReadOnly => Diagnostic::error(Code::NotAssignable, "a constant cannot be changed")
                    .label(object.declared, "declared here"),
            },
            Value::Real(real) if real.reason == super::cost::READ => Diagnostic::error(
                Code::NotAssignable,
                "the cost of UPPAAL CORA can be changed only with `+=`",
            ),
            _ => Diagnostic::error(Code::NotAssignable, "this is not a variable, so it cannot be changed"),
        };
        self.report(error.at(target_span));
        None
    }

    /// As in C++, an assignment or a prefix `++` stands for its variable.
    fn target(&mut self, written: &ast::Expr) -> Value {
        let Some(variable) = std::iter::successors(changed_by(written), |it| changed_by(it)).last() else {
            return self.lower(written);
        };
        let (mut object, change) = match (self.lower(variable), self.lower(written)) {
            (Value::Object(object), change) if self.is_repeatable(&object) => (object, change),
            (_, change) => return change,
        };
        // The subscripts count as they were before the change, which may alter them.
        let (name, mut effects) = (ast::Name { text: "index".into(), span: variable.span }, Vec::new());
        for selector in &mut object.selectors {
            let saved = self.local(&name, &Type::Int(Sort::Int, Some(Range::ANY)), false);
            let index = std::mem::replace(&mut selector.value, Expr::Load(self.lvalue(saved.clone())));
            let save = self.store(saved, Value::Int(index, Sort::Int), name.span, name.span);
            effects.extend(self.effects(save));
        }
        effects.extend(self.effects(change));
        Value::Object(object.after(effects))
    }

    /// Whether its subscripts can be evaluated twice.
    fn is_repeatable(&self, object: &Object) -> bool {
        !object.selectors.iter().any(|selector| self.facts(&selector.value).mutates())
    }

    /// `++` and `--`.
    pub fn increment(&mut self, op: BinaryOp, yields_old: bool, target: &ast::Expr, span: Span) -> Value {
        let value = self.target(target);
        self.distribute(value, span, &mut |this, value| match this.writable(value, target.span, span) {
            Some(object) if matches!(object.ty, Type::Int(Sort::Int, _)) => {
                let assign = Assign {
                    place: this.lvalue(object),
                    op: Some(op),
                    value: Expr::Const(1),
                    yields_old,
                    span,
                };
                Value::Int(Expr::Assign(Box::new(assign)), Sort::Int)
            }
            Some(object) => this.mismatch(target.span, "an integer", &Value::Object(object)),
            None => Value::Error,
        })
    }

    pub fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: &ast::Expr,
        source: &ast::Expr,
        span: Span,
    ) -> Value {
        let (left, right) = (self.target(target), self.operand(source));
        let assign = |this: &mut Self, left, right| match (this.writable(left, target.span, span), op) {
            (None, _) => Value::Error,
            (Some(object), None) if matches!(&right, Value::Object(given) if !this.ranges_agree(&object.ty, given) && given.ty.matches(&object.ty)) => {
                this.mismatch(source.span, &format!("`{}`", object.ty), &right)
            }
            (Some(object), None) => this.store(object, right, source.span, span),
            (Some(object), Some(op)) => this.modify(object, op, right, source.span, span),
        };
        match left {
            Value::Choice(_) => {
                self.distribute(left, span, &mut |this, left| assign(this, left, right.clone()))
            }
            _ => assign(self, left, right),
        }
    }

    /// `target op= source`
    fn modify(
        &mut self,
        target: Object,
        op: BinaryOp,
        source: Value,
        source_span: Span,
        span: Span,
    ) -> Value {
        match target.ty {
            Type::Int(sort, _)
                if sort == Sort::Int || (sort == Sort::Bool && !self.is_repeatable(&target)) =>
            {
                let Some(value) = self.number(source, source_span) else { return Value::Error };
                let assign =
                    Assign { place: self.lvalue(target), op: Some(op), value, yields_old: false, span };
                Value::Int(Expr::Assign(Box::new(assign)), sort)
            }
            Type::Int(Sort::Bool, _) => {
                let old = self.read(Value::Object(target.clone()));
                let new = self.binary(op, (old, span), (source, source_span), span);
                self.store(target, new, source_span, span)
            }
            _ => {
                let message = format!("`{}` can be changed only with a plain `=`", target.ty);
                self.error(Code::TypeMismatch, span, message)
            }
        }
    }

    /// `target = source`, whoever may write the target.
    pub fn store(&mut self, target: Object, source: Value, source_span: Span, span: Span) -> Value {
        match target.ty {
            Type::Error => Value::Error,
            Type::Int(sort, _) => {
                let Some(value) = self.convert(source, sort, source_span) else { return Value::Error };
                let assign = Assign { place: self.lvalue(target), op: None, value, yields_old: false, span };
                Value::Int(Expr::Assign(Box::new(assign)), sort)
            }
            Type::Double | Type::Clock { hybrid: true } => {
                let source = self.read(source);
                // `x = hybrid = 0` must still set `x`.
                let passed_on = match &source {
                    Value::Int(value, _) if target.ty != Type::Double && target.selectors.is_empty() => {
                        Some(value.clone())
                    }
                    _ => None,
                };
                let Some(real) = self.real(source, source_span) else { return Value::Error };
                match passed_on {
                    Some(value @ (Expr::Const(_) | Expr::SetClock(..))) => Value::Int(value, Sort::Int),
                    _ => Value::Real(Real::unknown(
                        [self.mutations(Value::Object(target)), real.effects].concat(),
                    )),
                }
            }
            Type::Clock { hybrid: false } => self.set_clock(target, source, source_span, span),
            _ if target.ty.is_aggregate() && target.ty.is_data() => {
                self.distribute(source, span, &mut |this, source| {
                    this.copy(target.clone(), source, source_span, span)
                })
            }
            _ if target.ty.size().channels == 0
                && matches!(&source, Value::Object(source) if source.ty.matches(&target.ty)) =>
            {
                Value::Void(self.unknown_effect(CLOCKS_COPY, span))
            }
            _ if target.ty.size().channels == 0 => {
                self.mismatch(source_span, &format!("`{}`", target.ty), &source)
            }
            _ => self.error(Code::NotAssignable, span, format!("`{}` cannot be assigned", target.ty)),
        }
    }

    fn set_clock(&mut self, target: Object, source: Value, source_span: Span, span: Span) -> Value {
        let value = match self.read(source) {
            Value::Int(value, sort) if sort.is_number() => value,
            other => {
                let is_clock = matches!(other, Value::Clocks(_));
                let Some(real) = self.real(other, source_span) else { return Value::Error };
                match real.known.and_then(whole) {
                    Some(value) => Expr::Const(value),
                    None => self.unknown_after(
                        real.effects,
                        if is_clock { CLOCK_COPY } else { real.reason },
                        span,
                    ),
                }
            }
        };
        self.durations.note_assignment(&value, source_span, span);
        let clock = target.clock();
        self.note_if_irregular(&clock, &value);
        Value::Int(Expr::SetClock(Box::new((clock, value)), span), Sort::Int)
    }

    fn copy(&mut self, target: Object, source: Value, source_span: Span, span: Span) -> Value {
        let source = match source {
            Value::Object(source) if source.ty.matches(&target.ty) => source,
            other => return self.mismatch(source_span, &format!("`{}`", target.ty), &other),
        };
        let len = target.ty.size().cells;
        let effects = if len == 0 {
            [target.clone(), source]
                .into_iter()
                .flat_map(|side| self.mutations(Value::Object(side)))
                .collect()
        } else {
            vec![Expr::Copy(Box::new(Cells {
                left: self.lvalue(target.clone()),
                right: self.lvalue(source),
                len,
                span,
            }))]
        };
        // The result names the target again, which its subscripts must allow.
        match target.selectors.is_empty() {
            true => Value::Object(target.after(effects)),
            false => Value::Void(fold::all(effects)),
        }
    }
}
