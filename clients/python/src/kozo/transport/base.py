"""What the two protocols share: where a server is, and how a call is stopped."""

from __future__ import annotations

import os
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Callable, Protocol, Union
from urllib.parse import urlsplit

from ..errors import Cancelled, KozoError, Unavailable
from ..messages import Message

DEFAULT_ADDRESS = "127.0.0.1:50051"
#: A server that has been silent in a call for the first is asked whether it is there, and has the second to say so.
PING_INTERVAL, PING_TIMEOUT = 5.0, 15.0

FilePath = Union[str, "os.PathLike[str]"]


class Cancellation:
    """Stops the calls that were given it, from any thread."""

    def __init__(self) -> None:
        """Not yet cancelled."""
        self.cancelled = False
        self._lock = threading.Lock()
        self._stops: list[Callable[[], object]] = []

    def cancel(self) -> None:
        """Makes those calls raise `Cancelled`, and frees the server of them."""
        with self._lock:
            self.cancelled = True
            for stop in self._stops:
                stop()

    def check(self) -> None:
        """Raises `Cancelled` if `cancel` has been called."""
        if self.cancelled:
            raise Cancelled("the call was cancelled")

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """Within this block, `cancel` calls `stop`."""
        with self._lock:
            self.check()
            self._stops.append(stop)
        try:
            yield
        finally:
            with self._lock:
                self._stops.remove(stop)


@dataclass(frozen=True)
class Endpoint:
    """A server, and the credentials for it."""

    host: str
    port: int
    tls: bool
    token: str | None = field(repr=False)
    ca: str | None
    cert: str | None
    key: str | None

    @classmethod
    def of(
        cls, address: str | None, token: str | None, ca: FilePath | None, cert: FilePath | None, key: FilePath | None
    ) -> Endpoint:
        """Checks the settings, and takes those left out from the environment, as the `kozo` command does."""
        given = {"SERVER": address, "TOKEN": token, "CA": ca, "CERT": cert, "KEY": key}
        address, token, ca, cert, key = (
            os.fspath(value or os.environ.get(f"KOZO_{name}", "")).strip() or None for name, value in given.items()
        )
        address = address or DEFAULT_ADDRESS
        try:
            url = urlsplit(address if "://" in address else f"{'https' if ca or cert else 'http'}://{address}")
            host, port = url.hostname, url.port
        except ValueError:
            host = None
        if not host or " " in host or url.scheme not in ("http", "https") or url.path.strip("/") or url.username:
            raise KozoError(f"{address!r} is not a server's address: use HOST:PORT, or https://HOST:PORT for TLS")
        if url.scheme == "http" and (ca or cert):
            raise KozoError("certificates need an address that starts with https://")
        if bool(cert) != bool(key):
            raise KozoError("a client certificate and its key must be given together")
        if token and not (token.isascii() and token.isprintable()):
            raise KozoError("the token must be one line of ASCII text")
        for path in (ca, cert, key):
            if path and not os.path.isfile(path):
                raise KozoError(f"there is no file {path}")
        tls = url.scheme == "https"
        return cls(host, port or (443 if tls else 80), tls, token, ca, cert, key)

    @property
    def authority(self) -> str:
        """HOST:PORT."""
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def headers(self) -> dict[str, str]:
        """What every call carries."""
        return {"authorization": f"Bearer {self.token}"} if self.token else {}

    def unavailable(self, cause: object) -> Unavailable:
        """The error for a connection that failed."""
        return Unavailable(f"no answer from a kozo server at {self.authority} (`kozo serve` starts one): {cause}")


class Transport(Protocol):
    """One way to reach a server."""

    def call(
        self, rpc: str, request: bytes, streams: bool, timeout: float | None, cancel: Cancellation
    ) -> Generator[Message, None, None]:
        """Sends JSON to an RPC such as "kozo.v1.Analyze/Static", and yields its answers. Closing ends the call."""

    def close(self) -> None:
        """Drops any connection that is kept between calls."""
