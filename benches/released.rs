//! The other benchmarks' commands beside an earlier build, as a Markdown table.

mod common;

use std::path::{Path, PathBuf};

use common::{family, is_wanted, measure, shared};

const LIMIT: f64 = 120.0;
/// The two programs take turns until they have had this many seconds, so that both meet the same machine.
const SECONDS_FOR_A_ROW: f64 = 3.0;

fn row(released: &Path, name: &str, arguments: &[&str]) {
    if !is_wanted(name) {
        return;
    }
    let arguments = [arguments, &["--json", "--threads", "1"]].concat();
    let (mut least, mut spent) = ([f64::INFINITY; 2], 0.0);
    while spent < SECONDS_FOR_A_ROW {
        for (program, least) in [released, Path::new(env!("CARGO_BIN_EXE_clockplan"))].iter().zip(&mut least)
        {
            let run = measure(program, &arguments, LIMIT).expect("it did not finish");
            assert!(!run.stdout.contains(r#""result":"undecided""#), "{name}: {}", run.stdout);
            *least = least.min(run.seconds);
            spent += run.seconds;
        }
    }
    println!("| {name} | {:.3} s | {:.3} s | {:.2} |", least[0], least[1], least[1] / least[0]);
}

fn main() {
    let Some(released) = std::env::var_os("CLOCKPLAN_RELEASED").map(PathBuf::from) else {
        return println!("skipped: set CLOCKPLAN_RELEASED to a release build of an earlier version");
    };
    let row = |name: &str, arguments: &[&str]| row(&released, name, arguments);
    println!("| Command | Earlier build | This build | Ratio |\n|---|--:|--:|--:|");
    for name in ["csmacd-10", "fddi-20", "fischer-9", "mutex-4", "sched-3"] {
        let file = |suffix| shared(&format!("corpus/speed/{name}.{suffix}"));
        row(&format!("verify {name}"), &["verify", &file("xml"), &file("q")]);
    }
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
    let stratego = |name| shared(&format!("corpus/uppaal-models/Demos/Stratego/{name}.xml"));
    let all_read = "--query=control: A<> Jakob.Done && Kim.Done && Marius.Done && Peter.Done";
    row("zones newspaper", &["plan", &stratego("newspaper"), all_read]);
    let planning = shared("corpus/osankur+compRTMC/planning/planning_stateless_d.xml");
    row("game planning_stateless_d", &["verify", &planning, "--query=control: A[] !error"]);
    row("game cruise", &["verify", &stratego("cruise"), "--query=control: A[] distance > 5"]);
}
