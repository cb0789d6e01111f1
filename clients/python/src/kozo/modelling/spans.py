"""Joins the beams that a line was split into as one Span, the physical member that a design code sees."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..messages import Message, by_id, positions, unused_name
from .geometry import cross, subtract, unit

# In radians. Beams that turn more than this from the first of a run are not in line with it.
_IN_LINE = 0.01


def spans_of(model: Message, parts: Mapping[str, list[str]]) -> list[Message]:
    """A span has its line's id. A line that bends has one for each straight run of several beams."""
    members, places = by_id(model, "members"), positions(model)

    def continues(run: list[Message], member: Message) -> bool:
        first, this = (unit(subtract(places[each["end"]], places[each["start"]])) for each in (run[0], member))
        straight = math.hypot(*cross(first, this)) <= _IN_LINE and math.dist(first, this) < 1
        return straight and run[-1]["end"] == member["start"]

    spans: dict[str, Message] = {}
    for id_, ids in parts.items():
        if len(ids) < 2 or any(members[each]["kind"] != "BEAM" for each in ids):
            continue
        runs = [[members[ids[0]]]]
        for member in (members[each] for each in ids[1:]):
            if continues(runs[-1], member):
                runs[-1].append(member)
            else:
                runs.append([member])
        for run in runs:
            if len(run) > 1:
                name = unused_name(id_ if len(runs) == 1 else run[0]["id"], spans)
                spans[name] = {"id": name, "members": [member["id"] for member in run]}
    return list(spans.values())
