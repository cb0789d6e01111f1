"""Where a member that runs through several joints is held, for a source that does not say."""

from __future__ import annotations

from collections import defaultdict

from ..messages import TRANSLATIONS, Message, Point, by_id, positions, unused_name
from .geometry import dot, fraction_along, member_axes, subtract, unit
from .notes import Notes
from .supports import support_axes

# The cosine within which a member or a support acts along an axis, and that within which a member is a column.
_ACTS, _STEEP = 0.5, 0.7


def brace_spans(model: Message, notes: Notes) -> None:
    """Restrains a span where a beam or a support holds it sideways, and ends it where it is held both ways."""
    joints = _Joints(model)
    members, places = by_id(model, "members"), positions(model)
    taken = set(by_id(model, "spans"))
    spans = []
    for span in model.get("spans", ()):
        runs: list[list[Message]] = [[]]
        sideways = set()
        for id_ in span["members"]:
            runs[-1].append(members[id_])
            across, upright = joints.holds(members[id_], span["members"])
            if id_ != span["members"][-1] and across:
                sideways.add(members[id_]["end"])
                runs += [[]] if upright else []
        if sideways:
            text = "members taken as held sideways and against twist where beams or supports meet them: check that"
            notes.warn(text, span["id"])

        for run in runs:
            own: Message = {"id": span["id"] if len(runs) == 1 else unused_name(run[0]["id"], taken)}
            own["members"] = [member["id"] for member in run]
            ends = places[run[0]["start"]], places[run[-1]["end"]]
            if held := [fraction_along(*ends, places[each["end"]]) for each in run[:-1] if each["end"] in sideways]:
                own["restraints"] = held
            taken.add(own["id"])
            spans.append(own)
    if spans:
        model["spans"] = spans


class _Joints:
    """What meets at each node."""

    def __init__(self, model: Message) -> None:
        self._places, self._plane = positions(model), model.get("plane")
        self._supports = {each["node"]: each for each in model.get("supports", ())}
        self._meeting: dict[str, list[tuple[Message, str]]] = defaultdict(list)
        for member in model["members"]:
            self._meeting[member["start"]].append((member, member["end"]))
            self._meeting[member["end"]].append((member, member["start"]))

    def holds(self, member: Message, own: list[str]) -> tuple[bool, bool]:
        """Whether a member's end is held along its local y, and along its local z, by more than its `own` span."""
        node = member["end"]
        x, y, z = member_axes(member, self._places[member["start"]], self._places[node], self._plane)
        ways: list[Point] = []
        for other, far in self._meeting[node]:
            is_anchored = len(self._meeting[far]) > 1 or far in self._supports
            way = unit(subtract(self._places[far], self._places[node]))
            # A post that stands on a girder loads it, and does not hold it.
            stands_on_it = way[2] > _STEEP and abs(x[2]) < _STEEP
            if other["id"] not in own and other["kind"] == "BEAM" and is_anchored and not stands_on_it:
                ways.append(way)
        if support := self._supports.get(node):
            axes = support_axes(support, self._plane)
            ways += [axis for dof, axis in zip(TRANSLATIONS, axes) if dof in support["fixed"]]

        # A member's two axes need two different holds, which one skew beam is not.
        across, upright = ([way for way in ways if _is_mainly(way, axis, other)] for axis, other in ((y, z), (z, y)))
        return bool(across), bool(upright)


def _is_mainly(way: Point, axis: Point, other: Point) -> bool:
    return abs(dot(way, axis)) > max(_ACTS, 2 * abs(dot(way, other)))
