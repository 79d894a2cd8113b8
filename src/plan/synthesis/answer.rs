//! What a planner answers.

use crate::model::*;
use crate::plan::zones::FoundPlan;
use crate::plan::{
    Bounds, Checked, Failure, Leeway, LowerBound, Obstruction, PlanEngine, PlanOptions, Step, StepEffect,
    Window,
};
use crate::strategy::Solution;

pub struct PlanAnswer {
    /// The one that gave the outcome, so never `Auto`.
    pub engine: PlanEngine,
    /// The last that were tried; the paper's formula has none.
    pub bounds: Option<Bounds>,
    /// Those before the last, within which no plan exists.
    pub ruled_out: Option<Bounds>,
    /// Of the plans within the last horizon.
    pub lower_bound: LowerBound,
    /// The depth of the unrolling.
    pub k: Option<usize>,
    /// The depths at which the paper's formula is unsatisfiable.
    pub unsat: Vec<usize>,
    pub outcome: Analysed<PlanOutcome>,
    /// Of each step, if they were asked for and quick to find.
    pub effects: Vec<StepEffect>,
    pub leeway: Option<Leeway>,
}

impl PlanAnswer {
    pub(super) fn new(engine: PlanEngine, k: Option<usize>, outcome: Analysed<PlanOutcome>) -> Self {
        let (bounds, ruled_out, lower_bound, unsat, effects, leeway) = Default::default();
        Self { engine, bounds, ruled_out, lower_bound, k, unsat, outcome, effects, leeway }
    }
}

pub enum PlanOutcome {
    Plan(Plan),
    /// Fixed times first, then the strategy.
    Hybrid(Plan, Box<Solution>),
    NoPlan(NoPlan),
}

pub struct Plan {
    pub steps: Vec<Step>,
    /// Whether a search that ran to its end has shown that no plan within the bounds is better.
    pub is_best: bool,
    pub window: Option<Window>,
    pub margin: Option<Time>,
    pub windows: Option<Vec<Window>>,
    /// What the certifier says: no fault, a fault (only of the paper's plans), or why it could not finish.
    pub certificate: Analysed<Option<Failure>>,
    /// Whether the second check has run to its end and agrees.
    pub is_rechecked: bool,
}

impl Plan {
    pub(super) fn new((steps, chosen): FoundPlan, checked: Checked, is_best: bool) -> Self {
        let Checked { certificate, is_rechecked } = checked;
        let (window, margin, windows) =
            chosen.map_or((None, None, None), |it| (Some(it.window), it.margin, it.windows));
        Self { steps, is_best, window, margin, windows, certificate, is_rechecked }
    }
}

pub struct NoPlan {
    /// No plan is shorter; `None` if no edges lead to the goal.
    pub fewest_steps: Option<usize>,
    pub proof: Proof,
    /// Whether no plan at all, even one that is sure to fail, meets an invalid evaluation.
    pub is_known_valid: bool,
    pub obstruction: Option<Obstruction>,
    /// Whether the reason is an anchor that allows a start after the deadline of the goal.
    pub may_start_too_late: bool,
}

/// How far past the bounds a proof of "no plan" holds.
#[derive(Clone, Copy)]
pub struct Proof {
    pub for_every_horizon: bool,
    pub for_any_steps: bool,
}

impl Proof {
    /// Whether it holds past each bound that the user has left open.
    pub fn covers(self, options: &PlanOptions) -> bool {
        (self.for_every_horizon || options.horizon.is_some())
            && (self.for_any_steps || options.max_steps.is_some())
    }
}
