//! Queries and plans on the region graph of a random game.

use std::collections::HashMap;

use num_traits::Zero;

use super::Grain;
use crate::model::*;
use crate::plan::{Fault, Step};

/// No constant of a random game is larger than its ceiling.
const WHOLES: Grain = Grain { grain: 1, ceiling: 4, horizon: -1 };
const HALVES: Grain = Grain { grain: 2, ..WHOLES };

/// Each state is the simplest one of its region, with a number that the caller keeps.
pub struct Regions<'g> {
    pub states: Vec<(Concrete<'g>, usize)>,
    pub successors: Vec<Vec<usize>>,
}

fn after<'g>(state: &Concrete<'g>, edges: &[EdgeId]) -> Concrete<'g> {
    let mut next = state.clone();
    next.take(edges).unwrap();
    next
}

impl<'g> Regions<'g> {
    pub fn of(game: &'g Game) -> Self {
        let grain = WHOLES;
        Self::build(Concrete::initial(game), grain, |state, _| {
            let moves = state.enabled().unwrap().into_iter().map(|edges| after(state, &edges));
            moves.chain(grain.next_region(state)).map(|next| (next, 0)).collect()
        })
    }

    fn build(
        start: Concrete<'g>,
        grain: Grain,
        mut next: impl FnMut(&mut Concrete<'g>, usize) -> Vec<(Concrete<'g>, usize)>,
    ) -> Self {
        let mut regions = Regions { states: vec![(start, 0)], successors: Vec::new() };
        let mut known = HashMap::new();
        while let Some((mut state, mark)) = regions.states.get(regions.successors.len()).cloned() {
            let index = |(mut state, mark): (Concrete<'g>, usize)| {
                grain.simplify(&mut state);
                *known
                    .entry((state.machine.state.clone(), state.clocks.clone(), state.now.clone(), mark))
                    .or_insert_with(|| {
                        regions.states.push((state, mark));
                        regions.states.len() - 1
                    })
            };
            let successors = next(&mut state, mark).into_iter().map(index).collect();
            regions.successors.push(successors);
        }
        regions
    }

    pub fn satisfying(&mut self, condition: &Condition) -> Vec<bool> {
        self.states.iter_mut().map(|(state, _)| state.satisfies(condition).unwrap()).collect()
    }

    /// Applies `step` to each state until nothing changes.
    fn fixed_point(&self, mut set: Vec<bool>, step: impl Fn(bool, &[usize], &[bool]) -> bool) -> Vec<bool> {
        loop {
            let before = set.clone();
            for index in (0..set.len()).rev() {
                set[index] = step(set[index], &self.successors[index], &set);
            }
            if set == before {
                return set;
            }
        }
    }

    /// The states with a maximal run within `set`.
    pub fn lasting(&self, set: Vec<bool>) -> Vec<bool> {
        self.fixed_point(set, |own, next, set| own && (next.is_empty() || next.iter().any(|&it| set[it])))
    }

    fn leading_to(&self, set: Vec<bool>) -> Vec<bool> {
        self.fixed_point(set, |own, next, set| own || next.iter().any(|&it| set[it]))
    }
}

/// A state in which a random run of the environment alone has just made `anchor` true.
pub fn anchor_moment<'g>(
    game: &'g Game,
    anchor: &Condition,
    rng: &mut fastrand::Rng,
) -> Option<Concrete<'g>> {
    let (grain, mut state) = (HALVES, Concrete::initial(game));
    let mut moments = Vec::from_iter(state.satisfies(anchor).unwrap().then(|| state.clone()));
    for _ in 0..200 {
        let moves = state.enabled().unwrap().into_iter().filter(|it| game.owner_of(it) == Owner::Environment);
        let moved = rng.choice(Vec::from_iter(moves)).map(|edges| after(&state, &edges));
        let later = grain.next_region(&state).filter(|_| moved.is_none() || rng.u8(..5) > 0);
        let Some(mut next) = later.or(moved) else { break };
        if next.satisfies(anchor).unwrap() && !state.satisfies(anchor).unwrap() {
            moments.push(next.clone());
        }
        grain.simplify(&mut next);
        state = next;
    }
    rng.choice(moments)
}

/// The faults that may be reported of a plan whose times are halves, in the runs from `start`.
pub fn plan_faults(start: Concrete, objective: &Objective, steps: &[Step], horizon: i32) -> Vec<Fault> {
    let (game, grain) = (start.machine.game, Grain { horizon, ..HALVES });
    let mut faults = Vec::new();
    // The mark is twice the steps taken, plus 1 past the goal.
    let mut regions = Regions::build(Concrete { now: Time::zero(), ..start }, grain, |state, mark| {
        let (taken, mut won) = (mark / 2, mark % 2 == 1);
        if !state.satisfies(&objective.safe).unwrap() {
            faults.push(Fault::Unsafe);
            return Vec::new();
        }
        if !won && state.now > whole_time(horizon) {
            faults.push(Fault::Late);
            return Vec::new();
        }
        won |= state.satisfies(&objective.goal).unwrap();
        if won && !objective.outlives_goal {
            return Vec::new();
        }
        let due = steps.get(taken).filter(|step| step.time == state.now);
        let mut next = Vec::new();
        for edges in state.enabled().unwrap() {
            let is_step = game.owner_of(&edges) == Owner::Controller;
            if !is_step || due.is_some_and(|step| step.action == game.edges[edges[0]].action) {
                next.push((after(state, &edges), 2 * (taken + usize::from(is_step)) + usize::from(won)));
            }
        }
        if due.is_none() {
            next.extend(grain.next_region(state).map(|later| (later, 2 * taken + usize::from(won))));
        } else if !game.is_committed(&state.machine.state) && next.iter().all(|(_, mark)| mark / 2 == taken) {
            faults.push(Fault::Disabled);
        }
        next
    });
    let goal = regions.satisfying(&objective.goal);
    let won =
        goal.into_iter().zip(&regions.states).map(|(is_goal, (_, mark))| is_goal || mark % 2 == 1).collect();
    if faults.is_empty() && regions.leading_to(won).contains(&false) {
        faults.push(Fault::Stuck);
    }
    faults
}
