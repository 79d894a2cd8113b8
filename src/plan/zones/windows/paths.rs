//! From the graph of beliefs back to plans: the earliest one, and all of them as windows.
//!
//! A link keeps the constraints on the times that its child forgets. So the times of a path are exactly those that meet
//! all its links, and a backward pass leaves each link only the times that go on to an end.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::Window;
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;
use crate::plan::problem::last_first;
use crate::plan::zones::beliefs::{BeliefId, BeliefNode, Ends, Link};
use crate::plan::zones::windows;
use crate::zone::{Bound, Constraint, Dbm, Federation, Origin};

/// The paths of a graph that lead to some ends.
pub struct Paths<'a> {
    nodes: &'a IndexVec<BeliefId, BeliefNode>,
    ends: &'a Ends,
    scale: i64,
    limits: &'a Limits,
    /// For each belief, its links with the belief that each leads to and the times that go on to an end.
    onward: BTreeMap<BeliefId, Vec<(BeliefId, &'a Link, Federation)>>,
}

/// A path from the start.
#[derive(Clone)]
struct Prefix<'a> {
    node: BeliefId,
    links: Vec<&'a Link>,
    /// The times of all its steps.
    times: Dbm,
    /// Where the times that the belief remembers are among them.
    remembered: Vec<usize>,
}

fn origins(positions: &[usize]) -> Vec<Origin> {
    positions.iter().copied().map(Origin::clock).collect()
}

impl<'a> Prefix<'a> {
    fn start() -> Self {
        Self { node: BeliefId::new(0), links: Vec::new(), times: Dbm::default(), remembered: vec![0] }
    }

    /// `allowed` is a part of the link's.
    fn then(&self, child: BeliefId, link: &'a Link, allowed: &Dbm) -> Option<Self> {
        let positions = [&self.remembered[..], &[self.times.dim()]].concat();
        let times = self.times.extended(1).preimage(&origins(&positions), allowed)?;
        let remembered = link.kept.iter().map(|&kept| positions[kept]).collect();
        Some(Self { node: child, links: [&self.links[..], &[link]].concat(), times, remembered })
    }

    fn window(&self, times: Dbm, scale: i64) -> Window {
        Window { actions: self.links.iter().map(|link| link.action).collect(), times, scale }
    }
}

/// The constraints that keep a time at the lower end of `least`, or less than one unit above a strict one.
pub fn close_to(position: usize, least: Bound) -> Constraint {
    let infimum = -least.constant();
    Constraint::new(
        position,
        0,
        if least.is_strict() { Bound::below(infimum + 1) } else { Bound::at_most(infimum) },
    )
}

/// The part of a zone of times with the earliest last one, then the earliest first, second and so on, each to within a unit.
pub fn earliest_unit(times: &Dbm) -> Dbm {
    let mut part = times.clone();
    for position in last_first(1..times.dim()) {
        let _always_inhabited = part.constrain(close_to(position, part.get(0, position)));
    }
    part
}

impl<'a> Paths<'a> {
    /// All ends have the same depth.
    pub fn new(
        nodes: &'a IndexVec<BeliefId, BeliefNode>,
        ends: &'a Ends,
        scale: i64,
        limits: &'a Limits,
    ) -> Limited<Self> {
        let mut onward: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut layer: BTreeMap<BeliefId, Federation> = ends.iter().cloned().collect();
        while !layer.is_empty() {
            for (child, good) in std::mem::take(&mut layer) {
                limits.check()?;
                for link in &nodes[child].links {
                    let usable = good.map(|times| link.allowed.preimage(&origins(&link.kept), times));
                    for times in usable.zones() {
                        layer
                            .entry(link.parent)
                            .or_default()
                            .merge(times.project(0..times.dim() - 1), limits)?;
                    }
                    if !usable.is_empty() {
                        onward.entry(link.parent).or_default().push((child, link, usable));
                    }
                }
            }
        }
        onward.values_mut().for_each(|links| links.sort_by_key(|(_, link, _)| link.action));
        Ok(Self { nodes, ends, scale, limits, onward })
    }

    fn onward(&self, node: BeliefId) -> &[(BeliefId, &'a Link, Federation)] {
        self.onward.get(&node).map_or(&[], Vec::as_slice)
    }

    /// The windows in which a whole path ends.
    fn endings(&self, path: &Prefix) -> Vec<Window> {
        let good = self.ends.iter().filter(|(node, _)| *node == path.node).flat_map(|(_, good)| good.zones());
        let times = good.filter_map(|good| path.times.preimage(&origins(&path.remembered), good));
        times.map(|times| path.window(times, self.scale)).collect()
    }

    /// The plan with the earliest last step, then the earliest first, second and so on, and its window.
    pub fn earliest(&self) -> Limited<Option<(Vec<Time>, Window)>> {
        self.earliest_among(self.ends)
    }

    /// As above, for a part of the ends.
    pub fn earliest_among(&self, ends: &Ends) -> Limited<Option<(Vec<Time>, Window)>> {
        let last = |zone: &Dbm| zone.get(0, zone.dim() - 1);
        let Some(soonest) = ends.iter().flat_map(|(_, good)| good.zones()).map(last).max() else {
            return Ok(None);
        };
        let soon = |good: &Federation| good.map(|zone| zone.meeting(&[close_to(zone.dim() - 1, soonest)]));
        let ends: Ends = ends.iter().map(|(node, good)| (*node, soon(good))).collect();
        let paths = Paths::new(self.nodes, &ends, self.scale, self.limits)?;
        let mut frontier = vec![Prefix::start()];
        for position in 1..=self.nodes[ends[0].0].depth {
            let mut longer = Vec::new();
            for prefix in &frontier {
                self.limits.check()?;
                for (child, link, usable) in paths.onward(prefix.node) {
                    longer.extend(usable.zones().iter().filter_map(|times| prefix.then(*child, link, times)));
                }
            }
            let Some(soonest) = longer.iter().map(|prefix| last(&prefix.times)).max() else {
                return Ok(None);
            };
            let soon = close_to(position, soonest);
            frontier.clear();
            for mut prefix in longer {
                self.limits.check()?;
                let known = |it: &Prefix| it.times.project(it.remembered.iter().copied());
                let is_repeat =
                    |new: &Prefix, old: &Prefix| old.node == new.node && known(old).includes(&known(new));
                if prefix.times.constrain(soon) && !frontier.iter().any(|old| is_repeat(&prefix, old)) {
                    frontier.push(prefix);
                }
            }
        }
        let Some((path, narrow)) = frontier.iter().find_map(|path| Some((path, paths.endings(path).pop()?)))
        else {
            return Ok(None);
        };
        let Some(times) = narrow.least_point(self.limits)? else { return Ok(None) };
        Ok(self.around(path, &times)?.map(|window| (times, window)))
    }

    /// The whole window of a path around some of its times.
    fn around(&self, best: &Prefix<'a>, times: &[Time]) -> Limited<Option<Window>> {
        let mut whole = Prefix::start();
        for link in &best.links {
            self.limits.check()?;
            let Some(longer) = whole.then(best.node, link, &link.allowed) else { return Ok(None) };
            whole = longer;
        }
        Ok(self.endings(&whole).into_iter().find(|window| window.contains(times)))
    }

    pub fn all_windows(&self) -> Analysed<Vec<Window>> {
        let most = budgets::WINDOWS.get();
        match self.windows(None, most, self.limits)? {
            (pieces, true) => Ok(windows::joined(pieces, self.limits)?),
            _ => Err(Stop::undecided(format!(
                "that needs the windows of all plans, which are more than {most}; a smaller --horizon has fewer"
            ))),
        }
    }

    /// Up to `most` pieces of the windows, only those with `actions` if given, and whether that was all.
    pub fn windows(
        &self,
        actions: Option<&[ActionId]>,
        most: usize,
        limits: &Limits,
    ) -> Analysed<(Vec<Window>, bool)> {
        let (mut pieces, mut open) = (Vec::new(), vec![Prefix::start()]);
        while let Some(prefix) = open.pop() {
            limits.check()?;
            if pieces.len() >= most {
                return Ok((pieces, false));
            }
            pieces.extend(self.endings(&prefix));
            for (child, link, usable) in self.onward(prefix.node).iter().rev() {
                let is_wanted =
                    actions.is_none_or(|actions| actions.get(prefix.links.len()) == Some(&link.action));
                if is_wanted && usable.zones().iter().any(|times| prefix.then(*child, link, times).is_some())
                {
                    open.extend(prefix.then(*child, link, &link.allowed));
                }
            }
        }
        Ok((pieces, true))
    }
}
