"""Builds IFC files for the tests, entity by entity and without the package's own writer."""

import ifcopenshell
import ifcopenshell.guid
import ifcopenshell.validate

SCHEMAS = ("IFC2X3", "IFC4", "IFC4X3_ADD2")
FIXED = (True,) * 6
PINNED = (True,) * 3 + (False,) * 3


def faults(path):
    """What IfcOpenShell's validation finds, the schema's rules included."""
    logger = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(ifcopenshell.open(path), logger, express_rules=True)
    return [f"{each.get('attribute')}: {each['message']}" for each in logger.statements]


def floats(values):
    return [float(value) for value in values]


class Builder:
    """A project in metres, newtons and kilograms, unless prefixes are given."""

    def __init__(self, schema="IFC4", length=None, force=None):
        self.file = ifcopenshell.file(schema=schema)
        self.old = schema == "IFC2X3"
        new = self.new = self.file.create_entity
        office = new("IfcOrganization", Name="Office")
        user = new("IfcPersonAndOrganization", new("IfcPerson", FamilyName="Designer"), office)
        program = new("IfcApplication", office, "1", "Tests", "tests")
        self.history = new("IfcOwnerHistory", user, program, None, "NOCHANGE", CreationDate=0)
        self.context = new("IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, self.axes())
        units = [("LENGTHUNIT", length, "METRE"), ("FORCEUNIT", force, "NEWTON"), ("MASSUNIT", "KILO", "GRAM")]
        units += [("PRESSUREUNIT", None, "PASCAL"), ("PLANEANGLEUNIT", None, "RADIAN")]
        self.units = new("IfcUnitAssignment", [new("IfcSIUnit", None, *each) for each in units])
        self.rooted("IfcProject", Name="Test", RepresentationContexts=[self.context], UnitsInContext=self.units)
        self.steel = self.material("Steel", 200e9, 8000.0)

    def rooted(self, class_, **attributes):
        return self.new(class_, ifcopenshell.guid.new(), self.history, **attributes)

    def point(self, at):
        return self.new("IfcCartesianPoint", floats(at))

    def direction(self, along):
        return along and self.new("IfcDirection", floats(along))

    def axes(self, at=(0, 0, 0), z=None, x=None):
        return self.new("IfcAxis2Placement3D", self.point(at), self.direction(z), self.direction(x))

    def placement(self, *arguments, within=None):
        return self.new("IfcLocalPlacement", within, self.axes(*arguments))

    def material(self, name, modulus, density):
        material = self.new("IfcMaterial", name)
        if self.old:
            self.new("IfcMechanicalMaterialProperties", material, YoungModulus=modulus, PoissonRatio=0.25)
            self.new("IfcGeneralMaterialProperties", material, MassDensity=density)
        else:
            values = [("YoungModulus", "IfcModulusOfElasticityMeasure", modulus)]
            values += [
                ("PoissonRatio", "IfcPositiveRatioMeasure", 0.25),
                ("MassDensity", "IfcMassDensityMeasure", density),
            ]
            listed = [self.new("IfcPropertySingleValue", key, None, self.new(*value)) for key, *value in values]
            self.new("IfcMaterialProperties", "Mechanical", None, listed, material)
        return material

    def profile(self, kind, name, *sizes, x=None):
        place = self.new("IfcAxis2Placement2D", self.point((0, 0)), self.direction(x))
        return self.new(f"Ifc{kind}ProfileDef", "AREA", name, place, *floats(sizes))

    def make_of(self, element, profile, material=None):
        material = material or self.steel
        if self.old:
            properties = self.new("IfcGeneralProfileProperties", profile.ProfileName, profile)
            self.rooted(
                "IfcRelAssociatesProfileProperties", RelatedObjects=[element], RelatingProfileProperties=properties
            )
        else:
            parts = [self.new("IfcMaterialProfile", None, None, material, profile)]
            material = self.new("IfcMaterialProfileSetUsage", self.new("IfcMaterialProfileSet", None, None, parts))
        self.rooted("IfcRelAssociatesMaterial", RelatedObjects=[element], RelatingMaterial=material)

    def shape(self, *representations):
        return self.new("IfcProductDefinitionShape", None, None, representations)

    def save(self, folder, name="model.ifc"):
        self.file.write(str(folder / name))
        return folder / name


class Analysis(Builder):
    """With an analysis model."""

    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.shared = None if self.old else self.placement()
        self.model = self.analysis_model("Main")
        self.usual = self.profile("Rectangle", "R100x200", 0.1, 0.2)

    def analysis_model(self, name):
        model = self.rooted("IfcStructuralAnalysisModel", Name=name, PredefinedType="LOADING_3D")
        if not self.old:
            model.SharedPlacement = self.shared
        return model

    def assign(self, group, *objects, factor=None):
        if self.old and group.IsGroupedBy:  # IFC2X3 allows a group one relation.
            group.IsGroupedBy[0].RelatedObjects += objects
        elif factor is None:
            self.rooted("IfcRelAssignsToGroup", RelatedObjects=objects, RelatingGroup=group)
        else:
            self.rooted("IfcRelAssignsToGroupByFactor", RelatedObjects=objects, RelatingGroup=group, Factor=factor)

    def topology(self, *points):
        vertices = [self.new("IfcVertexPoint", self.point(at)) for at in points]
        kind, item = ("Vertex", vertices[0]) if len(points) == 1 else ("Edge", self.new("IfcEdge", *vertices))
        return self.shape(self.new("IfcTopologyRepresentation", self.context, "Reference", kind, [item]))

    def drawn_at(self, *points):
        """IFC2X3 lets a placement place only one object."""
        return {"ObjectPlacement": self.shared or self.placement(), "Representation": self.topology(*points)}

    def condition(self, values):
        """True is held, False is free, and a number is a spring."""
        if self.old:
            return self.new(
                "IfcBoundaryNodeCondition", None, *(-1.0 if each is True else float(each) for each in values)
            )
        springs = ["IfcLinearStiffnessMeasure"] * 3 + ["IfcRotationalStiffnessMeasure"] * 3
        typed = [self.new("IfcBoolean" if type(each) is bool else kind, each) for each, kind in zip(values, springs)]
        return self.new("IfcBoundaryNodeCondition", None, *typed)

    def node(self, at, held=None):
        node = self.rooted("IfcStructuralPointConnection", **self.drawn_at(at))
        node.AppliedCondition = held and self.condition(held)
        self.assign(self.model, node)
        return node

    def member(self, start, end, profile=None, up=(0, 0, 1), kind="RIGID_JOINED_MEMBER", end_holds=None):
        a, b = (each.Representation.Representations[0].Items[0].VertexGeometry.Coordinates for each in (start, end))
        member = self.rooted("IfcStructuralCurveMember", PredefinedType=kind)
        if self.old:
            span = [second - first for first, second in zip(a, b)]
            member.ObjectPlacement = self.placement(a, up, span)
            member.Representation = self.topology((0, 0, 0), (sum(part**2 for part in span) ** 0.5, 0, 0))
        else:
            member.ObjectPlacement, member.Representation = self.shared, self.topology(a, b)
            member.Axis = self.direction(up)
        self.connect(member, start)
        self.connect(member, end, end_holds)
        self.make_of(member, profile or self.usual)
        self.assign(self.model, member)
        return member

    def connect(self, member, node, holds=None):
        relation = self.rooted("IfcRelConnectsStructuralMember", RelatingStructuralMember=member)
        relation.RelatedStructuralConnection, relation.AppliedCondition = node, holds and self.condition(holds)

    def face(self, *loops, x=None):
        """The first loop is the outer one. The normal is right-handed about its first three corners."""
        bounds = []
        for loop in loops:
            vertices = [self.new("IfcVertexPoint", self.point(at)) for at in loop]
            edges = [self.new("IfcEdge", a, b) for a, b in zip(vertices, vertices[1:] + vertices[:1])]
            edges = [self.new("IfcOrientedEdge", EdgeElement=edge, Orientation=True) for edge in edges]
            bounds.append(self.new("IfcFaceBound", self.new("IfcEdgeLoop", edges), True))
        u, v = ([q - p for p, q in zip(a, b)] for a, b in zip(loops[0][:2], loops[0][1:]))
        normal = [u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2] for i in range(3)]
        face = self.new("IfcFaceSurface", bounds, self.new("IfcPlane", self.axes(loops[0][0], normal, x or u)), True)
        shape = self.shape(self.new("IfcTopologyRepresentation", self.context, "Reference", "Face", [face]))
        return {"ObjectPlacement": self.shared or self.placement(), "Representation": shape}

    def shell(self, *loops, thickness=0.2, material=None):
        shell = self.rooted("IfcStructuralSurfaceMember", PredefinedType="SHELL", **self.face(*loops))
        shell.Thickness = thickness
        material = material or self.material("Concrete", 30e9, 2500.0)
        self.rooted("IfcRelAssociatesMaterial", RelatedObjects=[shell], RelatingMaterial=material)
        self.assign(self.model, shell)
        return shell

    def group(self, name, kind="LOAD_CASE", coefficient=None):
        class_ = "IfcStructuralLoadCase" if kind == "LOAD_CASE" and not self.old else "IfcStructuralLoadGroup"
        unknown = {"ActionType": "NOTDEFINED", "ActionSource": "NOTDEFINED"}
        return self.rooted(class_, Name=name, PredefinedType=kind, Coefficient=coefficient, **unknown)

    def load(self, kind, *values):
        return self.new(f"IfcStructuralLoad{kind}", None, *floats(values))

    def act(self, group, class_, target, load, at=(), **attributes):
        attributes = {"GlobalOrLocal": "GLOBAL_COORDS", "DestabilizingLoad": False, **attributes}
        if class_ in ("Linear", "Planar"):
            attributes = {
                "ProjectedOrTrue": "TRUE_LENGTH",
                **({} if self.old else {"PredefinedType": "CONST"}),
                **attributes,
            }
        if at:
            attributes.update(self.drawn_at(*at))
        action = self.rooted(f"IfcStructural{class_}Action", AppliedLoad=load, **attributes)
        self.rooted("IfcRelConnectsStructuralActivity", RelatingElement=target, RelatedStructuralActivity=action)
        if group:
            self.assign(group, action)
        return action


def portal(schema):
    """6 m by 4 m with fixed feet, 10 kN/m on the beam and 20 kN sideways."""
    built = Analysis(schema)
    feet = [built.node((x, 0, 0), FIXED) for x in (0, 6)]
    knees = [built.node((x, 0, 4)) for x in (0, 6)]
    column = built.profile("IShape", "H300", 0.3, 0.3, 0.011, 0.019)
    for foot, knee in zip(feet, knees):
        built.member(foot, knee, column, up=(1, 0, 0))
    beam = built.member(*knees, built.profile("IShape", "I500", 0.2, 0.5, 0.0102, 0.016))
    case = built.group("service")
    built.act(case, "Linear", beam, built.load("LinearForce", 0, 0, -10e3))
    built.act(case, "Point", knees[0], built.load("SingleForce", 20e3, 0, 0))
    return built


class Physical(Builder):
    """With beams and columns."""

    def extrusion(self, profile, length):
        return self.new("IfcExtrudedAreaSolid", profile, self.axes(), self.direction((0, 0, 1)), float(length))

    def representation(self, identifier, kind, *items):
        return self.new("IfcShapeRepresentation", self.context, identifier, kind, items)

    def element(self, class_, start, end, profile=None, side=(0, 1, 0), body=None):
        """Its placement's z runs from start to end, and the profile's x lies along `side`."""
        span = [second - first for first, second in zip(start, end)]
        length = sum(part**2 for part in span) ** 0.5
        body = body or self.representation("Body", "SweptSolid", self.extrusion(profile, length))
        name = f"{class_} {profile.ProfileName}" if profile else class_
        element = self.rooted(f"Ifc{class_}", Name=name, ObjectPlacement=self.placement(start, span, side))
        element.Representation = self.shape(body)
        self.rooted("IfcRelAssociatesMaterial", RelatedObjects=[element], RelatingMaterial=self.steel)
        return element


def floor(schema):
    """Four columns, two girders that stop short of them, and a joist that lies on the girders and overhangs one."""
    built = Physical(schema)
    column = built.profile("RectangleHollow", "SHS300", 0.3, 0.3, 0.01)
    girder = built.profile("IShape", "I400", 0.18, 0.4, 0.0086, 0.0135)
    for y in (0, 5):
        for x in (0, 6):
            built.element("Column", (x, y, 0), (x, y, 3), column)
        built.element("Beam", (0.17, y, 2.8), (5.83, y, 2.8), girder)
    built.element(
        "Member", (3, -0.09, 3.1), (3, 6.5, 3.1), built.profile("IShape", "I200", 0.1, 0.2, 0.0056, 0.0085), (1, 0, 0)
    )
    return built
