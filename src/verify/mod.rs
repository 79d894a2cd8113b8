//! Answers queries: picks the engine for each, and lets safety queries share one search.

mod bounded;
mod liveness;
mod reach;
#[cfg(test)]
mod tests;
mod values;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub use bounded::smt2;
pub use values::{Extent, Limit};

use crate::explore::{Observed, Precision, Statistics, Supervisor, System};
use crate::limits::Limits;
use crate::model::*;
use crate::smt::Depths;
use crate::strategy::{self, Solution};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Zones, and BMC for a stopwatch witness that zones cannot confirm.
    #[default]
    Auto,
    Zones,
    Bmc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trace {
    Any,
    /// The fewest moves.
    Shortest,
    /// The least time.
    Fastest,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub engine: Engine,
    pub trace: Option<Trace>,
    pub strategy: bool,
    pub depths: Depths,
}

#[derive(Clone, Default)]
pub struct Verdict {
    pub holds: bool,
    /// The witness or counterexample.
    pub run: Option<Run>,
    /// For `sup`, `inf` and `bounds`: what each measure can be, in order. `sup` and `inf` give one
    /// extent, of which only that end counts.
    pub values: Vec<Vec<Extent>>,
    pub solution: Option<Arc<Solution>>,
}

#[derive(Clone)]
pub struct Answer {
    pub verdict: Analysed<Verdict>,
    pub statistics: Statistics,
}

/// One game, under at most one strategy.
#[derive(Clone, Copy)]
struct Context<'a> {
    game: &'a Game,
    supervisor: Option<&'a dyn Supervisor>,
    options: Options,
    limits: &'a Limits,
}

impl<'a> Context<'a> {
    fn system(&self, observed: &Observed<'a>) -> Analysed<System<'a>> {
        System::within(self.game, observed, self.limits)
    }

    fn observe(
        &self,
        conditions: impl IntoIterator<Item = &'a Condition>,
        precision: Precision,
    ) -> Observed<'a> {
        Observed::new(conditions, precision).under(self.supervisor)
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
    game: &'a Game,
    queries: &'a [Query],
    options: Options,
    limits: &'a Limits,
    next: usize,
    /// Answers that a shared search has found ahead of their turn.
    early: BTreeMap<usize, Answer>,
    strategies: HashMap<&'a str, Analysed<Arc<Solution>>>,
}

impl<'a> Verifier<'a> {
    pub fn new(game: &'a Game, queries: &'a [Query], options: Options, limits: &'a Limits) -> Self {
        Self { game, queries, options, limits, next: 0, early: BTreeMap::new(), strategies: HashMap::new() }
    }

    fn strategy(&self, query: &Query) -> Analysed<Option<Arc<Solution>>> {
        let Some(name) = query.under.as_deref() else { return Ok(None) };
        let missing = |why: &str| Err(Stop::undecided_at(format!("the strategy `{name}` {why}"), query.span));
        match self.strategies.get(name) {
            None => missing("is not defined by an earlier query"),
            Some(Err(Stop::Limit(limit))) => Err(Stop::Limit(*limit)),
            Some(Err(_)) => missing("was not computed"),
            Some(Ok(solution)) if !solution.wins => missing("does not exist: its game is lost"),
            Some(Ok(solution)) => Ok(Some(solution.clone())),
        }
    }

    fn answer(&mut self, index: usize, statistics: &mut Statistics) -> Analysed<Verdict> {
        let query = &self.queries[index];
        match &query.property {
            Property::Unsupported(obstacle) => return Err(obstacle.into()),
            Property::Broken => return Err(Stop::undecided_at("the query has errors", query.span)),
            _ => self.limits.check()?,
        }
        let under = self.strategy(query)?;
        let game = under.as_ref().map_or(std::borrow::Cow::Borrowed(self.game), |it| it.game(self.game));
        let supervisor = under.as_deref().map(|it| it as &dyn Supervisor);
        let context = Context { game: &game, supervisor, options: self.options, limits: self.limits };
        if self.options.engine == Engine::Bmc {
            return bounded::answer(context, query);
        }
        match &query.property {
            Property::PotentiallyAlways(kept) => {
                liveness::lasting(context, None, &kept.negated(), true, statistics)
            }
            Property::Eventually(goal) => liveness::lasting(context, None, goal, false, statistics),
            Property::LeadsTo(cause, effect) => {
                liveness::lasting(context, Some(cause), effect, false, statistics)
            }
            Property::Values { wanted, when, measures } => {
                values::answer(context, *wanted, when, measures, statistics)
            }
            Property::Control(mode, winning) => {
                let (complete, strategy) = (query.defines.is_some(), self.options.strategy);
                let request =
                    strategy::Request { under: under.as_deref(), complete, strategy, ..Default::default() };
                let solution = strategy::solve(self.game, mode, winning, request, self.limits)?;
                *statistics = solution.statistics;
                Ok(Verdict { holds: solution.wins, solution: Some(Arc::new(solution)), ..Verdict::default() })
            }
            _ => {
                let own = self.share_search(index, context);
                *statistics = own.statistics;
                own.verdict
            }
        }
    }

    /// Answers this safety query and all later ones under the same strategy.
    fn share_search(&mut self, index: usize, context: Context) -> Answer {
        let under = &self.queries[index].under;
        let same_strategy = self
            .queries
            .iter()
            .enumerate()
            .skip(index)
            .take_while(|(_, it)| under.is_none() || it.defines != *under);
        let (indices, targets): (Vec<usize>, Vec<(Condition, bool)>) = same_strategy
            .filter(|(_, it)| it.under == *under)
            .filter_map(|(index, it)| Some((index, sought(&it.property)?)))
            .unzip();
        let mut answers = indices.into_iter().zip(reach::answer_all(context, &targets));
        let own = answers.next().map(|(_, answer)| answer);
        self.early.extend(answers);
        own.unwrap_or(Answer {
            verdict: Err(Stop::undecided("this kind of query is not analysed")),
            statistics: Statistics::default(),
        })
    }
}

impl Iterator for Verifier<'_> {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        let (index, query) = (self.next, self.queries.get(self.next)?);
        self.next += 1;
        let answer = self.early.remove(&index).unwrap_or_else(|| {
            let (mut statistics, before) = (Statistics::default(), self.limits.states());
            let verdict = self.answer(index, &mut statistics);
            if statistics == Statistics::default() {
                statistics.explored = self.limits.states() - before;
            }
            Answer { verdict, statistics }
        });
        if let Some(name) = &query.defines {
            let solution = answer
                .verdict
                .clone()
                .and_then(|it| it.solution.ok_or_else(|| Stop::undecided("it is no game")));
            self.strategies.insert(name, solution);
        }
        Some(answer)
    }
}
