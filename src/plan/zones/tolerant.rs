//! One plan at all the actual times that its tolerance allows, at once.
//!
//! Those times are a zone, so one chain of beliefs has them all. A fault depends only on the times that its belief
//! remembers, and the zone's projection on to those is exact.

use super::belief::Belief;
use super::choose::earliest_unit;
use super::graph::Beliefs;
use super::options::{Choices, LastWait};
use super::wait::Surroundings;
use super::{Keep, Window, ZonePlanner};
use crate::explore::unconfirmed;
use crate::model::*;
use crate::plan::Step;
use crate::plan::certifier::FollowUntil;
use crate::plan::stages::{Followed, scale_of};
use crate::zone::{Constraint, Dbm, Federation, Origin};

impl ZonePlanner<'_> {
    /// `steps` at actual times that have a fault on zones, or pass the horizon; `None` if no such times exist.
    pub fn losing_times(&self, steps: &[Step], extent: FollowUntil) -> Analysed<Option<Vec<Step>>> {
        let tolerance = &self.certifier.tolerance;
        let (scale, _) = self.scale_with(scale_of(&tolerance.fineness(steps))?)?;
        let times = tolerance.actual_times(steps, scale)?;
        let follow = |Beliefs { mut around, .. }: Beliefs, _| losing_part(&mut around, steps, &times, extent);
        let Some(losing) = self.solve(Keep::Tolerated(scale), true, follow)? else { return Ok(None) };
        let window = Window {
            actions: steps.iter().map(|it| it.action).collect(),
            times: earliest_unit(&losing),
            scale,
        };
        Ok(Some(window.steps(window.least_point(self.limits)?.ok_or_else(unconfirmed)?)))
    }
}

/// Some of `all` the actual times that have a fault.
fn losing_part(
    around: &mut Surroundings,
    steps: &[Step],
    all: &Dbm,
    extent: FollowUntil,
) -> Followed<Option<Dbm>> {
    let (mut belief, mut remembered, limits) = (Belief::at_start(around)?, vec![0], around.limits);
    let outside = |good: &Federation, remembered: &[usize]| -> Followed<Option<Dbm>> {
        let bad = Federation::from(all.project(remembered.iter().copied())).minus(good, limits)?;
        let origins = Vec::from_iter(remembered.iter().copied().map(Origin::clock));
        Ok(bad.zones().iter().find_map(|it| all.preimage(&origins, it)))
    };
    for (depth, &Step { action, .. }) in steps.iter().enumerate() {
        remembered.push(depth + 1);
        let Some(mut choices) = Choices::new(around, &belief, depth, Some(action))? else {
            return Ok(Some(all.clone()));
        };
        choices.wait.end_at(Constraint::new(remembered.len() - 1, 0, all.get(depth + 1, 0)), limits)?;
        let times = all.project(remembered.iter().copied());
        choices.wanted = Some(times.clone());
        while !choices.wait.is_over() {
            choices.advance(around)?;
        }
        let offer = choices.take(around)?.remove(&action).unwrap_or_default();
        if let Some(losing) = outside(&offer.allowed, &remembered)? {
            return Ok(Some(losing));
        }
        let entries = offer.entries.iter().map(|(view, entry)| (*view, entry));
        belief =
            Belief::new([&belief.steps[..], &[action]].concat(), times, Default::default(), entries, limits)?;
        remembered = belief.forget(limits)?.into_iter().map(|position| remembered[position]).collect();
    }
    if extent == FollowUntil::Steps {
        return Ok(None);
    }
    outside(
        &LastWait::new(around, &belief, steps.len())?.map_or(Federation::EMPTY, |it| it.robust),
        &remembered,
    )
}
