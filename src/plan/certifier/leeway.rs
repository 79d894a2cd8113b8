//! The largest skew and the largest jitter that a robust plan bears, each without other errors.
//!
//! The robust times are bounded by whole numbers, so each is a multiple of half the unit of the plan's times. Less of
//! either is never worse, so a bisection at half that again finds it, and whether it is borne itself.

use num_integer::Integer;

use crate::limits::budgets;
use crate::model::*;
use crate::plan::{Certifier, Effort, Step, Tolerance};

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
    /// Whether more effort may show more.
    pub is_cut_short: bool,
    /// The largest jitter that has been tried with success, or if there is none, the largest skew.
    pub proved: Tolerance,
}

impl Certifier<'_> {
    /// `None` for a plan with no steps. Without a `horizon`, the search ends far past the last step.
    pub fn leeway(&self, steps: &[Step], horizon: Option<&Time>, effort: Effort) -> Option<Leeway> {
        let last = &steps.last()?.time;
        let far = || {
            Some((last + whole_time(self.whole.largest_constant(self.limits).ok()?)).ceil() * whole_time(4))
        };
        let end = horizon.cloned().or_else(far)?;
        let unit = whole_time(1) / whole_time(Tolerance::default().fineness(steps).lcm(end.denom()) * 4);
        log::info!("looking for the largest skew and jitter that the plan bears");
        let mut is_cut_short = false;
        let mut borne = |tolerance: &dyn Fn(Time) -> Tolerance| {
            let limits = &self.limits.with_budget(match effort {
                Effort::Little => budgets::LEEWAY_WORK.work(),
                Effort::Unbounded => u64::MAX,
            });
            let mut certifier = self.under(limits);
            let (found, proved) = largest(&unit, |error| {
                certifier.tolerance = tolerance(Some(error).filter(|it| horizon.is_some() || *it <= end)?);
                certifier.certify(steps, horizon).ok().map(|failure| failure.is_none())
            });
            is_cut_short |= limits.spend(0).is_err();
            // Stopwatches add up lengths of time, so with them the limit may lie between two probes.
            (if self.game.stopwatch().is_some() { Borne::AtLeast(proved.clone()) } else { found }, proved)
        };
        let (skew, most_skew) = borne(&|skew| Tolerance { skew, ..Tolerance::default() });
        let (jitter, most_jitter) = borne(&|jitter| Tolerance { jitter, ..Tolerance::default() });
        let skew_alone = if most_jitter > Time::default() { Time::default() } else { most_skew };
        Some(Leeway {
            skew,
            jitter,
            is_cut_short,
            proved: Tolerance { skew: skew_alone, jitter: most_jitter, ..Tolerance::default() },
        })
    }
}

/// `bears` holds of 0, and gives `None` where it cannot tell. The second result is the most that it has held of.
fn largest(unit: &Time, mut bears: impl FnMut(Time) -> Option<bool>) -> (Borne, Time) {
    let (time, mut low, mut high) = (|units: u64| unit * whole_time(units), 0u64, None);
    while high != Some(low + 1) {
        let probe = high.map_or(low.saturating_mul(4).max(1), |high| low.midpoint(high));
        match bears(time(probe)).filter(|_| probe < u64::MAX) {
            Some(true) => low = probe,
            Some(false) => high = Some(probe),
            None => return (Borne::AtLeast(time(low)), time(low)),
        }
    }
    (if low % 2 == 0 { Borne::UpTo(time(low)) } else { Borne::Below(time(low + 1)) }, time(low))
}
