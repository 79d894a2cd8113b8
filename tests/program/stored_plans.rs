//! A stored plan is checked against what it was made for, or the difference is said.

use serde_json::{Value, json};

use crate::common::{Output, PLANNER, Scratch, clockplan};

const PUMP: &str = "tests/plans/pump.xta";
const INSTALL: &str = "--query=control: A[ !(Up.Run && !Pump.Rest) U Up.End && image == 2 ]";

fn messages(output: &Output) -> Vec<String> {
    let text = |it: &Value| format!("{}: {}", it["code"].as_str().unwrap(), it["message"].as_str().unwrap());
    output.json()["diagnostics"].as_array().unwrap().iter().map(text).collect()
}

#[track_caller]
fn assert_says(output: &Output, code: i32, phrases: &[&str]) {
    let found = messages(output);
    assert_eq!((output.code, found.len()), (code, phrases.len()), "{}", output.stdout);
    found.iter().zip(phrases).for_each(|(found, phrase)| assert!(found.contains(phrase), "{found}"));
}

/// Plans on one model, and certifies on another.
fn replay([old, new]: [&str; 2], planning: &[&str], certifying: &[&str]) -> Output {
    let scratch = Scratch::new();
    let planned = clockplan(["plan", &scratch.file("old", old), "--json"].iter().chain(planning));
    assert_eq!(planned.code, 0, "{}", planned.stdout);
    let plan = scratch.file("plan.json", planned.stdout);
    clockplan(["certify", &scratch.file("new", new), &plan, "--json"].iter().chain(certifying))
}

#[test]
fn plans_of_the_first_release_open_whole() {
    let certify = |model: &str, plan: &str, options: &[&str]| {
        clockplan(["certify", model, &format!("tests/plans/{plan}.json"), "--json"].iter().chain(options))
    };
    assert_says(&certify(PLANNER, "plain", &[]), 0, &[]);
    assert_says(&certify(PUMP, "fractions-and-select", &[INSTALL]), 0, &[]);
    assert_says(&certify(PUMP, "all", &[INSTALL]), 0, &[]);
    assert_says(&certify(PUMP, "set", &[INSTALL, "--set=D=1"]), 0, &[]);
    assert_says(&certify(PUMP, "set", &[INSTALL]), 1, &["made with D = 1, and is checked without"]);
    assert_says(&certify(PUMP, "set", &[INSTALL, "--set=D=2"]), 1, &["with another value"]);
    assert_says(&certify(PUMP, "avoid", &["--goal=Up.End", "--avoid=Up.Run&&!Pump.Rest"]), 0, &[]);
    assert_says(&certify(PUMP, "avoid", &["--goal=Up.End"]), 0, &["and is checked for `reach Up.End`"]);
    let anchored = certify(PUMP, "anchor", &[INSTALL]);
    assert_says(&anchored, 0, &[]);
    assert_eq!(anchored.json()["anchor"], "Pump.Rest");
    assert_says(
        &certify(PUMP, "anchor", &[INSTALL, "--anchor=Pump.Work"]),
        1,
        &["with the anchor `Pump.Rest`"],
    );
    // Without its strategy, a hybrid plan is safe and never finishes.
    let objective = "--query=control: A[ !((Up.Load || Up.Run) && Pump.Work) U Up.End ]";
    let hybrid = certify("tests/plans/drifting.xta", "hybrid", &[objective]);
    assert_says(&hybrid, 1, &["only its fixed steps are read"]);
    assert_eq!(hybrid.json()["fault"], "late");
}

/// No edge is marked, so only `--controller` makes it a game.
fn unmarked(idle: u8) -> String {
    format!(
        "clock x, y;
        process Sys() {{ state Idle, Busy; init Idle; trans Idle -> Busy {{ guard x >= {idle}; }}; }}
        process Up() {{ state Off, Run, End; init Off;
          trans Off -> Run {{ assign y = 0; }}, Run -> End {{ guard y == 2; }}; }}
        system Sys, Up;"
    )
}

#[test]
fn the_stored_controller_applies_unless_one_is_given() {
    let (old, new) = (unmarked(3), unmarked(1));
    let (query, up) = ("--query=control: A[ !(Up.Run && Sys.Busy) U Up.End ]", "--controller=Up");
    let stored = replay([&old, &new], &[query, up], &[query]);
    assert_says(&stored, 1, &[]);
    assert_eq!(stored.json()["controller"], json!(["Up"]));
    assert_says(&replay([&old, &old], &[query, up], &[query, "--controller=Up,Up"]), 0, &[]);
    let both = replay([&old, &new], &[query, up], &[query, "--controller=Up,Sys"]);
    assert_says(&both, 0, &["made with --controller Up, and", "no-environment"]);
    assert_says(&replay([&old, &new], &[query], &[query, up]), 1, &["made without --controller"]);
    assert_says(&replay([&old, &new], &[query], &[query]), 0, &["no-environment"]);

    let scratch = Scratch::new();
    let model = scratch.file("model.xta", &old);
    let plan = scratch.file("plan.json", clockplan(["plan", &model, query, up, "--json"]).stdout);
    let exported = clockplan(["export", &model, query, "--plan", &plan, "--to=xta"]);
    assert!(exported.stdout.contains("Idle -u-> Busy"), "{}{}", exported.stdout, exported.stderr);
}

fn with_edges(edges: &str) -> String {
    format!(
        "clock t; int v; broadcast chan c, d;
        process Env() {{ state A; init A; trans A -u-> A {{ }}; }}
        process Up() {{ state Off, Done, Other; branchpoint B; init Off; trans {edges}, Done -> Other {{ }}; }}
        system Env, Up;"
    )
}

#[test]
fn one_objective_in_other_words_gets_no_warning() {
    let model = with_edges("Off -> B { }, B -> Done { }");
    let replay = |made: &[&str], checked: &[&str]| replay([&model, &model], made, checked);
    assert_says(&replay(&["--goal=Up.Done"], &["--query=control:A<>Up . Done /* it */"]), 0, &[]);
    assert_says(
        &replay(&["--goal=Up.Done // it", "--avoid=v > 0"], &["--goal=Up.Done"]),
        0,
        &["never v > 0"],
    );
}

#[test]
fn a_changed_edge_is_named_and_a_moved_one_is_refused() {
    const FIRST: &str = "Off -> B { select i : int[0,1]; guard t >= 1; sync c!; assign v = 1; }";
    const REST: &str = "B -> Done { assign v++; }, B -> Done { assign v--; }";
    let old = with_edges(&format!("{FIRST}, {REST}"));
    let certify = |new: &str| replay([&old, new], &["--goal=Up.Done"], &["--goal=Up.Done"]);
    let reordered = with_edges(&format!("{FIRST}, B -> Done {{ assign v--; }}, B -> Done {{ assign v++; }}"));
    assert_says(&certify(&reordered), 0, &[]);
    assert_says(&certify(&old.replace("guard t >= 1", "guard\r\n t>=1 /* soon */")), 0, &[]);
    for (from, to) in
        [("[0,1]", "[0,2]"), ("t >= 1", "t >= 0"), ("c!", "d!"), ("v = 1", "v = 2"), ("v--", "v = 0")]
    {
        assert_says(&certify(&old.replace(from, to)), 0, &["edge 0 of `Up` has changed"]);
    }
    let displaced = with_edges(&format!("{}, {FIRST}, {REST}", FIRST.replace("v = 1", "v = 2")));
    assert_says(&certify(&displaced), 2, &["is now 1, not 0"]);
}

#[test]
fn a_fingerprint_is_the_same_in_every_release_and_format() {
    for model in [PLANNER, "uppaal-models/trajectory-planner.xta"] {
        let planned = clockplan(["plan", model, "--goal=Updater.End", "--json"]).json();
        assert_eq!(planned["steps"][1]["fingerprint"], "23e8c9a0f4578c52");
    }
    let model = clockplan::Loader::new().controller("Updater").load(PLANNER).unwrap();
    let json: Value = serde_json::from_str(model.plan(&clockplan::Options::new()).unwrap().json()).unwrap();
    assert_eq!(
        (&json["controller"], &json["steps"][1]["fingerprint"]),
        (&json!(["Updater"]), &json!("23e8c9a0f4578c52"))
    );
}

#[test]
fn ids_that_the_editor_renumbers_do_not_count() {
    let model = |[a, b, c]: [&str; 3], target: &str| {
        format!(
            "<nta><declaration>int v;</declaration><template><name>P</name>
            <location id='{a}'/><location id='{b}'/><location id='{c}'/><init ref='{a}'/>
            <transition><source ref='{a}'/><target ref='{target}'/><label kind='assignment'>v = 1</label></transition>
            <transition controllable='false'><source ref='{b}'/><target ref='{c}'/></transition>
            <transition controllable='false'><source ref='{c}'/><target ref='{b}'/></transition>
            </template><system>system P;</system></nta>"
        )
    };
    let old = model(["id0", "id1", "id2"], "id1");
    let certify = |new: String| replay([&old, &new], &["--goal=v == 1"], &["--goal=v == 1"]);
    assert_says(&certify(model(["id5", "id6", "id7"], "id6")), 0, &[]);
    assert_says(&certify(model(["id0", "id1", "id2"], "id2")), 2, &["no edge that fits"]);
}

#[test]
fn a_bare_list_is_named_as_such_and_strings_may_have_escapes() {
    let (scratch, steps) = (
        Scratch::new(),
        r#"[{"time": "11\/2", "process": "Updater", "edge": 0}, {"time": 1.55e1, "process": "Updater", "edge": 1}]"#,
    );
    let certify = |text: &str| clockplan(["certify", PLANNER, &scratch.file("plan.json", text)]);
    assert_eq!(certify(&format!(r#"{{"steps": {steps}, "skew": "1\/2"}}"#)).code, 0);
    let bare = certify(steps);
    assert!(bare.code == 2 && bare.stderr.contains("a bare list"), "{}", bare.stderr);
}
