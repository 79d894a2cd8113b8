//! Functions: each is checked where it is declared, and compiled once for each set of reference arguments.

use std::sync::Arc;

use super::compiler::Compiler;
use super::scope::{RoutineId, Symbol, View};
use super::statement::CallFrame;
use super::types::{Declared, Size, Type};
use super::value::{Access, Object, Selector, Value};
use crate::model::{CellArea, Function, FunctionId, Range, Statement};
use crate::source::Code;
use crate::syntax::ast::{self, Name};

/// A function as it is declared. Each [`Specialisation`] of it is a function of the game.
#[derive(Clone)]
pub struct Routine {
    pub syntax: Arc<ast::Function>,
    pub name: Arc<str>,
    pub view: View,
    pub parameters: Arc<[Declared]>,
    pub result: Type,
    /// Whether it may change a variable that is not its own, or a parameter.
    pub writes: bool,
    /// How deep its body nests, calls included.
    pub height: u32,
    /// Its body is being compiled, so a call of it is recursive.
    pub is_open: bool,
    /// A call with constant arguments ran into a limit, so no other is tried at compile time.
    pub failed_to_fold: bool,
}

/// How an argument reaches the body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Passed {
    Value,
    /// The subscripts that were not folded are passed as values.
    Reference {
        ty: Type,
        area: CellArea,
        at: Size,
        selectors: Vec<(Range, Size)>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Specialisation(pub RoutineId, pub Vec<Passed>);

#[derive(Clone)]
pub struct Specialised {
    pub function: FunctionId,
    /// Where it leaves an array or struct.
    pub result: Option<Object>,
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

    pub fn declare_function(&mut self, syntax: &Arc<ast::Function>) {
        let mut result = self.declared(&syntax.result).ty;
        if !result.is_data() {
            self.error(Code::BadType, syntax.result.span, format!("a function cannot return `{result}`"));
            result = Type::Error;
        }
        let parameter = |written: &ast::Parameter| match self.parameter_type(written) {
            // A clock's value is a double.
            declared @ Declared { ty: Type::Clock { .. }, .. } if !written.by_reference => {
                Declared { ty: Type::Double, ..declared }
            }
            declared => declared,
        };
        let parameters: Arc<[Declared]> = syntax.parameters.iter().map(parameter).collect();
        let mut passed = Vec::new();
        for (written, Declared { ty, .. }) in syntax.parameters.iter().zip(&*parameters) {
            passed.push(match written.by_reference || ty.is_aggregate() || !ty.is_data() {
                true => Passed::Reference {
                    ty: ty.clone(),
                    area: CellArea::State,
                    at: Size::default(),
                    selectors: Vec::new(),
                },
                false => Passed::Value,
            });
        }
        let id = self.routines.next_idx();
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
        let outer = (std::mem::replace(&mut self.is_dry, true), self.first_write.take());
        self.deepest = self.depth;
        self.body(id, &passed);
        (self.routines[id].writes, self.routines[id].height) =
            (self.first_write.is_some(), self.deepest - self.depth);
        (self.is_dry, self.first_write) = outer;
    }

    /// Compiles the body for these arguments; also gives where it leaves an array or struct.
    fn body(&mut self, id: RoutineId, passed: &[Passed]) -> (Function, Option<Object>) {
        let Routine { syntax, name, view, parameters, result, .. } = self.routines[id].clone();
        self.routines[id].is_open = true;
        let result_name = Name { text: "result".into(), span: syntax.name.span };
        let result_object = result.is_aggregate().then(|| self.local(&result_name, &result, false));
        let stored =
            result_object.iter().filter(|object| object.area == CellArea::Locals && result.size().cells > 0);
        self.result_cells.extend(stored.map(|object| object.at.cells));
        let outer =
            self.frame.replace(CallFrame { result: result.clone(), result_object: result_object.clone() });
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
        let Passed::Reference { ty, area, at, selectors } = passed else {
            let own = self.local(name, &declared.ty, declared.constant);
            cells.extend(own.ty.domain().map(|_| own.at.cells));
            return Value::Object(Object { access, ..own });
        };
        let mut object = Object {
            ty: ty.clone(),
            area: *area,
            at: *at,
            selectors: Vec::new(),
            access,
            declared: name.span,
        };
        for &(range, stride) in selectors {
            let (cell, value) = self.counter(name, range);
            cells.push(cell);
            if range.len() > 1 {
                object.selectors.push(Selector { value, range, stride, span: name.span });
            }
        }
        let is_constant = declared.constant && *area == CellArea::Constants;
        if written.by_reference || ty.size().channels > 0 || is_constant {
            return Value::Object(object);
        }
        let mut own_type = declared.ty.clone();
        if !ty.is_data() {
            // The copy of a clock is just a number, which is not computed.
            own_type = own_type.with_clocks_as(&Type::Clock { hybrid: true });
            object.ty = ty.with_clocks_as(&Type::Clock { hybrid: true });
        }
        let own = self.local(name, &own_type, declared.constant);
        let copy = self.store(own.clone(), Value::Object(object), name.span, name.span);
        entry.extend(self.effects(copy).into_iter().map(Statement::Expr));
        Value::Object(Object { access, ..own })
    }

    pub fn specialise(&mut self, key: Specialisation) -> Specialised {
        if let Some(known) = self.specialised.get(&key) {
            return known.clone();
        }
        let first_local = self.game.locals.len();
        let outer = (self.is_dry, self.in_query, self.first_write, self.copies, self.must_unroll);
        (self.is_dry, self.in_query, self.copies, self.must_unroll) = (false, false, 1, None);
        let (function, result) = self.body(key.0, &key.1);
        (self.is_dry, self.in_query, self.first_write, self.copies, self.must_unroll) = outer;
        let mut facts = super::facts::Facts::default();
        function.body.for_each_expr(&mut |expr| self.gather(expr, &mut facts));
        let facts = facts.outside(first_local);
        let function = self.game.functions.push(function);
        self.function_facts.insert(function, facts);
        self.specialised.entry(key).or_insert(Specialised { function, result }).clone()
    }
}
