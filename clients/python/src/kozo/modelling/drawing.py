"""The members of an answer as prisms with colours, ready for any host to draw."""

from __future__ import annotations

from dataclasses import dataclass

from ..colors import of_utilization
from ..messages import Message, Point, by_id, camel_case, positions, xyz
from ..units import Units
from .geometry import Axes, add, member_axes, to_global
from .sections import Loop, area, outline, section_name, shape_of


@dataclass(frozen=True)
class Solid:
    """A member, with its place, section and utilisation looked up."""

    id: str
    #: Where the member itself begins and ends, past any offsets from its nodes.
    start: Point
    end: Point
    #: Local x, y and z.
    axes: Axes
    #: Its Section message.
    section: Message
    #: Which of the shapes of Section it has, such as "pipe".
    shape: str
    #: What a drawing calls the section.
    name: str
    area: float
    #: The section's outer loop, then any hole, as (local y, local z).
    loops: list[Loop]
    #: None where the answer has none.
    utilization: float | None

    @property
    def color(self) -> tuple[float, float, float]:
        """Red, green and blue from 0 to 1: blue when idle, through green, to orange when fully used; red past that."""
        return of_utilization(self.utilization)

    def rings(self, at: Point) -> list[list[Point]]:
        """The section's loops in space, about a point such as `start`."""
        return [[add(at, to_global(self.axes, (0.0, y, z))) for y, z in loop] for loop in self.loops]


def solids(answer: Message) -> list[Solid]:
    """The members of a DesignResult, a TopologyResult or a Model, in the model's order."""
    answer = camel_case(answer)
    model = answer.get("model", answer)
    places, units, sections = positions(model), Units.of(model), by_id(model, "sections")
    used = {member["section"] for member in model["members"]}
    shapes = {
        id_: (each, shape_of(each, units)[0], section_name(each, units), area(each, units), outline(each, units))
        for id_, each in sections.items()
        if id_ in used
    }
    utilizations = answer.get("memberUtilizations") or [None] * len(model["members"])
    found = []
    for member, utilization in zip(model["members"], utilizations):
        start, end = (add(places[member[end]], xyz(member.get(f"{end}Offset"))) for end in ("start", "end"))
        axes = member_axes(member, start, end, model.get("plane"))
        found.append(Solid(member["id"], start, end, axes, *shapes[member["section"]], utilization))
    return found
