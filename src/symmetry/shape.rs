//! Code in a form that is equal only if it means the same, with or without a renaming.
//!
//! If some code renamed has the shape of other code, the other does in the renamed state what the first does in the state
//! itself, wherever both evaluate; or, if failures are to be kept, everywhere. For that the number of a part may only be stored, compared for equality, and used to
//! pick one of the parts. Code that does more with it has no shape.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::guess::{cells_of, local};
use super::{RenamedSlot, Renaming, order};
use crate::model::*;

/// What finding one shape takes, in comparisons of zones.
const WORK_FOR_A_SHAPE: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Plain,
    Renamed,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CodeShape {
    id: usize,
    /// Whether it writes nothing, not even a local.
    is_pure: bool,
    /// Whether it may fail, and that matters.
    is_partial: bool,
}

/// What becomes of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    Number,
    Dropped,
}

#[derive(PartialEq, Eq, Hash)]
enum Head {
    List,
    Integer(i64),
    Slot(RenamedSlot),
    Operator(BinaryOp),
    Expr(Discriminant<Expr>),
    Statement(Discriminant<Statement>),
    Condition(Discriminant<Condition>),
}

pub struct CodeShapes<'a> {
    game: &'a Game,
    renaming: &'a Renaming,
    known: FxHashMap<(Head, Vec<CodeShape>), usize>,
    functions: FxHashMap<(FunctionId, Side), Option<CodeShape>>,
    made: u64,
    keeps_failures: bool,
}

impl<'a> CodeShapes<'a> {
    pub(super) fn new(game: &'a Game, renaming: &'a Renaming, keeps_failures: bool) -> Self {
        Self {
            game,
            renaming,
            known: Default::default(),
            functions: Default::default(),
            made: 0,
            keeps_failures,
        }
    }

    pub fn work(&self) -> u64 {
        self.made * WORK_FOR_A_SHAPE
    }

    fn node(&mut self, head: Head, parts: impl Into<Vec<CodeShape>>) -> CodeShape {
        let (parts, next) = (parts.into(), self.known.len());
        self.made += 1;
        CodeShape {
            is_pure: parts.iter().all(|it| it.is_pure),
            is_partial: parts.iter().any(|it| it.is_partial),
            id: *self.known.entry((head, parts)).or_insert(next),
        }
    }

    fn partial_if(&self, may_fail: bool, shape: CodeShape) -> CodeShape {
        CodeShape { is_partial: shape.is_partial || (may_fail && self.keeps_failures), ..shape }
    }

    /// Whether the declarations alone keep a value in `range`.
    fn stays_within(&self, value: &Expr, range: Range) -> bool {
        match value {
            Expr::Const(value) => range.contains(*value),
            Expr::Load(place) => cells_of(place).into_iter().all(|it| range.includes(self.game.range_at(it))),
            _ => false,
        }
    }

    pub fn value(&mut self, expr: &Expr, side: Side) -> Option<CodeShape> {
        self.expr(expr, Use::Value, side)
    }

    fn integers<const N: usize>(&mut self, values: [i64; N]) -> CodeShape {
        let parts = values.map(|it| self.node(Head::Integer(it), []));
        self.node(Head::List, parts)
    }

    fn range(&mut self, range: Range) -> CodeShape {
        self.integers([range.low.into(), range.high.into()])
    }

    fn set(&mut self, mut parts: Vec<CodeShape>) -> CodeShape {
        parts.sort();
        self.node(Head::List, parts)
    }

    /// Invariants are evaluated in the order of the processes, so one that is false can hide one that fails.
    pub fn invariants_may_hide_a_failure(&mut self) -> bool {
        let game = self.game;
        let mut invariants = game.processes.iter().flat_map(|it| &it.locations).map(|it| &it.invariant);
        self.keeps_failures
            && invariants.clone().any(Condition::tests_data)
            && invariants.any(|it| self.condition(it, Side::Plain).is_none_or(|it| it.is_partial))
    }

    /// With its actions, in an order that follows from their shapes.
    pub fn location(&mut self, location: &Location, side: Side) -> Option<(CodeShape, Vec<ActionId>)> {
        let action = |&id: &ActionId| Some((self.action(&self.game.actions[id], side)?, id));
        let mut actions = location.outgoing.iter().map(action).collect::<Option<Vec<_>>>()?;
        actions.sort();
        let (shapes, ids) = actions.into_iter().unzip();
        let rate = |Rate { clock, value, .. }: &Rate| {
            let parts = [self.clock(clock, side)?, self.expr(value, Use::Value, side)?];
            Some(self.node(Head::List, parts))
        };
        let rates = location.rates.iter().map(rate).collect::<Option<Vec<_>>>()?;
        let parts = [
            self.integers([location.urgency as i64]),
            self.condition(&location.invariant, side)?,
            self.node(Head::List, rates),
            self.set(shapes),
        ];
        Some((self.node(Head::List, parts), ids))
    }

    fn action(&mut self, action: &Action, side: Side) -> Option<CodeShape> {
        let edge = |&id: &EdgeId| {
            let Edge { target, update, .. } = &self.game.edges[id];
            let update = self.updates(update, side)?;
            Some(self.node(Head::Integer(target.raw().into()), [update]))
        };
        let edges = action.edges.iter().map(edge).collect::<Option<Vec<_>>>()?;
        let mut parts = vec![
            self.integers([action.owner as i64, action.receives().into()]),
            self.condition(&action.guard, side)?,
            self.node(Head::List, edges),
        ];
        if let Some(Synchronisation { channel, .. }) = &action.sync {
            parts.push(self.access(RenamedSlot::Channel(channel.base), &channel.subscripts, 1, side)?);
        }
        Some(self.node(Head::List, parts))
    }

    pub fn updates(&mut self, updates: &[Expr], side: Side) -> Option<CodeShape> {
        let parts = self.exprs(updates, Use::Dropped, side)?;
        Some(self.node(Head::List, parts))
    }

    pub fn condition(&mut self, condition: &Condition, side: Side) -> Option<CodeShape> {
        let parts = match condition {
            Condition::Data(expr) => vec![self.expr(expr, Use::Value, side)?],
            Condition::Clock(bound) => vec![
                self.clock(&bound.left, side)?,
                self.clock(&bound.right, side)?,
                self.expr(&bound.limit, Use::Value, side)?,
                self.integers([bound.strict.into(), bound.offset]),
            ],
            Condition::Deadlock(holds) => vec![self.integers([(*holds).into()])],
            Condition::And(operands) | Condition::Or(operands) => {
                let mut parts = Vec::new();
                let mut open = Vec::from_iter(operands);
                while let Some(operand) = open.pop() {
                    match operand {
                        Condition::And(inner) | Condition::Or(inner)
                            if discriminant(operand) == discriminant(condition) =>
                        {
                            open.extend(inner)
                        }
                        _ => parts.push(self.condition(operand, side)?),
                    }
                }
                parts.split_mut(|it| it.is_partial).for_each(<[CodeShape]>::sort);
                vec![self.node(Head::List, parts)]
            }
        };
        Some(self.node(Head::Condition(discriminant(condition)), parts))
    }

    fn holds_number(&self, place: &Lvalue) -> bool {
        self.renaming.holders.contains(&place.base)
    }

    fn use_of(&self, expr: &Expr) -> Use {
        match expr {
            Expr::Load(place) if self.holds_number(place) => Use::Number,
            Expr::Checked(inner, ..) => self.use_of(inner),
            _ => Use::Value,
        }
    }

    fn exprs<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        used: Use,
        side: Side,
    ) -> Option<Vec<CodeShape>> {
        exprs.into_iter().map(|it| self.expr(it, used, side)).collect()
    }

    fn expr(&mut self, expr: &Expr, used: Use, side: Side) -> Option<CodeShape> {
        let mut parts = match expr {
            Expr::Const(value) if used == Use::Number && side == Side::Renamed => {
                vec![self.integers([self.renaming.number(*value).into()])]
            }
            Expr::Const(value) => vec![self.integers([(*value).into()])],
            Expr::Load(place) if self.use_of(expr) == used => vec![self.place(place, 1, side)?],
            Expr::Checked(inner, range, _) if used != Use::Number || self.renaming.keeps(*range) => {
                vec![self.expr(inner, used, side)?, self.range(*range)]
            }
            Expr::If(parts) => {
                [self.exprs(&parts[..1], Use::Value, side)?, self.exprs(&parts[1..], used, side)?].concat()
            }
            Expr::Load(_) | Expr::Checked(..) => return None,
            _ if used == Use::Number => return None,
            Expr::Not(operand) => vec![self.expr(operand, Use::Value, side)?],
            Expr::And(_) | Expr::Or(_) => self.exprs(operands_of(expr), Use::Value, side)?,
            Expr::Binary(BinaryOp::Eq | BinaryOp::Ne, sides, _) => {
                let compares_numbers = sides.iter().any(|it| self.use_of(it) == Use::Number);
                self.exprs(&**sides, if compares_numbers { Use::Number } else { Use::Value }, side)?
            }
            Expr::Binary(..) => self.exprs(operands_of(expr), Use::Value, side)?,
            Expr::Sequence(operands) => {
                let (first, last) = operands.split_at(operands.len().saturating_sub(1));
                [self.exprs(first, Use::Dropped, side)?, self.exprs(last, used, side)?].concat()
            }
            Expr::Quantified(it) => {
                let body = self.expr(&it.body, Use::Value, side)?;
                vec![
                    self.integers([it.quantifier as i64]),
                    self.counter(
                        it.local,
                        it.range,
                        body.is_pure && (!body.is_partial || it.quantifier == Quantifier::Sum),
                        side,
                    )?,
                    body,
                ]
            }
            Expr::Assign(it) => self.assignment(it, used, side)?,
            Expr::Copy(it) | Expr::Same(it)
                if !self.holds_number(&it.left) && !self.holds_number(&it.right) =>
            {
                vec![
                    self.place(&it.left, it.len, side)?,
                    self.place(&it.right, it.len, side)?,
                    self.integers([it.len.into()]),
                ]
            }
            Expr::Copy(_) | Expr::Same(_) => return None,
            Expr::SetClock(parts, _) => {
                vec![self.clock(&parts.0, side)?, self.expr(&parts.1, Use::Value, side)?]
            }
            Expr::Call(function, arguments, _) => self.call(*function, arguments, side)?,
        };
        if is_commutative(expr) {
            let stops_early = matches!(expr, Expr::And(_) | Expr::Or(_));
            parts.split_mut(|it| !it.is_pure || (stops_early && it.is_partial)).for_each(<[CodeShape]>::sort);
        }
        if let Expr::Binary(op, ..) = expr {
            parts.push(self.node(Head::Operator(*op), []));
        }
        let may_fail = match expr {
            Expr::Binary(op, sides, _) => op.may_fail(&sides[1]),
            Expr::Checked(inner, range, _) => !self.stays_within(inner, *range),
            Expr::Call(..) | Expr::Assign(_) | Expr::Copy(_) | Expr::SetClock(..) => true,
            _ => false,
        };
        let shape = self.node(Head::Expr(discriminant(expr)), parts);
        let shape = self.partial_if(may_fail, shape);
        Some(CodeShape {
            is_pure: shape.is_pure && !matches!(expr, Expr::Assign(_) | Expr::Copy(_) | Expr::SetClock(..)),
            ..shape
        })
    }

    fn assignment(
        &mut self,
        Assign { place, op, value, yields_old, .. }: &Assign,
        used: Use,
        side: Side,
    ) -> Option<Vec<CodeShape>> {
        let stored = if self.holds_number(place) { Use::Number } else { Use::Value };
        (stored == Use::Value || (used == Use::Dropped && op.is_none())).then_some(())?;
        let op = self.node(op.map_or(Head::List, Head::Operator), []);
        Some(vec![
            self.place(place, 1, side)?,
            self.expr(value, stored, side)?,
            op,
            self.integers([(*yields_old).into()]),
        ])
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr], side: Side) -> Option<Vec<CodeShape>> {
        let function = &self.game.functions[id];
        if !self.functions.contains_key(&(id, side)) {
            let body = self.statement(&function.body, side);
            self.functions.insert((id, side), body);
        }
        let mut parts = vec![self.functions[&(id, side)]?, self.integers([function.must_return.into()])];
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            let parameter = Lvalue::fixed(local(parameter));
            let stored = if self.holds_number(&parameter) { Use::Number } else { Use::Value };
            parts.extend([self.place(&parameter, 1, side)?, self.expr(argument, stored, side)?]);
        }
        Some(parts)
    }

    fn statement(&mut self, statement: &Statement, side: Side) -> Option<CodeShape> {
        let parts = match statement {
            Statement::Expr(expr) => vec![self.expr(expr, Use::Dropped, side)?],
            Statement::Return(expr) | Statement::Assert(expr, _) => {
                vec![self.expr(expr, Use::Value, side)?]
            }
            Statement::Block(all) => all.iter().map(|it| self.statement(it, side)).collect::<Option<_>>()?,
            Statement::If(test, ways) => vec![
                self.expr(test, Use::Value, side)?,
                self.statement(&ways[0], side)?,
                self.statement(&ways[1], side)?,
            ],
            Statement::Loop(it) => vec![
                self.integers([it.tests_first.into()]),
                self.expr(&it.condition, Use::Value, side)?,
                self.statement(&it.body, side)?,
                self.expr(&it.step, Use::Dropped, side)?,
            ],
            Statement::Each { local, range, body } => {
                let (commutes, inner) =
                    (order::iterations_commute(self.game, *local, body), self.statement(body, side)?);
                // Only a loop that looks for something ends early.
                vec![
                    self.counter(
                        *local,
                        *range,
                        commutes && !(inner.is_partial && order::may_return(body)),
                        side,
                    )?,
                    inner,
                ]
            }
        };
        let shape = self.node(Head::Statement(discriminant(statement)), parts);
        Some(self.partial_if(matches!(statement, Statement::Assert(..)), shape))
    }

    /// A local that takes each value of `range`. Renamed numbers come in another order.
    fn counter(&mut self, cell: u32, range: Range, is_unordered: bool, side: Side) -> Option<CodeShape> {
        let place = Lvalue::fixed(local(cell));
        (!self.holds_number(&place) || (is_unordered && self.renaming.keeps(range))).then_some(())?;
        let parts = [self.place(&place, 1, side)?, self.range(range)];
        Some(self.node(Head::List, parts))
    }

    fn clock(&mut self, clock: &ClockRef, side: Side) -> Option<CodeShape> {
        self.access(RenamedSlot::Clock(clock.base), &clock.subscripts, 1, side)
    }

    fn place(&mut self, place: &Lvalue, len: u32, side: Side) -> Option<CodeShape> {
        let mut cells = cells_of(place).into_iter().flat_map(|first| (0..len).map(move |it| first.plus(it)));
        cells.all(|it| self.renaming.holders.contains(&it) == self.holds_number(place)).then_some(())?;
        self.access(RenamedSlot::Cell(place.base), &place.subscripts, len as usize, side)
    }

    /// To `len` slots in a row. Renamed subscripts must lead to the renamed slots.
    fn access(
        &mut self,
        base: RenamedSlot,
        subscripts: &[Subscript],
        len: usize,
        side: Side,
    ) -> Option<CodeShape> {
        let (renaming, mut parts, mut offsets) =
            (self.renaming, Vec::new(), Vec::from_iter((0..len).map(|it| (it, it))));
        for Subscript { value, range, stride, .. } in subscripts {
            let used = self.use_of(value);
            (used == Use::Value || renaming.keeps(*range)).then_some(())?;
            parts.extend([
                self.expr(value, used, side)?,
                self.range(*range),
                self.integers([(*stride).into()]),
            ]);
            let offset = |value: i32| value.abs_diff(range.low) as usize * *stride as usize;
            let image = |value| if used == Use::Number { renaming.number(value) } else { value };
            let further = |(own, renamed)| {
                range.values().map(move |it| (own + offset(it), renamed + offset(image(it))))
            };
            offsets = offsets.into_iter().flat_map(further).collect();
        }
        self.made += offsets.len() as u64;
        let image = match side {
            Side::Plain => base,
            Side::Renamed => {
                let first = renaming.slot(base.plus(offsets.iter().find(|(_, renamed)| *renamed == 0)?.0));
                let image = if matches!(base, RenamedSlot::Cell(Address { area: CellArea::Constants, .. })) {
                    base
                } else {
                    first
                };
                let is_same = |&(own, renamed): &(usize, usize)| match (
                    renaming.slot(base.plus(own)),
                    image.plus(renamed),
                ) {
                    (RenamedSlot::Cell(one), RenamedSlot::Cell(other)) if one.area == CellArea::Constants => {
                        self.game.constants.get(one.cell as usize)
                            == self.game.constants.get(other.cell as usize)
                    }
                    (one, other) => one == other,
                };
                offsets.iter().all(is_same).then_some(image)?
            }
        };
        let shape = self.node(Head::Slot(image), parts);
        Some(self.partial_if(
            self.keeps_failures && subscripts.iter().any(|it| !self.stays_within(&it.value, it.range)),
            shape,
        ))
    }
}

fn is_commutative(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(BinaryOp::Eq | BinaryOp::Ne, ..)) || is_associative(expr)
}

fn is_associative(expr: &Expr) -> bool {
    use BinaryOp::*;
    matches!(
        expr,
        Expr::And(_) | Expr::Or(_) | Expr::Binary(Add | Mul | Min | Max | BitAnd | BitOr | BitXor, ..)
    )
}

/// From left to right, through those that have the same associative operator.
fn operands_of(expr: &Expr) -> Vec<&Expr> {
    let (mut operands, mut open) = (Vec::new(), vec![expr]);
    while let Some(next) = open.pop() {
        let goes_on = std::ptr::eq(next, expr) || is_associative(expr);
        match (expr, next) {
            (Expr::And(_), Expr::And(inner)) | (Expr::Or(_), Expr::Or(inner)) => {
                open.extend(inner.iter().rev())
            }
            (Expr::Binary(op, ..), Expr::Binary(own, inner, _)) if op == own && goes_on => {
                open.extend(inner.iter().rev())
            }
            _ => operands.push(next),
        }
    }
    operands
}
