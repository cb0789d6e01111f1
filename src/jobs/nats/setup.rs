//! Makes the three streams, at the start and whenever NATS has lost them.

use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use async_nats::jetstream::context::{CreateStreamError, CreateStreamErrorKind, GetStreamErrorKind};
use async_nats::jetstream::stream::{Config, DiscardPolicy, RetentionPolicy};
use async_nats::jetstream::{Context, ErrorCode};

use crate::jobs::store::FORMAT;

/// The names that NATS gives to the streams and subjects of the bucket `kozo_jobs` and the store `kozo_contents`.
pub(super) const RECORDS: &str = "KV_kozo_jobs";
pub(super) const RECORD_PREFIX: &str = "$KV.kozo_jobs.";
pub(super) const CONTENTS: &str = "OBJ_kozo_contents";
pub(super) const CONTENTS_BUCKET: &str = "kozo_contents";
pub(super) const CHUNK_PREFIX: &str = "$O.kozo_contents.C.";
pub(super) const INFO_PREFIX: &str = "$O.kozo_contents.M.";
pub(super) const QUEUE: &str = "kozo_queue";
pub(super) const QUEUE_PREFIX: &str = "kozo.queue.";

/// How long a start waits for a cluster to choose its leaders.
const ELECTION_TIME: Duration = Duration::from_secs(30);
const LOOK_INTERVAL: Duration = Duration::from_secs(2);
/// What is asked of an account that requires a limit and has none of its own.
const USUAL_STORAGE_BYTES: i64 = 1_000_000_000;

/// How jobs are kept in NATS.
#[derive(Clone, Copy)]
pub(crate) struct NatsSettings {
    /// A job goes to another worker when its own has been silent for this long.
    pub(crate) lease: Duration,
    pub(crate) replicas: usize,
    pub(crate) storage_megabytes: Option<u32>,
}

/// Makes the streams now, and from then on looks after them.
pub(super) async fn keep_streams(context: &Context, settings: NatsSettings) -> Result<()> {
    let began = Instant::now();
    while let Err(error) = provide(context, settings, true).await {
        if !may_pass(&error) || began.elapsed() > ELECTION_TIME {
            return Err(error);
        }
        tokio::time::sleep(LOOK_INTERVAL / 4).await;
    }

    let context = context.clone();
    tokio::spawn(async move {
        let mut was_well = true;
        loop {
            tokio::time::sleep(LOOK_INTERVAL).await;
            let provided = provide(&context, settings, false).await;
            if was_well && let Err(error) = &provided {
                tracing::warn!(cause = format!("{error:#}"), "the streams of jobs are out of reach");
            }
            was_well = provided.is_ok();
        }
    });
    Ok(())
}

/// Makes each stream that is not there. At the start, those that are there are brought up to the settings.
async fn provide(context: &Context, settings: NatsSettings, is_start: bool) -> Result<()> {
    let mut storage = None;
    for (config, percent) in streams(settings.replicas) {
        let Some(found) = config_of(context, &config.name).await.context("is JetStream on?")? else {
            let limits = match storage {
                Some(known) => known,
                None => *storage.insert(Storage::of(context, settings).await?),
            };
            context.create_stream(Config { max_bytes: limits.part(percent), ..config.clone() }).await?;
            if !is_start {
                tracing::warn!(stream = config.name, "NATS had lost a stream of jobs; it begins empty");
            }
            continue;
        };
        if config.name == QUEUE {
            let [held, read] =
                [&found, &config].map(|config| config.description.as_deref().unwrap_or_default());
            ensure!(held == read, "it holds {held:?} and this kozo reads {read:?}");
        }

        // Replicas are never taken away, since a process may just have been started without the flag.
        let mut wanted = Config { num_replicas: found.num_replicas.max(settings.replicas), ..found.clone() };
        if is_start && settings.storage_megabytes.is_some() {
            (wanted.max_bytes, wanted.discard) =
                (Storage::of(context, settings).await?.part(percent), config.discard);
        }
        if wanted != found {
            context.update_stream(wanted).await.with_context(|| format!("cannot change {}", config.name))?;
        }
    }
    Ok(())
}

/// Each with its percentage of a limited storage. A full one refuses what is new, and never drops what is old.
fn streams(num_replicas: usize) -> [(Config, i64); 3] {
    let usual = Config { num_replicas, discard: DiscardPolicy::New, ..Config::default() };
    let queue = Config {
        name: QUEUE.into(),
        description: Some(format!("kozo jobs, format {FORMAT}")),
        subjects: vec![format!("{QUEUE_PREFIX}*")],
        retention: RetentionPolicy::WorkQueue,
        ..usual.clone()
    };
    let bucket = Config { allow_rollup: true, allow_direct: true, ..usual };
    let records = Config {
        name: RECORDS.into(),
        subjects: vec![format!("{RECORD_PREFIX}>")],
        max_messages_per_subject: 1,
        deny_delete: true,
        ..bucket.clone()
    };
    let subjects = vec![format!("{CHUNK_PREFIX}>"), format!("{INFO_PREFIX}>")];
    [(queue, 2), (records, 13), (Config { name: CONTENTS.into(), subjects, ..bucket }, 85)]
}

async fn config_of(context: &Context, name: &str) -> Result<Option<Config>> {
    let error = match context.get_stream(name).await {
        Ok(stream) => return Ok(Some(stream.cached_info().config.clone())),
        Err(error) => error,
    };
    match error.kind() {
        GetStreamErrorKind::JetStream(said) if said.error_code() == ErrorCode::STREAM_NOT_FOUND => Ok(None),
        GetStreamErrorKind::JetStream(said) => Err(said.into()),
        _ => Err(error.into()),
    }
}

/// Whether a failure may come from a cluster that is forming, or from another kozo that makes the same stream.
fn may_pass(error: &anyhow::Error) -> bool {
    use async_nats::jetstream::context::{RequestError, RequestErrorKind};
    let passing =
        [ErrorCode::CLUSTER_NOT_AVAILABLE, ErrorCode::CLUSTER_NO_PEERS, ErrorCode::STREAM_NAME_EXIST];
    error.chain().any(|cause| {
        let said = cause.downcast_ref::<async_nats::jetstream::Error>();
        said.is_some_and(|said| passing.contains(&said.error_code()))
            || cause
                .downcast_ref::<RequestError>()
                .is_some_and(|error| error.kind() == RequestErrorKind::TimedOut)
            || match cause.downcast_ref::<CreateStreamError>().map(CreateStreamError::kind) {
                Some(CreateStreamErrorKind::JetStream(said)) => passing.contains(&said.error_code()),
                kind => kind == Some(CreateStreamErrorKind::TimedOut),
            }
    })
}

/// The limits on bytes, of all three streams and of any one.
#[derive(Clone, Copy)]
struct Storage {
    all: Option<i64>,
    each: Option<i64>,
}

impl Storage {
    /// Without a setting there is no limit, unless the account requires one. It then gets half of the account's.
    async fn of(context: &Context, settings: NatsSettings) -> Result<Self> {
        let account = context.query_account().await?;
        // A tier's limit is for one replica, and an account's for all of them.
        let (limits, copies) = match account.tiers.get(&format!("R{}", settings.replicas)) {
            Some(tier) => (tier.limits, 1),
            None => (account.limits, settings.replicas as i64),
        };
        let required = limits.max_storage.map_or(USUAL_STORAGE_BYTES, |bytes| bytes / 2 / copies);
        let given = settings.storage_megabytes.map(|megabytes| i64::from(megabytes) * 1_000_000);
        let all = given.or(limits.max_bytes_required.then_some(required));
        Ok(Self { all, each: limits.storage_max_stream_bytes.filter(|&bytes| bytes > 0) })
    }

    /// A stream's `max_bytes`, which is -1 for no limit.
    fn part(self, percent: i64) -> i64 {
        self.all.map(|bytes| bytes / 100 * percent).into_iter().chain(self.each).min().unwrap_or(-1)
    }
}
