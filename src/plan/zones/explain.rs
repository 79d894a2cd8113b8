//! Why there is no plan: the step that cannot be placed, and the runs that between them block it.

use index_vec::IndexVec;

use super::belief::Belief;
use super::choose::Paths;
use super::search::{BeliefId, DeadEnd, Link, Node};
use super::window::Window;
use crate::limits::{Limited, Limits};
use crate::plan::Step;
use crate::zone::Federation;

/// More would explain less.
const MOST_BLOCKERS: usize = 6;

/// Times of the blocked step that all have one fault, with a plan among them.
pub struct Blocked {
    pub window: Window,
    pub example: Vec<Step>,
}

/// The blocked times that cover the dead end's, and whether they cover all of them.
pub fn blockers(
    nodes: &mut IndexVec<BeliefId, Node>,
    dead_end: &DeadEnd,
    scale: i64,
    limits: &Limits,
) -> Limited<(Vec<Blocked>, bool)> {
    let mut end = dead_end.node;
    if let Some(action) = dead_end.action {
        let kept = (0..dead_end.candidates.dim()).collect();
        let link = Link { parent: end, action, allowed: dead_end.candidates.clone(), kept };
        let belief = Belief::new(Vec::new(), dead_end.candidates.clone(), std::iter::empty(), limits)?;
        end = nodes.push(Node::new(belief, nodes[end].depth + 1, Some(link), 0));
    }
    let mut left = Federation::from(dead_end.candidates.clone());
    let mut blockers = Vec::new();
    for times in &dead_end.blocked {
        if blockers.len() == MOST_BLOCKERS {
            break;
        }
        let (fresh, all) = (vec![(end, left.within(times))], vec![(end, times.clone().into())]);
        if let Some((example, window)) = Paths::new(nodes, &all, scale, limits)?.earliest_among(&fresh)? {
            blockers.push(Blocked { example: window.steps(example), window });
        }
        left = left.without(times, limits)?;
    }
    Ok((blockers, left.is_empty()))
}
