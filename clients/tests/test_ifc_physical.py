"""Physical beams, columns and members."""

import math

import ifcopenshell
import pytest
from pytest import approx

import kozo
from harness import CLIENTS, noted, segments
from ifc_bodies import bounds
from ifc_files import SCHEMAS, Physical, floor

FAULTS = CLIENTS / "tests" / "faults"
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
    assert model["sections"][0]["box"] == approx({"height": 0.2, "width": 0.1, "thickness": 0.01})
    assert model["members"][0]["up"] == {"z": 1}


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
    with pytest.raises(
        kozo.ModelError, match=r"(?s)no curve members.*neither an axis nor a body.*walls left out.*no body: 1"
    ):
        kozo.convert(built.save(tmp_path))


def test_beams_that_touch_at_a_shallow_angle_are_joined_within_their_bodies():
    made = kozo.convert(FAULTS / "shallow-vee.ifc")
    lower, upper = segments(made.model)
    assert lower == ((0, 0, 0), (2, 0, 0)) and upper[0] == (0, 0, 0) and upper[1] == approx((2, 0, 0.9), abs=1e-3)


def test_braces_that_touch_on_their_way_to_a_chord_keep_their_own_joints(tmp_path):
    built = Physical()
    chord, tube = built.profile("Rectangle", "chord", 0.4, 0.4), built.profile("CircleHollow", "tube", 0.05, 0.004)
    built.element("Beam", (0, 0, 0), (8, 0, 0), chord)
    for x in (-1, 1):
        built.element("Member", (4 + 0.06 * x, 0, 0.2), (4 + 0.66 * x, 0, 2.2), tube)
    assert [pair for pair in segments(kozo.convert(built.save(tmp_path)).model) if pair[0][2] or pair[1][2]] == [
        ((3.34, 0, 2.2), (4, 0, 0)),
        ((4, 0, 0), (4.66, 0, 2.2)),
    ]


@pytest.mark.parametrize("with_axes", [True, False])
def test_back_to_back_channels_both_count_and_both_are_written(client, tmp_path, with_axes):
    source = FAULTS / "twin-channels.ifc"
    if not with_axes:
        file = ifcopenshell.open(source)
        for beam in file.by_type("IfcBeam"):
            beam.Representation.Representations = beam.Representation.Representations[:1]
        file.write(source := tmp_path / "bare.ifc")
    y = kozo.convert(source).model["nodes"][0]["y"]
    held = [kozo.Support((0, y, 0), "UX,UY,UZ,RX"), kozo.Support((6, y, 0), "UY,UZ")]
    options = kozo.Options(supports=held, loads=[kozo.Load((3, y, 0), (0, 0, -60e3))])
    made = kozo.convert(source, options)
    assert client.check(made.model)["totals"]["volume"] == approx(2 * 6 * (2 * 0.075 * 0.011 + 0.178 * 0.008))

    # 90 kNm at 235 / 1.5 MPa needs 287 cm3 in each. UPE 220 has 244 and UPE 240 has 300.
    result = client.design(**kozo.Sizing(families=["UPE"]).request(made))
    notes = kozo.write(result, tmp_path / "out.ifc", source=source, options=options)
    back = kozo.solids(kozo.convert(tmp_path / "out.ifc").model)
    assert [solid.name for solid in back] == ["UPE 240"] * 2 and noted(notes, "convert back") is None
    if with_axes:
        sides = sorted(bounds(tmp_path / "out.ifc", each.id)[1] for each in back)
        assert sides == [approx((-0.095, -0.005)), approx((0.005, 0.095))]


def test_an_element_that_is_pasted_twice_counts_once_and_changes_with_its_original(tmp_path):
    built = Physical()
    profile = built.profile("IShape", "I400", 0.18, 0.4, 0.0086, 0.0135)
    for start, end in ((0, 6), (6, 0), (1, 3)):
        built.element("Beam", (start, 0, 0), (end, 0, 0), profile)
    source = built.save(tmp_path)
    made = kozo.convert(source)
    assert len(made.model["members"]) == 1 and len(noted(made.notes, "duplicate")) == 2
    made.model["sections"] = [{"id": "I400", "profile": "IPE 200"}]
    kozo.write(made.model, tmp_path / "out.ifc", source=source)
    assert {each.Name for each in ifcopenshell.open(tmp_path / "out.ifc").by_type("IfcBeam")} == {"Beam IPE 200"}
    assert len(kozo.convert(tmp_path / "out.ifc").model["members"]) == 1
