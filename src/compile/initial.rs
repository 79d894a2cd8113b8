//! Initialisers, and the values that they give.

use super::compiler::Compiler;
use super::constraint::whole;
use super::facts::NoConstant;
use super::types::{Size, Type};
use super::value::Value;
use crate::model::{CellArea, Expr};
use crate::source::{Code, Span};
use crate::syntax::ast::Initialiser;

/// The part of a variable at an offset, and what it starts as.
pub struct InitialPart {
    pub ty: Type,
    pub offset: Size,
    pub value: Value,
    pub span: Span,
}

/// The initial value of each leaf, where one is given. With no initialiser, `cells` is empty.
pub struct Contents {
    pub cells: Vec<Option<(i32, Span)>>,
    pub reals: Vec<Option<f64>>,
    /// Clocks that do not start at 0, by offset, with the value if it is a natural number.
    pub late_clocks: Vec<(u32, Option<i32>, Span)>,
}

impl Compiler {
    /// Adds to `found` each expression of the initialiser, with the part of the variable that it is for.
    pub fn initial_parts(
        &mut self,
        ty: &Type,
        offset: Size,
        initialiser: &Initialiser,
        found: &mut Vec<InitialPart>,
    ) {
        let (parts, span) = match initialiser {
            Initialiser::Expr(expr) => {
                return found.push(InitialPart {
                    ty: ty.clone(),
                    offset,
                    value: self.operand(expr),
                    span: expr.span,
                });
            }
            Initialiser::List(parts, span) => (parts, *span),
        };
        let wanted = match ty {
            Type::Array(array) => array.indices.len(),
            Type::Struct(structure) => structure.fields.len(),
            _ => {
                return drop(self.error(
                    Code::BadInitialiser,
                    span,
                    format!("`{ty}` takes one value, not a list"),
                ));
            }
        };
        if parts.len() != wanted {
            self.error(
                Code::BadInitialiser,
                span,
                format!("`{ty}` takes {wanted} values, not {}", parts.len()),
            );
        }
        let mut is_given = vec![false; wanted.min(parts.len())];
        for (position, (label, part)) in parts.iter().enumerate().take(wanted) {
            if !self.may_go_on() {
                return;
            }
            let (position, ty, start) = match (ty, label) {
                (Type::Array(array), None) => (position, &array.element, array.element.size() * position),
                (Type::Struct(all), _) => {
                    let named =
                        label.as_ref().map(|label| all.fields.iter().position(|field| field.0 == label.text));
                    let position = named.unwrap_or(Some(position));
                    position.map_or((wanted, ty, offset), |at| (at, &all.fields[at].1, all.fields[at].2))
                }
                _ => (wanted, ty, offset),
            };
            match is_given.get_mut(position).map(|is_given| std::mem::replace(is_given, true)) {
                Some(false) => self.initial_parts(ty, offset + start, part, found),
                _ => {
                    let span = label.as_ref().map_or(part.span(), |label| label.span);
                    self.error(Code::BadInitialiser, span, "this is not a field that still needs a value");
                }
            }
        }
    }

    /// Computes the parts, which were lowered when there were `first_local` locals.
    pub fn contents(&mut self, size: Size, parts: Vec<InitialPart>, first_local: usize) -> Option<Contents> {
        let given = if parts.is_empty() { 0 } else { size.cells as usize };
        let (cells, reals) = (vec![None; given], vec![None; size.reals as usize]);
        let (mut contents, mut is_fine) = (Contents { cells, reals, late_clocks: Vec::new() }, true);
        for part in parts {
            is_fine &= self.fill(&mut contents, part, first_local).is_some();
        }
        is_fine.then_some(contents)
    }

    fn fill(
        &mut self,
        contents: &mut Contents,
        InitialPart { ty, offset, value, span }: InitialPart,
        first_local: usize,
    ) -> Option<()> {
        let code = match (&ty, value) {
            (Type::Int(sort, _), value) => vec![self.convert(value, *sort, span)?],
            (Type::Double | Type::Clock { .. }, value) => {
                let known = self.real(value, span)?.known;
                match ty {
                    Type::Clock { hybrid: false } if known == Some(0.0) => {}
                    Type::Clock { hybrid: false } => contents.late_clocks.push((
                        offset.clocks,
                        known.and_then(whole).filter(|&it| it > 0),
                        span,
                    )),
                    _ => contents.reals[offset.reals as usize] = known,
                }
                return Some(());
            }
            (_, Value::Object(source)) if source.ty.matches(&ty) && ty.is_data() => {
                if source.area == CellArea::Constants && source.selectors.is_empty() {
                    let known = &self.reals[source.at.reals as usize..][..ty.size().reals as usize];
                    contents.reals[offset.reals as usize..][..known.len()].copy_from_slice(known);
                }
                let mut place = self.lvalue(source);
                let mut loads = Vec::new();
                for _ in 0..ty.size().cells {
                    self.may_go_on().then_some(())?;
                    loads.push(Expr::Load(place.clone()));
                    place.base = place.base.plus(1);
                    // A call that yields the value has to run only once.
                    place.subscripts.retain(|subscript| subscript.stride > 0);
                }
                loads
            }
            (_, other) => {
                self.mismatch(span, &format!("`{ty}`"), &other);
                return None;
            }
        };
        match self.evaluate(&code, first_local, span) {
            Ok(values) => {
                let slots = &mut contents.cells[offset.cells as usize..];
                slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = Some((value, span)));
            }
            Err(NoConstant::NotAnalysed(obstacle)) => self.game.obstacles.push(obstacle),
            Err(NoConstant::Reported) => return None,
        }
        Some(())
    }
}
