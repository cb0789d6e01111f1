"""IFC profiles as sections."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...messages import Message, unused_name
from ...modelling import sections
from ...modelling.notes import Notes
from ...modelling.profiles import built_in
from ...modelling.sections import Loop
from . import names
from .profile_geometry import QUARTER, Drawn, area_of, geometry_of, is_wide, outlined, strong_axis, transposed
from .profile_geometry import SHAPES as SHAPES
from .scales import AREA, INERTIA, LENGTH, SECTION_MODULUS, Scales
from .shapes import plate_direction
from .storage import Entity, instances

#: For each field of Section.Properties: its quantity, and its names in a file, of which the least value counts.
PROPERTIES = {
    "area": (AREA, ["CrossSectionArea"]),
    "iy": (INERTIA, ["MomentOfInertiaY"]),
    "iz": (INERTIA, ["MomentOfInertiaZ"]),
    "torsionConstant": (INERTIA, ["TorsionalConstantX"]),
    "wy": (SECTION_MODULUS, ["MinimumSectionModulusY", "MaximumSectionModulusY"]),
    "wz": (SECTION_MODULUS, ["MinimumSectionModulusZ", "MaximumSectionModulusZ"]),
}
# Tables and dimensions differ by fillets and rounding; more than this share is a wrong unit or a wrong profile.
_DISAGREEMENT = 0.1
# An outline is a shape if no more than this share of its area differs; sloping flanges and lips exceed it.
# A name vouches for more.
_MISFIT, _NAMED_MISFIT = 0.02, 0.05
# Principal axes within this many radians of the plates lie along them.
_ALONG_PLATES = 0.03
_CROSSWISE = {"iy": "iz", "iz": "iy", "wy": "wz", "wz": "wy"}


@dataclass(frozen=True)
class Profile:
    """A section, and how it lies in the plane of its IFC profile. Lengths are the model's."""

    section: Message
    #: About the centroid, in the section's own axes. Empty where the file gives only numbers.
    loops: list[Loop]
    centroid: tuple[float, float] = (0.0, 0.0)
    #: From the profile's x to the section's y, anticlockwise.
    turn: float = 0.0
    #: Whether the section's y points the other way, so that it is seen from the member's other end.
    mirrored: bool = False


def property_values(holder: Entity) -> dict[str, tuple[float, Entity]]:
    """The numbers in a set of material or profile properties, with any unit of their own, by lower-case name."""
    listed = getattr(holder, "Properties", None) or getattr(holder, "ExtendedProperties", None)
    if listed:
        single = [each for each in listed if each.is_a("IfcPropertySingleValue") and each.NominalValue is not None]
        found = [(each.Name, each.NominalValue.wrappedValue, each.Unit) for each in single]
    else:
        found = [(name, value, None) for name, value in holder.get_info().items() if name != "id"]
    return {name.lower(): (value, unit) for name, value, unit in found if type(value) in (int, float)}


class Profiles:
    """Reads each profile once, and lists the distinct sections."""

    def __init__(self, file: Entity, scales: Scales, notes: Notes) -> None:
        """Gathers the stated properties."""
        self._scales, self._notes, self._units = scales, notes, scales.units
        self._drawn: dict[tuple[int, float], Drawn | None] = {}
        self._read: dict[tuple[int, float, tuple[str, ...], bool], Profile | None] = {}
        self._by_name: dict[str, list[Message]] = {}
        self._stated: dict[int, dict[str, tuple[float, Entity]]] = {}
        #: The ids of sections whose torsion constant comes from their outline.
        self.estimated: set[str] = set()
        #: By id.
        self.sections: dict[str, Message] = {}
        for holder in instances(file, "IfcProfileProperties"):
            self._stated.setdefault((holder.ProfileDefinition or holder).id(), {}).update(property_values(holder))

    def of(self, entity: Entity, stretch: float = 1.0, owner: Entity = None, body: bool = False) -> Profile | None:
        """For an IfcProfileDef, or IFC2X3 profile properties that stand alone. None if it says too little.

        The names of the `owner` and its type may tell the profile. That of a `body` may come back mirrored.
        """
        drawing = (entity.id(), round(stretch, 9))
        if drawing not in self._drawn:
            self._drawn[drawing] = geometry_of(entity, stretch * self._scales.factor(LENGTH))
        labels = _own_names(entity)
        named = names.named_in([*labels, *_owner_names(owner)])
        key = (*drawing, named, body)
        if key not in self._read:
            name, stated = str(next(filter(None, labels), entity.is_a())), self._stated_properties(entity)
            drawn = self._drawn[drawing]
            self._read[key] = (
                self._of_drawn(drawn, name, named, stated, body) if drawn else self._of_numbers(name, named, stated)
            )
        return self._read[key]

    def named_by(self, owner: Entity) -> Profile | None:
        """For an element that has no profile but in its name, or its type's."""
        named = names.named_in(_owner_names(owner))
        return self._of_numbers(named[0], named, {}) if named else None

    def of_cut(self, loops: list[Loop], name: str, stated: Profile | None, owner: Entity = None) -> Profile:
        """For a cut through a body. A `stated` profile that is alike stands in for it, since a mesh is coarse."""
        drawn = outlined(loops)
        if stated and stated.loops:
            fit = drawn.fit
            if fit and fit.misfit <= _NAMED_MISFIT:
                for section, turn, mirrored in ((fit.section, fit.turn, False), transposed(fit)):
                    if names.agrees(stated.section, section, self._units):
                        return Profile(stated.section, stated.loops, drawn.centroid, turn, mirrored)
            centred, turn = strong_axis(drawn.loops)
            found, expected = sections.properties(centred), sections.properties(stated.loops)
            alike = all(math.isclose(found[key], expected[key], rel_tol=_DISAGREEMENT) for key in ("area", "iy", "iz"))
            if alike and sections.shape_of(stated.section, self._units)[0] not in ("angle", "channel", "tee"):
                return Profile(stated.section, stated.loops, drawn.centroid, turn)
        return self._of_drawn(drawn, name, names.named_in([name, *_owner_names(owner)]), {}, body=True)

    def _of_numbers(self, name: str, named: tuple[str, ...], stated: Message) -> Profile | None:
        """For a profile with no geometry: a built-in one if nothing that is stated contradicts it."""
        for standard in named:
            section = {"profile": name if built_in(name) and standard == named[0] else standard}
            loops = sections.outline(section, self._units)
            found = sections.properties(loops)
            if all(_agrees(stated, key, found[key]) for key in ("area", "iy", "iz")):
                return Profile(self._listed(_id(name, standard), section), loops)
        if named:
            self._notes.warn("profiles taken by their stated properties, which are not those of their name", named[0])
        return Profile(self._listed(name, {"properties": stated}), []) if "area" in stated else None

    def _of_drawn(self, drawn: Drawn, name: str, named: tuple[str, ...], stated: Message, body: bool) -> Profile:
        fit = drawn.fit
        area = sections.area(fit.section, self._units) if fit and drawn.parametric else area_of(drawn.loops)
        if not _agrees(stated, "area", area):
            source = "dimensions" if drawn.parametric else "outline"
            self._notes.warn(f"profiles taken by their {source}, although they state another area", name)
            stated = {}
        if not fit or fit.misfit > _NAMED_MISFIT:
            return self._of_outline(drawn, name, named, stated)

        # A section that is wider than it is high is stood up, unless an analysis model means it to lie flat.
        section, turn, mirrored = fit.section, fit.turn, False
        standing = transposed(fit) if is_wide(section) else (section, turn, mirrored)
        standard = names.matching(named, standing[0], self._units)
        if body or ("angle" not in section and (standard or turn or not drawn.parametric)):
            section, turn, mirrored = standing

        if standard and section is standing[0]:
            name, section = _id(name, standard), {"profile": standard}
        elif fit.misfit > _MISFIT:
            return self._of_outline(drawn, name, named, stated)
        elif not standard and not names.matching(named, transposed(fit)[0], self._units):
            self._note_misnamed(named)
        if "properties" in section:
            section = {"properties": _overridden(section["properties"], stated)}
        loops = sections.outline(section, self._units)
        return Profile(self._listed(name, section), loops, drawn.centroid, turn, mirrored)

    def _of_outline(self, drawn: Drawn, name: str, named: tuple[str, ...], stated: Message) -> Profile:
        self._note_misnamed(named)
        loops, turn = strong_axis(drawn.loops)
        # Stated bending properties are about the profile's axes, which may not be the principal ones.
        if turn == QUARTER:
            stated = {_CROSSWISE.get(key, key): value for key, value in stated.items()}
        elif turn:
            stated = {key: value for key, value in stated.items() if key not in _CROSSWISE}
        found = sections.properties(loops)
        section = self._listed(name, {"properties": _overridden(found, stated)})
        if "torsionConstant" not in stated:
            self.estimated.add(section["id"])
        if abs(plate_direction(loops)) > _ALONG_PLATES and found["iy"] > (1 + _DISAGREEMENT) * found["iz"]:
            self._notes.assumed("sections with skew principal axes, along which any new section will lie", name)
        return Profile(section, loops, drawn.centroid, turn)

    def _note_misnamed(self, named: tuple[str, ...]) -> None:
        if named:
            self._notes.warn("profiles taken as they are drawn, which is not as their name says", named[0])

    def _stated_properties(self, entity: Entity) -> Message:
        values, found = self._stated.get(entity.id(), {}), {}
        for field, (quantity, keys) in PROPERTIES.items():
            stated = [values[key.lower()] for key in keys if key.lower() in values]
            if sizes := [abs(value) * self._scales.factor(quantity, unit) for value, unit in stated if value]:
                found[field] = min(sizes)
        return found

    def _listed(self, name: str, shape: Message) -> Message:
        """Exporters repeat a profile for each member, so those alike in name and size are one section."""
        alike = self._by_name.setdefault(name, [])
        for section in alike:
            if sections.is_same_section(section, shape, self._scales.units):
                return section
        alike.append({"id": unused_name(name, self.sections), **shape})
        self.sections[alike[-1]["id"]] = alike[-1]
        return alike[-1]


def _own_names(profile: Entity) -> list[str | None]:
    """A derived profile goes by its parent's name too."""
    parent = getattr(profile, "ParentProfile", None)
    return [profile.ProfileName, *([profile.Label, *_own_names(parent)] if parent else [])]


def _owner_names(owner: Entity) -> list[str | None]:
    if owner is None:
        return []
    relations = owner.IsTypedBy if hasattr(owner, "IsTypedBy") else owner.IsDefinedBy
    types = [each.RelatingType for each in relations if each.is_a("IfcRelDefinesByType")]
    return [*(each.Name for each in types if each), owner.ObjectType, owner.Name, owner.Description]


def _id(name: str, standard: str) -> str:
    """A section keeps the file's spelling of its name."""
    return name if standard.removesuffix(" COLD") in names.named_in([name]) else standard


def _overridden(found: Message, stated: Message) -> Message:
    """Stated properties replace an outline's. One that they contradict is only a sketch, with no plastic moduli."""
    is_sketch = not all(_agrees(stated, key, found[key]) for key in ("iy", "iz"))
    return {**{key: value for key, value in found.items() if not (is_sketch and key.startswith("plastic"))}, **stated}


def _agrees(stated: Message, key: str, value: float) -> bool:
    return bool(abs(stated.get(key, value) - value) <= _DISAGREEMENT * value)
