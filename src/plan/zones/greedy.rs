//! The best plan without a search among all, where it meets the bound of the [relaxation](super::relaxation).
//!
//! Each step goes in the earliest unit of time in which it has no fault and leaves no state that loses the relaxation
//! with that bound as a deadline. If this ends in a robust plan, no plan has an earlier last step, or an earlier first,
//! second and so on. Otherwise nothing is known but the bound.

use super::beliefs::{Added, BeliefId, Beliefs, Choices, Ends, LastWait, StepOffer};
use super::relaxation::Relaxation;
use super::windows::{Paths, close_to};
use super::{Chosen, Keep, LowerBound, ZonePlanner};
use crate::model::*;
use crate::plan::Wish;
use crate::plan::stages::Followed;
use crate::zone::Bound;

impl ZonePlanner<'_> {
    /// Of the tolerance, it heeds only the jitter. `None` says nothing about plans.
    pub fn greedy(&self) -> Analysed<Option<Chosen>> {
        let (scale, horizon) = self.scale()?;
        let chosen = self.solve(Keep::Earliest, true, |mut beliefs, _| {
            let fewest = beliefs.distances.from(&self.certifier.game.initial_state());
            for steps in fewest.into_iter().flat_map(|fewest| fewest..=self.bounds.max_steps) {
                let Some(relaxation) = Relaxation::new(&mut beliefs, steps, horizon)? else { break };
                let Some(least) = relaxation.bound(&beliefs.context.settings[0])? else { continue };
                let least = beliefs.context.placement.first_from(least);
                let bound = LowerBound::new(steps, least, scale);
                log::info!(
                    "by the relaxation, a plan has at least {steps} steps, the last not before {}",
                    bound.last
                );
                self.note(bound);
                beliefs.max_steps = steps;
                let ends = Greedy { beliefs: &mut beliefs, relaxation, least }.ends()?;
                let paths = Paths::new(&beliefs.nodes, &ends, scale, self.limits)?;
                return Ok((!ends.is_empty()).then(|| self.choose(&paths, Wish::default())).transpose()?);
            }
            Ok(None)
        })?;
        Ok(chosen.map(|it| self.widest(it)))
    }
}

struct Greedy<'b, 'a, 's> {
    beliefs: &'b mut Beliefs<'a, 's>,
    relaxation: Relaxation,
    /// On the negated time of the last step.
    least: Bound,
}

/// A step from a belief, with the bound on the negated time at which it is first allowed.
type Opening = (Bound, BeliefId, ActionId, StepOffer);

impl Greedy<'_, '_, '_> {
    fn ends(mut self) -> Followed<Ends> {
        let new = |added| if let Added::New(id) = added { Some(id) } else { None };
        let mut layer = Vec::from_iter(new(self.beliefs.add_start()?));
        for _ in 0..self.beliefs.max_steps {
            let (mut soonest, mut openings) = (self.least, Vec::new());
            for id in std::mem::take(&mut layer) {
                openings.extend(self.openings(id, soonest)?);
                soonest = openings.iter().map(|it| it.0).fold(soonest, Bound::max);
            }
            for (_, id, action, offer) in openings {
                let in_unit = offer.allowed.map(|times| times.meeting(&[close_to(times.dim() - 1, soonest)]));
                for times in in_unit.simplified(self.beliefs.context.limits)? {
                    layer.extend(new(self.beliefs.add_step(id, action, &offer, times)?));
                }
            }
        }
        let (Beliefs { context, nodes, .. }, mut ends) = (self.beliefs, Ends::new());
        for id in layer {
            let finish = LastWait::new(context, &nodes[id].belief, nodes[id].depth)?;
            ends.extend(finish.map(|it| (id, it.robust)).filter(|(_, times)| !times.is_empty()));
        }
        Ok(ends)
    }

    /// At least those in the earliest unit that has any, unless it comes after that of `soonest`.
    fn openings(&mut self, id: BeliefId, soonest: Bound) -> Followed<Vec<Opening>> {
        let Beliefs { context, nodes, .. } = &mut *self.beliefs;
        let (depth, limits, mut openings) = (nodes[id].depth, context.limits, Vec::new());
        let Some(mut choices) = Choices::new(context, &nodes[id].belief, depth, None)? else {
            return Ok(openings);
        };
        let (now, deadline) = (choices.wait.count + 1, close_to(1, self.least).bound.constant());
        choices.wait.end_at(close_to(now, soonest.shifted(-context.placement.jitter)), limits)?;
        while openings.is_empty() && !choices.wait.is_over() {
            choices.advance(context)?;
            let offers = choices.has_offers().then(|| choices.take(context)).transpose()?;
            for (action, mut offer) in offers.into_iter().flatten() {
                self.relaxation.prune(&mut offer, depth + 1, deadline, context)?;
                let first = offer.allowed.zones().iter().map(|times| times.get(0, now)).max();
                openings.extend(first.map(|first| (first, id, action, offer)));
            }
        }
        Ok(openings)
    }
}
