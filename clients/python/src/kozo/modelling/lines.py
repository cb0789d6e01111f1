"""A model from lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..errors import ModelError
from ..messages import Message, camel_case
from ..units import Units
from .draft import Conversion, Draft
from .geometry import as_point
from .notes import Notes
from .options import Options


@dataclass(frozen=True)
class Line:
    """A drawn member."""

    start: Sequence[float]
    end: Sequence[float]
    #: Such as the CAD element's own. None: its number, counting from 1.
    id: str | None = None
    group: str = ""
    #: Further fields of its Member message, such as `section`, `kind` or `startReleases`.
    fields: Message = field(default_factory=dict)


def from_lines(
    lines: Iterable[Line | Sequence[Sequence[float]]],
    options: Options | None = None,
    sections: Sequence[Message] = (),
    materials: Sequence[Message] = (),
) -> Conversion:
    """Connects lines, or pairs of points, into a model. A line's `fields` may name `sections` and `materials`."""
    options = options or Options()
    units = Units(options.length_unit or "m", options.force_unit or "N", options.mass_unit or "kg")
    draft = Draft(units, options, Notes())
    draft.model.update(sections=camel_case(list(sections)), materials=camel_case(list(materials)))
    for number, line in enumerate(lines, 1):
        if not isinstance(line, Line):
            if len(line) != 2:
                raise ModelError(f"line {number} is not a pair of points")
            line = Line(line[0], line[1])
        start, end = draft.node(as_point(line.start)), draft.node(as_point(line.end))
        draft.member(line.id or str(number), start, end, line.group, camel_case(line.fields))
    return draft.finish(may_be_plane=True)
