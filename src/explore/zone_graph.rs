//! The discrete states and their transitions, computed on demand and kept, for the analyses that
//! come back to a state or go backward.

use smallvec::SmallVec;

use super::states::{Directory, Pool, StateId, pooled};
use super::stepper::Stepper;
use super::{Frame, System};
use crate::limits::{Limited, Limits};
use crate::model::*;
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
    transitions: Vec<Transition>,
    effects: Pool<ClockEffect>,
    labels: Pool<Vec<EdgeId>>,
    /// The invariant of each frame, as a zone.
    spaces: Vec<Option<Dbm>>,
    invalid: rustc_hash::FxHashMap<StateId, Vec<Failing>>,
}

impl<'s> ZoneGraph<'s> {
    pub const INITIAL: StateId = StateId::from_raw_unchecked(0);

    pub fn new(system: &'s System<'s>, limits: &'s Limits) -> Analysed<Self> {
        let mut stepper = Stepper::new(system, limits);
        let start = stepper.start()?;
        let mut states = Directory::new(system.layout.clone());
        states.intern(&stepper.machine, &stepper.source);
        let (transitions, effects, labels, spaces, invalid) = Default::default();
        Ok(Self { system, limits, start, stepper, states, transitions, effects, labels, spaces, invalid })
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

    pub fn is_committed(&self, state: StateId) -> bool {
        self.frame(state).is_committed
    }

    /// The locations and variables.
    pub fn values(&self, state: StateId) -> Vec<i32> {
        let mut values = self.system.game.initial_state();
        self.load(state, &mut values);
        values
    }

    /// Turns the values of any state into those of this one.
    pub fn load(&self, state: StateId, values: &mut [i32]) {
        self.system.layout.unpack(self.states.key(state), values);
    }

    pub fn into_directory(self) -> Directory {
        self.states
    }

    /// Adds a state that another analysis of the same system has reached.
    pub fn intern(&mut self, values: &[i32]) -> Limited<StateId> {
        let mut key = Vec::new();
        self.system.layout.pack(values, &mut key);
        self.stepper.enter(&key)?;
        Ok(self.states.intern(&self.stepper.machine, &self.stepper.source))
    }

    /// The transitions out of an expanded state.
    pub fn transitions(&self, state: StateId) -> &[Transition] {
        self.states.list[state]
            .transitions
            .map_or(&[], |(start, end)| &self.transitions[start as usize..end as usize])
    }

    /// A transition with no edges that changes nothing, and so marks a moment at which the clocks are in `zone`.
    pub fn pause(&mut self, state: StateId, zone: &Dbm) -> Transition {
        let effect = ClockEffect {
            guard: zone.minimal_constraints(),
            origins: (0..zone.dim()).map(Origin::clock).collect(),
        };
        let (label, effect) = (pooled(&mut self.labels, &[][..]), pooled(&mut self.effects, &effect));
        Transition { source: state, target: state, owner: Owner::Environment, label, effect }
    }

    /// Computes the state's transitions, unless they are known.
    pub fn expand(&mut self, state: StateId) -> Limited<&[Transition]> {
        if self.states.list[state].transitions.is_none() {
            let start = self.transitions.len() as u32;
            self.compute_transitions(state)?;
            self.states.list[state].transitions = Some((start, self.transitions.len() as u32));
        }
        Ok(self.transitions(state))
    }

    /// Those with these edges. Listing all may take far longer.
    pub fn transitions_with(&mut self, state: StateId, edges: &[EdgeId]) -> Limited<Vec<Transition>> {
        let all = if self.system.has_priorities || self.states.list[state].transitions.is_some() {
            self.expand(state)?.to_vec()
        } else {
            let start = self.transitions.len();
            self.stepper.moves.only = edges.to_vec();
            let computed = self.compute_transitions(state);
            self.stepper.moves.only.clear();
            self.invalid.remove(&state);
            computed.map(|()| self.transitions.split_off(start))?
        };
        Ok(all.into_iter().filter(|&it| self.edges(it) == edges).collect())
    }

    fn compute_transitions(&mut self, source: StateId) -> Limited<()> {
        self.stepper.enter(self.states.key(source))?;
        let Self { system, stepper, states, transitions, effects, labels, spaces, invalid, .. } = self;
        spaces.extend(states.frames[spaces.len()..].iter().map(|frame| frame.space(0)));
        let Some(space) = &spaces[states.list[source].frame as usize] else { return Ok(()) };
        let mut effect = ClockEffect::default();
        stepper.for_each_choice(space, |choice| {
            match choice.outcome {
                Err(error) => {
                    error.pass_on_limit()?;
                    let first = choice
                        .edges
                        .first()
                        .filter(|_| system.game.owner_of(choice.edges) == Owner::Controller);
                    let step = first.map(|&edge| system.game.edges[edge].action);
                    invalid.entry(source).or_default().push((error, choice.guard.to_vec(), step));
                }
                Ok(arrival) => {
                    choice.guard.clone_into(&mut effect.guard);
                    arrival.origins.clone_into(&mut effect.origins);
                    transitions.push(Transition {
                        source,
                        target: states.intern(arrival.machine, arrival.frame),
                        owner: system.game.owner_of(choice.edges),
                        label: pooled(labels, choice.edges),
                        effect: pooled(effects, &effect),
                    });
                }
            }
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
        &self.labels[transition.label as usize]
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
            .iter()
            .filter(|&&it| counts(it))
            .filter_map(|&it| zone.meeting(self.guard(it)))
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

    /// The part of `zone` in which an observed condition holds.
    pub fn holds(&mut self, state: StateId, condition: &Condition, zone: &Dbm) -> Evaluated<Federation> {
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
        if let Condition::Data(expr) = condition {
            return Ok(if machine.holds(expr)? { zone.clone().into() } else { Federation::EMPTY });
        }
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
