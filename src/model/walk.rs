//! Traversals of compiled expressions, and what they read and write.

use std::collections::BTreeSet;

use super::*;

impl Expr {
    /// Calls `visit` on the direct operands and subscripts, in the order of evaluation.
    pub fn for_each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        let values = |subscripts: &'a [Subscript]| subscripts.iter().map(|subscript| &subscript.value);
        match self {
            Expr::Const(_) => {}
            Expr::Load(place) => values(&place.subscripts).for_each(visit),
            Expr::Not(operand) | Expr::Checked(operand, ..) => visit(operand),
            Expr::Binary(_, operands, _) => operands.iter().for_each(visit),
            Expr::If(parts) => parts.iter().for_each(visit),
            Expr::And(all) | Expr::Or(all) | Expr::Sequence(all) | Expr::Call(_, all, _) => {
                all.iter().for_each(visit)
            }
            Expr::Quantified(quantified) => visit(&quantified.body),
            Expr::Assign(assign) => values(&assign.place.subscripts).chain([&assign.value]).for_each(visit),
            Expr::Copy(cells) | Expr::Same(cells) => {
                values(&cells.left.subscripts).chain(values(&cells.right.subscripts)).for_each(visit);
            }
            Expr::SetClock(parts, _) => values(&parts.0.subscripts).chain([&parts.1]).for_each(visit),
        }
    }
}

impl Statement {
    /// Calls `visit` on each outermost expression.
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Statement::Expr(expr) | Statement::Return(expr) | Statement::Assert(expr, _) => visit(expr),
            Statement::Block(statements) => statements.iter().for_each(|it| it.for_each_expr(visit)),
            Statement::If(condition, branches) => {
                visit(condition);
                branches.iter().for_each(|it| it.for_each_expr(visit));
            }
            Statement::Each { body, .. } => body.for_each_expr(visit),
            Statement::Loop(repeat) => {
                visit(&repeat.condition);
                repeat.body.for_each_expr(visit);
                visit(&repeat.step);
            }
        }
    }
}

impl Condition {
    /// True only if no evaluation of it is invalid.
    pub fn cannot_fail(&self, game: &Game) -> bool {
        use BinaryOp::*;
        let mut is_safe = true;
        self.for_each_atom(&mut |atom| {
            let expr = match atom {
                Condition::Data(expr) => expr,
                Condition::Clock(it) if it.left.subscripts.is_empty() && it.right.subscripts.is_empty() => {
                    &it.limit
                }
                _ => return is_safe = false,
            };
            game.for_each_node([expr], |node| {
                is_safe &= match node {
                    Expr::Load(place) => place.subscripts.is_empty(),
                    Expr::Binary(op, ..) => !matches!(op, Div | Rem | Pow | Shl | Shr),
                    other => matches!(
                        other,
                        Expr::Const(_) | Expr::Not(_) | Expr::And(_) | Expr::Or(_) | Expr::If(_)
                    ),
                };
            });
        });
        is_safe
    }
}

impl Place {
    /// Every cell of its region that a run of `len` cells from here may touch.
    pub fn cells(&self, len: u32) -> impl Iterator<Item = usize> {
        let base = self.base.cell as usize;
        self.offsets().into_iter().flat_map(move |offset| base + offset..base + offset + len as usize)
    }
}

impl Game {
    /// Calls `visit` on every node under `roots`, and once on those of each function that they call.
    pub fn for_each_node<'a>(
        &'a self,
        roots: impl IntoIterator<Item = &'a Expr>,
        mut visit: impl FnMut(&'a Expr),
    ) {
        let mut open: Vec<&Expr> = roots.into_iter().collect();
        let mut called = BTreeSet::new();
        while let Some(expr) = open.pop() {
            visit(expr);
            expr.for_each_operand(&mut |operand| open.push(operand));
            if let Expr::Call(function, ..) = expr
                && called.insert(*function)
            {
                self.functions[*function].body.for_each_expr(&mut |inner| open.push(inner));
            }
        }
    }

    /// Every update that a move may run.
    pub fn updates(&self) -> impl Iterator<Item = &Expr> {
        self.edges.iter().flat_map(|edge| &edge.update).chain(&self.before_update).chain(&self.after_update)
    }

    /// Calls `visit` on the assignments that `expr` is sure to run, and perhaps not on all of them.
    pub fn for_each_sure_effect<'a>(&'a self, expr: &'a Expr, visit: &mut dyn FnMut(&'a Expr)) {
        match expr {
            Expr::Sequence(parts) => parts.iter().for_each(|part| self.for_each_sure_effect(part, visit)),
            Expr::Call(function, ..) => _ = self.runs_through(&self.functions[*function].body, visit),
            Expr::Assign(_) | Expr::Copy(_) => visit(expr),
            Expr::SetClock(parts, _) => {
                self.for_each_sure_effect(&parts.1, visit);
                visit(expr);
            }
            _ => {}
        }
    }

    fn runs_through<'a>(&'a self, statement: &'a Statement, visit: &mut dyn FnMut(&'a Expr)) -> bool {
        match statement {
            Statement::Expr(expr) => self.for_each_sure_effect(expr, visit),
            Statement::Block(statements) => return statements.iter().all(|it| self.runs_through(it, visit)),
            Statement::If(_, branches) => {
                return branches.iter().all(|it| self.runs_through(it, &mut |_| {}));
            }
            Statement::Loop(repeat) => return self.runs_through(&repeat.body, &mut |_| {}),
            Statement::Each { body, .. } => return self.runs_through(body, &mut |_| {}),
            Statement::Return(_) => return false,
            Statement::Assert(..) => {}
        }
        true
    }
}

/// Everything that some code may touch. Locations count as cells.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub reads: BTreeSet<usize>,
    pub writes: BTreeSet<usize>,
    pub clocks_read: BTreeSet<ClockId>,
    /// Set or stopped.
    pub clocks_written: BTreeSet<ClockId>,
    pub channels: BTreeSet<ChannelId>,
}

impl Footprint {
    pub fn of_exprs<'a>(game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut footprint = Self::default();
        footprint.add_exprs(game, exprs);
        footprint
    }

    pub fn of_condition(game: &Game, condition: &Condition) -> Self {
        let mut footprint = Self::default();
        footprint.add_condition(game, condition);
        footprint
    }

    pub fn of_process(game: &Game, process: ProcessId) -> Self {
        let mut footprint = Self::default();
        footprint.add_process(game, process);
        footprint
    }

    pub fn add_process(&mut self, game: &Game, process: ProcessId) {
        self.writes.insert(process.index());
        for location in &game.processes[process].locations {
            self.add_location(game, location);
            let edges = location.outgoing.iter().flat_map(|&action| &game.actions[action].edges);
            self.add_exprs(game, edges.flat_map(|&edge| &game.edges[edge].update));
        }
        self.add_exprs(game, game.before_update.iter().chain(&game.after_update));
    }

    /// Its invariant, and the guards and channels of the actions out of it.
    pub fn add_location(&mut self, game: &Game, location: &Location) {
        self.add_condition(game, &location.invariant);
        for rate in &location.rates {
            self.clocks_written.extend(rate.clock.candidates());
            self.add_exprs(game, rate.clock.subscripts.iter().map(|it| &it.value).chain([&rate.value]));
        }
        for action in location.outgoing.iter().map(|&action| &game.actions[action]) {
            self.add_condition(game, &action.guard);
            if let Some(sync) = &action.sync {
                self.channels.extend(sync.channel.candidates());
                self.add_exprs(game, sync.channel.subscripts.iter().map(|it| &it.value));
            }
        }
    }

    pub fn add_condition(&mut self, game: &Game, condition: &Condition) {
        condition.for_each_atom(&mut |atom| match atom {
            Condition::Data(expr) => self.add_exprs(game, [expr]),
            Condition::Clock(bound) => {
                for side in [&bound.left, &bound.right] {
                    self.clocks_read
                        .extend(side.candidates().into_iter().filter(|&clock| clock != ClockId::ZERO));
                    self.add_exprs(game, side.subscripts.iter().map(|it| &it.value));
                }
                self.add_exprs(game, [&bound.limit]);
            }
            _ => {}
        });
    }

    pub fn add_exprs<'a>(&mut self, game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) {
        let touch = |cells: &mut BTreeSet<usize>, place: &Place, len| {
            if place.base.region == Region::State {
                cells.extend(place.cells(len));
            }
        };
        game.for_each_node(exprs, |expr| match expr {
            Expr::Load(place) => touch(&mut self.reads, place, 1),
            Expr::Assign(assign) => {
                touch(&mut self.writes, &assign.place, 1);
                if assign.op.is_some() || assign.yields_old {
                    touch(&mut self.reads, &assign.place, 1);
                }
            }
            Expr::Copy(cells) | Expr::Same(cells) => {
                let left = if matches!(expr, Expr::Copy(_)) { &mut self.writes } else { &mut self.reads };
                touch(left, &cells.left, cells.len);
                touch(&mut self.reads, &cells.right, cells.len);
            }
            Expr::SetClock(parts, _) => self.clocks_written.extend(parts.0.candidates()),
            _ => {}
        });
    }
}
