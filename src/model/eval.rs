//! The interpreter for expressions and functions.

use super::memo::ReadLog;
use super::*;
use crate::limits::{Limited, Limits, budgets};
use crate::source::Span;

impl BinaryOp {
    /// Arithmetic wraps at 32 bits, and shift counts are taken modulo 32, as on UPPAAL's platforms.
    #[inline(always)]
    pub fn apply(self, a: i32, b: i32) -> Result<i32, InvalidKind> {
        Ok(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div | Self::Rem if b == 0 => return Err(InvalidKind::DivisionByZero),
            Self::Div => a.wrapping_div(b),
            Self::Rem => a.wrapping_rem(b),
            Self::Pow if b >= 0 => a.wrapping_pow(b as u32),
            Self::Pow if a == 0 => return Err(InvalidKind::DivisionByZero),
            Self::Pow if a == 1 || a == -1 => a.wrapping_pow(b.unsigned_abs()),
            Self::Pow => 0,
            Self::Shl | Self::Shr if b < 0 => return Err(InvalidKind::NegativeShift(b)),
            Self::Shl => a.wrapping_shl(b as u32),
            Self::Shr => a.wrapping_shr(b as u32),
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Lt => (a < b).into(),
            Self::Le => (a <= b).into(),
            Self::Eq => (a == b).into(),
            Self::Ne => (a != b).into(),
            Self::Ge => (a >= b).into(),
            Self::Gt => (a > b).into(),
        })
    }
}

/// A discrete state that expressions read and write.
#[derive(Clone)]
pub struct Machine<'g> {
    pub game: &'g Game,
    pub state: Vec<i32>,
    /// The clock assignments since the caller last cleared them, in order.
    pub resets: Vec<(ClockId, i32)>,
    pub(super) read_log: ReadLog,
    locals: Vec<i32>,
    iterations: usize,
    most_iterations: usize,
    limits: Option<&'g Limits>,
}

impl<'g> Machine<'g> {
    /// Starts in the initial state.
    pub fn new(game: &'g Game) -> Self {
        let locals = vec![0; game.locals.len()];
        Self {
            game,
            state: game.initial_state(),
            resets: Vec::new(),
            read_log: ReadLog::default(),
            locals,
            iterations: 0,
            most_iterations: budgets::ITERATIONS.get(),
            limits: None,
        }
    }

    /// As [`Machine::new`], where any evaluation may end at a limit.
    pub fn within(game: &'g Game, limits: &'g Limits) -> Self {
        Self { limits: Some(limits), ..Self::new(game) }
    }

    /// For an analysis that evaluates code on values that no run may have, and can do without the result.
    pub fn with_few_iterations(self) -> Self {
        Self { most_iterations: self.most_iterations.min(budgets::TRIAL_ITERATIONS.get()), ..self }
    }

    #[inline]
    pub fn check_limits(&self) -> Limited<()> {
        self.limits.map_or(Ok(()), Limits::check)
    }

    #[inline]
    pub fn eval(&mut self, expr: &Expr) -> Evaluated<i32> {
        self.iterations = 0;
        self.value(expr)
    }

    #[inline(always)]
    pub fn holds(&mut self, expr: &Expr) -> Evaluated<bool> {
        self.iterations = 0;
        self.test(expr)
    }

    /// Most tests compare a variable with a constant, so that skips the call.
    #[inline(always)]
    fn test(&mut self, expr: &Expr) -> Evaluated<bool> {
        if let Expr::Binary(BinaryOp::Eq, operands, _) = expr
            && let [Expr::Load(place), Expr::Const(value)] = &**operands
            && place.subscripts.is_empty()
        {
            return Ok(self.load(place.base) == *value);
        }
        Ok(self.value(expr)? != 0)
    }

    /// The clock or channel that `item` names in this state.
    #[inline]
    pub fn resolve<I: index_vec::Idx>(&mut self, item: &Indexed<I>) -> Evaluated<I> {
        if item.subscripts.is_empty() {
            return Ok(item.base);
        }
        self.iterations = 0;
        Ok(I::from_usize(item.base.index() + self.offset(&item.subscripts)?))
    }

    #[inline(always)]
    pub fn constraint(&mut self, bound: &ClockBound) -> Evaluated<ClockConstraint> {
        let (left, right) = (self.resolve(&bound.left)?, self.resolve(&bound.right)?);
        Ok(ClockConstraint {
            left,
            right,
            strict: bound.strict,
            limit: i64::from(self.eval(&bound.limit)?) + bound.offset,
        })
    }

    /// Whether the variables allow a guard or invariant; if so, `clocks` gains what it asks of the clocks.
    /// Otherwise, and on an error, `clocks` gains what was asked up to that point.
    #[inline(always)]
    pub fn convex(&mut self, condition: &Condition, clocks: &mut Vec<ClockConstraint>) -> Evaluated<bool> {
        match condition {
            Condition::Data(expr) => self.holds(expr),
            Condition::Clock(bound) => {
                clocks.push(self.constraint(bound)?);
                Ok(true)
            }
            Condition::Deadlock(_) => Ok(false),
            Condition::And(operands) => self.convex_until(operands, false, clocks),
            Condition::Or(operands) => self.convex_until(operands, true, clocks),
        }
    }

    fn convex_until(
        &mut self,
        operands: &[Condition],
        decisive: bool,
        clocks: &mut Vec<ClockConstraint>,
    ) -> Evaluated<bool> {
        for operand in operands {
            if self.convex(operand, clocks)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    /// Leaves are most of all operands, so they skip the call.
    #[inline(always)]
    fn value(&mut self, expr: &Expr) -> Evaluated<i32> {
        match expr {
            Expr::Const(value) => Ok(*value),
            Expr::Load(place) if place.subscripts.is_empty() => Ok(self.load(place.base)),
            _ => self.compound(expr),
        }
    }

    fn compound(&mut self, expr: &Expr) -> Evaluated<i32> {
        match expr {
            Expr::Const(value) => Ok(*value),
            Expr::Load(place) => self.address(place).map(|address| self.load(address)),
            Expr::Not(operand) => Ok((self.value(operand)? == 0).into()),
            Expr::Binary(op, operands, span) => {
                let (left, right) = (self.value(&operands[0])?, self.value(&operands[1])?);
                op.apply(left, right).map_err(|kind| kind.at(*span))
            }
            Expr::And(operands) => self.until(operands, false),
            Expr::Or(operands) => self.until(operands, true),
            Expr::If(parts) => {
                let branch = if self.value(&parts[0])? != 0 { 1 } else { 2 };
                self.value(&parts[branch])
            }
            Expr::Sequence(operands) => operands.iter().try_fold(0, |_, operand| self.value(operand)),
            Expr::Quantified(quantified) => self.quantify(quantified),
            Expr::Checked(operand, range, span) => match self.value(operand)? {
                value if range.contains(value) => Ok(value),
                value => Err(InvalidKind::OutOfRange { name: None, value, range: *range }.at(*span)),
            },
            Expr::Assign(assign) => self.assign(assign),
            Expr::Copy(cells) => self.copy(cells),
            Expr::Same(cells) => {
                let (left, right) = (self.address(&cells.left)?, self.address(&cells.right)?);
                Ok((0..cells.len).all(|i| self.load(left.plus(i)) == self.load(right.plus(i))).into())
            }
            Expr::SetClock(parts, span) => {
                let clock = parts.0.base + self.offset(&parts.0.subscripts)?;
                let value = self.value(&parts.1)?;
                if value < 0 {
                    return Err(InvalidKind::NegativeClock(value).at(*span));
                }
                self.resets.push((clock, value));
                Ok(value)
            }
            Expr::Call(function, arguments, span) => self.call(*function, arguments, *span),
        }
    }

    #[inline(always)]
    fn until(&mut self, operands: &[Expr], decisive: bool) -> Evaluated<i32> {
        for operand in operands {
            if self.test(operand)? == decisive {
                return Ok(decisive.into());
            }
        }
        Ok((!decisive).into())
    }

    fn offset(&mut self, subscripts: &[Subscript]) -> Evaluated<usize> {
        let mut offset = 0;
        for Subscript { value, range, stride, span } in subscripts {
            let value = self.value(value)?;
            if !range.contains(value) {
                return Err(InvalidKind::BadIndex { value, range: *range }.at(*span));
            }
            offset += value.abs_diff(range.low) as usize * *stride as usize;
        }
        Ok(offset)
    }

    #[inline(always)]
    fn address(&mut self, place: &Lvalue) -> Evaluated<Address> {
        if place.subscripts.is_empty() {
            return Ok(place.base);
        }
        Ok(place.base.plus(self.offset(&place.subscripts)? as u32))
    }

    #[inline(always)]
    fn load(&mut self, Address { area, cell }: Address) -> i32 {
        match area {
            CellArea::State => {
                let value = self.state[cell as usize];
                if self.read_log.is_on {
                    self.read_log.read(cell, value);
                }
                value
            }
            CellArea::Constants => self.game.constants[cell as usize],
            CellArea::Locals => self.locals[cell as usize],
        }
    }

    #[inline(always)]
    fn store(&mut self, Address { area, cell }: Address, value: i32, span: Span) -> Evaluated<()> {
        let (declared, slot) = match area {
            CellArea::State => {
                if self.read_log.is_on {
                    self.read_log.write(cell);
                }
                (&self.game.cells[cell as usize], &mut self.state[cell as usize])
            }
            CellArea::Locals => (&self.game.locals[cell as usize], &mut self.locals[cell as usize]),
            CellArea::Constants => return Ok(()),
        };
        if !declared.range.contains(value) {
            let name = Some(declared.name.clone());
            return Err(InvalidKind::OutOfRange { name, value, range: declared.range }.at(span));
        }
        *slot = value;
        Ok(())
    }

    fn assign(&mut self, assign: &Assign) -> Evaluated<i32> {
        let address = self.address(&assign.place)?;
        let operand = self.value(&assign.value)?;
        let old = if assign.op.is_some() || assign.yields_old { self.load(address) } else { 0 };
        let new = match assign.op {
            Some(op) => op.apply(old, operand).map_err(|kind| kind.at(assign.span))?,
            None => operand,
        };
        self.store(address, new, assign.span)?;
        Ok(if assign.yields_old { old } else { new })
    }

    #[inline(never)]
    fn copy(&mut self, cells: &Cells) -> Evaluated<i32> {
        let (to, from) = (self.address(&cells.left)?, self.address(&cells.right)?);
        for i in 0..cells.len {
            let value = self.load(from.plus(i));
            self.store(to.plus(i), value, cells.span)?;
        }
        Ok(0)
    }

    #[inline(never)]
    fn quantify(&mut self, quantified: &Quantified) -> Evaluated<i32> {
        let mut sum = 0i32;
        for value in quantified.range.values() {
            self.count_iteration(Span::NONE)?;
            self.locals[quantified.local as usize] = value;
            match (quantified.quantifier, self.value(&quantified.body)?) {
                (Quantifier::Forall, 0) => return Ok(0),
                (Quantifier::Exists, term) if term != 0 => return Ok(1),
                (Quantifier::Sum, term) => sum = sum.wrapping_add(term),
                _ => {}
            }
        }
        Ok(if quantified.quantifier == Quantifier::Forall { 1 } else { sum })
    }

    #[inline(never)]
    fn call(&mut self, function: FunctionId, arguments: &[Expr], span: Span) -> Evaluated<i32> {
        self.count_iteration(span)?;
        let function = &self.game.functions[function];
        let mut values = smallvec::SmallVec::<[i32; 8]>::new();
        for argument in arguments {
            values.push(self.value(argument)?);
        }
        for (&cell, value) in function.parameters.iter().zip(values) {
            self.store(Address { area: CellArea::Locals, cell }, value, span)?;
        }
        match self.execute(&function.body)? {
            Some(result) => Ok(result),
            None if function.must_return => Err(InvalidKind::NoReturn(function.name.clone()).at(span)),
            None => Ok(0),
        }
    }

    fn count_iteration(&mut self, span: Span) -> Evaluated<()> {
        self.iterations += 1;
        self.check_limits()?;
        if self.iterations > self.most_iterations { Err(InvalidKind::EndlessLoop.at(span)) } else { Ok(()) }
    }

    /// Yields the returned value, if the statement returns.
    fn execute(&mut self, statement: &Statement) -> Evaluated<Option<i32>> {
        match statement {
            Statement::Expr(expr) => self.value(expr).map(|_| None),
            Statement::Return(expr) => self.value(expr).map(Some),
            Statement::Assert(expr, span) => match self.value(expr)? {
                0 => Err(InvalidKind::AssertionFailed.at(*span)),
                _ => Ok(None),
            },
            Statement::If(condition, branches) => {
                let branch = usize::from(self.value(condition)? == 0);
                self.execute(&branches[branch])
            }
            Statement::Block(statements) => {
                for statement in statements {
                    if let Some(result) = self.execute(statement)? {
                        return Ok(Some(result));
                    }
                }
                Ok(None)
            }
            Statement::Each { local, range, body } => {
                for value in range.values() {
                    self.count_iteration(Span::NONE)?;
                    self.locals[*local as usize] = value;
                    if let Some(result) = self.execute(body)? {
                        return Ok(Some(result));
                    }
                }
                Ok(None)
            }
            Statement::Loop(repeat) => {
                let mut skips_test = !repeat.tests_first;
                while std::mem::take(&mut skips_test) || self.value(&repeat.condition)? != 0 {
                    self.count_iteration(repeat.span)?;
                    if let Some(result) = self.execute(&repeat.body)? {
                        return Ok(Some(result));
                    }
                    self.value(&repeat.step)?;
                }
                Ok(None)
            }
        }
    }
}
