//! Runs a computation within its reservation of memory, which grows with what the meter reads.

use std::sync::{Arc, OnceLock};

use super::memory::{ASKING_INTERVAL, Grant, PARTS, Reservation};
use crate::control::{Control, Resource};
use crate::error::{Error, Kind, Result};
use crate::meter::{self, Meter};

const MEGABYTE: usize = 1_000_000;
/// What a call may hold unreserved, so that a small one never waits for a large one. A reservation grows by as much.
const UNRESERVED_MB: usize = 4;
/// An answer is copied once on its way out.
const ANSWER_COPIES: usize = 2;

/// Why a computation was stopped for the sake of memory.
#[derive(Clone)]
enum Halt {
    PastLimit(Error),
    /// It needed these megabytes, and will start again.
    GaveWay(usize),
}

/// Runs `task` on a thread of `meter`, again if it has to give way. The answer's memory stays reserved.
pub(super) fn run(
    meter: &Meter,
    reservation: &Arc<Reservation>,
    estimate: usize,
    control: &Control,
    mut task: impl FnMut() -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let mut megabytes = estimate.saturating_sub(UNRESERVED_MB);
    let outcome = loop {
        // Holding nothing, it is in nobody's way.
        if let Err(error) = wait_for(reservation, megabytes, control) {
            break Err(error);
        }
        let halt = Arc::new(OnceLock::new());
        meter.open(lender(reservation.clone(), control.clone(), halt.clone()));
        let outcome = task().and_then(|answer| meter::reserve(answer.len()).map(|()| answer));
        let peak = meter.close() / MEGABYTE;
        tracing::debug!(peak, reserved = reservation.megabytes(), "megabytes");
        collect(peak, control);

        match halt.get().cloned() {
            None => break outcome,
            Some(Halt::PastLimit(error)) => break Err(error),
            // It was still growing, and each start wastes work.
            Some(Halt::GaveWay(needed)) => megabytes = needed.saturating_mul(2),
        }
        tracing::info!(megabytes, "a call gave its memory to an older one, and will start again");
        drop(outcome);
        reservation.shrink_to(0);
    };
    reservation.shrink_to(outcome.as_ref().map_or(0, |answer| ANSWER_COPIES * answer.len() / MEGABYTE));
    outcome
}

/// What a thread frees stays with it until it next allocates, which in an idle slot may be never. Only a large call's
/// memory goes back to the system, since fetching it again would slow the next.
fn collect(peak_megabytes: usize, control: &Control) {
    if peak_megabytes > UNRESERVED_MB {
        rayon::broadcast(|_| meter::collect(peak_megabytes > control.budget.memory_mb / PARTS));
    }
}

fn lender(reservation: Arc<Reservation>, control: Control, halt: Arc<OnceLock<Halt>>) -> meter::Lender {
    Box::new(move |held, more| {
        if halt.get().is_none() {
            let needed = held.saturating_add(more) / MEGABYTE / UNRESERVED_MB * UNRESERVED_MB;
            let cause = match control.budget.allow(Resource::MemoryMb, held / MEGABYTE) {
                Err(error) => Halt::PastLimit(error),
                Ok(()) if wait_for(&reservation, needed, &control)? == Grant::GiveWay => {
                    Halt::GaveWay(needed)
                }
                Ok(()) => return Ok((reservation.megabytes() + UNRESERVED_MB).saturating_mul(MEGABYTE)),
            };
            halt.get_or_init(|| cause);
        }
        // The engine unwinds as from a cancellation, and so takes nothing that it was doing for a result.
        Err(Error::new(Kind::Cancelled, "CANCELLED", "the call was stopped for want of memory"))
    })
}

/// Blocks until the megabytes are granted, the call must give way, or it is stopped.
fn wait_for(reservation: &Reservation, megabytes: usize, control: &Control) -> Result<Grant> {
    loop {
        match reservation.grow_to(megabytes) {
            Grant::Wait => control.check_wanted().inspect_err(|_| reservation.shrink_to(usize::MAX))?,
            settled => return Ok(settled),
        }
        std::thread::sleep(ASKING_INTERVAL);
    }
}
