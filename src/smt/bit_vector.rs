//! 32-bit arithmetic as circuits, for values that have too many cases to list.

use std::array::from_fn;

use super::logic::{Bool, Terms};
use crate::model::BinaryOp;

pub const BITS: usize = 32;
const SIGN: usize = BITS - 1;

/// Two's complement, lowest bit first.
pub type BitVector = [Bool; BITS];

pub fn constant(value: i32) -> BitVector {
    from_fn(|bit| (value >> bit & 1 == 1).into())
}

fn of_truth(truth: Bool) -> BitVector {
    from_fn(|bit| if bit == 0 { truth } else { Bool::FALSE })
}

/// As [`BinaryOp::apply`], wherever that succeeds.
pub fn apply(terms: &Terms, op: BinaryOp, a: &BitVector, b: &BitVector) -> BitVector {
    match op {
        BinaryOp::Add => add(terms, a, b, Bool::FALSE).0,
        BinaryOp::Sub => subtract(terms, a, b).0,
        BinaryOp::Mul => multiply(terms, a, b),
        BinaryOp::Div => negate_if(terms, terms.xor(a[SIGN], b[SIGN]), &divide_sizes(terms, a, b).0),
        BinaryOp::Rem => negate_if(terms, a[SIGN], &divide_sizes(terms, a, b).1),
        BinaryOp::Pow => power(terms, a, b),
        BinaryOp::Shl => {
            shift(terms, a, b, |word, bit, by| bit.checked_sub(by).map_or(Bool::FALSE, |it| word[it]))
        }
        BinaryOp::Shr => shift(terms, a, b, |word, bit, by| word[(bit + by).min(SIGN)]),
        BinaryOp::BitAnd => from_fn(|bit| terms.and(a[bit], b[bit])),
        BinaryOp::BitOr => from_fn(|bit| terms.or(a[bit], b[bit])),
        BinaryOp::BitXor => from_fn(|bit| terms.xor(a[bit], b[bit])),
        BinaryOp::Min => ite(terms, less(terms, a, b), a, b),
        BinaryOp::Max => ite(terms, less(terms, a, b), b, a),
        BinaryOp::Lt => of_truth(less(terms, a, b)),
        BinaryOp::Le => of_truth(!less(terms, b, a)),
        BinaryOp::Eq => of_truth(equal(terms, a, b)),
        BinaryOp::Ne => of_truth(!equal(terms, a, b)),
        BinaryOp::Ge => of_truth(!less(terms, a, b)),
        BinaryOp::Gt => of_truth(less(terms, b, a)),
    }
}

/// Where [`BinaryOp::apply`] fails.
pub fn fails(terms: &Terms, op: BinaryOp, a: &BitVector, b: &BitVector) -> Bool {
    match op {
        BinaryOp::Div | BinaryOp::Rem => !terms.any(*b),
        BinaryOp::Pow => terms.and(b[SIGN], !terms.any(*a)),
        BinaryOp::Shl | BinaryOp::Shr => b[SIGN],
        _ => Bool::FALSE,
    }
}

pub fn equal(terms: &Terms, a: &BitVector, b: &BitVector) -> Bool {
    !terms.any((0..BITS).map(|bit| terms.xor(a[bit], b[bit])))
}

pub fn less(terms: &Terms, a: &BitVector, b: &BitVector) -> Bool {
    (0..BITS).fold(Bool::FALSE, |lower, bit| {
        majority(terms, a[bit].negated_if(bit != SIGN), b[bit].negated_if(bit == SIGN), lower)
    })
}

fn majority(terms: &Terms, a: Bool, b: Bool, c: Bool) -> Bool {
    terms.or(terms.and(a, b), terms.and(c, terms.or(a, b)))
}

fn ite(terms: &Terms, condition: Bool, then: &BitVector, otherwise: &BitVector) -> BitVector {
    from_fn(|bit| terms.ite(condition, then[bit], otherwise[bit]))
}

/// The sum and the last carry.
fn add(terms: &Terms, a: &BitVector, b: &BitVector, mut carry: Bool) -> (BitVector, Bool) {
    let sum = from_fn(|bit| {
        let digit = terms.xor(terms.xor(a[bit], b[bit]), carry);
        carry = majority(terms, a[bit], b[bit], carry);
        digit
    });
    (sum, carry)
}

/// The difference, and whether `a >= b` without signs.
fn subtract(terms: &Terms, a: &BitVector, b: &BitVector) -> (BitVector, Bool) {
    add(terms, a, &b.map(|bit| !bit), Bool::TRUE)
}

fn negate_if(terms: &Terms, condition: Bool, word: &BitVector) -> BitVector {
    add(terms, &word.map(|bit| terms.xor(condition, bit)), &constant(0), condition).0
}

fn multiply(terms: &Terms, a: &BitVector, b: &BitVector) -> BitVector {
    (0..BITS).fold(constant(0), |product, by| {
        let row = from_fn(|bit| bit.checked_sub(by).map_or(Bool::FALSE, |it| terms.and(a[it], b[by])));
        add(terms, &product, &row, Bool::FALSE).0
    })
}

/// The quotient and remainder of the absolute values.
fn divide_sizes(terms: &Terms, a: &BitVector, b: &BitVector) -> (BitVector, BitVector) {
    let (a, b) = (negate_if(terms, a[SIGN], a), negate_if(terms, b[SIGN], b));
    let (mut quotient, mut remainder) = (constant(0), constant(0));
    for at in (0..BITS).rev() {
        let shifted = from_fn(|bit| if bit == 0 { a[at] } else { remainder[bit - 1] });
        let (reduced, fits) = subtract(terms, &shifted, &b);
        quotient[at] = fits;
        remainder = ite(terms, fits, &reduced, &shifted);
    }
    (quotient, remainder)
}

fn power(terms: &Terms, base: &BitVector, exponent: &BitVector) -> BitVector {
    let one = constant(1);
    let raised = exponent[..SIGN].iter().rev().fold(one, |raised, &bit| {
        multiply(terms, &multiply(terms, &raised, &raised), &ite(terms, bit, base, &one))
    });
    let is_unit = terms.or(equal(terms, base, &one), equal(terms, base, &constant(-1)));
    let inverse = ite(terms, is_unit, &ite(terms, exponent[0], base, &one), &constant(0));
    ite(terms, exponent[SIGN], &inverse, &raised)
}

/// `source` gives a bit of a word that is shifted by a fixed count.
fn shift(
    terms: &Terms,
    word: &BitVector,
    count: &BitVector,
    source: impl Fn(&BitVector, usize, usize) -> Bool,
) -> BitVector {
    (0..BITS.ilog2() as usize).fold(*word, |word, stage| {
        ite(terms, count[stage], &from_fn(|bit| source(&word, bit, 1 << stage)), &word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_circuit_computes_its_operator() {
        use BinaryOp::*;
        let terms = Terms::default();
        let values = [i32::MIN, -70_001, -33, -7, -2, -1, 0, 1, 2, 3, 31, 32, 1000, 70_001, i32::MAX];
        for op in
            [Add, Sub, Mul, Div, Rem, Pow, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max, Lt, Le, Eq, Ne, Ge, Gt]
        {
            for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
                let (left, right) = (constant(a), constant(b));
                let result = (fails(&terms, op, &left, &right) == Bool::FALSE)
                    .then(|| apply(&terms, op, &left, &right));
                assert_eq!(result, op.apply(a, b).ok().map(constant), "{a} {op:?} {b}");
            }
        }
    }
}
