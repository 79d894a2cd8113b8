//! The values that `select` names, and parameters without arguments, take together.

use super::types::Sort;
use crate::model::Range;

/// The values of one name.
pub type Domain = (Sort, Range);

/// Every way to pick one value from each range, the last varying fastest.
pub fn combinations(ranges: Vec<Range>) -> impl Iterator<Item = Vec<i32>> {
    let first = ranges.iter().map(|range| range.values().next()).collect();
    std::iter::successors(first, move |values: &Vec<i32>| {
        let position = values.iter().zip(&ranges).rposition(|(value, range)| *value < range.high)?;
        let mut next = values.clone();
        next[position] += 1;
        next.iter_mut().zip(&ranges).skip(position + 1).for_each(|(value, range)| *value = range.low);
        Some(next)
    })
}

pub fn count_combinations(domains: &[Domain]) -> usize {
    domains.iter().fold(1, |count, (_, range)| count.saturating_mul(range.len()))
}
