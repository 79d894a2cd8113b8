//! How a plan is to be sought.

use crate::model::{Condition, Time};
use crate::smt::Depths;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Zones; and BMC where stopwatches need it, or on a second thread.
    #[default]
    Auto,
    Bmc,
    Zones,
    Paper,
}

#[derive(Clone, Default)]
pub struct Options {
    pub engine: Engine,
    pub horizon: Option<Time>,
    pub max_steps: Option<usize>,
    pub depths: Depths,
    pub wish: Wish,
    pub anchor: Option<Condition>,
    pub hybrid: bool,
    /// Any certified plan will do.
    pub first: bool,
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
