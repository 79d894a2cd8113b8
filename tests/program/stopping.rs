//! A limit, a signal or a closed pipe ends the work, and what was found is kept.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use serde_json::json;

use crate::common::limits::*;
use crate::common::*;

#[test]
fn limits_give_undecided_and_keep_what_was_found() {
    let scratch = Scratch::new();
    let model = scratch.file("endless.xta", endless_if("true"));
    let verify = |limit: [&str; 2]| {
        clockplan(
            ["verify", &model, "--query", "E<> a == 1", "--query", ENDLESS_QUERY, "--json"]
                .iter()
                .chain(&limit),
        )
    };
    let output = verify(["--timeout", "1"]);
    let results = &output.json()["results"];
    assert_eq!([&results[0]["result"], &results[1]["result"]], ["satisfied", "undecided"]);
    assert!(results[1]["reason"].as_str().unwrap().contains("--timeout"));
    assert_eq!((output.code, output.stderr.as_str()), (3, ""), "a pipe gets no progress line");

    let output = verify(["--memory", "1"]);
    assert!(output.code == 3 && output.json()["results"][1]["reason"].as_str().unwrap().contains("--memory"));
    let output = clockplan(["plan", PLANNER, "--timeout", "0", "--json"]);
    assert_eq!((output.code, &output.json()["result"]), (3, &json!("undecided")));
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_is_a_limit_and_no_crash() {
    let scratch = Scratch::new();
    // Large states fill memory soon.
    let model = scratch.file(
        "endless.xta",
        format!("int wide[20000]; {}", endless_if("true").replace("a++", "wide[a++ % 20000]++")),
    );
    for kibibytes in [150_000, 270_000, 550_000] {
        let limited =
            |arguments: &[&str]| output_of(command_after(&format!("ulimit -v {kibibytes}")).args(arguments));
        let output = limited(&["verify", &model, "--query", ENDLESS_QUERY, "--timeout", "60"]);
        assert!(
            output.code == 3 && output.stdout.contains("memory limit"),
            "{}{}",
            output.stdout,
            output.stderr
        );
        assert_eq!(limited(&["plan", PLANNER]).code, 0, "with {kibibytes} KiB");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_keeps_the_answers_so_far() {
    let scratch = Scratch::new();
    let arguments = [
        "verify",
        &scratch.file("endless.xta", endless_if("true")),
        "--query",
        "A<> a == 0",
        "--query",
        ENDLESS_QUERY,
    ];
    let mut child =
        command().args(arguments).args(["--timeout", "60"]).stdout(Stdio::piped()).spawn().unwrap();
    let (mut reader, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    reader.read_line(&mut text).unwrap();
    interrupt(&child);
    reader.read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(text.starts_with("A<> a == 0\n  satisfied") && text.contains("undecided: interrupted"), "{text}");
}

#[test]
fn a_closed_pipe_ends_the_work_quietly() {
    let scratch = Scratch::new();
    let model = scratch.file("endless.xta", endless_if("true"));
    for arguments in
        [&["verify", &model, "--query", "A<> a == 0", "--query", ENDLESS_QUERY][..], &["man"], &["--help"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(output_of(command().args(arguments).stdout(writer)).stderr, "");
    }
}
