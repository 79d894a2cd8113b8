//! Systems on which the update acts, in real units. Each has a variant with no plan, such as `cluster_none`.
//!
//! A member is a model (`.xta`) and its query (`.q`). The files beside this one are the models without their constants.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{BestPlan, Member, joined};

pub struct Problem {
    constants: Vec<(&'static str, i64)>,
    model: String,
    safe: &'static str,
    goal: &'static str,
    /// Of the best plan, in the variant that has one.
    steps: i64,
    /// The infimum of its last step's time.
    last: i64,
}

/// For a size, and whether there is to be a plan.
type Family = fn(i64, bool) -> Problem;

/// Each with the sizes for which its reasoning holds.
pub const FAMILIES: [(&str, Family, RangeInclusive<i64>); 6] = [
    ("cluster", cluster, 3..=99),
    ("tasks", tasks, 2..=99),
    ("gateway", gateway, 3..=999),
    ("flight", flight, 1..=999),
    ("satellite", satellite, 1..=59),
    ("preempt", preempt, 2..=12),
];

/// `None` if the family is not one of these.
pub fn member(variant: &str, n: i64) -> Option<Result<Member, String>> {
    let family = variant.strip_suffix("_none").unwrap_or(variant);
    let (_, problem, sizes) = FAMILIES.into_iter().find(|it| it.0 == family)?;
    if !sizes.contains(&n) {
        return Some(Err(format!("N must be from {} to {}", sizes.start(), sizes.end())));
    }
    let has_plan = family == variant;
    let Problem { constants, model, safe, goal, steps, last } = problem(n, has_plan);
    let constants: String =
        constants.iter().map(|(name, value)| format!("const int {name} = {value};\n")).collect();
    Some(Ok(Member {
        files: vec![
            ("xta", format!("{constants}\n{model}")),
            ("q", format!("control: A[ ({safe}) U ({goal}) ]\n")),
        ],
        best: has_plan.then_some(BestPlan { steps: steps as usize, last, is_attained: None }),
    }))
}

/// A rolling update of n replicas with heartbeats, elections and a quorum (milliseconds).
///
/// A replica is stopped, flashed and started; it boots, and serves again from the next heartbeat. At most one may be
/// out of service, and the cluster may lack a leader for at most OUTAGE.
///
/// A replica is surely back FLASH + BOOT_MAX + BEAT_MAX after its stop (an election is long over by then), and the
/// next stop must come later. None: some stop hits the leader, and the election may take ELECT_MAX > OUTAGE.
fn cluster(n: i64, has_plan: bool) -> Problem {
    let (beat_max, flash, boot_max) = (50, 2000, 1500);
    Problem {
        constants: vec![
            ("N", n),
            ("BEAT_MIN", 45),
            ("BEAT_MAX", beat_max),
            ("ELECT_MIN", 150),
            ("ELECT_MAX", 300),
            ("FLASH", flash),
            ("BOOT_MIN", 800),
            ("BOOT_MAX", boot_max),
            ("OUTAGE", if has_plan { 400 } else { 250 }),
        ],
        model: include_str!("cluster.xta").into(),
        safe: "serving() >= N - 1 && (led || headless <= OUTAGE)",
        goal: "Updater.k == N && serving() == N",
        steps: 2 * n,
        last: (n - 1) * (flash + boot_max + beat_max) + flash,
    }
}

struct Task {
    period: i64,
    deadline: i64,
    wcet: i64,
}

/// The period of a task other than the first.
fn slow_period(task: i64) -> i64 {
    if task % 2 == 1 { 20000 } else { 40000 }
}

fn with_tables(tasks: &[Task], model: &str) -> String {
    let table = |name, field: fn(&Task) -> i64| {
        format!("const int {name}[N] = {{{}}};\n", joined(tasks.iter().map(field), ", "))
    };
    let tables =
        [table("PERIOD", |it| it.period), table("DEADLINE", |it| it.deadline), table("WCET", |it| it.wcet)];
    format!("typedef int[0,N-1] id_t;\n{}\n{model}", tables.concat())
}

/// n non-preemptive fixed-priority tasks with release jitter, and an installer (microseconds).
///
/// Task 0 is a 10 ms control loop with a 5 ms deadline; the others have periods of 20 and 40 ms and share 3.5 ms of
/// work. The installer is the job of lowest priority, and is asked twice to write a page, which keeps the processor
/// for WRITE.
///
/// Asked within the jitter, it may overtake task 0. Asked later, it runs after the frame's jobs, and the next job of
/// task 0 is in time only if they took at most 3.8 ms. Frame 0 has 4 ms, so page 1 goes in frame 1, after 10200, and
/// may last until 21200. Page 2 follows at once if frame 2 has at most 2.8 ms of work, and otherwise waits for
/// frame 3. None: a page outlasts every gap.
fn tasks(n: i64, has_plan: bool) -> Problem {
    let slow = |i| Task { period: slow_period(i), deadline: slow_period(i), wcet: (3499 + i) / (n - 1) };
    let tasks = Vec::from_iter(
        [Task { period: 10000, deadline: 5000, wcet: 500 }].into_iter().chain((1..n).map(slow)),
    );
    let work_in_frame_2: i64 = tasks.iter().filter(|it| it.period <= 20000).map(|it| it.wcet).sum();
    Problem {
        constants: vec![
            ("N", n),
            ("JITTER", 200),
            ("PAGES", 2),
            ("WRITE", if has_plan { 10500 } else { 14500 }),
        ],
        model: with_tables(&tasks, include_str!("tasks.xta")),
        safe: "!missed",
        goal: "Installer.page == PAGES && Task(0).Sleep && forall (i : id_t) !ready[i]",
        steps: 2,
        last: if work_in_frame_2 <= 2800 { 21200 } else { 30200 },
    }
}

/// A tester streams n blocks through a CAN gateway to three ECUs (microseconds).
///
/// The gateway holds two blocks. A transfer may be lost twice and is repeated after a timeout; then the ECU writes
/// the block and acknowledges. The buffer must not overflow, and the diagnostic session ends if the tester pauses
/// for longer than SESSION.
///
/// A block takes up to W = 3 SEND_MAX + 2 TIMEOUT + WRITE_MAX, so block k must come more than (k - 2) W after the
/// first. None: with SESSION = W / 2 the third block cannot come late enough.
fn gateway(n: i64, has_plan: bool) -> Problem {
    let (send_max, timeout, write_max) = (9000, 50000, 25000);
    let worst = 3 * send_max + 2 * timeout + write_max;
    Problem {
        constants: vec![
            ("N", n),
            ("ECUS", 3),
            ("BUFFER", 2),
            ("RETRIES", 2),
            ("SEND_MIN", 4500),
            ("SEND_MAX", send_max),
            ("TIMEOUT", timeout),
            ("WRITE_MIN", 10000),
            ("WRITE_MAX", write_max),
            ("SESSION", if has_plan { 5_000_000 } else { worst / 2 }),
        ],
        model: include_str!("gateway.xta").into(),
        safe: "!overflow && (sent == 0 || sent == N || pause <= SESSION)",
        goal: "written == N",
        steps: n,
        last: (n - 2) * worst,
    }
}

/// Two pairs of flight computers, one in command and one a hot spare, on a 20 ms frame (milliseconds).
///
/// For each pair: flash the spare, swap, flash the other. A flash takes up to n tenths of a second (n = 450 is
/// realistic) on the one maintenance link, and the computer is hot again at the next frame. A swap also takes effect
/// at the next frame. The computer in command must always be hot.
///
/// The swap may be ordered once the flash is surely over, since the frame that carries it out also makes the spare
/// hot. The second flash follows that frame, and the next pair FLASH_MAX later. None: the aircraft must be released
/// a frame too early for this.
fn flight(n: i64, has_plan: bool) -> Problem {
    let flash = 100 * n;
    let last = 3 * flash + 40;
    Problem {
        constants: vec![
            ("N", 2),
            ("FRAME", 20),
            ("FLASH_MIN", 60 * n),
            ("FLASH_MAX", flash),
            ("RELEASE", last + flash + if has_plan { 100 } else { 0 }),
        ],
        model: include_str!("flight.xta").into(),
        safe: "forall (p : pair_t) forall (s : side_t) command[p] == s imply Computer(p, s).Hot",
        goal: "fresh == 2 * N && time <= RELEASE",
        steps: 6,
        last,
    }
}

/// n segments are sent to a satellite in a 95-minute orbit, which then reboots (milliseconds).
///
/// A pass lasts 9 minutes, and each orbit adds 3 s of uncertainty. A segment takes 6 minutes and is lost if the link
/// drops. The reboot takes up to 150 s, and must be watched from the ground.
///
/// Pass k is certain for 541 - 3 k seconds: enough for one segment up to k = 60, and for the reboot too up to
/// k = 10; otherwise that takes the next pass. None: a segment is longer than that.
fn satellite(n: i64, has_plan: bool) -> Problem {
    let (away_max, pass_max, send) = (5_162_000, 541_000, 360_000);
    let rise = |k: i64| k * away_max + (k - 1) * pass_max;
    Problem {
        constants: vec![
            ("N", n),
            ("AWAY_MIN", 5_160_000),
            ("AWAY_MAX", away_max),
            ("PASS_MIN", 540_000),
            ("PASS_MAX", pass_max),
            ("SEND", if has_plan { send } else { 539_000 }),
            ("BOOT_MIN", 120_000),
            ("BOOT_MAX", 150_000),
        ],
        model: include_str!("satellite.xta").into(),
        safe: "!blind",
        goal: "Computer.New",
        steps: n + 1,
        last: if n <= 10 { rise(n) + send } else { rise(n + 1) },
    }
}

/// n preemptive fixed-priority tasks, with stopwatches; erasing a flash sector stalls them all (microseconds).
///
/// No job may miss its deadline, during the stall or while the backlog drains. The erase may begin after ARRIVAL.
///
/// Shorter jobs never finish later, so a simulation with the longest ones decides. None: the stall is longer than
/// any gap between a release of task 0 and the next job's latest start.
fn preempt(n: i64, has_plan: bool) -> Problem {
    const TICK: i64 = 50;
    let (arrival, stall) = (41000, 8500);
    let slow = |i| Task {
        period: slow_period(i),
        deadline: slow_period(i) * 3 / 4,
        wcet: 100 * ((89 + i) / (n - 1)),
    };
    let tasks = Vec::from_iter(
        [Task { period: 10000, deadline: 4000, wcet: 2000 }].into_iter().chain((1..n).map(slow)),
    );
    let ticks = |times: std::ops::Range<i64>| times.step_by(TICK as usize);
    let is_safe = |&start: &i64| {
        // The work that each released job has left, by priority.
        let mut left: BTreeMap<usize, i64> = BTreeMap::new();
        for now in ticks(0..start + 80000) {
            if left.keys().any(|&i| now % tasks[i].period > tasks[i].deadline) {
                return false;
            }
            left.extend(
                tasks.iter().enumerate().filter(|(_, it)| now % it.period == 0).map(|(i, it)| (i, it.wcet)),
            );
            if !(start..start + stall).contains(&now) {
                while let Some(done) = left.first_entry().filter(|it| *it.get() == 0) {
                    done.remove();
                }
                left.values_mut().take(1).for_each(|work| *work -= TICK);
            }
        }
        true
    };
    let start = ticks(arrival..81000).find(is_safe).expect("each size has a safe start") / 100 * 100;
    Problem {
        constants: vec![("N", n), ("ARRIVAL", arrival), ("STALL", if has_plan { stall } else { 10500 })],
        model: with_tables(&tasks, include_str!("preempt.xta")),
        safe: "!missed",
        goal: "Updater.Done && forall (i : id_t) asleep[i]",
        steps: 2,
        last: start + stall,
    }
}
