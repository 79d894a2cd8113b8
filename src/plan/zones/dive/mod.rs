//! One plan, quickly: a depth-first search that puts each step at the first moment that it has no fault.
//!
//! A step is first tried within one unit of time, where the next wait costs what certifying it costs. Then it is tried at
//! all the times that were found with that one, and then in stretches that grow, so a long stretch of bad times is refuted
//! at once. Where faults show only many steps later, going back one step at a time is hopeless, and another [`Manner`]
//! takes over, which looks at what [follows](caution) each step. All this skips what looks useless, so it can find a plan,
//! which the certifier must then accept, but cannot show that there is none.

mod caution;
mod manner;

pub use manner::Manner;

use std::rc::Rc;

use super::beliefs::{Added, BeliefId, BeliefNode, Beliefs, Choices, LastWait, StepOffer};
use super::windows::{Paths, earliest_unit};
use crate::model::ActionId;
use crate::plan::Step;
use crate::plan::stages::Followed;
use crate::zone::{Dbm, Origin};
use caution::{Respite, Threat};

/// A plan about which nothing is proved.
pub struct Candidate {
    pub steps: Vec<Step>,
    /// When it should have reached the goal, in the search's units.
    pub finish: i64,
}

pub enum Dived {
    Found(Candidate),
    /// The attempt under way has come to the horizon after so many steps.
    AtHorizon {
        depth: usize,
    },
    /// It would have to go back further than its manner allows.
    Lost,
    GaveUp,
}

struct Branch {
    action: ActionId,
    offer: Rc<StepOffer>,
    times: Dbm,
}

/// A belief on the way, and what is left to try from it; the next is last.
struct Level {
    node: BeliefId,
    choices: Choices,
    ready: Vec<Branch>,
    /// The detours.
    postponed: Vec<Branch>,
    /// The zones that the wait had when steps were last taken from it.
    tried_at: Option<usize>,
    threat: Option<Threat>,
}

/// With `stops_at_horizon`, it does not go back from an attempt that only lacks time.
pub fn dive(beliefs: &mut Beliefs, scale: i64, stops_at_horizon: bool, manner: Manner) -> Followed<Dived> {
    let (mut path, mut added, mut taken) = (Vec::<Level>::new(), beliefs.add_start()?, None);
    let (mut deepest, mut tries) = (0, 0);
    loop {
        if let Added::New(node) = added {
            beliefs.nodes[node].is_closed = true;
            let Beliefs { context, nodes, max_steps, .. } = beliefs;
            let BeliefNode { ref belief, depth, remaining, .. } = nodes[node];
            context.limits.tell(format!("{depth} steps placed"));
            if let Some(finish) =
                (remaining == 0).then(|| LastWait::new(context, belief, depth)).transpose()?.flatten()
            {
                if !finish.robust.is_empty() {
                    return Ok(candidate(beliefs, node, &finish, scale)?.map_or(Dived::GaveUp, Dived::Found));
                }
                if finish.lacks_time && stops_at_horizon {
                    return Ok(Dived::AtHorizon { depth });
                }
            }
            // A belief that a look ahead has turned down must not stand for those that come after it.
            if manner.threatened_steps().is_some() {
                context.landmarks.iter_mut().for_each(|it| *it = Default::default());
            }
            if let Some(choices) = (depth < *max_steps)
                .then(|| Choices::new(context, belief, depth, None))
                .transpose()?
                .flatten()
            {
                let (ready, postponed) = Default::default();
                let mut level = Level { node, choices, ready, postponed, tried_at: None, threat: None };
                let goes_on = match (manner.threatened_steps(), path.last_mut().zip(taken)) {
                    (Some(most), Some((parent, branch))) => {
                        level.is_worth_entering(beliefs, parent, branch, most)?
                    }
                    _ => true,
                };
                path.extend(goes_on.then_some(level));
            }
        }
        (deepest, tries) = if path.len() > deepest { (path.len(), 0) } else { (deepest, tries + 1) };
        (added, taken) = loop {
            let is_lost = manner.is_lost(deepest - path.len(), tries);
            let Some(level) = path.last_mut() else { return Ok(Dived::GaveUp) };
            if is_lost {
                return Ok(Dived::Lost);
            }
            match level.next(beliefs, manner)? {
                Some(it) => {
                    break (beliefs.add_step(level.node, it.action, &it.offer, it.times.clone())?, Some(it));
                }
                None if level.choices.reaches_horizon && stops_at_horizon => {
                    return Ok(Dived::AtHorizon { depth: path.len() - 1 });
                }
                None => _ = path.pop(),
            }
        };
    }
}

/// The earliest plan that ends at `node`.
fn candidate(
    beliefs: &Beliefs,
    node: BeliefId,
    finish: &LastWait,
    scale: i64,
) -> Followed<Option<Candidate>> {
    let earliest = finish.robust.zones().iter().max_by_key(|it| it.get(0, it.dim() - 1)).map(earliest_unit);
    let Some((finish, times)) =
        earliest.and_then(|times| Some((finish.latest(&times)? + beliefs.context.placement.jitter, times)))
    else {
        return Ok(None);
    };
    let found =
        Paths::new(&beliefs.nodes, &vec![(node, times.into())], scale, beliefs.context.limits)?.earliest()?;
    Ok(found.map(|(times, window)| Candidate { steps: window.steps(times), finish }))
}

impl Level {
    /// False if it has been threatened for more than `most` steps, or if `parent` now has a better part of `branch`.
    fn is_worth_entering(
        &mut self,
        beliefs: &mut Beliefs,
        parent: &mut Level,
        branch: Branch,
        most: usize,
    ) -> Followed<bool> {
        let Some(respite) = Respite::of(&mut self.choices, &mut beliefs.context)? else { return Ok(false) };
        self.threat = respite.threat(parent.threat);
        if self.threat.is_some_and(|it| it.age > most) {
            return Ok(false);
        }
        let kept = beliefs.nodes[self.node].links.iter().flat_map(|link| &link.kept);
        let best = branch
            .times
            .preimage(&Vec::from_iter(kept.copied().map(Origin::clock)), &respite.times)
            .and_then(|it| beliefs.context.placement.on_grid(&it));
        let Some(times) = best.as_ref().map(earliest_unit).filter(|it| *it != branch.times) else {
            return Ok(true);
        };
        parent.ready.push(Branch { times, ..branch });
        Ok(false)
    }

    fn next(&mut self, beliefs: &mut Beliefs, manner: Manner) -> Followed<Option<Branch>> {
        // A look ahead may have ended the wait.
        let mut is_fresh = self.tried_at.is_none() && self.choices.has_offers();
        while self.ready.is_empty() && (std::mem::take(&mut is_fresh) || !self.choices.wait.is_over()) {
            self.choices.advance(&mut beliefs.context)?;
            let zones = self.choices.wait.zones();
            let has_more =
                self.choices.has_offers() && self.tried_at.is_none_or(|before| zones >= before + before / 2);
            if has_more || self.choices.wait.is_over() {
                self.add_branches(beliefs, manner)?;
                self.tried_at = self.tried_at.or(self.ready.first().map(|_| 0)).map(|_| zones);
            }
        }
        Ok(self.ready.pop().or_else(|| {
            self.postponed.pop().filter(|_| matches!(manner, Manner::Thorough { takes_detours: true }))
        }))
    }

    fn add_branches(&mut self, beliefs: &mut Beliefs, manner: Manner) -> Followed<()> {
        let (remaining, mut branches) = (beliefs.nodes[self.node].remaining, Vec::new());
        for (action, offer) in self.choices.take(&mut beliefs.context)? {
            let offer = Rc::new(offer);
            for (distance, times) in beliefs.by_distance(&offer)? {
                branches.extend(
                    distance.map(|distance| (distance, Branch { action, offer: offer.clone(), times })),
                );
            }
        }
        branches.sort_by_key(|(distance, it)| {
            (*distance, std::cmp::Reverse(it.times.get(0, it.times.dim() - 1)))
        });
        // The arrows alone do not see what a step does to the variables.
        let useless = remaining + usize::from(remaining == 0 || !beliefs.distances.is_surveyed());
        let mut postponed = Vec::new();
        for (distance, branch) in branches.into_iter().rev() {
            let list = if distance < useless { &mut self.ready } else { &mut postponed };
            let parts = manner
                .parts(&branch.times, self.tried_at.is_none(), beliefs.context.placement)
                .into_iter()
                .rev();
            list.extend(parts.map(|times| Branch { times, offer: branch.offer.clone(), ..branch }));
        }
        self.postponed.splice(..0, postponed);
        Ok(())
    }
}
