//! Who owns the edges under `--controller`.

use super::compiler::Compiler;
use crate::model::Owner;
use crate::source::{Code, Diagnostic, did_you_mean};

impl Compiler {
    /// Each name is that of a process, an entry of the system line, or a template.
    pub fn assign_owners(&mut self, controller: Option<&[String]>) {
        let Some(listed) = controller else { return };
        let names: Vec<[&str; 3]> = (self.game.processes.iter().zip(&self.process_origins))
            .map(|(process, (_, entry))| [process.name.as_str(), entry, &process.template])
            .collect();
        let listed: Vec<String> = listed.iter().map(|name| name.replace(char::is_whitespace, "")).collect();
        let controls: Vec<bool> =
            names.iter().map(|own| listed.iter().any(|name| own.contains(&name.as_str()))).collect();
        let unknown =
            listed.iter().filter(|name| !names.iter().flatten().any(|known| known == name)).map(|name| {
                let help = did_you_mean(name, names.iter().flatten().copied());
                Diagnostic::error(
                    Code::BadOption,
                    format!("--controller: the system has no process or template `{name}`"),
                )
                .help(help.unwrap_or_else(|| "name what the `system` line lists".into()))
            });
        unknown.collect::<Vec<_>>().into_iter().for_each(|error| self.report(error));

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
