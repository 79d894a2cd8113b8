//! Queries and state predicates.

use super::compiler::Compiler;
use super::constraint::{ClockFormula, ClockTerm};
use super::value::Value;
use crate::model::{Condition, ControlMode, Deadline, Expr, Measure, Obstacle, Property, Quantity, Winning};
use crate::source::{Code, Diagnostic, did_you_mean};
use crate::syntax::ast::{self, ExprKind};

const CLOCK_MEASURE: &str = "only an integer or a single clock can be measured";
const CLOCK_RESERVE: &str = "a second argument of `control_t*` that depends on a clock is not analysed";

/// Compiles the parts of one query, and remembers the first that is not analysed.
struct QueryCompiler<'c> {
    compiler: &'c mut Compiler,
    obstacle: Option<Obstacle>,
}

impl Compiler {
    /// After an error, the result means nothing.
    pub fn property(&mut self, query: &ast::Query) -> Option<Property> {
        if let Some(name) = query.under.as_ref().filter(|name| !self.strategies.contains(&name.text)) {
            let help = did_you_mean(&name.text, self.strategies.iter().map(|known| &**known));
            let help = help.unwrap_or_else(|| {
                format!("define it in an earlier query: `strategy {} = control: ...`", name.text)
            });
            self.report(
                Diagnostic::error(Code::UnknownName, format!("there is no strategy `{}`", name.text))
                    .at(name.span)
                    .help(help),
            );
        }
        if self.document.is_old {
            query.if_old.iter().for_each(|warning| self.report(warning.clone()));
        }
        self.strategies.extend(query.defines.iter().map(|name| name.text.clone()));
        let formula = query.formula.as_ref()?;
        if let (Some(name), false) =
            (&query.defines, matches!(formula, ast::Formula::Control(..) | ast::Formula::Unsupported(_)))
        {
            self.error(Code::TypeMismatch, name.span, "only a `control:` query gives a strategy");
        }
        let mut parts = QueryCompiler::new(self);
        let property = match formula {
            ast::Formula::Unsupported(reason) => {
                Property::Unsupported(Obstacle { reason: (*reason).into(), span: query.span })
            }
            ast::Formula::Possibly(p) => Property::Possibly(parts.condition(p)),
            ast::Formula::Invariantly(p) => Property::Invariantly(parts.condition(p)),
            ast::Formula::PotentiallyAlways(p) => Property::PotentiallyAlways(parts.condition(p)),
            ast::Formula::Eventually(p) => Property::Eventually(parts.condition(p)),
            ast::Formula::LeadsTo(p, q) => Property::LeadsTo(parts.condition(p), parts.condition(q)),
            ast::Formula::Values(wanted, when, measures) => Property::Values {
                wanted: *wanted,
                when: when.as_ref().map_or(Condition::TRUE, |when| parts.condition(when)),
                measures: measures
                    .iter()
                    .map(|(text, expr)| Measure { text: text.clone(), quantity: parts.quantity(expr) })
                    .collect(),
            },
            ast::Formula::Control(mode, winning) => {
                Property::Control(parts.mode(mode), parts.winning(winning))
            }
        };
        Some(parts.obstacle.map_or(property, Property::Unsupported))
    }

    pub fn analysed_predicate(&mut self, written: &ast::Expr) -> Option<Condition> {
        let mut parts = QueryCompiler::new(self);
        let condition = parts.condition(written);
        let Some(Obstacle { reason, span }) = parts.obstacle else { return Some(condition) };
        self.error(Code::NotAnalysed, span, reason);
        None
    }
}

impl<'c> QueryCompiler<'c> {
    fn new(compiler: &'c mut Compiler) -> Self {
        compiler.in_query = true;
        Self { compiler, obstacle: None }
    }

    fn value(&mut self, written: &ast::Expr) -> Value {
        self.compiler.without_side_effects("a query", |compiler| compiler.operand(written))
    }

    fn inspect(&mut self, expr: &Expr) {
        self.obstacle = self.obstacle.take().or_else(|| self.compiler.facts(expr).obstacle());
    }

    fn formula(&mut self, written: &ast::Expr) -> ClockFormula {
        let value = self.value(written);
        let formula = self.compiler.formula(value, written.span).unwrap_or(ClockFormula::data(Expr::TRUE));
        if let Some(span) = formula.first_rate {
            self.compiler.error(Code::BadConstraint, span, "a query cannot ask for a clock's rate");
        }
        formula.condition.parts().into_iter().for_each(|part| self.inspect(part));
        formula
    }

    fn condition(&mut self, written: &ast::Expr) -> Condition {
        self.formula(written).condition
    }

    fn quantity(&mut self, written: &ast::Expr) -> Quantity {
        let expr = match self.value(written) {
            Value::Clocks(term) => match *term {
                ClockTerm { plus: Some(clock), minus: None, offset: Expr::Const(0) }
                    if clock.subscripts.is_empty() =>
                {
                    return Quantity::Clock(clock.base);
                }
                _ => self.compiler.unknown(CLOCK_MEASURE, written.span),
            },
            Value::Choice(_) => self.compiler.unknown(CLOCK_MEASURE, written.span),
            Value::Real(real) => self.compiler.unknown(real.reason, written.span),
            other => self.compiler.number(other, written.span).unwrap_or(Expr::FALSE),
        };
        self.inspect(&expr);
        Quantity::Integer(expr)
    }

    fn mode(&mut self, mode: &ast::ControlMode) -> ControlMode {
        match mode {
            ast::ControlMode::Plain => ControlMode::Plain,
            ast::ControlMode::Cooperative => ControlMode::Cooperative,
            ast::ControlMode::Fastest(bounds) => {
                if let Some(extra) = bounds.get(2) {
                    self.compiler.error(
                        Code::ArgumentCount,
                        extra.span,
                        "`control_t*` takes at most 2 arguments",
                    );
                }
                let limit = bounds.first().and_then(|limit| self.initial_value(limit));
                let (Some(limit), Some(written)) = (limit, bounds.get(1)) else {
                    return ControlMode::Fastest { limit };
                };
                let value = self.value(written);
                let reserve = match value {
                    Value::Clocks(_) | Value::Formula(_) => {
                        self.compiler.unknown(CLOCK_RESERVE, written.span)
                    }
                    other => self.compiler.number(other, written.span).unwrap_or(Expr::FALSE),
                };
                self.inspect(&reserve);
                match reserve {
                    Expr::Const(known) if known >= 0 || limit.checked_sub(known).is_some() => {
                        ControlMode::Fastest { limit: Some(limit.saturating_sub(known)) }
                    }
                    reserve => ControlMode::Paced(Deadline { limit, reserve, span: written.span }),
                }
            }
        }
    }

    fn initial_value(&mut self, written: &ast::Expr) -> Option<i32> {
        let value = self.value(written);
        let expr = self.compiler.number(value, written.span)?;
        self.inspect(&expr);
        if self.compiler.is_exhausted() {
            return None;
        }
        match self.compiler.run(&[expr]) {
            Err(invalid) if self.obstacle.is_none() => {
                self.compiler.error(Code::InvalidEvaluation, written.span, invalid.kind.to_string());
                None
            }
            values => values.ok()?.pop(),
        }
    }

    fn winning(&mut self, winning: &ast::Winning) -> Winning {
        match winning {
            ast::Winning::Reach(goal) => Winning::Until { safe: Condition::TRUE, goal: self.condition(goal) },
            ast::Winning::Until(safe, goal) => {
                Winning::Until { safe: self.condition(safe), goal: self.condition(goal) }
            }
            ast::Winning::WeakUntil(safe, goal) => {
                Winning::WeakUntil { safe: self.condition(safe), goal: self.condition(goal) }
            }
            ast::Winning::Always(body) => {
                let operands =
                    if let ExprKind::And(all) = &body.kind { &all[..] } else { std::slice::from_ref(body) };
                let (mut safe, mut goal) = (Vec::new(), None);
                for operand in operands {
                    match &operand.kind {
                        ExprKind::Eventually(inner) if goal.is_none() => goal = Some(self.condition(inner)),
                        _ => safe.push(self.formula(operand)),
                    }
                }
                let safe = ClockFormula::and(safe).condition;
                match goal {
                    Some(goal) => Winning::Recurrent { safe, goal },
                    None => Winning::WeakUntil { safe, goal: Condition::FALSE },
                }
            }
        }
    }
}
