"""What can go wrong, with the ids that a plugin should highlight."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

#: gRPC's status codes, by number.
CODES = (
    *("OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND", "ALREADY_EXISTS"),
    *("PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION", "ABORTED", "OUT_OF_RANGE"),
    *("UNIMPLEMENTED", "INTERNAL", "UNAVAILABLE", "DATA_LOSS", "UNAUTHENTICATED"),
)


class KozoError(Exception):
    """Anything that this package raises on purpose."""

    #: Ids to highlight.
    nodes: Sequence[str] = ()
    members: Sequence[str] = ()


class ModelError(KozoError):
    """Lines, options or a file cannot be made into a model, or a model into a file."""


class Fault(NamedTuple):
    """One thing wrong with a request."""

    field: str
    description: str


class CallError(KozoError):
    """A call failed. The codes that a caller can act on have subclasses."""

    #: The gRPC status code's name.
    code = "UNKNOWN"
    #: Stable, for programs: "MECHANISM".
    reason = ""
    faults: Sequence[Fault] = ()
    #: Seconds after which the same call may succeed.
    retry_after: float | None = None


class InvalidArgument(CallError):
    """The request is malformed; `faults` lists why."""

    code = "INVALID_ARGUMENT"


class FailedPrecondition(CallError):
    """The structure has no such answer: it is a mechanism, say."""

    code = "FAILED_PRECONDITION"


class ResourceExhausted(CallError):
    """The request is past a limit of the server or, where `retry_after` is set, the server is busy."""

    code = "RESOURCE_EXHAUSTED"


class Cancelled(CallError):
    """The call or the job was cancelled."""

    code = "CANCELLED"


class DeadlineExceeded(CallError):
    """The timeout passed."""

    code = "DEADLINE_EXCEEDED"


class Unavailable(CallError):
    """No server answered, or the connection was lost."""

    code = "UNAVAILABLE"


class NotFound(CallError):
    """There is no such job."""

    code = "NOT_FOUND"


class AccessDenied(CallError):
    """The server does not accept the token, or the name by which it was called."""

    code = "UNAUTHENTICATED"


_CLASSES = {kind.code: kind for kind in CallError.__subclasses__()} | {"PERMISSION_DENIED": AccessDenied}


def from_status(code: str, message: str, details: Mapping[str, Any]) -> CallError:
    """The exception for a status. `details` holds the JSON of its `google.rpc` messages, by full name."""
    error = _CLASSES.get(code, CallError)(message)
    info = details.get("google.rpc.ErrorInfo") or {}
    error.code, error.reason = code, info.get("reason", "")
    error.nodes, error.members = (json.loads(info.get("metadata", {}).get(key, "[]")) for key in ("nodes", "members"))
    error.faults = _faults((details.get("google.rpc.BadRequest") or {}).get("fieldViolations", ()))
    if delay := (details.get("google.rpc.RetryInfo") or {}).get("retryDelay"):
        error.retry_after = float(delay.rstrip("s"))
    return error


def from_failure(failure: Mapping[str, Any]) -> CallError:
    """The exception for a job's Failure message."""
    error = from_status(CODES[failure["code"]], failure["message"], {})
    error.reason, error.nodes, error.members = failure["reason"], failure["nodes"], failure["members"]
    error.faults = _faults(failure["faults"])
    return error


def _faults(faults: Sequence[Mapping[str, str]]) -> list[Fault]:
    return [Fault(fault.get("field", ""), fault.get("description", "")) for fault in faults]
