//! The types that declarations spell.

use super::compiler::Compiler;
use super::scope::Symbol;
use super::types::{Declared, Sort, Type};
use crate::limits::budgets::caps;
use crate::model::Range;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Dimension, ExprKind, Prefixes, TypeKind};

impl Compiler {
    pub fn declared(&mut self, written: &ast::Type) -> Declared {
        let Prefixes { constant, meta, urgent, broadcast, hybrid } = written.prefixes;
        let plain = |ty| Declared { ty, constant: false, meta: false };
        let mut declared = match &*written.kind {
            TypeKind::Void => plain(Type::Void),
            TypeKind::Bool => plain(Type::BOOL),
            TypeKind::Clock => plain(Type::Clock { hybrid }),
            TypeKind::Channel => plain(Type::Channel { urgent, broadcast }),
            TypeKind::Int(None) => plain(Type::Int(Sort::Int, None)),
            TypeKind::Int(Some([low, high])) => {
                plain(match (self.constant_int(low), self.constant_int(high)) {
                    (Some(low), Some(high)) => Type::Int(Sort::Int, Some(Range { low, high })),
                    _ => Type::Error,
                })
            }
            TypeKind::Scalar(size) => plain(
                self.first_integers(size)
                    .map_or(Type::Error, |all| Type::Int(Sort::Scalar(size.span), Some(all))),
            ),
            TypeKind::Struct(fields) => plain(
                self.nested(written.span, |this| this.structure(fields, written.span)).unwrap_or(Type::Error),
            ),
            TypeKind::Named(name) => match self.look_up(&name.text, name.span) {
                Symbol::Type(declared) => declared,
                other => {
                    self.wrong_symbol(&name.text, name.span, "a type", &other);
                    plain(Type::Error)
                }
            },
        };
        (declared.constant, declared.meta) = (declared.constant || constant, declared.meta || meta);
        let size = declared.ty.size();
        if (urgent || broadcast) && declared.ty != Type::Error {
            if size.channels as usize != size.leaves() {
                self.error(Code::BadType, written.span, "only a channel can be `urgent` or `broadcast`");
            }
            declared.ty = declared.ty.map_leaves(&|leaf| match *leaf {
                Type::Channel { urgent: was_urgent, broadcast: was_broadcast } => {
                    Type::Channel { urgent: urgent || was_urgent, broadcast: broadcast || was_broadcast }
                }
                _ => leaf.clone(),
            });
        }
        if (constant && !declared.ty.is_data()) || (meta && !declared.ty.is_data()) {
            self.error(Code::BadType, written.span, "a clock or channel cannot be `const` or `meta`");
            declared.ty = Type::Error;
        }
        declared
    }

    /// `0..size`
    fn first_integers(&mut self, size: &ast::Expr) -> Option<Range> {
        let count = self.constant_int(size)?;
        if count < 1 {
            self.error(
                Code::OutOfRange,
                size.span,
                format!("a size must be at least 1, and this is {count}"),
            );
            return None;
        }
        Some(Range { low: 0, high: count - 1 })
    }

    fn structure(&mut self, groups: &[ast::Variables], span: Span) -> Type {
        let (mut members, mut seen) = (Vec::new(), rustc_hash::FxHashMap::default());
        for group in groups {
            let base = self.declared(&group.base);
            if base.constant || base.ty == Type::Void || base.ty.size().channels > 0 {
                self.error(Code::BadType, group.base.span, "a field cannot be `const`, `void` or a channel");
            }
            for ast::Declarator { name, dimensions, .. } in &group.declarators {
                self.note_if_reserved(name);
                if let Some(first) = seen.insert(&name.text, name.span) {
                    let error = Diagnostic::error(
                        Code::DuplicateName,
                        format!("the field `{}` is declared twice", name.text),
                    );
                    self.report(error.at(name.span).label(first, "first declared here"));
                }
                members.push((name.text.clone(), self.with_dimensions(&base.ty, dimensions, name.span)));
            }
        }
        if members.iter().any(|(_, ty)| matches!(ty, Type::Error | Type::Void)) {
            return Type::Error;
        }
        self.within_limits(Type::structure(members.into_iter()), span)
    }

    pub fn with_dimensions(&mut self, base: &Type, dimensions: &[Dimension], span: Span) -> Type {
        dimensions.iter().rev().fold(base.clone(), |element, dimension| match self.indices(dimension) {
            Some(_) if matches!(element, Type::Error | Type::Void) => element,
            Some((sort, indices)) => self.within_limits(Type::array(sort, indices, element), span),
            None => Type::Error,
        })
    }

    fn indices(&mut self, dimension: &Dimension) -> Option<(Sort, Range)> {
        let (ty, span) = match dimension {
            Dimension::Type(written) => (self.declared(written).ty, written.span),
            Dimension::Expr(expr) => match &expr.kind {
                ExprKind::Name(name) => match self.names.find(name).map(|entry| &entry.symbol) {
                    Some(Symbol::Type(declared)) => (declared.ty.clone(), expr.span),
                    _ => return Some((Sort::Int, self.first_integers(expr)?)),
                },
                _ => return Some((Sort::Int, self.first_integers(expr)?)),
            },
        };
        let (sort, range) = self.domain_of(&ty, span)?;
        if range.len() == 0 {
            self.error(Code::OutOfRange, span, format!("an array cannot have the empty range `{ty}`"));
            return None;
        }
        Some((sort, range))
    }

    pub fn domain(&mut self, written: &ast::Type) -> Option<(Sort, Range)> {
        let ty = self.declared(written).ty;
        self.domain_of(&ty, written.span)
    }

    fn domain_of(&mut self, ty: &Type, span: Span) -> Option<(Sort, Range)> {
        let domain = ty.domain().filter(|(sort, _)| !matches!(sort, Sort::Bool | Sort::Text));
        if domain.is_none() && *ty != Type::Error {
            self.error(
                Code::BadType,
                span,
                format!("expected a bounded integer type or a scalar set, found `{ty}`"),
            );
        }
        domain
    }

    fn within_limits(&mut self, ty: Type, span: Span) -> Type {
        let passed = match () {
            _ if ty.size().leaves() > caps::CELLS => format!("{} elements", caps::CELLS),
            _ if ty.depth() > caps::TYPE_DEPTH => {
                format!("{} levels of arrays and structs", caps::TYPE_DEPTH)
            }
            _ => return ty,
        };
        self.error(Code::Limit, span, format!("this passes the limit of {passed}"));
        Type::Error
    }
}
