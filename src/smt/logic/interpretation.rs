//! Values for the variables: what they make of a formula, and why.

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::TermNode;
use super::{Bool, Inequality, Linear, Terms, Var};
use crate::model::{Analysed, Stop, Time};

/// The values of free variables. Those that it does not know are false or zero.
pub(super) trait FreeValues {
    fn flag(&self, var: Var) -> Option<bool>;
    fn real(&self, var: Var) -> Option<Time>;
}

pub struct Interpretation<'a> {
    terms: &'a Terms,
    source: Option<Box<dyn FreeValues + 'a>>,
    truths: FxHashMap<Var, bool>,
    reals: FxHashMap<Var, Time>,
}

impl<'a> Interpretation<'a> {
    pub fn of_reals(terms: &'a Terms, reals: impl IntoIterator<Item = (Var, Time)>) -> Self {
        Self { terms, source: None, truths: FxHashMap::default(), reals: reals.into_iter().collect() }
    }

    pub(super) fn from_source(terms: &'a Terms, source: impl FreeValues + 'a) -> Self {
        Self { source: Some(Box::new(source)), ..Self::of_reals(terms, []) }
    }

    pub fn holds(&mut self, formula: Bool) -> bool {
        self.evaluate(formula.var());
        self.known_truth(formula)
    }

    pub fn real(&mut self, var: Var) -> Time {
        self.evaluate(var);
        self.known_real(var)
    }

    pub fn value(&mut self, sum: &Linear) -> Time {
        sum.value(|var| self.real(var))
    }

    fn known_truth(&self, formula: Bool) -> bool {
        self.truths.get(&formula.var()).is_some_and(|&truth| truth) != formula.is_negated()
    }

    fn known_real(&self, var: Var) -> Time {
        self.reals.get(&var).cloned().unwrap_or_default()
    }

    fn is_known(&self, var: Var) -> bool {
        self.truths.contains_key(&var) || self.reals.contains_key(&var)
    }

    fn active<'c>(&self, cases: &'c [(Bool, Linear)]) -> Option<&'c (Bool, Linear)> {
        cases.iter().find(|(guard, _)| self.known_truth(*guard))
    }

    fn evaluate(&mut self, root: Var) {
        if self.is_known(root) {
            return;
        }
        for var in self.terms.cone([root], |var| self.is_known(var)) {
            let value = |sum: &Linear| sum.value(|var| self.known_real(var));
            let source = self.source.as_ref();
            let truth = match &*self.terms.node(var) {
                TermNode::Flag(_) => source.and_then(|source| source.flag(var)).unwrap_or_default(),
                TermNode::And(operands) => operands.iter().all(|&operand| self.known_truth(operand)),
                TermNode::Atom(sum) => !num_traits::Signed::is_positive(&value(sum)),
                TermNode::Named(operand) => self.known_truth(*operand),
                TermNode::Real(_) => {
                    self.reals.insert(var, source.and_then(|source| source.real(var)).unwrap_or_default());
                    continue;
                }
                TermNode::Choice(cases) => {
                    self.reals.insert(var, self.active(cases).map(|(_, sum)| value(sum)).unwrap_or_default());
                    continue;
                }
            };
            self.truths.insert(var, truth);
        }
    }

    /// Inequalities over free variables that hold here, and that keep `formula` true for as long as
    /// the Boolean variables keep their values. `None` if it is false here.
    pub fn implicant(&mut self, formula: Bool) -> Option<Vec<Inequality>> {
        if !self.holds(formula) {
            return None;
        }
        let (mut open, mut seen, mut inequalities) = (vec![formula.var()], FxHashSet::default(), Vec::new());
        while let Some(var) = open.pop() {
            if !seen.insert(var) {
                continue;
            }
            let truth = self.known_truth(var.into());
            match &*self.terms.node(var) {
                TermNode::And(operands) if truth => open.extend(operands.iter().map(|operand| operand.var())),
                TermNode::And(operands) => {
                    let reasons = operands.iter().filter(|&&operand| !self.known_truth(operand));
                    open.extend(reasons.map(|it| it.var()).min_by_key(|it| !seen.contains(it)));
                }
                TermNode::Named(operand) => open.push(operand.var()),
                TermNode::Atom(sum) => {
                    let atom =
                        Inequality { sum: self.without_choices(sum.clone(), &mut open), strict: false };
                    inequalities.push(if truth { atom } else { atom.negated() });
                }
                TermNode::Flag(_) | TermNode::Real(_) | TermNode::Choice(_) => {}
            }
        }
        Some(inequalities)
    }

    /// The implicant of a formula that the solver has solved.
    pub fn explain(&mut self, formula: Bool) -> Analysed<Vec<Inequality>> {
        self.implicant(formula)
            .ok_or_else(|| Stop::undecided("a model that Z3 gave does not meet its formula"))
    }

    /// Puts the active case in the place of each choice, and adds its guard to `guards`.
    fn without_choices(&self, mut sum: Linear, guards: &mut Vec<Var>) -> Linear {
        let is_choice = |&var: &Var| matches!(*self.terms.node(var), TermNode::Choice(_));
        while let Some(var) = sum.vars().filter(is_choice).max() {
            let node = self.terms.node(var);
            let TermNode::Choice(cases) = &*node else { break };
            let (guard, case) = self.active(cases).cloned().unwrap_or((Bool::TRUE, Linear::default()));
            guards.push(guard.var());
            sum = sum.substituted(var, &case);
        }
        sum
    }
}
