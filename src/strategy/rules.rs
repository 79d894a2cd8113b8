//! A strategy as plain data.

use crate::model::{ClockConstraint, EdgeId, Owner, Run};

#[derive(Clone, Debug, PartialEq)]
pub struct Strategy {
    /// Who wins by it.
    pub player: Owner,
    /// Whether the controller need not reach a goal.
    pub is_for_safety: bool,
    /// For `E<> control:`, a run on which the environment helps, up to where the rules take over.
    pub lead_in: Option<Run>,
    /// The `meta` cells whose values no rule depends on, and no situation has.
    pub unread: Vec<usize>,
    pub situations: Vec<Situation>,
    /// What keeps the play safe after a goal that does not end it.
    pub afterwards: Vec<Situation>,
}

/// A discrete state that the play may visit.
#[derive(Clone, Debug, PartialEq)]
pub struct Situation {
    pub state: Vec<i32>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// A union of conjunctions. Only answers overlap with other rules.
    pub when: Vec<Vec<ClockConstraint>>,
    pub advice: Advice,
}

/// Moves are as in [`Move::edges`](crate::model::Move::edges).
#[derive(Clone, Debug, PartialEq)]
pub enum Advice {
    Wait,
    /// For the controller, the edges stand for their actions: the environment picks the branches.
    Take(Vec<EdgeId>),
    /// The way through the branchpoints that the environment picks if the controller takes these actions.
    Answer(Vec<EdgeId>),
}

impl Strategy {
    /// The number of rules that call for a move.
    pub fn size(&self) -> usize {
        let rules = self.situations.iter().chain(&self.afterwards).flat_map(|situation| &situation.rules);
        rules.filter(|rule| rule.advice != Advice::Wait).count()
    }
}
