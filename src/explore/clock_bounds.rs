//! For each location, the constants that each clock may still be compared with before it is reset
//! (Behrmann, Bouyer, Fleury, Larsen 2003). A clock with none is inactive, and zones leave it out. Where variables
//! of the process decide its bounds, the same is done for each of their [values](Unfolding).

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::diagonals::{DiagonalCuts, Diagonals};
use super::observed::{Observed, Precision};
use super::reductions::{Unfolding, Writers};
use crate::limits::{Limited, budgets};
use crate::model::*;
use crate::zone::{LuBounds, MAX_CONSTANT, NO_BOUND};

/// The LU bounds that some constraints ask for.
type Demands = BTreeMap<ClockId, LuBounds>;

pub struct LuTable {
    /// What holds in every state.
    pub global: Vec<LuBounds>,
    pub local: IndexVec<ProcessId, Vec<Vec<(ClockId, LuBounds)>>>,
    /// In place of `local`, which is never lower.
    pub refined: IndexVec<ProcessId, Option<Refinement>>,
    pub diagonals: Diagonals,
}

/// The LU bounds of a process by its location and some variables.
pub struct Refinement {
    /// Each cell with its least value and its place in a key.
    fields: Vec<(usize, i32, u32)>,
    lu_bounds: FxHashMap<u64, Box<[(ClockId, LuBounds)]>>,
}

impl Refinement {
    #[inline]
    fn key(fields: &[(usize, i32, u32)], state: &[i32]) -> u64 {
        fields.iter().fold(0, |key, &(cell, low, shift)| {
            key | u64::from(state[cell].wrapping_sub(low) as u32).wrapping_shl(shift)
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().map(|it| it.0)
    }

    /// `None` for values that no run has.
    #[inline]
    pub fn of(&self, state: &[i32]) -> Option<&[(ClockId, LuBounds)]> {
        self.lu_bounds.get(&Self::key(&self.fields, state)).map(|it| &**it)
    }
}

impl LuTable {
    /// `check` can end the work.
    pub fn new(game: &Game, observed: &Observed, check: &dyn Fn() -> Limited<()>) -> Limited<Self> {
        let ranges = ValueRanges::checking(game, &observed.conditions, check)?;
        let (mut resets, mut largest_reset) = (Vec::new(), 0);
        game.for_each_node(game.updates(), |node| {
            if let Expr::SetClock(parts, _) = node {
                resets.push(&parts.1);
            }
        });
        for value in resets {
            check()?;
            largest_reset = largest_reset.max(ranges.of(value).high.into());
        }
        // A move of lower priority, like a deadlock, needs a guard to be false.
        let symmetric = game.has_priorities()
            || match observed.precision {
                Precision::Reachability => observed.conditions.iter().any(|it| it.mentions_deadlock()),
                Precision::Hopeful => false,
                Precision::Regions => true,
            };
        let mut analysis = Analysis {
            game,
            check,
            ranges,
            scale: observed.scale,
            largest_reset,
            symmetric,
            diagonals: Diagonals::default(),
        };

        let mut demands = Demands::from([(ClockId::ZERO, LuBounds::both(0))]);
        observed
            .conditions
            .iter()
            .flat_map(|it| it.clock_bounds())
            .try_for_each(|bound| analysis.add_bound(bound, None, false, &mut demands))?;
        observed.clocks.iter().for_each(|&(clock, lu_bounds)| _ = raise(&mut demands, clock, lu_bounds));
        let global = game
            .clocks
            .indices()
            .map(|clock| demands.get(&clock).copied().unwrap_or(LuBounds::NONE))
            .collect();
        let local =
            game.processes.iter().map(|process| analysis.of_process(process)).collect::<Limited<_>>()?;
        // Where states are looked up in the sets of another system, they need all clocks that it may have.
        let refined =
            analysis.refinements(observed.precision != Precision::Regions || observed.allows_forgetting())?;
        Ok(Self { global, local, refined, diagonals: analysis.diagonals })
    }

    pub fn largest(&self) -> i64 {
        let local = self.local.iter().flatten().flatten().map(|(_, lu_bounds)| lu_bounds);
        local.chain(&self.global).map(|lu_bounds| lu_bounds.largest()).max().unwrap_or(0)
    }
}

struct Analysis<'g> {
    game: &'g Game,
    check: &'g dyn Fn() -> Limited<()>,
    ranges: ValueRanges<'g>,
    scale: i64,
    largest_reset: i64,
    symmetric: bool,
    diagonals: Diagonals,
}

impl Analysis<'_> {
    fn of_process(&mut self, process: &Process) -> Limited<Vec<Vec<(ClockId, LuBounds)>>> {
        let (game, mut demands, mut arrows) = (self.game, Vec::new(), Vec::new());
        for (source, location) in process.locations.iter().enumerate() {
            let mut own = Demands::new();
            bounds_in(game, location)
                .into_iter()
                .try_for_each(|(bound, negated)| self.add_bound(bound, None, negated, &mut own))?;
            demands.push(own);
            let edges = location.outgoing.iter().flat_map(|&action| &game.actions[action].edges);
            arrows.extend(edges.map(|&edge| (source, edge, game.edges[edge].target.index())));
        }
        self.propagated(demands, &arrows)
    }

    fn refinements(&mut self, is_wanted: bool) -> Limited<IndexVec<ProcessId, Option<Refinement>>> {
        let (game, mut steps, mut writers) = (self.game, budgets::UNFOLDING_STEPS.get(), None);
        let mut refine = |(id, process): (ProcessId, &Process)| {
            let bounds = process
                .locations
                .iter()
                .filter(|_| is_wanted && steps > 0)
                .flat_map(|it| bounds_in(game, it));
            let limits =
                Vec::from_iter(bounds.map(|(it, _)| &it.limit).filter(|it| !matches!(it, Expr::Const(_))));
            if limits.is_empty() {
                return Ok(None);
            }
            let writers = match &writers {
                Some(known) => known,
                None => writers.insert(Writers::new(game, self.check)?),
            };
            let unfolding = Unfolding::new(game, id, &limits, writers, &mut steps, self.check)?;
            unfolding.map(|it| self.of_unfolding(process, &it, writers)).transpose()
        };
        game.processes.iter_enumerated().map(&mut refine).collect()
    }

    fn of_unfolding(
        &mut self,
        process: &Process,
        Unfolding { cells, nodes, arrows }: &Unfolding,
        writers: &Writers,
    ) -> Limited<Refinement> {
        let (game, mut by_location) = (self.game, Vec::new());
        for location in &process.locations {
            let (mut fixed, mut varying) = (Demands::new(), Vec::<(&ClockBound, bool)>::new());
            for (bound, negated) in bounds_in(game, location) {
                let is_diagonal = [&bound.left, &bound.right].iter().all(|it| it.last() != ClockId::ZERO);
                if is_diagonal
                    || matches!(bound.limit, Expr::Const(_))
                    || !writers.is_decided_by(game, &bound.limit, cells)
                {
                    self.add_bound(bound, None, negated, &mut fixed)?;
                } else if varying.last() != Some(&(bound, negated)) {
                    varying.push((bound, negated));
                }
            }
            by_location.push((fixed, varying));
        }
        let mut shift = 0;
        let mut field = |&cell: &usize| {
            let range = game.cells[cell].range;
            let after = shift + range.len().next_power_of_two().ilog2();
            (cell, range.low, std::mem::replace(&mut shift, after))
        };
        let (fields, mut machine) =
            (Vec::from_iter(cells.iter().map(&mut field)), Machine::new(game).with_few_iterations());
        let (mut keys, mut demands) = (Vec::new(), Vec::new());
        for node in nodes {
            cells.iter().zip(node).for_each(|(&cell, &value)| machine.state[cell] = value);
            let (fixed, varying) = &by_location[node[0] as usize];
            let mut own = fixed.clone();
            varying.iter().try_for_each(|&(bound, negated)| {
                self.add_bound(bound, machine.eval(&bound.limit).ok(), negated, &mut own)
            })?;
            keys.push(Refinement::key(&fields, &machine.state));
            demands.push(own);
        }
        let lu_bounds = self.propagated(demands, arrows)?.into_iter().map(Vec::into_boxed_slice);
        Ok(Refinement { fields, lu_bounds: keys.into_iter().zip(lu_bounds).collect() })
    }

    /// Backward along the arrows, up to the resets.
    fn propagated(
        &self,
        mut demands: Vec<Demands>,
        arrows: &[(usize, EdgeId, usize)],
    ) -> Limited<Vec<Vec<(ClockId, LuBounds)>>> {
        let (mut incoming, mut resets) = (vec![Vec::new(); demands.len()], FxHashMap::default());
        for &(source, edge, target) in arrows {
            (self.check)()?;
            resets.entry(edge).or_insert_with(|| self.sure_resets(&self.game.edges[edge]));
            incoming[target].push((source, edge));
        }
        let mut open: Vec<usize> = (0..demands.len()).collect();
        while let Some(target) = open.pop() {
            let later = demands[target].clone();
            for (source, edge) in &incoming[target] {
                (self.check)()?;
                let kept = later.iter().filter(|(clock, _)| !resets[edge].contains(clock));
                if kept.filter(|&(&clock, &lu_bounds)| raise(&mut demands[*source], clock, lu_bounds)).count()
                    > 0
                {
                    open.push(*source);
                }
            }
        }
        Ok(demands.into_iter().map(Vec::from_iter).collect())
    }

    fn sure_resets(&self, edge: &Edge) -> BTreeSet<ClockId> {
        let mut resets = BTreeSet::new();
        for update in &edge.update {
            self.game.for_each_sure_effect(update, &mut |effect| match effect {
                Expr::SetClock(parts, _) if parts.0.subscripts.is_empty() => _ = resets.insert(parts.0.base),
                _ => {}
            });
        }
        resets
    }

    /// `limit` is the value of the bound, where that is known.
    fn add_bound(
        &mut self,
        bound: &ClockBound,
        limit: Option<i32>,
        also_negated: bool,
        demands: &mut Demands,
    ) -> Limited<()> {
        let limits = limit.map_or_else(|| self.ranges.of(&bound.limit), Range::only);
        let [low, high] = [limits.low, limits.high].map(|it| self.scaled(i64::from(it) + bound.offset));
        // An end that was clamped is no value of the bound, so the others are no whole spacings from it.
        let is_clamped = low == -MAX_CONSTANT || high == MAX_CONSTANT;
        let cuts = DiagonalCuts {
            low,
            high,
            spacing: if is_clamped || limit.is_some() {
                1
            } else {
                self.scaled(self.ranges.spacing(&bound.limit)).max(1)
            },
            strict: bound.strict,
        };
        for left in bound.left.candidates() {
            (self.check)()?;
            for right in bound.right.candidates() {
                self.add_pair([left, right], cuts, also_negated, demands);
            }
        }
        Ok(())
    }

    fn add_pair(
        &mut self,
        [left, right]: [ClockId; 2],
        cuts @ DiagonalCuts { low, high, .. }: DiagonalCuts,
        negated: bool,
        demands: &mut Demands,
    ) {
        let other_way = |constant: i64| if negated || self.symmetric { constant } else { NO_BOUND };
        if right == ClockId::ZERO {
            let upper = high.max(0);
            raise(demands, left, LuBounds { lower: other_way(upper), upper });
        } else if left == ClockId::ZERO {
            let lower = (-low).max(0);
            raise(demands, right, LuBounds { lower, upper: other_way(lower) });
        } else {
            // A reset of one clock turns the diagonal into a bound on the other.
            let size = low.abs().max(high.abs());
            let lu_bounds = LuBounds::both(size + self.scaled(self.largest_reset));
            raise(demands, left, lu_bounds);
            raise(demands, right, lu_bounds);
            self.diagonals.add(left, right, cuts);
        }
    }

    /// Larger constants stop the analysis when they are met.
    fn scaled(&self, constant: i64) -> i64 {
        constant.saturating_mul(self.scale).clamp(-MAX_CONSTANT, MAX_CONSTANT)
    }
}

/// Those of the invariant and the guards, each with whether it also matters that it is false.
fn bounds_in<'g>(game: &'g Game, location: &'g Location) -> Vec<(&'g ClockBound, bool)> {
    let guards = location
        .outgoing
        .iter()
        .map(|&it| &game.actions[it])
        .map(|it| (&it.guard, game.is_broadcast(it) && it.receives()));
    let conditions = [(&location.invariant, false)].into_iter().chain(guards);
    conditions
        .flat_map(|(condition, negated)| condition.clock_bounds().into_iter().map(move |it| (it, negated)))
        .collect()
}

/// Whether the demand is new.
fn raise(demands: &mut Demands, clock: ClockId, lu_bounds: LuBounds) -> bool {
    let old = demands.entry(clock).or_insert(LuBounds::NONE);
    let new = old.max(lu_bounds);
    std::mem::replace(old, new) != new
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::load;
    use crate::explore::{System, ZoneGraph};
    use crate::limits::Limits;
    use crate::zone::{Bound, Constraint};

    #[test]
    fn a_diagonal_cuts_at_each_of_its_values_although_the_largest_is_out_of_range() {
        let model = "clock x, y; int[0,2000] n = 1; process P() { state A; init A; trans
            A -> A { guard x - y <= n * 1000000; assign y = 0, n = (n + 1) % 2001; }; } system P;";
        let ((game, _), limits) = (load(model, &[]), Limits::default());
        for scale in [3, 1_000_003] {
            let observed = Observed { scale, ..Observed::new([], Precision::Regions) };
            let system = System::new(&game, &observed, &limits).unwrap();
            let graph = ZoneGraph::new(&system, &limits).unwrap();
            let (frame, value) = (graph.frame(ZoneGraph::INITIAL), 1_000_000 * scale);
            let cut = |at| Constraint::new(1, 2, Bound::at_most(at));
            let across =
                frame.space(0).unwrap().meeting(&[cut(value + 2), cut(value - 2).negated()]).unwrap();
            let mut pieces = system.diagonals().split(frame, across);
            assert!(pieces.all(|it| it.implies(cut(value)) || !it.admits(cut(value))), "{scale}");
        }
    }
}
