//! What a query asks of the game.

use super::{BinaryOp, ClockBound, ClockId, ClockRef, Condition, Expr, Obstacle};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    /// As written, on one line and without comments.
    pub text: String,
    pub span: Span,
    /// The `S` of `strategy S = ...`.
    pub defines: Option<String>,
    /// The `S` of `... under S`.
    pub under: Option<String>,
    pub property: Property,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Property {
    /// `E<> p`
    Possibly(Condition),
    /// `A[] p`
    Invariantly(Condition),
    /// `E[] p`
    PotentiallyAlways(Condition),
    /// `A<> p`
    Eventually(Condition),
    /// `p --> q`
    LeadsTo(Condition, Condition),
    /// `sup`, `inf` or `bounds` of each measure over the states where `when` holds.
    Values {
        wanted: Wanted,
        when: Condition,
        measures: Vec<Measure>,
    },
    Control(ControlMode, Winning),
    /// Well formed, but not analysed.
    Unsupported(Obstacle),
    /// It has errors, which are among the diagnostics.
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Sup,
    Inf,
    Bounds,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub text: String,
    pub quantity: Quantity,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    Integer(Expr),
    Clock(ClockId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum ControlMode {
    /// `control:`
    Plain,
    /// `E<> control:`
    Cooperative,
    /// `control_t*`. For `control_t*(u, g)` with a constant `g`, the limit is `u - g`.
    Fastest { limit: Option<i32> },
    /// `control_t*(u, g)` where `g` depends on the state.
    Paced(Deadline),
}

/// In each state up to the goal, the time is at most `limit - reserve`.
#[derive(Clone, Debug, PartialEq)]
pub struct Deadline {
    pub limit: i32,
    pub reserve: Expr,
    pub span: Span,
}

impl Deadline {
    pub fn condition(&self, time: ClockId) -> Condition {
        Condition::Clock(Box::new(ClockBound {
            left: ClockRef::fixed(time),
            right: ClockRef::fixed(ClockId::ZERO),
            strict: false,
            limit: Expr::binary(BinaryOp::Sub, Expr::Const(0), self.reserve.clone(), self.span),
            offset: self.limit.into(),
            span: self.span,
        }))
    }
}

/// The winning condition of a reactive game.
#[derive(Clone, Debug, PartialEq)]
pub enum Winning {
    /// `A[ safe U goal ]`, and `A<> goal`.
    Until { safe: Condition, goal: Condition },
    /// `A[ safe W goal ]`, and `A[] safe` with a false goal.
    WeakUntil { safe: Condition, goal: Condition },
    /// `A[] (safe && A<> goal)`, and `A[] A<> goal`.
    Recurrent { safe: Condition, goal: Condition },
}

/// What a plan must achieve.
#[derive(Clone, Debug, PartialEq)]
pub struct Objective {
    pub safe: Condition,
    pub goal: Condition,
    /// `--goal` with `--avoid`: runs go on past the goal, and must stay safe for ever.
    pub outlives_goal: bool,
}
