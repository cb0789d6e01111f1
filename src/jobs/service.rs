//! The methods of the `Jobs` service, from encoded request to encoded responses.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use futures_util::stream::{self, StreamExt};
use prost::Message;
use prost_reflect::MethodDescriptor;
use sha2::{Digest, Sha256};
use tonic::{Code, Status};

use super::Policy;
use super::record::{self, NAME_DIGITS, Record};
use super::store::{Store, is_full, no_room_for};
use crate::api::codec::Messages;
use crate::api::memory::{Memory, Outbox, Share};
use crate::api::proto::{self, Job, job::State};
use crate::api::status::{refusal, retry_after, unknown_method};
use crate::api::work::{Work, megabytes_to_decode, sized, vet};
use crate::api::{observe, schema, wire};
use crate::error::Error;

/// The most in a request id or a label.
const TEXT_BYTES: usize = 256;
const USUAL_PAGE: usize = 100;
const LARGEST_PAGE: usize = 1000;
/// A page ends here whatever its count, to stay under the 4 MiB that gRPC clients take by default.
const PAGE_BYTES: usize = 3 << 20;
/// Hexadecimal digits of the time in a page token.
const TIME_DIGITS: usize = 24;
/// A watch reads the store again after a pause that doubles between these, and so sees a short job end soon.
const WATCH_PAUSES: (Duration, Duration) = (Duration::from_millis(10), Duration::from_millis(500));
/// The field of `JobsGetResponse` and `JobsWatchResponse`.
const RESULT_FIELD: u32 = 2;
/// A result is copied as it is read, and again on its way out.
const RESULT_COPIES: u64 = 2;

/// The service over a store.
#[derive(Clone)]
pub(crate) struct Jobs {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) policy: Policy,
    /// Jobs that have not ended, over all callers.
    pub(crate) max_unfinished: u64,
    /// A result is held out of this while it is sent.
    pub(crate) memory: Memory,
    /// Bounds the submissions that are being checked at one moment.
    pub(crate) submitting: Share,
}

/// The service as one call sees it.
struct View {
    jobs: Jobs,
    owner: String,
    outbox: Outbox,
}

impl Jobs {
    /// Answers `method` for the caller whose credential has the digest `caller`.
    pub(crate) async fn answer(
        &self,
        method: &MethodDescriptor,
        caller: &[u8],
        request: Bytes,
        outbox: Outbox,
    ) -> Result<Messages, Status> {
        let view = View { jobs: self.clone(), owner: record::name(&Sha256::digest(caller)), outbox };
        sized(request.len(), || vet(&method.input(), &request, &self.policy.budget))?;
        let response = match method.name() {
            "Submit" => proto::JobsSubmitResponse { job: Some(view.submit(request).await?) }.encode_to_vec(),
            "Get" => {
                view.with_result(view.find(&decode::<proto::JobsGetRequest>(request)?.id).await?).await?
            }
            "Watch" => return Ok(view.watch(decode::<proto::JobsWatchRequest>(request)?.id)),
            "List" => view.list(decode(request)?).await?.encode_to_vec(),
            "Cancel" => {
                let found = view.find(&decode::<proto::JobsCancelRequest>(request)?.id).await?;
                let job = view.cancel(&found).await.map_err(unavailable)?.ok_or_else(not_found)?.job;
                proto::JobsCancelResponse { job: Some(job) }.encode_to_vec()
            }
            "Delete" => view.delete(&decode::<proto::JobsDeleteRequest>(request)?.id).await?.encode_to_vec(),
            _ => return Err(unknown_method(method.full_name())),
        };
        Ok(stream::iter([Ok(response.into())]).boxed())
    }
}

impl View {
    async fn submit(&self, submission: Bytes) -> Result<Job, Status> {
        let decoding = self.jobs.submitting.take(megabytes_to_decode(submission.len())).await;
        let (record, request) = tokio::task::block_in_place(|| self.draft(decode(submission)?))?;
        drop(decoding);
        let stored = loop {
            match self.jobs.store.read(&record.key()).await.map_err(unavailable)? {
                Some(found) if found.has_expired() => {
                    self.jobs.store.remove(&found).await.map_err(unavailable)?
                }
                Some(found) if found.fingerprint == record.fingerprint => break found,
                Some(found) => {
                    let message =
                        format!("job {} has this request_id, with another request or label", found.job.id);
                    return Err(refusal(Code::AlreadyExists, "REQUEST_ID_REUSED", message));
                }
                None => {
                    self.require_room().await?;
                    if self.jobs.store.create(&record, request.clone()).await.map_err(unavailable)? {
                        break record;
                    }
                }
            }
        };
        // On a retry too: the first try may have been cut off just here.
        if stored.job.state() == State::Queued {
            self.jobs.store.enqueue(&stored).await.map_err(unavailable)?;
        }
        Ok(stored.job)
    }

    /// The record and encoded `JobRequest` of a submission that is sound and within the limits.
    fn draft(&self, submission: proto::JobsSubmitRequest) -> Result<(Record, Bytes), Status> {
        let proto::JobsSubmitRequest { request_id, label, request } = submission;
        for (field, text) in [("request_id", &request_id), ("label", &label)] {
            if text.len() > TEXT_BYTES {
                return Err(Error::invalid(field, format!("is longer than {TEXT_BYTES} bytes")).into());
            }
        }
        let model = request.as_ref().and_then(|request| request.call.as_ref()?.model());
        let units = model.map(|model| model.units.clone().unwrap_or_default());
        // Encoded again, so that the order in which a client wrote its fields makes no difference.
        let request = request.unwrap_or_default().encode_to_vec();
        let rpc = Work::decode_job(&request, &self.jobs.policy.budget)?.rpc;

        let serial = record::random_name().map_err(unavailable)?;
        let id = match request_id.as_str() {
            "" => serial.clone(),
            given => record::name(&Sha256::new().chain_update(&self.owner).chain_update(given).finalize()),
        };
        let fingerprint =
            Sha256::new().chain_update(Sha256::digest(&label)).chain_update(&request).finalize().to_vec();
        let job = Job {
            id,
            request_id,
            label,
            units,
            rpc: schema::rpc_name(&rpc.method),
            state: State::Queued.into(),
            create_time: Some(SystemTime::now().into()),
            ..Job::default()
        };
        let (owner, trace) = (self.owner.clone(), observe::current_trace());
        Ok((Record { job, owner, serial, fingerprint, trace, ..Record::default() }, request.into()))
    }

    async fn require_room(&self) -> Result<(), Status> {
        let unfinished = self.jobs.store.unfinished().await.map_err(unavailable)?;
        if unfinished < self.jobs.max_unfinished {
            return Ok(());
        }
        let message = format!("{unfinished} jobs have yet to end; try again later, or raise --max-jobs");
        Err(retry_after(Duration::from_secs(10), Code::ResourceExhausted, "TOO_MANY_JOBS", message))
    }

    async fn find(&self, id: &str) -> Result<Record, Status> {
        // Only what could be an id goes into a key, where other characters have meanings.
        if !record::is_hexadecimal(id, NAME_DIGITS) {
            return Err(not_found());
        }
        let found = self.jobs.store.read(&record::key(&self.owner, id)).await.map_err(unavailable)?;
        found.filter(|record| !record.has_expired()).ok_or_else(not_found)
    }

    /// An encoded `JobsGetResponse`, or `JobsWatchResponse`, which has the same fields.
    async fn with_result(&self, record: Record) -> Result<Vec<u8>, Status> {
        let job = proto::JobsGetResponse { job: Some(record.job.clone()), result: None }.encode_to_vec();
        if record.job.state() != State::Succeeded {
            return Ok(job);
        }
        let megabytes = RESULT_COPIES * record.result_bytes / 1_000_000;
        self.outbox.keep(self.jobs.memory.reserve(megabytes as usize).await);
        let result = self.jobs.store.result(&record).await.map_err(unavailable)?.ok_or_else(not_found)?;
        Ok([&job[..], &wire::heading(RESULT_FIELD, &result), &result].concat())
    }

    fn watch(self, id: String) -> Messages {
        let next = async |(view, id, last): (Self, String, Option<Job>)| {
            if last.as_ref().is_some_and(Job::has_ended) {
                return Ok(None);
            }
            let (mut record, mut pause) = (view.find(&id).await?, WATCH_PAUSES.0);
            while Some(&record.job) == last.as_ref() {
                tokio::time::sleep(pause).await;
                (record, pause) = (view.find(&id).await?, WATCH_PAUSES.1.min(2 * pause));
            }
            let job = record.job.clone();
            Ok(Some((view.with_result(record).await?.into(), (view, id, Some(job)))))
        };
        stream::try_unfold((self, id, None), next).boxed()
    }

    async fn list(&self, request: proto::JobsListRequest) -> Result<proto::JobsListResponse, Status> {
        let size = match usize::try_from(request.page_size) {
            Ok(0) => USUAL_PAGE,
            Ok(size) => size.min(LARGEST_PAGE),
            Err(_) => return Err(Error::invalid("page_size", "must not be negative").into()),
        };
        let state = State::try_from(request.state).map_err(|_| Error::invalid("state", "is not a state"))?;
        let token = request.page_token;
        if !token.is_empty() && !record::is_hexadecimal(&token, TIME_DIGITS + NAME_DIGITS) {
            return Err(Error::invalid("page_token", "is not the next_page_token of a page").into());
        }
        let mut records = self.jobs.store.list(Some(&self.owner)).await.map_err(unavailable)?;
        records.retain(|record| {
            !record.has_expired()
                && (state == State::Unspecified || state == record.job.state())
                && (token.is_empty() || place(&record.job) < token)
        });
        records.sort_by_cached_key(|record| std::cmp::Reverse(place(&record.job)));

        let (mut page, mut bytes) = (proto::JobsListResponse::default(), 0);
        for mut record in records {
            if page.jobs.len() == size || bytes > PAGE_BYTES {
                page.next_page_token = page.jobs.last().map(place).unwrap_or_default();
                break;
            }
            record.drop_preview();
            bytes += record.job.encoded_len();
            page.jobs.push(record.job);
        }
        Ok(page)
    }

    async fn cancel(&self, found: &Record) -> anyhow::Result<Option<Record>> {
        let cancel = |record: &mut Record| {
            let is_live = !record.job.has_ended();
            if is_live {
                record.end(State::Cancelled, self.jobs.policy.retention);
            }
            is_live
        };
        self.jobs.store.amend(&found.key(), None, cancel).await
    }

    /// Cancels first, after which no worker writes the record again. Nor can one where the store is too full for that.
    async fn delete(&self, id: &str) -> Result<proto::JobsDeleteResponse, Status> {
        let found = self.find(id).await?;
        if let Err(error) = self.cancel(&found).await
            && !is_full(&error)
        {
            return Err(unavailable(error));
        }
        let current = self.jobs.store.read(&found.key()).await.map_err(unavailable)?;
        if let Some(record) = current.filter(|record| record.serial == found.serial) {
            self.jobs.store.remove(&record).await.map_err(unavailable)?;
        }
        Ok(proto::JobsDeleteResponse {})
    }
}

/// Text that sorts as jobs were submitted, and so marks a place in a list that others come and go around.
fn place(job: &Job) -> String {
    let time = job.create_time.unwrap_or_default();
    format!("{:016x}{:08x}{}", time.seconds, time.nanos, job.id)
}

fn decode<M: Message + Default>(request: Bytes) -> Result<M, Error> {
    sized(request.len(), || M::decode(request)).map_err(|error| Error::invalid("request", error.to_string()))
}

fn not_found() -> Status {
    let message =
        "there is no such job; it may have expired, been deleted, or been submitted with another token";
    refusal(Code::NotFound, "JOB_NOT_FOUND", message)
}

fn unavailable(cause: anyhow::Error) -> Status {
    tracing::warn!(cause = format!("{cause:#}"), "the job store failed");
    if is_full(&cause) {
        return no_room_for("this").into();
    }
    let message = "the job store cannot be used just now; the server's log says why";
    retry_after(Duration::from_secs(1), Code::Unavailable, "STORE_UNAVAILABLE", message)
}
