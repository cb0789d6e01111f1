//! The threads on which calls compute, apart from those that serve the network.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tracing::Span;

use crate::control::Control;
use crate::error::{Error, Kind, Result};

/// Progress that a slow reader may leave unread. Past it, progress is dropped and the solver goes on.
const UNREAD_BYTES: usize = 4 << 20;

/// As much as a main thread has, which is where the engine is otherwise run.
const STACK_BYTES: usize = 8 << 20;

/// Megabytes that running calls share. Clones draw on the same ones.
#[derive(Clone)]
pub(crate) struct Memory {
    free: Arc<Semaphore>,
    pub(crate) total: u32,
}

impl Memory {
    pub(crate) fn new(megabytes: usize) -> Self {
        let total = megabytes.clamp(1, Semaphore::MAX_PERMITS.min(u32::MAX as usize));
        Self { free: Arc::new(Semaphore::new(total)), total: total as u32 }
    }
}

/// A number of slots, each of which runs one call at a time.
///
/// A slot has its own rayon pool. In a shared one, a thread that waits for its call's subtasks takes
/// up those of another, and a short call would end only when a long one let it.
pub(crate) struct Pool {
    slots: Arc<Semaphore>,
    memory: Memory,
    threads: usize,
    /// Started when first needed, and kept.
    idle: Mutex<Vec<Arc<ThreadPool>>>,
}

/// The right to run one call.
pub(crate) struct Slot {
    pool: Arc<Pool>,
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
}

impl Pool {
    pub(crate) fn new(slots: usize, threads: usize, memory: Memory) -> Arc<Self> {
        Arc::new(Self { slots: Arc::new(Semaphore::new(slots)), memory, threads, idle: Mutex::default() })
    }

    /// Waits in turn for a slot and memory. A call that needs all the memory runs alone.
    pub(crate) async fn reserve(self: &Arc<Self>, megabytes: f64) -> Slot {
        let take = async |from: &Arc<Semaphore>, count| {
            from.clone().acquire_many_owned(count).await.expect("the semaphore is never closed")
        };
        let slot = take(&self.slots, 1).await;
        let memory = take(&self.memory.free, (megabytes as u32).min(self.memory.total)).await;
        Slot { pool: self.clone(), _permits: [slot, memory] }
    }

    fn take_threads(&self) -> Result<Arc<ThreadPool>> {
        if let Some(threads) = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop() {
            return Ok(threads);
        }
        let builder = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
        builder.thread_name(|_| "kozo-compute".into()).build().map(Arc::new).map_err(|error| {
            Error::new(Kind::TooLarge, "NO_THREADS", format!("cannot start threads: {error}"))
        })
    }
}

impl Slot {
    /// Starts `task` under the current span. The slot is free again once the task has returned.
    pub(crate) fn run<F>(self, control: Control, task: F) -> Result<Running>
    where
        F: FnOnce(&Control, &(dyn Fn(Vec<u8>) + Sync)) -> Result<Vec<u8>> + Send + 'static,
    {
        let (sender, events) = mpsc::unbounded_channel();
        let running = Running { events, control: control.clone() };
        let (threads, span) = (self.pool.take_threads()?, Span::current());
        threads.clone().spawn(move || {
            let room = Arc::new(Semaphore::new(UNREAD_BYTES));
            let report = |progress: Vec<u8>| {
                let size = (progress.len() + size_of::<Event>()).min(UNREAD_BYTES / 2);
                if let Ok(held) = room.clone().try_acquire_many_owned(size as u32) {
                    // Nobody may be listening any more; the control then stops the task.
                    let _ = sender.send((Event::Progress(progress), Some(held)));
                }
            };
            let outcome = within(&span, || catch_unwind(AssertUnwindSafe(|| task(&control, &report))));
            self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner).push(threads);
            drop((self, span));
            let answer = outcome.unwrap_or_else(|_| Err(panicked()));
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
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_panic_costs_one_call() {
        let pool = Pool::new(1, 2, Memory::new(10));
        let panic = |_: &Control, _: &(dyn Fn(_) + Sync)| rayon::join(|| Ok(vec![]), || panic!("bug")).0;
        let mut first = pool.reserve(10.0).await.run(Control::default(), panic).unwrap();
        assert!(matches!(first.next().await, Some(Event::Done(Err(failure))) if failure.reason == "PANIC"));
        let mut second = pool.reserve(10.0).await.run(Control::default(), |_, _| Ok(vec![7])).unwrap();
        assert!(matches!(second.next().await, Some(Event::Done(Ok(answer))) if answer == [7]));
    }

    #[tokio::test]
    async fn unread_progress_is_dropped_and_the_answer_is_not() {
        let pool = Pool::new(1, 1, Memory::new(10));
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
    async fn a_call_waits_for_memory_even_with_a_slot_free() {
        let pool = Pool::new(3, 1, Memory::new(100));
        let first = pool.reserve(70.0).await;
        assert!(pool.reserve(40.0).now_or_never().is_none());
        assert!(pool.reserve(30.0).now_or_never().is_some());
        drop(first);
        assert!(pool.reserve(1e12).now_or_never().is_some());
    }
}
