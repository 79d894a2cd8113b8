//! What zones know of the plans that begin as a given one does.
//!
//! One chain of beliefs is followed: at each step, the convex piece of times that holds the plan's. Each wait on the
//! way is followed for all times at once, so a lesson does not depend on how often a cycle turns in it.

use super::graph::{Added, BeliefId, Beliefs};
use super::options::{Choices, LastWait};
use super::{Keep, ZonePlanner};
use crate::model::*;
use crate::plan::Step;
use crate::plan::stages::Followed;
use crate::zone::{Constraint, Dbm, Federation};

/// The time of step `left` less that of step `right` is at most `limit`, or below it. Step 0 is the start.
#[derive(Clone, Debug)]
pub struct Gap {
    pub left: usize,
    pub right: usize,
    pub limit: Time,
    pub strict: bool,
}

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
            let rule_it_out = !chain.follow()? && chain.is_exact();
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

    fn is_exact(&self) -> bool {
        self.beliefs.around.settings.iter().all(|it| it.is_exact)
    }

    fn learn(&mut self, steps: usize, demand: Demand, lacks_time: bool) {
        let (within, rests_on_horizon) = (self.within.clone(), lacks_time || self.is_reduced);
        self.lessons.extend(self.is_exact().then_some(Lesson { steps, within, demand, rests_on_horizon }));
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
        let Beliefs { around, nodes, .. } = &mut self.beliefs;
        let (depth, mut offer, mut lacks_time) = (nodes[id].depth, Default::default(), true);
        if let Some(mut choices) = Choices::new(around, &nodes[id].belief, depth, Some(action))? {
            while !choices.wait.is_over() {
                choices.advance(around)?;
                if around.settings.iter().any(|it| !it.is_exact) {
                    return Ok(None);
                }
            }
            offer = choices.take(around)?.remove(&action).unwrap_or_default();
            lacks_time = choices.reaches_horizon;
        }
        self.remembered.push(depth + 1);
        let allowed = offer.allowed.clone().simplified(around.limits)?;
        self.learn(depth, Demand::Next(action, self.union(&allowed)), lacks_time);
        let pieces = match self.beliefs.distances.is_surveyed() {
            true => self.beliefs.by_distance(&offer)?.into_iter().map(|(_, times)| times).collect(),
            false => Vec::from_iter(allowed),
        };
        let Some(piece) = pieces.into_iter().find(|it| self.has_plan(it)) else { return Ok(None) };
        self.within.extend(self.gaps(&piece));
        Ok(Some(self.beliefs.add_step(id, action, &offer, piece)?))
    }

    fn finish(&mut self, id: BeliefId) -> Followed<bool> {
        let Beliefs { around, nodes, .. } = &mut self.beliefs;
        let finish = LastWait::new(around, &nodes[id].belief, nodes[id].depth)?;
        let (robust, lacks_time) = finish.map_or((Federation::EMPTY, true), |it| (it.robust, it.lacks_time));
        self.learn(self.plan.len(), Demand::End(self.union(&robust)), lacks_time);
        Ok(robust.zones().iter().any(|it| self.has_plan(it)))
    }

    /// `times` has a position for each remembered step, here and below.
    fn has_plan(&self, times: &Dbm) -> bool {
        let time = |&step: &usize| match step.checked_sub(1) {
            Some(index) => &self.plan[index].time * whole_time(self.scale),
            None => Time::default(),
        };
        times.contains(&Vec::from_iter(self.remembered.iter().map(time)))
    }

    fn gaps(&self, times: &Dbm) -> Times {
        let gap = |Constraint { left, right, bound }| Gap {
            left: self.remembered[left],
            right: self.remembered[right],
            limit: whole_time(bound.constant()) / whole_time(self.scale),
            strict: bound.is_strict(),
        };
        times.minimal_constraints().into_iter().map(gap).collect()
    }

    fn union(&self, times: &Federation) -> Vec<Times> {
        times.zones().iter().map(|it| self.gaps(it)).collect()
    }
}
