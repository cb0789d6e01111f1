"""The sheets StructuralCrossSection and CompositeShapeDef."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...errors import ModelError
from ...messages import Message, unused_name
from ...modelling import sections
from ...modelling.profiles import find_profile
from ...modelling.section_properties import Loop, centred, properties_in_own_axes
from . import shapes
from .materials import MATERIALS, read_material
from .quantities import AREA, DIMENSION, SECOND_MOMENT, SECTION_MODULUS
from .source import Source
from .workbook import CellError, Row, key

SECTIONS, CONTOURS = "StructuralCrossSection", "CompositeShapeDef"
#: The heading and the quantity of each field of Section.Properties.
STATED = {
    "area": ("A", AREA),
    "iy": ("Iy", SECOND_MOMENT),
    "iz": ("Iz", SECOND_MOMENT),
    "torsionConstant": ("It", SECOND_MOMENT),
    "plasticWy": ("Wply", SECTION_MODULUS),
    "plasticWz": ("Wplz", SECTION_MODULUS),
}
#: The form codes of a tee on its flange and of a channel that opens to the left: Section's, turned half round.
TURNED_FORMS = {"tee": 6, "channel": 13}
#: The field that each of those columns holds where the top of a section is towards the member's y.
ACROSS = {"iy": "iz", "iz": "iy", "plasticWy": "plasticWz", "plasticWz": "plasticWy"}
#: Chords to a quarter circle, which give a tube's second moment within 0.15%.
FINE = 24

_OTHER_ANGLES = (10, 11, 12)
# The values of "Description ID of the profile" for cold-formed tubes.
_COLD_TUBES = (21, 27, 74, 84, 87, 90, 93, 94, 95)
# What SAF's writers call the families that are known here by other letters.
_SYNONYMS = {"RO": "CHS", "MSRR": "CHS", "ROR": "CHS", "MSH": "RHS", "QR": "SHS", "RR": "RHS"}
_ROUND_BAR = re.compile(r"(?:RD|RND|ROUND|Ø)\s*([0-9]+(?:\.[0-9]+)?)", re.I)
_FLAT_BAR = re.compile(r"(?:FLA?|FLAT)\s*([0-9]+)\s*[X/]\s*([0-9]+)", re.I)
_ANGLE = re.compile(
    r"(?:HF)?L(?:EQ|UE|S|U)?\s*([0-9]{2,3})\s*[X/]\s*(?:([0-9]{2,3})\s*[X/]\s*)?([0-9]{1,2}(?:\.[0-9])?)", re.I
)
# Tables round, and differ in their fillets, by less than this share.
_AGREES = 0.05


@dataclass(frozen=True)
class CrossSection:
    """A row of the sheet, as the model has it."""

    row: Row
    #: None if nothing in the row can be used.
    section: Message | None
    material: str
    #: About its centroid. Empty if only its properties are known.
    loops: list[Loop]
    is_turned: bool = False
    #: Whether the properties that the row states are those of the section.
    is_sound: bool = True


class CrossSections:
    """Reads each section that a member uses, once, into the draft."""

    def __init__(self, source: Source) -> None:
        """Starts with none."""
        self._source, self._book, self._notes = source, source.book, source.notes
        self._millimetre = 0.001 / source.book.units.in_si(length=1)
        #: By name.
        self.read: dict[str, CrossSection] = {}
        self._materials: set[str] = set()
        self._ids = set(source.book.sheet(SECTIONS).by_name)
        source.draft.model.update(sections=[], materials=[])

    def named(self, owner: Row, heading: str, name: str | None = None) -> CrossSection:
        """The section that a cell names."""
        row = self._book.named(SECTIONS, owner, heading, name)
        if row.name not in self.read:
            found = self.read[row.name] = self._read(row)
            if found.section:
                self._source.draft.model["sections"].append(found.section)
        return self.read[row.name]

    def between(self, first: CrossSection, last: CrossSection, share: float) -> CrossSection:
        """The section part of the way along a taper. Of two that differ in shape, it is the smaller."""
        if not (first.section and last.section) or first is last:
            return first
        units = self._book.units
        (shape, start), (other, end) = (sections.shape_of(each, units) for each in (first.section, last.section))
        if shape != other:
            return first if sections.area(first.section, units) <= sections.area(last.section, units) else last
        # A second moment grows as about the cube of the depth, so its own mean would be too high.
        power = 3 if shape == "properties" else 1
        size = {
            name: ((1 - share) * start[name] ** (1 / power) + share * end[name] ** (1 / power)) ** power
            for name in start
            if start[name] > 0 and end.get(name, 0) > 0
        }
        id_ = unused_name(f"{first.row.name} to {last.row.name} at {share:.3g}", self._ids)
        self._ids.add(id_)
        section = {"id": id_, shape: size, **({"fabrication": "WELDED"} if shape == "iShape" else {})}
        self._source.draft.model["sections"].append(section)
        loops = first.loops if shape == "properties" else sections.outline(section, units)
        return CrossSection(first.row, section, first.material, loops, first.is_turned)

    def _read(self, row: Row) -> CrossSection:
        material, stated = self._material(row), self._stated(row)
        fields, loops = self._shape(row)
        if not loops:
            return CrossSection(row, self._from_properties(row, stated), material, [])

        own = properties_in_own_axes(loops)
        # An angle's stated second moments may be its principal ones.
        compared = [name for name in stated if name != "torsionConstant" and (name == "area" or "iyz" not in own)]
        wrong = [name for name in compared if not math.isclose(stated[name], own[name], rel_tol=_AGREES)]
        as_stated = self._source.options.stated_properties and "area" in stated
        if wrong:
            headings = ", ".join(STATED[name][0] for name in wrong)
            basis = "name" if "profile" in (fields or ()) else "dimensions"
            used = "stated A, Iy, Iz and It" if as_stated else basis
            text = (
                f"sections whose stated properties ({headings}) disagree with their {basis}; the model uses the {used}"
            )
            is_stiffness = not (as_stated or all("plastic" in name for name in wrong))
            self._notes.warn(text + ", unless stated properties are asked for" * is_stiffness, row.name)

        if as_stated:
            fields = {"properties": _restated(own, stated)}
        elif not fields:
            # A torsion constant is never above the polar moment.
            if 0 < stated.get("torsionConstant", 0) <= own["iy"] + own["iz"] and "area" not in wrong:
                own["torsionConstant"] = stated["torsionConstant"]
            else:
                self._notes.assumed("sections taken from their outline have an estimated torsion constant", row.name)
            fields = {"properties": own}
        section = {"id": row.name, **fields}
        return CrossSection(row, section, material, loops, self._is_turned(row, section), not wrong)

    def _material(self, row: Row) -> str:
        names = row.names("Material")
        if len(set(names)) > 1:
            self._notes.warn("sections of several materials, which take the first", row.name)
        if not names:
            return ""
        found = self._book.named(MATERIALS, row, "Material", names[0])
        if found.name not in self._materials:
            self._materials.add(found.name)
            self._source.draft.model["materials"].append(read_material(self._source, found))
        return found.name

    def _stated(self, row: Row) -> Message:
        """About the section's own axes, which are not the member's where its top is towards y."""
        across = ACROSS if self._source.top[1] else {}
        values = {across.get(name, name): row.number(*column, 0.0) for name, column in STATED.items()}
        return {name: value for name, value in values.items() if value > 0}

    def _from_properties(self, row: Row, stated: Message) -> Message | None:
        what = f"{row.name} ({row.text('Profile') or row.text('Shape') or 'no name'})"
        if "area" not in stated:
            self._notes.warn("sections left out because their shape is unknown and they state no area", what)
            return None
        self._notes.warn("sections of unknown shape, which have only their stated A, Iy, Iz and It", what)
        return {"id": row.name, "properties": {name: stated[name] for name in stated if "plastic" not in name}}

    def _shape(self, row: Row) -> tuple[Message | None, list[Loop]]:
        """The shape as fields of Section, if that has it, and its outline, if that is known."""
        kind, name, units = key(row.text("Cross-section type")), row.text("Shape"), self._book.units
        if kind == "parametric" or (name and not kind):
            sizes = row.numbers("Parameters", DIMENSION)
            if not sizes or min(sizes) < 0 or not sizes[0]:
                raise CellError(row.fault("Parameters", "it needs the dimensions, as in 300;150"))
            fields = shapes.shaped(name, sizes)
            if not fields:
                return None, self._drawn(row, shapes.outlined(name, sizes, self._book.scale(None, DIMENSION)))
            if "box" in fields and self._is_cold(row):
                fields["fabrication"] = "COLD"
        else:
            fields = self._profile(row) if kind != "general" or not self.contours(row) else None
        if not fields:
            return None, centred(self.contours(row)) if kind != "compound" else []

        loops = sections.outline(fields, units, FINE)
        if not sum(map(sections.signed_area, loops)) > 0:
            raise CellError(row.fault("Parameters", f"these dimensions make no {name}"))
        if kind == "compound":
            gap = (row.numbers("Parameters", DIMENSION) or [0.0])[0]
            return None, self._drawn(row, shapes.paired(name, loops, gap))
        return fields, loops

    def _drawn(self, row: Row, loops: list[Loop]) -> list[Loop]:
        if loops and not row.number("A", AREA, 0.0):
            text = "sections drawn from their parameters, with no stated area to confirm them: check their properties"
            self._notes.warn(text, row.name)
        return centred(loops)

    def _profile(self, row: Row) -> Message | None:
        # RFEM adds the standard and the maker after bars.
        whole = row.text("Profile")
        name = whole.partition("|")[0].strip()
        if found := _ROUND_BAR.fullmatch(name):
            return shapes.shaped("Circle", [float(found[1]) * self._millimetre])
        if found := _FLAT_BAR.fullmatch(name):
            return shapes.shaped("Rectangle", [float(size) * self._millimetre for size in found.groups()])
        name = re.sub("^[A-Za-z]+", lambda letters: _SYNONYMS.get(letters[0].upper(), letters[0]), name)
        profile = find_profile(name) or find_profile(whole)
        if profile and profile.shape in ("pipe", "box") and (self._is_cold(row) or "10219" in whole):
            profile = find_profile(f"{profile.name} COLD") or profile
        if not profile and (found := _ANGLE.fullmatch(name)):
            # Its name gives all but its fillets, which add about 1% to its area.
            sizes = [float(size) * self._millimetre for size in (found[1], found[2] or found[1], found[3])]
            return shapes.shaped("Angle", sizes)
        return {"profile": profile.name} if profile else None

    def _is_cold(self, row: Row) -> bool:
        names = row.names("Material")
        subtype = self._book.named(MATERIALS, row, "Material", names[0]).text("Subtype") if names else ""
        return "cold" in key(subtype) or row.text("Description ID of the profile") in map(str, _COLD_TUBES)

    def contours(self, row: Row) -> list[Loop]:
        """The polygons that CompositeShapeDef holds for a section, with the holes clockwise."""
        sheet = self._book.sheet(CONTOURS)
        if row.text("Profile") not in sheet.by_name:
            return []
        shape = self._book.named(CONTOURS, row, "Profile")
        numbers = [number for number in sheet.numbered("Polygon contour") if shape.text(f"Polygon contour {number}")]
        loops = [_contour(shape, f"Polygon contour {number}") for number in numbers]
        materials = [shape.text(f"Material name {number}") for number in numbers]
        if len(set(filter(None, materials))) > 1:
            self._notes.once("warning", "sections of several materials, which take the first", row.name)

        # A hole has no material, and runs the other way round. Writers keep to one rule or the other.
        outer = max(map(sections.signed_area, loops), key=abs, default=0.0)
        solid = [sections.signed_area(loop) * outer > 0 for loop in loops]
        solid = [bool(name) for name in materials] if any(materials) and not all(materials) else solid
        loops = [loop if (sections.signed_area(loop) > 0) == own else loop[::-1] for loop, own in zip(loops, solid)]
        if not sum(map(sections.signed_area, loops)) > 0:
            raise ModelError(shape.fault("Polygon contour 1", "its polygons enclose no area"))
        return loops

    def _is_turned(self, row: Row, section: Message) -> bool:
        form, shape = row.text("Form code"), sections.shape_of(section, self._book.units)[0]
        if shape == "angle" and form in map(str, _OTHER_ANGLES):
            self._notes.warn("angles whose legs are taken along +y and +z, whatever their form code", row.name)
        return form == str(TURNED_FORMS.get(shape))


def _contour(row: Row, heading: str) -> Loop:
    pairs = [corner.split(";") for corner in row.text(heading).split("|") if corner.strip()]
    if len(pairs) < 3 or any(len(pair) != 2 for pair in pairs):
        raise CellError(row.fault(heading, "it needs three corners or more, as in 0;0|100;0|0;100"))
    return [(row.value(heading, y, DIMENSION), row.value(heading, z, DIMENSION)) for y, z in pairs]


def _restated(own: Message, stated: Message) -> Message:
    """The stated stiffnesses, with moduli that keep the outline's depth and shape factors."""
    found = {name: stated.get(name, own[name]) for name in ("area", "iy", "iz", "torsionConstant")}
    for moment, moduli in (("iy", ("wy", "plasticWy")), ("iz", ("wz", "plasticWz"))):
        found.update({name: own[name] * found[moment] / own[moment] for name in moduli})
    return found
