//! Interchangeable steps, so that a search tries only one order of them.
//!
//! A [symmetry](crate::symmetry) takes each robust plan to one with the same times. Of those that symmetries take to each
//! other, the first in the order of the actions is enough: the lex-leader (Crawford, Ginsberg, Luks, Roy 1996).

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use crate::limits::{Limited, Limits, budgets};
use crate::model::*;
use crate::symmetry::{Kept, MovedActions, Units};

/// The steps that a symmetry moves, each with its image.
pub struct Swap(MovedActions);

/// The swaps that leave some list of steps as it is, by their indices.
#[derive(Clone, Debug, Default)]
pub struct Unbroken(Vec<usize>);

impl Unbroken {
    pub fn all(swaps: &[Swap]) -> Self {
        Self((0..swaps.len()).collect())
    }

    /// False if an earlier action would do the same as the next step.
    pub fn allow(&self, swaps: &[Swap], step: ActionId) -> bool {
        self.0.iter().all(|&it| swaps[it].0.get(&step).is_none_or(|&image| step < image))
    }

    pub fn after(&self, swaps: &[Swap], step: ActionId) -> Self {
        Self(self.0.iter().copied().filter(|&it| !swaps[it].0.contains_key(&step)).collect())
    }

    /// For when it stands for the steps of `other` too.
    pub fn join(&mut self, other: &Unbroken) {
        self.0.retain(|it| other.0.contains(it));
    }
}

/// As many as a budget finds. Each step is paired with the nearest earlier one that it can change places with.
pub fn swaps(game: &Game, conditions: &[&Condition], limits: &Limits) -> Limited<Vec<Swap>> {
    let (mut kinds, mut found) = (BTreeMap::<_, Vec<ActionId>>::new(), Vec::<Swap>::new());
    for &id in game.all_locations().flat_map(|it| &it.outgoing).filter(|&&id| game.actions[id].is_step()) {
        let Action { process, index, .. } = game.actions[id];
        kinds.entry((&game.processes[process].template, index)).or_default().push(id);
    }
    let kept = Kept { conditions, ..Kept::default() };
    kinds.retain(|_, steps| steps.len() > 1 && game.obstacles.is_empty());
    limits.attempt(budgets::SYMMETRY_WORK.work(), |limits| -> Limited<()> {
        let Some(units) = (!kinds.is_empty()).then(|| Units::new(game, kept, limits)).transpose()? else {
            return Ok(());
        };
        for (earlier, step) in
            kinds.values().flat_map(|steps| (1..steps.len()).map(|it| (&steps[..it], steps[it])))
        {
            for &other in earlier.iter().rev() {
                if found.iter().any(|swap| swap.0.get(&step) == Some(&other)) {
                    break;
                }
                let Some(renaming) = units.guess_for_actions(other, step, kept, limits)? else { continue };
                let mut moved = renaming.confirm(game, kept, limits)?.map(|it| it.moved).unwrap_or_default();
                moved.retain(|&it, _| game.actions[it].is_step());
                if !moved.is_empty() {
                    found.push(Swap(moved));
                    break;
                }
            }
        }
        Ok(())
    })?;
    Ok(found)
}
