//! How a plan is to be sought.

use crate::model::Time;
use crate::plan::{Anchor, Tolerance};
use crate::smt::Depths;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PlanEngine {
    /// Zones; and BMC where stopwatches need it, or on a second thread.
    #[default]
    Auto,
    Bmc,
    Zones,
    Paper,
}

#[derive(Clone, Default)]
pub struct PlanOptions {
    pub engine: PlanEngine,
    pub horizon: Option<Time>,
    pub max_steps: Option<usize>,
    pub depths: Depths,
    pub wish: Wish,
    pub anchor: Option<Anchor>,
    pub tolerance: Tolerance,
    /// Every time of the plan is a multiple of this.
    pub tick: Option<Time>,
    pub hybrid: bool,
    /// Any certified plan will do.
    pub first: bool,
    /// Whether to find out what each step does.
    pub with_effects: bool,
    /// For finding out how far the steps may be off.
    pub leeway: Option<Effort>,
}

impl PlanOptions {
    /// Whether steps come at any exact times, counted from the start of the system. Only zones know other plans.
    pub fn has_plain_times(&self) -> bool {
        self.anchor.is_none() && self.tolerance.is_none() && self.tick.is_none()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preference {
    #[default]
    Earliest,
    Margin,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Wish {
    pub prefer: Preference,
    pub all: bool,
}

impl Wish {
    pub fn needs_windows(self) -> bool {
        self.all || self.prefer == Preference::Margin
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Effort {
    Little,
    Unbounded,
}
