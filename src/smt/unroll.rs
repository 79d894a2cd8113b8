//! Runs of a growing number of moves, and their way back to the concrete semantics.

use super::encoder::WithValidity;
use super::{Bool, Encoder, Interpretation, Linear, Selection, SymbolicState};
use crate::model::*;

/// A frame: a delay, and then a move or none.
pub struct UnrolledStep {
    pub entry: SymbolicState,
    /// After the delay.
    pub waited: SymbolicState,
    pub selection: Selection,
    pub moves: Bool,
    /// The delay is possible, and the move's guards hold.
    pub starts: Bool,
    /// Some guard in `waited` cannot be evaluated.
    pub guard_trouble: Bool,
    /// The target's invariants hold; the trouble is that of the delay and the move.
    pub lands: WithValidity,
    pub exit: SymbolicState,
}

impl UnrolledStep {
    /// With the given edges, or else with variables for any.
    pub fn new(
        encoder: &Encoder,
        entry: SymbolicState,
        name: &str,
        edges: Option<&[EdgeId]>,
    ) -> Analysed<UnrolledStep> {
        let terms = encoder.terms;
        let time = Linear::from(terms.real(format!("now{name}")));
        let (waited, waits) = encoder.wait(&entry, &time)?;
        let menu = encoder.menu(&waited)?;
        let selection = edges.map_or_else(|| menu.free_selection(name), Selection::fixed);
        let starts = terms.and(waits.holds, menu.permits(&selection)?);
        let (exit, mut lands) = menu.take(&selection)?;
        lands.trouble = terms.or(lands.trouble, waits.trouble);
        let (moves, guard_trouble) = (terms.named(selection.is_move(terms)), menu.trouble());
        Ok(UnrolledStep {
            entry,
            selection,
            moves,
            starts,
            guard_trouble,
            lands,
            exit: encoder.named(exit),
            waited,
        })
    }

    pub fn trouble(&self, encoder: &Encoder) -> Bool {
        encoder.terms.or(self.guard_trouble, self.lands.trouble)
    }
}

/// Runs of at most `closed.len()` moves and a last delay. A shorter run idles in the remaining closed frames.
/// The move of the last frame only serves to find trouble.
pub struct Unrolling<'a> {
    encoder: &'a Encoder<'a>,
    pub closed: Vec<UnrolledStep>,
    pub last: UnrolledStep,
}

impl<'a> Unrolling<'a> {
    /// Also returns what its variables must meet.
    pub fn new(encoder: &'a Encoder<'a>, start: SymbolicState) -> Analysed<(Self, Bool)> {
        let (terms, WithValidity { holds, trouble }) = (encoder.terms, encoder.invariant(&start)?);
        let last = UnrolledStep::new(encoder, start, "^0", None)?;
        let rules = terms.and(terms.or(holds, trouble), last.starts);
        Ok((Self { encoder, closed: Vec::new(), last }, rules))
    }

    pub fn depth(&self) -> usize {
        self.closed.len()
    }

    /// Allows one more move, and returns what the variables must meet besides.
    pub fn deepen(&mut self) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        let next =
            UnrolledStep::new(self.encoder, self.last.exit.clone(), &format!("^{}", self.depth() + 1), None)?;
        let frame = std::mem::replace(&mut self.last, next);
        let follows = self.closed.last().map_or(Bool::TRUE, |previous| previous.moves);
        let completes = terms.all([follows, frame.lands.holds, !frame.trouble(self.encoder)]);
        let idles = terms.at_most(&frame.waited.now, &frame.entry.now);
        let rules = [terms.implies(frame.moves, completes), terms.or(frame.moves, idles), self.last.starts];
        self.closed.push(frame);
        Ok(terms.all(rules))
    }

    /// Whether the run has all the moves that are allowed.
    pub fn is_full(&self) -> Bool {
        self.closed.last().map_or(Bool::TRUE, |frame| frame.moves)
    }

    pub fn run(&self, point: &mut Interpretation) -> Run {
        run_of(&self.closed, &self.last.waited.now, point)
    }
}

pub fn run_of(frames: &[UnrolledStep], end: &Linear, point: &mut Interpretation) -> Run {
    let timed = |frame: &UnrolledStep| TimedMove {
        time: point.value(&frame.waited.now),
        edges: frame.selection.edges_in(point),
    };
    let moves = frames.iter().map(timed).take_while(|it| !it.edges.is_empty()).collect();
    Run { moves, end: point.value(end), sequel: Sequel::Irrelevant }
}

impl<'a> Encoder<'a> {
    /// The last state of a run that the solver found.
    pub fn replay(&self, run: &Run) -> Analysed<Concrete<'a>> {
        let mut state = Concrete::initial(self.game);
        for done in 0..=run.moves.len() {
            let next = run.moves.get(done);
            let waited = state.wait_until(next.map_or(&run.end, |next| &next.time));
            match waited.and_then(|()| next.map_or(Ok(()), |next| state.take(&next.edges))) {
                Ok(()) => {}
                Err(Refusal::Impossible) => {
                    return Err(Stop::undecided("a run that Z3 found does not replay"));
                }
                Err(Refusal::Invalid(invalid)) => {
                    let prefix =
                        Run { moves: run.moves[..done].to_vec(), end: state.now, sequel: Sequel::Irrelevant };
                    return Err(Stop::invalid(invalid, prefix));
                }
            }
        }
        Ok(state)
    }

    /// What is wrong at the end of a run that is in trouble. If nothing is, a loop was cut short.
    pub fn diagnose(&self, run: Run, conditions: &[&Condition]) -> Stop {
        let mut state = match self.replay(&run) {
            Ok(state) => state,
            Err(stop) => return stop,
        };
        let evaluated = conditions.iter().try_for_each(|condition| state.satisfies(condition).map(drop));
        match evaluated.and_then(|()| state.enabled()) {
            Err(invalid) => Stop::invalid(invalid, run),
            Ok(_) => {
                self.needs_more_unwinding.set(true);
                Stop::undecided("a loop needs more iterations than were unrolled")
            }
        }
    }
}
