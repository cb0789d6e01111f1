//! `kozo jobs`: the `Jobs` service from a shell.

use std::io::stdout;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::{Args, Subcommand};
use prost::Message;
use prost_reflect::MethodDescriptor;
use tonic::Status;

use super::call::{self, method};
use super::exit::UNFINISHED;
use super::files::{Output, write_line};
use super::progress::Bar;
use super::remote::Remote;
use super::summary;
use crate::api::client::Client;
use crate::api::proto::{self, Job, JobResult, job::State};
use crate::api::work::Rpc;
use crate::api::{self, schema, wire};
use crate::control::Budget;
use crate::report::Measures;

/// The field of `JobsSubmitRequest`.
const REQUEST_FIELD: u32 = 3;

#[derive(Args)]
pub(super) struct Options {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Subcommand)]
enum Action {
    /// Store a request on the server, and print its job's id
    Submit {
        /// The RPC, such as Optimize/Design
        #[arg(value_parser = method)]
        rpc: MethodDescriptor,
        /// The request as JSON; - reads standard input
        request: PathBuf,
        /// Submitting again with the same id gives the same job
        #[arg(long, value_name = "TEXT")]
        request_id: Option<String>,
        /// Text by which to know the job in a list
        #[arg(long, value_name = "TEXT")]
        label: Option<String>,
    },
    /// Show a job, and its result if it has one
    Get(Fetch),
    /// Follow a job to its end, and show its result
    Watch(Fetch),
    /// List your jobs, newest first
    List {
        /// Only those that are queued, running, succeeded, failed or cancelled
        #[arg(long, value_parser = state)]
        state: Option<State>,
    },
    /// Stop a job
    Cancel {
        /// The job's id
        id: String,
    },
    /// Remove a job and its result
    Delete {
        /// The job's id
        id: String,
    },
}

#[derive(Args)]
struct Fetch {
    /// The job's id
    id: String,
    /// Write the answer as JSON, as `kozo call` does; - writes standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn state(text: &str) -> Result<State, &'static str> {
    State::from_str_name(&text.to_ascii_uppercase())
        .ok_or("give queued, running, succeeded, failed or cancelled")
}

fn jobs(name: &str) -> MethodDescriptor {
    schema::find(&format!("Jobs/{name}")).expect("the service has the method")
}

pub(super) async fn run(options: Options) -> Result<ExitCode> {
    let client = options.remote.connect().await?;
    match options.action {
        Action::Submit { rpc, request, request_id, label } => {
            let field =
                Rpc::of(&rpc).with_context(|| format!("{} computes nothing to submit", rpc.name()))?.field;
            let request = wire::nest(field, &call::read_request(&rpc, &request, &Budget::default())?);
            let (request_id, label) = (request_id.unwrap_or_default(), label.unwrap_or_default());
            let mut submission =
                proto::JobsSubmitRequest { request_id, label, request: None }.encode_to_vec();
            submission.extend(wire::nest(REQUEST_FIELD, &request));
            let answer: proto::JobsSubmitResponse = client.unary(&jobs("Submit"), submission).await?;
            write_line(stdout(), answer.job.unwrap_or_default().id.as_bytes())?;
        }
        Action::Get(Fetch { id, out }) => {
            let (output, request) = (Output::open(out.as_deref(), None)?, proto::JobsGetRequest { id });
            let answer: proto::JobsGetResponse = client.unary(&jobs("Get"), request.encode_to_vec()).await?;
            return present(answer.job.unwrap_or_default(), answer.result, output);
        }
        Action::Watch(Fetch { id, out }) => {
            let output = Output::open(out.as_deref(), None)?;
            let last = watch(&client, id).await?;
            return present(last.job.unwrap_or_default(), last.result, output);
        }
        Action::List { state } => list(&client, state.unwrap_or_default()).await?,
        Action::Cancel { id } => {
            let request = proto::JobsCancelRequest { id }.encode_to_vec();
            let answer: proto::JobsCancelResponse = client.unary(&jobs("Cancel"), request).await?;
            write_line(stdout(), line(&answer.job.unwrap_or_default()).as_bytes())?;
        }
        Action::Delete { id } => {
            let request = proto::JobsDeleteRequest { id }.encode_to_vec();
            let proto::JobsDeleteResponse {} = client.unary(&jobs("Delete"), request).await?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

async fn watch(client: &Client, id: String) -> Result<proto::JobsWatchResponse> {
    let (bar, mut last) = (Bar::start("waiting"), proto::JobsWatchResponse::default());
    let mut changes =
        client.call(&jobs("Watch"), proto::JobsWatchRequest { id }.encode_to_vec(), None).await?;
    while let Some(change) = changes.message().await? {
        last = Message::decode(change)?;
        last.job.iter().flat_map(|job| &job.progress).for_each(|progress| bar.show(progress, ""));
    }
    Ok(last)
}

async fn list(client: &Client, state: State) -> Result<()> {
    let mut request = proto::JobsListRequest { page_size: 1000, state: state.into(), ..Default::default() };
    loop {
        let page: proto::JobsListResponse = client.unary(&jobs("List"), request.encode_to_vec()).await?;
        page.jobs.iter().try_for_each(|job| write_line(stdout(), line(job).as_bytes()))?;
        if page.next_page_token.is_empty() {
            return Ok(());
        }
        request.page_token = page.next_page_token;
    }
}

/// Id, state, time of submission, RPC and label.
fn line(job: &Job) -> String {
    let submitted = prost_types::Timestamp { nanos: 0, ..job.create_time.unwrap_or_default() };
    let (state, rpc) =
        (job.state().as_str_name(), job.rpc.trim_start_matches(schema::PACKAGE).trim_start_matches('.'));
    summary::printable(&[format!("{}  {state:9}  {submitted}  {rpc}  {}", job.id, job.label)
        .trim_end()
        .into()])
}

/// Ends as `kozo call` would have, if the job has ended.
fn present(job: Job, result: Option<JobResult>, output: Output) -> Result<ExitCode> {
    output.say(&line(&job))?;
    if let Some(failure) = job.failure {
        return Err(Status::from(failure).into());
    }
    if !job.has_ended() {
        job.progress.iter().try_for_each(|progress| output.say(&summary::progress(progress, "")))?;
        return Ok(UNFINISHED.into());
    }
    let Some(result) = result.map(|result| result.encode_to_vec()) else { bail!("the job was cancelled") };
    let rpc = schema::find(&job.rpc).as_ref().and_then(Rpc::of);
    let (rpc, (_, answer)) =
        rpc.zip(wire::split_field(&mut &*result)).context("this kozo is too old for the result")?;
    let measures = job.units.as_ref().map_or(Measures::UNKNOWN, |units| api::summary::measures(Some(units)));
    Ok(call::exit_code(&call::present(rpc, answer.to_vec(), output, None, &measures)?))
}
