//! The moves of one run with their times left open.
//!
//! Moves that do not touch the same cells or clocks are not kept in order. Any times that meet the
//! constraints give a run to the same last state, once the moves are sorted by time (ties as they were).

use std::collections::{BTreeMap, BTreeSet};

use super::BmcTask;
use crate::model::*;
use crate::smt::{Bool, Encoder, Linear, Selection, SymbolicState, Var};

/// A cell, or a clock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Resource {
    Cell(usize),
    Clock(ClockId),
}

fn reads(footprint: &Footprint) -> impl Iterator<Item = Resource> {
    let clocks = footprint.clocks_read.iter().copied().map(Resource::Clock);
    footprint.reads.iter().copied().map(Resource::Cell).chain(clocks)
}

fn writes(footprint: &Footprint) -> impl Iterator<Item = Resource> {
    let clocks = footprint.clocks_written.iter().copied().map(Resource::Clock);
    footprint.writes.iter().copied().map(Resource::Cell).chain(clocks)
}

pub struct Path<'a> {
    task: &'a BmcTask<'a>,
    /// The time of each move and of the end, with its value in the run.
    pub stamps: Vec<(Var, Time)>,
    /// The actions of its steps.
    pub steps: Vec<ActionId>,
    /// At the start, and after each move.
    states: Vec<SymbolicState>,
    /// After the last delay.
    pub last: SymbolicState,
    footprints: Vec<Footprint>,
    /// Some feature makes every move depend on every other.
    rigid: bool,
    /// Whether the times make it a run, leaving aside the goal and the next step.
    pub is_run: Bool,
}

impl<'a> Path<'a> {
    /// `times` has the variables of the plan's steps.
    pub fn new(task: &'a BmcTask<'a>, run: &Run, times: &[Var]) -> Analysed<Self> {
        let (encoder, Encoder { game, terms, .. }) = (task.encoder, task.encoder);
        let (mut stamps, mut steps, mut states, mut rules) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut state, end) = (encoder.initial(), terms.real("end"));
        for TimedMove { time, edges } in &run.moves {
            let planned = edges
                .first()
                .zip(times.get(steps.len()))
                .filter(|_| game.owner_of(edges) == Owner::Controller);
            let stamp = planned.map_or_else(|| terms.real("move"), |(_, &time)| time);
            steps.extend(planned.map(|(&edge, _)| game.edges[edge].action));
            stamps.push((stamp, time.clone()));
            let (waited, _) = encoder.later(&state, &stamp.into())?;
            let (menu, selection) = (encoder.menu(&waited)?, Selection::fixed(edges));
            rules.extend([menu.permits(&selection)?, terms.at_most(&waited.now, &end.into())]);
            states.push(std::mem::replace(&mut state, menu.take(&selection)?.0));
        }
        stamps.push((end, run.end.clone()));
        let (last, _) = encoder.later(&state, &end.into())?;
        states.push(state);
        let footprints = run.moves.iter().map(|it| footprint(game, &it.edges)).collect();
        let observes_all =
            [&task.objective.safe, &task.objective.goal].iter().any(|it| it.mentions_deadlock());
        let rigid = game.has_priorities() || game.stopwatch().is_some() || observes_all;
        let mut path = Self { task, stamps, steps, states, last, footprints, rigid, is_run: Bool::TRUE };
        rules.extend([path.keeps_conflicts_in_order(), path.keeps_invariants()?, path.keeps_urgency()?]);
        path.is_run = terms.all(rules);
        Ok(path)
    }

    fn stamp(&self, index: usize) -> Linear {
        self.stamps[index].0.into()
    }

    fn keeps_conflicts_in_order(&self) -> Bool {
        let terms = self.task.encoder.terms;
        let mut users = BTreeMap::<Resource, (Option<usize>, Vec<usize>)>::new();
        let mut rules = Vec::new();
        for (index, footprint) in self.footprints.iter().enumerate() {
            let mut earlier = BTreeSet::new();
            for resource in reads(footprint) {
                let (writer, readers) = users.entry(resource).or_default();
                earlier.extend(*writer);
                readers.push(index);
            }
            for resource in writes(footprint) {
                let (writer, readers) = users.insert(resource, (Some(index), Vec::new())).unwrap_or_default();
                earlier.extend(readers.into_iter().chain(writer));
            }
            rules.extend(earlier.into_iter().map(|it| terms.at_most(&self.stamp(it), &self.stamp(index))));
        }
        terms.all(rules)
    }

    /// Keeps in order the moves that write what `watched` reads, and asks `test` of each delay between
    /// them: of the state at its start, which is right only in what is watched, and of the time of its end.
    fn throughout(
        &self,
        watched: &Footprint,
        test: impl Fn(&SymbolicState, &Linear) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        let (terms, watched) = (self.task.encoder.terms, BTreeSet::from_iter(reads(watched)));
        let matters =
            |&index: &usize| self.rigid || writes(&self.footprints[index]).any(|it| watched.contains(&it));
        let (mut start, mut rules) = (0, Vec::new());
        for end in (0..self.footprints.len()).filter(matters).chain([self.footprints.len()]) {
            let (state, until) = (&self.states[start], self.stamp(end));
            rules.extend([terms.at_most(&state.now, &until), test(state, &until)?]);
            start = end + 1;
        }
        Ok(terms.all(rules))
    }

    fn keeps_invariants(&self) -> Analysed<Bool> {
        let (encoder, Encoder { game, terms, .. }) = (self.task.encoder, self.task.encoder);
        let of_process = |(id, process): (ProcessId, &Process)| {
            let mut watched = Footprint::default();
            watched.reads.insert(id.index());
            process.locations.iter().for_each(|location| watched.add_condition(game, &location.invariant));
            self.throughout(&watched, |state, until| {
                let (locations, (later, _)) = (encoder.locations(state, id), encoder.later(state, until)?);
                let hurried = locations.iter().any(|(location, _)| location.urgency != Urgency::Normal);
                Ok(terms.all([
                    terms.implies(hurried.into(), terms.at_most(until, &state.now)),
                    encoder.invariant_of(state, locations.clone())?.holds,
                    encoder.invariant_of(&later, locations)?.holds,
                ]))
            })
        };
        Ok(terms.all(game.processes.iter_enumerated().map(of_process).collect::<Analysed<Vec<_>>>()?))
    }

    /// Moves through committed locations share one time, so no other move is sorted between them.
    fn keeps_urgency(&self) -> Analysed<Bool> {
        let (encoder, Encoder { game, terms, .. }) = (self.task.encoder, self.task.encoder);
        let mut watched = Footprint::default();
        game.actions
            .iter()
            .filter(|it| game.is_urgent(it))
            .for_each(|action| add_offer(&mut watched, game, action));
        let channels = self.throughout(&watched, |state, until| {
            Ok(terms.implies(encoder.urgent_channel_is_ready(state)?, terms.at_most(until, &state.now)))
        })?;
        let glued = |(index, state): (usize, &SymbolicState)| {
            terms.implies(encoder.is_committed(state), terms.equal(&state.now, &self.stamp(index)))
        };
        Ok(terms.all(self.states.iter().enumerate().map(glued).chain([channels])))
    }

    /// Whether no state of the run is in time and meets all of `conditions`.
    pub fn avoids(&self, conditions: &[&Condition]) -> Analysed<Bool> {
        let mut watched = Footprint::default();
        conditions.iter().for_each(|condition| watched.add_condition(self.task.encoder.game, condition));
        self.throughout(&watched, |state, until| {
            Ok(!self.task.during(state, until, |state| self.task.meets_in_time(state, conditions))?)
        })
    }
}

/// Adds what decides whether `action` is ready, and on which channel.
fn add_offer(footprint: &mut Footprint, game: &Game, action: &Action) {
    footprint.reads.insert(action.process.index());
    footprint.add_condition(game, &action.guard);
    footprint.add_exprs(game, action.channel_subscripts());
}

fn footprint(game: &Game, edges: &[EdgeId]) -> Footprint {
    let mut footprint = Footprint::of_exprs(game, game.hooks());
    for &edge in edges {
        add_offer(&mut footprint, game, game.action_of(edge));
        footprint.add_exprs(game, &game.edges[edge].update);
        footprint.writes.insert(game.action_of(edge).process.index());
    }
    let sender = edges.first().map(|&edge| game.action_of(edge));
    if let Some(sender) = sender.filter(|it| game.is_broadcast(it)) {
        let listens = |action: &&Action| action.receives() && action.shares_channel_with(sender);
        game.actions.iter().filter(listens).for_each(|action| add_offer(&mut footprint, game, action));
    }
    footprint
}
