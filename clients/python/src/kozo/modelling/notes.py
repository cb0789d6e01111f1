"""What a conversion changed, assumed or could not carry over."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..messages import Point

Level = Literal["warning", "assumed", "changed"]

_IDS_SHOWN = 3


def some(ids: Sequence[str]) -> str:
    """The first few ids, and a count of the rest."""
    rest = len(ids) - _IDS_SHOWN
    return ", ".join(ids[:_IDS_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


@dataclass
class Note:
    """One finding, and the ids of everything that it applies to."""

    level: Level
    text: str
    ids: list[str] = field(default_factory=list)
    #: Whether the model lacks some of its source's load because of this.
    loses_load: bool = False
    #: By load case, the resultant of the forces that the model lacks because of this.
    missing: dict[str, Point] = field(default_factory=dict)

    def __str__(self) -> str:
        """One line for people."""
        return f"{self.level}: {self.text}" + (f": {len(self.ids)} ({some(self.ids)})" if self.ids else "")


class Notes:
    """Collects notes, counting those with the same text together."""

    def __init__(self) -> None:
        """Starts with none."""
        self._notes: dict[str, Note] = {}
        self._seen: set[tuple[str, str]] = set()

    def changed(self, text: str, *ids: str) -> None:
        """Something was mended, and nothing lost."""
        self._add("changed", text, ids)

    def assumed(self, text: str, *ids: str) -> None:
        """A default stands in for something that the source lacks."""
        self._add("assumed", text, ids)

    def warn(self, text: str, *ids: str) -> None:
        """Something was left out, or is doubtful."""
        self._add("warning", text, ids)

    def lose_load(self, text: str, *ids: str) -> None:
        """A load was left out, so a design for the model would be too light."""
        self.warn(text, *ids)
        self._notes[text].loses_load = True

    def leave_out(self, text: str, ids: Iterable[str], missing: dict[str, Point], lost: bool) -> None:
        """Known forces were left out. They are `lost` if the frame may have to carry them."""
        self.warn(text, *ids)
        self._notes[text].loses_load, self._notes[text].missing = lost, missing

    def once(self, level: Level, text: str, id_: str) -> None:
        """Notes something that may be found many times over, listing each id once."""
        if (text, id_) not in self._seen:
            self._seen.add((text, id_))
            self._add(level, text, [id_])

    def _add(self, level: Level, text: str, ids: Iterable[str]) -> None:
        if text not in self._notes:
            self._notes[text] = Note(level, text)
        self._notes[text].ids.extend(ids)

    def __iter__(self) -> Iterator[Note]:
        """The notes, with warnings last, where a terminal leaves them in view."""
        order = ("changed", "assumed", "warning")
        return iter(sorted(self._notes.values(), key=lambda note: order.index(note.level)))

    def __str__(self) -> str:
        """A line for each note."""
        return "\n".join(map(str, self))
