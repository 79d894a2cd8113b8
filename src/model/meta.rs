//! Which `meta` variables can be left out of the state.
//!
//! UPPAAL leaves them all out, so a model that carries a value in one from move to move gets answers
//! that depend on the search order. Here such a variable stays in the state, and answers are exact.

use std::collections::BTreeSet;

use super::*;
use crate::limits::Limited;

type CellSet = BTreeSet<usize>;

impl Game {
    /// The `meta` cells whose value after a move cannot matter, unless `observed` reads them. `check` can end
    /// the work.
    pub fn scratch_cells(
        &self,
        observed: &Footprint,
        check: impl Fn() -> Limited<()>,
    ) -> Limited<Vec<usize>> {
        let metas: Vec<usize> = (0..self.cells.len()).filter(|&cell| self.cells[cell].meta).collect();
        if metas.is_empty() {
            return Ok(metas);
        }
        let mut live = self.tested_cells(observed.clone());
        let tallies = self.tallies(&live, |range| range == Range::ANY, &check)?.cells;
        self.scan(&self.before_update, &mut CellSet::new(), &mut live);
        self.scan(&self.after_update, &mut CellSet::new(), &mut live);
        let mut sent: Vec<Option<CellSet>> = vec![None; self.channels.len()];
        for receiving in [false, true] {
            for edge in self.edges.iter().filter(|edge| self.actions[edge.action].receives() == receiving) {
                check()?;
                let channels: Vec<ChannelId> = self.actions[edge.action].channels().collect();
                let from_senders =
                    channels.iter().filter(|_| receiving).filter_map(|it| sent[it.index()].clone());
                let mut written = from_senders.reduce(|a, b| &a & &b).unwrap_or_default();
                self.scan(&edge.update, &mut written, &mut live);
                for channel in channels.iter().filter(|_| !receiving) {
                    let common = &mut sent[channel.index()];
                    *common = Some(common.as_ref().map_or(written.clone(), |others| others & &written));
                }
            }
        }
        Ok(metas.into_iter().filter(|cell| tallies.contains(cell) || !live.contains(cell)).collect())
    }

    /// Takes the range from each counter that feeds only statistics, unless that is narrower than an `int`'s and so
    /// says something. UPPAAL counts on from one explored move to the next, so no run says whether it overflows there.
    pub fn unbound_counters(&mut self, check: impl FnMut() -> Limited<()>) -> Limited<()> {
        if self.cells.iter().any(|cell| cell.meta) {
            let is_plain = |range: Range| range.len() > usize::from(u16::MAX);
            let tallies = self.tallies(&self.tested_cells(Footprint::default()), is_plain, check)?;
            self.unbound(tallies);
        }
        Ok(())
    }

    /// What `observed`, a guard, an invariant or a channel reads.
    fn tested_cells(&self, mut observed: Footprint) -> CellSet {
        observed.add_locations(self, self.all_locations());
        observed.reads
    }

    /// Adds to `live` what `updates` may read before it is surely in `written`.
    fn scan(&self, updates: &[Expr], written: &mut CellSet, live: &mut CellSet) {
        let fixed = |place: &Lvalue| place.base.region == CellArea::State && place.subscripts.is_empty();
        for update in updates {
            let reads = Footprint::of_exprs(self, [update]).reads;
            live.extend(reads.difference(written));
            self.for_each_sure_effect(update, &mut |effect| match effect {
                Expr::Assign(assign) if fixed(&assign.place) => written.extend(assign.place.cells(1)),
                Expr::Copy(cells) if fixed(&cells.left) => written.extend(cells.left.cells(cells.len)),
                _ => {}
            });
        }
    }
}
