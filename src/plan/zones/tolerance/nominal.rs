//! From windows of actual times to windows of the nominal times that bear a tolerance.
//!
//! A plan bears it if its actual times miss each zone of those that fail. That is sure where the two differ on one pair of
//! steps, and for which plans they do is again a matter of bounds on pairs. With drift, more plans may miss a zone than that
//! shows; [`tied`](super::tied) looks for those.

use num_traits::{One, Signed};

use crate::limits::Limits;
use crate::model::*;
use crate::plan::Tolerance;
use crate::plan::problem::{Gap, scale_of, scaled};
use crate::plan::zones::beliefs::Placement;
use crate::plan::zones::windows;
use crate::plan::zones::windows::Window;
use crate::rational::common_denominator;
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// Every plan in the result has all its actual times in `windows`, which have the same steps.
pub fn nominal_windows(
    windows: &[Window],
    tolerance: &Tolerance,
    tick: Option<&Time>,
    limits: &Limits,
) -> Analysed<Vec<Window>> {
    let Some(Window { actions, times, scale }) = windows.first() else { return Ok(Vec::new()) };
    let order = Vec::from_iter((1..times.dim()).map(|step| Constraint::new(step - 1, step, Bound::ZERO)));
    let ordered = Federation::from_iter(Dbm::unconstrained(times.dim()).meeting(&order));
    let failing = ordered.clone().minus(&windows.iter().map(|it| it.times.clone()).collect(), limits)?;
    let touching =
        Vec::from_iter(failing.simplified(limits)?.zones().iter().map(|it| touching(it, *scale, tolerance)));
    let finest = || common_denominator(touching.iter().flatten().map(|it| &it.limit));
    let scale = scale_of(&tick.map_or_else(finest, |it| it.denom().clone()))?;
    let placement = Placement { tick: tick.map(|it| scaled(it, scale)).transpose()?, ..Placement::default() };
    let mut bearing = ordered;
    for bounds in touching {
        let bounds =
            bounds.iter().map(|it| it.in_units(scale, placement.tick)).collect::<Analysed<Vec<_>>>()?;
        if let Some(zone) = Dbm::unconstrained(times.dim()).meeting(&bounds) {
            bearing = placement.all_on_grid(bearing.without(&zone, limits)?);
        }
    }
    let window = |times| Window { actions: actions.clone(), times, scale };
    Ok(windows::joined(bearing.into_iter().map(window).collect(), limits)?)
}

/// The nominal times for which no pair of steps keeps the actual ones out of `zone`.
fn touching(zone: &Dbm, scale: i64, tolerance: &Tolerance) -> Vec<Gap> {
    let (fast, slow) = (Time::one() - &tolerance.drift, Time::one() + &tolerance.drift);
    let mut gaps = Vec::new();
    for Gap { left, right, limit, strict } in zone.constraints().map(|it| Gap::of(it, scale)) {
        let mut add = |left: usize, right: usize, rate: &Time| {
            let limit = &limit + tolerance.play(left.min(right));
            gaps.extend(rate.is_positive().then(|| Gap { left, right, limit: limit / rate, strict }));
        };
        add(left, right, if left > right { &fast } else { &slow });
        // No step comes before the start, whatever its error.
        if right == 0 && left > 1 {
            add(left, 1, &fast);
        } else if 0 < left && left < right {
            add(0, right, &slow);
        }
    }
    gaps
}

impl Gap {
    /// With a `tick`, for the times on its grid.
    fn in_units(&self, scale: i64, tick: Option<i64>) -> Analysed<Constraint> {
        let whole = |time: Time| scaled(&time.abs(), 1).map(|it| if time.is_negative() { -it } else { it });
        let most = &self.limit * whole_time(scale);
        let bound = match tick.map(whole_time) {
            None => Bound::new(whole(most)?, self.strict),
            Some(tick) if self.strict => Bound::at_most(whole(((most / &tick).ceil() - Time::one()) * tick)?),
            Some(tick) => Bound::at_most(whole((most / &tick).floor() * tick)?),
        };
        Ok(Constraint::new(self.left, self.right, bound))
    }
}
