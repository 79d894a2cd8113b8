//! What the parameters of a template stand for in one process.

use super::compiler::Compiler;
use super::facts::NoConstant;
use super::initial::InitialPart;
use super::types::{Declared, Size, Type};
use super::value::{Access, Object, Real, Value};
use crate::model::{Cell, CellArea, Expr};
use crate::source::{Code, Span};
use crate::syntax::Edit;
use crate::syntax::ast::Parameter;

impl Compiler {
    /// What a template's parameter stands for.
    pub fn bind(&mut self, parameter: &Parameter, declared: Declared, value: Value, span: Span) -> Value {
        let is_variable = matches!(&value, Value::Object(object) if object.area == CellArea::State);
        let is_old_reference =
            !parameter.by_reference && !declared.constant && is_variable && self.document.may_be_old;
        if is_old_reference {
            self.edits.push(Edit { span: parameter.name.span.before(), text: "&".into() });
        } else if !parameter.by_reference && !declared.ty.is_data() && is_variable {
            let (message, help) = (
                "a clock or channel must be passed by reference",
                format!("write `&{}`", parameter.name.text),
            );
            self.error_with_help(Code::BadType, parameter.name.span, message, &help);
        }
        if is_old_reference
            || !declared.ty.is_data()
            || (parameter.by_reference && (is_variable || !declared.constant))
        {
            let Some(object) = self.referent(parameter, &declared, value, span) else { return Value::Error };
            self.first_write = None;
            let access = if declared.constant { Access::ReadOnly } else { object.access };
            return self.pinned(Object { access, ..object }).map_or(Value::Error, Value::Object);
        }
        let is_presumed =
            !declared.constant && !self.discoveries.written_parameters.contains(&parameter.name.span);
        let ty = match is_presumed {
            true => declared.ty.map_leaves(&|leaf| {
                leaf.domain().map_or(leaf.clone(), |(sort, range)| Type::Int(sort, Some(range)))
            }),
            false => declared.ty,
        };
        let declared = Declared { ty, constant: declared.constant || is_presumed, ..declared };
        let part =
            InitialPart { ty: declared.ty.clone(), offset: Size::default(), value: self.read(value), span };
        let (variables, constants) =
            (self.game.cells.len() - self.first_variable as usize, self.game.constants.len());
        match self.static_variable(&parameter.name, &declared, vec![part], 0) {
            Value::Object(object) if is_presumed => {
                let mut values = self.game.constants[constants..].iter().filter(|_| !self.is_rehearsal);
                object.ty.for_each_leaf(&mut self.qualified(&parameter.name.text), &mut |name, leaf| {
                    let cell = |(_, range)| {
                        Some(Cell { name: name.into(), range, initial: *values.next()?, meta: false })
                    };
                    self.folded_parameters.extend(leaf.domain().and_then(cell).map(|cell| (variables, cell)));
                });
                Value::Object(Object { access: Access::Presumed(parameter.name.span), ..object })
            }
            other => other,
        }
    }

    /// The object with all its subscripts computed.
    fn pinned(&mut self, mut object: Object) -> Option<Object> {
        for selector in std::mem::take(&mut object.selectors) {
            let index = super::fold::checked(selector.value, selector.range, selector.span);
            match self.evaluate(&[index], 0, selector.span) {
                Ok(values) => {
                    object.at =
                        object.at + selector.stride * values.first()?.abs_diff(selector.range.low) as usize
                }
                Err(NoConstant::NotAnalysed(obstacle)) => self.game.obstacles.push(obstacle),
                Err(NoConstant::Reported) => return None,
            }
        }
        Some(object)
    }

    pub fn make_up(&mut self, parameter: &Parameter, declared: Declared) -> Value {
        let value = match declared.ty {
            Type::Int(sort, range) => {
                Value::Int(Expr::Const(range.map_or(1, |range| 1.min(range.high).max(range.low))), sort)
            }
            Type::Double => Value::Real(Real::known(1.0)),
            _ => Value::Error,
        };
        if matches!(value, Value::Error) || parameter.by_reference {
            let constant = declared.constant && !parameter.by_reference;
            return self.static_variable(&parameter.name, &Declared { constant, ..declared }, Vec::new(), 0);
        }
        self.bind(parameter, declared, value, parameter.name.span)
    }
}
