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
use super::store::{Claim, Store};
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
            let message =
                format!("{MOST_LOSSES} workers were lost while running this job; it may need more memory");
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
        let outcome = tokio::select! {
            outcome = self.compute(mine, &mut progress) => outcome?,
            _ = stopping => None,
        };
        let conclude = |record: &mut Record| {
            if !record.is_attempt(mine) {
                return false;
            }
            progress.iter().for_each(|progress| record.advance(progress));
            match &outcome {
                Some(Ok(_)) => record.end(State::Succeeded, self.policy.retention),
                Some(Err(failure)) => record.fail(failure.clone(), self.policy.retention),
                None => record.job.set_state(State::Queued),
            }
            true
        };
        let (key, result) = (mine.key(), outcome.clone().and_then(Result::ok));
        let record = persist(|| self.store.amend(&key, result.clone(), conclude)).await?;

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

    /// `None` if the job stops being this attempt's first.
    async fn compute(&self, mine: &Record, progress: &mut Option<Vec<u8>>) -> Result<Option<Outcome>> {
        let Some(request) = persist(|| self.store.request(mine)).await? else {
            return Ok(Some(Err(Failure::new(
                Code::DataLoss,
                "REQUEST_LOST",
                "the store has lost the request",
            ))));
        };
        let budget = self.policy.budget;
        let work = match tokio::task::block_in_place(move || Work::decode_job(&request, &budget)) {
            Ok(work) => work,
            Err(error) => return Ok(Some(Err(error.into()))),
        };
        let (field, slot) = (work.rpc.field, self.pool.reserve(work.estimate.megabytes).await);
        let mut running =
            match slot.run(Control::new(budget, None), |control, report| work.run(control, report)) {
                Ok(running) => running,
                Err(error) => return Ok(Some(Err(error.into()))),
            };
        let mut ticks = tokio::time::interval_at((Instant::now() + TICK).into(), TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                event = running.next() => match event.context("the job ended without an answer")? {
                    Event::Progress(latest) => *progress = Some(latest),
                    Event::Done(Ok(answer)) => return Ok(Some(Ok(wire::nest(field, &answer).into()))),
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

/// Tries a step until the store is back, or patience runs out.
async fn persist<T, F: Future<Output = Result<T>>>(step: impl Fn() -> F) -> Result<T> {
    let began = Instant::now();
    loop {
        match step().await {
            Err(_) if began.elapsed() < PATIENCE => sleep(PAUSE).await,
            outcome => return outcome,
        }
    }
}
