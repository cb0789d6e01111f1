"""A server that belongs to this process: nobody else can call it, and it cannot outlive it."""

from __future__ import annotations

import os
import re
import secrets
import subprocess
import sys
import tempfile
import threading
import weakref
from pathlib import Path
from typing import IO, Any

from ..errors import Unavailable
from .base import Endpoint

# The server ends when the pipe to its standard input closes, which the system sees to even if this process is killed.
# Its jobs are in memory, so that it neither takes those of the user's own server nor leaves a file behind.
_ARGUMENTS = ("serve", "--listen", "127.0.0.1:0", "--exit-with-stdin", "--queue", ":memory:", "--log-level", "error")
# Limits pass on to it. The other settings, such as tokens and certificates, are meant for some other server.
_INHERITED = ("KOZO_MAX_", "KOZO_THREADS", "KOZO_JOB_SLOTS")
# A virus scanner may hold a new program back for many seconds.
_START_SECONDS = 60.0
_ANNOUNCEMENT = re.compile(rb"listening on 127\.0\.0\.1:(\d+)\s*")

# Ctrl-C, or a notebook's interrupt, is meant for one call and must not reach the server.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}

_lifelines: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()


class ServerProcess:
    """`kozo serve` on a free loopback port."""

    def __init__(self, binary: Path) -> None:
        """Starts it, and waits until it listens."""
        # Every user of the machine can reach the port and read the command line, but not the environment.
        token = secrets.token_urlsafe(32)
        environment = {
            name: value
            for name, value in os.environ.items()
            if name.startswith(_INHERITED) or not name.startswith("KOZO_")
        }
        self._parent = os.getpid()
        try:
            # A pipe that nobody empties would in time block the server.
            with tempfile.TemporaryFile() as log:
                self._process = subprocess.Popen(
                    [os.fspath(binary), *_ARGUMENTS],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env={**environment, "KOZO_TOKENS": token},
                    **_APART,
                )
                port = self._await_port()
                if port is None:
                    log.seek(0)
                    raise Unavailable(f"{binary} did not start: {self._cause(log.read())}")
        except OSError as error:
            raise Unavailable(f"cannot run {binary}: {error.strerror or error}") from error
        self.endpoint = Endpoint("127.0.0.1", port, False, token, None, None, None)
        self.pid = self._process.pid

    def _await_port(self) -> int | None:
        """The port that the server announces. One that announces none is stopped."""
        assert self._process.stdin and self._process.stdout
        _lifelines.add(self._process.stdin)
        patience = threading.Timer(_START_SECONDS, self._process.kill)
        patience.start()
        announced = None
        try:
            with self._process.stdout as output:
                announced = _ANNOUNCEMENT.fullmatch(output.readline())
        finally:
            patience.cancel()
            if announced is None:
                self.stop()
        return int(announced[1]) if announced else None

    def _cause(self, log: bytes) -> str:
        said = log.decode("utf-8", "replace").strip()
        if "unexpected argument" in said:
            return "it is older than this package; install the server that goes with it"
        return said or f"it announced no port, and ended with status {self._process.returncode}"

    @property
    def running(self) -> bool:
        """Whether it is there, and is this process's own and not that of the process from which this one forked."""
        return os.getpid() == self._parent and self._process.poll() is None

    def stop(self) -> None:
        """Ends it at once, with its calls and jobs. It holds nothing that would need saving."""
        assert self._process.stdin
        # Where the program is a wrapper, only the pipe reaches the server itself.
        self._process.stdin.close()
        if self.running:
            self._process.kill()
            self._process.wait()


def _release_lifelines() -> None:
    """A forked process must not keep its parent's servers alive by holding their pipes."""
    for pipe in list(_lifelines):
        pipe.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_release_lifelines)
