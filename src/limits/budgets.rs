//! Every internal budget and cap, in one table.
//!
//! No value here can change an answer: where a budget runs out, an engine does the same work another way,
//! claims less, or ends as `undecided`. The property tests hold the engines to that, with each budget set
//! tiny and at random.

/// A bound on some kind of work, or the point at which an engine changes its method.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    value: usize,
    #[cfg(test)]
    name: &'static str,
    /// The least value with which the work still advances.
    #[cfg(test)]
    least: usize,
}

macro_rules! budgets {
    ($($(#[$doc:meta])* $name:ident = $value:literal, least $least:literal;)*) => {
        $($(#[$doc])* pub const $name: Budget = Budget {
            value: $value,
            #[cfg(test)]
            name: stringify!($name),
            #[cfg(test)]
            least: $least,
        };)*
        #[cfg(test)]
        const ALL: &[Budget] = &[$($name),*];
    };
}

budgets! {
    // Compiling.
    /// Tokens and operations that are read before the limits count, so that a small model is always read whole.
    UNWATCHED_READING = 20_000, least 0;
    /// The most text of queries that is still read, to name them, once a limit has ended the reading.
    UNASKED_QUERY_BYTES = 200_000, least 0;
    /// A quantifier over more values, or one that makes more copies of its body, runs as a loop if it can.
    UNROLLED_VALUES = 32, least 0;
    UNROLLED_COPIES = 1024, least 0;
    /// Calls with constant arguments are run at compile time in a model whose functions have fewer cells.
    CELLS_TO_FOLD = 50_000, least 0;
    /// Rounds of the interval analysis after which a cell that still grows is given its declared bound.
    ROUNDS_BEFORE_WIDENING = 8, least 0;

    // Evaluating.
    /// Loop iterations in one evaluation, after which the answer is `undecided`.
    ITERATIONS = 50_000_000, least 0;
    /// The same for the moves of one state. Receivers that can each answer a broadcast in several ways multiply.
    MOVES = 2_000_000, least 0;
    /// The same where an analysis only tries a piece of code.
    TRIAL_ITERATIONS = 1000, least 0;
    /// An evaluation that reads or writes more cells is not remembered.
    MEMO_CELLS = 96, least 0;
    /// A piece of code is no longer remembered once this many more evaluations were new than a quarter of the others.
    MEMO_MISSES = 1024, least 0;
    /// The bytes that a thread spends on remembering one kind of code.
    MEMO_SIZE = 16_000_000, least 0;

    // Zones.
    /// The zones that a new one is compared with while a union is collected. Others may include it unseen.
    NEIGHBOURS_IN_A_UNION = 512, least 0;
    /// Evaluations for telling a process's clock bounds apart by its own variables.
    UNFOLDING_STEPS = 400_000, least 0;
    /// The steps for finding where variables are dead.
    DEAD_VARIABLES_WORK = 2_000_000, least 0;
    /// Whether the moves of an urgent process that nothing else notices are taken first, and alone.
    PARTIAL_ORDER = 1, least 0;
    /// The effort that the first thread makes alone, so that small models pay for no threads, symmetries or walks.
    SOLO_EFFORT = 500_000, least 1;
    /// The work for finding symmetries, as a part of the effort so far; and the earlier processes that each is compared with.
    SYMMETRY_PERCENT = 30, least 0;
    SYMMETRY_NEIGHBOURS = 4, least 0;
    /// While fewer zones wait, a short search shows no sign of a symmetry, and none is sought.
    SYMMETRY_WAITING_ZONES = 100, least 0;
    /// The same work for a game, a plan or a search for maximal runs, before it starts; and the part of it after which a
    /// kind of process that has shown no further symmetry is given up.
    GRAPH_SYMMETRY_WORK = 3_000_000, least 0;
    FRUITLESS_SYMMETRY_WORK = 30_000, least 0;
    /// The part of a search's effort that random walks get at least; with 0 there are none.
    WALK_PERCENT = 4, least 0;
    /// They get another 1% for so much effort, up to a third.
    EFFORT_FOR_MORE_WALKS = 100_000_000, least 1;
    /// And for so many bounds in the stored zones, up to as much again as the search.
    BOUNDS_FOR_MORE_WALKS = 10_000_000, least 1;
    /// The most waiting zones that a thread takes at once.
    BATCH = 64, least 1;
    /// With one zone in so many expanded in vain, the search order changes.
    ZONES_FOR_A_MISTAKE = 4096, least 1;
    /// Rounds in which all of a state's values are followed backward at once, which joins the most zones. An exactly
    /// periodic system needs a round for each period, so after these the latest values go first.
    ROUNDS_AT_ONCE = 8, least 0;
    /// The work for the values of several clocks at once, as a part of what each alone would take.
    SHARED_VALUES_PERCENT = 100, least 0;
    /// How often the maximal constant of a clock is raised among stopwatches, where nothing shows that it has no bound.
    STOPWATCH_BOUND_RAISES = 3, least 0;
    /// How long finding the times of a witness may take past a limit.
    GRACE_MILLISECONDS = 500, least 0;

    // Queries that share a timeout.
    /// A turn, as a part of an equal share of the time left.
    TURN_PERCENT = 100, least 0;
    SHORTEST_TURN_MILLISECONDS = 10, least 1;
    /// Jobs that keep their threads and memory while they wait for another turn.
    PAUSED_JOBS = 16, least 0;
    /// The part of the time left for the turn of a job that cannot be paused, while no job has proved to be hard.
    UNPAUSED_TURN_PERCENT = 75, least 0;
    /// The part of the time left in which the queries of a paused search are tried apart.
    PARTS_PERCENT = 15, least 0;

    // Games.
    /// Enough to keep the phases of a periodic system apart, and few enough to ignore orderings of many clocks.
    ZONES_PER_STATE = 16, least 1;
    /// Zones expanded before the first backward round, and the growth from round to round.
    FIRST_QUOTA = 16, least 1;
    QUOTA_GROWTH = 4, least 2;
    /// The work on hulls in a game for a goal, before a search that keeps all zones apart joins in; and the part of it that this gets.
    HULL_HEAD_START_WORK = 2_000_000, least 1;
    ZONE_BY_ZONE_PERCENT = 25, least 0;
    /// In its order, a move of the environment counts as so many of the controller.
    OPPONENT_MOVE_COST = 4, least 0;
    /// The successors of zones that are remembered, and the numbers that are kept of the backward steps.
    REMEMBERED_SUCCESSORS = 200_000, least 0;
    REMEMBERED_UPDATES = 1_000_000, least 0;
    /// With so many discrete states for each different zone, they are swept in the order of their discovery.
    STATES_PER_ZONE = 1000, least 0;
    /// So many zones may be stored before those that no state has any more are freed.
    UNCOLLECTED_ZONES = 20_000, least 0;
    /// The work for telling whether a safety game is won only by stopping time, and what it may take besides for
    /// each unit that the game's zones took.
    TIME_LOCK_WORK = 5_000_000, least 0;
    TIME_LOCK_FACTOR = 8, least 0;
    /// The most discrete states of a game for which that is tried. It takes as much memory again as the game did.
    TIME_LOCK_STATES = 500_000, least 0;

    // Formulas.
    /// The most ways to answer one broadcast that are listed, where it matters that none of them works.
    BROADCAST_ANSWERS = 1024, least 0;
    /// A value with more cases is encoded in bits.
    CASES = 256, least 2;
    /// The most pairs of cases that an operator is applied to one by one.
    CASE_PAIRS = 1024, least 1;
    /// A clock with more cases gets a variable of its own.
    CLOCK_CASES = 6, least 1;
    /// The most starts for which one loop is run separately.
    LOOP_STARTS = 64, least 0;
    /// The most iterations of a loop whose test depends on the state.
    UNWINDING = 1024, least 1;
    /// Iterations whose test is plainly true that count as one of those. They too need a bound, since a loop is
    /// also run on values that no run gives it.
    PLAIN_ITERATIONS = 64, least 1;
    /// Iterations and calls that one evaluation may unroll.
    UNROLLED_ITERATIONS = 1_000_000, least 0;
    /// Far more than Z3 can solve, and far from the end of the indices.
    TERMS = 20_000_000, least 0;
    /// A larger formula gets a name. Z3 walks some formulas as trees, and cannot be interrupted meanwhile.
    UNNAMED_TERMS = 32, least 0;
    /// The most inequalities that one exact elimination may make.
    ELIMINATION_PAIRS = 1024, least 0;
    /// A variable with a larger coefficient is fixed, not eliminated. Products of two are far from overflow.
    COEFFICIENT = 16_777_216, least 1;
    /// The depth at which a search for a witness gives up, without `--k-max`.
    WITNESS_DEPTH = 200, least 0;
    /// What one attempt at a proof by induction may cost, and what one more move of it may add to the formula.
    INDUCTION_CONFLICTS = 2000, least 1;
    INDUCTION_TERMS = 100_000, least 0;

    // Plans by BMC.
    /// The depth at which a search gives up, without `--k-max`.
    PLAN_DEPTH = 400, least 0;
    /// Moves of the environment that the first unrolling has room for, besides the steps.
    FIRST_MOVES = 4, least 0;
    /// What the search for one losing run may cost before the certifier is asked.
    LOSING_RUN_CONFLICTS = 300, least 1;
    /// The most moves of the environment that are unrolled while the certifier can find longer runs.
    REFEREED_MOVES = 16, least 0;
    /// The losing runs that are learnt from before zones are asked about the guesses.
    RUNS_BEFORE_LESSONS = 8, least 0;
    /// A losing run with more moves ends that wait.
    LONG_RUN = 100, least 0;
    /// The first work for the lessons of one guess.
    LESSON_WORK = 20_000_000, least 1;
    /// How many moves out of a stuck state are followed exactly, before the envelope of the environment takes over.
    TRAP_DEPTH = 8, least 0;
    /// How many ways out of a trap are shut before a smaller set of plans is settled for.
    TRAP_ROUNDS = 64, least 0;
    /// The depth at which the paper's algorithm gives up, without `--k-max`.
    PAPER_DEPTH = 12, least 2;

    // Plans on zones.
    /// Past this many terms of a condition, the parts of the system that it mentions stay together.
    CONDITION_TERMS = 4096, least 0;
    /// The work for finding how many steps the goal is from each state, and the zones that a state keeps apart there.
    SURVEY_WORK = 4_000_000, least 0;
    SURVEY_ZONES_PER_STATE = 8, least 1;
    /// The work for the same from each process alone.
    PROJECTION_WORK = 4_000_000, least 0;
    /// Once a belief has remembered more steps, the relaxation is tried, with this much work for each unit so far.
    NARROW_BELIEF = 2, least 0;
    RELAXATION_FACTOR = 8, least 0;
    /// The work for the best plan in the earliest scenario of skew and drift, and more for each unit that has been spent.
    SCENARIO_WORK = 20_000_000, least 0;
    SCENARIO_FACTOR = 8, least 0;
    /// The work for finding interchangeable parts, once the first search has run out of its own.
    SYMMETRY_WORK = 10_000_000, least 0;
    /// The zones that a wait expands between two looks for faults, and between two looks for repetition too.
    ROUND = 512, least 1;
    ROUND_WITH_LANDMARKS = 4, least 1;
    /// The landmarks that are kept for other beliefs, for each discrete state.
    LANDMARKS_PER_STATE = 8, least 0;
    /// The work for one search among all plans, before a single plan is sought and again for that. It quadruples.
    FIRST_SEARCH_WORK = 5_000_000, least 1;
    /// How often the search for a single plan doubles the horizon for an attempt that gets no further.
    FRUITLESS_DIVES = 4, least 0;
    /// With `--first` or stopwatches, it gets this many times the work of the other search.
    FIRST_PLAN_FACTOR = 8, least 1;
    /// How far it goes back before it turns cautious, and how many steps it then takes towards a fault that it has seen.
    STEPS_BACK = 2, least 0;
    THREATENED_STEPS = 3, least 0;
    /// The tries that it then makes without getting further.
    CAUTIOUS_TRIES = 64, least 0;
    /// With stopwatches: the faults on zones for which a run is sought, and how often the time that runs are given to
    /// reach the goal is made longer.
    FLAWS_TO_CONFIRM = 32, least 1;
    LONGER_WAITS = 4, least 0;
    /// The work that zones do alone, so that small models pay for no second thread and repeat exactly.
    HEAD_START_WORK = 50_000_000, least 0;
    /// BMC then runs beside them, until this much memory is in use, or half of the limit.
    RIVAL_MEBIBYTES = 1024, least 0;
    /// Windows past this number are neither listed nor compared.
    WINDOWS = 20_000, least 0;

    // Bounds that the user has left open.
    /// The first horizon, in largest constants of the model.
    FIRST_HORIZON = 2, least 1;
    /// Steps beyond those that the goal is known to need.
    SPARE_STEPS = 2, least 0;
    /// The work in searches that come no closer to the goal, after which the bounds stop growing if they do not block
    /// the best attempt; and if they do and there is no time limit, which makes the answer `undecided`.
    FRUITLESS_WORK = 30_000_000, least 0;
    HOPELESS_WORK = 1_000_000_000, least 0;
    /// The same two in searches, which may each take next to no work.
    FRUITLESS_ROUNDS = 10, least 0;
    HOPELESS_ROUNDS = 24, least 0;
    /// The same two in rounds of BMC, whose work is not counted.
    FRUITLESS_BMC_ROUNDS = 4, least 0;

    // Repairs.
    /// How far from its own value a constant is taken, in multiples of it.
    REPAIR_FACTOR = 1024, least 0;
    /// Up to this distance every value is tried.
    REPAIR_NEIGHBOURS = 128, least 0;
    /// The work for one value, beyond eight times that of the answer, and how many may run out of it in one bisection.
    REPAIR_WORK = 100_000_000, least 0;
    REPAIR_UNKNOWNS = 2, least 0;

    // What only adds to an answer.
    /// The work for finding what each step of a plan does.
    EFFECTS_WORK = 20_000_000, least 0;
    /// The work for the largest skew that a plan bears, and again for the largest jitter.
    LEEWAY_WORK = 5_000_000, least 0;
    /// The least work for the proof that no horizon has a plan. It may take as much as the search has.
    PROOF_WORK = 10_000_000, least 0;
    /// After a search with this much work, the proof is also tried against a simpler environment.
    HEAVY_SEARCH_WORK = 1_000_000, least 0;
    /// The work for a second search that explains why there is no plan, or says which bound stops BMC.
    EXPLANATION_WORK = 10_000_000, least 0;
    /// The runs that are shown to block a step. More would explain less.
    BLOCKERS = 6, least 0;
    /// The work for widening the window around a plan, and the pieces that are looked at for it.
    WINDOW_WORK = 2_000_000, least 0;
    WINDOW_PIECES = 64, least 0;
    /// The work for looking for invalid evaluations under plans that the zone planner had no need to try.
    VALIDITY_WORK = 2_000_000, least 0;
    /// The work for the second check of a plan, and what it may take besides for each unit that the first took.
    SECOND_CHECK_WORK = 2_000_000, least 0;
    SECOND_CHECK_FACTOR = 4, least 0;
    /// The time for a picture's bands, beyond three times that of the answer.
    PICTURE_MILLISECONDS = 10_000, least 0;
    /// The time for choosing between two forms of the queries of an exported plan.
    EXPORT_MILLISECONDS = 10_000, least 0;
}

/// The largest input that is read. What passes a cap is refused with an error that names it.
pub mod caps {
    pub const FILE_BYTES: u64 = 256 << 20;
    /// Of XML elements; a model needs 5.
    pub const ELEMENT_DEPTH: usize = 100;
    /// Of expressions, statements and calls together. Reaching it takes more stack than a default thread has.
    pub const NESTING: u32 = 5_000;
    /// Of arrays and structs.
    pub const TYPE_DEPTH: u32 = 100;
    /// In one array, and in all variables together.
    pub const CELLS: usize = 4_000_000;
    pub const PROCESSES: usize = 100_000;
    /// With each `select` value and each way through branchpoints counted.
    pub const EDGES: usize = 2_000_000;
    /// Expression nodes, after instances, `select`, quantifiers and reference arguments are expanded.
    pub const NODES: usize = 40_000_000;
    pub const ERRORS: usize = 200;
    /// Characters of a time. Longer ones are surely mistakes, and would be slow.
    pub const TIME_LENGTH: usize = 200;
    pub const SWEEP_RUNS: usize = 100_000;
}

impl Budget {
    #[inline(always)]
    pub fn get(self) -> usize {
        #[cfg(test)]
        if let Some(changed) = changes::value_of(self) {
            return changed;
        }
        self.value
    }

    pub fn work(self) -> u64 {
        self.get() as u64
    }

    pub fn milliseconds(self) -> std::time::Duration {
        std::time::Duration::from_millis(self.get() as u64)
    }
}

/// Work for another thread, which then has the budgets that a test has set for this one.
pub fn inherited<T>(work: impl FnOnce() -> T + Send) -> impl FnOnce() -> T + Send {
    #[cfg(test)]
    let work = {
        let changes = Changes::current();
        move || changes.during(work)
    };
    work
}

#[cfg(test)]
pub use changes::Changes;

#[cfg(test)]
mod changes {
    use std::cell::RefCell;

    use super::{ALL, Budget};

    thread_local! {
        static CURRENT: RefCell<Changes> = const { RefCell::new(Changes(Vec::new())) };
    }

    pub(super) fn value_of(budget: Budget) -> Option<usize> {
        CURRENT.with_borrow(|it| it.0.iter().find(|(name, _)| *name == budget.name).map(|&(_, value)| value))
    }

    /// Other values for some budgets.
    #[derive(Clone, Debug, Default)]
    pub struct Changes(Vec<(&'static str, usize)>);

    impl Changes {
        /// Of two values for one budget, the first counts.
        pub fn of(values: &[(Budget, usize)]) -> Self {
            Self(values.iter().map(|(budget, value)| (budget.name, *value)).collect())
        }

        /// These values take the place of earlier ones.
        pub fn and(mut self, values: &[(Budget, usize)]) -> Self {
            for (budget, value) in values {
                self.0.retain(|(name, _)| *name != budget.name);
                self.0.push((budget.name, *value));
            }
            self
        }

        pub fn least(budget: Budget) -> Self {
            Self::of(&[(budget, budget.least)])
        }

        pub(super) fn current() -> Self {
            CURRENT.with_borrow(Self::clone)
        }

        /// One budget, which the seeds take in turn, is at its least.
        pub fn in_turn(seed: u64) -> Self {
            Self::least(ALL[seed as usize % ALL.len()])
        }

        /// For each row of the table from `first` to `last`, that budget alone at its least.
        pub fn each_least(first: Budget, last: Budget) -> Vec<Self> {
            let row = |budget: Budget| ALL.iter().position(|it| it.name == budget.name).unwrap();
            ALL[row(first)..=row(last)].iter().copied().map(Self::least).collect()
        }

        /// As [`Changes::in_turn`], and some others are small at random.
        pub fn random(seed: u64) -> Self {
            let (mut rng, turn) = (fastrand::Rng::with_seed(seed), seed as usize % ALL.len());
            let odds = [3, 8, 30][rng.usize(..3)];
            let change = |(index, budget): (usize, &Budget)| {
                let bits = rng.u32(..=(budget.value - budget.least).max(1).ilog2());
                let value = if index == turn { budget.least } else { budget.least + rng.usize(..1 << bits) };
                (index == turn || rng.u8(..odds) == 0).then_some((budget.name, value))
            };
            Self(ALL.iter().enumerate().filter_map(change).collect())
        }

        pub fn retain(&mut self, keeps: impl Fn() -> bool) {
            self.0.retain(|_| keeps());
        }

        pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
            let outer = CURRENT.replace(self.clone());
            let result = work();
            CURRENT.set(outer);
            result
        }
    }
}
