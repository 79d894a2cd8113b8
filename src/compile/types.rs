//! Types, their layout, and how declarations spell them.

use std::fmt;
use std::ops::{Add, Mul};
use std::sync::Arc;

use super::compiler::{Compiler, MAX_CELLS};
use super::scope::Symbol;
use crate::model::Range;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Dimension, ExprKind, Prefixes, TypeKind};

pub const DEFAULT_RANGE: Range = Range { low: -32768, high: 32767 };
const MAX_TYPE_DEPTH: u32 = 100;

/// How much of each kind of storage a value takes; also a position in the four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Size {
    pub cells: u32,
    pub clocks: u32,
    pub channels: u32,
    /// Doubles, and the other leaves that a game does not store.
    pub reals: u32,
}

impl Size {
    pub fn leaves(self) -> usize {
        [self.cells, self.clocks, self.channels, self.reals].into_iter().map(|count| count as usize).sum()
    }
}

impl Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        Size {
            cells: self.cells.saturating_add(other.cells),
            clocks: self.clocks.saturating_add(other.clocks),
            channels: self.channels.saturating_add(other.channels),
            reals: self.reals.saturating_add(other.reals),
        }
    }
}

impl Mul<usize> for Size {
    type Output = Size;

    fn mul(self, count: usize) -> Size {
        let times = |each: u32| each.saturating_mul(count.try_into().unwrap_or(u32::MAX));
        Size {
            cells: times(self.cells),
            clocks: times(self.clocks),
            channels: times(self.channels),
            reals: times(self.reals),
        }
    }
}

/// What an integer stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Int,
    Bool,
    /// Each `scalar[n]` in the text is a set of its own.
    Scalar(Span),
}

impl Sort {
    pub fn is_number(self) -> bool {
        !matches!(self, Sort::Scalar(_))
    }

    pub fn accepts(self, other: Sort) -> bool {
        self == other || (self.is_number() && other.is_number())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Error,
    Void,
    /// A plain `int` has no range of its own: a variable gets the default one, and a constant none.
    Int(Sort, Option<Range>),
    Double,
    Text,
    Clock {
        hybrid: bool,
    },
    Channel {
        urgent: bool,
        broadcast: bool,
    },
    Array(Arc<Array>),
    Struct(Arc<Struct>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Array {
    pub sort: Sort,
    pub indices: Range,
    pub element: Type,
    size: Size,
    depth: u32,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Struct {
    /// Each with its offset.
    pub fields: Vec<(Arc<str>, Type, Size)>,
    size: Size,
    depth: u32,
}

/// A type with the prefixes that belong to the variable.
#[derive(Clone, Debug)]
pub struct Declared {
    pub ty: Type,
    pub constant: bool,
    pub meta: bool,
}

impl Type {
    pub const BOOL: Type = Type::Int(Sort::Bool, Some(Range::BOOL));

    fn array(sort: Sort, indices: Range, element: Type) -> Type {
        let (size, depth) = (element.size() * indices.len(), element.depth() + 1);
        Type::Array(Arc::new(Array { sort, indices, element, size, depth }))
    }

    fn structure(members: impl Iterator<Item = (Arc<str>, Type)>) -> Type {
        let mut all = Struct { fields: Vec::new(), size: Size::default(), depth: 0 };
        for (name, ty) in members {
            let offset = all.size;
            (all.size, all.depth) = (offset + ty.size(), all.depth.max(ty.depth() + 1));
            all.fields.push((name, ty, offset));
        }
        Type::Struct(Arc::new(all))
    }

    fn depth(&self) -> u32 {
        match self {
            Type::Array(array) => array.depth,
            Type::Struct(structure) => structure.depth,
            _ => 0,
        }
    }

    pub fn size(&self) -> Size {
        let none = Size::default();
        match self {
            Type::Error | Type::Void => none,
            Type::Int(..) => Size { cells: 1, ..none },
            Type::Double | Type::Text | Type::Clock { hybrid: true } => Size { reals: 1, ..none },
            Type::Clock { hybrid: false } => Size { clocks: 1, ..none },
            Type::Channel { .. } => Size { channels: 1, ..none },
            Type::Array(array) => array.size,
            Type::Struct(structure) => structure.size,
        }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(_) | Type::Struct(_))
    }

    /// Whether it holds only what can be copied: no clock and no channel.
    pub fn is_data(&self) -> bool {
        self.size().clocks == 0 && self.size().channels == 0 && *self != Type::Clock { hybrid: true }
    }

    /// The same shape with each leaf replaced.
    pub fn map_leaves(&self, change: &impl Fn(&Type) -> Type) -> Type {
        match self {
            Type::Array(array) => Type::array(array.sort, array.indices, array.element.map_leaves(change)),
            Type::Struct(structure) => Type::structure(
                structure.fields.iter().map(|(name, ty, _)| (name.clone(), ty.map_leaves(change))),
            ),
            leaf => change(leaf),
        }
    }

    /// Calls `visit` on each leaf in layout order, with its name as a query would write it.
    pub fn for_each_leaf(&self, name: &mut String, visit: &mut impl FnMut(&str, &Type)) {
        use fmt::Write;
        let len = name.len();
        let mut descend = |ty: &Type, suffix: fmt::Arguments| {
            _ = name.write_fmt(suffix);
            ty.for_each_leaf(name, visit);
            name.truncate(len);
        };
        match self {
            Type::Array(array) => {
                array.indices.values().for_each(|i| descend(&array.element, format_args!("[{i}]")))
            }
            Type::Struct(all) => {
                all.fields.iter().for_each(|(field, ty, _)| descend(ty, format_args!(".{field}")))
            }
            leaf => visit(name, leaf),
        }
    }

    /// Whether a value of one can stand, cell by cell, for a value of the other.
    pub fn matches(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Int(a, _), Type::Int(b, _)) => a == b,
            (Type::Clock { .. }, Type::Clock { .. }) | (Type::Channel { .. }, Type::Channel { .. }) => true,
            (Type::Array(a), Type::Array(b)) => {
                a.indices.len() == b.indices.len() && a.sort.accepts(b.sort) && a.element.matches(&b.element)
            }
            (Type::Struct(a), Type::Struct(b)) => {
                a.fields.len() == b.fields.len()
                    && a.fields.iter().zip(&b.fields).all(|(a, b)| a.0 == b.0 && a.1.matches(&b.1))
            }
            _ => self == other,
        }
    }

    /// A matching variable as a reference of this type sees it: its own leaves, under these indices.
    pub fn viewing(&self, actual: &Type) -> Type {
        match (self, actual) {
            _ if self == actual => actual.clone(),
            (Type::Array(own), Type::Array(other)) => {
                Type::array(own.sort, own.indices, own.element.viewing(&other.element))
            }
            (Type::Struct(own), Type::Struct(other)) => Type::structure(
                own.fields
                    .iter()
                    .zip(&other.fields)
                    .map(|(own, other)| (own.0.clone(), own.1.viewing(&other.1))),
            ),
            _ => actual.clone(),
        }
    }

    /// The values that a `select`, quantifier or free parameter of this type takes.
    pub fn domain(&self) -> Option<(Sort, Range)> {
        match *self {
            Type::Int(sort, range) => Some((sort, range.unwrap_or(DEFAULT_RANGE))),
            _ => None,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Error => write!(f, "?"),
            Type::Void => write!(f, "void"),
            Type::Int(Sort::Bool, _) => write!(f, "bool"),
            Type::Int(Sort::Scalar(_), range) => write!(f, "scalar[{}]", range.map_or(0, Range::len)),
            Type::Int(Sort::Int, Some(Range { low, high })) => write!(f, "int[{low},{high}]"),
            Type::Int(Sort::Int, None) => write!(f, "int"),
            Type::Double => write!(f, "double"),
            Type::Text => write!(f, "string"),
            Type::Clock { .. } => write!(f, "clock"),
            Type::Channel { urgent, broadcast } => {
                write!(
                    f,
                    "{}{}chan",
                    if *urgent { "urgent " } else { "" },
                    if *broadcast { "broadcast " } else { "" }
                )
            }
            Type::Array(_) => {
                let (mut element, mut sizes) = (self, String::new());
                while let Type::Array(array) = element {
                    (element, sizes) = (&array.element, format!("{sizes}[{}]", array.indices.len()));
                }
                write!(f, "{element} {sizes}")
            }
            Type::Struct(structure) => {
                let names: Vec<&str> = structure.fields.iter().map(|(name, ..)| &**name).collect();
                write!(f, "struct {{ {} }}", names.join(", "))
            }
        }
    }
}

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
        if (constant && !declared.ty.is_data()) || (meta && size.clocks > 0) {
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
            if base.constant || base.ty == Type::Void {
                self.error(Code::BadType, group.base.span, "a field cannot be `const` or `void`");
            }
            for ast::Declarator { name, dimensions, .. } in &group.declarators {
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
        if ty.domain().is_none() && *ty != Type::Error {
            self.error(
                Code::BadType,
                span,
                format!("expected a bounded integer type or a scalar set, found `{ty}`"),
            );
        }
        ty.domain()
    }

    fn within_limits(&mut self, ty: Type, span: Span) -> Type {
        let passed = match () {
            _ if ty.size().leaves() > MAX_CELLS => format!("{MAX_CELLS} elements"),
            _ if ty.depth() > MAX_TYPE_DEPTH => format!("{MAX_TYPE_DEPTH} levels of arrays and structs"),
            _ => return ty,
        };
        self.error(Code::Limit, span, format!("this passes the limit of {passed}"));
        Type::Error
    }
}
