//! Plans, and what is proved about them.

use super::{Edge, Run, Time};
use crate::model::{ActionId, Game};
use crate::plan;
use crate::project::EdgeName;
use crate::report::window::inequalities;

/// The outcome of [`Model::plan`](super::Model::plan).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Planned {
    /// The best of the robust plans with the fewest steps, if it is [`Plan::optimal`].
    Plan(Plan),
    /// It is proved that no robust plan exists within these bounds.
    #[non_exhaustive]
    NoPlan {
        /// `None` if the proof holds for every horizon.
        horizon: Option<Time>,
        /// `None` if the proof holds for any number of steps.
        max_steps: Option<usize>,
    },
    /// Nothing is proved, for this reason.
    Undecided(String),
    /// With [`Options::hybrid`](super::Options::hybrid): no plan is robust within the bounds, but a strategy wins
    /// after these steps. [`Answer::json`](super::Answer::json) has its rules.
    #[non_exhaustive]
    Hybrid {
        /// In order. Alone they do not reach the goal.
        steps: Vec<Step>,
        /// Whether the certifier has confirmed that no run has a fault up to the last of them.
        certified: bool,
        /// The time by which the strategy reaches the goal, if it is known.
        finish: Option<Time>,
    },
}

impl Planned {
    pub(super) fn new(game: &Game, outcome: &plan::PlanOutcome, bounds: Option<&plan::Bounds>) -> Self {
        let edge = |&action: &ActionId| Edge::new(game, &game.actions[action]);
        let steps = |plan: &plan::Plan| {
            plan.steps.iter().map(|it| Step { time: Time(it.time.clone()), edge: edge(&it.action) }).collect()
        };
        let window = |it: &plan::Window| Window {
            edges: it.actions.iter().map(edge).collect(),
            constraints: inequalities(it),
        };
        match outcome {
            plan::PlanOutcome::Plan(plan) => Planned::Plan(Plan {
                steps: steps(plan),
                certified: plan.certificate == Ok(None),
                optimal: plan.is_best,
                window: plan.window.as_ref().map(inequalities),
                windows: plan.windows.as_ref().map(|all| all.iter().map(window).collect()),
                margin: plan.margin.clone().map(Time),
            }),
            plan::PlanOutcome::Hybrid(plan, solution) => Planned::Hybrid {
                steps: steps(plan),
                certified: plan.certificate == Ok(None),
                finish: solution.finish.as_ref().map(|it| Time(it.time.clone())),
            },
            plan::PlanOutcome::NoPlan(plan::NoPlan { proof, .. }) => Planned::NoPlan {
                horizon: bounds.filter(|_| !proof.for_every_horizon).map(|it| Time(it.horizon.clone())),
                max_steps: bounds.filter(|_| !proof.for_any_steps).map(|it| it.max_steps),
            },
        }
    }
}

/// Fixed times for the controller's steps that reach the goal safely, whatever the system does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// In order.
    pub steps: Vec<Step>,
    /// Whether the certifier has confirmed it. It cannot when a limit is reached, or stopwatches leave it in doubt.
    pub certified: bool,
    /// Whether it is proved to be the best. It is not when a limit is reached with a certified plan in hand.
    pub optimal: bool,
    /// Inequalities such as `t2 - t1 == 10`. The same steps are robust at all times that meet them.
    pub window: Option<Vec<String>>,
    /// With [`Options::all_windows`](super::Options::all_windows). Together they hold all plans with the fewest steps.
    pub windows: Option<Vec<Window>>,
    /// With [`Options::prefer_margin`](super::Options::prefer_margin): the smallest slack in its window.
    pub margin: Option<Time>,
}

/// Steps that are a robust plan at all times that meet the constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Window {
    /// Those of the steps, in order.
    pub edges: Vec<Edge>,
    /// As in [`Plan::window`].
    pub constraints: Vec<String>,
}

/// An edge for the controller to take, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Counts from the start of the system, or from the moment that the options name.
    pub time: Time,
    /// One of the model's [`Process::edges`](super::Process::edges).
    pub edge: Edge,
}

impl Step {
    /// A step of a plan of one's own.
    pub fn new(time: impl Into<Time>, edge: &Edge) -> Self {
        Step { time: time.into(), edge: edge.clone() }
    }

    pub(super) fn named(&self) -> (crate::model::Time, EdgeName) {
        let Edge { process, index, source, select, .. } = self.edge.clone();
        // The target of an edge from a run lies past its branchpoints.
        let (edge, source, target) = (Some(index), Some(source), None);
        let name = EdgeName {
            process,
            edge,
            source,
            target,
            select: select.into_iter().collect(),
            fingerprint: None,
        };
        (self.time.0.clone(), name)
    }
}

/// The outcome of [`Model::certify`](super::Model::certify).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certificate {
    /// No run of any length has a fault.
    Robust,
    /// The run has the fault in its last state.
    Fails(Fault, Run),
    /// Nothing is proved, for this reason.
    Undecided(String),
}

/// How a run beats a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It reaches a state that is not safe.
    Unsafe,
    /// A step is due and cannot be taken.
    Disabled,
    /// The horizon passes without the goal; with no horizon, time passes for ever.
    Late,
    /// It reaches a state from which no run under the plan reaches the goal.
    Stuck,
}

impl Fault {
    pub(super) fn new(fault: plan::Fault) -> Self {
        match fault {
            plan::Fault::Unsafe => Fault::Unsafe,
            plan::Fault::Disabled => Fault::Disabled,
            plan::Fault::Late => Fault::Late,
            plan::Fault::Stuck => Fault::Stuck,
        }
    }
}
