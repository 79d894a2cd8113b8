//! The queries that are answered together, and the engine that answers them.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::{
    Context, QueryAnswer, QueryEngine, Verdict, VerifyOptions, bounded, liveness, reach, sought, values,
};
use crate::explore::{Statistics, Supervisor};
use crate::limits::Limits;
use crate::model::*;
use crate::strategy::{self, Solution};

/// One query, or safety queries that share a search.
#[derive(Clone, Debug, PartialEq)]
pub struct QueryJob {
    pub queries: Vec<usize>,
    /// The query that defines the strategy that they are under.
    pub definer: Option<usize>,
}

/// What has come of a query that defines a strategy.
pub type Defined = Analysed<Arc<Solution>>;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub game: &'a Game,
    pub queries: &'a [Query],
    pub options: VerifyOptions,
}

impl Subject<'_> {
    /// In the order of their first queries.
    pub fn jobs(&self) -> VecDeque<QueryJob> {
        let (mut jobs, mut definers, mut shared) = (VecDeque::new(), HashMap::new(), HashMap::new());
        for (index, query) in self.queries.iter().enumerate() {
            let definer = query.under.as_ref().and_then(|name| definers.get(name)).copied();
            let is_safety = matches!(query.property, Property::Possibly(_) | Property::Invariantly(_));
            let job = match is_safety && self.options.engine != QueryEngine::Bmc {
                true => *shared.entry((&query.under, definer)).or_insert(jobs.len()),
                false => jobs.len(),
            };
            if job == jobs.len() {
                jobs.push_back(QueryJob { queries: Vec::new(), definer });
            }
            jobs[job].queries.push(index);
            definers.extend(query.defines.iter().map(|name| (name, index)));
        }
        jobs
    }

    /// Jobs in which no query makes the search finer than another needs: first the queries that ask only what
    /// every search tells apart, then each of the others alone.
    pub fn parts(&self, job: &QueryJob) -> Vec<QueryJob> {
        let is_plain = |&index: &usize| {
            sought(&self.queries[index].property).is_some_and(|(target, _)| {
                let reads = Footprint::of_condition(self.game, &target).reads;
                target.is_discrete() && !reads.iter().any(|&cell| self.game.cells[cell].meta)
            })
        };
        let (plain, fine): (Vec<usize>, Vec<usize>) = job.queries.iter().copied().partition(is_plain);
        let parts = [plain].into_iter().chain(fine.into_iter().map(|index| vec![index]));
        parts.filter(|queries| !queries.is_empty()).map(|queries| QueryJob { queries, ..*job }).collect()
    }

    /// Z3 cannot be made to wait.
    pub fn may_use_z3(&self) -> bool {
        match self.options.engine {
            QueryEngine::Bmc => true,
            QueryEngine::Auto | QueryEngine::Zones => self.game.stopwatch().is_some(),
        }
    }

    /// One answer for each of the job's queries.
    pub fn answer(&self, job: &QueryJob, defined: Option<&Defined>, limits: &Limits) -> Vec<QueryAnswer> {
        let queries = || job.queries.iter().map(|&index| &self.queries[index]);
        let Some(first) = queries().next() else { return Vec::new() };
        let under = match admit(first, defined, limits) {
            Ok(under) => under,
            Err(stop) => {
                let refusal =
                    |query| QueryAnswer::stopped(admit(query, defined, limits).err().unwrap_or(stop.clone()));
                return queries().map(refusal).collect();
            }
        };
        queries().for_each(|query| log::info!("verifying `{}`", query.text));
        let game = under.map_or(Cow::Borrowed(self.game), |it| it.game(self.game));
        let supervisor = under.map(|it| it as &dyn Supervisor);
        let context = Context { game: &game, supervisor, options: self.options, limits };
        let targets: Vec<_> = queries().filter_map(|query| sought(&query.property)).collect();
        if !targets.is_empty() && self.options.engine != QueryEngine::Bmc {
            return reach::answer_all(context, &targets);
        }
        let mut statistics = Statistics::default();
        let verdict = self.answer_alone(first, under, context, &mut statistics);
        vec![QueryAnswer { verdict, statistics }]
    }

    fn answer_alone(
        &self,
        query: &Query,
        under: Option<&Solution>,
        context: Context,
        statistics: &mut Statistics,
    ) -> Analysed<Verdict> {
        match &query.property {
            _ if self.options.engine == QueryEngine::Bmc => bounded::answer(context, query),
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
                let is_used =
                    query.defines.is_some() && self.queries.iter().any(|it| it.under == query.defines);
                let (complete, strategy) = (is_used, self.options.strategy);
                let is_alone = *mode != ControlMode::Cooperative;
                let (pursues_goal, time_lock) = (complete && is_alone, is_alone);
                let request = strategy::Request {
                    under,
                    complete,
                    pursues_goal,
                    time_lock,
                    strategy,
                    ..Default::default()
                };
                let solution = strategy::solve(self.game, mode, winning, request, context.limits)?;
                *statistics = solution.statistics;
                Ok(Verdict { holds: solution.wins, solution: Some(Arc::new(solution)), ..Verdict::default() })
            }
            _ => Err(Stop::undecided("this kind of query is not analysed")),
        }
    }
}

/// Fails if the query cannot be worked on, and else gives the strategy that it is under.
fn admit<'a>(query: &Query, defined: Option<&'a Defined>, limits: &Limits) -> Analysed<Option<&'a Solution>> {
    match &query.property {
        Property::Unsupported(obstacle) => return Err(obstacle.into()),
        Property::Broken => return Err(Stop::undecided_at("the query has errors", query.span)),
        _ => limits.check()?,
    }
    let Some(name) = query.under.as_deref() else { return Ok(None) };
    let missing = |why: &str| Err(Stop::undecided_at(format!("the strategy `{name}` {why}"), query.span));
    match defined {
        None => missing("is not defined by an earlier query"),
        Some(Err(Stop::Limit(limit))) => Err(Stop::Limit(*limit)),
        Some(Err(_)) => missing("was not computed"),
        Some(Ok(solution)) if !solution.wins => missing("does not exist: its game is lost"),
        Some(Ok(solution)) => Ok(Some(solution)),
    }
}
