//! The one successor relation on zones: moves as convex guards and clock assignments, less what [`Reductions`] leave out.

use std::cmp::Reverse;

use super::reductions::{Independence, Reductions, Sorter};
use super::{Frame, System};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation, Origin};

/// A move, or a convex piece of one. Its guard is all that it needs: it holds the target's invariant
/// and keeps clear of moves of higher priority.
pub struct Choice<'a, 'g> {
    /// Empty for a guard that cannot be evaluated.
    pub edges: &'a [EdgeId],
    pub guard: &'a [Constraint],
    pub outcome: Result<Arrival<'a, 'g>, Box<Invalid>>,
}

pub struct Arrival<'a, 'g> {
    /// In the target state.
    pub machine: &'a mut Machine<'g>,
    pub frame: &'a Frame,
    /// One for each clock of `frame`.
    pub origins: &'a [Origin],
    /// The transpositions that have made a representative of the target.
    pub swaps: &'a [u32],
}

/// Reuses its buffers, so that a successor costs no allocation.
pub struct Stepper<'s> {
    pub system: &'s System<'s>,
    pub machine: Machine<'s>,
    limits: &'s Limits,
    /// The frame of the state last entered.
    pub source: Frame,
    state: Vec<i32>,
    target: Frame,
    /// Whether the target's frame is the source's, and so has not been computed.
    stays: bool,
    pub moves: Moves,
    effects: Effects,
    /// The zones of a broadcast under construction.
    narrowed: Vec<Dbm>,
    order: Vec<usize>,
    asked: Vec<ClockConstraint>,
    guard: Vec<Constraint>,
    origins: Vec<Origin>,
    independence: Option<&'s Independence>,
    sorter: Option<Box<Sorter<'s>>>,
    /// The part of a zone that enables a move.
    enabled: Dbm,
}

impl<'s> Stepper<'s> {
    pub fn new(system: &'s System<'s>, reductions: Reductions<'s>, limits: &'s Limits) -> Self {
        let Reductions { independence, symmetry } = reductions;
        Self {
            system,
            machine: Machine::within(system.game, limits),
            limits,
            source: Frame::default(),
            state: system.game.initial_state(),
            target: Frame::default(),
            stays: false,
            moves: Moves::remembering(system.game),
            effects: Effects::remembering(system.game),
            narrowed: Vec::new(),
            order: Vec::new(),
            asked: Vec::new(),
            guard: Vec::new(),
            origins: Vec::new(),
            independence,
            sorter: (!symmetry.is_empty()).then(|| Box::new(Sorter::new(system.game, symmetry))),
            enabled: Dbm::default(),
        }
    }

    /// Enters the initial state, and gives its only clock value.
    pub fn start(&mut self) -> Analysed<Dbm> {
        self.system.check_abstraction()?;
        self.machine = Machine::within(self.system.game, self.limits);
        self.state.clone_from(&self.machine.state);
        let allowed =
            self.system.frame(&mut self.machine, &mut self.effects, &mut self.asked, &mut self.source);
        let allowed = allowed.map_err(|invalid| Stop::invalid(invalid, Run::default()))?;
        let broken = || Stop::undecided("the initial state breaks an invariant, so the model has no runs");
        if !allowed {
            return Err(broken());
        }
        let origin = |&clock: &ClockId| {
            self.system.scaled(self.system.game.initial_clock(clock).into()).map(Origin::value)
        };
        let origins: Evaluated<Vec<Origin>> = self.source.clocks.iter().map(origin).collect();
        let origins = origins.map_err(|invalid| Stop::invalid(invalid, Run::default()))?;
        Dbm::zero(1).assigned(&origins).meeting(&self.source.invariant).ok_or_else(broken)
    }

    /// Enters a state that was reached before, so its frame can be evaluated.
    #[inline]
    pub fn enter(&mut self, key: &[u64]) -> Limited<()> {
        self.system.layout.unpack(key, &mut self.state);
        self.rewind();
        unless_limited(self.system.frame(
            &mut self.machine,
            &mut self.effects,
            &mut self.asked,
            &mut self.source,
        ))
        .map(drop)
    }

    /// Puts the machine back in the state last entered.
    #[inline]
    pub fn rewind(&mut self) {
        self.machine.state.copy_from_slice(&self.state);
    }

    /// Visits the choices of the entered state, except some that `zone` does not enable. Guards leave
    /// out what `zone` implies. A limit comes as a choice that cannot be evaluated.
    #[inline]
    pub fn for_each_choice<E>(
        &mut self,
        zone: &Dbm,
        mut visit: impl FnMut(Choice<'_, 's>) -> Result<(), E>,
    ) -> Result<(), E> {
        let system = self.system;
        self.rewind();
        self.collect(zone);
        for (invalid, asked) in &self.moves.invalid {
            let guard: Vec<_> =
                asked.iter().filter_map(|&it| system.constraint(&self.source, it).ok()).collect();
            visit(Choice { edges: &[], guard: &guard, outcome: Err(invalid.clone()) })?;
        }
        if system.has_priorities || system.supervisor.is_some() {
            return self.for_each_piece(zone, &mut visit).unwrap_or_else(|limit| {
                visit(Choice { edges: &[], guard: &[], outcome: Err(limit.into()) })
            });
        }
        let ample = self.independence.filter(|_| !self.source.may_delay).and_then(|it| self.ample(zone, it));
        for ordinal in ample.unwrap_or(0..self.moves.len()) {
            if let Some(outcome) = self.arrive(ordinal, zone).transpose() {
                visit(self.choice(ordinal, outcome))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn collect(&mut self, zone: &Dbm) {
        let Self { system, machine, source, moves, narrowed, .. } = self;
        moves.collect_within(machine, &mut |depth, guard| {
            narrowed.resize_with(narrowed.len().max(depth + 1), Dbm::default);
            let (before, rest) = narrowed.split_at_mut(depth);
            let (wider, constraints) = (before.last().unwrap_or(zone), || {
                guard.iter().filter_map(|&it| system.constraint(source, it).ok())
            });
            constraints().all(|it| wider.admits(it)) && {
                rest[0].clone_from(wider);
                constraints().all(|it| rest[0].constrain(it))
            }
        });
    }

    /// The moves of an independent process, of which all of `zone` enables one.
    fn ample(&mut self, zone: &Dbm, independence: &Independence) -> Option<std::ops::Range<usize>> {
        let game = self.system.game;
        let mover = |moves: &Moves, ordinal| game.action_of(moves.get(ordinal).edges[0]).process;
        let found = (0..self.moves.len()).find(|&ordinal| {
            independence.holds_for(mover(&self.moves, ordinal), &self.state)
                && self.fire(ordinal, zone) == Ok(Some(()))
                && self.guard.is_empty()
                && (!independence.keeps_endings || self.asks_nothing_of_clocks(ordinal))
        })?;
        let is_own = |&ordinal: &usize| mover(&self.moves, ordinal) == mover(&self.moves, found);
        Some((0..=found).find(is_own)?..(found..self.moves.len()).rfind(is_own)? + 1)
    }

    /// For the move that was last fired, and that some clock value enables.
    fn asks_nothing_of_clocks(&self, ordinal: usize) -> bool {
        let target = if self.stays { &self.source } else { &self.target };
        let mut asked = target.invariant.iter().map(|&it| Origin::pull_back(&self.origins, it));
        self.moves.get(ordinal).guard.is_empty()
            && asked.all(|it| it.left == it.right || self.source.invariant.contains(&it))
    }

    /// As [`Self::for_each_choice`], where moves block each other or a supervisor blocks them.
    fn for_each_piece<E>(
        &mut self,
        zone: &Dbm,
        visit: &mut dyn FnMut(Choice<'_, 's>) -> Result<(), E>,
    ) -> Limited<Result<(), E>> {
        let (game, limits) = (self.system.game, self.limits);
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        order.extend(0..self.moves.len());
        order.sort_by_cached_key(|&ordinal| Reverse(self.moves.get(ordinal).priority(game)));
        let (mut open, mut taken, mut level) = (Federation::from(zone.clone()), Federation::EMPTY, None);
        for &ordinal in &order {
            if level.replace(self.moves.get(ordinal).priority(game)) != level {
                open = open.minus(&std::mem::take(&mut taken), limits)?;
            }
            if open.is_empty() {
                break;
            }
            let Some(outcome) = self.arrive(ordinal, zone).transpose() else { continue };
            let (edges, supervisor) = (self.moves.get(ordinal).edges, self.system.supervisor);
            let forbidden =
                supervisor.map_or(Federation::EMPTY, |it| it.forbids_move(&self.state, &self.source, edges));
            if self.system.has_priorities {
                taken.extend(zone.meeting(&self.guard));
            } else if forbidden.is_empty() {
                match visit(self.choice(ordinal, outcome)) {
                    Ok(()) => continue,
                    end => return Ok(end),
                }
            }
            if forbidden.has_around(zone) {
                continue;
            }
            for piece in open.meeting(&self.guard).minus(&forbidden, limits)? {
                self.guard.clear();
                self.guard.extend(piece.constraints().filter(|&it| !zone.implies(it)));
                if let Err(end) = visit(self.choice(ordinal, outcome.clone())) {
                    return Ok(Err(end));
                }
            }
        }
        self.order = order;
        Ok(Ok(()))
    }

    #[inline]
    fn choice(&mut self, ordinal: usize, outcome: Evaluated<()>) -> Choice<'_, 's> {
        let frame = if self.stays { &self.source } else { &self.target };
        let swaps = self.sorter.as_ref().map_or(&[][..], |it| &it.taken);
        let arrival = Arrival { machine: &mut self.machine, frame, origins: &self.origins, swaps };
        Choice {
            edges: self.moves.get(ordinal).edges,
            guard: &self.guard,
            outcome: outcome.map(|()| arrival),
        }
    }

    /// As [`Self::fire`], with a representative as the target.
    #[inline]
    fn arrive(&mut self, ordinal: usize, zone: &Dbm) -> Evaluated<Option<()>> {
        let fired = self.fire(ordinal, zone)?;
        let Some(sorter) = fired.and(self.sorter.as_mut()) else { return Ok(fired) };
        if !self.guard.is_empty() {
            self.enabled.clone_from(zone);
            if !self.enabled.constrain_all(&self.guard) {
                return Ok(None);
            }
        }
        let enabled = if self.guard.is_empty() { zone } else { &self.enabled };
        let target = if self.stays { &self.source } else { &self.target };
        if sorter.sort(&mut self.machine.state, target, &self.origins, enabled) {
            let _as_before =
                self.system.frame(&mut self.machine, &mut self.effects, &mut self.asked, &mut self.target)?;
            self.stays = false;
            self.origins.clear();
            self.origins.extend(self.target.clocks.iter().map(|&clock| sorter.origins[clock]));
        }
        Ok(fired)
    }

    /// Computes a move's guard and target. `None` if it is plain that `zone` does not enable it.
    #[inline]
    fn fire(&mut self, ordinal: usize, zone: &Dbm) -> Evaluated<Option<()>> {
        let system = self.system;
        let chosen = self.moves.get(ordinal);
        let guard = &mut self.guard;
        guard.clear();
        self.limits.check()?;
        for &asked in chosen.guard {
            if !demand(guard, zone, system.constraint(&self.source, asked)?) {
                return Ok(None);
            }
        }
        self.machine.state.copy_from_slice(&self.state);
        system.take(&mut self.machine, &mut self.effects, chosen.edges)?;
        let keeps_location =
            |&edge: &EdgeId| system.game.edges[edge].target == system.game.action_of(edge).source;
        self.stays = system.has_static_frames && chosen.edges.iter().all(keeps_location);
        if !self.stays
            && !system.frame(&mut self.machine, &mut self.effects, &mut self.asked, &mut self.target)?
        {
            return Ok(None);
        }
        let target = if self.stays { &self.source } else { &self.target };
        self.origins.clear();
        self.origins.extend(target.clocks.iter().map(|&clock| Origin::clock(self.source.position(clock))));
        for &(clock, value) in &self.machine.resets {
            let position = target.position(clock);
            if position != 0 {
                self.origins[position] = Origin::value(system.scaled(value.into())?);
            }
        }
        for &limit in &target.invariant {
            if !demand(guard, zone, Origin::pull_back(&self.origins, limit)) {
                return Ok(None);
            }
        }
        Ok(Some(()))
    }

    /// The values in `zone` of the entered state from which some move is possible, now or after a delay.
    /// `zone` must hold all that a delay leads to.
    pub fn live_part(&mut self, zone: &Dbm) -> Evaluated<Federation> {
        // Stopwatches make a zone tie clocks together in ways that going back in time cannot follow.
        let space = if self.source.stopped.is_empty() { None } else { self.source.space(0) };
        let zone = space.as_ref().unwrap_or(zone);
        // Only the guards matter.
        let (mut enabled, sorter) = (Federation::EMPTY, self.sorter.take());
        let until_all_is_enabled = self.for_each_choice(zone, |choice| {
            choice.outcome.err().filter(|it| it.kind.is_limit()).map_or(Ok(()), |cut| Err(Some(cut)))?;
            enabled.extend(zone.meeting(choice.guard));
            if choice.guard.is_empty() { Err(None) } else { Ok(()) }
        });
        self.sorter = sorter;
        if let Err(Some(cut)) = until_all_is_enabled {
            return Err(cut);
        }
        self.rewind();
        Ok(self.system.sweep(
            &self.state,
            &self.source,
            crate::zone::Flow::Backward,
            &enabled,
            &Federation::EMPTY,
            self.limits,
        )?)
    }
}

/// Adds to `guard` what `zone` does not imply. False if no value of the zone meets it.
#[inline(always)]
fn demand(guard: &mut Vec<Constraint>, zone: &Dbm, constraint: Constraint) -> bool {
    if zone.implies(constraint) {
        return true;
    }
    guard.push(constraint);
    zone.admits(constraint)
}
