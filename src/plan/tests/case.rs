//! A random game with an objective, and the questions that the tests put to the engines.

use super::*;
use crate::smt::Depths;
use crate::testing::{no_limits, random_game_with, random_objective, scaled};

pub const HORIZON: i32 = 6;
pub const MAX_STEPS: usize = 4;

/// Ends the few searches that would take longer than all others together.
pub const WORK: u64 = 300_000;

/// The same for Z3, whose work is not counted.
pub fn bmc_limits() -> Limits {
    no_limits().at_most(std::time::Duration::from_secs(1))
}

#[derive(Clone)]
pub struct Case {
    pub model: String,
    query: String,
    pub game: Game,
    pub objective: Objective,
    pub anchor: Option<Anchor>,
}

impl Case {
    pub fn of(trial: &mut Trial) -> Self {
        Self::with(Features::random(&trial.dice), trial)
    }

    pub fn with(features: Features, trial: &mut Trial) -> Self {
        let (model, query) =
            (random_game_with(&trial.dice, features), random_objective(&trial.dice, features));
        let outlives_goal = trial.dice.one_in(4);
        trial.note("model", &model);
        trial.note(
            "objective",
            format!("{query}{}", if outlives_goal { ", as --goal and --avoid" } else { "" }),
        );
        Self::compiled(model, query, outlives_goal)
    }

    pub fn compiled(model: String, query: String, outlives_goal: bool) -> Self {
        let (game, objective) = problem(&model, &query, outlives_goal);
        Self { model, query, game, objective, anchor: None }
    }

    pub fn with_model(&self, model: String) -> Self {
        Self::compiled(model, self.query.clone(), self.objective.outlives_goal)
    }

    /// Under the budgets of the moment.
    pub fn recompiled(&self) -> Self {
        self.with_model(self.model.clone())
    }

    pub fn scaled(&self, factor: i64) -> Self {
        self.with_model(scaled(&self.model, factor))
    }

    pub fn certifier<'a>(&'a self, limits: &'a Limits) -> Certifier<'a> {
        Certifier::new(&self.game, &self.objective, self.anchor.as_ref(), limits)
    }

    pub fn answer(&self, options: &PlanOptions, work: u64) -> PlanAnswer {
        let options = PlanOptions { anchor: self.anchor.clone(), ..options.clone() };
        let limits = if options.engine == PlanEngine::Bmc { bmc_limits() } else { no_limits() };
        synthesize(&self.game, &self.objective, &options, &limits.with_budget(work))
    }

    /// The best plan or that there is none, unless the work runs out.
    pub fn best(&self, options: &PlanOptions) -> Option<Option<Plan>> {
        best_of(self.answer(options, WORK))
    }

    pub fn best_earliness(&self, options: &PlanOptions) -> Option<Option<Earliness>> {
        self.best(options).map(|plan| plan.map(|it| earliness(&it.steps)))
    }
}

/// With the usual budgets only a limit, or the depth of BMC, may leave a random game without an answer.
pub fn best_of(answer: PlanAnswer) -> Option<Option<Plan>> {
    match answer.outcome {
        Ok(PlanOutcome::Plan(plan)) => {
            assert_eq!(unless_weakened(plan.certificate.clone())?, None);
            plan.is_best.then_some(Some(plan))
        }
        Ok(PlanOutcome::NoPlan(_)) => Some(None),
        Ok(PlanOutcome::Hybrid(..)) => panic!("nobody asked for a hybrid plan"),
        Err(Stop::Limit(_)) => None,
        Err(stop) if answer.engine == PlanEngine::Bmc => unless_weakened(Err(stop)),
        Err(stop) => panic!("{stop:?}"),
    }
}

pub fn within(horizon: Time, max_steps: usize) -> PlanOptions {
    PlanOptions { horizon: Some(horizon), max_steps: Some(max_steps), ..open_bounds() }
}

pub fn with_all_windows(options: PlanOptions) -> PlanOptions {
    PlanOptions { wish: Wish { all: true, ..options.wish }, ..options }
}

pub fn open_bounds() -> PlanOptions {
    PlanOptions { engine: PlanEngine::Zones, ..PlanOptions::default() }
}

pub fn by_bmc(options: PlanOptions) -> PlanOptions {
    PlanOptions { engine: PlanEngine::Bmc, depths: Depths { min: None, max: Some(16) }, ..options }
}

/// The number of steps, the last time and then all times; less is better. A strict bound has no earliest time, so a time
/// counts as its whole part and whether it is more.
type Earliness = (usize, Vec<(Time, bool)>);

pub fn earliness(steps: &[Step]) -> Earliness {
    let times = steps.last().into_iter().chain(steps).map(|it| (it.time.floor(), !it.time.is_integer()));
    (steps.len(), times.collect())
}

pub fn fault_of(certifier: &Certifier, steps: &[Step], horizon: Option<&Time>) -> Option<Fault> {
    let failure = certifier.certify(steps, horizon);
    failure.unwrap_or_else(|stop| panic!("{stop:?} for {}", written(steps, horizon))).map(|it| it.fault)
}

pub fn written(steps: &[Step], horizon: Option<&Time>) -> String {
    let steps = Vec::from_iter(steps.iter().map(|it| format!("action {} at {}", it.action.index(), it.time)));
    format!("[{}]{}", steps.join(", "), horizon.map_or(String::new(), |it| format!(" within {it}")))
}
