//! Runs the commands that the README, the docs and `--help` show.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and the lines after it are its
//! output, in which `...` stands for any part of a line, or alone for any lines.
//! A block below `<!-- file: NAME -->` is saved under that name, and one below `<!-- output of: COMMAND -->` is
//! that command's output.

use std::path::PathBuf;

use snapbox::Data;
use snapbox::filter::NormalizeToExpected;

use crate::common::shell::Shell;
use crate::common::{PLANNER, assert_current, clockplan, root, skip};

fn pages() -> Vec<PathBuf> {
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// What a command has printed, with the parts left out that `shown` leaves out.
fn abridged(printed: &str, shown: &str) -> String {
    let pattern = |line: &str| if line == "..." { line.to_owned() } else { line.replace("...", "[..]") };
    let pattern = Data::text(Vec::from_iter(shown.lines().map(pattern)).join("\n"));
    let abridged = NormalizeToExpected::new().redact().normalize(Data::text(printed.trim_end()), &pattern);
    abridged.render().unwrap().replace("[..]", "...")
}

/// The page with what its commands print now.
fn refreshed(page: &str, commands: &mut usize) -> String {
    let shell = Shell::new();
    let mut output = |command: &str, shown: &str| {
        if command.contains("spread.jsonl") && shell.run("parallel --version | grep GNU").code != 0 {
            skip("there is no GNU parallel");
            return shown.to_owned();
        }
        *commands += 1;
        abridged(&shell.run(command).stdout, shown.trim_end())
    };
    let mut pieces: Vec<String> = page.split("\n```").map(str::to_owned).collect();
    for pair in pieces.chunks_exact_mut(2) {
        let (language, block) = pair[1].split_once('\n').unwrap_or_default();
        let note = |kind: &str| pair[0].lines().last()?.strip_prefix(kind)?.strip_suffix(" -->");
        if let Some(name) = note("<!-- file: ") {
            shell.0.file(name, format!("{block}\n"));
        } else if let Some(command) = note("<!-- output of: ") {
            pair[1] = format!("{language}\n{}", output(command, block));
        } else if language == "console" {
            let mut current = language.to_owned();
            for exchange in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                current += format!("\n$ {command}\n{}", output(command, shown)).trim_end();
                current += &exchange[exchange.trim_end().len()..];
            }
            pair[1] = current;
        }
    }
    pieces.join("\n```")
}

#[test]
fn commands_print_what_the_docs_show() {
    let mut commands = 0;
    for page in pages() {
        assert_current(&page, refreshed(&std::fs::read_to_string(&page).unwrap(), &mut commands));
    }
    assert!(commands >= 15, "only {commands} commands were found");
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let shell = Shell::new();
    shell.run("clockplan plan uppaal-models/trajectory-planner.xml --svg plan.svg");
    assert_current(&root().join("docs/plan.svg"), shell.0.read("plan.svg"));
}

#[test]
fn each_command_has_an_example_that_runs_and_options_that_are_documented() {
    let docs: String = pages().iter().map(|page| std::fs::read_to_string(page).unwrap()).collect();
    let overview = clockplan(["--help"]).stdout;
    let listed =
        overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"plan"));
    for command in commands.into_iter().filter(|it| !["", "help"].contains(it)) {
        let (shell, help) = (Shell::new(), clockplan([command, "--help"]).stdout);
        shell.run("mkdir -p .local/share/bash-completion/completions");
        let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  clockplan ")).collect();
        assert!(!examples.is_empty(), "{command} has no example");
        for example in examples {
            let output = shell.run(example.split(" | ").next().unwrap());
            assert!(output.code <= 1 && !output.stdout.contains("error["), "{example}: {}", output.stdout);
        }
        let options =
            help.lines().filter_map(|line| line.trim_start().strip_prefix("--")?.split([' ', '[']).next());
        options.for_each(|option| {
            assert!(docs.contains(&format!("--{option}")), "--{option} is not in the docs")
        });
    }
}

#[test]
fn each_json_field_is_documented() {
    fn check(json: &serde_json::Value, page: &str) {
        json.as_array().into_iter().flatten().for_each(|item| check(item, page));
        for (field, value) in json.as_object().into_iter().flatten() {
            assert!(page.contains(&format!("`{field}`")), "`{field}` is not in docs/json.md");
            if !["set", "select", "strategy"].contains(&field.as_str()) {
                check(value, page);
            }
        }
    }
    let page = std::fs::read_to_string(root().join("docs/json.md")).unwrap();
    for arguments in [
        &["check", "--query", "E<> z"][..],
        &["plan", "--all", "--prefer", "margin", "--anchor", "Planner.Off"],
        &["plan", "--set", "D=36", "--horizon", "90"],
        &["plan", "--engine", "paper", "--k-max", "3"],
        &["compare"],
        &["verify", "--trace", "--strategy"],
        &[
            "verify",
            "--trace",
            "--query",
            "sup: x",
            "--query",
            "bounds{Updater.Update}: y",
            "--query",
            "E[] true",
        ],
    ] {
        check(&clockplan(arguments.iter().chain(&[PLANNER, "--json"])).json(), &page);
    }
}
