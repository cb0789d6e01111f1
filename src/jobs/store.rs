//! What the service and the workers need of a store.

use std::fmt;

use anyhow::Result;
use bytes::Bytes;
use tonic::{Code, async_trait};

use super::record::Record;
use crate::api::proto::Failure;

/// The version of what a store holds. A program refuses a store of any other.
pub(super) const FORMAT: u32 = 1;

/// The context of a write that failed for want of room, and so would fail again.
#[derive(Debug)]
pub(super) struct Full;

impl fmt::Display for Full {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the job store is full")
    }
}

pub(super) fn is_full(error: &anyhow::Error) -> bool {
    error.is::<Full>()
}

/// What a caller is told when the store has no room for `what`.
pub(super) fn no_room_for(what: &str) -> Failure {
    let message =
        format!("the job store has no room for {what}; delete some jobs, or give the store more space");
    Failure::new(Code::ResourceExhausted, "STORE_FULL", message)
}

/// Records, requests, results and a queue. A write is durable once it has returned.
#[async_trait]
pub(crate) trait Store: Send + Sync {
    /// Stores a job with its encoded `JobRequest`; false if its key is taken.
    async fn create(&self, record: &Record, request: Bytes) -> Result<bool>;

    /// Queues a job, unless it is in the queue already.
    async fn enqueue(&self, record: &Record) -> Result<()>;

    async fn read(&self, key: &str) -> Result<Option<Record>>;

    /// The records of one owner or of all, in no order.
    async fn list(&self, owner: Option<&str>) -> Result<Vec<Record>>;

    /// Writes a record, and with it any encoded `JobResult`; false if it has changed since it was read.
    async fn replace(&self, record: &Record, result: Option<Bytes>) -> Result<bool>;

    /// Removes a job as it was read, with all that belongs to it. It needs no room in the store.
    async fn remove(&self, record: &Record) -> Result<()>;

    async fn request(&self, record: &Record) -> Result<Option<Bytes>>;

    async fn result(&self, record: &Record) -> Result<Option<Bytes>>;

    /// Waits for the oldest job in the queue that no worker holds.
    async fn claim(&self) -> Result<Box<dyn Claim>>;

    /// The jobs in the queue, held or not.
    async fn unfinished(&self) -> Result<u64>;

    /// Frees the space that no job in `kept` uses.
    async fn tidy(&self, kept: &[Record]) -> Result<()>;
}

/// A worker's hold on a job. If it is just dropped, the job is handed out again in time.
#[async_trait]
pub(crate) trait Claim: Send + Sync {
    /// The key and serial of the job.
    fn job(&self) -> (&str, &str);

    /// Says that the worker is alive.
    async fn renew(&self) {}

    /// Takes a job that has ended out of the queue.
    async fn settle(&self) {}

    /// Lets another worker have the job at once.
    async fn release(&self) {}
}

impl dyn Store {
    /// Changes a record unless `change` says no, and gives it as it then stands.
    pub(super) async fn amend(
        &self,
        key: &str,
        result: Option<Bytes>,
        change: impl Fn(&mut Record) -> bool,
    ) -> Result<Option<Record>> {
        while let Some(mut record) = self.read(key).await? {
            if !change(&mut record) || self.replace(&record, result.clone()).await? {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    /// Removes expired jobs, and queues any that a crash left stored but not queued.
    pub(crate) async fn sweep(&self) -> Result<()> {
        let (expired, kept): (Vec<_>, Vec<_>) =
            self.list(None).await?.into_iter().partition(Record::has_expired);
        for record in &expired {
            self.remove(record).await?;
        }
        // Room is made first, since queueing may need it.
        let tidied = self.tidy(&kept).await;
        for record in kept.iter().filter(|record| !record.job.has_ended()) {
            self.enqueue(record).await?;
        }
        tidied
    }
}
