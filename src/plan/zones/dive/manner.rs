//! The ways to look for one plan, from the cheapest to the most thorough.

use super::Dived;
use crate::limits::budgets;
use crate::plan::zones::beliefs::Placement;
use crate::plan::zones::windows::earliest_unit;
use crate::zone::{Constraint, Dbm};

/// All but the last go back only a few steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Manner {
    #[default]
    Hasty,
    /// Tries a few single times for each step, and takes only so many steps towards a fault that is in sight.
    Probing(usize),
    /// The same with the best of all times, which costs more.
    Sifting(usize),
    /// A detour is a step that leads no closer to the goal.
    Thorough { takes_detours: bool },
}

impl Manner {
    /// What to try when a search in this manner has come to nothing.
    pub fn after(self, dived: &Dived) -> Option<Manner> {
        let more = |steps: usize| (steps < budgets::THREATENED_STEPS.get()).then_some(2 * steps + 1);
        Some(match (self, dived) {
            (_, Dived::Found(_) | Dived::AtHorizon { .. })
            | (Manner::Thorough { takes_detours: true }, _) => return None,
            (Manner::Hasty, Dived::Lost) => Manner::Probing(0),
            (Manner::Probing(steps), _) => more(steps).map_or(Manner::Sifting(0), Manner::Probing),
            (Manner::Sifting(steps), _) => {
                more(steps).map_or(Manner::Thorough { takes_detours: false }, Manner::Sifting)
            }
            (Manner::Hasty | Manner::Thorough { .. }, _) => Manner::Thorough { takes_detours: true },
        })
    }

    /// `None` if it does not look ahead.
    pub fn threatened_steps(self) -> Option<usize> {
        if let Manner::Probing(steps) | Manner::Sifting(steps) = self { Some(steps) } else { None }
    }

    /// Whether to give up, so many steps back from the longest attempt and so many tries after it.
    pub fn is_lost(self, steps_back: usize, tries: usize) -> bool {
        let (most, threatened) = (budgets::STEPS_BACK.get(), self.threatened_steps());
        match threatened {
            Some(steps) => steps_back > most + steps || tries > budgets::CAUTIOUS_TRIES.get(),
            None => self == Manner::Hasty && steps_back > most,
        }
    }

    /// The parts of a step's `times` to try, in order. `is_first` if no earlier ones have been.
    pub fn parts(self, times: &Dbm, is_first: bool, placement: Placement) -> Vec<Dbm> {
        let mut parts = match self {
            Manner::Probing(_) => probes(times, placement),
            Manner::Hasty | Manner::Thorough { .. } if is_first => vec![earliest_unit(times), times.clone()],
            _ => vec![times.clone()],
        };
        parts.dedup();
        parts
    }
}

/// Units of time at distances from the earliest that grow up to the latest.
fn probes(times: &Dbm, placement: Placement) -> Vec<Dbm> {
    let last = times.dim() - 1;
    let (from, until) = (-times.get(0, last).constant(), times.get(last, 0));
    let width = if until.is_finite() { until.constant() - from } else { 0 };
    let distances = [0, width / 64, width / 16, width / 4, width / 2, width - 1];
    let later = distances
        .into_iter()
        .filter_map(|distance| times.meeting(&[Constraint::at_least(last, from + distance)]));
    later.filter_map(|it| Some(earliest_unit(&placement.on_grid(&it)?))).collect()
}
