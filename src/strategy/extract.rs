//! From the layers of a winning region to what the winner does in them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::arena::{GameArena, GameSets};
use super::attractor::{Advance, Attractor, Layer, Ranking};
use super::position::{ControllerChoice, Position};
use crate::explore::{Leg, StateId, SymbolicPath, Transition, ZoneGraph, replayed, unconfirmed};
use crate::limits::Limited;
use crate::model::*;
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// Values of one state with one rank and one advice. The pieces of a state are disjoint.
#[derive(Clone)]
pub struct Piece {
    pub set: Federation,
    pub rank: u64,
    pub progress: Advance,
    /// Empty for waiting.
    pub takes: ControllerChoice,
    /// Where the waiting environment picks each outcome of the controller's choices that have several.
    pub answers: Vec<(Transition, Federation)>,
}

pub struct Extractor<'a, 's> {
    pub arena: &'a GameArena<'s>,
    pub player: Owner,
    pub ranking: &'a Ranking,
    /// Where the player has won.
    pub ends: &'a GameSets,
    /// Whether no move leaves the arena's zones, so that the rest of the layers is of no use.
    pub within_zones: bool,
}

impl Extractor<'_, '_> {
    pub fn pieces(&self, state: StateId) -> Limited<Vec<Piece>> {
        let Some(domain) = self.arena.space(state) else { return Ok(Vec::new()) };
        let (position, limits) = (Position { arena: self.arena, state, domain }, self.arena.limits);
        let mut open = if self.within_zones { self.arena.zones(state) } else { domain.clone().into() };
        open = open.minus(&self.ends[state], limits)?;
        let mut pieces = Vec::new();
        for layer in &self.ranking[state] {
            let set = open.intersection(&layer.set, limits)?.simplified(limits)?;
            if !set.is_empty() {
                open = open.minus(&layer.set, limits)?.simplified(limits)?;
                self.divide(position, layer, set, &mut pieces)?;
            }
        }
        Ok(pieces)
    }

    /// Where the moves from `layer` may lead in a state.
    fn allowed(&self, layer: &Layer, state: StateId) -> Federation {
        let layers = self.ranking[state].iter().filter(|it| layer.progress.allows(layer.rank, it.rank));
        layers.flat_map(|it| it.set.zones()).chain(self.ends[state].zones()).cloned().collect()
    }

    /// Where progress is due, the player moves as soon as it can; elsewhere as late as it can, so that
    /// it does not keep time from passing without need.
    fn divide(
        &self,
        position: Position,
        layer: &Layer,
        mut rest: Federation,
        pieces: &mut Vec<Piece>,
    ) -> Limited<()> {
        let limits = self.arena.limits;
        let known: RefCell<FxHashMap<StateId, Rc<Federation>>> = RefCell::default();
        let allowed = |state| {
            Rc::clone(known.borrow_mut().entry(state).or_insert_with(|| self.allowed(layer, state).into()))
        };
        let choices = position.choices();
        let options = match self.player {
            Owner::Controller => choices.clone(),
            Owner::Environment => {
                position.moves(self.player).map(|it| ControllerChoice::from_buf([it])).collect()
            }
        };
        let is_eager = layer.progress == Advance::Descends;
        let (mut due, mut threatened) = (Federation::EMPTY, Federation::EMPTY);
        if !is_eager {
            due = self.untenable(position, &rest, allowed(position.state).as_ref())?;
            if self.player == Owner::Environment {
                for choice in &choices {
                    threatened.extend(position.evading(choice, allowed)?);
                }
            }
        }
        let piece =
            |set, takes, answers| Piece { set, rank: layer.rank, progress: layer.progress, takes, answers };
        for option in options {
            if rest.is_empty() || (!is_eager && due.is_empty() && threatened.is_empty()) {
                break;
            }
            let mut set =
                rest.intersection(&position.ensuring(&option, allowed)?, limits)?.simplified(limits)?;
            if !is_eager {
                let last = if position.frame().may_delay { rims(&set) } else { set.clone() };
                set = last
                    .intersection(&due, limits)?
                    .union(set.intersection(&threatened, limits)?)
                    .simplified(limits)?;
            }
            if !set.is_empty() {
                rest = rest.minus(&set, limits)?.simplified(limits)?;
                pieces.push(piece(set, option, Vec::new()));
            }
        }
        if rest.is_empty() {
            return Ok(());
        }
        let mut answers = Vec::new();
        for choice in choices.iter().filter(|it| it.len() > 1 && self.player == Owner::Environment) {
            let mut unanswered = rest.clone();
            for &outcome in choice {
                let set =
                    unanswered.intersection(&position.entering(outcome, &allowed(outcome.target)), limits)?;
                unanswered = unanswered.minus(&set, limits)?;
                answers.extend((!set.is_empty()).then_some((outcome, set)));
            }
        }
        pieces.push(piece(rest, ControllerChoice::new(), answers));
        Ok(())
    }

    /// The part of `set` from which waiting leads out of `allowed`, or to where it is the player's turn and time is up.
    fn untenable(&self, position: Position, set: &Federation, allowed: &Federation) -> Limited<Federation> {
        let limits = self.arena.limits;
        let mut exits = Federation::from(position.domain.clone()).minus(allowed, limits)?;
        if position.frame().is_bounded() {
            let obliged = match self.player {
                // Also where nothing obliges it, so that it does not stand still while it has a good move.
                Owner::Controller => {
                    position.able(&position.choices())?.minus(&position.forced()?, limits)?
                }
                Owner::Environment => position.forced()?,
            };
            exits.extend(position.lasting(obliged.intersection(set, limits)?)?);
        }
        position.approaching(exits, &allowed.clone().minus(set, limits)?)?.intersection(set, limits)
    }
}

/// The last moment, or the last open unit of time, before a delay leaves each zone.
pub fn rims(set: &Federation) -> Federation {
    let rim = |zone: &Dbm, limit: Constraint| {
        let strict = limit.bound.is_strict();
        zone.meeting(&[Constraint::new(
            0,
            limit.left,
            Bound::new(i64::from(strict) - limit.bound.constant(), strict),
        )])
    };
    let limits = |zone: &Dbm| zone.minimal_constraints().into_iter().filter(|it| it.is_upper_bound());
    set.zones().iter().flat_map(|zone| limits(zone).filter_map(move |limit| rim(zone, limit))).collect()
}

/// A run down the ranks of a cooperative attractor into its `targets`, and values that include its last.
pub fn lead_in(
    arena: &GameArena,
    attractor: &Attractor,
    targets: &GameSets,
    blocked: &GameSets,
) -> Analysed<(Run, (StateId, Federation))> {
    let (graph, limits) = (&arena.graph, arena.limits);
    let (mut state, mut entry, mut path) = (ZoneGraph::INITIAL, graph.start(), SymbolicPath::default());
    loop {
        limits.check()?;
        let avoid = blocked.get(state).cloned().unwrap_or_default();
        let stay = graph.frame(state).sweep(Flow::Forward, &entry.into(), &avoid, limits)?;
        let reached = targets[state].intersection(&stay, limits)?;
        if !reached.is_empty() {
            let run = path.run_to(graph, &reached, &avoid)?;
            replayed(graph.system.game, &run, limits)?;
            return Ok((run, (state, reached)));
        }
        let mut ways = Vec::new();
        for transition in arena.transitions(state) {
            let ban = attractor.bans.get(&transition);
            let ranked = |exit: Dbm| {
                let entry = graph.post(transition, &exit)?;
                let layers = &attractor.ranking[transition.target];
                let layer = layers.iter().find(|it| !it.set.within(&entry).is_empty())?;
                let when = ban.map_or(Vec::new(), |_| exit.minimal_constraints());
                Some((layer.rank, Leg { when, ..Leg::new(transition) }, entry))
            };
            ways.extend(
                stay.clone().minus(ban.unwrap_or(&Federation::EMPTY), limits)?.into_iter().filter_map(ranked),
            );
        }
        let (_, leg, next) = ways.into_iter().min_by_key(|(rank, ..)| *rank).ok_or_else(unconfirmed)?;
        (state, entry) = (leg.exits[0].target, next);
        path.legs.push(Leg { avoid, ..leg });
    }
}
