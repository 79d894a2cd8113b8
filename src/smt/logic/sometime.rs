//! Eliminates a quantifier over one point in time, by virtual substitution (Loos, Weispfenning 1993).
//!
//! The times at which a formula holds are a union of intervals. Each begins where one of its inequalities becomes true, so
//! it is enough to try those points, and for a strict inequality the moment just after.

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::TermNode;
use super::{Bool, Inequality, Linear, Terms, Var};
use crate::limits::Limits;
use crate::model::Analysed;

impl Terms {
    /// Whether `body` holds at some time, at `from` or later. It may use that time in inequalities only.
    pub fn sometime(
        &self,
        from: &Linear,
        limits: &Limits,
        body: impl FnOnce(&Linear) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        let time = self.real("sometime");
        let formula = self.and(self.at_most(from, &time.into()), body(&time.into())?);
        let cone = self.cone([formula.var()], |var| var <= time);
        let mut instances = Vec::new();
        for start in self.lower_bounds(formula, time, &cone) {
            limits.check()?;
            instances.push(self.instance(formula, time, &cone, &start));
        }
        Ok(self.any(instances))
    }

    /// The inequalities that can make `formula` true by becoming true as `time` grows.
    fn lower_bounds(&self, formula: Bool, time: Var, cone: &[Var]) -> Vec<Inequality> {
        let mut helpful = FxHashSet::from_iter([formula]);
        let mut bounds = Vec::new();
        for literal in cone.iter().rev().flat_map(|&var| [Bool::from(var), !Bool::from(var)]) {
            let negated = literal.is_negated();
            match &*self.node(literal.var()) {
                TermNode::Choice(cases) => {
                    helpful.extend(cases.iter().flat_map(|&(guard, _)| [guard, !guard]))
                }
                _ if !helpful.contains(&literal) => {}
                TermNode::And(operands) => helpful.extend(operands.iter().map(|it| it.negated_if(negated))),
                TermNode::Named(operand) => helpful.extend([operand.negated_if(negated)]),
                TermNode::Atom(sum) => {
                    let atom = Inequality { sum: sum.clone(), strict: false };
                    let bound = if negated { atom.negated() } else { atom };
                    bounds.extend((bound.sum.coefficient(time) < 0).then_some(bound));
                }
                TermNode::Flag(_) | TermNode::Real(_) => {}
            }
        }
        bounds
    }

    /// `formula` at the first time that meets `start`, or just after its bound if that is strict.
    fn instance(&self, formula: Bool, time: Var, cone: &[Var], start: &Inequality) -> Bool {
        let (mut truths, mut reals) =
            (FxHashMap::<Var, Bool>::default(), FxHashMap::<Var, Linear>::default());
        let truth = |truths: &FxHashMap<Var, Bool>, old: Bool| {
            truths.get(&old.var()).map_or(old, |new| new.negated_if(old.is_negated()))
        };
        for &var in cone {
            let new = match &*self.node(var) {
                TermNode::Flag(_) | TermNode::Real(_) => continue,
                TermNode::And(operands) => self.all(operands.iter().map(|&operand| truth(&truths, operand))),
                TermNode::Named(operand) => self.named(truth(&truths, *operand)),
                TermNode::Choice(cases) => {
                    let cases = cases.iter().map(|(guard, sum)| (truth(&truths, *guard), sum.clone()));
                    reals.insert(var, self.choice(cases.collect()));
                    continue;
                }
                TermNode::Atom(sum) => {
                    let choices = sum.vars().filter_map(|it| Some((it, reals.get(&it)?)));
                    let sum = choices.fold(sum.clone(), |sum, (old, new)| sum.substituted(old, new));
                    let strict = start.strict && sum.coefficient(time) > 0;
                    self.inequality(Inequality { sum: sum.at_root(time, &start.sum), strict })
                }
            };
            truths.insert(var, new);
        }
        truth(&truths, formula)
    }
}
