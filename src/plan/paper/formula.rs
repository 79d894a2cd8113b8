//! The parts of φ(k,n), under the paper's names.

use super::shape::PaperShape;
use crate::model::*;
use crate::smt::{Bool, Encoder, Linear, SymbolicState, SymbolicValue, Var};

/// The variables of one automaton at one step.
pub struct Snapshot {
    locations: Vec<Bool>,
    /// In the order of the automaton's clocks.
    clocks: Vec<Linear>,
}

/// Values for vS and cg.
pub struct SystemRun {
    global: Vec<Linear>,
    snapshots: Vec<Snapshot>,
    /// VRS, VRC and tgcons.
    pub premise: Bool,
}

#[derive(Clone, Copy)]
struct PaperAutomaton<'a> {
    id: ProcessId,
    process: &'a Process,
    clocks: &'a [ClockId],
}

pub struct PaperFormula<'a> {
    encoder: &'a Encoder<'a>,
    shape: &'a PaperShape,
    objective: &'a Objective,
    system: PaperAutomaton<'a>,
    update: PaperAutomaton<'a>,
    k: usize,
    /// For each edge, the clocks that it sets, with their values.
    resets: Vec<Vec<(ClockId, i32)>>,
    pub times: Vec<Var>,
}

impl<'a> PaperFormula<'a> {
    pub fn new(
        encoder: &'a Encoder<'a>,
        shape: &'a PaperShape,
        objective: &'a Objective,
        k: usize,
    ) -> Analysed<Self> {
        let game = encoder.game;
        let automaton = |id, clocks| PaperAutomaton { id, process: &game.processes[id], clocks };
        let (system, update) =
            (automaton(shape.system, &shape.system_clocks), automaton(shape.update, &shape.update_clocks));
        let resets = |edge| {
            let mut machine = Machine::new(game);
            machine
                .take(&[edge])
                .map_err(|invalid| Stop::undecided_at(invalid.kind.to_string(), invalid.span))?;
            Ok(machine.resets)
        };
        let resets = game.edges.indices().map(resets).collect::<Analysed<_>>()?;
        let times = (1..=shape.steps.len()).map(|number| encoder.terms.real(format!("tg{number}"))).collect();
        Ok(Self { encoder, shape, objective, system, update, k, resets, times })
    }

    pub fn global_const(&self) -> Bool {
        let times: Vec<Linear> =
            [0.into()].into_iter().chain(self.times.iter().map(|&it| it.into())).collect();
        self.encoder.terms.all(times.windows(2).map(|pair| self.encoder.terms.below(&pair[0], &pair[1])))
    }

    fn reals(&self, name: &str) -> Vec<Linear> {
        (0..=self.k).map(|step| self.encoder.terms.real(format!("{name}^{step}")).into()).collect()
    }

    fn free_run(&self, PaperAutomaton { process, clocks, .. }: PaperAutomaton) -> Vec<Snapshot> {
        let Encoder { game, terms, .. } = *self.encoder;
        let snapshot = |step| Snapshot {
            locations: process
                .locations
                .iter()
                .map(|it| terms.flag(format!("{}.{}^{step}", process.name, it.name)))
                .collect(),
            clocks: clocks
                .iter()
                .map(|&it| terms.real(format!("{}^{step}", game.clocks[it])).into())
                .collect(),
        };
        (0..=self.k).map(snapshot).collect()
    }

    /// vU
    pub fn free_update(&self) -> Vec<Snapshot> {
        self.free_run(self.update)
    }

    /// The only vU that can meet VRU: each edge is taken when the global clock reaches its time.
    pub fn timed_update(&self, system: &SystemRun) -> Vec<Snapshot> {
        let Encoder { game, terms, .. } = *self.encoder;
        let snapshot = |now: &Linear| {
            let mut passed: Vec<Bool> =
                self.times.iter().map(|&time| terms.at_most(&time.into(), now)).collect();
            passed.push(Bool::FALSE);
            let mut locations = vec![Bool::FALSE; self.update.process.locations.len()];
            locations[self.initial(self.update).index()] = !passed[0];
            let mut values = vec![now.clone(); self.update.clocks.len()];
            let mut cases: Vec<_> = values.iter().map(|value| vec![(!passed[0], value.clone())]).collect();
            for (index, &action) in self.shape.steps.iter().enumerate() {
                let (edge, here) =
                    (game.actions[action].edges[0], terms.and(passed[index], !passed[index + 1]));
                locations[game.edges[edge].target.index()] = here;
                for ((&clock, value), cases) in self.update.clocks.iter().zip(&mut values).zip(&mut cases) {
                    if let Some(start) = self.reset(edge, clock) {
                        *value = &start + &(now - &self.times[index].into());
                    }
                    cases.push((here, value.clone()));
                }
            }
            Snapshot { locations, clocks: cases.into_iter().map(|cases| terms.choice(cases)).collect() }
        };
        system.global.iter().map(snapshot).collect()
    }

    /// With variables of its own on each call.
    pub fn system(&self) -> Analysed<SystemRun> {
        let Encoder { game, terms, .. } = *self.encoder;
        let (global, z, snapshots) = (self.reals("cg"), self.reals("z"), self.free_run(self.system));
        let budget = Linear::from(whole_time(self.k) - whole_time(self.times.len() + 1));
        let mut rules = vec![terms.equal(&global[0], &0.into()), terms.equal(&z[0], &0.into())];
        rules.push(self.starts(self.system, &snapshots[0])?);
        let edges = game.edges.indices().filter(|&edge| game.action_of(edge).process == self.system.id);
        for (i, pair) in snapshots.windows(2).enumerate() {
            self.encoder.limits.check()?;
            let hop = Hop {
                formula: self,
                automaton: self.system,
                from: &pair[0],
                to: &pair[1],
                delay: &global[i + 1] - &global[i],
            };
            let mut real = edges.clone().map(|edge| hop.takes(edge)).collect::<Analysed<Vec<_>>>()?;
            let restarts = terms.all(hop.to.clocks.iter().map(|clock| terms.equal(clock, &0.into())));
            let jumps = terms.any(self.shape.bad.iter().map(|&bad| self.is_in(hop.to, bad)));
            real.push(terms.all([terms.at_most(&budget, &z[i]), jumps, restarts]));
            let counts = |moves: i32| terms.equal(&z[i + 1], &(&z[i] + &moves.into()));
            rules.push(terms.or(terms.and(hop.stutters(), counts(0)), terms.and(terms.any(real), counts(1))));
            rules.extend([hop.keeps_invariants()?, terms.below(&global[i], &global[i + 1])]);
        }
        rules.extend(
            self.times.iter().map(|&time| terms.any(global.iter().map(|now| terms.equal(&time.into(), now)))),
        );
        Ok(SystemRun { global, snapshots, premise: terms.all(rules) })
    }

    /// VRU
    pub fn valid_update(&self, system: &SystemRun, update: &[Snapshot]) -> Analysed<Bool> {
        let Encoder { game, terms, .. } = *self.encoder;
        let (mut rules, mut ends) = (vec![self.starts(self.update, &update[0])?], Vec::new());
        for (pair, now) in update.windows(2).zip(system.global.windows(2)) {
            let hop = Hop {
                formula: self,
                automaton: self.update,
                from: &pair[0],
                to: &pair[1],
                delay: &now[1] - &now[0],
            };
            let mut ways = vec![hop.stutters()];
            for (&action, &time) in self.shape.steps.iter().zip(&self.times) {
                ways.push(
                    terms.and(hop.takes(game.actions[action].edges[0])?, terms.equal(&now[1], &time.into())),
                );
            }
            rules.extend([terms.any(ways), hop.keeps_invariants()?]);
        }
        for (update, system) in update.iter().zip(&system.snapshots) {
            let mut state = self.encoder.initial();
            for (automaton, snapshot) in [(self.update, update), (self.system, system)] {
                state.cells[automaton.id.index()] =
                    SymbolicValue::of_cases(terms, (0..).zip(snapshot.locations.iter().copied()));
            }
            rules.push(self.holds(&state, &self.objective.safe)?);
            ends.push(self.holds(&state, &self.objective.goal)?);
        }
        Ok(terms.and(terms.all(rules), terms.any(ends)))
    }

    fn initial(&self, automaton: PaperAutomaton) -> LocationId {
        self.encoder.game.location_id(&self.encoder.game.initial_state(), automaton.id)
    }

    fn starts(&self, automaton: PaperAutomaton, first: &Snapshot) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        let start =
            [self.is_in(first, self.initial(automaton)), self.invariant(automaton, first, &0.into())?];
        Ok(terms.all(first.clocks.iter().map(|clock| terms.equal(clock, &0.into())).chain(start)))
    }

    /// Exactly one location variable is true.
    fn is_in(&self, snapshot: &Snapshot, location: LocationId) -> Bool {
        let each = snapshot.locations.iter().enumerate();
        self.encoder.terms.all(each.map(|(index, here)| here.negated_if(index != location.index())))
    }

    fn reset(&self, edge: EdgeId, clock: ClockId) -> Option<Linear> {
        self.resets[edge.index()].iter().rfind(|it| it.0 == clock).map(|it| it.1.into())
    }

    /// A state with the clocks of `snapshot`, each `delay` later.
    fn clocks_after(&self, automaton: PaperAutomaton, snapshot: &Snapshot, delay: &Linear) -> SymbolicState {
        let mut state = SymbolicState { now: delay.clone(), ..self.encoder.initial() };
        for (&clock, value) in automaton.clocks.iter().zip(&snapshot.clocks) {
            state.origins[clock] = [(Bool::TRUE, -value)].into();
        }
        state
    }

    fn invariant(&self, automaton: PaperAutomaton, snapshot: &Snapshot, delay: &Linear) -> Analysed<Bool> {
        let locations = automaton.process.locations.iter().zip(snapshot.locations.iter().copied());
        let checked =
            self.encoder.invariant_of(&self.clocks_after(automaton, snapshot, delay), locations.collect())?;
        untroubled(checked)
    }

    fn holds(&self, state: &SymbolicState, condition: &Condition) -> Analysed<Bool> {
        untroubled(self.encoder.check(state, condition)?)
    }
}

fn untroubled(checked: crate::smt::WithValidity) -> Analysed<Bool> {
    match checked.trouble {
        Bool::FALSE => Ok(checked.holds),
        _ => Err(Stop::undecided("a guard or invariant cannot be evaluated; --engine bmc says which")),
    }
}

/// One step of one automaton: a delay, then a real or a stutter transition.
struct Hop<'a> {
    formula: &'a PaperFormula<'a>,
    automaton: PaperAutomaton<'a>,
    from: &'a Snapshot,
    to: &'a Snapshot,
    delay: Linear,
}

impl Hop<'_> {
    fn clocks_follow(&self, reset: impl Fn(ClockId) -> Option<Linear>) -> Bool {
        let terms = self.formula.encoder.terms;
        let clocks = self.automaton.clocks.iter().zip(self.from.clocks.iter().zip(&self.to.clocks));
        terms.all(
            clocks.map(|(&id, (old, new))| terms.equal(new, &reset(id).unwrap_or_else(|| old + &self.delay))),
        )
    }

    fn stutters(&self) -> Bool {
        let terms = self.formula.encoder.terms;
        let stays = |at| terms.and(self.formula.is_in(self.from, at), self.formula.is_in(self.to, at));
        terms.and(
            terms.any(self.automaton.process.locations.indices().map(stays)),
            self.clocks_follow(|_| None),
        )
    }

    fn takes(&self, edge: EdgeId) -> Analysed<Bool> {
        let (formula, game) = (self.formula, self.formula.encoder.game);
        let action = game.action_of(edge);
        Ok(formula.encoder.terms.all([
            formula.is_in(self.from, action.source),
            formula.is_in(self.to, game.edges[edge].target),
            formula.holds(&formula.clocks_after(self.automaton, self.from, &self.delay), &action.guard)?,
            self.clocks_follow(|clock| formula.reset(edge, clock)),
        ]))
    }

    fn keeps_invariants(&self) -> Analysed<Bool> {
        let before = self.formula.invariant(self.automaton, self.from, &self.delay)?;
        Ok(self
            .formula
            .encoder
            .terms
            .and(before, self.formula.invariant(self.automaton, self.to, &0.into())?))
    }
}
