//! Types and their layout.

use std::fmt;
use std::ops::{Add, Mul};
use std::sync::Arc;

use crate::model::Range;
use crate::source::Span;

pub const DEFAULT_RANGE: Range = Range { low: -32768, high: 32767 };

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
    /// The number of a string; equal strings have the same.
    Text,
}

impl Sort {
    pub fn is_number(self) -> bool {
        matches!(self, Sort::Int | Sort::Bool)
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
    pub const TEXT: Type = Type::Int(Sort::Text, Some(Range::NATURAL));

    pub fn array(sort: Sort, indices: Range, element: Type) -> Type {
        let (size, depth) = (element.size() * indices.len(), element.depth() + 1);
        Type::Array(Arc::new(Array { sort, indices, element, size, depth }))
    }

    pub fn structure(members: impl Iterator<Item = (Arc<str>, Type)>) -> Type {
        let mut all = Struct { fields: Vec::new(), size: Size::default(), depth: 0 };
        for (name, ty) in members {
            let offset = all.size;
            (all.size, all.depth) = (offset + ty.size(), all.depth.max(ty.depth() + 1));
            all.fields.push((name, ty, offset));
        }
        Type::Struct(Arc::new(all))
    }

    pub fn depth(&self) -> u32 {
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
            Type::Double | Type::Clock { hybrid: true } => Size { reals: 1, ..none },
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

    pub fn with_clocks_as(&self, other: &Type) -> Type {
        self.map_leaves(&|leaf| if matches!(leaf, Type::Clock { .. }) { other } else { leaf }.clone())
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

    /// Whether the integers of a matching type have the same ranges.
    pub fn has_ranges_of(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Array(a), Type::Array(b)) => a.element.has_ranges_of(&b.element),
            (Type::Struct(a), Type::Struct(b)) => {
                a.fields.iter().zip(&b.fields).all(|(a, b)| a.1.has_ranges_of(&b.1))
            }
            _ => self.domain() == other.domain(),
        }
    }

    /// Whether a channel of the `actual` type allows all that a template may do with one of this type.
    pub fn admits_channel(&self, actual: &Type) -> bool {
        let restrictions = |urgent: bool, broadcast: bool| if urgent { 2 } else { u8::from(broadcast) };
        match (self, actual) {
            (Type::Array(own), Type::Array(other)) => own.element.admits_channel(&other.element),
            (
                &Type::Channel { urgent, broadcast },
                &Type::Channel { urgent: is_urgent, broadcast: is_broadcast },
            ) => restrictions(is_urgent, is_broadcast) <= restrictions(urgent, broadcast),
            _ => true,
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
            Type::Int(Sort::Text, _) => write!(f, "string"),
            Type::Int(Sort::Scalar(_), range) => write!(f, "scalar[{}]", range.map_or(0, Range::len)),
            Type::Int(Sort::Int, Some(range)) => write!(f, "int{range}"),
            Type::Int(Sort::Int, None) => write!(f, "int"),
            Type::Double => write!(f, "double"),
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
