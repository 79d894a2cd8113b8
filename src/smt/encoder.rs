//! Symbolic states, what holds in them, and delays.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use index_vec::IndexVec;

use super::evaluate::Evaluator;
use super::{Bool, Interpretation, Linear, Session, SymbolicValue, Terms, with_z3};
use crate::limits::Limits;
use crate::limits::budgets;
use crate::model::*;

/// The time at which a clock was 0, had it always run; in cases whose guards exclude each other.
/// Where no guard holds the clock is unknown, and meets every bound.
pub type ClockOrigin = Rc<[(Bool, Linear)]>;

#[derive(Clone)]
pub struct SymbolicState {
    pub cells: Vec<SymbolicValue>,
    pub origins: IndexVec<ClockId, ClockOrigin>,
    pub now: Linear,
}

impl SymbolicState {
    /// Its cells and clocks.
    pub fn values_in(&self, point: &mut Interpretation) -> (Vec<i32>, Vec<Time>) {
        let cells = self.cells.iter().map(|cell| cell.value_in(point)).collect();
        let clock = |origin: &ClockOrigin| {
            let active = origin.iter().find(|(when, _)| point.holds(*when));
            active.map(|(_, time)| point.value(&(&self.now - time))).unwrap_or_default()
        };
        (cells, self.origins.iter().skip(1).map(clock).collect())
    }
}

/// A formula, which means nothing where there is trouble: an invalid evaluation, or a loop cut short.
#[derive(Clone, Copy)]
pub struct WithValidity {
    pub holds: Bool,
    pub trouble: Bool,
}

pub struct Encoder<'a> {
    pub game: &'a Game,
    pub terms: &'a Terms,
    pub limits: &'a Limits,
    pub session: &'a Session<'a>,
    /// The most iterations of a loop whose test depends on the state.
    pub(super) unwinding: usize,
    pub(super) needs_more_unwinding: Cell<bool>,
    /// For each loop that was encoded, the condition under which it needs more than `unwinding` iterations.
    pub(super) cut_loops: RefCell<Vec<Bool>>,
    /// The number of terms at which encoding gives up.
    pub(super) room: Cell<usize>,
}

/// Runs `work` on an encoder of `game`, and again with longer loops if a run needs them.
pub fn encoding<T: Send>(
    game: &Game,
    limits: &Limits,
    work: impl Fn(&Encoder) -> Analysed<T> + Sync,
) -> Analysed<T> {
    if let Some(obstacle) = game.obstacles.first() {
        return Err(obstacle.into());
    }
    with_z3(limits, |session| {
        let most = budgets::UNWINDING.get();
        for unwinding in [most / 64, most / 16, most / 4, most].into_iter().filter(|&it| it > 0) {
            let (needs_more_unwinding, room) = (Cell::new(false), Cell::new(budgets::TERMS.get()));
            let encoder = Encoder {
                game,
                terms: &session.terms,
                limits,
                session,
                unwinding,
                needs_more_unwinding,
                cut_loops: RefCell::default(),
                room,
            };
            let result = work(&encoder);
            if !encoder.needs_more_unwinding.get() {
                return result;
            }
        }
        Err(Stop::undecided(format!("a loop has no bound within the {most} iterations that BMC unrolls")))
    })
}

impl<'a> Encoder<'a> {
    /// An encoder of another game, in the same terms.
    pub fn of<'g>(&'g self, game: &'g Game) -> Encoder<'g> {
        let (needs_more_unwinding, cut_loops) = Default::default();
        Encoder { game, needs_more_unwinding, cut_loops, room: self.room.clone(), ..*self }
    }

    pub(super) fn check_limits(&self) -> Analysed<()> {
        if self.terms.size() > self.room.get() {
            return Err(Stop::undecided(format!(
                "the formula has more than {} terms; use --engine zones",
                budgets::TERMS.get()
            )));
        }
        Ok(self.limits.check()?)
    }

    pub fn evaluator<'e>(&'e self, state: &'e SymbolicState) -> Evaluator<'e> {
        Evaluator::new(self, state)
    }

    pub fn initial(&self) -> SymbolicState {
        let start = |clock| [(Bool::TRUE, Linear::from(-self.game.initial_clock(clock)))].into();
        SymbolicState {
            cells: self.game.cells.iter().map(|cell| cell.initial.into()).collect(),
            origins: self.game.clocks.indices().map(start).collect(),
            now: Linear::default(),
        }
    }

    /// The same state, in terms that are cheap to build on.
    pub fn named(&self, mut state: SymbolicState) -> SymbolicState {
        let terms = self.terms;
        state.cells.iter_mut().for_each(|cell| *cell = cell.named(terms));
        for origin in &mut state.origins {
            *origin = if origin.len() > budgets::CLOCK_CASES.get() {
                [(Bool::TRUE, terms.choice(origin.to_vec()))].into()
            } else {
                origin.iter().map(|(when, time)| (terms.named(*when), time.clone())).collect()
            };
        }
        state
    }

    /// Whether two states agree on every cell and clock.
    pub fn same(&self, one: &SymbolicState, other: &SymbolicState) -> Bool {
        let terms = self.terms;
        let clock =
            |state: &SymbolicState, id: ClockId| &state.now - &terms.choice(state.origins[id].to_vec());
        let clocks =
            self.game.clocks.indices().skip(1).map(|id| terms.equal(&clock(one, id), &clock(other, id)));
        terms.all(one.cells.iter().zip(&other.cells).map(|(a, b)| a.equals(terms, b)).chain(clocks))
    }

    pub fn is_at(&self, state: &SymbolicState, process: ProcessId, location: LocationId) -> Bool {
        state.cells[process.index()].is(self.terms, location.raw() as i32)
    }

    /// The locations that a process may be in, with their guards.
    pub fn locations(&self, state: &SymbolicState, process: ProcessId) -> Vec<(&'a Location, Bool)> {
        let locations = self.game.processes[process].locations.iter_enumerated();
        let guarded = locations.map(|(id, location)| (location, self.is_at(state, process, id)));
        guarded.filter(|&(_, here)| here != Bool::FALSE).collect()
    }

    pub fn all_locations(&self, state: &SymbolicState) -> Vec<(&'a Location, Bool)> {
        self.game.processes.indices().flat_map(|process| self.locations(state, process)).collect()
    }

    pub fn is_committed(&self, state: &SymbolicState) -> Bool {
        let locations = self.all_locations(state).into_iter();
        self.terms.any(locations.filter(|(it, _)| it.urgency == Urgency::Committed).map(|(_, here)| here))
    }

    pub fn check(&self, state: &SymbolicState, condition: &Condition) -> Analysed<WithValidity> {
        let mut evaluator = self.evaluator(state);
        Ok(WithValidity { holds: evaluator.condition(condition)?, trouble: evaluator.trouble() })
    }

    pub fn invariant(&self, state: &SymbolicState) -> Analysed<WithValidity> {
        self.invariant_of(state, self.all_locations(state))
    }

    pub fn invariant_of(
        &self,
        state: &SymbolicState,
        locations: Vec<(&Location, Bool)>,
    ) -> Analysed<WithValidity> {
        let (terms, mut met, mut troubles) = (self.terms, Vec::new(), Vec::new());
        for (location, here) in locations.into_iter().filter(|(it, _)| it.invariant != Condition::TRUE) {
            let WithValidity { holds, trouble } = self.check(state, &location.invariant)?;
            if trouble != Bool::FALSE {
                troubles.push(terms.all(met.iter().copied().chain([here, trouble])));
            }
            met.push(terms.implies(here, holds));
        }
        Ok(WithValidity { holds: terms.all(met), trouble: terms.any(troubles) })
    }

    /// The state at time `until` if nothing moves, and whether a rate is in trouble.
    pub fn later(&self, state: &SymbolicState, until: &Linear) -> Analysed<(SymbolicState, Bool)> {
        let (terms, mut evaluator) = (self.terms, self.evaluator(state));
        let mut stops: IndexVec<ClockId, Vec<Bool>> = self.game.clocks.iter().map(|_| Vec::new()).collect();
        for (location, here) in self.all_locations(state) {
            for rate in &location.rates {
                evaluator.either(&[((), here)], |evaluator, ()| {
                    let value = evaluator.value(&rate.value)?;
                    let stands = terms.and(here, value.is(terms, 0));
                    evaluator.fail_if(!terms.or(stands, value.is(terms, 1)));
                    let clocks = evaluator.either(&[(&rate.clock, stands)], Evaluator::resolve)?;
                    for (clock, named) in clocks.into_iter().flat_map(|(_, clocks)| clocks) {
                        stops[clock].push(terms.and(stands, named));
                    }
                    Ok(())
                })?;
            }
        }
        let (mut later, delay) = (SymbolicState { now: until.clone(), ..state.clone() }, until - &state.now);
        for (origin, stops) in later.origins.iter_mut().zip(stops).filter(|(_, stops)| !stops.is_empty()) {
            let stands = terms.any(stops);
            let split = |(when, time): &(Bool, Linear)| {
                [(terms.and(*when, stands), time + &delay), (terms.and(*when, !stands), time.clone())]
            };
            *origin = origin.iter().flat_map(split).filter(|(when, _)| *when != Bool::FALSE).collect();
        }
        Ok((later, terms.and(evaluator.trouble(), terms.below(&state.now, until))))
    }

    /// The state at time `until`, and whether a delay leads there.
    pub fn wait(&self, state: &SymbolicState, until: &Linear) -> Analysed<(SymbolicState, WithValidity)> {
        let terms = self.terms;
        let (later, bad_rate) = self.later(state, until)?;
        let locations = self.all_locations(state).into_iter();
        let hurried =
            terms.any(locations.filter(|(it, _)| it.urgency != Urgency::Normal).map(|(_, here)| here));
        let hurried = terms.or(hurried, self.urgent_channel_is_ready(state)?);
        let invariant = self.invariant(&later)?;
        let trouble = terms.or(bad_rate, invariant.trouble);
        let holds = terms.all([
            terms.at_most(&state.now, until),
            terms.implies(hurried, terms.at_most(until, &state.now)),
            terms.or(invariant.holds, trouble),
        ]);
        Ok((later, WithValidity { holds, trouble }))
    }

    /// Whether a delay, perhaps of zero, leads to a state of which `test` holds.
    pub fn after_some_delay(
        &self,
        state: &SymbolicState,
        test: impl FnOnce(&SymbolicState) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        self.terms.sometime(&state.now, self.limits, |time| {
            let (later, waits) = self.wait(state, time)?;
            Ok(self.terms.and(waits.holds, test(&later)?))
        })
    }

    pub(super) fn deadlock(&self, state: &SymbolicState) -> Analysed<Bool> {
        Ok(!self.after_some_delay(state, |later| self.menu(later)?.allows(|_| Bool::TRUE, |_| Bool::TRUE))?)
    }
}
