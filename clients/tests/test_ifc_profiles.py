"""Profiles, outlines and meshes as sections that lie as they are drawn."""

import math

import ifcopenshell
import ifcopenshell.geom
import pytest
import shapely
from pytest import approx

import kozo
from harness import CLIENTS, command, noted
from ifc_files import FIXED, SCHEMAS, Analysis, Physical, faults
from kozo.modelling.profiles import FAMILIES, find_family

# Each in the axes of the API, with its bounds starting at the origin.
OUTLINES = {
    "iShape": [(0, 0), (180, 0), (180, 14), (94, 14), (94, 386), (180, 386), (180, 400), (0, 400), (0, 386), (86, 386)]
    + [(86, 14), (0, 14)],
    "channel": [(0, 0), (75, 0), (75, 11), (8, 11), (8, 189), (75, 189), (75, 200), (0, 200)],
    "tee": [(95, 0), (105, 0), (105, 135), (200, 135), (200, 150), (0, 150), (0, 135), (95, 135)],
    "angle": [(0, 0), (90, 0), (90, 10), (10, 10), (10, 150), (0, 150)],
    "rectangle": [(0, 0), (100, 0), (100, 300), (0, 300)],
}
SIZES = {
    "iShape": {"height": 400, "width": 180, "web": 8, "flange": 14},
    "channel": {"height": 200, "width": 75, "web": 8, "flange": 11},
    "tee": {"height": 150, "width": 200, "web": 10, "flange": 15},
    "angle": {"height": 150, "width": 90, "thickness": 10},
    "rectangle": {"height": 300, "width": 100},
}
PARAMETRIC = {
    "channel": ("UShape", 200, 75, 8, 11),
    "tee": ("TShape", 150, 200, 10, 15),
    "angle": ("LShape", 150, 90, 10),
}
POSES = [(0, False), (90, False), (180, True), (270, True), (35, False), (125, True)]


def posed(points, degrees, mirrored):
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    points = [(-y, z) for y, z in points] if mirrored else points
    return [(cosine * y - sine * z, sine * y + cosine * z) for y, z in points]


def outline(built, points, name=None, hole=None):
    def ring(corners):
        made = [built.point(corner) for corner in corners]
        return built.new("IfcPolyline", [*made, made[0]])

    if hole:
        return built.new("IfcArbitraryProfileDefWithVoids", "AREA", name, ring(points), [ring(hole)])
    return built.new("IfcArbitraryClosedProfileDef", "AREA", name, ring(points))


def beam(built, profile):
    """Along global x, with the profile's x along global y and its y upward."""
    return built.element("Beam", (0, 0, 0), (6000, 0, 0), profile)


def centred(polygon):
    return shapely.transform(polygon, lambda points: points - polygon.centroid.coords[0])


def seen(model):
    """The first member's section in global y and z, about its centroid."""
    return shapely.Polygon([point[1:] for point in kozo.solids(model)[0].rings((0, 0, 0))[0]])


def drawn(path):
    """The same for a file's beam, by IfcOpenShell's kernel, in millimetres."""
    settings, file = ifcopenshell.geom.settings(), ifcopenshell.open(path)
    settings.set("use-world-coords", True)
    shape = ifcopenshell.geom.create_shape(settings, file.by_type("IfcElement")[0])
    values, faces = shape.geometry.verts, shape.geometry.faces
    corners = [(1000 * values[3 * index + 1], 1000 * values[3 * index + 2]) for index in faces]
    triangles = [shapely.Polygon(corners[first : first + 3]) for first in range(0, len(corners), 3)]
    return centred(shapely.union_all([each for each in triangles if each.area > 1e-6]))


def misfit(first, second):
    return first.symmetric_difference(second).area / second.area


@pytest.mark.parametrize("shape", OUTLINES)
@pytest.mark.parametrize("pose", POSES)
def test_an_outline_is_its_shape_however_it_is_turned_or_mirrored(tmp_path, shape, pose):
    built = Physical(length="MILLI")
    beam(built, outline(built, points := posed(OUTLINES[shape], *pose)))
    model = kozo.convert(built.save(tmp_path)).model
    assert model["sections"][0][shape] == approx(SIZES[shape])
    assert misfit(seen(model), centred(shapely.Polygon(points))) < 1e-6


@pytest.mark.parametrize("pose", POSES)
def test_an_analysis_member_keeps_its_direction_under_a_mirrored_angle(tmp_path, pose):
    built = Analysis(length="MILLI")
    points = posed(OUTLINES["angle"], *pose)
    built.member(built.node((0, 0, 0), FIXED), built.node((2000, 0, 0)), outline(built, points))
    model = kozo.convert(built.save(tmp_path)).model
    assert "angle" in model["sections"][0] and kozo.solids(model)[0].axes[0] == approx((1, 0, 0))
    assert misfit(seen(model), centred(shapely.Polygon(points))) < 1e-6


@pytest.mark.parametrize("shape", PARAMETRIC)
@pytest.mark.parametrize("how", ["plain", "turned", "mirrored", "mirrored by class"])
def test_a_parametric_profile_lies_as_it_is_drawn_and_is_written_so(tmp_path, shape, how):
    built = Physical(length="MILLI")
    profile = built.profile(PARAMETRIC[shape][0], "P", *PARAMETRIC[shape][1:], x=(0, 1) if how == "turned" else None)
    if how == "mirrored":
        axes = built.direction((-1, 0)), built.direction((0, 1))
        flip = built.new("IfcCartesianTransformationOperator2D", *axes, built.point((0, 0)))
        profile = built.new("IfcDerivedProfileDef", "AREA", "P", profile, flip)
    elif how == "mirrored by class":
        profile = built.new("IfcMirroredProfileDef", "AREA", "P", profile)
    beam(built, profile)
    source = built.save(tmp_path)
    model = kozo.convert(source).model
    expected = centred(shapely.Polygon(posed(OUTLINES[shape], 90 * (how == "turned"), "mirrored" in how)))
    assert model["sections"][0][shape] == approx(SIZES[shape]) and misfit(seen(model), expected) < 1e-6

    model["sections"][0][shape]["height"] += 40
    for name, origin in (("back.ifc", source), ("new.ifc", None)):
        notes = kozo.write(model, tmp_path / name, source=origin)
        assert misfit(seen(model), drawn(tmp_path / name)) < 1e-6 and noted(notes, "convert back") is None
        assert misfit(seen(model), seen(kozo.convert(tmp_path / name).model)) < 1e-6


@pytest.mark.parametrize("pose", POSES[:4])
def test_a_mesh_is_recognised_too(tmp_path, pose):
    built = Physical(length="MILLI")
    ring = posed(OUTLINES["channel"], *pose)
    points = built.new("IfcCartesianPointList3D", [(y, z, x) for x in (0.0, 3000.0) for y, z in ring])
    loops = [list(range(8, 0, -1)), list(range(9, 17))]
    loops += [[at + 1, (at + 1) % 8 + 1, (at + 1) % 8 + 9, at + 9] for at in range(8)]
    mesh = built.new("IfcPolygonalFaceSet", points, True, [built.new("IfcIndexedPolygonalFace", at) for at in loops])
    built.element("Beam", (0, 0, 0), (3000, 0, 0), body=built.representation("Body", "Tessellation", mesh))
    model = kozo.convert(built.save(tmp_path)).model
    assert model["sections"][0]["channel"] == approx(SIZES["channel"])
    assert misfit(seen(model), centred(shapely.Polygon(ring))) < 1e-6


def test_a_polygon_of_many_sides_is_a_pipe_and_an_octagon_is_not(tmp_path):
    built = Physical(length="MILLI")
    for sides in (24, 8):
        rings = [[posed([(radius, 0)], 360 * at / sides, False)[0] for at in range(sides)] for radius in (100, 92)]
        built.element("Beam", (0, 0, 100 * sides), (6000, 0, 100 * sides), outline(built, rings[0], None, rings[1]))
    pipe, octagon = kozo.convert(built.save(tmp_path)).model["sections"]
    assert pipe["pipe"] == approx({"diameter": 200, "thickness": 8})
    assert octagon["properties"]["area"] == approx(2 * math.sqrt(2) * (100**2 - 92**2))


@pytest.mark.parametrize(("kind", "area"), [("lipped", 744), ("sloping", 3220), ("equal angle", 1900), ("box", 2900)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_beam_that_stands_upright_has_its_strong_axis_level(tmp_path, kind, area, side):
    built = Physical(length="MILLI")
    if kind == "lipped":
        profile = built.profile("CShape", "C", 200, 70, 2, 20, x=(0, 1))
    elif kind == "sloping":
        profile = built.profile("UShape", "UPN", 200, 75, 8.5, 11.5, 11.5, 6, 0.08, x=(0, 1))
    elif kind == "equal angle":
        profile = built.profile("LShape", "L", 100, 100, 10)
    else:
        profile = built.profile("RectangleHollow", "RHS", 200, 100, 5)
    built.element("Beam", (0, 0, 0), (6000, 0, 0), profile, side=(0, 0, side))
    (solid,) = kozo.solids(kozo.convert(built.save(tmp_path)).model)
    assert abs(solid.axes[2][2]) == approx(1) and solid.area == approx(area, rel=5e-3)
    if kind in ("lipped", "sloping"):
        assert solid.section["properties"]["iy"] > 5 * solid.section["properties"]["iz"]


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize("holder", ["profile", "type", "element"])
def test_a_name_gives_the_profile_wherever_it_stands(tmp_path, schema, holder):
    built = Physical(schema, length="MILLI")
    element = beam(built, built.profile("IShape", "IPE300" if holder == "profile" else "P1", 150, 300, 7.1, 10.7))
    element.Name = "B12 IPE 300 roof" if holder == "element" else "B12"
    kind = built.rooted("IfcBeamType", Name="I-Beams:IPE300" if holder == "type" else "T1", PredefinedType="BEAM")
    built.rooted("IfcRelDefinesByType", RelatedObjects=[element], RelatingType=kind)
    assert kozo.convert(built.save(tmp_path)).model["sections"][0]["profile"] == "IPE 300"


@pytest.mark.parametrize(
    ("name", "sizes", "expected"),
    [
        ("SHS100x5", (100, 100, 5, 5, 7.5), "SHS 100x100x5"),
        ("SHS100x5", (100, 100, 5, 5, 10), "SHS 100x100x5 COLD"),
        ("RHS 200x100x5", (200, 100, 5), "RHS 200x100x5"),
        ("HSS6X4X1/4", (101.6, 152.4, 6.35), "HSS6X4X1/4"),
    ],
)
def test_a_tube_is_known_by_its_corners_on_its_side_and_with_its_nominal_wall(tmp_path, name, sizes, expected):
    built = Physical(length="MILLI")
    beam(built, built.profile("RectangleHollow", name, *sizes))
    model = kozo.convert(built.save(tmp_path)).model
    assert model["sections"][0]["profile"] == expected and seen(model).bounds[2] == approx(sizes[0] / 2)


def test_a_name_that_the_geometry_contradicts_is_not_believed(tmp_path):
    built = Physical(length="MILLI")
    beam(built, built.profile("IShape", "UB406x178x60", 177.7, 402.6, 7.7, 10.9))
    made = kozo.convert(built.save(tmp_path))
    assert made.model["sections"][0]["iShape"]["flange"] == 10.9
    assert noted(made.notes, "not as their name says") == ["UB 406x178x60"]


def test_every_family_is_written_with_its_name_and_read_back(tmp_path):
    names = [sizes[index].name for sizes in map(find_family, FAMILIES) for index in (0, -1)]
    model = kozo.from_lines([((0, 2 * at, 0), (9, 2 * at, 1)) for at in range(len(names))]).model
    model["sections"] = [{"id": str(at), "profile": name} for at, name in enumerate(names)]
    for at, member in enumerate(model["members"]):
        member.update(section=str(at), kind="BEAM")
    kozo.write(model, tmp_path / "all.ifc")
    assert faults(tmp_path / "all.ifc") == []
    for physical in (False, True):
        back = kozo.convert(tmp_path / "all.ifc", kozo.Options(physical=physical))
        assert [solid.section.get("profile") for solid in kozo.solids(back.model)] == names
        assert noted(back.notes, "offset") is None and noted(back.notes, "eccentricities") is None


@pytest.mark.parametrize("name", ["outline-turned.ifc", "outline-upright.ifc"])
def test_an_outline_takes_its_new_section_upright(server, tmp_path, name):
    held = ["--support", "0,0,0=UX,UY,UZ,RX", "--support", "6,0,0=UY,UZ", "--load", "3,0,0=0,0,-20000"]
    out = tmp_path / "o.ifc"
    done = command("size", CLIENTS / "tests/faults" / name, "--family", "IPE", "--out", out, *held, KOZO_SERVER=server)
    assert "134.2 kg" in done.stdout and kozo.convert(out).model["sections"][0]["profile"] == "IPE 200"
    assert drawn(out).bounds == approx((-50, -100, 50, 100))
