//! The store over the file's two tables.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use prost::Message;
use rusqlite::{Connection, OptionalExtension, Params, params};
use tokio::sync::Notify;
use tokio::task::block_in_place;
use tonic::async_trait;

use super::database::{Database, open_private};
use crate::jobs::record::Record;
use crate::jobs::store::{Claim, Store};

/// How often an idle worker looks for the lock, and for jobs that another process stored.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);

/// The embedded store.
pub(crate) struct Sqlite {
    database: Mutex<Database>,
    /// `None` for a store in memory, which no other process can reach.
    runner_lock: Option<File>,
    holds: Arc<Mutex<Holds>>,
    queued: Notify,
}

/// What this process holds.
#[derive(Default)]
struct Holds {
    runner_lock: bool,
    serials: HashSet<String>,
}

struct Held {
    key: String,
    serial: String,
    holds: Arc<Mutex<Holds>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Sqlite {
    /// Opens the file or makes it. One that is not a store of this format is left untouched.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let database = Database::open(path)?.into();
        let runner_lock = Some(open_private(&path.canonicalize()?.with_added_extension("lock"))?);
        Ok(Self { database, runner_lock, holds: Arc::default(), queued: Notify::new() })
    }

    /// A store that touches no disk, and ends with the process.
    pub(crate) fn in_memory() -> Result<Self> {
        let database = Database::in_memory()?.into();
        Ok(Self { database, runner_lock: None, holds: Arc::default(), queued: Notify::new() })
    }

    fn read_with<T>(&self, task: impl FnOnce(&Connection) -> T) -> T {
        block_in_place(|| task(&lock(&self.database).connection))
    }

    /// Runs `task` in one transaction, which stores any `content`.
    fn write<T>(&self, content: Option<&Bytes>, task: impl Fn(&Connection) -> Result<T>) -> Result<T> {
        block_in_place(|| lock(&self.database).write(content.map_or(0, Bytes::len), task))
    }

    /// Gives free pages back to the disk, and lets other calls in between.
    fn shrink(&self) -> Result<()> {
        while block_in_place(|| lock(&self.database).shrink())? {}
        Ok(())
    }

    fn records(&self, filter: &str, values: impl Params) -> Result<Vec<Record>> {
        self.read_with(|connection| {
            let mut query = connection
                .prepare_cached(&format!("SELECT key, serial, revision, record FROM jobs {filter}"))?;
            let rows = query.query_and_then(values, |row| {
                let (key, serial) = (row.get_ref(0)?.as_str()?, row.get_ref(1)?.as_str()?);
                let (revision, encoded) =
                    (row.get::<_, i64>(2)? as u64, row.get_ref(3)?.as_blob().unwrap_or(&[]));
                let read = Record::read(key, encoded, revision).filter(|record| record.serial == serial);
                Ok(read.unwrap_or_else(|| Record::damaged(key, serial, revision)))
            });
            rows?.collect()
        })
    }

    fn content(&self, record: &Record, ended: bool) -> Result<Option<Bytes>> {
        let query = "SELECT content FROM jobs JOIN contents USING (serial) WHERE key = ? AND serial = ? AND ended = ?";
        let values = params![record.key(), record.serial, ended];
        let content = self.read_with(|connection| connection.query_row(query, values, |row| row.get(0)));
        Ok(content.optional()?.map(<Bytes as From<Vec<u8>>>::from))
    }

    fn try_claim(&self) -> Result<Option<Held>> {
        let mut holds = lock(&self.holds);
        if !holds.runner_lock {
            match self.runner_lock.as_ref().map_or(Ok(()), File::try_lock) {
                Ok(()) => holds.runner_lock = true,
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(error)) => return Err(error.into()),
            }
        }
        loop {
            let oldest =
                self.records("WHERE NOT ended ORDER BY turn LIMIT ?", [holds.serials.len() as i64 + 1])?;
            let Some(free) = oldest.into_iter().find(|record| !holds.serials.contains(&record.serial)) else {
                return Ok(None);
            };
            if !free.job.has_ended() {
                holds.serials.insert(free.serial.clone());
                return Ok(Some(Held { key: free.key(), serial: free.serial, holds: self.holds.clone() }));
            }
            // A damaged record leaves the queue. Its bytes and its request stay as they are.
            let unqueue = "UPDATE jobs SET ended = 1 WHERE serial = ?";
            self.write(None, |connection| Ok(connection.execute(unqueue, [&free.serial])?))?;
        }
    }
}

fn set_content(connection: &Connection, record: &Record, content: Option<&Bytes>) -> Result<()> {
    match content {
        Some(content) => {
            connection.execute("REPLACE INTO contents VALUES (?, ?)", params![record.serial, &**content])
        }
        None => connection.execute("DELETE FROM contents WHERE serial = ?", [&record.serial]),
    }?;
    Ok(())
}

#[async_trait]
impl Store for Sqlite {
    async fn create(&self, record: &Record, request: Bytes) -> Result<bool> {
        self.write(Some(&request), |connection| {
            let values = params![record.key(), record.owner, record.serial, record.encode_to_vec()];
            let is_new = connection
                .execute("INSERT OR IGNORE INTO jobs VALUES (NULL, ?, ?, ?, 0, 0, ?)", values)?
                == 1;
            if is_new {
                set_content(connection, record, Some(&request))?;
            }
            Ok(is_new)
        })
    }

    /// Every job that has not ended is in the queue, so there is only a worker to wake.
    async fn enqueue(&self, _: &Record) -> Result<()> {
        self.queued.notify_one();
        Ok(())
    }

    async fn read(&self, key: &str) -> Result<Option<Record>> {
        Ok(self.records("WHERE key = ?", [key])?.pop())
    }

    async fn list(&self, owner: Option<&str>) -> Result<Vec<Record>> {
        owner.map_or_else(|| self.records("", []), |owner| self.records("WHERE owner = ?", [owner]))
    }

    async fn replace(&self, record: &Record, result: Option<Bytes>) -> Result<bool> {
        self.write(result.as_ref(), |connection| {
            let ended = record.job.has_ended();
            let replaced = connection.execute(
                "UPDATE jobs SET record = ?, ended = ?, revision = revision + 1
                 WHERE key = ? AND serial = ? AND revision = ?",
                params![record.encode_to_vec(), ended, record.key(), record.serial, record.revision as i64],
            )? == 1;
            if replaced && ended {
                set_content(connection, record, result.as_ref())?;
            }
            Ok(replaced)
        })
    }

    async fn remove(&self, record: &Record) -> Result<()> {
        self.write(None, |connection| {
            connection
                .execute("DELETE FROM jobs WHERE key = ? AND serial = ?", [&record.key(), &record.serial])?;
            set_content(connection, record, None)
        })?;
        // The job is gone, whether or not its room can be given back now.
        let _ = self.shrink();
        Ok(())
    }

    async fn request(&self, record: &Record) -> Result<Option<Bytes>> {
        self.content(record, false)
    }

    async fn result(&self, record: &Record) -> Result<Option<Bytes>> {
        self.content(record, true)
    }

    async fn claim(&self) -> Result<Box<dyn Claim>> {
        loop {
            if let Some(held) = block_in_place(|| self.try_claim())? {
                return Ok(Box::new(held));
            }
            let _ = tokio::time::timeout(LOOK_INTERVAL, self.queued.notified()).await;
        }
    }

    async fn unfinished(&self) -> Result<u64> {
        let query = "SELECT count(*) FROM jobs WHERE NOT ended";
        Ok(self.read_with(|connection| connection.query_row(query, [], |row| row.get::<_, u32>(0)))?.into())
    }

    /// Transactions leave nothing over but free pages.
    async fn tidy(&self, _: &[Record]) -> Result<()> {
        self.shrink()
    }
}

impl Claim for Held {
    fn job(&self) -> (&str, &str) {
        (&self.key, &self.serial)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        lock(&self.holds).serials.remove(&self.serial);
    }
}
