//! The work queue: a message for each job that has yet to end, handed to one worker at a time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::{self, AckKind};
use futures_util::TryStreamExt;
use tokio::sync::OnceCell;
use tokio::time::timeout;
use tonic::async_trait;

use super::connection::REQUEST_TIMEOUT;
use super::setup::QUEUE_PREFIX;
use super::stream::Stream;
use crate::jobs::record::Record;
use crate::jobs::store::Claim;

const WORKERS: &str = "workers";
/// How long one request for work waits.
const PULL_TIME: Duration = Duration::from_secs(2);

pub(super) struct Queue {
    stream: Arc<Stream>,
    workers: pull::Config,
    /// Set once this process has given the consumer its lease.
    leased: OnceCell<()>,
    /// Forgotten when it does not answer, since NATS may have lost it.
    consumer: Mutex<Option<PullConsumer>>,
}

struct Delivery {
    key: String,
    message: jetstream::Message,
    stream: Arc<Stream>,
}

fn subject(record: &Record) -> String {
    format!("{QUEUE_PREFIX}{}", record.serial)
}

impl Queue {
    pub(super) fn new(stream: Stream, lease: Duration) -> Self {
        let workers = pull::Config {
            durable_name: Some(WORKERS.into()),
            ack_wait: lease,
            max_ack_pending: -1,
            max_waiting: 1 << 16,
            ..Default::default()
        };
        Self { stream: stream.into(), workers, leased: OnceCell::new(), consumer: Mutex::default() }
    }

    /// Does nothing if the job is in the queue already.
    pub(super) async fn add(&self, record: &Record) -> Result<()> {
        self.stream.append(&subject(record), record.key().into(), 0).await.map(drop)
    }

    pub(super) async fn remove(&self, record: &Record) -> Result<()> {
        self.stream.purge(&subject(record)).await
    }

    pub(super) async fn len(&self) -> Result<u64> {
        Ok(self.stream.handle.get_info().await?.state.messages)
    }

    pub(super) async fn claim(&self) -> Result<Box<dyn Claim>> {
        loop {
            let consumer = self.consumer().await?;
            let pull = async {
                let mut batch = consumer.batch().max_messages(1).expires(PULL_TIME).messages().await?;
                batch.try_next().await.map_err(anyhow::Error::from_boxed)
            };
            // A consumer that is there says when the time is up.
            match timeout(PULL_TIME + PULL_TIME / 2, pull).await {
                Ok(Ok(None)) => {}
                Ok(Ok(Some(message))) => {
                    let key = String::from_utf8_lossy(&message.payload).into();
                    return Ok(Box::new(Delivery { key, message, stream: self.stream.clone() }));
                }
                failed => {
                    *self.known() = None;
                    failed.unwrap_or(Ok(None))?;
                }
            }
        }
    }

    async fn consumer(&self) -> Result<PullConsumer> {
        if let Some(known) = self.known().clone() {
            return Ok(known);
        }
        let (stream, config) = (&self.stream.handle, || self.workers.clone());
        self.leased.get_or_try_init(|| async { stream.create_consumer(config()).await.map(drop) }).await?;
        let consumer = stream.get_or_create_consumer(WORKERS, config()).await?;
        Ok(self.known().insert(consumer).clone())
    }

    fn known(&self) -> MutexGuard<'_, Option<PullConsumer>> {
        self.consumer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An acknowledgement that is lost only brings the job round again, so none is checked.
#[async_trait]
impl Claim for Delivery {
    fn job(&self) -> (&str, &str) {
        (&self.key, self.message.subject.rsplit('.').next().unwrap_or_default())
    }

    async fn renew(&self) {
        let _ = self.message.ack_with(AckKind::Progress).await;
    }

    async fn settle(&self) {
        // An acknowledgement goes by number, which in a stream that was made again is another job's.
        if let Ok(Some(_)) = self.stream.last(&self.message.subject).await {
            let _ = timeout(REQUEST_TIMEOUT, self.message.double_ack()).await;
        }
    }

    async fn release(&self) {
        let _ = timeout(REQUEST_TIMEOUT, self.message.double_ack_with(AckKind::Nak(None))).await;
    }
}
