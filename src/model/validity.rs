//! A proof by intervals that no evaluation is invalid.
//!
//! The intervals cover every valid evaluation. The first invalid one in a run has only valid ones before it, so its
//! operands lie in their intervals, and it is enough that no operation can fail on those.

use std::collections::BTreeSet;

use super::*;
use crate::limits::{Limited, Limits};

impl Game {
    /// True only if no evaluation in the game or in `observed` can be invalid. Guards are not taken into account.
    pub fn cannot_fail(&self, observed: &[&Condition], limits: &Limits) -> Limited<bool> {
        let proof = ValidityProof::new(self, observed, || limits.check())?;
        let (mut holds, mut called) = (self.obstacles.is_empty(), BTreeSet::new());
        self.for_each_node(self.outermost_exprs(observed), |node| {
            holds = holds && proof.of_node(node);
            if let Expr::Call(function, ..) = node {
                called.insert(*function);
            }
        });
        let mut bounds = self.conditions().chain(observed.iter().copied()).flat_map(Condition::clock_bounds);
        Ok(holds
            && bounds.all(|it| proof.of_subscripts(&it.left) && proof.of_subscripts(&it.right))
            && called.into_iter().all(|function| proof.of_function(&self.functions[function]))
            && self.live_actions().flat_map(|it| &it.sync).all(|sync| proof.of_subscripts(&sync.channel))
            && self
                .rates()
                .all(|rate| proof.of_subscripts(&rate.clock) && proof.stays_in(&rate.value, Range::BOOL)))
    }
}

pub(super) struct ValidityProof<'g> {
    game: &'g Game,
    ranges: ValueRanges<'g>,
}

impl<'g> ValidityProof<'g> {
    pub fn new(game: &'g Game, observed: &[&'g Condition], check: impl Fn() -> Limited<()>) -> Limited<Self> {
        Ok(Self { game, ranges: ValueRanges::checking(game, observed, check)? })
    }

    fn stays_in(&self, expr: &Expr, range: Range) -> bool {
        is_within(self.ranges.value(expr), range)
    }

    fn is_never_zero(&self, expr: &Expr) -> bool {
        use BinaryOp::*;
        match expr {
            Expr::Not(operand) => match &**operand {
                Expr::Not(inner) => self.is_never_zero(inner),
                _ => self.stays_in(operand, Range::only(0)),
            },
            Expr::And(operands) => operands.iter().all(|it| self.is_never_zero(it)),
            Expr::Binary(op @ (Lt | Le | Ne | Ge | Gt), operands, _) => {
                let ranges = self.ranges.value(&operands[0]).zip(self.ranges.value(&operands[1]));
                ranges.is_some_and(|(a, b)| match op {
                    Lt => a.high < b.low,
                    Le => a.high <= b.low,
                    Ge => a.low >= b.high,
                    Gt => a.low > b.high,
                    _ => a.high < b.low || a.low > b.high,
                })
            }
            _ => self.ranges.value(expr).is_some_and(|range| !range.contains(0)),
        }
    }

    fn of_subscripts<Base>(&self, item: &Indexed<Base>) -> bool {
        item.subscripts.iter().all(|subscript| self.stays_in(&subscript.value, subscript.range))
    }

    fn of_store(&self, place: &Lvalue, offset: usize, value: Option<Range>) -> bool {
        let range = |step: usize| self.game.range_at(place.base.plus((step + offset) as u32));
        place.offsets().into_iter().all(|step| is_within(value, range(step)))
    }

    fn of_operator(&self, op: BinaryOp, left: &Expr, right: &Expr) -> bool {
        use BinaryOp::*;
        match op {
            Div | Rem => self.is_never_zero(right),
            Pow => self.stays_in(right, Range::NATURAL) || self.is_never_zero(left),
            Shl | Shr => self.stays_in(right, Range::NATURAL),
            Add | Sub | Mul | BitAnd | BitOr | BitXor | Min | Max | Lt | Le | Eq | Ne | Ge | Gt => true,
        }
    }

    /// Its operands aside.
    pub fn of_node(&self, node: &Expr) -> bool {
        match node {
            Expr::Const(_) | Expr::Not(_) | Expr::And(_) | Expr::Or(_) => true,
            Expr::If(_) | Expr::Sequence(_) | Expr::Quantified(_) => true,
            Expr::Load(place) => self.of_subscripts(place),
            Expr::Binary(op, operands, _) => self.of_operator(*op, &operands[0], &operands[1]),
            Expr::Checked(operand, range, _) => self.stays_in(operand, *range),
            Expr::Assign(assign) => {
                let Assign { place, op, value, .. } = &**assign;
                self.of_subscripts(place)
                    && op.is_none_or(|op| self.of_operator(op, &Expr::Load(place.clone()), value))
                    && self.of_store(place, 0, self.ranges.assigned(assign))
            }
            Expr::Copy(cells) => {
                let fits =
                    |offset| self.of_store(&cells.left, offset, self.ranges.load(&cells.right, offset));
                self.of_subscripts(&cells.left)
                    && self.of_subscripts(&cells.right)
                    && (0..cells.len as usize).all(fits)
            }
            Expr::Same(cells) => self.of_subscripts(&cells.left) && self.of_subscripts(&cells.right),
            Expr::SetClock(parts, _) => {
                self.of_subscripts(&parts.0) && self.stays_in(&parts.1, Range::NATURAL)
            }
            Expr::Call(function, arguments, _) => {
                let mut parameters = self.game.functions[*function].parameters.iter().zip(arguments);
                parameters
                    .all(|(&cell, argument)| self.stays_in(argument, self.game.locals[cell as usize].range))
            }
        }
    }

    fn of_function(&self, function: &Function) -> bool {
        self.of_statement(&function.body) && (!function.must_return || always_returns(&function.body))
    }

    /// Its expressions aside.
    fn of_statement(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Expr(_) | Statement::Return(_) => true,
            Statement::Assert(claim, _) => self.is_never_zero(claim),
            Statement::Block(statements) => statements.iter().all(|it| self.of_statement(it)),
            Statement::If(_, branches) => branches.iter().all(|it| self.of_statement(it)),
            Statement::Each { body, .. } => self.of_statement(body),
            // It may never end.
            Statement::Loop(_) => false,
        }
    }
}

fn is_within(values: Option<Range>, range: Range) -> bool {
    values.is_some_and(|values| range.includes(values))
}

fn always_returns(statement: &Statement) -> bool {
    match statement {
        Statement::Return(_) => true,
        Statement::Block(statements) => statements.iter().any(always_returns),
        Statement::If(_, branches) => branches.iter().all(always_returns),
        Statement::Expr(_) | Statement::Assert(..) | Statement::Loop(_) | Statement::Each { .. } => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::{load, load_condition};

    /// `n` takes the values 0 to 2.
    fn cannot_fail(declarations: &str, labels: &str, observed: &str) -> bool {
        let model = format!(
            "int[0,2] n; int[0,3] out; int a[3], b[2]; clock x, xs[2]; broadcast chan c[2], d[3]; {declarations}
            process P() {{ state A; init A; trans A -> A {{ assign n = (n + 1) % 3; }}, A -> A {{ {labels} }}; }}
            system P;"
        );
        let (game, condition) = load_condition(&model, observed);
        game.cannot_fail(&[&condition], &Limits::default()).unwrap()
    }

    #[test]
    fn a_function_must_return_on_every_path() {
        let model = "int n; int f() { if (n) return 1; else return 2; }
            process P() { state A; init A; trans A -> A { assign n = f(); }; } system P;";
        let mut game = load(model, &[]).0;
        assert!(game.cannot_fail(&[], &Limits::default()).unwrap());
        let branches = [Statement::Return(Expr::TRUE), Statement::Block(Vec::new())];
        game.functions
            .iter_mut()
            .for_each(|it| it.body = Statement::If(Expr::FALSE, branches.clone().into()));
        assert!(!game.cannot_fail(&[], &Limits::default()).unwrap());
    }

    #[test]
    fn each_kind_of_invalid_evaluation_is_told_from_its_valid_twin() {
        for (valid, invalid) in [
            ("assign out = n + 1;", "assign out = n + 2;"),
            ("assign out *= 1;", "assign out++;"),
            ("assign out /= n + 1;", "assign out /= n;"),
            ("assign a[n] = 1;", "assign b[n] = 1;"),
            ("guard a[n] == 0;", "guard b[n] == 0;"),
            ("guard 6 % (n + 1) == 0;", "guard 6 % n == 0;"),
            ("guard (1 << n) > 1;", "guard (1 << (n - 1)) > 1;"),
            ("assign x = n;", "assign x = n - 1;"),
            ("assign xs[n / 2] = 0;", "assign xs[n] = 0;"),
            ("guard xs[n / 2] > 1;", "guard xs[n] > 1;"),
            ("sync d[n]!;", "sync c[n]!;"),
        ] {
            assert_eq!([valid, invalid].map(|it| cannot_fail("", it, "true")), [true, false], "{invalid}");
        }
        for (valid, invalid) in [
            ("int f(int[0,2] i) { return i; }", "int f(int[0,1] i) { return i; }"),
            ("int[0,2] f(int i) { return i; }", "int[0,1] f(int i) { return i; }"),
            (
                "int f(int i) { assert(i >= 0 && i < 3); return 0; }",
                "int f(int i) { assert(i < 2); return 0; }",
            ),
            ("int f(int i) { assert(i + 1); return 0; }", "int f(int i) { assert(i); return 0; }"),
            (
                "int f(int i) { for (k : int[0,2]) a[k] = i; return 0; }",
                "int f(int i) { while (i) {} return 0; }",
            ),
            (
                "int e[3][3]; int f(int i) { a[0] = i; e[i] = a; return 0; }",
                "int e[2][3]; int f(int i) { a[0] = i; e[i] = a; return 0; }",
            ),
        ] {
            let found = [valid, invalid].map(|it| cannot_fail(it, "assign out = f(n);", "true"));
            assert_eq!(found, [true, false], "{invalid}");
        }
        assert_eq!(
            ["a[n] > 0", "b[n] > 0", "xs[n] > 0"].map(|it| cannot_fail("", "", it)),
            [true, false, false]
        );
    }
}
