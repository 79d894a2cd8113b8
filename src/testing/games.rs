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

use super::scale::{DECLARATION, units};
use super::{Dice, process};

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
    /// no upper bounds, clocks that several processes use or that do not start at 0, and steps of `Aux`.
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
    pub fn random(dice: &Dice) -> Self {
        let (coupling, watching, steps) = (dice.one_in(2), dice.one_in(2), dice.below(6));
        Self {
            coupling,
            watching: watching && !coupling,
            urgency: dice.one_in(3),
            priorities: dice.one_in(6),
            diagonals: dice.one_in(5),
            rarities: dice.one_in(2),
            cycles: dice.below(5) < 3,
            chatter: dice.one_in(8),
            bystander: dice.one_in(5),
            partner: steps > 3,
            rounds: steps == 3,
        }
    }
}

const DECLARATIONS: &str = "int[0,2] v; int[0,1] n; bool ready;
chan a; broadcast chan b; urgent chan u;
int next(int from) { int to = 0; while (to <= from) to++; return to % 3; }";

pub fn random_game(dice: &Dice) -> String {
    random_game_with(dice, Features::random(dice))
}

pub fn random_game_with(dice: &Dice, features: Features) -> String {
    let maker = Maker { dice, features };
    let mut processes =
        [maker.system("Env", "x", 3), maker.system("Aux", "z", 2), maker.controller()].concat();
    let priorities = [
        ("Env < Aux, Ctl", ""),
        ("Ctl < Env, Aux", ""),
        ("Aux, Ctl < Env", ""),
        ("Env, Aux, Ctl", "chan priority a < default < b;\n"),
        ("Env, Aux, Ctl", "chan priority default < a, b;\n"),
    ];
    let priorities = features.priorities.then(|| dice.pick(priorities)).filter(|_| dice.keeps());
    let (order, ranks) = priorities.unwrap_or(("Env, Aux, Ctl", ""));
    let mut order = order.to_owned();
    if features.partner {
        processes += &maker.partner();
        order += ", Two";
    }
    if features.bystander {
        let features = Features { cycles: true, ..Features::default() };
        processes += &Maker { dice, features }.system("Far", "w", 2);
        order += ", Far";
    }
    let started = if maker.rarely(3) { dice.optional(" = K") } else { String::new() };
    format!(
        "{DECLARATION}\nclock x, y{started}, z, w, s, now{started};\n{DECLARATIONS}\n{ranks}{processes}system {order};\n"
    )
}

pub(super) fn comparison(dice: &Dice, clock: &str) -> String {
    format!("{clock} {} {}", dice.pick([">=", ">=", ">", "==", "<=", "<"]), units(dice.pick(1..=3)))
}

/// The locations of a process, and its edges.
type Automaton = (Vec<String>, Vec<Option<String>>);

struct Maker<'a> {
    dice: &'a Dice,
    features: Features,
}

impl Maker<'_> {
    fn rarely(&self, odds: usize) -> bool {
        self.features.rarities && self.dice.one_in(odds)
    }

    fn comparison(&self, clock: &str) -> String {
        match self.rarely(8) {
            true => format!("{clock} {} (v + 1) * K", self.dice.pick([">=", ">", "==", "<=", "<"])),
            false => comparison(self.dice, clock),
        }
    }

    fn invariant(&self, clock: &str, is_initial: bool) -> String {
        let dice = self.dice;
        if !dice.all_but_one_in(3) {
            return String::new();
        }
        let bound = format!("{clock} {} {}", dice.pick(["<=", "<=", "<=", "<"]), units(dice.pick(3..=4)));
        if !self.rarely(4) {
            return bound;
        }
        match dice.below(5) {
            0 => format!("{clock} <= (4 - v) * K"),
            1 => format!("(v == 1 || {bound})"),
            2 => format!("{bound} && v != 2"),
            3 if self.features.diagonals => format!("{bound} && {clock} - y <= 2 * K"),
            _ if is_initial => bound,
            _ => format!("{bound} && {}", dice.pick(["x >= K", "z >= K", "y > K"])),
        }
    }

    /// Locations and edges with no rhyme or reason.
    fn tangle(&self, clock: &str, size: usize) -> Automaton {
        let dice = self.dice;
        let location = |at| dice.location(&format!("L{at}"), &self.invariant(clock, at == 0));
        let locations = (0..size).map(location).collect();
        let mut ends: Vec<_> = (0..size).map(|at| (at, (at + 1) % size)).collect();
        ends.extend((0..dice.below(3)).map(|_| (dice.below(size), dice.below(size))));
        (locations, ends.into_iter().map(|ends| self.system_edge(clock, ends)).collect())
    }

    /// Locations that are each left in their time, unless the controller holds the system back or restarts it.
    fn cycle(&self, clock: &str, size: usize) -> Automaton {
        let dice = self.dice;
        let (drifts, reset) = (dice.one_in(2), format!("{clock} = 0"));
        let listens = self.features.coupling || self.features.watching;
        let (mut locations, mut edges) = Automaton::default();
        for at in 0..size {
            let (least, slack) = (dice.pick(1..=3), u8::from(drifts && dice.one_in(2)));
            let [above, below] =
                [[">=", ">"], ["<=", "<"]].map(|it| it[usize::from(slack > 0 && dice.one_in(4))]);
            let mut guard = format!("{clock} {above} {}", units(least));
            let mut invariant = format!("{clock} {below} {}", units(least + slack));
            if listens && dice.one_in(5) {
                (guard, invariant) = (format!("{guard} && v != 1"), String::new());
            }
            locations.push(dice.location(&format!("L{at}"), &invariant));
            edges.push(dice.edge(&format!("L{at} -u-> L{}", (at + 1) % size), &guard, "", &reset));
            if listens && dice.one_in(3) {
                edges.push(dice.edge(&format!("L{at} -> L{}", dice.below(size)), "", "b?", &reset));
            }
        }
        if self.features.coupling && dice.one_in(3) {
            edges.push(self.system_edge(clock, (dice.below(size), dice.below(size))));
        }
        (locations, edges)
    }

    fn system(&self, name: &str, clock: &str, size: usize) -> String {
        let (dice, cycles, reset) = (self.dice, self.features.cycles, format!("{clock} = 0"));
        let (mut locations, mut edges) =
            if cycles { self.cycle(clock, size) } else { self.tangle(clock, size) };
        let mut marks = String::new();
        if self.features.urgency && dice.one_in(2) {
            let (kind, at) = (dice.pick(["urgent", "commit"]), dice.below(size));
            marks = dice.optional(format!("{kind} L{at}; "));
            if cycles {
                locations[at] = format!("L{at}");
                edges.push(dice.edge(&format!("L{at} -u-> L{}", (at + 1) % size), "", "", ""));
            }
        }
        if self.features.chatter && dice.one_in(2) {
            let at = dice.below(size);
            edges.push(dice.edge(&format!("L{at} -u-> L{at}"), "", "", dice.pick(["", &reset])));
        }
        if self.rarely(4) {
            marks.insert_str(0, &dice.optional("branchpoint Fork; "));
            edges.extend([
                dice.edge(&format!("L{} -u-> Fork", dice.below(size)), &self.comparison(clock), "", ""),
                dice.edge("Fork -> L0", "", "", &reset),
                dice.edge("Fork -> L1", "", "", dice.pick(["", "v = 1"])),
            ]);
        }
        if name == "Aux" && self.rarely(3) {
            edges.push(dice.edge(
                dice.pick(["L0 -> L1", "L1 -> L0"]),
                dice.pick(["", "z >= K", "v < 2"]),
                dice.pick(["", "", "b!", "a!"]),
                dice.pick(["", "z = 0", "z = 0, v = 0"]),
            ));
        }
        process(&format!("{name}()"), &format!("state {}; {marks}init L0;", locations.join(", ")), edges)
    }

    fn system_edge(&self, clock: &str, (source, target): (usize, usize)) -> Option<String> {
        let (dice, Features { coupling, watching, diagonals, .. }) = (self.dice, self.features);
        let uses_v = coupling || clock == "x";
        let mut sync = "";
        if coupling && dice.one_in(3) {
            sync = dice.pick(["a?", "a!", "b?", "b?", "b!", "u?", "u!"]);
        }
        if watching && dice.one_in(4) {
            sync = "b?";
        }
        let (mut guard, mut update) = (Vec::new(), Vec::new());
        if !sync.starts_with('u') && dice.all_but_one_in(4) {
            guard.push(self.comparison(clock));
        }
        if !sync.starts_with('u') && diagonals && dice.one_in(3) {
            guard.push(self.comparison(&format!("{clock} - {}", dice.pick(["x", "y", "z"]))));
        }
        if (uses_v && dice.one_in(6)) || (watching && dice.one_in(4)) {
            let quantified = self.rarely(2).then_some("(forall (k : int[1,2]) v != k)");
            guard.push(quantified.unwrap_or(dice.pick(["v < 2", "v != 1"])).to_owned());
        }
        if dice.all_but_one_in(4) {
            update.push(format!("{clock} = {}", units(dice.one_in(8).into())));
        }
        if uses_v && !watching && dice.one_in(4) {
            update.push(dice.pick(["v = 0", "v = next(v)", "v = (v + 1) % 3"]).to_owned());
        }
        if self.rarely(6) {
            let resets = [format!("{clock} = i * K"), format!("{clock} = v * K")];
            update.push(dice.pick(["x = 0", "y = 0", "v = i", &resets[0], &resets[1]]).to_owned());
        }
        let arrow = if sync.ends_with('?') && (watching || dice.one_in(2)) { "->" } else { "-u->" };
        dice.edge(&format!("L{source} {arrow} L{target}"), &guard.join(" && "), sync, &update.join(", "))
    }

    /// The guard, synchronisation and update with which `Ctl` starts to run.
    fn first_step(&self) -> [&'static str; 3] {
        let dice = self.dice;
        let (mut guard, mut sync, mut update) =
            (dice.pick(["", "", "y >= K", "y > 2 * K", "v != 1"]), "", "y = 0");
        if self.features.coupling {
            (guard, sync) = (dice.pick([guard, guard, "v != 1"]), dice.pick(["", "", "", "b!", "a!"]));
        }
        if self.features.watching {
            (sync, update) = (dice.pick(["", "b!"]), dice.pick(["y = 0, v = 1", "y = 0, v = 2"]));
        }
        if self.rarely(3) {
            update = dice.pick(["y = i * K", "y = 0, v = i", "y = 0, x = 0", "y = 0, v = 2 * i"]);
        }
        if self.features.coupling && self.rarely(8) {
            (guard, sync) = (dice.pick(["", "v != 1"]), "u!");
        }
        [if self.features.partner && dice.one_in(3) { "ready" } else { guard }, sync, update]
    }

    fn controller(&self) -> String {
        let dice = self.dice;
        let (length, [guard, sync, update], has_middle) =
            (dice.pick(1..=2), self.first_step(), self.rarely(4));
        let mut edges =
            vec![dice.edge(if has_middle { "Off -> Mid" } else { "Off -> Run" }, guard, sync, update)];
        let finish = format!("y {} {}", dice.pick([">", ">=", "=="]), units(length));
        let last = dice.pick(["Run -> End", "Run -> End", "Run -> End", "Run -u-> End"]);
        if self.features.rounds {
            let again = dice.pick(["Run -> Off", "Run -> Off", "Run -u-> Off"]);
            edges.push(dice.edge(last, &format!("{finish} && n == 1"), "", ""));
            edges.push(dice.edge(again, &format!("{finish} && n < 1"), "", "n = 1"));
        } else {
            edges.push(dice.edge(last, &finish, "", ""));
        }
        if dice.one_in(4) {
            let arrow = dice.pick(["Off -> Run", "Run -> Off", "Run -> Run"]);
            edges.push(dice.edge(arrow, &self.comparison("y"), "", "y = 0"));
        }
        let invariant = dice.all_but_one_in(3).then(|| format!("y <= {}", units(length + dice.pick(0..2))));
        let mut more = ";";
        if has_middle {
            more = dice.pick([", Mid; urgent Mid;", ", Mid; commit Mid;", "; branchpoint Mid;"]);
            edges.push(dice.edge("Mid -u-> Run", "", "", ""));
            edges.push(dice.edge(dice.pick(["Mid -u-> Run", "Mid -> Run", "Mid -u-> End"]), "", "", "y = K"));
        }
        if self.features.coupling && self.rarely(6) {
            let arrow = dice.pick(["Run -> End", "Run -u-> Off", "Off -> Off"]);
            edges.push(dice.edge(arrow, "", dice.pick(["a?", "b?"]), ""));
        }
        // With `--avoid`, it takes a step after the goal to stay out of `Run`.
        if self.rarely(3) {
            edges.push(dice.edge("End -u-> Run", &format!("y > {}", units(4)), "", "y = 0"));
            edges.push(dice.edge("End -> Rest", dice.pick(["", "y >= 3 * K"]), "", ""));
        }
        let running = dice.location("Run", &invariant.unwrap_or_default());
        process("Ctl()", &format!("state Off, {running}, Rest, End{more} init Off;"), edges)
    }

    /// Its steps can be undone or repeated, and may act on the systems.
    fn partner(&self) -> String {
        let dice = self.dice;
        let [sync, start, finish] = match self.features.coupling || self.features.watching {
            true => [dice.pick(["", "b!"]), dice.pick(["", ", v = 1", ", v = i"]), dice.pick(["", "v = 0"])],
            false => [""; 3],
        };
        let guard = match self.features.diagonals && dice.one_in(2) {
            true => self.comparison("s - y"),
            false => dice.pick(["", "s >= K", "s > K", "s == K", "s < 2 * K"]).to_owned(),
        };
        let mut edges = vec![
            dice.edge(
                "Off -> On",
                dice.pick(["", "", "s > K"]),
                sync,
                &format!("s = 0, ready = true{start}"),
            ),
            dice.edge(dice.pick(["On -> Done", "On -> Done", "On -u-> Done"]), &guard, "", finish),
        ];
        match dice.below(4) {
            2 => edges.push(dice.edge("On -> Off", "", "", "ready = false")),
            3 => edges.push(dice.edge("On -> On", "s >= K", sync, "s = 0")),
            _ => {}
        }
        let on = dice.location("On", dice.pick(["", "s <= 2 * K"]));
        process("Two()", &format!("state Off, {on}, Done; init Off;"), edges)
    }
}
