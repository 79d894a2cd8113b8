//! Answers queries: picks the engine for each, and lets safety queries share one search.
//!
//! The `agenda` gives each `job` its `turn`. A job goes to `reach`, `liveness`, `values` (with `attained` for
//! stopwatches), `bounded`, or to the solver for games.

mod agenda;
mod attained;
mod bounded;
mod job;
mod liveness;
mod reach;
#[cfg(test)]
mod tests;
mod turn;
mod values;

use std::sync::Arc;

pub use bounded::smt2;
pub use values::{Extremum, ValueRange};

use crate::explore::{Observed, Precision, Statistics, Supervisor, System, Variables};
use crate::limits::Limits;
use crate::model::*;
use crate::smt::Depths;
use crate::strategy::Solution;
use agenda::Agenda;
use job::Subject;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum QueryEngine {
    /// Zones, and BMC for a stopwatch witness that zones cannot confirm.
    #[default]
    Auto,
    Zones,
    Bmc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceWish {
    Any,
    /// The fewest moves.
    Shortest,
    /// The least time.
    Fastest,
}

#[derive(Clone, Copy, Default)]
pub struct VerifyOptions {
    pub engine: QueryEngine,
    pub trace: Option<TraceWish>,
    pub strategy: bool,
    pub depths: Depths,
}

#[derive(Clone, Default)]
pub struct Verdict {
    pub holds: bool,
    /// The witness or counterexample.
    pub run: Option<Run>,
    /// For `sup`, `inf` and `bounds`: what each measure can be, in order. `sup` and `inf` give one
    /// range, of which only that end counts.
    pub values: Vec<Vec<ValueRange>>,
    pub solution: Option<Arc<Solution>>,
}

#[derive(Clone)]
pub struct QueryAnswer {
    pub verdict: Analysed<Verdict>,
    pub statistics: Statistics,
}

impl QueryAnswer {
    fn stopped(stop: Stop) -> Self {
        Self { verdict: Err(stop), statistics: Statistics::default() }
    }
}

/// One game, under at most one strategy.
#[derive(Clone, Copy)]
struct Context<'a> {
    game: &'a Game,
    supervisor: Option<&'a dyn Supervisor>,
    options: VerifyOptions,
    limits: &'a Limits,
}

impl<'a> Context<'a> {
    fn system(&self, observed: &Observed<'a>) -> Analysed<System<'a>> {
        System::new(self.game, observed, self.limits)
    }

    fn observe(
        &self,
        conditions: impl IntoIterator<Item = &'a Condition>,
        precision: Precision,
    ) -> Observed<'a> {
        Observed { variables: Variables::Asked, ..Observed::new(conditions, precision) }
            .under(self.supervisor)
    }
}

/// The state that an `E<>` or `A[]` query looks for, and the verdict if there is one.
fn sought(property: &Property) -> Option<(Condition, bool)> {
    match property {
        Property::Possibly(condition) => Some((condition.clone(), true)),
        Property::Invariantly(condition) => Some((condition.negated(), false)),
        _ => None,
    }
}

/// Yields the answers in the order of the queries.
pub struct Verifier<'a> {
    agenda: Agenda<'a>,
    next: usize,
}

impl<'a> Verifier<'a> {
    pub fn new(game: &'a Game, queries: &'a [Query], options: VerifyOptions, limits: &'a Limits) -> Self {
        Self { agenda: Agenda::new(Subject { game, queries, options }, limits), next: 0 }
    }
}

impl Iterator for Verifier<'_> {
    type Item = QueryAnswer;

    fn next(&mut self) -> Option<QueryAnswer> {
        self.agenda.take_answer(self.next).inspect(|_| self.next += 1)
    }
}
