//! Who owns the edges under `--controller`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compiler::Compiler;
use super::traffic::{ChannelUsers, traffic};
use crate::limits::budgets::caps;
use crate::model::{Game, Owner};
use crate::source::{Code, Diagnostic, did_you_mean};

fn without_spaces(name: &str) -> String {
    name.split_whitespace().collect()
}

impl Compiler {
    /// Each process goes by its own name, its entry of the system line, and its template.
    fn names_of<'a>(&'a self, game: &'a Game) -> impl Iterator<Item = [&'a str; 3]> {
        let processes = game.processes.iter().zip(&self.process_origins);
        processes.map(|(process, (_, entry))| [process.name.as_str(), entry, &process.template])
    }

    /// For each process, whether it is listed.
    pub fn processes_named(&self, game: &Game, listed: &[String]) -> Vec<bool> {
        let listed: FxHashSet<String> = listed.iter().map(|name| without_spaces(name)).collect();
        self.names_of(game).map(|own| own.iter().any(|&name| listed.contains(name))).collect()
    }

    pub fn assign_owners(&mut self, controller: Option<&[String]>) {
        let Some(listed) = controller else { return };
        let controls = self.processes_named(&self.game, listed);
        let known: FxHashSet<&str> = self.names_of(&self.game).flatten().collect();
        let unknown = listed.iter().map(|name| without_spaces(name)).filter(|name| !known.contains(&**name));
        let errors = unknown.take(caps::ERRORS).map(|name| {
            let message = format!("the system has no process or template `{name}` to be the controller");
            Diagnostic::error(Code::BadOption, message)
                .help("with --controller, name what the `system` line lists")
                .maybe_help(did_you_mean(&name, known.iter().copied()))
        });
        errors.collect::<Vec<_>>().into_iter().for_each(|error| self.report(error));

        let owner = |is_controller| if is_controller { Owner::Controller } else { Owner::Environment };
        for action in self.game.actions.iter_mut().filter(|action| !action.receives()) {
            action.owner = owner(controls[action.process.index()]);
        }
        let senders = traffic::<1>(&self.game, &mut self.watch, |action| action.is_step().then_some(0));
        let mut heard = FxHashMap::<_, ChannelUsers>::default();
        for id in self.game.actions.indices().take_while(|_| self.watch.allows(1)) {
            let (game, action) = (&self.game, &self.game.actions[id]);
            let Some(sync) = action.sync.as_ref().filter(|_| action.receives()) else { continue };
            let users = heard.entry(sync.channel.pattern()).or_insert_with(|| {
                let mut users = ChannelUsers::default();
                action
                    .channels()
                    .filter_map(|it| senders.get(&it))
                    .for_each(|&[more]| users.join(game, more));
                users
            });
            // A process cannot answer itself.
            let is_answer = users.actions(game).any(|sender| sender.process != action.process);
            self.game.actions[id].owner = owner(is_answer);
        }
    }
}
