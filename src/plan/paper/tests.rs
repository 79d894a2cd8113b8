use super::*;
use crate::limits::budgets::Changes;
use crate::plan::tests::problem;

const TRAJECTORY: &str = "clock x, y;
    process Planner() { state Off, N, CZ, E; init Off;
        trans Off -u-> N { guard x >= 5; assign x = 0; }, N -u-> Off { guard x >= 5; assign x = 0; },
              CZ -u-> Off { guard x >= 5; assign x = 0; }, E -u-> Off { guard x >= 5; assign x = 0; },
              N -u-> CZ { guard x >= 35 && x <= 45; assign x = 0; }, N -u-> E { guard x >= 35 && x <= 45; assign x = 0; },
              CZ -u-> N { guard x >= 35 && x <= 45; assign x = 0; }, CZ -u-> E { guard x >= 35 && x <= 45; assign x = 0; }; }
    process Updater() { state Off, Update { y <= D }, End; init Off;
        trans Off -> Update { guard y >= 5; assign y = 0; }, Update -> End { guard y == D; }; }
    system Planner, Updater;";

fn load(model: &str, duration: u32) -> (Game, Objective) {
    let query = "control: A[ !(Updater.Update && Planner.CZ) U Updater.End ]";
    problem(&format!("const int D = {duration}; {model}"), query, false)
}

fn outcome(model: &str, duration: u32) -> (Vec<usize>, Option<String>) {
    let (game, objective) = load(model, duration);
    let answer = plan(&game, &objective, Depths::default(), &Limits::default()).unwrap();
    assert_eq!(answer.stopped, None);
    (answer.unsat, answer.found.map(|(k, steps)| format!("({}, {}) at {k}", steps[0].time, steps[1].time)))
}

#[test]
fn the_papers_results_come_out() {
    assert_eq!(outcome(TRAJECTORY, 10), ((2..=5).collect(), Some("(5, 15) at 6".into())));
    assert_eq!(outcome(TRAJECTORY, 35), ((2..=10).collect(), Some("(5, 40) at 11".into())));
    assert_eq!(outcome(TRAJECTORY, 36), ((2..=12).collect(), None));
}

#[test]
fn a_small_depth_claims_nothing_of_the_larger_ones() {
    assert_eq!(Changes::least(budgets::PAPER_DEPTH).during(|| outcome(TRAJECTORY, 10)), (vec![2], None));
}

#[test]
fn the_language_counts_where_it_comes_down_to_constants() {
    let declared = "const int LEAST[2] = {35, 35}; int least(int k) { int all; for (i : int[0,1]) all = LEAST[i * k]; return all; }";
    let model = TRAJECTORY
        .replace("N -u-> CZ { guard x >= 35", "N -u-> Fork { select k : int[0,1]; guard x >= least(k)")
        .replace("CZ, E;", "CZ, E; branchpoint Fork;")
        .replace("trans Off -u->", "trans Fork -> E {}, Fork -> CZ {}, Off -u->")
        .replace("guard y >= 5", "guard y >= 5 && y - y <= 0");
    assert_eq!(model.matches("Fork").count(), 4);
    assert_eq!(outcome(&format!("{declared} {model}"), 10), outcome(TRAJECTORY, 10));
}

#[test]
fn some_run_must_meet_the_premise() {
    let locked = TRAJECTORY.replace("Off, N, CZ, E;", "Off { x <= 3 }, N, CZ { x < 0 }, E;");
    assert_eq!(outcome(&locked, 10).1, None);
}

#[test]
fn z3_agrees_on_the_quantified_formula() {
    let (game, objective) = load(TRAJECTORY, 10);
    for (k, expected) in [(1, z3::SatResult::Unsat), (5, z3::SatResult::Unsat), (6, z3::SatResult::Sat)] {
        let solver = z3::Solver::new_for_logic("LRA").unwrap();
        solver.from_string(smt2(&game, &objective, k).unwrap());
        assert_eq!(solver.check(), expected, "k = {k}");
    }
}

#[test]
fn other_shapes_are_sent_to_bmc() {
    let changes = [
        ("Update -> End {", "Update -> Off { }, Update -> End {", "a linear update"),
        ("guard y >= 5", "guard x >= 5", "share no clock"),
        ("CZ, E; init", "CZ, E; urgent E; init", "not urgent or committed"),
        ("E -u-> Off", "E -> Off", "only controllable edges"),
        ("y >= 5; assign y = 0;", "y >= 5; assign y = 0, n = 1;", "no variables"),
        ("guard y >= 5;", "guard y >= 5; sync c!;", "without channels"),
        ("clock x, y;", "clock x, y; after_update { n = 1 }", "no variables"),
        ("system Planner,", "system Planner <", "without priorities"),
        ("Off, N, CZ, E;", "Off, N { x' == 0 }, CZ, E;", "never stop"),
        ("system Planner,", "Spare = Planner(); system Spare, Planner,", "exactly two processes"),
    ];
    for (old, new, needs) in changes {
        let (game, objective) =
            load(&format!("int n; broadcast chan c; {}", TRAJECTORY.replace(old, new)), 10);
        let reason = check_shape(&game, &objective).unwrap_err().reason;
        assert!(reason.contains(needs) && reason.contains("--engine bmc"), "{reason}");
    }
}
