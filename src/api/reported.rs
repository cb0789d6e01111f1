//! The call and the answer inside a `ReportRequest`, as those of a job.

use super::proto::job_request::Call;
use super::proto::job_result::Answer;
use super::proto::report_request::{request, result};
use super::proto::{self, ReportRequest};

macro_rules! reported {
    ($($name:ident)*) => {
        impl From<request::Call> for Call {
            fn from(call: request::Call) -> Self {
                match call { $(request::Call::$name(it) => Self::$name(it)),* }
            }
        }

        impl From<result::Answer> for Answer {
            fn from(answer: result::Answer) -> Self {
                match answer { $(result::Answer::$name(it) => Self::$name(it)),* }
            }
        }

        impl ReportRequest {
            /// The request for the report of a call. `None` if that is itself a report.
            pub(crate) fn of(call: Call, answer: Answer) -> Option<Self> {
                let (call, answer) = match (call, answer) {
                    $((Call::$name(call), Answer::$name(answer)) => {
                        (request::Call::$name(call), result::Answer::$name(answer))
                    })*
                    _ => return None,
                };
                Some(Self {
                    request: Some(proto::report_request::Request { call: Some(call) }),
                    result: Some(proto::report_request::Result { answer: Some(answer) }),
                    ..Self::default()
                })
            }

            /// Whether its result, if it has one, is of the call that its request makes.
            pub(crate) fn is_matched(&self) -> bool {
                let call = self.request.as_ref().and_then(|request| request.call.as_ref());
                match (call, self.result.as_ref().and_then(|result| result.answer.as_ref())) {
                    $((Some(request::Call::$name(_)), Some(result::Answer::$name(_))) => true,)*
                    (_, answer) => answer.is_none(),
                }
            }
        }

        impl Call {
            /// The model that it is about.
            pub(crate) fn model(&self) -> Option<&proto::Model> {
                match self {
                    $(Self::$name(request) => request.model.as_ref(),)*
                    Self::Report(report) => match report.request.as_ref()?.call.as_ref()? {
                        $(request::Call::$name(request) => request.model.as_ref(),)*
                    },
                }
            }
        }
    };
}

reported! {
    Check Static Spectrum ElastoPlastic Collapse Path RandomVibration CodeCheck Modes Buckling Gradients Design Topology
}

impl Call {
    /// The limits that an optimiser's returned model has to meet.
    pub(crate) fn limits(&self) -> &[proto::Limit] {
        match self {
            Self::Design(request) => &request.limits,
            Self::Topology(request) => request.sizing.as_ref().map_or(&[], |sizing| &sizing.limits),
            _ => &[],
        }
    }
}
