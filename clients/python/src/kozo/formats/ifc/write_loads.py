"""The load cases and combinations of a new file. Its units are the model's, so numbers go in as they are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Callable

from ...messages import DOFS, Message, Point, xyz
from ...modelling.drawing import Solid
from ...modelling.geometry import between, cross, dot, scale, unit
from ...modelling.notes import Notes
from ...modelling.sections import bounds
from .authoring import Author
from .frames import Frame
from .storage import Entity

_UNKNOWN: Message = {"ActionType": "NOTDEFINED", "ActionSource": "NOTDEFINED", "Coefficient": 1.0}


@dataclass
class Items:
    """What loads can act on, by id."""

    placement: Entity
    nodes: dict[str, Entity] = field(default_factory=dict)
    members: dict[str, tuple[Entity, Solid]] = field(default_factory=dict)
    #: Each with its normal.
    panels: dict[str, tuple[Entity, Point]] = field(default_factory=dict)


def add_loads(author: Author, model: Message, items: Items, notes: Notes) -> list[Entity]:
    """Writes the model's loads, and returns their groups."""
    actions, groups = _Actions(author, items), {}
    for case in model.get("loadCases", ()):
        group = author.rooted("IfcStructuralLoadCase", Name=case["id"], PredefinedType="LOAD_CASE", **_UNKNOWN)
        group.SelfWeightCoefficients = xyz(case.get("selfWeight"))
        author.group(group, list(actions.of(case)))
        groups[case["id"]] = group
    for combination in model.get("combinations", ()):
        id_, factors = combination["id"], combination.get("factors", {})
        if not factors.keys() <= groups.keys():
            notes.warn("combinations left out with their seismic cases", id_)
            continue
        group = author.rooted("IfcStructuralLoadGroup", Name=id_, PredefinedType="LOAD_COMBINATION", **_UNKNOWN)
        for case, factor in factors.items():
            related = {"RelatedObjects": [groups[case]], "RelatingGroup": group}
            author.rooted("IfcRelAssignsToGroupByFactor", None, Factor=float(factor), **related)
        groups[id_] = group
    return list(groups.values())


class _Actions:
    def __init__(self, author: Author, items: Items) -> None:
        self._author, self._items, self._new = author, items, author.new

    def of(self, case: Message) -> Iterator[Entity]:
        """An action for each entry of a LoadCase."""
        yield from map(self._nodal, case.get("nodal", ()))
        yield from map(self._settlement, case.get("settlements", ()))
        yield from map(self._point, case.get("point", ()))
        yield from map(self._distributed, case.get("distributed", ()))
        yield from map(self._temperature, case.get("temperatures", ()))
        for pressure in case.get("pressures", ()):
            yield from self._pressures(pressure)

    def _act(self, kind: str, target: Entity, applied: Entity, local: bool = False, **attributes: object) -> Entity:
        axes = "LOCAL_COORDS" if local else "GLOBAL_COORDS"
        rooted = self._author.rooted
        action = rooted(f"IfcStructural{kind}Action", None, AppliedLoad=applied, GlobalOrLocal=axes, **attributes)
        rooted("IfcRelConnectsStructuralActivity", RelatingElement=target, RelatedStructuralActivity=action)
        return action

    def _single(self, load: Message) -> Entity:
        return self._new("IfcStructuralLoadSingleForce", None, *xyz(load.get("force")), *xyz(load.get("moment")))

    def _nodal(self, load: Message) -> Entity:
        return self._act("Point", self._items.nodes[load["node"]], self._single(load))

    def _settlement(self, load: Message) -> Entity:
        values = [float(load.get("value", 0)) if dof == load["dof"] else None for dof in DOFS]
        applied = self._new("IfcStructuralLoadSingleDisplacement", None, *values)
        node = self._items.nodes[load["node"]]
        return self._act("Point", node, applied, local=bool(node.ConditionCoordinateSystem))

    def _point(self, load: Message) -> Entity:
        member, solid = self._items.members[load["member"]]
        vertex = self._author.vertex(Frame(), between(solid.start, solid.end, load.get("position", 0)))
        place = {"ObjectPlacement": self._items.placement, "Representation": self._author.topology([vertex])}
        return self._act("Point", member, self._single(load), bool(load.get("local")), **place)

    def _temperature(self, load: Message) -> Entity:
        """IFC gives a gradient as the difference between opposite faces."""
        member, solid = self._items.members[load["member"]]
        left, right, bottom, top = bounds(solid.loops)
        across = load.get("gradientY", 0) * (right - left), load.get("gradientZ", 0) * (top - bottom)
        values = float(load.get("change", 0)), *(difference or None for difference in across)
        applied = self._new("IfcStructuralLoadTemperature", None, *values)
        return self._act("Curve", member, applied, local=any(across), PredefinedType="CONST")

    def _distributed(self, load: Message) -> Entity:
        member, solid = self._items.members[load["member"]]
        ends = [xyz(load.get("intensity")), xyz(load.get("endIntensity", load.get("intensity")))]
        local, measure = bool(load.get("local")), "TRUE_LENGTH"
        if load.get("projected") and not local:
            ends, measure = _projected(ends, lambda along: math.hypot(*cross(solid.axes[0], along)))
        length = math.dist(solid.start, solid.end)
        locations = [[length * load.get("startPosition", 0)], [length * load.get("endPosition", 1)]]
        forces = [self._new("IfcStructuralLoadLinearForce", None, *each) for each in ends]
        applied = self._new("IfcStructuralLoadConfiguration", None, forces, locations)
        return self._act("Curve", member, applied, local, PredefinedType="LINEAR", ProjectedOrTrue=measure)

    def _pressures(self, load: Message) -> Iterator[Entity]:
        """One action for its global part, and one for that along the normal."""
        panel, normal = self._items.panels[load["panel"]]
        intensities, measure = [xyz(load.get("intensity"))], "TRUE_LENGTH"
        if load.get("projected"):
            intensities, measure = _projected(intensities, lambda along: abs(dot(normal, along)))
        for intensity, how in ((intensities[0], measure), (scale(normal, load.get("normal", 0.0)), "TRUE_LENGTH")):
            if any(intensity):
                applied = self._new("IfcStructuralLoadPlanarForce", None, *intensity)
                yield self._act("Planar", panel, applied, PredefinedType="CONST", ProjectedOrTrue=how)


def _projected(intensities: list[Point], seen: Callable[[Point], float]) -> tuple[list[Point], str]:
    """IFC projects each component by itself, so a load along no one global axis is written at its true intensity.

    `seen` gives the share of a length or an area that is seen along a direction.
    """
    if sum(map(any, zip(*intensities))) <= 1:
        return intensities, "PROJECTED_LENGTH"
    return [scale(each, seen(unit(each))) if any(each) else each for each in intensities], "TRUE_LENGTH"
