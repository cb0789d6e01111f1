//! Jobs in one SQLite file.
//!
//! Any number of processes may use the file, but only the one that holds the lock beside it runs its
//! jobs. The system frees that lock when a process dies, so the next one takes over with no wait.

mod database;
mod store;

pub(crate) use self::store::Sqlite;
