//! Decides when a call computes. Calls of a like size share a lane, with its own slots, memory and
//! queue, so that none waits behind a much longer one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::{FutureExt, StreamExt, stream};
use opentelemetry::KeyValue;
use tonic::{Code, Status};

use super::options::ServeOptions;
use crate::api::codec::Messages;
use crate::api::estimate::Estimate;
use crate::api::memory::{Memory, Outbox, PARTS, Share};
use crate::api::observe::{Counted, METRICS};
use crate::api::pool::{Event, Pool, Slot};
use crate::api::status::retry_after;
use crate::api::work::{Rpc, Work};
use crate::control::Control;

/// An analysis expected to take less gains nothing from a second thread.
const INSTANT_SECONDS: f64 = 0.01;
/// A call expected to take more is not one that somebody sits and waits for.
const SHORT_SECONDS: f64 = 10.0;
/// The bounds of a retry hint, which comes from estimates that may be far off.
const RETRY_SECONDS: (f64, f64) = (0.1, 30.0);

/// The four lanes. Each of the short ones has one part of the memory as its share, and the long one the rest.
pub(super) struct Admission {
    instant: Lane,
    analysis: Lane,
    /// Apart from analyses however small, because an optimiser's time is the hardest to foresee.
    optimisation: Lane,
    long: Lane,
}

struct Lane {
    name: &'static str,
    pool: Arc<Pool>,
    slots: usize,
    share: Share,
    max_queue: usize,
    queue: Mutex<Backlog>,
}

/// The sum over some waiting calls.
#[derive(Clone, Copy, Default)]
struct Backlog {
    calls: usize,
    seconds: f64,
    request_megabytes: f64,
}

impl Admission {
    pub(super) fn new(options: &ServeOptions, memory: &Memory) -> Self {
        let (threads, megabytes) = (options.limits.threads(), memory.total);
        let (slots, part) = (options.limits.usual_slots(), megabytes / PARTS);
        let lane = |name, slots, threads, megabytes| {
            let (slots, share) = (options.load.max_running.unwrap_or(slots), Share::new(megabytes));
            let pool = Pool::new(slots, threads, share.clone(), memory.clone());
            Lane { name, pool, slots, share, max_queue: options.load.max_queue, queue: Mutex::default() }
        };
        Self {
            instant: lane("instant", slots.max(threads), 1, part),
            analysis: lane("analysis", slots, threads, part),
            optimisation: lane("optimisation", slots, threads, part),
            long: lane("long", slots, threads, megabytes - 3 * part),
        }
    }

    /// The share of long calls, which jobs draw on too.
    pub(super) fn long_share(&self) -> Share {
        self.long.share.clone()
    }

    /// Waits for the call's turn and starts it, or refuses it if its lane is full.
    pub(super) async fn run(
        &self,
        mut work: Work,
        control: Control,
        outbox: &Outbox,
    ) -> Result<Messages, Status> {
        let (lane, rpc) = (self.lane_for(&work), work.rpc);
        let Estimate { seconds, megabytes } = work.estimate;
        tracing::debug!(lane = lane.name, seconds, megabytes, "estimate");
        let slot = lane.admit(&mut work).await?;
        let counted = Counted::new(&METRICS.running, lane.name);
        let running = slot.run(control, move |control, progress| {
            let _counted = &counted;
            work.run(control, progress)
        })?;
        outbox.keep(running.reservation.clone());
        let messages = stream::unfold(running, move |mut running| async move {
            let message = match running.next().await? {
                Event::Progress(progress) => Ok(Rpc::progress_message(&progress).into()),
                Event::Done(answer) => {
                    answer.map(|answer| rpc.last_message(answer).into()).map_err(Status::from)
                }
            };
            Some((message, running))
        });
        Ok(messages.boxed())
    }

    fn lane_for(&self, work: &Work) -> &Lane {
        let estimate = work.estimate;
        if estimate.seconds > SHORT_SECONDS || estimate.megabytes > self.analysis.share.total.into() {
            &self.long
        } else if work.rpc.is_optimiser() {
            &self.optimisation
        } else if estimate.seconds > INSTANT_SECONDS {
            &self.analysis
        } else {
            &self.instant
        }
    }
}

impl Lane {
    async fn admit(&self, work: &mut Work) -> Result<Slot, Status> {
        let mut reservation =
            std::pin::pin!(tokio::task::unconstrained(self.pool.reserve(work.estimate.megabytes)));
        if let Some(slot) = reservation.as_mut().now_or_never() {
            return Ok(slot);
        }
        let (_place, since) = (self.join_queue(work)?, Instant::now());
        let slot = reservation.await;
        METRICS.wait.record(since.elapsed().as_secs_f64(), &[KeyValue::new("lane", self.name)]);
        Ok(slot)
    }

    fn join_queue(&self, work: &mut Work) -> Result<Place<'_>, Status> {
        let request_megabytes = work.shelve();
        let mut queue = self.backlog();
        let too_heavy = queue.request_megabytes + request_megabytes > self.share.total.into();
        if queue.calls >= self.max_queue || (queue.calls > 0 && too_heavy) {
            let seconds = (queue.seconds + work.estimate.seconds) / self.slots as f64;
            let seconds = seconds.clamp(RETRY_SECONDS.0, RETRY_SECONDS.1);
            let message = format!(
                "the server is busy, with {} calls of this size waiting; try again in {seconds:.1} s, \
                 submit a job, or raise --max-running or --max-queue",
                queue.calls
            );
            return Err(retry_after(
                Duration::from_secs_f64(seconds),
                Code::ResourceExhausted,
                "BUSY",
                message,
            ));
        }
        let own = Backlog { calls: 1, seconds: work.estimate.seconds, request_megabytes };
        queue.calls += own.calls;
        queue.seconds += own.seconds;
        queue.request_megabytes += own.request_megabytes;
        Ok(Place { lane: self, own, _counted: Counted::new(&METRICS.waiting, self.name) })
    }

    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A call's place in a queue, given up when it starts or its caller leaves.
struct Place<'a> {
    lane: &'a Lane,
    own: Backlog,
    _counted: Counted,
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let mut queue = self.lane.backlog();
        queue.calls -= self.own.calls;
        queue.seconds -= self.own.seconds;
        queue.request_megabytes -= self.own.request_megabytes;
    }
}
