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

/// A decoded request, ready to run.
pub(crate) struct Work {
    pub(crate) rpc: &'static Rpc,
    pub(crate) estimate: Estimate,
    /// What the request occupies while it waits.
    pub(crate) request_megabytes: f64,
    call: Call,
}

impl Work {
    pub(crate) fn decode(rpc: &'static Rpc, request: &[u8], budget: &Budget) -> Result<Self> {
        let input = rpc.method.input();
        let request_megabytes = vet(&input, request, budget)?;
        let call = proto::JobRequest::decode(wire::nest(rpc.field, request).as_slice())
            .map_err(|error| Error::invalid(input.name(), error.to_string()))?
            .call
            .expect("the request was nested in a field of the oneof");
        let mut estimate = Estimate::of(&call, budget)?;
        estimate.megabytes += request_megabytes;
        Ok(Self { rpc, estimate, request_megabytes, call })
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
    pub(crate) fn run(self, control: &Control, progress: &(dyn Fn(Vec<u8>) + Sync)) -> Result<Vec<u8>> {
        static PROGRESS: LazyLock<Option<MessageDescriptor>> =
            LazyLock::new(|| POOL.get_message_by_name("kozo.v1.Progress"));
        let report: Report = &|step| {
            let encoded = step.encode_to_vec();
            if PROGRESS.as_ref().is_some_and(|message| wire::require_finite(message, &encoded).is_ok()) {
                progress(encoded);
            }
        };
        let answer = match self.call {
            Call::Check(request) => calls::check(request, control)?.encode_to_vec(),
            Call::Static(request) => calls::statics(request, control)?.encode_to_vec(),
            Call::Spectrum(request) => calls::spectrum(request, control)?.encode_to_vec(),
            Call::ElastoPlastic(request) => calls::elasto_plastic(request, control)?.encode_to_vec(),
            Call::Collapse(request) => calls::collapse(request, control)?.encode_to_vec(),
            Call::Path(request) => calls::path(request, control)?.encode_to_vec(),
            Call::RandomVibration(request) => calls::random_vibration(request, control)?.encode_to_vec(),
            Call::CodeCheck(request) => calls::code_check(request, control)?.encode_to_vec(),
            Call::Modes(request) => calls::modes(request, control)?.encode_to_vec(),
            Call::Buckling(request) => calls::buckling(request, control)?.encode_to_vec(),
            Call::Gradients(request) => calls::gradients(request, control)?.encode_to_vec(),
            Call::Design(request) => calls::design(request, control, report)?.encode_to_vec(),
            Call::Topology(request) => calls::topology(request, control, report)?.encode_to_vec(),
            Call::Report(request) => calls::report(request, control)?.encode_to_vec(),
        };
        wire::require_finite(&self.rpc.answer, &answer)?;
        Ok(answer)
    }
}

/// Runs `task`, whose time goes with `bytes`, without holding up other calls on an async thread.
pub(crate) fn sized<T>(bytes: usize, task: impl FnOnce() -> T) -> T {
    /// About a millisecond of decoding.
    const INLINE_BYTES: usize = 64 << 10;
    if bytes <= INLINE_BYTES { task() } else { tokio::task::block_in_place(task) }
}
