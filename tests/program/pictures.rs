//! What `--svg` draws.

use roxmltree::{Document, Node};

use crate::common::{PLANNER, Scratch, clockplan};

fn draw(arguments: &[&str]) -> String {
    let scratch = Scratch::new();
    let output = clockplan(arguments.iter().chain(&["--svg", &scratch.path("picture.svg")]));
    std::fs::read_to_string(scratch.path("picture.svg")).unwrap_or_else(|_| panic!("{}", output.stderr))
}

/// Also checks that the picture is well formed, and refers to nothing outside.
fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    for element in document.descendants().filter(Node::is_element) {
        assert!(
            ["svg", "g", "text", "rect", "circle", "polyline", "polygon"]
                .contains(&element.tag_name().name())
        );
        assert!(element.attributes().all(|it| !it.value().contains("NaN") && !it.value().contains("inf")));
    }
    document
        .descendants()
        .filter(|it| it.has_tag_name("text"))
        .map(|it| it.text().unwrap().to_owned())
        .collect()
}

#[track_caller]
fn assert_shows(arguments: &[&str], phrases: &[&str]) {
    let text = texts(&draw(arguments)).join("\n");
    phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "no `{phrase}` in:\n{text}"));
}

/// The bars in the row with this label, read off the time axis in halves.
fn bars(svg: &str, label: &str, is_frame: bool) -> Vec<[f64; 2]> {
    let document = Document::parse(svg).unwrap();
    let number = |node: Node, name: &str| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let row = document.descendants().find(|it| it.has_tag_name("text") && it.text() == Some(label)).unwrap();
    let chart = || row.parent().unwrap().children();
    let unit = number(chart().find(|it| it.text() == Some("10")).unwrap(), "x") / 10.0;
    let is_in_row =
        |it: &Node| (0.0..=number(*it, "height")).contains(&(number(row, "y") - number(*it, "y")));
    let bars = chart()
        .filter(|it| it.has_tag_name("rect") && it.has_attribute("stroke") == is_frame)
        .filter(is_in_row);
    bars.map(|it| {
        [0.0, number(it, "width")].map(|offset| (2.0 * (number(it, "x") + offset) / unit).round() / 2.0)
    })
    .collect()
}

#[test]
fn the_bands_of_a_plan_are_the_times_at_which_modes_may_be_active() {
    let svg = draw(&["plan", PLANNER, "--prefer", "margin"]);
    assert_eq!(bars(&svg, "1. Updater: Off → Update", false), [[5.0, 30.0]]);
    assert_eq!(bars(&svg, "Planner.N", false), [[5.0, 45.0]]);
    assert_eq!(bars(&svg, "Planner.CZ", false), [[40.0, 45.0]]);
    assert_eq!(bars(&svg, "Planner.CZ", true), [[17.5, 27.5]]);
    assert_eq!(bars(&svg, "Updater.Update", false), [[17.5, 27.5]]);

    let svg = draw(&["plan", "uppaal-models/phased-update.xml"]);
    assert_eq!(bars(&svg, "Brake.Control", false), [[20.0, 26.0], [46.0, 50.0]]);
    assert_eq!(bars(&svg, "Brake.Send", true), [[0.0, 12.0]]);
}

#[test]
fn the_axis_reaches_a_goal_that_comes_long_after_the_last_step() {
    let scratch = Scratch::new();
    let model = "clock x; process P() { state a, b { x <= 45 }, c; init a;
                 trans a -> b { assign x = 0; }, b -u-> c { guard x >= 40; }; } system P;";
    let svg = draw(&["plan", &scratch.file("m.xta", model), "--goal", "P.c", "--horizon", "46"]);
    assert_eq!(bars(&svg, "P.b", false), [[0.0, 45.0]]);
}

#[test]
fn the_automata_have_the_environments_edges_dashed() {
    let dashed = |arguments: &[&str]| draw(arguments).matches("stroke-dasharray").count();
    for model in [PLANNER, "uppaal-models/trajectory-planner.xta"] {
        assert_shows(&["check", model], &["Planner", "CZ", "x >= 35 && x <= 45", "y <= D"]);
        assert_eq!(dashed(&["check", model]), 8);
        assert_eq!(dashed(&["check", model, "--controller", "Planner"]), 2);
    }
}

#[test]
fn each_kind_of_answer_has_a_picture() {
    let scratch = Scratch::new();
    let plan = scratch.file("plan.json", r#"{"steps": [{"time": 35, "process": "Updater", "edge": 0}]}"#);
    assert_shows(&["certify", PLANNER, &plan], &["The plan fails: unsafe", "CZ", "at 35"]);
    assert_shows(&["plan", PLANNER, "--set", "D=36", "--horizon", "90"], &["No plan", "unsafe", "disabled"]);
    assert_shows(&["plan", PLANNER, "--timeout", "0"], &["Undecided"]);
    assert_shows(&["plan", PLANNER, "--anchor", "Planner.N"], &["from the moment", "Planner.CZ"]);
    assert_shows(&["plan", PLANNER, "--goal", "Updater.Off"], &["0 steps"]);
    assert_shows(
        &["verify", PLANNER, "--query", "A[] not Planner.E", "--query", "A<> false"],
        &["violated", "40", "for ever"],
    );
    assert_shows(&["compare", PLANNER], &["fixed plan", "reactive strategy", "finish: 15"]);
    assert_shows(
        &["plan", PLANNER, "--set", "D=34..35", "--horizon", "90"],
        &["plan at D=34; no plan at D=35", "at 5, 39"],
    );
}

#[test]
fn large_pictures_say_what_they_leave_out() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "many.xta",
        "const int K = 1; int n; process P(const int[1,50] i) { state a, b; init a; trans a -u-> b {}; }
         process U() { state c, d; init c; trans c -> d {}, d -> d { guard n < 99; assign n++; }; } system P, U;",
    );
    assert_shows(&["plan", &model, "--goal", "U.d"], &["U.d", "P(1).b", "Not shown: 38 more locations."]);
    assert_shows(
        &["check", &model, "--set", "K=1..200"],
        &["K=1\n", "K=200\n", "Not shown: 140 more values."],
    );
    let model = scratch
        .file("long.xta", "int n; process P() { state a; init a; trans a -> a { assign n++; }; } system P;");
    assert_shows(&["verify", &model, "--query", "E<> n == 100"], &["Not shown: the first 40 moves."]);
}

#[test]
fn text_stays_text() {
    // As markup, this would open an element and start an entity.
    let goal = "Updater.End &&1<D>0 /* </text><script>&\u{1} */";
    assert_shows(&["plan", PLANNER, "--goal", goal], &["&&1<D>0"]);
}
