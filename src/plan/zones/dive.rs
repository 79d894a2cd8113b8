//! One plan, quickly: each step is placed at the first moment that it has no fault, and the search goes back where
//! that leads nowhere.
//!
//! A step is first tried within one unit of time, where the next wait costs what certifying it costs. Then it is
//! tried at all the times that were found with that one, and then in stretches that grow, so a long stretch of bad times is refuted
//! at once. This search skips what looks useless, so it can find a plan but cannot show that there is none.

use std::rc::Rc;

use super::choose::{Paths, earliest_unit};
use super::graph::{Added, BeliefId, Beliefs, Node};
use super::options::{Choices, Finish, Offer};
use crate::model::ActionId;
use crate::plan::Step;
use crate::plan::setting::Followed;
use crate::zone::Dbm;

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
    GaveUp,
}

struct Branch {
    action: ActionId,
    offer: Rc<Offer>,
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
}

/// With `stops_at_horizon`, it does not go back from an attempt that only lacks time. A detour is a step
/// that leads no closer to the goal.
pub fn dive(
    beliefs: &mut Beliefs,
    scale: i64,
    stops_at_horizon: bool,
    takes_detours: bool,
) -> Followed<Dived> {
    let (mut path, mut added) = (Vec::<Level>::new(), beliefs.add_start()?);
    loop {
        if let Added::New(node) = added {
            beliefs.nodes[node].is_closed = true;
            let Beliefs { around, nodes, max_steps, .. } = beliefs;
            let Node { ref belief, depth, remaining, .. } = nodes[node];
            around.limits.tell(format!("{depth} steps placed"));
            if let Some(finish) =
                (remaining == 0).then(|| Finish::new(around, belief, depth)).transpose()?.flatten()
            {
                if let Some(times) =
                    finish.robust.zones().iter().max_by_key(|it| it.get(0, it.dim() - 1)).map(earliest_unit)
                {
                    let (ends, finish) = (vec![(node, times.clone().into())], finish.latest(&times));
                    let found = Paths::new(nodes, &ends, scale, around.limits)?.earliest()?.zip(finish);
                    let candidate = |((times, window), finish): ((_, super::Window), _)| Candidate {
                        steps: window.steps(times),
                        finish,
                    };
                    return Ok(found.map(candidate).map_or(Dived::GaveUp, Dived::Found));
                }
                if finish.lacks_time && stops_at_horizon {
                    return Ok(Dived::AtHorizon { depth });
                }
            }
            if depth < *max_steps {
                let level = |choices| Level {
                    node,
                    choices,
                    ready: Vec::new(),
                    postponed: Vec::new(),
                    tried_at: None,
                };
                path.extend(Choices::new(around, belief, depth, None)?.map(level));
            }
        }
        added = loop {
            let Some(level) = path.last_mut() else { return Ok(Dived::GaveUp) };
            match level.next(beliefs, takes_detours)? {
                Some(Branch { action, offer, times }) => {
                    break beliefs.add_step(level.node, action, &offer, times)?;
                }
                None if level.choices.reaches_horizon && stops_at_horizon => {
                    return Ok(Dived::AtHorizon { depth: path.len() - 1 });
                }
                None => _ = path.pop(),
            }
        };
    }
}

impl Level {
    fn next(&mut self, beliefs: &mut Beliefs, takes_detours: bool) -> Followed<Option<Branch>> {
        while self.ready.is_empty() && !self.choices.wait.is_over() {
            self.choices.advance(&mut beliefs.around)?;
            let zones = self.choices.wait.zones();
            let has_more =
                self.choices.has_offers() && self.tried_at.is_none_or(|before| zones >= before + before / 2);
            if has_more || self.choices.wait.is_over() {
                self.add_branches(beliefs)?;
                self.tried_at = self.tried_at.or(self.ready.first().map(|_| 0)).map(|_| zones);
            }
        }
        Ok(self.ready.pop().or_else(|| self.postponed.pop().filter(|_| takes_detours)))
    }

    fn add_branches(&mut self, beliefs: &mut Beliefs) -> Followed<()> {
        let (remaining, mut branches) = (beliefs.nodes[self.node].remaining, Vec::new());
        for (action, offer) in self.choices.take(&mut beliefs.around)? {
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
            let first = Branch { times: earliest_unit(&branch.times), offer: branch.offer.clone(), ..branch };
            let list = if distance < useless { &mut self.ready } else { &mut postponed };
            let is_worth_a_try = self.tried_at.is_none() && first.times != branch.times;
            list.push(branch);
            list.extend(is_worth_a_try.then_some(first));
        }
        self.postponed.splice(..0, postponed);
        Ok(())
    }
}
