//! Requests and results, in the format of NATS's object store: chunks under one subject, then a message that describes
//! them. NATS's own client does not say under which subject it wrote, so what a failed write left could not be removed.
//!
//! The description is written last and removed first, so an object that has one is whole.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::object_store::ObjectInfo;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE;
use bytes::Bytes;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::setup::{CHUNK_PREFIX, CONTENTS_BUCKET, INFO_PREFIX};
use super::stream::Stream;
use crate::api::work::sized;
use crate::jobs::record;
use crate::jobs::store::is_full;

const CHUNK_BYTES: usize = 128 << 10;
/// An object is written just before the record that names it; by this age it is left over.
const ORPHAN_AGE: Duration = Duration::from_secs(3600);

pub(super) struct Objects {
    pub(super) stream: Stream,
    /// A write that has added no chunk for this long was killed.
    pub(super) stalled_after: Duration,
}

fn info_subject(name: &str) -> String {
    format!("{INFO_PREFIX}{}", BASE64_URL_SAFE.encode(name))
}

fn chunk_subject(nuid: &str) -> String {
    format!("{CHUNK_PREFIX}{nuid}")
}

fn digest_of(content: &[u8]) -> String {
    format!("SHA-256={}", BASE64_URL_SAFE.encode(sized(content.len(), || Sha256::digest(content))))
}

fn age(message: &StreamMessage) -> Duration {
    SystemTime::from(message.time).elapsed().unwrap_or_default()
}

/// `None` for the marker of a deleted object, and for a description that cannot be read.
fn described(message: &StreamMessage) -> Option<ObjectInfo> {
    serde_json::from_slice(&message.payload).ok().filter(|info: &ObjectInfo| !info.deleted)
}

impl Objects {
    pub(super) async fn put(&self, name: &str, content: Bytes) -> Result<()> {
        let digest = digest_of(&content);
        if let Some(earlier) = self.stream.last(&info_subject(name)).await? {
            if described(&earlier).is_some_and(|info| info.digest.as_ref() == Some(&digest)) {
                return Ok(());
            }
            self.delete(name).await?;
        }

        let (nuid, chunk_bytes) = (record::random_name()?, CHUNK_BYTES.min(self.stream.max_payload()));
        let subject = chunk_subject(&nuid);
        if let Err(error) = self.write_chunks(&subject, &content, chunk_bytes).await {
            return self.abandon(&subject, error).await;
        }

        let info = json!({
            "name": name,
            "bucket": CONTENTS_BUCKET,
            "nuid": nuid,
            "size": content.len(),
            "chunks": content.len().div_ceil(chunk_bytes),
            "mtime": prost_types::Timestamp::from(SystemTime::now()).to_string(),
            "digest": digest,
            "options": {"max_chunk_size": chunk_bytes},
        });
        match self.stream.append(&info_subject(name), info.to_string().into(), 0).await {
            Ok(Some(_)) => Ok(()),
            Ok(None) => self.abandon(&subject, anyhow::anyhow!("an earlier write of {name} came late")).await,
            Err(error) if is_full(&error) => self.abandon(&subject, error).await,
            // With no answer the description may have been stored, so the chunks stay until `tidy` can tell.
            Err(error) => Err(error),
        }
    }

    /// Each chunk names the one before it, so a write that stalled and was tidied away fails, and leaves no gap.
    async fn write_chunks(&self, subject: &str, content: &Bytes, chunk_bytes: usize) -> Result<()> {
        let mut last = 0;
        for chunk in content.chunks(chunk_bytes) {
            let stored = self.stream.append(subject, content.slice_ref(chunk), last).await?;
            last = stored.context("a write was too slow, and was removed as left over")?;
        }
        Ok(())
    }

    async fn abandon(&self, chunks: &str, error: anyhow::Error) -> Result<()> {
        // What cannot be removed now is left to `tidy`.
        let _ = self.stream.purge(chunks).await;
        Err(error)
    }

    async fn info(&self, name: &str) -> Result<Option<ObjectInfo>> {
        Ok(self.stream.last(&info_subject(name)).await?.as_ref().and_then(described))
    }

    pub(super) async fn get(&self, name: &str) -> Result<Option<Bytes>> {
        let Some(info) = self.info(name).await? else { return Ok(None) };
        let (subject, mut content, mut next) = (chunk_subject(&info.nuid), vec![], 1);
        content.try_reserve_exact(info.size)?;
        while content.len() < info.size {
            // It may have been deleted meanwhile.
            let Some(chunk) = self.stream.first_from(&subject, next).await? else { return Ok(None) };
            content.extend_from_slice(&chunk.payload);
            next = chunk.sequence + 1;
        }
        ensure!(info.digest == Some(digest_of(&content)), "the object {name} is damaged");
        Ok(Some(content.into()))
    }

    pub(super) async fn delete(&self, name: &str) -> Result<()> {
        match self.stream.last(&info_subject(name)).await? {
            Some(description) => self.remove(&description).await,
            None => Ok(()),
        }
    }

    async fn remove(&self, description: &StreamMessage) -> Result<()> {
        self.stream.purge(&description.subject).await?;
        match described(description) {
            Some(info) => self.stream.purge(&chunk_subject(&info.nuid)).await,
            None => Ok(()),
        }
    }

    /// Removes the old objects that are not `in_use`, and the chunks of writes that never ended.
    pub(super) async fn tidy(&self, in_use: &HashSet<String>) -> Result<()> {
        // Ages count from before the descriptions are read, since a write may end while they are.
        let began = SystemTime::now();
        let mut undescribed: HashSet<_> =
            self.stream.subjects(&chunk_subject(">")).await?.into_iter().collect();
        for description in self.stream.scan(&format!("{INFO_PREFIX}>")).await? {
            let info = described(&description);
            if let Some(info) = &info {
                undescribed.remove(&chunk_subject(&info.nuid));
            }
            if age(&description) > ORPHAN_AGE && info.is_none_or(|info| !in_use.contains(&info.name)) {
                self.remove(&description).await?;
            }
        }
        for subject in undescribed {
            let last = self.stream.last(&subject).await?;
            if last.is_some_and(|chunk| SystemTime::from(chunk.time) + self.stalled_after < began) {
                self.stream.purge(&subject).await?;
            }
        }
        Ok(())
    }
}
