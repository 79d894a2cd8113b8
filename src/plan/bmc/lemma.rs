//! From one losing run to a whole set of losing plans.
//!
//! The run's moves get symbolic times, and the reason why it loses is projected on to the times of the steps. Each plan in
//! that polyhedron has times for the same moves with the same fault. See `docs/bmc.md`, "Why the answers hold".

use num_traits::One;

use super::BmcTask;
use super::faults::Pending;
use super::path::Path;
use crate::limits::budgets;
use crate::model::*;
use crate::plan::Step;
use crate::smt::{Bool, Inequality, Interpretation, Linear, Solver, SymbolicState, Unrolling, Var, project};

/// What follows the steps that a lemma names.
pub enum Next {
    Anything,
    Step,
    Nothing,
}

/// Every plan loses that starts with these actions, goes on as `next` says, and has its times and the horizon in `region`.
pub struct Lemma {
    pub actions: Vec<ActionId>,
    pub next: Next,
    pub region: Vec<Inequality>,
}

/// `run` beats `plan`, whose steps have the variables `times`; these have one more for a step that may follow.
pub fn learn(task: &BmcTask, times: &[Var], plan: &[Step], run: &Run) -> Analysed<Vec<Lemma>> {
    let path = Path::new(task, run, &times[..plan.len()])?;
    let taken = path.steps.len();
    let never = || run.end.clone().max(task.horizon.clone()) + Time::one();
    let due = (times[taken], plan.get(taken).map_or_else(never, |step| step.time.clone()));
    let values =
        path.stamps.iter().cloned().chain([due, (task.end, task.horizon.clone())]).collect::<Vec<_>>();
    let point = Interpretation::of_reals(task.encoder.terms, values.iter().cloned());
    let mut generaliser = Generaliser { task, path, values, point, times: &times[..=taken] };
    match generaliser.lemmas(plan.get(taken).map(|step| step.action))? {
        Some(lemmas) => Ok(lemmas),
        None => region_of(task, times, plan).map(|lemma| vec![lemma]),
    }
}

struct Generaliser<'a> {
    task: &'a BmcTask<'a>,
    path: Path<'a>,
    values: Vec<(Var, Time)>,
    point: Interpretation<'a>,
    /// Of the steps that the run takes, and of the next.
    times: &'a [Var],
}

impl Generaliser<'_> {
    fn due(&self) -> Linear {
        self.times[self.path.steps.len()].into()
    }

    fn pending(&self, action: Option<ActionId>) -> Pending {
        Pending {
            times: vec![(Bool::TRUE, self.due())],
            actions: action.map(|it| (it, Bool::TRUE)).into_iter().collect(),
        }
    }

    /// Tries the reasons for losing from the most general to the least.
    fn lemmas(&mut self, next: Option<ActionId>) -> Analysed<Option<Vec<Lemma>>> {
        let (task, terms, last) = (self.task, self.task.encoder.terms, self.path.last.clone());
        let Objective { safe, goal, outlives_goal } = task.objective;
        let is_run = terms.and(self.path.is_run, terms.at_most(&last.now, &self.due()));
        let mut unwon = self.path.avoids(&[goal])?;
        if !self.point.holds(unwon) {
            unwon = self.path.avoids(&[goal, safe])?;
        }
        let unwon = terms.and(is_run, unwon);
        let goes_on = if *outlives_goal { is_run } else { unwon };
        let harmed =
            terms.or(terms.and(goes_on, task.is_unsafe(&last)?), terms.and(unwon, task.is_late(&last)));
        if let Some(lemmas) = self.because(harmed, None) {
            return Ok(Some(lemmas));
        }
        if next.is_some()
            && let Some(lemmas) =
                self.because(terms.and(goes_on, task.is_disabled(&last, &self.pending(next))?), next)
        {
            return Ok(Some(lemmas));
        }
        for action in [None].into_iter().chain(next.map(Some)) {
            let ends = task.is_dead_end(&last, &self.pending(action))?;
            if let Some(lemmas) = self.because(terms.and(unwon, ends), action) {
                return Ok(Some(lemmas));
            }
        }
        if *outlives_goal {
            // A step that never comes ends no wait, so the time-lock holds with any later step or none.
            let never = Pending { times: Vec::new(), actions: Default::default() };
            let locked =
                terms.and(task.is_time_lock(&last, &never)?, task.is_time_lock(&last, &self.pending(None))?);
            if let Some(lemmas) = self.because(terms.and(is_run, locked), None) {
                return Ok(Some(lemmas));
            }
        }
        let Some(around) = self.point.implicant(unwon) else { return Ok(None) };
        Ok(self.trap(around, &last)?.map(|around| self.projected(around, None)))
    }

    /// `None` if `reason` is not why the run loses.
    fn because(&mut self, reason: Bool, next: Option<ActionId>) -> Option<Vec<Lemma>> {
        self.point.implicant(reason).map(|around| self.projected(around, next))
    }

    /// A fault that does not depend on the next action remains if there is no next step.
    fn projected(&mut self, around: Vec<Inequality>, next: Option<ActionId>) -> Vec<Lemma> {
        let with_horizon = |times: &[Var]| [times, &[self.task.end]].concat();
        let (steps, region) = (&self.path.steps, project(around, &with_horizon(self.times), &mut self.point));
        if let Some(next) = next {
            return vec![Lemma { actions: [&steps[..], &[next]].concat(), next: Next::Anything, region }];
        }
        let earlier = project(region.clone(), &with_horizon(&self.times[..steps.len()]), &mut self.point);
        vec![
            Lemma { actions: steps.clone(), next: Next::Step, region },
            Lemma { actions: steps.clone(), next: Next::Nothing, region: earlier },
        ]
    }

    /// Narrows `around` until no moves lead from `state` to the goal or to the time of the next step.
    fn trap(
        &mut self,
        mut around: Vec<Inequality>,
        state: &SymbolicState,
    ) -> Analysed<Option<Vec<Inequality>>> {
        let (encoder, terms) = (self.task.encoder, self.task.encoder.terms);
        let (mut runs, rules) = Unrolling::new(encoder, state.clone())?;
        let mut solver = Solver::new(encoder.session);
        solver.assert(rules);
        let here = terms.all(self.values.iter().map(|(var, time)| terms.fixes(*var, time)));
        let known: Vec<Var> = self.values.iter().map(|&(var, _)| var).collect();
        let depths = std::iter::successors(Some(0), |&depth| Some(usize::max(2 * depth, 1)));
        for depth in depths.take_while(|&depth| depth <= budgets::TRAP_DEPTH.get()) {
            while runs.depth() < depth {
                solver.assert(terms.implies(runs.last.moves, runs.last.selection.is_uncontrolled(encoder)));
                solver.assert(runs.deepen()?);
            }
            let escapes = terms.all(solver.assertions().iter().copied().chain([self.escapes(&runs)?]));
            if solver.solve(&[escapes, here])?.is_some() {
                continue;
            }
            for _ in 0..budgets::TRAP_ROUNDS.get() {
                let Some(mut other) = solver.solve(&[escapes, terms.polyhedron(around.clone())])? else {
                    return Ok(Some(around));
                };
                let open = project(other.explain(escapes)?, &known, &mut other);
                let shut =
                    open.iter().map(Inequality::negated).filter(|it| it.holds(|var| self.point.real(var)));
                let Some(shut) = shut.min_by_key(|it| it.sum.coefficients.len()) else { break };
                around.push(shut);
            }
            break;
        }
        Ok(None)
    }

    /// True of some run in `runs` if any run from their start reaches the goal or the time of the next step.
    fn escapes(&self, runs: &Unrolling) -> Analysed<Bool> {
        let (BmcTask { encoder, objective, envelope, .. }, last) = (self.task, &runs.last);
        let (terms, due) = (encoder.terms, self.due());
        let arrives = terms.or(self.task.is_won(&last.waited)?, terms.at_most(&due, &last.waited.now));
        let deadline = Linear::from(self.task.end);
        let may_win = envelope.may_reach(&last.exit, &objective.goal, Some(&deadline))?;
        let may_arrive = terms.or(may_win, envelope.after(&last.exit, &due)?.1);
        let moves_on = terms.all([runs.is_full(), last.selection.is_uncontrolled(encoder), last.lands.holds]);
        Ok(terms.any([arrives, last.trouble(encoder), terms.and(moves_on, may_arrive)]))
    }
}

/// Without stopwatches, plans fare alike whose times and differences lie between the same whole
/// numbers, with 0 and the horizon among the times.
fn region_of(task: &BmcTask, times: &[Var], plan: &[Step]) -> Analysed<Lemma> {
    if let Some(rate) = task.encoder.game.stopwatch() {
        return Err(Stop::undecided_at(
            "with a stopwatch, one losing plan says nothing of those near it",
            rate.span,
        ));
    }
    let fixed = [(Linear::default(), Time::default()), (task.end.into(), task.horizon.clone())];
    let points: Vec<_> =
        times.iter().zip(plan).map(|(&var, step)| (var.into(), step.time.clone())).chain(fixed).collect();
    let mut region = Vec::new();
    for (left, left_value) in &points {
        for (right, right_value) in &points {
            let gap = left_value - right_value;
            region.push(Inequality { sum: &(left - right) - &gap.ceil().into(), strict: !gap.is_integer() });
        }
    }
    Ok(Lemma { actions: plan.iter().map(|step| step.action).collect(), next: Next::Nothing, region })
}
