//! Tells statistical decoration from what bears on the behaviour and is not analysed.

use super::compiler::Compiler;
use super::scope::Symbol;
use crate::model::{Action, Condition, Expr, Obstacle, Range, Rate, ValueRanges};
use crate::syntax::ast::{self, ExprKind};

const START_FUNCTION: &str = "a function that sets variables before the first state is not analysed";

impl Compiler {
    /// A clock that breaks the rules of timed automata is harmless if no guard or invariant reads it.
    pub fn find_decorative_clocks(&mut self) {
        if self.has_errors || !self.may_go_on() {
            return;
        }
        let mut ranges = None;
        for rate in self.game.rates().filter(|rate| !matches!(rate.value, Expr::Const(_))) {
            let range = ranges.get_or_insert_with(|| ValueRanges::new(&self.game, &[])).of(&rate.value);
            if !Range::BOOL.includes(range) {
                self.irregular_clocks.insert(rate.clock.base.index());
            }
        }
        if self.irregular_clocks.is_empty() {
            return;
        }
        let bounds = self.game.conditions().flat_map(Condition::clock_bounds);
        let read = std::collections::BTreeSet::from_iter(
            bounds.flat_map(|it| [it.left.base.index(), it.right.base.index()]),
        );
        for holder in &self.clock_holders {
            if self.irregular_clocks.range(holder.ids.clone()).next().is_some()
                && read.range(holder.ids.clone()).next().is_none()
            {
                self.discoveries.decorative_clocks.insert(holder.name.clone());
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
            (self.names.current, self.first_write) = (outer, None);
        }
    }

    pub fn find_obstacles(&mut self) {
        if !self.unknowns.is_empty() {
            let game = &self.game;
            let code = game
                .conditions()
                .flat_map(Condition::parts)
                .chain(game.hooks())
                .chain(game.rates().flat_map(Rate::parts))
                .chain(game.live_actions().flat_map(Action::channel_subscripts))
                .chain(game.live_actions().flat_map(|action| game.updates_of(action)));
            let found: Vec<_> = code.filter_map(|expr| self.facts(expr).obstacle()).collect();
            self.game.obstacles.extend(found);
        }
        self.game.obstacles.sort_by_key(|obstacle| obstacle.span);
        self.game.obstacles.dedup();
    }
}
