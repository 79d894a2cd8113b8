//! Compiled expressions over 32-bit integers.
//!
//! Names and types are gone: every value is one cell, arrays and structs are runs of cells, and
//! every access names its base cell statically. There is no recursion, so each function's locals
//! have fixed cells, and a function is compiled once for each set of reference arguments.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::{ClockId, FunctionId, Range};
use crate::source::Span;

/// Where a cell lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellArea {
    /// An index into [`Game::cells`](super::Game::cells).
    State,
    /// An index into [`Game::constants`](super::Game::constants).
    Constants,
    /// An index into [`Game::locals`](super::Game::locals); always written before it is read.
    Locals,
}

/// One subscript, which adds `(value - range.low) * stride` to a base.
#[derive(Clone, Debug, PartialEq)]
pub struct Subscript {
    pub value: Expr,
    pub range: Range,
    pub stride: u32,
    pub span: Span,
}

/// A cell, clock or channel, with the subscripts that could not be folded into `base`.
#[derive(Clone, Debug, PartialEq)]
pub struct Indexed<Base> {
    pub base: Base,
    pub subscripts: Vec<Subscript>,
}

impl<Base> Indexed<Base> {
    pub fn fixed(base: Base) -> Self {
        Self { base, subscripts: Vec::new() }
    }

    pub fn subscript_values(&self) -> impl Iterator<Item = &Expr> {
        self.subscripts.iter().map(|subscript| &subscript.value)
    }

    /// Every offset from the base that the subscripts can produce.
    pub fn offsets(&self) -> Vec<usize> {
        self.subscripts.iter().fold(vec![0], |offsets, subscript| {
            let steps =
                |start| (0..subscript.range.len()).map(move |i| start + i * subscript.stride as usize);
            offsets.into_iter().flat_map(steps).collect()
        })
    }
}

impl<I: index_vec::Idx> Indexed<I> {
    /// Every clock or channel that it may name.
    pub fn candidates(&self) -> Vec<I> {
        self.offsets().into_iter().map(|offset| I::from_usize(self.base.index() + offset)).collect()
    }

    /// The last of the candidates.
    pub fn last(&self) -> I {
        let reach = |it: &Subscript| it.range.len().saturating_sub(1) * it.stride as usize;
        I::from_usize(self.base.index() + self.subscripts.iter().map(reach).sum::<usize>())
    }

    /// Whether `item` is among the candidates. Subscripts come outermost first, and what the later ones add stays
    /// within one element of an earlier one.
    pub fn may_name(&self, item: I) -> bool {
        let within_element = |offset: usize, it: &Subscript| {
            let position = offset.checked_div(it.stride as usize).unwrap_or(0);
            offset - position.min(it.range.len().saturating_sub(1)) * it.stride as usize
        };
        let offset = item.index().checked_sub(self.base.index());
        offset.is_some_and(|offset| self.subscripts.iter().fold(offset, within_element) == 0)
    }
}

/// The same for two accesses only if they may name the same items.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AccessPattern<Base>(Base, Vec<(Range, u32)>);

impl<Base: Copy> Indexed<Base> {
    pub fn pattern(&self) -> AccessPattern<Base> {
        AccessPattern(self.base, self.subscripts.iter().map(|it| (it.range, it.stride)).collect())
    }
}

/// The accesses to arrays that have been met, so that the elements of each are listed once.
pub(super) struct ArrayAccesses<Base>(FxHashSet<AccessPattern<Base>>);

impl<Base> Default for ArrayAccesses<Base> {
    fn default() -> Self {
        Self(FxHashSet::default())
    }
}

impl<Base: Copy + Eq + Hash> ArrayAccesses<Base> {
    /// False only if an earlier one may name just the same.
    pub fn is_new(&mut self, item: &Indexed<Base>) -> bool {
        item.subscripts.is_empty() || self.0.insert(item.pattern())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub area: CellArea,
    pub cell: u32,
}

impl Address {
    pub fn plus(self, offset: u32) -> Address {
        Address { cell: self.cell + offset, ..self }
    }
}

pub type Lvalue = Indexed<Address>;
pub type ClockRef = Indexed<ClockId>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Min,
    Max,
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl BinaryOp {
    /// Whether it may be an invalid evaluation with this right operand.
    pub fn may_fail(self, right: &Expr) -> bool {
        use BinaryOp::*;
        matches!(self, Div | Rem | Pow | Shl | Shr) && !matches!(right, Expr::Const(1..))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Sum,
}

/// Operands are evaluated from left to right. Truth values are 0 and 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Const(i32),
    /// `P.loc` is a comparison with the cell that holds the location of `P`.
    Load(Lvalue),
    Not(Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>, Span),
    /// Stops at the first false operand.
    And(Vec<Expr>),
    /// Stops at the first true operand.
    Or(Vec<Expr>),
    /// Condition, then, else.
    If(Box<[Expr; 3]>),
    /// The value of the last operand, or 0 if there is none.
    Sequence(Vec<Expr>),
    Quantified(Box<Quantified>),
    /// Fails unless the value lies in the range: arguments, results, subscripts of references.
    Checked(Box<Expr>, Range, Span),
    Assign(Box<Assign>),
    /// Copies an array or struct, checking each cell's range; yields 0.
    Copy(Box<Cells>),
    /// Compares two arrays or structs.
    Same(Box<Cells>),
    /// Yields the value, which must not be negative.
    SetClock(Box<(ClockRef, Expr)>, Span),
    /// Evaluates all arguments, stores them in [`Function::parameters`], then runs the body.
    Call(FunctionId, Vec<Expr>, Span),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Quantified {
    pub quantifier: Quantifier,
    /// The local cell that takes each value of `range`.
    pub local: u32,
    pub range: Range,
    pub body: Expr,
}

/// Resolves `place`, evaluates `value`, then stores, checking the range of the cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Assign {
    pub place: Lvalue,
    /// For `+=` and its kin.
    pub op: Option<BinaryOp>,
    pub value: Expr,
    /// For postfix `++` and `--`.
    pub yields_old: bool,
    pub span: Span,
}

/// Two runs of `len` cells; `left` is the target of a copy.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    pub left: Lvalue,
    pub right: Lvalue,
    pub len: u32,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Expr(Expr),
    Block(Vec<Statement>),
    /// Condition, then, else.
    If(Expr, Box<[Statement; 2]>),
    Loop(Box<Loop>),
    /// `for (i : T)`: the local cell takes each value of the range.
    Each {
        local: u32,
        range: Range,
        body: Box<Statement>,
    },
    Return(Expr),
    Assert(Expr, Span),
}

/// `while`, `do` and the three-part `for`.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    /// False for `do`.
    pub tests_first: bool,
    pub condition: Expr,
    pub body: Statement,
    pub step: Expr,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: String,
    /// The local cell of each argument.
    pub parameters: Vec<u32>,
    pub body: Statement,
    /// Whether leaving the body without `return` is an error; otherwise it yields 0.
    pub must_return: bool,
}

impl Expr {
    pub const TRUE: Expr = Expr::Const(1);
    pub const FALSE: Expr = Expr::Const(0);

    pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        Expr::Binary(op, Box::new([left, right]), span)
    }

    pub fn state_cell(cell: usize) -> Expr {
        Expr::Load(Lvalue::fixed(Address { area: CellArea::State, cell: cell as u32 }))
    }

    /// Whether it plainly has no effect and cannot fail.
    pub fn is_total(&self) -> bool {
        match self {
            Expr::Const(_) => true,
            Expr::Load(place) => place.subscripts.is_empty(),
            Expr::Not(operand) => operand.is_total(),
            Expr::Binary(op, operands, _) => {
                !op.may_fail(&operands[1]) && operands.iter().all(Expr::is_total)
            }
            Expr::And(operands) | Expr::Or(operands) => operands.iter().all(Expr::is_total),
            Expr::If(parts) => parts.iter().all(Expr::is_total),
            _ => false,
        }
    }

    pub fn negated(self) -> Expr {
        match self {
            Expr::Const(value) => Expr::Const((value == 0).into()),
            other => Expr::Not(Box::new(other)),
        }
    }
}
