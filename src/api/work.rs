//! Any call that computes, from its encoded request to its encoded answer.
//!
//! `JobRequest` and `JobResult` list these calls under the same field numbers, so a direct call and
//! a job take the one path through here.

use std::sync::LazyLock;

use prost::Message;
use prost_reflect::{MessageDescriptor, MethodDescriptor};

use super::calls::{self, Report};
use super::estimate::Estimate;
use super::proto::{self, job_request::Call};
use super::schema::{self, POOL};
use super::wire;
use crate::control::{Budget, Control, Resource};
use crate::error::{Error, Result};
use crate::meter;

/// The fields of `DesignResponse` and `TopologyResponse`.
const PROGRESS_FIELD: u32 = 1;
const RESULT_FIELD: u32 = 2;

/// An RPC that computes.
#[derive(Debug)]
pub(crate) struct Rpc {
    pub(crate) method: MethodDescriptor,
    /// Its field in `JobRequest` and `JobResult`.
    pub(crate) field: u32,
    /// What it answers: its response, or for an optimiser the result within that.
    pub(crate) answer: MessageDescriptor,
}

static RPCS: LazyLock<Vec<Rpc>> = LazyLock::new(|| {
    let fields =
        |name| POOL.get_message_by_name(name).into_iter().flat_map(|m| m.fields().collect::<Vec<_>>());
    let rpcs =
        fields("kozo.v1.JobRequest").zip(fields("kozo.v1.JobResult")).filter_map(|(request, result)| {
            let method =
                schema::methods().find(|method| request.kind().as_message() == Some(&method.input()))?;
            Some(Rpc { method, field: request.number(), answer: result.kind().as_message()?.clone() })
        });
    rpcs.collect()
});

impl Rpc {
    /// `None` for a method that does not compute.
    pub(crate) fn of(method: &MethodDescriptor) -> Option<&'static Self> {
        RPCS.iter().find(|rpc| rpc.method == *method)
    }

    pub(crate) fn is_optimiser(&self) -> bool {
        self.method.is_server_streaming()
    }

    fn call_in(&self, job_request: &[u8]) -> Result<Call> {
        let decoded = proto::JobRequest::decode(job_request)
            .map_err(|error| Error::invalid(self.method.input().name(), error.to_string()))?;
        Ok(decoded.call.expect("the request was nested in a field of the oneof"))
    }

    /// The last message of the call, given its answer.
    pub(crate) fn last_message(&self, answer: Vec<u8>) -> Vec<u8> {
        if self.is_optimiser() { wire::nest(RESULT_FIELD, &answer) } else { answer }
    }

    /// A message of an optimiser's stream, given its encoded progress.
    pub(crate) fn progress_message(progress: &[u8]) -> Vec<u8> {
        wire::nest(PROGRESS_FIELD, progress)
    }

    /// Undoes [`Self::last_message`] and [`Self::progress_message`].
    pub(crate) fn read<'a>(&self, mut message: &'a [u8]) -> Option<Said<'a>> {
        if !self.is_optimiser() {
            return Some(Said::Answer(message));
        }
        match wire::split_field(&mut message)? {
            (PROGRESS_FIELD, progress) => {
                proto::Progress::decode(progress).ok().map(Box::new).map(Said::Progress)
            }
            (RESULT_FIELD, answer) => Some(Said::Answer(answer)),
            _ => None,
        }
    }
}

/// What one message of a call holds.
pub(crate) enum Said<'a> {
    Progress(Box<proto::Progress>),
    Answer(&'a [u8]),
}

/// Refuses a request that has unknown fields or would not fit in memory, and gives its megabytes.
pub(crate) fn vet(message: &MessageDescriptor, bytes: &[u8], budget: &Budget) -> Result<f64> {
    let size = wire::survey_request(message, bytes)?;
    budget.allow(Resource::MemoryMb, size / 1_000_000).map(|()| size as f64 * 1e-6)
}

/// About what a request of this many bytes takes while it is being decoded.
pub(crate) fn megabytes_to_decode(bytes: usize) -> f64 {
    bytes as f64 * 1e-5
}

/// A request that is ready to run.
pub(crate) struct Work {
    pub(crate) rpc: &'static Rpc,
    pub(crate) estimate: Estimate,
    /// An encoded `JobRequest`, from which the call is decoded again after a wait or for a second start.
    request: Vec<u8>,
    /// With the megabytes that it occupies.
    decoded: Option<(Call, f64)>,
}

impl Work {
    pub(crate) fn decode(rpc: &'static Rpc, request: &[u8], budget: &Budget) -> Result<Self> {
        let megabytes = vet(&rpc.method.input(), request, budget)?;
        let request = wire::nest(rpc.field, request);
        let call = rpc.call_in(&request)?;
        let mut estimate = Estimate::of(&call, budget)?;
        estimate.megabytes += megabytes;
        Ok(Self { rpc, estimate, request, decoded: Some((call, megabytes)) })
    }

    /// Keeps only the encoded request, for a wait, and gives the megabytes of that.
    pub(crate) fn shelve(&mut self) -> f64 {
        self.decoded = None;
        self.request.len() as f64 * 1e-6
    }

    /// The work of an encoded `JobRequest`, which holds one field.
    pub(crate) fn decode_job(mut request: &[u8], budget: &Budget) -> Result<Self> {
        let call = wire::split_field(&mut request);
        let call = call.and_then(|(field, inner)| Some((RPCS.iter().find(|rpc| rpc.field == field)?, inner)));
        let (rpc, inner) =
            call.ok_or_else(|| Error::invalid("request", "set one call, such as static or design"))?;
        Self::decode(rpc, inner, budget)
    }

    /// Computes the encoded answer, and passes encoded `Progress` to `progress`. No number in
    /// either is a NaN or an infinity.
    pub(crate) fn run(&mut self, control: &Control, progress: &(dyn Fn(Vec<u8>) + Sync)) -> Result<Vec<u8>> {
        static PROGRESS: LazyLock<Option<MessageDescriptor>> =
            LazyLock::new(|| POOL.get_message_by_name("kozo.v1.Progress"));
        let report: Report = &|step| {
            let encoded = step.encode_to_vec();
            if PROGRESS.as_ref().is_some_and(|message| wire::require_finite(message, &encoded).is_ok()) {
                progress(encoded);
            }
        };
        let call = match self.decoded.take() {
            Some((call, megabytes)) => {
                // Another thread allocated it.
                meter::count((megabytes * 1e6) as isize);
                call
            }
            None => self.rpc.call_in(&self.request)?,
        };
        let answer = match call {
            Call::Check(request) => encoded(calls::check(request, control)?)?,
            Call::Static(request) => encoded(calls::statics(request, control)?)?,
            Call::Spectrum(request) => encoded(calls::spectrum(request, control)?)?,
            Call::ElastoPlastic(request) => encoded(calls::elasto_plastic(request, control)?)?,
            Call::Collapse(request) => encoded(calls::collapse(request, control)?)?,
            Call::Path(request) => encoded(calls::path(request, control)?)?,
            Call::RandomVibration(request) => encoded(calls::random_vibration(request, control)?)?,
            Call::CodeCheck(request) => encoded(calls::code_check(request, control)?)?,
            Call::Modes(request) => encoded(calls::modes(request, control)?)?,
            Call::Buckling(request) => encoded(calls::buckling(request, control)?)?,
            Call::Gradients(request) => encoded(calls::gradients(request, control)?)?,
            Call::Design(request) => encoded(calls::design(request, control, report)?)?,
            Call::Topology(request) => encoded(calls::topology(request, control, report)?)?,
            Call::Report(request) => encoded(calls::report(request, control)?)?,
        };
        wire::require_finite(&self.rpc.answer, &answer)?;
        Ok(answer)
    }
}

/// Encodes an answer once there is memory for it.
fn encoded(answer: impl Message) -> Result<Vec<u8>> {
    let length = answer.encoded_len();
    meter::reserve(length)?;
    let mut bytes = Vec::with_capacity(length);
    // `encode` would measure the whole message again.
    answer.encode_raw(&mut bytes);
    Ok(bytes)
}

/// Runs `task`, whose time goes with `bytes`, without holding up other calls on an async thread.
pub(crate) fn sized<T>(bytes: usize, task: impl FnOnce() -> T) -> T {
    /// About a millisecond of decoding.
    const INLINE_BYTES: usize = 64 << 10;
    if bytes <= INLINE_BYTES { task() } else { tokio::task::block_in_place(task) }
}
