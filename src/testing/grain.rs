//! Regions (Alur, Dill 1994) of concrete states, for games without diagonals.

use num_traits::Zero;

use crate::model::*;

/// Regions are `1 / grain` wide. Clocks count up to `ceiling`, and the global time up to `horizon`.
#[derive(Clone, Copy)]
pub struct Grain {
    pub grain: i32,
    pub ceiling: i32,
    pub horizon: i32,
}

/// What all states of one region share.
pub type RegionKey = (Vec<i32>, Vec<Time>, Time);

impl Grain {
    /// The values that are not past their ceilings, in grains. The others are set just past them.
    fn bounded<'a>(self, state: &'a mut Concrete) -> Vec<&'a mut Time> {
        let values = state
            .clocks
            .iter_mut()
            .skip(1)
            .map(|it| (it, self.ceiling))
            .chain([(&mut state.now, self.horizon)]);
        let bounded = |(value, ceiling): (&'a mut Time, i32)| {
            if *value > whole_time(ceiling) {
                *value = whole_time(ceiling + 1);
                return None;
            }
            Some(value)
        };
        values.filter_map(bounded).collect()
    }

    fn fractions(self, state: &mut Concrete) -> Vec<Time> {
        let mut fractions: Vec<Time> =
            self.bounded(state).iter().map(|it| (&**it * whole_time(self.grain)).fract()).collect();
        fractions.sort();
        fractions.dedup();
        fractions
    }

    /// Moves to the simplest state of the region.
    pub fn simplify(self, state: &mut Concrete) {
        let mut fractions = self.fractions(state);
        fractions.retain(|it| !it.is_zero());
        for value in self.bounded(state) {
            let grains = &*value * whole_time(self.grain);
            let rank = fractions.partition_point(|it| *it <= grains.fract());
            *value = (grains.floor() + Time::new(rank.into(), (fractions.len() + 1).into()))
                / whole_time(self.grain);
        }
    }

    pub fn key(self, state: &Concrete) -> RegionKey {
        let mut simple = state.clone();
        self.simplify(&mut simple);
        (simple.machine.state, simple.clocks.raw, simple.now)
    }

    /// A delay that leads into the next region.
    pub fn delay(self, state: &Concrete) -> Time {
        let fractions = self.fractions(&mut state.clone());
        let room = (whole_time(1) - fractions.last().cloned().unwrap_or_default()) / whole_time(self.grain);
        if fractions.first().is_some_and(Zero::is_zero) { room / whole_time(2) } else { room }
    }

    /// `None` if time cannot pass that far.
    pub fn next_region<'g>(self, state: &Concrete<'g>) -> Option<Concrete<'g>> {
        let mut later = state.clone();
        later.wait_until(&(&state.now + self.delay(state))).ok().map(|()| later)
    }
}
