//! Shares time and memory among the jobs, so that a hard query does not starve an easy one.
//!
//! Without a timeout the jobs run one by one. With one, a job's turn is an equal share of the time left. A job that
//! needs more is paused, and goes on where it was once the others have had a turn, so no work is lost. When a shared
//! search is first paused, its parts get a short time by themselves, since one query can make it much finer.
//!
//! A job that cannot be paused is ended with its turn, and one that runs out of memory beside paused ones is not to
//! blame for that. Those get a second attempt, alone and in parts. The order of work decides only which queries a
//! limit leaves undecided: each answer comes from one job, which knows nothing of the others.

use std::collections::{HashMap, VecDeque};
use std::thread::{self, Scope};
use std::time::Duration;

use super::QueryAnswer;
use super::job::{Defined, QueryJob, Subject};
use super::turn::Running;
use crate::explore::Statistics;
use crate::limits::budgets::{self, Budget};
use crate::limits::{Exhausted, Limits, affordable_threads};
use crate::model::*;

pub struct Agenda<'a> {
    subject: Subject<'a>,
    limits: &'a Limits,
    fresh: VecDeque<QueryJob>,
    /// Jobs that wait for their second and last attempt.
    again: VecDeque<QueryJob>,
    answers: Vec<Option<QueryAnswer>>,
    /// By the query that defines each.
    strategies: HashMap<usize, Defined>,
    has_run_out_of_memory: bool,
}

type Paused<'scope> = VecDeque<Running<'scope>>;

impl<'a> Agenda<'a> {
    pub fn new(subject: Subject<'a>, limits: &'a Limits) -> Self {
        let (fresh, answers) = (subject.jobs(), vec![None; subject.queries.len()]);
        let (again, strategies) = Default::default();
        Self { subject, limits, fresh, again, answers, strategies, has_run_out_of_memory: false }
    }

    /// The queries must be asked for in order.
    pub fn take_answer(&mut self, query: usize) -> Option<QueryAnswer> {
        if self.answers.get(query)?.is_none() {
            thread::scope(|scope| self.work(scope));
        }
        let lost = || QueryAnswer::stopped(Stop::Internal("a query has had no turn".into()));
        Some(self.answers[query].take().unwrap_or_else(lost))
    }

    /// Starts the next job, and goes on until none is left half done.
    fn work<'scope>(&mut self, scope: &'scope Scope<'scope, 'a>) {
        let mut paused = Paused::new();
        loop {
            if let Some(job) = self.next_fresh() {
                self.begin(job, scope, &mut paused);
            } else if let Some(mut running) = paused.pop_front() {
                if running.job.queries.iter().all(|&query| self.answers[query].is_some()) {
                    running.abandon();
                } else if let Some(running) =
                    self.take_turn(running, self.share(self.waiting(&paused)), &mut paused)
                {
                    paused.push_back(running);
                }
            } else if let Some(job) = self.again.pop_front() {
                let answers = self.run(&job, self.share(self.again.len()));
                self.record(&job, answers);
            }
            if paused.is_empty() && self.again.is_empty() {
                return;
            }
        }
    }

    /// The first whose strategy is known. Without a timeout nobody needs to go ahead of a second attempt.
    fn next_fresh(&mut self) -> Option<QueryJob> {
        let may_start = self.again.is_empty() || self.limits.time_left().is_some();
        let is_ready =
            |job: &QueryJob| job.definer.is_none_or(|definer| self.strategies.contains_key(&definer));
        let index = self.fresh.iter().position(is_ready).filter(|_| may_start)?;
        self.fresh.remove(index)
    }

    /// The length of a turn while so many others wait. `None` if it is all that is left.
    fn share(&self, others: usize) -> Option<Duration> {
        let left = self.limits.time_left().filter(|left| others > 0 && !left.is_zero())?;
        let equal = left / u32::try_from(others + 1).unwrap_or(u32::MAX);
        Some(percent(equal, budgets::TURN_PERCENT).max(budgets::SHORTEST_TURN_MILLISECONDS.milliseconds()))
    }

    fn waiting(&self, paused: &Paused) -> usize {
        self.fresh.len() + paused.len() + self.again.len()
    }

    fn begin<'scope>(
        &mut self,
        job: QueryJob,
        scope: &'scope Scope<'scope, 'a>,
        paused: &mut Paused<'scope>,
    ) {
        let parts = self.parts(&job);
        let Some(share) = self.share(self.waiting(paused) + usize::from(!parts.is_empty())) else {
            let answers = self.run(&job, None);
            return self.conclude(&job, answers, paused);
        };
        if let Some(running) = self.spawn(&job, scope, paused.len()) {
            if let Some(running) = self.take_turn(running, Some(share), paused) {
                paused.push_back(running);
                self.try_parts(&parts, share);
            }
            return;
        }
        // Its work is lost if the turn is too short, so that is long until some job has proved to be hard.
        let left = self.limits.time_left().filter(|_| paused.is_empty() && self.again.is_empty());
        let share = share.max(percent(left.unwrap_or_default(), budgets::UNPAUSED_TURN_PERCENT));
        let answers = self.run(&job, Some(share));
        self.conclude(&job, answers, paused);
    }

    /// None if it has only one.
    fn parts(&self, job: &QueryJob) -> Vec<QueryJob> {
        let parts = (job.queries.len() > 1).then(|| self.subject.parts(job));
        parts.filter(|parts| parts.len() > 1).unwrap_or_default()
    }

    fn spawn<'scope>(
        &self,
        job: &QueryJob,
        scope: &'scope Scope<'scope, 'a>,
        paused: usize,
    ) -> Option<Running<'scope>> {
        let threads = (paused + 1) * self.limits.threads + 1;
        let has_room = paused < budgets::PAUSED_JOBS.get() && affordable_threads(threads) == threads;
        if !has_room || self.subject.may_use_z3() {
            return None;
        }
        let (subject, own, defined) = (self.subject, job.clone(), self.defined(job).cloned());
        let work = move |limits: &Limits| subject.answer(&own, defined.as_ref(), limits);
        Running::start(scope, job.clone(), &self.limits_of_a_job(), work)
    }

    /// Gives the job back if it is paused.
    fn take_turn<'scope>(
        &mut self,
        mut running: Running<'scope>,
        share: Option<Duration>,
        paused: &mut Paused,
    ) -> Option<Running<'scope>> {
        let Some(answers) = running.take_turn(share) else { return Some(running) };
        self.conclude(&running.job, with_count(answers, running.explored), paused);
        None
    }

    /// The shared search may still finish, and then this is in vain, so it gets little time.
    fn try_parts(&mut self, parts: &[QueryJob], share: Duration) {
        let spare = share.min(percent(self.limits.time_left().unwrap_or_default(), budgets::PARTS_PERCENT));
        let all = self.limits.at_most(spare);
        for (done, part) in parts.iter().enumerate() {
            let left = all.time_left().unwrap_or_default();
            let answers = self.run(part, Some(left / u32::try_from(parts.len() - done).unwrap_or(u32::MAX)));
            self.record_decided(part, answers);
        }
    }

    fn defined(&self, job: &QueryJob) -> Option<&Defined> {
        self.strategies.get(&job.definer?)
    }

    fn limits_of_a_job(&self) -> Limits {
        if self.has_run_out_of_memory { self.limits.reusing_freed_memory() } else { self.limits.clone() }
    }

    /// On this thread, for at most `share`.
    fn run(&mut self, job: &QueryJob, share: Option<Duration>) -> Vec<QueryAnswer> {
        let (limits, counted) = (self.limits_of_a_job(), self.limits.states());
        let limits = share.map_or(limits.clone(), |share| limits.at_most(share));
        let answers = self.subject.answer(job, self.defined(job), &limits);
        self.has_run_out_of_memory |= has_met(&answers, Exhausted::Memory);
        with_count(answers, self.limits.states() - counted)
    }

    /// Takes the answers of a first attempt, and decides on a second one.
    fn conclude(&mut self, job: &QueryJob, answers: Vec<QueryAnswer>, paused: &mut Paused) {
        let lacks_memory = has_met(&answers, Exhausted::Memory);
        self.has_run_out_of_memory |= lacks_memory;
        let was_crowded = lacks_memory && (!paused.is_empty() || !self.parts(job).is_empty());
        let was_cut =
            has_met(&answers, Exhausted::Time) && self.limits.time_left().is_some_and(|it| !it.is_zero());
        if !was_crowded && !was_cut {
            return self.record(job, answers);
        }
        self.retry(job, answers);
        for mut running in paused.drain(..if was_crowded { paused.len() } else { 0 }) {
            let answers = running.abandon();
            self.retry(&running.job, answers);
        }
    }

    fn retry(&mut self, job: &QueryJob, answers: Vec<QueryAnswer>) {
        self.record_decided(job, answers);
        let queries = job.queries.iter().copied().filter(|&query| self.answers[query].is_none()).collect();
        self.again.extend(self.subject.parts(&QueryJob { queries, ..*job }));
    }

    fn record_decided(&mut self, job: &QueryJob, answers: Vec<QueryAnswer>) {
        let decided =
            job.queries.iter().zip(answers).filter(|(_, it)| !matches!(it.verdict, Err(Stop::Limit(_))));
        decided.for_each(|(&query, answer)| self.record_one(query, answer));
    }

    fn record(&mut self, job: &QueryJob, answers: Vec<QueryAnswer>) {
        job.queries.iter().zip(answers).for_each(|(&query, answer)| self.record_one(query, answer));
    }

    /// The first answer to a query stands.
    fn record_one(&mut self, query: usize, answer: QueryAnswer) {
        let answer = self.answers[query].get_or_insert(answer);
        if self.subject.queries[query].defines.is_some() {
            let solution = answer.verdict.clone().map(|verdict| verdict.solution);
            self.strategies
                .insert(query, solution.and_then(|it| it.ok_or_else(|| Stop::undecided("it is no game"))));
        }
    }
}

fn percent(time: Duration, budget: Budget) -> Duration {
    (time / 100).saturating_mul(budget.get() as u32)
}

fn has_met(answers: &[QueryAnswer], limit: Exhausted) -> bool {
    answers.iter().any(|answer| matches!(answer.verdict, Err(Stop::Limit(met)) if met == limit))
}

/// An engine that was stopped may have no figures of its own.
fn with_count(mut answers: Vec<QueryAnswer>, explored: u64) -> Vec<QueryAnswer> {
    let uncounted = answers.iter_mut().filter(|answer| answer.statistics == Statistics::default());
    uncounted.for_each(|answer| answer.statistics.explored = explored);
    answers
}

#[cfg(test)]
mod tests {
    use super::super::{Verifier, VerifyOptions};
    use super::*;
    use crate::compile::testing::load;
    use crate::limits::budgets::Changes;

    const BITS: &str = "clock x; meta int m; typedef int[0,10] id;
        process Bit(const id i) { state Off, On; init Off; trans Off -> On { guard x >= 1; }; } system Bit;";
    const QUERIES: [&str; 9] = [
        "A[] not deadlock || Bit(0).On",
        "strategy S = control: A[] Bit(0).Off",
        "E<> Bit(0).On under S",
        "A[] Bit(1).On imply x >= 1",
        "A[] Bit(0).On || Bit(0).Off",
        "strategy S = control: A[] Bit(1).Off",
        "E<> Bit(0).On under S",
        "sup: sum (i : id) Bit(i).On",
        "E<> m == 1",
    ];

    #[test]
    fn safety_queries_share_a_job_under_one_strategy_and_part_by_what_they_ask() {
        let (game, queries) = load(BITS, &QUERIES);
        let subject = Subject { game: &game, queries: &queries, options: VerifyOptions::default() };
        let jobs = subject.jobs();
        let listed = |job: &QueryJob| (job.queries.clone(), job.definer);
        assert_eq!(
            Vec::from_iter(jobs.iter().map(listed)),
            [
                (vec![0, 3, 4, 8], None),
                (vec![1], None),
                (vec![2], Some(1)),
                (vec![5], None),
                (vec![6], Some(5)),
                (vec![7], None)
            ]
        );
        assert_eq!(
            Vec::from_iter(subject.parts(&jobs[0]).into_iter().map(|it| it.queries)),
            [[4], [0], [3], [8]]
        );
    }

    #[test]
    fn taking_turns_changes_no_answer() {
        let (game, queries) = load(BITS, &QUERIES);
        let verdicts = |timeout| {
            let limits = Limits::new(timeout, None, 2);
            let answers = Verifier::new(&game, &queries, VerifyOptions::default(), &limits);
            Vec::from_iter(answers.map(|answer| answer.verdict.map(|it| (it.holds, it.values))))
        };
        let expected = verdicts(None);
        let holds = Vec::from_iter(expected.iter().map(|it| it.as_ref().unwrap().0));
        assert_eq!(holds, [true, true, false, true, true, true, true, true, false]);
        let brief =
            [(budgets::TURN_PERCENT, 0), (budgets::SHORTEST_TURN_MILLISECONDS, 1), (budgets::SOLO_EFFORT, 1)];
        let never_paused = [(budgets::PAUSED_JOBS, 0), (budgets::UNPAUSED_TURN_PERCENT, 0)];
        for more in [&[][..], &[(budgets::PARTS_PERCENT, 0)], &never_paused] {
            let found = Changes::of(&brief).and(more).during(|| verdicts(Some(Duration::from_secs(86_400))));
            // The second attempt of a job that cannot be paused is its last, and as brief as the first.
            let may_time_out = more.len() == never_paused.len();
            for (found, expected) in found.iter().zip(&expected) {
                assert!(
                    found == expected || (may_time_out && *found == Err(Exhausted::Time.into())),
                    "{found:?}"
                );
            }
        }
    }

    #[test]
    fn a_paused_job_can_be_abandoned_without_stopping_the_others() {
        let (limits, job) = (Limits::default(), QueryJob { queries: vec![0], definer: None });
        let endless = |limits: &Limits| {
            let stop = std::iter::repeat_with(|| limits.check()).find_map(Result::err);
            Vec::from_iter(stop.map(|limit| QueryAnswer::stopped(limit.into())))
        };
        thread::scope(|scope| {
            let mut running = Running::start(scope, job, &limits, endless).unwrap();
            assert!(running.take_turn(Some(Duration::ZERO)).is_none());
            assert!(has_met(&running.abandon(), Exhausted::Interrupted));
        });
        assert_eq!(limits.check(), Ok(()));
    }
}
