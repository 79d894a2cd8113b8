//! Lowers expressions: names, connectives, and parts of variables.

use super::compiler::Compiler;
use super::constraint::{ClockFormula, ConstraintShape};
use super::fold;
use super::scope::Symbol;
use super::types::{Sort, Type};
use super::value::{Object, Real, Selector, Value};
use crate::model::{BinaryOp, Condition, Expr, ProcessId};
use crate::source::{Code, Diagnostic, Span, did_you_mean};
use crate::syntax::ast::{self, ExprKind, Name};

pub const SPAWNING: &str = "spawned processes are not analysed";
const CLOCK_TEST: &str = "a function that tests a clock is not analysed";
const LOCATION_VALUE: &str = "`.location` is not analysed";

impl Compiler {
    pub fn lower(&mut self, expr: &ast::Expr) -> Value {
        self.nested(expr.span, |this| this.lower_kind(&expr.kind, expr.span)).unwrap_or(Value::Error)
    }

    /// With a variable read.
    pub fn operand(&mut self, expr: &ast::Expr) -> Value {
        let value = self.lower(expr);
        self.read(value)
    }

    pub fn lower_formula(&mut self, expr: &ast::Expr) -> Option<ClockFormula> {
        let value = self.lower(expr);
        self.formula(value, expr.span)
    }

    /// The condition of `if`, `?:` or a loop.
    pub fn test(&mut self, expr: &ast::Expr) -> Option<Expr> {
        match self.lower_formula(expr)? {
            ClockFormula { condition: Condition::Data(test), shape: ConstraintShape::Data, .. } => Some(test),
            formula if self.frame.is_some() && formula.first_rate.is_none() => {
                let effects = self.mutations(formula.into_value());
                Some(self.unknown_after(effects, CLOCK_TEST, expr.span))
            }
            _ => {
                let help = "compare clocks in a guard or invariant";
                self.error_with_help(
                    Code::BadConstraint,
                    expr.span,
                    "a clock constraint cannot be tested here",
                    help,
                );
                None
            }
        }
    }

    /// Lowers `what`, which must change nothing.
    pub fn without_side_effects<T>(&mut self, what: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.first_write.take();
        let result = work(self);
        if let Some(span) = std::mem::replace(&mut self.first_write, earlier) {
            let help = "only updates may change variables; to compare, write `==`";
            self.error_with_help(Code::SideEffect, span, format!("{what} cannot have a side effect"), help);
        }
        result
    }

    fn lower_kind(&mut self, kind: &ExprKind, span: Span) -> Value {
        match kind {
            ExprKind::Int(value) => Value::int(*value),
            ExprKind::Bool(value) => Value::bool(Expr::Const((*value).into())),
            ExprKind::Real(value) => Value::Real(Real::known(*value)),
            ExprKind::Text(text) => {
                let number = self.strings.insert_full(text.clone()).0 as i32;
                Value::Int(Expr::Const(number), Sort::Text)
            }
            ExprKind::Name(name) => match self.look_up(name, span) {
                Symbol::Value(value) => value,
                other => self.wrong_symbol(name, span, "a value", &other),
            },
            ExprKind::Deadlock if self.in_query => {
                ClockFormula::new(Condition::Deadlock(true), ConstraintShape::General(span)).into_value()
            }
            ExprKind::Deadlock => {
                self.error(Code::BadConstraint, span, "`deadlock` can stand only in a query")
            }
            ExprKind::Index(parts) => self.index(&parts[0], &parts[1]),
            ExprKind::Field(whole, field) => {
                let value = self.lower(whole);
                self.distribute(value, span, &mut |this, value| this.field(value, whole.span, field))
            }
            ExprKind::Rate(clock) if self.is_cost(clock) => Value::Rate(None),
            ExprKind::Rate(clock) => match self.lower(clock) {
                Value::Object(object) if object.ty == (Type::Clock { hybrid: false }) => {
                    Value::Rate(Some(object.clock()))
                }
                Value::Object(object) if object.ty == (Type::Clock { hybrid: true }) => Value::Rate(None),
                other => self.mismatch(clock.span, "a clock", &other),
            },
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span),
            ExprKind::Not(operand) => {
                self.lower_formula(operand).map_or(Value::Error, |it| it.negated(span).into_value())
            }
            ExprKind::Sign(op, operand) => {
                let value = self.operand(operand);
                self.binary(*op, (Value::int(0), span), (value, operand.span), span)
            }
            ExprKind::Binary(op, parts) => {
                let [left, right] = parts.each_ref().map(|part| (self.operand(part), part.span));
                self.binary(*op, left, right, span)
            }
            ExprKind::And(operands) => {
                self.formulas(operands).map_or(Value::Error, |all| ClockFormula::and(all).into_value())
            }
            ExprKind::Or(operands) => {
                self.formulas(operands).map_or(Value::Error, |all| ClockFormula::or(all, span).into_value())
            }
            ExprKind::Imply(parts) => match parts.each_ref().map(|part| self.lower_formula(part)) {
                [Some(cause), Some(effect)] => {
                    ClockFormula::or(vec![cause.negated(parts[0].span), effect], span).into_value()
                }
                _ => Value::Error,
            },
            ExprKind::Xor(parts) => match parts.each_ref().map(|part| self.test(part)) {
                [Some(left), Some(right)] => Value::bool(fold::binary(BinaryOp::Ne, left, right, span)),
                _ => Value::Error,
            },
            ExprKind::Increment { op: BinaryOp::Add, target, .. } if self.is_cost(target) => {
                self.add_cost(None, span)
            }
            ExprKind::Assign(Some(BinaryOp::Add), parts) if self.is_cost(&parts[0]) => {
                self.add_cost(Some(&parts[1]), span)
            }
            ExprKind::Increment { op, postfix, target } => self.increment(*op, *postfix, target, span),
            ExprKind::Assign(op, parts) => self.assignment(*op, &parts[0], &parts[1], span),
            ExprKind::If(parts) => self.conditional(parts, span),
            ExprKind::Comma(parts) => self.comma(parts),
            ExprKind::Quantified(quantifier, binder, body) => self
                .without_side_effects("a quantifier", |this| {
                    this.quantified(*quantifier, binder, body, span)
                }),
            ExprKind::Eventually(_) => {
                let help = "only `control: A[] (p && A<> q)` and `control: A[] A<> q` nest path formulas";
                self.error_with_help(Code::Syntax, span, "`A<>` cannot stand here", help)
            }
            ExprKind::Dynamic => Value::Int(self.unknown_effect(SPAWNING, span), Sort::Int),
        }
    }

    /// Lowers all of them, so that every error is seen.
    fn formulas(&mut self, operands: &[ast::Expr]) -> Option<Vec<ClockFormula>> {
        let lowered: Vec<_> = operands.iter().map(|operand| self.lower_formula(operand)).collect();
        lowered.into_iter().collect()
    }

    fn comma(&mut self, parts: &[ast::Expr]) -> Value {
        let Some((last, earlier)) = parts.split_last() else { return Value::Error };
        let mut effects: Vec<Expr> = earlier.iter().flat_map(|part| self.perform(part)).collect();
        match self.operand(last) {
            Value::Int(value, sort) => Value::Int(fold::sequence(effects, value), sort),
            Value::Object(object) => Value::Object(object.after(effects)),
            Value::Error => Value::Error,
            Value::Real(real) if effects.is_empty() => Value::Real(real),
            other => {
                let is_real = matches!(other, Value::Real(_));
                effects.extend(self.effects(other));
                if is_real { Value::Real(Real::unknown(effects)) } else { Value::Void(fold::all(effects)) }
            }
        }
    }

    /// An expression whose value is not used.
    pub fn perform(&mut self, expr: &ast::Expr) -> Vec<Expr> {
        match &expr.kind {
            ExprKind::Comma(parts) => return parts.iter().flat_map(|part| self.perform(part)).collect(),
            ExprKind::Name(_) | ExprKind::Index(_) | ExprKind::Field(..) | ExprKind::Binary(..) => {
                let help =
                    matches!(expr.kind, ExprKind::Binary(BinaryOp::Eq, _)).then_some("to assign, write `=`");
                self.report(
                    Diagnostic::warning(Code::NoEffect, "this value is not used")
                        .at(expr.span)
                        .maybe_help(help),
                );
            }
            _ => {}
        }
        let value = self.lower(expr);
        self.durations.discard(expr);
        match value {
            value @ (Value::Formula(_) | Value::Rate(_)) => {
                self.mismatch(expr.span, "an assignment or a call", &value);
                Vec::new()
            }
            value => self.effects(value),
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[ast::Expr; 3], span: Span) -> Value {
        let (test, first, second) = (self.test(condition), self.lower(then), self.lower(otherwise));
        let kind = |this: &mut Self, mut value: &Value| {
            while let Value::Choice(choice) = value {
                value = &choice.1;
            }
            match value {
                Value::Object(object) if object.ty.is_aggregate() => object.ty.clone(),
                Value::Object(object) => {
                    let value = this.read(Value::Object(Object { selectors: Vec::new(), ..object.clone() }));
                    kind_of_leaf(&value)
                }
                other => kind_of_leaf(other),
            }
        };
        let kinds = (kind(self, &first), kind(self, &second));
        if kinds.0 != Type::Error && kinds.1 != Type::Error && !kinds.0.matches(&kinds.1) {
            return self.mismatch(
                otherwise.span,
                &format!("{} as on the other side", first.describe()),
                &second,
            );
        }
        for (side, written) in [(&first, then), (&second, otherwise)] {
            if let Value::Formula(_) = side {
                let help = "write `(c imply a) && (!c imply b)`";
                return self.error_with_help(
                    Code::BadConstraint,
                    written.span,
                    "`?:` cannot choose a clock constraint",
                    help,
                );
            }
        }
        let Some(test) = test else { return Value::Error };
        self.durations.note_choice(&first, &second, span);
        self.merge(test, first, second)
    }

    fn index(&mut self, array: &ast::Expr, index: &ast::Expr) -> Value {
        let (whole, position) = (self.lower(array), self.operand(index));
        let spans = (array.span, index.span);
        match whole {
            Value::Choice(_) => self
                .distribute(whole, array.span, &mut |this, side| this.element(side, position.clone(), spans)),
            _ => self.element(whole, position, spans),
        }
    }

    fn element(&mut self, whole: Value, position: Value, (array_span, span): (Span, Span)) -> Value {
        let Value::Object(object @ Object { ty: Type::Array(layout), .. }) = &whole else {
            return self.mismatch(array_span, "an array", &whole);
        };
        let sort = if layout.sort.is_number() { Sort::Int } else { layout.sort };
        let Some(value) = self.convert(position, sort, span) else { return Value::Error };
        let (range, stride) = (layout.indices, layout.element.size());
        Value::Object(match value {
            Expr::Const(at) if range.contains(at) => {
                object.part(&layout.element, stride * at.abs_diff(range.low) as usize)
            }
            _ => {
                let mut element = object.part(&layout.element, Default::default());
                element.selectors.push(Selector { value, range, stride, span });
                element
            }
        })
    }

    fn field(&mut self, whole: Value, whole_span: Span, field: &Name) -> Value {
        let (message, help) = match &whole {
            Value::Process(process) => {
                let (scope, name) =
                    (self.process_origins[process.index()].0, &self.game.processes[*process].name);
                match self.names.member(scope, &field.text).map(|entry| entry.symbol.clone()) {
                    Some(Symbol::Value(value)) => return value,
                    Some(other) => return self.wrong_symbol(&field.text, field.span, "a value", &other),
                    None if *field.text == *"location" => {
                        return Value::Int(self.unknown(LOCATION_VALUE, field.span), Sort::Int);
                    }
                    None => (
                        format!("the process `{name}` has no location or variable `{}`", field.text),
                        did_you_mean(&field.text, self.names.members(scope))
                            .or_else(|| Some(self.list_locations(*process))),
                    ),
                }
            }
            Value::Object(object) => match &object.ty {
                Type::Struct(layout) => match layout.fields.iter().find(|(name, ..)| *name == field.text) {
                    Some((_, ty, offset)) => return Value::Object(object.part(ty, *offset)),
                    None => (
                        format!("`{}` has no field `{}`", object.ty, field.text),
                        did_you_mean(&field.text, layout.fields.iter().map(|(name, ..)| &**name)),
                    ),
                },
                _ => return self.mismatch(whole_span, "a struct or a process", &whole),
            },
            _ => return self.mismatch(whole_span, "a struct or a process", &whole),
        };
        self.report(Diagnostic::error(Code::UnknownName, message).at(field.span).maybe_help(help));
        Value::Error
    }

    fn list_locations(&self, process: ProcessId) -> String {
        const SHOWN: usize = 12;
        let locations = &self.game.processes[process].locations;
        let names: Vec<&str> = locations.iter().take(SHOWN).map(|location| location.name.as_str()).collect();
        format!(
            "its locations are {}{}",
            names.join(", "),
            if locations.len() > SHOWN { ", ..." } else { "" }
        )
    }
}

/// The two sides of `?:` must have matching kinds; all numbers, clocks and truth values are one.
fn kind_of_leaf(value: &Value) -> Type {
    match value {
        Value::Error => Type::Error,
        Value::Object(object) => object.ty.clone(),
        Value::Int(_, sort) if !sort.is_number() => Type::Int(*sort, None),
        Value::Int(..) | Value::Real(_) | Value::Clocks(_) | Value::Formula(_) => Type::Double,
        _ => Type::Void,
    }
}
