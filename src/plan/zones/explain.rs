//! Why there is no plan: the step that cannot be placed, and the runs that between them block it.
//!
//! The proof does not rest on this. Each run that is shown comes from the certifier.

use super::beliefs::{Belief, BeliefNode, Link};
use super::search::BeliefSearch;
use super::windows::{Paths, Window};
use super::{Absence, Keep, ZonePlanner};
use crate::limits::{Limited, budgets};
use crate::model::ActionId;
use crate::plan::certifier::FollowUntil;
use crate::plan::problem::scale_of;
use crate::plan::{Failure, Step, Tolerance, Wish};
use crate::zone::Federation;

/// The closest that the search came to the goal.
#[derive(Clone, Debug)]
pub struct Obstruction {
    /// The step that cannot be placed; `None` if the fault comes after the last step.
    pub action: Option<ActionId>,
    pub blockers: Vec<Blocker>,
    /// Whether the blockers cover all times of the step, but for those at which the system repeats itself.
    pub is_complete: bool,
    /// Whether there are such times.
    pub repeats: bool,
}

#[derive(Clone, Debug)]
pub struct Blocker {
    /// Times that all fail this way.
    pub window: Window,
    pub example: Vec<Step>,
    pub failure: Failure,
}

/// Times of the blocked step that all have one fault, with a plan among them.
pub struct Blocked {
    pub window: Window,
    pub example: Vec<Step>,
}

pub struct Explanation {
    /// The step that cannot be placed; `None` if the fault comes after the last step.
    pub action: Option<ActionId>,
    pub blocked: Vec<Blocked>,
    /// Whether they cover all times of the step, but for those at which the system repeats itself.
    pub is_complete: bool,
    pub repeats: bool,
}

/// For a search that has found no plan.
pub fn explain(search: &mut BeliefSearch, scale: i64) -> Limited<Option<Explanation>> {
    let Some(dead_end) = &search.dead_end else { return Ok(None) };
    let (nodes, limits) = (&mut search.beliefs.nodes, search.beliefs.context.limits);
    let (mut end, placement) = (dead_end.node, search.beliefs.context.placement);
    if let Some(action) = dead_end.action {
        let kept = (0..dead_end.candidates.dim()).collect();
        let link = Link { parent: end, action, allowed: dead_end.candidates.clone(), kept };
        let belief = Belief::new(
            Vec::new(),
            dead_end.candidates.clone(),
            Default::default(),
            std::iter::empty(),
            limits,
        )?;
        end = nodes.push(BeliefNode {
            belief,
            depth: nodes[end].depth + 1,
            links: vec![link],
            remaining: 0,
            is_closed: true,
        });
    }
    let mut left = placement
        .all_on_grid(Federation::from(dead_end.candidates.clone()).minus(&dead_end.repeats, limits)?);
    let mut blockers = Vec::new();
    for moments in &dead_end.blocked {
        if blockers.len() == budgets::BLOCKERS.get() {
            break;
        }
        let times = if dead_end.action.is_some() { placement.around(moments) } else { moments.clone() };
        let times = times.intersection(&dead_end.candidates).and_then(|it| placement.on_grid(&it));
        let Some(times) = &times.filter(|it| left.may_meet(it)) else {
            continue;
        };
        // Times that fail without any error show the fault most plainly.
        let plain =
            Some(placement.all_on_grid(left.within(times).within(moments))).filter(|it| !it.is_empty());
        let (fresh, all) =
            (vec![(end, plain.unwrap_or_else(|| left.within(times)))], vec![(end, times.clone().into())]);
        if let Some((example, window)) = Paths::new(nodes, &all, scale, limits)?.earliest_among(&fresh)? {
            blockers.push(Blocked { example: window.steps(example), window });
        }
        left = placement.all_on_grid(left.without(times, limits)?);
    }
    let (action, repeats) = (dead_end.action, !dead_end.repeats.is_empty());
    Ok(Some(Explanation { action, blocked: blockers, is_complete: left.is_empty(), repeats }))
}

impl ZonePlanner<'_> {
    /// How one plan fails to bear the tolerance.
    pub fn obstruction_of(&self, steps: &[Step]) -> Option<Obstruction> {
        let failure = self.certifier.failure(steps, &self.bounds.horizon, FollowUntil::Horizon).ok()??;
        let taken = failure.steps_taken(self.certifier.game);
        let (example, exact) = (&steps[..steps.len().min(taken + 1)], Tolerance::default());
        let scale = scale_of(&exact.fineness(example)).ok()?;
        let window = Window::of(example, exact.actual_times(example, scale).ok()?, scale);
        let blockers = vec![Blocker { window, example: example.to_vec(), failure }];
        Some(Obstruction {
            action: steps.get(taken).map(|it| it.action),
            blockers,
            is_complete: false,
            repeats: false,
        })
    }

    /// Why there is no plan, if that is quick to see.
    pub fn obstruction(&self, absence: Option<Absence>) -> Option<Obstruction> {
        let again = || {
            let limits = &self.limits.with_budget(budgets::EXPLANATION_WORK.work());
            ZonePlanner { limits, ..*self }.search(Wish::default(), Keep::Hopeless).ok()?.err()?.explanation
        };
        let Explanation { action, blocked, is_complete, repeats } = match absence {
            Some(Absence { explanation: Some(explanation), hides_reasons: false, .. }) => explanation,
            absence => again().or(absence.and_then(|it| it.explanation))?,
        };
        let until = if action.is_some() { FollowUntil::Steps } else { FollowUntil::Horizon };
        let blocker = |Blocked { window, example }| {
            let (certifier, horizon) = (self.certifier, &self.bounds.horizon);
            let with_errors = || {
                (!certifier.tolerance.is_none())
                    .then(|| certifier.failure(&example, horizon, until).ok())
                    .flatten()?
            };
            let failure = certifier.exact_failure(&example, horizon, until).ok()?.or_else(with_errors)?;
            Some(Blocker { window, example, failure })
        };
        let (count, blockers) = (blocked.len(), Vec::from_iter(blocked.into_iter().filter_map(blocker)));
        Some(Obstruction { action, is_complete: is_complete && blockers.len() == count, blockers, repeats })
    }
}
