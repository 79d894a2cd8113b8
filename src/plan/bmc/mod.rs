//! Plans by bounded model checking: [guess] the earliest plan that is not known to lose, look for a run that
//! [beats](refute) it, and rule out every plan that the same run [beats too](lemma).
//!
//! That is counterexample-guided inductive synthesis (Solar-Lezama, Tancau, Bodík, Seshia, Saraswat 2006). Only losing
//! plans are ruled out, so a guess that survives is the best plan, and with no guess left there is none. `docs/bmc.md` has
//! the argument.

mod envelope;
mod faults;
mod guess;
mod lemma;
mod path;
mod refute;
mod tutor;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use crate::limits::budgets;
use crate::model::{Analysed, Objective, Run, Stop, Time, whole_time};
use crate::plan::problem::last_time;
use crate::plan::reductions::slice;
use crate::plan::zones::Memory;
use crate::plan::{Certifier, Problem, Step};
use crate::smt::{Bool, Depths, Encoder, Script, Var, encoding};
use envelope::Envelope;
use guess::{Guess, StepSlot};
use refute::Refuter;
use tutor::Tutor;

/// Zones, which judge the guesses that BMC cannot refute, and give lessons. What they learn lasts from one horizon to
/// the next.
#[derive(Clone, Copy)]
pub struct Referee<'a> {
    pub certifier: &'a Certifier<'a>,
    pub memory: &'a Memory,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BmcAnswer {
    pub steps: Result<Vec<Step>, BoundedAbsence>,
    /// The number of moves that were unrolled. No losing run that the answer rests on has more.
    pub k: usize,
}

/// The proof that there is no plan within the bounds, and which of them it rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundedAbsence {
    pub lacks_time: bool,
    pub lacks_steps: bool,
}

/// What every part of the planner works with.
struct BmcTask<'a> {
    encoder: &'a Encoder<'a>,
    objective: &'a Objective,
    horizon: &'a Time,
    /// Stands for the horizon in formulas, so that what is learnt says for which other horizons it holds.
    end: Var,
    envelope: Envelope<'a>,
}

impl<'a> BmcTask<'a> {
    fn new(encoder: &'a Encoder<'a>, problem: &Problem<'a>) -> Self {
        let Problem { objective, horizon, .. } = *problem;
        Self {
            encoder,
            objective,
            horizon,
            end: encoder.terms.real("horizon"),
            envelope: Envelope::new(encoder, objective),
        }
    }

    fn ends_at_horizon(&self) -> Bool {
        self.encoder.terms.fixes(self.end, self.horizon)
    }
}

/// The robust plan with the fewest steps and then the earliest times, or a proof that there is none.
pub fn plan(problem: &Problem, depths: Depths, referee: Option<Referee>) -> Analysed<BmcAnswer> {
    if let Some(game) = &slice(problem.game, problem.objective) {
        log::info!("trying first without the processes that cannot help");
        let certifier = &Certifier::new(game, problem.objective, None, problem.limits);
        let of_slice = referee.map(|it| Referee { certifier, memory: it.memory });
        let is_robust = |steps: &[Step]| {
            referee.is_some_and(|it| it.certifier.certify(steps, Some(problem.horizon)) == Ok(None))
        };
        // The best plan of the slice is the best of the game, if it is one of the game at all.
        if let Ok(answer) = plan_whole(&Problem { game, ..*problem }, depths, of_slice)
            && answer.steps.as_deref().ok().is_none_or(is_robust)
        {
            return Ok(answer);
        }
    }
    plan_whole(problem, depths, referee)
}

fn plan_whole(problem: &Problem, depths: Depths, referee: Option<Referee>) -> Analysed<BmcAnswer> {
    encoding(problem.game, problem.limits, |encoder| {
        let task = BmcTask::new(encoder, problem);
        let (k, deepest) = depths.or(0, budgets::PLAN_DEPTH.get());
        let tutor = referee.map(|referee| Tutor::new(referee, problem));
        BmcPlanner { task: &task, referee, tutor, k, deepest }.plan(problem.max_steps)
    })
}

/// A formula that is satisfiable if some plan of at most `steps` steps has no losing run of at most `k` moves.
pub fn smt2(problem: &Problem, steps: usize, k: usize) -> Analysed<String> {
    let slice = slice(problem.game, problem.objective);
    encoding(problem.game, problem.limits, |encoder| {
        let terms = encoder.terms;
        let comment = format!(
            "Satisfiable if a plan of at most {steps} steps can reach the goal by time {},\n\
             and no run of at most {k} moves under it has a fault.",
            problem.horizon
        );
        let mut script = Script::new(terms, "LRA", &comment);
        for game in slice.iter().chain([problem.game]) {
            let encoder = encoder.of(game);
            let task = BmcTask::new(&encoder, problem);
            let mut guess = Guess::new(&task)?;
            (0..steps).try_for_each(|_| guess.add_step())?;
            let (plausible, loses) =
                (guess.formula(), Refuter::new(&task, guess.slots().to_vec(), k)?.formula()?);
            let plan = terms.free_in(plausible, &[]);
            script.declare(&plan);
            script.assert(&[], plausible);
            script.assert(&[("forall", &terms.free_in(loses, &plan))], !loses);
        }
        Ok(script.finish())
    })
}

struct BmcPlanner<'a> {
    task: &'a BmcTask<'a>,
    referee: Option<Referee<'a>>,
    tutor: Option<Tutor<'a>>,
    k: usize,
    deepest: usize,
}

impl<'a> BmcPlanner<'a> {
    fn plan(mut self, max_steps: usize) -> Analysed<BmcAnswer> {
        let mut guess = Guess::new(self.task)?;
        let lacks_steps = loop {
            log::info!(
                "BMC: plans of {} steps, against runs of {} moves so far",
                guess.slots().len(),
                self.k
            );
            if let Some(steps) = self.plan_with(&mut guess)? {
                return Ok(BmcAnswer { steps: Ok(steps), k: self.k });
            }
            guess.add_step()?;
            let has_more = guess.may_have_steps()?;
            if !has_more || guess.slots().len() > max_steps {
                break has_more;
            }
        };
        let lacks_time = guess.may_have_longer_plan(!lacks_steps)?;
        Ok(BmcAnswer { steps: Err(BoundedAbsence { lacks_time, lacks_steps }), k: self.k })
    }

    /// The earliest robust plan with as many steps as `guess` has now.
    fn plan_with(&mut self, guess: &mut Guess<'a>) -> Analysed<Option<Vec<Step>>> {
        let (mut refuter, mut best, mut wanted) = (None, None, Bool::TRUE);
        let mut refuted = None;
        while let Some(steps) = guess.earliest(wanted)? {
            log::debug!("BMC: guessing a plan that ends at {}", last_time(&steps));
            if refuted.as_ref() == Some(&steps) {
                return Err(Stop::undecided("a losing run did not rule out its plan"));
            }
            if self.rules_out(guess, &mut refuter, &steps)? {
                refuted = Some(steps);
            } else if self.task.encoder.game.stopwatch().is_some() || !self.task.horizon.is_integer() {
                return Ok(Some(steps));
            } else {
                wanted = guess.sooner_than(&steps);
                best = Some(evenly_spaced(steps));
            }
        }
        Ok(best)
    }

    /// False is a proof that the plan is robust.
    fn rules_out(
        &mut self,
        guess: &mut Guess<'a>,
        refuter: &mut Option<Refuter<'a>>,
        steps: &[Step],
    ) -> Analysed<bool> {
        if self.zones_rule_out(guess, steps)? {
            return Ok(true);
        }
        let refuter = match refuter {
            Some(refuter) => refuter,
            none => none.insert(self.refuter(guess.slots())?),
        };
        let Some(run) = self.losing_run(refuter, steps)? else { return Ok(false) };
        log::debug!("BMC: a run of {} moves beats it", run.moves.len());
        let wakes_tutor = self.tutor.as_mut().is_some_and(|tutor| tutor.is_woken_by(&run));
        if !(wakes_tutor && self.zones_rule_out(guess, steps)?) {
            self.require(run.moves.len())?;
            guess.learn(lemma::learn(self.task, &guess.times(), steps, &run)?);
        }
        Ok(true)
    }

    fn zones_rule_out(&mut self, guess: &mut Guess<'a>, steps: &[Step]) -> Analysed<bool> {
        let Some(tutor) = &mut self.tutor else { return Ok(false) };
        let lessons = tutor.lessons(steps)?;
        guess.heed(steps, lessons.all);
        Ok(lessons.rule_it_out)
    }

    fn refuter(&mut self, slots: &[StepSlot]) -> Analysed<Refuter<'a>> {
        self.require(slots.len())?;
        self.k = self.k.max((slots.len() + budgets::FIRST_MOVES.get()).min(self.deepest));
        let slots = slots.iter().map(|slot| StepSlot { used: Bool::TRUE, ..slot.clone() });
        Refuter::new(self.task, slots.collect(), 0)
    }

    /// `None` is a proof that the plan is robust.
    fn losing_run(&mut self, refuter: &mut Refuter, steps: &[Step]) -> Analysed<Option<Run>> {
        let mut unrefereed = None;
        if let Some(referee) = self.referee {
            refuter.deepen_to(self.k.min(steps.len() + budgets::REFEREED_MOVES.get()))?;
            if let Some(run) = refuter.seek_fault(steps, Some(budgets::LOSING_RUN_CONFLICTS.get() as u32))? {
                return Ok(Some(run));
            }
            match referee.certifier.certify(steps, Some(self.task.horizon)) {
                Ok(failure) => return Ok(failure.map(|it| it.run)),
                Err(Stop::Undecided { reason, .. }) => unrefereed = Some(reason),
                Err(stop) => return Err(stop),
            }
        }
        loop {
            refuter.deepen_to(self.k)?;
            if let Some(run) = refuter.seek_fault(steps, None)? {
                return Ok(Some(run));
            }
            if let Some(run) = refuter.seek_dead_end(steps)? {
                return Ok(Some(run));
            }
            match refuter.seek_longer_run(steps)? {
                None => return Ok(None),
                Some(run) if run.loops => {
                    let why = unrefereed.map_or(String::new(), |reason| format!(", and {reason}"));
                    return Err(Stop::undecided(format!(
                        "no depth covers a loop of moves that takes no time{why}"
                    )));
                }
                Some(_) => self.require((self.k + 1 + self.k / 3).min(self.deepest).max(self.k + 1))?,
            }
        }
    }

    fn require(&mut self, moves: usize) -> Analysed<()> {
        if moves > self.deepest {
            let most = self.deepest;
            return Err(Stop::undecided(format!("runs of more than {most} moves matter: raise --k-max")));
        }
        self.k = self.k.max(moves);
        Ok(())
    }
}

/// The plan of the same clock region whose fractional parts have one small denominator.
fn evenly_spaced(mut steps: Vec<Step>) -> Vec<Step> {
    let fractions: BTreeSet<Time> =
        steps.iter().map(|step| step.time.fract()).chain([Time::default()]).collect();
    for Step { time, .. } in &mut steps {
        *time =
            time.floor() + whole_time(fractions.range(..time.fract()).count()) / whole_time(fractions.len());
    }
    steps
}
