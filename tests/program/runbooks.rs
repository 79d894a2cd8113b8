//! Plans as tables for those who carry them out, and read back from those.

use serde_json::json;

use crate::common::{CLUSTER, Output, Scratch, clockplan, plan};

fn runbook(plan: &str, format: &str, more: &[&str]) -> Output {
    clockplan(["export", CLUSTER[0], CLUSTER[1], "--plan", plan, "--to", format].iter().chain(more))
}

#[test]
fn a_runbook_has_the_steps_and_assumptions_of_a_certified_plan_only() {
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", plan(&CLUSTER, "--from true --jitter 5 --tick 10 --json").stdout);
    let text = runbook(&file, "md", &[]).stdout;
    for part in [
        r"| 2 | 2010 | 2010 | 2005 to 2015 | Updater: Flash -\> Idle | start\[0\]!",
        "Start: --from true",
        "jitter 5",
        r"led \|\| headless",
        "fingerprint",
        "Certified",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
    let refused = runbook(&file, "md", &["--set=FLASH=2001"]);
    assert_eq!((refused.code, &*refused.stdout), (1, ""));
}

#[test]
fn certify_reads_a_runbook_back_as_spreadsheets_save_it() {
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", plan(&CLUSTER, "--from true --jitter 1/4 --tick 1/2 --json").stdout);
    let (whole, objective) =
        (runbook(&file, "csv", &[]).stdout, std::fs::read_to_string(CLUSTER[1]).unwrap());
    assert!(whole.contains(objective.trim()), "{whole}");
    let csv = whole.replace(objective.trim(), "");
    assert!(
        csv.contains("2,2000.5,2000.5,2000.25,2000.75,Updater,1,") && csv.contains(",'true,0.25"),
        "{csv}"
    );
    let certify = |text: &str| {
        clockplan(["certify", CLUSTER[0], &scratch.file("plan.csv", text), CLUSTER[1], "--json"]).json()
    };
    let german = csv.replace(", ", " ").replace(',', ";").replace('.', ",");
    let dressed = format!(
        "\u{feff}Update, cluster;;\r\n;;\r\n{}",
        german.replace("time", "Time").replace("'true", "TRUE").replace('\n', "\r\n;;\r\n")
    );
    for text in [&csv, &german, &dressed, &csv.replace("2,2000.5", "2,2.0005E+03")] {
        let found = certify(text);
        assert_eq!(
            ["result", "from", "jitter"].map(|it| &found[it]),
            [&json!("robust"), &json!("true"), &json!("1/4")],
            "{text}"
        );
    }
    assert_eq!(certify(&german.replace("2;2000,5", "2;2.000,25"))["fault"], "disabled");
    assert_eq!(certify(&csv.replace("Updater,", "UPDATER,"))["result"], "robust");
    let message = |text: &str| certify(text)["diagnostics"][0]["message"].clone();
    assert_eq!(message(&german.replace("2;2000,5", "2;2.001")), "`2.001` may be 2001, or a little over 2");
    assert_eq!(message(&german.replace("2;2000,5", "2;2.001 ms")), "`2.001` may be 2001, or a little over 2");
    assert_eq!(
        message(&csv.replace("'true", "")),
        "the column `from` is empty, so the plan is checked without that"
    );
    assert_eq!(message(&csv.replace("wait", "time")), "two columns are called `time`");
}

#[test]
fn the_runbook_of_a_plan_without_a_tolerance_allows_what_it_bears() {
    let scratch = Scratch::new();
    let file = scratch.file(
        "plan.json",
        plan(&CLUSTER, "--tick 100 --json")
            .stdout
            .replace("2000", "2020")
            .replace("5600", "5620")
            .replace("9200", "9220"),
    );
    let text = runbook(&file, "md", &[]).stdout;
    assert!(text.contains("| 2 | 2020 | 2020 | 2010 to 2030 |"), "{text}");
}

#[test]
fn a_unit_makes_long_waits_readable_and_is_kept_with_the_plan() {
    let (satellite, scratch) = (["uppaal-models/satellite.xta", "uppaal-models/satellite.q"], Scratch::new());
    assert!(plan(&satellite, "--unit ms --tick 1s").stdout.contains("5163000    1 h 26 min 3 s"));
    let stored = plan(&satellite, "--unit ms --tick 1s --jitter 500ms --set N=2 --json");
    assert_eq!(["unit", "tick", "jitter"].map(|it| stored.json()[it].clone()), ["ms", "1000", "500"]);
    let file = scratch.file("plan.json", stored.stdout);
    let certify = |file: &str, more: &[&str]| {
        clockplan(["certify", satellite[0], file, satellite[1]].iter().chain(more))
    };
    assert_eq!(
        [["--set=N=2", "--jitter=0.9s"], ["--set=N=2", "--jitter=1s"]].map(|it| certify(&file, &it).code),
        [0, 1]
    );
    let export = |to| {
        clockplan(["export", satellite[0], satellite[1], "--set=N=2", "--plan", &file, "--to", to]).stdout
    };
    assert!(export("md").contains("| 1 h 26 min 3 s | 1 h 26 min 2.5 s to 1 h 26 min 3.5 s |"));
    let table = scratch.file("plan.csv", export("csv").replace("1,5163000,", "1,1 h 26 min 3 s,"));
    assert_eq!(certify(&table, &["--set=N=2"]).code, 0);
    assert!(certify(&table, &[]).stderr.contains("the plan was made with N = 2"));
    let refused = plan(&satellite, "--jitter 2ms");
    assert!(refused.code == 2 && refused.stderr.contains("--unit"), "{}", refused.stderr);
}

#[test]
fn no_step_is_allowed_more_early_skew_than_the_first_has_room_for() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "late.xta",
        "clock t; process U() { state A, B, C; init A; trans A -> B { }, B -> C { guard t >= 10; }; } system U;",
    );
    let said = plan(&[&model], "--goal U.C --skew 5").stdout;
    assert!(said.contains("would put step 1 before the start is not covered"), "{said}");
    let file = scratch.file("plan.json", plan(&[&model], "--goal U.C --skew 5 --json").stdout);
    let text = clockplan(["export", &model, "--goal=U.C", "--plan", &file, "--to=md"]).stdout;
    assert!(text.contains("| 1 | 0 | 0 | 0 to 5 |") && text.contains("| 2 | 10 | 10 | 10 to 15 |"), "{text}");
}
