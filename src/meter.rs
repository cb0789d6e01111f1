//! Counts the memory that each call holds, by counting what its threads allocate and free.
//!
//! A call runs on threads of its own, which share one meter. In a program that does not install [`Metered`] as its
//! allocator, and on any other thread, nothing is counted.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::error::Result;

/// A thread keeps its count to itself until it comes to this, so that threads seldom touch what they share.
const BATCH_BYTES: isize = 256 << 10;

/// An allocator that counts what another hands out.
pub struct Metered<A>(pub A);

// SAFETY: every call is passed on unchanged, and counting neither allocates nor unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Metered<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { self.0.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { self.0.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { self.0.realloc(block, layout, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { self.0.dealloc(block, layout) }
    }
}

static COLLECTOR: OnceLock<fn(bool)> = OnceLock::new();

/// Names the allocator's way to let other threads have what this one has freed, and if told so, the system too.
pub fn collect_with(collector: fn(to_system: bool)) {
    COLLECTOR.get_or_init(|| collector);
}

pub(crate) fn collect(to_system: bool) {
    if let Some(collector) = COLLECTOR.get() {
        collector(to_system);
    }
}

struct Tally {
    meter: Cell<Option<&'static Meter>>,
    unposted: Cell<isize>,
}

thread_local! {
    static TALLY: Tally = const { Tally { meter: Cell::new(None), unposted: Cell::new(0) } };
}

/// Adds to what this thread's call holds.
#[inline]
pub(crate) fn count(bytes: isize) {
    // A thread that is ending has no tally, and no call.
    let _ = TALLY.try_with(|tally| {
        let unposted = tally.unposted.get().wrapping_add(bytes);
        if (-BATCH_BYTES..BATCH_BYTES).contains(&unposted) {
            return tally.unposted.set(unposted);
        }
        tally.unposted.set(0);
        if let Some(meter) = tally.meter.get() {
            meter.peak.fetch_max(meter.held.fetch_add(unposted, Relaxed).wrapping_add(unposted), Relaxed);
        }
    });
}

/// Given the bytes that a call holds and those that it is about to add, reserves them and says how many it may hold.
pub(crate) type Lender = Box<dyn FnMut(usize, usize) -> Result<usize> + Send>;

/// The bytes of the call that some threads are running.
pub(crate) struct Meter {
    held: AtomicIsize,
    peak: AtomicIsize,
    /// Up to here the lender need not be asked.
    covered: AtomicIsize,
    lender: Mutex<Option<Lender>>,
}

impl Meter {
    /// It is never freed, since the allocator may look at it until its threads have ended.
    pub(crate) fn new() -> &'static Self {
        let (held, peak, covered) = (0.into(), 0.into(), isize::MAX.into());
        Box::leak(Box::new(Self { held, peak, covered, lender: Mutex::new(None) }))
    }

    /// Counts this thread's memory from now on.
    pub(crate) fn attach(&'static self) {
        TALLY.with(|tally| tally.meter.set(Some(self)));
    }

    /// Begins a call, which holds nothing yet.
    pub(crate) fn open(&self, lender: Lender) {
        *self.lender() = Some(lender);
        for count in [&self.held, &self.peak, &self.covered] {
            count.store(0, Relaxed);
        }
    }

    /// Ends the call, and gives the most that it held.
    pub(crate) fn close(&self) -> usize {
        *self.lender() = None;
        self.covered.store(isize::MAX, Relaxed);
        self.peak.load(Relaxed) as usize
    }

    fn lender(&self) -> MutexGuard<'_, Option<Lender>> {
        self.lender.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Reserves what this thread's call holds and `more` bytes, waiting for them if need be.
pub(crate) fn reserve(more: usize) -> Result<()> {
    let Some(meter) = TALLY.with(|tally| tally.meter.get()) else { return Ok(()) };
    let held = meter.held.load(Relaxed).max(0);
    if held.saturating_add_unsigned(more) <= meter.covered.load(Relaxed) {
        return Ok(());
    }
    let mut lender = meter.lender();
    let Some(lend) = lender.as_mut() else { return Ok(()) };
    let covered = lend(held as usize, more);
    // After a refusal every request goes to the lender, whatever has been freed meanwhile.
    meter
        .covered
        .store(covered.as_ref().map_or(-1, |&bytes| bytes.try_into().unwrap_or(isize::MAX)), Relaxed);
    covered.map(drop)
}
