//! What zones know of the plans that begin as a given one does, for BMC to rule out.
//!
//! One chain of beliefs is followed: at each step, the convex piece of times that holds the plan's. Each wait on the way is
//! followed for all times at once, so a lesson does not depend on how often a cycle turns in it. It rules out only what the
//! [search](super::search) would drop, and so no best plan.

use super::beliefs::{Added, BeliefId, Beliefs, Choices, LastWait};
use super::{Keep, ZonePlanner};
use crate::model::*;
use crate::plan::Step;
use crate::plan::problem::{Gap, time_of_step};
use crate::plan::stages::Followed;
use crate::zone::{Dbm, Federation};

/// A convex set of times.
pub type Times = Vec<Gap>;

/// What a robust plan with the fewest steps must meet if it begins with certain steps.
#[derive(Clone, Debug)]
pub enum Demand {
    /// It has at least so many steps.
    Steps(usize),
    /// If this step comes next, the times are in one of these sets.
    Next(ActionId, Vec<Times>),
    /// The same if no step does.
    End(Vec<Times>),
    /// No such plan begins so.
    Never,
}

/// About the plans that begin with the first `steps` actions of the given one, at times `within`.
#[derive(Clone, Debug)]
pub struct Lesson {
    pub steps: usize,
    pub within: Times,
    pub demand: Demand,
    /// Whether a later horizon may have plans that fail it.
    pub rests_on_horizon: bool,
}

/// All that one plan teaches.
#[derive(Default)]
pub struct Lessons {
    pub all: Vec<Lesson>,
    /// Whether the plan itself fails one of them.
    pub rule_it_out: bool,
}

impl ZonePlanner<'_> {
    /// With stopwatches, they end where zones stop being exact: only faults that are real may rule a plan out.
    pub fn lessons(&self, plan: &[Step]) -> Analysed<Lessons> {
        let (scale, _) = self.scale()?;
        self.solve(Keep::Earliest, true, |beliefs, is_reduced| {
            let mut chain = Chain {
                beliefs,
                plan,
                scale,
                is_reduced,
                within: Vec::new(),
                remembered: vec![0],
                lessons: Vec::new(),
            };
            let rule_it_out = !chain.follow()? && chain.beliefs.context.is_exact();
            Ok(Lessons { all: chain.lessons, rule_it_out })
        })
    }
}

struct Chain<'a, 's> {
    beliefs: Beliefs<'a, 's>,
    plan: &'a [Step],
    scale: i64,
    /// Whether the task stands for the whole only up to the horizon.
    is_reduced: bool,
    /// The times of the steps so far for which the latest belief holds.
    within: Times,
    /// The steps whose times it remembers.
    remembered: Vec<usize>,
    lessons: Vec<Lesson>,
}

impl Chain<'_, '_> {
    /// Whether the plan meets all that is learnt.
    fn follow(&mut self) -> Followed<bool> {
        let (mut added, mut taken) = (self.beliefs.add_start()?, 0);
        loop {
            let Some(id) = self.enter(added, taken) else { return Ok(false) };
            let Some(step) = self.plan.get(taken) else { return self.finish(id) };
            let Some(next) = self.step(id, step.action)? else { return Ok(false) };
            (added, taken) = (next, taken + 1);
        }
    }

    fn learn(&mut self, steps: usize, demand: Demand, lacks_time: bool) {
        let (within, rests_on_horizon) = (self.within.clone(), lacks_time || self.is_reduced);
        self.lessons.extend(self.beliefs.context.is_exact().then_some(Lesson {
            steps,
            within,
            demand,
            rests_on_horizon,
        }));
    }

    /// The belief after so many `steps`, unless the plan cannot go on from there.
    fn enter(&mut self, added: Added, steps: usize) -> Option<BeliefId> {
        let (id, in_all) = match added {
            Added::New(id) => (Some(id), steps + self.beliefs.nodes[id].remaining),
            Added::TooFar { in_all, .. } => (None, in_all),
            // A chain has one belief of each depth, so fewer steps reach one that is known.
            Added::Hopeless | Added::Known => {
                self.learn(steps, Demand::Never, false);
                return None;
            }
        };
        self.learn(steps, Demand::Steps(in_all), false);
        let id = id.filter(|_| in_all <= self.plan.len())?;
        if let Some(link) = self.beliefs.nodes[id].links.first() {
            self.remembered = link.kept.iter().map(|&position| self.remembered[position]).collect();
        }
        Some(id)
    }

    /// `None` if the step has a fault at the plan's time, or zones cannot tell.
    fn step(&mut self, id: BeliefId, action: ActionId) -> Followed<Option<Added>> {
        let Beliefs { context, nodes, .. } = &mut self.beliefs;
        let (depth, mut offer, mut lacks_time) = (nodes[id].depth, Default::default(), true);
        if let Some(mut choices) = Choices::new(context, &nodes[id].belief, depth, Some(action))? {
            choices.wait_out(context, true)?;
            if !context.is_exact() {
                return Ok(None);
            }
            offer = choices.take(context)?.remove(&action).unwrap_or_default();
            lacks_time = choices.reaches_horizon;
        }
        self.remembered.push(depth + 1);
        let allowed = offer.allowed.clone().simplified(context.limits)?;
        self.learn(depth, Demand::Next(action, self.union(&allowed)), lacks_time);
        let Some(piece) = self.beliefs.pieces(&offer)?.into_iter().find(|it| self.has_plan(it)) else {
            return Ok(None);
        };
        self.within.extend(self.gaps(&piece));
        Ok(Some(self.beliefs.add_step(id, action, &offer, piece)?))
    }

    fn finish(&mut self, id: BeliefId) -> Followed<bool> {
        let Beliefs { context, nodes, .. } = &mut self.beliefs;
        let finish = LastWait::new(context, &nodes[id].belief, nodes[id].depth)?;
        let (robust, lacks_time) = finish.map_or((Federation::EMPTY, true), |it| (it.robust, it.lacks_time));
        self.learn(self.plan.len(), Demand::End(self.union(&robust)), lacks_time);
        Ok(robust.zones().iter().any(|it| self.has_plan(it)))
    }

    /// `times` has a position for each remembered step, here and below.
    fn has_plan(&self, times: &Dbm) -> bool {
        let time = |&step: &usize| time_of_step(self.plan, step) * whole_time(self.scale);
        times.contains(&Vec::from_iter(self.remembered.iter().map(time)))
    }

    fn gaps(&self, times: &Dbm) -> Times {
        let of_steps =
            |it: Gap| Gap { left: self.remembered[it.left], right: self.remembered[it.right], ..it };
        times.minimal_constraints().into_iter().map(|it| of_steps(Gap::of(it, self.scale))).collect()
    }

    fn union(&self, times: &Federation) -> Vec<Times> {
        times.zones().iter().map(|it| self.gaps(it)).collect()
    }
}
