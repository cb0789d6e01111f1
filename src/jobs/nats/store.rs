//! The store over NATS's three streams.

use std::path::Path;

use anyhow::Result;
use async_nats::jetstream::message::StreamMessage;
use bytes::Bytes;
use tonic::async_trait;

use super::connection::connect;
use super::objects::Objects;
use super::queue::Queue;
use super::setup::{self, CONTENTS, NatsSettings, QUEUE, RECORD_PREFIX, RECORDS};
use super::stream::Stream;
use crate::api::proto::job::State;
use crate::jobs::record::{NAME_DIGITS, Record};
use crate::jobs::store::{Claim, Store, is_full};

/// A write of an object is taken for killed after this many leases of silence.
const LEASES_TO_STALL: u32 = 4;

/// The store that machines share.
pub(crate) struct Nats {
    records: Stream,
    objects: Objects,
    queue: Queue,
}

fn subject(key: &str) -> String {
    format!("{RECORD_PREFIX}{key}")
}

fn request_name(record: &Record) -> String {
    format!("{}.request", record.serial)
}

/// By attempt, so that a worker that was given up for lost cannot write over the result that counts.
fn result_name(record: &Record) -> String {
    format!("{}.result.{}", record.serial, record.job.attempts)
}

/// A damaged record's serial is not known, so what belonged to it is left to `tidy`.
fn decode(message: StreamMessage) -> Record {
    let key = message.subject.trim_start_matches(RECORD_PREFIX);
    Record::read(key, &message.payload, message.sequence)
        .unwrap_or_else(|| Record::damaged(key, &"0".repeat(NAME_DIGITS), message.sequence))
}

impl Nats {
    /// Connects to one of the comma-separated `urls` and makes what is not there yet.
    pub(crate) async fn open(urls: &str, credentials: Option<&Path>, settings: NatsSettings) -> Result<Self> {
        let context = connect(urls, credentials).await?;
        setup::keep_streams(&context, settings).await?;
        let stalled_after = LEASES_TO_STALL * settings.lease;
        Ok(Self {
            records: Stream::named(&context, RECORDS).await?,
            objects: Objects { stream: Stream::named(&context, CONTENTS).await?, stalled_after },
            queue: Queue::new(Stream::named(&context, QUEUE).await?, settings.lease),
        })
    }

    /// Writes a record over its revision, which for a new one is zero.
    async fn compare_and_set(&self, record: &Record) -> Result<bool> {
        let encoded = record.encode_within(self.records.max_payload());
        Ok(self.records.append(&subject(&record.key()), encoded.into(), record.revision).await?.is_some())
    }
}

/// Where freeing space fails after the write that counts, `tidy` makes up for it.
#[async_trait]
impl Store for Nats {
    async fn create(&self, record: &Record, request: Bytes) -> Result<bool> {
        self.objects.put(&request_name(record), request).await?;
        let created = self.compare_and_set(record).await;
        if created.as_ref().map_or_else(is_full, |is_new| !is_new) {
            let _ = self.objects.delete(&request_name(record)).await;
        }
        created
    }

    async fn enqueue(&self, record: &Record) -> Result<()> {
        self.queue.add(record).await
    }

    async fn read(&self, key: &str) -> Result<Option<Record>> {
        Ok(self.records.last(&subject(key)).await?.map(decode))
    }

    async fn list(&self, owner: Option<&str>) -> Result<Vec<Record>> {
        let filter = subject(&format!("{}.*", owner.unwrap_or("*")));
        Ok(self.records.scan(&filter).await?.into_iter().map(decode).collect())
    }

    async fn replace(&self, record: &Record, result: Option<Bytes>) -> Result<bool> {
        if let Some(result) = result {
            self.objects.put(&result_name(record), result).await?;
        }
        let replaced = self.compare_and_set(record).await?;
        if replaced && record.job.has_ended() {
            let _ = self.objects.delete(&request_name(record)).await;
        }
        if replaced && record.job.state() == State::Cancelled {
            // No worker may come by for a long time, and until then the job would count as unfinished.
            self.queue.remove(record).await?;
        }
        Ok(replaced)
    }

    /// The purge stops at the record's revision, short of any new job of that key.
    async fn remove(&self, record: &Record) -> Result<()> {
        self.records.handle.purge().filter(subject(&record.key())).sequence(record.revision + 1).await?;
        if !record.job.has_ended() {
            self.queue.remove(record).await?;
        }
        self.objects.delete(&request_name(record)).await?;
        self.objects.delete(&result_name(record)).await
    }

    async fn request(&self, record: &Record) -> Result<Option<Bytes>> {
        self.objects.get(&request_name(record)).await
    }

    async fn result(&self, record: &Record) -> Result<Option<Bytes>> {
        self.objects.get(&result_name(record)).await
    }

    async fn claim(&self) -> Result<Box<dyn Claim>> {
        self.queue.claim().await
    }

    async fn unfinished(&self) -> Result<u64> {
        self.queue.len().await
    }

    async fn tidy(&self, kept: &[Record]) -> Result<()> {
        let in_use = |record: &Record| match record.job.state() {
            State::Succeeded => Some(result_name(record)),
            _ => (!record.job.has_ended()).then(|| request_name(record)),
        };
        self.objects.tidy(&kept.iter().filter_map(in_use).collect()).await
    }
}
