//! From a question to a checked answer: picks the engine, grows the bounds, and keeps the best plan so far.

use super::answer::*;
use super::bounds::{Bounds, Cuts, deadline, doubled};
use super::certify::Certifier;
use super::distance::Distances;
use super::follow::Extent;
use super::options::{Engine, Options, Preference, Wish};
use super::zones::{Absence, Chosen, Dived, Memory, Planner};
use super::{Problem, Step, bmc, paper};
use crate::limits::{Limits, budgets};
use crate::model::*;

pub fn synthesize(game: &Game, objective: &Objective, options: &Options, limits: &Limits) -> Answer {
    let certifier = Certifier::new(game, objective, options.anchor.as_ref(), limits);
    if options.engine == Engine::Paper {
        return by_paper(&certifier, objective, options);
    }
    let question =
        Question { game, objective, options, certifier: &certifier, memory: &Memory::default(), limits };
    let engine = if options.engine == Engine::Bmc { Engine::Bmc } else { Engine::Zones };
    let bounds = Bounds::first(&certifier.whole, options, limits);
    let mut search = Synthesis { question, engine, bounds, ruled_out: None, k: None, in_hand: None };
    let mut outcome = search.run();
    let wants_zones = options.hybrid || options.anchor.is_some() || options.wish.needs_windows();
    let suits_bmc = game.stopwatch().is_some() && game.obstacles.is_empty() && !wants_zones;
    if options.engine == Engine::Auto && suits_bmc && matches!(outcome, Err(Stop::Undecided { .. })) {
        search.engine = Engine::Bmc;
        outcome = search.run();
    }
    let Synthesis { mut engine, bounds, ruled_out, k, in_hand, .. } = search;
    if let (Err(Stop::Limit(_) | Stop::Undecided { .. }), Some(plan)) = (&outcome, in_hand) {
        (engine, outcome) = (Engine::Zones, Ok(Outcome::Plan(plan)));
    }
    Answer { engine, bounds: Some(bounds), ruled_out, k, unsat: Vec::new(), outcome }
}

fn by_paper(certifier: &Certifier, objective: &Objective, options: &Options) -> Answer {
    let searched = paper::plan(certifier.game, objective, options.depths, certifier.limits);
    let paper::PaperAnswer { unsat, found, stopped } =
        searched.unwrap_or_else(|stop| paper::PaperAnswer { stopped: Some(stop), ..Default::default() });
    let k = found.as_ref().map(|(k, _)| *k).or(unsat.last().copied());
    let exhausted =
        || Stop::undecided(format!("unsat up to k_max = {}, which does not rule out a plan", k.unwrap_or(0)));
    let outcome = found.ok_or_else(|| stopped.unwrap_or_else(exhausted)).and_then(|(_, steps)| {
        let checked = certifier.check_twice(&steps, options.horizon.as_ref())?;
        Ok(Outcome::Plan(checked.plan(steps, None, false)))
    });
    Answer { engine: Engine::Paper, bounds: None, ruled_out: None, k, unsat, outcome }
}

#[derive(Clone, Copy)]
struct Question<'a> {
    game: &'a Game,
    objective: &'a Objective,
    options: &'a Options,
    certifier: &'a Certifier<'a>,
    memory: &'a Memory,
    limits: &'a Limits,
}

impl<'a> Question<'a> {
    fn planner<'b>(self, bounds: &'b Bounds) -> Planner<'b>
    where
        'a: 'b,
    {
        Planner { bounds, limits: self.limits, certifier: self.certifier, memory: self.memory, known: None }
    }
}

/// The result of a search within the bounds that has run to its end.
enum Verdict {
    Best(Vec<Step>, Option<Chosen>),
    /// With what zones know about it.
    NoPlan(Cuts, Option<Absence>),
}

struct Synthesis<'a> {
    question: Question<'a>,
    engine: Engine,
    bounds: Bounds,
    ruled_out: Option<Bounds>,
    k: Option<usize>,
    /// A certified plan within the bounds, which is the answer if no better comes.
    in_hand: Option<Plan>,
}

/// What the searches without a plan have come to.
#[derive(Default)]
struct Growth {
    last: Option<Cuts>,
    /// Since one got further than the one before.
    fruitless_work: u64,
    fruitless_rounds: usize,
    /// What the last try at a proof for every horizon was given.
    proof_work: u64,
}

impl Synthesis<'_> {
    fn run(&mut self) -> Analysed<Outcome> {
        let Question { options, limits, .. } = self.question;
        let wants_any = self.engine == Engine::Zones && !options.wish.needs_windows();
        let (mut effort, mut growth) =
            (wants_any.then(|| budgets::FIRST_SEARCH_WORK.work()), Growth::default());
        // With stopwatches, the search among all plans ends as soon as zones are not exact.
        let mut dives = options.first || self.question.game.stopwatch().is_some();
        loop {
            let before = limits.work();
            if let Some(work) = effort.filter(|_| std::mem::take(&mut dives)) {
                effort = self.dive(work)?.then(|| work.saturating_mul(4));
                if let Some(plan) = self.in_hand.take_if(|_| options.first) {
                    return Ok(Outcome::Plan(plan));
                }
                if let Some(chosen) = self.by_relaxation()? {
                    return self.best(chosen.steps.clone(), Some(chosen)).map(Outcome::Plan);
                }
            }
            let Some(verdict) = self.search(effort)? else {
                dives = true;
                continue;
            };
            match verdict {
                Verdict::Best(steps, chosen) => return self.best(steps, chosen).map(Outcome::Plan),
                Verdict::NoPlan(..) if self.in_hand.is_some() => return Err(lost_plan()),
                Verdict::NoPlan(cuts, absence) => {
                    if let Some(outcome) = self.grow(cuts, absence, limits.work() - before, &mut growth)? {
                        return Ok(outcome);
                    }
                }
            }
        }
    }

    /// `None` if it takes more than `work`.
    fn search(&mut self, work: Option<u64>) -> Analysed<Option<Verdict>> {
        if self.engine == Engine::Bmc {
            return self.by_bmc().map(Some);
        }
        let Question { options, limits, .. } = self.question;
        let known = self.in_hand.as_ref().map(|plan| &plan.steps[..]);
        let planner = Planner { known, ..self.question.planner(&self.bounds) };
        planner.prepare()?;
        let found = limits
            .attempt(work.unwrap_or(u64::MAX), |limits| Planner { limits, ..planner }.plan(options.wish))?;
        Ok(match found {
            Some(Ok(chosen)) => Some(Verdict::Best(chosen.steps.clone(), Some(chosen))),
            Some(Err(absence)) => Some(Verdict::NoPlan(planner.cuts(&absence)?, Some(absence))),
            None => None,
        })
    }

    /// Looks for any plan, and makes the bounds fit it. True if more than `work` might find one.
    fn dive(&mut self, work: u64) -> Analysed<bool> {
        let Question { options, limits, certifier, .. } = self.question;
        let mut bounds =
            Bounds { max_steps: options.max_steps.unwrap_or(usize::MAX / 2), ..self.bounds.clone() };
        let (start, mut deepest, mut in_vain) = (limits.work(), None, 0);
        let (steps, finish) = loop {
            let planner = self.question.planner(&bounds);
            planner.prepare()?;
            let left = work.saturating_sub(limits.work() - start);
            let is_open = options.horizon.is_none() && in_vain < budgets::FRUITLESS_DIVES.get();
            match limits.attempt(left, |limits| Planner { limits, ..planner }.dive(is_open)) {
                Ok(None) => return Ok(true),
                Ok(Some(Dived::GaveUp)) | Err(Stop::Undecided { .. }) => return Ok(false),
                Ok(Some(Dived::AtHorizon { depth })) => {
                    in_vain = if Some(depth) > deepest { 0 } else { in_vain + 1 };
                    deepest = deepest.max(Some(depth));
                    bounds.horizon = doubled(&bounds.horizon);
                }
                Ok(Some(Dived::Found(candidate))) => {
                    break (candidate.steps.clone(), planner.finish_of(&candidate)?);
                }
                Err(stop) => return Err(stop),
            }
        };
        let is_open = options.horizon.is_none() && deadline(&certifier.whole).is_none();
        while is_open && bounds.horizon < finish {
            bounds.horizon = doubled(&bounds.horizon);
        }
        // The search did not follow the parts that are split off past its horizon, so this plan may be faulty.
        let checked = certifier.check_twice(&steps, Some(&bounds.horizon))?;
        if checked.certificate.clone()?.is_none() {
            let last = steps.last().map_or(Time::default(), |step| step.time.clone());
            limits.tell(format!("best so far: {} steps, the last at {last}", steps.len()));
            self.bounds = Bounds {
                max_steps: options.max_steps.unwrap_or(self.bounds.max_steps.max(steps.len())),
                ..bounds
            };
            self.in_hand = Some(checked.plan(steps, None, false));
        }
        Ok(false)
    }

    /// The best plan, if the relaxation shows it. That pays only where the search among all plans has wide beliefs.
    fn by_relaxation(&self) -> Analysed<Option<Chosen>> {
        let Question { memory, limits, .. } = self.question;
        if self.in_hand.is_none() || memory.widest_belief() <= budgets::NARROW_BELIEF.get() {
            return Ok(None);
        }
        let work = limits.work().saturating_mul(budgets::RELAXATION_FACTOR.work());
        Ok(limits
            .attempt(work, |limits| Planner { limits, ..self.question.planner(&self.bounds) }.greedy())?
            .flatten())
    }

    fn by_bmc(&mut self) -> Analysed<Verdict> {
        let Question { game, objective, options, certifier, limits, .. } = self.question;
        if options.anchor.is_some() {
            return Err(Stop::undecided("BMC does not find anchored plans; use --engine zones"));
        }
        let Bounds { ref horizon, max_steps } = self.bounds;
        let referee = |steps: &[Step]| certifier.certify(steps, Some(horizon));
        let answer = bmc::plan(
            &Problem { game, objective, horizon, max_steps, limits },
            options.depths,
            Some(&referee),
        )?;
        self.k = Some(answer.k);
        let disagreement = || Stop::Internal("BMC and zones disagree on the fewest steps of a plan".into());
        let steps = match answer.steps {
            Ok(steps) => steps,
            Err(proof) => {
                // BMC does not say what blocks it, and its answer stands whether or not zones can.
                let planner = self.question.planner(&self.bounds);
                let limits = &limits.with_budget(budgets::EXPLANATION_WORK.work());
                return match (Planner { limits, ..planner }).plan(Wish::default()) {
                    Ok(Ok(_)) => Err(disagreement()),
                    Ok(Err(absence)) => Ok(Verdict::NoPlan(planner.cuts(&absence)?, Some(absence))),
                    Err(stop @ (Stop::Invalid { .. } | Stop::Internal(_))) => Err(stop),
                    Err(_) => Ok(Verdict::NoPlan(planner.cuts_of_bmc(proof), None)),
                };
            }
        };
        let same_length = Bounds { max_steps: steps.len(), ..self.bounds.clone() };
        let planner = self.question.planner(&same_length);
        if !options.wish.needs_windows() {
            let chosen = planner.widened(&steps, budgets::EXPLANATION_WORK.work());
            return Ok(Verdict::Best(steps, chosen));
        }
        let chosen = planner
            .plan(options.wish)?
            .ok()
            .filter(|it| it.steps.len() == steps.len())
            .ok_or_else(disagreement)?;
        let steps = if options.wish.prefer == Preference::Margin { chosen.steps.clone() } else { steps };
        Ok(Verdict::Best(steps.clone(), Some(chosen.around(&steps))))
    }

    fn best(&mut self, steps: Vec<Step>, chosen: Option<Chosen>) -> Analysed<Plan> {
        let checked = match self.in_hand.as_ref().filter(|plan| plan.steps == steps) {
            Some(plan) => super::checks::Checked { certificate: Ok(None), is_rechecked: plan.is_rechecked },
            None => self.question.certifier.confirm(&steps, &self.bounds.horizon, Extent::Horizon)?,
        };
        match checked.certificate {
            Err(stop) if self.in_hand.is_some() => Err(stop),
            _ => Ok(checked.plan(steps, chosen, true)),
        }
    }

    /// After a search that took `work` and found no plan: makes the bounds larger, or else gives the answer.
    fn grow(
        &mut self,
        mut cuts: Cuts,
        absence: Option<Absence>,
        work: u64,
        growth: &mut Growth,
    ) -> Analysed<Option<Outcome>> {
        let Question { options, limits, .. } = self.question;
        let planner = self.question.planner(&self.bounds);

        let is_further = growth.last.replace(cuts).is_none_or(|last| cuts.is_beyond(last));
        (growth.fruitless_work, growth.fruitless_rounds) =
            if is_further { (0, 0) } else { (growth.fruitless_work + work, growth.fruitless_rounds + 1) };
        let is_last = cuts.by_open_bounds(options).best().is_none();
        let proof_work = budgets::PROOF_WORK.work().max(growth.fruitless_work);
        if cuts.by_horizon.is_some() && (is_last || (!is_further && proof_work >= 4 * growth.proof_work)) {
            let proof = match planner.for_every_horizon(proof_work) {
                Err(Stop::Limit(_)) if is_last => None,
                proof => proof?,
            };
            // Once it has worked, it is worth trying with more steps.
            growth.proof_work = if proof.is_some() { 0 } else { proof_work };
            cuts = proof.unwrap_or(cuts);
        }
        if cuts.by_steps.is_some() && options.max_steps.is_none() {
            let proof = planner.for_any_steps(budgets::PROOF_WORK.work())?;
            cuts = proof.filter(|it| it.by_horizon.is_none() || cuts.by_horizon.is_some()).unwrap_or(cuts);
        }
        let open = cuts.by_open_bounds(options);
        let has_spent = |work: budgets::Budget| match self.engine {
            Engine::Bmc => growth.fruitless_rounds >= budgets::FRUITLESS_BMC_ROUNDS.get(),
            _ => growth.fruitless_work >= work.work(),
        };
        let is_fruitless =
            has_spent(budgets::FRUITLESS_WORK) || growth.fruitless_rounds >= budgets::FRUITLESS_ROUNDS.get();
        if is_fruitless && open.stop_the_best() {
            if let Some(hybrid) = self.hybrid()? {
                return Ok(Some(hybrid));
            }
            // A time limit says how much work the user will wait for, but no use comes of ever larger numbers.
            let is_absurd = growth.fruitless_rounds >= budgets::HOPELESS_ROUNDS.get();
            if is_absurd || (limits.time_left().is_none() && has_spent(budgets::HOPELESS_WORK)) {
                self.ruled_out = Some(self.bounds.clone());
                let more = if is_absurd { "" } else { ", or a --timeout for it to use" };
                return Err(Stop::undecided(format!(
                    "larger bounds may have a plan, but have brought the search no closer to one; give --horizon and --max-steps{more}"
                )));
            }
        } else if open.best().is_none() || is_fruitless {
            return self.hybrid()?.map_or_else(|| self.without_plan(cuts, absence), Ok).map(Some);
        }
        let larger = self.bounds.grown(open);
        limits.tell(format!("no plan by time {} in {} steps", self.bounds.horizon, self.bounds.max_steps));
        self.ruled_out = Some(std::mem::replace(&mut self.bounds, larger));
        Ok(None)
    }

    fn without_plan(&self, cuts: Cuts, absence: Option<Absence>) -> Analysed<Outcome> {
        let Question { game, objective, .. } = self.question;
        let by_arrows = Distances::new(game, &objective.goal).from(&game.initial_state());
        Ok(Outcome::NoPlan(NoPlan {
            fewest_steps: by_arrows,
            is_known_valid: self.check_evaluations()?,
            proof: Proof {
                for_every_horizon: cuts.by_horizon.is_none(),
                for_any_steps: cuts.by_steps.is_none(),
            },
            obstruction: absence.and_then(|absence| self.question.planner(&self.bounds).obstruction(absence)),
        }))
    }

    /// False if it could not look at the runs of all plans.
    fn check_evaluations(&self) -> Analysed<bool> {
        let Question { game, objective, certifier, limits, options, .. } = self.question;
        if game.cannot_fail(&[&objective.safe, &objective.goal], limits)? {
            return Ok(true);
        }
        let check = |horizon, work| {
            limits
                .attempt(work, |limits| certifier.whole.check_evaluations(horizon, limits))
                .map(|it| it.is_some())
        };
        if options.anchor.is_some() {
            return Ok(false);
        }
        let is_complete = check(options.horizon.as_ref(), budgets::VALIDITY_WORK.work())?;
        // Zones have followed every plan that could work. BMC has seen only the runs that it needed.
        if !is_complete && self.engine == Engine::Bmc {
            return Ok(check(Some(&self.bounds.horizon), u64::MAX)? && options.horizon.is_some());
        }
        Ok(is_complete)
    }

    fn hybrid(&self) -> Analysed<Option<Outcome>> {
        let Question { objective, options, certifier, .. } = self.question;
        let found =
            options.hybrid.then(|| self.question.planner(&self.bounds).hybrid(objective)).transpose()?;
        let Some((chosen, solution)) = found.flatten() else { return Ok(None) };
        let checked = certifier.confirm(&chosen.steps, &self.bounds.horizon, Extent::Steps)?;
        Ok(Some(Outcome::Hybrid(checked.plan(chosen.steps.clone(), Some(chosen), true), Box::new(solution))))
    }
}

fn lost_plan() -> Stop {
    Stop::Internal("the search finds no plan, although a certified one is within its bounds".into())
}
