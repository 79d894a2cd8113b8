//! Calls, and how arguments reach a function.

use super::compiler::Compiler;
use super::fold;
use super::routine::{Passed, Routine, Specialisation, Specialised};
use super::scope::{RoutineId, Symbol};
use super::types::{Declared, Type};
use super::value::{Access, Object, Real, Value};
use crate::limits::budgets;
use crate::model::{CellArea, Expr};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, ExprKind};

const CHANGED_EXTERNALLY: &str = "external functions that change variables are not analysed";
const EXTERNAL: &str = "external functions are not analysed";

impl Compiler {
    pub fn has_arity(&mut self, name: &str, wanted: usize, given: usize, span: Span, declared: Span) -> bool {
        if wanted != given {
            let message = format!(
                "`{name}` takes {wanted} argument{}, not {given}",
                if wanted == 1 { "" } else { "s" }
            );
            self.report(
                Diagnostic::error(Code::ArgumentCount, message).at(span).label(declared, "declared here"),
            );
        }
        wanted == given
    }

    pub fn call(&mut self, callee: &ast::Expr, arguments: &[ast::Expr], span: Span) -> Value {
        let (process, member) = match &callee.kind {
            ExprKind::Name(name) => {
                let symbol = self.look_up(name, callee.span);
                return self.call_symbol(&symbol, name, callee.span, arguments, span);
            }
            ExprKind::Field(process, member) => (self.lower(process), member),
            _ => {
                let value = self.lower(callee);
                return self.mismatch(callee.span, "a function", &value);
            }
        };
        self.distribute(process, span, &mut |this, process| {
            let Value::Process(id) = process else {
                return this.mismatch(callee.span, "a function of a process", &process);
            };
            match this.names.member(this.process_origins[id.index()].0, &member.text).cloned() {
                Some(entry) => this.call_symbol(&entry.symbol, &member.text, member.span, arguments, span),
                None => this.error(
                    Code::UnknownName,
                    member.span,
                    format!("the process has no function `{}`", member.text),
                ),
            }
        })
    }

    fn call_symbol(
        &mut self,
        symbol: &Symbol,
        name: &str,
        name_span: Span,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Value {
        if let Symbol::Builtin(builtin) = symbol {
            return self.call_builtin(*builtin, name, arguments, span);
        }
        let values: Vec<_> = arguments.iter().map(|argument| (self.lower(argument), argument.span)).collect();
        match symbol {
            &Symbol::Routine(id) => {
                let Routine { syntax, is_open, height, writes, .. } = self.routines[id].clone();
                if is_open {
                    let help = "UPPAAL has no recursion; use a loop";
                    return self.error_with_help(
                        Code::Recursion,
                        span,
                        format!("`{name}` calls itself"),
                        help,
                    );
                }
                if writes {
                    self.first_write.get_or_insert(span);
                }
                let fits =
                    self.has_arity(name, syntax.parameters.len(), values.len(), span, syntax.name.span);
                if fits && self.may_nest(height, span) { self.apply(id, values, span) } else { Value::Error }
            }
            Symbol::Processes { first, domains }
                if self.has_arity(name, domains.len(), values.len(), span, Span::NONE) =>
            {
                let index = |(value, span)| match self.read(value) {
                    Value::Int(index, _) => Some((index, span)),
                    other => self.number(other, span).map(|index| (index, span)),
                };
                let indices: Option<Vec<_>> = values.into_iter().map(index).collect();
                indices.map_or(Value::Error, |indices| self.process_of_set(*first, domains, &indices))
            }
            Symbol::Processes { .. } => Value::Error,
            other => self.wrong_symbol(name, name_span, "a function", other),
        }
    }

    /// The variable that a reference, array or struct parameter is given, as the parameter sees it.
    pub fn referent(
        &mut self,
        written: &ast::Parameter,
        declared: &Declared,
        value: Value,
        span: Span,
    ) -> Option<Object> {
        let is_changeable = written.by_reference && !declared.constant;
        let object = match value {
            Value::Error => return None,
            _ if declared.ty == Type::Error => return None,
            Value::Object(object)
                if object.ty.matches(&declared.ty)
                    && declared.ty.admits_channel(&object.ty)
                    && (declared.constant || self.ranges_agree(&declared.ty, &object)) =>
            {
                object
            }
            Value::Int(..) | Value::Real(_) if is_changeable => return self.writable(value, span, span),
            other => {
                let error = Diagnostic::error(
                    Code::TypeMismatch,
                    format!("expected `{}`, found {}", declared.ty, other.describe()),
                );
                self.report(error.at(span).label(written.name.span, "for this parameter"));
                return None;
            }
        };
        let object = if is_changeable { self.writable(Value::Object(object), span, span)? } else { object };
        Some(Object { ty: declared.ty.viewing(&object.ty), ..object })
    }

    /// UPPAAL 4 and later copy and pass variables only between types with the same ranges.
    pub fn ranges_agree(&self, wanted: &Type, given: &Object) -> bool {
        given.access == Access::ReadOnly
            || self.document.may_be_old
            || self.is_rehearsal
            || wanted.has_ranges_of(&given.ty)
    }

    fn apply(&mut self, id: RoutineId, arguments: Vec<(Value, Span)>, span: Span) -> Value {
        let Routine { syntax, parameters, result, .. } = self.routines[id].clone();
        let by_place = |position: usize, value: &Value| {
            let (written, declared) = (&syntax.parameters[position], &parameters[position]);
            let is_variable = matches!(value, Value::Object(object) if object.ty.matches(&declared.ty));
            declared.ty.is_aggregate()
                || !declared.ty.is_data()
                || (written.by_reference && (is_variable || !declared.constant))
        };
        let mut positions = arguments.iter().enumerate();
        if let Some((position, (choice, _))) =
            positions.find(|(at, (value, _))| matches!(value, Value::Choice(_)) && by_place(*at, value))
        {
            return self.distribute(choice.clone(), span, &mut |this, side| {
                let mut arguments = arguments.clone();
                arguments[position].0 = side;
                this.apply(id, arguments, span)
            });
        }
        let (count, mut passed, mut values, mut effects) =
            (arguments.len(), Vec::new(), Vec::new(), Vec::new());
        let mut lends_variable = false;
        for (position, (value, at)) in arguments.into_iter().enumerate() {
            let (written, declared) = (&syntax.parameters[position], &parameters[position]);
            if by_place(position, &value) {
                let Some(Object { ty, area, at, selectors, .. }) =
                    self.referent(written, declared, value, at)
                else {
                    continue;
                };
                lends_variable |= written.by_reference
                    && !declared.constant
                    && ty.size().reals as usize != ty.size().leaves();
                passed.push(Passed::Reference {
                    ty,
                    area,
                    at,
                    selectors: selectors.iter().map(|selector| (selector.range, selector.stride)).collect(),
                });
                values.extend(
                    selectors
                        .into_iter()
                        .map(|selector| fold::checked(selector.value, selector.range, selector.span)),
                );
                continue;
            }
            let is_fine = match (&declared.ty, self.read(value)) {
                (Type::Int(sort, _), value) => {
                    self.convert(value, *sort, at).map(|value| values.push(value)).is_some()
                }
                (Type::Double, value) => {
                    self.real(value, at).map(|real| effects.extend(real.effects)).is_some()
                }
                _ => false,
            };
            passed.extend(is_fine.then_some(Passed::Value));
        }
        if passed.len() < count || result == Type::Error {
            return Value::Error;
        }
        let (call, left) = if syntax.body.is_none() {
            effects.extend(
                values.into_iter().flat_map(|value| self.mutations(Value::Void(value))).collect::<Vec<_>>(),
            );
            (
                if lends_variable {
                    self.unknown_effect(CHANGED_EXTERNALLY, span)
                } else {
                    self.unknown(EXTERNAL, span)
                },
                None,
            )
        } else {
            self.invoke(Specialisation(id, passed), values, span)
        };
        let call = fold::sequence(effects, call);
        match &result {
            Type::Int(sort, _) => Value::Int(call, *sort),
            Type::Double if syntax.body.is_none() => {
                Value::Real(Real { reason: EXTERNAL, ..Real::unknown(self.mutations(Value::Void(call))) })
            }
            Type::Double => Value::Real(Real::unknown(self.mutations(Value::Void(call)))),
            Type::Void => Value::Void(call),
            _ => {
                // The next call overwrites the function's own result.
                let own = self.local(&syntax.name, &result, false);
                let copy =
                    self.store(own.clone(), Value::Object(left.unwrap_or_else(|| own.clone())), span, span);
                let effects = [vec![call], self.effects(copy)].concat();
                Value::Object(Object { access: Access::ReadOnly, ..own }.after(effects))
            }
        }
    }

    fn invoke(&mut self, key: Specialisation, arguments: Vec<Expr>, span: Span) -> (Expr, Option<Object>) {
        let id = key.0;
        let is_constant = |passed: &Passed| {
            matches!(passed, Passed::Value | Passed::Reference { area: CellArea::Constants, .. })
        };
        let may_fold = matches!(
            self.routines[id],
            Routine { result: Type::Int(..), writes: false, failed_to_fold: false, .. }
        ) && arguments.iter().all(|argument| matches!(argument, Expr::Const(_)))
            && key.1.iter().all(is_constant);
        if self.is_dry && !may_fold {
            return (Expr::state_cell(0), None);
        }
        let Specialised { function, result } = self.specialise(key);
        let facts = self.function_facts[&function];
        let call = Expr::Call(function, arguments, span);
        if may_fold
            && facts.is_constant()
            && facts.unknown.is_none()
            && self.game.locals.len() < budgets::CELLS_TO_FOLD.get()
            && !self.has_errors
        {
            match self.run_constant(std::slice::from_ref(&call)) {
                Ok(values) => return (Expr::Const(values[0]), None),
                Err(invalid) => self.routines[id].failed_to_fold = invalid.kind.is_limit(),
            }
        }
        (call, result)
    }
}
