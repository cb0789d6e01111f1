"""The checks that every request passes before it is sent, whatever the protocol."""

from __future__ import annotations

import json
from typing import Any

from ..errors import Fault, InvalidArgument, KozoError, ModelError
from ..messages import Message, check_keys

# Past some thirty years, the clocks of sockets and of gRPC overflow.
_LONGEST_TIMEOUT = 1e9
# Windows' sockets count milliseconds in 31 bits, which is 24 days. A longer timeout is as good as none.
_LONGEST_DEADLINE = 2e6


def encode(request: Message) -> bytes:
    """The JSON of a request."""
    try:
        check_keys(request)
        return json.dumps(request, allow_nan=False, separators=(",", ":"), default=_plain).encode()
    except ModelError as error:
        refusal = InvalidArgument(str(error))
        refusal.faults = [Fault(*str(error).split(": ", 1))]
    except (TypeError, ValueError, RecursionError) as error:
        refusal = InvalidArgument(f"the request must hold only text, finite numbers, lists and dicts: {error}")
    raise refusal


def deadline(timeout: float | None) -> float | None:
    """The seconds that a transport waits, or None for as long as it takes."""
    if timeout is None:
        return None
    try:
        seconds = float(timeout)
    except (TypeError, ValueError, OverflowError):
        seconds = 0.0
    if not 0 < seconds <= _LONGEST_TIMEOUT:
        raise KozoError(f"the timeout is {timeout}: give a positive number of seconds, up to 1e9, or None")
    return seconds if seconds <= _LONGEST_DEADLINE else None


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"it has a {type(value).__name__}")
    return value.tolist()
