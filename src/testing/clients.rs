//! Small random updates as XTA text, in which the controller's `U` acts beside alike clients of the environment.
//!
//! A broadcast makes all clients committed at once, and what they do then is mostly their own affair.

use super::{Dice, process};

/// What a client may ask and do on leaving a committed location. The last of each is noticed by others.
const OWN_GUARDS: [&str; 7] = ["", "", "", "wait < 2", "x >= 1", "x <= wait", "!paused"];
const OWN_UPDATES: [&str; 7] =
    ["", "x = 0", "x = 0", "wait = 1", "wait = (wait + 1) % 3", "note = wait", "owner = me"];

pub fn random_clients(dice: &Dice) -> String {
    let own = |arrow: &str| dice.edge(arrow, dice.pick(OWN_GUARDS), "", dice.pick(OWN_UPDATES));
    // The clients may be alike only once they have started.
    let (first, start) = dice.pick([("Idle", ""), ("Idle", ""), ("New", "wait = 2"), ("New", "slow = true")]);
    let client = vec![
        dice.edge("New -u-> Idle", "me == 1", "", start).filter(|_| first == "New"),
        dice.edge("New -u-> Idle", "me != 1", "", "").filter(|_| first == "New"),
        dice.edge("Idle -u-> Woken", "", "tick?", dice.pick(["", "x = 0"])),
        dice.edge("Woken -u-> Ready", "", "", dice.pick(OWN_UPDATES)),
        dice.one_in(2)
            .then(|| own(dice.pick(["Woken -u-> Ready", "Woken -u-> Idle", "Woken -u-> Left"])))
            .flatten(),
        dice.edge(
            "Ready -u-> Busy",
            dice.pick([
                "!paused && x >= 1",
                "!paused && x >= wait",
                "!paused && owner == 0",
                "x > 1",
                "slow && x > 1",
            ]),
            "",
            dice.pick(["uses[me] = true, x = 0", "uses[me] = true, x = 0, owner = me"]),
        ),
        dice.edge(
            "Busy -u-> Left",
            dice.pick(["x >= 1", "x >= wait", ""]),
            "",
            dice.pick(["uses[me] = false", "uses[me] = false, owner = 0"]),
        ),
        own(dice.pick(["Left -u-> Ready", "Left -u-> Idle"])),
        dice.one_in(3)
            .then(|| dice.edge("Busy -> Left", "", dice.pick(["halt?", "call[me]?"]), "uses[me] = false"))
            .flatten(),
        dice.one_in(4).then(|| dice.edge("Ready -u-> Ready", "", "help!", "")).flatten(),
        dice.one_in(4).then(|| dice.edge("Left -u-> Idle", "", "help?", "")).flatten(),
    ];
    let busy = dice.location("Busy", dice.pick(["x <= 1", "x <= 2", "x <= wait + 1"]));
    let haste =
        dice.pick(["commit Woken, Left;", "commit Woken;", "commit Woken; urgent Left;", "urgent Woken;"]);
    let client = process(
        "P(const id me)",
        &format!(
            "clock x; int[0,2] wait, note; bool slow;
  state New {{ t <= 0 }}, Idle, Woken, Ready, {busy}, Left; {haste} init {first};"
        ),
        client,
    );
    let ticks = vec![dice.edge(
        "On -u-> On",
        dice.pick(["t >= 2", "t >= 1", "t > 1"]),
        "tick!",
        "t = 0, has_ticked = true",
    )];
    let ticker = process("Ticker()", &format!("state {}; init On;", dice.location("On", "t <= 2")), ticks);
    let last = dice.pick(["Flashing -> Done", "Flashing -u-> Done"]);
    let steps = vec![
        dice.edge(
            "Old -> Paused",
            dice.pick(["has_ticked", ""]),
            dice.pick(["", "halt!", "call[owner]!"]),
            "paused = true",
        ),
        dice.edge(
            "Paused -> Flashing",
            dice.pick(["", "", "owner == 0"]),
            "",
            dice.pick(["", "saved = owner"]),
        ),
        dice.edge(last, "", "", "paused = false"),
    ];
    let haste = dice.pick([
        "urgent Flashing;",
        "urgent Flashing;",
        "urgent Flashing;",
        "commit Flashing;",
        "commit Paused;",
    ]);
    let update = process("U()", &format!("state Old, Paused, Flashing, Done; {haste} init Old;"), steps);
    // The guard cuts the clients' moves into two pieces.
    let alarm = dice.one_in(5).then_some(
        "chan priority default < alarm; process Alarm() { clock y; state On; init On;
          trans On -u-> On { guard y >= 3 && y <= 4; sync alarm!; assign y = 5; }; }\n",
    );
    format!(
        "typedef int[1,{}] id; clock t; int[0,3] owner, saved; bool paused, has_ticked, uses[id]; chan help;
        broadcast chan tick, halt, alarm, call[4];\n{}{client}{ticker}{update}system Ticker, P, U{};",
        dice.pick([2, 2, 2, 2, 3]),
        alarm.unwrap_or_default(),
        if alarm.is_some() { ", Alarm" } else { "" },
    )
}

/// What must not hold. Most do not tell the clients apart.
pub fn random_hazard(dice: &Dice) -> &'static str {
    dice.pick([
        "(U.Flashing && exists (i : id) uses[i])",
        "(U.Flashing && forall (i : id) uses[i])",
        "(U.Paused && (sum (i : id) uses[i]) > 1)",
        "(U.Flashing && owner != 0)",
        "(U.Flashing && uses[1])",
        "(paused && exists (i : id) P(i).Left)",
        "(U.Flashing && t < 1)",
    ])
}
