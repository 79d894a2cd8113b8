//! Which cells a move needs the old values of: its upward-exposed reads, in the words of data-flow analysis.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::*;
use crate::limits::Limited;

/// What some code does to the cells of the state. Each set errs on the side of needing more.
#[derive(Clone)]
pub(super) struct CellAccess {
    /// May be read before the code has written them.
    pub exposed: FixedBitSet,
    /// Written whenever the code runs to its end.
    pub overwritten: FixedBitSet,
    pub written: FixedBitSet,
}

/// Looks at each function once.
pub(super) struct AccessAnalysis<'a> {
    game: &'a Game,
    functions: IndexVec<FunctionId, Option<CellAccess>>,
    /// Is told of the work, and can end it.
    spend: &'a dyn Fn(usize) -> Limited<()>,
}

impl<'a> AccessAnalysis<'a> {
    pub fn new(game: &'a Game, spend: &'a dyn Fn(usize) -> Limited<()>) -> Self {
        Self { game, functions: game.functions.iter().map(|_| None).collect(), spend }
    }

    fn nothing(&self) -> Limited<CellAccess> {
        (self.spend)(1 + self.game.cells.len() / 64)?;
        let none = || FixedBitSet::with_capacity(self.game.cells.len());
        Ok(CellAccess { exposed: none(), overwritten: none(), written: none() })
    }

    /// For expressions of which any may run, in any order.
    pub fn of_any<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Limited<CellAccess> {
        let mut access = self.nothing()?;
        exprs.into_iter().try_for_each(|it| self.expr(it, false, &mut access))?;
        Ok(access)
    }

    pub fn of_sequence(&mut self, exprs: &[Expr]) -> Limited<CellAccess> {
        let mut access = self.nothing()?;
        exprs.iter().try_for_each(|it| self.expr(it, true, &mut access))?;
        Ok(access)
    }

    /// Shows `visit` the updates of each edge. A receiver's follow the sender's, so they begin with what
    /// all its senders have overwritten.
    pub fn for_each_edge(&mut self, mut visit: impl FnMut(EdgeId, CellAccess)) -> Limited<()> {
        let game = self.game;
        let mut sent: IndexVec<ChannelId, Option<FixedBitSet>> = game.channels.iter().map(|_| None).collect();
        for receives in [false, true] {
            for id in game.edges.indices().filter(|&id| game.action_of(id).receives() == receives) {
                let (mut access, channels) = (self.nothing()?, Vec::from_iter(game.action_of(id).channels()));
                (self.spend)(channels.len() * (1 + game.cells.len() / 64))?;
                let mut senders = channels.iter().filter(|_| receives).filter_map(|&it| sent[it].as_ref());
                if let Some(first) = senders.next() {
                    access.overwritten.clone_from(first);
                    senders.for_each(|other| access.overwritten.intersect_with(other));
                }
                game.edges[id].update.iter().try_for_each(|it| self.expr(it, true, &mut access))?;
                for &channel in channels.iter().filter(|_| !receives) {
                    meet(&mut sent[channel], &access.overwritten);
                }
                visit(id, access);
            }
        }
        Ok(())
    }

    /// `is_sure` unless the code may go on without running `expr`.
    fn expr(&mut self, expr: &Expr, is_sure: bool, access: &mut CellAccess) -> Limited<()> {
        let sure_operands = match expr {
            Expr::And(_) | Expr::Or(_) | Expr::If(_) => 1,
            Expr::Quantified(_) => 0,
            _ => usize::MAX,
        };
        // The old value of a compound assignment counts as read first, whenever it is read.
        if let Expr::Assign(assign) = expr
            && (assign.op.is_some() || assign.yields_old)
        {
            self.read(&assign.place, 1, access)?;
        }
        let (mut within, mut index) = ((self.spend)(1), 0);
        expr.for_each_operand(&mut |operand| {
            within = within.and_then(|()| self.expr(operand, is_sure && index < sure_operands, access));
            index += 1;
        });
        within?;
        match expr {
            Expr::Load(place) => self.read(place, 1, access),
            Expr::Assign(assign) => self.write(&assign.place, 1, is_sure, access),
            Expr::Same(cells) => {
                [&cells.left, &cells.right].into_iter().try_for_each(|it| self.read(it, cells.len, access))
            }
            Expr::Copy(cells) => {
                self.read(&cells.right, cells.len, access)?;
                self.write(&cells.left, cells.len, is_sure, access)
            }
            Expr::Call(function, ..) => {
                let called = self.function(*function)?;
                access.exposed.extend(called.exposed.difference(&access.overwritten));
                access.written.union_with(&called.written);
                if is_sure {
                    access.overwritten.union_with(&called.overwritten);
                }
                (self.spend)(self.game.cells.len() / 16)
            }
            _ => Ok(()),
        }
    }

    fn cells(&self, place: &Lvalue, len: u32) -> Limited<impl Iterator<Item = usize> + use<>> {
        let is_in_state = place.base.area == CellArea::State;
        let cells = if is_in_state { Vec::from_iter(place.cells(len)) } else { Vec::new() };
        (self.spend)(cells.len() / 4).map(|()| cells.into_iter())
    }

    fn read(&self, place: &Lvalue, len: u32, access: &mut CellAccess) -> Limited<()> {
        access.exposed.extend(self.cells(place, len)?.filter(|&cell| !access.overwritten.contains(cell)));
        Ok(())
    }

    fn write(&self, place: &Lvalue, len: u32, is_sure: bool, access: &mut CellAccess) -> Limited<()> {
        for cell in self.cells(place, len)? {
            access.written.insert(cell);
            if is_sure && place.subscripts.is_empty() {
                access.overwritten.insert(cell);
            }
        }
        Ok(())
    }

    fn function(&mut self, id: FunctionId) -> Limited<&CellAccess> {
        let access = match self.functions[id].take() {
            Some(known) => known,
            None => {
                let (mut access, mut at_returns) = (self.nothing()?, None);
                self.statement(&self.game.functions[id].body, &mut access, &mut at_returns)?;
                at_returns.inspect(|it| access.overwritten.intersect_with(it));
                access
            }
        };
        Ok(self.functions[id].insert(access))
    }

    /// `at_returns` is what has been overwritten at each `return` so far.
    fn statement(
        &mut self,
        statement: &Statement,
        access: &mut CellAccess,
        at_returns: &mut Option<FixedBitSet>,
    ) -> Limited<()> {
        (self.spend)(1 + self.game.cells.len() / 256)?;
        let mut perhaps = |this: &mut Self, statement: &Statement, access: &mut CellAccess| {
            let before = access.overwritten.clone();
            this.statement(statement, access, at_returns)?;
            Limited::Ok(std::mem::replace(&mut access.overwritten, before))
        };
        match statement {
            Statement::Expr(expr) => self.expr(expr, true, access)?,
            Statement::Assert(expr, _) => self.expr(expr, false, access)?,
            Statement::Return(expr) => {
                self.expr(expr, true, access)?;
                meet(at_returns, &access.overwritten);
            }
            Statement::Block(all) => all.iter().try_for_each(|it| self.statement(it, access, at_returns))?,
            Statement::If(test, ways) => {
                self.expr(test, true, access)?;
                let (one, other) = (perhaps(self, &ways[0], access)?, perhaps(self, &ways[1], access)?);
                access.overwritten = &one & &other;
            }
            // Later iterations begin with no less overwritten than the first.
            Statement::Each { body, .. } => drop(perhaps(self, body, access)?),
            Statement::Loop(repeat) => {
                [&repeat.condition, &repeat.step]
                    .into_iter()
                    .try_for_each(|it| self.expr(it, false, access))?;
                perhaps(self, &repeat.body, access)?;
            }
        }
        Ok(())
    }
}

/// The intersection of all the sets that are given.
fn meet(common: &mut Option<FixedBitSet>, set: &FixedBitSet) {
    common.get_or_insert_with(|| set.clone()).intersect_with(set);
}
