//! What compiled code depends on and changes, and the values of constants.

use super::compiler::Compiler;
use super::fold;
use super::value::Value;
use crate::model::{Address, CellArea, Evaluated, Expr, Function, Machine, Obstacle, Statement};
use crate::source::{Code, Span};
use crate::syntax::ast;

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// The first value in it that is not analysed, and why.
    pub unknown: Option<(&'static str, Span)>,
    pub reads_state: bool,
    /// Clocks count too.
    pub writes_state: bool,
    pub lowest_local_read: Option<u32>,
    pub lowest_local_written: Option<u32>,
}

fn lowest(a: Option<u32>, b: Option<u32>) -> Option<u32> {
    a.into_iter().chain(b).min()
}

impl Facts {
    pub fn mutates(&self) -> bool {
        self.writes_state || self.lowest_local_written.is_some()
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        self.unknown.map(|(reason, span)| Obstacle { reason: reason.into(), span })
    }

    /// As seen from outside code whose own locals start at `first_local`.
    pub fn outside(self, first_local: usize) -> Facts {
        let outer = |cell: Option<u32>| cell.filter(|&cell| (cell as usize) < first_local);
        Facts {
            lowest_local_read: outer(self.lowest_local_read),
            lowest_local_written: outer(self.lowest_local_written),
            ..self
        }
    }

    pub fn is_constant(&self) -> bool {
        !self.reads_state && self.lowest_local_read.is_none() && !self.mutates()
    }

    fn read(&mut self, Address { area, cell }: Address) {
        self.reads_state |= area == CellArea::State;
        self.lowest_local_read = lowest(self.lowest_local_read, (area == CellArea::Locals).then_some(cell));
    }

    fn write(&mut self, Address { area, cell }: Address) {
        self.writes_state |= area == CellArea::State;
        self.lowest_local_written =
            lowest(self.lowest_local_written, (area == CellArea::Locals).then_some(cell));
    }
}

/// Why an expression has no value at compile time.
pub enum NoConstant {
    Reported,
    NotAnalysed(Obstacle),
}

impl Compiler {
    pub fn facts(&self, expr: &Expr) -> Facts {
        let mut facts = Facts::default();
        self.gather(expr, &mut facts);
        facts
    }

    pub fn gather(&self, expr: &Expr, facts: &mut Facts) {
        expr.for_each_operand(&mut |operand| self.gather(operand, facts));
        match expr {
            Expr::Load(place) => facts.read(place.base),
            Expr::Assign(assign) => facts.write(assign.place.base),
            Expr::Copy(cells) => {
                facts.write(cells.left.base);
                if cells.right.base.area != CellArea::Locals
                    || !self.result_cells.contains(&cells.right.base.cell)
                {
                    facts.read(cells.right.base);
                }
            }
            Expr::Same(cells) => {
                [&cells.left, &cells.right].into_iter().for_each(|place| facts.read(place.base))
            }
            Expr::SetClock(..) => facts.writes_state = true,
            Expr::Call(function, _, span) => {
                let callee = self.function_facts.get(function).copied().unwrap_or_default();
                let unknown =
                    callee.unknown.map(|(reason, at)| (reason, if at == Span::NONE { *span } else { at }));
                *facts = Facts {
                    unknown: facts.unknown.or(unknown),
                    reads_state: facts.reads_state || callee.reads_state,
                    writes_state: facts.writes_state || callee.writes_state,
                    lowest_local_read: lowest(facts.lowest_local_read, callee.lowest_local_read),
                    lowest_local_written: lowest(facts.lowest_local_written, callee.lowest_local_written),
                };
            }
            _ => {}
        }
    }

    /// Stands for an integer that no engine computes. Whatever depends on it becomes an obstacle.
    pub fn unknown(&mut self, reason: &'static str, span: Span) -> Expr {
        self.marker(reason, false, span)
    }

    /// The same for a change of state.
    pub fn unknown_effect(&mut self, reason: &'static str, span: Span) -> Expr {
        self.marker(reason, true, span)
    }

    fn marker(&mut self, reason: &'static str, writes_state: bool, span: Span) -> Expr {
        let function = *self.unknowns.entry(reason).or_insert_with(|| {
            let body = Statement::Assert(Expr::FALSE, span);
            self.game.functions.push(Function {
                name: reason.into(),
                parameters: Vec::new(),
                body,
                must_return: false,
            })
        });
        self.function_facts.insert(
            function,
            Facts { unknown: Some((reason, Span::NONE)), writes_state, ..Facts::default() },
        );
        Expr::Call(function, Vec::new(), span)
    }

    pub fn unknown_after(&mut self, effects: Vec<Expr>, reason: &'static str, span: Span) -> Expr {
        fold::sequence(effects, self.unknown(reason, span))
    }

    /// Runs code that was lowered when there were `first_local` locals; gives the value of each part.
    pub fn evaluate(
        &mut self,
        parts: &[Expr],
        first_local: usize,
        span: Span,
    ) -> Result<Vec<i32>, NoConstant> {
        let folded = |part: &Expr| if let Expr::Const(value) = part { Some(*value) } else { None };
        if let Some(values) = parts.iter().map(folded).collect() {
            return Ok(values);
        }
        let mut facts = Facts::default();
        parts.iter().for_each(|part| self.gather(part, &mut facts));
        if !facts.outside(first_local).is_constant() {
            let help = "only constants, and functions of constants, can stand here";
            self.error_with_help(Code::NotConstant, span, "this must be known before the model runs", help);
            return Err(NoConstant::Reported);
        }
        if let Some(obstacle) = facts.obstacle() {
            return Err(NoConstant::NotAnalysed(obstacle));
        }
        if !self.spend(self.game.locals.len() / 64, span) {
            return Err(NoConstant::Reported);
        }
        let values = self.run_constant(parts);
        values.map_err(|invalid| {
            let place = if invalid.span == Span::NONE { span } else { invalid.span };
            if invalid.kind.is_limit() {
                self.exceed(
                    place,
                    crate::limits::budgets::ITERATIONS.get(),
                    "loop iterations in one evaluation",
                );
            }
            self.error(Code::InvalidEvaluation, place, invalid.kind.to_string());
            NoConstant::Reported
        })
    }

    /// Runs code that does not touch the state, so the machine is spared a copy of it.
    pub fn run_constant(&mut self, parts: &[Expr]) -> Evaluated<Vec<i32>> {
        let cells = std::mem::take(&mut self.game.cells);
        let values = self.run(parts);
        self.game.cells = cells;
        values
    }

    /// Runs code in the initial state. If it reaches a limit, the compilation ends and nothing more is reported.
    pub fn run(&mut self, parts: &[Expr]) -> Evaluated<Vec<i32>> {
        let game = &self.game;
        let mut machine =
            self.watch.limits().map_or_else(|| Machine::new(game), |it| Machine::within(game, it));
        let values: Evaluated<Vec<i32>> = parts.iter().map(|part| machine.eval(part)).collect();
        if let Some(limit) = values.as_ref().err().and_then(|invalid| invalid.pass_on_limit().err()) {
            self.watch.stop(limit);
            self.may_go_on();
        }
        values
    }

    /// A size or bound.
    pub fn constant_int(&mut self, expr: &ast::Expr) -> Option<i32> {
        let (first_local, was_dry) = (self.game.locals.len(), std::mem::replace(&mut self.is_dry, false));
        let value: Value = self.lower(expr);
        self.is_dry = was_dry;
        let number = self.number(value, expr.span)?;
        match self.evaluate(&[number], first_local, expr.span) {
            Ok(values) => values.first().copied(),
            Err(NoConstant::Reported) => None,
            Err(NoConstant::NotAnalysed(obstacle)) => {
                self.error(
                    Code::NotAnalysed,
                    expr.span,
                    format!("this cannot be computed: {}", obstacle.reason),
                );
                None
            }
        }
    }
}
