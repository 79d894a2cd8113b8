//! The strategy for a goal, as restrictions on runs: the controller makes the move of its rule, and at once.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::attractor::Advance;
use super::extract::{Extractor, Piece};
use crate::explore::{Frame, Haste, StateId};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation, Flow};

/// A move, and where it must not be taken.
pub type Ban = (Box<[EdgeId]>, Federation);

pub struct Pursuit {
    pub bans: FxHashMap<StateId, Vec<Ban>>,
    pub haste: FxHashMap<StateId, Haste>,
    /// Has the constants that zones must keep for [`Haste::soon`], which reaches one unit past those of the game.
    pub constants: Condition,
}

impl Pursuit {
    /// It binds the controller only where progress is due.
    pub fn new(extractor: &Extractor) -> Limited<Self> {
        let (arena, limits) = (extractor.arena, extractor.arena.limits);
        let (mut bans, mut haste, mut max_constants) =
            (FxHashMap::default(), FxHashMap::default(), BTreeMap::new());
        for state in arena.states() {
            limits.check()?;
            let mut pieces = extractor.pieces(state)?;
            pieces.retain(|piece| piece.progress == Advance::Descends);
            let ban = |edges: &[EdgeId]| {
                let others = pieces
                    .iter()
                    .filter(|piece| piece.takes.iter().all(|&it| arena.graph.edges(it) != edges));
                Ok((
                    edges.into(),
                    others.flat_map(|piece| piece.set.clone()).collect::<Federation>().simplified(limits)?,
                ))
            };
            let own =
                arena.transitions(state).filter(|it| it.owner == Owner::Controller && !pieces.is_empty());
            bans.insert(state, own.map(|it| ban(arena.graph.edges(it))).collect::<Limited<Vec<Ban>>>()?);
            let frame = arena.graph.frame(state);
            pieces.retain(|piece| frame.may_delay && !piece.takes.is_empty());
            if pieces.is_empty() {
                continue;
            }
            let due = haste_of(frame, &pieces, limits)?;
            for (&clock, own) in
                frame.clocks.iter().zip(&frame.lu_bounds).skip(1).filter(|_| !due.soon.is_empty())
            {
                let max_constant = max_constants.entry(clock).or_insert(0);
                *max_constant = (own.largest() + 1).max(*max_constant);
            }
            haste.insert(state, due);
        }
        let bound =
            |(left, limit)| ClockConstraint { left, right: ClockId::ZERO, strict: false, limit }.into();
        Ok(Self { bans, haste, constants: Condition::And(max_constants.into_iter().map(bound).collect()) })
    }
}

/// A rule that begins at a strict bound has no first moment, so it leaves the controller less than one unit of time.
fn haste_of(frame: &Frame, pieces: &[Piece], limits: &Limits) -> Limited<Haste> {
    let due: Federation = pieces.iter().flat_map(|piece| piece.set.clone()).collect();
    let mut soon = Federation::EMPTY;
    for (piece, zone) in
        pieces.iter().flat_map(|piece| piece.set.zones().iter().map(move |zone| (piece, zone)))
    {
        let touching = zone.closure().intersection(&zone.swept(Flow::Backward));
        for clock in (1..zone.dim()).filter(|&clock| zone.get(0, clock).is_strict()) {
            let bound = -zone.get(0, clock).constant();
            let face: Option<Dbm> =
                touching.as_ref().and_then(|it| it.meeting(&Constraint::exactly(clock, bound)));
            let border = Federation::from_iter(face).minus(&due, limits)?;
            let beside = border.swept(Flow::Forward).minus(&piece.set, limits)?.minus(&border, limits)?;
            let stretch = frame.sweep(Flow::Forward, &border, &beside, limits)?.minus(&border, limits)?;
            soon.extend(stretch.meeting(&[Constraint::at_least(clock, bound + 1).negated()]));
        }
    }
    Ok(Haste { now: due.minus(&soon, limits)?.simplified(limits)?, soon: soon.simplified(limits)? })
}
