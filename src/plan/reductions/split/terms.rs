//! A condition as a disjunction of terms, each of whose factors depends on one part.

use super::parts::{Part, Parts};
use crate::limits::budgets;
use crate::model::*;

#[derive(Clone, Default)]
pub struct ObjectiveTerm {
    factors: Vec<(Part, Condition)>,
}

impl ObjectiveTerm {
    pub fn condition(&self) -> Condition {
        Condition::And(self.factors.iter().map(|(_, factor)| factor.clone()).collect())
    }

    pub fn parts_outside_core(&self, parts: &mut Parts) -> Vec<Part> {
        let core = parts.core();
        self.factors.iter().map(|&(part, _)| parts.current(part)).filter(|&part| part != core).collect()
    }

    pub fn asks_of(&self, parts: &mut Parts, part: Part) -> Option<Condition> {
        let own = self.factors.iter().filter(|(owner, _)| parts.current(*owner) == part);
        let mut factors: Vec<Condition> = own.map(|(_, factor)| factor.clone()).collect();
        if factors.len() > 1 { Some(Condition::And(factors)) } else { factors.pop() }
    }
}

pub fn of(game: &Game, condition: &Condition, parts: &mut Parts) -> Vec<ObjectiveTerm> {
    let mentioned = parts.read_by(&Footprint::of_condition(game, condition));
    if mentioned.len() > 1
        && let Some(terms) = expand(game, condition, parts)
    {
        return terms;
    }
    let part = mentioned.first().copied().unwrap_or(parts.core());
    mentioned.into_iter().for_each(|other| parts.join(part, other));
    vec![ObjectiveTerm { factors: vec![(part, condition.clone())] }]
}

fn expand(game: &Game, condition: &Condition, parts: &mut Parts) -> Option<Vec<ObjectiveTerm>> {
    let (is_conjunction, operands) = condition.connective().or_else(|| Some((false, cases(condition)?)))?;
    let mut terms = if is_conjunction { vec![ObjectiveTerm::default()] } else { Vec::new() };
    for operand in &operands {
        let more = of(game, operand, parts);
        if !is_conjunction {
            terms.extend(more);
        } else if terms.len() * more.len() <= budgets::CONDITION_TERMS.get() {
            let product = |term: &ObjectiveTerm| {
                more.iter()
                    .map(|it| ObjectiveTerm { factors: [&term.factors[..], &it.factors].concat() })
                    .collect::<Vec<_>>()
            };
            terms = terms.iter().flat_map(product).collect();
        } else {
            return None;
        }
    }
    Some(terms)
}

/// A test of an array's element, as one case for each value of the subscript.
fn cases(condition: &Condition) -> Option<Vec<Condition>> {
    fn element(expr: &mut Expr) -> Option<&mut Lvalue> {
        match expr {
            Expr::Load(place) => Some(place),
            Expr::Not(operand) => element(operand),
            Expr::Binary(_, operands, _) => element(&mut operands[0]),
            _ => None,
        }
    }
    let Condition::Data(mut test) = condition.clone() else { return None };
    let subscripts = &mut element(&mut test)?.subscripts;
    let Subscript { value, range, stride, span } = (!subscripts.is_empty()).then(|| subscripts.remove(0))?;
    let case = |index: i32| {
        let (mut test, checked) = (test.clone(), Expr::Checked(Box::new(value.clone()), range, span));
        element(&mut test)?.base.cell += index.abs_diff(range.low) * stride;
        let is_index = Expr::binary(BinaryOp::Eq, checked, Expr::Const(index), span);
        Some(Condition::And(vec![Condition::Data(is_index), Condition::Data(test)]))
    };
    range.values().map(case).collect()
}
