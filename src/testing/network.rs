//! The moves and delays of a small game, one region at a time.
//!
//! All discrete states are listed first, whatever the clocks allow, so no move may be an invalid evaluation.

use std::cell::RefCell;

use indexmap::IndexSet;

use super::clocks::{MOST_CLOCKS, MaxConstants, RegionClocks};
use crate::model::*;

/// A state of the game.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConcreteState {
    /// The index of its discrete state.
    state: usize,
    pub clocks: RegionClocks,
}

/// States with the same region have the same futures. It has a bit for the truth of each diagonal.
pub type Region = (usize, RegionClocks, u64);

pub struct Jump {
    pub edges: Vec<EdgeId>,
    pub owner: Owner,
    priority: Priority,
    /// With what the target's invariant asks.
    guard: Vec<ClockConstraint>,
    resets: Vec<(ClockId, i32)>,
    target: usize,
}

struct NetworkState {
    /// The highest priority first.
    jumps: Vec<Jump>,
    invariant: Vec<ClockConstraint>,
    may_delay: bool,
}

/// What may be asked of the clocks, in a state or later, before they are reset.
#[derive(Clone, PartialEq)]
struct Watched {
    max_constants: MaxConstants,
    diagonals: Vec<ClockConstraint>,
}

pub struct Network<'g> {
    pub game: &'g Game,
    values: IndexSet<Vec<i32>>,
    states: Vec<NetworkState>,
    watched: Vec<Watched>,
    machine: RefCell<Machine<'g>>,
}

/// What must hold before `resets` for `constraint` to hold after them.
fn before(resets: &[(ClockId, i32)], mut constraint: ClockConstraint) -> ClockConstraint {
    for &(clock, value) in resets.iter().rev() {
        if constraint.left == clock {
            (constraint.left, constraint.limit) = (ClockId::ZERO, constraint.limit - i64::from(value));
        }
        if constraint.right == clock {
            (constraint.right, constraint.limit) = (ClockId::ZERO, constraint.limit + i64::from(value));
        }
    }
    constraint
}

impl NetworkState {
    fn new(machine: &mut Machine, values: &mut IndexSet<Vec<i32>>) -> Self {
        let (game, source) = (machine.game, machine.state.clone());
        let (mut moves, mut invariant, may_delay) =
            (Moves::default(), Vec::new(), machine.may_delay().unwrap());
        moves.collect(machine);
        assert!(moves.invalid.is_empty() && machine.invariant(&mut invariant).unwrap());
        let jump = |it: Move| {
            let mut arrival = Vec::new();
            machine.state.clone_from(&source);
            machine.take(it.edges).unwrap();
            let resets = machine.resets.clone();
            machine.invariant(&mut arrival).unwrap().then(|| Jump {
                edges: it.edges.to_vec(),
                owner: game.owner_of(it.edges),
                priority: it.priority(game),
                guard: it
                    .guard
                    .iter()
                    .copied()
                    .chain(arrival.iter().map(|&it| before(&resets, it)))
                    .collect(),
                resets,
                target: values.insert_full(machine.state.clone()).0,
            })
        };
        let mut jumps: Vec<Jump> = moves.iter().filter_map(jump).collect();
        jumps.sort_by_key(|it| std::cmp::Reverse(it.priority));
        Self { jumps, invariant, may_delay }
    }
}

impl Watched {
    fn add(&mut self, constraint: ClockConstraint) {
        let (left, right) = (constraint.left.index(), constraint.right.index());
        if left != right && left.min(right) == 0 {
            let max_constant = &mut self.max_constants[left.max(right)];
            *max_constant = (*max_constant).max(constraint.limit.abs().try_into().unwrap());
        } else if left != right && !self.diagonals.contains(&constraint) {
            self.diagonals.push(constraint);
        }
    }

    fn add_condition(&mut self, condition: &Condition, machine: &mut Machine) {
        match condition {
            Condition::Clock(bound) => self.add(machine.constraint(bound).unwrap()),
            Condition::And(operands) | Condition::Or(operands) => {
                let decisive = matches!(condition, Condition::Or(_));
                let decides = |it: &_| matches!(it, Condition::Data(it) if machine.holds(it) == Ok(decisive));
                if !operands.iter().any(decides) {
                    operands.iter().for_each(|operand| self.add_condition(operand, machine));
                }
            }
            Condition::Data(_) | Condition::Deadlock(_) => {}
        }
    }

    fn add_later(&mut self, later: &Watched, resets: &[(ClockId, i32)]) {
        let mut kept = later.max_constants;
        resets.iter().for_each(|(clock, _)| kept[clock.index()] = -1);
        self.max_constants.iter_mut().zip(kept).for_each(|(own, kept)| *own = kept.max(*own));
        later.diagonals.iter().for_each(|&it| self.add(before(resets, it)));
    }
}

impl<'g> Network<'g> {
    /// Regions tell apart what the game and `conditions` do. The clocks after the game's have the maximal constant 0.
    pub fn new(game: &'g Game, conditions: &[&Condition]) -> Self {
        assert!(game.stopwatch().is_none() && game.clocks.len() <= MOST_CLOCKS);
        let (mut machine, mut values) = (Machine::new(game), IndexSet::from([game.initial_state()]));
        let (mut states, mut watched) = (Vec::new(), Vec::new());
        while let Some(next) = values.get_index(states.len()) {
            let max_constants = std::array::from_fn(|clock| -i16::from(clock < game.clocks.len()));
            let mut own = Watched { max_constants, diagonals: Vec::new() };
            machine.state.clone_from(next);
            conditions.iter().for_each(|it| own.add_condition(it, &mut machine));
            let state = NetworkState::new(&mut machine, &mut values);
            state.jumps.iter().flat_map(|it| &it.guard).chain(&state.invariant).for_each(|&it| own.add(it));
            states.push(state);
            watched.push(own);
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (index, state) in states.iter().enumerate().rev() {
                let mut own = watched[index].clone();
                state.jumps.iter().for_each(|jump| own.add_later(&watched[jump.target], &jump.resets));
                has_grown |= own != watched[index];
                watched[index] = own;
            }
        }
        assert!(watched.iter().all(|it| it.diagonals.len() <= u64::BITS as usize));
        Self { game, values, states, watched, machine: machine.into() }
    }

    /// The clocks after the game's are past their maximal constants.
    pub fn initial(&self) -> ConcreteState {
        let mut point = ConcreteState::default();
        (self.game.clocks.len()..MOST_CLOCKS).for_each(|clock| point.clocks.set(clock, 1));
        for (clock, &value) in &self.game.initial_clocks {
            point.clocks.set(clock.index(), value.try_into().unwrap());
        }
        point
    }

    pub fn values(&self, point: &ConcreteState) -> &[i32] {
        &self.values[point.state]
    }

    pub fn region(&self, point: &ConcreteState) -> Region {
        let Watched { max_constants, diagonals } = &self.watched[point.state];
        let sides = diagonals.iter().fold(0, |bits, &it| bits << 1 | u64::from(point.clocks.meet(&[it])));
        (point.state, point.clocks.region(max_constants), sides)
    }

    pub fn enabled(&self, point: &ConcreteState) -> impl Iterator<Item = &Jump> {
        let (clocks, mut highest) = (point.clocks, None);
        let possible = self.states[point.state].jumps.iter().filter(move |it| clocks.meet(&it.guard));
        possible.take_while(move |it| *highest.get_or_insert(it.priority) == it.priority)
    }

    pub fn after(&self, point: &ConcreteState, jump: &Jump) -> ConcreteState {
        let mut clocks = point.clocks;
        jump.resets.iter().for_each(|&(clock, value)| clocks.set(clock.index(), value.try_into().unwrap()));
        ConcreteState { state: jump.target, clocks }
    }

    /// Whether nothing is urgent.
    pub fn may_delay(&self, point: &ConcreteState) -> bool {
        self.states[point.state].may_delay
    }

    /// In the next region in time, whether or not time can pass. The last region is its own next.
    pub fn ahead(&self, point: &ConcreteState) -> ConcreteState {
        ConcreteState {
            clocks: point
                .clocks
                .next_region(&self.watched[point.state].max_constants)
                .unwrap_or(point.clocks),
            ..*point
        }
    }

    /// As [`Network::ahead`], if time can pass that far.
    pub fn later(&self, point: &ConcreteState) -> Option<ConcreteState> {
        let later = self.may_delay(point).then(|| self.ahead(point));
        later.filter(|it| it.clocks.meet(&self.states[point.state].invariant))
    }

    /// The regions must have been made for the constraints of `condition`.
    pub fn satisfies(&self, point: &ConcreteState, condition: &Condition) -> bool {
        let machine = || {
            let mut machine = self.machine.borrow_mut();
            machine.state.copy_from_slice(self.values(point));
            machine
        };
        match condition {
            Condition::Data(expr) => machine().holds(expr).unwrap(),
            Condition::Clock(bound) => point.clocks.meet(&[machine().constraint(bound).unwrap()]),
            Condition::And(operands) => operands.iter().all(|it| self.satisfies(point, it)),
            Condition::Or(operands) => operands.iter().any(|it| self.satisfies(point, it)),
            Condition::Deadlock(wanted) => {
                let next = |now: &ConcreteState| self.later(now).filter(|it| it.clocks != now.clocks);
                std::iter::successors(Some(*point), next).all(|it| self.enabled(&it).next().is_none())
                    == *wanted
            }
        }
    }
}
