"""The usual design problem: the lightest sections that meet a design code, or stress and buckling limits."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Union

from ..errors import ModelError
from ..messages import Message, by_id, unused_name
from ..units import Units
from .cases import SELF_WEIGHT, loaded_cases
from .catalogue import Catalogue, read_catalogue
from .combinations import Actions
from .draft import Conversion
from .grades import find_grade
from .notes import Note, Notes, some
from .scope import as_conversion, check_losses, linked_sets, selected, steel_materials
from .sections import area, family_of_section
from .steel_codes import combine, has_shape, is_allowable_strength, pin_angles, steel_code

#: Stands for the family that each member is of already.
OWN_FAMILY = "own"
# With no least area given, a member may shrink to this share of the smallest section that the model starts with.
_LEAST_SHARE = 0.01
# In pascals, past any material's: a stress limit with this strength is left with only its buckling rule.
_UNREACHED_STRESS = 1e13
# Yield stress over allowable stress, as for the European grades.
_SAFETY_FACTOR = 1.5
# The wall over the diameter of the pipe that stands in for a bare area, as in a 114.3 x 5 mm one.
_WALL_SHARE = 5 / 114.3

CatalogueSource = Union[Catalogue, str, "os.PathLike[str]"]


class _Unasked(float):
    """A default that is told apart from the same number when it is given."""


@dataclass(frozen=True)
class Sizing:
    """Limits on a design, and what may change. Numbers are in the model's units."""

    #: In tension and compression, for the materials that are sized. None: each material's allowable stress.
    stress: float | None = None
    #: Of any node, or any point of a beam, along any axis. None: no limit.
    displacement: float | None = None
    #: The loads times this stay below each member's pin-ended Euler load, and the linear buckling load of the whole.
    #: Zero: no limit. With a code, which has its own rules for buckling, it holds only if it is given.
    buckling_factor: float = _Unasked(2.0)
    #: Built-in families to choose from, such as ["IPE", "HEA"], or "own" for each member's. With none, and no
    #: catalogue, each section grows or shrinks in proportion.
    families: Sequence[str] = ()
    #: For sections that grow or shrink. None: a hundredth of the smallest in the model.
    min_area: float | None = None
    #: One section for each group, in place of one for each line or element.
    by_group: bool = False
    #: Sizes a model even if some of its source's loads, or walls that it needs, could not be carried over.
    allow_lost_loads: bool = False
    #: CSV files of sections to choose from, or what `read_catalogue` made of them.
    catalogue: CatalogueSource | Sequence[CatalogueSource] = ()
    #: The unit of length of those files' columns that state none.
    catalogue_unit: str | None = None
    #: What is sized: "ID", "group:NAME", "material:NAME" or "section:NAME", with * for any text. Empty: all steel.
    only: Sequence[str] = ()
    #: What keeps its section even so, named in the same way.
    keep: Sequence[str] = ()
    #: The ids of the loads to size under. Empty: the combinations, and the cases that are in none.
    under: Sequence[str] = ()
    #: "en1993", "aisc360-lrfd", "aisc360-asd" or a SteelCode message. Its checks replace the allowable stress of steel.
    code: str | Message | None = None
    #: A beam deflects by at most its span over this, such as 250. None: no limit.
    deflection: float | None = None
    #: A column sways by at most its height over this, such as 300. None: no limit.
    drift: float | None = None
    #: The ids of the loads for displacement, deflection and drift. Empty: the code's, or else those to size under.
    service: Sequence[str] = ()
    #: What each load case is, for `load_combinations`. With these and a code, the code's combinations are sized for.
    actions: Actions | None = None

    def request(self, conversion: Conversion | Message) -> Message:
        """The DesignRequest for a conversion, a Model or an optimiser's result, which is left as it is."""
        return self.plan(conversion)[0]

    def plan(self, conversion: Conversion | Message) -> tuple[Message, Notes]:
        """The DesignRequest, and what it assumes or leaves unchecked."""
        try:
            problem = _Problem(self, as_conversion(conversion))
            variables = problem.variables()
            return {"model": problem.model, "variables": variables, "limits": problem.limits()}, problem.notes
        except (AttributeError, KeyError, TypeError) as error:
            raise ModelError(f"the model or the sizing has a missing or malformed field: {error!r}") from error


class _Problem:
    """One sizing of one model, while its request is written."""

    def __init__(self, sizing: Sizing, conversion: Conversion) -> None:
        self._sizing, self._conversion = sizing, conversion
        self.notes = Notes()
        #: A copy, whose lists are replaced and never changed.
        self.model = dict(conversion.model)
        self._units = Units.of(self.model)
        self._members = by_id(self.model, "members")
        self._steel = steel_materials(conversion)
        check_losses(conversion, sizing.allow_lost_loads, self.notes)
        self._code = None if sizing.code is None else steel_code(sizing.code)
        self._loads, self._service = self._strength_and_service_loads()
        self._sets = self._sized_sets()
        self._sized = {member for members in self._sets.values() for member in members}
        if self._code is not None:
            pin_angles(self.model, self.notes)
            self._members = by_id(self.model, "members")

    def _strength_and_service_loads(self) -> tuple[list[str], list[str]]:
        sizing, service = self._sizing, _listed(self._sizing.service)
        loading = self._conversion.loading
        if sizing.actions or self._source_marks_cases():
            if self._code is None:
                raise ModelError("the cases are marked for a code's combinations, and there is no code: name one")
            found = combine(self.model, {**loading.actions, **(sizing.actions or {})}, self._code, self.notes)
            strength = self._known(_listed(sizing.under)) or [each["id"] for each in found.strength]
            service = self._known(service) or self._known(loading.service) or [each["id"] for each in found.service]
            return self._distinct(strength), self._distinct(service)

        strength, service = (
            self._distinct(self._chosen_loads()),
            self._distinct(self._known(service or loading.service)),
        )
        if not service and (sizing.deflection is not None or sizing.drift is not None):
            self.notes.assumed("no service loads are named, so deflection and drift are limited under", *strength)
        combinations = by_id(self.model, "combinations")
        factors = [factor for id_ in strength for factor in combinations.get(id_, {}).get("factors", {}).values()]
        if self._code is not None and not is_allowable_strength(self._code) and max(factors, default=1) <= 1:
            self.notes.warn(
                "THE DESIGN MAY BE TOO LIGHT: the code needs factored loads, and none has a factor over 1. Unless "
                "they are factored already, mark what each case is",
                *strength,
            )
        return strength, service or strength

    def _source_marks_cases(self) -> bool:
        """Whether the code's combinations can stand in for those that the source lacks."""
        loading = self._conversion.loading
        if self._code is None or self._sizing.under or loading.is_combined or not loading.actions:
            return False
        marked = loaded_cases(self.model) <= {*loading.actions, SELF_WEIGHT}
        if marked:
            self.notes.assumed(
                "the source has no combination for strength, so the code's are made from its load groups"
            )
        return marked

    def _distinct(self, ids: list[str]) -> list[str]:
        """Of a source's combinations that differ only in cases which hold nothing, one will do."""
        if not self._conversion.loading.actions:
            return ids
        loaded, combinations = loaded_cases(self.model), by_id(self.model, "combinations")
        first: dict[frozenset[tuple[str, float]], str] = {}
        for id_ in ids:
            factors = combinations[id_]["factors"] if id_ in combinations else {id_: 1.0}
            first.setdefault(frozenset(each for each in factors.items() if each[0] in loaded), id_)
        return list(first.values())

    def _known(self, ids: list[str]) -> list[str]:
        ids = [each for id_ in ids for each in self._conversion.loading.envelopes.get(id_, [id_])]
        known = [id_ for field in ("combinations", "loadCases", "seismicCases") for id_ in by_id(self.model, field)]
        if unknown := [id_ for id_ in ids if id_ not in known]:
            raise ModelError(f"there is no load {some(unknown)}; the model has: {', '.join(known)}")
        return list(dict.fromkeys(ids))

    def _chosen_loads(self) -> list[str]:
        """A case that is part of a combination never acts alone."""
        cases = [*by_id(self.model, "loadCases"), *by_id(self.model, "seismicCases")]
        combinations = by_id(self.model, "combinations")
        if not cases:
            raise ModelError("there is nothing to size for: add a load, or self-weight")
        if under := _listed(self._sizing.under):
            return self._known(under)
        strength = [id_ for id_ in combinations if id_ not in self._conversion.loading.service]
        combinations = {id_: combinations[id_] for id_ in strength or combinations}
        combined = {
            case for each in combinations.values() for case, factor in each.get("factors", {}).items() if factor
        }
        alone = [case for case in cases if case not in combined]
        if alone and len(cases) > 1:
            self.notes.warn("load cases that act one at a time, since no combination adds them to others", *alone)
        return [*combinations, *alone]

    def _sized_sets(self) -> dict[str, list[str]]:
        """The members of each variable, by its id."""
        sizing, conversion = self._sizing, self._conversion
        chosen = {id_ for id_, member in self._members.items() if member["material"] in self._steel}
        if sizing.only:
            chosen = selected(conversion, _listed(sizing.only))
        elif not chosen and not (sizing.families or sizing.catalogue):
            chosen = set(self._members)  # A section of any material can grow in proportion.
        elif not chosen:
            raise ModelError(
                f"no member is of steel, but of {some(list(by_id(self.model, 'materials')))}: to give other materials "
                "these sections, choose what is sized, such as only 'material:NAME'"
            )

        # An element is sized whole or not at all.
        kept = selected(conversion, _listed(sizing.keep))
        sets = {id_: ids for id_, ids in linked_sets(conversion).items() if chosen & {*ids} and kept.isdisjoint(ids)}
        if not sets:
            raise ModelError("every member keeps its section, so there is nothing to size")
        return self._grouped(sets) if sizing.by_group else sets

    def _grouped(self, sets: dict[str, list[str]]) -> dict[str, list[str]]:
        sized = {member for members in sets.values() for member in members}
        groups = {name: [id_ for id_ in ids if id_ in sized] for name, ids in self._conversion.groups.items()}
        group_of = {member: name for name, members in groups.items() for member in members}
        named = {}
        for id_, members in linked_sets(self._conversion, groups.values()).items():
            if members[0] in sized:
                name = next((group_of[member] for member in members if member in group_of), None)
                named[name or (f"line {id_}" if id_ in groups else id_)] = members
        return named

    def variables(self) -> list[Message]:
        """Adds to the model any sections that they need."""
        sizing = self._sizing
        choices = {"sections": self._add_catalogues(), "families": _listed(sizing.families)}
        if any(choices.values()):
            return [{"id": id_, "section": self._choice(id_, ids, choices)} for id_, ids in self._sets.items()]
        lower = sizing.min_area
        if lower is None:
            sections = by_id(self.model, "sections")
            used = {self._members[member]["section"] for member in self._sized}
            lower = _LEAST_SHARE * min(area(sections[id_], self._units) for id_ in used)
        if sizing.buckling_factor or self._code is not None:
            self._shape_bare_areas()
        if self._code is not None:
            self._check_shapes()
        return [{"id": id_, "size": {"members": ids, "lower": lower}} for id_, ids in self._sets.items()]

    def _choice(self, id_: str, members: list[str], choices: Message) -> Message:
        """A SectionChoice. With the family "own", the other choices are for members that have no built-in profile."""
        others = [family for family in choices["families"] if family != OWN_FAMILY]
        if others != choices["families"]:
            own = self._own_families(members)
            choices = {"families": own} if own else {**choices, "families": others}
        if not any(choices.values()):
            raise ModelError(f"{id_!r} has no built-in profile, and so no family of its own: name one more, or keep it")
        return {"members": members, **{field: names for field, names in choices.items() if names}}

    def _own_families(self, members: list[str]) -> list[str]:
        used = {self._members[id_]["section"] for id_ in members}
        sections = (section for section in self.model["sections"] if section["id"] in used)
        return list(dict.fromkeys(filter(None, (family_of_section(section, self._units) for section in sections))))

    def _add_catalogues(self) -> list[str]:
        """The ids of their sections in the model."""
        ids = []
        for source in _listed(self._sizing.catalogue):
            catalogue = source if isinstance(source, Catalogue) else read_catalogue(source, self._sizing.catalogue_unit)
            ids += catalogue.add_to(self.model, self.notes)
        return list(dict.fromkeys(ids))

    def _check_shapes(self) -> None:
        """A section that only grows or shrinks keeps its shape, which a code must be able to classify."""
        sections = by_id(self.model, "sections")
        used = dict.fromkeys(each["section"] for id_, each in self._members.items() if id_ in self._sized)
        if shapeless := [id_ for id_ in used if not has_shape(sections[id_])]:
            raise ModelError(
                f"section {some(shapeless)} has no shape that a code checks: name a family to choose from, or keep it"
            )

    def _shape_bare_areas(self) -> None:
        """A topology's bars have areas only, which say nothing of buckling."""
        sections = by_id(self.model, "sections")
        for id_ in dict.fromkeys(member["section"] for id_, member in self._members.items() if id_ in self._sized):
            if _is_bare_area(sections[id_]):
                diameter = math.sqrt(sections[id_]["properties"]["area"] / (math.pi * _WALL_SHARE * (1 - _WALL_SHARE)))
                sections[id_] = {"id": id_, "pipe": {"diameter": diameter, "thickness": _WALL_SHARE * diameter}}
                self.notes.assumed(f"sections that give only an area are pipes with D/t = {1 / _WALL_SHARE:.0f}", id_)
        self.model["sections"] = list(sections.values())

    def limits(self) -> list[Message]:
        """On strength, buckling and stiffness."""
        sizing, coded = self._sizing, self._code_checked()
        limits, checked = self._stress_limits(set(coded) if sizing.stress is None else set())
        if coded:
            limits.append({"id": "steel", "steel": {"code": self._code, **self._on(coded), "loads": self._loads}})
        if sizing.buckling_factor and not (coded and isinstance(sizing.buckling_factor, _Unasked)):
            limits += self._buckling_limits(list(dict.fromkeys(checked + coded)))
        elif sizing.buckling_factor and (others := sorted(set(checked).difference(coded))):
            limits += self._buckling_limits(others)[:1]
        return limits + self._stiffness_limits()

    def _code_checked(self) -> list[str]:
        """The members that are sized, and those of a rated steel that keep a section which a code can classify."""
        if self._code is None:
            return []
        sections, materials = by_id(self.model, "sections"), by_id(self.model, "materials")
        rated = {id_ for id_, material in materials.items() if material.get("grade") or material.get("yieldStress")}
        if unrated := sorted({self._members[id_]["material"] for id_ in self._sized} - rated):
            raise ModelError(f"material {some(unrated)} has no yield stress, which a code needs: give it a grade")
        coded = []
        for id_, member in self._members.items():
            is_steel = member["material"] in self._steel
            if id_ in self._sized or (
                is_steel and member["material"] in rated and has_shape(sections[member["section"]])
            ):
                coded.append(id_)
            else:
                self.notes.warn("members that the code does not check, for want of a steel grade or a shape", id_)
        return coded

    def _stiffness_limits(self) -> list[Message]:
        sizing, under = self._sizing, self._under(self._service)
        limits: list[Message] = []
        if sizing.displacement is not None:
            along = {"alongMembers": True} if self._has_beams() else {}
            limits.append({"id": "displacement", "displacement": {"max": sizing.displacement, **along, **under}})
        if sizing.deflection is not None:
            steel = [
                id_ for id_, each in self._members.items() if id_ in self._sized or each["material"] in self._steel
            ]
            limits.append({"id": "deflection", "deflection": {"ratio": sizing.deflection, **self._on(steel), **under}})
        if sizing.drift is not None:
            limits.append({"id": "drift", "drift": {"ratio": sizing.drift, **under}})
        return limits

    def _stress_limits(self, exempt: set[str]) -> tuple[list[Message], list[str]]:
        """One for each allowed stress, and the members that they cover. Those that are kept are covered if rated."""
        left = {id_: member for id_, member in self._members.items() if id_ not in exempt}
        sized = {member["material"] for id_, member in left.items() if id_ in self._sized}
        allowed: dict[str, Message] = {}
        used = {member["material"] for member in left.values()}
        for id_, material in by_id(self.model, "materials").items():
            if exempt and id_ not in used:
                continue
            stress = self._sizing.stress if id_ in sized else None
            if stress is None and (id_ in sized or id_ in self._steel):
                stress = self._from_yield(material)
            if stress is not None:
                allowed[id_] = {"tension": stress, "compression": stress}
            elif material.get("allowableStress") or material.get("grade"):
                allowed[id_] = {}
        if unrated := sorted(sized - allowed.keys()):
            raise ModelError(f"material {some(unrated)} has no allowable stress: give a stress limit, or a grade")

        covered: dict[float | None, list[str]] = {}
        for id_, member in left.items():
            if member["material"] in allowed:
                covered.setdefault(allowed[member["material"]].get("tension"), []).append(id_)
            else:
                self.notes.warn(f"members of {member['material']} keep their sections, and are not checked", id_)
            if member["material"] in allowed and id_ not in self._sized:
                self.notes.assumed("members that keep their sections, and must meet the limits too", id_)

        limits: list[Message] = []
        for members in covered.values():
            strength = allowed[self._members[members[0]]["material"]]
            id_ = unused_name("stress", {limit["id"] for limit in limits})
            limits.append({"id": id_, "stress": {**strength, **self._on(members), **self._under(self._loads)}})
        return limits, [member for members in covered.values() for member in members]

    def _from_yield(self, material: Message) -> float | None:
        """The allowed stress that a stated yield stress gives, unless the material has a lower one or its own."""
        if material.get("allowableStress") or not material.get("yieldStress"):
            return None
        stress, pascals = material["yieldStress"] / _SAFETY_FACTOR, self._units.in_si(length=-2, force=1)
        grade = find_grade(material.get("grade", ""))
        if grade and grade.allowable_stress <= stress * pascals:
            return None
        shown = f"{stress * pascals / 1e6:.4g} MPa"
        self.notes.assumed(f"materials allowed {shown}, their yield stress over {_SAFETY_FACTOR}", material["id"])
        return float(stress)

    def _buckling_limits(self, checked: list[str]) -> list[Message]:
        factor = self._sizing.buckling_factor
        if not 0 < factor < math.inf:
            raise ModelError(f"the buckling factor is {factor}: it must be positive, or zero for no limit")
        sections = by_id(self.model, "sections")
        bare = {
            id_ for id_ in checked if id_ not in self._sized and _is_bare_area(sections[self._members[id_]["section"]])
        }
        if bare:
            self.notes.warn(
                "kept members whose own buckling is not checked, since they give only an area", *sorted(bare)
            )
        strength = factor * _UNREACHED_STRESS / self._units.in_si(length=-2, force=1)
        euler = {"tension": strength, "compression": strength, "factor": 1 / factor, "euler": {}}
        struts = self._on([id_ for id_ in checked if id_ not in bare])
        limits = [{"id": "member buckling", "stress": {**euler, **struts, **self._under(self._loads)}}]

        # A column that sways, a chord that is held softly, and a shallow dome buckle below any member's Euler load.
        seismic, combinations = by_id(self.model, "seismicCases").keys(), by_id(self.model, "combinations")
        static = [id_ for id_ in self._loads if seismic.isdisjoint(combinations.get(id_, {}).get("factors", [id_]))]
        if static:
            name = "frame buckling" if self._has_beams() else "truss buckling"
            limits.append({"id": name, "buckling": {"min": factor, **self._under(static)}})
        if shaken := [id_ for id_ in self._loads if id_ not in static]:
            self.notes.warn("seismic loads, under which the buckling of the whole is not limited", *shaken)
        return limits

    def _has_beams(self) -> bool:
        return any(member.get("kind") == "BEAM" for member in self._members.values())

    def _on(self, members: list[str]) -> Message:
        """A limit's `members`, where none means all."""
        return {"members": members} if len(members) < len(self._members) else {}

    def _under(self, loads: list[str]) -> Message:
        """A limit's `loads`, where none means all."""
        count = sum(len(self.model.get(field, ())) for field in ("loadCases", "seismicCases", "combinations"))
        return {"loads": list(loads)} if len(loads) < count else {}


def _listed(values: Any) -> list[Any]:
    """One name or path may be given without a list."""
    return [values] if values and isinstance(values, (str, os.PathLike, Catalogue)) else list(values or ())


def _is_bare_area(section: Message) -> bool:
    return "properties" in section and not (section["properties"].get("iy") or section["properties"].get("iz"))


def warnings_of(result: Message, *notes: Iterable[Note]) -> list[str]:
    """A line for each warning of a result, and of the notes of the conversion and the sizing that led to it."""
    noted = [str(note) for each in notes for note in each if note.level == "warning"]
    return [f"warning: {warning['message']}" for warning in result["warnings"]] + noted


def describe(result: Message, *notes: Iterable[Note]) -> str:
    """How an optimisation ended, the limits that it breaks, and its warnings and those in `notes`, for people.

    The first line counts the warnings, since a status bar shows no more.
    """
    mass, unit = result["totals"]["mass"], Units.of(result["model"]).mass
    shown = f"{mass:.4g}" if mass < 1000 else f"{mass:.0f}"
    lines = [f"{result['outcome']}: {shown} {unit}, utilisation {result['maxUtilization']:.3f}"]
    if warnings := warnings_of(result, *notes):
        lines[0] += f", with {len(warnings)} WARNING{'S' if len(warnings) > 1 else ''}"
    if result["outcome"] == "INFEASIBLE":
        for check in result.get("checks", ()):
            if check["utilization"] > 1:
                place = check["member"] or check["node"]
                where = f" at {place}" if place else ""
                lines.append(f"limit {check['limit']} is broken{where}: {check['utilization']:.3f}")
    return "\n".join(lines + warnings)
