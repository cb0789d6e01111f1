"""Physical slabs, roofs, walls and footings about a frame."""

import ifcopenshell
import pytest
from pytest import approx

import kozo
from harness import noted, segments, total_reaction
from ifc_bodies import bounds
from ifc_files import SCHEMAS, Physical, faults, floor

GRAVITY = 9.80665
WEIGHED = kozo.Options(supports=[kozo.Support("base", "fixed")], self_weight=True)
BEARING = kozo.Options(supports=[kozo.Support("bearings")])


def block(built, class_, low, high, material=None, **attributes):
    """A box, of concrete at 2400 kg/m3 unless another material is given."""
    sizes = [b - a for a, b in zip(low, high)]
    solid = built.extrusion(built.profile("Rectangle", None, *sizes[:2]), sizes[2])
    place = built.placement(((low[0] + high[0]) / 2, (low[1] + high[1]) / 2, low[2]))
    return product(built, class_, place, built.representation("Body", "SweptSolid", solid), material, **attributes)


def product(built, class_, place, body, material=None, **attributes):
    made = built.rooted(f"Ifc{class_}", ObjectPlacement=place, Representation=built.shape(body), **attributes)
    if class_ != "OpeningElement":
        material = material or built.material("Concrete", 30e9, 2400.0)
        built.rooted("IfcRelAssociatesMaterial", RelatedObjects=[made], RelatingMaterial=material)
    return made


def wall(built, low, high, load_bearing=None):
    made = block(built, "Wall", low, high)
    if load_bearing is not None:
        flag = built.new("IfcPropertySingleValue", "LoadBearing", None, built.new("IfcBoolean", load_bearing))
        common = built.rooted("IfcPropertySet", Name="Pset_WallCommon", HasProperties=[flag])
        built.rooted("IfcRelDefinesByProperties", RelatedObjects=[made], RelatingPropertyDefinition=common)
    return made


def bay(built, level=3.0, foot=0.0, top=None):
    """Four columns and four beams, 6 m by 5 m, whose tops are at the level."""
    column = built.profile("RectangleHollow", "SHS300", 0.3, 0.3, 0.01)
    girder = built.profile("IShape", "I400", 0.18, 0.4, 0.0086, 0.0135)
    for x, y in ((0, 0), (6, 0), (6, 5), (0, 5)):
        built.element("Column", (x, y, foot), (x, y, top or level), column)
    for y in (0, 5):
        built.element("Beam", (0.16, y, level - 0.2), (5.84, y, level - 0.2), girder)
    for x in (0, 6):
        built.element("Beam", (x, 0.16, level - 0.2), (x, 4.84, level - 0.2), girder, side=(1, 0, 0))
    return built


def carried(client, model):
    """The kilograms that the supports hold besides the members."""
    answer = client.static(model)
    return total_reaction(answer["results"][0])[2] / GRAVITY - answer["totals"]["mass"]


def supported(made):
    held = {support["node"] for support in made.model.get("supports", ())}
    return sorted(tuple(round(node[axis], 6) for axis in "xyz") for node in made.model["nodes"] if node["id"] in held)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_slab_weighs_on_its_beams_less_its_opening(client, tmp_path, schema):
    built = bay(Physical(schema))
    slab = block(built, "Slab", (0, 0, 3), (6, 5, 3.2))
    opening = block(built, "OpeningElement", (1, 1, 2.9), (3, 2.5, 3.3))
    built.rooted("IfcRelVoidsElement", RelatingBuildingElement=slab, RelatedOpeningElement=opening)
    made = kozo.convert(built.save(tmp_path), WEIGHED)
    assert carried(client, made.model) == approx(2400 * 0.2 * (30 - 3), rel=1e-4)
    assert not any(note.loses_load for note in made.notes)


def test_each_layer_has_its_own_density(client, tmp_path):
    built = bay(Physical())
    densities = {"Concrete": (2400.0, 0.15), "Insulation": (100.0, 0.1), "Screed": (2000.0, 0.05)}
    layers = [
        built.new("IfcMaterialLayer", built.material(name, 30e9, density), thickness)
        for name, (density, thickness) in densities.items()
    ]
    block(built, "Slab", (0, 0, 3), (6, 5, 3.3), built.new("IfcMaterialLayerSet", layers))
    assert carried(client, kozo.convert(built.save(tmp_path), WEIGHED).model) == approx(30 * 470, rel=1e-4)


def test_a_slab_whose_layers_are_drawn_one_by_one_is_one_floor(client, tmp_path):
    built = bay(Physical())
    screed = built.material("Screed", 20e9, 2000.0)
    parts = [block(built, "BuildingElementPart", (0, 0, 3), (6, 5, 3.15))]
    parts += [block(built, "BuildingElementPart", (0, 0, 3.15), (6, 5, 3.2), screed)]
    built.rooted("IfcRelAggregates", RelatingObject=built.rooted("IfcSlab"), RelatedObjects=parts)
    model = kozo.convert(built.save(tmp_path), WEIGHED).model
    assert len(model["panels"]) == 1 and carried(client, model) == approx(30 * 460, rel=1e-4)


@pytest.mark.parametrize("inside_out", [False, True])
def test_a_pitched_roof_in_one_mesh_becomes_a_panel_for_each_pitch(client, tmp_path, inside_out):
    built = Physical(length="MILLI")
    tube = built.profile("RectangleHollow", "RHS", 100, 200, 5)
    for y in (0, 5000):
        for x in (0, 8000):
            built.element("Column", (x, y, 0), (x, y, 3000), tube)
            built.element("Beam", (x, y, 3000), (4000, y, 6000), tube)
    ring = [(0, 3125), (4000, 6125), (8000, 3125), (8000, 3250), (4000, 6250), (0, 3250)]
    points = built.new("IfcCartesianPointList3D", [(float(x), y, float(z)) for y in (0.0, 5000.0) for x, z in ring])
    loops = [list(range(1, 7)), list(range(12, 6, -1))]
    loops += [[at + 7, (at + 1) % 6 + 7, (at + 1) % 6 + 1, at + 1] for at in range(6)]
    faces = [built.new("IfcIndexedPolygonalFace", loop[::-1] if inside_out else loop) for loop in loops]
    mesh = built.representation("Body", "Tessellation", built.new("IfcPolygonalFaceSet", points, True, faces))
    product(built, "Roof", built.placement(), mesh)
    model = kozo.convert(built.save(tmp_path), WEIGHED).model
    assert len(model["panels"]) == 2 and carried(client, model) == approx(2400 * 8 * 5 * 0.125, rel=1e-4)


def test_a_hollow_core_slab_weighs_what_it_holds(client, tmp_path):
    built = bay(Physical())

    def ring(left, right, bottom, top):
        corners = [built.point(at) for at in ((left, bottom), (right, bottom), (right, top), (left, top))]
        return built.new("IfcPolyline", [*corners, corners[0]])

    cores = [ring(0.1 + at / 2, 0.4 + at / 2, 0.05, 0.15) for at in range(10)]
    profile = built.new("IfcArbitraryProfileDefWithVoids", "AREA", None, ring(0, 5, 0, 0.2), cores)
    body = built.representation("Body", "SweptSolid", built.extrusion(profile, 6))
    product(built, "Slab", built.placement((0, 0, 3), (1, 0, 0), (0, 1, 0)), body)
    model = kozo.convert(built.save(tmp_path), WEIGHED).model
    assert len(model["panels"]) == 1 and carried(client, model) == approx(2400 * 6 * (1 - 0.3), rel=1e-4)


def test_columns_that_stop_at_a_slab_are_joined_through_it(client, tmp_path):
    built = bay(bay(Physical()), level=6, foot=3.25)
    for level in (3, 6):
        block(built, "Slab", (-0.2, -0.2, level), (6.2, 5.2, level + 0.25))
    block(built, "Slab", (-1, -1, -0.3), (7, 6, 0), PredefinedType="BASESLAB")
    made = kozo.convert(built.save(tmp_path), kozo.Options(supports=[kozo.Support("bearings")], self_weight=True))
    assert len(made.model["members"]) == 16 and supported(made) == [(x, y, 0) for x in (0, 6) for y in (0, 5)]
    assert carried(client, made.model) == approx(2 * 2400 * 0.25 * 6.4 * 5.4, rel=1e-4)


def test_a_slab_lies_on_the_joists_whatever_their_new_depth(tmp_path):
    built = floor("IFC4")
    joists = [built.file.by_type("IfcMember")[0]]
    profile = joists[0].Representation.Representations[0].Items[0].SweptArea
    joists += [built.element("Member", (x, -0.09, 3.1), (x, 5.09, 3.1), profile, (1, 0, 0)) for x in (1, 5)]
    block(built, "Slab", (1, 0, 3.2), (5, 5, 3.3))
    source = built.save(tmp_path)
    model = kozo.convert(source, WEIGHED).model
    assert {id_.partition("/")[0] for id_ in model["panels"][0]["members"]} == {each.GlobalId for each in joists}

    model["sections"] = [{"id": each["id"], "profile": "IPE 80"} for each in model["sections"]]
    notes = kozo.write(model, tmp_path / "out.ifc", source=source, options=WEIGHED)
    back = kozo.convert(tmp_path / "out.ifc", WEIGHED).model
    assert segments(back) == segments(model) and back["panels"] == model["panels"]
    assert bounds(tmp_path / "out.ifc", joists[1].GlobalId)[2] == approx((3.12, 3.2))
    assert noted(notes, "convert back") is None and faults(tmp_path / "out.ifc") == []


def test_a_slab_that_cannot_be_read_is_a_lost_load(tmp_path):
    built = bay(Physical())
    slab = block(built, "Slab", (0, 0, 3), (6, 5, 3.2))
    slab.Representation.Representations[0].Items[0].SweptArea = None
    with pytest.raises(kozo.ModelError, match="slabs left out"):
        kozo.Sizing(160e6).request(kozo.convert(built.save(tmp_path), WEIGHED))


def test_ends_on_in_and_against_walls_and_on_a_footing_are_supported_in_one_go(tmp_path):
    built = Physical()
    profile = built.profile("IShape", "I200", 0.1, 0.2, 0.0056, 0.0085)
    wall(built, (-0.1, -1, 0), (0.1, 1, 2.9))
    wall(built, (-0.1, 1, 0), (0.1, 5, 4))
    wall(built, (-0.1, 5, 0), (0.1, 7, 4), load_bearing=False)
    wall(built, (5.9, -1, 0), (6.1, 7, 4))
    block(built, "Footing", (5.5, -0.5, -0.5), (6.5, 0.5, 0))
    built.element("Column", (6, 0, 0), (6, 0, 3.1), profile)
    for y, start in ((0, 0), (2, 0), (4, 0.12), (6, 0)):
        built.element("Beam", (start, y, 3), (6, y, 3), profile)
    source = built.save(tmp_path)
    made = kozo.convert(source, BEARING)
    assert supported(made) == [(0, 0, 3), (0, 2, 3), (0.12, 4, 3), (6, 0, 0), (6, 2, 3), (6, 4, 3), (6, 6, 3)]
    assert len(noted(made.notes, "free ends")) == 1
    assert len(noted(kozo.convert(source).notes, "bear on a wall but have no support")) == 6

    # The first beam no longer reaches down to its wall.
    made.model["sections"] = [{"id": "I200", "profile": "IPE 80"}]
    kozo.write(made.model, tmp_path / "out.ifc", source=source, options=BEARING)
    assert supported(kozo.convert(tmp_path / "out.ifc", BEARING)) == supported(made)


def test_a_rafter_bears_where_it_passes_over_a_bearing_wall(tmp_path):
    built = Physical()
    built.element("Beam", (-1, 0, 3), (7, 0, 3), built.profile("IShape", "I200", 0.1, 0.2, 0.0056, 0.0085))
    for x, load_bearing in ((0, True), (3, None), (6, True)):
        wall(built, (x - 0.1, -1, 0), (x + 0.1, 1, 2.9), load_bearing)
    assert supported(kozo.convert(built.save(tmp_path), BEARING)) == [(0, 0, 3), (6, 0, 3)]


def test_nothing_that_the_frame_carries_is_a_bearing(tmp_path):
    built = bay(Physical())
    profile = built.profile("IShape", "I200", 0.1, 0.2, 0.0056, 0.0085)
    block(built, "Slab", (-1, -1, -0.3), (7, 6, 0), PredefinedType="BASESLAB")
    block(built, "Slab", (0, 0, 3), (6, 5, 3.2))
    wall(built, (0.9, 1, 3.2), (1.1, 4, 6))
    post = built.element("Column", (3, 2, 3.2), (3, 2, 6.2), profile)
    beam = built.element("Beam", (1, 2, 6.1), (3, 2, 6.1), profile)
    made = kozo.convert(built.save(tmp_path), BEARING)
    assert supported(made) == [(x, y, 0) for x in (0, 6) for y in (0, 5)]
    assert noted(made.notes, "a support there would lose") == [post.GlobalId, beam.GlobalId]


def test_a_file_that_is_edited_after_sizing_has_its_joints_found_anew(tmp_path):
    source = floor("IFC4").save(tmp_path)
    model = kozo.convert(source).model
    model["sections"][-1] = {"id": "I200", "profile": "IPE 180"}
    kozo.write(model, tmp_path / "out.ifc", source=source)
    file = ifcopenshell.open(tmp_path / "out.ifc")
    file.by_type("IfcMember")[0].ObjectPlacement.RelativePlacement.Location.Coordinates = (2.0, -0.09, 3.1)
    file.write(tmp_path / "edited.ifc")
    made = kozo.convert(tmp_path / "edited.ifc")
    assert ((2, 0, 2.8), (2, 5, 2.8)) in segments(made.model) and noted(made.notes, "found anew") == []


def test_a_post_that_runs_on_by_more_than_its_length_is_not_mirrored(tmp_path):
    built = Physical()
    built.element("Column", (0, 0, 0), (0, 0, 3), built.profile("Rectangle", "pier", 0.3, 0.3))
    block(built, "Slab", (-1, -1, 3), (1, 1, 3.6))
    built.element("Column", (0, 0, 3.6), (0, 0, 4), built.profile("UShape", "U", 0.2, 0.075, 0.008, 0.011))
    assert kozo.solids(kozo.convert(built.save(tmp_path)).model)[1].axes[1] == approx((0, 1, 0), abs=0.02)


def test_posts_on_a_ring_beam_of_no_class_reach_the_column_or_the_wall_under_it(tmp_path):
    built = Physical()
    profile = built.profile("IShape", "I200", 0.1, 0.2, 0.0056, 0.0085)
    block(built, "Footing", (-1, -1, -0.5), (7, 1, -0.08))
    built.element("Column", (0, 0, 0), (0, 0, 3), built.profile("Rectangle", "pier", 0.3, 0.3))
    wall(built, (1, -0.1, -0.08), (7, 0.1, 3))
    block(built, "BuildingElementProxy", (-0.2, -0.15, 3), (7, 0.15, 3.4))
    for x in (0, 6):
        built.element("Column", (x, 0, 3.4), (x, 0, 5), profile)
    built.element("Beam", (0, 0, 5), (6, 0, 5), profile)
    made = kozo.convert(built.save(tmp_path), BEARING)
    assert supported(made) == [(0, 0, 0), (6, 0, 3.4)] and noted(made.notes, "separate") is None
