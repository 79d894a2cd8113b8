//! For each location, the constants that each clock may still be compared with before it is reset
//! (Behrmann, Bouyer, Fleury, Larsen 2003). A clock with none is inactive, and zones leave it out.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;

use super::diagonals::Cuts;
use super::diagonals::Diagonals;
use super::observed::{Observed, Precision};
use crate::limits::Limited;
use crate::model::*;
use crate::zone::{Ceilings, MAX_CONSTANT, NO_CEILING};

type Demands = BTreeMap<ClockId, Ceilings>;

pub struct CeilingTable {
    /// What holds in every state.
    pub global: Vec<Ceilings>,
    pub local: IndexVec<ProcessId, Vec<Vec<(ClockId, Ceilings)>>>,
    pub diagonals: Diagonals,
}

impl CeilingTable {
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

        let mut demands = Demands::from([(ClockId::ZERO, Ceilings::both(0))]);
        observed.conditions.iter().try_for_each(|condition| analysis.add(condition, false, &mut demands))?;
        observed.clocks.iter().for_each(|&(clock, ceilings)| _ = raise(&mut demands, clock, ceilings));
        let global = game
            .clocks
            .indices()
            .map(|clock| demands.get(&clock).copied().unwrap_or(Ceilings::NONE))
            .collect();
        let local =
            game.processes.iter().map(|process| analysis.of_process(process)).collect::<Limited<_>>()?;
        Ok(Self { global, local, diagonals: analysis.diagonals })
    }

    pub fn largest(&self) -> i64 {
        let local = self.local.iter().flatten().flatten().map(|(_, ceilings)| ceilings);
        local.chain(&self.global).map(|ceilings| ceilings.largest()).max().unwrap_or(0)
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
    fn of_process(&mut self, process: &Process) -> Limited<Vec<Vec<(ClockId, Ceilings)>>> {
        let game = self.game;
        let mut demands = vec![Demands::new(); process.locations.len()];
        let mut incoming = vec![Vec::new(); process.locations.len()];
        for (source, location) in process.locations.iter().enumerate() {
            self.add(&location.invariant, false, &mut demands[source])?;
            for action in location.outgoing.iter().map(|&action| &game.actions[action]) {
                self.add(
                    &action.guard,
                    game.is_broadcast(action) && action.receives(),
                    &mut demands[source],
                )?;
                for edge in action.edges.iter().map(|&edge| &game.edges[edge]) {
                    (self.check)()?;
                    incoming[edge.target.index()].push((source, self.sure_resets(edge)));
                }
            }
        }
        let mut open: Vec<usize> = (0..demands.len()).collect();
        while let Some(target) = open.pop() {
            let later = demands[target].clone();
            for (source, resets) in &incoming[target] {
                (self.check)()?;
                let kept = later.iter().filter(|(clock, _)| !resets.contains(clock));
                if kept.filter(|&(&clock, &ceilings)| raise(&mut demands[*source], clock, ceilings)).count()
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

    fn add(&mut self, condition: &Condition, also_negated: bool, demands: &mut Demands) -> Limited<()> {
        let mut bounds = Vec::new();
        condition.for_each_atom(&mut |atom| {
            if let Condition::Clock(bound) = atom {
                bounds.push(bound);
            }
        });
        for bound in bounds {
            let limits = self.ranges.of(&bound.limit);
            let [low, high] = [limits.low, limits.high].map(|it| self.scaled(i64::from(it) + bound.offset));
            // An end that was clamped is no value of the bound, so the others are no whole spacings from it.
            let is_clamped = low == -MAX_CONSTANT || high == MAX_CONSTANT;
            let cuts = Cuts {
                low,
                high,
                spacing: if is_clamped { 1 } else { self.scaled(self.ranges.spacing(&bound.limit)).max(1) },
                strict: bound.strict,
            };
            for left in bound.left.candidates() {
                (self.check)()?;
                for right in bound.right.candidates() {
                    self.add_bound([left, right], cuts, also_negated, demands);
                }
            }
        }
        Ok(())
    }

    fn add_bound(
        &mut self,
        [left, right]: [ClockId; 2],
        cuts @ Cuts { low, high, .. }: Cuts,
        negated: bool,
        demands: &mut Demands,
    ) {
        let other_way = |constant: i64| if negated || self.symmetric { constant } else { NO_CEILING };
        if right == ClockId::ZERO {
            let upper = high.max(0);
            raise(demands, left, Ceilings { lower: other_way(upper), upper });
        } else if left == ClockId::ZERO {
            let lower = (-low).max(0);
            raise(demands, right, Ceilings { lower, upper: other_way(lower) });
        } else {
            // A reset of one clock turns the diagonal into a bound on the other.
            let size = low.abs().max(high.abs());
            let ceilings = Ceilings::both(size + self.scaled(self.largest_reset));
            raise(demands, left, ceilings);
            raise(demands, right, ceilings);
            self.diagonals.add(left, right, cuts);
        }
    }

    /// Larger constants stop the analysis when they are met.
    fn scaled(&self, constant: i64) -> i64 {
        constant.saturating_mul(self.scale).clamp(-MAX_CONSTANT, MAX_CONSTANT)
    }
}

/// Whether the demand is new.
fn raise(demands: &mut Demands, clock: ClockId, ceilings: Ceilings) -> bool {
    let old = demands.entry(clock).or_insert(Ceilings::NONE);
    let new = old.max(ceilings);
    std::mem::replace(old, new) != new
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::load;
    use crate::explore::{Graph, System};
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
            let graph = Graph::new(&system, &limits).unwrap();
            let (frame, value) = (graph.frame(Graph::INITIAL), 1_000_000 * scale);
            let cut = |at| Constraint::new(1, 2, Bound::at_most(at));
            let across =
                frame.space(0).unwrap().meeting(&[cut(value + 2), cut(value - 2).negated()]).unwrap();
            let mut pieces = system.diagonals().split(frame, across);
            assert!(pieces.all(|it| it.implies(cut(value)) || !it.admits(cut(value))), "{scale}");
        }
    }
}
