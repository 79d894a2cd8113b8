//! From windows of actual times to windows of the nominal times that bear a tolerance.
//!
//! A plan bears it if its actual times miss each zone of those that fail. That is sure where the two differ on one pair of
//! steps, and for which plans they do is again a matter of bounds on pairs. With drift, more plans may miss a zone than that
//! shows; [`tied`](super::tied) looks for those.

use num_integer::Integer;
use num_traits::{One, Signed};

use super::placement::Placement;
use super::window::{self, Window};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::Tolerance;
use crate::plan::stages::{scale_of, scaled};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// On the time from step `right` to step `left`.
struct GapBound {
    left: usize,
    right: usize,
    most: Time,
    is_strict: bool,
}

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
    let finest = || touching.iter().flatten().fold(One::one(), |all, it| it.most.denom().lcm(&all));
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
    Ok(window::joined(bearing.into_iter().map(window).collect(), limits)?)
}

/// The nominal times for which no pair of steps keeps the actual ones out of `zone`.
fn touching(zone: &Dbm, scale: i64, tolerance: &Tolerance) -> Vec<GapBound> {
    let (fast, slow) = (Time::one() - &tolerance.drift, Time::one() + &tolerance.drift);
    let mut limits = Vec::new();
    for Constraint { left, right, bound } in zone.constraints() {
        let mut add = |left: usize, right: usize, rate: &Time| {
            let most = Time::new(bound.constant().into(), scale.into()) + tolerance.play(left.min(right));
            limits.extend(rate.is_positive().then(|| GapBound {
                left,
                right,
                most: most / rate,
                is_strict: bound.is_strict(),
            }));
        };
        add(left, right, if left > right { &fast } else { &slow });
        // No step comes before the start, whatever its error.
        if right == 0 && left > 1 {
            add(left, 1, &fast);
        } else if 0 < left && left < right {
            add(0, right, &slow);
        }
    }
    limits
}

impl GapBound {
    /// With a `tick`, for the times on its grid.
    fn in_units(&self, scale: i64, tick: Option<i64>) -> Analysed<Constraint> {
        let whole = |time: Time| scaled(&time.abs(), 1).map(|it| if time.is_negative() { -it } else { it });
        let most = &self.most * whole_time(scale);
        let bound = match tick.map(whole_time) {
            None => Bound::new(whole(most)?, self.is_strict),
            Some(tick) if self.is_strict => {
                Bound::at_most(whole(((most / &tick).ceil() - Time::one()) * tick)?)
            }
            Some(tick) => Bound::at_most(whole((most / &tick).floor() * tick)?),
        };
        Ok(Constraint::new(self.left, self.right, bound))
    }
}
