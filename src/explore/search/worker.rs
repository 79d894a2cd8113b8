//! The threads of a search.

use std::marker::Sync;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::store::{NO_PARENT, Parent, Queue, Rank, Store, Stored, Task, lock};
use super::{Halt, Hit, Order, Outcome, Search, Statistics, Verdict, Witness};
use crate::explore::Frame;
use crate::explore::antichain::{Lane, Width};
use crate::explore::stepper::{Choice, Stepper};
use crate::limits::Exhausted;
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow};

/// Zones stored or expanded between two looks at the limits.
const CHECK_EVERY: u32 = 64;

/// Tasks that the first thread does alone, so that small models pay for no threads and repeat exactly.
const SOLO_TASKS: u64 = 2000;

/// The rate of zones expanded in vain that changes the search order.
const NODES_FOR_A_MISTAKE: u32 = 4096;

type Judge<'a, 's> = dyn Fn(Hit<'_, 's>) -> Evaluated<Verdict> + Sync + 'a;

impl<'s> Search<'s> {
    /// Shows `judge` enough hits that every state in which a target holds is simulated by one of them.
    pub fn run(&self, judge: impl Fn(Hit<'_, 's>) -> Evaluated<Verdict> + Sync) -> Outcome {
        let shared = Shared {
            search: self,
            judge: &judge,
            kinds: self.targets.iter().map(|target| Kind::of(target)).collect(),
            store: Store::new(Width::for_constant(self.system.largest_constant())),
            queue: Mutex::default(),
            settled: self.targets.iter().map(|_| AtomicBool::new(false)).collect(),
            unsettled: AtomicUsize::new(self.targets.len()),
            ended: AtomicBool::new(false),
            mistakes: AtomicU32::new(0),
            favours_largest: AtomicBool::new(false),
            explored: AtomicU64::new(0),
            replaced: AtomicU64::new(0),
            outcome: Mutex::new(Outcome {
                witnesses: vec![None; self.targets.len()],
                halt: None,
                statistics: Statistics::default(),
            }),
        };
        let threads = if self.order == Order::Shortest { 1 } else { self.limits.threads };
        let mut first = Worker::new(&shared);
        if first.start().is_ok() && first.work(1, SOLO_TASKS).is_ok() {
            std::thread::scope(|scope| {
                for _ in 1..threads {
                    let builder = std::thread::Builder::new().stack_size(crate::limits::STACK_BYTES);
                    // With fewer threads the search is only slower.
                    let _ = builder.spawn_scoped(scope, || Worker::new(&shared).work(threads, u64::MAX));
                }
                let _ = first.work(threads, u64::MAX);
            });
        }
        drop(first);
        let stored = shared.store.nodes() as u64 - shared.replaced.load(Relaxed);
        let mut outcome = lock(&shared.outcome);
        let statistics = Statistics { explored: shared.explored.load(Relaxed), stored };
        Outcome { witnesses: std::mem::take(&mut outcome.witnesses), halt: outcome.halt.take(), statistics }
    }
}

/// When a target is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// When a discrete state is first seen.
    Discrete,
    /// When a zone is stored.
    Timed,
    /// When a zone is expanded.
    Deadlock,
}

impl Kind {
    fn of(target: &Condition) -> Kind {
        match (target.mentions_deadlock(), target.is_discrete()) {
            (true, _) => Kind::Deadlock,
            (_, true) => Kind::Discrete,
            _ => Kind::Timed,
        }
    }
}

/// The search is over; the outcome says why.
struct Ended;

struct Shared<'a, 's> {
    search: &'a Search<'s>,
    judge: &'a Judge<'a, 's>,
    kinds: Vec<Kind>,
    store: Store,
    queue: Mutex<Queue>,
    settled: Vec<AtomicBool>,
    unsettled: AtomicUsize,
    ended: AtomicBool,
    mistakes: AtomicU32,
    favours_largest: AtomicBool,

    explored: AtomicU64,
    replaced: AtomicU64,
    outcome: Mutex<Outcome>,
}

impl Shared<'_, '_> {
    fn end(&self, halt: Option<Halt>) -> Ended {
        if !self.ended.swap(true, Relaxed) {
            lock(&self.outcome).halt = halt;
        }
        Ended
    }

    fn fail(&self, invalid: Box<Invalid>, target: Option<usize>, node: u32, clocks: Condition) -> Ended {
        self.end(Some(Halt::Invalid { invalid, target, witness: self.witness(node, clocks) }))
    }

    fn witness(&self, node: u32, clocks: Condition) -> Witness {
        let system = self.search.system;
        let (mut machine, mut moves) = (Machine::new(system.game), Moves::tuned_for(system.game));
        let follow = |ordinal: u32| {
            moves.collect(&mut machine);
            let edges = moves.get(ordinal as usize).edges.to_vec();
            let _as_before = system.take(&mut machine, &edges);
            edges
        };
        Witness { moves: self.store.ordinals(node).into_iter().map(follow).collect(), clocks }
    }
}

struct Worker<'a, 's> {
    stepper: Stepper<'s>,
    zone: Dbm,
    guarded: Dbm,
    successor: Dbm,
    sink: Sink<'a, 's>,
}

/// Takes new zones: stores them, looks for the targets, and makes tasks of them.
struct Sink<'a, 's> {
    shared: &'a Shared<'a, 's>,
    key: Vec<u64>,
    signature: Vec<i32>,
    lanes: Vec<Lane>,
    made: Vec<Task>,
    spare: Vec<Vec<i16>>,
    explored: u64,
    replaced: u64,
    until_check: u32,
}

impl<'a, 's> Worker<'a, 's> {
    fn new(shared: &'a Shared<'a, 's>) -> Self {
        let sink = Sink {
            shared,
            key: Vec::new(),
            signature: Vec::new(),
            lanes: Vec::new(),
            made: Vec::new(),
            spare: Vec::new(),
            explored: 0,
            replaced: 0,
            until_check: 1,
        };
        let (zone, guarded, successor) = Default::default();
        Self { stepper: Stepper::new(shared.search.system), zone, guarded, successor, sink }
    }

    fn start(&mut self) -> Result<(), Ended> {
        let mut zero = self.stepper.start().map_err(|stop| self.sink.shared.end(Some(Halt::Stop(stop))))?;
        self.sink.arrive(&mut self.stepper.machine, &self.stepper.source, &mut zero, NO_PARENT)
    }

    /// Does up to `quota` tasks.
    fn work(&mut self, threads: usize, mut quota: u64) -> Result<(), Ended> {
        let shared = self.sink.shared;
        let (mut batch, mut was_busy) = (Vec::new(), false);
        while lock(&shared.queue).exchange(
            &mut self.sink.made,
            was_busy,
            (quota > 0).then_some(&mut batch),
            threads,
        ) {
            was_busy = !batch.is_empty();
            if !was_busy {
                self.sink.check()?;
                std::thread::yield_now();
            }
            for task in batch.drain(..) {
                quota -= 1;
                if shared.store.claim(task.node) || shared.search.order == Order::Shortest {
                    self.expand(&task)?;
                }
                self.sink.recycle(task);
            }
        }
        if quota > 0 { Err(Ended) } else { Ok(()) }
    }

    fn expand(&mut self, task: &Task) -> Result<(), Ended> {
        let Self { stepper, zone, guarded, successor, sink } = self;
        sink.explored += 1;
        sink.tick()?;
        stepper.enter(&task.key);
        zone.unpack(stepper.source.dim(), &task.zone);
        if sink.seeks(Kind::Deadlock).next().is_some() {
            sink.look_for_deadlocks(stepper, zone, task.node)?;
        }
        let mut failure = None;
        let expanded = stepper.for_each_choice(zone, |Choice { ordinal, guard, outcome, .. }| {
            if !guard.is_empty() {
                guarded.clone_from(zone);
                if !guarded.constrain_all(guard) {
                    return Ok(());
                }
            }
            let arrival = outcome.map_err(|invalid| {
                failure = Some((invalid, guard.to_vec()));
                Ended
            })?;
            successor.assign(if guard.is_empty() { zone } else { guarded }, arrival.origins);
            sink.arrive(arrival.machine, arrival.frame, successor, (task.node, ordinal as u32))
        });
        let Some((invalid, guard)) = failure else { return expanded };
        let constraints = [zone.minimal_constraints(), guard].concat();
        Err(sink.shared.fail(invalid, None, task.node, stepper.source.condition(&constraints)))
    }
}

impl<'a, 's> Sink<'a, 's> {
    /// Takes the values with which a state is entered.
    #[inline]
    fn arrive(
        &mut self,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &mut Dbm,
        parent: Parent,
    ) -> Result<(), Ended> {
        let system = self.shared.search.system;
        system.layout.pack(&machine.state, &mut self.key);
        if system.supervisor.is_none() && system.diagonals().is_empty() {
            frame.delay(zone);
            return self.offer(machine, frame, zone, parent);
        }
        for delayed in
            system.sweep(&machine.state, frame, Flow::Forward, &zone.clone().into(), &Federation::EMPTY)
        {
            for mut piece in system.diagonals().split(frame, delayed) {
                self.tick()?;
                self.offer(machine, frame, &mut piece, parent)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn offer(
        &mut self,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &mut Dbm,
        parent: Parent,
    ) -> Result<(), Ended> {
        let Shared { search: Search { system, order, .. }, store, .. } = self.shared;
        system.signature(frame, zone, &mut self.signature);
        store.width().narrow(&self.signature, &mut self.lanes);
        let Some(stored) = store.insert(&self.key, &mut self.lanes, parent) else { return Ok(()) };
        self.replaced += u64::from(stored.replaced);
        self.tick()?;
        system
            .keep_in_range(frame, zone)
            .map_err(|it| self.shared.fail(it, None, stored.node, Condition::TRUE))?;
        if stored.is_new_state || self.shared.search.every_zone {
            self.look(Kind::Discrete, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        }
        self.look(Kind::Timed, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        let mut packed = self.spare.pop().unwrap_or_default();
        zone.pack(&mut packed);
        let rank = if *order == Order::Shortest { Rank::Ordinary } else { self.rank(frame, zone, &stored) };
        self.made.push(Task { node: stored.node, key: self.key[..].into(), zone: packed, rank });
        Ok(())
    }

    /// Breadth first is best while it makes few mistakes, so only then do the largest zones go ahead.
    #[inline]
    fn rank(&self, frame: &Frame, zone: &Dbm, stored: &Stored) -> Rank {
        let Shared { mistakes, favours_largest, .. } = self.shared;
        if favours_largest.load(Relaxed) {
            if zone.is_largest(&frame.ceilings) {
                return Rank::Largest;
            }
        } else if stored.outdates_work && mistakes.fetch_add(1, Relaxed) >= stored.node / NODES_FOR_A_MISTAKE
        {
            favours_largest.store(true, Relaxed);
        }
        if stored.outdates_work { Rank::CatchingUp } else { Rank::Ordinary }
    }

    fn look_for_deadlocks(&self, stepper: &mut Stepper<'s>, zone: &Dbm, node: u32) -> Result<(), Ended> {
        let Search { system, targets, .. } = self.shared.search;
        let doubt = system.doubt(&stepper.source, zone);
        let mut future = doubt.as_ref().unwrap_or(zone).clone();
        stepper.source.delay(&mut future);
        let live = stepper.live_part(&future);
        let Stepper { machine, source: frame, .. } = stepper;
        let is_clear = |machine: &mut Machine, around: &Dbm| {
            let mut hits = self
                .seeks(Kind::Deadlock)
                .map(|it| system.holds(machine, frame, targets[it], around.clone().into(), &live));
            hits.all(|hit| hit.is_ok_and(|values| values.is_empty()))
        };
        if doubt.as_ref().is_some_and(|around| is_clear(machine, around)) {
            return Ok(());
        }
        self.look(Kind::Deadlock, machine, frame, zone, &live, node)?;
        if doubt.is_some_and(|around| !is_clear(machine, &around)) {
            Err(self.shared.end(Some(Halt::TooCoarse)))
        } else {
            Ok(())
        }
    }

    fn recycle(&mut self, task: Task) {
        const SPARES: usize = 256;
        if self.spare.len() < SPARES {
            self.spare.push(task.zone);
        }
    }

    fn seeks(&self, kind: Kind) -> impl Iterator<Item = usize> + use<'a, 's> {
        let shared = self.shared;
        (0..shared.kinds.len())
            .filter(move |&target| shared.kinds[target] == kind && !shared.settled[target].load(Relaxed))
    }

    #[inline]
    fn look(
        &self,
        kind: Kind,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &Dbm,
        live: &Federation,
        node: u32,
    ) -> Result<(), Ended> {
        let shared = self.shared;
        for target in self.seeks(kind) {
            let fail = |invalid| {
                shared.fail(invalid, Some(target), node, frame.condition(&zone.minimal_constraints()))
            };
            let condition = shared.search.targets[target];
            if let Condition::Data(expr) = condition
                && !machine.holds(expr).map_err(fail)?
            {
                continue;
            }
            let values = shared
                .search
                .system
                .holds(machine, frame, condition, zone.clone().into(), live)
                .map_err(fail)?;
            if values.is_empty() {
                continue;
            }
            let verdict = (shared.judge)(Hit { target, machine, frame, values: &values }).map_err(fail)?;
            if verdict == Verdict::GoOn || shared.settled[target].swap(true, Relaxed) {
                continue;
            }
            let clocks =
                values.zones().iter().map(|zone| frame.condition(&zone.minimal_constraints())).collect();
            lock(&shared.outcome).witnesses[target] = Some(shared.witness(node, Condition::Or(clocks)));
            if shared.unsettled.fetch_sub(1, Relaxed) == 1 || verdict == Verdict::Done {
                return Err(shared.end(None));
            }
        }
        Ok(())
    }

    #[inline]
    fn tick(&mut self) -> Result<(), Ended> {
        self.until_check -= 1;
        if self.until_check == 0 { self.check() } else { Ok(()) }
    }

    fn check(&mut self) -> Result<(), Ended> {
        let shared = self.shared;
        self.until_check = CHECK_EVERY;
        let mut within = shared.search.limits.explored(self.report());
        if shared.store.nodes() > Store::CAPACITY {
            within = Err(Exhausted::Memory);
        }
        within.map_err(|limit| shared.end(Some(Halt::Stop(limit.into()))))?;
        if shared.ended.load(Relaxed) { Err(Ended) } else { Ok(()) }
    }

    /// Hands over the counts, and gives the number of zones explored since the last time.
    fn report(&mut self) -> u64 {
        self.shared.replaced.fetch_add(std::mem::take(&mut self.replaced), Relaxed);
        self.shared.explored.fetch_add(self.explored, Relaxed);
        std::mem::take(&mut self.explored)
    }
}

impl Drop for Sink<'_, '_> {
    fn drop(&mut self) {
        self.report();
    }
}
