//! Locations whose moves may be taken first, and alone (after Larsen, Mikučionis, Muñiz, Srba 2020).
//!
//! Time does not pass while a process is urgent. If no other process and no query notices its moves, any run can take them
//! first, or can take one first and go on as it did. Each such move leaves one urgent process fewer, so none is put off for ever.

use crate::limits::{Limited, budgets};
use crate::model::*;

/// Who touches each cell, or each clock.
struct Users(Vec<[Who; 2]>);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Who {
    Nobody,
    Only(ProcessId),
    Several,
}

impl Who {
    /// Each process may be added once.
    pub(super) fn add(&mut self, other: Who) {
        *self = if *self == Who::Nobody { other } else { Who::Several };
    }
}

const READ: usize = 0;
const WRITTEN: usize = 1;

/// Cells first, and then clocks.
fn items(game: &Game, footprint: &Footprint) -> [Vec<usize>; 2] {
    [(&footprint.reads, &footprint.clocks_read), (&footprint.writes, &footprint.clocks_written)].map(
        |(cells, clocks)| {
            cells.iter().copied().chain(clocks.iter().map(|it| game.cells.len() + it.index())).collect()
        },
    )
}

impl Users {
    fn add(&mut self, game: &Game, footprint: &Footprint, who: Who) {
        for (kind, items) in items(game, footprint).into_iter().enumerate() {
            for item in items {
                self.0[item][kind].add(who);
            }
        }
    }

    fn spare(&self, game: &Game, footprint: &Footprint, process: ProcessId) -> bool {
        let is_own =
            |item: usize, kind: usize| [Who::Nobody, Who::Only(process)].contains(&self.0[item][kind]);
        let [read, written] = items(game, footprint);
        read.iter().all(|&it| is_own(it, WRITTEN))
            && written.iter().all(|&it| is_own(it, READ) && is_own(it, WRITTEN))
    }
}

/// For each process and location; nothing if there is no such location. `observed` is what the queries read.
pub fn independent_locations(
    game: &Game,
    observed: &Footprint,
    check: &dyn Fn() -> Limited<()>,
) -> Limited<Vec<Vec<bool>>> {
    let outgoing =
        |location: &'_ Location| Vec::from_iter(location.outgoing.iter().map(|&it| &game.actions[it]));
    let is_candidate = |process: &Process, location: &Location| {
        // A process that is ready for a broadcast has to answer it.
        let is_restful = |it: &Location| {
            it.urgency == Urgency::Normal
                && !outgoing(it).iter().any(|it| it.receives() && game.is_broadcast(it))
        };
        let is_plain = |action: &&Action| {
            action.sync.is_none()
                && action.edges.iter().all(|&it| is_restful(&process.locations[game.edges[it].target]))
        };
        location.urgency != Urgency::Normal && outgoing(location).iter().all(is_plain)
    };
    let applies = budgets::PARTIAL_ORDER.get() > 0 && !game.has_priorities() && !game.has_hooks();
    if !applies
        || !game.processes.iter().any(|process| process.locations.iter().any(|it| is_candidate(process, it)))
    {
        return Ok(Vec::new());
    }
    let mut users = Users(vec![[Who::Nobody; 2]; game.cells.len() + game.clocks.len()]);
    users.add(game, observed, Who::Several);
    for process in game.processes.indices() {
        check()?;
        users.add(game, &Footprint::of_process(game, process), Who::Only(process));
    }
    let is_independent = |id: ProcessId, process: &Process, location: &Location| {
        let mut footprint = Footprint::default();
        footprint.writes.insert(id.index());
        footprint.add_location(game, location);
        for edge in outgoing(location).into_iter().flat_map(|it| &it.edges).map(|&it| &game.edges[it]) {
            footprint.add_exprs(game, &edge.update);
            footprint.add_condition(game, &process.locations[edge.target].invariant);
        }
        users.spare(game, &footprint, id)
    };
    let of_process = |(id, process): (ProcessId, &Process)| {
        process
            .locations
            .iter()
            .map(|it| check().map(|()| is_candidate(process, it) && is_independent(id, process, it)))
            .collect()
    };
    game.processes.iter_enumerated().map(of_process).collect()
}
