//! What the searches for one question have in common, whatever their bounds and threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crate::limits::lock;
use crate::model::{Analysed, Time, whole_time};
use crate::plan::problem::Task;
use crate::plan::reductions::{Distances, Swap};
use crate::zone::Bound;

/// No plan has fewer steps, and none with so many has its last before this time.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct LowerBound {
    pub steps: usize,
    pub last: Time,
}

impl LowerBound {
    /// `least` bounds the negated time, of which a unit has `scale` of its own.
    pub(super) fn new(steps: usize, least: Bound, scale: i64) -> Self {
        Self { steps, last: whole_time(-least.constant()) / whole_time(scale) }
    }
}

#[derive(Default)]
pub struct Memory {
    distances: Mutex<Vec<(Vec<Task>, Arc<Distances>)>>,
    /// The most step times that a belief has had to remember.
    widest: AtomicUsize,
    /// Each with the horizon that it holds for.
    bounds: Mutex<Vec<(Time, LowerBound)>>,
    pub(super) swaps: OnceLock<Vec<Swap>>,
}

impl Memory {
    pub(super) fn distances(
        &self,
        tasks: &[Task],
        measure: impl FnOnce() -> Analysed<Distances>,
    ) -> Analysed<Arc<Distances>> {
        let mut known = lock(&self.distances);
        if let Some((_, distances)) = known.iter().find(|(it, _)| it == tasks) {
            return Ok(distances.clone());
        }
        let distances = Arc::new(measure()?);
        known.push((tasks.to_vec(), distances.clone()));
        Ok(distances)
    }

    pub(super) fn note_width(&self, remembered: usize) {
        self.widest.fetch_max(remembered, Relaxed);
    }

    pub fn widest_belief(&self) -> usize {
        self.widest.load(Relaxed)
    }

    pub(super) fn note_bound(&self, horizon: &Time, bound: LowerBound) {
        if bound > self.lower_bound(horizon) {
            lock(&self.bounds).push((horizon.clone(), bound));
        }
    }

    /// The highest that has been proved of the plans within `horizon`.
    pub fn lower_bound(&self, horizon: &Time) -> LowerBound {
        lock(&self.bounds)
            .iter()
            .filter(|(it, _)| it >= horizon)
            .map(|(_, bound)| bound)
            .max()
            .cloned()
            .unwrap_or_default()
    }
}
