//! Plans to try, made without a planner.

use fastrand::Rng;

use super::*;

pub struct SamplePlan {
    pub steps: Vec<Step>,
    pub failure: Option<Failure>,
}

impl SamplePlan {
    pub fn fault(&self) -> Option<Fault> {
        self.failure.as_ref().map(|it| it.fault)
    }

    /// The latest time at which one more step may mend it.
    fn last_chance(&self, game: &Game, horizon: &Time) -> Option<Time> {
        match &self.failure {
            Some(it) if matches!(it.fault, Fault::Late | Fault::Stuck) => Some(horizon.clone()),
            Some(it) if it.steps_taken(game) == self.steps.len() => {
                Some(horizon.min(&(&it.run.end - &it.origin)).clone())
            }
            _ => None,
        }
    }
}

/// The steps whose source the arrows allow after `steps`.
fn next_actions(game: &Game, steps: &[Step]) -> Vec<ActionId> {
    let targets = |action: &Action| Vec::from_iter(action.edges.iter().map(|&it| game.edges[it].target));
    let mut actions = Vec::new();
    for (id, process) in game.processes.iter_enumerated() {
        let last = steps.iter().map(|it| &game.actions[it.action]).rfind(|it| it.process == id);
        let start = last.map_or(vec![game.location_id(&game.initial_state(), id)], targets);
        let (mut places, mut done) = (indexmap::IndexSet::<_>::from_iter(start), 0);
        while let Some(&place) = places.get_index(done) {
            for &action in &process.locations[place].outgoing {
                match game.actions[action].is_step() {
                    true => actions.push(action),
                    false => places.extend(targets(&game.actions[action])),
                }
            }
            done += 1;
        }
    }
    actions
}

/// Plans at times that are halves, with what the certifier says. Each is a shorter one that may still be mended,
/// and one more step. Where a length has more than `width` such plans, they are drawn at random.
pub fn candidates(
    case: &Case,
    horizon: &Time,
    max_steps: usize,
    width: usize,
    rng: &mut Rng,
) -> Vec<SamplePlan> {
    let limits = Limits::default();
    let certifier = case.certifier(&limits);
    let judged = |steps: Vec<Step>| {
        let failure = certifier.certify(&steps, Some(horizon));
        let failure =
            failure.unwrap_or_else(|it| panic!("{it:?} for {}", case::written(&steps, Some(horizon))));
        SamplePlan { steps, failure }
    };
    let in_halves = |time: &Time| i32::try_from((time * whole_time(2)).to_integer()).unwrap();
    let mut all = vec![judged(Vec::new())];
    for length in 0..max_steps {
        let mut longer = Vec::new();
        for shorter in all.iter().filter(|it| it.steps.len() == length) {
            let Some(latest) = shorter.last_chance(&case.game, horizon) else { continue };
            let times = shorter.steps.last().map_or(0, |it| in_halves(&it.time))..=in_halves(&latest);
            for action in next_actions(&case.game, &shorter.steps) {
                longer.extend(times.clone().map(|time| (&shorter.steps, action, time)));
            }
        }
        rng.shuffle(&mut longer);
        let extended = |&(steps, action, time): &(&Vec<Step>, _, _)| {
            judged([&steps[..], &[Step { time: halves(time), action }]].concat())
        };
        let longer: Vec<_> = longer.iter().take(width).map(extended).collect();
        all.extend(longer);
    }
    all
}

/// Plans a little off `steps`: some steps in a row are moved, one is left out, or one is another.
pub fn neighbours(
    game: &Game,
    steps: &[Step],
    horizon: &Time,
    count: usize,
    rng: &mut Rng,
) -> Vec<Vec<Step>> {
    let actions = step_actions(game);
    let neighbour = |_| {
        let (mut steps, first) = (steps.to_vec(), rng.choice(0..steps.len())?);
        match rng.u8(..10) {
            0 => drop(steps.remove(first)),
            1 => steps[first].action = *rng.choice(&actions)?,
            _ => {
                let shift = Time::new(rng.choice([-3, -2, -1, 1, 2, 3, 4, 6])?.into(), rng.i32(2..=3).into());
                let end = if rng.bool() { steps.len() } else { rng.usize(first..steps.len()) + 1 };
                steps[first..end].iter_mut().for_each(|step| step.time += &shift);
            }
        }
        let times = steps.iter().map(|it| &it.time);
        [&Time::default()].into_iter().chain(times).chain([horizon]).is_sorted().then_some(steps)
    };
    (0..count).filter_map(neighbour).collect()
}

/// A few plans that fare in different ways, the longest of each way, and some at finer times.
pub fn assorted(case: &Case, rng: &mut Rng) -> Vec<Vec<Step>> {
    let horizon = whole_time(HORIZON);
    // The certifier looks for the anchor's moments anew for each plan, which takes long.
    let tried = candidates(case, &horizon, case::MAX_STEPS, if case.anchor.is_some() { 5 } else { 12 }, rng);
    let by_fault = std::collections::BTreeMap::from_iter(
        tried.into_iter().map(|it| (it.fault().map(Fault::name), it.steps)),
    );
    let mut plans: Vec<_> = by_fault.into_values().collect();
    plans.extend(neighbours(&case.game, &plans[0], &horizon, 2, rng));
    plans
}
