//! The RPC: make the call if it has no answer yet, then write its report.

use std::sync::{Mutex, PoisonError};

use super::content::Draft;
use crate::api::calls::{self, Report};
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, Progress};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::report;

/// What the picture takes for each member, and what the page takes with its tables and sheets, in units of one number.
const PICTURE_NUMBERS: usize = 250;
const PAGE_NUMBERS: usize = 2_000;

/// `Reports.Report`.
pub fn report(mut request: proto::ReportRequest, control: &Control) -> Result<proto::ReportResponse> {
    let is_matched = request.is_matched();
    let call = request.request.take().and_then(|request| request.call);
    let call: Call = call.ok_or_else(no_call)?.into();
    if !is_matched {
        return Err(Error::invalid(
            "result",
            "is the answer to another call; give it the name that `request` has",
        ));
    }
    let answer = match request.result.take().and_then(|result| result.answer) {
        Some(answer) => answer.into(),
        None => {
            let steps = Mutex::new(vec![]);
            let record = |step| {
                steps.lock().unwrap_or_else(PoisonError::into_inner).push(Progress { preview: None, ..step })
            };
            let answer = run(call.clone(), control, &record)?;
            request.progress = steps.into_inner().unwrap_or_else(PoisonError::into_inner);
            answer
        }
    };

    let draft = Draft::new(&request, &call, &answer, control)?;
    control
        .budget
        .allow_numbers(draft.members(), if request.picture_only { PICTURE_NUMBERS } else { PAGE_NUMBERS })?;
    let (content, warnings) = draft.finish()?;
    let svg = report::picture(&content, control)?;
    let html = if request.picture_only { String::new() } else { report::page(&content, &svg, control)? };
    Ok(proto::ReportResponse { html, svg, warnings })
}

fn no_call() -> Error {
    Error::invalid("request", "set the call to report, such as static or design")
}

fn run(call: Call, control: &Control, progress: Report) -> Result<Answer> {
    Ok(match call {
        Call::Check(request) => Answer::Check(calls::check(request, control)?),
        Call::Static(request) => Answer::Static(calls::statics(request, control)?),
        Call::Spectrum(request) => Answer::Spectrum(calls::spectrum(request, control)?),
        Call::ElastoPlastic(request) => Answer::ElastoPlastic(calls::elasto_plastic(request, control)?),
        Call::Collapse(request) => Answer::Collapse(calls::collapse(request, control)?),
        Call::Path(request) => Answer::Path(calls::path(request, control)?),
        Call::RandomVibration(request) => Answer::RandomVibration(calls::random_vibration(request, control)?),
        Call::CodeCheck(request) => Answer::CodeCheck(calls::code_check(request, control)?),
        Call::Modes(request) => Answer::Modes(calls::modes(request, control)?),
        Call::Buckling(request) => Answer::Buckling(calls::buckling(request, control)?),
        Call::Gradients(request) => Answer::Gradients(calls::gradients(request, control)?),
        Call::Design(request) => Answer::Design(calls::design(request, control, progress)?),
        Call::Topology(request) => Answer::Topology(calls::topology(request, control, progress)?),
        Call::Report(_) => return Err(no_call()),
    })
}
