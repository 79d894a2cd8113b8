//! Why an analysis ends without an answer.

use super::{Game, Invalid, InvalidKind, Obstacle, Rate, Run};
use crate::limits::Exhausted;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Limit(Exhausted),
    /// The engine cannot decide this; the span points at the construct, if there is one.
    Undecided {
        reason: String,
        span: Option<Span>,
    },
    /// The model is wrong: `run` leads to a state in which an expression cannot be evaluated.
    Invalid {
        invalid: Box<Invalid>,
        run: Box<Run>,
    },
    /// clockplan is wrong: two of its checks disagree, or something that must hold does not.
    Internal(String),
}

pub type Analysed<T> = Result<T, Stop>;

impl Game {
    /// Fails if the game has stopwatches, which `engine` does not handle.
    pub fn refuse_stopwatches(&self, engine: &str) -> Analysed<()> {
        let refusal = |rate: &Rate| {
            Stop::undecided_at(format!("{engine} cannot decide a model with stopwatches"), rate.span)
        };
        self.stopwatch().map(refusal).map_or(Ok(()), Err)
    }
}

impl Stop {
    pub fn undecided(reason: impl Into<String>) -> Stop {
        Stop::Undecided { reason: reason.into(), span: None }
    }

    pub fn undecided_at(reason: impl Into<String>, span: Span) -> Stop {
        Stop::Undecided { reason: reason.into(), span: Some(span).filter(|&span| span != Span::NONE) }
    }

    pub fn invalid(invalid: Box<Invalid>, run: Run) -> Stop {
        if let InvalidKind::Exhausted(limit) = invalid.kind {
            return Stop::Limit(limit);
        }
        if invalid.kind.is_limit() {
            return Stop::undecided_at(invalid.kind.to_string(), invalid.span);
        }
        Stop::Invalid { invalid, run: Box::new(run) }
    }
}

impl From<Exhausted> for Stop {
    fn from(limit: Exhausted) -> Self {
        Stop::Limit(limit)
    }
}

impl From<&Obstacle> for Stop {
    fn from(obstacle: &Obstacle) -> Self {
        Stop::undecided_at(&obstacle.reason, obstacle.span)
    }
}
