"""Clients that need no server to have been started by hand."""

from __future__ import annotations

import atexit
import os
import socket
import threading
import weakref
from pathlib import Path
from typing import Literal

from ..errors import AccessDenied, CallError, InvalidArgument, ResourceExhausted
from .base import Endpoint, FilePath
from .binary import find_binary
from .client import Client
from .server_process import ServerProcess

#: In place of an address, asks for a private server.
LOCAL = "local"
# A listener on loopback accepts at once, but Windows takes two seconds to say that there is none.
_ACCEPT_SECONDS = 0.25
_ANSWER_SECONDS = 3.0

# The server that `connect_or_start` has started with each program.
_shared: dict[Path, ServerProcess] = {}
_sharing = threading.Lock()


class LocalClient(Client):
    """A client of a private server."""

    def __init__(self, server: ServerProcess, protocol: str | None, *, owns: bool) -> None:
        """One that `owns` the server ends it when it is closed or forgotten."""
        self._open(server.endpoint, protocol)
        #: The server's process id.
        self.pid = server.pid
        #: What another program needs, beside `address`, to call the server.
        self.token = server.endpoint.token
        # A stream that is still being read holds the transport, though it may not hold the client.
        self._stop = weakref.finalize(self._transport, server.stop) if owns else None

    def close(self) -> None:
        """Drops the connection, and ends a server that is this client's alone."""
        super().close()
        if self._stop:
            self._stop()


def local(binary: FilePath | None = None, *, protocol: Literal["grpc", "connect"] | None = None) -> LocalClient:
    """Starts a private server, and returns its client: `with kozo.local() as client:`.

    The server listens on a free loopback port, and takes calls only with a token made for it. It ends when the client
    is closed or this process ends, and its jobs end with it. The program is `binary`, else that in KOZO_BIN, else that
    of the add-on, of the kozo-server wheel or on PATH.
    """
    server = ServerProcess(find_binary(binary))
    try:
        return LocalClient(server, protocol, owns=True)
    except BaseException:
        server.stop()
        raise


def connect_or_start(
    address: str | None = None, *, protocol: Literal["grpc", "connect"] | None = None, binary: FilePath | None = None
) -> Client:
    """A client of the server named here or in KOZO_SERVER, else of one at the default address, else of a private one.

    The address "local" always means the private one. That is started as by `local` on first use, is shared by the
    whole process and ends with it. A named server that does not answer is an error, and is never replaced.
    """
    named = (address or "").strip() or os.environ.get("KOZO_SERVER", "").strip()
    if named != LOCAL and (named or _default_is_listening()):
        return Client(named, protocol=protocol)

    program = find_binary(binary)
    with _sharing:
        if program not in _shared or not _shared[program].running:
            _shared[program] = ServerProcess(program)
            atexit.register(_shared[program].stop)
        return LocalClient(_shared[program], protocol, owns=False)


def _default_is_listening() -> bool:
    """Whether a kozo server for this user is at the default address, which many other gRPC programs use too."""
    endpoint = Endpoint.of(None, None, None, None, None)
    try:
        socket.create_connection((endpoint.host, endpoint.port), _ACCEPT_SECONDS).close()
        Client(protocol="connect").check({}, timeout=_ANSWER_SECONDS)
    except (InvalidArgument, ResourceExhausted):
        # So kozo answers an empty model, or any call when it is busy.
        return True
    except AccessDenied:
        # A user who gave a token should hear that it is wrong. With none, the server is somebody else's.
        return endpoint.token is not None
    except (OSError, CallError):
        return False
    return True
