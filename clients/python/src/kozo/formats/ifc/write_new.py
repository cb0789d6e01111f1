"""A model as a new IFC4 file: an analysis model, and a physical member for each of its members."""

from __future__ import annotations

import math
import re
from pathlib import Path

import ifcopenshell
import ifcopenshell.guid

from ...modelling.carry import unite_supports
from ...modelling.drawing import Solid, solids
from ...modelling.geometry import between
from ...messages import DOFS, Message, Point, by_id, positions, xyz
from ...modelling.notes import Notes
from ...modelling.options import Options
from ...units import FORCES, LENGTHS, MASSES, Units
from . import scales
from .authoring import Author
from .frames import Frame
from .storage import Entity, save

_GLOBAL_ID = re.compile(r"[0-3][0-9A-Za-z_$]{21}")
_PREFIXES = {0.001: "MILLI", 0.01: "CENTI", 1.0: None, 1e3: "KILO", 1e6: "MEGA"}
_DERIVED = (
    *(scales.SECTION_MODULUS, scales.INERTIA, scales.MOMENT, scales.LINE_LOAD, scales.STIFFNESS),
    *(scales.TURNING_STIFFNESS, scales.MODULUS, scales.DENSITY),
)
_NO_PLACE = {"masses": "nodal masses", "seismicCases": "seismic cases"}
_WORLD = Frame()


def write(answer: Message, path: Path) -> Notes:
    """Writes the model of a result."""
    model, notes = answer["model"], Notes()
    file = ifcopenshell.file(schema="IFC4")
    writer = _Writer(file, model, notes)
    writer.add_members(solids(answer))
    writer.add_loads()
    for field, description in _NO_PLACE.items():
        if model.get(field):
            notes.warn(f"{description} left out", *(each.get("id") or each["node"] for each in model[field]))
    save(file, path)
    return notes


def _units(file: Entity, units: Units) -> Entity:
    """The model's own, except that areas and pressures, which IFC names apart, are in SI."""

    def si(kind: str, name: str, prefix: str | None = None) -> Entity:
        return file.create_entity("IfcSIUnit", None, kind, prefix, name)

    def named(kind: str, base: str, size: float, name: str, *exponents: int) -> Entity:
        if size in _PREFIXES:
            return si(kind, base, _PREFIXES[size])
        factor = file.create_entity("IfcMeasureWithUnit", file.create_entity("IfcReal", size), si(kind, base))
        dimensions = file.create_entity("IfcDimensionalExponents", *exponents, 0, 0, 0, 0)
        return file.create_entity("IfcConversionBasedUnit", dimensions, kind, name, factor)

    length = {"in": "inch", "ft": "foot"}.get(units.length, units.length)
    bases = [
        named("LENGTHUNIT", "METRE", LENGTHS[units.length], length, 1, 0, 0),
        named("FORCEUNIT", "NEWTON", FORCES[units.force], units.force, 1, 1, -2),
        named("MASSUNIT", "GRAM", 1000 * MASSES[units.mass], "pound", 0, 1, 0),
    ]
    listed = [*bases, si("AREAUNIT", "SQUARE_METRE"), si("PRESSUREUNIT", "PASCAL"), si("PLANEANGLEUNIT", "RADIAN")]
    for kinds, *powers in _DERIVED:
        parts = [file.create_entity("IfcDerivedUnitElement", *pair) for pair in zip(bases, powers) if pair[1]]
        listed.append(file.create_entity("IfcDerivedUnit", parts, kinds[0]))
    return file.create_entity("IfcUnitAssignment", listed)


class _Writer(Author):
    def __init__(self, file: Entity, model: Message, notes: Notes) -> None:
        self._model, self._notes, self._units = model, notes, Units.of(model)
        origin = file.create_entity("IfcAxis2Placement3D", file.create_entity("IfcCartesianPoint", (0.0, 0.0, 0.0)))
        context = file.create_entity("IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, origin)
        for identifier, view in (("Body", "MODEL_VIEW"), ("Axis", "GRAPH_VIEW")):
            names = {"ContextIdentifier": identifier, "ContextType": "Model", "TargetView": view}
            file.create_entity("IfcGeometricRepresentationSubContext", ParentContext=context, **names)
        name = model.get("name") or "Structure"
        project = file.create_entity("IfcProject", ifcopenshell.guid.new(), None, name)
        project.RepresentationContexts, project.UnitsInContext = [context], _units(file, self._units)
        super().__init__(file, scales.Scales(file, Options(), Notes()))

        self._origin = origin
        self._shared = self._placement()
        site, self._building = (self.rooted(f"Ifc{kind}", Name=kind) for kind in ("Site", "Building"))
        self.rooted("IfcRelAggregates", RelatingObject=project, RelatedObjects=[site])
        self.rooted("IfcRelAggregates", RelatingObject=site, RelatedObjects=[self._building])
        kind = "IN_PLANE_LOADING_2D" if model.get("plane") in ("XY", "XZ") else "LOADING_3D"
        self._analysis = self.rooted("IfcStructuralAnalysisModel", Name=name, PredefinedType=kind)
        self._analysis.SharedPlacement = self._shared
        self.rooted("IfcRelDeclares", RelatingContext=project, RelatedDefinitions=[self._analysis])
        self.rooted("IfcRelServicesBuildings", RelatingSystem=self._analysis, RelatedBuildings=[self._building])
        self._nodes: dict[str, Entity] = {}
        self._members: dict[str, tuple[Entity, Solid]] = {}
        self._taken: set[str] = set()

    def _placement(self) -> Entity:
        return self.new("IfcLocalPlacement", None, self._origin)

    def _item(self, class_: str, id_: str, vertices: list[Entity], **attributes: object) -> Entity:
        """A structural item named by its id, which is its GlobalId too if it can be."""
        global_id = id_ if _GLOBAL_ID.fullmatch(id_) and id_ not in self._taken else None
        self._taken.add(id_)
        shape = self.topology(vertices)
        return self.rooted(
            class_, global_id, Name=id_, ObjectPlacement=self._shared, Representation=shape, **attributes
        )

    def _vertex(self, point: Point) -> Entity:
        return self.new("IfcVertexPoint", self.point(_WORLD, point))

    def _condition(self, held: list[str], springs: dict[str, float]) -> Entity:
        measures = ["IfcLinearStiffnessMeasure"] * 3 + ["IfcRotationalStiffnessMeasure"] * 3
        values = [
            self.new(measure, springs[dof]) if dof in springs else self.new("IfcBoolean", dof in held)
            for dof, measure in zip(DOFS, measures)
        ]
        return self.new("IfcBoundaryNodeCondition", None, *values)

    def add_members(self, drawn: list[Solid]) -> None:
        vertices = {id_: self._vertex(point) for id_, point in positions(self._model).items()}
        self._nodes = {id_: self._item("IfcStructuralPointConnection", id_, [each]) for id_, each in vertices.items()}
        united = {"supports": self._model.get("supports", ())}
        unite_supports(united)
        for support in united.get("supports", ()):
            springs = {spring["dof"]: float(spring["stiffness"]) for spring in support.get("springs", ())}
            self._nodes[support["node"]].AppliedCondition = self._condition(support["fixed"], springs)

        profiles: dict[str, Entity] = {}
        alike: dict[tuple[str, str], list[Entity]] = {}
        bodies = []
        for member, solid in zip(self._model["members"], drawn):
            if member["section"] not in profiles:
                profiles[member["section"]] = self.profile(solid.section, solid.name)
                self.profile_properties(profiles[member["section"]], solid.section)
            kind = "RIGID_JOINED_MEMBER" if member.get("kind") == "BEAM" else "PIN_JOINED_MEMBER"
            ends, axis = [vertices[member["start"]], vertices[member["end"]]], self.direction(_WORLD, solid.axes[2])
            curve = self._item("IfcStructuralCurveMember", solid.id, ends, PredefinedType=kind, Axis=axis)
            self._members[solid.id] = curve, solid
            for end in ("start", "end"):
                relation = self.rooted("IfcRelConnectsStructuralMember", RelatingStructuralMember=curve)
                relation.RelatedStructuralConnection = self._nodes[member[end]]
                if released := member.get(f"{end}Releases"):
                    relation.AppliedCondition = self._condition([dof for dof in DOFS if dof not in released], {})
            prism = self.body(_WORLD, profiles[member["section"]], [(solid.start, solid.end, solid.axes)])
            shape = self.new(
                "IfcProductDefinitionShape", None, None, [self.axis(_WORLD, [solid.start, solid.end]), prism]
            )
            bodies.append(
                self.rooted("IfcMember", Name=solid.id, ObjectPlacement=self._placement(), Representation=shape)
            )
            self.rooted("IfcRelAssignsToProduct", RelatedObjects=[curve], RelatingProduct=bodies[-1])
            alike.setdefault((member["section"], member["material"]), []).extend((curve, bodies[-1]))

        used = {material for _, material in alike}
        materials = {id_: self.material(each) for id_, each in by_id(self._model, "materials").items() if id_ in used}
        for (section, material), objects in alike.items():
            usage = self.new("IfcMaterialProfileSetUsage", self.profile_set(profiles[section], materials[material]))
            self.associate(objects, usage)
        self.rooted("IfcRelContainedInSpatialStructure", RelatedElements=bodies, RelatingStructure=self._building)
        self._group(self._analysis, [*self._nodes.values(), *(curve for curve, _ in self._members.values())])

    def _group(self, group: Entity, objects: list[Entity]) -> None:
        if objects:
            self.rooted("IfcRelAssignsToGroup", RelatedObjects=objects, RelatingGroup=group)

    def add_loads(self) -> None:
        unknown: Message = {"ActionType": "NOTDEFINED", "ActionSource": "NOTDEFINED", "Coefficient": 1.0}
        groups = {}
        for case in self._model.get("loadCases", ()):
            group = self.rooted("IfcStructuralLoadCase", Name=case["id"], PredefinedType="LOAD_CASE", **unknown)
            group.SelfWeightCoefficients = xyz(case.get("selfWeight"))
            kinds = ("nodal", "settlements", "point", "distributed", "temperatures")
            self._group(group, [self._action(kind, load) for kind in kinds for load in case.get(kind, ())])
            groups[case["id"]] = group
        for combination in self._model.get("combinations", ()):
            id_, factors = combination["id"], combination.get("factors", {})
            if not factors.keys() <= groups.keys():
                self._notes.warn("combinations left out with their seismic cases", id_)
                continue
            groups[id_] = self.rooted("IfcStructuralLoadGroup", Name=id_, PredefinedType="LOAD_COMBINATION", **unknown)
            for case, factor in factors.items():
                relation = self.rooted(
                    "IfcRelAssignsToGroupByFactor", RelatedObjects=[groups[case]], Factor=float(factor)
                )
                relation.RelatingGroup = groups[id_]
        self._analysis.LoadedBy = list(groups.values()) or None

    def _action(self, kind: str, load: Message) -> Entity:
        """One entry of a LoadCase. The file's units are the model's, so numbers go in as they are."""
        class_, attributes = "IfcStructuralPointAction", {}
        target, solid = self._members[load["member"]] if "member" in load else (self._nodes[load["node"]], None)
        if kind == "settlements":
            values = [float(load.get("value", 0)) if dof == load["dof"] else None for dof in DOFS]
            applied = self.new("IfcStructuralLoadSingleDisplacement", None, *values)
        elif kind == "temperatures":
            applied = self.new("IfcStructuralLoadTemperature", None, float(load.get("change", 0)))
            class_, attributes = "IfcStructuralCurveAction", {"PredefinedType": "CONST"}
        elif solid and kind == "distributed":
            ends = load.get("intensity"), load.get("endIntensity", load.get("intensity"))
            length = math.dist(solid.start, solid.end)
            locations = [[length * load.get("startPosition", 0)], [length * load.get("endPosition", 1)]]
            forces = [self.new("IfcStructuralLoadLinearForce", None, *xyz(each)) for each in ends]
            applied = self.new("IfcStructuralLoadConfiguration", None, forces, locations)
            class_, attributes = "IfcStructuralCurveAction", {"PredefinedType": "LINEAR"}
        else:
            applied = self.new("IfcStructuralLoadSingleForce", None, *xyz(load.get("force")), *xyz(load.get("moment")))
            if solid:
                shape = self.topology([self._vertex(between(solid.start, solid.end, load.get("position", 0)))])
                attributes = {"ObjectPlacement": self._shared, "Representation": shape}
        axes = "LOCAL_COORDS" if load.get("local") else "GLOBAL_COORDS"
        action = self.rooted(class_, AppliedLoad=applied, GlobalOrLocal=axes, **attributes)
        self.rooted("IfcRelConnectsStructuralActivity", RelatingElement=target, RelatedStructuralActivity=action)
        return action
