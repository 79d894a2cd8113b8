//! Calls, statements and loops.

use std::collections::BTreeSet;

use super::{Evaluator, SymbolicSlot};
use crate::limits::budgets;
use crate::model::*;
use crate::smt::{Bool, SymbolicValue};

impl Evaluator<'_> {
    pub(super) fn call(&mut self, function: &Function, arguments: &[Expr]) -> Analysed<SymbolicValue> {
        self.count_iteration()?;
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Analysed<Vec<_>>>()?;
        for (&cell, value) in function.parameters.iter().zip(&values) {
            self.store(&[(Address { area: CellArea::Locals, cell }, Bool::TRUE)], 0, value)?;
        }
        let callers_result = self.writes.remove(&SymbolicSlot::Result);
        let ends = self.execute(&function.body)?;
        let result = self.writes.remove(&SymbolicSlot::Result).unwrap_or_else(|| 0.into());
        self.writes.extend(callers_result.map(|value| (SymbolicSlot::Result, value)));
        if function.must_return {
            self.fail_if(ends);
            return Ok(result);
        }
        Ok(SymbolicValue::select(self.terms, &[(ends, 0.into()), (!ends, result)]))
    }

    /// Whether the statement ends without returning.
    fn execute(&mut self, statement: &Statement) -> Analysed<Bool> {
        let terms = self.terms;
        match statement {
            Statement::Expr(expr) => self.value(expr).map(|_| Bool::TRUE),
            Statement::Return(expr) => {
                let value = self.value(expr)?;
                self.writes.insert(SymbolicSlot::Result, value);
                Ok(Bool::FALSE)
            }
            Statement::Assert(expr, _) => {
                self.truth(expr).map(|holds| self.fail_if(!holds)).map(|()| Bool::TRUE)
            }
            Statement::If(condition, branches) => {
                let holds = self.truth(condition)?;
                let ends = self.either(&[(&branches[0], holds), (&branches[1], !holds)], Self::execute)?;
                Ok(terms.all(ends.into_iter().map(|(taken, ends)| terms.implies(taken, ends))))
            }
            Statement::Block(statements) => self.all(statements, Self::execute),
            Statement::Each { local, range, body } => self.all(range.values(), |this, value| {
                this.bind(*local, value).and_then(|()| this.execute(body))
            }),
            Statement::Loop(repeat) => {
                self.unwind_by_cases(repeat, &self.counters(repeat), budgets::LOOP_STARTS.get())
            }
        }
    }

    /// The variables that a loop both tests and assigns.
    fn counters(&self, repeat: &Loop) -> Vec<SymbolicSlot> {
        let game = self.encoder.game;
        let slot = |place: &Lvalue| match place.base.area {
            CellArea::State if place.subscripts.is_empty() => Some(SymbolicSlot::Cell(place.base.cell)),
            CellArea::Locals if place.subscripts.is_empty() => Some(SymbolicSlot::Local(place.base.cell)),
            _ => None,
        };
        let (mut tested, mut assigned, mut code) = (BTreeSet::new(), BTreeSet::new(), vec![&repeat.step]);
        repeat.body.for_each_expr(&mut |expr| code.push(expr));
        game.for_each_node([&repeat.condition], |node| {
            if let Expr::Load(place) = node {
                tested.extend(slot(place));
            }
        });
        game.for_each_node(code, |node| {
            if let Expr::Assign(assign) = node {
                assigned.extend(slot(&assign.place));
            }
        });
        tested.intersection(&assigned).copied().collect()
    }

    /// Runs the loop once for each start of its counters, so that they stay constant and the loop plainly ends.
    fn unwind_by_cases(&mut self, repeat: &Loop, counters: &[SymbolicSlot], most: usize) -> Analysed<Bool> {
        let Some((&counter, others)) = counters.split_first() else { return self.unwind(repeat) };
        let starts = match self.read(counter) {
            Some(SymbolicValue::Cases(cases)) if cases.len() <= most => cases,
            _ => return self.unwind_by_cases(repeat, others, most),
        };
        let ends = self.either(&starts, |this, start| {
            this.writes.insert(counter, start.into());
            this.unwind_by_cases(repeat, others, most / starts.len())
        })?;
        Ok(self.terms.all(ends.into_iter().map(|(taken, ends)| self.terms.implies(taken, ends))))
    }

    /// Unrolls until the condition is plainly false. Where the encoder's bound comes first, going on is
    /// trouble, so the bound is proved along with whatever else is proved.
    fn unwind(&mut self, Loop { tests_first, condition, body, step, .. }: &Loop) -> Analysed<Bool> {
        let (mut tests, mut started, mut returns) = (*tests_first, false, Vec::new());
        let (depth, unwinding) = (self.path.len(), self.encoder.unwinding);
        let last_iteration = self.unrolled + unwinding * budgets::PLAIN_ITERATIONS.get();
        self.repeat(|this, open_tests| {
            tests = !tests;
            if !tests {
                if started {
                    this.value(step)?;
                }
                let again = this.truth(condition)?;
                if again != Bool::FALSE && (open_tests >= unwinding || this.unrolled >= last_iteration) {
                    this.truncated = true;
                    this.fail_if(again);
                    this.encoder.cut_loops.borrow_mut().extend(this.failures.last());
                    return Ok(Bool::FALSE);
                }
                return Ok(again);
            }
            started = true;
            this.count_iteration()?;
            let ends = this.execute(body)?;
            if ends != Bool::TRUE {
                returns.push(this.terms.all(this.path[depth..].iter().copied().chain([!ends])));
            }
            Ok(ends)
        })?;
        Ok(!self.terms.any(returns))
    }
}
