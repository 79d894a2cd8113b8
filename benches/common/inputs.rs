//! The models that more than one benchmark runs.

use std::path::Path;

use super::{families, left_out};

pub const PLANNER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/uppaal-models/trajectory-planner.xml");

/// The files of a member of a family.
pub struct Member {
    pub model: String,
    pub queries: String,
    /// The system under one robust plan, in the families that have it.
    pub for_tchecker: String,
}

/// Writes a member such as `bus-12`.
pub fn family(name: &str) -> Member {
    let folder = env!("CARGO_TARGET_TMPDIR");
    families::write(name, folder.as_ref()).unwrap();
    let [model, queries, for_tchecker] =
        ["xta", "q", "tck"].map(|suffix| format!("{folder}/{name}.{suffix}"));
    Member { model, queries, for_tchecker }
}

/// Writes a plan for `certify`, and gives its path.
pub fn stored_plan(json: &str) -> &'static str {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/plan.json");
    std::fs::write(path, json).unwrap();
    path
}

/// A query that holds in this member of a family, so that its whole state space is explored.
pub fn invariant(name: &str) -> &'static str {
    match name.split('-').next() {
        Some("bus") => "A[] !(N0.Busy && N1.Busy)",
        Some("cluster") => "A[] (sum (i : id_t) Replica(i).Leader) <= 1",
        Some("tasks") => "A[] (sum (i : id_t) Task(i).Run) <= 1",
        _ => panic!("no invariant of {name} is known"),
    }
}

/// The folder of other people's models, if it lies beside the checkout.
pub fn corpus() -> Option<&'static str> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus");
    if !Path::new(folder).exists() {
        left_out("other people's models", "there is no ../shared/corpus");
        return None;
    }
    Some(folder)
}

/// The corpus has each in `speed`, with its query and as a file for TChecker.
pub const TCHECKER_MODELS: [&str; 5] = ["csmacd-10", "fddi-20", "fischer-9", "mutex-4", "sched-3"];

/// A model in the corpus, and a query that holds in it.
pub struct Question {
    /// Without `.xml`.
    path: &'static str,
    pub query: &'static str,
}

impl Question {
    pub fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap()
    }

    pub fn model(&self, corpus: &str) -> String {
        format!("{corpus}/{}.xml", self.path)
    }
}

pub const NEWSPAPER: Question = Question {
    path: "uppaal-models/Demos/Stratego/newspaper",
    query: "control: A<> Jakob.Done && Kim.Done && Marius.Done && Peter.Done",
};

pub const LEADS_TO: [Question; 4] = [
    Question { path: "speed/csmacd-10", query: "Bus.Collision --> Bus.Loop" },
    Question { path: "speed/fischer-9", query: "P(1).req --> P(1).wait" },
    Question { path: "heavy/tcp-linear-3", query: "Server.HasClient --> Server.Ready" },
    Question { path: "heavy/tcp-linear-3", query: "Client(0).Receiving --> Client(0).Waiting" },
];

const NO_ERROR: &str = "control: A[] !error";

/// Each with the time in TIGA's published log.
pub const PUBLIC_GAMES: [(Question, &str); 5] = [
    (Question { path: "osankur+compRTMC/planning/planning_stateless_d", query: NO_ERROR }, "24 s"),
    (Question { path: "osankur+compRTMC/planning/planning_stateless_e", query: NO_ERROR }, "4.3 s"),
    (Question { path: "osankur+compRTMC/planning/planning_stateless_f", query: NO_ERROR }, "1.6 s"),
    (Question { path: "heavy/sched_bitcounter64_d", query: NO_ERROR }, "15 s"),
    (Question { path: "uppaal-models/Demos/Stratego/cruise", query: "control: A[] distance > 5" }, ""),
];
