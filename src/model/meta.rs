//! Which `meta` variables can be left out of the state.
//!
//! UPPAAL leaves them all out, so a model that carries a value in one from move to move gets answers
//! that depend on the search order. Here such a variable stays in the state, and answers are exact.

use std::collections::BTreeSet;

use super::access::AccessAnalysis;
use super::validity::ValidityProof;
use super::*;
use crate::limits::Limited;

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
        let proof = ValidityProof::new(self, &[], &check)?;
        let tallies =
            self.tallies(&live, |range| range == Range::ANY, |node| proof.of_node(node), &check)?.cells;
        let spend = |_| check();
        let mut analysis = AccessAnalysis::new(self, &spend);
        for hook in [&self.before_update, &self.after_update] {
            live.extend(analysis.of_sequence(hook)?.exposed.ones());
        }
        analysis.for_each_edge(|_, access| live.extend(access.exposed.ones()))?;
        Ok(metas.into_iter().filter(|cell| tallies.contains(cell) || !live.contains(cell)).collect())
    }

    /// Takes the range from each counter that feeds only statistics, unless that is narrower than an `int`'s and so
    /// says something. UPPAAL counts on from one explored move to the next, so no run says whether it overflows there.
    pub fn unbound_counters(&mut self, check: impl FnMut() -> Limited<()>) -> Limited<()> {
        if self.cells.iter().any(|cell| cell.meta) {
            let is_plain = |range: Range| range.len() > usize::from(u16::MAX);
            // What a model means must not hang on a proof. A counter that lacks one stays in the state.
            let tallies =
                self.tallies(&self.tested_cells(Footprint::default()), is_plain, |_| true, check)?;
            self.unbound(tallies);
        }
        Ok(())
    }

    /// What `observed`, a guard, an invariant or a channel reads.
    fn tested_cells(&self, mut observed: Footprint) -> BTreeSet<usize> {
        observed.add_locations(self, self.all_locations());
        observed.reads
    }
}
