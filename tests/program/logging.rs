//! `-v` says what the program is doing, and changes nothing else.

use crate::common::{PLANNER, Scratch, clockplan};

#[test]
fn the_log_goes_to_standard_error_and_leaves_the_answer_as_it_is() {
    for command in [&["check"][..], &["plan", "--json"], &["verify"], &["export", "--to=xml"]] {
        let run = |flags: &[&str]| clockplan([command, &[PLANNER, "--threads=1"], flags].concat());
        let (quiet, verbose) = (run(&[]), run(&["-v"]));
        assert_eq!((quiet.code, quiet.stdout, &*quiet.stderr), (verbose.code, verbose.stdout, ""));
        assert!(verbose.stderr.contains(&format!(" project] compiling {PLANNER}\n")), "{}", verbose.stderr);
    }
}

#[test]
fn twice_the_flag_says_more_and_nothing_of_z3() {
    let log = |flag| clockplan(["plan", PLANNER, "--set=D=36", "--repair=D", "--threads=1", flag]).stderr;
    let news = "] trying D = 35\n";
    assert!(!log("-v").contains(news) && log("-vv").contains(news));
    let bmc = clockplan(["verify", PLANNER, "--query=E<> Planner.N", "--engine=bmc", "-vv"]);
    assert!(bmc.code == 0 && !bmc.stderr.contains("new ast"), "{}", bmc.stderr);
}

#[cfg(unix)]
#[test]
fn a_name_cannot_act_on_the_terminal_or_forge_a_line() {
    let scratch = Scratch::new();
    let model = scratch.file("a\x1b[2J\nb.xta", "process P() { state s; init s; } system P;");
    let log = clockplan(["check", &model, "-v"]).stderr;
    assert!(log.contains(r"a\u001b[2J b.xta") && log.lines().all(|line| line.starts_with('[')), "{log}");
}
