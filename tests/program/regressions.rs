//! The command lines of `tests/models/regressions/cases.jsonl`, each of which must get a certain answer.

use regex_lite::Regex;
use serde::Deserialize;

use crate::common::limits::STEP;
use crate::common::{Scratch, command, corpus, models, output_and_usage, output_of};
use crate::families;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    topic: String,
    why: String,
    /// A model to write first: `polled-N`, or a member of a family.
    make: Option<String>,
    /// A command line whose output is saved as `before.json`.
    before: Option<String>,
    /// The command line. `cases/` and `corpus/` are those folders.
    run: String,
    /// The exit codes that are right.
    exit: Vec<i32>,
    /// Patterns for both streams together.
    #[serde(default)]
    has: Vec<String>,
    #[serde(default)]
    lacks: Vec<String>,
    /// A pattern for standard error.
    stderr: Option<String>,
    /// For a command with a `--timeout`: the most processor time, which a busy machine does not lengthen.
    seconds: Option<f64>,
}

const MOST_MEBIBYTES: f64 = 2000.0;

/// A bus polls so many stations, each on its own channel.
fn polled(stations: &str) -> String {
    format!(
        "{STEP}const int N = {stations}; chan go, cd[N]; int j;
        process Bus() {{ state A, B; init A; trans A -> B {{ sync go?; }}, B -> B {{ sync cd[j]!; assign j++; }}; }}
        process S(const int[0,N-1] i) {{ clock x; state A, B {{ x <= 4 }}; init A;
          trans A -> B {{ sync go!; assign x = 0; }}, A -> A {{ sync cd[i]?; assign x = 0; }},
                B -> A {{ sync cd[i]?; assign x = 0; }}; }} system U, Bus, S;"
    )
}

impl Case {
    /// A folder with all that the command lines name. `None` without the corpus, if they need it.
    fn folder(&self) -> Option<Scratch> {
        let scratch = Scratch::new();
        let link = |path: &std::path::Path| {
            std::os::unix::fs::symlink(path, scratch.path(path.file_name().unwrap().to_str().unwrap()))
                .unwrap();
        };
        if self.run.contains(" corpus/") {
            link(&corpus("")?);
        }
        link(&models("cases"));
        models("regressions").read_dir().unwrap().for_each(|entry| link(&entry.unwrap().path()));
        if let Some(name) = &self.make {
            match name.strip_prefix("polled-") {
                Some(stations) => _ = scratch.file(&format!("{name}.xta"), polled(stations)),
                None => _ = families::write(name, scratch.folder()).unwrap(),
            }
        }
        Some(scratch)
    }

    /// What is wrong with the answer.
    fn complaints(&self) -> Vec<String> {
        let Some(folder) = self.folder() else { return Vec::new() };
        let command = |line: &str| {
            let mut command = command();
            command.current_dir(folder.folder()).args(shlex::split(line).unwrap());
            command
        };
        if let Some(line) = &self.before {
            folder.file("before.json", output_of(&mut command(line)).stdout);
        }
        let (run, usage) = output_and_usage(&mut command(&self.run));
        let both = run.stdout + &run.stderr;
        let is_in = |text: &str, pattern: &str| Regex::new(pattern).unwrap().is_match(text);
        let mut complaints = Vec::new();
        complaints.extend(self.has.iter().filter(|it| !is_in(&both, it)).map(|it| format!("no `{it}`")));
        complaints.extend(self.lacks.iter().filter(|it| is_in(&both, it)).map(|it| format!("it has `{it}`")));
        complaints.extend(
            self.stderr
                .iter()
                .filter(|it| !is_in(&run.stderr, it))
                .map(|it| format!("no `{it}` on standard error")),
        );
        if !self.exit.contains(&run.code) {
            complaints.push(format!("exit code {} with: {both}", run.code));
        }
        if self.seconds.is_some_and(|most| usage.processor_seconds > most) {
            complaints.push(format!("{:.1} s", usage.processor_seconds));
        }
        if usage.mebibytes > MOST_MEBIBYTES {
            complaints.push(format!("{:.0} MiB", usage.mebibytes));
        }
        complaints
    }
}

const TOPICS: [&str; 5] = ["answers", "limits", "practice", "scale", "compatibility"];

fn check(topic: &str) {
    let text = std::fs::read_to_string(models("regressions/cases.jsonl")).unwrap();
    let cases: Vec<Case> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.iter().all(|it| TOPICS.contains(&it.topic.as_str())), "a topic has no test");
    let cases = Vec::from_iter(cases.iter().filter(|it| it.topic == topic));
    let complaints =
        |case: &&Case| Vec::from_iter(case.complaints().iter().map(|it| format!("{}: {it}", case.why)));
    let complaints = Vec::from_iter(cases.iter().flat_map(complaints));
    assert!(!cases.is_empty() && complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn answers() {
    check("answers");
}

#[test]
fn limits() {
    check("limits");
}

#[test]
fn practice() {
    check("practice");
}

#[test]
fn scale() {
    check("scale");
}

#[test]
fn compatibility() {
    check("compatibility");
}
