//! The memory that running calls share, and each call's reservation of it.
//!
//! A call starts on its estimate, within its lane's [`Share`]. Its [`Reservation`] then grows with what it really
//! holds, out of the whole [`Memory`], and lasts until its answer has been sent.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// The memory is thought of in this many parts. A short call is expected to need one at most.
pub(crate) const PARTS: usize = 8;
/// How soon a call that waits for memory asks again.
pub(crate) const ASKING_INTERVAL: Duration = Duration::from_millis(10);

/// All that `--max-memory-mb` allows. Clones draw on the same megabytes.
#[derive(Clone)]
pub(crate) struct Memory {
    pub(crate) total: usize,
    ledger: Arc<Mutex<Ledger>>,
}

#[derive(Default)]
struct Ledger {
    /// By age, the oldest first.
    accounts: BTreeMap<u64, Account>,
    opened: u64,
}

#[derive(Clone, Copy, Default)]
struct Account {
    held: usize,
    /// What it waits for beyond that.
    lacking: usize,
}

/// The answer to a request for more memory.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Grant {
    Granted,
    /// Other calls hold it for now.
    Wait,
    /// They are waiting too, so this call must free what it has and start again.
    GiveWay,
}

impl Memory {
    pub(crate) fn new(total: usize) -> Self {
        Self { total: total.max(1), ledger: Arc::default() }
    }

    /// A reservation of nothing yet.
    pub(crate) fn open(&self) -> Arc<Reservation> {
        let mut ledger = self.ledger();
        ledger.opened += 1;
        let age = ledger.opened;
        ledger.accounts.insert(age, Account::default());
        Arc::new(Reservation { memory: self.clone(), age })
    }

    /// Waits for a reservation that will not grow.
    pub(crate) async fn reserve(&self, megabytes: usize) -> Arc<Reservation> {
        let reservation = self.open();
        while reservation.grow_to(megabytes) != Grant::Granted {
            tokio::time::sleep(ASKING_INTERVAL).await;
        }
        reservation
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One call's megabytes, freed when it is dropped.
pub(crate) struct Reservation {
    memory: Memory,
    age: u64,
}

impl Reservation {
    /// Asks to hold `megabytes`, or all that there are. A call that is told to wait must ask again, or shrink.
    pub(crate) fn grow_to(&self, megabytes: usize) -> Grant {
        let (total, accounts) = (self.memory.total, &mut self.memory.ledger().accounts);
        let held = accounts[&self.age].held;
        let lacking = megabytes.min(total).saturating_sub(held);

        // A large call does not start while an older one waits, or that one might wait for ever.
        let free = total - accounts.values().map(|account| account.held).sum::<usize>();
        let is_large_start = held == 0 && lacking > total / PARTS;
        let defers = is_large_start && accounts.range(..self.age).any(|(_, older)| older.lacking > 0);
        if lacking <= free && !defers {
            accounts.insert(self.age, Account { held: held + lacking, lacking: 0 });
            return Grant::Granted;
        }
        accounts.insert(self.age, Account { held, lacking });

        // If those that wait hold too much for any of them to go on, the youngest has the least to lose.
        let mut waiting = accounts.iter().filter(|(_, account)| account.held > 0 && account.lacking > 0);
        let to_be_had = total - waiting.clone().map(|(_, account)| account.held).sum::<usize>();
        let is_deadlock = waiting.clone().all(|(_, account)| account.lacking > to_be_had);
        let is_youngest = waiting.next_back().is_some_and(|(&age, _)| age == self.age);
        if is_deadlock && is_youngest { Grant::GiveWay } else { Grant::Wait }
    }

    /// Frees all beyond `megabytes`, and waits for no more.
    pub(crate) fn shrink_to(&self, megabytes: usize) {
        let accounts = &mut self.memory.ledger().accounts;
        accounts.insert(self.age, Account { held: accounts[&self.age].held.min(megabytes), lacking: 0 });
    }

    pub(crate) fn megabytes(&self) -> usize {
        self.memory.ledger().accounts[&self.age].held
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.memory.ledger().accounts.remove(&self.age);
    }
}

/// Megabytes within which some work is let in, in turn, by its estimate. Clones draw on the same ones.
#[derive(Clone)]
pub(crate) struct Share {
    free: Arc<Semaphore>,
    pub(crate) total: u32,
}

impl Share {
    pub(crate) fn new(megabytes: usize) -> Self {
        let total = megabytes.clamp(1, Semaphore::MAX_PERMITS.min(u32::MAX as usize));
        Self { free: Arc::new(Semaphore::new(total)), total: total as u32 }
    }

    /// Work that needs it all runs alone, and work of under a megabyte never waits.
    pub(crate) async fn take(&self, megabytes: f64) -> OwnedSemaphorePermit {
        let taken = self.free.clone().acquire_many_owned((megabytes as u32).min(self.total));
        taken.await.expect("the semaphore is never closed")
    }
}

/// Keeps a call's reservation for as long as any of its answer waits to be sent.
#[derive(Clone, Default)]
pub(crate) struct Outbox(Arc<OnceLock<Arc<Reservation>>>);

impl Outbox {
    /// A call has one reservation.
    pub(crate) fn keep(&self, reservation: Arc<Reservation>) {
        self.0.get_or_init(|| reservation);
    }

    /// The same bytes, which hold the reservation until they are dropped.
    pub(crate) fn tie(&self, bytes: Bytes) -> Bytes {
        struct Tied {
            bytes: Bytes,
            _outbox: Outbox,
        }
        impl AsRef<[u8]> for Tied {
            fn as_ref(&self) -> &[u8] {
                &self.bytes
            }
        }
        Bytes::from_owner(Tied { bytes, _outbox: self.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(memory: &Memory, megabytes: usize) -> Arc<Reservation> {
        let reservation = memory.open();
        assert_eq!(reservation.grow_to(megabytes), Grant::Granted);
        reservation
    }

    #[test]
    fn a_call_that_grows_waits_and_only_small_calls_pass_it() {
        let memory = Memory::new(80);
        let (first, second) = (holding(&memory, 30), holding(&memory, 20));
        assert_eq!(second.grow_to(60), Grant::Wait);
        assert_eq!(memory.open().grow_to(11), Grant::Wait);
        drop(holding(&memory, 10));
        drop(first);
        assert_eq!(second.grow_to(usize::MAX), Grant::Granted);
        assert_eq!(second.megabytes(), 80);
    }

    #[test]
    fn of_two_that_wait_for_each_other_the_younger_gives_way() {
        let memory = Memory::new(80);
        let (older, younger) = (holding(&memory, 40), holding(&memory, 30));
        assert_eq!(younger.grow_to(60), Grant::Wait);
        assert_eq!(older.grow_to(60), Grant::Wait);
        assert_eq!(younger.grow_to(60), Grant::GiveWay);
        younger.shrink_to(0);
        assert_eq!(younger.grow_to(60), Grant::Wait);
        assert_eq!(older.grow_to(60), Grant::Granted);
        drop(older);
        assert_eq!(younger.grow_to(60), Grant::Granted);
    }

    #[test]
    fn an_unsent_answer_keeps_its_memory() {
        let (memory, outbox) = (Memory::new(10), Outbox::default());
        outbox.keep(holding(&memory, 10));
        let unsent = outbox.tie(Bytes::from_static(b"answer")).slice(3..);
        drop(outbox);
        assert_eq!(memory.open().grow_to(1), Grant::Wait);
        drop(unsent);
        holding(&memory, 10);
    }
}
