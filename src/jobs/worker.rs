//! Takes jobs from a store and runs them to their end.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use bytes::Bytes;
use opentelemetry::KeyValue;
use tokio::sync::RwLock;
use tokio::time::{MissedTickBehavior, sleep};
use tonic::Code;
use tracing::Instrument;

use super::Policy;
use super::record::Record;
use super::store::{Claim, Store, is_full, no_room_for};
use crate::api::memory::Outbox;
use crate::api::observe::{self, Counted, METRICS};
use crate::api::pool::{Event, Pool};
use crate::api::proto::{Failure, job::State};
use crate::api::wire;
use crate::api::work::Work;
use crate::control::Control;

/// A job is failed when this many workers have vanished while running it.
const MOST_LOSSES: u32 = 3;
/// How often a worker renews its claim, stores progress and learns of a cancellation.
const TICK: Duration = Duration::from_millis(500);
/// The pause before a store that failed is tried again.
const PAUSE: Duration = Duration::from_secs(1);
/// How long a finished result is held for a store that is down.
const PATIENCE: Duration = Duration::from_secs(300);

/// Runs jobs, one for each caller of [`Self::work`].
pub(crate) struct Worker {
    store: Arc<dyn Store>,
    pool: Arc<Pool>,
    policy: Policy,
    /// Shared by running jobs, but held alone for a job's last try: a job that kills the process
    /// takes its neighbours with it, and they must not be failed for that.
    company: RwLock<()>,
}

/// What an attempt comes to: the encoded `JobResult`, or why there is none.
type Outcome = Result<Bytes, Failure>;

impl Worker {
    pub(crate) fn new(store: Arc<dyn Store>, pool: Arc<Pool>, policy: Policy) -> Self {
        Self { store, pool, policy, company: RwLock::new(()) }
    }

    /// Runs one job after another until `draining`. At `stopping`, its job goes back to the queue.
    pub(crate) async fn work(&self, draining: impl Future, stopping: impl Future) {
        tokio::pin!(draining, stopping);
        loop {
            let claim = tokio::select! {
                biased;
                _ = &mut draining => return,
                claim = self.store.claim() => claim,
            };
            let served = async {
                let claim = claim?;
                tokio::select! {
                    served = self.serve(&*claim, &mut stopping) => served,
                    never = keep(&*claim) => match never {},
                }
            };
            if let Err(error) = served.await {
                tracing::warn!(cause = format!("{error:#}"), "the job store failed");
                sleep(PAUSE).await;
            }
        }
    }

    async fn serve(&self, claim: &dyn Claim, stopping: &mut (impl Future + Unpin)) -> Result<()> {
        let (key, serial) = claim.job();
        let is_live = |record: &Record| record.serial == serial && !record.job.has_ended();
        let mut record = self.store.read(key).await?.filter(is_live);
        if let Some(found) = &record {
            let is_last_try =
                found.losses + u32::from(found.job.state() == State::Running) + 1 >= MOST_LOSSES;
            let _company = tokio::select! {
                biased;
                _ = &mut *stopping => {
                    claim.release().await;
                    return Ok(());
                }
                alone = self.company.write(), if is_last_try => (Some(alone), None),
                shared = self.company.read(), if !is_last_try => (None, Some(shared)),
            };
            let begin = |record: &mut Record| is_live(record) && self.begin(record);
            record = self.store.amend(key, None, begin).await?.filter(is_live);
            if let Some(mine) = record {
                let span =
                    tracing::info_span!("job", otel.kind = "consumer", id = mine.job.id, rpc = mine.job.rpc);
                observe::continue_trace(&span, &mine.trace, "");
                record = self.attempt(&mine, stopping).instrument(span).await?.filter(is_live);
            }
        }
        match record.map(|record| record.job.state()) {
            None => claim.settle().await,
            Some(State::Queued) => claim.release().await,
            // Another worker has taken it over, and the place in the queue with it.
            Some(_) => {}
        }
        Ok(())
    }

    /// Marks a job as running, or as failed if it has cost too many workers.
    fn begin(&self, record: &mut Record) -> bool {
        record.losses += u32::from(record.job.state() == State::Running);
        if record.losses >= MOST_LOSSES {
            let message = format!(
                "{MOST_LOSSES} workers were lost while running this job: they were killed, as for \
                  want of memory, or could not reach the store"
            );
            record.fail(Failure::new(Code::Aborted, "WORKER_LOST", message), self.policy.retention);
            tracing::error!(id = record.job.id, reason = "WORKER_LOST", "job");
        } else {
            record.job.set_state(State::Running);
            record.job.attempts += 1;
            record.job.start_time = Some(SystemTime::now().into());
            record.job.progress = None;
        }
        true
    }

    /// Runs the job and stores what came of it. Gives the record as it then stands.
    async fn attempt(&self, mine: &Record, stopping: &mut (impl Future + Unpin)) -> Result<Option<Record>> {
        let (began, _counted, mut progress) = (Instant::now(), Counted::new(&METRICS.running, "jobs"), None);
        let mut outcome = tokio::select! {
            outcome = self.compute(mine, &mut progress) => outcome?,
            _ = stopping => None,
        };
        let mut stored = self.conclude(mine, progress.as_deref(), &outcome).await;
        if let (Err(error), Some(Ok(result))) = (&stored, &outcome)
            && is_full(error)
        {
            tracing::warn!(cause = format!("{error:#}"), "a result could not be stored");
            let megabytes = result.len().div_ceil(1_000_000);
            outcome = Some(Err(no_room_for(&format!("the {megabytes} MB of this job's result"))));
            stored = self.conclude(mine, progress.as_deref(), &outcome).await;
        }
        let record = stored?;

        let state = record.as_ref().map_or(State::Cancelled, |record| record.job.state()).as_str_name();
        let (seconds, reason) =
            (began.elapsed().as_secs_f64(), outcome.and_then(Result::err).map(|why| why.reason));
        METRICS
            .jobs
            .record(seconds, &[KeyValue::new("rpc", mine.job.rpc.clone()), KeyValue::new("state", state)]);
        tracing::info!(
            id = mine.job.id,
            rpc = mine.job.rpc,
            attempt = mine.job.attempts,
            state,
            reason,
            seconds,
            "job"
        );
        Ok(record)
    }

    /// Ends the job with its outcome, or with none puts it back in the queue.
    async fn conclude(
        &self,
        mine: &Record,
        progress: Option<&[u8]>,
        outcome: &Option<Outcome>,
    ) -> Result<Option<Record>> {
        let conclude = |record: &mut Record| {
            if !record.is_attempt(mine) {
                return false;
            }
            if let Some(progress) = progress {
                record.advance(progress);
            }
            match outcome {
                Some(Ok(result)) => {
                    record.result_bytes = result.len() as u64;
                    record.end(State::Succeeded, self.policy.retention);
                }
                Some(Err(failure)) => record.fail(failure.clone(), self.policy.retention),
                None => record.job.set_state(State::Queued),
            }
            true
        };
        let (key, result) = (mine.key(), outcome.clone().and_then(Result::ok));
        let write = || self.store.amend(&key, result.clone(), conclude);
        // A record alone is small, and room for it may come.
        persist(write, |error| result.is_some() && is_full(error)).await
    }

    /// `None` if the job stops being this attempt's first.
    async fn compute(&self, mine: &Record, progress: &mut Option<Vec<u8>>) -> Result<Option<Outcome>> {
        let Some(request) = persist(|| self.store.request(mine), |_| false).await? else {
            return Ok(Some(Err(Failure::new(
                Code::DataLoss,
                "REQUEST_LOST",
                "the store has lost the request",
            ))));
        };
        let budget = self.policy.budget;
        let mut work = match tokio::task::block_in_place(move || Work::decode_job(&request, &budget)) {
            Ok(work) => work,
            Err(error) => return Ok(Some(Err(error.into()))),
        };
        // Its turn for memory may be long in coming.
        work.shelve();
        let (field, slot) = (work.rpc.field, self.pool.reserve(work.estimate.megabytes).await);
        let mut running =
            match slot.run(Control::new(budget, None), move |control, report| work.run(control, report)) {
                Ok(running) => running,
                Err(error) => return Ok(Some(Err(error.into()))),
            };
        let mut ticks = tokio::time::interval_at((Instant::now() + TICK).into(), TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                event = running.next() => match event.context("the job ended without an answer")? {
                    Event::Progress(latest) => *progress = Some(latest),
                    Event::Done(Ok(answer)) => {
                        let outbox = Outbox::default();
                        outbox.keep(running.reservation.clone());
                        return Ok(Some(Ok(outbox.tie(wire::nest(field, &answer).into()))));
                    }
                    Event::Done(Err(error)) => return Ok(Some(Err(error.into()))),
                },
                _ = ticks.tick() => if !self.check_in(mine, progress.take()).await {
                    return Ok(None);
                },
            }
        }
    }

    /// Stores any progress, and says whether to go on. A store that is down is no reason to stop.
    async fn check_in(&self, mine: &Record, progress: Option<Vec<u8>>) -> bool {
        let advance = |record: &mut Record| {
            progress
                .as_ref()
                .filter(|_| record.is_attempt(mine))
                .map(|progress| record.advance(progress))
                .is_some()
        };
        let stored = self.store.amend(&mine.key(), None, advance).await;
        stored.map_or(true, |record| record.is_some_and(|record| record.is_attempt(mine)))
    }
}

/// Renews a claim for as long as it is polled.
async fn keep(claim: &dyn Claim) -> Infallible {
    loop {
        sleep(TICK).await;
        claim.renew().await;
    }
}

/// Tries a step until the store is back, its failure `is_final`, or patience runs out.
async fn persist<T, F>(step: impl Fn() -> F, is_final: impl Fn(&anyhow::Error) -> bool) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let (began, mut has_warned) = (Instant::now(), false);
    loop {
        match step().await {
            Err(error) if !is_final(&error) && began.elapsed() < PATIENCE => {
                if !std::mem::replace(&mut has_warned, true) {
                    tracing::warn!(
                        cause = format!("{error:#}"),
                        "the job store failed; the job waits for it"
                    );
                }
            }
            outcome => return outcome,
        }
        sleep(PAUSE).await;
    }
}
