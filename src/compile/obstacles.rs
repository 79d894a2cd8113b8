//! Tells statistical decoration from what bears on the behaviour and is not analysed.

use super::compiler::Compiler;
use super::facts::parts;
use super::scope::Symbol;
use crate::model::{Condition, Expr, Game, Obstacle, Range, ValueRanges};
use crate::syntax::ast::{self, ExprKind};

const START_FUNCTION: &str = "a function that sets variables before the first state is not analysed";

/// The guards and invariants that a run may evaluate.
fn conditions(game: &Game) -> impl Iterator<Item = &Condition> {
    game.processes.iter().flat_map(|process| &process.locations).flat_map(|location| {
        location.outgoing.iter().map(|&action| &game.actions[action].guard).chain([&location.invariant])
    })
}

impl Compiler {
    /// A clock that breaks the rules of timed automata is harmless if no guard or invariant reads it.
    pub fn find_decorative_clocks(&mut self) {
        if self.has_errors {
            return;
        }
        let rates = self
            .game
            .processes
            .iter()
            .flat_map(|process| &process.locations)
            .flat_map(|location| &location.rates);
        let mut ranges = None;
        for rate in rates.filter(|rate| !matches!(rate.value, Expr::Const(_))) {
            let range = ranges.get_or_insert_with(|| ValueRanges::new(&self.game, &[])).of(&rate.value);

            if range.hull(Range::BOOL) != Range::BOOL {
                self.irregular_clocks.insert(rate.clock.base.index());
            }
        }
        if self.irregular_clocks.is_empty() {
            return;
        }
        let mut read = std::collections::BTreeSet::new();
        for condition in conditions(&self.game) {
            condition.for_each_atom(&mut |atom| {
                if let Condition::Clock(bound) = atom {
                    read.extend([bound.left.base.index(), bound.right.base.index()]);
                }
            });
        }
        for holder in &self.clock_holders {
            if self.irregular_clocks.range(holder.ids.clone()).next().is_some()
                && read.range(holder.ids.clone()).next().is_none()
            {
                self.lessons.decorative_clocks.insert(holder.name.clone());
            }
        }
    }

    /// UPPAAL calls these by itself.
    pub fn check_start_functions(&mut self) {
        let scopes: Vec<_> =
            self.process_origins.iter().map(|origin| origin.0).chain([self.names.current]).collect();
        for (scope, name) in
            scopes.into_iter().flat_map(|scope| [(scope, "__ON_CONSTRUCT__"), (scope, "__ON_BEGIN__")])
        {
            let Some(entry) =
                self.names.member(scope, name).filter(|entry| matches!(entry.symbol, Symbol::Routine(_)))
            else {
                continue;
            };
            let (span, outer) = (entry.span, std::mem::replace(&mut self.names.current, scope));
            let call =
                self.call(&ast::Expr { kind: ExprKind::Name(name.into()), span, height: 1 }, &[], span);
            if !self.mutations(call).is_empty() {
                self.game.obstacles.push(Obstacle { reason: START_FUNCTION.into(), span });
            }
            (self.names.current, self.write) = (outer, None);
        }
    }

    pub fn find_obstacles(&mut self) {
        if !self.unknowns.is_empty() {
            let game = &self.game;
            let mut code: Vec<&Expr> = conditions(game)
                .flat_map(parts)
                .chain(&game.before_update)
                .chain(&game.after_update)
                .collect();
            for location in game.processes.iter().flat_map(|process| &process.locations) {
                for rate in &location.rates {
                    code.extend(
                        rate.clock.subscripts.iter().map(|subscript| &subscript.value).chain([&rate.value]),
                    );
                }
                for action in location.outgoing.iter().map(|&action| &game.actions[action]) {
                    code.extend(
                        action
                            .sync
                            .iter()
                            .flat_map(|sync| &sync.channel.subscripts)
                            .map(|subscript| &subscript.value),
                    );
                    code.extend(action.edges.iter().flat_map(|&edge| &game.edges[edge].update));
                }
            }
            let found: Vec<_> = code.into_iter().filter_map(|expr| self.facts(expr).obstacle()).collect();
            self.game.obstacles.extend(found);
        }
        self.game.obstacles.sort_by_key(|obstacle| obstacle.span);
        self.game.obstacles.dedup();
    }
}
