//! Traversals of compiled expressions.

use std::collections::BTreeSet;

use super::*;

impl Expr {
    /// Calls `visit` on the direct operands and subscripts, in the order of evaluation.
    pub fn for_each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Expr::Const(_) => {}
            Expr::Load(place) => place.subscript_values().for_each(visit),
            Expr::Not(operand) | Expr::Checked(operand, ..) => visit(operand),
            Expr::Binary(_, operands, _) => operands.iter().for_each(visit),
            Expr::If(parts) => parts.iter().for_each(visit),
            Expr::And(all) | Expr::Or(all) | Expr::Sequence(all) | Expr::Call(_, all, _) => {
                all.iter().for_each(visit)
            }
            Expr::Quantified(quantified) => visit(&quantified.body),
            Expr::Assign(assign) => assign.place.subscript_values().chain([&assign.value]).for_each(visit),
            Expr::Copy(cells) | Expr::Same(cells) => {
                cells.left.subscript_values().chain(cells.right.subscript_values()).for_each(visit);
            }
            Expr::SetClock(parts, _) => parts.0.subscript_values().chain([&parts.1]).for_each(visit),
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

impl Lvalue {
    /// Every cell of its area that a run of `len` cells from here may touch.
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
        self.edges.iter().flat_map(|edge| &edge.update).chain(self.hooks())
    }

    /// All that a run may evaluate, in the game and in `observed`.
    pub(super) fn outermost_exprs<'a>(
        &'a self,
        observed: &[&'a Condition],
    ) -> impl Iterator<Item = &'a Expr> {
        self.updates().chain(self.tests(observed))
    }

    /// Those that are no updates.
    pub(super) fn tests<'a>(&'a self, observed: &[&'a Condition]) -> impl Iterator<Item = &'a Expr> {
        let conditions = self.conditions().chain(observed.iter().copied());
        conditions
            .flat_map(Condition::parts)
            .chain(self.actions.iter().flat_map(Action::channel_subscripts))
            .chain(self.rates().flat_map(Rate::parts))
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
