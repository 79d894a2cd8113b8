//! What the players can do, and must do, in one discrete state.

use smallvec::SmallVec;

use super::arena::GameArena;
use crate::explore::{Frame, StateId, Transition};
use crate::limits::Limited;
use crate::model::*;
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// What the controller picks: one transition, or the ways through branchpoints that the environment picks from.
pub type ControllerChoice = SmallVec<[Transition; 1]>;

/// Every set that it gives lies within `domain`, which no delay leaves.
#[derive(Clone, Copy)]
pub struct Position<'a, 's> {
    pub arena: &'a GameArena<'s>,
    pub state: StateId,
    pub domain: &'a Dbm,
}

impl<'a> Position<'a, '_> {
    pub fn frame(&self) -> &'a Frame {
        self.arena.graph.frame(self.state)
    }

    pub fn moves(&self, owner: Owner) -> impl Iterator<Item = Transition> + 'a {
        let (graph, domain) = (&self.arena.graph, self.domain);
        let guard = |it| -> &[Constraint] { graph.guard(it) };
        let own = graph.transitions(self.state).filter(move |it| it.owner == owner);
        own.filter(move |&it| guard(it).iter().all(|&constraint| domain.admits(constraint)))
    }

    pub fn choices(&self) -> Vec<ControllerChoice> {
        let (graph, game) = (&self.arena.graph, self.arena.graph.system.game);
        let actions = |it| graph.edges(it).iter().map(|&edge| game.edges[edge].action);
        let mut choices: Vec<ControllerChoice> = Vec::new();
        for transition in self.moves(Owner::Controller) {
            let branches = actions(transition).any(|action| game.actions[action].edges.len() > 1);
            let is_sibling = |choice: &&mut ControllerChoice| actions(choice[0]).eq(actions(transition));
            match branches.then(|| choices.iter_mut().find(is_sibling)).flatten() {
                Some(choice) => choice.push(transition),
                None => choices.push(ControllerChoice::from_buf([transition])),
            }
        }
        choices
    }

    pub fn enabled(&self, transition: Transition) -> Option<Dbm> {
        self.domain.meeting(self.arena.graph.guard(transition))
    }

    /// Where the transition leads into `set`.
    pub fn entering(&self, transition: Transition, set: &Federation) -> Federation {
        if set.is_empty() { Federation::EMPTY } else { self.arena.graph.pre(transition, self.domain, set) }
    }

    /// Where the transition leads to outside `set`.
    pub fn missing(&self, transition: Transition, set: &Federation) -> Limited<Federation> {
        Federation::from_iter(self.enabled(transition))
            .minus(&self.entering(transition, set), self.arena.limits)
    }

    /// Where the controller can make the choice, and the strategy above lets it.
    pub fn permitted(&self, choice: &ControllerChoice) -> Limited<Federation> {
        self.unless_forbidden(choice, choice.iter().filter_map(|&it| self.enabled(it)).collect())
    }

    /// Where the controller may make the choice and every outcome lies in its target's set.
    pub fn ensuring<S: std::borrow::Borrow<Federation>>(
        &self,
        choice: &ControllerChoice,
        set_of: impl Fn(StateId) -> S,
    ) -> Limited<Federation> {
        if let [only] = choice[..] {
            return self.unless_forbidden(choice, self.entering(only, set_of(only.target).borrow()));
        }
        let spare = |rest: Federation, &it: &Transition| {
            rest.minus(&self.missing(it, set_of(it.target).borrow())?, self.arena.limits)
        };
        choice.iter().try_fold(self.permitted(choice)?, spare)
    }

    /// Where the controller may make the choice and no outcome lies in its target's set.
    pub fn evading<S: std::borrow::Borrow<Federation>>(
        &self,
        choice: &ControllerChoice,
        set_of: impl Fn(StateId) -> S,
    ) -> Limited<Federation> {
        let spare = |rest: Federation, &it: &Transition| {
            rest.minus(&self.entering(it, set_of(it.target).borrow()), self.arena.limits)
        };
        choice.iter().try_fold(self.permitted(choice)?, spare)
    }

    fn unless_forbidden(&self, choice: &ControllerChoice, set: Federation) -> Limited<Federation> {
        let Some(under) = self.arena.under.filter(|_| !set.is_empty()) else { return Ok(set) };
        let (graph, values) = (&self.arena.graph, self.arena.graph.values(self.state));
        let extra = self.domain.dim() - self.frame().dim();
        let forbidden = |it| under.forbids_move(&values, self.frame(), graph.edges(it)).extended(extra);
        choice.iter().try_fold(set, |rest, &it| rest.minus(&forbidden(it), self.arena.limits))
    }

    /// Where the controller may make some choice.
    pub fn able(&self, choices: &[ControllerChoice]) -> Limited<Federation> {
        choices.iter().try_fold(Federation::EMPTY, |able, choice| Ok(able.union(self.permitted(choice)?)))
    }

    /// The values from which no delay leaves `set`.
    pub fn lasting(&self, set: Federation) -> Limited<Federation> {
        if self.frame().may_delay && !set.is_empty() {
            set.lasting(self.domain, self.arena.limits)
        } else {
            Ok(set)
        }
    }

    /// The values from which a delay leads into `target` without touching `avoid`.
    pub fn approaching(&self, target: Federation, avoid: &Federation) -> Limited<Federation> {
        match self.frame().may_delay {
            true => Ok(target.swept_avoiding(Flow::Backward, avoid, self.arena.limits)?.within(self.domain)),
            false => target.minus(avoid, self.arena.limits),
        }
    }

    /// A set that has the last stretch of a delay just if the environment must move there: some process
    /// cannot wait, and takes part in an enabled move of the environment but in none of the controller.
    pub fn forced(&self) -> Limited<Federation> {
        if self.arena.obliging && self.frame().is_bounded() {
            return Ok(self.moves(Owner::Environment).filter_map(|it| self.enabled(it)).collect());
        }
        self.pressed(Owner::Environment)
    }

    /// The same for the controller: it can move, some process that cannot wait takes part in an enabled move of
    /// the controller, and the environment is not forced.
    pub fn obliged(&self, choices: &[ControllerChoice]) -> Limited<Federation> {
        let (pressed, limits) = (self.pressed(Owner::Controller)?, self.arena.limits);
        if pressed.is_empty() {
            return Ok(pressed);
        }
        pressed.intersection(&self.able(choices)?, limits)?.minus(&self.forced()?, limits)
    }

    /// Where a process that cannot wait leaves it to `player` to move it on. The controller comes first.
    fn pressed(&self, player: Owner) -> Limited<Federation> {
        if !self.frame().is_bounded() {
            return Ok(Federation::EMPTY);
        }
        let (graph, game) = (&self.arena.graph, self.arena.graph.system.game);
        let actions = |it| graph.edges(it).iter().map(|&edge| game.action_of(edge));
        let processes = |it| actions(it).map(|action| action.process);
        let mover = |action: &Action| (action.process, game.source_of(action).urgency);
        let mut movers: SmallVec<[_; 8]> = self.moves(player).flat_map(actions).map(mover).collect();
        movers.sort_unstable();
        movers.dedup();
        let mut pressed = Federation::EMPTY;
        for (process, urgency) in movers {
            let own = |owner| self.moves(owner).filter(move |&it| processes(it).any(|it| it == process));
            let mut cannot_wait = if urgency == Urgency::Normal {
                self.out_of_time(process)
            } else {
                self.domain.clone().into()
            };
            if !self.frame().may_delay {
                let urgent =
                    own(Owner::Controller).chain(own(Owner::Environment)).filter(|&it| self.is_urgent(it));
                cannot_wait.extend(urgent.filter_map(|it| self.enabled(it)));
            }
            let ready: Federation = own(player).flat_map(|it| cannot_wait.meeting(graph.guard(it))).collect();
            let rivals = own(Owner::Controller).filter(|_| player == Owner::Environment);
            let mut excuses = rivals.filter_map(|it| self.enabled(it));
            pressed.extend(excuses.try_fold(ready, |rest, zone| rest.without(&zone, self.arena.limits))?);
        }
        Ok(pressed)
    }

    fn is_urgent(&self, transition: Transition) -> bool {
        let game = self.arena.graph.system.game;
        game.is_urgent(&game.actions[self.arena.graph.action(transition)])
    }

    /// The values whose longest delay is ended by the invariant of this process.
    fn out_of_time(&self, process: ProcessId) -> Federation {
        let frame = self.frame();
        let deadlines =
            || frame.invariant.iter().zip(&frame.imposed_by).filter(|(it, _)| it.is_upper_bound());
        let ends_first = |(own, _): (&Constraint, _)| {
            let limit = own.bound.constant();
            if !frame.may_delay {
                return self.domain.meeting(&[Constraint::at_least(own.left, limit)]);
            }
            let no_sooner = |(other, _): (&Constraint, _)| {
                let strict = other.bound.is_strict() && !own.bound.is_strict();
                Constraint::new(other.left, own.left, Bound::new(other.bound.constant() - limit, strict))
            };
            self.domain.meeting(&deadlines().map(no_sooner).collect::<SmallVec<[_; 8]>>())
        };
        deadlines().filter(|&(_, &by)| by == process).filter_map(ends_first).collect()
    }
}
