//! What a store keeps about a job, beside its request and result.

use std::time::{Duration, SystemTime};

use prost::Message;
use tonic::Code;

use crate::api::proto::job::State;
use crate::api::proto::{Failure, Job, Progress};

/// Keeps a record well within the 1 MiB of a NATS message.
const PART_BYTES: usize = 256 << 10;

/// Hexadecimal digits in a job's id, an owner and a serial.
pub(super) const NAME_DIGITS: usize = 32;

/// A job as it is stored. The tags are part of the stores' format.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Record {
    #[prost(message, required, tag = 1)]
    pub(super) job: Job,
    /// Stands for the credential that submitted it.
    #[prost(string, tag = 2)]
    pub(super) owner: String,
    /// Tells it from an earlier job of the same id, which a worker may not yet know was deleted.
    #[prost(string, tag = 3)]
    pub(super) serial: String,
    /// A digest of the submission, to tell a retry from a clash of request ids.
    #[prost(bytes, tag = 4)]
    pub(super) fingerprint: Vec<u8>,
    /// Attempts whose worker vanished.
    #[prost(uint32, tag = 5)]
    pub(super) losses: u32,
    /// The `traceparent` of the submission.
    #[prost(string, tag = 6)]
    pub(super) trace: String,
    /// The store's version of the record, as it was read.
    #[prost(uint64, tag = 7)]
    pub(super) revision: u64,
    /// The size of its result, so that memory can be reserved before that is read. Zero in older records.
    #[prost(uint64, tag = 8)]
    pub(super) result_bytes: u64,
}

/// Where a job is stored. Nothing else leads to it, so a caller can reach only its own.
pub(super) fn key(owner: &str, id: &str) -> String {
    format!("{owner}.{id}")
}

/// The first bytes of a digest or a random number, as a name.
pub(super) fn name(bytes: &[u8]) -> String {
    bytes.iter().take(NAME_DIGITS / 2).map(|byte| format!("{byte:02x}")).collect()
}

/// A name that nothing else has.
pub(super) fn random_name() -> anyhow::Result<String> {
    let mut random = [0; NAME_DIGITS / 2];
    getrandom::fill(&mut random).map_err(|error| anyhow::anyhow!(error))?;
    Ok(name(&random))
}

pub(super) fn is_hexadecimal(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl Job {
    /// Whether its state is final.
    pub(crate) fn has_ended(&self) -> bool {
        !matches!(self.state(), State::Queued | State::Running)
    }
}

impl Record {
    /// The record stored under `key`, unless these bytes are not one.
    pub(super) fn read(key: &str, encoded: &[u8], revision: u64) -> Option<Self> {
        let record = Self { revision, ..Self::decode(encoded).ok()? };
        (record.key() == key && record.job.state() != State::Unspecified).then_some(record)
    }

    /// Stands in for a record that cannot be read: a failed job, which its owner can see and delete.
    pub(super) fn damaged(key: &str, serial: &str, revision: u64) -> Self {
        let (owner, id) = key.split_once('.').unwrap_or_default();
        let message = "the store's record of this job is damaged; delete the job and submit it again";
        let failure = Some(Failure::new(Code::DataLoss, "RECORD_DAMAGED", message));
        let job = Job { id: id.into(), state: State::Failed.into(), failure, ..Job::default() };
        Self { job, owner: owner.into(), serial: serial.into(), revision, ..Self::default() }
    }

    /// Its encoding, without its preview and some of its failure's lists if it would otherwise pass `bytes`.
    pub(super) fn encode_within(&self, bytes: usize) -> Vec<u8> {
        let mut record = self.clone();
        if record.encoded_len() > bytes {
            record.drop_preview();
        }
        let excess = record.encoded_len().saturating_sub(bytes);
        if let Some(failure) = &mut record.job.failure {
            halve_lists(failure, failure.encoded_len().saturating_sub(excess));
        }
        record.encode_to_vec()
    }

    pub(super) fn key(&self) -> String {
        key(&self.owner, &self.job.id)
    }

    pub(super) fn has_expired(&self) -> bool {
        let expiry = self.job.expire_time.and_then(|time| SystemTime::try_from(time).ok());
        expiry.is_some_and(|time| time <= SystemTime::now())
    }

    /// Whether the job is still running as the attempt that `begun` records.
    pub(super) fn is_attempt(&self, begun: &Self) -> bool {
        self.job.state() == State::Running
            && (&self.serial, self.job.attempts) == (&begun.serial, begun.job.attempts)
    }

    pub(super) fn end(&mut self, state: State, retention: Duration) {
        let now = SystemTime::now();
        self.job.set_state(state);
        self.job.end_time = Some(now.into());
        self.job.expire_time = Some((now + retention).into());
        self.drop_preview();
    }

    /// Ends the job as failed, with as many of the failure's ids and faults as a record has room for.
    pub(super) fn fail(&mut self, mut failure: Failure, retention: Duration) {
        failure.shorten_message();
        halve_lists(&mut failure, PART_BYTES);
        self.job.failure = Some(failure);
        self.end(State::Failed, retention);
    }

    /// Takes an encoded `Progress` as the latest.
    pub(super) fn advance(&mut self, progress: &[u8]) {
        self.job.progress = Progress::decode(progress).ok();
        if progress.len() > PART_BYTES {
            self.drop_preview();
        }
    }

    pub(super) fn drop_preview(&mut self) {
        if let Some(progress) = &mut self.job.progress {
            progress.preview = None;
        }
    }
}

/// Cuts a failure's ids and faults until it fits in `bytes`, or has none.
fn halve_lists(failure: &mut Failure, bytes: usize) {
    while failure.encoded_len() > bytes
        && failure.nodes.len() + failure.members.len() + failure.faults.len() > 0
    {
        failure.nodes.truncate(failure.nodes.len() / 2);
        failure.members.truncate(failure.members.len() / 2);
        failure.faults.truncate(failure.faults.len() / 2);
    }
}
