//! The runs under a plan, unrolled once for all plans with the same number of steps.
//!
//! A run that is found is replayed. That none is found proves something only once no longer run can matter.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::BmcTask;
use super::faults::Pending;
use super::guess::StepSlot;
use crate::model::*;
use crate::plan::Step;
use crate::plan::reductions::always_lets_time_pass;
use crate::smt::{Bool, Encoder, Satisfiability, Solver, SymbolicValue, Unrolling};

/// A run that needs more moves than are unrolled.
pub struct Longer {
    /// It comes back to a state at the same time, so it can have any number of moves.
    pub loops: bool,
}

/// How far a run has come in a frame.
struct RunProgress {
    /// The number of steps before the frame's move.
    taken: SymbolicValue,
    pending: Pending,
    /// The goal was reached before the frame's delay, and by the end of it.
    won_before: Bool,
    won: Bool,
    /// The frame's move is a step.
    steps: Bool,
}

pub struct Refuter<'a> {
    task: &'a BmcTask<'a>,
    slots: Vec<StepSlot>,
    solver: Solver<'a>,
    runs: Unrolling<'a>,
    progress: RunProgress,
    /// `taken` of each closed frame.
    history: Vec<SymbolicValue>,
    /// Whether the last state has a fault or is in trouble, and whether it is a dead end; built on demand.
    fault: Option<Bool>,
    dead_end: Option<Bool>,
}

impl<'a> Refuter<'a> {
    pub fn new(task: &'a BmcTask<'a>, slots: Vec<StepSlot>, depth: usize) -> Analysed<Self> {
        let (runs, rules) = Unrolling::new(task.encoder, task.encoder.initial())?;
        let mut solver = Solver::new(task.encoder.session);
        solver.assert(task.encoder.terms.and(rules, task.ends_at_horizon()));
        let (progress, rules) = follow_plan(task, &slots, &runs, 0.into(), Bool::FALSE)?;
        solver.assert(rules);
        let (history, fault, dead_end) = Default::default();
        let mut refuter = Self { task, slots, solver, runs, progress, history, fault, dead_end };
        refuter.deepen_to(depth)?;
        Ok(refuter)
    }

    pub fn deepen_to(&mut self, depth: usize) -> Analysed<()> {
        let terms = self.task.encoder.terms;
        while self.runs.depth() < depth {
            let RunProgress { ref taken, won, steps, .. } = self.progress;
            // A run that is late has lost already.
            let in_time = terms.or(won, !self.task.is_late(&self.runs.last.waited));
            self.solver.assert(terms.implies(self.runs.last.moves, in_time));
            self.solver.assert(self.runs.deepen()?);
            let (next, _) = taken.apply(terms, BinaryOp::Add, &steps.into());
            let (next, _) = next.within(terms, Range { low: 0, high: self.slots.len() as i32 });
            let (progress, rules) = follow_plan(self.task, &self.slots, &self.runs, next.named(terms), won)?;
            self.solver.assert(rules);
            self.history.push(std::mem::replace(&mut self.progress, progress).taken);
            (self.fault, self.dead_end) = (None, None);
        }
        Ok(())
    }

    fn goes_on(&self) -> Bool {
        self.task.encoder.terms.or(self.task.objective.outlives_goal.into(), !self.progress.won)
    }

    fn trouble(&self) -> Analysed<Bool> {
        let (BmcTask { encoder, objective, .. }, last) = (self.task, &self.runs.last);
        let [safe, goal] = [&objective.safe, &objective.goal].map(|it| encoder.check(&last.waited, it));
        let goal = encoder.terms.and(goal?.trouble, !self.progress.won);
        Ok(encoder.terms.and(self.goes_on(), encoder.terms.any([safe?.trouble, goal, last.trouble(encoder)])))
    }

    fn fault(&mut self) -> Analysed<Bool> {
        let (task, terms, state) = (self.task, self.task.encoder.terms, &self.runs.last.waited);
        if let Some(known) = self.fault {
            return Ok(known);
        }
        let harmed = terms.or(task.is_unsafe(state)?, task.is_disabled(state, &self.progress.pending)?);
        let late = terms.and(!self.progress.won, task.is_late(state));
        Ok(*self.fault.insert(terms.any([terms.and(self.goes_on(), harmed), late, self.trouble()?])))
    }

    fn dead_end(&mut self) -> Analysed<Bool> {
        if let Some(known) = self.dead_end {
            return Ok(known);
        }
        let ends = self.task.is_dead_end(&self.runs.last.waited, &self.progress.pending)?;
        let (task, terms) = (self.task, self.task.encoder.terms);
        let mut stuck = terms.and(!self.progress.won, ends);
        if task.objective.outlives_goal {
            stuck = terms.or(stuck, task.is_time_lock(&self.runs.last.waited, &self.progress.pending)?);
        }
        Ok(*self.dead_end.insert(stuck))
    }

    /// Whether its variables make a losing run.
    pub fn formula(mut self) -> Analysed<Bool> {
        let terms = self.task.encoder.terms;
        let loses = terms.or(self.fault()?, self.dead_end()?);
        Ok(terms.all(self.solver.assertions().iter().copied().chain([loses])))
    }

    fn under(&self, steps: &[Step], wanted: Bool) -> Vec<Bool> {
        let terms = self.task.encoder.terms;
        let fixed =
            |(slot, step): (&StepSlot, &Step)| [slot.takes(step.action), terms.fixes(slot.time, &step.time)];
        self.slots.iter().zip(steps).flat_map(fixed).chain([wanted]).collect()
    }

    /// A run that is unsafe, disabled or late, if one is found within the depth and so many `conflicts`.
    pub fn seek_fault(&mut self, steps: &[Step], conflicts: Option<u32>) -> Analysed<Option<Run>> {
        let fault = self.fault()?;
        self.seek(&self.under(steps, fault), conflicts)
    }

    pub fn seek_dead_end(&mut self, steps: &[Step]) -> Analysed<Option<Run>> {
        let dead_end = self.dead_end()?;
        self.seek(&self.under(steps, dead_end), None)
    }

    fn seek(&mut self, assumed: &[Bool], conflicts: Option<u32>) -> Analysed<Option<Run>> {
        let (BmcTask { encoder, objective, .. }, trouble) = (self.task, self.trouble()?);
        let Satisfiability::Solved(mut point) = self.solver.solve_within(assumed, conflicts)? else {
            return Ok(None);
        };
        let run = self.runs.run(&mut point);
        if point.holds(trouble) {
            return Err(encoder.diagnose(run, &[&objective.safe, &objective.goal]));
        }
        encoder.replay(&run)?;
        Ok(Some(run))
    }

    /// `None` if no run with more moves than are unrolled can have a fault that a shorter one lacks.
    pub fn seek_longer_run(&mut self, steps: &[Step]) -> Analysed<Option<Longer>> {
        let (BmcTask { encoder, objective, envelope, .. }, last) = (self.task, &self.runs.last);
        let terms = encoder.terms;
        let mut open = terms.and(!self.progress.won, terms.and(last.moves, last.lands.holds));
        if objective.outlives_goal {
            // A run that goes on past the goal can still end in a time-lock, unless nothing there holds up time.
            let waits = terms.any(self.progress.pending.times.iter().map(|it| it.0));
            let may_harm = envelope.may_reach(&last.entry, &objective.safe.negated(), None)?;
            let may_lock = (!always_lets_time_pass(encoder.game)).into();
            open = terms.all([
                last.moves,
                last.lands.holds,
                terms.any([!self.progress.won_before, waits, may_harm, may_lock]),
            ]);
        }
        let assumed = self.under(steps, terms.and(self.runs.is_full(), open));
        let Some(mut point) = self.solver.solve(&assumed)? else { return Ok(None) };
        let mut seen = FxHashSet::default();
        let loops = self.runs.closed.iter().zip(&self.history).any(|(frame, taken)| {
            let state = &frame.entry;
            !seen.insert((state.values_in(&mut point), point.value(&state.now), taken.value_in(&mut point)))
        });
        Ok(Some(Longer { loops }))
    }
}

/// The progress in the last frame, and what the plan asks of that frame.
fn follow_plan(
    task: &BmcTask,
    slots: &[StepSlot],
    runs: &Unrolling,
    taken: SymbolicValue,
    won_before: Bool,
) -> Analysed<(RunProgress, Bool)> {
    let (Encoder { game, terms, .. }, frame) = (task.encoder, &runs.last);
    let (mut times, mut actions) = (Vec::new(), BTreeMap::<ActionId, Vec<Bool>>::new());
    for (index, slot) in slots.iter().enumerate() {
        let waits = terms.and(taken.is(terms, index as i32), slot.used);
        if waits != Bool::FALSE {
            times.push((waits, slot.time.into()));
            for &(action, chosen) in &slot.actions {
                actions.entry(action).or_default().push(terms.and(waits, chosen));
            }
        }
    }
    let pending =
        Pending { times, actions: actions.into_iter().map(|(id, ways)| (id, terms.any(ways))).collect() };
    let (now, steps) =
        (&frame.waited.now, terms.and(frame.moves, !frame.selection.is_uncontrolled(task.encoder)));
    let won = terms.named(terms.or(won_before, task.during(&frame.entry, now, |state| task.is_won(state))?));
    let planned =
        |&(edge, taken): &(EdgeId, Bool)| terms.any([!steps, !taken, pending.takes(game.edges[edge].action)]);
    let rules = [
        pending.allows(terms, now),
        terms.implies(steps, pending.is_due(terms, now)),
        terms.all(frame.selection.initiators.iter().map(planned)),
        terms.any([!frame.moves, !won, task.objective.outlives_goal.into()]),
    ];
    Ok((RunProgress { taken, pending, won_before, won, steps }, terms.all(rules)))
}
