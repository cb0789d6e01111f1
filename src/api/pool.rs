//! The threads on which calls compute, apart from those that serve the network.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tracing::Span;

use super::memory::{Memory, Reservation, Share};
use super::metered;
use crate::control::Control;
use crate::error::{Error, Kind, Result};
use crate::meter::Meter;

/// Progress that a slow reader may leave unread. Past it, progress is dropped and the solver goes on.
const UNREAD_BYTES: usize = 4 << 20;

/// As much as a main thread has, which is where the engine is otherwise run.
const STACK_BYTES: usize = 8 << 20;

/// A number of slots, each of which runs one call at a time.
///
/// A slot has its own rayon pool. In a shared one, a thread that waits for its call's subtasks takes
/// up those of another, and a short call would end only when a long one let it.
pub(crate) struct Pool {
    slots: Arc<Semaphore>,
    share: Share,
    memory: Memory,
    threads: usize,
    /// Started when first needed, and kept.
    idle: Mutex<Vec<Threads>>,
}

/// A slot's threads, and the meter of what they hold.
type Threads = (Arc<ThreadPool>, &'static Meter);

/// The right to run one call.
pub(crate) struct Slot {
    pool: Arc<Pool>,
    /// The call's estimate, as far as the share goes.
    megabytes: usize,
    _permits: [OwnedSemaphorePermit; 2],
}

/// What a running call says.
pub(crate) enum Event {
    /// An encoded `Progress`.
    Progress(Vec<u8>),
    /// The encoded answer. Nothing follows it.
    Done(Result<Vec<u8>>),
}

/// A call in progress. Dropping it stops the call.
pub(crate) struct Running {
    events: mpsc::UnboundedReceiver<(Event, Option<OwnedSemaphorePermit>)>,
    control: Control,
    /// Whoever takes the answer keeps this for as long as the answer.
    pub(crate) reservation: Arc<Reservation>,
}

impl Pool {
    pub(crate) fn new(slots: usize, threads: usize, share: Share, memory: Memory) -> Arc<Self> {
        let slots = Arc::new(Semaphore::new(slots));
        Arc::new(Self { slots, share, memory, threads, idle: Mutex::default() })
    }

    /// A pool that has all of some megabytes to itself.
    pub(crate) fn alone(slots: usize, threads: usize, megabytes: usize) -> Arc<Self> {
        Self::new(slots, threads, Share::new(megabytes), Memory::new(megabytes))
    }

    /// Waits in turn for a slot, and for room in the share for a call's estimate.
    pub(crate) async fn reserve(self: &Arc<Self>, megabytes: f64) -> Slot {
        let slot = self.slots.clone().acquire_owned().await.expect("the semaphore is never closed");
        let share = self.share.take(megabytes).await;
        Slot { pool: self.clone(), megabytes: share.num_permits(), _permits: [slot, share] }
    }

    fn take_threads(&self) -> Result<Threads> {
        if let Some(threads) = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop() {
            return Ok(threads);
        }
        let meter = Meter::new();
        let builder = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
        let built =
            builder.thread_name(|_| "kozo-compute".into()).start_handler(move |_| meter.attach()).build();
        built.map(|threads| (Arc::new(threads), meter)).map_err(|error| {
            Error::new(Kind::TooLarge, "NO_THREADS", format!("cannot start threads: {error}"))
        })
    }
}

impl Slot {
    /// Starts `task` under the current span. It is run again if it has to give its memory to an older call. The slot
    /// is free once it has returned.
    pub(crate) fn run<F>(self, control: Control, mut task: F) -> Result<Running>
    where
        F: FnMut(&Control, &(dyn Fn(Vec<u8>) + Sync)) -> Result<Vec<u8>> + Send + 'static,
    {
        let ((sender, events), reservation) = (mpsc::unbounded_channel(), self.pool.memory.open());
        let running = Running { events, control: control.clone(), reservation: reservation.clone() };
        let ((threads, meter), span) = (self.pool.take_threads()?, Span::current());
        threads.clone().spawn(move || {
            let room = Arc::new(Semaphore::new(UNREAD_BYTES));
            let report = |progress: Vec<u8>| {
                let size = (progress.len() + size_of::<Event>()).min(UNREAD_BYTES / 2);
                if let Ok(held) = room.clone().try_acquire_many_owned(size as u32) {
                    // Nobody may be listening any more; the control then stops the task.
                    let _ = sender.send((Event::Progress(progress), Some(held)));
                }
            };
            let attempt = || {
                catch_unwind(AssertUnwindSafe(|| task(&control, &report))).unwrap_or_else(|_| Err(panicked()))
            };
            let answer =
                within(&span, || metered::run(meter, &reservation, self.megabytes, &control, attempt));
            self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner).push((threads, meter));
            drop((self, span, reservation, task));
            let _ = sender.send((Event::Done(answer), None));
        });
        Ok(running)
    }
}

/// Runs `task` with every thread of the current pool inside `span`, so that spans opened by its
/// subtasks join the call's trace.
fn within<T>(span: &Span, task: impl FnOnce() -> T) -> T {
    if span.is_disabled() {
        return task();
    }
    rayon::broadcast(|_| span.with_subscriber(|(id, subscriber)| subscriber.enter(id)));
    let outcome = task();
    rayon::broadcast(|_| span.with_subscriber(|(id, subscriber)| subscriber.exit(id)));
    outcome
}

fn panicked() -> Error {
    Error::new(Kind::Numerical, "PANIC", "kozo met a bug in this call; its log says where")
}

impl Running {
    /// The next event, up to and including [`Event::Done`].
    pub(crate) async fn next(&mut self) -> Option<Event> {
        self.events.recv().await.map(|(event, _)| event)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.control.stop();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use futures_util::FutureExt;

    use super::*;
    use crate::control::Budget;

    #[tokio::test]
    async fn a_panic_costs_one_call() {
        let pool = Pool::alone(1, 2, 10);
        let panic = |_: &Control, _: &(dyn Fn(_) + Sync)| rayon::join(|| Ok(vec![]), || panic!("bug")).0;
        let mut first = pool.reserve(10.0).await.run(Control::default(), panic).unwrap();
        assert!(matches!(first.next().await, Some(Event::Done(Err(failure))) if failure.reason == "PANIC"));
        let mut second = pool.reserve(10.0).await.run(Control::default(), |_, _| Ok(vec![7])).unwrap();
        assert!(matches!(second.next().await, Some(Event::Done(Ok(answer))) if answer == [7]));
    }

    #[tokio::test]
    async fn unread_progress_is_dropped_and_the_answer_is_not() {
        let pool = Pool::alone(1, 1, 10);
        let chatter = |_: &Control, report: &(dyn Fn(_) + Sync)| {
            (0..100).for_each(|_| report(vec![0; 1 << 20]));
            Ok(vec![7])
        };
        let mut running = pool.reserve(0.0).await.run(Control::default(), chatter).unwrap();
        // The slot comes free, so the task has ended, before anything is read.
        drop(pool.reserve(0.0).await);
        let mut unread = 0;
        let answer = loop {
            match running.next().await.unwrap() {
                Event::Progress(progress) => unread += progress.len(),
                Event::Done(answer) => break answer,
            }
        };
        assert!((1..=UNREAD_BYTES).contains(&unread));
        assert_eq!(answer, Ok(vec![7]));
    }

    #[tokio::test]
    async fn calls_that_outgrow_their_estimates_together_take_turns() {
        let pool = Pool::alone(2, 1, 100);
        let (both_hold, starts) = (Arc::new(Barrier::new(2)), Arc::new(AtomicUsize::new(0)));
        let task = move |control: &Control, _: &(dyn Fn(_) + Sync)| {
            control.budget.allow_numbers(5_000_000, 1)?;
            if starts.fetch_add(1, Ordering::Relaxed) < 2 {
                both_hold.wait();
            }
            control.budget.allow_numbers(10_000_000, 1)?;
            Ok(vec![starts.load(Ordering::Relaxed) as u8])
        };
        let mut older = pool.reserve(0.0).await.run(Control::default(), task.clone()).unwrap();
        let mut younger = pool.reserve(0.0).await.run(Control::default(), task).unwrap();
        assert!(matches!(older.next().await, Some(Event::Done(Ok(starts))) if starts == [2]));
        assert!(matches!(younger.next().await, Some(Event::Done(Ok(starts))) if starts == [3]));
    }

    #[tokio::test]
    async fn a_call_that_has_grown_past_the_limit_is_refused_even_if_it_goes_on() {
        let control = Control::new(Budget { memory_mb: 100, ..Budget::default() }, None);
        let careless = |control: &Control, _: &(dyn Fn(_) + Sync)| {
            crate::meter::count(150_000_000);
            assert!(control.check().is_err());
            crate::meter::count(-150_000_000);
            assert!(control.check().is_err());
            Ok(vec![7])
        };
        let mut running = Pool::alone(1, 1, 100).reserve(0.0).await.run(control, careless).unwrap();
        let Some(Event::Done(Err(refusal))) = running.next().await else { panic!("it was answered") };
        assert!(refusal.message.contains("--max-memory-mb"), "{refusal}");
    }

    #[tokio::test]
    async fn a_call_waits_for_memory_even_with_a_slot_free() {
        let pool = Pool::alone(3, 1, 100);
        let first = pool.reserve(70.0).await;
        assert!(pool.reserve(40.0).now_or_never().is_none());
        assert!(pool.reserve(30.0).now_or_never().is_some());
        drop(first);
        assert!(pool.reserve(1e12).now_or_never().is_some());
    }
}
