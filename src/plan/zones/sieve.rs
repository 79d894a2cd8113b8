//! The times at which a step has no fault.

use super::belief::times_in;
use crate::explore::StateId;
use crate::limits::{Limited, Limits};
use crate::model::ActionId;
use crate::plan::attempt::Attempt;
use crate::plan::setting::{Followed, Setting};
use crate::plan::stage::{Flaw, Stage, Trail};
use crate::zone::{Dbm, Federation};

/// Candidate times, less those with a fault.
#[derive(Clone)]
pub struct Sieve<'a> {
    limits: &'a Limits,
    pub candidates: Dbm,
    pub left: Federation,
    pub blocked: Vec<Dbm>,
}

impl<'a> Sieve<'a> {
    pub fn new(candidates: Dbm, limits: &'a Limits) -> Self {
        Self { limits, left: candidates.clone().into(), candidates, blocked: Vec::new() }
    }

    pub fn remove(&mut self, flaws: &[Flaw]) -> Limited<()> {
        let mut losing = Federation::EMPTY;
        for zone in flaws.iter().flat_map(|flaw| flaw.values.zones()) {
            losing.merge(times_in(zone, self.candidates.dim() - 1), self.limits)?;
        }
        self.left = std::mem::take(&mut self.left).minus(&losing, self.limits)?;
        self.blocked.extend(losing);
        Ok(())
    }
}

/// A stage, with what all the steps that may end it have in common.
pub struct Outlook {
    pub stage: Stage,
    due: Vec<(StateId, Dbm, Trail)>,
    /// What is stuck unless the step can be taken in a committed state; computed when first needed.
    stuck: Option<Vec<Flaw>>,
}

impl Outlook {
    pub fn new(stage: Stage, setting: &Setting) -> Self {
        Self { due: stage.due_zones(setting), stage, stuck: None }
    }

    /// Takes the step, and removes the times at which that shows a fault.
    pub fn sift(&mut self, setting: &mut Setting, action: ActionId, sieve: &mut Sieve) -> Followed<Attempt> {
        let attempt = Attempt::new(setting, &self.due, action)?;
        sieve.remove(&attempt.flaws)?;
        if !sieve.left.is_empty() {
            sieve.remove(&attempt.unsafe_at_once(setting)?)?;
        }
        if !sieve.left.is_empty() {
            let stuck = match &mut self.stuck {
                Some(stuck) => stuck,
                unknown => unknown.insert(self.stage.stuck(setting, &self.due, &[])?),
            };
            match stuck.is_empty() || attempt.exits.is_empty() {
                true => sieve.remove(stuck)?,
                false => sieve.remove(&self.stage.stuck(setting, &self.due, &attempt.exits)?)?,
            }
        }
        Ok(attempt)
    }
}
