"""A written file holds the whole design: its materials, both of its parts, its panels, and nothing else new."""

import ifcopenshell
import ifcopenshell.util.element
import pytest
from pytest import approx

import kozo
from harness import CLIENTS, command, noted, segments, total_reaction
from ifc_bodies import bounds
from ifc_files import SCHEMAS, faults, floor, portal

FAULTS = CLIENTS / "tests" / "faults"
PHYSICAL = kozo.Options(physical=True)


def shapes(model):
    """Each member's ends, section and outline in space, whichever way it runs."""
    found = {}
    for solid in kozo.solids(model):
        ends = tuple(sorted(tuple(round(part, 6) + 0.0 for part in end) for end in (solid.start, solid.end)))
        ring = sorted(tuple(round(part, 6) + 0.0 for part in point) for point in solid.rings((0, 0, 0))[0])
        found[ends] = (round(solid.area, 9), ring)
    return found


def truss():
    lines = [((0, 0, 0), (8, 0, 0)), ((0, 0, 0), (4, 0, 2)), ((8, 0, 0), (4, 0, 2)), ((4, 0, 2), (4, 0, 0))]
    held = [kozo.Support((0, 0, 0)), kozo.Support((8, 0, 0), "UZ")]
    return kozo.from_lines(lines, kozo.Options(supports=held, loads=[kozo.Load("top", (0, 0, -1e5))], material="S235"))


def test_the_file_holds_the_grade_that_was_designed_for(server, client, tmp_path):
    out = tmp_path / "o.ifc"
    command("size", FAULTS / "beam.ifc", "--family", "IPE", "--grade", "S355", "--out", out, KOZO_SERVER=server)
    model = kozo.convert(out).model
    assert model["materials"] == [{"id": "S355", "grade": "S355"}] and model["sections"][0]["profile"] == "IPE 200"
    assert client.static(model)["results"][0]["state"]["members"][0]["stress"] < 355e6 / 1.5


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize("build", [portal, floor])
def test_a_given_material_is_written_although_no_section_changes(tmp_path, schema, build):
    source = build(schema).save(tmp_path)
    options = kozo.Options(material={"grade": "A500", "elasticModulus": 190e9, "density": 7700})
    model = kozo.convert(source, options).model
    notes = kozo.write(model, tmp_path / "out.ifc", source=source, options=options)
    back = kozo.convert(tmp_path / "out.ifc").model
    assert {**back["materials"][0], "id": "Steel"} == approx(model["materials"][0]) and shapes(back) == shapes(model)
    assert noted(notes, "convert back") is None and faults(tmp_path / "out.ifc") == []
    files = [ifcopenshell.open(path) for path in (source, tmp_path / "out.ifc")]
    assert [str(each) for each in files[0].by_type("IfcProduct")] == [
        str(each) for each in files[1].by_type("IfcProduct")
    ]


def test_concrete_columns_are_left_untouched_under_new_steel(client, tmp_path):
    built = floor("IFC4")
    concrete = built.material("Concrete C30/37", 33e9, 2500.0)
    for column in built.file.by_type("IfcColumn"):
        column.HasAssociations[0].RelatingMaterial = concrete
    source = built.save(tmp_path)
    loads = [kozo.Load("3,*,*", (0, 0, -10e3))]
    options = kozo.Options(supports=[kozo.Support("base", "fixed")], loads=loads, material="S355")
    result = client.design(**kozo.Sizing(families=["IPE"]).request(kozo.convert(source, options)))
    notes = kozo.write(result, tmp_path / "out.ifc", source=source, options=options)

    def columns(path):
        file = ifcopenshell.open(path)
        holders = [each for column in file.by_type("IfcColumn") for each in (column, *column.HasAssociations)]
        return [str(part) for each in holders for part in file.traverse(each)]

    assert columns(tmp_path / "out.ifc") == columns(source) and len(noted(notes, "new section or material")) == 3
    assert shapes(kozo.convert(tmp_path / "out.ifc").model) == shapes(result["model"])


def test_names_and_properties_tell_the_new_profile_only_where_it_is(tmp_path):
    built = floor("IFC4")
    first, second = built.file.by_type("IfcBeam")
    first.Name = second.Name = "Beams:IPE400:7"
    text = built.new("IfcPropertySingleValue", "Reference", None, built.new("IfcIdentifier", "IPE400"))
    common = built.rooted("IfcPropertySet", Name="Pset_BeamCommon", HasProperties=[text])
    built.rooted("IfcRelDefinesByProperties", RelatedObjects=[first, second], RelatingPropertyDefinition=common)
    source = built.save(tmp_path)
    model = kozo.convert(source).model
    model["sections"].append({"id": "new", "profile": "UB 254x102x28"})
    for member in model["members"]:
        member["section"] = "new" if member["id"].startswith(first.GlobalId) else member["section"]
    kozo.write(model, tmp_path / "out.ifc", source=source)
    file = ifcopenshell.open(tmp_path / "out.ifc")
    texts = [
        (each.Name, ifcopenshell.util.element.get_pset(each, "Pset_BeamCommon", "Reference"))
        for each in file.by_type("IfcBeam")
    ]
    assert texts == [("Beams:UB 254x102x28:7", "UB 254x102x28"), ("Beams:IPE400:7", "IPE400")]
    assert faults(tmp_path / "out.ifc") == []


def test_sizing_an_analysis_model_gives_its_solids_the_tubes_too(server, tmp_path):
    kozo.write(truss().model, source := tmp_path / "bridge.ifc")
    command("size", source, "--family", "CHS", "--out", out := tmp_path / "tubes.ifc", KOZO_SERVER=server)
    analysis, physical = (kozo.convert(out, each).model for each in (kozo.Options(), PHYSICAL))
    assert shapes(physical) == shapes(analysis) and {solid.name[:3] for solid in kozo.solids(physical)} == {"CHS"}


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("physical", [False, True])
@pytest.mark.parametrize("profile", ["CHS 88.9x4", "L 150x90x10", "UPE 200"])
def test_both_parts_of_a_file_change_and_read_back_alike(tmp_path, linked, physical, profile):
    kozo.write(truss().model, source := tmp_path / "both.ifc")
    file = ifcopenshell.open(source)
    for relation in [] if linked else file.by_type("IfcRelAssignsToProduct"):
        file.remove(relation)
    # One analysis member runs against its body.
    edge = file.by_type("IfcEdge")[0]
    edge.EdgeStart, edge.EdgeEnd = edge.EdgeEnd, edge.EdgeStart
    file.write(source)

    options = kozo.Options(physical=physical, material="S355")
    model = kozo.convert(source, options).model
    model["sections"] = [{"id": each["id"], "profile": profile} for each in model["sections"]]
    for node in model["nodes"]:
        node["z"] *= 1.25
    notes = kozo.write(model, tmp_path / "out.ifc", source=source, options=options)
    assert [note.text for note in notes if note.level == "warning" and "end cuts" not in note.text] == []
    for each in (kozo.Options(), PHYSICAL):
        back = kozo.convert(tmp_path / "out.ifc", each).model
        assert shapes(back) == shapes(model) and [material["grade"] for material in back["materials"]] == ["S355"]
    if linked and not physical:
        assert faults(tmp_path / "out.ifc") == []


@pytest.mark.parametrize("schema", SCHEMAS[:2])
@pytest.mark.parametrize("build", [portal, floor])
def test_a_member_that_is_rolled_is_written_so(tmp_path, schema, build):
    source = build(schema).save(tmp_path)
    model = kozo.convert(source).model
    for member in model["members"]:
        member["rollDegrees"] = 30
    kozo.write(model, tmp_path / "out.ifc", source=source)
    assert shapes(kozo.convert(tmp_path / "out.ifc").model) == shapes(model)


def test_a_beam_hung_from_its_axis_keeps_its_top(tmp_path):
    built = floor("IFC4")
    girder = built.file.by_type("IfcBeam")[0]
    line = built.new("IfcPolyline", [built.point((0, 0.2, at)) for at in (-0.17, 5.83)])
    girder.Representation.Representations += (built.representation("Axis", "Curve3D", line),)
    source = built.save(tmp_path)
    model = kozo.convert(source).model
    model["sections"] = [{"id": each["id"], "profile": "IPE 200"} for each in model["sections"]]
    kozo.write(model, tmp_path / "out.ifc", source=source)
    found = bounds(tmp_path / "out.ifc", girder.GlobalId)
    assert found == [approx((0.17, 5.83)), approx((-0.05, 0.05)), approx((2.8, 3))]
    assert segments(kozo.convert(tmp_path / "out.ifc").model) == segments(model)


def test_crossed_braces_of_a_new_file_are_not_joined_by_their_bodies(tmp_path):
    model = kozo.from_lines([((0, 0, 0), (4, 0, 3)), ((4, 0, 0), (0, 0, 3)), ((0, 0, 3), (4, 0, 3))]).model
    kozo.write(model, tmp_path / "new.ifc")
    assert segments(kozo.convert(tmp_path / "new.ifc", PHYSICAL).model) == segments(model)


@pytest.mark.parametrize("units", [("m", "N", "kg"), ("in", "kip", "lb")])
@pytest.mark.parametrize("one_way", [False, True])
def test_a_new_file_carries_panels_pressures_and_projected_loads(client, tmp_path, units, one_way):
    corners = [(0, 0, 90), (120, 0, 180), (120, 80, 180), (0, 80, 90)]
    lines = [*zip(corners, corners[1:] + corners[:1]), *(((x, y, 0), (x, y, z)) for x, y, z in corners)]
    section = {"box": {"height": 9, "width": 5, "thickness": 1}}
    options = kozo.Options(*units, kind="beam", section=section, supports=[kozo.Support("base", "fixed")])
    model = kozo.from_lines(lines, options).model
    model["nodes"] += [{"id": "eave", "x": -20, "z": 75}, {"id": "verge", "x": -20, "y": 80, "z": 75}]
    model["panels"] = [{"id": "roof", "nodes": ["eave", "n2", "n3", "verge"]}]
    if one_way:
        model["panels"] = [{"id": "roof", "nodes": ["n1", "n2", "n3", "n4"], "span": {"y": 1}, "members": ["1", "3"]}]
    skew = {"x": 1, "z": -2}
    model["loadCases"] = [
        {"id": "snow", "pressures": [{"panel": "roof", "intensity": {"z": -1}, "projected": True}]},
        {"id": "wind", "pressures": [{"panel": "roof", "intensity": skew, "projected": True, "normal": 0.3}]},
        {"id": "ice", "distributed": [{"member": "1", "intensity": {"z": -1}, "projected": True}]},
        {"id": "drift", "distributed": [{"member": "3", "intensity": skew, "projected": True}]},
        {"id": "own", "selfWeight": {"z": -1}},
    ]
    kozo.write(model, tmp_path / "new.ifc")
    back = kozo.convert(tmp_path / "new.ifc")
    assert faults(tmp_path / "new.ifc") == [] and not any(note.loses_load for note in back.notes)
    before, after = (client.static(each)["results"] for each in (model, back.model))
    assert total_reaction(after[0])[2] == approx(80 * (120 if one_way else 140))
    for wanted, found in zip(before, after):
        for a, b in zip(wanted["state"]["reactions"], found["state"]["reactions"]):
            assert b["force"] == approx(a["force"], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("physical", [False, True])
def test_a_file_that_release_0_1_0_wrote_reads_whole(tmp_path, physical):
    made = kozo.convert(CLIENTS / "tests" / "released" / "frame.ifc", kozo.Options(physical=physical))
    solids = kozo.solids(made.model)
    assert [solid.name for solid in solids] == ["IPE 200", "SHS 100x100x5", "Area 500 mm2", "Pipe 80x4 mm"]
    assert [each["grade"] for each in made.model["materials"]] == ["S355", "SM490Y"]
    assert solids[0].axes[2] == approx((-1, 0, 0)) and len(made.model["nodes"]) == 4
    if not physical:
        assert len(made.model["supports"]) == 2 and made.model["combinations"][0]["factors"] == {"load": 1.5}
