//! The file and its transactions, which go on working when the disk is full.
//!
//! It has a write-ahead log, so that another program's reading holds up no write. Even a deletion must be written to
//! that log, so a spare file beside it keeps some of the disk for the purpose.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use rusqlite::TransactionBehavior::Immediate;
use rusqlite::{Connection, ErrorCode};

use crate::jobs::store::{FORMAT, Full, is_full};

/// "kozo", which marks the file as this program's.
const APPLICATION_ID: u32 = 0x6b6f_7a6f;
/// How long a write waits for another process's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
/// Deleting a content logs about a four-hundredth of its size, and none is above SQLite's 1 GB.
const SPARE_BYTES: u64 = 3 << 20;
/// The log is emptied at once after a content of this size.
const LARGE_BYTES: usize = 256 << 10;
/// Free pages that one transaction gives back to the disk. It fits in the spare.
const VACUUM_PAGES: u32 = 256;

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

pub(super) struct Database {
    pub(super) connection: Connection,
    /// `None` for a database in memory.
    spare: Option<File>,
}

/// Opens a file, which if it is new only this user can read: it will hold people's models.
pub(super) fn open_private(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(false).open(path)
}

fn number(from: &Connection, query: &str) -> rusqlite::Result<u32> {
    from.query_row(query, [], |row| row.get(0))
}

impl Database {
    /// Opens the file or makes it. One that is not a store of this format is left untouched.
    pub(super) fn open(path: &Path) -> Result<Self> {
        Self::connect(path).or_else(|error| {
            // On a full disk there is no room for the log's index.
            let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
            let has_made_room = matches!(code, Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure))
                && fs::remove_file(path.canonicalize()?.with_added_extension("spare")).is_ok();
            if has_made_room { Self::connect(path) } else { Err(error) }
        })
    }

    fn connect(path: &Path) -> Result<Self> {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        open_private(path)?;
        let path = path.canonicalize()?;
        let mut connection = Connection::open(&path)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        if number(&connection, "PRAGMA page_count")? == 0 {
            connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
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

        // A file that shrinks at each commit would move as many pages as a deletion frees, through the log.
        let database = Self { connection, spare: Some(open_private(&path.with_added_extension("spare"))?) };
        let modes = "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL";
        if let Err(error) = database.connection.execute_batch(modes) {
            tracing::warn!(%error, "the job store keeps its rollback journal until the next start");
        }
        Ok(database)
    }

    pub(super) fn in_memory() -> Result<Self> {
        let connection = Connection::open_in_memory()?;
        connection.execute_batch(&format!("PRAGMA auto_vacuum = FULL; {SCHEMA}"))?;
        Ok(Self { connection, spare: None })
    }

    /// Runs `task` in one transaction that adds `content_bytes` of a request or result. If that is none, the task may
    /// have the spare, and so be run twice.
    pub(super) fn write<T>(
        &mut self,
        content_bytes: usize,
        task: impl Fn(&Connection) -> Result<T>,
    ) -> Result<T> {
        let outcome = match content_bytes {
            0 => self.transact(&task),
            _ => self.transact_with_room(content_bytes, &task),
        };
        let has_filled = outcome.as_ref().is_err_and(is_full);
        if has_filled && content_bytes == 0 {
            self.cut_spare(0)?;
            self.empty_log();
            return self.transact(&task);
        }
        if has_filled || content_bytes >= LARGE_BYTES {
            self.empty_log();
        }
        outcome
    }

    /// A content is on the disk twice until the log is emptied. Keeping room for the second copy while the first is
    /// written means that the log can always be.
    fn transact_with_room<T>(&mut self, bytes: usize, task: impl Fn(&Connection) -> Result<T>) -> Result<T> {
        let room = (bytes + bytes / 50) as u64;
        let outcome = self.fill_spare(SPARE_BYTES + room).and_then(|()| self.transact(task));
        self.cut_spare(SPARE_BYTES)?;
        outcome
    }

    fn transact<T>(&mut self, task: impl Fn(&Connection) -> Result<T>) -> Result<T> {
        let mut attempt = || {
            let transaction = self.connection.transaction_with_behavior(Immediate)?;
            let outcome = task(&transaction)?;
            transaction.commit()?;
            Ok(outcome)
        };
        attempt().map_err(|error: anyhow::Error| {
            match error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code) {
                Some(ErrorCode::DiskFull | ErrorCode::TooBig) => error.context(Full),
                _ => error,
            }
        })
    }

    /// Writes bytes, since a file that is only made longer takes no room.
    fn fill_spare(&mut self, length: u64) -> Result<()> {
        let Some(spare) = &mut self.spare else { return Ok(()) };
        let (block, mut filled) = ([0xff; 16 << 10], spare.seek(SeekFrom::End(0))?);
        while filled < length {
            spare.write_all(&block).map_err(|error| match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => anyhow::Error::from(error).context(Full),
                _ => error.into(),
            })?;
            filled += block.len() as u64;
        }
        Ok(())
    }

    fn cut_spare(&self, length: u64) -> io::Result<()> {
        match &self.spare {
            Some(spare) if spare.metadata()?.len() > length => spare.set_len(length),
            _ => Ok(()),
        }
    }

    /// Gives some free pages back to the disk, and says whether there are more.
    pub(super) fn shrink(&mut self) -> Result<bool> {
        let free_pages = |connection: &Connection| number(connection, "PRAGMA freelist_count");
        let before = free_pages(&self.connection)?;
        if before < VACUUM_PAGES / 4 {
            return Ok(false);
        }
        self.write(0, |connection| {
            // It frees a page for each row that is read.
            let mut vacuum = connection.prepare(&format!("PRAGMA incremental_vacuum({VACUUM_PAGES})"))?;
            let mut rows = vacuum.query([])?;
            while rows.next()?.is_some() {}
            Ok(())
        })?;
        self.empty_log();
        Ok(free_pages(&self.connection)? < before)
    }

    /// Where a reader is in the way it is left for the next time, and not waited for.
    fn empty_log(&self) {
        let _ = self.connection.busy_timeout(Duration::ZERO);
        let _ = number(&self.connection, "PRAGMA wal_checkpoint(TRUNCATE)");
        let _ = self.connection.busy_timeout(BUSY_TIMEOUT);
    }
}
