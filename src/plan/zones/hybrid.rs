//! Fixed times for as long as they work, and then a strategy.
//!
//! The reactive game is solved first, and the fixed steps are the longest list without a fault whose belief lies within its
//! winning region. So the strategy wins from wherever they may end. See `docs/soundness.md`, "Hybrid plans".

use super::beliefs::{Beliefs, Ends, WaitContext, at_times};
use super::search::BeliefSearch;
use super::windows::Paths;
use super::{FoundPlan, Keep, ZonePlanner};
use crate::explore::unconfirmed;
use crate::model::*;
use crate::plan::Wish;
use crate::plan::problem::{last_time, scaled};
use crate::plan::reductions::Distances;
use crate::plan::stages::Setting;
use crate::strategy::{self, Finish, Request, Solution, Start};
use crate::zone::{Bound, Constraint, Dbm};

/// Steps, with all the states that they may leave within their window.
type FixedPrefix = (FoundPlan, Vec<Start>);

impl ZonePlanner<'_> {
    /// The longest list of steps after which the game is won whatever has happened, and the fastest strategy from
    /// there. Its clock for the time counts from the last of those steps, and its finish from the plan's start.
    pub fn hybrid(&self, objective: &Objective) -> Analysed<Option<(FoundPlan, Solution)>> {
        if objective.outlives_goal {
            return Err(Stop::undecided(
                "hybrid plans need the objective as a query: --query 'control: A[ safe U goal ]'",
            ));
        }
        let winning = Winning::Until { safe: objective.safe.clone(), goal: objective.goal.clone() };
        let Some([wide, narrow]) = self.longest_prefix(&winning)? else { return Ok(None) };
        let (narrow, soonest) = self.with_strategy(narrow, &winning)?;
        let (wide, solution) = self.with_strategy(wide, &winning)?;
        let duration = |it: &Solution| it.finish.as_ref().map(|finish| finish.time.clone());
        // A strategy for the whole window must not make the printed plan slower.
        let (chosen, mut solution) =
            if duration(&solution) <= duration(&soonest) { (wide, solution) } else { (narrow, soonest) };
        if let Some(finish) = &mut solution.finish {
            finish.time += self.certifier.tolerance.latest(&chosen.0);
        }
        Ok(Some((chosen, solution)))
    }

    /// Its finish counts from the last step.
    fn with_strategy(
        &self,
        (chosen, starts): FixedPrefix,
        winning: &Winning,
    ) -> Analysed<(FoundPlan, Solution)> {
        let request = Request { strategy: true, starts: &starts, ..Request::default() };
        let fastest = ControlMode::Fastest { limit: None };
        let mut solution = strategy::solve(self.certifier.game, &fastest, winning, request, self.limits)?;
        let Some(Finish { time, attained }) = solution.finish.take().filter(|_| solution.wins) else {
            return Err(Stop::Internal(
                "the game is lost after the steps that were chosen for winning it".into(),
            ));
        };
        solution.finish = Some(Finish { time: time + whole_time(u8::from(!attained)), attained: true });
        Ok((chosen, solution))
    }

    /// With its whole window, and with the part in which the last step is in the unit of the earliest.
    fn longest_prefix(&self, winning: &Winning) -> Analysed<Option<[FixedPrefix; 2]>> {
        if !self.bounds.horizon.is_integer() {
            return Err(Stop::undecided("hybrid plans need a whole number as --horizon"));
        }
        // Games are solved in whole units, so where the nominal times need others, the search is among the actual ones.
        let is_nominal = !self.certifier.tolerance.ties_steps() && self.scale()?.0 == 1;
        let (whole, horizon, limits) =
            (&self.certifier.whole, Some(scaled(&self.bounds.horizon, 1)?), self.limits);
        whole.with_setting(1, &[], limits, |setting| {
            // What precedes the anchor is not judged, so the game starts where the plan does.
            let starts = setting.starts_of_game()?;
            let request = Request { complete: true, starts: &starts, ..Request::default() };
            let region = strategy::solve(self.certifier.game, &ControlMode::Plain, winning, request, limits)?;
            let winning = |setting: &Setting, state| {
                region.winning(&setting.graph.values(state), setting.graph.frame(state))
            };

            let distances = Distances::new(&whole.game, &whole.goal);
            let context = WaitContext {
                limits: setting.limits,
                settings: std::slice::from_mut(setting),
                horizon,
                landmarks: None,
                has_tolerance: !self.certifier.tolerance.is_none(),
                placement: self.placement(if is_nominal { Keep::All } else { Keep::Actual })?,
                swaps: &[],
            };
            let mut search =
                BeliefSearch::new(Beliefs::new(context, &distances, self.bounds.max_steps, self.memory));
            let prefixes = search.winning_prefixes(&winning)?;
            let Beliefs { nodes, context, .. } = &search.beliefs;
            let prefix = |found: FoundPlan, ends: &Ends| {
                let (last, mut starts) = (found.0.last().map(|step| step.action), Vec::new());
                let own = ends.iter().filter(|(node, _)| nodes[*node].belief.steps.last().copied() == last);
                for (node, times) in own {
                    for (&(_, state, _), set) in &nodes[*node].belief.states {
                        let then =
                            times.zones().iter().flat_map(|times| set.map(|zone| at_times(zone, times)));
                        starts.push(context.settings[0].start_of_game(state, &then.collect()));
                    }
                }
                (found, starts)
            };
            let best = |ends: &Ends| -> Analysed<Option<FoundPlan>> {
                let paths = Paths::new(nodes, ends, 1, limits)?;
                if is_nominal {
                    return self.choose(&paths, Wish::default()).map(|it| Some((it.steps.clone(), Some(it))));
                }
                Ok(self.earliest_within(&paths.all_windows()?)?.map(|steps| (steps, None)))
            };
            for ends in prefixes.iter().rev() {
                let Some(found) = best(ends)? else { continue };
                let mut last = last_time(&found.0);
                if !is_nominal {
                    last += self.certifier.tolerance.at(&last);
                }
                let end = Bound::new(scaled(&last, 1)?, !last.is_integer());
                let by_then = |it: &Dbm| it.meeting(&[Constraint::new(it.dim() - 1, 0, end)]);
                let narrowed = ends.iter().map(|(node, times)| (*node, times.map(by_then)));
                let narrowed = narrowed.filter(|(_, times)| !times.is_empty()).collect();
                let early = best(&narrowed)?.ok_or_else(unconfirmed)?;
                return Ok(Some([prefix(found, ends), prefix(early, &narrowed)]));
            }
            Ok(None)
        })
    }
}
