//! Jobs in one SQLite file.
//!
//! Any number of processes may use the file, but only the one that holds the lock beside it runs its
//! jobs. The system frees that lock when a process dies, so the next one takes over with no wait.

use std::collections::HashSet;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::Bytes;
use prost::Message;
use rusqlite::TransactionBehavior::Immediate;
use rusqlite::{Connection, OptionalExtension, Params, params};
use tokio::sync::Notify;
use tokio::task::block_in_place;
use tonic::async_trait;

use super::record::Record;
use super::store::{Claim, FORMAT, Store};

/// "kozo", which marks the file as this program's.
const APPLICATION_ID: u32 = 0x6b6f_7a6f;

/// How long a write waits for another process's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

/// How often an idle worker looks for the lock, and for jobs that another process stored.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);

/// A job's `content` is its request until it ends, and then its result. It has its own table because
/// SQLite writes a whole row again to change any of it.
const SCHEMA: &str = "
    CREATE TABLE jobs (
        turn INTEGER PRIMARY KEY,
        key TEXT NOT NULL UNIQUE,
        owner TEXT NOT NULL,
        serial TEXT NOT NULL,
        revision INTEGER NOT NULL,
        ended INTEGER NOT NULL,
        record BLOB NOT NULL
    );
    CREATE INDEX owners ON jobs (owner);
    CREATE INDEX queue ON jobs (turn) WHERE NOT ended;
    CREATE TABLE contents (serial TEXT NOT NULL PRIMARY KEY, content BLOB NOT NULL);";

/// The embedded store.
pub(crate) struct Sqlite {
    connection: Mutex<Connection>,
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

/// Opens a file, which if it is new only this user can read: it will hold people's models.
fn open_private(path: &Path) -> std::io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(false).open(path)
}

impl Sqlite {
    /// Opens the file or makes it. One that is not a store of this format is left untouched.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        open_private(path)?;
        let path = path.canonicalize()?;
        let mut connection = Connection::open(&path)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        let number = |from: &Connection, query| from.query_row(query, [], |row| row.get::<_, u32>(0));
        if number(&connection, "PRAGMA page_count")? == 0 {
            connection.execute_batch("PRAGMA auto_vacuum = FULL")?;
        }

        let setup = connection.transaction_with_behavior(Immediate)?;
        if number(&setup, "SELECT count(*) FROM sqlite_schema")? == 0 {
            let marks = format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};");
            setup.execute_batch(&(marks + SCHEMA))?;
        }
        ensure!(
            number(&setup, "PRAGMA application_id")? == APPLICATION_ID,
            "it is another program's database"
        );
        let format = number(&setup, "PRAGMA user_version")?;
        ensure!(format == FORMAT, "it has format {format} and this kozo reads format {FORMAT}; upgrade kozo");
        setup.commit()?;
        connection.execute_batch("PRAGMA synchronous = FULL")?;

        let runner_lock = Some(open_private(&path.with_added_extension("lock"))?);
        Ok(Self { connection: connection.into(), runner_lock, holds: Arc::default(), queued: Notify::new() })
    }

    /// A store that touches no disk, and ends with the process.
    pub(crate) fn in_memory() -> Result<Self> {
        let connection = Connection::open_in_memory()?;
        connection.execute_batch(&format!("PRAGMA auto_vacuum = FULL; {SCHEMA}"))?;
        Ok(Self {
            connection: connection.into(),
            runner_lock: None,
            holds: Arc::default(),
            queued: Notify::new(),
        })
    }

    /// Runs `task` in one transaction.
    fn write<T>(&self, task: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        block_in_place(|| {
            let mut connection = lock(&self.connection);
            let transaction = connection.transaction_with_behavior(Immediate)?;
            let outcome = task(&transaction)?;
            transaction.commit()?;
            Ok(outcome)
        })
    }

    fn records(&self, filter: &str, values: impl Params) -> Result<Vec<Record>> {
        block_in_place(|| {
            let connection = lock(&self.connection);
            let mut query =
                connection.prepare_cached(&format!("SELECT record, revision FROM jobs {filter}"))?;
            let rows = query.query_and_then(values, |row| {
                let revision = row.get::<_, i64>(1)? as u64;
                Ok(Record { revision, ..Record::decode(row.get_ref(0)?.as_blob()?)? })
            });
            rows?.collect()
        })
    }

    fn content(&self, record: &Record, ended: bool) -> Result<Option<Bytes>> {
        let query = "SELECT content FROM jobs JOIN contents USING (serial) WHERE key = ? AND serial = ? AND ended = ?";
        let values = params![record.key(), record.serial, ended];
        let content = block_in_place(|| lock(&self.connection).query_row(query, values, |row| row.get(0)));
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
        let oldest =
            self.records("WHERE NOT ended ORDER BY turn LIMIT ?", [holds.serials.len() as i64 + 1])?;
        let free = oldest.into_iter().find(|record| holds.serials.insert(record.serial.clone()));
        Ok(free.map(|record| Held { key: record.key(), serial: record.serial, holds: self.holds.clone() }))
    }
}

fn set_content(connection: &Connection, record: &Record, content: Option<Bytes>) -> Result<()> {
    match content {
        Some(content) => {
            connection.execute("REPLACE INTO contents VALUES (?, ?)", params![record.serial, &*content])
        }
        None => connection.execute("DELETE FROM contents WHERE serial = ?", [&record.serial]),
    }?;
    Ok(())
}

#[async_trait]
impl Store for Sqlite {
    async fn create(&self, record: &Record, request: Bytes) -> Result<bool> {
        self.write(|connection| {
            let values = params![record.key(), record.owner, record.serial, record.encode_to_vec()];
            let is_new = connection
                .execute("INSERT OR IGNORE INTO jobs VALUES (NULL, ?, ?, ?, 0, 0, ?)", values)?
                == 1;
            if is_new {
                set_content(connection, record, Some(request))?;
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
        self.write(|connection| {
            let ended = record.job.has_ended();
            let replaced = connection.execute(
                "UPDATE jobs SET record = ?, ended = ?, revision = revision + 1
                 WHERE key = ? AND serial = ? AND revision = ?",
                params![record.encode_to_vec(), ended, record.key(), record.serial, record.revision as i64],
            )? == 1;
            if replaced && ended {
                set_content(connection, record, result)?;
            }
            Ok(replaced)
        })
    }

    async fn remove(&self, record: &Record) -> Result<()> {
        self.write(|connection| {
            connection
                .execute("DELETE FROM jobs WHERE key = ? AND serial = ?", [&record.key(), &record.serial])?;
            set_content(connection, record, None)
        })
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
        Ok(block_in_place(|| lock(&self.connection).query_row(query, [], |row| row.get::<_, u32>(0)))?.into())
    }

    /// Transactions leave nothing over, and the file shrinks as they commit.
    async fn tidy(&self, _: &[Record]) -> Result<()> {
        Ok(())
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
