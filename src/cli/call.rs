//! `kozo call`: one RPC, in this process or on a server.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use bytes::Buf;
use clap::Args;
use prost::Message;
use prost_reflect::MethodDescriptor;
use tonic::{Code, Status};

use super::exit::INFEASIBLE;
use super::files::{self, Output};
use super::progress::Bar;
use super::remote::Remote;
use super::summary;
use crate::api::pool::{Event, Pool};
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{JobRequest, JobResult, Progress, ReportRequest, ReportResponse};
use crate::api::status::refusal;
use crate::api::work::{Rpc, Said, Work};
use crate::api::{self, json, schema, wire};
use crate::control::{Budget, Control};
use crate::report::Measures;
use crate::server::Limits;

/// How long past its deadline a call waits for an answer that is on its way.
const LAST_WORD: Duration = Duration::from_secs(2);

#[derive(Args)]
pub(super) struct Options {
    /// The RPC, such as Analyze/Static or Optimize/Design
    #[arg(value_parser = method)]
    rpc: MethodDescriptor,
    /// The request as JSON; - reads standard input. Only an RPC that computes nothing may go without
    request: Option<PathBuf>,
    /// Write the whole answer as JSON; - writes standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write an engineer's report as one self-contained HTML page, or to a .svg file the picture alone
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Give up after this many seconds
    #[arg(long, value_parser = seconds, value_name = "SECONDS")]
    timeout: Option<Duration>,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn method(name: &str) -> Result<MethodDescriptor, String> {
    schema::find(name).ok_or_else(|| {
        let known =
            schema::methods().map(|method| format!("{}/{}", method.parent_service().name(), method.name()));
        format!("there is no such RPC; choose from {}", known.collect::<Vec<_>>().join(", "))
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (1e-6..1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a positive number of seconds")
}

pub(super) async fn run(options: Options) -> Result<ExitCode> {
    let request =
        options.request.as_ref().map(|path| read_request(&options.rpc, path, &options.limits.budget()));
    let request = request.transpose()?;
    let output = Output::open(options.out.as_deref(), options.request.as_deref())?;
    let Some(rpc) = Rpc::of(&options.rpc) else {
        ensure!(options.report.is_none(), "{} has nothing to draw in a report", options.rpc.name());
        return relay(&options, request.unwrap_or_default(), output.or_standard()).await;
    };
    let request = request.context("name the JSON file of the request, or - for standard input")?;
    let page = Output::open(options.report.as_deref(), options.request.as_deref())?;
    ensure!(!matches!(page, Output::Standard), "--report takes the name of a file");
    let whole = |path: &Option<PathBuf>| std::path::absolute(path.as_ref()?).ok();
    ensure!(
        options.out.is_none() || whole(&options.out) != whole(&options.report),
        "--out and --report are one file"
    );

    let call = JobRequest::decode(wire::nest(rpc.field, &request).as_slice())?.call.context("no request")?;
    let measures = api::summary::measures(call.model().and_then(|model| model.units.as_ref()));
    let unit = measures.unit(api::dimensions::objective(Some(&call)).1);

    let (bar, mut steps) = (Bar::start(rpc.method.name()), Vec::new());
    let on_progress = |progress: Progress| {
        bar.show(&progress, &unit);
        steps.push(Progress { preview: None, ..progress });
    };
    let answer = if options.remote.is_named() {
        in_time(options.timeout, on_server(&options, rpc, request, on_progress)).await?
    } else {
        in_process(&options.limits, rpc, &request, options.timeout, on_progress).await?
    };
    drop(bar);
    let answer = present(rpc, answer, output, Some(&call), &measures)?;
    let code = exit_code(&answer);
    if let Some(path) = &options.report {
        let picture_only = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        let made = match answer {
            Answer::Report(made) => made,
            answer => {
                let request =
                    ReportRequest::of(call, answer).context("the answer is that of another call")?;
                report(&options, &ReportRequest { progress: steps, picture_only, ..request }).await?
            }
        };
        ensure!(
            picture_only || !made.html.is_empty(),
            "picture_only makes no page; name a .svg file for --report"
        );
        page.write(|| Ok(if picture_only { made.svg } else { made.html }.into()))?;
    }
    Ok(code)
}

/// Has a report made where the call was answered, or here if that server is too old, or the report too large or too
/// slow for it. Here it has no deadline, so a design that used up its time still gets one.
async fn report(options: &Options, request: &ReportRequest) -> Result<ReportResponse> {
    let rpc = schema::find("Reports/Report").as_ref().and_then(Rpc::of).expect("the RPC is compiled in");
    let (request, _bar) = (request.encode_to_vec(), Bar::start(rpc.method.name()));
    if options.remote.is_named() {
        let is_beyond_it = |status: &Status| {
            matches!(status.code(), Code::Unimplemented | Code::ResourceExhausted | Code::DeadlineExceeded)
        };
        match in_time(options.timeout, on_server(options, rpc, request.clone(), drop)).await {
            Err(error) if error.downcast_ref().is_some_and(is_beyond_it) => {}
            made => return Ok(ReportResponse::decode(made?.as_slice())?),
        }
    }
    Ok(ReportResponse::decode(in_process(&options.limits, rpc, &request, None, drop).await?.as_slice())?)
}

/// The encoded request in a JSON file.
pub(super) fn read_request(method: &MethodDescriptor, path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    json::parse(&method.input(), files::read_text(path)?.as_bytes(), budget)
        .with_context(|| files::name(path))
}

/// Writes an answer and its summary, and gives it decoded.
pub(super) fn present(
    rpc: &Rpc,
    answer: Vec<u8>,
    output: Output,
    call: Option<&Call>,
    measures: &Measures,
) -> Result<Answer> {
    let decoded = JobResult::decode(Buf::chain(&*wire::heading(rpc.field, &answer), &*answer))?
        .answer
        .context("no answer")?;
    output.say(&summary::of(&decoded, call, measures))?;
    output.save(&rpc.method.output(), rpc.last_message(answer).into())?;
    Ok(decoded)
}

pub(super) fn exit_code(answer: &Answer) -> ExitCode {
    if api::summary::fails(answer) { INFEASIBLE.into() } else { ExitCode::SUCCESS }
}

async fn in_process(
    limits: &Limits,
    rpc: &'static Rpc,
    request: &[u8],
    timeout: Option<Duration>,
    mut on_progress: impl FnMut(Progress),
) -> Result<Vec<u8>> {
    let budget = limits.budget();
    let mut work = Work::decode(rpc, request, &budget).map_err(Status::from)?;
    let control = Control::new(budget, timeout.map(|timeout| Instant::now() + timeout));
    let slot = Pool::alone(1, limits.threads(), budget.memory_mb).reserve(0.0).await;
    let mut running =
        slot.run(control, move |control, progress| work.run(control, progress)).map_err(Status::from)?;
    loop {
        match running.next().await.context("the call ended without an answer")? {
            Event::Progress(progress) => on_progress(Progress::decode(progress.as_slice())?),
            Event::Done(answer) => return Ok(answer.map_err(Status::from)?),
        }
    }
}

/// The server keeps a call's deadline, unless it has frozen.
async fn in_time<T>(timeout: Option<Duration>, call: impl Future<Output = Result<T>>) -> Result<T> {
    let Some(timeout) = timeout else { return call.await };
    let late = || refusal(Code::DeadlineExceeded, "DEADLINE_EXCEEDED", "the call's deadline passed");
    tokio::time::timeout(timeout + LAST_WORD, call).await.map_err(|_| late())?
}

async fn on_server(
    options: &Options,
    rpc: &Rpc,
    request: Vec<u8>,
    mut on_progress: impl FnMut(Progress),
) -> Result<Vec<u8>> {
    let client = options.remote.connect().await?;
    let (mut messages, mut answer) = (client.call(&rpc.method, request, options.timeout).await?, None);
    while let Some(message) = messages.message().await? {
        match rpc.read(&message) {
            Some(Said::Progress(progress)) => on_progress(*progress),
            Some(Said::Answer(bytes)) => answer = Some(bytes.to_vec()),
            None => {}
        }
    }
    answer.context("the call ended without an answer")
}

/// An RPC that computes nothing has no summary: its last message is the output.
async fn relay(options: &Options, request: Vec<u8>, output: Output) -> Result<ExitCode> {
    if !options.remote.is_named() {
        bail!("{} is answered by a server; name one with --server", schema::rpc_name(&options.rpc));
    }
    let last = in_time(options.timeout, async {
        let mut messages =
            options.remote.connect().await?.call(&options.rpc, request, options.timeout).await?;
        let mut last = None;
        while let Some(message) = messages.message().await? {
            last = Some(message);
        }
        last.context("the call ended without an answer")
    });
    output.save(&options.rpc.output(), last.await?)?;
    Ok(ExitCode::SUCCESS)
}
