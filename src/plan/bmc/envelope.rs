//! The envelope of the environment: a bound on where any number of its moves can lead.
//!
//! Each process may be anywhere that its location graph allows, and all that those edges write is unknown.

use index_vec::IndexVec;

use crate::graph;
use crate::model::*;
use crate::smt::{Bool, Encoder, Linear, SymbolicState, SymbolicValue};

/// What one process can do from one location without a step of its own.
struct Closure {
    locations: Vec<LocationId>,
    touches: Footprint,
    /// Time can pass in none of the locations.
    hurried: bool,
}

pub struct Envelope<'a> {
    encoder: &'a Encoder<'a>,
    closures: IndexVec<ProcessId, IndexVec<LocationId, Closure>>,
    /// What every move or delay may change.
    always: Footprint,
    ranges: ValueRanges<'a>,
}

impl<'a> Envelope<'a> {
    pub fn new(encoder: &'a Encoder<'a>, objective: &'a Objective) -> Self {
        let game = encoder.game;
        let foreign = game.foreign_receivers();
        let unplanned: IndexVec<ActionId, bool> =
            game.actions.iter().map(|it| !it.is_step() || foreign.meets(it)).collect();
        let closure = |process: &Process, start: LocationId| {
            let edges = |location: LocationId| {
                let actions =
                    process.locations[location].outgoing.iter().filter(|&&action| unplanned[action]);
                actions.flat_map(|&action| &game.actions[action].edges).map(|&edge| &game.edges[edge])
            };
            let reached = graph::distances([start], |location| edges(location).map(|it| (it.target, true)));
            let locations = Vec::from_iter(reached.into_keys());
            let updates = locations.iter().flat_map(|&it| edges(it)).flat_map(|it| &it.update);
            let touches = Footprint::of_exprs(game, updates);
            let hurried = locations.iter().all(|&it| process.locations[it].urgency != Urgency::Normal);
            Closure { locations, touches, hurried }
        };
        let closures =
            game.processes.iter().map(|it| it.locations.indices().map(|start| closure(it, start)).collect());
        let mut always = Footprint::of_exprs(game, game.hooks());
        always.clocks_written.extend(game.rates().flat_map(|rate| rate.clock.candidates()));
        let ranges = ValueRanges::new(game, &[&objective.safe, &objective.goal]);
        Self { encoder, closures: closures.collect(), always, ranges }
    }

    /// Any state that `state` can lead to by time `now`, and what its variables must meet.
    pub fn after(&self, state: &SymbolicState, now: &Linear) -> Analysed<(SymbolicState, Bool)> {
        let (encoder, Encoder { game, terms, .. }) = (self.encoder, self.encoder);
        let mut next = SymbolicState { now: now.clone(), ..state.clone() };
        let (mut causes, mut hurried) = (vec![(&self.always, Bool::TRUE)], Vec::new());
        for (process, closures) in self.closures.iter_enumerated() {
            encoder.limits.check()?;
            let mut options = Vec::new();
            for (location, closure) in closures.iter_enumerated() {
                let here = encoder.is_at(state, process, location);
                if here != Bool::FALSE {
                    let picks = terms.one_of(closure.locations.len(), &game.processes[process].name);
                    let picks = closure.locations.iter().zip(picks);
                    options.extend(picks.map(|(target, pick)| (target.raw() as i32, terms.and(here, pick))));
                    causes.push((&closure.touches, here));
                    hurried.extend(closure.hurried.then_some(here));
                }
            }
            next.cells[process.index()] = SymbolicValue::of_cases(terms, options).named(terms);
        }
        self.forget(&mut next, &causes);
        let invariant = encoder.invariant(&next)?;
        let rules = [
            terms.at_most(&state.now, now),
            terms.implies(terms.any(hurried), terms.at_most(now, &state.now)),
            terms.or(invariant.holds, invariant.trouble),
        ];
        Ok((next, terms.all(rules)))
    }

    /// Makes unknown whatever each footprint writes, where its guard holds.
    pub fn forget(&self, state: &mut SymbolicState, causes: &[(&Footprint, Bool)]) {
        let Encoder { game, terms, .. } = *self.encoder;
        let changes = |writes: &dyn Fn(&Footprint) -> bool| {
            let guards: Vec<Bool> = causes.iter().filter(|(it, _)| writes(it)).map(|it| it.1).collect();
            terms.named(terms.any(guards))
        };
        for (index, cell) in game.cells.iter().enumerate() {
            let changes = changes(&|it| it.writes.contains(&index));
            if changes != Bool::FALSE {
                let any = SymbolicValue::free(terms, self.ranges.cell(index), &cell.name);
                let options = [(changes, any), (!changes, state.cells[index].clone())];
                state.cells[index] = SymbolicValue::select(terms, &options).named(terms);
            }
        }
        for (clock, origin) in state.origins.iter_mut_enumerated() {
            let stays = !changes(&|it| it.clocks_written.contains(&clock));
            let cases =
                origin.iter().map(|(when, time)| (terms.named(terms.and(*when, stays)), time.clone()));
            *origin = cases.filter(|(when, _)| *when != Bool::FALSE).collect();
        }
    }

    /// True wherever `condition` holds of a state that `state`, with its unknown clocks, stands for.
    pub fn may_hold(&self, state: &SymbolicState, condition: &Condition) -> Analysed<Bool> {
        if condition.mentions_deadlock() {
            return Ok(Bool::TRUE);
        }
        self.encoder.check(state, condition).map(|it| self.encoder.terms.or(it.holds, it.trouble))
    }

    /// Whether `state` may lead to one where `condition` holds, by `deadline` if there is one.
    pub fn may_reach(
        &self,
        state: &SymbolicState,
        condition: &Condition,
        deadline: Option<&Linear>,
    ) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        let time = Linear::from(terms.real("reached"));
        let (reached, rules) = self.after(state, &time)?;
        let in_time = deadline.map_or(Bool::TRUE, |deadline| terms.at_most(&time, deadline));
        Ok(terms.all([rules, in_time, self.may_hold(&reached, condition)?]))
    }
}
