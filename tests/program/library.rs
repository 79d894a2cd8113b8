//! The library as another crate uses it. Its first doc page is a test too.

use std::time::Duration;

use clockplan::*;

use crate::common::{PLANNER, Scratch, clockplan};
use crate::schema::assert_valid;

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
    assert_eq!(clockplan(["certify", PLANNER, &stored]).code, 0);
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

/// A flash of 8 while a pump rests, which it does from between 4 and 6 to at least 24. No edge is marked.
const PUMP: &str = "clock x, y;
process Pump() { state Run { x <= 6 }, Rest { x <= 22 }; init Run;
  trans Run -> Rest { guard x >= 4; assign x = 0; }, Rest -> Run { guard x >= 20; assign x = 0; }; }
process Up() { state Idle, Flash, Done; init Idle;
  trans Idle -> Flash { assign y = 0; }, Flash -> Done { guard y >= 8; }; }
system Pump, Up;";
const FLASH: &str = "control: A[ !(Up.Flash && Pump.Run) U Up.Done ]";

fn pump() -> Model {
    Loader::new().controller("Up").parse("pump.xta", PUMP).unwrap()
}

fn flash() -> Options {
    Options::new().objective(FLASH).threads(1)
}

fn plan_of(model: &Model, options: &Options) -> Plan {
    match model.plan(options).unwrap().outcome {
        Planned::Plan(plan) => plan,
        other => panic!("{other:?}"),
    }
}

fn times(steps: &[Step]) -> Vec<String> {
    steps.iter().map(|step| step.time.to_string()).collect()
}

#[test]
fn each_option_gives_the_answer_of_the_program() {
    let (scratch, model) = (Scratch::new(), pump());
    let (file, query) = (scratch.file("pump.xta", PUMP), format!("--query={FLASH}"));
    let of_program = |command: &[&str], flags: &[&str]| {
        let arguments = [command, &[&query, "--controller=Up", "--threads=1", "--json"], flags].concat();
        let mut json = clockplan(arguments).json();
        json.as_object_mut().unwrap().shift_remove("diagnostics");
        json.to_string()
    };
    let steps = plan_of(&model, &flash()).steps;
    let stored = scratch.file("plan.json", model.plan(&flash()).unwrap().json());
    let rate: Time = "0.01".parse().unwrap();
    for (options, flags, is_for_certify) in [
        (flash(), &[][..], true),
        (flash().anchor("Pump.Rest"), &["--anchor=Pump.Rest"], true),
        (flash().start_from("Pump.Rest && x < 3"), &["--from=Pump.Rest && x < 3"], true),
        (flash().skew(1).jitter(2).horizon(40), &["--skew=1", "--jitter=2", "--horizon=40"], true),
        (flash().drift(rate).tick(2), &["--drift=1%", "--tick=2"], false),
        (flash().all_windows().max_steps(2), &["--all", "--max-steps=2"], false),
        (flash().prefer_margin(), &["--prefer=margin"], false),
        (flash().first(), &["--first"], false),
        (flash().start_from("true"), &["--from=true"], true),
    ] {
        assert_eq!(model.plan(&options).unwrap().json(), of_program(&["plan", &file], flags));
        if is_for_certify {
            let certified = model.certify(&steps, &options).unwrap();
            assert_eq!(certified.json(), of_program(&["certify", &file, &stored], flags));
        }
    }
}

#[test]
fn plans_have_their_start_tolerance_tick_and_windows() {
    let model = pump();
    assert_eq!(times(&plan_of(&model, &flash().anchor("Pump.Rest")).steps), ["0", "8"]);
    assert!(matches!(model.plan(&flash().start_from("true")).unwrap().outcome, Planned::NoPlan { .. }));
    assert_eq!(times(&plan_of(&model, &flash().tick(5)).steps), ["10", "20"]);

    let shaky = flash().jitter(1).tick(1);
    let (exact, tolerant) = (plan_of(&model, &flash().tick(1)).steps, plan_of(&model, &shaky).steps);
    assert_eq!([times(&exact), times(&tolerant)], [["7", "15"], ["8", "18"]]);
    assert_eq!(model.certify(&tolerant, &shaky).unwrap().outcome, Certificate::Robust);
    assert!(matches!(model.certify(&exact, &shaky).unwrap().outcome, Certificate::Fails(..)));

    let windows = plan_of(&model, &flash().all_windows().horizon(30)).windows.unwrap();
    assert_eq!(Vec::from_iter(windows[0].edges.iter().map(|it| &*it.target)), ["Flash", "Done"]);
    assert!(windows[0].constraints.contains(&"t1 > 6".to_owned()), "{windows:?}");
    // Three slacks share the 10 that the rest has to spare.
    assert_eq!(plan_of(&model, &flash().prefer_margin().horizon(30)).margin, "10/3".parse().ok());

    for wrong in [flash().tick(0), flash().drift(2), flash().first().all_windows(), flash().anchor("x > 1")] {
        assert!(model.plan(&wrong).is_err(), "{wrong:?}");
    }
    let backward = model.certify(&[exact[1].clone(), exact[0].clone()], &flash()).unwrap_err();
    assert_eq!(backward.diagnostics()[0].message, "step 2: this step is earlier than the one before it");
}

#[test]
fn a_hybrid_plan_is_an_outcome_of_its_own() {
    let model = Model::load("tests/plans/drifting.xta").unwrap();
    let options = Options::new().objective("control: A[ !((Up.Load || Up.Run) && Pump.Work) U Up.End ]");
    assert!(matches!(model.plan(&options).unwrap().outcome, Planned::NoPlan { .. }));
    let answer = model.plan(&options.hybrid()).unwrap();
    assert_valid(answer.json());
    let Planned::Hybrid { steps, certified: true, finish, .. } = &answer.outcome else { panic!("{answer}") };
    assert_eq!((times(steps), finish), (vec!["0".to_owned(), "2".to_owned()], &Some(13.into())));
}

#[test]
fn a_stored_plan_brings_its_controller_start_and_tolerance() {
    let stored = pump().plan(&flash().anchor("Pump.Rest").jitter(1)).unwrap();
    let unmarked = Loader::new().parse("pump.xta", PUMP).unwrap();
    let certify = |options: Options| unmarked.certify_stored(stored.json(), &options).unwrap();
    let same = certify(flash());
    assert_eq!((&same.outcome, same.warnings()), (&Certificate::Robust, &[][..]));
    assert!(
        same.json().contains(r#""controller":["Up"],"anchor":"Pump.Rest","jitter":"1""#),
        "{}",
        same.json()
    );
    assert!(matches!(certify(flash().jitter(2)).outcome, Certificate::Fails(..)));
    assert!(certify(flash().jitter(0)).warnings()[0].message.contains("made for jitter 1"));

    let table = "time,process,edge,controller\n7,Up,0,Up\n15,Up,1,\n";
    assert_eq!(unmarked.certify_stored(table, &flash()).unwrap().outcome, Certificate::Robust);
    assert_eq!(unmarked.certify_stored("{}", &flash()).unwrap_err().diagnostics()[0].code, "bad-plan");
}

#[test]
fn a_game_that_is_won_by_stopping_time_says_so() {
    let text = "clock x; process P() { state A, Halt { x <= 2 }, Bad; init A;
        trans A -> Halt { guard x <= 2; }, A -u-> Bad { guard x > 3; }; } system P;";
    let model = Loader::new().parse("m.xta", text).unwrap();
    let answers = model.verify("control: A[] !P.Bad\ncontrol: A[] true", &Options::new()).unwrap();
    answers.iter().for_each(|answer| assert_valid(answer.json()));
    assert!(answers.iter().all(|answer| matches!(answer.outcome, Verdict::Satisfied(_))));
    assert!(matches!(answers[0].time_lock(), Some(TimeLock::Needed(_))), "{}", answers[0]);
    assert_eq!(answers[0].warnings()[0].code, "time-lock");
    assert_eq!((answers[1].time_lock(), answers[1].warnings()), (None, &[][..]));
}

#[test]
fn another_thread_sees_the_progress_and_cancels() {
    let text = "int a, b, c; process P() { state s; init s; trans s -u-> s { assign a = (a + 1) % 30000; },
        s -u-> s { assign b = (a + b) % 30000; }, s -> s { assign c = (b + c) % 30000; }; } system P;";
    let (model, handle) = (Loader::new().parse("m.xta", text).unwrap(), Handle::new());
    let options = Options::new().handle(&handle).timeout(Duration::from_secs(150));
    assert_eq!(handle.progress(), Progress::default());
    let answers = std::thread::scope(|scope| {
        let asked = scope.spawn(|| model.verify("A[] a + b + c != -1", &options));
        crate::common::wait_until("states are explored", || handle.progress().states > 0);
        handle.cancel();
        asked.join().unwrap().unwrap()
    });
    assert_eq!(answers[0].outcome, Verdict::Undecided("interrupted".into()));
    assert_eq!(
        pump().plan(&flash().handle(&handle)).unwrap().outcome,
        Planned::Undecided("interrupted".into())
    );
    assert!(plan_of(&pump(), &flash().handle(&Handle::new())).certified);
}
