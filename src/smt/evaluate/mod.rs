//! Runs expressions and functions on symbolic values, in step with [`Machine`].

mod statements;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bool, Encoder, Linear, SymbolicState, SymbolicValue, Terms};
use crate::limits::budgets;
use crate::model::*;

/// Stands for a clock that has not been set.
const RUNNING: i32 = -1;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum SymbolicSlot {
    Cell(u32),
    Local(u32),
    Clock(ClockId),
    /// What the current function returns.
    Result,
}

type Writes = FxHashMap<SymbolicSlot, SymbolicValue>;

pub struct Evaluator<'e> {
    encoder: &'e Encoder<'e>,
    terms: &'e Terms,
    state: &'e SymbolicState,
    writes: Writes,
    /// What holds whenever the current code runs.
    path: Vec<Bool>,
    failures: Vec<Bool>,
    unrolled: usize,
    /// Whether some loop may need more iterations than were unrolled.
    pub truncated: bool,
}

impl<'e> Evaluator<'e> {
    pub fn new(encoder: &'e Encoder<'e>, state: &'e SymbolicState) -> Self {
        let (writes, path, failures) = Default::default();
        Self { encoder, terms: encoder.terms, state, writes, path, failures, unrolled: 0, truncated: false }
    }

    /// Whether an evaluation was invalid, or a loop was cut short. If so, no result means anything.
    pub fn trouble(&self) -> Bool {
        self.terms.any(self.failures.iter().copied())
    }

    pub fn fail_if(&mut self, condition: Bool) {
        if condition != Bool::FALSE {
            self.failures.push(self.terms.all(self.path.iter().copied().chain([condition])));
        }
    }

    /// The state after all that was run.
    pub fn result(&self) -> SymbolicState {
        let (terms, mut next) = (self.terms, self.state.clone());
        for (&slot, value) in &self.writes {
            match slot {
                SymbolicSlot::Cell(cell) => next.cells[cell as usize] = value.clone(),
                SymbolicSlot::Clock(clock) => {
                    let runs = value.is(terms, RUNNING);
                    let kept =
                        next.origins[clock].iter().map(|(when, old)| (terms.and(runs, *when), old.clone()));
                    let set = value
                        .reals(terms)
                        .into_iter()
                        .map(|(when, to)| (terms.and(!runs, when), &next.now - &to));
                    next.origins[clock] = kept.chain(set).filter(|(when, _)| *when != Bool::FALSE).collect();
                }
                SymbolicSlot::Local(_) | SymbolicSlot::Result => {}
            }
        }
        next
    }

    pub fn run(&mut self, exprs: &[Expr]) -> Analysed<()> {
        for expr in exprs {
            self.unrolled = 0;
            self.value(expr)?;
            self.writes.retain(|slot, _| matches!(slot, SymbolicSlot::Cell(_) | SymbolicSlot::Clock(_)));
        }
        Ok(())
    }

    /// Runs the update of an edge, and moves its process.
    pub fn take(&mut self, edge: EdgeId) -> Analysed<()> {
        let game = self.encoder.game;
        self.run(&game.edges[edge].update)?;
        let target = game.edges[edge].target.raw() as i32;
        self.writes.insert(SymbolicSlot::Cell(game.action_of(edge).process.raw()), target.into());
        Ok(())
    }

    /// Runs `code` for the one option, if any, whose guard holds.
    pub fn either<T: Copy, R>(
        &mut self,
        options: &[(T, Bool)],
        mut code: impl FnMut(&mut Self, T) -> Analysed<R>,
    ) -> Analysed<Vec<(Bool, R)>> {
        let (mut results, mut branches) = (Vec::new(), Vec::new());
        for &(option, guard) in options.iter().filter(|(_, guard)| *guard != Bool::FALSE) {
            if guard == Bool::TRUE {
                return Ok(vec![(guard, code(self, option)?)]);
            }
            let before = self.enter(guard);
            results.push((guard, code(self, option)?));
            branches.push(self.leave(before));
        }
        self.merge(branches);
        Ok(results)
    }

    fn enter(&mut self, guard: Bool) -> Writes {
        self.path.push(guard);
        self.writes.clone()
    }

    /// Goes back to `before`, and returns the branch's guard and what it changed.
    fn leave(&mut self, before: Writes) -> (Bool, Writes) {
        let mut changed = std::mem::replace(&mut self.writes, before);
        changed.retain(|slot, value| self.writes.get(slot) != Some(value));
        (self.path.pop().unwrap_or(Bool::TRUE), changed)
    }

    fn merge(&mut self, branches: Vec<(Bool, Writes)>) {
        let slots: FxHashSet<SymbolicSlot> =
            branches.iter().flat_map(|(_, writes)| writes.keys().copied()).collect();
        for slot in slots {
            let mut options: Vec<_> = branches
                .iter()
                .filter_map(|(guard, writes)| Some((*guard, writes.get(&slot)?.clone())))
                .collect();
            let untouched = !self.terms.any(options.iter().map(|&(guard, _)| guard));
            // A local that had no value is not read, so any value will do.
            let old = self.read(slot).or_else(|| options.first().map(|(_, value)| value.clone()));
            options.extend(old.map(|old| (untouched, old)));
            self.writes.insert(slot, SymbolicValue::select(self.terms, &options));
        }
    }

    fn read(&self, slot: SymbolicSlot) -> Option<SymbolicValue> {
        self.writes.get(&slot).cloned().or_else(|| match slot {
            SymbolicSlot::Cell(cell) => Some(self.state.cells[cell as usize].clone()),
            SymbolicSlot::Clock(_) => Some(RUNNING.into()),
            SymbolicSlot::Local(_) | SymbolicSlot::Result => None,
        })
    }

    /// Runs `round` until it returns false, and each round only where those before it returned true.
    fn repeat(&mut self, mut round: impl FnMut(&mut Self, usize) -> Analysed<Bool>) -> Analysed<()> {
        let mut entered = Vec::new();
        loop {
            match round(self, entered.len())? {
                Bool::FALSE => break,
                Bool::TRUE => {}
                again => entered.push(self.enter(again)),
            }
        }
        while let Some(before) = entered.pop() {
            let branch = self.leave(before);
            self.merge(vec![branch]);
        }
        Ok(())
    }

    /// Whether `test` holds of all items; it is not run after the first that fails.
    pub fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        let (mut items, mut results) = (items.into_iter().peekable(), Vec::new());
        self.repeat(|this, _| {
            let Some(item) = items.next() else { return Ok(Bool::FALSE) };
            let result = test(this, item)?;
            results.push(result);
            Ok(if items.peek().is_some() { result } else { Bool::FALSE })
        })?;
        Ok(self.terms.all(results))
    }

    pub fn condition(&mut self, condition: &Condition) -> Analysed<Bool> {
        match condition {
            Condition::Data(expr) => self.truth(expr),
            Condition::Clock(bound) => self.clock_bound(bound),
            Condition::Deadlock(wanted) => Ok(self.encoder.deadlock(self.state)?.negated_if(!wanted)),
            Condition::And(operands) => self.all(operands, Self::condition),
            Condition::Or(operands) => {
                Ok(!self.all(operands, |this, operand| Ok(!this.condition(operand)?))?)
            }
        }
    }

    fn clock_bound(&mut self, bound: &ClockBound) -> Analysed<Bool> {
        let terms = self.terms;
        let (left, right) = (self.origins(&bound.left)?, self.origins(&bound.right)?);
        let mut cases = Vec::new();
        for (when_limit, limit) in self.value(&bound.limit)?.reals(terms) {
            self.encoder.check_limits()?;
            for ((when_left, left), (when_right, right)) in
                left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
            {
                let inequality = super::Inequality {
                    sum: &(&(right - left) - &limit) - &whole_time(bound.offset).into(),
                    strict: bound.strict,
                };
                cases.push(terms.any([!when_limit, !*when_left, !*when_right, terms.inequality(inequality)]));
            }
        }
        Ok(terms.all(cases))
    }

    fn origins(&mut self, clock: &ClockRef) -> Analysed<Vec<(Bool, Linear)>> {
        let mut origins = Vec::new();
        for (clock, named) in self.resolve(clock)? {
            if clock == ClockId::ZERO {
                origins.push((named, self.state.now.clone()));
            } else {
                let own = self.state.origins[clock].iter();
                origins.extend(own.map(|(when, origin)| (self.terms.and(named, *when), origin.clone())));
            }
        }
        Ok(origins)
    }

    /// Each clock or channel that `item` may name, with its guard.
    pub fn resolve<I: index_vec::Idx>(&mut self, item: &Indexed<I>) -> Analysed<Vec<(I, Bool)>> {
        let offsets = self.offsets(&item.subscripts)?.into_iter();
        Ok(offsets.map(|(offset, when)| (I::from_usize(item.base.index() + offset as usize), when)).collect())
    }

    fn offsets(&mut self, subscripts: &[Subscript]) -> Analysed<Vec<(u32, Bool)>> {
        let (terms, mut offsets) = (self.terms, vec![(0, Bool::TRUE)]);
        for Subscript { value, range, stride, .. } in subscripts {
            let value = self.value(value)?;
            let cases = self.checked(&value, *range).cases_in(terms, *range);
            let extend = |(offset, before): (u32, Bool)| {
                cases.iter().map(move |&(it, when)| {
                    (offset + it.abs_diff(range.low) * stride, terms.and(before, when))
                })
            };
            offsets = offsets.into_iter().flat_map(extend).collect();
        }
        Ok(offsets)
    }

    fn addresses(&mut self, place: &Lvalue) -> Analysed<Vec<(Address, Bool)>> {
        Ok(self
            .offsets(&place.subscripts)?
            .into_iter()
            .map(|(it, when)| (place.base.plus(it), when))
            .collect())
    }

    fn checked(&mut self, value: &SymbolicValue, range: Range) -> SymbolicValue {
        let (value, inside) = value.within(self.terms, range);
        self.fail_if(!inside);
        value
    }

    fn load(&self, addresses: &[(Address, Bool)], offset: u32) -> SymbolicValue {
        let one = |Address { area, cell }| match area {
            CellArea::State => self.read(SymbolicSlot::Cell(cell)),
            CellArea::Locals => self.read(SymbolicSlot::Local(cell)),
            CellArea::Constants => Some(self.encoder.game.constants[cell as usize].into()),
        };
        let options =
            addresses.iter().map(|&(at, when)| (when, one(at.plus(offset)).unwrap_or_else(|| 0.into())));
        SymbolicValue::select(self.terms, &options.collect::<Vec<_>>())
    }

    fn store(&mut self, addresses: &[(Address, Bool)], offset: u32, value: &SymbolicValue) -> Analysed<()> {
        let game = self.encoder.game;
        let store = |this: &mut Self, Address { area, cell }| {
            let cell = cell + offset;
            let (slot, declared) = match area {
                CellArea::State => (SymbolicSlot::Cell(cell), &game.cells[cell as usize]),
                CellArea::Locals => (SymbolicSlot::Local(cell), &game.locals[cell as usize]),
                CellArea::Constants => return Ok(()),
            };
            let value = this.checked(value, declared.range);
            this.writes.insert(slot, value);
            Ok(())
        };
        self.either(addresses, store).map(drop)
    }

    fn apply(&mut self, op: BinaryOp, left: &SymbolicValue, right: &SymbolicValue) -> SymbolicValue {
        let (result, fails) = left.apply(self.terms, op, right);
        self.fail_if(fails);
        result
    }

    fn truth(&mut self, expr: &Expr) -> Analysed<Bool> {
        Ok(self.value(expr)?.truth(self.terms))
    }

    pub fn value(&mut self, expr: &Expr) -> Analysed<SymbolicValue> {
        let terms = self.terms;
        Ok(match expr {
            Expr::Const(value) => (*value).into(),
            Expr::Load(place) => self.addresses(place).map(|addresses| self.load(&addresses, 0))?,
            Expr::Not(operand) => (!self.truth(operand)?).into(),
            Expr::Binary(op, operands, _) => {
                let (left, right) = (self.value(&operands[0])?, self.value(&operands[1])?);
                if matches!(left, SymbolicValue::Bits(_)) || matches!(right, SymbolicValue::Bits(_)) {
                    self.encoder.check_limits()?;
                }
                self.apply(*op, &left, &right)
            }
            Expr::And(operands) => self.all(operands, Self::truth)?.into(),
            Expr::Or(operands) => (!self.all(operands, |this, operand| Ok(!this.truth(operand)?))?).into(),
            Expr::If(parts) => {
                let holds = self.truth(&parts[0])?;
                SymbolicValue::select(
                    terms,
                    &self.either(&[(&parts[1], holds), (&parts[2], !holds)], Self::value)?,
                )
            }
            Expr::Sequence(operands) => {
                operands.iter().try_fold(0.into(), |_, operand| self.value(operand))?
            }
            Expr::Quantified(quantified) => self.quantify(quantified)?,
            Expr::Checked(operand, range, _) => {
                self.value(operand).map(|value| self.checked(&value, *range))?
            }
            Expr::Assign(assign) => {
                let (place, operand) = (self.addresses(&assign.place)?, self.value(&assign.value)?);
                let needs_old = assign.yields_old || assign.op.is_some();
                let old = if needs_old { self.load(&place, 0) } else { 0.into() };
                let new = assign.op.map(|op| self.apply(op, &old, &operand)).unwrap_or(operand);
                self.store(&place, 0, &new)?;
                if assign.yields_old { old } else { new }
            }
            Expr::Copy(cells) => {
                let (to, from) = (self.addresses(&cells.left)?, self.addresses(&cells.right)?);
                (0..cells.len).try_for_each(|offset| self.store(&to, offset, &self.load(&from, offset)))?;
                0.into()
            }
            Expr::Same(cells) => {
                let (left, right) = (self.addresses(&cells.left)?, self.addresses(&cells.right)?);
                terms
                    .all((0..cells.len).map(|it| self.load(&left, it).equals(terms, &self.load(&right, it))))
                    .into()
            }
            Expr::SetClock(parts, _) => {
                let (clocks, value) = (self.resolve(&parts.0)?, self.value(&parts.1)?);
                let value = self.checked(&value, Range::NATURAL);
                self.either(&clocks, |this, clock| {
                    Ok(this.writes.insert(SymbolicSlot::Clock(clock), value.clone()))
                })?;
                value
            }
            Expr::Call(function, arguments, _) => {
                self.call(&self.encoder.game.functions[*function], arguments)?
            }
        })
    }

    fn count_iteration(&mut self) -> Analysed<()> {
        self.unrolled += 1;
        if self.unrolled > budgets::UNROLLED_ITERATIONS.get() {
            return Err(Stop::undecided(format!(
                "an expression runs for more than {} iterations",
                budgets::UNROLLED_ITERATIONS.get()
            )));
        }
        self.encoder.check_limits()
    }

    fn bind(&mut self, local: u32, value: i32) -> Analysed<()> {
        self.writes.insert(SymbolicSlot::Local(local), value.into());
        self.count_iteration()
    }

    fn quantify(
        &mut self,
        Quantified { quantifier, local, range, body }: &Quantified,
    ) -> Analysed<SymbolicValue> {
        let term = |this: &mut Self, value| this.bind(*local, value).and_then(|()| this.value(body));
        let result = if *quantifier == Quantifier::Sum {
            let add = |sum, value| term(self, value).map(|term| self.apply(BinaryOp::Add, &sum, &term));
            range.values().try_fold(0.into(), add)?
        } else {
            // The body changes no state, so the rounds need no merging.
            let (exists, depth) = (*quantifier == Quantifier::Exists, self.path.len());
            for value in range.values() {
                let goes_on = term(self, value)?.truth(self.terms).negated_if(exists);
                self.path.push(goes_on);
                if goes_on == Bool::FALSE {
                    break;
                }
            }
            self.terms.all(self.path.drain(depth..)).negated_if(exists).into()
        };
        self.writes.remove(&SymbolicSlot::Local(*local));
        Ok(result)
    }
}
