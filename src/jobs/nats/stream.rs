//! One JetStream stream, as messages kept by subject.

use std::error::Error as _;

use anyhow::{Result, anyhow};
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::stream::{LastRawMessageErrorKind, RawMessageError};
use async_nats::jetstream::{self, Context, ErrorCode};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, future, stream};

use crate::jobs::store::Full;

/// Requests under way at once for a listing.
const READS_AT_ONCE: usize = 64;
/// What a message's headers may take of NATS's `max_payload`.
const HEADER_BYTES: usize = 256;

/// It holds only the stream's name, so it outlives the stream's being lost and made again.
pub(super) struct Stream {
    context: Context,
    pub(super) handle: jetstream::stream::Stream<()>,
}

impl Stream {
    pub(super) async fn named(context: &Context, name: &str) -> Result<Self> {
        Ok(Self { context: context.clone(), handle: context.get_stream_no_info(name).await? })
    }

    /// The most bytes in a message.
    pub(super) fn max_payload(&self) -> usize {
        self.context.client().max_payload().saturating_sub(HEADER_BYTES)
    }

    /// Adds a message if the subject's last has the sequence number `after`, which is zero for none. Gives its own.
    pub(super) async fn append(&self, subject: &str, payload: Bytes, after: u64) -> Result<Option<u64>> {
        let message = PublishMessage::build().payload(payload).expected_last_subject_sequence(after);
        let error = match self.context.send_publish(subject.to_owned(), message).await?.await {
            Ok(stored) => return Ok(Some(stored.sequence)),
            Err(error) => error,
        };
        let refusal = error.source().and_then(|source| source.downcast_ref::<jetstream::Error>());
        match refusal.map(jetstream::Error::error_code) {
            // A cluster gives the second while another write to the subject is being agreed.
            Some(ErrorCode::STREAM_WRONG_LAST_SEQUENCE | ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT) => {
                Ok(None)
            }
            Some(
                ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
                | ErrorCode::INSUFFICIENT_RESOURCES
                | ErrorCode::STORAGE_RESOURCES_EXCEEDED,
            ) => Err(anyhow!(error).context(Full)),
            Some(ErrorCode::STREAM_STORE_FAILED) if error.to_string().contains("maximum") => {
                Err(anyhow!(error).context(Full))
            }
            _ => Err(error.into()),
        }
    }

    pub(super) async fn last(&self, subject: &str) -> Result<Option<StreamMessage>> {
        found(self.handle.get_last_raw_message_by_subject(subject).await)
    }

    /// A subject's first message from a sequence number on.
    pub(super) async fn first_from(&self, subject: &str, sequence: u64) -> Result<Option<StreamMessage>> {
        found(self.handle.get_first_raw_message_by_subject(subject, sequence).await)
    }

    pub(super) async fn subjects(&self, filter: &str) -> Result<Vec<String>> {
        Ok(self.handle.info_with_subjects(filter).await?.map_ok(|(subject, _)| subject).try_collect().await?)
    }

    /// The last message of each subject that matches, in no order.
    pub(super) async fn scan(&self, filter: &str) -> Result<Vec<StreamMessage>> {
        let reads = stream::iter(self.subjects(filter).await?)
            .map(|subject| async move { self.last(&subject).await });
        reads.buffer_unordered(READS_AT_ONCE).try_filter_map(future::ok).try_collect().await
    }

    /// It writes no marker, and so works in a store that is full.
    pub(super) async fn purge(&self, subject: &str) -> Result<()> {
        Ok(self.handle.purge().filter(subject).await.map(drop)?)
    }
}

fn found(read: Result<StreamMessage, RawMessageError>) -> Result<Option<StreamMessage>> {
    match read {
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        read => Ok(Some(read?)),
    }
}
