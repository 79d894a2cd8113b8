//! A condition as a disjunction of terms, each of whose factors depends on one part.

use super::parts::{Part, Parts};
use crate::model::*;

/// Past this many terms, the parts that a subformula mentions are joined instead.
const MOST_TERMS: usize = 4096;

#[derive(Clone, Default)]
pub struct Term {
    factors: Vec<(Part, Condition)>,
}

impl Term {
    pub fn asks_of(&self, parts: &mut Parts, part: Part) -> Option<Condition> {
        let own = self.factors.iter().filter(|(owner, _)| parts.current(*owner) == part);
        let mut factors: Vec<Condition> = own.map(|(_, factor)| factor.clone()).collect();
        if factors.len() > 1 { Some(Condition::And(factors)) } else { factors.pop() }
    }
}

pub fn of(game: &Game, condition: &Condition, parts: &mut Parts) -> Vec<Term> {
    let mentioned = parts.read_by(&Footprint::of_condition(game, condition));
    if mentioned.len() > 1
        && let Some(terms) = expand(game, condition, parts)
    {
        return terms;
    }
    let part = mentioned.first().copied().unwrap_or(parts.core());
    mentioned.into_iter().for_each(|other| parts.join(part, other));
    vec![Term { factors: vec![(part, condition.clone())] }]
}

fn expand(game: &Game, condition: &Condition, parts: &mut Parts) -> Option<Vec<Term>> {
    let (is_conjunction, operands) = connective(condition)?;
    let mut terms = if is_conjunction { vec![Term::default()] } else { Vec::new() };
    for operand in &operands {
        let more = of(game, operand, parts);
        if !is_conjunction {
            terms.extend(more);
        } else if terms.len() * more.len() <= MOST_TERMS {
            let product = |term: &Term| {
                more.iter()
                    .map(|it| Term { factors: [&term.factors[..], &it.factors].concat() })
                    .collect::<Vec<_>>()
            };
            terms = terms.iter().flat_map(product).collect();
        } else {
            return None;
        }
    }
    Some(terms)
}

/// Whether it is a conjunction or a disjunction, and its operands.
pub fn connective(condition: &Condition) -> Option<(bool, Vec<Condition>)> {
    let each = |operands: &[Expr]| operands.iter().cloned().map(Condition::Data).collect();
    match condition {
        Condition::And(operands) => Some((true, operands.clone())),
        Condition::Or(operands) => Some((false, operands.clone())),
        Condition::Data(Expr::And(operands)) => Some((true, each(operands))),
        Condition::Data(Expr::Or(operands)) => Some((false, each(operands))),
        Condition::Data(Expr::Not(inner)) => {
            let (is_conjunction, operands) = connective(&Condition::Data((**inner).clone()))?;
            Some((!is_conjunction, operands.iter().map(Condition::negated).collect()))
        }
        _ => None,
    }
}
