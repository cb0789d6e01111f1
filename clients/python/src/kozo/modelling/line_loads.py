"""Puts the line loads of the options on members."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from ..errors import ModelError
from ..messages import Message, Point, by_id, positions, vector
from .cases import load_case
from .conversion import Conversion
from .geometry import as_point, between, clamp, fraction_along, member_ends, scale
from .notes import Notes
from .options import LineLoad
from .places import matching_members, region_points

# Positions are kept to this many decimals.
_DECIMALS = 12
# The point moments that stand for a distributed one.
_MOMENTS = 16


def add_line_load(load: LineLoad, conversion: Conversion, tolerance: float) -> list[Message]:
    """Returns the members that it is on. Twins between the same nodes share it."""
    intensity = as_point(load.intensity)
    if points := region_points(load.on):
        if len(points) < 2:
            raise ModelError("a line load needs two points or more")
        model = conversion.model
        stretches = [each for a, b in zip(points, points[1:]) for each in _along(a, b, model, tolerance)]
    else:
        stretches = [(member, 0.0, 1.0) for member in matching_members(str(load.on), conversion, tolerance)]

    members = {member["id"]: member for member, _, _ in stretches}
    twins = Counter(map(_ends, members.values()))
    places = positions(conversion.model)
    entries = load_case(conversion.model, load.case).setdefault("distributed", [])
    for member, first, last in stretches:
        # Rigid arms take no load, so the member between them takes theirs.
        stretch = math.dist(places[member["start"]], places[member["end"]]) / math.dist(*member_ends(member, places))
        entry = {"member": member["id"], "intensity": vector(scale(intensity, stretch / twins[_ends(member)]))}
        if (first, last) != (0, 1):
            entry.update(startPosition=first, endPosition=last)
        if load.projected:
            entry["projected"] = True
        entries.append(entry)
    return list(members.values())


def _ends(member: Message) -> frozenset[str]:
    return frozenset((member["start"], member["end"]))


def _along(a: Point, b: Point, model: Message, tolerance: float) -> Iterator[tuple[Message, float, float]]:
    """The stretch of each member that lies between two points. The members must cover the whole way."""
    length, places = math.dist(a, b), positions(model)
    if length <= tolerance:
        raise ModelError("a line load's points must be apart")
    covered = {}
    for member in model["members"]:
        ends = places[member["start"]], places[member["end"]]
        if all(math.dist(end, between(a, b, fraction_along(a, b, end))) <= tolerance for end in ends):
            first, last = sorted(round(clamp(fraction_along(*ends, point)), _DECIMALS) for point in (a, b))
            if first < last:
                covered[_ends(member)] = (last - first) * math.dist(*ends)
                yield member, first, last
    if (bare := length - sum(covered.values())) > 2 * tolerance:
        way = " to ".join("({:g}, {:g}, {:g})".format(*point) for point in (a, b))
        raise ModelError(f"no member lies under {bare:.4g} {model['units']['length']} of the line load from {way}")


def lumped_moments(
    first: float, last: float, at_first: Point, at_last: Point, length: float
) -> Iterator[tuple[float, Point]]:
    """Positions and point moments with the total of a moment per length, between two positions on a member."""
    for share in ((step + 0.5) / _MOMENTS for step in range(_MOMENTS)):
        moment = scale(between(at_first, at_last, share), length * (last - first) / _MOMENTS)
        yield round(first + share * (last - first), _DECIMALS), moment


def let_bars_bend(model: Message, loaded: Iterable[Message], are_meant: bool, notes: Notes) -> None:
    """A bar that is loaded along its length becomes a beam with hinges, unless bars `are_meant`."""
    sections = by_id(model, "sections")
    for member in {member["id"]: member for member in loaded if member["kind"] == "BAR"}.values():
        section = sections.get(member["section"], {})
        if are_meant or member.get("sense") or ("properties" in section and not section["properties"].get("iy")):
            notes.warn("bars loaded along their length, whose bending is not checked", member["id"])
        else:
            member.update(kind="BEAM", startReleases=["RY", "RZ"], endReleases=["RY", "RZ"])
            notes.changed("bars loaded along their length become beams with hinges", member["id"])
