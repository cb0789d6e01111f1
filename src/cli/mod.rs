//! The command line.

mod call;
mod exit;
mod files;
mod jobs;
mod progress;
mod remote;
mod summary;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use tonic::{Code, Status};

use crate::server::{self, ServeOptions, WorkerOptions};

/// Analysis, exact sensitivities and optimisation of trusses and frames.
#[derive(Parser)]
#[command(name = "kozo", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve gRPC, gRPC-Web and Connect on one port
    Serve(ServeOptions),
    /// Run one RPC, here or on a server
    Call(call::Options),
    /// Submit calls that a server runs after you have left, and fetch their results
    Jobs(jobs::Options),
    /// Run the jobs of a queue, and serve nothing
    Worker(WorkerOptions),
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    run(Cli::parse().command).unwrap_or_else(|error| {
        let text = match error.downcast_ref::<Status>() {
            // Only a status that was made on this side has a source.
            Some(status) if status.source().is_some() && status.code() != Code::Cancelled => {
                summary::printable(&[format!("the server has stopped answering: {}", error.root_cause())])
            }
            Some(status) => summary::refusal(status),
            None => summary::printable(&[format!("{error:#}")]),
        };
        let _ = writeln!(io::stderr(), "error: {text}");
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> Result<ExitCode> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(async {
        match command {
            Command::Serve(options) => server::serve(options).await.map(|()| ExitCode::SUCCESS),
            Command::Call(options) => call::run(options).await,
            Command::Jobs(options) => jobs::run(options).await,
            Command::Worker(options) => server::work(options).await.map(|()| ExitCode::SUCCESS),
        }
    });
    // What is still running has been told to stop, and has nobody left to answer.
    runtime.shutdown_background();
    outcome
}
