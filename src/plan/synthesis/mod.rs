//! From a question to a checked answer: picks the engine, grows the bounds, and keeps the best plan so far.

mod answer;
mod any_plan;
mod by_bmc;
mod growth;
mod hopeless;
mod scenario;
mod validity;

pub use answer::{NoPlan, Plan, PlanAnswer, PlanOutcome, Proof};

use crate::limits::{Limits, budgets, race};
use crate::model::*;
use crate::plan::certifier::{Certifier, Checked, FollowUntil};
use crate::plan::problem::{Bounds, Cutoffs, PlanEngine, PlanOptions, Wish};
use crate::plan::zones::{Absence, Chosen, Manner, Memory, ZonePlanner};
use crate::plan::{Step, paper};
use growth::Growth;

pub fn synthesize(game: &Game, objective: &Objective, options: &PlanOptions, limits: &Limits) -> PlanAnswer {
    let wants_zones = options.hybrid || !options.has_plain_times() || options.wish.needs_windows();
    let suits_both = options.engine == PlanEngine::Auto && game.obstacles.is_empty() && !wants_zones;
    let by = |engine, limits: &Limits| answer(game, objective, options, engine, limits);
    match options.engine {
        PlanEngine::Auto if suits_both && game.stopwatch().is_some() => by(PlanEngine::Auto, limits),
        PlanEngine::Auto if suits_both => {
            let is_final = |answer: &PlanAnswer| match &answer.outcome {
                Ok(PlanOutcome::Plan(plan)) => plan.certificate == Ok(None),
                Ok(PlanOutcome::NoPlan(none)) => none.proof.covers(options),
                outcome => matches!(outcome, Err(Stop::Internal(_))),
            };
            let head_start = budgets::HEAD_START_WORK.work();
            race(
                limits,
                head_start,
                |limits| by(PlanEngine::Zones, limits),
                |limits| Some(by(PlanEngine::Bmc, limits)).filter(is_final),
            )
        }
        PlanEngine::Auto => by(PlanEngine::Zones, limits),
        engine => by(engine, limits),
    }
}

/// Here [`PlanEngine::Auto`] is zones, and then BMC if they cannot decide.
fn answer(
    game: &Game,
    objective: &Objective,
    options: &PlanOptions,
    wanted: PlanEngine,
    limits: &Limits,
) -> PlanAnswer {
    let certifier = Certifier::new(game, objective, options.anchor.as_ref(), limits)
        .with(&options.tolerance, options.tick.as_ref());
    if wanted == PlanEngine::Paper {
        return by_paper(&certifier, options);
    }
    let memory = &Memory::default();
    let question = Question { game, objective, options, certifier: &certifier, memory, limits };
    let engine = if wanted == PlanEngine::Bmc { PlanEngine::Bmc } else { PlanEngine::Zones };
    let mut search = Synthesis::new(question, engine, Bounds::first(&certifier.whole, options, limits));
    let mut outcome = search.decide();
    if wanted == PlanEngine::Auto && matches!(outcome, Err(Stop::Undecided { .. })) {
        log::info!("zones cannot decide, so BMC takes over");
        search.engine = PlanEngine::Bmc;
        outcome = search.run();
    }
    let Synthesis { mut engine, bounds, ruled_out, k, in_hand, .. } = search;
    if let (Err(Stop::Limit(_) | Stop::Undecided { .. }), Some(plan)) = (&outcome, in_hand) {
        (engine, outcome) = (PlanEngine::Zones, Ok(PlanOutcome::Plan(plan)));
    }
    let effects = match &outcome {
        Ok(PlanOutcome::Plan(plan) | PlanOutcome::Hybrid(plan, _)) if options.with_effects => {
            certifier.effects(&plan.steps)
        }
        _ => Vec::new(),
    };
    let leeway = match &outcome {
        Ok(PlanOutcome::Plan(plan)) if plan.certificate == Ok(None) => {
            options.leeway.and_then(|effort| certifier.leeway(&plan.steps, options.horizon.as_ref(), effort))
        }
        _ => None,
    };
    let lower_bound = memory.lower_bound(&bounds.horizon);
    PlanAnswer {
        bounds: Some(bounds),
        ruled_out,
        lower_bound,
        effects,
        leeway,
        ..PlanAnswer::new(engine, k, outcome)
    }
}

fn by_paper(certifier: &Certifier, options: &PlanOptions) -> PlanAnswer {
    let searched = paper::plan(certifier.game, &certifier.objective, options.depths, certifier.limits);
    let paper::PaperAnswer { unsat, found, stopped } =
        searched.unwrap_or_else(|stop| paper::PaperAnswer { stopped: Some(stop), ..Default::default() });
    let k = found.as_ref().map(|(k, _)| *k).or(unsat.last().copied());
    let exhausted =
        || Stop::undecided(format!("unsat up to k_max = {}, which does not rule out a plan", k.unwrap_or(0)));
    let outcome = found.ok_or_else(|| stopped.unwrap_or_else(exhausted)).and_then(|(_, steps)| {
        let checked = certifier.check_twice(&steps, options.horizon.as_ref())?;
        Ok(PlanOutcome::Plan(Plan::new((steps, None), checked, false)))
    });
    PlanAnswer { unsat, ..PlanAnswer::new(PlanEngine::Paper, k, outcome) }
}

/// What stays the same while the bounds grow.
#[derive(Clone, Copy)]
struct Question<'a> {
    game: &'a Game,
    objective: &'a Objective,
    options: &'a PlanOptions,
    certifier: &'a Certifier<'a>,
    memory: &'a Memory,
    limits: &'a Limits,
}

impl<'a> Question<'a> {
    fn planner<'b>(self, bounds: &'b Bounds) -> ZonePlanner<'b>
    where
        'a: 'b,
    {
        ZonePlanner::new(self.certifier, self.memory, bounds)
    }
}

/// The result of a search within the bounds that has run to its end.
enum Conclusion {
    Best(Vec<Step>, Option<Chosen>),
    /// With what zones know about it.
    NoPlan(Cutoffs, Option<Absence>),
}

struct Synthesis<'a> {
    question: Question<'a>,
    engine: PlanEngine,
    bounds: Bounds,
    ruled_out: Option<Bounds>,
    k: Option<usize>,
    /// A certified plan within the bounds, which is the answer if no better comes.
    in_hand: Option<Plan>,
    /// How far the search for any plan has come through its ways.
    manner: Manner,
    /// The best plan that bears the jitter, where none bears the skew and the drift too.
    near_miss: Option<Vec<Step>>,
}

impl<'a> Synthesis<'a> {
    fn new(question: Question<'a>, engine: PlanEngine, bounds: Bounds) -> Self {
        Self {
            question,
            engine,
            bounds,
            ruled_out: None,
            k: None,
            in_hand: None,
            manner: Manner::default(),
            near_miss: None,
        }
    }

    fn decide(&mut self) -> Analysed<PlanOutcome> {
        let hopeless = if self.engine == PlanEngine::Zones { self.hopeless()? } else { None };
        hopeless.map_or_else(|| self.run(), |none| Ok(PlanOutcome::NoPlan(none)))
    }

    /// The search among all plans and the dive for any take turns. `effort` is the work for a turn: it grows with each,
    /// and has no bound once diving is of no more use.
    fn run(&mut self) -> Analysed<PlanOutcome> {
        let Question { options, limits, .. } = self.question;
        let wants_any = self.engine == PlanEngine::Zones && !options.wish.needs_windows();
        let (mut effort, mut growth) =
            (wants_any.then(|| budgets::FIRST_SEARCH_WORK.work()), Growth::default());
        // With stopwatches, the search among all plans ends as soon as zones are not exact.
        let dives_first = options.first || self.question.game.stopwatch().is_some();
        let (mut dives, mut has_scenarios) = (dives_first, wants_any && options.tolerance.ties_steps());
        loop {
            let (before, mut has_dived) = (limits.work(), false);
            if let Some(work) = effort.filter(|_| std::mem::take(&mut dives)) {
                let share = if dives_first { budgets::FIRST_PLAN_FACTOR.work() } else { 1 };
                effort = self.dive(work.saturating_mul(share))?.then(|| work.saturating_mul(4));
                if let Some(plan) = self.in_hand.take_if(|_| options.first) {
                    return Ok(PlanOutcome::Plan(plan));
                }
                has_dived = true;
            }
            if has_scenarios {
                match limits.attempt(effort.unwrap_or(u64::MAX), |limits| self.by_scenarios(limits)) {
                    Ok(Some(Some((steps, bounds)))) => {
                        self.bounds = bounds;
                        return self.best(steps, None).map(PlanOutcome::Plan);
                    }
                    Ok(None) => {
                        dives = true;
                        continue;
                    }
                    Ok(Some(None)) | Err(Stop::Undecided { .. }) => has_scenarios = false,
                    Err(stop) => return Err(stop),
                }
            }
            match self.conclude(effort, has_dived)? {
                None => {
                    self.question.planner(&self.bounds).find_swaps()?;
                    dives = true;
                }
                Some(Conclusion::Best(steps, chosen)) => {
                    return self.best(steps, chosen).map(PlanOutcome::Plan);
                }
                Some(Conclusion::NoPlan(..)) if self.in_hand.is_some() => {
                    return Err(Stop::Internal(
                        "the search finds no plan, although a certified one is within its bounds".into(),
                    ));
                }
                Some(Conclusion::NoPlan(cutoffs, absence)) => {
                    if let Some(outcome) = self.grow(cutoffs, absence, limits.work() - before, &mut growth)? {
                        return Ok(outcome);
                    }
                }
            }
        }
    }

    /// Within the bounds, and for the whole tolerance. `None` if a search takes more than `work`.
    fn conclude(&mut self, work: Option<u64>, may_relax: bool) -> Analysed<Option<Conclusion>> {
        let relaxed = if may_relax { self.by_relaxation()? } else { None };
        let conclusion = match relaxed {
            Some(chosen) => Some(Conclusion::Best(chosen.steps.clone(), Some(chosen))),
            None => self.search(work)?,
        };
        match conclusion {
            Some(Conclusion::Best(steps, _)) if self.question.options.tolerance.ties_steps() => {
                let conclusion = self.with_tied_errors(&steps, work)?;
                self.near_miss = Some(steps);
                Ok(conclusion)
            }
            conclusion => Ok(conclusion),
        }
    }

    /// Of the tolerance, it heeds only the jitter. `None` if it takes more than `work`.
    fn search(&mut self, work: Option<u64>) -> Analysed<Option<Conclusion>> {
        let Bounds { horizon, max_steps } = &self.bounds;
        log::info!("searching all plans within time {horizon} and {max_steps} steps, by {:?}", self.engine);
        if self.engine == PlanEngine::Bmc {
            return self.by_bmc().map(Some);
        }
        let Question { options, limits, .. } = self.question;
        let known = self.in_hand.as_ref().map(|plan| &plan.steps[..]);
        let planner = ZonePlanner { known, ..self.question.planner(&self.bounds) };
        planner.prepare()?;
        let wish = if options.tolerance.ties_steps() { Wish::default() } else { options.wish };
        let found = limits
            .attempt(work.unwrap_or(u64::MAX), |limits| ZonePlanner { limits, ..planner }.plan(wish))?;
        Ok(match found {
            Some(Ok(chosen)) => Some(Conclusion::Best(chosen.steps.clone(), Some(chosen))),
            Some(Err(absence)) => Some(Conclusion::NoPlan(planner.cutoffs(&absence)?, Some(absence))),
            None => None,
        })
    }

    /// `steps` are the best plan that bears the jitter alone.
    fn with_tied_errors(&self, steps: &[Step], work: Option<u64>) -> Analysed<Option<Conclusion>> {
        let Question { options, limits, .. } = self.question;
        let known = self.in_hand.as_ref().map(|plan| &plan.steps[..]);
        log::info!("searching the windows of actual times, for skew and drift");
        let found = limits.attempt(work.unwrap_or(u64::MAX), |limits| {
            ZonePlanner { limits, known, ..self.question.planner(&self.bounds) }
                .tied(steps.len(), options.wish)
        })?;
        Ok(found.map(|found| {
            found.map_or_else(
                |cutoffs| Conclusion::NoPlan(cutoffs, None),
                |(steps, chosen)| Conclusion::Best(steps, chosen),
            )
        }))
    }

    /// The best plan, if the relaxation shows it. That pays only where the search among all plans has wide beliefs.
    fn by_relaxation(&self) -> Analysed<Option<Chosen>> {
        let Question { memory, limits, .. } = self.question;
        if self.in_hand.is_none() || memory.widest_belief() <= budgets::NARROW_BELIEF.get() {
            return Ok(None);
        }
        let work = limits.work().saturating_mul(budgets::RELAXATION_FACTOR.work());
        Ok(limits
            .attempt(work, |limits| ZonePlanner { limits, ..self.question.planner(&self.bounds) }.greedy())?
            .flatten())
    }

    /// Checks the best plan, unless it is the one in hand.
    fn best(&mut self, steps: Vec<Step>, chosen: Option<Chosen>) -> Analysed<Plan> {
        let checked = match self.in_hand.as_ref().filter(|plan| plan.steps == steps) {
            Some(plan) => Checked { certificate: Ok(None), is_rechecked: plan.is_rechecked },
            None => self.question.certifier.confirm(&steps, &self.bounds.horizon, FollowUntil::Horizon)?,
        };
        match checked.certificate {
            Err(stop) if self.in_hand.is_some() => Err(stop),
            _ => Ok(Plan::new((steps, chosen), checked, true)),
        }
    }
}
