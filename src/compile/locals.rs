//! The variables of functions. There is no recursion, so each has cells of its own.

use super::compiler::Compiler;
use super::declare::{nearest_to_zero, range_of};
use super::initial::InitialPart;
use super::types::{Declared, Size, Sort, Type};
use super::value::{Access, Object, Value};
use crate::model::{Cell, CellArea, Expr, Range};
use crate::syntax::ast::Name;

impl Compiler {
    /// Cells for a function. A dry run gets none, but a variable that is not constant.
    pub fn local(&mut self, name: &Name, ty: &Type, is_constant: bool) -> Object {
        let object = Object {
            ty: ty.clone(),
            area: CellArea::State,
            at: Size::default(),
            selectors: Vec::new(),
            access: Access::Local,
            declared: name.span,
        };
        if self.is_dry || !self.has_room(ty, name.span) {
            return object;
        }
        let at = Size { cells: self.game.locals.len() as u32, ..Size::default() };
        ty.for_each_leaf(&mut name.text.to_string(), &mut |name, leaf| {
            let cell =
                |range| Cell { name: name.into(), range, initial: nearest_to_zero(range), meta: false };
            if self.may_go_on() {
                self.game.locals.extend(range_of(leaf, is_constant).map(cell));
            }
        });
        Object { area: CellArea::Locals, at, ..object }
    }

    /// A local cell that a loop or call fills, and the expression that reads it.
    pub fn counter(&mut self, name: &Name, range: Range) -> (u32, Expr) {
        let object = self.local(name, &Type::Int(Sort::Int, Some(range)), false);
        (object.at.cells, Expr::Load(self.lvalue(object)))
    }

    /// Adds to `code` what gives the variable its value each time its block is entered.
    pub fn local_variable(
        &mut self,
        name: &Name,
        declared: &Declared,
        mut parts: Vec<InitialPart>,
        code: &mut Vec<Expr>,
    ) -> Value {
        let is_known = |part: &InitialPart| match &part.value {
            Value::Int(Expr::Const(value), _) => {
                range_of(&part.ty, declared.constant).is_none_or(|range| range.contains(*value))
            }
            Value::Real(real) => real.known.is_some(),
            _ => false,
        };
        let are_known = parts.iter().all(is_known);
        if declared.constant && are_known {
            return self.static_variable(name, declared, parts, self.game.locals.len());
        }
        let own = self.local(name, &declared.ty, declared.constant);
        let whole = |value| {
            vec![InitialPart { ty: declared.ty.clone(), offset: Size::default(), value, span: name.span }]
        };
        if let (Type::Int(sort, range), true) = (&declared.ty, parts.is_empty()) {
            parts = whole(Value::Int(Expr::Const(range.map_or(0, nearest_to_zero)), *sort));
        } else if are_known && declared.ty.is_aggregate() && !self.is_dry {
            // One copy from a constant does the work of many assignments.
            let constant = Declared { constant: true, ..declared.clone() };
            parts = whole(self.static_variable(name, &constant, parts, self.game.locals.len()));
        }
        for InitialPart { ty, offset, value, span } in parts {
            let stored = self.store(own.part(&ty, offset), value, span, span);
            code.extend(self.effects(stored));
        }
        Value::Object(Object {
            access: if declared.constant { Access::ReadOnly } else { Access::Local },
            ..own
        })
    }
}
