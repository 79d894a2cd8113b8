//! Sweeps that are stopped, and go on with `--resume`.

use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::common::limits::*;
use crate::common::{Output, PLANNER, Scratch, command, json_lines, output_of, wait_until};

/// The answers in the whole lines of a journal, in the order in which they came.
pub fn kept(journal: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(journal).unwrap_or_default();
    let lines = text.split_inclusive('\n').skip(1).filter(|line| line.ends_with('\n'));
    lines.map(|line| serde_json::from_str::<Value>(line).unwrap()["answer"].clone()).collect()
}

pub fn values(answers: &[Value]) -> Vec<i64> {
    answers.iter().map(|it| it["set"]["D"].as_i64().unwrap()).collect()
}

fn in_folder(scratch: &Scratch, line: &str) -> Command {
    let mut command = command();
    command.current_dir(scratch.folder()).args(line.split(' '));
    command
}

fn run(scratch: &Scratch, line: &str) -> Output {
    output_of(&mut in_folder(scratch, line))
}

fn with_planner() -> Scratch {
    let scratch = Scratch::new();
    std::fs::copy(PLANNER, scratch.path("m.xml")).unwrap();
    scratch
}

/// The values after the first finish while it runs, so they cannot be printed yet.
#[cfg(target_os = "linux")]
fn stop_while_the_first_value_runs(stop: impl FnOnce(&mut Child)) {
    let scratch = Scratch::new();
    scratch.file("m.xta", endless_if("D == 0"));
    let journal = scratch.path("journal");
    let line = format!(
        "verify m.xta --query={ENDLESS_QUERY} --set=D=0..4 --threads=2 --timeout=60 --json --resume=journal"
    );
    let mut sweep = in_folder(&scratch, &line).stdout(Stdio::null()).spawn().unwrap();
    wait_until("four answers are kept", || kept(&journal).len() >= 4);
    stop(&mut sweep);
    sweep.wait().unwrap();
    assert_eq!(values(&kept(&journal)), [1, 2, 3, 4]);

    let mut cramped = command_after(&format!("ulimit -v {FEW_KIBIBYTES}"));
    let resumed = output_of(cramped.current_dir(scratch.folder()).args(line.split(' ')));
    let mut printed = json_lines(&resumed.stdout);
    assert_eq!((resumed.code, values(&printed)), (3, vec![0, 1, 2, 3, 4]));
    assert_eq!(
        printed[0]["results"][0]["reason"],
        "the memory limit was reached (--memory, or what the machine has)"
    );
    printed.rotate_left(1);
    assert_eq!(kept(&journal), printed, "only the first value runs again");
}

#[cfg(target_os = "linux")]
#[test]
fn a_killed_sweep_loses_no_answer() {
    stop_while_the_first_value_runs(|sweep| sweep.kill().unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_value_runs_again() {
    stop_while_the_first_value_runs(|sweep| crate::common::interrupt(sweep));
}

#[test]
fn a_journal_that_is_cut_anywhere_gives_the_same_output() {
    for form in ["--json", "--svg=sweep.svg"] {
        let scratch = Scratch::new();
        // Each value gets a warning about `i`.
        scratch.file(
            "m.xta",
            "const int D = 0; clock t; int[1,3] i;
            process U() { state A, B; init A; trans A -> B { guard t >= 3 && t <= 4 - D; }; }
            system U;",
        );
        let plain = format!("plan m.xta --set=D=0..2 --goal=U.B --threads=1 {form}");
        let all_of = |line: &str| {
            let _ = std::fs::remove_file(scratch.path("sweep.svg"));
            let Output { code, stdout, stderr } = run(&scratch, line);
            (code, stdout, stderr, std::fs::read_to_string(scratch.path("sweep.svg")).ok())
        };
        let (expected, resuming) = (all_of(&plain), format!("{plain} --resume=journal"));
        assert!(expected.0 == 1 && expected.2.contains("warning["), "{expected:?}");
        assert_eq!(all_of(&resuming), expected);
        let whole = std::fs::read(scratch.path("journal")).unwrap();
        let line_ends = (0..whole.len()).filter(|&at| whole[at] == b'\n');
        for cut in line_ends.flat_map(|end| [end - 20, end, end + 1]).chain([0]) {
            scratch.file("journal", &whole[..cut]);
            assert_eq!(all_of(&resuming), expected, "cut at {cut}");
            assert!(std::fs::read(scratch.path("journal")).unwrap() == whole, "cut at {cut}");
        }
    }
}

#[test]
fn only_the_journal_of_the_same_sweep_is_used() {
    let (scratch, sweep) = (with_planner(), "plan m.xml --set=D=1..2 --resume=journal");
    let assert_refused = |line: &str, cause: &str| {
        let files = || ["journal", "m.xml"].map(|name| std::fs::read(scratch.path(name)).unwrap());
        let (before, output) = (files(), run(&scratch, line));
        assert_eq!((output.code, output.stdout.as_str()), (2, ""), "{line}");
        assert!(output.stderr.contains(cause), "{line}: {}", output.stderr);
        assert!(files() == before, "{line}");
    };
    assert_eq!(run(&scratch, sweep).code, 0);
    assert_refused(&format!("{sweep} --horizon=3"), "another command line");
    assert_refused(&format!("{sweep} --svg=journal"), "the same name");
    assert_refused("plan m.xml --set=D=1 --resume=journal", "is for a sweep");
    assert_refused("plan m.xml --set=D=1..2 --resume=m.xml", "it is an input");
    let journal = scratch.read("journal");
    for (text, cause) in [
        (journal.replacen(env!("CARGO_PKG_VERSION"), "0.0.1", 1), "from clockplan 0.0.1"),
        (journal.replacen("\"index\"", "index", 1), "line 2 is damaged"),
        ("notes\n".to_owned(), "not written by --resume"),
        ("notes".to_owned(), "not written by --resume"),
    ] {
        scratch.file("journal", text);
        assert_refused(sweep, cause);
    }
    scratch.file("journal", journal);
    scratch.file("m.xml", std::fs::read_to_string(PLANNER).unwrap() + "\n");
    assert_refused(sweep, "has changed");

    let shared = std::fs::File::create(scratch.path("journal")).unwrap();
    assert!(
        output_of(in_folder(&scratch, sweep).stdout(shared)).stderr.contains("the output goes there too")
    );
}

#[cfg(unix)]
#[test]
fn a_journal_that_cannot_grow_is_an_error_and_the_answers_are_printed() {
    let (scratch, line) = (with_planner(), "plan m.xml --set=D=1..9 --json --resume=journal");
    let output = output_of(
        command_after("trap '' XFSZ; ulimit -f 2").current_dir(scratch.folder()).args(line.split(' ')),
    );
    assert_eq!((output.code, output.stdout.lines().count()), (2, 9));
    assert!(output.stderr.contains("cannot write journal"), "{}", output.stderr);
    assert_eq!(run(&scratch, line).stdout, output.stdout);
}
