//! Jobs in NATS JetStream: records in a key-value bucket, requests and results in an object store,
//! and a work queue whose redelivery is what takes a job from a lost worker.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Context as _, Result, anyhow, ensure};
use async_nats::jetstream::consumer::{AckPolicy, PullConsumer, pull};
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::object_store::{self, GetErrorKind, ObjectInfo, ObjectStore};
use async_nats::jetstream::stream::{self, LastRawMessageErrorKind, RetentionPolicy, Stream};
use async_nats::jetstream::{self, AckKind, kv};
use async_nats::{ConnectOptions, ServerAddr};
use bytes::Bytes;
use futures_util::TryStreamExt;
use prost::Message;
use tokio::io::AsyncReadExt;
use tokio::sync::OnceCell;
use tonic::async_trait;

use super::record::Record;
use super::store::{Claim, FORMAT, Store};
use crate::api::proto::job::State;

const RECORDS: &str = "kozo_jobs";
const OBJECTS: &str = "kozo_contents";
const QUEUE: &str = "kozo_queue";
const QUEUE_SUBJECT: &str = "kozo.queue";
const WORKERS: &str = "workers";

/// How long one request for work waits. One that a restart of NATS lost is made again after it.
const PULL_TIME: Duration = Duration::from_secs(2);
/// Ends the reading of an object or a listing whose server has gone.
const READ_TIMEOUT: Duration = Duration::from_secs(60);
/// An object is written just before the record that names it; by this age it is left over.
const ORPHAN_AGE: Duration = Duration::from_secs(3600);
/// Records fetched at a time for a listing.
const SCAN_BATCH: usize = 64;

/// The store that machines share.
pub(crate) struct Nats {
    context: jetstream::Context,
    records: kv::Store,
    objects: ObjectStore,
    /// The stream under `objects`.
    chunks: Stream,
    queue: Stream,
    lease: Duration,
    workers: OnceCell<PullConsumer>,
}

struct Delivery {
    key: String,
    message: jetstream::Message,
}

fn request_name(record: &Record) -> String {
    format!("{}.request", record.serial)
}

/// By attempt, so that a worker that was given up for lost cannot write over the result that counts.
fn result_name(record: &Record) -> String {
    format!("{}.result.{}", record.serial, record.job.attempts)
}

impl Nats {
    /// Connects to one of the comma-separated `urls` and makes what is not there yet. A job goes to
    /// another worker when its own has been silent for `lease`.
    pub(crate) async fn open(urls: &str, credentials: Option<&Path>, lease: Duration) -> Result<Self> {
        // The parser's own words might quote a password.
        let servers =
            urls.split(',').map(|url| url.trim().parse().map_err(|_| anyhow!("its URL is malformed")));
        let servers: Vec<ServerAddr> = servers.collect::<Result<_>>()?;
        let mut options = ConnectOptions::new().name("kozo");
        options = match (servers[0].username(), servers[0].password()) {
            (Some(user), Some(password)) => options.user_and_password(user.into(), password.into()),
            (Some(token), None) => options.token(token.into()),
            (None, _) => options,
        };
        if let Some(path) = credentials {
            options = options.credentials_file(path).await.context("cannot read --nats-credentials")?;
        }
        let context = jetstream::new(options.connect(servers).await?);

        let format = format!("kozo jobs, format {FORMAT}");
        let queue = stream::Config {
            name: QUEUE.into(),
            description: Some(format.clone()),
            subjects: vec![format!("{QUEUE_SUBJECT}.*")],
            retention: RetentionPolicy::WorkQueue,
            ..Default::default()
        };
        let queue = context.get_or_create_stream(queue).await.context("is JetStream on?")?;
        let found = queue.cached_info().config.description.as_deref().unwrap_or_default();
        ensure!(found == format, "it holds {found:?} and this kozo reads {format:?}");
        let records = match context.get_key_value(RECORDS).await {
            Ok(found) => found,
            Err(_) => {
                context.create_key_value(kv::Config { bucket: RECORDS.into(), ..Default::default() }).await?
            }
        };
        let objects = match context.get_object_store(OBJECTS).await {
            Ok(found) => found,
            Err(_) => {
                context
                    .create_object_store(object_store::Config {
                        bucket: OBJECTS.into(),
                        ..Default::default()
                    })
                    .await?
            }
        };
        let chunks = context.get_stream(format!("OBJ_{OBJECTS}")).await?;
        Ok(Self { context, records, objects, chunks, queue, lease, workers: OnceCell::new() })
    }

    /// Writes a record over its revision, which for a new one is zero.
    async fn compare_and_set(&self, record: &Record) -> Result<bool> {
        match self.records.update(record.key(), record.encode_to_vec().into(), record.revision).await {
            Ok(_) => Ok(true),
            Err(error) if error.kind() == kv::UpdateErrorKind::WrongLastRevision => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    async fn object(&self, name: &str) -> Result<Option<Bytes>> {
        let mut object = match self.objects.get(name).await {
            Err(error) if error.kind() == GetErrorKind::NotFound => return Ok(None),
            found => found?,
        };
        let mut content = Vec::new();
        tokio::time::timeout(READ_TIMEOUT, object.read_to_end(&mut content)).await??;
        Ok(Some(content.into()))
    }

    async fn delete_object(&self, name: &str) -> Result<()> {
        match self.objects.delete(name).await {
            Err(error) if error.kind() != object_store::DeleteErrorKind::NotFound => Err(error.into()),
            _ => Ok(()),
        }
    }

    async fn workers(&self) -> Result<&PullConsumer> {
        let config = pull::Config {
            durable_name: Some(WORKERS.into()),
            ack_wait: self.lease,
            max_ack_pending: -1,
            max_waiting: 1 << 16,
            ..Default::default()
        };
        Ok(self.workers.get_or_try_init(|| self.queue.create_consumer(config)).await?)
    }
}

/// The last message of each subject that matches, with its sequence number.
async fn scan(stream: &Stream, filter: String) -> Result<HashMap<String, (u64, Bytes)>> {
    let config = pull::Config {
        filter_subject: filter,
        ack_policy: AckPolicy::None,
        inactive_threshold: READ_TIMEOUT,
        memory_storage: true,
        num_replicas: 1,
        ..Default::default()
    };
    let mut consumer = stream.create_consumer(config).await?;
    let (mut found, mut pending) = (HashMap::new(), consumer.cached_info().num_pending);
    while pending > 0 {
        let (mut batch, mut received) = (consumer.fetch().max_messages(SCAN_BATCH).messages().await?, 0);
        let mut next = async || {
            tokio::time::timeout(READ_TIMEOUT, batch.try_next()).await?.map_err(anyhow::Error::from_boxed)
        };
        while let Some(message) = next().await? {
            let info = message.info().map_err(anyhow::Error::from_boxed)?;
            found.insert(message.subject.to_string(), (info.stream_sequence, message.payload.clone()));
            (pending, received) = (info.pending, received + 1);
        }
        if received == 0 {
            // The rest was removed meanwhile, or else this fails: a listing is never quietly short.
            consumer.info().await?;
            break;
        }
    }
    stream.delete_consumer(&consumer.cached_info().name).await?;
    Ok(found)
}

fn decode(revision: u64, record: Bytes) -> Result<Record> {
    Ok(Record { revision, ..Record::decode(record)? })
}

#[async_trait]
impl Store for Nats {
    async fn create(&self, record: &Record, request: Bytes) -> Result<bool> {
        self.objects.put(request_name(record).as_str(), &mut &*request).await?;
        self.compare_and_set(record).await
    }

    async fn enqueue(&self, record: &Record) -> Result<()> {
        let message = PublishMessage::build().payload(record.key().into()).expected_last_subject_sequence(0);
        match self.context.send_publish(format!("{QUEUE_SUBJECT}.{}", record.serial), message).await?.await {
            Err(error) if error.kind() != PublishErrorKind::WrongLastSequence => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// From the stream's leader. The bucket's own `get` may be answered by a replica that is behind.
    async fn read(&self, key: &str) -> Result<Option<Record>> {
        match self
            .records
            .stream
            .get_last_raw_message_by_subject(&format!("{}{key}", self.records.prefix))
            .await
        {
            Ok(message) => decode(message.sequence, message.payload).map(Some),
            Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    async fn list(&self, owner: Option<&str>) -> Result<Vec<Record>> {
        let filter = format!("{}{}.*", self.records.prefix, owner.unwrap_or("*"));
        let found = scan(&self.records.stream, filter).await?;
        found.into_values().map(|(revision, record)| decode(revision, record)).collect()
    }

    async fn replace(&self, record: &Record, result: Option<Bytes>) -> Result<bool> {
        if let Some(result) = result {
            self.objects.put(result_name(record).as_str(), &mut &*result).await?;
        }
        let replaced = self.compare_and_set(record).await?;
        if replaced && record.job.state() == State::Cancelled {
            // No worker may come by for a long time, and until then the job would count as unfinished.
            self.queue.purge().filter(format!("{QUEUE_SUBJECT}.{}", record.serial)).await?;
        }
        Ok(replaced)
    }

    /// A purge leaves no marker. It stops at the record's revision, short of any new job of that key.
    async fn remove(&self, record: &Record) -> Result<()> {
        let subject = format!("{}{}", self.records.prefix, record.key());
        self.records.stream.purge().filter(subject).sequence(record.revision + 1).await?;
        self.delete_object(&request_name(record)).await?;
        self.delete_object(&result_name(record)).await
    }

    async fn request(&self, record: &Record) -> Result<Option<Bytes>> {
        self.object(&request_name(record)).await
    }

    async fn result(&self, record: &Record) -> Result<Option<Bytes>> {
        self.object(&result_name(record)).await
    }

    async fn claim(&self) -> Result<Box<dyn Claim>> {
        loop {
            let mut batch =
                self.workers().await?.batch().max_messages(1).expires(PULL_TIME).messages().await?;
            if let Some(message) = batch.try_next().await.map_err(anyhow::Error::from_boxed)? {
                return Ok(Box::new(Delivery {
                    key: String::from_utf8_lossy(&message.payload).into(),
                    message,
                }));
            }
        }
    }

    async fn unfinished(&self) -> Result<u64> {
        Ok(self.queue.get_info().await?.state.messages)
    }

    async fn tidy(&self, kept: &[Record]) -> Result<()> {
        let in_use =
            |record: &Record| if record.job.has_ended() { result_name(record) } else { request_name(record) };
        let in_use: HashSet<_> = kept.iter().map(in_use).collect();
        for (subject, (_, info)) in scan(&self.chunks, format!("$O.{OBJECTS}.M.>")).await? {
            let info: ObjectInfo = serde_json::from_slice(&info)?;
            let age =
                info.modified.and_then(|time| SystemTime::from(time).elapsed().ok()).unwrap_or_default();
            if age > ORPHAN_AGE && !in_use.contains(&info.name) {
                self.delete_object(&info.name).await?;
                self.chunks.purge().filter(subject).await?;
            }
        }
        Ok(())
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
        let _ = self.message.double_ack().await;
    }

    async fn release(&self) {
        let _ = self.message.double_ack_with(AckKind::Nak(None)).await;
    }
}
