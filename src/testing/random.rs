//! Small random games as XTA text.
//!
//! | Process | Locations | Clock |
//! |---|---|---|
//! | `Env`, a system | `L0` to `L2` | `x` |
//! | `Aux`, a system | `L0`, `L1` | `z` |
//! | `Ctl`, the controller | `Off`, `Run`, `End` | `y` |
//! | `Far`, a system in some games | `L0`, `L1` | `w` |
//! | `Two`, more of the controller in some games | `Off`, `On`, `Done` | `s` |
//!
//! All have the variable `v`, and the clock `now`, which nothing resets.

use fastrand::Rng;

use super::scale::{DECLARATION, units};

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Channels, and `v` in more than one process. Without, the processes are independent.
    pub coupling: bool,
    /// Without coupling: the controller writes `v` and broadcasts, and the others only read and receive.
    pub watching: bool,
    pub urgency: bool,
    pub priorities: bool,
    pub diagonals: bool,
    /// `select`, branchpoints, functions, quantifiers, bounds and resets that depend on `v`, invariants that are
    /// no upper bounds, clocks that several processes use, and steps of `Aux`.
    pub rarities: bool,
    /// The systems go round in cycles, exactly periodic or drifting. That leaves room for plans.
    pub cycles: bool,
    /// A system has a loop that takes no time.
    pub chatter: bool,
    /// `Far`, which shares nothing with the others.
    pub bystander: bool,
    /// `Two`.
    pub partner: bool,
    /// `Ctl` must run twice, and counts that in `n`.
    pub rounds: bool,
}

impl Features {
    pub fn of_seed(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let (coupling, steps) = (rng.bool(), rng.u8(..6));
        Self {
            coupling,
            watching: !coupling && rng.bool(),
            urgency: rng.u8(..3) == 0,
            priorities: rng.u8(..6) == 0,
            diagonals: rng.u8(..5) == 0,
            rarities: rng.bool(),
            cycles: rng.u8(..5) < 3,
            chatter: rng.u8(..8) == 0,
            bystander: rng.u8(..5) == 0,
            partner: steps < 2,
            rounds: steps == 2,
        }
    }
}

const DECLARATIONS: &str = "clock x, y, z, w, s, now;
int[0,2] v; int[0,1] n; bool ready;
chan a; broadcast chan b; urgent chan u;
int next(int from) { int to = 0; while (to <= from) to++; return to % 3; }";

pub fn random_game(seed: u64) -> String {
    random_game_with(seed, Features::of_seed(seed))
}

pub fn random_game_with(seed: u64, features: Features) -> String {
    let mut maker = Maker { rng: Rng::with_seed(seed), features };
    let mut processes =
        [maker.system("Env", "x", 3), maker.system("Aux", "z", 2), maker.controller()].concat();
    let (order, ranks) = match (features.priorities, maker.rng.bool()) {
        (true, true) => (maker.pick(&["Env < Aux, Ctl", "Ctl < Env, Aux", "Aux, Ctl < Env"]), ""),
        (true, false) => (
            "Env, Aux, Ctl",
            maker.pick(&["chan priority a < default < b;\n", "chan priority default < a, b;\n"]),
        ),
        _ => ("Env, Aux, Ctl", ""),
    };
    let mut order = order.to_owned();
    if features.partner {
        processes += &maker.partner();
        order += ", Two";
    }
    if features.bystander {
        maker.features = Features { cycles: true, ..Features::default() };
        processes += &maker.system("Far", "w", 2);
        order += ", Far";
    }
    format!("{DECLARATION}\n{DECLARATIONS}\n{ranks}{processes}system {order};\n")
}

pub(super) fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

pub(super) fn comparison(rng: &mut Rng, clock: &str) -> String {
    format!("{clock} {} {}", pick(rng, &[">=", ">=", ">", "==", "<=", "<"]), units(rng.u8(1..=3)))
}

struct Maker {
    rng: Rng,
    features: Features,
}

impl Maker {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(&mut self.rng, choices)
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn rarely(&mut self, odds: u8) -> bool {
        self.features.rarities && self.one_in(odds)
    }

    fn comparison(&mut self, clock: &str) -> String {
        match self.rarely(8) {
            true => format!("{clock} {} (v + 1) * K", self.pick(&[">=", ">", "==", "<=", "<"])),
            false => comparison(&mut self.rng, clock),
        }
    }

    fn invariant(&mut self, clock: &str, is_initial: bool) -> String {
        if self.one_in(3) {
            return String::new();
        }
        let mut bound =
            format!("{clock} {} {}", self.pick(&["<=", "<=", "<=", "<"]), units(self.rng.u8(3..=4)));
        if self.rarely(4) {
            bound = match self.rng.u8(..5) {
                0 => format!("{clock} <= (4 - v) * K"),
                1 => format!("(v == 1 || {bound})"),
                2 => format!("{bound} && v != 2"),
                3 if self.features.diagonals => format!("{bound} && {clock} - y <= 2 * K"),
                _ if is_initial => bound,
                _ => format!("{bound} && {}", self.pick(&["x >= K", "z >= K", "y > K"])),
            };
        }
        format!(" {{ {bound} }}")
    }

    /// Locations and edges with no rhyme or reason.
    fn tangle(&mut self, clock: &str, size: usize) -> (Vec<String>, Vec<String>) {
        let states = (0..size).map(|at| format!("L{at}{}", self.invariant(clock, at == 0))).collect();
        let mut ends: Vec<_> = (0..size).map(|at| (at, (at + 1) % size)).collect();
        ends.extend((0..self.rng.usize(..3)).map(|_| (self.rng.usize(..size), self.rng.usize(..size))));
        (states, ends.into_iter().map(|ends| self.system_edge(clock, ends)).collect())
    }

    /// Locations that are each left in their time, unless the controller holds the system back or restarts it.
    fn cycle(&mut self, clock: &str, size: usize) -> (Vec<String>, Vec<String>) {
        let (drifts, reset) = (self.rng.bool(), format!("{clock} = 0"));
        let listens = self.features.coupling || self.features.watching;
        let (mut states, mut edges) = (Vec::new(), Vec::new());
        for at in 0..size {
            let (least, slack) = (self.rng.u8(1..=3), u8::from(drifts && self.rng.bool()));
            let [above, below] =
                [[">=", ">"], ["<=", "<"]].map(|it| it[usize::from(slack > 0 && self.one_in(4))]);
            let mut guard = format!("{clock} {above} {}", units(least));
            let mut invariant = format!(" {{ {clock} {below} {} }}", units(least + slack));
            if listens && self.one_in(5) {
                (guard, invariant) = (format!("{guard} && v != 1"), String::new());
            }
            states.push(format!("L{at}{invariant}"));
            edges.push(edge(&format!("L{at} -u-> L{}", (at + 1) % size), &guard, "", &reset));
            if listens && self.one_in(3) {
                edges.push(edge(&format!("L{at} -> L{}", self.rng.usize(..size)), "", "b?", &reset));
            }
        }
        if self.features.coupling && self.one_in(3) {
            let ends = (self.rng.usize(..size), self.rng.usize(..size));
            edges.push(self.system_edge(clock, ends));
        }
        (states, edges)
    }

    fn system(&mut self, name: &str, clock: &str, size: usize) -> String {
        let cycles = self.features.cycles;
        let (mut states, mut edges) = if cycles { self.cycle(clock, size) } else { self.tangle(clock, size) };
        let mut marked = String::new();
        if self.features.urgency && self.one_in(2) {
            let (kind, at) = (self.pick(&["commit", "urgent"]), self.rng.usize(..size));
            marked = format!("  {kind} L{at};\n");
            if cycles {
                states[at] = format!("L{at}");
                edges.push(edge(&format!("L{at} -u-> L{}", (at + 1) % size), "", "", ""));
            }
        }
        if self.features.chatter && self.rng.bool() {
            let (at, update) = (self.rng.usize(..size), [String::new(), format!("{clock} = 0")]);
            edges.push(edge(&format!("L{at} -u-> L{at}"), "", "", &update[self.rng.usize(..2)]));
        }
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
                self.pick(&["", "z >= K", "v < 2"]),
                self.pick(&["", "", "b!", "a!"]),
                update,
            ));
        }
        process(name, &format!("{};\n{marked}  init L0;", states.join(", ")), &edges)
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
            let quantified = self.rarely(2).then_some("(forall (k : int[1,2]) v != k)");
            guard.push(quantified.unwrap_or(self.pick(&["v != 1", "v < 2"])).to_owned());
        }
        if !self.one_in(4) {
            update.push(format!("{clock} = {}", units(self.one_in(8).into())));
        }
        if uses_v && !watches && self.one_in(4) {
            update.push(self.pick(&["v = (v + 1) % 3", "v = next(v)", "v = 0"]).to_owned());
        }
        if self.rarely(6) {
            let choices = [
                format!("{clock} = i * K"),
                format!("{clock} = v * K"),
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
        let (mut guard, mut sync) = (self.pick(&["", "", "y >= K", "y > 2 * K", "v != 1"]), "");
        if self.features.coupling {
            (guard, sync) = (self.pick(&[guard, guard, "v != 1"]), self.pick(&["", "", "", "b!", "a!"]));
        }
        let mut start = "y = 0";
        if self.features.watching {
            (sync, start) = (self.pick(&["", "b!"]), self.pick(&["y = 0, v = 1", "y = 0, v = 2"]));
        }
        if self.rarely(3) {
            start = self.pick(&["y = i * K", "y = 0, v = i", "y = 0, x = 0", "y = 0, v = 2 * i"]);
        }
        if self.features.coupling && self.rarely(8) {
            (guard, sync) = (self.pick(&["", "v != 1"]), "u!");
        }
        let needs_partner = self.features.partner && self.one_in(3);
        let guard = if needs_partner { "ready" } else { guard };
        let mut finish = format!("y {} {}", self.pick(&["==", ">=", ">"]), units(length));
        let mut again = None;
        if self.features.rounds {
            let arrow = self.pick(&["Run -> Off", "Run -> Off", "Run -u-> Off"]);
            again = Some(edge(arrow, &format!("{finish} && n < 1"), "", "n++"));
            finish += " && n == 1";
        }
        let arrow = self.pick(&["Run -> End", "Run -> End", "Run -> End", "Run -u-> End"]);
        let mut edges = vec![edge("Off -> Run", guard, sync, start), edge(arrow, &finish, "", "")];
        edges.extend(again);
        if self.one_in(4) {
            edges.push(edge(
                self.pick(&["Off -> Run", "Run -> Off", "Run -> Run"]),
                &self.comparison("y"),
                "",
                "y = 0",
            ));
        }
        let invariant = if self.one_in(3) {
            String::new()
        } else {
            format!(" {{ y <= {} }}", units(length + self.rng.u8(..2)))
        };
        let mut more = ";";
        if self.rarely(4) {
            more = self.pick(&[";\n  branchpoint Mid;", ", Mid;\n  commit Mid;", ", Mid;\n  urgent Mid;"]);
            edges[0] = edge("Off -> Mid", guard, sync, start);
            edges.push(edge("Mid -u-> Run", "", "", ""));
            edges.push(edge(self.pick(&["Mid -u-> Run", "Mid -> Run", "Mid -u-> End"]), "", "", "y = K"));
        }
        if self.features.coupling && self.rarely(6) {
            edges.push(edge(
                self.pick(&["Run -> End", "Run -u-> Off", "Off -> Off"]),
                "",
                self.pick(&["a?", "b?"]),
                "",
            ));
        }
        process("Ctl", &format!("Off, Run{invariant}, End{more}\n  init Off;"), &edges)
    }

    /// Its steps can be undone or repeated, and may act on the systems.
    fn partner(&mut self) -> String {
        let acts = self.features.coupling || self.features.watching;
        let (sync, start) = match acts {
            true => (self.pick(&["", "b!"]), self.pick(&["", ", v = 1", ", v = i"])),
            false => ("", ""),
        };
        let guard = match self.features.diagonals && self.rng.bool() {
            true => self.comparison("s - y"),
            false => self.pick(&["", "s >= K", "s > K", "s == K", "s < 2 * K"]).to_owned(),
        };
        let (first, last) =
            (self.pick(&["", "", "s > K"]), if acts { self.pick(&["", "v = 0"]) } else { "" });
        let mut edges = vec![
            edge("Off -> On", first, sync, &format!("s = 0, ready = true{start}")),
            edge(self.pick(&["On -> Done", "On -> Done", "On -u-> Done"]), &guard, "", last),
        ];
        match self.rng.u8(..4) {
            0 => edges.push(edge("On -> Off", "", "", "ready = false")),
            1 => edges.push(edge("On -> On", "s >= K", sync, "s = 0")),
            _ => {}
        }
        let invariant = self.pick(&["", " { s <= 2 * K }"]);
        process("Two", &format!("Off, On{invariant}, Done;\n  init Off;"), &edges)
    }
}

fn process(name: &str, states: &str, edges: &[String]) -> String {
    format!("process {name}() {{\n  state {states}\n  trans\n{};\n}}\n", edges.join(",\n"))
}

/// An update may use `i`, which is then selected.
fn edge(arrow: &str, guard: &str, sync: &str, update: &str) -> String {
    let selects = update.split([' ', ',']).any(|word| word == "i");
    let select = if selects { "i : int[0,1]" } else { "" };
    let labels = [("select", select), ("guard", guard), ("sync", sync), ("assign", update)];
    let labels: String = labels
        .iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(word, text)| format!(" {word} {text};"))
        .collect();
    format!("    {arrow} {{{labels} }}")
}
