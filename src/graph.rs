//! Algorithms on plain directed graphs.

use std::collections::VecDeque;
use std::hash::Hash;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The nodes that `roots` lead to, the nearest first. `arrows` gives the neighbours of a node, each with whether the
/// arrow to it counts towards the distance.
pub fn distances<N: Copy + Eq + Hash, I: Iterator<Item = (N, bool)>>(
    roots: impl IntoIterator<Item = N>,
    arrows: impl Fn(N) -> I,
) -> IndexMap<N, usize, FxBuildHasher> {
    let (mut found, mut open) =
        (IndexMap::default(), VecDeque::from_iter(roots.into_iter().map(|it| (it, 0))));
    while let Some((node, distance)) = open.pop_front() {
        if let Entry::Vacant(unknown) = found.entry(node) {
            unknown.insert(distance);
            for (next, counts) in arrows(node) {
                if counts { open.push_back((next, distance + 1)) } else { open.push_front((next, distance)) }
            }
        }
    }
    found
}

/// The arrows that can be followed by infinitely many others. `ends` gives the source and the target of one.
pub fn towards_cycles<A, N: Copy + Ord + Hash>(mut arrows: Vec<A>, ends: impl Fn(&A) -> (N, N)) -> Vec<A> {
    let (source, target) = (|it: &A| ends(it).0, |it: &A| ends(it).1);
    arrows.sort_unstable_by_key(target);
    let mut ways_out = FxHashMap::<N, usize>::default();
    arrows.iter().for_each(|it| *ways_out.entry(source(it)).or_default() += 1);
    let mut sinks: Vec<N> = arrows.iter().map(target).filter(|it| !ways_out.contains_key(it)).collect();
    sinks.dedup();
    while let Some(sink) = sinks.pop() {
        for arrow in arrows[arrows.partition_point(|it| target(it) < sink)..]
            .iter()
            .take_while(|it| target(it) == sink)
        {
            let count = ways_out.entry(source(arrow)).and_modify(|it| *it -= 1).or_default();
            sinks.extend((*count == 0).then_some(source(arrow)));
        }
    }
    arrows.retain(|it| ways_out.get(&target(it)).is_some_and(|&count| count > 0));
    arrows
}
