"""A task or a report on another thread, on the server that a host names or on a private one."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..errors import KozoError
from ..messages import Message
from ..transport.background import Run
from ..transport.client import Client
from ..transport.local import connect_or_start
from .outcome import Outcome
from .study import Study
from .tasks import perform


def client_for(server: str | None, program: str | None = None) -> Client:
    """As `kozo.connect_or_start`, but never over gRPC, which a host's own protobuf is often too old for."""
    return connect_or_start(server, protocol="connect", binary=program or None)


def write_report(
    client: Client, outcome: Outcome, path: str | os.PathLike[str], title: str = "", **controls: Any
) -> Message:
    """Writes the server's report as one HTML page, with the study's own warnings among the answer's."""
    own = [str(note).removeprefix("warning: ") for note in outcome.notes if note.level == "warning"]
    warnings = outcome.warnings + [{"code": "STUDY", "message": message} for message in dict.fromkeys(own)]
    answer = {**outcome.answer, "warnings": warnings}
    report = client.report(outcome.rpc, outcome.request, answer, progress=outcome.progress, title=title, **controls)
    try:
        Path(path).write_text(report["html"], encoding="utf-8")
    except OSError as error:
        raise KozoError(f"the report cannot be written to {os.fspath(path)}: {error.strerror}") from error
    return report


class Job(Run):
    """One of `TASKS`, which starts at once."""

    def __init__(self, client: Client, study: Study, task: str) -> None:
        """The study must hold no object of the host, since another thread reads it."""
        self._performed: list[Outcome] = []

        def work(client: Client, _request: Message, **controls: Any) -> Message:
            self._performed.append(perform(client, study, task, **controls))
            return self._performed[0].answer

        super().__init__(client, {}, work)

    def outcome(self) -> Outcome:
        """Waits for the end, and returns or raises what `perform` did."""
        self.result()
        return self._performed[0]


def start_report(client: Client, outcome: Outcome, path: str, title: str) -> Run:
    """`write_report` on another thread."""

    def work(client: Client, _request: Message, **controls: Any) -> Message:
        return write_report(client, outcome, path, title, cancel=controls["cancel"])

    return Run(client, {}, work)
