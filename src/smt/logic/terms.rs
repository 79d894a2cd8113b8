//! A shared, simplifying store of formulas.
//!
//! A node's operands are older than the node, so every walk is a loop over sorted indices.

use std::cell::RefCell;
use std::ops::Not;
use std::rc::Rc;

use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Inequality, Linear};
use crate::rational::Rational;

/// A node of [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub(super) u32);

/// A node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bool(u32);

impl Bool {
    pub const TRUE: Bool = Bool(0);
    pub const FALSE: Bool = Bool(1);

    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Bool {
        Bool(self.0 ^ u32::from(negate))
    }
}

impl From<Var> for Bool {
    fn from(var: Var) -> Self {
        Bool(var.0 << 1)
    }
}

impl From<bool> for Bool {
    fn from(truth: bool) -> Self {
        Bool::FALSE.negated_if(truth)
    }
}

impl Not for Bool {
    type Output = Bool;
    fn not(self) -> Bool {
        self.negated_if(true)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum TermNode {
    /// A free Boolean variable, with a hint for its name.
    Flag(String),
    /// A free real variable, likewise.
    Real(String),
    And(SmallVec<[Bool; 4]>),
    /// `sum <= 0`
    Atom(Linear),
    /// Its operand, which the solver sees as one variable.
    Named(Bool),
    /// A real: the sum beside the one guard that holds.
    Choice(Vec<(Bool, Linear)>),
}

impl TermNode {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Var)) {
        match self {
            TermNode::Flag(_) | TermNode::Real(_) => {}
            TermNode::And(operands) => operands.iter().for_each(|operand| visit(operand.var())),
            TermNode::Atom(sum) => sum.vars().for_each(visit),
            TermNode::Named(operand) => visit(operand.var()),
            TermNode::Choice(cases) => {
                cases.iter().flat_map(|(guard, sum)| sum.vars().chain([guard.var()])).for_each(visit);
            }
        }
    }
}

pub struct Terms {
    nodes: RefCell<Vec<Rc<TermNode>>>,
    shared: RefCell<FxHashMap<Rc<TermNode>, Var>>,
}

impl Default for Terms {
    fn default() -> Self {
        Self { nodes: vec![Rc::new(TermNode::And(SmallVec::new()))].into(), shared: RefCell::default() }
    }
}

impl Terms {
    pub fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub(super) fn node(&self, var: Var) -> Rc<TermNode> {
        self.nodes.borrow()[var.0 as usize].clone()
    }

    fn push(&self, node: Rc<TermNode>) -> Var {
        let mut nodes = self.nodes.borrow_mut();
        nodes.push(node);
        Var(nodes.len() as u32 - 1)
    }

    fn share(&self, node: TermNode) -> Var {
        let mut shared = self.shared.borrow_mut();
        if let Some(&known) = shared.get(&node) {
            return known;
        }
        let node = Rc::new(node);
        let var = self.push(node.clone());
        shared.insert(node, var);
        var
    }

    /// The nodes that `roots` depend on, oldest first, short of those that are `known`.
    pub(super) fn cone(&self, roots: impl IntoIterator<Item = Var>, known: impl Fn(Var) -> bool) -> Vec<Var> {
        let nodes = self.nodes.borrow();
        let (mut seen, mut open) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(var) = open.pop() {
            if !known(var) && seen.insert(var) {
                nodes[var.0 as usize].for_each_operand(|operand| open.push(operand));
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// The free variables of `formula` that are not `bound`, oldest first.
    pub fn free_in(&self, formula: Bool, bound: &[Var]) -> Vec<Var> {
        let mut cone = self.cone([formula.var()], |var| bound.contains(&var));
        cone.retain(|&var| matches!(*self.node(var), TermNode::Flag(_) | TermNode::Real(_)));
        cone
    }

    pub fn flag(&self, name: impl Into<String>) -> Bool {
        self.push(Rc::new(TermNode::Flag(name.into()))).into()
    }

    pub fn real(&self, name: impl Into<String>) -> Var {
        self.push(Rc::new(TermNode::Real(name.into())))
    }

    /// Keeps the solver from rewriting a formula again in everything that is built on it.
    pub fn named(&self, formula: Bool) -> Bool {
        if formula.var() == Bool::TRUE.var()
            || !matches!(*self.node(formula.var()), TermNode::And(_) | TermNode::Atom(_))
        {
            return formula;
        }
        Bool::from(self.share(TermNode::Named(formula.var().into()))).negated_if(formula.is_negated())
    }

    /// The guards must exclude each other and leave no gap.
    pub fn choice(&self, mut cases: Vec<(Bool, Linear)>) -> Linear {
        cases.retain(|(guard, _)| *guard != Bool::FALSE);
        if cases.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            return cases.pop().map(|(_, sum)| sum).unwrap_or_default();
        }
        self.share(TermNode::Choice(cases)).into()
    }

    pub fn all(&self, operands: impl IntoIterator<Item = Bool>) -> Bool {
        let mut operands: SmallVec<[Bool; 4]> = operands.into_iter().filter(|&it| it != Bool::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Bool::TRUE,
            [Bool::FALSE, ..] => Bool::FALSE,
            [only] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Bool::FALSE,
            _ => self.share(TermNode::And(operands)).into(),
        }
    }

    pub fn any(&self, operands: impl IntoIterator<Item = Bool>) -> Bool {
        !self.all(operands.into_iter().map(Not::not))
    }

    pub fn and(&self, left: Bool, right: Bool) -> Bool {
        // Many gates of a circuit have a constant input.
        match (left, right) {
            (Bool::TRUE, only) | (only, Bool::TRUE) => only,
            (Bool::FALSE, _) | (_, Bool::FALSE) => Bool::FALSE,
            _ => self.all([left, right]),
        }
    }

    pub fn or(&self, left: Bool, right: Bool) -> Bool {
        !self.and(!left, !right)
    }

    pub fn implies(&self, premise: Bool, conclusion: Bool) -> Bool {
        self.or(!premise, conclusion)
    }

    pub fn ite(&self, condition: Bool, then: Bool, otherwise: Bool) -> Bool {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Bool::TRUE, _) => self.or(condition, otherwise),
            (_, Bool::TRUE) => self.or(!condition, then),
            _ => self.or(self.and(condition, then), self.and(!condition, otherwise)),
        }
    }

    pub fn xor(&self, left: Bool, right: Bool) -> Bool {
        self.ite(left, !right, right)
    }

    pub fn at_most_one(&self, operands: impl IntoIterator<Item = Bool>) -> Bool {
        let mut earlier = Bool::FALSE;
        self.all(operands.into_iter().map(|operand| {
            let alone = !self.and(earlier, operand);
            earlier = self.named(self.or(earlier, operand));
            alone
        }))
    }

    /// `count` formulas of which exactly one holds, whatever their variables are.
    pub fn one_of(&self, count: usize, name: &str) -> Vec<Bool> {
        let mut later = Bool::TRUE;
        let each = |index| {
            let here = if index + 1 == count { Bool::TRUE } else { self.flag(name) };
            let chosen = self.and(later, here);
            later = self.named(self.and(later, !here));
            chosen
        };
        (0..count).map(each).collect()
    }

    pub fn inequality(&self, Inequality { sum, strict }: Inequality) -> Bool {
        if sum.coefficients.is_empty() {
            return (sum.constant.is_negative() || (sum.constant.is_zero() && !strict)).into();
        }
        let sum = if strict { -&sum } else { sum };
        Bool::from(self.share(TermNode::Atom(sum.reduced()))).negated_if(strict)
    }

    pub fn polyhedron(&self, inequalities: impl IntoIterator<Item = Inequality>) -> Bool {
        self.all(inequalities.into_iter().map(|inequality| self.inequality(inequality)))
    }

    pub fn at_most(&self, left: &Linear, right: &Linear) -> Bool {
        self.inequality(Inequality { sum: left - right, strict: false })
    }

    pub fn below(&self, left: &Linear, right: &Linear) -> Bool {
        !self.at_most(right, left)
    }

    pub fn fixes(&self, var: Var, value: &Rational) -> Bool {
        self.equal(&var.into(), &value.clone().into())
    }

    pub fn equal(&self, left: &Linear, right: &Linear) -> Bool {
        self.and(self.at_most(left, right), self.at_most(right, left))
    }
}
