//! A run as UPPAAL's simulator shows it: the zones along its edges, over all clocks.

use crate::model::*;
use crate::project::Project;
use crate::zone::{Bound, Constraint, Dbm, Origin};

/// A discrete state, with all clock values that the moves so far allow in it.
pub struct Symbolic {
    pub state: Vec<i32>,
    /// Has the game's clocks at their indices.
    pub zone: Dbm,
}

/// The initial state and the one after each move. `None` if the times pass what a zone can hold.
pub fn states(game: &Game, run: &Run) -> Option<Vec<Symbolic>> {
    let mut concrete = Concrete::initial(game);
    let start = game.clocks.indices().map(|clock| Origin::value(game.initial_clock(clock).into()));
    let mut states = vec![settled(&mut concrete.machine, Dbm::zero(1).assigned(&Vec::from_iter(start)))?];

    for TimedMove { time, edges } in &run.moves {
        concrete.wait_until(time).ok()?;
        let moves = concrete.moves_now();
        let taken = moves.iter().find(|it| it.edges == edges && concrete.meets(it.guard))?;
        let zone = meeting(&states.last()?.zone, taken.guard)?;
        concrete.take(edges).ok()?;
        let mut origins: Vec<Origin> = (0..zone.dim()).map(Origin::clock).collect();
        for &(clock, value) in &concrete.machine.resets {
            origins[clock.index()] = Origin::value(value.into());
        }
        states.push(settled(&mut concrete.machine, zone.assigned(&origins))?);
    }
    Some(states)
}

/// The same for a file, which must have all of the model's clocks, and bounds of 32 bits.
pub fn states_for_a_file(project: &Project, run: &Run) -> Analysed<Vec<Symbolic>> {
    let game = project.game();
    if project.compiled.omits_clocks() {
        return Err(Stop::undecided("the model has hybrid clocks, whose values are not computed"));
    }
    let states = states(game, run).ok_or_else(too_long)?;
    if states.iter().flat_map(|it| it.zone.constraints()).any(|it| i32::try_from(it.bound.rank()).is_err()) {
        return Err(Stop::undecided("the times of the run pass the 32 bits that the format has for them"));
    }
    Ok(states)
}

fn settled(machine: &mut Machine, entry: Dbm) -> Option<Symbolic> {
    let mut invariant = Vec::new();
    machine.invariant(&mut invariant).ok()?;
    let mut zone = meeting(&entry, &invariant)?;
    if machine.may_delay().ok()? {
        let stopped: Vec<usize> = machine.stopped_clocks().ok()?.iter().map(|it| it.index()).collect();
        zone.up_except(&stopped);
    }
    Some(Symbolic { state: machine.state.clone(), zone: meeting(&zone, &invariant)? })
}

fn meeting(zone: &Dbm, constraints: &[ClockConstraint]) -> Option<Dbm> {
    let convert = |it: &ClockConstraint| {
        Constraint::new(it.left.index(), it.right.index(), Bound::new(it.limit, it.strict))
    };
    zone.meeting(&Vec::from_iter(constraints.iter().map(convert))).filter(|zone| !zone.is_oversized())
}

pub fn too_long() -> Stop {
    Stop::undecided("the times of the run pass what a zone can hold")
}
