//! Opens the job store that the flags name, and starts the tasks that work on it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::task::JoinSet;

use super::options::{Limits, Queue};
use super::shutdown::Shutdown;
use crate::api::observe::METRICS;
use crate::api::pool::Pool;
use crate::jobs::{Nats, NatsSettings, Policy, Sqlite, Store, Worker};

/// How often the unfinished jobs are counted, and in how many counts the store is swept once.
const COUNT_INTERVAL: Duration = Duration::from_secs(10);
const COUNTS_TO_A_SWEEP: usize = 60;

/// A store, ready for use.
pub(super) struct Opened {
    pub(super) store: Arc<dyn Store>,
    pub(super) policy: Policy,
    /// Whether workers on other machines can reach it.
    pub(super) is_shared: bool,
}

impl Opened {
    pub(super) async fn open(options: &Queue, limits: &Limits) -> Result<Self> {
        let usual = || dirs::data_local_dir().map(|folder| folder.join("kozo").join("jobs.sqlite"));
        let place =
            options.queue.clone().or_else(usual).context("this user has no data directory; give --queue")?;
        let url = place.to_str().filter(|text| text.contains("://"));
        let store: Arc<dyn Store> = match url {
            None if place.as_os_str() == ":memory:" => Arc::new(Sqlite::in_memory()?),
            None => Arc::new(
                Sqlite::open(&place).with_context(|| format!("cannot keep jobs in {}", place.display()))?,
            ),
            Some(url) if url.starts_with("nats://") || url.starts_with("tls://") => {
                let settings = NatsSettings {
                    lease: Duration::from_secs(options.job_lease_seconds.into()),
                    replicas: options.nats_replicas.into(),
                    storage_megabytes: options.nats_storage_mb,
                };
                let opened = Nats::open(url, options.nats_credentials.as_deref(), settings).await;
                Arc::new(opened.context("cannot keep jobs in the NATS server of --queue")?)
            }
            Some(_) => bail!("--queue is a file, or a URL that starts with nats:// or tls://"),
        };
        let policy = Policy { retention: options.job_retention_hours, budget: limits.budget() };
        Ok(Self { store, policy, is_shared: url.is_some() })
    }

    /// Starts the store's upkeep, and `slots` tasks that run jobs until the drain.
    pub(super) fn start(self, slots: usize, pool: Arc<Pool>, shutdown: &Shutdown) -> JoinSet<()> {
        tokio::spawn(keep_up(self.store.clone()));
        let worker = Arc::new(Worker::new(self.store, pool, self.policy));
        let work = |_| {
            let (worker, draining, stopping) = (worker.clone(), shutdown.draining(), shutdown.stopping());
            async move { worker.work(draining, stopping).await }
        };
        (0..slots).map(work).collect()
    }
}

async fn keep_up(store: Arc<dyn Store>) {
    for count in (0..COUNTS_TO_A_SWEEP).cycle() {
        if count == 0
            && let Err(error) = store.sweep().await
        {
            tracing::warn!(cause = format!("{error:#}"), "cannot remove expired jobs");
        }
        if let Ok(unfinished) = store.unfinished().await {
            METRICS.unfinished.record(unfinished, &[]);
        }
        tokio::time::sleep(COUNT_INTERVAL).await;
    }
}
