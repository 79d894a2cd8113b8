//! Tallies: `meta` variables that feed only each other, as statistics do.
//!
//! No guard, clock or other variable depends on one, and no evaluation can fail because of its value.
//! A counter may pass through the locals, arguments and results of functions, which then carry it.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::*;
use crate::limits::Limited;

type CellSet = BTreeSet<usize>;

#[derive(Default)]
pub struct Tallies {
    pub cells: CellSet,
    /// Those whose new value depends on a tally, and so may grow from move to move.
    pub counters: CellSet,
    carriers: BTreeSet<Carrier>,
    /// The operands of the range checks that a counter passes. They are boxed, so their addresses name them.
    checked: FxHashSet<*const Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Carrier {
    Local(u32),
    Result(FunctionId),
}

impl Game {
    /// The largest set of tallies that has none of the cells that are `tested`, and whose counters all `may_count`.
    /// A tally may decide whether a node runs only if that `is_valid`, its operands aside.
    pub fn tallies(
        &self,
        tested: &CellSet,
        may_count: impl Fn(Range) -> bool,
        is_valid: impl Fn(&Expr) -> bool,
        mut check: impl FnMut() -> Limited<()>,
    ) -> Limited<Tallies> {
        let mut cells: CellSet =
            (0..self.cells.len()).filter(|it| self.cells[*it].meta && !tested.contains(it)).collect();
        let (mut carriers, mut barred) = <(BTreeSet<_>, BTreeSet<_>)>::default();
        while !cells.is_empty() {
            let mut flow =
                TallyFlow::new(self, &cells, &may_count, &is_valid, carriers.clone(), barred.clone());
            for (exprs, is_needed) in
                [(Vec::from_iter(self.updates()), false), (self.tests(&[]).collect(), true)]
            {
                for expr in exprs {
                    check()?;
                    flow.follow(expr, is_needed);
                }
            }
            while let Some(function) = flow.unread.pop() {
                check()?;
                flow.follow_statement(&self.functions[function].body, function);
            }
            let TallyFlow { mut needed, counters, carried, checked, .. } = flow;
            if flow.barred != barred {
                (carriers, barred) = (BTreeSet::new(), flow.barred);
                continue;
            }
            if flow.carriers != carriers {
                carriers = flow.carriers;
                continue;
            }
            needed.extend(counters.iter().filter(|&&cell| !may_count(self.cells[cell].range)));
            // What does not count keeps its range, and so must its carriers.
            needed.extend(&carried - &counters);
            if needed.is_disjoint(&cells) {
                return Ok(Tallies { cells, counters, carriers, checked });
            }
            (cells, carriers) = (&cells - &needed, BTreeSet::new());
        }
        Ok(Tallies::default())
    }

    /// Lets the counters, and what carries them, have any value.
    pub(super) fn unbound(&mut self, Tallies { counters, carriers, checked, .. }: Tallies) {
        counters.into_iter().for_each(|cell| self.cells[cell].range = Range::ANY);
        for carrier in carriers {
            if let Carrier::Local(local) = carrier {
                self.locals[local as usize].range = Range::ANY;
            }
        }
        let updates = self.edges.iter_mut().flat_map(|it| &mut it.update);
        updates
            .chain(&mut self.before_update)
            .chain(&mut self.after_update)
            .for_each(|it| uncheck(it, &checked));
        self.functions.iter_mut().for_each(|it| uncheck_statement(&mut it.body, &checked));
    }
}

/// A check that stays in place keeps its counter an ordinary variable.
fn uncheck(expr: &mut Expr, checked: &FxHashSet<*const Expr>) {
    let operands = match expr {
        Expr::Checked(operand, range, _) => {
            if checked.contains(&std::ptr::from_ref(&**operand)) {
                *range = Range::ANY;
            }
            std::slice::from_mut(&mut **operand)
        }
        Expr::Assign(assign) => std::slice::from_mut(&mut assign.value),
        Expr::Binary(_, operands, _) => &mut operands[..],
        Expr::If(parts) => &mut parts[..],
        Expr::Sequence(parts) | Expr::Call(_, parts, _) => parts,
        _ => return,
    };
    operands.iter_mut().for_each(|it| uncheck(it, checked));
}

fn uncheck_statement(statement: &mut Statement, checked: &FxHashSet<*const Expr>) {
    let parts = match statement {
        Statement::Expr(expr) | Statement::Return(expr) => return uncheck(expr, checked),
        Statement::Block(statements) => &mut statements[..],
        Statement::If(_, branches) => &mut branches[..],
        Statement::Loop(repeat) => std::slice::from_mut(&mut repeat.body),
        Statement::Each { body, .. } => std::slice::from_mut(&mut **body),
        Statement::Assert(..) => return,
    };
    parts.iter_mut().for_each(|it| uncheck_statement(it, checked));
}

/// Finds which of the supposed tallies are needed for something else.
struct TallyFlow<'a> {
    game: &'a Game,
    supposed: &'a CellSet,
    needed: CellSet,
    counters: CellSet,
    may_count: &'a dyn Fn(Range) -> bool,
    is_valid: &'a dyn Fn(&Expr) -> bool,
    /// Those that get a value from a tally, and those that must not.
    carriers: BTreeSet<Carrier>,
    barred: BTreeSet<Carrier>,
    /// The tallies that go into a carrier, and whether the value at hand does.
    carried: CellSet,
    is_carrying: bool,
    checked: FxHashSet<*const Expr>,
    /// What is in `needed` and `counters`, and which places are all tallies, so that each array is listed once.
    needed_places: ArrayAccesses<Address>,
    counting_places: ArrayAccesses<Address>,
    tally_places: FxHashMap<AccessPattern<Address>, bool>,
    called: BTreeSet<FunctionId>,
    unread: Vec<FunctionId>,
    inert_functions: FxHashMap<FunctionId, bool>,
}

impl<'a> TallyFlow<'a> {
    fn new(
        game: &'a Game,
        supposed: &'a CellSet,
        may_count: &'a dyn Fn(Range) -> bool,
        is_valid: &'a dyn Fn(&Expr) -> bool,
        carriers: BTreeSet<Carrier>,
        barred: BTreeSet<Carrier>,
    ) -> Self {
        let (carried, is_carrying, checked) = Default::default();
        let (needed, counters, needed_places, counting_places) = Default::default();
        let (tally_places, called, unread, inert_functions) = Default::default();
        Self {
            game,
            supposed,
            needed,
            counters,
            may_count,
            is_valid,
            carriers,
            barred,
            carried,
            is_carrying,
            checked,
            needed_places,
            counting_places,
            tally_places,
            called,
            unread,
            inert_functions,
        }
    }

    fn is_meta(&self, place: &Lvalue) -> bool {
        place.base.area == CellArea::State && self.game.cells[place.base.cell as usize].meta
    }

    fn is_tally(&mut self, place: &Lvalue) -> bool {
        self.is_meta(place)
            && *self
                .tally_places
                .entry(place.pattern())
                .or_insert_with(|| place.cells(1).all(|it| self.supposed.contains(&it)))
    }

    fn need(&mut self, place: &Lvalue, len: u32) {
        if self.is_meta(place) && (len > 1 || self.needed_places.is_new(place)) {
            self.needed.extend(place.cells(len));
        } else if place.base.area == CellArea::Locals && (len > 1 || self.needed_places.is_new(place)) {
            self.barred.extend(place.cells(len).map(|it| Carrier::Local(it as u32)));
        }
    }

    /// Whether it holds a tally's value. If that `is_needed`, it never may.
    fn read_carrier(&mut self, carrier: Carrier, is_needed: bool) -> bool {
        if is_needed {
            self.barred.insert(carrier);
        }
        self.carriers.contains(&carrier)
    }

    fn carry(&mut self, value: &Expr, carrier: Carrier, is_needed: bool) -> bool {
        let (value, check) = match value {
            Expr::Checked(operand, range, _) => (&**operand, Some(*range)),
            _ => (value, None),
        };
        let own = if let Carrier::Local(local) = carrier {
            Some(self.game.locals[local as usize].range)
        } else {
            None
        };
        let is_needed =
            is_needed || self.barred.contains(&carrier) || !check.into_iter().chain(own).all(self.may_count);
        let was_carrying = std::mem::replace(&mut self.is_carrying, true);
        let depends = self.follow(value, is_needed) && !is_needed;
        self.is_carrying = was_carrying;
        if depends {
            self.carriers.insert(carrier);
            self.checked.extend(check.map(|_| std::ptr::from_ref(value)));
        }
        depends
    }

    /// Whether the value depends on a `meta` variable. Unless it `is_needed`, it is dropped or goes into a tally.
    fn follow(&mut self, expr: &Expr, is_needed: bool) -> bool {
        match expr {
            Expr::Load(Lvalue { base: Address { area: CellArea::Locals, cell }, subscripts })
                if subscripts.is_empty() =>
            {
                self.read_carrier(Carrier::Local(*cell), is_needed)
            }
            Expr::Load(place) => {
                self.follow_all(place.subscript_values(), true);
                if is_needed || (self.is_carrying && !self.is_tally(place)) || !self.is_meta(place) {
                    self.need(place, 1);
                } else if self.is_carrying {
                    self.carried.extend(place.cells(1));
                }
                self.is_meta(place) && (!self.is_carrying || self.is_tally(place))
            }
            Expr::Assign(assign)
                if assign.place.base.area == CellArea::Locals && assign.place.subscripts.is_empty() =>
            {
                let carrier = Carrier::Local(assign.place.base.cell);
                let is_needed = is_needed || assign.op.is_some_and(|op| op.may_fail(&assign.value));
                self.carry(&assign.value, carrier, is_needed) | self.read_carrier(carrier, is_needed)
            }
            Expr::Call(function, arguments, _) => {
                if self.called.insert(*function) {
                    self.unread.push(*function);
                }
                for (argument, &local) in arguments.iter().zip(&self.game.functions[*function].parameters) {
                    self.carry(argument, Carrier::Local(local), false);
                }
                self.read_carrier(Carrier::Result(*function), is_needed)
            }
            Expr::Copy(cells)
                if self.is_meta(&cells.right)
                    && cells.left.base.area == CellArea::State
                    && cells.left.cells(cells.len).all(|it| self.supposed.contains(&it)) =>
            {
                self.counters.extend(cells.left.cells(cells.len));
                self.follow_all(cells.left.subscript_values().chain(cells.right.subscript_values()), true);
                false
            }
            Expr::Assign(assign) => {
                let Assign { place, op, value, .. } = &**assign;
                let is_needed = is_needed || !self.is_tally(place) || op.is_some_and(|op| op.may_fail(value));
                if place.base.area == CellArea::Locals {
                    self.need(place, 1);
                }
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
                self.follow_all(&operands[..], is_needed || op.may_fail(&operands[1]))
            }
            Expr::And(operands) | Expr::Or(operands) => self.follow_choice(operands, is_needed),
            Expr::If(parts) => self.follow_choice(&parts[..], is_needed),
            Expr::Sequence(parts) => parts.split_last().is_some_and(|(last, earlier)| {
                self.follow_all(earlier, false);
                self.follow(last, is_needed)
            }),
            _ => {
                match expr {
                    Expr::Copy(cells) => {
                        self.need(&cells.right, cells.len);
                        if cells.left.base.area == CellArea::Locals {
                            self.need(&cells.left, cells.len);
                        }
                    }
                    Expr::Same(cells) => {
                        [&cells.left, &cells.right].into_iter().for_each(|it| self.need(it, cells.len))
                    }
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

    fn follow_statement(&mut self, statement: &Statement, function: FunctionId) {
        match statement {
            Statement::Expr(expr) => _ = self.follow(expr, false),
            Statement::Return(expr) => _ = self.carry(expr, Carrier::Result(function), false),
            Statement::Assert(expr, _) => _ = self.follow(expr, true),
            Statement::Block(statements) => {
                statements.iter().for_each(|it| self.follow_statement(it, function))
            }
            Statement::Each { body, .. } => self.follow_statement(body, function),
            Statement::If(condition, branches) => {
                let is_needed = !branches.iter().all(|it| self.is_inert_statement(it));
                self.follow(condition, is_needed);
                branches.iter().for_each(|it| self.follow_statement(it, function));
            }
            Statement::Loop(repeat) => {
                self.follow(&repeat.condition, true);
                self.follow(&repeat.step, false);
                self.follow_statement(&repeat.body, function);
            }
        }
    }

    /// Whether it changes only tallies and cannot fail, so that it is of no account whether it runs.
    fn is_inert(&mut self, expr: &Expr) -> bool {
        let mut is_inert = match expr {
            Expr::Binary(op, operands, _) => !op.may_fail(&operands[1]),
            Expr::Assign(it) => self.is_tally(&it.place) && !it.op.is_some_and(|op| op.may_fail(&it.value)),
            Expr::Call(function, ..) => self.inert_functions.get(function).copied().unwrap_or_else(|| {
                let Function { body, must_return, .. } = &self.game.functions[*function];
                let is_inert = !must_return && self.is_inert_statement(body);
                *self.inert_functions.entry(*function).or_insert(is_inert)
            }),
            Expr::Copy(_) | Expr::SetClock(..) => false,
            _ => true,
        };
        expr.for_each_operand(&mut |operand| is_inert = is_inert && self.is_inert(operand));
        is_inert && (self.is_valid)(expr)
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
