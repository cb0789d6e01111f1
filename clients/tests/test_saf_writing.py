"""Writing designs into SAF workbooks, and models as new ones."""

import copy
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.table import Table
from pytest import approx

import kozo
import saf_files as saf
from harness import command, noted
from kozo.messages import by_id, positions, xyz


def cells(path):
    book = openpyxl.load_workbook(path)
    return {(sheet.title, each.coordinate): each.value for sheet in book for row in sheet for each in row if each.value}


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def resized(made, member, section):
    model = copy.deepcopy(made.model)
    model["sections"].append({"id": "new", **section})
    for id_ in made.parts[member]:
        by_id(model, "members")[id_]["section"] = model["sections"][-1]["id"]
    return model


def rewritten(tmp_path, model, **options):
    notes = kozo.write(model, tmp_path / "out.xlsx", source=tmp_path / "in.xlsx", options=kozo.Options(**options))
    assert noted(notes, "convert back") is None
    return kozo.convert(tmp_path / "out.xlsx"), notes


def test_a_portal_is_sized_to_a_code_and_the_written_file_passes_it(server, client, tmp_path):
    source, out = saf.save(tmp_path / "in.xlsx", saf.portal()), tmp_path / "out.xlsx"
    flags = ["--code", "en1993", "--family", "HEA", "--by-group", "--deflection", "250", "--server", server]
    command("size", source, "--out", out, *flags)
    before, after = kozo.convert(source).model, kozo.convert(out).model
    check = client.code_check(after, code={"en1993": {}}, loads=["ULS"])
    assert check["passes"] and max(span["utilization"] for span in check["spans"]) > 0.6
    assert client.check(after)["totals"]["mass"] < 0.6 * client.check(before)["totals"]["mass"]


def test_only_the_designs_cells_change(tmp_path):
    source = saf.save(tmp_path / "in.xlsx", saf.hall() | {"Notes": [{"Name": "sum", "Value": "=1+1"}]})
    book = openpyxl.load_workbook(source)
    book["StructuralCrossSection"].add_table(Table(displayName="sections", ref="A1:D4"))
    book.save(source)
    with zipfile.ZipFile(source, "a") as archive:
        archive.writestr("customXml/item1.xml", "<kept/>")

    rewritten(tmp_path, resized(kozo.convert(source), "Column A0", {"profile": "HEB 200"}))
    old, new = cells(source), cells(tmp_path / "out.xlsx")
    assert {place: new[place] for place in old if new[place] != old[place]} == {
        ("StructuralCurveMember", "B2"): "HEB 200"
    }
    assert {title for title, _ in new.keys() - old.keys()} == {"StructuralCrossSection"}
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["StructuralCrossSection"]
    row = {heading.value: cell.value for heading, cell in zip(sheet[1], sheet[5])}
    assert (row["Profile"], row["Form code"], row["Iy [m4]"]) == ("HEB200", 1, approx(5696e-8, rel=1e-3))
    table = sheet.tables["sections"]
    assert table.ref == sheet.dimensions and table.column_names == list(row)
    old, new = parts(source), parts(tmp_path / "out.xlsx")
    assert old.keys() == new.keys() and sum(old[name] != new[name] for name in old) <= 4


@pytest.mark.parametrize(
    "section",
    [
        {"profile": "RHS 100x50x4 COLD"},
        {"profile": "W14X22"},
        {"profile": "L 80x80x8"},
        {"pipe": {"diameter": 0.1, "thickness": 0.05}},
        {"box": {"height": 0.21, "width": 0.1, "thickness": 0.006}, "fabrication": "COLD"},
        {"iShape": {"height": 0.41, "width": 0.2, "web": 0.008, "flange": 0.012}, "fabrication": "WELDED"},
        {"tee": {"height": 0.11, "width": 0.2, "web": 0.008, "flange": 0.012, "rootRadius": 0.005}},
        {"properties": {"area": 0.01, "iy": 1e-4, "iz": 1e-5, "torsionConstant": 1e-6}},
    ],
)
def test_each_kind_of_section_reads_back(read_saf, tmp_path, section):
    sheets = saf.cantilever(StructuralCurveMember=[saf.member("B", "A;T") | {"LCS": "y by vector"}])
    back, _ = rewritten(tmp_path, resized(read_saf(sheets, {"LCS of cross-section": "YMinusZX"}), "B", section))
    (found,) = back.model["sections"]
    assert {field: found[field] for field in section} == {field: approx(value) for field, value in section.items()}
    assert noted(back.notes, "disagree") is None


def test_a_scaled_polygon_stays_a_polygon(read_saf, tmp_path):
    row = {"Name": "IPE300", "Material": "S235", "Cross-section type": "General", "Profile": "plate"}
    shape = {"Name": "plate", "Material name 1": "S235", "Polygon contour 1": "0;0|10;0|10;60|0;60"}
    made = read_saf(saf.cantilever(StructuralCrossSection=[row], CompositeShapeDef=[shape]))
    doubled = {"area": 24e-4, "iy": 0.02 * 0.12**3 / 12, "iz": 0.12 * 0.02**3 / 12}
    back, _ = rewritten(tmp_path, resized(made, "B", {"properties": doubled}))
    assert back.model["sections"][0]["properties"]["wy"] == approx(0.02 * 0.12**2 / 6)


def test_a_grade_and_moved_nodes_are_written_in_the_workbooks_own_axes(read_saf, tmp_path):
    sheets = saf.cantilever(ResultInternalForce1D=[{"Member": "B", "N [kN]": 1}])
    sheets["StructuralCurveMember"][0]["Length [m]"] = 4
    model = read_saf(sheets, {"Global coordinate system": "minus Z vertical"}, material="S355").model
    by_id(model, "nodes")["T"]["z"] = 3.0
    back, notes = rewritten(tmp_path, model, material="S355")
    assert positions(back.model)["T"] == (4, 0, 3) and back.model["materials"][0]["grade"] == "S355"
    written = cells(tmp_path / "out.xlsx")
    assert (written["StructuralPointConnection", "D3"], written["StructuralCurveMember", "J2"]) == (-3, 5)
    assert noted(notes, "still describe the old design") == ["ResultInternalForce1D"]


def test_a_varying_member_that_is_sized_becomes_prismatic(read_saf, tmp_path):
    varying = {"Name": "V", "Cross sections 1": "IPE300,IPE200", "Span 1": 1}
    sheets = saf.cantilever(StructuralCurveMemberVarying=[varying])
    sheets["StructuralCrossSection"].append(saf.profile("IPE200"))
    sheets["StructuralCurveMember"][0]["Arbitrary definition"] = "V"
    back, _ = rewritten(tmp_path, resized(read_saf(sheets), "B", {"profile": "IPE 200"}))
    assert [member["section"] for member in back.model["members"]] == ["IPE200"]


def test_a_model_from_elsewhere_is_refused_and_leaves_no_file(read_saf, tmp_path):
    model = read_saf(saf.cantilever()).model
    model["members"][0]["id"] = "stranger"
    with pytest.raises(kozo.ModelError, match="no member stranger"):
        rewritten(tmp_path, model)
    assert not (tmp_path / "out.xlsx").exists()


@pytest.mark.parametrize("name", ['=HYPERLINK("x")', "+1", "@A1", "#N/A", "007", "<b>&_x0041_"])
def test_names_stay_text(read_saf, tmp_path, name):
    section = {"id": f"catalogue:{name}", "pipe": {"diameter": 0.1, "thickness": 0.004}}
    model = resized(read_saf(saf.cantilever()), "B", section)
    rewritten(tmp_path, model)
    model["members"][0]["id"] = name
    kozo.write(model, tmp_path / "new.xlsx")
    for path in (tmp_path / "out.xlsx", tmp_path / "new.xlsx"):
        assert kozo.convert(path).model["sections"][0]["id"] == name
        assert not any(b"<f>" in data or b't="e"' in data for data in parts(path).values())
    assert list(kozo.convert(tmp_path / "new.xlsx").parts) == [name]


def displacements(client, model, load):
    (result,) = client.static(model, loads=[load])["results"]
    metre = kozo.Units.of(model).in_si(length=1)
    return {
        f"{each['id']} {n}": metre * part
        for each in result["state"]["nodes"]
        for n, part in enumerate(xyz(each["displacement"]))
    }


def test_a_new_workbook_gives_the_models_displacements(client, tmp_path):
    corners = [(0, 0), (6000, 0), (6000, 4000), (0, 4000)]
    column = {"rollDegrees": 30, "endSprings": [{"dof": "RY", "stiffness": 1e9}]}
    lines = [kozo.Line((x, y, 0), (x, y, 3000), fields=column) for x, y in corners]
    beam = {"startReleases": ["RZ"], "startOffset": {"z": -100}, "endOffset": {"z": -100}}
    lines += [kozo.Line((*a, 3000), (*b, 3000), fields=beam) for a, b in zip(corners, corners[1:] + corners[:1])]
    options = kozo.Options(
        length_unit="mm",
        kind="beam",
        section="HEA 200",
        material="S355",
        self_weight=True,
        supports=[kozo.Support("base", "fixed")],
        loads=[kozo.Load((0, 0, 3000), (1e3, 0, 0), (0, 0, 1e6), "Q")],
        area_loads=[kozo.AreaLoad("top", (0, 0, -0.002), "G"), kozo.AreaLoad("top", (0, 0, -0.003), "Q", span="y")],
        combinations={"ULS": {"G": 1.35, "Q": 1.5}},
    )
    model = kozo.from_lines(lines, options).model
    by_id(model, "loadCases")["Q"].update(
        distributed=[
            {"member": "1", "intensity": {"y": 2}, "endIntensity": {"z": 1}, "endPosition": 0.7, "local": True}
        ],
        point=[{"member": "5", "position": 0.3, "force": {"y": 500}, "moment": {"x": 1e4}}],
        temperatures=[{"member": "6", "change": 10, "gradientY": 0.02, "gradientZ": 0.05}],
        settlements=[{"node": "n1", "dof": "UZ", "value": -2}, {"node": "n1", "dof": "RX", "value": 0.001}],
    )
    kozo.write(model, tmp_path / "new.xlsx")
    back = kozo.convert(tmp_path / "new.xlsx").model
    assert displacements(client, back, "ULS") == approx(displacements(client, model, "ULS"), rel=1e-6, abs=1e-10)


def test_a_plane_truss_keeps_its_forces_as_a_new_workbook(client, tmp_path):
    supports, loads = [kozo.Support("base")], [kozo.Load("top", (0, -120e3))]
    model = kozo.from_lines(
        [((0, 0), (2, 1.5)), ((4, 0), (2, 1.5))], kozo.Options(supports=supports, loads=loads)
    ).model
    kozo.write(model, tmp_path / "new.xlsx")
    (result,) = client.static(kozo.convert(tmp_path / "new.xlsx").model)["results"]
    assert [each["axialForce"] for each in result["state"]["members"]] == approx([-100, -100])


def test_an_imperial_workbook_gets_its_dimensions_in_inches(read_saf, tmp_path):
    sheets = saf.cantilever(StructuralMaterial=[{"Name": "S235", "Type": "Steel", "Quality": "A992"}])
    model = resized(
        read_saf(sheets, {"System of units": "Imperial"}), "B", {"rectangle": {"height": 0.5, "width": 0.25}}
    )
    rewritten(tmp_path, model)
    headings, *_, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["StructuralCrossSection"].values
    written = dict(zip(headings, row))
    assert (written["Parameters [in]"], written["A [ft2]"]) == ("6;3", 0.125)
