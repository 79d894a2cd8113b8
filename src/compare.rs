//! A fixed plan and a reactive strategy for the same objective.

use std::time::{Duration, Instant};

use crate::limits::Limits;
use crate::model::*;
use crate::plan::{self, Certifier, Plan, PlanOutcome, Tolerance};
use crate::strategy::{self, Finish, Request, Start};

pub struct Comparison {
    pub fixed: Fixed,
    pub reactive: Reactive,
}

pub struct Fixed {
    pub answer: plan::PlanAnswer,
    /// The time by which every run under the plan has reached the goal.
    pub finish: Option<Time>,
    pub took: Duration,
}

pub struct Reactive {
    pub outcome: Analysed<Contest>,
    /// For the verdict, and for the checked strategy if there is one.
    pub took: Duration,
}

/// What is `None` was not computed within the limits.
pub enum Contest {
    Won {
        finish: Option<Finish>,
        rules: Option<usize>,
    },
    /// The cause is sought only if a plan exists.
    Lost(Option<Loophole>),
}

/// What the environment may do in a game, and not against a plan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loophole {
    ZeroTimeLoop,
    /// It stays put where time cannot pass, since none of its moves is forced.
    Standstill,
}

impl Fixed {
    pub fn plan(&self) -> Option<&Plan> {
        match &self.answer.outcome {
            Ok(PlanOutcome::Plan(plan)) => Some(plan),
            _ => None,
        }
    }
}

/// The planner may use half of the time.
pub fn compare(
    game: &Game,
    objective: &Objective,
    options: &plan::PlanOptions,
    limits: &Limits,
) -> Comparison {
    let share = limits.time_left().map_or_else(|| limits.clone(), |left| limits.at_most(left / 2));
    let started = Instant::now();
    let answer = plan::synthesize(game, objective, options, &share);
    let mut fixed = Fixed { answer, finish: None, took: started.elapsed() };
    let certifier = |limits| {
        Certifier::new(game, objective, options.anchor.as_ref(), limits).with(&options.tolerance, None)
    };
    if let Some((plan, bounds)) = fixed.plan().zip(fixed.answer.bounds.as_ref()) {
        fixed.finish = worst_finish(&certifier(&share), plan, &options.tolerance, &bounds.horizon).ok();
    }
    let reactive = match options.anchor.as_ref().map_or(Ok(Vec::new()), |_| certifier(limits).starts()) {
        Ok(starts) => react(game, objective, &starts, fixed.plan().is_some(), limits),
        Err(stop) => Reactive { outcome: Err(stop), took: Duration::ZERO },
    };
    Comparison { fixed, reactive }
}

/// The least horizon for which the plan is robust. It lies a whole time from the start or from a step.
fn worst_finish(certifier: &Certifier, plan: &Plan, tolerance: &Tolerance, horizon: &Time) -> Analysed<Time> {
    let grid = whole_time(tolerance.fineness(&plan.steps));
    let last = tolerance.latest(&plan.steps);
    let (mut low, mut high) = ((last * &grid).to_integer(), (horizon * &grid).ceil().to_integer());
    // Most plans are done with their last step.
    let mut probe = low.clone();
    while low < high {
        match certifier.certify(&plan.steps, Some(&(whole_time(probe.clone()) / &grid)))? {
            None => high = probe,
            Some(_) => low = probe + 1,
        }
        probe = (&low + &high) / 2;
    }
    // Only stopwatches can make it need the part of a horizon that is off the grid.
    Ok((whole_time(low) / grid).min(horizon.clone()))
}

fn react(game: &Game, objective: &Objective, starts: &[Start], has_plan: bool, limits: &Limits) -> Reactive {
    let winning = Winning::Until { safe: objective.safe.clone(), goal: objective.goal.clone() };
    let plain = Request { outlives_goal: objective.outlives_goal, starts, ..Request::default() };
    let mut took = Duration::ZERO;
    let solve = |request| strategy::solve(game, &ControlMode::Plain, &winning, request, limits);
    let mut timed = |request| {
        let started = Instant::now();
        let solution = solve(request);
        took = if solution.is_ok() || took.is_zero() { started.elapsed() } else { took };
        solution
    };
    let outcome = timed(plain).and_then(|verdict| {
        if !verdict.wins {
            // The plan wins every play in which time passes and the environment never stays put.
            let obliged = has_plan.then(|| solve(Request { obliging: true, ..plain }).ok()).flatten();
            return Ok(Contest::Lost(
                obliged.map(|it| if it.wins { Loophole::Standstill } else { Loophole::ZeroTimeLoop }),
            ));
        }
        let finish = within_limits(solve(Request { finish: true, ..plain }))?.and_then(|it| it.finish);
        let strategy = within_limits(timed(Request { strategy: true, ..plain }))?.and_then(|it| it.strategy);
        Ok(Contest::Won { finish, rules: strategy.map(|it| it.size()) })
    });
    Reactive { outcome, took }
}

/// A limit costs a figure, not the verdict.
fn within_limits<T>(result: Analysed<T>) -> Analysed<Option<T>> {
    match result {
        Err(Stop::Limit(_)) => Ok(None),
        other => other.map(Some),
    }
}
