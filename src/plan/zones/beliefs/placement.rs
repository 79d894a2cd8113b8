//! Nominal times: on a grid, and with the step itself a little before or after.
//!
//! With jitter, the clock of a step starts at its nominal time, so a belief has the states of all its actual times.

use crate::zone::{Bound, Constraint, Dbm, Federation, Origin};

/// In the units of the search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    pub jitter: i64,
    pub tick: Option<i64>,
    /// A point of the grid.
    pub offset: i64,
}

impl Placement {
    /// The smallest zone with all the points of `times` that are on the grid. Its corners are on the grid, and so are
    /// those of its projections and of its intersections with others of its kind.
    pub fn on_grid(self, times: &Dbm) -> Option<Dbm> {
        let Some(tick) = self.tick else { return Some(times.clone()) };
        let tight = |it: Constraint| {
            let most = it.bound.constant() - i64::from(it.bound.is_strict());
            let shift = self.offset * (i64::from(it.left > 0) - i64::from(it.right > 0));
            Constraint { bound: Bound::at_most(most - (most - shift).rem_euclid(tick)), ..it }
        };
        times.meeting(&Vec::from_iter(times.constraints().map(tight)))
    }

    pub fn all_on_grid(self, times: Federation) -> Federation {
        if self.tick.is_some() { times.map(|it| self.on_grid(it)) } else { times }
    }

    /// The latest time on the grid that is not after `time`.
    pub fn floor(self, time: i64) -> i64 {
        time - self.tick.map_or(0, |tick| (time - self.offset).rem_euclid(tick))
    }

    /// `least` bounds a negated time; this is the same bound for the times on the grid.
    pub fn first_from(self, least: Bound) -> Bound {
        let first = |tick| self.floor(i64::from(least.is_strict()) - least.constant() + tick - 1);
        self.tick.map_or(least, |tick| Bound::at_most(-first(tick)))
    }

    /// `zone` with a new last position, which is within the jitter of `position`.
    pub fn beside(self, zone: &Dbm, position: usize) -> Dbm {
        let (new, near) = (zone.dim(), Bound::at_most(self.jitter));
        if self.jitter == 0 {
            return zone.project((0..new).chain([position]));
        }
        let mut wider = zone.extended(1);
        let _always_inhabited = wider
            .constrain_all(&[Constraint::new(new, position, near), Constraint::new(position, new, near)]);
        wider
    }

    /// The nominal times of a step that may come at one of `moments`.
    pub fn around(self, moments: &Dbm) -> Dbm {
        let now = moments.dim() - 1;
        self.beside(moments, now).project((0..now).chain([now + 1]))
    }

    /// Where the states repeat at `moments`: the moments that only a step after such a repeat can meet. The repeat
    /// must be whole ticks after its landmark, so that the rest of a plan stays on the grid when it moves there.
    pub fn after_repeat(self, moments: Federation) -> Federation {
        if self == Self::default() {
            return moments;
        }
        moments.map(|it| {
            let now = it.dim() - 1;
            let later = Origin { offset: 2 * self.jitter, ..Origin::clock(now) };
            Some(self.on_grid(it)?.assigned(&Vec::from_iter((0..now).map(Origin::clock).chain([later]))))
        })
    }
}
