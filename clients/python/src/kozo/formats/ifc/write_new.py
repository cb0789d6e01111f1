"""A model as a new IFC4 file: an analysis model, and a physical member for each of its members."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import ifcopenshell
import ifcopenshell.guid

from ...errors import ModelError
from ...messages import DOFS, Message, Point, by_id, positions, xyz
from ...modelling.drawing import Solid, solids
from ...modelling.geometry import GLOBAL_AXES, Axes, axes_along, cross, scale, subtract, to_local, unit
from ...modelling.notes import Notes
from ...modelling.options import Options
from ...units import FORCES, LENGTHS, MASSES, Units
from . import scales
from .authoring import Author
from .frames import Frame
from .layout import Layout, record
from .omissions import note_omissions
from .storage import Entity, identity, save
from .write_loads import Items, add_loads

_GLOBAL_ID = re.compile(r"[0-3][0-9A-Za-z_$]{21}")
_PREFIXES = {0.001: "MILLI", 0.01: "CENTI", 1.0: None, 1e3: "KILO", 1e6: "MEGA"}
_DERIVED = (
    *(scales.SECTION_MODULUS, scales.INERTIA, scales.MOMENT, scales.LINE_LOAD, scales.STIFFNESS),
    *(scales.TURNING_STIFFNESS, scales.MODULUS, scales.DENSITY),
    scales.Quantity(("PLANARFORCEUNIT",), length=-2, force=1),
)
_BARS = {None: "PIN_JOINED_MEMBER", "TENSION_ONLY": "TENSION_MEMBER", "COMPRESSION_ONLY": "COMPRESSION_MEMBER"}
_WORLD = Frame()
# The cardinal point of a profile's centroid.
_CENTROID = 10


def write(answer: Message, path: Path) -> Notes:
    """Writes the model of a result."""
    model, notes = answer["model"], Notes()
    file = ifcopenshell.file(schema="IFC4")
    writer = _Writer(file, model)
    writer.add_nodes()
    writer.add_members(solids(answer))
    writer.add_panels()
    writer.analysis.LoadedBy = add_loads(writer, model, writer.items, notes) or None
    note_omissions(model, notes)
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


def _joints(model: Message) -> list[str]:
    """The nodes, less those that are on no member and hold nothing, as the corners of a panel may be."""
    used = {member[end] for member in model["members"] for end in ("start", "end")}
    nodal = [
        load for case in model.get("loadCases", ()) for kind in ("nodal", "settlements") for load in case.get(kind, ())
    ]
    used.update(each["node"] for each in (*model.get("supports", ()), *nodal))
    return [id_ for id_ in positions(model) if id_ in used]


def _support_axes(support: Message, plane: str | None) -> Axes:
    along, up = xyz(support.get("xAxis")), xyz(support.get("up"))
    return axes_along(along, up if any(up) else None, plane) if any(along) else GLOBAL_AXES


class _Writer(Author):
    def __init__(self, file: Entity, model: Message) -> None:
        self._model, self._units = model, Units.of(model)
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
        self.analysis = self.rooted("IfcStructuralAnalysisModel", Name=name, PredefinedType=kind)
        self.analysis.SharedPlacement = self._shared
        self.rooted("IfcRelDeclares", RelatingContext=project, RelatedDefinitions=[self.analysis])
        self.rooted("IfcRelServicesBuildings", RelatingSystem=self.analysis, RelatedBuildings=[self._building])
        self.items = Items(self._shared)
        self._vertices = {id_: self.vertex(_WORLD, point) for id_, point in positions(model).items()}
        self._taken: set[str] = set()

    def _placement(self) -> Entity:
        return self.new("IfcLocalPlacement", None, self._origin)

    def _item(self, class_: str, id_: str, shape: Entity, **attributes: object) -> Entity:
        """A structural item named by its id, which is its GlobalId too if it can be."""
        global_id = id_ if _GLOBAL_ID.fullmatch(id_) and id_ not in self._taken else None
        self._taken.add(id_)
        return self.rooted(
            class_, global_id, Name=id_, ObjectPlacement=self._shared, Representation=shape, **attributes
        )

    def _condition(self, held: Sequence[str], springs: Sequence[Message]) -> Entity:
        stiffness: dict[str, float] = defaultdict(float)
        for spring in springs:
            stiffness[spring["dof"]] += spring.get("stiffness", 0.0)
        measures = ["IfcLinearStiffnessMeasure"] * 3 + ["IfcRotationalStiffnessMeasure"] * 3
        values = [
            self.new(measure, stiffness[dof])
            if stiffness[dof] and dof not in held
            else self.new("IfcBoolean", dof in held)
            for dof, measure in zip(DOFS, measures)
        ]
        return self.new("IfcBoundaryNodeCondition", None, *values)

    def add_nodes(self) -> None:
        """With their supports."""
        for id_ in _joints(self._model):
            self.items.nodes[id_] = self._item(
                "IfcStructuralPointConnection", id_, self.topology([self._vertices[id_]])
            )
        supports = defaultdict(list)
        for support in self._model.get("supports", ()):
            supports[support["node"]].append(support)
        for id_, own in supports.items():
            fixed, springs = ([part for each in own for part in each.get(field, ())] for field in ("fixed", "springs"))
            self.items.nodes[id_].AppliedCondition = self._condition(fixed, springs)
            axes, *others = (_support_axes(each, self._model.get("plane")) for each in own)
            if any(other != axes for other in others):
                raise ModelError(f"the supports of node {id_!r} have different axes, and IFC gives a node only one set")
            if axes != GLOBAL_AXES:
                directions = self.direction(_WORLD, axes[2]), self.direction(_WORLD, axes[0])
                system = self.new("IfcAxis2Placement3D", self._origin.Location, *directions)
                self.items.nodes[id_].ConditionCoordinateSystem = system

    def _add_curve(self, member: Message, solid: Solid) -> Entity:
        """Its edge runs between its rigid arms, each of which is an eccentricity."""
        ends = {"start": solid.start, "end": solid.end}
        arms = {end: xyz(member.get(f"{end}Offset")) for end in ends}
        vertices = {
            end: self.vertex(_WORLD, point) if any(arms[end]) else self._vertices[member[end]]
            for end, point in ends.items()
        }
        kind = "RIGID_JOINED_MEMBER" if member.get("kind") == "BEAM" else _BARS.get(member.get("sense"), _BARS[None])
        shape, axis = self.topology(list(vertices.values())), self.direction(_WORLD, solid.axes[2])
        curve = self._item("IfcStructuralCurveMember", solid.id, shape, PredefinedType=kind, Axis=axis)
        for end in ends:
            class_ = "IfcRelConnectsWithEccentricity" if any(arms[end]) else "IfcRelConnectsStructuralMember"
            relation = self.rooted(class_, RelatingStructuralMember=curve)
            relation.RelatedStructuralConnection = self.items.nodes[member[end]]
            if any(arms[end]):
                apart = to_local(solid.axes, scale(arms[end], -1))
                relation.ConnectionConstraint = self.eccentricity(vertices[end], self._vertices[member[end]], apart)
            springs = member.get(f"{end}Springs", ())
            if loose := {*member.get(f"{end}Releases", ()), *(spring["dof"] for spring in springs)}:
                relation.AppliedCondition = self._condition([dof for dof in DOFS if dof not in loose], springs)
        self.items.members[solid.id] = curve, solid
        return curve

    def add_members(self, drawn: list[Solid]) -> None:
        """Each as a curve member and as a solid."""
        profiles: dict[str, Entity] = {}
        alike: dict[tuple[str, str], list[Entity]] = {}
        bodies = []
        for member, solid in zip(self._model["members"], drawn):
            if member["section"] not in profiles:
                profiles[member["section"]] = self.profile(solid.section, solid.name)
                self.profile_properties(profiles[member["section"]], solid.section)
            curve = self._add_curve(member, solid)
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
            profile_set = self.profile_set(profiles[section], materials[material])
            self.associate(objects, self.new("IfcMaterialProfileSetUsage", profile_set, _CENTROID))
        self.rooted("IfcRelContainedInSpatialStructure", RelatedElements=bodies, RelatingStructure=self._building)
        # Bodies that merely touch, as crossed braces do, are not joined.
        ids, places = list(map(identity, bodies)), positions(self._model)
        routes = {id_: [places[each["start"]], places[each["end"]]] for id_, each in zip(ids, self._model["members"])}
        record(self, Layout(routes), {id_: [solid.start, solid.end] for id_, solid in zip(ids, drawn)})
        self.group(self.analysis, [*self.items.nodes.values(), *(curve for curve, _ in self.items.members.values())])

    def add_panels(self) -> None:
        """Each is a surface with no thickness and no material, since its weight is among the pressures."""
        places = positions(self._model)
        for panel in self._model.get("panels", ()):
            corners = [places[id_] for id_ in panel["nodes"]]
            shape = self._face([self._vertices[id_] for id_ in panel["nodes"]], corners)
            surface = self._item("IfcStructuralSurfaceMember", panel["id"], shape, ObjectType="Load panel")
            surface.PredefinedType = "USERDEFINED"
            self.items.panels[panel["id"]] = surface, _normal_of(corners)
            listed = [
                self.new("IfcPropertySingleValue", f"Span{axis}", None, self.new("IfcReal", part))
                for axis, part in zip("XYZ", xyz(panel.get("span")))
                if any(xyz(panel.get("span")))
            ]
            if carriers := [self.items.members[id_][0].GlobalId for id_ in panel.get("members", ())]:
                values = [self.new("IfcIdentifier", id_) for id_ in carriers]
                listed.append(self.new("IfcPropertyListValue", "Members", None, values))
            if listed:
                self.add_properties([surface], "Kozo_Panel", listed)
        self.group(self.analysis, [surface for surface, _ in self.items.panels.values()])

    def _face(self, vertices: list[Entity], corners: list[Point]) -> Entity:
        edges = [self.new("IfcEdge", *pair) for pair in zip(vertices, vertices[1:] + vertices[:1])]
        loop = self.new(
            "IfcEdgeLoop", [self.new("IfcOrientedEdge", EdgeElement=each, Orientation=True) for each in edges]
        )
        normal, side, _ = axes_along(_normal_of(corners))
        directions = self.direction(_WORLD, normal), self.direction(_WORLD, side)
        plane = self.new("IfcPlane", self.new("IfcAxis2Placement3D", self.point(_WORLD, corners[0]), *directions))
        face = self.new("IfcFaceSurface", [self.new("IfcFaceOuterBound", loop, True)], plane, True)
        shape = self.new("IfcTopologyRepresentation", self.context("Reference"), "Reference", "Face", [face])
        return self.new("IfcProductDefinitionShape", None, None, [shape])


def _normal_of(corners: list[Point]) -> Point:
    """Right-handed about a flat outline."""
    spokes = [subtract(corner, corners[0]) for corner in corners]
    x, y, z = (sum(parts) for parts in zip(*map(cross, spokes, spokes[1:])))
    if not (x or y or z):
        raise ModelError("a panel has no area")
    return unit((x, y, z))
