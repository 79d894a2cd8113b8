//! Tallies: `meta` variables that feed only each other, as statistics do.
//!
//! No guard, clock or other variable depends on one, and no evaluation can fail because of its value.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::*;
use crate::limits::Limited;

type CellSet = BTreeSet<usize>;

#[derive(Default)]
pub struct Tallies {
    pub cells: CellSet,
    /// Those whose new value depends on a tally, and so may grow from move to move.
    pub counters: CellSet,
}

impl Game {
    /// The largest set of tallies that has none of the cells that are `tested`, and whose counters all `may_count`.
    pub fn tallies(
        &self,
        tested: &CellSet,
        may_count: impl Fn(&Cell) -> bool,
        mut check: impl FnMut() -> Limited<()>,
    ) -> Limited<Tallies> {
        let mut cells: CellSet =
            (0..self.cells.len()).filter(|it| self.cells[*it].meta && !tested.contains(it)).collect();
        while !cells.is_empty() {
            let mut flow = Flow::new(self, &cells);
            for update in self.updates() {
                check()?;
                flow.follow(update, false);
            }
            while let Some(function) = flow.unread.pop() {
                check()?;
                flow.follow_statement(&self.functions[function].body);
            }
            let Flow { mut needed, counters, .. } = flow;
            needed.extend(counters.iter().filter(|&&cell| !may_count(&self.cells[cell])));
            if needed.is_disjoint(&cells) {
                return Ok(Tallies { cells, counters });
            }
            cells = &cells - &needed;
        }
        Ok(Tallies::default())
    }
}

/// Finds which of the supposed tallies are needed for something else.
struct Flow<'a> {
    game: &'a Game,
    supposed: &'a CellSet,
    needed: CellSet,
    counters: CellSet,
    /// What is in `needed` and `counters`, and which places are all tallies, so that each array is listed once.
    needed_places: Shapes<Address>,
    counting_places: Shapes<Address>,
    tally_places: FxHashMap<(u32, Vec<(Range, u32)>), bool>,
    called: BTreeSet<FunctionId>,
    unread: Vec<FunctionId>,
    inert_functions: FxHashMap<FunctionId, bool>,
}

/// Whether the right operand can make it fail.
fn may_fail(op: BinaryOp, right: &Expr) -> bool {
    use BinaryOp::*;
    matches!(op, Div | Rem | Pow | Shl | Shr) && !matches!(right, Expr::Const(1..))
}

impl<'a> Flow<'a> {
    fn new(game: &'a Game, supposed: &'a CellSet) -> Self {
        let (needed, counters, needed_places, counting_places) = Default::default();
        let (tally_places, called, unread, inert_functions) = Default::default();
        Self {
            game,
            supposed,
            needed,
            counters,
            needed_places,
            counting_places,
            tally_places,
            called,
            unread,
            inert_functions,
        }
    }

    fn is_meta(&self, place: &Place) -> bool {
        place.base.region == Region::State && self.game.cells[place.base.cell as usize].meta
    }

    fn is_tally(&mut self, place: &Place) -> bool {
        let shape = || (place.base.cell, place.subscripts.iter().map(|it| (it.range, it.stride)).collect());
        self.is_meta(place)
            && *self
                .tally_places
                .entry(shape())
                .or_insert_with(|| place.cells(1).all(|it| self.supposed.contains(&it)))
    }

    fn need(&mut self, place: &Place, len: u32) {
        if self.is_meta(place) && (len > 1 || self.needed_places.is_new(place)) {
            self.needed.extend(place.cells(len));
        }
    }

    /// Whether the value depends on a `meta` variable. Unless it `is_needed`, it is dropped or goes into a tally.
    fn follow(&mut self, expr: &Expr, is_needed: bool) -> bool {
        match expr {
            Expr::Load(place) => {
                self.follow_all(place.subscript_values(), true);
                if is_needed {
                    self.need(place, 1);
                }
                self.is_meta(place)
            }
            Expr::Assign(assign) => {
                let Assign { place, op, value, .. } = &**assign;
                let is_needed =
                    is_needed || !self.is_tally(place) || op.is_some_and(|op| may_fail(op, value));
                self.follow_all(place.subscript_values(), true);
                let counts = self.follow(value, is_needed) || op.is_some();
                if is_needed && op.is_some() {
                    self.need(place, 1);
                } else if !is_needed && counts && self.counting_places.is_new(place) {
                    self.counters.extend(place.cells(1));
                }
                counts
            }
            Expr::Not(operand) => self.follow(operand, is_needed),
            Expr::Binary(op, operands, _) => {
                self.follow_all(&operands[..], is_needed || may_fail(*op, &operands[1]))
            }
            Expr::And(operands) | Expr::Or(operands) => self.follow_choice(operands, is_needed),
            Expr::If(parts) => self.follow_choice(&parts[..], is_needed),
            Expr::Sequence(parts) => parts.split_last().is_some_and(|(last, earlier)| {
                self.follow_all(earlier, false);
                self.follow(last, is_needed)
            }),
            _ => {
                match expr {
                    Expr::Copy(cells) => self.need(&cells.right, cells.len),
                    Expr::Same(cells) => {
                        [&cells.left, &cells.right].into_iter().for_each(|it| self.need(it, cells.len))
                    }
                    Expr::Call(function, ..) if self.called.insert(*function) => self.unread.push(*function),
                    _ => {}
                }
                expr.for_each_operand(&mut |operand| _ = self.follow(operand, true));
                false
            }
        }
    }

    fn follow_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, is_needed: bool) -> bool {
        exprs.into_iter().fold(false, |depends, expr| self.follow(expr, is_needed) | depends)
    }

    /// Earlier operands decide whether later ones are evaluated.
    fn follow_choice(&mut self, operands: &[Expr], is_needed: bool) -> bool {
        let is_needed = is_needed || !operands.iter().skip(1).all(|it| self.is_inert(it));
        self.follow_all(operands, is_needed)
    }

    fn follow_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Expr(expr) => _ = self.follow(expr, false),
            Statement::Return(expr) | Statement::Assert(expr, _) => _ = self.follow(expr, true),
            Statement::Block(statements) => statements.iter().for_each(|it| self.follow_statement(it)),
            Statement::Each { body, .. } => self.follow_statement(body),
            Statement::If(condition, branches) => {
                let is_needed = !branches.iter().all(|it| self.is_inert_statement(it));
                self.follow(condition, is_needed);
                branches.iter().for_each(|it| self.follow_statement(it));
            }
            Statement::Loop(repeat) => {
                self.follow(&repeat.condition, true);
                self.follow(&repeat.step, false);
                self.follow_statement(&repeat.body);
            }
        }
    }

    /// Whether it changes only tallies, so that it is of no account whether it runs.
    fn is_inert(&mut self, expr: &Expr) -> bool {
        let mut is_inert = match expr {
            Expr::Binary(op, operands, _) => !may_fail(*op, &operands[1]),
            Expr::Assign(it) => self.is_tally(&it.place) && !it.op.is_some_and(|op| may_fail(op, &it.value)),
            Expr::Call(function, ..) => self.inert_functions.get(function).copied().unwrap_or_else(|| {
                let is_inert = self.is_inert_statement(&self.game.functions[*function].body);
                *self.inert_functions.entry(*function).or_insert(is_inert)
            }),
            Expr::Copy(_) | Expr::SetClock(..) => false,
            _ => true,
        };
        expr.for_each_operand(&mut |operand| is_inert = is_inert && self.is_inert(operand));
        is_inert
    }

    fn is_inert_statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Expr(expr) => self.is_inert(expr),
            Statement::Block(statements) => statements.iter().all(|it| self.is_inert_statement(it)),
            Statement::Each { body, .. } => self.is_inert_statement(body),
            Statement::If(test, branches) => {
                self.is_inert(test) && branches.iter().all(|it| self.is_inert_statement(it))
            }
            Statement::Return(_) | Statement::Assert(..) | Statement::Loop(_) => false,
        }
    }
}
