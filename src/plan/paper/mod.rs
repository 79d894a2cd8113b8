//! Algorithm 1 and φ(k,n) of J. Kröger, P. Kröger, M. Fränzle, "Synthesizing Update Schedules with
//! Game-Based Extension of Bounded Model Checking" (FROM 2026).

mod formula;
mod shape;
#[cfg(test)]
mod tests;

use crate::limits::{Limits, budgets};
use crate::model::{Analysed, Game, Objective, Obstacle, Stop, Time};
use crate::plan::Step;
use crate::smt::{Depths, Encoder, Script, Solver, earliest_finish, encoding, project};
use formula::PaperFormula;
use shape::PaperShape;

/// k_min where the user gives none.
const FIRST_DEPTH: usize = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PaperAnswer {
    /// The depths at which φ is unsatisfiable.
    pub unsat: Vec<usize>,
    /// The first depth at which it is satisfiable, and its earliest solution.
    pub found: Option<(usize, Vec<Step>)>,
    /// What ended the search before k_max, if no plan did.
    pub stopped: Option<Stop>,
}

/// Whether the paper's formula speaks of such a game. The reason points to `--engine bmc`.
pub fn check_shape(game: &Game, objective: &Objective) -> Result<(), Obstacle> {
    PaperShape::of(game, objective).map(drop)
}

pub fn plan(game: &Game, objective: &Objective, depths: Depths, limits: &Limits) -> Analysed<PaperAnswer> {
    let shape = PaperShape::of(game, objective).map_err(|obstacle| Stop::from(&obstacle))?;
    let (first, last) = depths.or(FIRST_DEPTH, budgets::PAPER_DEPTH.get());
    encoding(game, limits, |encoder| {
        let mut answer = PaperAnswer::default();
        for k in first..=last {
            log::info!("the paper's formula for k = {k}");
            match PaperFormula::new(encoder, &shape, objective, k)
                .and_then(|formula| solve(encoder, &formula))
            {
                Ok(None) => {
                    answer.unsat.push(k);
                    continue;
                }
                Ok(Some(times)) => {
                    let steps = shape.steps.iter().zip(times).map(|(&action, time)| Step { time, action });
                    answer.found = Some((k, steps.collect()));
                }
                Err(stop) => answer.stopped = Some(stop),
            }
            break;
        }
        Ok(answer)
    })
}

/// φ(k,n) with its three blocks of quantifiers.
pub fn smt2(game: &Game, objective: &Objective, k: usize) -> Analysed<String> {
    let shape = PaperShape::of(game, objective).map_err(|obstacle| Stop::from(&obstacle))?;
    encoding(game, &Limits::default(), |encoder| {
        let (terms, formula) = (encoder.terms, PaperFormula::new(encoder, &shape, objective, k)?);
        let (system, witness) = (formula.system()?, formula.system()?);
        let valid_update = formula.valid_update(&system, &formula.free_update())?;
        let universal = terms.free_in(system.premise, &formula.times);
        let existential = terms.free_in(valid_update, &[&formula.times[..], &universal].concat());
        let comment = format!(
            "phi(k,n) for k = {k} and n = {}: GlobalConst; some run meets the premise;\n\
             for all vS and cg there is a vU with not (VRS and VRC and tgcons) or VRU.",
            formula.times.len()
        );
        let mut script = Script::new(terms, "LRA", &comment);
        script.declare(&formula.times);
        script.assert(&[], formula.global_const());
        script.assert(&[("exists", &terms.free_in(witness.premise, &formula.times))], witness.premise);
        script.assert(
            &[("forall", &universal), ("exists", &existential)],
            terms.implies(system.premise, valid_update),
        );
        Ok(script.finish())
    })
}

/// The times determine the update's run, so the inner quantifier has one candidate. The outer two
/// are decided by guessing times and ruling out all those that a counterexample refutes.
fn solve(encoder: &Encoder, formula: &PaperFormula) -> Analysed<Option<Vec<Time>>> {
    let (terms, system) = (encoder.terms, formula.system()?);
    let refutes = terms.and(system.premise, !formula.valid_update(&system, &formula.timed_update(&system))?);
    let (mut guesses, mut runs) = (Solver::new(encoder.session), Solver::new(encoder.session));
    guesses.assert(terms.and(formula.global_const(), system.premise));
    runs.assert(refutes);
    while let Some(times) = earliest_finish(&mut guesses, &[], &formula.times)? {
        let fixed = formula.times.iter().zip(&times).map(|(&var, time)| terms.fixes(var, time));
        let Some(mut point) = runs.solve(&fixed.collect::<Vec<_>>())? else { return Ok(Some(times)) };
        guesses.assert(!terms.polyhedron(project(point.explain(refutes)?, &formula.times, &mut point)));
    }
    Ok(None)
}
