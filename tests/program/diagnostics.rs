//! Each kind of diagnostic, as the user sees it.

use crate::common::{Scratch, assert_current, clockplan, command, output_of, root};

const OUTPUT: &str = "--- standard error\n";

/// A case is a command, then `--- name` and the text of each file.
fn run(case: &str) -> String {
    let (scratch, mut parts) = (Scratch::new(), case.split("\n--- "));
    let arguments = parts.next().unwrap().trim().split(' ');
    for (name, text) in parts.filter_map(|part| part.split_once('\n')) {
        scratch.file(name, text);
    }
    let stderr = output_of(command().current_dir(scratch.folder()).args(arguments)).stderr;
    stderr.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

#[test]
fn each_kind_has_its_text() {
    let (path, mut current) = (root().join("tests/diagnostics.txt"), String::new());
    for case in std::fs::read_to_string(&path).unwrap().split("$ clockplan ").skip(1) {
        let input = case.split_once(OUTPUT).map_or(case, |(input, _)| input);
        current += &format!("$ clockplan {}\n{OUTPUT}{}\n\n", input.trim_end(), run(input).trim());
    }
    assert_current(&path, current.trim_end().to_owned() + "\n");
    let rows = include_str!("../../docs/diagnostics.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    // No input is known to cause an internal error.
    let is_missing = |code: &&str| *code != "internal-error" && !current.contains(&format!("[{code}]"));
    let missing: Vec<&str> = rows.filter(is_missing).collect();
    assert_eq!(missing, [""; 0], "these codes have no case");
}

#[test]
fn control_characters_of_an_input_stay_text() {
    let scratch = Scratch::new();
    let model = "// \x1b[2J\nprocess P() { state A; init A; } system P;";
    let (model, queries) = (
        scratch.file("m\x07.xta", model),
        scratch.file("m.q", "\x1b[31mE<> P.A\nE<> \"\u{9b}\x08\" == P.A\n"),
    );
    for command in ["verify", "verify --json", "check", "verifyta", "export --to xta", "export --to q"] {
        let output = clockplan(command.split(' ').chain([model.as_str(), &queries]));
        let text = output.stdout + &output.stderr;
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{command}: {text:?}");
    }
    assert_eq!(
        clockplan(["verify", "--json", &model, &queries]).json()["results"][0]["query"],
        "\x1b[31mE<> P.A"
    );
}
