//! A game that keeps track of a plan: whether it has started, its time, and the steps taken.
//!
//! Only updates of new cells and of a new clock are added, and none of them can fail but by evaluating the anchor
//! in a state that is reached before the start. No guard, process or channel changes, so priorities and urgent
//! channels block what they did, and the hooks run as often as they did.
//!
//! For an anchor, each edge that initiates a move has a twin. The twin proposes its target as the start if the
//! anchor was false before the move; where the anchor is still false, that is a false start, which ends the run.
//! A start at any moment is one more move, so it is not for games with priorities or hooks.

use crate::model::*;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecheckStart {
    /// In the initial state, if the anchor holds there.
    AtOnce,
    WhenAnchorRises,
    WhileAnchorHolds,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecheckPhase {
    Waiting,
    /// From the start, true or false, until the next move.
    Starting,
    Running,
}

pub struct Staged {
    pub game: Game,
    /// The time since the start. It is the game's last clock.
    pub time: ClockId,
    anchor: Expr,
    phase: Address,
    taken: Address,
    is_step: Address,
    steps: i32,
    /// The twins come after the game's own edges.
    own_edges: usize,
}

impl Staged {
    pub fn new(game: &Game, anchor: &Condition, steps: usize, start: RecheckStart) -> Analysed<Self> {
        let (tests, is_free) = (anchor.conjuncts(), start == RecheckStart::WhileAnchorHolds);
        let is_guard = tests.iter().all(|it| it.is_discrete() || matches!(it, Condition::Clock(_)));
        let anchor = match is_free {
            true => (is_guard && !game.has_priorities() && !game.has_hooks()).then_some(Expr::TRUE),
            false => expression(anchor),
        };
        let anchor = anchor.ok_or_else(|| Stop::undecided("the second check cannot start a plan so"))?;
        let steps = i32::try_from(steps).map_err(|_| Stop::undecided("the plan has too many steps"))?;
        let (mut game, time) = game.with_global_time();
        let first =
            if start == RecheckStart::AtOnce { RecheckPhase::Starting } else { RecheckPhase::Waiting };
        let phase = declare(&mut game, CellArea::State, "#phase", RecheckPhase::Running as i32, first as i32);
        let taken = declare(&mut game, CellArea::State, "#taken", steps, 0);
        let is_step = declare(&mut game, CellArea::Locals, "#is_step", 1, 0);
        let mut staged =
            Self { own_edges: game.edges.len(), game, time, anchor, phase, taken, is_step, steps };
        staged.count_steps();
        let is_started = staged.is_in(RecheckPhase::Waiting).negated();
        staged
            .game
            .before_update
            .push(when(is_started, set(phase, Expr::Const(RecheckPhase::Running as i32))));
        if start == RecheckStart::WhenAnchorRises {
            staged.add_twins();
        }
        if is_free {
            staged.add_button(tests);
        }
        Ok(staged)
    }

    /// A move is the controller's if a step initiates it and no edge of the environment answers.
    fn count_steps(&mut self) {
        let (game, is_step) = (&mut self.game, self.is_step);
        for edge in &mut game.edges {
            let action = &game.actions[edge.action];
            if !action.receives() || action.owner == Owner::Environment {
                edge.update.push(set(is_step, Expr::Const(action.is_step().into())));
            }
        }
        // Moves that the plan rules out are still evaluated, for what their priority blocks.
        let more = Expr::binary(BinaryOp::Add, load(self.taken), load(is_step), Span::NONE);
        let capped = Expr::binary(BinaryOp::Min, more, Expr::Const(self.steps), Span::NONE);
        game.after_update.push(set(self.taken, capped));
    }

    fn add_twins(&mut self) {
        let is_waiting = self.is_in(RecheckPhase::Waiting);
        let game = &mut self.game;
        let may_rise = declare(game, CellArea::Locals, "#may_rise", 1, 0);
        let is_low = Expr::And(vec![is_waiting.clone(), self.anchor.clone().negated()]);
        let restart = reset(self.time);
        // Ahead of the model's own hook, which may change what the anchor reads.
        game.before_update.splice(..0, [set(may_rise, is_low), when(is_waiting, restart)]);
        let propose = when(load(may_rise), set(self.phase, Expr::Const(RecheckPhase::Starting as i32)));
        for action in game.actions.iter_mut().filter(|action| !action.receives()) {
            for own in action.edges.clone() {
                let mut twin = game.edges[own].clone();
                twin.update.push(propose.clone());
                action.edges.push(game.edges.push(twin));
            }
        }
    }

    /// A loop at each location of the first process that is not committed, so no process may be.
    fn add_button(&mut self, tests: Vec<Condition>) {
        let tests = tests.into_iter().map(|it| expression(&it).map_or(it, Condition::Data));
        let guard = Condition::And(
            [Condition::Data(self.is_in(RecheckPhase::Waiting))].into_iter().chain(tests).collect(),
        );
        let restart = reset(self.time);
        let update = vec![
            restart.clone(),
            set(self.phase, Expr::Const(RecheckPhase::Starting as i32)),
            set(self.is_step, Expr::FALSE),
        ];
        // The time must not grow without end while the plan waits.
        self.game.before_update.push(when(self.is_in(RecheckPhase::Waiting), restart));
        let (Game { processes, actions, edges, .. }, process) = (&mut self.game, ProcessId::new(0));
        let locations = processes.iter_mut().take(1).flat_map(|it| it.locations.iter_mut_enumerated());
        for (source, location) in locations.filter(|(_, it)| it.urgency != Urgency::Committed) {
            let edge = edges.push(Edge {
                action: actions.next_idx(),
                branches: Vec::new(),
                target: source,
                update: update.clone(),
            });
            location.outgoing.push(actions.push(Action {
                process,
                index: u32::MAX,
                select: Vec::new(),
                owner: Owner::Environment,
                source,
                target_name: String::new(),
                guard: guard.clone(),
                sync: None,
                edges: vec![edge],
                span: Span::NONE,
            }));
        }
    }

    pub fn is_twin(&self, edge: EdgeId) -> bool {
        edge.index() >= self.own_edges
    }

    pub fn phase(&self, state: &[i32]) -> RecheckPhase {
        let is_current = |phase: &RecheckPhase| state[self.phase.cell as usize] == *phase as i32;
        [RecheckPhase::Waiting, RecheckPhase::Starting]
            .into_iter()
            .find(is_current)
            .unwrap_or(RecheckPhase::Running)
    }

    pub fn steps_taken(&self, state: &[i32]) -> usize {
        state[self.taken.cell as usize] as usize
    }

    fn is_in(&self, phase: RecheckPhase) -> Expr {
        Expr::binary(BinaryOp::Eq, load(self.phase), Expr::Const(phase as i32), Span::NONE)
    }

    /// False starts count too.
    pub fn has_started(&self) -> Condition {
        Condition::Data(self.is_in(RecheckPhase::Waiting).negated())
    }

    pub fn is_false_start(&self) -> Condition {
        Condition::Data(Expr::And(vec![self.is_in(RecheckPhase::Starting), self.anchor.clone().negated()]))
    }

    pub fn has_taken_all_steps(&self) -> Condition {
        Condition::Data(Expr::binary(BinaryOp::Eq, load(self.taken), Expr::Const(self.steps), Span::NONE))
    }
}

/// A new cell with values from 0 to `high`.
fn declare(game: &mut Game, area: CellArea, name: &str, high: i32, initial: i32) -> Address {
    let cells = if area == CellArea::State { &mut game.cells } else { &mut game.locals };
    cells.push(Cell { name: name.into(), range: Range { low: 0, high }, initial, meta: false });
    Address { area, cell: cells.len() as u32 - 1 }
}

fn load(cell: Address) -> Expr {
    Expr::Load(Lvalue::fixed(cell))
}

fn set(cell: Address, value: Expr) -> Expr {
    let place = Lvalue::fixed(cell);
    Expr::Assign(Box::new(Assign { place, op: None, value, yields_old: false, span: Span::NONE }))
}

fn reset(clock: ClockId) -> Expr {
    Expr::SetClock(Box::new((ClockRef::fixed(clock), Expr::Const(0))), Span::NONE)
}

fn when(test: Expr, effect: Expr) -> Expr {
    Expr::If(Box::new([test, effect, Expr::FALSE]))
}

/// `None` unless locations and variables alone decide it.
fn expression(condition: &Condition) -> Option<Expr> {
    let each = |operands: &[Condition]| operands.iter().map(expression).collect::<Option<Vec<Expr>>>();
    match condition {
        Condition::Data(expr) => Some(expr.clone()),
        Condition::And(operands) => each(operands).map(Expr::And),
        Condition::Or(operands) => each(operands).map(Expr::Or),
        Condition::Clock(_) | Condition::Deadlock(_) => None,
    }
}
