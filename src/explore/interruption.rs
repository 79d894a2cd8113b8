//! Analyses that end without an answer, and the run behind an invalid evaluation.

use super::{
    Halt, Judgement, Observed, Order, Precision, Search, SearchEnd, SymbolicPath, System, Witness, ZoneGraph,
};
use crate::limits::Limits;
use crate::model::*;
use crate::zone::Federation;

/// Why an analysis of a graph has no answer.
#[derive(Clone, Debug)]
pub enum Interruption {
    Stop(Stop),
    /// It met an evaluation that fails; a plain search finds the run that leads there.
    Invalid(Box<Invalid>),
}

impl From<Box<Invalid>> for Interruption {
    fn from(invalid: Box<Invalid>) -> Self {
        invalid.pass_on_limit().map_or_else(Interruption::from, |()| Interruption::Invalid(invalid))
    }
}

impl From<crate::limits::Exhausted> for Interruption {
    fn from(limit: crate::limits::Exhausted) -> Self {
        Interruption::Stop(limit.into())
    }
}

impl From<Stop> for Interruption {
    fn from(stop: Stop) -> Self {
        Interruption::Stop(stop)
    }
}

impl Interruption {
    /// Finds the run behind an invalid evaluation in `game` or in one of the `observed` conditions.
    pub fn explain(self, game: &Game, observed: &[&Condition], limits: &Limits) -> Stop {
        let invalid = match self {
            Interruption::Stop(stop) => return stop,
            Interruption::Invalid(invalid) if invalid.kind.is_limit() => {
                return Stop::invalid(invalid, Run::default());
            }
            Interruption::Invalid(invalid) => invalid,
        };
        let system = match System::new(
            game,
            &Observed { names_states: true, ..Observed::new(observed.iter().copied(), Precision::Regions) },
            limits,
        ) {
            Ok(system) => system,
            Err(stop) => return stop,
        };
        let search =
            Search { system: &system, targets: observed, every_zone: false, order: Order::Shortest, limits };
        match search.run(|_| Ok(Judgement::GoOn)).end {
            SearchEnd::Halted(Halt::Stop(stop)) => stop,
            SearchEnd::Halted(Halt::Invalid { invalid, witness, .. }) => witness
                .run(&system, &witness.clocks, limits)
                .map_or_else(|stop| stop, |run| Stop::invalid(invalid, run)),
            SearchEnd::Complete | SearchEnd::Judged | SearchEnd::Halted(Halt::TooCoarse) => {
                Stop::undecided_at(format!("zones cannot rule out that {}", invalid.kind), invalid.span)
            }
        }
    }
}

impl Witness {
    /// Times the moves so that they end in `target`, and replays the run on the concrete semantics.
    pub fn run(&self, system: &System, target: &Condition, limits: &Limits) -> Analysed<Run> {
        let mut graph = ZoneGraph::new(system, limits)?;
        let path = SymbolicPath::along(&mut graph, &self.moves)?;
        let state = path.last_state();
        let space = graph.frame(state).space(0).ok_or_else(super::unconfirmed)?;
        // The target may be invalid at clock values that the search did not reach.
        let values = match unless_limited(graph.holds(state, target, &space))? {
            None => unless_limited(graph.holds(state, &self.clocks, &space))?,
            values => values,
        };
        let run = path.run_to(&graph, &values.unwrap_or_default(), &Federation::EMPTY)?;
        let mut last = super::replayed(system.game, &run, limits)?;
        // Under a supervisor, `deadlock` means something that the concrete semantics does not know.
        let is_checkable = system.supervisor.is_none() || !target.mentions_deadlock();
        if is_checkable && last.satisfies(target) == Ok(false) {
            return Err(super::unconfirmed());
        }
        Ok(run)
    }
}
