//! Small random games as XTA text.
//!
//! Each has the clocks `x`, `y` and `z`, the variable `v`, the system `Env` with the locations `L0` to
//! `L2`, the system `Aux` with `L0` and `L1`, and the controller `Ctl` with `Off`, `Run` and `End`.
//! No constant is above 4.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Channels, and `v` in more than one process. Without, the processes are independent.
    pub coupling: bool,
    /// Without coupling: the controller writes `v` and broadcasts, and the others only read and receive.
    pub watching: bool,
    pub urgency: bool,
    pub priorities: bool,
    pub diagonals: bool,
    /// `select`, branchpoints, bounds and resets that depend on `v`, invariants that are no upper bounds,
    /// clocks that several processes use, and steps of `Aux`.
    pub rarities: bool,
}

impl Features {
    pub fn of_seed(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        Self {
            coupling: rng.u8(..3) > 0,
            urgency: rng.bool(),
            priorities: rng.u8(..6) == 0,
            diagonals: rng.u8(..6) == 0,
            rarities: rng.bool(),
            watching: false,
        }
    }
}

pub fn random_game(seed: u64) -> String {
    random_game_with(seed, Features::of_seed(seed))
}

pub fn random_game_with(seed: u64, features: Features) -> String {
    let mut maker = Maker { rng: Rng::with_seed(seed), features };
    let processes = [maker.system("Env", "x", 3), maker.system("Aux", "z", 2), maker.controller()].concat();
    let (order, ranks) = match (features.priorities, maker.rng.bool()) {
        (true, true) => (maker.pick(&["Env < Aux, Ctl", "Ctl < Env, Aux", "Aux, Ctl < Env"]), ""),
        (true, false) => (
            "Env, Aux, Ctl",
            maker.pick(&["chan priority a < default < b;\n", "chan priority default < a, b;\n"]),
        ),
        _ => ("Env, Aux, Ctl", ""),
    };
    format!(
        "clock x, y, z;\nint[0,2] v;\nchan a;\nbroadcast chan b;\nurgent chan u;\n{ranks}{processes}system {order};\n"
    )
}

/// A state predicate over such a game.
pub fn random_predicate(rng: &mut Rng) -> String {
    let mut maker = Maker { rng: rng.fork(), features: Features::default() };
    let [first, second, third] = [(); 3].map(|()| match maker.rng.u8(..6) {
        0 | 1 => format!("Env.L{}", maker.rng.u8(..3)),
        2 => maker.pick(&["Aux.L1", "Ctl.Run", "Ctl.End", "v == 1"]).to_owned(),
        3 => format!("!Env.L{}", maker.rng.u8(..3)),
        _ => {
            let clock = maker.pick(&["x", "y", "z"]);
            maker.comparison(clock)
        }
    });
    match rng.u8(..4) {
        0 => first,
        1 => format!("({first} && {second})"),
        2 => format!("({first} || {second})"),
        _ => format!("(({first} && {second}) || {third})"),
    }
}

struct Maker {
    rng: Rng,
    features: Features,
}

impl Maker {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn rarely(&mut self, odds: u8) -> bool {
        self.features.rarities && self.one_in(odds)
    }

    fn comparison(&mut self, clock: &str) -> String {
        let (operator, limit) = (self.pick(&[">=", ">=", ">", "==", "<=", "<"]), self.rng.u8(1..=3));
        if self.rarely(8) {
            format!("{clock} {operator} v + 1")
        } else {
            format!("{clock} {operator} {limit}")
        }
    }

    fn invariant(&mut self, clock: &str, is_initial: bool) -> String {
        if self.one_in(3) {
            return String::new();
        }
        let mut bound = format!("{clock} {} {}", self.pick(&["<=", "<=", "<=", "<"]), self.rng.u8(3..=4));
        if self.rarely(4) {
            bound = match self.rng.u8(..5) {
                0 => format!("{clock} <= 4 - v"),
                1 => format!("(v == 1 || {bound})"),
                2 => format!("{bound} && v != 2"),
                3 if self.features.diagonals => format!("{bound} && {clock} - y <= 2"),
                _ if is_initial => bound,
                _ => format!("{bound} && {}", self.pick(&["x >= 1", "z >= 1", "y > 1"])),
            };
        }
        format!(" {{ {bound} }}")
    }

    fn system(&mut self, name: &str, clock: &str, size: usize) -> String {
        let states: Vec<String> =
            (0..size).map(|at| format!("L{at}{}", self.invariant(clock, at == 0))).collect();
        let mut marked = match self.features.urgency && self.one_in(2) {
            true => format!("  {} L{};\n", self.pick(&["commit", "urgent"]), self.rng.usize(..size)),
            false => String::new(),
        };
        let mut ends: Vec<_> = (0..size).map(|at| (at, (at + 1) % size)).collect();
        ends.extend((0..self.rng.usize(..3)).map(|_| (self.rng.usize(..size), self.rng.usize(..size))));
        let mut edges: Vec<String> = ends.into_iter().map(|ends| self.system_edge(clock, ends)).collect();
        if self.rarely(4) {
            marked.insert_str(0, "  branchpoint Fork;\n");
            let (source, reset) = (self.rng.usize(..size), format!("{clock} = 0"));
            edges.push(edge(&format!("L{source} -u-> Fork"), &self.comparison(clock), "", ""));
            edges.extend([
                edge("Fork -> L0", "", "", &reset),
                edge("Fork -> L1", "", "", self.pick(&["", "v = 1"])),
            ]);
        }
        if name == "Aux" && self.rarely(3) {
            let (arrow, update) =
                (self.pick(&["L0 -> L1", "L1 -> L0"]), self.pick(&["z = 0", "z = 0, v = 0", ""]));
            edges.push(edge(
                arrow,
                self.pick(&["", "z >= 1", "v < 2"]),
                self.pick(&["", "", "b!", "a!"]),
                update,
            ));
        }
        format!(
            "process {name}() {{\n  state {};\n{marked}  init L0;\n  trans\n{};\n}}\n",
            states.join(", "),
            edges.join(",\n")
        )
    }

    fn system_edge(&mut self, clock: &str, (source, target): (usize, usize)) -> String {
        let (coupled, uses_v) = (self.features.coupling, self.features.coupling || clock == "x");
        let sync = if coupled && self.one_in(3) {
            self.pick(&["a?", "a!", "b?", "b?", "b!", "u?", "u!"])
        } else {
            ""
        };
        let watches = self.features.watching;
        let sync = if watches && self.one_in(4) { "b?" } else { sync };
        let (mut guard, mut update) = (Vec::new(), Vec::new());
        if !sync.starts_with('u') && !self.one_in(4) {
            guard.push(self.comparison(clock));
        }
        if !sync.starts_with('u') && self.features.diagonals && self.one_in(3) {
            let other = self.pick(&["x", "y", "z"]);
            guard.push(self.comparison(&format!("{clock} - {other}")));
        }
        if (uses_v && self.one_in(6)) || (watches && self.one_in(4)) {
            guard.push(self.pick(&["v != 1", "v < 2"]).to_owned());
        }
        if !self.one_in(4) {
            update.push(format!("{clock} = {}", u8::from(self.one_in(8))));
        }
        if uses_v && !watches && self.one_in(4) {
            update.push(self.pick(&["v = (v + 1) % 3", "v = 0"]).to_owned());
        }
        if self.rarely(6) {
            let choices = [
                format!("{clock} = i"),
                format!("{clock} = v"),
                "v = i".into(),
                "y = 0".into(),
                "x = 0".into(),
            ];
            update.push(choices[self.rng.usize(..choices.len())].clone());
        }
        let arrow = if sync.ends_with('?') && (watches || self.rng.bool()) { "->" } else { "-u->" };
        edge(&format!("L{source} {arrow} L{target}"), &guard.join(" && "), sync, &update.join(", "))
    }

    fn controller(&mut self) -> String {
        let length = self.rng.u8(1..=2);
        let (mut guard, mut sync) = (self.pick(&["", "", "y >= 1", "y > 2", "v != 1"]), "");
        if self.features.coupling {
            (guard, sync) = (self.pick(&[guard, guard, "v != 1"]), self.pick(&["", "", "", "b!", "a!"]));
        }
        let mut start = "y = 0";
        if self.features.watching {
            (sync, start) = (self.pick(&["", "b!"]), self.pick(&["y = 0, v = 1", "y = 0, v = 2"]));
        }
        if self.rarely(3) {
            start = self.pick(&["y = i", "y = 0, v = i", "y = 0, x = 0", "y = 0, v = 2 * i"]);
        }
        if self.features.coupling && self.rarely(8) {
            (guard, sync) = (self.pick(&["", "v != 1"]), "u!");
        }
        let finish = format!("y {} {length}", self.pick(&["==", ">=", ">"]));
        let arrow = self.pick(&["Run -> End", "Run -> End", "Run -> End", "Run -u-> End"]);
        let mut edges = vec![edge("Off -> Run", guard, sync, start), edge(arrow, &finish, "", "")];
        if self.one_in(4) {
            edges.push(edge(
                self.pick(&["Off -> Run", "Run -> Off", "Run -> Run"]),
                &self.comparison("y"),
                "",
                "y = 0",
            ));
        }
        let invariant =
            if self.one_in(3) { String::new() } else { format!(" {{ y <= {} }}", length + self.rng.u8(..2)) };
        let mut more = ";";
        if self.rarely(4) {
            more = self.pick(&[";\n  branchpoint Mid;", ", Mid;\n  commit Mid;", ", Mid;\n  urgent Mid;"]);
            edges[0] = edge("Off -> Mid", guard, sync, start);
            edges.push(edge("Mid -u-> Run", "", "", ""));
            edges.push(edge(self.pick(&["Mid -u-> Run", "Mid -> Run", "Mid -u-> End"]), "", "", "y = 1"));
        }
        if self.features.coupling && self.rarely(6) {
            edges.push(edge(
                self.pick(&["Run -> End", "Run -u-> Off", "Off -> Off"]),
                "",
                self.pick(&["a?", "b?"]),
                "",
            ));
        }
        format!(
            "process Ctl() {{\n  state Off, Run{invariant}, End{more}\n  init Off;\n  trans\n{};\n}}\n",
            edges.join(",\n")
        )
    }
}

/// An update may use `i`, which is then selected.
fn edge(arrow: &str, guard: &str, sync: &str, update: &str) -> String {
    let select = if update.contains('i') { "i : int[0,1]" } else { "" };
    let labels = [("select", select), ("guard", guard), ("sync", sync), ("assign", update)];
    let labels: String = labels
        .iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(word, text)| format!(" {word} {text};"))
        .collect();
    format!("    {arrow} {{{labels} }}")
}
