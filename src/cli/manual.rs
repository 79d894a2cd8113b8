//! `clockplan completions` and `clockplan man`

use clap_complete::Shell;

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  clockplan completions bash > ~/.local/share/bash-completion/completions/clockplan"
)]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn script(&self, mut program: clap::Command) -> String {
        let (name, mut script) = (program.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }
}

/// Print the manual page, with all commands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  clockplan man | man -l -")]
pub struct Man {}

/// One page: the program's, then a section for each command.
pub fn man_page(program: clap::Command) -> std::io::Result<String> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let mut page = Vec::new();
    let whole = clap_mangen::Man::new(program.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).into_owned() + &examples(&program);
    for command in program.get_subcommands() {
        let (man, mut part) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render_description_section(&mut part)?;
        man.render_synopsis_section(&mut part)?;
        man.render_options_section(&mut part)?;
        page += &format!(".SH \"CLOCKPLAN {}\"\n", command.get_name().to_uppercase());
        page += &(String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS ") + &examples(command));
    }
    Ok(page)
}

/// What `--help` ends with, line for line.
fn examples(command: &clap::Command) -> String {
    let text = command.get_after_help().map_or(String::new(), ToString::to_string);
    let lines: String = text.lines().map(|line| format!("\\&{}\n", line.replace('-', "\\-"))).collect();
    format!(".PP\n.nf\n{lines}.fi\n")
}
