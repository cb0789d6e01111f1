//! Refusals as gRPC statuses with `google.rpc` details, and back.

use std::collections::HashMap;
use std::time::Duration;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::proto::{Failure, failure::Fault};
use crate::error::{Error, Kind};

/// `ErrorInfo.domain`.
const DOMAIN: &str = "kozo";

/// Most gRPC clients drop a call whose trailers pass 8 KiB, and the status with it.
const TRAILER_BYTES: usize = 7_000;

/// A message is sent twice, once percent-encoded, and must leave room for the details.
const MESSAGE_BYTES: usize = 900;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error.kind {
            Kind::Invalid => Code::InvalidArgument,
            Kind::Unsolvable => Code::FailedPrecondition,
            Kind::TooLarge => Code::ResourceExhausted,
            Kind::Unsupported => Code::Unimplemented,
            Kind::Cancelled => Code::Cancelled,
            Kind::TimedOut => Code::DeadlineExceeded,
            Kind::Numerical => Code::Internal,
        };
        let faults = error.faults.into_iter().map(|f| Fault { field: f.field, description: f.description });
        Self {
            nodes: error.nodes,
            members: error.members,
            faults: faults.collect(),
            ..Self::new(code, error.reason, error.message)
        }
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        Failure::from(error).into()
    }
}

impl From<Failure> for Status {
    fn from(failure: Failure) -> Self {
        Self::with_error_details(failure.code.into(), &failure.message, failure.details(usize::MAX))
    }
}

impl From<&Status> for Failure {
    fn from(status: &Status) -> Self {
        let details = status.get_error_details();
        let info = details.error_info();
        let ids = |key| serde_json::from_str(info?.metadata.get(key)?).ok();
        let faults = details.bad_request().into_iter().flat_map(|bad| &bad.field_violations);
        Self {
            nodes: ids("nodes").unwrap_or_default(),
            members: ids("members").unwrap_or_default(),
            faults: faults
                .map(|f| Fault { field: f.field.clone(), description: f.description.clone() })
                .collect(),
            ..Self::new(status.code(), info.map_or("", |info| &info.reason), status.message())
        }
    }
}

impl Failure {
    pub(crate) fn new(code: Code, reason: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), reason: reason.into(), message: message.into(), ..Self::default() }
    }

    /// The details with the first `most` of each list, beside counts of the whole.
    fn details(&self, most: usize) -> ErrorDetails {
        let mut metadata = HashMap::new();
        for (name, ids) in [("node", &self.nodes), ("member", &self.members)] {
            if !ids.is_empty() {
                // An id is any text, so no separator would do.
                let list = serde_json::Value::from(&ids[..most.min(ids.len())]);
                metadata.insert(format!("{name}s"), list.to_string());
                metadata.insert(format!("{name}_count"), ids.len().to_string());
            }
        }
        if !self.faults.is_empty() {
            metadata.insert("fault_count".into(), self.faults.len().to_string());
        }
        let mut details = ErrorDetails::with_error_info(&self.reason, DOMAIN, metadata);
        for fault in self.faults.iter().take(most) {
            details.add_bad_request_violation(&fault.field, &fault.description);
        }
        details
    }

    /// Cuts an overlong message, and says so.
    pub(crate) fn shorten_message(&mut self) {
        if self.message.len() > MESSAGE_BYTES {
            self.message.truncate(self.message.floor_char_boundary(MESSAGE_BYTES));
            self.message.push_str("...");
        }
    }
}

/// A refusal by the server rather than the engine.
pub(crate) fn refusal(code: Code, reason: &str, message: impl Into<String>) -> Status {
    Failure::new(code, reason, message).into()
}

/// The refusal of a method that the API does not have.
pub(crate) fn unknown_method(path: &str) -> Status {
    refusal(Code::Unimplemented, "UNKNOWN_METHOD", format!("there is no method {path}"))
}

/// A refusal of a call that may succeed after `delay`.
pub(crate) fn retry_after(delay: Duration, code: Code, reason: &str, message: impl Into<String>) -> Status {
    let mut details = ErrorDetails::with_error_info(reason, DOMAIN, HashMap::new());
    details.set_retry_info(Some(delay));
    let mut status = Status::with_error_details(code, message, details);
    // gRPC's own retry policies read this header and not the details.
    status.metadata_mut().insert("grpc-retry-pushback-ms", (delay.as_millis() as u64).into());
    status
}

/// The same status with as many of its ids and faults as fit in trailers.
pub(crate) fn fit_trailers(status: Status) -> Status {
    let fits = |status: &Status| {
        let mut headers = http::HeaderMap::new();
        status.add_header(&mut headers).is_ok()
            && headers.values().map(|value| value.len()).sum::<usize>() <= TRAILER_BYTES
    };
    if fits(&status) {
        return status;
    }
    let mut failure = Failure::from(&status);
    failure.shorten_message();
    let with_first =
        |most| Status::with_error_details(status.code(), &failure.message, failure.details(most));
    // No id takes less than three bytes.
    let counts: Vec<usize> = (1..TRAILER_BYTES / 3).collect();
    with_first(counts.partition_point(|most| fits(&with_first(*most))))
}
