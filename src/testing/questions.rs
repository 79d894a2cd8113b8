//! Random predicates and objectives for the random games.

use super::games::{Features, comparison};
use super::{Dice, units};

/// A state predicate over any of the games.
pub fn random_predicate(dice: &Dice) -> String {
    let [first, second, third] = [(); 3].map(|()| match dice.below(19) {
        0..6 => format!("Env.L{}", dice.below(3)),
        6..9 => dice.pick(["Aux.L1", "Ctl.Run", "Ctl.End", "v == 1"]).to_owned(),
        9..12 => format!("!Env.L{}", dice.below(3)),
        kind => {
            let clocks: &[&str] = match kind {
                12..17 => &["x", "y", "z"],
                17 => &["w", "s", "now"],
                _ => &["x - y", "z - x", "y - z", "now - x"],
            };
            let clock = dice.pick(clocks);
            comparison(dice, clock)
        }
    });
    match dice.below(4) {
        0 => first,
        1 => format!("({first} && {second})"),
        2 => format!("({first} || {second})"),
        _ => format!("(({first} && {second}) || {third})"),
    }
}

/// A query `control: A[ safe U goal ]` for a game with these features.
pub fn random_objective(dice: &Dice, features: Features) -> String {
    let mut bad = vec![
        "Ctl.Run && Env.L1",
        "Ctl.Run && Env.L0",
        "Ctl.Run && Env.L1 && x > K",
        "Ctl.Run && (Env.L2 || Aux.L1 && z < K)",
        "Env.L2 && Aux.L1 && !Ctl.Off",
        "false",
    ];
    let mut goals = vec!["Ctl.End"; 7];
    goals.extend(["Ctl.End && y <= 2 * K", "Ctl.End && y > 3 * K", "Ctl.End || Env.L2"]);
    if features.diagonals {
        bad.extend(["Ctl.Run && Env.L1 && x - y > K", "Ctl.Run && Aux.L1 && y - z >= 0"]);
        goals.extend(["Ctl.End && now - y >= 2 * K", "Ctl.End && y - x < 2 * K"]);
    }
    if features.bystander {
        bad.extend(["Ctl.Run && Far.L1", "Ctl.Run && Far.L0 && Env.L0", "Ctl.Run && Far.L1 && w < K"]);
    }
    if features.partner {
        bad.extend(["Two.On && Env.L1", "Ctl.Run && (Two.On || Env.L2)", "Ctl.Run && !Two.On && Aux.L1"]);
        goals.extend(["Ctl.End && Two.Done", "Ctl.End && !Two.Off"].repeat(5));
    }
    if features.rarities && dice.one_in(8) {
        bad = vec!["deadlock && !Ctl.End"];
    }
    let (bad, goal) = (dice.pick(bad), dice.pick(goals));
    let deadline = match dice.one_in(8) {
        true => format!(" && now {} {}", dice.pick(["<=", "<"]), units(dice.pick(3..=4))),
        false => String::new(),
    };
    format!("control: A[ !({bad}) U ({goal}){deadline} ]")
}

pub fn random_anchor(dice: &Dice) -> &'static str {
    dice.pick(["Env.L0", "Env.L1", "Env.L2", "Env.L2 || Aux.L1", "Aux.L0 && v == 0"])
}
