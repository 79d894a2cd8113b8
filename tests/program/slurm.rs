//! The sweep that the docs show, on a real Slurm.

use crate::common::limits::{ENDLESS_QUERY, FEW_KIBIBYTES, endless_if};
use crate::common::shell::Shell;
use crate::common::{PLANNER, clockplan, json_lines, skip};
use crate::sweeps::{kept, values};

fn documented_script() -> String {
    let (_, rest) =
        include_str!("../../docs/commands.md").split_once("<!-- file: sweep.sh -->\n```sh\n").unwrap();
    rest.split_once("```").unwrap().0.to_owned()
}

/// Whether there is a Slurm to run them on.
fn on_slurm(shell: &Shell, commands: &str) -> bool {
    shell.0.file("commands.sh", commands);
    let cluster = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/one-node-slurm");
    let output = shell.run(&format!("'{cluster}' timeout 200 sh -e commands.sh"));
    if output.code == 77 {
        skip(output.stdout.trim());
        return false;
    }
    assert_eq!(output.code, 0, "{}", output.stdout);
    true
}

#[test]
fn the_array_gives_the_lines_of_one_sweep() {
    let shell = Shell::new();
    shell.0.file("sweep.sh", documented_script());
    if on_slurm(&shell, "sbatch --wait sweep.sh") {
        let here = clockplan(["plan", PLANNER, "--set=D=1..40", "--json"]).stdout;
        assert_eq!((shell.run("cat sweep-*.jsonl").stdout, here.lines().count()), (here.clone(), 40));
    }
}

#[test]
fn a_cancelled_task_goes_on_where_it_was() {
    let shell = Shell::new();
    shell.0.file("slow.xta", endless_if("D == 5"));
    let script = documented_script()
        .replace(&format!("plan {PLANNER}"), &format!("verify slow.xta --query '{ENDLESS_QUERY}'"));
    shell.0.file(
        "cramped.sh",
        script.replace("\nclockplan ", &format!("\nulimit -v {FEW_KIBIBYTES}\nclockplan ")),
    );
    shell.0.file("sweep.sh", script);
    let commands = r#"
        await_jobs() { while [ -n "$(squeue --noheader)" ]; do sleep 0.1; done; }
        job=$(sbatch --parsable --array=0 sweep.sh)
        until grep -qs '"D":4' sweep-0000.jsonl; do sleep 0.1; done
        scancel "$job"
        await_jobs
        cp sweep-0000.jsonl cancelled.jsonl
        sbatch --array=0 cramped.sh
        await_jobs"#;
    if on_slurm(&shell, commands) {
        let [cancelled, resumed] =
            ["cancelled.jsonl", "sweep-0000.jsonl"].map(|name| json_lines(&shell.0.read(name)));
        assert_eq!((values(&cancelled), values(&resumed)), (vec![1, 2, 3, 4], Vec::from_iter(1..=10)));
        assert_eq!(cancelled, resumed[..4]);
        assert_eq!(kept(&shell.0.path("sweep-0000.journal")), resumed, "each value runs once");
    }
}
