"""Gathers many small forces on members into a few loads."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from ...messages import Message, Point, vector
from ..geometry import between, clamp, fraction_along, member_ends, scale
from ..ledger import Forces, accumulate
from .framing import Carrier, Framing

# A member's load is uniform over each of at most this many steps, which are no shorter than this many metres.
_STEPS, _SHORTEST_STEP = 12, 0.25
# Positions are kept to this many decimals.
_DECIMALS = 6
# Steps whose loads agree to this share are one.
_SAME = 1e-9


class MemberLoads:
    """Forces along members, and at points of them."""

    def __init__(self, framing: Framing) -> None:
        """Starts with none."""
        self._framing = framing
        self._members: dict[str, Message] = {}
        self._steps: dict[str, list[dict[str, Point]]] = {}
        self._points: dict[tuple[str, float], dict[str, Point]] = defaultdict(dict)

    def _ends(self, member: Message) -> tuple[Point, Point]:
        return self._framing.places[member["start"]], self._framing.places[member["end"]]

    def add(self, carrier: Carrier, first: Point, last: Point, forces: Forces) -> None:
        """Spreads forces evenly between the carrier's points that are nearest to two others. Twins share them."""
        first, last, share = carrier.nearest(first), carrier.nearest(last), 1 / len(carrier.members)
        for member in carrier.members:
            id_, (start, end) = member["id"], self._ends(member)
            self._members[id_] = member
            low, high = sorted(round(clamp(fraction_along(start, end, point)), _DECIMALS) for point in (first, last))
            if low == high:
                accumulate(self._points[id_, low], forces, share)
                continue
            if id_ not in self._steps:
                count = min(_STEPS, math.ceil(math.dist(start, end) / (_SHORTEST_STEP * self._framing.metre)))
                self._steps[id_] = [{} for _ in range(count)]
            steps = self._steps[id_]
            for step in range(int(low * len(steps)), math.ceil(high * len(steps))):
                overlap = min(high, (step + 1) / len(steps)) - max(low, step / len(steps))
                accumulate(steps[step], forces, share * overlap / (high - low))

    def entries(self) -> Iterator[tuple[str, str, Message]]:
        """Each load's case, the name of its list in a LoadCase, and its message."""
        for (id_, position), forces in self._points.items():
            for case, force in forces.items():
                if position in (0, 1):
                    node = self._members[id_]["end" if position else "start"]
                    yield case, "nodal", {"node": node, "force": vector(force)}
                else:
                    yield case, "point", {"member": id_, "position": position, "force": vector(force)}
        for id_, steps in self._steps.items():
            per_length = len(steps) / math.dist(*member_ends(self._members[id_], self._framing.places))
            for case in dict.fromkeys(case for step in steps for case in step):
                for first, last, force in _runs([step.get(case, (0.0, 0.0, 0.0)) for step in steps]):
                    extent = {"startPosition": first / len(steps), "endPosition": last / len(steps)}
                    yield case, "distributed", {"member": id_, "intensity": vector(scale(force, per_length)), **extent}


def _runs(steps: list[Point]) -> Iterator[tuple[int, int, Point]]:
    """Where each run of equal steps starts and stops, and its force in a step."""
    first = 0
    for index in range(1, len(steps) + 1):
        if index == len(steps) or math.dist(steps[index], steps[first]) > _SAME * math.hypot(*steps[first]):
            if any(steps[first]):
                yield first, index, between(steps[first], steps[index - 1], 0.5)
            first = index
