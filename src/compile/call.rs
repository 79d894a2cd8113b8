//! Functions: each is checked where it is declared, and compiled once for each set of reference arguments.

use std::sync::Arc;

use super::compiler::Compiler;
use super::fold;
use super::scope::{Symbol, View};
use super::statement::Frame;
use super::types::{Declared, Size, Sort, Type};
use super::value::{Access, Object, Real, Step, Value};
use crate::model::{Expr, Function, FunctionId, Machine, Range, Region, Statement};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, ExprKind, Name};

const EXTERNAL: &str = "external functions are not analysed";

/// Calls with constant arguments are run at compile time, while setting up a machine is cheap.
const MAX_CELLS_TO_FOLD: usize = 50_000;

#[derive(Clone)]
pub struct Routine {
    syntax: Arc<ast::Function>,
    name: Arc<str>,
    view: View,
    parameters: Arc<[Declared]>,
    result: Type,
    /// Whether it may change a variable that is not its own, or a parameter.
    writes: bool,
    /// How deep its body nests, calls included.
    height: u32,
    is_open: bool,
    failed_to_fold: bool,
}

/// How an argument reaches the body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Passed {
    Value,
    /// The subscripts that were not folded are passed as values.
    Reference {
        ty: Type,
        region: Region,
        at: Size,
        steps: Vec<(Range, Size)>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Specialisation(usize, Vec<Passed>);

#[derive(Clone)]
pub struct Specialised {
    function: FunctionId,
    /// Where it leaves an array or struct.
    result: Option<Object>,
}

impl Compiler {
    pub fn parameter_type(&mut self, parameter: &ast::Parameter) -> Declared {
        let base = self.declared(&parameter.base);
        let mut ty = self.with_dimensions(&base.ty, &parameter.dimensions, parameter.name.span);
        if ty == Type::Void {
            self.error(Code::BadType, parameter.base.span, "a parameter cannot be `void`");
            ty = Type::Error;
        }
        Declared { ty, ..base }
    }

    pub fn needs_reference(&mut self, parameter: &ast::Parameter) {
        let help = format!("write `&{}`", parameter.name.text);
        self.error_with_help(
            Code::BadType,
            parameter.name.span,
            "a clock or channel must be passed by reference",
            &help,
        );
    }

    pub fn declare_function(&mut self, syntax: &Arc<ast::Function>) {
        let mut result = self.declared(&syntax.result).ty;
        if !result.is_data() {
            self.error(Code::BadType, syntax.result.span, format!("a function cannot return `{result}`"));
            result = Type::Error;
        }
        let parameters: Arc<[Declared]> =
            syntax.parameters.iter().map(|it| self.parameter_type(it)).collect();
        let mut passed = Vec::new();
        for (written, Declared { ty, .. }) in syntax.parameters.iter().zip(&*parameters) {
            if !written.by_reference && !ty.is_data() && syntax.body.is_some() {
                self.needs_reference(written);
            }
            passed.push(match written.by_reference || ty.is_aggregate() || !ty.is_data() {
                true => Passed::Reference {
                    ty: ty.clone(),
                    region: Region::State,
                    at: Size::default(),
                    steps: Vec::new(),
                },
                false => Passed::Value,
            });
        }
        let id = self.routines.len();
        self.define(&syntax.name, Symbol::Routine(id));
        let (name, view) = (self.qualified(&syntax.name.text).into(), self.names.view());
        let syntax = syntax.clone();
        let routine = Routine {
            syntax,
            name,
            view,
            parameters,
            result,
            writes: false,
            height: 0,
            is_open: false,
            failed_to_fold: false,
        };
        self.routines.push(routine);
        let outer = (std::mem::replace(&mut self.is_dry, true), self.write.take());
        self.deepest = self.depth;
        self.body(id, &passed);
        (self.routines[id].writes, self.routines[id].height) =
            (self.write.is_some(), self.deepest - self.depth);
        (self.is_dry, self.write) = outer;
    }

    /// Compiles the body for these arguments; also gives where it leaves an array or struct.
    fn body(&mut self, id: usize, passed: &[Passed]) -> (Function, Option<Object>) {
        let Routine { syntax, name, view, parameters, result, .. } = self.routines[id].clone();
        self.routines[id].is_open = true;
        let outer =
            self.frame.replace(Frame { name: name.clone(), result: result.clone(), result_object: None });
        let result_name = Name { text: "result".into(), span: syntax.name.span };
        let result_object = result.is_aggregate().then(|| self.local(&result_name, &result, false));
        self.frame =
            Some(Frame { name: name.clone(), result: result.clone(), result_object: result_object.clone() });
        let (mut cells, mut statements) = (Vec::new(), Vec::new());
        self.scoped(view, |this| {
            for ((written, declared), passed) in syntax.parameters.iter().zip(&*parameters).zip(passed) {
                let value = this.receive(written, declared, passed, &mut cells, &mut statements);
                this.define(&written.name, Symbol::Value(value));
            }
            if let Some(block) = &syntax.body {
                statements.extend(this.function_body(block, &syntax.name));
            }
        });
        self.frame = outer;
        self.routines[id].is_open = false;
        let body = super::statement::block(statements);
        (
            Function {
                name: name.to_string(),
                parameters: cells,
                body,
                must_return: result.size().cells > 0,
            },
            result_object,
        )
    }

    /// What a parameter stands for in the body.
    fn receive(
        &mut self,
        written: &ast::Parameter,
        declared: &Declared,
        passed: &Passed,
        cells: &mut Vec<u32>,
        entry: &mut Vec<Statement>,
    ) -> Value {
        let (name, access) =
            (&written.name, if declared.constant { Access::ReadOnly } else { Access::Local });
        if declared.ty == Type::Error {
            return Value::Error;
        }
        let Passed::Reference { ty, region, at, steps } = passed else {
            let own = self.local(name, &declared.ty, declared.constant);
            cells.extend(own.ty.domain().map(|_| own.at.cells));
            return Value::Object(Object { access, ..own });
        };
        let mut object = Object {
            ty: ty.clone(),
            region: *region,
            at: *at,
            steps: Vec::new(),
            access,
            declared: name.span,
        };
        for &(range, stride) in steps {
            let (cell, value) = self.counter(name, range);
            cells.push(cell);
            if range.len() > 1 {
                object.steps.push(Step { value, range, stride, span: name.span });
            }
        }
        if written.by_reference || !ty.is_data() || (declared.constant && *region == Region::Constants) {
            return Value::Object(object);
        }
        let own = self.local(name, &declared.ty, declared.constant);
        let copy = self.store(own.clone(), Value::Object(object), name.span, name.span);
        entry.extend(self.effects(copy).into_iter().map(Statement::Expr));
        Value::Object(Object { access, ..own })
    }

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
                    self.write.get_or_insert(span);
                }
                let fits =
                    self.has_arity(name, syntax.parameters.len(), values.len(), span, syntax.name.span);
                if fits && self.reach(height, span) { self.apply(id, values, span) } else { Value::Error }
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
            Value::Object(object) if object.ty.matches(&declared.ty) => object,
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

    fn apply(&mut self, id: usize, arguments: Vec<(Value, Span)>, span: Span) -> Value {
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
                let Some(Object { ty, region, at, steps, .. }) = self.referent(written, declared, value, at)
                else {
                    continue;
                };
                lends_variable |= written.by_reference
                    && !declared.constant
                    && ty.size().reals as usize != ty.size().leaves();
                passed.push(Passed::Reference {
                    ty,
                    region,
                    at,
                    steps: steps.iter().map(|step| (step.range, step.stride)).collect(),
                });
                values.extend(steps.into_iter().map(|step| fold::checked(step.value, step.range, step.span)));
                continue;
            }
            let is_fine = match (&declared.ty, self.read(value)) {
                (Type::Int(sort, _), value) => {
                    self.convert(value, *sort, at).map(|value| values.push(value)).is_some()
                }
                (Type::Double, value) => {
                    self.real(value, at).map(|real| effects.extend(real.effects)).is_some()
                }
                (Type::Text, Value::Text) => true,
                (Type::Text, other) => !matches!(self.mismatch(at, "a string", &other), Value::Error),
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
            Type::Text => Value::Text,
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
            matches!(passed, Passed::Value | Passed::Reference { region: Region::Constants, .. })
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
        let cells = self.game.cells.len() + self.game.locals.len();
        if may_fold
            && facts.is_constant()
            && facts.unknown.is_none()
            && cells < MAX_CELLS_TO_FOLD
            && !self.has_errors
        {
            match Machine::new(&self.game).eval(&call) {
                Ok(value) => return (Expr::Const(value), None),
                Err(invalid) => self.routines[id].failed_to_fold = invalid.kind.is_limit(),
            }
        }
        (call, result)
    }

    fn specialise(&mut self, key: Specialisation) -> Specialised {
        if let Some(known) = self.specialised.get(&key) {
            return known.clone();
        }
        let first_local = self.game.locals.len();
        let outer = (self.is_dry, self.in_query, self.write, self.copies, self.must_unroll);
        (self.is_dry, self.in_query, self.copies, self.must_unroll) = (false, false, 1, None);
        let (function, result) = self.body(key.0, &key.1);
        (self.is_dry, self.in_query, self.write, self.copies, self.must_unroll) = outer;
        let mut facts = super::facts::Facts::default();
        function.body.for_each_expr(&mut |expr| self.gather(expr, &mut facts));
        let facts = facts.outside(first_local);
        let function = self.game.functions.push(function);
        self.function_facts.insert(function, facts);
        self.specialised.entry(key).or_insert(Specialised { function, result }).clone()
    }

    /// A local cell that a loop or call fills, and the expression that reads it.
    pub fn counter(&mut self, name: &Name, range: Range) -> (u32, Expr) {
        let object = self.local(name, &Type::Int(Sort::Int, Some(range)), false);
        (object.at.cells, Expr::Load(self.place(object)))
    }
}

const CHANGED_EXTERNALLY: &str = "external functions that change variables are not analysed";
