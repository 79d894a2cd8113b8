//! Which processes depend on each other through variables, clocks and channels.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::*;
use crate::plan::problem::Task;

/// A set of processes, named by one of its members; it lasts until sets are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(usize);

/// Union-find over the processes and, last, the core.
pub struct Parts {
    parents: Vec<usize>,
    /// A process that writes each cell or clock. What nobody writes ties nobody.
    cell_writers: BTreeMap<usize, usize>,
    clock_writers: BTreeMap<ClockId, usize>,
}

impl Parts {
    /// The core has the processes that can take steps, and those that the goal depends on.
    /// It also has those that are `idle`, which tie nobody.
    pub fn new(task: &Task, idle: &BTreeSet<ProcessId>) -> Self {
        let game = &task.game;
        let footprint =
            |id| if idle.contains(&id) { Footprint::default() } else { Footprint::of_process(game, id) };
        let footprints: Vec<Footprint> = game.processes.indices().map(footprint).collect();
        let mut parts = Parts {
            parents: (0..=footprints.len()).collect(),
            cell_writers: BTreeMap::new(),
            clock_writers: BTreeMap::new(),
        };
        let sent = sent_channels(game);
        let mut channel_users = BTreeMap::new();
        for (process, footprint) in footprints.iter().enumerate() {
            let cells = footprint.writes.iter().filter_map(|&cell| parts.cell_writers.insert(cell, process));
            let clocks = footprint
                .clocks_written
                .iter()
                .filter_map(|&clock| parts.clock_writers.insert(clock, process));
            let channels = footprint
                .channels
                .iter()
                .filter(|&&channel| sent.contains(channel))
                .filter_map(|&channel| channel_users.insert(channel, process));
            let others: Vec<usize> = cells.chain(clocks).chain(channels).collect();
            others.into_iter().for_each(|other| parts.join(Part(process), Part(other)));
        }
        for (process, footprint) in footprints.iter().enumerate() {
            parts.read_by(footprint).into_iter().for_each(|other| parts.join(Part(process), other));
        }
        let steppers =
            game.actions.iter().filter(|action| action.is_step()).map(|action| Part(action.process.index()));
        let watched = parts.read_by(&Footprint::of_condition(game, &task.goal));
        steppers
            .chain(watched)
            .chain(idle.iter().map(|id| Part(id.index())))
            .for_each(|part| parts.add_to_core(part));
        parts
    }

    pub fn current(&mut self, Part(mut member): Part) -> Part {
        while self.parents[member] != member {
            self.parents[member] = self.parents[self.parents[member]];
            member = self.parents[member];
        }
        Part(member)
    }

    pub fn join(&mut self, a: Part, b: Part) {
        let (a, b) = (self.current(a), self.current(b));
        self.parents[a.0.min(b.0)] = a.0.max(b.0);
    }

    pub fn core(&self) -> Part {
        Part(self.parents.len() - 1)
    }

    pub fn add_to_core(&mut self, part: Part) {
        self.join(part, self.core());
    }

    /// The parts that change what the footprint reads.
    pub fn read_by(&mut self, footprint: &Footprint) -> Vec<Part> {
        let cells = footprint.reads.iter().filter_map(|cell| self.cell_writers.get(cell));
        let clocks = footprint.clocks_read.iter().filter_map(|clock| self.clock_writers.get(clock));
        let writers: Vec<usize> = cells.chain(clocks).copied().collect();
        let mut parts: Vec<Part> = writers.into_iter().map(|writer| self.current(Part(writer))).collect();
        parts.sort();
        parts.dedup();
        parts
    }

    pub fn outside_core(&mut self) -> BTreeMap<Part, Vec<ProcessId>> {
        let mut members: BTreeMap<Part, Vec<ProcessId>> = BTreeMap::new();
        for process in 0..self.core().0 {
            members.entry(self.current(Part(process))).or_default().push(process.into());
        }
        members.remove(&self.core());
        members
    }
}

fn sent_channels(game: &Game) -> ChannelSet {
    ChannelSet::of(game.live_actions().filter(|it| !it.receives()))
}

/// The processes that never leave their initial location, and have no say there in whether time passes.
pub fn idle_processes(game: &Game) -> BTreeSet<ProcessId> {
    let (sent, start) = (sent_channels(game), game.initial_state());
    let never_fires = |action: &Action| {
        let is_unanswered =
            action.receives() && action.channel_subscripts().next().is_none() && !sent.meets(action);
        action.guard == Condition::FALSE || (is_unanswered && action.guard.is_total())
    };
    let is_idle = |&id: &ProcessId| {
        let location = game.location(&start, id);
        (location.urgency, &location.invariant) == (Urgency::Normal, &Condition::TRUE)
            && game.outgoing(location).all(never_fires)
    };
    game.processes.indices().filter(is_idle).collect()
}
