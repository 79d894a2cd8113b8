//! The program as people and scripts meet it: exit codes, JSON and bad input.

use serde_json::{Value, json};

use crate::common::{PLANNER, Scratch, clockplan, json_lines};

fn planner_text() -> String {
    std::fs::read_to_string(PLANNER).unwrap()
}

#[track_caller]
fn assert_refused(arguments: &[&str], phrases: &[&str]) {
    let output = clockplan(arguments);
    assert_eq!((output.code, output.stdout.as_str()), (2, ""), "{}", output.stderr);
    phrases
        .iter()
        .for_each(|phrase| assert!(output.stderr.contains(phrase), "no `{phrase}` in: {}", output.stderr));
}

fn steps(times: [&str; 2]) -> String {
    let step = |edge: usize| json!({"time": times[edge], "process": "Updater", "edge": edge});
    json!({"steps": [step(0), step(1)]}).to_string()
}

#[test]
fn the_exit_code_is_the_weightiest_answer() {
    let [yes, no, undecided, wrong] = ["E<> Planner.CZ", "A[] Planner.Off", "Pr[<=9](<> Planner.N)", "E<> z"];
    for (queries, code) in
        [(&[yes][..], 0), (&[no, yes], 1), (&[no, undecided, yes], 3), (&[undecided, wrong, no], 2)]
    {
        let queries = queries.iter().flat_map(|&query| ["--query", query]);
        assert_eq!(clockplan(["verify", PLANNER].into_iter().chain(queries)).code, code);
    }
    assert_eq!(clockplan(["plan", PLANNER, "--horizon", "14"]).code, 1);
    assert_eq!(clockplan(["plan", PLANNER, "--no-such-option"]).code, 2);
}

#[test]
fn json_has_the_fields_that_scripts_rely_on() {
    let check = clockplan(["check", PLANNER, "--json"]).json();
    assert_eq!(
        [&check["schema"], &check["result"], &check["processes"], &check["clocks"]],
        [&json!(1), &json!("ok"), &json!(2), &json!(2)]
    );
    assert_eq!(check["edges"], json!({"controllable": 2, "uncontrollable": 8}));

    let output = clockplan(["plan", PLANNER, "--json", "--all", "--set", "D=10"]);
    let plan = output.json();
    assert_eq!((output.stdout.lines().count(), output.stderr.as_str()), (1, ""));
    assert_eq!(
        [&plan["set"], &plan["certified"], &plan["diagnostics"]],
        [&json!({"D": 10}), &json!(true), &json!([])]
    );
    assert_eq!(
        plan["steps"][1],
        json!({"time": "15", "process": "Updater", "edge": 1, "source": "Update", "target": "End", "select": {},
            "fingerprint": "23e8c9a0f4578c52"})
    );
    assert_eq!(plan["windows"][0]["constraints"], json!(["t1 >= 5", "t1 < 30", "t2 - t1 == 10"]));

    let scratch = Scratch::new();
    let certify = |plan| clockplan(["certify", PLANNER, &scratch.file("plan.json", plan), "--json"]).json();
    assert_eq!(certify(output.stdout)["result"], "robust");
    let late = certify(steps(["30", "40"]));
    assert_eq!([&late["result"], &late["fault"]], ["fails", "unsafe"]);
    assert_eq!(late["trace"].as_array().unwrap().last().unwrap()["edges"][0]["target"], "CZ");
}

#[test]
fn bad_input_says_what_to_do() {
    let scratch = Scratch::new();
    assert_refused(
        &["plan", "uppaal-models/trajectory-planer.xml"],
        &["no such file", "did you mean `trajectory-planner.xml`"],
    );
    let typo = scratch.file("typo.xml", planner_text().replace("y == D", "yy == D"));
    assert_refused(&["plan", &typo], &["`yy` is not declared", "edge Update -> End", "did you mean `y`"]);
    assert_refused(
        &["plan", PLANNER, "--query", "control: A<> Updater.Ende"],
        &["`Ende`", "did you mean `End`"],
    );
    let text = planner_text().replace("<transition>", r#"<transition controllable="false">"#);
    assert_refused(
        &["plan", &scratch.file("none.xml", text)],
        &["no controllable edge", "--controller Updater"],
    );

    assert_refused(&["plan", "uppaal-models/trajectory-planner.xta"], &["trajectory-planner.q"]);
    assert_refused(&["verify", PLANNER, "--trace", "fastest"], &["--trace=fastest"]);
    assert_refused(&["certify", "plan.json", PLANNER], &["the model first"]);
    assert_refused(&["plan", PLANNER, "--set", "D=9..3"], &["D=3..9"]);

    let json = clockplan(["plan", &typo, "--json"]).json();
    let (error, text) = (&json["diagnostics"][0], std::fs::read_to_string(&typo).unwrap());
    let number = |field: &str| error[field].as_u64().unwrap() as usize;
    assert_eq!([&json["result"], &error["severity"], &error["code"]], ["error", "error", "unknown-name"]);
    assert_eq!(
        &text.lines().nth(number("line") - 1).unwrap()[number("column") - 1..][..number("length")],
        "yy"
    );
}

#[test]
fn only_a_wrong_game_keeps_a_later_one_from_being_planned_for() {
    let plan =
        |first| clockplan(["plan", PLANNER, "--query", first, "--query", "control: A<> Updater.End"]).code;
    assert_eq!([plan("E<> controller.on"), plan("control: A<> Updater.Ende")], [0, 2]);
}

#[test]
fn planning_for_a_plain_model_suggests_a_controller() {
    let scratch = Scratch::new();
    let plain = scratch.file("plain.xml", planner_text().replace(r#" controllable="false""#, ""));
    let output = clockplan(["plan", &plain]);
    assert!(output.code == 0 && output.stderr.contains("--controller Updater"), "{}", output.stderr);
    let output = clockplan(["plan", &plain, "--controller", "Updater"]);
    assert_eq!((output.stdout, output.stderr), (clockplan(["plan", PLANNER]).stdout, String::new()));
}

#[test]
fn bad_plans_are_refused() {
    let scratch = Scratch::new();
    let step = |fields: &str| format!(r#"{{"steps": [{{{fields}}}]}}"#);
    for (plan, phrase) in [
        (String::new(), "cannot read the plan"),
        ("[".repeat(100_000), "a bare list"),
        (format!(r#"{{"steps": {}"#, "[".repeat(100_000)), "cannot read the plan"),
        (r#"{"result": "no-plan"}"#.into(), r#"no "steps""#),
        (r#"{"schema": 2, "steps": []}"#.into(), "newer clockplan"),
        (steps(["15", "5"]), "earlier than the one before"),
        (steps(["-1", "5"]), "not negative"),
        (steps(["1/0", "5"]), "expected a time"),
        (step(r#""time": 5, "process": "Updatr", "edge": 0"#), "did you mean `Updater`"),
        (step(r#""time": 5, "process": "Updater""#), "which edge"),
        (step(r#""time": 5, "process": "Updater", "edge": 7"#), "0 (Off -> Update)"),
        (step(r#""time": 5, "process": "Updater", "edge": 1, "source": "Off""#), "no edge that fits"),
        (step(r#""time": 5, "process": "Planner", "edge": 0"#), "the environment's"),
    ] {
        assert_refused(&["certify", PLANNER, &scratch.file("plan.json", plan)], &[phrase]);
    }
}

#[test]
fn no_formula_is_written_for_another_question() {
    let scratch = Scratch::new();
    let formula = scratch.path("plan.smt2");
    let output = clockplan(["plan", PLANNER, "--jitter", "1", "--k-max", "4", "--smt2", &formula]);
    assert!(output.code == 3 && output.stderr.contains("tolerance"), "{}", output.stderr);
    assert!(!std::path::Path::new(&formula).exists());
}

#[test]
fn no_input_is_written_over() {
    let scratch = Scratch::new();
    let (model, plan) =
        (scratch.file("model.xml", planner_text()), scratch.file("plan.json", steps(["5", "15"])));
    std::fs::hard_link(&model, scratch.path("link.svg")).unwrap();
    assert_refused(&["plan", &model, "--smt2", &model], &["it is an input"]);
    assert_refused(&["check", &model, "--svg", &scratch.path("link.svg")], &["it is an input"]);
    assert_refused(&["plan", &model, "--set", "D=1..2", "--svg", &model], &["it is an input"]);
    assert_refused(&["certify", &model, &plan, "--svg", &plan], &["it is an input"]);
    assert_refused(&["plan", &model, "--svg", &scratch.path("no/plan.svg")], &["folder does not exist"]);
    assert_refused(
        &["plan", &model, "--svg", &scratch.path("a"), "--smt2", &scratch.path("a")],
        &["same name"],
    );
    assert_eq!(std::fs::read_to_string(model).unwrap(), planner_text());
    assert_eq!(std::fs::read_to_string(plan).unwrap(), steps(["5", "15"]));
}

#[test]
fn a_sweep_gives_a_line_for_each_value_in_order() {
    let output =
        clockplan(["plan", PLANNER, "--set", "D=33..36", "--horizon", "90", "--threads", "3", "--json"]);
    let answer = |line: &Value| json!([line["set"]["D"], line["result"]]);
    assert_eq!(
        json_lines(&output.stdout).iter().map(answer).collect::<Value>(),
        json!([[33, "plan"], [34, "plan"], [35, "no-plan"], [36, "no-plan"]])
    );
    assert_eq!(output.code, 1);
    assert_refused(&["plan", PLANNER, "--set", "D=1..2", "--smt2", "never.smt2"], &["the same file"]);
}

#[test]
fn completions_and_the_man_page_have_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(clockplan(["completions", shell]).stdout.contains("max-steps"));
    }
    let page = clockplan(["man"]).stdout;
    assert!(
        page.contains(".TH clockplan 1")
            && page.contains(r"\-\-max\-steps")
            && page.contains("CLOCKPLAN VERIFYTA")
    );
}
