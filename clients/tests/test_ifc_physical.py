"""Physical beams, columns and members."""

import math

import pytest
from pytest import approx

import kozo
from harness import noted, segments
from ifc_files import SCHEMAS, Physical, floor

FLOOR = sorted(
    [((x, y, 0), (x, y, 2.8)) for x in (0, 6) for y in (0, 5)]
    + [((x, y, 2.8), (x + 3, y, 2.8)) for x in (0, 3) for y in (0, 5)]
    + [((3, 0, 2.8), (3, 5, 2.8)), ((3, 5, 2.8), (3, 6.5, 2.8))]
)


def heights(made):
    """How far each member's section reaches along global z."""
    rings = [[point[2] for point in solid.rings(solid.start)[0]] for solid in kozo.solids(made.model)]
    return [max(ring) - min(ring) for ring in rings]


@pytest.mark.parametrize("schema", SCHEMAS)
def test_bodies_that_touch_are_joined_with_columns_and_girders_kept_straight(tmp_path, schema):
    built = floor(schema)
    slab = built.rooted("IfcSlab")
    made = kozo.convert(built.save(tmp_path))
    assert segments(made.model) == FLOOR
    assert heights(made) == approx([0, 0, 0.4, 0.4, 0, 0, 0.4, 0.4, 0.2, 0.2])
    assert list(made.groups) == ["Column SHS300", "Beam I400", "Member I200"]
    assert noted(made.notes, "slabs") == [slab.GlobalId]
    assert noted(made.notes, "eccentricities") == [built.file.by_type("IfcMember")[0].GlobalId]


def test_an_end_that_rests_on_nothing_is_reported(tmp_path):
    made = kozo.convert(floor("IFC4").save(tmp_path), kozo.Options(supports=[kozo.Support("base")]))
    free = [node for node in made.model["nodes"] if node["id"] in noted(made.notes, "free ends")]
    assert [(node["x"], node["y"]) for node in free] == [approx((3, 6.5))]


def test_a_gap_that_is_too_wide_stays_open_and_is_reported(tmp_path):
    made = kozo.convert(floor("IFC4").save(tmp_path), kozo.Options(gap=0.01))
    assert noted(made.notes, "5 separate pieces")


def test_diagonals_that_stop_at_a_chord_meet_on_its_axis(tmp_path):
    built = Physical()
    chord, tube = built.profile("Rectangle", "chord", 0.2, 0.2), built.profile("CircleHollow", "tube", 0.04, 0.004)
    built.element("Beam", (0, 0, 0), (2, 0, 0), chord)
    built.element("Beam", (2.01, 0, 0), (8, 0, 0), chord)
    for x in (-1, 1):
        built.element("Member", (5 + 0.15 * x, 0, 0.15), (5 + 2 * x, 0, 2), tube)
    found = segments(kozo.convert(built.save(tmp_path)).model)
    assert found == [
        ((0, 0, 0), (2, 0, 0)),
        ((2, 0, 0), (5, 0, 0)),
        ((3, 0, 2), (5, 0, 0)),
        ((5, 0, 0), (7, 0, 2)),
        ((5, 0, 0), (8, 0, 0)),
    ]


def test_a_mapped_body_takes_its_axis_from_the_axis_representation(tmp_path):
    built = Physical(length="MILLI")
    solid = built.extrusion(built.profile("IShape", "I", 100, 200, 5, 8), 1900)
    source = built.new("IfcRepresentationMap", built.axes(), built.representation("Body", "SweptSolid", solid))
    target = built.new("IfcCartesianTransformationOperator3D", None, None, built.point((0, -200, 100)), 2.0)
    body = built.representation("Body", "MappedRepresentation", built.new("IfcMappedItem", source, target))
    beam = built.element("Beam", (0, 0, 3000), (4000, 0, 3000), body=body)
    line = built.new("IfcPolyline", [built.point((0, 0, 0)), built.point((0, 0, 4000))])
    beam.Representation.Representations += (built.representation("Axis", "Curve3D", line),)
    made = kozo.convert(built.save(tmp_path))
    assert segments(made.model) == [((0, 0, 3000), (4000, 0, 3000))]
    assert heights(made) == approx([400]) and noted(made.notes, "eccentricities") == [beam.GlobalId]


@pytest.mark.parametrize("length", [3.0, 0.9])
def test_a_tessellated_tube_is_measured_by_cutting_it(tmp_path, length):
    built = Physical()
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    rings = [
        [(x * a, y * b, z) for x, y in corners]
        for a, b, z in ((0.05, 0.1, 0.0), (0.05, 0.1, length), (0.04, 0.09, length), (0.04, 0.09, 0.0))
    ]
    quads = [
        [4 * (ring + i) % 16 + (side + j) % 4 + 1 for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))]
        for ring in range(4)
        for side in range(4)
    ]
    points = built.new("IfcCartesianPointList3D", [point for ring in rings for point in ring])
    mesh = built.new(
        "IfcTriangulatedFaceSet", points, None, True, [face for a, b, c, d in quads for face in ((a, b, c), (a, c, d))]
    )
    built.element("Beam", (1, 0, 0), (4, 0, 0), body=built.representation("Body", "Tessellation", mesh))
    model = kozo.convert(built.save(tmp_path)).model
    assert segments(model) == [((1, 0, 0), (1 + length, 0, 0))]
    found, up = model["sections"][0]["properties"], model["members"][0]["up"]
    assert found["area"] == approx(0.1 * 0.2 - 0.08 * 0.18)
    assert found["iy" if "z" in up else "iz"] == approx((0.1 * 0.2**3 - 0.08 * 0.18**3) / 12)


def test_a_clipped_extrusion_ends_where_it_is_cut(tmp_path):
    built = Physical(length="MILLI")
    solid = built.extrusion(built.profile("Rectangle", "R", 200, 200), 5000)
    above = built.new("IfcHalfSpaceSolid", built.new("IfcPlane", built.axes((0, 0, 3000))), False)
    body = built.representation("Body", "Clipping", built.new("IfcBooleanClippingResult", "DIFFERENCE", solid, above))
    built.element("Column", (0, 0, 0), (0, 0, 1), body=body)
    assert segments(kozo.convert(built.save(tmp_path)).model) == [((0, 0, 0), (0, 0, 3000))]


def test_an_arch_becomes_a_chain_of_chords(tmp_path):
    built = Physical()
    circle = built.new("IfcCircle", built.axes((0, 0, 0), (0, -1, 0), (1, 0, 0)), 5.0)
    ends = [[built.new("IfcParameterValue", angle)] for angle in (0.0, math.pi)]
    arch = built.rooted("IfcBeam", ObjectPlacement=built.placement())
    arch.Representation = built.shape(
        built.representation("Axis", "Curve3D", built.new("IfcTrimmedCurve", circle, *ends, True, "PARAMETER"))
    )
    built.make_of(arch, built.profile("Rectangle", "R", 0.2, 0.4))
    made = kozo.convert(built.save(tmp_path))
    solids = kozo.solids(made.model)
    assert [math.hypot(*solid.end) for solid in solids] == approx([5] * len(solids))
    assert sum(math.dist(solid.start, solid.end) for solid in solids) == approx(5 * math.pi, rel=0.01)
    assert [abs(solid.axes[1][1]) for solid in solids] == approx([1] * len(solids))
    assert made.parts.keys() == {arch.GlobalId} and not noted(made.notes, "separate")


def test_a_file_with_no_frame_is_refused_with_what_it_has(tmp_path):
    built = Physical()
    built.rooted("IfcWall")
    built.rooted("IfcBeam")
    with pytest.raises(kozo.ModelError, match=r"(?s)no curve members.*neither an axis nor a body.*walls left out: 1"):
        kozo.convert(built.save(tmp_path))
