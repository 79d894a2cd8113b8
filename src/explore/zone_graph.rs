//! The discrete states and their transitions, computed on demand and kept, for the analyses that
//! come back to a state or go backward.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::reductions::{MoveLabel, Reductions, Unsorter};
use super::states::{Directory, Pool, StateId, UNEXPANDED, pooled};
use super::stepper::{Arrival, Choice, Stepper};
use super::{Frame, System};
use crate::limits::{Exhausted, Limited, Limits};
use crate::model::*;
use crate::symmetry::Transposition;
use crate::zone::{Constraint, Dbm, Federation, Flow, Origin};

/// A move, or a convex piece of one, between two states of a [`ZoneGraph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub source: StateId,
    pub target: StateId,
    pub owner: Owner,
    label: u32,
    effect: u32,
}

/// A transition as it is stored.
#[derive(Clone, Copy)]
struct PackedTransition {
    target: StateId,
    /// Twice the index of its label, and 1 more if it is the controller's.
    label: u32,
    effect: u32,
}

impl PackedTransition {
    #[inline]
    fn leaving(self, source: StateId) -> Transition {
        let owner = if self.label & 1 == 1 { Owner::Controller } else { Owner::Environment };
        Transition { source, target: self.target, owner, label: self.label / 2, effect: self.effect }
    }
}

impl Transition {
    /// Transitions of one kind have the same edges, guard and assignment.
    pub fn kind(self) -> u64 {
        u64::from(self.label) << 32 | u64::from(self.effect)
    }
}

/// All that a transition and the delay after it do to a zone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClockStep {
    effect: u32,
    target_frame: u32,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct ClockEffect {
    guard: Vec<Constraint>,
    origins: Vec<Origin>,
}

/// An evaluation that fails, for which clock values, and the controller's action if it is in a move of one.
type Failing = (Box<Invalid>, Vec<Constraint>, Option<ActionId>);

/// Zones may have more clocks than their state's frame; see the introduction of [`explore`](super).
pub struct ZoneGraph<'s> {
    pub system: &'s System<'s>,
    pub limits: &'s Limits,
    start: Dbm,
    stepper: Stepper<'s>,
    states: Directory,
    transitions: Vec<PackedTransition>,
    effects: Pool<ClockEffect>,
    labels: Pool<MoveLabel>,
    /// If there are any, the target of each transition is a representative.
    symmetry: &'s [Transposition],
    spare_label: MoveLabel,
    spare_effect: ClockEffect,
    /// The invariant of each frame, as a zone.
    spaces: Vec<Option<Dbm>>,
    invalid: rustc_hash::FxHashMap<StateId, Vec<Failing>>,
}

impl<'s> ZoneGraph<'s> {
    pub const INITIAL: StateId = StateId::from_raw_unchecked(0);

    /// With every move, and the very state that it leads to.
    pub fn new(system: &'s System<'s>, limits: &'s Limits) -> Analysed<Self> {
        Self::with(system, Reductions::default(), limits)
    }

    /// With the reductions that the system allows, and the symmetries that it [knows](System::seek_symmetry). The edges
    /// of a transition are then those of its own source, which a run may know by other names.
    pub fn reduced(system: &'s System<'s>, limits: &'s Limits) -> Analysed<Self> {
        let reductions = system.observed.allows_stand_ins().then(|| system.reductions(limits)).transpose()?;
        Self::with(system, reductions.unwrap_or_default(), limits)
    }

    fn with(system: &'s System<'s>, reductions: Reductions<'s>, limits: &'s Limits) -> Analysed<Self> {
        let mut stepper = Stepper::new(system, reductions, limits);
        let start = stepper.start()?;
        let mut states = Directory::new(system.layout.clone(), system.dead.clone());
        states.intern(&stepper.machine, &stepper.source);
        let (transitions, effects, labels, spaces, invalid) = Default::default();
        let (spare_label, spare_effect) = Default::default();
        let mut graph = Self {
            system,
            limits,
            start,
            stepper,
            states,
            transitions,
            effects,
            labels,
            symmetry: reductions.symmetry,
            spare_label,
            spare_effect,
            spaces,
            invalid,
        };
        graph.add_spaces();
        Ok(graph)
    }

    /// The moves of the game that a path from the initial state stands for.
    pub fn moves_along(&self, path: impl Iterator<Item = Transition>) -> impl Iterator<Item = Vec<EdgeId>> {
        let mut unsorter = Unsorter::new(self.system.game, self.symmetry);
        path.map(move |it| unsorter.take(self.label(it)))
    }

    /// The clocks that may take each other's values when a state is sorted.
    pub(super) fn orbit(&self, clock: ClockId) -> BTreeSet<ClockId> {
        let pairs = || {
            self.symmetry
                .iter()
                .flat_map(|it| &it.clocks)
                .flat_map(|&(one, other)| [(one, other), (other, one)])
        };
        let partners = |own| pairs().filter(move |it| it.0 == own).map(|it| (it.1, true));
        crate::graph::distances([clock], partners).into_keys().collect()
    }

    /// The one clock value of the initial state.
    pub fn start(&self) -> Dbm {
        self.start.clone()
    }

    /// The number of states met so far, reachable or not.
    pub fn len(&self) -> usize {
        self.states.list.len()
    }

    pub fn frame(&self, state: StateId) -> &Frame {
        self.states.frame(state)
    }

    /// Equal for two states just if their frames are.
    pub fn frame_number(&self, state: StateId) -> u32 {
        self.states.list[state].frame
    }

    /// All values that meet the invariant.
    pub fn space(&self, state: StateId) -> Option<&Dbm> {
        self.spaces[self.frame_number(state) as usize].as_ref()
    }

    fn add_spaces(&mut self) {
        self.spaces.extend(self.states.frames[self.spaces.len()..].iter().map(|frame| frame.space(0)));
    }

    pub fn is_committed(&self, state: StateId) -> bool {
        self.frame(state).is_committed
    }

    /// The locations and variables.
    pub fn values(&self, state: StateId) -> Vec<i32> {
        let mut values = self.system.game.initial_state();
        self.system.layout.unpack(self.states.key(state), &mut values);
        values
    }

    pub fn into_directory(self) -> Directory {
        self.states
    }

    /// Adds a state that another analysis of the same system has reached.
    pub fn intern(&mut self, values: &[i32]) -> Limited<StateId> {
        self.stepper.enter(&self.states.key_for(values))?;
        let state = self.states.intern(&self.stepper.machine, &self.stepper.source);
        self.add_spaces();
        Ok(state)
    }

    #[inline]
    fn packed(&self, state: StateId) -> &[PackedTransition] {
        let [start, end] = self.states.list[state].transitions;
        self.transitions.get(start as usize..end as usize).unwrap_or_default()
    }

    /// The transitions out of a state, once it is expanded.
    #[inline]
    pub fn transitions(
        &self,
        state: StateId,
    ) -> impl DoubleEndedIterator<Item = Transition> + ExactSizeIterator + Clone {
        self.packed(state).iter().map(move |it| it.leaving(state))
    }

    /// One of them, by its index.
    #[inline]
    pub fn transition(&self, state: StateId, index: usize) -> Option<Transition> {
        self.packed(state).get(index).map(|it| it.leaving(state))
    }

    /// A transition with no edges that changes nothing, and so marks a moment at which the clocks are in `zone`.
    pub fn pause(&mut self, state: StateId, zone: &Dbm) -> Transition {
        let effect = ClockEffect {
            guard: zone.minimal_constraints(),
            origins: (0..zone.dim()).map(Origin::clock).collect(),
        };
        let (label, effect) =
            (pooled(&mut self.labels, &MoveLabel::default()), pooled(&mut self.effects, &effect));
        Transition { source: state, target: state, owner: Owner::Environment, label, effect }
    }

    /// Computes the state's transitions, unless they are known.
    pub fn expand(&mut self, state: StateId) -> Limited<()> {
        if self.states.list[state].transitions == UNEXPANDED {
            let start = self.transitions.len() as u32;
            self.compute_transitions(state)?;
            self.states.list[state].transitions = [start, self.transitions.len() as u32];
        }
        Ok(())
    }

    /// Expands the state, and fails if a move that is to be followed cannot be evaluated within `zone`.
    pub fn expand_for(&mut self, state: StateId, zone: &Dbm, with_controller: bool) -> Evaluated<()> {
        self.expand(state)?;
        self.check(state, zone, |step| step.is_none() || with_controller)
    }

    /// Those with these edges. Listing all may take far longer.
    pub fn transitions_with(&mut self, state: StateId, edges: &[EdgeId]) -> Limited<Vec<Transition>> {
        let all = if self.system.has_priorities || self.states.list[state].transitions != UNEXPANDED {
            self.expand(state)?;
            self.packed(state).to_vec()
        } else {
            let start = self.transitions.len();
            self.stepper.moves.only = edges.to_vec();
            let computed = self.compute_transitions(state);
            self.stepper.moves.only.clear();
            self.invalid.remove(&state);
            computed.map(|()| self.transitions.split_off(start))?
        };
        Ok(all.into_iter().map(|it| it.leaving(state)).filter(|&it| self.edges(it) == edges).collect())
    }

    fn compute_transitions(&mut self, source: StateId) -> Limited<()> {
        let frame = self.frame_number(source) as usize;
        let Self { system, stepper, states, spare_label: label, spare_effect: effect, .. } = self;
        let Some(space) = &self.spaces[frame] else { return Ok(()) };
        stepper.enter(states.key(source))?;
        let listed = stepper.for_each_choice(space, |Choice { edges, guard, outcome }| {
            let owner = system.game.owner_of(edges);
            match outcome {
                Ok(Arrival { machine, frame, origins, swaps }) => {
                    let target = states.intern(machine, frame);
                    label.swaps.clear();
                    label.swaps.extend_from_slice(swaps);
                    origins.clone_into(&mut effect.origins);
                    label.edges.clear();
                    label.edges.extend(edges.iter().copied());
                    guard.clone_into(&mut effect.guard);
                    let label = 2 * pooled(&mut self.labels, label) + u32::from(owner == Owner::Controller);
                    self.transitions.push(PackedTransition {
                        target,
                        label,
                        effect: pooled(&mut self.effects, effect),
                    });
                }
                Err(error) => {
                    error.pass_on_limit()?;
                    let first = edges.first().filter(|_| owner == Owner::Controller);
                    let step = first.map(|&edge| system.game.edges[edge].action);
                    self.invalid.entry(source).or_default().push((error, guard.to_vec(), step));
                }
            }
            Ok(())
        });
        self.add_spaces();
        // Transitions and states are numbered in 32 bits.
        listed.and(if self.transitions.len() > u32::MAX as usize / 2 {
            Err(Exhausted::Memory)
        } else {
            Ok(())
        })
    }

    /// Fails if an expanded state has a guard or update that cannot be evaluated within `zone`.
    /// `counts` is given the action where the move is the controller's.
    pub fn check(
        &self,
        state: StateId,
        zone: &Dbm,
        counts: impl Fn(Option<ActionId>) -> bool,
    ) -> Evaluated<()> {
        let mut failures = self.invalid.get(&state).into_iter().flatten();
        failures
            .find(|(_, guard, step)| counts(*step) && zone.meeting(guard).is_some())
            .map_or(Ok(()), |(invalid, ..)| Err(invalid.clone()))
    }

    /// Fails if a budget has kept a move of an expanded state from being known, so that "no move" proves nothing.
    pub fn check_complete(&self, state: StateId) -> Evaluated<()> {
        let mut failures = self.invalid.get(&state).into_iter().flatten();
        failures
            .find(|(invalid, ..)| invalid.kind.is_limit())
            .map_or(Ok(()), |(invalid, ..)| Err(invalid.clone()))
    }

    pub fn edges(&self, transition: Transition) -> &[EdgeId] {
        &self.label(transition).edges
    }

    fn label(&self, transition: Transition) -> &MoveLabel {
        &self.labels[transition.label as usize]
    }

    pub fn clock_step(&self, transition: Transition) -> ClockStep {
        ClockStep { effect: transition.effect, target_frame: self.frame_number(transition.target) }
    }

    /// The action of the sender, or of the only edge.
    pub fn action(&self, transition: Transition) -> ActionId {
        self.system.game.edges[self.edges(transition)[0]].action
    }

    /// All that enables it, within the source's invariant.
    pub fn guard(&self, transition: Transition) -> &[Constraint] {
        &self.effects[transition.effect as usize].guard
    }

    /// Where each clock of the target's frame gets its value.
    pub fn assignment(&self, transition: Transition) -> &[Origin] {
        &self.effects[transition.effect as usize].origins
    }

    /// The same, followed by the caller's clocks.
    pub fn origins(&self, transition: Transition, source_dim: usize) -> SmallVec<[Origin; 24]> {
        let mut origins = SmallVec::from_slice(self.assignment(transition));
        origins.extend((self.frame(transition.source).dim()..source_dim).map(Origin::clock));
        origins
    }

    /// The values with which the target is entered from `zone`, before any delay.
    pub fn post(&self, transition: Transition, zone: &Dbm) -> Option<Dbm> {
        let guard = self.guard(transition);
        if guard.iter().all(|&it| zone.implies(it)) {
            return Some(zone.assigned(&self.origins(transition, zone.dim())));
        }
        Some(zone.meeting(guard)?.assigned(&self.origins(transition, zone.dim())))
    }

    /// The part of `zone` from which the transition leads into `image`.
    pub fn pre(&self, transition: Transition, zone: &Dbm, image: &Federation) -> Federation {
        let Some(enabled) = zone.meeting(self.guard(transition)) else { return Federation::EMPTY };
        let origins = self.origins(transition, zone.dim());
        image.map(|part| enabled.preimage(&origins, part))
    }

    /// The part of `zone` in which some transition of an expanded state that `counts` is enabled.
    pub fn enabled(&self, state: StateId, zone: &Dbm, counts: impl Fn(Transition) -> bool) -> Federation {
        self.transitions(state)
            .filter(|&it| counts(it))
            .filter_map(|it| zone.meeting(self.guard(it)))
            .collect()
    }

    /// Follows time from `from`, without touching `avoid` and as the supervisor allows.
    pub fn sweep(
        &self,
        state: StateId,
        flow: Flow,
        from: &Federation,
        avoid: &Federation,
    ) -> Limited<Federation> {
        match self.system.supervisor {
            Some(_) => {
                self.system.sweep(&self.values(state), self.frame(state), flow, from, avoid, self.limits)
            }
            None => self.frame(state).sweep(flow, from, avoid, self.limits),
        }
    }

    /// Whether an active stopwatch stands still in some state that has been met.
    pub fn has_stopped_clocks(&self) -> bool {
        self.system.has_stopwatches && !self.states.frames.iter().all(Frame::is_uniform)
    }

    /// The truth of an observed condition in which no clock and no `deadlock` is mentioned; `None` for any other.
    pub fn truth(&mut self, state: StateId, condition: &Condition) -> Evaluated<Option<bool>> {
        let (Condition::Data(expr), machine) = (condition, &mut self.stepper.machine) else {
            return Ok(None);
        };
        if !matches!(expr, Expr::Const(_)) {
            self.system.layout.unpack(self.states.key(state), &mut machine.state);
        }
        machine.holds(expr).map(Some)
    }

    /// The part of `zone` in which an observed condition holds.
    pub fn holds(&mut self, state: StateId, condition: &Condition, zone: &Dbm) -> Evaluated<Federation> {
        if let Some(holds) = self.truth(state, condition)? {
            return Ok(if holds { zone.clone().into() } else { Federation::EMPTY });
        }
        let mut live = Federation::EMPTY;
        if condition.mentions_deadlock() {
            self.expand(state)?;
            self.check_complete(state)?;
            if let Some(space) = self.frame(state).space(zone.dim() - self.frame(state).dim()) {
                live = self.sweep(
                    state,
                    Flow::Backward,
                    &self.enabled(state, &space, |_| true),
                    &Federation::EMPTY,
                )?;
            }
        }
        let machine = &mut self.stepper.machine;
        self.system.layout.unpack(self.states.key(state), &mut machine.state);
        self.system.holds(
            machine,
            self.states.frame(state),
            condition,
            zone.clone().into(),
            &live,
            self.limits,
        )
    }
}
