//! The network of timed automata, with every template instantiated and every edge owned.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type};

use super::{ClockRef, Condition, Expr, Function, Indexed};
use crate::source::Span;

define_index_type! {
    /// A process; also the index of the state cell that holds its location.
    pub struct ProcessId = u32;
}
define_index_type! {
    /// A location within its process, in file order.
    pub struct LocationId = u32;
}
define_index_type! { pub struct ActionId = u32; }
define_index_type! { pub struct EdgeId = u32; }
define_index_type! { pub struct ClockId = u32; }
define_index_type! { pub struct ChannelId = u32; }
define_index_type! { pub struct FunctionId = u32; }

impl ClockId {
    /// The reference clock, which is always 0.
    pub const ZERO: ClockId = ClockId::from_raw_unchecked(0);
}

/// The integers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: i32,
    pub high: i32,
}

impl Range {
    pub const ANY: Range = Range { low: i32::MIN, high: i32::MAX };
    pub const NATURAL: Range = Range { low: 0, high: i32::MAX };
    pub const BOOL: Range = Range { low: 0, high: 1 };

    pub fn only(value: i32) -> Range {
        Range { low: value, high: value }
    }

    pub fn contains(self, value: i32) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn includes(self, other: Range) -> bool {
        self.hull(other) == self
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> u32 {
        self.low.unsigned_abs().max(self.high.unsigned_abs())
    }

    pub fn len(self) -> usize {
        (i64::from(self.high) - i64::from(self.low) + 1).max(0) as usize
    }

    pub fn hull(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn values(self) -> std::ops::RangeInclusive<i32> {
        self.low..=self.high
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "[{},{}]", self.low, self.high)
    }
}

/// A discrete state is a `[i32]` with one value for each of `cells`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Game {
    /// In the order of the `system` line.
    pub processes: IndexVec<ProcessId, Process>,
    pub actions: IndexVec<ActionId, Action>,
    pub edges: IndexVec<EdgeId, Edge>,
    /// Names as a query would write them. The first is [`ClockId::ZERO`]; hybrid clocks are left out.
    pub clocks: IndexVec<ClockId, String>,
    /// The clocks that do not start at 0.
    pub initial_clocks: BTreeMap<ClockId, i32>,
    pub channels: IndexVec<ChannelId, Channel>,
    /// The priority of internal moves, on the scale of [`Channel::priority`].
    pub default_priority: u32,
    /// The location of each process, then the variables in order of declaration.
    pub cells: Vec<Cell>,
    pub constants: Vec<i32>,
    pub locals: Vec<Cell>,
    pub functions: IndexVec<FunctionId, Function>,
    /// What `before_update` and `after_update` run around the updates of every move.
    pub before_update: Vec<Expr>,
    pub after_update: Vec<Expr>,
    /// Constructs that bear on the behaviour and that no engine analyses. With one, nothing is decided.
    pub obstacles: Vec<Obstacle>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// As a query would write it: `P(1).queue[2]`.
    pub name: String,
    pub range: Range,
    pub initial: i32,
    pub meta: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    /// A whole clause: "differential equations are not analysed".
    pub reason: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Process {
    /// As a query would write it: `P(1,2)`.
    pub name: String,
    /// The template that holds its automaton.
    pub template: String,
    /// Without the branchpoints.
    pub locations: IndexVec<LocationId, Location>,
    /// Higher wins.
    pub priority: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Normal,
    Urgent,
    Committed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// For an unnamed location, `_` and its id.
    pub name: String,
    pub urgency: Urgency,
    pub invariant: Condition,
    pub rates: Vec<Rate>,
    pub outgoing: Vec<ActionId>,
    pub span: Span,
}

/// `clock' == value` in an invariant. Values other than 0 and 1 are not analysed.
#[derive(Clone, Debug, PartialEq)]
pub struct Rate {
    pub clock: ClockRef,
    pub value: Expr,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Controller,
    Environment,
}

/// An edge of the user's file in one process, with its `select` values: what a player chooses. An edge into a
/// branchpoint has an action for each synchronisation on the ways out, one after the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub process: ProcessId,
    /// Counts from 0 in its template, in file order.
    pub index: u32,
    pub select: Vec<(String, i32)>,
    /// A move is the controller's if all its actions are. Under `--controller`, a receiving action
    /// is the controller's if any sender that it may answer is, so that the sender decides.
    pub owner: Owner,
    pub source: LocationId,
    /// The name of the location or branchpoint that the arrow points at.
    pub target_name: String,
    pub guard: Condition,
    pub sync: Option<Synchronisation>,
    /// One edge, or one for each way through the branchpoints, among which the environment chooses.
    pub edges: Vec<EdgeId>,
    pub span: Span,
}

/// One outcome of an action.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub action: ActionId,
    /// The indices in the template of the arrows taken out of branchpoints.
    pub branches: Vec<u32>,
    pub target: LocationId,
    /// The action's update, then those of the branches.
    pub update: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Send,
    Receive,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Synchronisation {
    pub channel: Indexed<ChannelId>,
    pub direction: Direction,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    pub broadcast: bool,
    /// Guards on an urgent channel mention no clocks.
    pub urgent: bool,
    /// Higher wins, and counts before the priority of processes.
    pub priority: u32,
}

impl Process {
    /// Leaves it no edges, and no say in whether time passes.
    pub fn make_idle(&mut self) {
        for location in &mut self.locations {
            (location.urgency, location.invariant) = (Urgency::Normal, Condition::TRUE);
            location.outgoing.clear();
        }
    }
}

impl Rate {
    /// The outermost expressions.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.clock.subscript_values().chain([&self.value])
    }
}

impl Action {
    pub fn receives(&self) -> bool {
        self.sync.as_ref().is_some_and(|sync| sync.direction == Direction::Receive)
    }

    /// Every channel that it may synchronise on.
    pub fn channels(&self) -> impl Iterator<Item = ChannelId> {
        self.sync.iter().flat_map(|sync| sync.channel.candidates())
    }

    pub fn channel_subscripts(&self) -> impl Iterator<Item = &Expr> {
        self.sync.iter().flat_map(|sync| sync.channel.subscript_values())
    }

    /// Whether it can be a step of a plan.
    pub fn is_step(&self) -> bool {
        self.owner == Owner::Controller && !self.receives()
    }
}

impl Game {
    pub fn initial_state(&self) -> Vec<i32> {
        self.cells.iter().map(|cell| cell.initial).collect()
    }

    pub fn initial_clock(&self, clock: ClockId) -> i32 {
        self.initial_clocks.get(&clock).copied().unwrap_or(0)
    }

    pub fn location_id(&self, state: &[i32], process: ProcessId) -> LocationId {
        LocationId::from_raw(state[process.index()] as u32)
    }

    pub fn location(&self, state: &[i32], process: ProcessId) -> &Location {
        &self.processes[process].locations[self.location_id(state, process)]
    }

    /// The current location of each process.
    pub fn locations<'a>(&'a self, state: &'a [i32]) -> impl Iterator<Item = &'a Location> {
        self.processes.iter().zip(state).map(|(process, &at)| &process.locations.raw[at as usize])
    }

    /// Of every process, whatever the state.
    pub fn all_locations(&self) -> impl Iterator<Item = &Location> {
        self.processes.iter().flat_map(|process| &process.locations)
    }

    pub fn outgoing<'a>(&'a self, location: &'a Location) -> impl Iterator<Item = &'a Action> + Clone {
        location.outgoing.iter().map(|&action| &self.actions[action])
    }

    /// All actions but those that can never be taken.
    pub fn live_actions(&self) -> impl Iterator<Item = &Action> {
        self.all_locations().flat_map(|location| self.outgoing(location))
    }

    /// The live actions of one process.
    pub fn actions_of(&self, process: ProcessId) -> impl Iterator<Item = &Action> {
        self.processes[process].locations.iter().flat_map(|location| self.outgoing(location))
    }

    /// Those of the process's live actions.
    pub fn edges_of(&self, process: ProcessId) -> impl Iterator<Item = EdgeId> {
        self.actions_of(process).flat_map(|action| action.edges.iter().copied())
    }

    /// Of all its outcomes.
    pub fn updates_of<'a>(&'a self, action: &'a Action) -> impl Iterator<Item = &'a Expr> {
        action.edges.iter().flat_map(|&edge| &self.edges[edge].update)
    }

    /// The guards and invariants that a run may evaluate.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.live_actions().map(|action| &action.guard).chain(self.all_locations().map(|it| &it.invariant))
    }

    pub fn rates(&self) -> impl Iterator<Item = &Rate> {
        self.all_locations().flat_map(|location| &location.rates)
    }

    /// What `before_update` and `after_update` run.
    pub fn hooks(&self) -> impl Iterator<Item = &Expr> {
        self.before_update.iter().chain(&self.after_update)
    }

    pub fn has_hooks(&self) -> bool {
        self.hooks().next().is_some()
    }

    pub fn source_of(&self, action: &Action) -> &Location {
        &self.processes[action.process].locations[action.source]
    }

    /// The first that the action may synchronise on; any others are of the same kind.
    pub fn channel_of(&self, action: &Action) -> Option<&Channel> {
        action.sync.as_ref().map(|sync| &self.channels[sync.channel.base])
    }

    pub fn is_urgent(&self, action: &Action) -> bool {
        self.channel_of(action).is_some_and(|channel| channel.urgent)
    }

    pub fn is_broadcast(&self, action: &Action) -> bool {
        self.channel_of(action).is_some_and(|channel| channel.broadcast)
    }

    pub fn action_of(&self, edge: EdgeId) -> &Action {
        &self.actions[self.edges[edge].action]
    }

    pub fn is_committed(&self, state: &[i32]) -> bool {
        self.locations(state).any(|location| location.urgency == Urgency::Committed)
    }

    pub fn owner_of(&self, edges: &[EdgeId]) -> Owner {
        let controlled = edges.iter().all(|&edge| self.action_of(edge).owner == Owner::Controller);
        if controlled { Owner::Controller } else { Owner::Environment }
    }

    /// A copy with one more clock, which nothing resets.
    pub fn with_global_time(&self) -> (Game, ClockId) {
        let mut game = self.clone();
        let time = game.clocks.push("#time".into());
        (game, time)
    }

    /// Whether the process has no invariant, and nothing that is urgent or committed.
    pub fn never_holds_up_time(&self, process: ProcessId) -> bool {
        self.processes[process].locations.iter().all(|location| {
            (location.urgency, &location.invariant) == (Urgency::Normal, &Condition::TRUE)
                && !self.outgoing(location).any(|action| self.is_urgent(action))
        })
    }

    /// Whether some process has a cycle of arrows on which no step is needed.
    pub fn environment_has_loop(&self) -> bool {
        self.processes.indices().any(|process| {
            let edges = self.edges_of(process).filter(|&edge| !self.action_of(edge).is_step());
            let ends = |&edge: &EdgeId| (self.action_of(edge).source, self.edges[edge].target);
            !crate::graph::towards_cycles(edges.collect(), ends).is_empty()
        })
    }

    pub fn has_urgent_channels(&self) -> bool {
        self.channels.iter().any(|channel| channel.urgent)
    }

    /// Whether the controller may have a move while a process is committed. Otherwise it only waits for them all.
    pub fn has_committed_controller(&self) -> bool {
        self.live_actions()
            .any(|it| it.owner == Owner::Controller && self.source_of(it).urgency == Urgency::Committed)
    }

    pub fn has_priorities(&self) -> bool {
        self.channels.iter().any(|channel| channel.priority != self.default_priority)
            || self.processes.raw.windows(2).any(|pair| pair[0].priority != pair[1].priority)
    }

    /// What keeps games and plans from being analysed: the controller would pick among the actions of one edge, and
    /// so pick the way out of a branchpoint, which is the environment's choice.
    pub fn obstacle_to_control(&self) -> Option<Obstacle> {
        let is_parted = |pair: &&[Action]| {
            let [one, other] = [&pair[0], &pair[1]].map(|it| (it.process, it.index, &it.select));
            one == other
                && pair.iter().any(|it| it.owner == Owner::Controller && it.guard != Condition::FALSE)
        };
        let reason = "games and plans are not analysed where a controllable edge branches into different synchronisations";
        self.actions
            .raw
            .windows(2)
            .find(is_parted)
            .map(|pair| Obstacle { reason: reason.into(), span: pair[0].span })
    }

    /// The first rate in an invariant, if the game has stopwatches.
    pub fn stopwatch(&self) -> Option<&Rate> {
        self.rates().next()
    }
}
