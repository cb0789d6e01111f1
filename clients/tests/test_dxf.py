"""DXF in and out."""

import os

import ezdxf
import pytest
from pytest import approx

import kozo
from harness import noted, segments, two_bars


def drawing(units=6, version="R2010"):
    document = ezdxf.new(version)
    document.header["$INSUNITS"] = units
    return document, document.modelspace()


def converted(document, folder, fmt="asc", **options):
    document.saveas(folder / "a.dxf", fmt=fmt)
    return kozo.convert(folder / "a.dxf", kozo.Options(**options))


@pytest.mark.parametrize(("version", "fmt"), [("R2000", "asc"), ("R2018", "asc"), ("R2018", "bin")])
def test_lines_and_polylines_are_grouped_by_layer_and_the_rest_is_counted(tmp_path, version, fmt):
    document, space = drawing(version=version)
    space.add_lwpolyline([(0, 0), (4, 0), (4, 3)], close=True, dxfattribs={"layer": "Träger"})
    space.add_polyline3d([(0, 0, 0), (2, 1, 3), (4, 0, 0)], dxfattribs={"layer": "legs"})
    space.add_line((4, 3, 0), (2, 1, 3), dxfattribs={"layer": "LEGS"})
    space.add_point((2, 1, 3), dxfattribs={"layer": "hook"})
    space.add_circle((0, 0), 1)
    space.add_text("note")
    made = converted(document, tmp_path, fmt, loads=[kozo.Load("group:hook", (0, 0, -1))])
    assert {name: len(members) for name, members in made.groups.items()} == {"Träger": 3, "legs": 3}
    assert len(made.model["nodes"]) == 4 and len(made.model["loadCases"][0]["nodal"]) == 1
    assert len(noted(made.notes, "CIRCLE")) == len(noted(made.notes, "TEXT")) == 1


def test_nested_turned_scaled_and_arrayed_blocks_are_opened(tmp_path):
    document, space = drawing()
    document.blocks.new("bar", base_point=(1, 0)).add_line((1, 0), (2, 0))
    document.blocks.new("post").add_blockref("bar", (0, 0), dxfattribs={"rotation": 90, "xscale": 3})
    space.add_blockref("post", (10, 0), dxfattribs={"layer": "posts"}).grid((1, 2), (0, 5))
    made = converted(document, tmp_path)
    assert segments(made.model) == [((x, 0, 0), (x, 3, 0)) for x in (10, 15)]
    assert list(made.groups) == ["posts"]


def test_a_polyline_in_a_tilted_plane_is_read_in_world_coordinates(tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(0, 0), (2, 3)], dxfattribs={"extrusion": (0, -1, 0), "elevation": -5})
    space.add_polyline2d([(2, 3), (4, 0)], dxfattribs={"extrusion": (0, -1, 0), "elevation": (0, 0, -5)})
    model = converted(document, tmp_path).model
    assert segments(model) == [((0, 5, 0), (2, 5, 3)), ((2, 5, 3), (4, 5, 0))] and model["plane"] == "XZ"


@pytest.mark.parametrize(
    ("header", "option", "unit", "length", "note"),
    [(4, None, "mm", 30, "wrong unit"), (14, None, "m", 3, ""), (0, None, "m", 30, "no unit"), (4, "ft", "ft", 30, "")],
)
def test_the_unit_comes_from_the_option_or_the_header(tmp_path, header, option, unit, length, note):
    document, space = drawing(header)
    space.add_line((0, 0), (30, 0))
    made = converted(document, tmp_path, length_unit=option)
    assert (made.model["units"]["length"], made.model["nodes"][1]["x"]) == (unit, approx(length))
    assert note in str(made.notes) and ("unit" in str(made.notes)) == bool(note)


def test_layers_can_be_chosen(tmp_path):
    document, space = drawing()
    document.layers.add("S-old").freeze()
    for y, layer in enumerate(("S-main", "S-old", "grid")):
        space.add_line((0, y), (1, y), dxfattribs={"layer": layer})
    assert len(noted(converted(document, tmp_path).notes, "off or frozen")) == 1
    assert list(converted(document, tmp_path, layers=["s-*"], visible_only=True).groups) == ["S-main"]
    with pytest.raises(kozo.ModelError, match="no layer matches 'steel'.*S-main"):
        converted(document, tmp_path, layers=["steel"])


def test_files_that_hold_no_structure_are_refused_with_the_cause(tmp_path):
    document, space = drawing()
    space.add_circle((0, 0), 1)
    with pytest.raises(kozo.ModelError, match=r"(?s)no lines.*CIRCLE"):
        converted(document, tmp_path)
    whole = (tmp_path / "a.dxf").read_bytes()
    for data, cause in ((whole[: len(whole) // 2], "cut short"), (b"AC1032\0\0", "DWG"), (b"", "not a DXF")):
        (tmp_path / "a.dxf").write_bytes(data)
        with pytest.raises(kozo.ModelError, match=cause):
            kozo.convert(tmp_path / "a.dxf")


def test_a_written_drawing_converts_to_the_same_members_and_sections(tmp_path):
    model = two_bars(
        length_unit="ft", kind="beam", section={"id": "a/b ^", "pipe": {"diameter": 0.5, "thickness": 0.02}}
    ).model
    kozo.write({"model": model, "memberUtilizations": [0.1, 1.5]}, tmp_path / "out.dxf")
    document = ezdxf.readfile(tmp_path / "out.dxf")
    assert not document.audit().has_errors
    assert [(line.dxf.layer, line.rgb[0] > line.rgb[2]) for line in document.modelspace()] == [
        ("Pipe 6x0.24 in", False),
        ("Pipe 6x0.24 in", True),
    ]
    back = kozo.convert(tmp_path / "out.dxf").model
    assert [back[key] for key in ("units", "nodes", "members", "sections")] == [
        model[key] for key in ("units", "nodes", "members", "sections")
    ]


def test_a_drawing_saved_again_by_a_text_editor_is_the_same(tmp_path):
    document, space = drawing()
    space.add_line((0, 0), (3, 4), dxfattribs={"layer": "梁"})
    expected = converted(document, tmp_path)
    text = (tmp_path / "a.dxf").read_text("utf-8")
    for encoding, ending in (("utf-16", "\r\n"), ("utf-8-sig", " \n"), ("utf-8", "\r")):
        (tmp_path / "a.dxf").write_bytes(text.replace("\n", ending).encode(encoding))
        again = kozo.convert(tmp_path / "a.dxf")
        assert (again.model, again.groups) == (expected.model, expected.groups), encoding


def test_a_layer_name_in_a_code_page_is_read_as_text(tmp_path):
    document, space = drawing()
    space.add_line((0, 0), (3, 4), dxfattribs={"layer": "Träger"})
    document.saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_bytes((tmp_path / "a.dxf").read_text("utf-8").encode("cp1252"))
    made = kozo.convert(tmp_path / "a.dxf")
    assert list(made.groups) == ["Träger"] and "Windows-1252" in str(made.notes)


def test_a_damaged_number_is_never_read_quietly(tmp_path):
    document, space = drawing()
    space.add_line((0, 0), (3.75, 4))
    document.saveas(tmp_path / "a.dxf")
    text = (tmp_path / "a.dxf").read_text()
    (tmp_path / "a.dxf").write_text(text.replace("\n3.75\n", "\n3,75\n"))
    with pytest.raises(kozo.ModelError, match=f"line {text.splitlines().index('3.75') + 1} has the number 3,75"):
        kozo.convert(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_text(text.replace("\n3.75\n", "\n3.7S\n"))
    assert "3.7S" in noted(kozo.convert(tmp_path / "a.dxf").notes, "damaged")[0]


@pytest.mark.parametrize("section", [{"pipe": {"diameter": "wide", "thickness": 1}}, {"properties": {"area": 0}}, {}])
def test_a_malformed_answer_is_refused_and_nothing_is_written(tmp_path, section):
    model = {**two_bars().model, "sections": [{"id": "default", **section}]}
    with pytest.raises(kozo.ModelError):
        kozo.write(model, tmp_path / "out.dxf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("header", "span", "warns"), [(1, 12, True), (1, 60, True), (1, 480, False), (4, 600, True), (6, 12, False)]
)
def test_a_wrong_unit_shows_in_the_overall_size(tmp_path, header, span, warns):
    document, space = drawing(header)
    space.add_lwpolyline([(0, 0), (span / 2, span / 8), (span, 0)])
    assert (f"whole drawing is {span} " in str(converted(document, tmp_path).notes)) == warns
    assert "wrong unit" not in str(converted(document, tmp_path, length_unit="m").notes)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("layer", ["Träger", "Балка", "𠮷田 梁"])
def test_a_layer_name_in_utf8_is_read_whatever_the_version_says(tmp_path, version, layer):
    document, space = drawing(version=version)
    space.add_line((0, 0), (3, 4), dxfattribs={"layer": "LAYERNAME"})
    document.saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_bytes((tmp_path / "a.dxf").read_bytes().replace(b"LAYERNAME", layer.encode()))
    assert list(kozo.convert(tmp_path / "a.dxf", kozo.Options(layers=[layer])).groups) == [layer]


@pytest.mark.parametrize("id_", ["\\U+0041", "\\M+18140", 'a\\\\"\\', "%%c^J\n梁𠮷"])
def test_an_id_that_looks_like_an_escape_comes_back(tmp_path, id_):
    kozo.write(kozo.from_lines([kozo.Line((0, 0), (3, 4), id_)]).model, tmp_path / "out.dxf")
    assert list(kozo.convert(tmp_path / "out.dxf").parts) == [id_]


def test_a_solid_starts_at_its_offset_but_its_line_stays_joined(tmp_path):
    model = two_bars().model
    model["members"][0]["end_offset"] = {"y": -1.5}
    solid = kozo.solids(model)[0]
    assert (solid.end, solid.axes[0]) == ((2, 0, 0), (1, 0, 0))
    assert noted(kozo.write(model, tmp_path / "out.dxf"), "without their offsets") == ["1"]
    assert segments(kozo.convert(tmp_path / "out.dxf").model) == segments(model)


def test_a_file_is_drafted_in_a_folder_with_the_usual_rights(tmp_path, monkeypatch):
    """On Windows a file keeps the rights of the folder in which it was made."""
    (tmp_path / "usual").mkdir()
    rights, replace = [], os.replace

    def move(draft, path):
        rights.append(draft.parent.stat().st_mode)
        replace(draft, path)

    monkeypatch.setattr(os, "replace", move)
    kozo.write(kozo.from_lines([((0, 0, 0), (4, 0, 3))]).model, tmp_path / "a.dxf")
    assert rights == [(tmp_path / "usual").stat().st_mode]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.dxf", "usual"]
