//! The wait after a plan's last step, which must end in the goal.

use super::belief::{Belief, at_times};
use super::wait::{RuledOutBy, Wait, WaitContext, WaitEnding, flawed_times};
use crate::plan::stages::{Entry, Followed, Phase};
use crate::zone::{Dbm, Federation};

/// What comes of a plan that has no more steps.
pub struct LastWait {
    /// The times of its steps for which it is robust.
    pub robust: Federation,
    /// The others, by their faults.
    pub faults: Vec<Dbm>,
    /// Whether some of those have no fault but that the horizon comes too soon.
    pub lacks_time: bool,
    wait: Wait,
}

impl LastWait {
    pub fn new(context: &mut WaitContext, belief: &Belief, depth: usize) -> Followed<Option<Self>> {
        let Some(mut wait) = Wait::new(context, belief, depth, WaitEnding::Goal)? else { return Ok(None) };
        let (count, limits) = (wait.count, context.limits);
        while !wait.is_over() {
            wait.advance(context)?;
        }
        for view in 0..context.settings.len() {
            let entries: Vec<Entry> = belief.entries(view).collect();
            let dooms = if wait.left.is_empty() {
                None
            } else {
                context.settings[view].doomed(&wait.reaches[view], &entries)?
            };
            for (doom, reason) in dooms.into_iter().flatten().zip([RuledOutBy::Harm, RuledOutBy::Stall]) {
                wait.rule_out(reason, flawed_times(&doom.flaws, count, false, limits)?, limits)?;
            }
        }
        wait.rule_out_traps(context)?;
        let mut lacks_time = false;
        for (view, setting) in context.settings.iter().enumerate() {
            let late = flawed_times(&wait.reaches[view].late(setting), count, false, limits)?;
            lacks_time |= !late.intersection(&wait.left, limits)?.is_empty();
            wait.rule_out(RuledOutBy::Stall, late, limits)?;
        }
        let times = |moments: &Dbm| Some(moments.project(0..=count));
        let faults = wait.faults.both().into_iter().flat_map(|it| it.map(times)).collect();
        Ok(Some(Self {
            robust: context.placement.all_on_grid(wait.left.map(times).simplified(limits)?),
            faults,
            lacks_time,
            wait,
        }))
    }

    /// Every run under a robust plan with these times has reached the goal by then.
    pub fn latest(&self, times: &Dbm) -> Option<i64> {
        let before = self.wait.reaches.iter().flat_map(|reach| reach.arena(Phase::BeforeGoal).zones());
        let own = before.filter_map(|(_, zone, _)| at_times(zone, times));
        let ends = own.map(|zone| zone.get(zone.dim() - times.dim(), 0).shifted(1));
        Some(ends.chain([times.get(times.dim() - 1, 0)]).max()?)
            .filter(|it| it.is_finite())
            .map(|it| it.constant())
    }
}
