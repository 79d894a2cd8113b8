//! Noticing that the possible states repeat.
//!
//! A *landmark* includes all the states that some list of steps without a fault leaves at one moment.
//! Whatever rest of a plan works from a larger set works from the landmark. So a plan that later, and after no fewer
//! steps, passes a set that includes a landmark is not the best one: the landmark's steps and its own rest make a
//! plan that is shorter, or earlier by a whole unit. That needs a task that does not read the plan's time.
//! The method is our own: `docs/soundness.md`, "What the search drops".

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::belief::{Spot, at_moments};
use crate::limits::{Limited, Limits, budgets};
use crate::zone::{Constraint, Dbm, Federation};

/// The work of finding the moments at which a zone includes another.
const COMPARISONS_FOR_A_SPAN: u64 = 4;

/// Zones with the clocks of a belief's times, for each discrete state.
pub type Sight<'a> = FxHashMap<Spot, Vec<std::borrow::Cow<'a, Dbm>>>;

pub struct Landmark {
    /// The number of its steps.
    pub depth: usize,
    /// The times of those that its belief remembers, and last its own; each is whole, or lies within one unit.
    pub moment: Dbm,
    /// Over the model's clocks.
    states: Vec<(Spot, Dbm)>,
}

/// The earliest whole times in a zone of times, or where it has none the earliest within one unit.
pub fn early_moment(times: &Dbm) -> Dbm {
    let mut moment = times.clone();
    for position in (1..times.dim()).rev() {
        let least = moment.get(0, position);
        let first_whole = i64::from(least.is_strict()) - least.constant();
        let whole = moment.meeting(&Constraint::exactly(position, first_whole));
        moment =
            whole.or_else(|| moment.meeting(&[Constraint::at_most(position, first_whole)])).unwrap_or(moment);
    }
    moment
}

impl Landmark {
    /// `zones` must have all the states of that moment, which no fault precedes. `None` if there are none.
    pub fn new<'a>(depth: usize, moment: Dbm, zones: impl Iterator<Item = (Spot, &'a Dbm)>) -> Option<Self> {
        let mut states = std::collections::BTreeMap::<Spot, Federation>::new();
        for (spot, zone) in zones {
            if let Some(part) = at_moments(zone, &moment) {
                let time = zone.dim() + 1 - moment.dim();
                states.entry(spot).or_default().add(part.project(0..time));
            }
        }
        let states = states.into_iter().flat_map(|(spot, set)| set.into_iter().map(move |zone| (spot, zone)));
        Some(Self { depth, moment, states: states.collect() }).filter(|it| !it.states.is_empty())
    }

    /// Its moment is no later.
    fn time(&self) -> i64 {
        self.moment.get(self.moment.dim() - 1, 0).constant()
    }

    /// Moments of a wait after `depth` steps at which the states in `sight` include the landmark, and that come after it.
    pub fn passed_in(&self, sight: &Sight, depth: usize, limits: &Limits) -> Limited<Federation> {
        if depth < self.depth || !self.states.iter().all(|(spot, _)| sight.contains_key(spot)) {
            return Ok(Federation::EMPTY);
        }
        let later = self.time() + i64::from(depth == self.depth);
        let mut common: Option<Federation> = None;
        for (spot, part) in &self.states {
            limits.spend(sight[spot].len() as u64 * COMPARISONS_FOR_A_SPAN)?;
            let moments = |clocks: Dbm| {
                let moments = clocks.project((1..clocks.dim()).chain([0])).mirrored();
                moments.meeting(&[Constraint::at_least(moments.dim() - 1, later)])
            };
            let own: Federation =
                sight[spot].iter().filter_map(|zone| moments(zone.spanning(part)?)).collect();
            let own = own.simplified(limits)?;
            let own = common.map_or(Ok(own.clone()), |common| common.intersection(&own, limits))?;
            if own.is_empty() {
                return Ok(own);
            }
            common = Some(own);
        }
        Ok(common.unwrap_or_default())
    }
}

/// Those that the beliefs of one search share, by their first state.
#[derive(Default)]
pub struct Landmarks {
    by_spot: FxHashMap<Spot, Vec<Rc<Landmark>>>,
}

impl Landmarks {
    pub fn add(&mut self, landmark: &Rc<Landmark>) {
        let known = self.by_spot.entry(landmark.states[0].0).or_default();
        if known.len() < budgets::LANDMARKS_PER_STATE.get()
            && !known.iter().any(|it| Rc::ptr_eq(it, landmark))
        {
            known.push(landmark.clone());
        }
    }

    /// Those that `sight` may include, in a fixed order.
    pub fn near(&self, sight: &Sight) -> Vec<Rc<Landmark>> {
        let mut spots: Vec<&Spot> = sight.keys().filter(|spot| self.by_spot.contains_key(spot)).collect();
        spots.sort();
        spots.into_iter().flat_map(|spot| self.by_spot[spot].iter().cloned()).collect()
    }
}
