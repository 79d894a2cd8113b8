//! Symbolic integers: a list of guarded constants while that is short, and otherwise 32 bits.
//!
//! Lists keep most data concrete enough that subscripts and loop conditions fold away.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::bit_vector::{self, BITS, BitVector};
use super::logic::{Bool, Interpretation, Linear, Terms};
use crate::limits::budgets;
use crate::model::{BinaryOp, Range, whole_time};

#[derive(Clone, Debug, PartialEq)]
pub enum SymbolicValue {
    /// In increasing order. Exactly one guard holds, unless an evaluation has failed.
    Cases(Rc<[(i32, Bool)]>),
    Bits(Rc<BitVector>),
}

impl From<i32> for SymbolicValue {
    fn from(value: i32) -> Self {
        SymbolicValue::Cases([(value, Bool::TRUE)].into())
    }
}

impl From<Bool> for SymbolicValue {
    fn from(truth: Bool) -> Self {
        match truth {
            Bool::TRUE => 1.into(),
            Bool::FALSE => 0.into(),
            _ => SymbolicValue::Cases([(0, !truth), (1, truth)].into()),
        }
    }
}

impl SymbolicValue {
    /// The guards must exclude each other, and one must hold.
    pub fn of_cases(terms: &Terms, cases: impl IntoIterator<Item = (i32, Bool)>) -> SymbolicValue {
        let mut guards = BTreeMap::<i32, Vec<Bool>>::new();
        for (value, guard) in cases.into_iter().filter(|&(_, guard)| guard != Bool::FALSE) {
            guards.entry(value).or_default().push(guard);
        }
        let cases: Vec<_> = guards.into_iter().map(|(value, guards)| (value, terms.any(guards))).collect();
        match cases[..] {
            [] => 0.into(),
            [(only, _)] => only.into(),
            [(low, _), (high, guard)] => SymbolicValue::Cases([(low, !guard), (high, guard)].into()),
            _ if cases.len() <= budgets::CASES.get() => SymbolicValue::Cases(cases.into()),
            _ => SymbolicValue::Bits(SymbolicValue::Cases(cases.into()).bits(terms).into()),
        }
    }

    /// Any value of `range`.
    pub fn free(terms: &Terms, range: Range, name: &str) -> SymbolicValue {
        if range.len() <= budgets::CASES.get() {
            return SymbolicValue::of_cases(terms, range.values().zip(terms.one_of(range.len(), name)));
        }
        let (value, inside) = SymbolicValue::Bits(from_fn(|_| terms.flag(name)).into()).within(terms, range);
        SymbolicValue::select(terms, &[(inside, value), (!inside, range.low.into())])
    }

    /// The guards must exclude each other, and one must hold.
    pub fn select(terms: &Terms, options: &[(Bool, SymbolicValue)]) -> SymbolicValue {
        let options: Vec<_> = options.iter().filter(|(guard, _)| *guard != Bool::FALSE).collect();
        if options.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            return options.first().map_or(0.into(), |(_, value)| value.clone());
        }
        let mut cases = Vec::new();
        for (chosen, value) in &options {
            let SymbolicValue::Cases(own) = value else {
                let words: Vec<_> =
                    options.iter().map(|(chosen, value)| (*chosen, value.bits(terms))).collect();
                let bit =
                    |bit: usize| terms.any(words.iter().map(|(chosen, word)| terms.and(*chosen, word[bit])));
                return SymbolicValue::Bits(from_fn(bit).into());
            };
            cases.extend(own.iter().map(|&(value, guard)| (value, terms.and(*chosen, guard))));
        }
        SymbolicValue::of_cases(terms, cases)
    }

    fn bits(&self, terms: &Terms) -> BitVector {
        match self {
            SymbolicValue::Bits(word) => **word,
            SymbolicValue::Cases(cases) => from_fn(|bit| {
                let set: Vec<_> =
                    cases.iter().filter(|(value, _)| value >> bit & 1 == 1).map(|it| it.1).collect();
                if set.len() == cases.len() { Bool::TRUE } else { terms.any(set) }
            }),
        }
    }

    pub fn is(&self, terms: &Terms, wanted: i32) -> Bool {
        match self {
            SymbolicValue::Cases(cases) => {
                cases.binary_search_by_key(&wanted, |&(value, _)| value).map_or(Bool::FALSE, |at| cases[at].1)
            }
            SymbolicValue::Bits(word) => bit_vector::equal(terms, word, &bit_vector::constant(wanted)),
        }
    }

    pub fn truth(&self, terms: &Terms) -> Bool {
        !self.is(terms, 0)
    }

    pub fn equals(&self, terms: &Terms, other: &SymbolicValue) -> Bool {
        match (self, other) {
            _ if self == other => Bool::TRUE,
            (SymbolicValue::Cases(cases), SymbolicValue::Cases(_)) => {
                terms.any(cases.iter().map(|&(value, guard)| terms.and(guard, other.is(terms, value))))
            }
            _ => bit_vector::equal(terms, &self.bits(terms), &other.bits(terms)),
        }
    }

    /// Each value of `range` that it may have, with its guard.
    pub fn cases_in(&self, terms: &Terms, range: Range) -> Vec<(i32, Bool)> {
        match self {
            SymbolicValue::Cases(cases) => {
                cases.iter().copied().filter(|&(value, _)| range.contains(value)).collect()
            }
            SymbolicValue::Bits(_) => range.values().map(|value| (value, self.is(terms, value))).collect(),
        }
    }

    /// The value, simplified as if it lay in `range`, and whether it does.
    pub fn within(&self, terms: &Terms, range: Range) -> (SymbolicValue, Bool) {
        match self {
            SymbolicValue::Cases(cases) => {
                let outside = terms.any(cases.iter().filter(|it| !range.contains(it.0)).map(|it| it.1));
                let value = match outside {
                    Bool::FALSE => self.clone(),
                    _ => SymbolicValue::of_cases(terms, self.cases_in(terms, range)),
                };
                (value, !outside)
            }
            SymbolicValue::Bits(word) => {
                let below = bit_vector::less(terms, word, &bit_vector::constant(range.low));
                let above = bit_vector::less(terms, &bit_vector::constant(range.high), word);
                let width = BITS - (range.high.max(!range.low).leading_zeros() as usize).max(1);
                let sign = if range.low < 0 { word[width] } else { Bool::FALSE };
                (
                    SymbolicValue::Bits(from_fn(|bit| if bit < width { word[bit] } else { sign }).into()),
                    !terms.or(below, above),
                )
            }
        }
    }

    /// The result, and whether the operator fails.
    pub fn apply(&self, terms: &Terms, op: BinaryOp, other: &SymbolicValue) -> (SymbolicValue, Bool) {
        match (op, self, other) {
            (BinaryOp::Eq | BinaryOp::Ne, ..) => {
                (self.equals(terms, other).negated_if(op == BinaryOp::Ne).into(), Bool::FALSE)
            }
            (_, SymbolicValue::Cases(left), SymbolicValue::Cases(right))
                if left.len() * right.len() <= budgets::CASE_PAIRS.get() =>
            {
                let (mut results, mut failures) = (Vec::new(), Vec::new());
                for (&(a, when_a), &(b, when_b)) in
                    left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
                {
                    match op.apply(a, b) {
                        Ok(result) => results.push((result, terms.and(when_a, when_b))),
                        Err(_) => failures.push(terms.and(when_a, when_b)),
                    }
                }
                (SymbolicValue::of_cases(terms, results), terms.any(failures))
            }
            _ => {
                let (a, b) = (self.bits(terms), other.bits(terms));
                let result = bit_vector::apply(terms, op, &a, &b);
                let is_truth = result[1..].iter().all(|&bit| bit == Bool::FALSE);
                (
                    if is_truth { result[0].into() } else { SymbolicValue::Bits(result.into()) },
                    bit_vector::fails(terms, op, &a, &b),
                )
            }
        }
    }

    /// The value as a real, in guarded cases.
    pub fn reals(&self, terms: &Terms) -> Vec<(Bool, Linear)> {
        match self {
            SymbolicValue::Cases(cases) => {
                cases.iter().map(|&(value, guard)| (guard, value.into())).collect()
            }
            SymbolicValue::Bits(word) => {
                let weight = |bit: usize| whole_time(1i32 << bit).into();
                let digit = |bit: usize| terms.choice(vec![(word[bit], weight(bit)), (!word[bit], 0.into())]);
                vec![(Bool::TRUE, (0..BITS).fold(Linear::default(), |sum, bit| &sum + &digit(bit)))]
            }
        }
    }

    pub fn value_in(&self, point: &mut Interpretation) -> i32 {
        match self {
            SymbolicValue::Cases(cases) => cases.iter().find(|it| point.holds(it.1)).map_or(0, |it| it.0),
            SymbolicValue::Bits(word) => {
                word.iter().rev().fold(0, |high, &bit| high << 1 | i32::from(point.holds(bit)))
            }
        }
    }

    pub fn named(&self, terms: &Terms) -> SymbolicValue {
        match self {
            SymbolicValue::Cases(cases) => {
                SymbolicValue::Cases(cases.iter().map(|&(it, guard)| (it, terms.named(guard))).collect())
            }
            SymbolicValue::Bits(word) => SymbolicValue::Bits(word.map(|bit| terms.named(bit)).into()),
        }
    }
}
