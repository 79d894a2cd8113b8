//! Locations whose moves may be taken first, and alone (after Larsen, Mikučionis, Muñiz, Srba 2020).
//!
//! Time does not pass while a process is urgent. If no other process and no query notices its moves, any run can take them
//! first, or can take one first and go on as it did. Each such move leaves one urgent process fewer, so none is put off for ever.
//!
//! That keeps which states are reachable. To keep how runs end, the process must be committed, and have a move whatever
//! the clocks say: no run then ends before it has moved. To keep who wins, the controller must also have no move while any
//! process is committed, so that the order of these moves shows it nothing and gives it no turn.

use crate::explore::{Interest, Observed};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;

pub struct Independence {
    /// For each process and location.
    locations: Vec<Vec<bool>>,
    /// Whether the move must be enabled for all clock values, and not only for those of one zone.
    pub keeps_endings: bool,
}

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

impl Independence {
    /// `None` if there is no such location. `read` is what the observed conditions, values and clocks read.
    pub fn new(game: &Game, observed: &Observed, read: &Footprint, limits: &Limits) -> Limited<Option<Self>> {
        let mentions = |atom| observed.conditions.iter().any(|it| it.has_atom(|it| *it == atom));
        let [seeks_deadlock, seeks_a_move] = [true, false].map(|it| mentions(Condition::Deadlock(it)));
        // A move that is taken early no longer keeps the last state from being a deadlock.
        let is_noticed = seeks_a_move
            || (observed.interest >= Interest::Games && (seeks_deadlock || game.has_committed_controller()));
        if is_noticed
            || observed.supervisor.is_some()
            || budgets::PARTIAL_ORDER.get() == 0
            || game.has_priorities()
            || game.has_hooks()
        {
            return Ok(None);
        }
        let keeps_endings = seeks_deadlock || observed.interest > Interest::States;
        let least = if keeps_endings { Urgency::Committed } else { Urgency::Urgent };
        let locations = independent_locations(game, read, least, &|| limits.check())?;
        Ok(locations.iter().flatten().any(|&it| it).then_some(Self { locations, keeps_endings }))
    }

    #[inline]
    pub fn holds_for(&self, process: ProcessId, state: &[i32]) -> bool {
        self.locations[process.index()][state[process.index()] as usize]
    }
}

/// Among those that are at `least` so urgent.
fn independent_locations(
    game: &Game,
    observed: &Footprint,
    least: Urgency,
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
        location.urgency >= least && outgoing(location).iter().all(is_plain)
    };
    if !game.processes.iter().any(|process| process.locations.iter().any(|it| is_candidate(process, it))) {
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
