//! Who owns the edges under `--controller`.

use rustc_hash::FxHashSet;

use super::compiler::Compiler;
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
        // For each channel, up to two processes of the controller that send on it: one cannot answer itself.
        let mut senders = vec![Vec::new(); self.game.channels.len()];
        for action in self.game.actions.iter_mut().filter(|action| !action.receives()) {
            action.owner = owner(controls[action.process.index()]);
            for channel in action.channels().filter(|_| action.is_step()) {
                let known = &mut senders[channel.index()];
                if known.len() < 2 && !known.contains(&action.process) {
                    known.push(action.process);
                }
            }
        }
        for action in self.game.actions.iter_mut().filter(|action| action.receives()) {
            let is_answer = action
                .channels()
                .flat_map(|channel| &senders[channel.index()])
                .any(|&by| by != action.process);
            action.owner = owner(is_answer);
        }
    }
}
