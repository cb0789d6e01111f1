"""Sending and reading that end at a call's deadline, or when the server has frozen. HTTP/1.1 has no ping for that."""

from __future__ import annotations

import http.client
import io
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Callable

from .base import PING_INTERVAL, PING_TIMEOUT, Cancellation

_PART_BYTES = 1 << 16
# On Windows neither Ctrl-C nor a socket's shutdown wakes a thread that reads, so it looks up this often.
_WAKE_SECONDS = 0.25


def _within(deadline: float, seconds: float) -> float:
    """Those seconds, or the fewer that are left."""
    left = deadline - time.monotonic()
    if left <= 0:
        raise socket.timeout("the deadline has passed")
    return min(left, seconds)


def in_parts(body: bytes, channel: socket.socket, deadline: float) -> Iterator[bytes]:
    """A request in parts, each of which a server that is alive takes in good time."""
    for start in range(0, len(body), _PART_BYTES):
        channel.settimeout(_within(deadline, PING_INTERVAL + PING_TIMEOUT))
        yield body[start : start + _PART_BYTES]


class WatchedSocket(io.RawIOBase):
    """Reads from a socket, and probes the server whenever that is silent."""

    def __init__(
        self, channel: socket.socket, deadline: float, probe: Callable[[float], None], cancel: Cancellation
    ) -> None:
        """`probe` raises `socket.timeout` if the server does not answer within the seconds that it is given."""
        self._channel, self._deadline, self._probe, self._cancel = channel, deadline, probe, cancel

    def response(self) -> http.client.HTTPResponse:
        """The answer to a POST, with its headers read."""
        response = http.client.HTTPResponse(self, method="POST")  # type: ignore[arg-type]
        response.begin()
        return response

    def makefile(self, _mode: str) -> io.BufferedReader:
        """All that `HTTPResponse` asks of a socket."""
        return io.BufferedReader(self)

    def readable(self) -> bool:
        """It is."""
        return True

    def readinto(self, buffer: Any) -> int:
        """Waits for as long as the server is alive."""
        while True:
            next_probe = time.monotonic() + PING_INTERVAL
            while time.monotonic() < next_probe:
                self._channel.settimeout(_within(self._deadline, _WAKE_SECONDS))
                with suppress(socket.timeout):
                    return self._channel.recv_into(buffer)
                self._cancel.check()
            self._probe(_within(self._deadline, PING_TIMEOUT))
