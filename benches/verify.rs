//! `verify` beside TChecker on the same models, as a Markdown table.

mod common;

use common::{clockplan, is_wanted, peer, shared};

fn main() {
    println!(
        "| Model | TChecker's best | Its time | Its memory | Our time | Our memory | Speed-up | With two threads |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for name in
        ["csmacd-10", "fddi-20", "fischer-9", "mutex-4", "sched-3"].into_iter().filter(|name| is_wanted(name))
    {
        let file = |suffix| shared(&format!("corpus/speed/{name}.{suffix}"));
        let (theirs, options) = peer(&file("tck"));
        let [one, two] = ["1", "2"].map(|threads| {
            clockplan(&["verify", &file("xml"), &file("q"), "--json", "--threads", threads], 300.0).unwrap()
        });
        assert!([&one, &two].iter().all(|run| run.stdout.contains(r#""result":"satisfied""#)));
        ratios.push(theirs.seconds / one.seconds);
        println!(
            "| {name} | {options} | {:.2} s | {:.0} MiB | {:.3} s | {:.0} MiB | {:.1} | {:.3} s ({:.2} times) |",
            theirs.seconds,
            theirs.mebibytes,
            one.seconds,
            one.mebibytes,
            theirs.seconds / one.seconds,
            two.seconds,
            one.seconds / two.seconds
        );
    }
    println!(
        "\nGeometric mean of the speed-ups: {:.1}",
        ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
    );
}
