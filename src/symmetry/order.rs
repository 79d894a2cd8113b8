//! Where a swap changes the order in which code runs, whether that order matters.

use super::guess::{cells_of, local};
use crate::limits::{Limited, Limits, WORK_FOR_A_MOVE};
use crate::model::*;

/// An update of one cell or clock that has the same effect before and after any other of its kind.
#[derive(Clone, Copy, PartialEq)]
enum SimpleUpdate {
    /// Upward or not. Otherwise the order may decide whether a sum on the way is out of range.
    Adds(bool),
    Sets(i32),
}

fn simple(update: &Expr) -> Option<SimpleUpdate> {
    match update {
        Expr::Assign(assign) if assign.place.subscripts.is_empty() => match (assign.op, &assign.value) {
            (Some(op @ (BinaryOp::Add | BinaryOp::Sub)), Expr::Const(value)) => {
                Some(SimpleUpdate::Adds((op == BinaryOp::Add) == (*value >= 0)))
            }
            (None, Expr::Const(value)) => Some(SimpleUpdate::Sets(*value)),
            _ => None,
        },
        Expr::SetClock(parts, _) if parts.0.subscripts.is_empty() => {
            if let Expr::Const(value) = parts.1 {
                Some(SimpleUpdate::Sets(value))
            } else {
                None
            }
        }
        _ => None,
    }
}

/// The receivers of a broadcast update in the order of their processes.
pub fn receivers_commute(game: &Game, process: ProcessId, limits: &Limits) -> Limited<bool> {
    let updates = |action: &Action| {
        Vec::from_iter(game.updates_of(action).map(|it| (simple(it), Footprint::of_exprs(game, [it]))))
    };
    let (own, others): (Vec<_>, Vec<_>) = game
        .live_actions()
        .filter(|it| it.receives() && game.is_broadcast(it))
        .partition(|it| it.process == process);
    for action in own {
        let own = updates(action);
        for (kind, theirs) in
            others.iter().filter(|it| it.shares_channel_with(action)).flat_map(|it| updates(it))
        {
            limits.spend(WORK_FOR_A_MOVE)?;
            if !own.iter().all(|it| {
                (kind.is_some() && it.0 == kind) || !(it.1.disturbs(&theirs) || theirs.disturbs(&it.1))
            }) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// What the body of a loop does.
#[derive(Default)]
struct Body<'a> {
    assignments: Vec<&'a Expr>,
    /// Everything else that is evaluated.
    values: Vec<&'a Expr>,
    results: Vec<&'a Expr>,
    /// Whether it has more than these.
    is_intricate: bool,
}

impl<'a> Body<'a> {
    fn add(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Expr(expr @ Expr::Assign(assign)) => {
                self.assignments.push(expr);
                self.values.extend(assign.place.subscript_values().chain([&assign.value]));
            }
            Statement::Expr(expr) | Statement::Assert(expr, _) => self.values.push(expr),
            Statement::Return(expr) => self.results.push(expr),
            Statement::Block(all) => all.iter().for_each(|it| self.add(it)),
            Statement::If(test, ways) => {
                self.values.push(test);
                ways.iter().for_each(|it| self.add(it));
            }
            Statement::Loop(_) | Statement::Each { .. } => self.is_intricate = true,
        }
    }
}

pub fn may_return(statement: &Statement) -> bool {
    let mut body = Body::default();
    body.add(statement);
    body.is_intricate || !body.results.is_empty()
}

/// True for a loop that only looks for something, or whose iterations count, set flags, and keep to their own elements.
pub fn iterations_commute(game: &Game, counter: u32, statement: &Statement) -> bool {
    let (mut body, mut loads) = (Body::default(), Vec::new());
    body.add(statement);
    game.for_each_node(body.values.iter().copied(), |expr| match expr {
        Expr::Load(place) => loads.push(place),
        Expr::Assign(_) | Expr::Copy(_) | Expr::Same(_) | Expr::SetClock(..) => body.is_intricate = true,
        _ => {}
    });
    if let Some(first) = body.results.first() {
        let is_same = |it: &&Expr| matches!(it, Expr::Const(_)) && it == first;
        return !body.is_intricate && body.assignments.is_empty() && body.results.iter().all(is_same);
    }
    let stores = Vec::from_iter(body.assignments.iter().filter_map(|it| {
        if let Expr::Assign(assign) = it { Some((&assign.place, simple(it))) } else { None }
    }));
    let counted = Expr::Load(Lvalue::fixed(local(counter)));
    // The same element of the same array, by the counter alone.
    let element = |place: &Lvalue| match &place.subscripts[..] {
        [Subscript { value, range, stride, .. }] if *value == counted => Some((place.base, *range, *stride)),
        _ => None,
    };
    let is_apart = |&(place, kind): &(&Lvalue, Option<SimpleUpdate>)| {
        let cells = cells_of(place);
        let others = stores.iter().copied().chain(loads.iter().map(|&it| (it, None)));
        let mut rivals = others.filter(|(other, _)| cells_of(other).iter().any(|it| cells.contains(it)));
        !cells.contains(&local(counter))
            && rivals.all(|(other, theirs)| {
                (kind.is_some() && kind == theirs)
                    || (element(place).is_some() && element(place) == element(other))
            })
    };
    !body.is_intricate && stores.iter().all(is_apart)
}
