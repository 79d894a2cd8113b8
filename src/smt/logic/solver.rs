//! Incremental solving with Z3, under the limits of an analysis.

use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use rustc_hash::FxHashMap;
use z3::{SatResult, ast};

use super::interpretation::FreeValues;
use super::terms::TermNode;
use super::{Bool, Interpretation, Linear, Terms, Var};
use crate::limits::budgets;
use crate::limits::{Exhausted, Limits, deep_thread};
use crate::model::{Analysed, Stop, Time, whole_time};

const POLL: Duration = Duration::from_millis(10);
/// `smt.arith.solver`: the simplex solver, which is the fastest on these formulas.
const SIMPLEX: u32 = 2;

/// The terms of one analysis, and its use of Z3.
pub struct Session<'a> {
    pub terms: Terms,
    pub limits: &'a Limits,
    /// Once Z3 has been interrupted, it may have lost an assertion, and no answer of it counts.
    interrupted: &'a OnceLock<Exhausted>,
}

/// Runs `work` on a thread with a Z3 context of its own, which is interrupted when a limit is reached.
pub fn with_z3<T: Send>(limits: &Limits, work: impl FnOnce(&Session) -> Analysed<T> + Send) -> Analysed<T> {
    let no_thread = |error| Stop::undecided(format!("no thread could be started for Z3: {error}"));
    let watched = || {
        let (context, interrupted) = (z3::Context::thread_local(), OnceLock::new());
        let (handle, interrupted) = (&context.handle(), &interrupted);
        let (working, finished) = mpsc::channel::<()>();
        let watch = move || {
            while finished.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
                if interrupted.get().is_some()
                    || limits.check().is_err_and(|why| interrupted.set(why).is_ok())
                {
                    handle.interrupt();
                }
            }
        };
        thread::scope(|scope| {
            let _working = working;
            thread::Builder::new().spawn_scoped(scope, watch).map_err(no_thread)?;
            work(&Session { terms: Terms::default(), limits, interrupted })
        })
    };
    limits.check()?;
    thread::scope(|scope| {
        // Z3 recurses over formulas.
        let worker = deep_thread().spawn_scoped(scope, budgets::inherited(watched));
        worker.map_err(no_thread)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Session<'_> {
    fn check(&self) -> Result<(), Exhausted> {
        self.interrupted.get().map_or_else(|| self.limits.check(), |&why| Err(why))
    }
}

pub enum Satisfiability<'s> {
    Solved(Interpretation<'s>),
    Impossible,
    /// The allowed number of conflicts was used up.
    Open,
}

pub struct Solver<'a> {
    pub terms: &'a Terms,
    session: &'a Session<'a>,
    z3: z3::Solver,
    assertions: Vec<Bool>,
    /// How many of them Z3 has.
    sent: usize,
    conflicts: u32,
    /// Each with its size as a tree.
    bools: FxHashMap<Var, (ast::Bool, usize)>,
    reals: FxHashMap<Var, ast::Real>,
}

impl<'a> Solver<'a> {
    pub fn new(session: &'a Session<'a>) -> Self {
        let z3 = z3::Solver::new();
        let mut params = z3::Params::new();
        params.set_bool("ignore_solver1", true);
        params.set_bool("ctrl_c", false);
        params.set_bool("auto_config", false);
        params.set_u32("relevancy", 0);
        params.set_u32("arith.solver", SIMPLEX);
        z3.set_params(&params);
        let (bools, reals) = Default::default();
        Self {
            terms: &session.terms,
            session,
            z3,
            assertions: Vec::new(),
            sent: 0,
            conflicts: u32::MAX,
            bools,
            reals,
        }
    }

    pub fn assert(&mut self, formula: Bool) {
        self.assertions.push(formula);
    }

    pub fn assertions(&self) -> &[Bool] {
        &self.assertions
    }

    pub fn solve(&mut self, assumed: &[Bool]) -> Analysed<Option<Interpretation<'_>>> {
        Ok(match self.solve_within(assumed, None)? {
            Satisfiability::Solved(point) => Some(point),
            Satisfiability::Impossible | Satisfiability::Open => None,
        })
    }

    /// With no bound on `conflicts`, the verdict is never open.
    pub fn solve_within(&mut self, assumed: &[Bool], conflicts: Option<u32>) -> Analysed<Satisfiability<'_>> {
        if assumed.contains(&Bool::FALSE) {
            return Ok(Satisfiability::Impossible);
        }
        while let Some(&assertion) = self.assertions.get(self.sent) {
            let assertion = self.translate(assertion)?;
            self.z3.assert(assertion);
            self.sent += 1;
        }
        let assumed = assumed.iter().filter(|&&it| it != Bool::TRUE);
        let assumed: Vec<_> =
            assumed.map(|&it| self.translate(self.terms.named(it))).collect::<Analysed<_>>()?;
        self.allow(conflicts.unwrap_or(u32::MAX));
        self.session.check()?;
        let result = self.z3.check_assumptions(&assumed);
        let model = (result == SatResult::Sat).then(|| self.z3.get_model()).flatten();
        self.session.check()?;
        match (result, model) {
            (_, Some(model)) => Ok(Satisfiability::Solved(Interpretation::from_source(
                self.terms,
                Z3Model { model, of: self },
            ))),
            (SatResult::Unsat, _) => Ok(Satisfiability::Impossible),
            _ if conflicts.is_some() => Ok(Satisfiability::Open),
            _ => Err(Stop::undecided(format!(
                "Z3 gave up: {}",
                self.z3.get_reason_unknown().unwrap_or_default()
            ))),
        }
    }

    fn allow(&mut self, conflicts: u32) {
        if std::mem::replace(&mut self.conflicts, conflicts) != conflicts {
            let mut params = z3::Params::new();
            params.set_u32("max_conflicts", conflicts);
            self.z3.set_params(&params);
        }
    }

    fn translate(&mut self, formula: Bool) -> Analysed<ast::Bool> {
        let known = |var| self.bools.contains_key(&var) || self.reals.contains_key(&var);
        for (count, var) in self.terms.cone([formula.var()], known).into_iter().enumerate() {
            if count % 1024 == 1023 {
                self.session.check()?;
            }
            let node = self.terms.node(var);
            let mut size = 1;
            let mut translated = match &*node {
                TermNode::And(operands) if operands.is_empty() => ast::Bool::from_bool(true),
                TermNode::And(operands) => {
                    size += operands.iter().map(|it| self.bools[&it.var()].1).sum::<usize>();
                    ast::Bool::and(&Vec::from_iter(operands.iter().map(|&it| self.literal(it))))
                }
                TermNode::Atom(sum) => self.atom(sum)?,
                TermNode::Flag(_) => ast::Bool::new_const(var.0),
                TermNode::Named(operand) => self.literal(*operand),
                TermNode::Real(_) | TermNode::Choice(_) => {
                    self.reals.insert(var, ast::Real::new_const(var.0));
                    let TermNode::Choice(cases) = &*node else { continue };
                    for (guard, sum) in cases {
                        let gap = sum - &var.into();
                        self.z3.assert(self.literal(*guard).implies(self.atom(&gap)?));
                        self.z3.assert(self.literal(*guard).implies(self.atom(&-&gap)?));
                    }
                    continue;
                }
            };
            if size > budgets::UNNAMED_TERMS.get() || matches!(*node, TermNode::Named(_)) {
                let name = ast::Bool::new_const(var.0);
                self.z3.assert(name.iff(translated));
                (translated, size) = (name, 1);
            }
            self.bools.insert(var, (translated, size));
        }
        Ok(self.literal(formula))
    }

    fn literal(&self, formula: Bool) -> ast::Bool {
        let (plain, _) = &self.bools[&formula.var()];
        if formula.is_negated() { plain.not() } else { plain.clone() }
    }

    /// The first coefficient is made positive, so that opposite bounds share their left side.
    fn atom(&self, sum: &Linear) -> Analysed<ast::Bool> {
        let flipped = sum.coefficients.first().is_some_and(|&(_, factor)| factor < 0);
        let sum = if flipped { &-sum } else { sum };
        let product = |&(var, factor): &(Var, i64)| match factor {
            1 => Ok(self.reals[&var].clone()),
            _ => Ok(numeral(&whole_time(factor))? * &self.reals[&var]),
        };
        let left = ast::Real::add(&sum.coefficients.iter().map(product).collect::<Analysed<Vec<_>>>()?);
        let right = numeral(&-&sum.constant)?;
        Ok(if flipped { left.ge(right) } else { left.le(right) })
    }
}

fn numeral(value: &Time) -> Analysed<ast::Real> {
    ast::Real::from_rational_str(&value.numer().to_string(), &value.denom().to_string())
        .ok_or_else(|| Stop::undecided(format!("Z3 refused the number {value}")))
}

struct Z3Model<'s, 'a> {
    model: z3::Model,
    of: &'s Solver<'a>,
}

impl FreeValues for Z3Model<'_, '_> {
    fn flag(&self, var: Var) -> Option<bool> {
        self.model.get_const_interp(&self.of.bools.get(&var)?.0)?.as_bool()
    }

    fn real(&self, var: Var) -> Option<Time> {
        let value = self.model.get_const_interp(self.of.reals.get(&var)?)?;
        if let Some((numerator, denominator)) = value.as_rational() {
            return Some(Time::new(numerator.into(), denominator.into()));
        }
        // Beyond 64 bits there is only the text: `7.0`, `(/ 7.0 2.0)`, or either within `(- )`.
        let text = value.to_string().replace(".0", "");
        let digits: Vec<_> =
            text.split(|it: char| !it.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
        let size: Time = digits.join("/").parse().ok()?;
        Some(if text.contains('-') { -size } else { size })
    }
}
