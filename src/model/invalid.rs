//! Evaluations that fail.

use std::fmt;

use super::Range;
use crate::limits::{Exhausted, Limited, budgets};
use crate::source::Span;

/// An evaluation that UPPAAL calls invalid, or one that passes a limit of ours.
#[derive(Clone, Debug, PartialEq)]
pub struct Invalid {
    pub kind: InvalidKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InvalidKind {
    DivisionByZero,
    NegativeShift(i32),
    OutOfRange {
        name: Option<String>,
        value: i32,
        range: Range,
    },
    BadIndex {
        value: i32,
        range: Range,
    },
    NegativeClock(i32),
    NoReturn(String),
    AssertionFailed,
    EndlessLoop,
    TooManyMoves,
    Rate(i32),
    /// A clock is compared with or set to `value`, past what the engine can hold.
    LargeConstant {
        value: i64,
        limit: i64,
    },
    /// Time or memory ran out on the way.
    Exhausted(Exhausted),
}

impl Invalid {
    /// Fails if the evaluation only ran out of time or memory, which says nothing of the model.
    pub fn pass_on_limit(&self) -> Limited<()> {
        if let InvalidKind::Exhausted(limit) = self.kind { Err(limit) } else { Ok(()) }
    }
}

/// The result of an evaluation that is known to be valid, or does not matter unless it is.
pub fn unless_limited<T>(result: Evaluated<T>) -> Limited<Option<T>> {
    result.map(Some).or_else(|invalid| invalid.pass_on_limit().map(|()| None))
}

impl InvalidKind {
    /// Whether the model may be right, and only beyond what is analysed.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            InvalidKind::EndlessLoop
                | InvalidKind::TooManyMoves
                | InvalidKind::Rate(_)
                | InvalidKind::Exhausted(_)
                | InvalidKind::LargeConstant { .. }
        )
    }

    #[cold]
    pub(super) fn at(self, span: Span) -> Box<Invalid> {
        Box::new(Invalid { kind: self, span })
    }
}

impl fmt::Display for InvalidKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exhausted(limit) => limit.fmt(f),
            Self::DivisionByZero => write!(f, "division by zero"),
            Self::NegativeShift(count) => write!(f, "shift by the negative count {count}"),
            Self::OutOfRange { name, value, range } => {
                write!(f, "{value} is outside the range {range}")?;
                name.iter().try_for_each(|name| write!(f, " of `{name}`"))
            }
            Self::BadIndex { value, range } => {
                write!(f, "index {value} is outside the array's range {range}")
            }
            Self::NegativeClock(value) => write!(f, "a clock is set to the negative value {value}"),
            Self::NoReturn(name) => write!(f, "`{name}` ends without returning a value"),
            Self::AssertionFailed => write!(f, "the assertion fails"),
            Self::EndlessLoop => {
                write!(f, "a loop passes the limit of {} iterations", budgets::ITERATIONS.get())
            }
            Self::LargeConstant { value, limit } => {
                write!(f, "the clock constant {value} passes the limit of {limit}; use a larger unit of time")
            }
            Self::TooManyMoves => write!(f, "one state has more than {} moves", budgets::MOVES.get()),
            Self::Rate(rate) => write!(f, "a clock has the rate {rate}, and only 0 and 1 are analysed"),
        }
    }
}

impl From<Exhausted> for Box<Invalid> {
    fn from(limit: Exhausted) -> Self {
        InvalidKind::Exhausted(limit).at(Span::NONE)
    }
}

pub type Evaluated<T> = Result<T, Box<Invalid>>;
