//! From a question to a certified answer: picks the engine, grows the bounds, and has each plan checked.

use super::bounds::{Bounds, Cost, Proof};
use super::certify::Certifier;
use super::follow::Extent;
use super::options::{Engine, Options, Preference};
use super::zones::{Absence, Chosen, Obstruction, Planner, ProofAttempts, Window};
use super::{Failure, Problem, Step, bmc, paper};
use crate::limits::Limits;
use crate::model::*;

use crate::strategy::{self, Solution};

pub struct Answer {
    /// The one that gave the outcome, so never `Auto`.
    pub engine: Engine,
    /// The last that were tried; the paper's formula has none.
    pub bounds: Option<Bounds>,
    /// Those before the last, within which no plan exists.
    pub ruled_out: Option<Bounds>,
    /// The depth of the unrolling.
    pub k: Option<usize>,
    /// The depths at which the paper's formula is unsatisfiable.
    pub unsat: Vec<usize>,
    pub outcome: Analysed<Outcome>,
}

pub enum Outcome {
    Plan(Plan),
    /// Fixed times first, then the strategy.
    Hybrid(Plan, Box<Solution>),
    NoPlan(NoPlan),
}

pub struct Plan {
    pub steps: Vec<Step>,
    pub window: Option<Window>,
    pub margin: Option<Time>,
    pub windows: Option<Vec<Window>>,
    /// What the certifier says: no fault, a fault (only of the paper's plans), or why it could not finish.
    pub certificate: Analysed<Option<Failure>>,
}

pub struct NoPlan {
    /// No plan is shorter, by the automata's arrows alone; `None` if these do not lead to the goal.
    pub fewest_steps: Option<usize>,
    pub proof: Proof,
    pub obstruction: Option<Obstruction>,
}

pub fn synthesize(game: &Game, objective: &Objective, options: &Options, limits: &Limits) -> Answer {
    let certifier = Certifier::new(game, objective, options.anchor.as_ref(), limits);
    let synthesis = Synthesis { game, objective, options, certifier: &certifier, limits };
    let wants_zones = options.hybrid || options.anchor.is_some() || options.wish.needs_windows();
    match options.engine {
        Engine::Paper => synthesis.by_paper(),
        Engine::Auto => match synthesis.within_bounds(Engine::Zones) {
            Answer { outcome: Err(Stop::Undecided { .. }), .. }
                if game.obstacles.is_empty() && !wants_zones =>
            {
                synthesis.within_bounds(Engine::Bmc)
            }
            answer => answer,
        },
        engine => synthesis.within_bounds(engine),
    }
}

/// A plan or none, each with what zones know about it.
type Found = Result<(Vec<Step>, Option<Chosen>), Option<Absence>>;

struct Synthesis<'a> {
    game: &'a Game,
    objective: &'a Objective,
    options: &'a Options,
    certifier: &'a Certifier<'a>,
    limits: &'a Limits,
}

impl Synthesis<'_> {
    fn planner<'b>(&'b self, bounds: &'b Bounds) -> Planner<'b> {
        let Self { game, objective, limits, certifier, .. } = *self;
        Planner {
            problem: Problem {
                game,
                objective,
                horizon: &bounds.horizon,
                max_steps: bounds.max_steps,
                limits,
            },
            certifier,
        }
    }

    fn by_paper(&self) -> Answer {
        let searched = paper::plan(self.game, self.objective, self.options.depths, self.limits);
        let paper::PaperAnswer { unsat, found, stopped } =
            searched.unwrap_or_else(|stop| paper::PaperAnswer { stopped: Some(stop), ..Default::default() });
        let k = found.as_ref().map(|(k, _)| *k).or(unsat.last().copied());
        let exhausted = || {
            Stop::undecided(format!("unsat up to k_max = {}, which does not rule out a plan", k.unwrap_or(0)))
        };
        let outcome = found.ok_or_else(|| stopped.unwrap_or_else(exhausted)).map(|(_, steps)| {
            let certificate = self.certifier.certify(&steps, self.options.horizon.as_ref());
            Outcome::Plan(Plan { steps, window: None, margin: None, windows: None, certificate })
        });
        Answer { engine: Engine::Paper, bounds: None, ruled_out: None, k, unsat, outcome }
    }

    fn within_bounds(&self, engine: Engine) -> Answer {
        let mut bounds = Bounds::first(self.game, self.objective, self.options);
        let (mut ruled_out, mut k) = (None, None);
        let outcome = self.grow(engine, &mut bounds, &mut ruled_out, &mut k);
        Answer { engine, bounds: Some(bounds), ruled_out, k, unsat: Vec::new(), outcome }
    }

    fn grow(
        &self,
        engine: Engine,
        bounds: &mut Bounds,
        ruled_out: &mut Option<Bounds>,
        k: &mut Option<usize>,
    ) -> Analysed<Outcome> {
        let mut attempts = ProofAttempts::default();
        loop {
            let (zones_before, work_before) = (self.limits.states(), self.limits.work());
            let planner = self.planner(bounds);
            let found = match engine {
                Engine::Bmc => self.by_bmc(&planner, k)?,
                _ => planner
                    .plan(self.options.wish, None)?
                    .map(|chosen| (chosen.steps.clone(), Some(chosen)))
                    .map_err(Some),
            };
            let absence = match found {
                Ok((steps, chosen)) => {
                    return self
                        .certified(steps, chosen, &bounds.horizon, Extent::Horizon)
                        .map(Outcome::Plan);
                }
                Err(absence) => absence,
            };
            let (zones, work) = (self.limits.states() - zones_before, self.limits.work() - work_before);
            let mut proof = Proof {
                for_every_horizon: bounds.is_past_deadline(),
                for_any_steps: absence.as_ref().is_some_and(|it| !it.lacked_steps),
            };
            if !proof.for_every_horizon
                && let Some(for_any_steps) = planner.fails_for_every_horizon(&mut attempts)?
            {
                proof = Proof { for_every_horizon: true, for_any_steps };
            }
            let cost = absence.as_ref().map(|it| Cost { zones, work, remaining: it.remaining });
            match bounds.next(self.options, proof, cost) {
                Some(larger) => *ruled_out = Some(std::mem::replace(bounds, larger)),
                None => return self.without_plan(&planner, bounds, proof, absence),
            }
        }
    }

    fn by_bmc(&self, planner: &Planner, k: &mut Option<usize>) -> Analysed<Found> {
        if self.options.anchor.is_some() {
            return Err(Stop::undecided("BMC does not find anchored plans; use --engine zones"));
        }
        let referee = |steps: &[Step]| self.certifier.certify(steps, Some(planner.problem.horizon));
        let answer = bmc::plan(&planner.problem, self.options.depths, Some(&referee))?;
        *k = Some(answer.k);
        let Some(steps) = answer.steps else { return Ok(Err(None)) };
        let actions: Vec<ActionId> = steps.iter().map(|step| step.action).collect();
        let (wish, same_length) = (
            self.options.wish,
            Planner { problem: Problem { max_steps: steps.len(), ..planner.problem }, ..*planner },
        );
        if wish.needs_windows() {
            let chosen = same_length
                .plan(wish, None)?
                .ok()
                .filter(|it| it.steps.len() == steps.len())
                .ok_or_else(disagreement)?;
            let steps = if wish.prefer == Preference::Margin { chosen.steps.clone() } else { steps };
            return Ok(Ok((steps.clone(), Some(chosen.around(&steps)))));
        }

        let chosen = same_length
            .plan(wish, Some(&actions))
            .ok()
            .and_then(Result::ok)
            .filter(|it| it.window.holds(&steps));
        Ok(Ok((steps, chosen)))
    }

    fn certified(
        &self,
        steps: Vec<Step>,
        chosen: Option<Chosen>,
        horizon: &Time,
        extent: Extent,
    ) -> Analysed<Plan> {
        let certificate = match self.certifier.failure(&steps, horizon, extent) {
            Ok(Some(_)) => return Err(disagreement()),
            Err(invalid @ Stop::Invalid { .. }) => return Err(invalid),
            certificate => certificate,
        };
        let (window, margin, windows) =
            chosen.map_or((None, None, None), |it| (Some(it.window), it.margin, it.windows));
        Ok(Plan { steps, window, margin, windows, certificate })
    }

    fn without_plan(
        &self,
        planner: &Planner,
        bounds: &Bounds,
        proof: Proof,
        absence: Option<Absence>,
    ) -> Analysed<Outcome> {
        if self.options.hybrid
            && let Some(hybrid) = self.hybrid(planner)?
        {
            return Ok(hybrid);
        }
        // BMC has no explanation of its own, and the answer stands whether or not zones find one soon.
        let absence = absence.or_else(|| planner.briefly_absent());
        let obstruction = absence.and_then(|absence| planner.obstruction(absence).ok().flatten());
        Ok(Outcome::NoPlan(NoPlan { fewest_steps: bounds.fewest_steps, proof, obstruction }))
    }

    fn hybrid(&self, planner: &Planner) -> Analysed<Option<Outcome>> {
        if self.objective.outlives_goal {
            return Err(Stop::undecided(
                "hybrid plans need the objective as a query: --query 'control: A[ safe U goal ]'",
            ));
        }
        let winning = Winning::Until { safe: self.objective.safe.clone(), goal: self.objective.goal.clone() };
        let solve = |request| strategy::solve(self.game, &ControlMode::Plain, &winning, request, self.limits);
        let complete = strategy::Request { complete: true, ..Default::default() };
        let region = solve(complete)?;
        let Some((chosen, starts)) = planner.longest_prefix(&region)? else { return Ok(None) };
        let solution = solve(strategy::Request { strategy: true, starts: &starts, ..complete })?;
        let plan =
            self.certified(chosen.steps.clone(), Some(chosen), planner.problem.horizon, Extent::Steps)?;
        Ok(Some(Outcome::Hybrid(plan, Box::new(solution))))
    }
}

fn disagreement() -> Stop {
    Stop::undecided(
        "two of the engines disagree about a plan, which is a fault in clockplan; please report the model",
    )
}
