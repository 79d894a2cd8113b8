//! An answer with the reductions of the exploration core, against the same without them.

use super::Trial;
use crate::limits::Limits;
use crate::limits::budgets::{self, Budget, Changes};

const REDUCTIONS: [(&str, &[Budget]); 4] = [
    ("partial order", &[budgets::PARTIAL_ORDER]),
    ("symmetry", &[budgets::GRAPH_SYMMETRY_WORK, budgets::SYMMETRY_PERCENT]),
    ("bounds by variables", &[budgets::UNFOLDING_STEPS]),
    ("dead variables", &[budgets::DEAD_VARIABLES_WORK]),
];

/// A search looks for symmetries at once, and nothing else explores beside it.
const PLAIN: [(Budget, usize); 6] = [
    (budgets::SOLO_EFFORT, 1),
    (budgets::SYMMETRY_WAITING_ZONES, 0),
    (budgets::SYMMETRY_PERCENT, 1_000_000),
    (budgets::WALK_PERCENT, 0),
    (budgets::SECOND_CHECK_WORK, 0),
    (budgets::SECOND_CHECK_FACTOR, 0),
];

impl Trial {
    /// The answer with no reduction, which each alone and all together must give too. It sees those with which fewer
    /// zones are explored. An answer is `None` if it is cut short.
    pub fn with_each_reduction<T: PartialEq + std::fmt::Debug>(
        &mut self,
        answer: impl Fn(&Limits) -> Option<T>,
    ) -> Option<T> {
        // Every other seed gives up on symmetries at the first pair that has none.
        let patience = (budgets::FRUITLESS_SYMMETRY_WORK, self.seed as usize % 2 * 1_000_000);
        let with_only = |wanted: &str| {
            let others = REDUCTIONS.iter().filter(|it| it.0 != wanted && wanted != "all");
            let off = Vec::from_iter(others.flat_map(|it| it.1).map(|&it| (it, 0)).chain([patience]));
            let limits = super::no_limits();
            Changes::of(&PLAIN).and(&off).during(|| Some((answer(&limits)?, limits.states())))
        };
        let (expected, all) = with_only("none")?;
        // The seeds take turns with the last two.
        for name in [0, 1, 2 + self.seed as usize % 2].map(|it| REDUCTIONS[it].0).into_iter().chain(["all"]) {
            self.note("reduction", name);
            let Some((found, explored)) = with_only(name) else { continue };
            assert_eq!(found, expected);
            if explored < all {
                self.saw(name);
            }
        }
        Some(expected)
    }
}
