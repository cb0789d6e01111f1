"""An optimisation on another thread, for a window that must stay alive."""

from __future__ import annotations

import threading
from functools import partial
from typing import Callable

from ..messages import Message
from .base import Cancellation
from .client import Client


class Run:
    """Starts at once. A host polls it from a timer, so the host's own API is never called from the other thread."""

    def __init__(self, client: Client, request: Message, rpc: str | Callable[..., Message] = "Optimize/Design") -> None:
        """Makes the call. In place of an RPC's name it takes a function such as `kozo.design_stable`."""
        #: The latest Progress message.
        self.progress: Message | None = None
        self._cancellation = Cancellation()
        self._outcome: Message | Exception = {}
        self._thread = threading.Thread(target=self._call, args=(client, rpc, request), daemon=True)
        self._thread.start()

    def _call(self, client: Client, rpc: str | Callable[..., Message], request: Message) -> None:
        call = partial(client.call, rpc) if isinstance(rpc, str) else partial(rpc, client)
        try:
            self._outcome = call(request, cancel=self._cancellation, on_progress=self._note)
        except Exception as error:
            self._outcome = error

    def _note(self, progress: Message) -> None:
        self.progress = progress

    @property
    def done(self) -> bool:
        """Whether `result` would return at once."""
        return not self._thread.is_alive()

    def status(self) -> str:
        """A line for a progress display."""
        if self.progress is None:
            return "Waiting for the server"
        return "Iteration {iteration}: objective {objective:.5g}, utilisation {maxUtilization:.3f}".format(
            **self.progress
        )

    def cancel(self) -> None:
        """Stops the call; `result` then raises `Cancelled`."""
        self._cancellation.cancel()

    def result(self) -> Message:
        """Waits for the end, and returns or raises what the call did."""
        self._thread.join()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome
