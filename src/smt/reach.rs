//! Reachability by bounded model checking, with proofs by k-induction (Sheeran, Singh, Stålmarck 2000).
//!
//! A state is *bad* if it is in the target or in trouble. Once no run of up to k moves ends in a bad state, a shortest run
//! that does has more moves, visits no state twice, and is not bad before its end. So there is none if no run from the
//! initial state has k + 1 such moves, or if from any state no k + 1 such moves lead to a bad one.

use rustc_hash::FxHashMap;

use super::unroll::run_of;
use super::*;
use crate::limits::Limits;
use crate::limits::budgets;
use crate::model::*;

/// Bounds on the number of moves that are unrolled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Depths {
    pub min: Option<usize>,
    pub max: Option<usize>,
}

impl Depths {
    /// The first and last depth, given an engine's defaults.
    pub fn or(self, first: usize, last: usize) -> (usize, usize) {
        let last = self.max.unwrap_or(last.max(self.min.unwrap_or(0)));
        (self.min.unwrap_or(first).min(last), last)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum BoundedReach {
    Found(Run),
    Unreachable,
}

/// A run to `target`, with the fewest moves if the depths start at 0, or a proof that there is none.
pub fn reach(game: &Game, target: &Condition, depths: Depths, limits: &Limits) -> Analysed<BoundedReach> {
    let (first, last) = depths.or(0, budgets::WITNESS_DEPTH.get());
    encoding(game, limits, |encoder| {
        let mut base = BmcSearch::new(encoder, target, encoder.initial())?;
        let frugal = encoder.of(game);
        let mut induction = Induction { encoder: &frugal, target, search: None, is_given_up: false };
        let mut next_proof = 0;
        for depth in first..=last {
            while base.runs.depth() < depth {
                base.deepen()?;
            }
            if let Some(run) = base.witness()? {
                return Ok(BoundedReach::Found(run));
            }
            base.require_move(base.misses_target()?)?;
            if depth >= next_proof || depth == last {
                next_proof = depth + 1 + depth / 4;
                if base.has_no_loop_free_run(Bool::TRUE)? || induction.succeeds(depth + 1)? {
                    return Ok(BoundedReach::Unreachable);
                }
            }
        }
        Err(Stop::undecided(format!(
            "no run of up to {last} moves decides it, and there is no proof for longer runs: raise --k-max, or use \
             --engine zones"
        )))
    })
}

/// A formula that is satisfiable if a run of at most `k` moves reaches `target`.
pub fn reach_smt2(game: &Game, target: &Condition, k: usize) -> Analysed<String> {
    encoding(game, &Limits::default(), |encoder| {
        let (terms, mut search) = (encoder.terms, BmcSearch::new(encoder, target, encoder.initial())?);
        (0..k).try_for_each(|_| search.deepen())?;
        let found = encoder.check(&search.runs.last.waited, target)?;
        let formula =
            terms.all(search.solver.assertions().iter().copied().chain([found.holds, !found.trouble]));
        let mut comment = format!("Satisfiable if a run of at most {k} moves reaches the target.");
        if !encoder.cut_loops.borrow().is_empty() {
            comment += &format!(
                "\nA run in which a loop takes over {} iterations may be left out.",
                encoder.unwinding
            );
        }
        let mut script = Script::new(terms, "QF_LRA", &comment);
        script.declare(&terms.free_in(formula, &[]));
        script.assert(&[], formula);
        Ok(script.finish())
    })
}

/// Times for `moves` and a last delay that end in `target`, if there are any.
pub fn time_path(
    game: &Game,
    moves: &[Vec<EdgeId>],
    target: &Condition,
    limits: &Limits,
) -> Analysed<Option<Run>> {
    encoding(game, limits, |encoder| {
        let (terms, mut solver) = (encoder.terms, Solver::new(encoder.session));
        let (mut state, mut frames, mut troubled) = (encoder.initial(), Vec::new(), Bool::FALSE);
        solver.assert(encoder.invariant(&state)?.holds);
        for edges in moves.iter().map(Vec::as_slice).chain([&[][..]]) {
            let frame = UnrolledStep::new(encoder, state, "", Some(edges))?;
            solver.assert(terms.or(troubled, frame.starts));
            troubled = terms.or(troubled, frame.lands.trouble);
            solver.assert(terms.or(troubled, frame.lands.holds));
            state = frame.exit.clone();
            frames.push(frame);
        }
        let found = encoder.check(&state, target)?;
        let troubled = terms.or(troubled, found.trouble);
        let arrives = terms.and(found.holds, !troubled);
        if let Some(run) = early_run(&mut solver, arrives, &frames[..moves.len()], &state.now)? {
            return confirmed(encoder, run, target).map(Some);
        }
        match solver.solve(&[troubled])? {
            Some(mut point) => Err(encoder.diagnose(run_of(&frames, &state.now, &mut point), &[target])),
            None => Ok(None),
        }
    })
}

/// A run that `arrives`, with early and simple times in place of the solver's arbitrary ones.
fn early_run(
    solver: &mut Solver,
    arrives: Bool,
    frames: &[UnrolledStep],
    end: &Linear,
) -> Analysed<Option<Run>> {
    let formula = solver.terms.all(solver.assertions().iter().copied().chain([arrives]));
    let Some(mut point) = solver.solve(&[arrives])? else { return Ok(None) };
    let mut run = run_of(frames, end, &mut point);
    let order: Vec<Var> = end.vars().chain(frames.iter().flat_map(|frame| frame.waited.now.vars())).collect();
    let places = [&mut run.end].into_iter().chain(run.moves.iter_mut().map(|it| &mut it.time));
    places.zip(earliest_near(&mut point, formula, &order)?).for_each(|(place, time)| *place = time);
    Ok(Some(run))
}

fn confirmed(encoder: &Encoder, run: Run, target: &Condition) -> Analysed<Run> {
    match encoder.replay(&run)?.satisfies(target) {
        Ok(true) => Ok(run),
        Ok(false) => Err(Stop::undecided("a run that Z3 found does not end in the target")),
        Err(invalid) => Err(Stop::invalid(invalid, run)),
    }
}

/// Runs from any state. Unknown data can make these far larger than real runs, and their loops longer. Then they are given up.
struct Induction<'a> {
    encoder: &'a Encoder<'a>,
    target: &'a Condition,
    search: Option<BmcSearch<'a>>,
    is_given_up: bool,
}

impl Induction<'_> {
    /// Whether it is proved that no run enters the target after `moves` moves outside it.
    fn succeeds(&mut self, moves: usize) -> Analysed<bool> {
        if self.is_given_up {
            return Ok(false);
        }
        let result = self.attempt(moves);
        self.is_given_up = matches!(result, Err(Stop::Undecided { .. }));
        if self.is_given_up { Ok(false) } else { result }
    }

    fn attempt(&mut self, moves: usize) -> Analysed<bool> {
        let make_room = || self.encoder.room.set(self.encoder.terms.size() + budgets::INDUCTION_TERMS.get());
        make_room();
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(BmcSearch::from_anywhere(self.encoder, self.target)?),
        };
        while search.runs.depth() < moves {
            make_room();
            let misses = search.misses_target()?;
            // A move with a loop that is cut short is left out. On known data the same loop may be unrolled to its end,
            // so the search from the initial state does not show that no run has such a move.
            if search.may_cut_loop()? {
                return Err(Stop::undecided("a loop has no bound on unknown data"));
            }
            search.require_move(misses)?;
        }
        search.has_no_loop_free_run(search.is_bad()?)
    }
}

struct BmcSearch<'a> {
    encoder: &'a Encoder<'a>,
    target: &'a Condition,
    solver: Solver<'a>,
    runs: Unrolling<'a>,
}

impl<'a> BmcSearch<'a> {
    fn new(encoder: &'a Encoder<'a>, target: &'a Condition, start: SymbolicState) -> Analysed<Self> {
        let ((runs, rules), mut solver) = (Unrolling::new(encoder, start)?, Solver::new(encoder.session));
        solver.assert(rules);
        Ok(Self { encoder, target, solver, runs })
    }

    fn from_anywhere(encoder: &'a Encoder<'a>, target: &'a Condition) -> Analysed<Self> {
        let (Encoder { game, terms, .. }, mut start) = (encoder, encoder.initial());
        let ranges = ValueRanges::new(game, &[target]);
        for (index, cell) in game.cells.iter().enumerate() {
            encoder.check_limits()?;
            start.cells[index] = SymbolicValue::free(terms, ranges.cell(index), &cell.name);
        }
        let mut past = Vec::new();
        for (origin, name) in start.origins.iter_mut().zip(&game.clocks) {
            let time = Linear::from(terms.real(name));
            past.push(terms.at_most(&time, &start.now));
            *origin = [(Bool::TRUE, time)].into();
        }
        let mut search = Self::new(encoder, target, start)?;
        search.solver.assert(terms.all(past));
        Ok(search)
    }

    fn deepen(&mut self) -> Analysed<()> {
        self.runs.deepen().map(|rules| self.solver.assert(rules))
    }

    /// That the last frame is outside the target, before and after its delay.
    fn misses_target(&self) -> Analysed<[Bool; 2]> {
        let misses = |state| {
            let found = self.encoder.check(state, self.target)?;
            Analysed::Ok(!self.encoder.terms.or(found.holds, found.trouble))
        };
        Ok([misses(&self.runs.last.entry)?, misses(&self.runs.last.waited)?])
    }

    /// Keeps only the runs that make one more move, and meet `before` ahead of it.
    fn require_move(&mut self, before: [Bool; 2]) -> Analysed<()> {
        before.into_iter().chain([self.runs.last.moves]).for_each(|rule| self.solver.assert(rule));
        self.deepen()
    }

    /// Whether a run may pass the bound of a loop that was encoded since the last call.
    fn may_cut_loop(&mut self) -> Analysed<bool> {
        let is_cut = self.encoder.terms.any(self.encoder.cut_loops.take());
        let found = self.solver.solve_within(&[is_cut], Some(budgets::INDUCTION_CONFLICTS.get() as u32))?;
        Ok(!matches!(found, Satisfiability::Impossible))
    }

    fn is_bad(&self) -> Analysed<Bool> {
        let found = self.encoder.check(&self.runs.last.waited, self.target)?;
        Ok(self.encoder.terms.any([found.holds, found.trouble, self.runs.last.trouble(self.encoder)]))
    }

    fn witness(&mut self) -> Analysed<Option<Run>> {
        let (bad, found) = (self.is_bad()?, self.encoder.check(&self.runs.last.waited, self.target)?);
        let Some(troubled) = self.solver.solve(&[bad])?.map(|mut point| self.runs.run(&mut point)) else {
            return Ok(None);
        };
        let arrives = self.encoder.terms.and(found.holds, !found.trouble);
        match early_run(&mut self.solver, arrives, &self.runs.closed, &self.runs.last.waited.now)? {
            Some(run) => confirmed(self.encoder, run, self.target).map(Some),
            None => Err(self.encoder.diagnose(troubled, &[self.target])),
        }
    }

    /// Whether it is proved that every run that meets `wanted` visits a state twice, as a shortest witness does not.
    fn has_no_loop_free_run(&mut self, wanted: Bool) -> Analysed<bool> {
        let states: Vec<&SymbolicState> =
            self.runs.closed.iter().chain([&self.runs.last]).map(|it| &it.entry).collect();
        loop {
            let mut point =
                match self.solver.solve_within(&[wanted], Some(budgets::INDUCTION_CONFLICTS.get() as u32))? {
                    Satisfiability::Impossible => return Ok(true),
                    Satisfiability::Open => return Ok(false),
                    Satisfiability::Solved(point) => point,
                };
            let mut visited = FxHashMap::default();
            let mut rules = Vec::new();
            for &state in &states {
                if let Some(earlier) = visited.insert(state.values_in(&mut point), state) {
                    rules.push(!self.encoder.same(earlier, state));
                }
            }
            drop(point);
            if rules.is_empty() {
                return Ok(false);
            }
            self.solver.assert(self.encoder.terms.all(rules));
        }
    }
}
