//! The closed loop of a strategy, explored forward.
//!
//! It trusts nothing that the attractors computed. Every move and delay that the strategy allows must
//! lead to where the strategy is defined again, and the ranks of the pieces must fall in a way that
//! leaves no endless play but a winning one.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::arena::{GameArena, GameSets};
use super::attractor::Advance;
use super::extract::Piece;
use super::position::Position;
use super::{Advice, Rule, Situation};
use crate::explore::{StateId, Transition};
use crate::limits::Limited;
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow};

/// What the controller plays for, besides staying safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obligation {
    Reach,
    /// A goal is welcome, but not needed.
    Avoid,
    ReachAndStay,
    Recur,
}

impl Obligation {
    pub fn ends_at_goal(self) -> bool {
        matches!(self, Obligation::Reach | Obligation::Avoid)
    }
}

/// The pieces of each state that was looked at, and whether the play may visit them.
#[derive(Default)]
pub struct ClosedLoop {
    states: IndexMap<StateId, Vec<(Piece, bool)>, FxBuildHasher>,
}

struct Checker<'a, 's> {
    arena: &'a GameArena<'s>,
    player: Owner,
    aim: Obligation,
    ends: &'a GameSets,
    pieces: &'a dyn Fn(StateId) -> Limited<Vec<Piece>>,
    found: ClosedLoop,
    waiting: std::collections::VecDeque<(StateId, usize)>,
}

fn demand(holds: bool, fault: &str) -> Analysed<()> {
    match holds {
        true => Ok(()),
        false => Err(Stop::undecided(format!("the strategy that was found fails its check: {fault}"))),
    }
}

impl ClosedLoop {
    /// Plays the strategy from `seeds` against every opponent, until `ends`.
    pub fn close(
        arena: &GameArena,
        player: Owner,
        aim: Obligation,
        ends: &GameSets,
        pieces: &dyn Fn(StateId) -> Limited<Vec<Piece>>,
        seeds: Vec<(StateId, Federation)>,
    ) -> Analysed<ClosedLoop> {
        let (found, waiting) = Default::default();
        let mut checker = Checker { arena, player, aim, ends, pieces, found, waiting };
        for (state, set) in seeds {
            set.zones().iter().try_for_each(|zone| checker.arrive(state, zone, |_| true))?;
        }
        while let Some((state, index)) = checker.waiting.pop_front() {
            arena.limits.check()?;
            let piece = checker.found.states[&state][index].0.clone();
            checker.visit(state, &piece)?;
        }
        Ok(checker.found)
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        self.states.keys().copied()
    }

    /// The visited pieces, joined where their advice is the same.
    pub fn situations(&self, arena: &GameArena) -> Limited<Vec<Situation>> {
        let graph = &arena.graph;
        let situation = |(&state, pieces): (&StateId, &Vec<(Piece, bool)>)| {
            let mut rules: Vec<(Advice, Federation)> = Vec::new();
            let mut add = |advice: Advice, set: &Federation| match rules.iter_mut().find(|it| it.0 == advice)
            {
                Some((_, known)) => known.extend(set.clone()),
                None => rules.push((advice, set.clone())),
            };
            for (piece, _) in pieces.iter().filter(|(_, is_visited)| *is_visited) {
                add(
                    piece.takes.first().map_or(Advice::Wait, |&it| Advice::Take(graph.edges(it).into())),
                    &piece.set,
                );
                piece.answers.iter().for_each(|(it, set)| add(Advice::Answer(graph.edges(*it).into()), set));
            }
            rules.sort_by_key(|(advice, _)| *advice != Advice::Wait);
            let named = |it| graph.frame(state).named(it);
            let conjunction = |zone: Dbm| zone.minimal_constraints().into_iter().map(named).collect();
            let rule = |(advice, set): (Advice, Federation)| {
                Ok(Rule {
                    when: set.simplified(arena.limits)?.into_iter().map(conjunction).collect(),
                    advice,
                })
            };
            Ok(Situation {
                state: graph.values(state),
                rules: rules.into_iter().map(rule).collect::<Limited<_>>()?,
            })
        };
        self.states
            .iter()
            .map(situation)
            .filter(|it| !matches!(it, Ok(Situation { rules, .. }) if rules.is_empty()))
            .collect()
    }
}

impl Checker<'_, '_> {
    /// The play enters `zone`, which must lie within the ends and the pieces whose rank is `allowed`.
    fn arrive(&mut self, state: StateId, zone: &Dbm, allowed: impl Fn(u64) -> bool) -> Analysed<()> {
        if !self.found.states.contains_key(&state) {
            let unvisited = (self.pieces)(state)?.into_iter().map(|piece| (piece, false));
            self.found.states.insert(state, unvisited.collect());
        }
        let mut covered = self.ends[state].clone();
        for (index, (piece, is_visited)) in self.found.states[&state].iter_mut().enumerate() {
            let common = piece.set.within(zone);
            if !common.is_empty() {
                demand(allowed(piece.rank), "a move makes no progress")?;
                covered.extend(common);
                if !std::mem::replace(is_visited, true) {
                    self.waiting.push_back((state, index));
                }
            }
        }
        demand(covered.covers(zone, self.arena.limits)?, "a move leads to where it has no rule")
    }

    fn follow(&mut self, piece: &Piece, transition: Transition, from: &Federation) -> Analysed<()> {
        let graph = &self.arena.graph;
        let mut entries = from.zones().iter().filter_map(|zone| graph.post(transition, zone));
        entries.try_for_each(|it| {
            self.arrive(transition.target, &it, |rank| piece.progress.allows(piece.rank, rank))
        })
    }

    fn visit(&mut self, state: StateId, piece: &Piece) -> Analysed<()> {
        let arena = self.arena;
        let Some(domain) = arena.space(state) else {
            return demand(false, "it has a rule for a state that was not explored");
        };
        let position = Position { arena, state, domain };
        self.judge(state, piece)?;
        if piece.takes.is_empty() {
            self.wait(position, piece)?;
        } else {
            let is_own = match self.player {
                Owner::Controller => position.choices().iter().any(|choice| {
                    let matters = |it: &&Transition| !piece.set.meeting(arena.graph.guard(**it)).is_empty();
                    choice.iter().filter(matters).eq(piece.takes.iter().filter(matters))
                }),
                Owner::Environment => piece.takes.iter().all(|it| it.owner == self.player),
            };
            demand(
                is_own && position.permitted(&piece.takes)?.includes(&piece.set, arena.limits)?,
                "it takes a move that it cannot",
            )?;
            piece.takes.iter().try_for_each(|&it| self.follow(piece, it, &piece.set))?;
        }
        match self.player {
            Owner::Controller => {
                position.moves(Owner::Environment).try_for_each(|it| self.follow(piece, it, &piece.set))
            }
            // The environment wins ties, so the controller moves only while it waits.
            Owner::Environment if piece.takes.is_empty() => self.answer(position, piece),
            Owner::Environment => Ok(()),
        }
    }

    /// The piece is not the opponent's, and claims no more leeway than the aim gives it.
    fn judge(&self, state: StateId, piece: &Piece) -> Analysed<()> {
        let (goal, bad) = (&self.arena.goal[state], &self.arena.bad[state]);
        let limits = self.arena.limits;
        let misses = |set: &Federation| piece.set.intersection(set, limits).map(|it| it.is_empty());
        let (is_clear, has_leeway) = match (self.player, piece.progress) {
            (Owner::Controller, Advance::Descends) => (misses(bad)?, true),
            (Owner::Controller, Advance::Stays) => (misses(bad)?, self.aim == Obligation::Avoid),
            (Owner::Controller, Advance::Restarts) => {
                (goal.includes(&piece.set, limits)?, self.aim == Obligation::Recur)
            }
            (Owner::Environment, Advance::Descends) => (!self.aim.ends_at_goal() || misses(goal)?, true),
            (Owner::Environment, progress) => {
                (misses(goal)?, progress == Advance::Stays && self.aim != Obligation::Avoid)
            }
        };
        demand(is_clear, "it enters a state that loses")?;
        demand(has_leeway, "it may go on for ever without winning")
    }

    fn answer(&mut self, position: Position, piece: &Piece) -> Analysed<()> {
        let limits = self.arena.limits;
        for choice in position.choices() {
            let mut open = position.permitted(&choice)?.intersection(&piece.set, limits)?;
            for (outcome, set) in piece.answers.iter().filter(|(outcome, _)| choice.contains(outcome)) {
                let answered = open.intersection(set, limits)?.meeting(self.arena.graph.guard(*outcome));
                self.follow(piece, *outcome, &answered)?;
                open = open.minus(&answered, limits)?;
            }
            choice.iter().try_for_each(|&outcome| self.follow(piece, outcome, &open))?;
        }
        Ok(())
    }

    fn wait(&mut self, position: Position, piece: &Piece) -> Analysed<()> {
        let (state, frame, limits) = (position.state, position.frame(), self.arena.limits);
        if frame.may_delay {
            let future = frame.sweep(Flow::Forward, &piece.set, &Federation::EMPTY, limits)?;
            let border = piece.set.map(|zone| Some(zone.closure()));
            let mut next = self.ends[state].clone();
            for (index, (other, is_visited)) in self.found.states[&state].iter_mut().enumerate() {
                let later = other.set.intersection(&future, limits)?.minus(&piece.set, limits)?;
                let touches =
                    !later.map(|zone| Some(zone.closure())).intersection(&border, limits)?.is_empty();
                if touches && (other.rank <= piece.rank || piece.progress == Advance::Restarts) {
                    next.extend(later);
                    if !std::mem::replace(is_visited, true) {
                        self.waiting.push_back((state, index));
                    }
                }
            }
            let reached = frame.sweep(Flow::Forward, &piece.set, &next, limits)?;
            demand(piece.set.includes(&reached, limits)?, "it waits until it has no rule, or a higher rank")?;
        }
        let may_rest = piece.progress != Advance::Descends;
        let mut idle = piece.set.clone();
        if frame.is_bounded() {
            idle = match self.player {
                Owner::Controller if may_rest => {
                    idle.intersection(&position.obliged(&position.choices())?, limits)?
                }
                Owner::Controller => idle.minus(&position.forced()?, limits)?,
                Owner::Environment if may_rest => idle.intersection(&position.forced()?, limits)?,
                Owner::Environment => idle.minus(&position.obliged(&position.choices())?, limits)?,
            };
        } else if may_rest {
            return Ok(());
        }
        demand(position.lasting(idle)?.is_empty(), "it waits where it must move")
    }
}
