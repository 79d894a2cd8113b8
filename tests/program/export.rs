//! An exported plan must satisfy its exported queries just if it is robust.

use serde_json::{Value, json};

use crate::common::recorded::recorded;
use crate::common::{Scratch, clockplan};

/// Such a run breaks `A<>` for UPPAAL, and is no fault of a plan.
fn loops_in_zero_time(result: &Value) -> bool {
    let Some((start, moves)) = result["loop"].as_u64().zip(result["trace"].as_array()) else { return false };
    moves[start as usize..].windows(2).all(|pair| pair[0]["time"] == pair[1]["time"])
}

/// Whether `certify` finds the plan robust, after checking that the export agrees. `None` if nothing is known.
fn agreed_verdict(model: &str, options: &[String], steps: &Value, as_text: bool) -> Option<bool> {
    agreed_on_file(model, options, &json!({ "steps": steps }), as_text)
}

fn agreed_on_file(model: &str, options: &[String], stored: &Value, as_text: bool) -> Option<bool> {
    let scratch = Scratch::new();
    let plan = scratch.file("plan.json", stored.to_string());
    let run =
        |arguments: &[&str]| clockplan(arguments.iter().copied().chain(options.iter().map(String::as_str)));
    let certified = run(&["certify", model, &plan]);
    let export = |to: &str| {
        let exported = run(&["export", model, "--plan", &plan, "--to", to]);
        assert_eq!(exported.code, 0, "{}", exported.stderr);
        scratch.file(to, exported.stdout)
    };
    if certified.code > 1 {
        return None;
    }
    let files = if as_text { vec![export("xta"), export("q")] } else { vec![export("xml")] };
    let verified =
        clockplan(["verify", "--trace", "--json"].into_iter().chain(files.iter().map(String::as_str)));
    let exported = std::fs::read_to_string(&files[0]).unwrap();
    let context = format!(
        "{model} {options:?} {stored}\n{}{}{}{exported}",
        certified.stdout, verified.stdout, verified.stderr
    );
    let results = verified.json()["results"].as_array().unwrap().clone();
    let is_excused =
        certified.code == 0 && results.iter().all(|it| it["result"] == "satisfied" || loops_in_zero_time(it));
    assert!(verified.code == certified.code || is_excused, "{context}");
    Some(certified.code == 0)
}

#[test]
fn plans_with_known_answers() {
    for case in ["cases", "games"].into_iter().flat_map(recorded) {
        for (index, plan) in case.judged_plans().iter().enumerate() {
            let is_robust =
                agreed_verdict(&case.model, &case.options(), &plan.steps, index % 2 == 1).unwrap();
            // Without a horizon, a plan that was only late is robust.
            assert!(is_robust || !plan.is_robust, "{}: {}", case.model, plan.steps);
        }
    }
}

/// Channels of every kind, mixed owners, committed locations, a set of processes, and a goal that can be left.
/// The environment's edges take time or lead forwards, so that it has no loop in zero time.
fn random_model(random: &mut fastrand::Rng) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let kind = pick(&["", "", "broadcast", "urgent", "urgent broadcast"]);
    let timed = |guard: &'static str| if kind.contains("urgent") { "true" } else { guard };
    let mut any_edge = |syncs: &[&'static str]| match pick(syncs) {
        "" => format!("guard {};", pick(&["true", "x >= 1", "x < 2 || v == 1", "v == 0"])),
        sync => format!("guard {}; sync c{sync};", timed(pick(&["true", "true", "x >= 1", "v == 0"]))),
    };
    let [first, second] = [(); 2].map(|()| any_edge(&["", "", "!"]));
    let [third, fourth] = [(); 2].map(|()| any_edge(&["", "?", "?"]));
    let [owner, other] =
        [&third, &fourth].map(|labels| if labels.contains('?') { pick(&["->", "-u->"]) } else { "-u->" });
    let (invariant, committed) = (pick(&["", "{ x <= 2 }", "{ x < 3 }"]), pick(&["", "", "commit B;"]));
    format!(
        "clock x; int[0,1] v; {kind} chan c;
        process Env() {{ state A {invariant}, B, C {{ x <= 3 }}; {committed} init A;
          trans A {owner} B {{ {third} assign v = 1 - v; }}, B {other} C {{ {fourth} }}, B -u-> C {{ guard v == 1; }},
            C -u-> A {{ guard x >= 2; assign x = {}; }}; }}
        process Ctl(const int[0,1] id) {{ state Off, On, End; init Off;
          trans Off -> On {{ select s : int[0,1]; {first} assign v = s; }}, On -> End {{ {second} }}; }}
        system Env, Ctl;",
        pick(&["0", "1"])
    )
}

/// `practice` adds to the file of each plan.
fn compare_random_plans(
    quick: u64,
    one_in: u64,
    practice: impl Fn(&mut Value, &str, bool, &mut fastrand::Rng),
) {
    let mut verdicts = [0, 0];
    let seeds = crate::seeds::seeds(quick);
    for seed in seeds.clone() {
        let (mut random, scratch) = (fastrand::Rng::with_seed(seed), Scratch::new());
        let text = random_model(&mut random);
        let model = scratch.file("model.xta", &text);
        let safe = ["true", "!(Env.B && Ctl(1).End)", "!Env.C", "x <= 3 || Ctl(1).Off"][random.usize(..4)];
        let goal = ["Ctl(1).End", "Ctl(1).On", "Ctl(1).End && x >= 1"][random.usize(..3)];
        let mut options = match random.u8(..4) {
            0 => vec![format!("--goal={goal}"), format!("--avoid=!({safe})")],
            _ => vec![format!("--query=control: A[ {safe} U {goal} ]")],
        };
        options.extend((random.u8(..4) == 0).then(|| "--controller=Ctl(1)".to_owned()));
        let first = random.u8(..4);
        let steps = json!([
            { "time": format!("{first}/2"), "process": "Ctl(1)", "edge": 0, "select": { "s": random.u8(..2) } },
            { "time": format!("{}/2", first + random.u8(..3)), "process": "Ctl(1)", "edge": 1 },
        ]);
        let mut stored = json!({ "steps": steps });
        practice(&mut stored, &text, options[0].starts_with("--goal"), &mut random);
        agreed_on_file(&model, &options, &stored, random.bool())
            .into_iter()
            .for_each(|is_robust| verdicts[usize::from(is_robust)] += 1);
    }
    assert!(verdicts.iter().all(|&count| count >= (seeds.end - seeds.start) / one_in), "{verdicts:?}");
}

#[test]
fn random_plans() {
    compare_random_plans(150, 10, |_, _, _, _| {});
}

#[test]
fn random_plans_with_a_start_and_a_tolerance() {
    compare_random_plans(200, 20, |plan, model, avoids, random| {
        let starts = ["true", "v == 0", "x <= 1", "Env.A", "Env.C && x < 3", "x < 1 || x > 2"];
        if random.bool() {
            plan["from"] = starts[random.usize(..if avoids { 3 } else { 6 })].into();
        }
        for (name, most) in [("skew", "1/2"), ("jitter", "1/4"), ("drift", "1/3")] {
            if !model.contains("urgent") && random.bool() {
                plan[name] = most.into();
            }
        }
    });
}

#[test]
fn queries_keep_their_comments_in_both_directions() {
    let scratch = Scratch::new();
    let queries = scratch.file("in.q", "/* Why */\nE<> Updater.End \\\n && true // and how\n");
    let model = "uppaal-models/trajectory-planner.xta";
    let as_xml = scratch.path("out.xml");
    assert_eq!(
        clockplan(["export", model, &queries, "--to", "xml", "--goal", "Updater.End", "-o", &as_xml]).code,
        0
    );
    let expected =
        "/* The objective. */\ncontrol: A<> Updater.End\n\n/* Why\nand how */\nE<> Updater.End && true\n";
    assert_eq!(clockplan(["export", &as_xml, "--to", "q"]).stdout, expected);
    assert_eq!(clockplan(["export", &as_xml, "--to", "xml", "-o", &as_xml]).code, 2);
}

/// `Run -> End` is taken at time 3/2, a unit after the update.
fn timed(declarations: &str, update: &str, guard: &str) -> String {
    format!(
        "clock x, y; int v, a[9]; bool b; {declarations}
        process Ctl() {{ state Off, Run, End; init Off;
          trans Off -> Run {{ assign {update}; }}, Run -> End {{ guard {guard}; }}; }}
        system Ctl;"
    )
}

fn halves() -> Value {
    json!([{"time": "1/2", "process": "Ctl", "edge": 0}, {"time": "3/2", "process": "Ctl", "edge": 1}])
}

#[test]
fn fractional_times_scale_durations_and_no_values() {
    for (declarations, update, guard) in [
        ("", "x = v = 2", "x == 3 && v == 2"),
        ("", "x = (y = 2)", "x == 3 && y == 3"),
        ("", "v = x = y = 0", "x == 1 && v == 0"),
        ("", "b ? (x = 1) : (x = 2)", "x == 3"),
        ("", "(b ? y : x) = y = 2", "(b ? y : x) == 3 && y == 3"),
        ("void set(clock &c, int to) { c = to; v = to; }", "set(x, 2)", "x == 3 && v == 2"),
        ("int twice(int n) { return 2 * n; }", "x = twice(v = 1)", "x - 1 == twice(v) && v == 1"),
    ] {
        let scratch = Scratch::new();
        let model = scratch.file("model.xta", timed(declarations, update, guard));
        assert_eq!(
            agreed_verdict(&model, &["--goal=Ctl.End".into()], &halves(), true),
            Some(true),
            "{update}"
        );
    }
}

#[test]
fn a_deadline_counts_as_in_the_initial_state() {
    let scratch = Scratch::new();
    for (first, later, is_robust) in [(1, 9, false), (2, 1, true)] {
        let text = timed(&format!("int limit = {first};"), &format!("limit = {later}"), "true");
        let options = ["--query=control_t*(limit, 0): A<> Ctl.End".into()];
        assert_eq!(
            agreed_verdict(&scratch.file("model.xta", text), &options, &halves(), true),
            Some(is_robust)
        );
    }
}

#[test]
fn what_no_factor_suits_is_refused() {
    const BOTH: &str = "both a duration and a plain number";
    for (declarations, update, guard, phrase) in [
        ("", "v = x = 1", "true", BOTH),
        ("", "v = y = x = 1", "true", BOTH),
        ("", "x = (y = 1) + 1", "true", BOTH),
        ("", "x = b ? (y = 1) : 2", "true", BOTH),
        ("", "a[x = 1] = 1", "true", BOTH),
        ("int f() { return x = 1; }", "v = f()", "true", BOTH),
        ("void f(int n) { v = n; }", "f(x = 1)", "true", BOTH),
        ("", "v = 1", "(b ? x : 3) <= 2", BOTH),
        ("", "x = y", "x > 1", "not analysed"),
        ("", "v = 1", "x < 600000000", "limit"),
        ("", "v = 1", "x + 2000000000 < 2000000005", "limit"),
        ("int32_t w;", "w = 2000000000, x = w", "true", "limit"),
    ] {
        let scratch = Scratch::new();
        let model = scratch.file("model.xta", timed(declarations, update, guard));
        let export = |steps: Value| {
            let plan = scratch.file("plan.json", json!({ "steps": steps }).to_string());
            clockplan(["export", &model, "--to=xta", "--goal=Ctl.End", "--plan", &plan])
        };
        let refused = export(halves());
        assert!(
            refused.code == 2 && refused.stderr.contains(phrase),
            "{update}; {guard}: {}",
            refused.stderr
        );
        assert_eq!(export(json!([{"time": "1", "process": "Ctl", "edge": 0}])).code, 0, "{update}; {guard}");
    }
}
