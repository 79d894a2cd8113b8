//! Checks the templates and instances that the system does not use, and leaves no trace of them in the game.

use rustc_hash::FxHashSet;

use super::automaton::NewProcess;
use super::compiler::Compiler;
use super::scope::Symbol;
use super::system::parameters_of;
use crate::model::Game;
use crate::source::Span;

/// What drops all that compiling adds to the game from now on.
fn undoing(game: &Game) -> impl FnOnce(&mut Game) + use<> {
    macro_rules! truncating {
        ($($list:ident),*) => {{
            $(let $list = game.$list.len();)*
            move |game: &mut Game| {
                $(game.$list.truncate($list);)*
                game.initial_clocks.retain(|clock, _| clock.index() < game.clocks.len());
            }
        }};
    }
    truncating!(processes, actions, edges, clocks, channels, cells, constants, locals, functions, obstacles)
}

impl Compiler {
    /// The rest of the compiler is copied. The game and the names are too large for that, so they are lent.
    pub fn rehearse(&mut self, blueprints: &[Symbol], used: &mut FxHashSet<Span>) {
        let is_unused = |symbol: &Symbol, used: &FxHashSet<Span>| {
            parameters_of(symbol).is_some_and(|(name, _)| !used.contains(&name.span))
        };
        if self.is_exhausted() || !blueprints.iter().any(|symbol| is_unused(symbol, used)) {
            return;
        }
        let (undo, scopes) = (undoing(&self.game), self.names.scope_count());
        let (game, names) = (std::mem::take(&mut self.game), std::mem::take(&mut self.names));
        let mut stage = self.clone();
        (stage.game, stage.names, stage.is_rehearsal) = (game, names, true);
        for symbol in blueprints.iter().rev() {
            if let Some((name, _)) = parameters_of(symbol).filter(|_| is_unused(symbol, used)) {
                let new_process = NewProcess { name: name.text.clone(), entry: name.clone(), priority: 0 };
                stage.instantiate(symbol, None, &new_process, used);
            }
        }
        (self.game, self.names, self.watch) = (stage.game, stage.names, stage.watch);
        undo(&mut self.game);
        self.names.truncate(scopes);
        (self.edits, self.reserved_names) = (stage.edits, stage.reserved_names);
        let found = stage.diagnostics.into_iter().skip(self.diagnostics.len());
        found.for_each(|diagnostic| self.report(diagnostic));
    }
}
