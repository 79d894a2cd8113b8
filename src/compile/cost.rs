//! The variable `cost`, which UPPAAL CORA declares by itself.
//!
//! It picks the best trace there, and changes no verdict unless something reads it.

use super::compiler::Compiler;
use super::fold;
use super::value::{Real, Value};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, ExprKind};

pub const COST: &str = "cost";
pub const READ: &str = "the cost of UPPAAL CORA is not analysed";

impl Compiler {
    /// Whether `changed`, which is given a rate or an increment, is that variable. That makes the model one for CORA.
    pub fn is_cost(&mut self, changed: &ast::Expr) -> bool {
        let is_cost =
            matches!(&changed.kind, ExprKind::Name(name) if self.is_undeclared_cost(name)) && !self.in_query;
        if is_cost {
            self.discoveries.first_cost.get_or_insert(changed.span);
        }
        is_cost
    }

    fn is_undeclared_cost(&self, name: &str) -> bool {
        name == COST && self.names.find(name).is_none() && !self.document.unread_names.contains(name)
    }

    /// What `name` stands for, if it is that variable.
    pub fn read_cost(&self, name: &str) -> Option<Value> {
        let is_cost = self.discoveries.first_cost.is_some() && self.is_undeclared_cost(name);
        is_cost.then(|| Value::Real(Real { reason: READ, ..Real::unknown(Vec::new()) }))
    }

    /// `cost += amount`, or `cost++`. What is left of it are the effects of the amount.
    pub fn add_cost(&mut self, amount: Option<&ast::Expr>, span: Span) -> Value {
        self.first_write.get_or_insert(span);
        let amount = amount.and_then(|written| {
            let value = self.lower(written);
            self.real(value, written.span)
        });
        Value::Void(fold::all(amount.map_or(Vec::new(), |it| it.effects)))
    }

    pub fn name_the_dialect(&mut self) {
        if let Some(span) = self.discoveries.first_cost {
            let warning = Diagnostic::warning(
                Code::NotAnalysed,
                "this is a model for UPPAAL CORA, and its cost is left out",
            );
            let help = "no cheapest trace is found; a query that does not read the cost has the same verdict without it";
            self.report(warning.at(span).help(help));
        }
    }
}
