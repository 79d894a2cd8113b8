//! The other benchmarks' commands beside an earlier build, as a Markdown table.

mod common;

use std::path::Path;

use common::{OURS, corpus, earlier_build, family, is_wanted, once};

const LIMIT: f64 = 120.0;
/// The two programs take turns until they have had this many seconds, so that both meet the same machine.
const SECONDS_FOR_A_ROW: f64 = 3.0;

fn row(released: Option<&Path>, name: &str, arguments: &[&str]) {
    if !is_wanted(name) {
        return;
    }
    let arguments = [arguments, &["--json", "--threads", "1"]].concat();
    let programs = [released, Some(Path::new(OURS))];
    let (mut least, mut spent) = ([f64::INFINITY; 2], 0.0);
    while spent < SECONDS_FOR_A_ROW {
        for (program, least) in programs.iter().zip(&mut least) {
            let Some(program) = program else { continue };
            let run = once(program, &arguments, "", LIMIT)
                .unwrap_or_else(|missed| panic!("{name} by {}: {missed}", program.display()));
            assert!(!run.stdout.contains(r#""result":"undecided""#), "{name}: {}", run.stdout);
            *least = least.min(run.seconds);
            spent += run.seconds;
        }
    }
    match (released, least) {
        (Some(_), [before, now]) => println!("| {name} | {before:.3} s | {now:.3} s | {:.2} |", now / before),
        (None, [_, now]) => println!("| {name} | | {now:.3} s | |"),
    }
}

fn main() {
    let released = earlier_build();
    let row = |name: &str, arguments: &[&str]| row(released.as_deref(), name, arguments);
    println!("| Command | Earlier build | This build | Ratio |\n|---|--:|--:|--:|");
    for (kind, command, names) in [
        ("zones", &["plan", "--engine=zones"][..], &["ecus-16", "ring-64", "bus-8", "bus-12"][..]),
        ("bmc", &["plan", "--engine=bmc"], &["ecus-6", "ring-8", "bus-6"]),
        ("game", &["verify"], &["ring-64", "bus-8"]),
        ("strategy", &["verify", "--strategy"], &["bus-8"]),
    ] {
        for name in names {
            let files = family(name);
            let (model, queries) = (format!("{files}.xta"), format!("{files}.q"));
            row(&format!("{kind} {name}"), &[command, &[&model, &queries]].concat());
        }
    }
    let planner = format!("{}/uppaal-models/trajectory-planner.xml", env!("CARGO_MANIFEST_DIR"));
    for engine in ["zones", "bmc"] {
        row(&format!("{engine} trajectory planner"), &["plan", &planner, "--set=D=34", "--engine", engine]);
    }
    let Some(corpus) = corpus() else { return };
    for name in ["csmacd-10", "fddi-20", "fischer-9", "mutex-4", "sched-3"] {
        let file = |suffix| format!("{corpus}/speed/{name}.{suffix}");
        row(&format!("verify {name}"), &["verify", &file("xml"), &file("q")]);
    }
    let stratego = |name| format!("{corpus}/uppaal-models/Demos/Stratego/{name}.xml");
    let all_read = "--query=control: A<> Jakob.Done && Kim.Done && Marius.Done && Peter.Done";
    row("zones newspaper", &["plan", &stratego("newspaper"), all_read]);
    let planning = format!("{corpus}/osankur+compRTMC/planning/planning_stateless_d.xml");
    row("game planning_stateless_d", &["verify", &planning, "--query=control: A[] !error"]);
    let bit_counter = format!("{corpus}/heavy/sched_bitcounter64_d.xml");
    row("game sched_bitcounter64_d", &["verify", &bit_counter, "--query=control: A[] !error"]);
    row("game cruise", &["verify", &stratego("cruise"), "--query=control: A[] distance > 5"]);
}
