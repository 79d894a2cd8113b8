//! The syntax tree of declarations, expressions and queries.

use std::sync::Arc;

use crate::model::{BinaryOp, Quantifier, Wanted};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Of the tree, which the parser keeps within its cap on nesting.
    pub height: u32,
}

impl Expr {
    /// Whether its text may need parentheses as an operand of `&&`.
    pub fn binds_looser_than_and(&self) -> bool {
        use ExprKind::*;
        matches!(self.kind, Or(_) | Imply(_) | Xor(_) | If(_) | Assign(..))
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Int(i32),
    Bool(bool),
    Real(f64),
    /// Without its quotes and escapes.
    Text(Arc<str>),
    Name(Arc<str>),
    Deadlock,
    Index(Box<[Expr; 2]>),
    Field(Box<Expr>, Name),
    /// `x'`
    Rate(Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Not(Box<Expr>),
    /// A prefix `+` or `-`.
    Sign(BinaryOp, Box<Expr>),
    /// `++` and `--`.
    Increment {
        op: BinaryOp,
        postfix: bool,
        target: Box<Expr>,
    },
    Binary(BinaryOp, Box<[Expr; 2]>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Imply(Box<[Expr; 2]>),
    Xor(Box<[Expr; 2]>),
    Assign(Option<BinaryOp>, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Comma(Vec<Expr>),
    Quantified(Quantifier, Box<Binder>, Box<Expr>),
    /// `A<> p` inside the winning condition of a game.
    Eventually(Box<Expr>),
    /// `spawn` and `foreach`.
    Dynamic,
}

/// `i : T`
#[derive(Debug)]
pub struct Binder {
    pub name: Name,
    pub domain: Type,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Prefixes {
    pub constant: bool,
    pub meta: bool,
    pub urgent: bool,
    pub broadcast: bool,
    pub hybrid: bool,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub prefixes: Prefixes,
    pub kind: Arc<TypeKind>,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Void,
    Bool,
    Clock,
    Channel,
    Int(Option<[Expr; 2]>),
    Scalar(Expr),
    Struct(Vec<Variables>),
    Named(Name),
}

#[derive(Debug)]
pub enum Dimension {
    /// A number of elements, or the name of a type.
    Expr(Expr),
    Type(Type),
}

#[derive(Debug)]
pub enum Initialiser {
    Expr(Expr),
    /// A struct's values may name their fields.
    List(Vec<(Option<Name>, Initialiser)>, Span),
}

impl Initialiser {
    pub fn span(&self) -> Span {
        match self {
            Initialiser::Expr(expr) => expr.span,
            Initialiser::List(_, span) => *span,
        }
    }
}

#[derive(Debug)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initialiser: Option<Initialiser>,
}

#[derive(Debug)]
pub struct Variables {
    pub base: Type,
    pub declarators: Vec<Declarator>,
}

#[derive(Debug)]
pub struct Parameter {
    pub base: Type,
    pub by_reference: bool,
    pub name: Name,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub struct Function {
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// An external function has none.
    pub body: Option<Block>,
}

#[derive(Debug)]
pub enum Declaration {
    Variables(Variables),
    Types(Variables),
    Functions(Vec<Arc<Function>>),
    /// Levels from low to high; `None` is `default`.
    ChannelPriority(Vec<Vec<Option<Expr>>>, Span),
    BeforeUpdate(Expr),
    AfterUpdate(Expr),
    /// `dynamic P(...);`
    Spawnable(Name),
}

#[derive(Debug)]
pub struct Block {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub enum Statement {
    Empty,
    /// It has a syntax error.
    Unread,
    Expr(Expr),
    Block(Block),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Each(Box<Binder>, Box<Statement>),
    Return(Option<Expr>, Span),
    Assert(Expr),
}

#[derive(Debug)]
pub struct Loop {
    pub start: Option<Expr>,
    pub condition: Option<Expr>,
    pub step: Option<Expr>,
    pub tests_first: bool,
    pub body: Statement,
    /// Of the keyword.
    pub span: Span,
}

#[derive(Debug)]
pub struct Query {
    /// On one line and without comments.
    pub text: String,
    pub span: Span,
    pub defines: Option<Name>,
    pub under: Option<Name>,
    /// `None` after a syntax error.
    pub formula: Option<Formula>,
    /// Warnings that count only if the model is in the syntax of an old version.
    pub if_old: Vec<crate::source::Diagnostic>,
}

#[derive(Debug)]
pub enum Formula {
    Possibly(Expr),
    Invariantly(Expr),
    PotentiallyAlways(Expr),
    Eventually(Expr),
    LeadsTo(Expr, Expr),
    /// Each measure comes with its text.
    Values(Wanted, Option<Expr>, Vec<(String, Expr)>),
    Control(ControlMode, Winning),
    /// A clause that says what is not analysed.
    Unsupported(&'static str),
}

#[derive(Debug)]
pub enum ControlMode {
    Plain,
    Cooperative,
    Fastest(Vec<Expr>),
}

#[derive(Debug)]
pub enum Winning {
    Reach(Expr),
    /// It may hold an [`ExprKind::Eventually`].
    Always(Expr),
    Until(Expr, Expr),
    WeakUntil(Expr, Expr),
}
