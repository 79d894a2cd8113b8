//! Projection of conjunctions of inequalities.
//!
//! Fourier-Motzkin elimination, which is exact and stays small on differences of two variables.
//! Where it would grow, only the part around a given point is kept (model-based projection:
//! Komuravelli, Gurfinkel, Chaki 2014).

use std::collections::BTreeMap;

use num_traits::Signed;

use super::linear::Coefficients;
use super::{Inequality, Interpretation, Linear, Var};
use crate::limits::budgets;
use crate::model::{Time, whole_time};

/// Of parallel inequalities only the tightest is kept.
#[derive(Default)]
pub(super) struct Polyhedron(BTreeMap<Coefficients, (Time, bool)>);

impl Polyhedron {
    pub fn new(inequalities: impl IntoIterator<Item = Inequality>) -> Self {
        let mut polyhedron = Self::default();
        inequalities.into_iter().for_each(|inequality| polyhedron.add(inequality));
        polyhedron
    }

    /// One without variables is dropped: it holds at the point, so everywhere.
    fn add(&mut self, Inequality { sum, strict }: Inequality) {
        let Linear { coefficients, constant } = sum.reduced();
        let bound = (constant, strict);
        if !coefficients.is_empty() && self.0.get(&coefficients).is_none_or(|known| *known < bound) {
            self.0.insert(coefficients, bound);
        }
    }

    fn take(&mut self, wanted: impl Fn(&Coefficients) -> bool) -> Vec<Inequality> {
        let keys: Vec<Coefficients> = self.0.keys().filter(|key| wanted(key)).cloned().collect();
        let inequality = |(coefficients, (constant, strict))| Inequality {
            sum: Linear { coefficients, constant },
            strict,
        };
        keys.iter().filter_map(|key| self.0.remove_entry(key)).map(inequality).collect()
    }

    /// Eliminates every variable that is not to be kept, those with the fewest pairs of bounds first.
    pub fn keep(&mut self, kept: &[Var], point: &mut Interpretation) {
        loop {
            let mut bounds = BTreeMap::<Var, [usize; 2]>::new();
            for &(var, factor) in self.0.keys().flatten().filter(|(var, _)| !kept.contains(var)) {
                bounds.entry(var).or_default()[usize::from(factor > 0)] += 1;
            }
            let Some((&var, _)) = bounds.iter().min_by_key(|(_, [lower, upper])| lower * upper) else {
                return;
            };
            self.eliminate(var, point);
        }
    }

    /// Returns bounds on `var` that can be met wherever what remains holds.
    pub fn eliminate(&mut self, var: Var, point: &mut Interpretation) -> Vec<Inequality> {
        let mut bounds = self.take(|key| key.iter().any(|&(other, _)| other == var));
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().partition(|it| it.sum.coefficient(var) < 0);
        let between = |low: &Inequality, high: &Inequality| Inequality {
            sum: high.sum.at_root(var, &low.sum),
            strict: low.strict || high.strict,
        };
        if bounds
            .iter()
            .flat_map(|it| &it.sum.coefficients)
            .any(|(_, factor)| factor.abs() > budgets::COEFFICIENT.get() as i64)
        {
            let value = Linear::from(point.real(var));
            for bound in &bounds {
                self.add(Inequality { sum: bound.sum.substituted(var, &value), strict: bound.strict });
            }
            let offset = &Linear::from(var) - &value;
            bounds = [-&offset, offset].map(|sum| Inequality { sum, strict: false }).into();
        } else if lower.len() * upper.len() <= budgets::ELIMINATION_PAIRS.get() {
            lower.iter().for_each(|low| upper.iter().for_each(|high| self.add(between(low, high))));
        } else if let Some(tightest) = lower
            .iter()
            .max_by_key(|it| (point.value(&it.sum) / whole_time(it.sum.coefficient(var)).abs(), it.strict))
        {
            upper.iter().for_each(|high| self.add(between(tightest, high)));
            for low in &lower {
                self.add(Inequality {
                    sum: low.sum.at_root(var, &tightest.sum),
                    strict: low.strict && !tightest.strict,
                });
            }
        }
        bounds
    }
}

/// A polyhedron over `kept` that contains `point`, and in which the other variables can always be
/// chosen to meet `inequalities`. These must hold at `point`.
pub fn project(inequalities: Vec<Inequality>, kept: &[Var], point: &mut Interpretation) -> Vec<Inequality> {
    let mut polyhedron = Polyhedron::new(inequalities);
    polyhedron.keep(kept, point);
    polyhedron.take(|_| true)
}
