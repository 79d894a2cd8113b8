//! The plans that are not yet known to lose.
//!
//! Under a robust plan with the fewest steps, some run takes every step and reaches the goal. So
//! only plans are tried whose steps fit together somewhere within the [envelope](super::envelope) of the environment.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::BmcTask;
use super::lemma::{Lemma, Next};
use crate::model::*;
use crate::plan::Step;
use crate::plan::problem::{Gap, is_earlier};
use crate::plan::zones::{Demand, Lesson};
use crate::smt::{Bool, Encoder, Linear, Solver, SymbolicState, Var, earliest_finish};

/// The variables of one step.
#[derive(Clone)]
pub struct StepSlot {
    pub used: Bool,
    pub time: Var,
    /// In the order of the actions; exactly one holds.
    pub actions: Vec<(ActionId, Bool)>,
}

impl StepSlot {
    pub fn takes(&self, action: ActionId) -> Bool {
        self.actions.iter().find(|it| it.0 == action).map_or(Bool::FALSE, |it| it.1)
    }
}

pub struct Guess<'a> {
    task: &'a BmcTask<'a>,
    solver: Solver<'a>,
    /// The last is one more than the plan has, and has no actions yet.
    slots: Vec<StepSlot>,
    /// After the last step.
    state: SymbolicState,
    /// Whether the goal may be reached with no further step.
    finishes: Bool,
    /// The lessons of zones, which repeat for plans that begin alike.
    heeded: FxHashSet<Bool>,
    /// Those that wait for a slot: by a number of steps, what implies that a plan has so many.
    longer: BTreeMap<usize, Vec<Bool>>,
}

impl<'a> Guess<'a> {
    pub fn new(task: &'a BmcTask<'a>) -> Analysed<Self> {
        let (encoder, state) = (task.encoder, task.encoder.initial());
        let (mut solver, starts) = (Solver::new(encoder.session), encoder.invariant(&state)?);
        solver.assert(encoder.terms.or(starts.holds, starts.trouble));
        let (slots, heeded, longer) = Default::default();
        let mut guess = Self { task, solver, slots, state, finishes: Bool::FALSE, heeded, longer };
        guess.open_slot()?;
        Ok(guess)
    }

    pub fn slots(&self) -> &[StepSlot] {
        &self.slots[..self.slots.len() - 1]
    }

    /// Of each step, and of one more.
    pub fn times(&self) -> Vec<Var> {
        self.slots.iter().map(|slot| slot.time).collect()
    }

    fn has_all_steps(&self) -> Bool {
        self.slots().last().map_or(Bool::TRUE, |slot| slot.used)
    }

    fn has_no_more_steps(&self) -> Bool {
        !self.slots[self.slots().len()].used
    }

    /// The plans with at most as many steps as there are slots.
    pub fn formula(&self) -> Bool {
        self.task.encoder.terms.all(
            self.solver
                .assertions()
                .iter()
                .copied()
                .chain([self.has_no_more_steps(), self.task.ends_at_horizon()]),
        )
    }

    fn open_slot(&mut self) -> Analysed<()> {
        let BmcTask { encoder: Encoder { terms, .. }, objective, end, envelope, .. } = self.task;
        let earlier = if objective.outlives_goal { self.finishes } else { Bool::FALSE };
        let finishes = envelope.may_reach(&self.state, &objective.goal, Some(&(*end).into()))?;
        self.finishes = terms.named(terms.or(earlier, finishes));
        let number = self.slots.len() + 1;
        let (used, time) = (terms.flag(format!("step{number}")), terms.real(format!("t{number}")));
        self.slots.push(StepSlot { used, time, actions: Vec::new() });
        self.solver.assert(terms.implies(used, self.has_all_steps()));
        self.solver.assert(terms.any([!self.has_all_steps(), used, self.finishes]));
        let longer = self.longer.range(number..).flat_map(|(_, premises)| premises);
        self.solver.assert(terms.implies(terms.any(longer.copied()), used));
        Ok(())
    }

    pub fn add_step(&mut self) -> Analysed<()> {
        let BmcTask { encoder, end, envelope, .. } = self.task;
        let (Encoder { game, terms, .. }, index) = (encoder, self.slots().len());
        let (time, name) = (Linear::from(self.slots[index].time), format!("action{}", index + 1));
        let (before, is_within) = envelope.after(&self.state, &time)?;
        let mut ready = Vec::new();
        for (id, action) in game.actions.iter_enumerated().filter(|(_, action)| action.is_step()) {
            let here = encoder.is_at(&before, action.process, action.source);
            if here != Bool::FALSE {
                ready.push((id, terms.and(here, envelope.may_hold(&before, &action.guard)?)));
            }
        }
        ready.retain(|&(_, ready)| ready != Bool::FALSE);
        let actions: Vec<_> = ready.iter().map(|it| it.0).zip(terms.one_of(ready.len(), &name)).collect();
        let fits = terms.any(ready.iter().zip(&actions).map(|(ready, chosen)| terms.and(ready.1, chosen.1)));
        let rules = [is_within, fits, terms.at_most(&time, &(*end).into())];
        self.solver.assert(terms.implies(self.slots[index].used, terms.all(rules)));
        self.state = self.after(&before, &actions)?;
        self.slots[index].actions = actions;
        self.open_slot()
    }

    fn after(&self, before: &SymbolicState, actions: &[(ActionId, Bool)]) -> Analysed<SymbolicState> {
        let Encoder { game, terms, .. } = *self.task.encoder;
        let mut edges = Vec::new();
        for &(action, chosen) in actions {
            let outcomes = &game.actions[action].edges;
            let picks =
                terms.one_of(outcomes.len(), "branch").into_iter().map(|pick| terms.and(chosen, pick));
            edges.extend(outcomes.iter().copied().zip(picks));
        }
        let mut evaluator = self.task.encoder.evaluator(before);
        evaluator.run(&game.before_update)?;
        evaluator.either(&edges, |it, edge| it.take(edge))?;
        let mut after = evaluator.result();
        if evaluator.truncated {
            let written = Footprint::of_exprs(game, game.updates());
            self.task.envelope.forget(&mut after, &[(&written, evaluator.trouble())]);
        }
        Ok(after)
    }

    /// Whether any plan with this many steps, or more, is left.
    pub fn may_have_steps(&mut self) -> Analysed<bool> {
        let assumed = [self.has_all_steps(), self.task.ends_at_horizon()];
        Ok(self.solver.solve(&assumed)?.is_some())
    }

    /// Whether any plan is left for a later horizon: with fewer steps than there are slots, or with any number.
    pub fn may_have_longer_plan(&mut self, of_any_steps: bool) -> Analysed<bool> {
        let terms = self.task.encoder.terms;
        let assumed = [!self.ends_by_horizon(), terms.or(of_any_steps.into(), !self.has_all_steps())];
        Ok(self.solver.solve(&assumed)?.is_some())
    }

    fn ends_by_horizon(&self) -> Bool {
        self.task.encoder.terms.at_most(&self.task.end.into(), &self.task.horizon.clone().into())
    }

    /// By its last time, then by each time in order, then by each action in order.
    pub fn earliest(&mut self, wanted: Bool) -> Analysed<Option<Vec<Step>>> {
        let terms = self.task.encoder.terms;
        let mut assumed = vec![
            self.has_all_steps(),
            self.has_no_more_steps(),
            self.finishes,
            self.task.ends_at_horizon(),
            wanted,
        ];
        let slots = &self.slots[..self.slots.len() - 1];
        let vars: Vec<Var> = slots.iter().map(|slot| slot.time).collect();
        let Some(times) = earliest_finish(&mut self.solver, &assumed, &vars)? else { return Ok(None) };
        assumed.extend(vars.iter().zip(&times).map(|(&var, time)| terms.fixes(var, time)));
        let mut steps = Vec::new();
        for (slot, time) in slots.iter().zip(times) {
            let mut options = &slot.actions[..];
            while let [earlier @ .., _] = options {
                let question = [&assumed[..], &[terms.any(earlier.iter().map(|it| it.1))]].concat();
                let Some(mut point) = self.solver.solve(&question)? else { break };
                options = &earlier[..=earlier.iter().position(|it| point.holds(it.1)).unwrap_or(0)];
            }
            let Some(&(action, chosen)) = options.last() else { return Ok(None) };
            assumed.push(chosen);
            steps.push(Step { time, action });
        }
        Ok(Some(steps))
    }

    /// The plans that come before `steps` if all times between two whole numbers count as one. The fraction
    /// that is picked inside one strict bound must not hold up the steps that are compared after it.
    pub fn sooner_than(&self, steps: &[Step]) -> Bool {
        let terms = self.task.encoder.terms;
        let compared = |(slot, step): (&StepSlot, &Step)| {
            let (time, [low, high]) =
                (Linear::from(slot.time), [step.time.floor(), step.time.ceil()].map(Linear::from));
            if step.time.is_integer() {
                (terms.below(&time, &low), terms.at_most(&time, &low))
            } else {
                (terms.at_most(&time, &low), terms.below(&time, &high))
            }
        };
        is_earlier(terms, self.slots.iter().zip(steps).map(compared))
    }

    pub fn learn(&mut self, lemmas: Vec<Lemma>) {
        let terms = self.task.encoder.terms;
        for Lemma { actions, next, region } in lemmas {
            let same =
                self.slots.iter().zip(&actions).flat_map(|(slot, &action)| [slot.used, slot.takes(action)]);
            let next = match next {
                Next::Anything => Bool::TRUE,
                Next::Step => self.slots[actions.len()].used,
                Next::Nothing => !self.slots[actions.len()].used,
            };
            let region = region.into_iter().map(|inequality| terms.inequality(inequality));
            self.solver.assert(!terms.all(same.chain([next]).chain(region)));
        }
    }

    /// `lessons` are those of `plan`.
    pub fn heed(&mut self, plan: &[Step], lessons: Vec<Lesson>) {
        let terms = self.task.encoder.terms;
        for Lesson { steps, within, demand, rests_on_horizon } in lessons {
            let same = self.slots.iter().zip(&plan[..steps]);
            let same = same.flat_map(|(slot, step)| [slot.used, slot.takes(step.action)]);
            let in_time = terms.implies(rests_on_horizon.into(), self.ends_by_horizon());
            let (begins, next) =
                (terms.all(same.chain([self.has_gaps(&within), in_time])), &self.slots[steps]);
            let among = |sets: &[Vec<Gap>]| terms.any(sets.iter().map(|it| self.has_gaps(it)));
            let demand = match demand {
                Demand::Steps(count) if count <= steps => continue,
                Demand::Steps(count) => {
                    if count > self.slots.len() {
                        self.longer.entry(count).or_default().push(begins);
                    }
                    self.slots[count.min(self.slots.len()) - 1].used
                }
                Demand::Next(action, sets) => terms.any([!next.used, !next.takes(action), among(&sets)]),
                Demand::End(sets) => terms.or(next.used, among(&sets)),
                Demand::Never => Bool::FALSE,
            };
            let rule = terms.implies(begins, demand);
            if self.heeded.insert(rule) {
                self.solver.assert(rule);
            }
        }
    }

    fn has_gaps(&self, gaps: &[Gap]) -> Bool {
        let times = self.times();
        self.task.encoder.terms.polyhedron(gaps.iter().map(|gap| gap.inequality(&times)))
    }
}
