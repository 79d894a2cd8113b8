//! What an expression stands for while it is compiled.

use super::compiler::Compiler;
use super::constraint::{ClockFormula, ClockTerm};
use super::fold;
use super::types::{Size, Sort, Type};
use crate::model::{Address, CellArea, ClockRef, Expr, Indexed, Lvalue, ProcessId, Range, Subscript};
use crate::source::Span;

pub const DOUBLES: &str = "doubles and hybrid clocks are not analysed where they affect the behaviour";

#[derive(Clone, Debug)]
pub enum Value {
    /// It has been reported, and anything may be done with it.
    Error,
    Void(Expr),
    Int(Expr, Sort),
    Real(Real),
    Object(Object),
    /// `condition ? a : b`, where the two must stay apart.
    Choice(Box<(Expr, Value, Value)>),
    Clocks(Box<ClockTerm>),
    /// `x'`; a hybrid clock has no reference.
    Rate(Option<ClockRef>),
    Formula(Box<ClockFormula>),
    Process(ProcessId),
}

/// A double. Only constant ones are computed.
#[derive(Clone, Debug)]
pub struct Real {
    pub known: Option<f64>,
    /// What its evaluation does to integers and clocks.
    pub effects: Vec<Expr>,
    /// Why an integer that depends on it is not analysed.
    pub reason: &'static str,
}

impl Real {
    pub fn known(value: f64) -> Real {
        Real { known: Some(value), effects: Vec::new(), reason: DOUBLES }
    }

    pub fn unknown(effects: Vec<Expr>) -> Real {
        Real { known: None, effects, reason: DOUBLES }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    ReadOnly,
    /// Writing it is no side effect of the function.
    Local,
    Global,
    /// A template parameter that is taken to be constant until something writes it.
    Presumed(Span),
}

/// A variable or constant, or a part of one.
#[derive(Clone, Debug)]
pub struct Object {
    pub ty: Type,
    pub area: CellArea,
    /// In [`CellArea::State`], cells count from the first variable.
    pub at: Size,
    pub selectors: Vec<Selector>,
    pub access: Access,
    pub declared: Span,
}

/// A subscript that could not be folded. With no stride, it is only there for its effects.
#[derive(Clone, Debug)]
pub struct Selector {
    pub value: Expr,
    pub range: Range,
    pub stride: Size,
    pub span: Span,
}

impl Object {
    /// The same object, with `effects` run before anything else each time it is used.
    pub fn after(mut self, effects: Vec<Expr>) -> Object {
        if !effects.is_empty() {
            let value = fold::sequence(effects, Expr::Const(0));
            self.selectors.insert(
                0,
                Selector { value, range: Range::only(0), stride: Size::default(), span: self.declared },
            );
        }
        self
    }

    pub fn part(&self, ty: &Type, offset: Size) -> Object {
        Object { ty: ty.clone(), at: self.at + offset, ..self.clone() }
    }

    fn indexed<Base>(self, base: Base, stride: fn(Size) -> u32) -> Indexed<Base> {
        let subscript = |selector: Selector| Subscript {
            value: selector.value,
            range: selector.range,
            stride: stride(selector.stride),
            span: selector.span,
        };
        Indexed { base, subscripts: self.selectors.into_iter().map(subscript).collect() }
    }

    pub fn clock(self) -> ClockRef {
        let base = self.at.clocks as usize;
        self.indexed(base.into(), |stride| stride.clocks)
    }

    pub fn channel(self) -> Indexed<crate::model::ChannelId> {
        let base = self.at.channels as usize;
        self.indexed(base.into(), |stride| stride.channels)
    }
}

impl Value {
    pub fn int(value: i32) -> Value {
        Value::Int(Expr::Const(value), Sort::Int)
    }

    pub fn bool(expr: Expr) -> Value {
        Value::Int(expr, Sort::Bool)
    }

    pub fn describe(&self) -> String {
        match self {
            Value::Object(object) => return format!("`{}`", object.ty),
            Value::Choice(choice) => return choice.1.describe(),
            Value::Error => "an error",
            Value::Void(_) => "no value",
            Value::Int(_, Sort::Int) => "an integer",
            Value::Int(_, Sort::Bool) => "a boolean",
            Value::Int(_, Sort::Scalar(_)) => "a scalar",
            Value::Real(_) => "a double",
            Value::Int(_, Sort::Text) => "a string",
            Value::Clocks(_) => "a clock",
            Value::Rate(_) => "a clock's rate",
            Value::Formula(_) => "a clock constraint",
            Value::Process(_) => "a process",
        }
        .into()
    }
}

impl Compiler {
    pub fn lvalue(&self, object: Object) -> Lvalue {
        let first = if object.area == CellArea::State { self.first_variable } else { 0 };
        let base = Address { area: object.area, cell: first + object.at.cells };
        object.indexed(base, |stride| stride.cells)
    }

    /// Reads a variable that is not an array, struct or channel.
    pub fn read(&mut self, value: Value) -> Value {
        let object = match value {
            Value::Object(object) => object,
            Value::Choice(choice) => {
                let (condition, then, otherwise) = *choice;
                let (then, otherwise) = (self.read(then), self.read(otherwise));
                return self.merge(condition, then, otherwise);
            }
            other => return other,
        };
        let is_constant = object.area == CellArea::Constants && object.selectors.is_empty();
        match object.ty {
            Type::Error => Value::Error,
            Type::Int(sort, _) if is_constant => {
                Value::Int(Expr::Const(self.game.constants[object.at.cells as usize]), sort)
            }
            Type::Int(sort, _) => Value::Int(Expr::Load(self.lvalue(object)), sort),
            Type::Double if is_constant => {
                Value::Real(Real { known: self.reals[object.at.reals as usize], ..Real::unknown(Vec::new()) })
            }
            Type::Double | Type::Clock { hybrid: true } => {
                Value::Real(Real::unknown(self.mutations(Value::Object(object))))
            }
            Type::Clock { hybrid: false } => Value::Clocks(Box::new(ClockTerm::of(object.clock()))),
            _ => Value::Object(object),
        }
    }

    /// `condition ? then : otherwise`, as one value where the two allow it.
    pub fn merge(&mut self, condition: Expr, then: Value, otherwise: Value) -> Value {
        match (then, otherwise) {
            (Value::Error, _) | (_, Value::Error) => Value::Error,
            (then, otherwise) if matches!(condition, Expr::Const(_)) => {
                if condition == Expr::FALSE {
                    otherwise
                } else {
                    then
                }
            }
            (Value::Void(a), Value::Void(b)) => Value::Void(fold::choose(condition, a, b)),
            (Value::Int(a, sort), Value::Int(b, other)) => {
                Value::Int(fold::choose(condition, a, b), if sort == other { sort } else { Sort::Int })
            }
            (then @ Value::Real(_), otherwise @ (Value::Real(_) | Value::Int(..)))
            | (then @ Value::Int(..), otherwise @ Value::Real(_)) => Value::Real(Real::unknown(
                self.mutations(Value::Choice(Box::new((condition, then, otherwise)))),
            )),
            (then @ Value::Formula(_), otherwise @ (Value::Formula(_) | Value::Int(..)))
            | (then @ Value::Int(..), otherwise @ Value::Formula(_)) => {
                ClockFormula::choose(condition, then, otherwise)
            }
            (then, otherwise) => Value::Choice(Box::new((condition, then, otherwise))),
        }
    }

    /// Applies `work` to each side of a choice, or else to the value itself.
    pub fn distribute(
        &mut self,
        value: Value,
        span: Span,
        work: &mut dyn FnMut(&mut Self, Value) -> Value,
    ) -> Value {
        let Value::Choice(choice) = value else { return work(self, value) };
        let (condition, then, otherwise) = *choice;
        let both = self
            .nested(span, |this| (this.distribute(then, span, work), this.distribute(otherwise, span, work)));
        both.map_or(Value::Error, |(then, otherwise)| self.merge(condition, then, otherwise))
    }

    /// What must run when a value is computed and thrown away.
    pub fn effects(&mut self, value: Value) -> Vec<Expr> {
        let mut effects = Vec::new();
        match value {
            Value::Void(expr) | Value::Int(expr, _) => self.push_effects(expr, &mut effects),
            Value::Real(real) => effects = real.effects,
            Value::Object(object) => object
                .selectors
                .into_iter()
                .for_each(|selector| self.push_effects(selector.value, &mut effects)),
            Value::Clocks(term) => term.into_parts().for_each(|part| self.push_effects(part, &mut effects)),
            Value::Formula(formula) => {
                let parts = formula.condition.parts();
                parts.into_iter().for_each(|part| self.push_effects(part.clone(), &mut effects));
            }
            Value::Choice(choice) => {
                let (condition, then, otherwise) = *choice;
                let (then, otherwise) = (self.effects(then), self.effects(otherwise));
                if then.is_empty() && otherwise.is_empty() {
                    self.push_effects(condition, &mut effects);
                } else {
                    effects.push(fold::choose(condition, fold::all(then), fold::all(otherwise)));
                }
            }
            Value::Error | Value::Rate(_) | Value::Process(_) => {}
        }
        effects
    }

    /// The effects of a value that only feeds statistical decoration: its errors do not count.
    pub fn mutations(&mut self, value: Value) -> Vec<Expr> {
        let mut effects = self.effects(value);
        effects.retain(|effect| self.facts(effect).mutates());
        effects
    }

    fn push_effects(&self, expr: Expr, effects: &mut Vec<Expr>) {
        match expr {
            Expr::Sequence(parts) => parts.into_iter().for_each(|part| self.push_effects(part, effects)),
            Expr::Assign(_) | Expr::Copy(_) | Expr::SetClock(..) => effects.push(expr),
            _ => {
                let facts = self.facts(&expr);
                if facts.mutates() || (facts.unknown.is_none() && !expr.is_total()) {
                    effects.push(expr);
                }
            }
        }
    }

    /// An integer or boolean; anything else is reported.
    pub fn number(&mut self, value: Value, span: Span) -> Option<Expr> {
        match self.read(value) {
            Value::Int(expr, sort) if sort.is_number() => Some(expr),
            other => {
                self.mismatch(span, "an integer", &other);
                None
            }
        }
    }

    /// What goes into a cell of this sort.
    pub fn convert(&mut self, value: Value, sort: Sort, span: Span) -> Option<Expr> {
        match self.read(value) {
            Value::Int(expr, Sort::Int) if sort == Sort::Bool => Some(fold::truth(expr, span)),
            Value::Int(expr, found) if sort.accepts(found) => Some(expr),
            other => {
                let wanted = if !matches!(sort, Sort::Scalar(_)) {
                    Value::Int(Expr::TRUE, sort).describe()
                } else {
                    "a scalar of the same set".into()
                };
                self.mismatch(span, &wanted, &other);
                None
            }
        }
    }

    /// A number or clock as a double; anything else is reported.
    pub fn real(&mut self, value: Value, span: Span) -> Option<Real> {
        match self.read(value) {
            Value::Real(real) => Some(real),
            Value::Int(Expr::Const(value), sort) if sort.is_number() => Some(Real::known(value.into())),
            value @ (Value::Int(_, Sort::Int | Sort::Bool) | Value::Clocks(_) | Value::Choice(_)) => {
                Some(Real::unknown(self.mutations(value)))
            }
            other => {
                self.mismatch(span, "a number", &other);
                None
            }
        }
    }
}
