//! The check of the closed loop rejects strategies that do not win.

use super::*;
use crate::explore::{Observed, Precision, StateId, System, ZoneGraph};
use crate::strategy::arena::{Extent, GameArena};
use crate::strategy::attractor::Advance;
use crate::strategy::check::{ClosedLoop, Obligation};
use crate::strategy::extract::{Extractor, Piece};
use crate::strategy::solver::GameSolver;

const MODEL: &str = "clock x;
    process P() {
      state A, B, G;
      init A;
      trans A -> A { assign x = 0; }, A -> G { guard x >= 2; }, A -> B { }, A -u-> B { guard x > 3; };
    }
    system P;";

/// Why the check fails once `tamper` has changed each piece of the winner's strategy.
fn fault(query: &str, player: Owner, tamper: impl Fn(&GameArena, &mut Piece)) -> Option<String> {
    let (game, queries) = load(MODEL, &[query]);
    let Winning::Until { safe, goal } = game_of(&queries[0]).1 else { panic!("{query}") };
    let system =
        System::new(&game, &Observed::new([safe, goal], Precision::Regions), &Limits::default()).unwrap();
    let (request, limits) = (Request { strategy: true, ..Request::default() }, Limits::default());
    let extent = Extent { past_goal: false, past_unsafe: false, zones_per_state: 1, opponent_move_cost: 1 };
    let arena =
        GameArena::new(ZoneGraph::new(&system, &limits).unwrap(), [safe, goal], extent, request, &limits)
            .unwrap();
    let mut solver = GameSolver { arena, aim: Obligation::Reach, request, cooperates: false };
    let mut regions = solver.regions(&|| unreachable!()).unwrap();
    let (arena, (ranking, ends)) = (&solver.arena, solver.ranking(&mut regions, player).unwrap());
    let pieces = |state: StateId| {
        let mut pieces =
            Extractor { arena, player, ranking: &ranking, ends, within_zones: false }.pieces(state)?;
        pieces.iter_mut().for_each(|piece| tamper(arena, piece));
        Ok(pieces)
    };
    ClosedLoop::close(arena, player, Obligation::Reach, ends, &pieces, solver.seeds().unwrap())
        .err()
        .map(|stop| format!("{stop:?}"))
}

fn take(index: usize) -> impl Fn(&GameArena, &mut Piece) {
    move |arena, piece| piece.takes = [arena.graph.transition(ZoneGraph::INITIAL, index).unwrap()].into()
}

#[test]
fn a_corrupted_strategy_of_the_controller_fails() {
    let fault =
        |tamper: &dyn Fn(&GameArena, &mut Piece)| fault("control: A<> P.G", Owner::Controller, tamper);
    assert_eq!(fault(&|_, _| {}), None);
    assert!(fault(&take(0)).unwrap().contains("no progress"));
    assert!(fault(&take(1)).unwrap().contains("cannot"));
    assert!(fault(&take(2)).unwrap().contains("no rule"));
    assert!(fault(&|_, piece| piece.takes.clear()).unwrap().contains("waits until"));
    assert!(fault(&|_, piece| piece.progress = Advance::Stays).unwrap().contains("for ever"));
}

#[test]
fn a_corrupted_strategy_of_the_environment_fails() {
    let fault = |tamper: &dyn Fn(&GameArena, &mut Piece)| {
        fault("control: A<> P.G && x > 4 && x < 2", Owner::Environment, tamper)
    };
    assert_eq!(fault(&|_, _| {}), None);
    assert!(fault(&take(0)).unwrap().contains("cannot"));
    assert!(fault(&|_, piece| piece.progress = Advance::Descends).is_some());
}
