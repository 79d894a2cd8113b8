//! The command lines of `tests/models/faults/cases.jsonl`, each of which must get a certain answer.

use regex_lite::Regex;
use serde::Deserialize;

use crate::common::{Scratch, command, corpus, is_long_run, models, output_of};
use crate::families;
use crate::measure::measure;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    topic: String,
    why: String,
    /// A large model to write first.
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
    /// The most processor time, which a busy machine does not lengthen.
    seconds: Option<f64>,
    mib: Option<f64>,
    /// Only for a long run.
    #[serde(default)]
    slow: bool,
}

/// Only a run that hangs takes so long.
const PATIENCE_SECONDS: f64 = 300.0;
const MOST_MEBIBYTES: f64 = 2000.0;

fn large_model(kind: &str, n: u32) -> Option<String> {
    let (step, top) =
        ("clock t; process U() { state A, B; init A; trans A -> B { guard t >= 1; }; }\n", n - 1);
    Some(match kind {
        "idle" => format!("{step}process P(const int[0,{top}] i) {{ state A; init A; }} system U, P;"),
        "selects" => format!(
            "{step}int v; process P(const int[0,{top}] i) {{
              state A; init A; trans A -u-> A {{ select j : int[0,999]; assign v = j; }}; }} system U, P;"
        ),
        "steps" => format!(
            "clock t; int[0,{n}] c; process U() {{ state A, B; init A;
              trans A -> A {{ guard t >= 1 && c < {n}; assign t = 0, c++; }}, A -> B {{ guard c == {n}; }}; }} system U;"
        ),
        "polled" => format!(
            "{step}chan go, cd[{n}]; int j;
            process Bus() {{ state A, B; init A; trans A -> B {{ sync go?; }}, B -> B {{ sync cd[j]!; assign j++; }}; }}
            process S(const int[0,{top}] i) {{ clock x; state A, B {{ x <= 4 }}; init A;
              trans A -> B {{ sync go!; assign x = 0; }}, A -> A {{ sync cd[i]?; assign x = 0; }},
                    B -> A {{ sync cd[i]?; assign x = 0; }}; }} system U, Bus, S;"
        ),
        _ => return None,
    })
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
        models("faults").read_dir().unwrap().for_each(|entry| link(&entry.unwrap().path()));
        if let Some(name) = &self.make {
            let (kind, size) = name.split_once('-').unwrap();
            match large_model(kind, size.parse().unwrap()) {
                Some(text) => _ = scratch.file(&format!("{name}.xta"), text),
                None => _ = families::write(name, scratch.path("").as_ref()).unwrap(),
            }
        }
        Some(scratch)
    }

    /// What is wrong with the answer.
    fn faults(&self) -> Vec<String> {
        let Some(folder) = self.folder() else { return Vec::new() };
        let command = |line: &str| {
            let mut command = command();
            command.current_dir(folder.path("")).args(shlex::split(line).unwrap());
            command
        };
        if let Some(line) = &self.before {
            folder.file("before.json", output_of(&mut command(line)).stdout);
        }
        let Some(run) = measure(&mut command(&self.run), PATIENCE_SECONDS) else {
            return vec!["it hangs".into()];
        };
        crate::schema::assert_valid(&run.stdout);
        let both = run.stdout + &run.stderr;
        let is_in = |text: &str, pattern: &str| Regex::new(pattern).unwrap().is_match(text);
        let mut faults = Vec::new();
        faults.extend(self.has.iter().filter(|it| !is_in(&both, it)).map(|it| format!("no `{it}`")));
        faults.extend(self.lacks.iter().filter(|it| is_in(&both, it)).map(|it| format!("it has `{it}`")));
        faults.extend(
            self.stderr
                .iter()
                .filter(|it| !is_in(&run.stderr, it))
                .map(|it| format!("no `{it}` on standard error")),
        );
        if !run.status.code().is_some_and(|code| self.exit.contains(&code)) || both.contains("internal-error")
        {
            faults.push(format!("{} with: {both}", run.status));
        }
        if self.seconds.is_some_and(|most| run.processor_seconds > most) {
            faults.push(format!("{:.1} s", run.processor_seconds));
        }
        if run.mebibytes > self.mib.unwrap_or(MOST_MEBIBYTES) {
            faults.push(format!("{:.0} MiB", run.mebibytes));
        }
        faults
    }
}

const TOPICS: [&str; 5] = ["answers", "limits", "practice", "scale", "compatibility"];

fn check(topic: &str) {
    let text = std::fs::read_to_string(models("faults/cases.jsonl")).unwrap();
    let cases: Vec<Case> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.iter().all(|it| TOPICS.contains(&it.topic.as_str())), "a topic has no test");
    let cases = Vec::from_iter(cases.iter().filter(|it| it.topic == topic && (!it.slow || is_long_run())));
    let faults = |case: &&Case| Vec::from_iter(case.faults().iter().map(|it| format!("{}: {it}", case.why)));
    let faults = Vec::from_iter(cases.iter().flat_map(faults));
    assert!(!cases.is_empty() && faults.is_empty(), "{}", faults.join("\n"));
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
