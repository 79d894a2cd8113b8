//! When each process may be in each of its locations under a plan.
//!
//! Runs go on past the goal and through unsafe states. Each independent part of the system is followed
//! alone, so the times are exact unless one part can keep time from passing for another; then they
//! are a superset.

use super::Step;
use super::grid::Grid;
use super::setting::{Entry, Task};
use super::split::{Parts, only, times_of};
use super::stage::{Attempt, Due, Stage};
use crate::limits::Limits;
use crate::model::*;
use crate::zone::{Dbm, Federation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mode {
    pub process: ProcessId,
    pub location: LocationId,
}

/// The first and last time of each stretch, in order.
pub type Stretches = Vec<(Time, Time)>;

pub struct Activity<'a> {
    pub game: &'a Game,
    pub steps: &'a [Step],
    pub anchor: Option<&'a Condition>,
    /// Not before the last step.
    pub until: &'a Time,
    pub limits: &'a Limits,
}

impl Activity<'_> {
    /// When each of `modes` may be active.
    pub fn of(&self, modes: &[Mode]) -> Analysed<Vec<Stretches>> {
        let endless = Objective { safe: Condition::TRUE, goal: Condition::FALSE, outlives_goal: false };
        let whole = Task::new(self.game, &endless, self.anchor);
        if self.anchor.is_some() || self.game.has_priorities() {
            return self.follow(&whole, self.steps, modes);
        }
        let outer: Vec<Vec<ProcessId>> = Parts::new(&whole).outside_core().into_values().collect();
        let core = self.game.processes.indices().filter(|id| outer.iter().all(|part| !part.contains(id)));
        let core: Vec<ProcessId> = core.collect();
        let mut all = vec![Stretches::new(); modes.len()];
        for (part, steps) in outer.iter().map(|part| (part, &[][..])).chain([(&core, self.steps)]) {
            let (indices, own): (Vec<usize>, Vec<Mode>) =
                modes.iter().enumerate().filter(|(_, mode)| part.contains(&mode.process)).unzip();
            if !own.is_empty() {
                let task = only(&whole, |id| part.contains(&id), Condition::FALSE, Condition::FALSE);
                for (index, stretches) in indices.into_iter().zip(self.follow(&task, steps, &own)?) {
                    all[index] = stretches;
                }
            }
        }
        Ok(all)
    }

    fn follow(&self, task: &Task, steps: &[Step], modes: &[Mode]) -> Analysed<Vec<Stretches>> {
        let grid = Grid::new(steps.iter().map(|step| &step.time).chain([self.until]));
        let conditions: Vec<Condition> = modes.iter().map(|mode| mode.condition()).collect();
        let conditions: Vec<&Condition> = conditions.iter().collect();
        let times = task.with_setting(grid.scale(), &[], self.limits, |setting| {
            let mut times = vec![Federation::EMPTY; modes.len()];
            let mut entries: Vec<Entry> = setting.starts()?.into_iter().map(|(entry, _)| entry).collect();
            for step in steps.iter().map(Some).chain([None]) {
                let due = Due::At(grid.units(step.map_or(self.until, |step| &step.time))?);
                let stage = Stage::explore(setting, &entries, due, None, u64::MAX)?;
                for (all, more) in times.iter_mut().zip(times_of(setting, &stage, &conditions, |_, _| true)?)
                {
                    more.into_iter().for_each(|span| _ = all.merge(span));
                }
                if let Some(step) = step {
                    let due_zones = stage.due_zones(setting);
                    let attempt = Attempt::new(setting, &due_zones, step.action)?;
                    entries = attempt.entries.into_iter().map(|(entry, ..)| entry).collect();
                }
            }
            Ok(times)
        })?;
        let time = |units: i32| grid.bend(&Time::new(units.into(), grid.scale().into()));
        let stretch = |span: &Dbm| (time(-span.get(0, 1).constant()), time(span.get(1, 0).constant()));
        let stretches = |times: Federation| {
            let mut stretches: Stretches = times.simplified().zones().iter().map(stretch).collect();
            stretches.sort();
            stretches
        };
        Ok(times.into_iter().map(stretches).collect())
    }
}

impl Mode {
    fn condition(self) -> Condition {
        let (cell, value) = (Expr::state_cell(self.process.index()), Expr::Const(self.location.raw() as i32));
        Condition::Data(Expr::binary(BinaryOp::Eq, cell, value, crate::source::Span::NONE))
    }

    /// The mode that a test such as `P.busy` asks for.
    fn tested_by(game: &Game, expr: &Expr) -> Option<Mode> {
        let Expr::Binary(BinaryOp::Eq, operands, _) = expr else { return None };
        let [Expr::Load(place), Expr::Const(location)] = &**operands else { return None };
        let cell = place.base.cell as usize;
        (cell < game.processes.len() && operands[0] == Expr::state_cell(cell))
            .then(|| Mode { process: cell.into(), location: (*location as usize).into() })
    }

    /// Those that `condition` names.
    pub fn named_in(game: &Game, condition: &Condition) -> Vec<Mode> {
        let mut modes = Vec::new();
        condition.for_each_atom(&mut |atom| {
            if let Condition::Data(expr) = atom {
                game.for_each_node([expr], |node| modes.extend(Mode::tested_by(game, node)));
            }
        });
        modes
    }

    /// Pairs of modes that make `bad` true when both are active, as far as its form shows.
    pub fn clashes(game: &Game, bad: &Condition) -> Vec<[Mode; 2]> {
        let pairs = |left: &Condition, right: &Condition| {
            let others = Mode::alternatives(game, right);
            let with_others = |mode| others.iter().map(move |&other| [mode, other]);
            Mode::alternatives(game, left).into_iter().flat_map(with_others).collect()
        };
        match super::split::connective(bad) {
            Some((true, factors)) if factors.len() == 2 => pairs(&factors[0], &factors[1]),
            Some((is_conjunction, terms)) if !is_conjunction || terms.len() == 1 => {
                terms.iter().flat_map(|term| Mode::clashes(game, term)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Modes each of which makes `condition` true.
    fn alternatives(game: &Game, condition: &Condition) -> Vec<Mode> {
        match (condition, super::split::connective(condition)) {
            (_, Some((false, terms))) => {
                terms.iter().flat_map(|term| Mode::alternatives(game, term)).collect()
            }
            (Condition::Data(Expr::Not(inner)), None) => match &**inner {
                Expr::Not(test) => Mode::tested_by(game, test).into_iter().collect(),
                _ => Vec::new(),
            },
            (Condition::Data(test), None) => Mode::tested_by(game, test).into_iter().collect(),
            _ => Vec::new(),
        }
    }
}
