//! The largest skew and the largest jitter that a robust plan bears, each without other errors.
//!
//! The robust times are bounded by whole numbers, so each is a multiple of half the unit of the plan's times. Less of
//! either is never worse, so a bisection at half that again finds it, and whether it is borne itself.

use num_integer::Integer;

use super::follow::Extent;
use super::{Certifier, Step, Tolerance};
use crate::limits::budgets;
use crate::model::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Borne {
    UpTo(Time),
    Below(Time),
    /// The search for more was cut short.
    AtLeast(Time),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Leeway {
    pub skew: Borne,
    pub jitter: Borne,
}

impl Certifier<'_> {
    /// `None` for a plan with no steps, and with stopwatches. Without a `horizon`, what is borne is a lower bound.
    pub fn leeway(&self, steps: &[Step], horizon: Option<&Time>) -> Option<Leeway> {
        let last = &steps.last().filter(|_| self.game.stopwatch().is_none())?.time;
        let far = || {
            Some((last + whole_time(self.whole.largest_constant(self.limits).ok()?)).ceil() * whole_time(4))
        };
        let end = horizon.cloned().or_else(far)?;
        let unit = whole_time(1) / whole_time(Tolerance::default().fineness(steps).lcm(end.denom()) * 4);
        let borne = |tolerance: &dyn Fn(Time) -> Tolerance| {
            let limits = &self.limits.with_budget(budgets::LEEWAY_WORK.work());
            let mut certifier =
                Certifier::new(self.game, &self.objective, self.whole.anchor.as_ref(), limits);
            largest(&unit, |error| {
                certifier.tolerance = tolerance(error);
                let Some(losing) = certifier.losing_times(steps, &end, Extent::Horizon).ok()? else {
                    return Some(true);
                };
                // Times that are only late for a horizon of our own do not show a limit.
                let exact = || {
                    Certifier::new(self.game, &self.objective, self.whole.anchor.as_ref(), limits)
                        .certify(&losing, horizon)
                };
                exact().ok()?.map(|_| false)
            })
        };
        let skew = borne(&|skew| Tolerance { skew, ..Tolerance::default() });
        Some(Leeway { skew, jitter: borne(&|jitter| Tolerance { jitter, ..Tolerance::default() }) })
    }
}

/// `bears` holds of 0, and gives `None` where it cannot tell.
fn largest(unit: &Time, mut bears: impl FnMut(Time) -> Option<bool>) -> Borne {
    let (time, mut low, mut high) = (|units: u64| unit * whole_time(units), 0u64, None);
    while high != Some(low + 1) {
        let probe = high.map_or(low.saturating_mul(4).max(1), |high| low.midpoint(high));
        match bears(time(probe)).filter(|_| probe < u64::MAX) {
            Some(true) => low = probe,
            Some(false) => high = Some(probe),
            None => return Borne::AtLeast(time(low)),
        }
    }
    if low % 2 == 0 { Borne::UpTo(time(low)) } else { Borne::Below(time(low + 1)) }
}
