//! Evaluations that fail.

use std::fmt;

use super::Range;
use crate::source::Span;

/// In one state. Receivers that can each answer a broadcast in several ways multiply.
pub const MAX_MOVES: usize = 2_000_000;
/// Loop iterations in one evaluation, after which it is taken not to end.
pub const MAX_ITERATIONS: u32 = 50_000_000;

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
        limit: i32,
    },
}

impl InvalidKind {
    /// Whether the model may be right, and only beyond what is analysed.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            InvalidKind::EndlessLoop
                | InvalidKind::TooManyMoves
                | InvalidKind::Rate(_)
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
            Self::DivisionByZero => write!(f, "division by zero"),
            Self::NegativeShift(count) => write!(f, "shift by the negative count {count}"),
            Self::OutOfRange { name, value, range: Range { low, high } } => {
                write!(f, "{value} is outside the range [{low},{high}]")?;
                name.iter().try_for_each(|name| write!(f, " of `{name}`"))
            }
            Self::BadIndex { value, range: Range { low, high } } => {
                write!(f, "index {value} is outside the array's range [{low},{high}]")
            }
            Self::NegativeClock(value) => write!(f, "a clock is set to the negative value {value}"),
            Self::NoReturn(name) => write!(f, "`{name}` ends without returning a value"),
            Self::AssertionFailed => write!(f, "the assertion fails"),
            Self::EndlessLoop => write!(f, "a loop passes the limit of {MAX_ITERATIONS} iterations"),
            Self::LargeConstant { value, limit } => {
                write!(f, "the clock constant {value} passes the limit of {limit}; use a larger unit of time")
            }
            Self::TooManyMoves => write!(f, "one state has more than {MAX_MOVES} moves"),
            Self::Rate(rate) => write!(f, "a clock has the rate {rate}, and only 0 and 1 are analysed"),
        }
    }
}

pub type Evaluated<T> = Result<T, Box<Invalid>>;
