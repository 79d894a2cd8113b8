//! Which edges make up a move, as formulas.

use super::{Bool, Encoder, Interpretation, Terms};
use crate::model::{EdgeId, Owner};

/// The edges that may be part of a move, each with whether it is.
#[derive(Clone, Default)]
pub struct Selection {
    pub initiators: Vec<(EdgeId, Bool)>,
    /// In the order of the processes.
    pub receivers: Vec<(EdgeId, Bool)>,
}

impl Selection {
    pub fn fixed(edges: &[EdgeId]) -> Self {
        let mut initiators: Vec<_> = edges.iter().map(|&edge| (edge, Bool::TRUE)).collect();
        Self { receivers: initiators.split_off(edges.len().min(1)), initiators }
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (EdgeId, Bool)> {
        self.initiators.iter().chain(&self.receivers).copied()
    }

    pub fn edges_in(&self, point: &mut Interpretation) -> Vec<EdgeId> {
        self.edges().filter(|&(_, taken)| point.holds(taken)).map(|(edge, _)| edge).collect()
    }

    pub fn is_move(&self, terms: &Terms) -> Bool {
        terms.any(self.initiators.iter().map(|&(_, taken)| taken))
    }

    /// Whether it has an edge of the environment, which makes it the environment's move.
    pub fn is_uncontrolled(&self, Encoder { game, terms, .. }: &Encoder) -> Bool {
        terms.any(
            self.edges().filter(|&(edge, _)| game.action_of(edge).owner == Owner::Environment).map(|it| it.1),
        )
    }
}
