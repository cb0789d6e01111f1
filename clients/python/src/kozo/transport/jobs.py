"""The Jobs service: calls that go on after the caller has left."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Callable, Protocol

from ..errors import Cancelled, KozoError, Unavailable, from_failure
from ..messages import Message
from .base import Cancellation
from .rpcs import full_name


class Caller(Protocol):
    """What jobs need of a `Client`."""

    def call(self, rpc: str, request: Message) -> Message:
        """The response of an RPC."""

    def stream(
        self, rpc: str, request: Message, *, timeout: float | None, cancel: Cancellation | None
    ) -> Generator[Message, None, None]:
        """Each response of an RPC."""


class Jobs:
    """The jobs that a client's token can see. Reach it as `client.jobs`."""

    def __init__(self, client: Caller) -> None:
        """Calls through that client."""
        self._client = client

    def submit(self, rpc: str, request: Message, *, request_id: str = "", label: str = "") -> Message:
        """Stores a call and returns its Job. With a `request_id`, submitting again gives the same job."""
        service, _, method = full_name(rpc).partition("/")
        if service.endswith("Jobs"):
            raise KozoError(f"{rpc} computes nothing, so it cannot be a job")
        call = {method[0].lower() + method[1:]: request}
        job: Message = self._client.call("Submit", {"requestId": request_id, "label": label, "request": call})["job"]
        return job

    def get(self, id_: str) -> Message:
        """`job` as it stands, and `result` once it has succeeded."""
        return self._client.call("Get", {"id": id_})

    def watch(
        self, id_: str, *, timeout: float | None = None, cancel: Cancellation | None = None
    ) -> Generator[Message, None, None]:
        """What `get` gives, now and on each change until the job ends. Leaving does not cancel the job."""
        return self._client.stream("Watch", {"id": id_}, timeout=timeout, cancel=cancel)

    def wait(
        self,
        id_: str,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        on_progress: Callable[[Message], object] | None = None,
    ) -> Message:
        """Returns or raises what the call itself would have. `timeout` and `cancel` end the wait, not the job."""
        with closing(self.watch(id_, timeout=timeout, cancel=cancel)) as changes:
            for change in changes:
                job = change["job"]
                if job["state"] == "SUCCEEDED":
                    answer: Message = next(iter(change["result"].values()))
                    return answer
                if job["state"] == "FAILED":
                    raise from_failure(job["failure"])
                if job["state"] == "CANCELLED":
                    raise Cancelled(f"job {id_} was cancelled")
                if on_progress and "progress" in job:
                    on_progress(job["progress"])
        raise Unavailable(f"the server left before job {id_} ended: wait for it again")

    def list(self, state: str | None = None, *, page_size: int = 100) -> Iterator[Message]:
        """Every Job, or those in a state such as "RUNNING", newest first. Pages are fetched as they are needed."""
        request = {"pageSize": page_size, "state": state.upper() if state else "STATE_UNSPECIFIED"}
        while True:
            page = self._client.call("List", request)
            yield from page["jobs"]
            if not page["nextPageToken"]:
                return
            request["pageToken"] = page["nextPageToken"]

    def cancel(self, id_: str) -> Message:
        """Stops a job, and returns it."""
        job: Message = self._client.call("Cancel", {"id": id_})["job"]
        return job

    def delete(self, id_: str) -> None:
        """Removes a job and its result."""
        self._client.call("Delete", {"id": id_})
