//! The handle through which a computation learns how much it may do and when to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::error::{Error, Kind, Result};
use crate::meter;

/// The most that one call may ask for. Work is checked against it before it is allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Degrees of freedom, after beams are divided.
    pub freedoms: usize,
    /// Vibration or buckling modes.
    pub modes: usize,
    /// Stations along one beam.
    pub stations: usize,
    /// Elements in one beam.
    pub segments: usize,
    /// Design variables.
    pub variables: usize,
    /// Candidate bars of a topology.
    pub candidates: usize,
    /// The order of a dense matrix, as in a semidefinite program.
    pub matrix_order: usize,
    /// Megabytes in any one factor, block of vectors or answer. A server holds the whole call to it too.
    pub memory_mb: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            freedoms: 3_000_000,
            modes: 1_000,
            stations: 1_001,
            segments: 1_000,
            variables: 1_000_000,
            candidates: 100_000_000,
            matrix_order: 6_000,
            memory_mb: 8_000,
        }
    }
}

/// One of the limits of a [`Budget`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the field of that name")]
pub enum Resource {
    Freedoms,
    Modes,
    Stations,
    Segments,
    Variables,
    Candidates,
    MatrixOrder,
    MemoryMb,
}

impl Budget {
    /// Refuses `amount` if it is past the limit, naming the flag that raises it.
    pub fn allow(&self, resource: Resource, amount: usize) -> Result<()> {
        let (limit, what, flag) = match resource {
            Resource::Freedoms => (self.freedoms, "degrees of freedom", "freedoms"),
            Resource::Modes => (self.modes, "modes", "modes"),
            Resource::Stations => (self.stations, "stations along a beam", "stations"),
            Resource::Segments => (self.segments, "segments in a beam", "segments"),
            Resource::Variables => (self.variables, "variables", "variables"),
            Resource::Candidates => (self.candidates, "candidate bars", "candidates"),
            Resource::MatrixOrder => (self.matrix_order, "rows in a dense matrix", "matrix-order"),
            Resource::MemoryMb => (self.memory_mb, "MB of memory", "memory-mb"),
        };
        if amount <= limit {
            return Ok(());
        }
        let message =
            format!("the call needs {amount} {what} and the limit is {limit}; raise it with --max-{flag}");
        Err(Error::new(Kind::TooLarge, "LIMIT_EXCEEDED", message))
    }

    /// Refuses an array of `rows` by `columns` numbers that would not fit in memory. On a server it also reserves
    /// the array beside all that the call holds, and may wait for other calls to free that much.
    pub fn allow_numbers(&self, rows: usize, columns: usize) -> Result<()> {
        let bytes = rows.saturating_mul(columns).saturating_mul(size_of::<f64>());
        self.allow(Resource::MemoryMb, bytes / 1_000_000)?;
        meter::reserve(bytes)
    }
}

/// A call's budget, deadline and stop switch. Clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Control {
    /// The most that the call may ask for.
    pub budget: Budget,
    /// When the answer is due.
    pub deadline: Option<Instant>,
    stopped: Arc<AtomicBool>,
}

impl Control {
    /// A handle with its own stop switch.
    pub fn new(budget: Budget, deadline: Option<Instant>) -> Self {
        Self { budget, deadline, stopped: Arc::default() }
    }

    /// Asks the computation to stop, from any thread.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Fails if the computation should stop. Every long loop calls it. On a server it also reserves the memory
    /// that the call has come to hold.
    pub fn check(&self) -> Result<()> {
        self.check_wanted()?;
        meter::reserve(0)
    }

    /// Fails if the caller has left or its time has run out.
    pub(crate) fn check_wanted(&self) -> Result<()> {
        if self.stopped.load(Ordering::Relaxed) {
            return Err(Error::new(Kind::Cancelled, "CANCELLED", "the call was cancelled"));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Error::new(Kind::TimedOut, "DEADLINE_EXCEEDED", "the call's deadline passed"));
        }
        Ok(())
    }
}
