//! One plan at all the actual times that its tolerance allows, at once.
//!
//! Those times are a zone, so one chain of beliefs has them all. A fault depends only on the times that its belief
//! remembers, and the zone's projection on to those is exact.

use crate::explore::unconfirmed;
use crate::model::*;
use crate::plan::Step;
use crate::plan::certifier::FollowUntil;
use crate::plan::problem::scale_of;
use crate::plan::stages::Followed;
use crate::plan::zones::beliefs::{Belief, Beliefs, Choices, LastWait, WaitContext};
use crate::plan::zones::windows::earliest_unit;
use crate::plan::zones::{Keep, Window, ZonePlanner};
use crate::zone::{Constraint, Dbm, Federation, Origin};

impl ZonePlanner<'_> {
    /// `steps` at actual times that have a fault on zones, or pass the horizon; `None` if no such times exist.
    pub fn losing_times(&self, steps: &[Step], until: FollowUntil) -> Analysed<Option<Vec<Step>>> {
        let tolerance = &self.certifier.tolerance;
        let (scale, _) = self.scale_with(scale_of(&tolerance.fineness(steps))?)?;
        let times = tolerance.actual_times(steps, scale)?;
        let follow =
            |Beliefs { mut context, .. }: Beliefs, _| losing_part(&mut context, steps, &times, until);
        let Some(losing) = self.solve(Keep::Tolerated(scale), true, follow)? else { return Ok(None) };
        let window = Window::of(steps, earliest_unit(&losing), scale);
        Ok(Some(window.steps(window.least_point(self.limits)?.ok_or_else(unconfirmed)?)))
    }
}

/// Some of `all` the actual times that have a fault.
fn losing_part(
    context: &mut WaitContext,
    steps: &[Step],
    all: &Dbm,
    until: FollowUntil,
) -> Followed<Option<Dbm>> {
    let (mut belief, mut remembered, limits) = (Belief::at_start(context)?, vec![0], context.limits);
    let outside = |good: &Federation, remembered: &[usize]| -> Followed<Option<Dbm>> {
        let bad = Federation::from(all.project(remembered.iter().copied())).minus(good, limits)?;
        let origins = Vec::from_iter(remembered.iter().copied().map(Origin::clock));
        Ok(bad.zones().iter().find_map(|it| all.preimage(&origins, it)))
    };
    for (depth, &Step { action, .. }) in steps.iter().enumerate() {
        remembered.push(depth + 1);
        let Some(mut choices) = Choices::new(context, &belief, depth, Some(action))? else {
            return Ok(Some(all.clone()));
        };
        choices.wait.end_at(Constraint::new(remembered.len() - 1, 0, all.get(depth + 1, 0)), limits)?;
        let times = all.project(remembered.iter().copied());
        choices.wanted = Some(times.clone());
        choices.wait_out(context, false)?;
        let offer = choices.take(context)?.remove(&action).unwrap_or_default();
        if let Some(losing) = outside(&offer.allowed, &remembered)? {
            return Ok(Some(losing));
        }
        let (next, kept) = offer.belief_after(context, &belief, action, times)?;
        (belief, remembered) = (next, kept.into_iter().map(|position| remembered[position]).collect());
    }
    if until == FollowUntil::Steps {
        return Ok(None);
    }
    outside(
        &LastWait::new(context, &belief, steps.len())?.map_or(Federation::EMPTY, |it| it.robust),
        &remembered,
    )
}
