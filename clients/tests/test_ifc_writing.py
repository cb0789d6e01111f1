"""Designs written into their IFC source, and into new files."""

import copy

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.shape
import pytest
from pytest import approx

import kozo
from harness import noted, segments, total_reaction, two_bars
from ifc_files import FIXED, SCHEMAS, Analysis, faults, floor, portal


def objects(path):
    return {each.GlobalId: each.is_a() for each in ifcopenshell.open(path).by_type("IfcObject")}


def areas(model):
    return {solid.id: solid.area for solid in kozo.solids(model)}


def motions(client, model):
    results = client.static(model)["results"]
    return [node["displacement"][axis] for each in results for node in each["state"]["nodes"] for axis in "xyz"]


@pytest.mark.parametrize(("schema", "families"), list(zip(SCHEMAS, (["HEA"], [], ["IPE", "SHS"]))))
@pytest.mark.parametrize("physical", [False, True])
def test_a_frame_goes_through_sizing_and_back(client, tmp_path, schema, families, physical):
    source, out = (floor if physical else portal)(schema).save(tmp_path), tmp_path / "sized.ifc"
    given = {"supports": [kozo.Support("base", "fixed")], "loads": [kozo.Load("3,*,*", (2e3, 0, -10e3))]}
    options = kozo.Options(**given if physical else {})
    before, original = kozo.convert(source, options), source.read_bytes()
    result = client.design(**kozo.Sizing(160e6, 0.03, families=families).request(before))
    assert result["outcome"] == "CONVERGED" and result["totals"]["mass"] < client.check(before.model)["totals"]["mass"]

    notes = kozo.write(result, out, source=source, options=options)
    assert faults(out) == [] and objects(out) == objects(source) and source.read_bytes() == original
    assert noted(notes, "convert back") is None
    after = kozo.convert(out, options).model
    assert areas(after) == approx(areas(result["model"])) and segments(after) == segments(result["model"])
    assert motions(client, after) == approx(motions(client, result["model"]), abs=1e-9)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_moved_nodes_take_their_members_and_loads_along(client, tmp_path, schema):
    built = portal(schema)
    beam, case = built.file.by_type("IfcStructuralCurveMember")[2], built.group("more")
    built.act(case, "Point", beam, built.load("SingleForce", 0, 0, -5e3), at=[(2, 0, 4)])
    if not built.old:
        ramp = built.new(
            "IfcStructuralLoadConfiguration",
            None,
            [built.load("LinearForce", 0, 0, z) for z in (0, -900)],
            [[3.0], [6.0]],
        )
        built.act(case, "Curve", beam, ramp, PredefinedType="LINEAR")
    source = built.save(tmp_path)
    model = kozo.convert(source).model
    model["nodes"][3].update(x=5.0, z=5.0)
    notes = kozo.write(model, tmp_path / "moved.ifczip", source=source)
    after = kozo.convert(tmp_path / "moved.ifczip").model
    assert segments(after) == segments(model) and len(noted(notes, "moved")) == 2
    assert motions(client, after) == approx(motions(client, model), abs=1e-12)
    assert faults(tmp_path / "moved.ifczip") == []


def test_a_moved_and_resized_body_has_the_new_volume_name_and_material(tmp_path):
    built = floor("IFC4")
    girder = built.file.by_type("IfcBeam")[0]
    kind = built.rooted("IfcBeamType", Name="I400", PredefinedType="BEAM")
    built.rooted("IfcRelDefinesByType", RelatedObjects=built.file.by_type("IfcBeam"), RelatingType=kind)
    source = built.save(tmp_path)
    model = kozo.convert(source).model
    model["sections"].append({"id": "new", "rectangle": {"height": 0.3, "width": 0.1}})
    model["materials"].append({"id": "oak", "elasticModulus": 12e9, "density": 700})
    for member in model["members"]:
        if member["id"].startswith(girder.GlobalId):
            member.update(section="new", material="oak")
    for node in model["nodes"]:
        node["x"] *= 1.5
    kozo.write(model, tmp_path / "out.ifc", source=source)

    file = ifcopenshell.open(tmp_path / "out.ifc")
    changed, other = file.by_type("IfcBeam")
    shape = ifcopenshell.geom.create_shape(ifcopenshell.geom.settings(), changed)
    assert ifcopenshell.util.shape.get_volume(shape.geometry) == approx(0.03 * (9 - 2 * 0.17))
    assert [each.Name for each in (changed, changed.IsTypedBy[0].RelatingType, other)] == [
        "Beam Rectangle 300x100 mm",
        "Rectangle 300x100 mm",
        "Beam I400",
    ]
    after = kozo.convert(tmp_path / "out.ifc").model
    assert segments(after) == segments(model) and model["materials"][1] in after["materials"]
    assert faults(tmp_path / "out.ifc") == []


def test_a_sized_angle_stays_an_angle(client, tmp_path):
    built = Analysis()
    tip = built.node((2, 0, 0))
    built.member(built.node((0, 0, 0), FIXED), tip, built.profile("LShape", "L", 0.15, 0.1, 0.01))
    built.act(built.group("P"), "Point", tip, built.load("SingleForce", 0, 0, -500))
    source = built.save(tmp_path)
    result = client.design(**kozo.Sizing(160e6).request(kozo.convert(source)))
    kozo.write(result, tmp_path / "out.ifc", source=source)
    assert motions(client, kozo.convert(tmp_path / "out.ifc").model) == approx(
        motions(client, result["model"]), abs=1e-9
    )


def test_parts_of_one_element_that_differ_take_the_largest_with_a_warning(tmp_path):
    source = floor("IFC4").save(tmp_path)
    model = kozo.convert(source).model
    model["members"][-1]["section"] = "I400"
    assert len(noted(kozo.write(model, tmp_path / "out.ifc", source=source), "largest")) == 1
    assert areas(kozo.convert(tmp_path / "out.ifc").model)[model["members"][-2]["id"]] == approx(
        areas(model)[model["members"][-1]["id"]]
    )


def test_nothing_is_overwritten_unasked_and_a_failure_leaves_the_file_alone(tmp_path):
    source = portal("IFC4").save(tmp_path)
    model, original = kozo.convert(source).model, source.read_bytes()
    with pytest.raises(kozo.ModelError, match="exists"):
        kozo.write(model, source, source=source)
    with pytest.raises(kozo.ModelError, match="the source has no element 1, 2"):
        kozo.write(two_bars().model, source, source=source, overwrite=True)
    assert source.read_bytes() == original and list(tmp_path.iterdir()) == [source]
    model["members"][0]["section"] = "I500"
    kozo.write(model, source, source=source, overwrite=True)
    assert kozo.convert(source).model["members"][0]["section"].startswith("I 500x200")


@pytest.mark.parametrize("units", [("m", "N", "kg"), ("in", "kip", "lb"), ("cm", "tf", "t")])
def test_a_new_file_holds_the_whole_model(client, tmp_path, units):
    lines = [((0, 0, 0), (0, 0, 90)), ((0, 0, 90), (120, 0, 90)), ((120, 0, 90), (120, 50, 0))]
    supports = [kozo.Support("base", "fixed")]
    options = kozo.Options(
        *units, kind="beam", section={"box": {"height": 9, "width": 5, "thickness": 1}}, supports=supports
    )
    model = kozo.from_lines(lines, options).model
    model["members"][1].update(rollDegrees=30, endReleases=["RY"])
    model["materials"][0]["thermalExpansion"] = 1e-5
    model["supports"].append({"node": "n2", "springs": [{"dof": "UY", "stiffness": 40}]})
    ramp = {"member": "2", "intensity": {"z": -1}, "endIntensity": {"y": 2}, "startPosition": 0.25, "local": True}
    model["loadCases"] = [
        {"id": "a", "distributed": [ramp], "point": [{"member": "3", "position": 0.3, "moment": {"x": 9}}]},
        {"id": "b", "nodal": [{"node": "n3", "force": {"x": 4}}], "selfWeight": {"z": -1}},
        {
            "id": "c",
            "temperatures": [{"member": "1", "change": 9}],
            "settlements": [{"node": "n1", "dof": "UZ", "value": 0.1}],
        },
    ]
    model["combinations"] = [{"id": "all", "factors": {"a": 1.2, "b": 0.9, "c": 1}}]
    untouched = copy.deepcopy(model)
    kozo.write(model, tmp_path / "new.ifc")
    back = kozo.convert(tmp_path / "new.ifc").model
    assert model == untouched and back["units"] == model["units"] and faults(tmp_path / "new.ifc") == []
    assert motions(client, back) == approx(motions(client, model), rel=1e-6, abs=1e-14)
    assert segments(kozo.convert(tmp_path / "new.ifc", kozo.Options(physical=True)).model) == segments(model)


def test_a_topology_becomes_a_new_file(client, tmp_path):
    model = two_bars().model
    model["nodes"] += [{"id": "spare", "x": 2, "y": 0.5}]
    result = client.topology(model, ground={"material": "default"}, stress={"tension": 160e6, "compression": 160e6})
    kozo.write(result, tmp_path / "truss.ifc")
    back = kozo.convert(tmp_path / "truss.ifc").model
    assert faults(tmp_path / "truss.ifc") == [] and back["plane"] == "XY"
    answer = client.static(back)
    assert answer["totals"]["volume"] == approx(5 * 100e3 / 160e6, rel=1e-4)
    assert total_reaction(answer["results"][0])[1] == approx(120e3)
