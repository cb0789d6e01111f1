"""Sections, materials and springs, which belong to no structure until a member or a support takes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ..errors import ModelError
from ..messages import DOFS, ROTATIONS, Message, camel_case, unused_name
from ..modelling.grades import GRADES, find_grade
from ..modelling.profiles import find_profile
from ..modelling.sections import section_name
from ..quantities import (
    AREA,
    DENSITY,
    EXPANSION,
    FORCE_PER_LENGTH,
    LENGTH,
    PER_VOLUME,
    ROTATIONAL_STIFFNESS,
    SECOND_MOMENT,
    STRESS,
    VOLUME,
    Quantity,
)
from .values import Reader, about, given, one_of, text

Fabrication = Literal["hot", "cold", "welded"]

_PROPERTIES = {
    **dict.fromkeys(("area", "shear_area_y", "shear_area_z"), AREA),
    **dict.fromkeys(("iy", "iz", "iyz", "torsion_constant"), SECOND_MOMENT),
    **dict.fromkeys(("wy", "wz", "plastic_wy", "plastic_wz"), VOLUME),
}
# In metres. A bare number that makes a section larger than this was meant in a smaller unit.
_LARGEST_SECTION = 10.0


@dataclass(frozen=True)
class Section:
    """A cross-section by its dimensions, from one of the class methods. A built-in profile needs only its name."""

    shape: str
    sizes: Mapping[str, Quantity]
    id: str | None = None
    fabrication: Fabrication | None = None

    @classmethod
    def pipe(cls, diameter: Quantity, thickness: Quantity) -> Section:
        """A circular tube. A wall of half the diameter makes a rod."""
        return cls("pipe", given(diameter=diameter, thickness=thickness))

    @classmethod
    def box(
        cls,
        height: Quantity,
        width: Quantity,
        thickness: Quantity,
        *,
        outer_radius: Quantity | None = None,
        inner_radius: Quantity | None = None,
    ) -> Section:
        """A rectangular tube."""
        radii = given(outer_radius=outer_radius, inner_radius=inner_radius)
        return cls("box", given(height=height, width=width, thickness=thickness, **radii))

    @classmethod
    def rectangle(cls, height: Quantity, width: Quantity) -> Section:
        """A solid rectangle."""
        return cls("rectangle", given(height=height, width=width))

    @classmethod
    def i_shape(
        cls, height: Quantity, width: Quantity, web: Quantity, flange: Quantity, *, root_radius: Quantity | None = None
    ) -> Section:
        """A doubly symmetric I or H, with the thicknesses of its web and flanges."""
        return cls("iShape", given(height=height, width=width, web=web, flange=flange, root_radius=root_radius))

    @classmethod
    def channel(
        cls, height: Quantity, width: Quantity, web: Quantity, flange: Quantity, *, root_radius: Quantity | None = None
    ) -> Section:
        """A channel with parallel flanges."""
        return replace(cls.i_shape(height, width, web, flange, root_radius=root_radius), shape="channel")

    @classmethod
    def tee(
        cls, height: Quantity, width: Quantity, web: Quantity, flange: Quantity, *, root_radius: Quantity | None = None
    ) -> Section:
        """A tee with its flange on top."""
        return replace(cls.i_shape(height, width, web, flange, root_radius=root_radius), shape="tee")

    @classmethod
    def angle(
        cls,
        height: Quantity,
        width: Quantity,
        thickness: Quantity,
        *,
        root_radius: Quantity | None = None,
        toe_radius: Quantity | None = None,
    ) -> Section:
        """An angle, by its two legs."""
        radii = given(root_radius=root_radius, toe_radius=toe_radius)
        return cls("angle", given(height=height, width=width, thickness=thickness, **radii))

    @classmethod
    def properties(
        cls,
        area: Quantity,
        *,
        iy: Quantity | None = None,
        iz: Quantity | None = None,
        iyz: Quantity | None = None,
        torsion_constant: Quantity | None = None,
        wy: Quantity | None = None,
        wz: Quantity | None = None,
        plastic_wy: Quantity | None = None,
        plastic_wz: Quantity | None = None,
        shear_area_y: Quantity | None = None,
        shear_area_z: Quantity | None = None,
    ) -> Section:
        """A section known only by its properties, which no design code can check."""
        stiffness = given(area=area, iy=iy, iz=iz, iyz=iyz, torsion_constant=torsion_constant)
        moduli = given(wy=wy, wz=wz, plastic_wy=plastic_wy, plastic_wz=plastic_wz)
        return cls("properties", given(**stiffness, **moduli, shear_area_y=shear_area_y, shear_area_z=shear_area_z))

    def named(self, id: str) -> Section:
        """The same with an id of your own, in place of one made from its dimensions."""
        return replace(self, id=text(id, "id"))

    def made(self, fabrication: Fabrication) -> Section:
        """The same, "hot", "cold" or "welded", which selects a design code's curves."""
        return replace(self, fabrication=fabrication)


@dataclass(frozen=True)
class Material:
    """An isotropic material. A `grade` fills in what is left out; a built-in grade alone needs only its name."""

    id: str
    grade: str | None = None
    elastic_modulus: Quantity | None = None
    shear_modulus: Quantity | None = None
    density: Quantity | None = None
    yield_stress: Quantity | None = None
    ultimate_stress: Quantity | None = None
    allowable_stress: Quantity | None = None
    thermal_expansion: Quantity | None = None
    #: Per volume, such as "9000 /m3".
    unit_cost: Quantity | None = None


@dataclass(frozen=True)
class Springs:
    """Stiffnesses along and about the axes, such as `Springs(uz="80 MN/m", ry="5000 kNm/rad")`."""

    ux: Quantity | None = None
    uy: Quantity | None = None
    uz: Quantity | None = None
    rx: Quantity | None = None
    ry: Quantity | None = None
    rz: Quantity | None = None


def spring_messages(springs: Springs | None, read: Reader) -> list[Message]:
    """A Spring message for each stiffness that is given."""
    if springs is not None and not isinstance(springs, Springs):
        raise ModelError(f"{springs!r} is not a kozo.Springs")
    messages = []
    for dof in DOFS:
        if (stiffness := getattr(springs, dof.lower(), None)) is not None:
            dimension = ROTATIONAL_STIFFNESS if dof in ROTATIONS else FORCE_PER_LENGTH
            messages.append({"dof": dof, "stiffness": read.number(stiffness, dimension, f"spring {dof.lower()}")})
    return messages


def add_section(model: Message, section: Section | str) -> str:
    """The id of a section in a model, which gains it if it is new."""
    sections = model.setdefault("sections", [])
    taken = {each["id"] for each in sections}
    if isinstance(section, Section):
        read = Reader.of(model)
        message = _section_message(section, read)
        name = section.id or section_name(message, read.units)
        return _add(sections, name, message, is_named=section.id is not None)

    if text(section, "section") in taken:
        return section
    if not (profile := find_profile(section)):
        raise ModelError(f"{section!r} is not a built-in profile: use a name such as 'IPE 300', or a kozo.Section")
    return _add(sections, profile.name, {"profile": profile.name}, is_named=False)


def _section_message(section: Section, read: Reader) -> Message:
    sizes = {}
    for name, value in section.sizes.items():
        dimension = _PROPERTIES.get(name, LENGTH)
        sizes[name] = read.number(value, dimension, f"the section's {name}")
        if not isinstance(value, str) and sizes[name] > (_LARGEST_SECTION / read.units.in_si(length=1)) ** (
            dimension.powers.length
        ):
            raise ModelError(
                f"the section's {name} of {value} is too large in a model in {read.units.length}: write its unit"
            )
    made = section.fabrication and one_of(section.fabrication, ("HOT", "COLD", "WELDED"), "fabrication")
    return dict(camel_case({section.shape: sizes, **given(fabrication=made)}))


def add_material(model: Message, material: Material | str) -> str:
    """The id of a material in a model, which gains it if it is new."""
    materials = model.setdefault("materials", [])
    if not isinstance(material, Material):
        if text(material, "material") in {each["id"] for each in materials}:
            return material
        return _add(materials, _grade(material), {"grade": _grade(material)}, is_named=False)

    read = Reader.of(model)
    with about(f"material {text(material.id, 'id')!r}"):
        if material.grade is None and material.elastic_modulus is None:
            raise ModelError("it needs a grade or an elastic_modulus")
        stresses = ("elastic_modulus", "shear_modulus", "yield_stress", "ultimate_stress", "allowable_stress")
        message = {
            **given(grade=None if material.grade is None else _grade(material.grade)),
            **read.fields(STRESS, **{name: getattr(material, name) for name in stresses}),
            **read.fields(DENSITY, density=material.density),
            **read.fields(EXPANSION, thermal_expansion=material.thermal_expansion),
            **read.fields(PER_VOLUME, unit_cost=material.unit_cost),
        }
    return _add(materials, material.id, camel_case(message), is_named=True)


def _grade(name: str) -> str:
    if not (grade := find_grade(text(name, "grade"))):
        raise ModelError(f"{name!r} is not a built-in grade: use one of {', '.join(GRADES)}, or a kozo.Material")
    return grade.name


def _add(parts: list[Message], name: str, message: Message, is_named: bool) -> str:
    """Parts that are alike share an id. Two that differ may not have been given the same one."""
    for part in parts:
        if part == {"id": name if is_named else part["id"], **message}:
            return str(part["id"])
    id_ = unused_name(name, {part["id"] for part in parts})
    if is_named and id_ != name:
        raise ModelError(f"{name!r} already names one with other values: choose another id")
    parts.append({"id": id_, **message})
    return id_
