//! The library as another crate uses it. Its first doc page is a test too.

use std::time::Duration;

use crate::common::{PLANNER, Scratch};
use clockplan::*;

#[test]
fn no_plan_and_undecided_are_outcomes() {
    let model = Loader::new().set("D", 1).set("D", 36).load(PLANNER).unwrap();
    let outcome = model.plan(&Options::new().horizon(90)).unwrap().outcome;
    assert!(matches!(&outcome, Planned::NoPlan { horizon, .. } if horizon.iter().all(|it| *it == 90.into())));
    assert!(
        model.plan(&Options::new().horizon(9)).unwrap().json().starts_with(r#"{"schema":1,"set":{"D":36},"#)
    );
    let hurried = Options::new().timeout(Duration::ZERO);
    assert!(matches!(model.plan(&hurried).unwrap().outcome, Planned::Undecided(_)));
    assert!(matches!(model.verify("E<> Planner.E", &hurried).unwrap()[0].outcome, Verdict::Undecided(_)));
}

#[test]
fn plans_can_be_built_from_the_edges_and_stored() {
    let model = Loader::new()
        .queries("uppaal-models/trajectory-planner.q")
        .load("uppaal-models/trajectory-planner.xta")
        .unwrap();
    let (system, updater) = (&model.processes()[0].edges, &model.processes()[1].edges);
    let steps = [Step::new(20, &updater[0]), Step::new(30, &updater[1])];
    let certify = |steps: &[Step], options| model.certify(steps, &options).map(|it| it.outcome);
    assert_eq!(certify(&steps, Options::new()).unwrap(), Certificate::Robust);
    assert!(matches!(certify(&steps, Options::new().horizon(25)), Ok(Certificate::Fails(Fault::Late, _))));
    let for_ever = Options::new().goal("Updater.End", Some("Planner.E"));
    assert!(matches!(certify(&steps, for_ever), Ok(Certificate::Fails(Fault::Unsafe, _))));
    assert_eq!(
        certify(&[Step::new(5, &system[0])], Options::new()).unwrap_err().diagnostics()[0].code,
        "bad-plan"
    );

    let scratch = Scratch::new();
    let stored = scratch.file("plan.json", model.plan(&Options::new()).unwrap().json());
    assert_eq!(crate::common::clockplan(["certify", PLANNER, &stored]).code, 0);
}

#[test]
fn wrong_input_is_an_error() {
    assert_eq!(Model::load("missing.xml").unwrap_err().diagnostics()[0].code, "cannot-read");
    assert!("-1".parse::<Time>().is_err());
    let text = "int[0,1] n; process P() { state s; init s; trans s -> s { assign n++; }; } system P;";
    let model = Loader::new().parse("m.xta", text).unwrap();
    let code = |query| model.verify(query, &Options::new()).unwrap_err().diagnostics()[0].code;
    assert_eq!([code("E<> m"), code("A[] n < 5")], ["unknown-name", "invalid-evaluation"]);
    assert_eq!(model.plan(&Options::new()).unwrap_err().diagnostics()[0].code, "no-objective");
}

#[test]
fn deep_expressions_do_not_need_the_callers_stack() {
    let guard = format!("{}n{}", "(1 + ".repeat(150), ")".repeat(150));
    let text =
        format!("int n; process P() {{ state a, b; init a; trans a -> b {{ guard {guard}; }}; }} system P;");
    let small = || std::thread::Builder::new().stack_size(64 << 10);
    let model = small().spawn(move || Loader::new().parse("m.xta", &text)).unwrap().join().unwrap().unwrap();
    let answers = small().spawn(move || model.verify("E<> P.b", &Options::new())).unwrap().join().unwrap();
    assert!(matches!(answers.unwrap()[0].outcome, Verdict::Satisfied(Some(_))));
}
