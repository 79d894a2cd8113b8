//! Formulas as SMT-LIB 2 text.

use num_traits::Signed;

use super::terms::TermNode;
use super::{Bool, Linear, Terms, Var};
use crate::model::{Time, whole_time};

pub struct Script<'a> {
    terms: &'a Terms,
    text: String,
}

impl<'a> Script<'a> {
    /// `comment` is our own text, never the user's.
    pub fn new(terms: &'a Terms, logic: &str, comment: &str) -> Self {
        let comment: String = comment.lines().map(|line| format!("; {line}\n")).collect();
        Self { terms, text: format!("{comment}(set-logic {logic})\n") }
    }

    pub fn declare(&mut self, vars: &[Var]) {
        for &var in vars {
            self.text += &format!("(declare-const {})\n", self.sorted(var));
        }
    }

    /// Asserts `body` under blocks of quantifiers, each "forall" or "exists" with its variables.
    pub fn assert(&mut self, prefix: &[(&str, &[Var])], body: Bool) {
        let mut text = String::from("(assert");
        let mut open = 1;
        for (quantifier, vars) in prefix.iter().filter(|(_, vars)| !vars.is_empty()) {
            let vars: Vec<_> = vars.iter().map(|&var| format!("({})", self.sorted(var))).collect();
            text += &format!("\n ({quantifier} ({})", vars.join(" "));
            open += 1;
        }
        for var in self.terms.cone([body.var()], |var| var == Bool::TRUE.var()) {
            if let Some(definition) = self.definition(var) {
                text += &format!("\n  (let (({} {definition}))", self.name(var));
                open += 1;
            }
        }
        self.text += &format!("{text}\n  {}{}\n", self.literal(body), ")".repeat(open));
    }

    pub fn finish(self) -> String {
        self.text + "(check-sat)\n"
    }

    /// The index keeps names apart, and of the user's text only what is harmless remains.
    fn name(&self, var: Var) -> String {
        match &*self.terms.node(var) {
            TermNode::Flag(hint) | TermNode::Real(hint) => {
                format!(
                    "{}!{}",
                    hint.replace(|it: char| !it.is_ascii_alphanumeric() && !".^".contains(it), "_"),
                    var.0
                )
            }
            _ => format!("?{}", var.0),
        }
    }

    fn sorted(&self, var: Var) -> String {
        let sort = if matches!(*self.terms.node(var), TermNode::Real(_)) { "Real" } else { "Bool" };
        format!("{} {sort}", self.name(var))
    }

    fn definition(&self, var: Var) -> Option<String> {
        Some(match &*self.terms.node(var) {
            TermNode::Flag(_) | TermNode::Real(_) => return None,
            TermNode::And(operands) => {
                format!("(and {})", Vec::from_iter(operands.iter().map(|&it| self.literal(it))).join(" "))
            }
            TermNode::Atom(sum) => format!("(<= {} 0.0)", self.sum(sum)),
            TermNode::Named(operand) => self.literal(*operand),
            TermNode::Choice(cases) => {
                let ((_, last), others) = cases.split_last()?;
                let tests = others
                    .iter()
                    .map(|(guard, sum)| format!("(ite {} {} ", self.literal(*guard), self.sum(sum)));
                tests.collect::<String>() + &self.sum(last) + &")".repeat(others.len())
            }
        })
    }

    fn literal(&self, formula: Bool) -> String {
        match formula {
            Bool::TRUE => "true".into(),
            Bool::FALSE => "false".into(),
            _ if formula.is_negated() => format!("(not {})", self.name(formula.var())),
            _ => self.name(formula.var()),
        }
    }

    fn sum(&self, sum: &Linear) -> String {
        let product = |&(var, factor): &(Var, i64)| match factor {
            1 => format!("{} ", self.name(var)),
            _ => format!("(* {} {}) ", number(&whole_time(factor)), self.name(var)),
        };
        let products: String = sum.coefficients.iter().map(product).collect();
        if products.is_empty() {
            number(&sum.constant)
        } else {
            format!("(+ {products}{})", number(&sum.constant))
        }
    }
}

fn number(value: &Time) -> String {
    match value {
        _ if value.is_negative() => format!("(- {})", number(&-value)),
        _ if value.is_integer() => format!("{value}.0"),
        _ => format!("(/ {}.0 {}.0)", value.numer(), value.denom()),
    }
}
