//! The most permissive strategy: anything goes that keeps the play in the winning region.
//!
//! It has no memory. Outside the winning region, and in a goal that ends the game, it forbids nothing. A [`Pursuit`] narrows
//! it to one that makes progress.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::arena::{GameArena, GameSets};
use super::check::Obligation;
use super::position::Position;
use super::pursuit::{Ban, Pursuit};
use crate::explore::{Directory, Frame, Haste, StateId};
use crate::model::*;
use crate::zone::{Federation, Flow};

pub struct Supervision {
    /// Whether a play that it no longer guides can move to where it lets no play wait for.
    pub may_lapse: bool,
    directory: Directory,
    conditions: [Condition; 2],
    winning: GameSets,
    /// Where a delay must not lead.
    walls: FxHashMap<StateId, Federation>,
    moves: FxHashMap<StateId, Vec<Ban>>,
    pub pursuit: Option<Pursuit>,
    /// The strategy that it was found under, which still holds after this one's goal.
    above: Option<Arc<Supervision>>,
}

impl Supervision {
    pub fn new(
        arena: GameArena,
        winning: GameSets,
        aim: Obligation,
        conditions: [&Condition; 2],
        pursuit: Option<Pursuit>,
        above: Option<Arc<Supervision>>,
    ) -> Analysed<Self> {
        let (mut walls, mut moves) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        let (mut free, limits) = (Vec::new(), arena.limits);
        for state in arena.states().filter(|&state| !winning[state].is_empty()) {
            limits.check()?;
            let Some(domain) = arena.hull(state) else { continue };
            let position = Position { arena: &arena, state, domain };
            let goal = if aim.ends_at_goal() { &arena.goal[state] } else { &Federation::EMPTY };
            free.extend((!goal.is_empty()).then_some(state));
            // A move that leads only to bad values leaves no trace in its target's hull.
            let is_all_won = |state: StateId| {
                arena.bad[state].is_empty()
                    && arena.hull(state).is_some_and(|hull| winning[state].has_around(hull))
            };
            if is_all_won(state) && position.moves(Owner::Controller).all(|it| is_all_won(it.target)) {
                continue;
            }
            let guided = winning[state].within(domain).minus(goal, limits)?;
            if position.frame().may_delay {
                let released = position.frame().sweep(Flow::Forward, goal, &guided, limits)?;
                let wall = Federation::from(domain.clone())
                    .minus(&winning[state], limits)?
                    .minus(&released, limits)?
                    .simplified(limits)?;
                walls.extend((!wall.is_empty()).then_some((state, wall)));
            }
            for choice in position.choices() {
                let mut losing = Federation::EMPTY;
                for &outcome in &choice {
                    losing.extend(position.missing(outcome, &winning[outcome.target])?);
                }
                let forbidden = guided.intersection(&losing, limits)?.simplified(limits)?;
                for &outcome in choice.iter().filter(|_| !forbidden.is_empty()) {
                    moves
                        .entry(state)
                        .or_default()
                        .push((arena.graph.edges(outcome).into(), forbidden.clone()));
                }
            }
        }
        let may_lapse = !arena.starts_in(&winning)?
            || above.as_ref().is_some_and(|above| above.may_lapse)
            || leads_to(&arena, free, |state| walls.contains_key(&state));
        let (directory, conditions) = (arena.graph.into_directory(), conditions.map(Condition::clone));
        Ok(Self { may_lapse, directory, conditions, winning, walls, moves, pursuit, above })
    }

    fn chain(&self) -> impl Iterator<Item = &Supervision> {
        std::iter::successors(Some(self), |it| it.above.as_deref())
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.chain().flat_map(|it| &it.conditions).chain(self.pursuit.iter().map(|it| &it.constants))
    }

    /// The union of some of the sets that it has for a state, over the clocks of `frame`.
    fn look_up<'a, I: IntoIterator<Item = &'a Federation>>(
        &'a self,
        values: &[i32],
        frame: &Frame,
        sets: impl FnOnce(StateId) -> I,
    ) -> Federation {
        let Some(state) = self.directory.find(values) else { return Federation::EMPTY };
        sets(state).into_iter().flat_map(|set| frame.embed(self.directory.frame(state), set)).collect()
    }

    pub fn winning(&self, values: &[i32], frame: &Frame) -> Federation {
        self.look_up(values, frame, |state| self.winning.get(state))
    }

    pub fn forbids_move(&self, values: &[i32], frame: &Frame, edges: &[EdgeId]) -> Federation {
        let forbidden = self.chain().flat_map(|it| {
            let tables = [&it.moves].into_iter().chain(it.pursuit.iter().map(|it| &it.bans));
            let listed = move |state| tables.filter_map(move |table| table.get(&state)).flatten();
            it.look_up(values, frame, |state| {
                listed(state).filter(|(own, _)| **own == *edges).map(|(_, set)| set)
            })
        });
        forbidden.collect()
    }

    pub fn haste(&self, values: &[i32], frame: &Frame) -> Option<Haste> {
        let (pursuit, state) = (self.pursuit.as_ref()?, self.directory.find(values)?);
        let (haste, own) = (pursuit.haste.get(&state)?, self.directory.frame(state));
        Some(Haste { now: frame.embed(own, &haste.now), soon: frame.embed(own, &haste.soon) })
    }

    pub fn walls(&self, values: &[i32], frame: &Frame) -> Vec<Federation> {
        let guarding = self.chain().filter(|it| frame.may_delay && !it.walls.is_empty());
        guarding.map(|it| it.look_up(values, frame, |state| it.walls.get(&state))).collect()
    }
}

/// Whether one or more transitions lead from the `open` states to one that is `sought`.
fn leads_to(arena: &GameArena, mut open: Vec<StateId>, sought: impl Fn(StateId) -> bool) -> bool {
    let mut is_seen: IndexVec<StateId, bool> = arena.states().map(|_| false).collect();
    while let Some(state) = open.pop() {
        for target in arena.transitions(state).map(|it| it.target) {
            if sought(target) {
                return true;
            }
            open.extend((!std::mem::replace(&mut is_seen[target], true)).then_some(target));
        }
    }
    false
}
