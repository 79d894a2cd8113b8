//! The values that cells and expressions can take: an interval analysis that ignores control flow.

use std::convert::Infallible;

use index_vec::IndexVec;
use num_integer::Integer;

use super::*;
use crate::limits::budgets;

pub struct ValueRanges<'g> {
    game: &'g Game,
    cells: Vec<Range>,
    /// `None` until something is stored.
    locals: Vec<Option<Range>>,
    results: IndexVec<FunctionId, Option<Range>>,
    widening: bool,
    changed: bool,
}

impl<'g> ValueRanges<'g> {
    /// `observed` has the expressions outside the game that will be asked about.
    pub fn new(game: &'g Game, observed: &[&'g Condition]) -> Self {
        let Ok(ranges) = Self::checking(game, observed, || Ok::<_, Infallible>(()));
        ranges
    }

    /// As [`ValueRanges::new`], where `check` can end the work.
    pub fn checking<E>(
        game: &'g Game,
        observed: &[&'g Condition],
        check: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let start = |(index, cell): (usize, &Cell)| {
            if index < game.processes.len() { cell.range } else { Range::only(cell.initial) }
        };
        let mut ranges = Self {
            game,
            cells: game.cells.iter().enumerate().map(start).collect(),
            locals: vec![None; game.locals.len()],
            results: game.functions.iter().map(|_| None).collect(),
            widening: false,
            changed: true,
        };
        let effects = effects(game, observed);
        for round in 0.. {
            if !std::mem::take(&mut ranges.changed) {
                break;
            }
            ranges.widening = round >= budgets::ROUNDS_BEFORE_WIDENING.get();
            for effect in effects.iter().rev() {
                check()?;
                ranges.apply(effect);
            }
            for (id, function) in game.functions.iter_enumerated() {
                check()?;
                ranges.run(id, &function.body);
            }
        }
        Ok(ranges)
    }

    pub fn cell(&self, cell: usize) -> Range {
        self.cells[cell]
    }

    /// Covers every valid evaluation in a reachable state.
    pub fn of(&self, expr: &Expr) -> Range {
        self.value(expr).unwrap_or(Range::only(0))
    }

    /// Each value of the expression is a multiple of this away from both ends of its range.
    pub fn spacing(&self, expr: &Expr) -> i64 {
        let (range, low) = (self.of(expr), |it: &Expr| i64::from(self.of(it).low));
        match expr {
            _ if range.len() == 1 => 0,
            // It may have wrapped around.
            _ if range == Range::ANY => 1,
            Expr::Binary(BinaryOp::Add | BinaryOp::Sub, it, _) => {
                self.spacing(&it[0]).gcd(&self.spacing(&it[1]))
            }
            Expr::Binary(BinaryOp::Mul, it, _) => match [self.spacing(&it[0]), self.spacing(&it[1])] {
                [0, other] => other * low(&it[0]).abs(),
                [other, 0] => other * low(&it[1]).abs(),
                _ => 1,
            },
            Expr::Checked(operand, ..) if self.of(operand) == range => self.spacing(operand),
            Expr::Load(place) if place.base.area == CellArea::Constants => {
                let values = place.cells(1).map(|cell| i64::from(self.game.constants[cell]));
                values.fold(0, |spacing, value| spacing.gcd(&(value - i64::from(range.low))))
            }
            _ => 1,
        }
    }

    /// `None` if no evaluation is valid, as far as is known yet.
    pub(super) fn value(&self, expr: &Expr) -> Option<Range> {
        match expr {
            Expr::Const(value) => Some(Range::only(*value)),
            Expr::Load(place) => self.load(place, 0),
            Expr::Not(_) | Expr::And(_) | Expr::Or(_) | Expr::Same(_) => Some(Range::BOOL),
            Expr::Binary(op, operands, _) => {
                Some(binary(*op, self.value(&operands[0])?, self.value(&operands[1])?))
            }
            Expr::If(parts) => join(self.value(&parts[1]), self.value(&parts[2])),
            Expr::Sequence(parts) => parts.last().map_or(Some(Range::only(0)), |last| self.value(last)),
            Expr::Quantified(it) if it.quantifier == Quantifier::Sum => {
                let count = Range { low: 0, high: it.range.len().try_into().unwrap_or(i32::MAX) };
                Some(binary(BinaryOp::Mul, count, self.value(&it.body).unwrap_or(Range::only(0))))
            }
            Expr::Quantified(_) => Some(Range::BOOL),
            Expr::Checked(operand, range, _) => meet(self.value(operand)?, *range),
            Expr::Assign(assign) => self.load(&assign.place, 0),
            Expr::Copy(_) => Some(Range::only(0)),
            Expr::SetClock(parts, _) => self.value(&parts.1),
            Expr::Call(function, ..) => join(
                self.results[*function],
                (!self.game.functions[*function].must_return).then_some(Range::only(0)),
            ),
        }
    }

    pub(super) fn load(&self, place: &Lvalue, offset: usize) -> Option<Range> {
        let of_cell = |cell: usize| match place.base.area {
            CellArea::State => Some(self.cells[cell + offset]),
            CellArea::Constants => Some(Range::only(self.game.constants[cell + offset])),
            CellArea::Locals => self.locals[cell + offset],
        };
        place.cells(1).map(of_cell).fold(None, join)
    }

    /// What it tries to store.
    pub(super) fn assigned(&self, assign: &Assign) -> Option<Range> {
        let operand = self.value(&assign.value);
        match assign.op {
            Some(op) => self.load(&assign.place, 0).zip(operand).map(|(old, by)| binary(op, old, by)),
            None => operand,
        }
    }

    fn store(&mut self, place: &Lvalue, offset: usize, value: Option<Range>) {
        place.cells(1).for_each(|cell| self.store_cell(place.base.area, cell + offset, value));
    }

    fn store_cell(&mut self, area: CellArea, cell: usize, value: Option<Range>) {
        match area {
            CellArea::State => {
                let grown = self.grow(Some(self.cells[cell]), value, self.game.cells[cell].range);
                self.cells[cell] = grown.unwrap_or(self.cells[cell]);
            }
            CellArea::Locals => {
                self.locals[cell] = self.grow(self.locals[cell], value, self.game.locals[cell].range)
            }
            CellArea::Constants => {}
        }
    }

    fn grow(&mut self, old: Option<Range>, added: Option<Range>, declared: Range) -> Option<Range> {
        let mut new = join(old, added.and_then(|added| meet(added, declared)))?;
        if let Some(old) = old.filter(|_| self.widening) {
            new.low = if new.low < old.low { declared.low } else { new.low };
            new.high = if new.high > old.high { declared.high } else { new.high };
        }
        self.changed |= old != Some(new);
        Some(new)
    }

    /// A loop or quantifier stores its counter unchecked.
    fn count(&mut self, local: u32, range: Range) {
        self.locals[local as usize] = self.grow(self.locals[local as usize], Some(range), Range::ANY);
    }

    fn apply(&mut self, effect: &Expr) {
        match effect {
            Expr::Assign(assign) => self.store(&assign.place, 0, self.assigned(assign)),
            Expr::Copy(cells) => {
                (0..cells.len as usize).for_each(|i| self.store(&cells.left, i, self.load(&cells.right, i)));
            }
            Expr::Quantified(quantified) => self.count(quantified.local, quantified.range),
            Expr::Call(function, arguments, _) => {
                for (&cell, argument) in self.game.functions[*function].parameters.iter().zip(arguments) {
                    self.store_cell(CellArea::Locals, cell as usize, self.value(argument));
                }
            }
            _ => {}
        }
    }

    fn run(&mut self, function: FunctionId, statement: &Statement) {
        match statement {
            Statement::Return(result) => {
                self.results[function] = self.grow(self.results[function], self.value(result), Range::ANY);
            }
            Statement::Block(statements) => statements.iter().for_each(|it| self.run(function, it)),
            Statement::If(_, branches) => branches.iter().for_each(|it| self.run(function, it)),
            Statement::Loop(repeat) => self.run(function, &repeat.body),
            Statement::Each { local, range, body } => {
                self.count(*local, *range);
                self.run(function, body);
            }
            Statement::Expr(_) | Statement::Assert(..) => {}
        }
    }
}

impl Game {
    /// What the declaration allows in a cell.
    pub fn range_at(&self, Address { area, cell }: Address) -> Range {
        match area {
            CellArea::State => self.cells[cell as usize].range,
            CellArea::Locals => self.locals[cell as usize].range,
            CellArea::Constants => Range::only(self.constants[cell as usize]),
        }
    }

    /// What the declarations alone say of a value, also while the game is being built. `constants` has all of those.
    pub fn declared_range(&self, expr: &Expr, constants: Range) -> Range {
        let of = |operand| self.declared_range(operand, constants);
        let of_cell = |cells: &[Cell], cell: u32| cells.get(cell as usize).map_or(Range::ANY, |it| it.range);
        match expr {
            Expr::Const(value) => Range::only(*value),
            Expr::Load(place) => match place.base.area {
                CellArea::State => of_cell(&self.cells, place.base.cell),
                CellArea::Locals => of_cell(&self.locals, place.base.cell),
                CellArea::Constants => constants,
            },
            Expr::Not(_) | Expr::And(_) | Expr::Or(_) | Expr::Same(_) => Range::BOOL,
            Expr::Binary(op, operands, _) => binary(*op, of(&operands[0]), of(&operands[1])),
            Expr::If(parts) => of(&parts[1]).hull(of(&parts[2])),
            Expr::Checked(_, range, _) => *range,
            _ => Range::ANY,
        }
    }
}

/// Every node that stores something. Guards store too: arguments, and the locals of what they call.
fn effects<'g>(game: &'g Game, observed: &[&'g Condition]) -> Vec<&'g Expr> {
    let mut effects = Vec::new();
    game.for_each_node(game.outermost_exprs(observed), |node| {
        if matches!(node, Expr::Assign(_) | Expr::Copy(_) | Expr::Quantified(_) | Expr::Call(..)) {
            effects.push(node);
        }
    });
    effects
}

fn join(a: Option<Range>, b: Option<Range>) -> Option<Range> {
    a.into_iter().chain(b).reduce(Range::hull)
}

fn meet(a: Range, b: Range) -> Option<Range> {
    Some(Range { low: a.low.max(b.low), high: a.high.min(b.high) }).filter(|it| it.low <= it.high)
}

fn binary(op: BinaryOp, a: Range, b: Range) -> Range {
    use BinaryOp::*;
    let spanning = |values: &[i64]| {
        let narrow = values.iter().map(|&value| i32::try_from(value).map_or(Range::ANY, Range::only));
        narrow.reduce(Range::hull).unwrap_or(Range::ANY)
    };
    let ends = |range: Range| [i64::from(range.low), i64::from(range.high)];
    let corners = |f: fn(i64, i64) -> i64| spanning(ends(a).map(|x| ends(b).map(|y| f(x, y))).as_flattened());
    let size = |range: Range| i64::from(range.magnitude());
    let natural = a.low >= 0 && b.low >= 0;
    match op {
        Lt | Le | Eq | Ne | Ge | Gt => Range::BOOL,
        _ if a.len() == 1 && b.len() == 1 => Range::only(op.apply(a.low, b.low).unwrap_or(0)),
        Add => corners(|x, y| x + y),
        Sub => corners(|x, y| x - y),
        Mul => corners(|x, y| x * y),
        Min => corners(i64::min),
        Max => corners(i64::max),
        Div if !b.contains(0) => corners(|x, y| x / y),
        Div => spanning(&[-size(a), size(a)]),
        Rem => {
            let most = (size(b) - 1).max(0);
            spanning(&[i64::from(a.low).clamp(-most, 0), i64::from(a.high).clamp(0, most)])
        }
        Shl if b.low >= 0 && b.high < 32 => corners(|x, y| x << y),
        Shr => a.hull(Range::only(0)).hull(Range::only(a.low.signum().min(0))),
        BitAnd if natural => Range { low: 0, high: a.high.min(b.high) },
        BitOr | BitXor if natural => spanning(&[0, i64::from(a.high) + i64::from(b.high)]),
        Shl | Pow | BitAnd | BitOr | BitXor => Range::ANY,
    }
}

#[cfg(test)]
mod tests {
    use proptest::array::uniform2;
    use proptest::prelude::{Just, Strategy};
    use proptest::sample::select;

    use super::*;
    use crate::testing::for_each_value;

    #[test]
    fn values_are_as_far_apart_as_their_spacing_says() {
        for (text, spacing) in [
            ("(n + 1) * 1000 + 5", 1000),
            ("-4 * n - 6 * n", 2),
            ("table[n]", 30),
            ("n * n * 10", 10),
            ("n * 2000000000", 1),
            ("n / 2", 1),
        ] {
            let model = format!(
                "int[0,2] n; int32_t out; const int table[3] = {{100, 10, 40}};
                process P() {{ state A; init A; trans A -> A {{ assign out = {text}, n = (n + 1) % 3; }}; }} system P;"
            );
            let (game, _) = crate::compile::testing::load(&model, &[]);
            let Some(Expr::Assign(assign)) = game.updates().next() else { panic!("{text}") };
            assert_eq!(ValueRanges::new(&game, &[]).spacing(&assign.value), spacing, "{text}");
        }
    }

    #[test]
    fn every_operator_stays_in_its_range() {
        use BinaryOp::*;
        const ENDS: &[i32] = &[i32::MIN, -40, -7, -1, 0, 1, 2, 5, 31, 33, 70_000, i32::MAX];
        let range_and_member = (select(ENDS), select(ENDS)).prop_flat_map(|(one, other)| {
            let range = Range::only(one).hull(Range::only(other));
            // In 32 bits, proptest overflows at the ends.
            (Just(range), (i64::from(range.low)..=i64::from(range.high)).prop_map(|it| it as i32))
        });
        for_each_value(3000, uniform2(range_and_member), |[(a, in_a), (b, in_b)]| {
            for op in [Add, Sub, Mul, Div, Rem, Pow, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max, Lt] {
                for x in [a.low, in_a, a.high] {
                    for y in [b.low, in_b, b.high] {
                        let result = op.apply(x, y).ok();
                        assert!(result.is_none_or(|it| binary(op, a, b).contains(it)), "{x} {op:?} {y}");
                    }
                }
            }
        });
    }
}
