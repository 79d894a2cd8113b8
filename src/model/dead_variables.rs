//! Variables whose values no longer matter (Bozga, Fernandez, Ghirvu 1999).
//!
//! A cell is *live* for a process in a location if the process may read it before it has overwritten it. A cell that is
//! live for none, and that nothing observes, is overwritten before anyone reads it. So states that differ only in such
//! cells have the same runs, and the one in which they have their initial values stands for all.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::access::{AccessAnalysis, CellAccess};
use super::*;
use crate::limits::{Exhausted, Limited, budgets};

/// The default knows of none.
#[derive(Clone, Default)]
pub struct DeadVariables {
    cells: Vec<Forgettable>,
    /// For each edge, the indices of those that it may leave dead with another value than the initial one.
    dying: IndexVec<EdgeId, Box<[u32]>>,
}

/// A cell that may be dead.
#[derive(Clone)]
struct Forgettable {
    cell: usize,
    initial: i32,
    /// Each with the locations in which the cell is live for it.
    readers: Vec<(ProcessId, FixedBitSet)>,
}

impl Forgettable {
    #[inline]
    fn forget(&self, state: &mut [i32]) {
        let is_live = |(process, at): &(ProcessId, FixedBitSet)| at.contains(state[process.index()] as usize);
        if state[self.cell] != self.initial && !self.readers.iter().any(is_live) {
            state[self.cell] = self.initial;
        }
    }
}

impl DeadVariables {
    /// The `kept` cells never count as dead. None does if the analysis takes more than its budget.
    pub fn new(
        game: &Game,
        kept: impl IntoIterator<Item = usize>,
        check: &dyn Fn() -> Limited<()>,
    ) -> Limited<Self> {
        let left = std::cell::Cell::new(budgets::DEAD_VARIABLES_WORK.get());
        let spend = |work: usize| {
            left.set(left.get().checked_sub(work).ok_or(Exhausted::Work)?);
            check()
        };
        Self::analyse(game, kept, &spend).or_else(|_| check().map(|()| Self::default()))
    }

    fn analyse(
        game: &Game,
        kept: impl IntoIterator<Item = usize>,
        spend: &dyn Fn(usize) -> Limited<()>,
    ) -> Limited<Self> {
        if game.cells.len() == game.processes.len() {
            return Ok(Self::default());
        }
        let mut analysis = AccessAnalysis::new(game, spend);
        let hooks = analysis.of_any(game.hooks())?;
        let (mut edges, mut candidates) = (Vec::new(), FixedBitSet::with_capacity(game.cells.len()));
        analysis.for_each_edge(|id, access| {
            candidates.union_with(&access.written);
            edges.push((id, access));
        })?;
        edges.sort_unstable_by_key(|(id, _)| *id);
        let edges: IndexVec<EdgeId, CellAccess> = edges.into_iter().map(|(_, access)| access).collect();
        for cell in kept.into_iter().chain(hooks.exposed.union(&hooks.written)).chain(0..game.processes.len())
        {
            candidates.remove(cell);
        }
        let mut live = IndexVec::<ProcessId, _>::new();
        for process in &game.processes {
            let own = live_cells(game, process, &edges, &mut analysis, spend)?;
            let everywhere = own.iter().cloned().reduce(|one, other| &one & &other);
            everywhere.inspect(|it| candidates.difference_with(it));
            live.push(own);
            if candidates.is_clear() {
                return Ok(Self::default());
            }
        }
        let new = |cell: usize| Forgettable { cell, initial: game.cells[cell].initial, readers: Vec::new() };
        let mut cells = Vec::from_iter(candidates.ones().map(new));
        for (process, locations) in live.iter_enumerated() {
            spend(locations.len() * cells.len().div_ceil(16))?;
            for Forgettable { cell, readers, .. } in &mut cells {
                let at =
                    FixedBitSet::from_iter((0..locations.len()).filter(|&at| locations[at].contains(*cell)));
                readers.extend((!at.is_clear()).then_some((process, at)));
            }
        }
        let dying = |(id, edge): (EdgeId, &Edge)| {
            spend(cells.len().div_ceil(16))?;
            let action = &game.actions[edge.action];
            let [before, after] = [action.source, edge.target].map(|at| &live[action.process][at]);
            let dies =
                |cell| (before.contains(cell) || edges[id].written.contains(cell)) && !after.contains(cell);
            Ok((0..).zip(&cells).filter(|(_, it)| dies(it.cell)).map(|(index, _)| index).collect())
        };
        let dying = game.edges.iter_enumerated().map(dying).collect::<Limited<_>>()?;
        log::debug!("{} variables are forgotten while they are dead", cells.len());
        Ok(Self { cells, dying })
    }

    pub fn forget(&self, state: &mut [i32]) {
        self.cells.iter().for_each(|it| it.forget(state));
    }

    /// The same after a move from a state in which they were forgotten.
    #[inline]
    pub fn forget_after(&self, edges: &[EdgeId], state: &mut [i32]) {
        for dying in edges.iter().map_while(|&edge| self.dying.get(edge)) {
            dying.iter().for_each(|&index| self.cells[index as usize].forget(state));
        }
    }
}

/// Backward from the reads, up to the edges that overwrite.
fn live_cells(
    game: &Game,
    process: &Process,
    edges: &IndexVec<EdgeId, CellAccess>,
    analysis: &mut AccessAnalysis,
    spend: &dyn Fn(usize) -> Limited<()>,
) -> Limited<IndexVec<LocationId, FixedBitSet>> {
    let mut live = IndexVec::<LocationId, FixedBitSet>::new();
    let mut incoming: IndexVec<LocationId, Vec<EdgeId>> =
        process.locations.iter().map(|_| Vec::new()).collect();
    for location in &process.locations {
        let actions = || game.outgoing(location);
        let conditions = [&location.invariant].into_iter().chain(actions().map(|it| &it.guard));
        let tests = conditions
            .flat_map(Condition::parts)
            .chain(actions().flat_map(Action::channel_subscripts))
            .chain(location.rates.iter().flat_map(Rate::parts));
        let mut read = analysis.of_any(tests)?.exposed;
        for &edge in actions().flat_map(|it| &it.edges) {
            read.union_with(&edges[edge].exposed);
            incoming[game.edges[edge].target].push(edge);
        }
        live.push(read);
    }
    let (mut open, mut through) = (Vec::from_iter(process.locations.indices()), FixedBitSet::new());
    while let Some(target) = open.pop() {
        spend(incoming[target].len() * (1 + game.cells.len() / 256))?;
        for &edge in &incoming[target] {
            through.clone_from(&live[target]);
            through.difference_with(&edges[edge].overwritten);
            let source = game.action_of(edge).source;
            if !through.is_subset(&live[source]) {
                live[source].union_with(&through);
                open.push(source);
            }
        }
    }
    Ok(live)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::load;

    /// Whether `v` is forgotten in the initial locations, where `P` has this edge and then reads `v`.
    fn is_dead(declarations: &str, edge: &str, other_edge: &str) -> bool {
        let model = format!(
            "int v, w, a[2]; chan c; {declarations}
            process P() {{ state A, B, C; init A; trans A -> B {{ {edge} }}, B -> C {{ guard v == 1; assign v = 2; }}; }}
            process Q() {{ state A, B; init A; trans A -> B {{ {other_edge} }}; }}
            system P, Q;"
        );
        let (game, _) = load(&model, &[]);
        let (mut state, cell) =
            (game.initial_state(), game.cells.iter().position(|it| it.name == "v").unwrap());
        state[cell] = 7;
        DeadVariables::new(&game, [], &|| Ok(())).unwrap().forget(&mut state);
        state[cell] == 0
    }

    #[test]
    fn a_variable_is_dead_only_if_every_way_overwrites_it_before_a_read() {
        for (body, expected) in [
            ("v = 1;", true),
            ("v = 1; w = v;", true),
            ("w = v; v = 1;", false),
            ("v += 1;", false),
            ("v = v + 1;", false),
            ("a[v] = 1; v = 1;", false),
            ("if (w > 0) v = 1;", false),
            ("if (w > 0) v = 1; else v = 2;", true),
            ("if (w > 0) return; v = 1;", false),
            ("v = 1; if (w > 0) return;", true),
            ("while (w < 3) { v = 1; w++; }", false),
            ("for (i : int[0,1]) { w = v; v = 1; } v = 1;", false),
            ("w = w > 0 && (v = 1) > 0;", false),
            ("w = w > 0 ? (v = 1) : 0;", false),
        ] {
            assert_eq!(is_dead(&format!("void f() {{ {body} }}"), "assign f();", ""), expected, "{body}");
        }
    }

    #[test]
    fn another_process_keeps_it_alive_unless_it_reads_what_the_sender_has_just_written() {
        assert!(!is_dead("", "assign v = 1;", "guard v == 7;"));
        assert!(!is_dead("", "assign v = 1;", "assign w = v;"));
        assert!(is_dead("", "sync c!; assign v = 1;", "sync c?; assign w = v;"));
        assert!(!is_dead("", "sync c?; assign v = 1;", "sync c!; assign w = v;"));
        assert!(!is_dead("", "sync c!; assign v = 1;", "guard v == 7; sync c?;"));
    }
}
