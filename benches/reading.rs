//! How the time to read a model grows with its size, as Markdown tables.

mod common;

use common::large_model;
use common::measure::Measured;
use common::timing::clockplan;

fn check(arguments: &[&str]) -> Measured {
    clockplan(&[&["check", "--json"], arguments].concat(), r#""result":"ok""#, 600.0).unwrap()
}

fn by_bytes() {
    println!("| Format | Size | Time | Memory | Time for each byte, against the smallest |");
    println!("|---|--:|--:|--:|--:|");
    for format in ["xml", "xta"] {
        let mut first = None;
        for megabytes in [2.5, 10.0, 40.0] {
            let path = large_model::write(format, megabytes);
            let size = std::fs::metadata(&path).unwrap().len() as f64 / 1e6;
            let run = check(&[&path]);
            let ratio = run.seconds / size / *first.get_or_insert(run.seconds / size);
            println!(
                "| {format} | {size:.1} MB | {:.2} s | {:.0} MiB | {ratio:.2} |",
                run.seconds, run.mebibytes
            );
        }
    }
}

/// Each process has data of its own, and may use every channel.
fn by_processes() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/processes.xta");
    let model = "const int N = 1; int v; chan c[N];
        process P(const int[1,N] i) { int own[5]; const int k = sum (j : int[0,40]) j; state A; init A;
            trans A -> A { sync c[v]?; }, A -> A { sync c[v]!; }; } system P;";
    std::fs::write(path, model).unwrap();
    println!(
        "\n| Processes and channels | Time | Memory | Time for each, against the fewest |\n|--:|--:|--:|--:|"
    );
    let mut first = None;
    for count in [5000, 10_000, 20_000] {
        let run = check(&[path, &format!("--set=N={count}"), "--controller=P(1)"]);
        let each = run.seconds / f64::from(count);
        let ratio = each / *first.get_or_insert(each);
        println!("| {count} | {:.2} s | {:.0} MiB | {ratio:.2} |", run.seconds, run.mebibytes);
    }
}

fn main() {
    by_bytes();
    by_processes();
}
