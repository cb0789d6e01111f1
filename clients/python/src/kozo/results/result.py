"""An answer with its request: its summary, tables, picture and report."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import CallError, KozoError, Unavailable
from ..formats.files import write
from ..messages import Message, camel_case
from ..modelling.conversion import Conversion
from ..modelling.notes import Note, some
from ..modelling.sizing import describe, warnings_of
from ..transport.base import FilePath
from ..transport.client import Client
from ..transport.local import connect_or_start, local
from ..transport.rpcs import full_name
from ..units import Units
from .table import Table, formatted, write_file
from .tables import Tables


@contextmanager
def client_or_default(client: Client | None) -> Iterator[Client]:
    """A caller's client, which is left open, or else that of `connect_or_start` for the length of the block."""
    if client is None:
        with connect_or_start() as own:
            yield own
    elif isinstance(client, Client):
        yield client
    else:
        raise KozoError(f"{client!r} is not a kozo.Client")


class Result:
    """What a call returned. Printing it gives a summary with the warnings; a notebook shows its picture too."""

    def __init__(
        self,
        rpc: str,
        request: Message,
        answer: Message,
        *,
        client: Client | None = None,
        conversion: Conversion | None = None,
        progress: Sequence[Message] = (),
        notes: Iterable[Note] = (),
        title: str = "",
    ) -> None:
        """Wraps any answer. `client` draws it, and the `conversion` of its model gives groups and notes.

        `notes` are more of those, and `title` heads the report in place of the model's name.
        """
        #: The method's name, such as "Design".
        self.rpc = full_name(rpc).rpartition("/")[2]
        #: The messages, as dictionaries.
        self.request: Message = camel_case(request)
        self.answer = answer
        self._client, self._progress, self._title = client, list(progress), title
        self._groups = conversion.groups if conversion else {}
        self._notes: list[Note] = [*(conversion.notes if conversion else ()), *notes]
        self._tables = Tables(self.rpc, self.request, answer, self._groups)
        self._picture: str | None = None

    @property
    def warnings(self) -> list[str]:
        """The server's, then those about the model and the request."""
        return warnings_of({"warnings": self.answer.get("warnings", ())}, self._notes)

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        return list(self._tables.makers())

    def table(self, name: str) -> Table:
        """One of `tables`, such as "reactions" or "schedule"."""
        if name not in (makers := self._tables.makers()):
            raise KozoError(f"this {self.rpc} result has no table {name!r}: use one of {', '.join(makers)}")
        return makers[name]()

    def picture(self) -> str:
        """The structure with its real sections, as SVG."""
        if self._picture is None:
            self._picture = self._report(picture_only=True)["svg"]
        return self._picture

    def save(self, path: FilePath, *, overwrite: bool = False) -> list[Note]:
        """Writes the report (.html), the picture (.svg), or the model in any format of `kozo.write`.

        Returns the notes on what did not fit into the format.
        """
        suffix = Path(path).suffix.lower()
        if suffix not in (".html", ".htm", ".svg"):
            return list(
                write(self.answer if "model" in self.answer else self.request["model"], path, overwrite=overwrite)
            )
        if Path(path).exists() and not overwrite:
            raise KozoError(f"{path} exists: choose another name, or pass overwrite=True")
        write_file(path, (self.picture() if suffix == ".svg" else self._report(picture_only=False)["html"]).encode())
        return []

    def _report(self, picture_only: bool) -> Message:
        # A warning about the model or the request belongs in the report as much as one of the server's.
        own = [{"code": "CLIENT_NOTE", "message": str(note).partition(": ")[2]} for note in _warned(self._notes)]
        answer = {**self.answer, "warnings": [*self.answer.get("warnings", ()), *own]}

        def ask(client: Client) -> Message:
            fields = {"progress": self._progress, "title": self._title, "picture_only": picture_only}
            return client.report(self.rpc, self.request, answer, **fields)

        try:
            with client_or_default(self._client) as client:
                return ask(client)
        except KozoError as error:
            if self._client is None or (isinstance(error, CallError) and not isinstance(error, Unavailable)):
                raise
        # A result outlives the `with` block of its client. It goes to no server that its owner did not choose.
        with local() as client:
            return ask(client)

    def __repr__(self) -> str:
        """One line, and then the warnings."""
        if self.rpc in ("Design", "Topology"):
            return describe({**self.answer, "warnings": self.answer.get("warnings", ())}, self._notes)
        warnings = self.warnings
        count = f", with {len(warnings)} WARNING{'S' if len(warnings) > 1 else ''}" if warnings else ""
        return "\n".join([self._headline() + count, *warnings])

    def _headline(self) -> str:
        answer = self.answer
        if self.rpc == "CodeCheck":
            spans = answer.get("spans", ())
            failing = [span["id"] for span in spans if span.get("utilization", 2) > 1]
            verdict = "PASSES" if answer.get("passes") else f"FAILS at {some(failing)}"
            return f"{verdict}: {_counted(spans, 'span')}, utilisation {answer.get('maxUtilization', 0):.3f}"
        if self.rpc == "Modes" and answer.get("modes"):
            return f"{_counted(answer['modes'], 'mode')}, from {answer['modes'][0].get('frequency', 0):.4g} Hz"
        if self.rpc == "Buckling" and answer.get("modes"):
            return f"buckling factor {answer['modes'][0]['factor']:.4g}"
        figures = {"factor": "collapse factor", "criticalFactor": "critical factor", "damageRatio": "damage ratio"}
        for field, name in figures.items():
            if field in answer:
                return f"{name} {answer[field]:.4g}"

        model = self.request["model"]
        parts = [_counted(model.get("members", ()), "member")]
        if "totals" in answer:
            parts.append(f"{formatted(answer['totals'].get('mass', 0.0))} {Units.of(model).mass}")
        if "results" in answer:
            parts.append(_counted(answer["results"], "load"))
        return f"{self.rpc}: {', '.join(parts)}"

    def _repr_html_(self) -> str:
        summary = f'<pre style="white-space:pre-wrap">{html.escape(repr(self))}</pre>'
        try:
            picture = base64.b64encode(self.picture().encode()).decode()
        except KozoError as error:
            return f"{summary}<p>There is no picture: {html.escape(str(error))}</p>"
        return f'{summary}<img alt="The structure" style="max-width:100%" src="data:image/svg+xml;base64,{picture}">'


def _warned(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.level == "warning"]


def _counted(items: Sequence[object], noun: str) -> str:
    return f"{len(items)} {noun}{'' if len(items) == 1 else 's'}"
