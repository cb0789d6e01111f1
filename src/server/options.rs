//! The flags and environment variables of a server.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use clap::{Args, ValueEnum, value_parser};
use tracing::level_filters::LevelFilter;

use crate::control::Budget;

/// Where a server listens, and a client looks, unless told otherwise.
pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

/// Everything that `kozo serve` takes.
#[derive(Args)]
pub(crate) struct ServeOptions {
    /// The address and port to listen on; port 0 takes a free one
    #[arg(long, env = "KOZO_LISTEN", default_value = DEFAULT_ADDRESS, value_name = "HOST:PORT")]
    pub(super) listen: String,
    #[command(flatten)]
    pub(super) process: Process,
    #[command(flatten)]
    pub(super) access: Access,
    #[command(flatten)]
    pub(super) load: Load,
    #[command(flatten)]
    pub(super) queue: Queue,
    #[command(flatten)]
    pub(super) limits: Limits,
}

/// Everything that `kozo worker` takes.
#[derive(Args)]
pub(crate) struct WorkerOptions {
    #[command(flatten)]
    pub(super) process: Process,
    #[command(flatten)]
    pub(super) queue: Queue,
    #[command(flatten)]
    pub(super) limits: Limits,
}

/// Where jobs live and how they are run.
#[derive(Args)]
#[command(next_help_heading = "Jobs")]
pub(super) struct Queue {
    /// A SQLite file, :memory:, or nats://HOST:PORT [default: kozo/jobs.sqlite in the user's data directory]
    #[arg(long, env = "KOZO_QUEUE", hide_env_values = true, value_name = "FILE|URL")]
    pub(super) queue: Option<PathBuf>,
    /// A NATS credentials file
    #[arg(long, env = "KOZO_NATS_CREDENTIALS", value_name = "FILE")]
    pub(super) nats_credentials: Option<PathBuf>,
    /// Nodes of a NATS cluster that keep each job; 3 survives the loss of one
    #[arg(long, env = "KOZO_NATS_REPLICAS", default_value_t = 1, value_parser = value_parser!(u8).range(1..=5), value_name = "N")]
    pub(super) nats_replicas: u8,
    /// MB that each replica may keep in NATS [default: no limit, unless the account requires one]
    #[arg(long, env = "KOZO_NATS_STORAGE_MB", value_parser = value_parser!(u32).range(1..), value_name = "N")]
    pub(super) nats_storage_mb: Option<u32>,
    /// Jobs that this process runs at once [default: one for each core, from 2 to 8; none for a server on NATS]
    #[arg(long, env = "KOZO_JOB_SLOTS", value_name = "N")]
    pub(super) job_slots: Option<u8>,
    /// Hours that a job and its result are kept after it ends
    #[arg(long, env = "KOZO_JOB_RETENTION_HOURS", default_value = "168", value_parser = hours, value_name = "HOURS")]
    pub(super) job_retention_hours: Duration,
    /// Seconds of a worker's silence after which NATS gives its job to another
    #[arg(long, env = "KOZO_JOB_LEASE_SECONDS", default_value_t = 15, value_parser = value_parser!(u16).range(2..), value_name = "N")]
    pub(super) job_lease_seconds: u16,
}

fn hours(text: &str) -> Result<Duration, &'static str> {
    let hours = text.parse().ok().filter(|hours| (1e-6..=1e6).contains(hours));
    hours
        .map(|hours: f64| Duration::from_secs_f64(3600.0 * hours))
        .ok_or("give a positive number, up to a million")
}

/// How a long-running process logs and ends.
#[derive(Args)]
#[command(next_help_heading = "Process")]
pub(super) struct Process {
    /// Seconds that running work gets to end after SIGTERM or Ctrl-C
    #[arg(long, env = "KOZO_DRAIN_SECONDS", default_value_t = 25, value_name = "N")]
    pub(super) drain_seconds: u32,
    /// End, with no drain, when standard input closes, as a pipe does when the parent process ends
    #[arg(long, env = "KOZO_EXIT_WITH_STDIN", value_parser = BoolishValueParser::new())]
    pub(super) exit_with_stdin: bool,
    /// off, error, warn, info, or debug for a line on every call
    #[arg(long, env = "KOZO_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    pub(super) log_level: LevelFilter,
    /// The form of the lines on standard error
    #[arg(long, env = "KOZO_LOG_FORMAT", default_value = "text", value_name = "FORMAT")]
    pub(super) log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

/// Who may call.
#[derive(Args)]
#[command(next_help_heading = "Access")]
pub(super) struct Access {
    /// A file of bearer tokens, one to a line; a call must carry one of them
    #[arg(long, env = "KOZO_TOKEN_FILE", value_name = "FILE")]
    pub(super) token_file: Option<PathBuf>,
    /// More tokens, separated by commas; other users of the machine can read a flag, so prefer the variable
    #[arg(long, env = "KOZO_TOKENS", hide_env_values = true, value_delimiter = ',', value_name = "TOKENS")]
    pub(super) tokens: Vec<String>,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, env = "KOZO_TLS_CERT", requires = "tls_key", value_name = "FILE")]
    pub(super) tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "KOZO_TLS_KEY", requires = "tls_cert", value_name = "FILE")]
    pub(super) tls_key: Option<PathBuf>,
    /// Require a client certificate signed by one of these PEM authorities
    #[arg(long, env = "KOZO_TLS_CLIENT_CA", requires = "tls_cert", value_name = "FILE")]
    pub(super) tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback with neither tokens nor client certificates
    #[arg(long, env = "KOZO_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new())]
    pub(super) allow_unauthenticated: bool,
    /// Let web pages of this origin call, such as https://app.example.com; repeatable
    #[arg(long, env = "KOZO_ALLOW_ORIGIN", value_delimiter = ',', value_parser = origin, value_name = "ORIGIN")]
    pub(super) allow_origin: Vec<String>,
    /// A host name, beside localhost, by which the server may be called; repeatable
    #[arg(long, env = "KOZO_ALLOW_HOST", value_delimiter = ',', value_name = "NAME")]
    pub(super) allow_host: Vec<String>,
}

/// An origin as browsers send it, which is without its scheme's own port.
fn origin(text: &str) -> Result<String, &'static str> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    match origin.split_once("://") {
        Some((scheme, host)) if host.parse::<http::uri::Authority>().is_ok() && !host.contains('*') => {
            let own_port = match scheme {
                "http" => origin.strip_suffix(":80"),
                "https" => origin.strip_suffix(":443"),
                _ => None,
            };
            Ok(own_port.unwrap_or(&origin).to_owned())
        }
        _ => Err("give a scheme and a host with no path or wildcard, such as https://app.example.com"),
    }
}

/// How much a server takes on at once.
#[derive(Args)]
#[command(next_help_heading = "Load")]
pub(super) struct Load {
    /// Calls that run at once in each lane [default: one for each core, from 2 to 8]
    #[arg(long, env = "KOZO_MAX_RUNNING", value_parser = up_to(1 << 16), value_name = "N")]
    pub(super) max_running: Option<usize>,
    /// Calls that wait in each lane
    #[arg(long, env = "KOZO_MAX_QUEUE", default_value_t = 256, value_name = "N")]
    pub(super) max_queue: usize,
    /// Jobs that have yet to end, over all callers
    #[arg(long, env = "KOZO_MAX_JOBS", default_value_t = 10_000, value_name = "N")]
    pub(super) max_jobs: u64,
    /// MiB in a request, as sent and once decompressed
    #[arg(long, env = "KOZO_MAX_MESSAGE_MB", default_value_t = 256, value_parser = up_to(2047), value_name = "N")]
    pub(super) max_message_mb: usize,
}

/// The most that one call may ask for.
#[derive(Args)]
#[command(next_help_heading = "Limits of one call")]
pub(crate) struct Limits {
    /// Threads that one call computes on [default: one for each core]
    #[arg(long, env = "KOZO_THREADS", value_parser = up_to(1 << 12), value_name = "N")]
    threads: Option<usize>,
    /// Degrees of freedom, after beams are divided
    #[arg(long, env = "KOZO_MAX_FREEDOMS", default_value_t = Budget::default().freedoms, value_name = "N")]
    max_freedoms: usize,
    /// Vibration or buckling modes
    #[arg(long, env = "KOZO_MAX_MODES", default_value_t = Budget::default().modes, value_name = "N")]
    max_modes: usize,
    /// Stations along one beam
    #[arg(long, env = "KOZO_MAX_STATIONS", default_value_t = Budget::default().stations, value_name = "N")]
    max_stations: usize,
    /// Segments in one beam
    #[arg(long, env = "KOZO_MAX_SEGMENTS", default_value_t = Budget::default().segments, value_name = "N")]
    max_segments: usize,
    /// Design variables
    #[arg(long, env = "KOZO_MAX_VARIABLES", default_value_t = Budget::default().variables, value_name = "N")]
    max_variables: usize,
    /// Candidate bars of a topology
    #[arg(long, env = "KOZO_MAX_CANDIDATES", default_value_t = Budget::default().candidates, value_name = "N")]
    max_candidates: usize,
    /// Rows in a dense matrix, as in a semidefinite program
    #[arg(long, env = "KOZO_MAX_MATRIX_ORDER", default_value_t = Budget::default().matrix_order, value_name = "N")]
    max_matrix_order: usize,
    /// MB that all running calls share, and so the most that one may hold
    #[arg(long, env = "KOZO_MAX_MEMORY_MB", default_value_t = Budget::default().memory_mb, value_name = "N")]
    max_memory_mb: usize,
}

impl Limits {
    pub(crate) fn budget(&self) -> Budget {
        Budget {
            freedoms: self.max_freedoms,
            modes: self.max_modes,
            stations: self.max_stations,
            segments: self.max_segments,
            variables: self.max_variables,
            candidates: self.max_candidates,
            matrix_order: self.max_matrix_order,
            memory_mb: self.max_memory_mb,
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Calls to run at once. Each can use every core, so more would only share them.
    pub(super) fn usual_slots(&self) -> usize {
        self.threads().clamp(2, 8)
    }
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}
