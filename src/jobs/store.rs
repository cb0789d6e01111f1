//! What the service and the workers need of a store.

use anyhow::Result;
use bytes::Bytes;
use tonic::async_trait;

use super::record::Record;

/// The version of what a store holds. A program refuses a store of any other.
pub(super) const FORMAT: u32 = 1;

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

    /// Removes a job that has ended, with all that belongs to it.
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
        for record in kept.iter().filter(|record| !record.job.has_ended()) {
            self.enqueue(record).await?;
        }
        self.tidy(&kept).await
    }
}
