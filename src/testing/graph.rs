//! An explicit graph, and the fixed points on it.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A few games in a hundred have more regions, and would take most of the time.
const MOST_NODES: usize = 60_000;

type Neighbours = SmallVec<[usize; 4]>;

pub struct RegionGraph<N> {
    /// For each key, the first node that was found with it.
    pub nodes: Vec<N>,
    pub successors: Vec<Neighbours>,
}

impl<N> RegionGraph<N> {
    /// `None` if it is too large. `expand` lists the successors of a node.
    pub fn explore<K: Hash + Eq>(
        starts: Vec<N>,
        key: impl Fn(&N) -> K,
        mut expand: impl FnMut(&N, &mut Vec<N>),
    ) -> Option<Self> {
        let (mut nodes, mut successors, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut number = |node: N, nodes: &mut Vec<N>| {
            *known.entry(key(&node)).or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            })
        };
        for start in starts {
            number(start, &mut nodes);
        }
        let mut found = Vec::new();
        while let Some(node) = nodes.get(successors.len()) {
            if nodes.len() > MOST_NODES {
                return None;
            }
            expand(node, &mut found);
            successors.push(found.drain(..).map(|next| number(next, &mut nodes)).collect());
        }
        Some(Self { nodes, successors })
    }

    pub fn set(&self, test: impl Fn(&N) -> bool) -> Vec<bool> {
        self.nodes.iter().map(test).collect()
    }

    /// Applies `rule` to each node until nothing changes.
    pub fn fixed_point(&self, start: bool, rule: impl Fn(usize, &[bool]) -> bool) -> Vec<bool> {
        let (mut set, mut has_changed) = (vec![start; self.nodes.len()], true);
        while std::mem::take(&mut has_changed) {
            for index in (0..set.len()).rev() {
                if set[index] == start && rule(index, &set) != start {
                    (set[index], has_changed) = (!start, true);
                }
            }
        }
        set
    }

    fn enters(&self, index: usize, set: &[bool]) -> bool {
        self.successors[index].iter().any(|&next| set[next])
    }

    /// The nodes with a maximal path within `kept`.
    pub fn lasting(&self, kept: &[bool]) -> Vec<bool> {
        self.fixed_point(true, |it, set| kept[it] && (self.successors[it].is_empty() || self.enters(it, set)))
    }

    pub fn leading_to(&self, targets: &[bool]) -> Vec<bool> {
        self.fixed_point(false, |it, set| targets[it] || self.enters(it, set))
    }

    /// The nodes with a path that meets `targets` again and again.
    pub fn recurring(&self, mut targets: Vec<bool>) -> Vec<bool> {
        loop {
            let leading = self.leading_to(&targets);
            let again = Vec::from_iter((0..targets.len()).map(|it| targets[it] && self.enters(it, &leading)));
            if again == targets {
                return leading;
            }
            targets = again;
        }
    }
}
