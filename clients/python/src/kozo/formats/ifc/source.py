"""An open file, and what is known about it while it is read."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...messages import Message, Point, vector
from ...modelling.draft import Draft
from ...modelling.geometry import Axes
from ...modelling.notes import Notes
from ...modelling.options import Options
from .frames import Frame, placed
from .materials import Makeup, Materials
from .profiles import Profile, Profiles
from .scales import LENGTH, Scales
from .storage import Entity, identity, instances, load

# Directions and angles are kept to this many decimals, which turns 6e-17 into 0.
_DECIMALS = 12
# The cardinal points that put the axis through the middle of the profile.
_CENTRED = (None, 0, 5, 10)


@dataclass
class Element:
    """What a member was read from."""

    entity: Entity
    frame: Frame
    makeup: Makeup
    profile: Profile | None
    #: The ends of its edge or axis, before it was joined to anything.
    start: Point
    end: Point
    #: Its local axes in IFC, which the profile may be turned from.
    axes: Axes
    #: Physical elements: the ends of the line through the body's centroid.
    body: tuple[Point, Point] | None = None


class Source:
    """A file with its units, catalogues and the draft that it fills."""

    def __init__(self, path: Path, options: Options, file: Entity = None) -> None:
        """Opens the file, unless it is given because it is open already."""
        self.notes = Notes()
        self.options = options
        self.file = load(path, self.notes) if file is None else file
        self.scales = Scales(self.file, options, self.notes)
        self.profiles = Profiles(self.file, self.scales, self.notes)
        self.materials = Materials(self.file, self.scales, self.notes)
        self.draft = Draft(self.scales.units, options, self.notes, path.stem)
        self.world = Frame.scaled(*[self.scales.factor(LENGTH)] * 3)
        #: The frame of objects that have no placement, whose axes are those of global loads.
        self.shared = self.world
        #: By the id of the member that each became.
        self.elements: dict[str, Element] = {}
        #: The `physical.Assembly`, if the physical elements were read.
        self.assembly: Any = None

    def frame(self, product: Entity) -> Frame:
        """Where a product stands."""
        return placed(product.ObjectPlacement, self.world) if product.ObjectPlacement else self.shared

    def fields(self, element: Element) -> Message:
        """The section, material and orientation of an element's Member message."""
        fields: Message = {"up": vector([round(part, _DECIMALS) for part in element.axes[2]])}
        if element.makeup.material:
            fields["material"] = self.materials.of(element.makeup.material)
        if element.profile:
            fields["section"] = element.profile.section["id"]
            if roll := round(math.degrees(element.profile.turn), _DECIMALS - 3):
                fields["rollDegrees"] = roll
        return fields

    def may_bend(self, member: Message) -> bool:
        """Whether a bar could be a beam with hinges."""
        section = self.profiles.sections.get(member.get("section", ""), {})
        return "sense" not in member and ("properties" not in section or "iy" in section["properties"])

    def weight_of(self, entity: Entity, thickness: float) -> float:
        """The weight per area of a slab or a wall."""
        return self.materials.weight_of(entity, thickness)

    def count_left_out(self, what: dict[str, str]) -> None:
        """Warns of the instances of each class, under its description."""
        for class_, description in what.items():
            for entity in instances(self.file, class_):
                self.notes.warn(f"{description} left out", identity(entity))


def is_off_centre(element: Element) -> bool:
    """Whether a cardinal point or the profile's own position sets the section beside the element's line."""
    offset = math.hypot(*element.profile.centroid) if element.profile else 0.0
    return element.makeup.cardinal_point not in _CENTRED or offset > 1e-6 * math.dist(element.start, element.end)
