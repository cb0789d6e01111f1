"""Results as tables and in a notebook."""

import base64
import csv
import io
import math
import os
import re
from unittest import mock
from xml.etree import ElementTree

import pytest

import kozo
from harness import BINARY
from test_builder import simple_beam, storey
from test_studies import truss

# What a spreadsheet would run, or change.
UNSAFE = [
    "=1+1",
    "+A1",
    "-2+3",
    "@SUM(A1)",
    " =1",
    "\tA",
    "＝1",
    "007",
    "1E5",
    "1.10",
    "1/2",
    "3-1",
    "MAR1",
    "TRUE",
    "'a",
]
SAFE = ["12", "beam 1/2", "IPE 300", "2O2Fr$t4X7Zf8NOew3FLOH", 'say "x", twice', "梁", "NA"]


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def test_ids_stay_text_in_csv_and_numbers_stay_numbers(tmp_path):
    table = kozo.Table(["id", "N (kN)"], [(id_, -1.5) for id_ in UNSAFE + SAFE])
    assert cells(table.to_csv())[1:] == [[id_, "-1.5"] for id_ in [f"'{each}" for each in UNSAFE] + SAFE]
    assert [row[0] for row in cells(table.to_csv(raw=True))[1:]] == UNSAFE + SAFE
    table.to_csv(tmp_path / "forces.csv", delimiter=";", decimal=",")
    assert (tmp_path / "forces.csv").read_bytes().startswith(b'\xef\xbb\xbf"id";"N (kN)"\r\n"\'=1+1";-1,5\r\n')


def test_no_formula_appears_when_csv_is_split_at_another_delimiter():
    text = kozo.Table(["load", "id"], [("dead", "a;=1+1;b")]).to_csv()
    assert not any(cell.startswith("=") for row in cells(text, ";") for cell in row)


def test_ids_stay_text_in_pandas():
    frame = kozo.Table(["id", "N", "stress"], [("007", 1.0, None), ("NA", None, None)]).to_pandas()
    assert list(frame["id"]) == ["007", "NA"]
    assert frame["N"].dtype == frame["stress"].dtype == float and math.isnan(frame["N"][1])


def test_a_table_prints_aligned_and_its_html_holds_no_markup_of_the_users():
    table = kozo.Table(["id", "N (kN)"], [("<b>", 12345.6), ("long name", 1e-12), ("c", None)])
    assert str(table) == "id         N (kN)\n<b>         12346\nlong name       0\nc"
    assert "<b>" not in table._repr_html_() and "&lt;b&gt;" in table._repr_html_()
    assert str(kozo.Table(["n"], [(n,) for n in range(100)])).endswith("99\n100 rows")


def test_static_tables_give_the_closed_forms_with_their_units(client):
    beam = simple_beam()
    beam.load_case("floor").line_load("deck", down="10 kN/m")
    result = beam.static(stations=3, client=client)
    assert str(result) == "Static: 1 member, 960 kg, 1 load"
    assert result.table("forces")["My (kN m)"] == pytest.approx([0, -45, 0], abs=1e-9)
    assert result.table("members")["stress (MPa)"] == pytest.approx([67.5])
    (moment,) = (row for row in result.table("envelope") if row["force"] == "My (kN m)")
    assert (moment["least"], moment["load of least"]) == (pytest.approx(-45), "floor")
    with pytest.raises(kozo.KozoError, match="no table 'modes': use one of members, forces"):
        result.table("modes")


def test_every_table_of_every_analysis_is_whole(client):
    frame = storey()
    load = frame.load_case("load", self_weight=True).force("top", down=100, x=20)
    frame.combination(load + frame.seismic_case("quake", "x", kozo.Spectrum.jra(1)))
    results = [
        frame.static(storeys=True, client=client),
        frame.spectrum(storeys=[0, 3], client=client),
        frame.code_check("aisc360-asd", client=client),
        frame.modes(2, preload=load, client=client),
        frame.buckling(load, 2, client=client),
        frame.collapse(load, client=client),
        frame.path(load, 1, client=client),
        frame.elasto_plastic(load, 0.99 * frame.collapse(load, client=client).answer["factor"], client=client),
    ]
    for result in results:
        assert str(result)
        for name in result.tables:
            table = result.table(name)
            assert len(table) and {len(row) for row in cells(table.to_csv())} == {len(table.columns)}, (
                result.rpc,
                name,
            )


def test_any_answer_can_be_wrapped(client):
    variables = [{"id": "legs", "size": {"members": ["legs 1", "legs 2"]}}]
    request = {"model": truss().model(), "variables": variables, "quantities": [{"id": "volume", "total": "VOLUME"}]}
    result = kozo.Result("Gradients", request, client.call("Gradients", request))
    assert result.table("gradients")["derivative"] == pytest.approx([5])


def test_a_notebook_shows_the_summary_and_the_picture_after_the_client_has_closed():
    roof = truss()
    roof.load_case("<i>snow").force("top", down=1)
    with kozo.local(BINARY) as client:
        result = roof.code_check("en1993", client=client)
    with mock.patch.dict(os.environ, KOZO_BIN=str(BINARY)):
        page = result._repr_html_()
    assert "&lt;i&gt;snow" in page and "<i>" not in page
    picture = ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]+)', page)[1]))
    assert picture.tag.endswith("svg") and len(list(picture.iter())) > 2


def test_a_saved_report_holds_the_builders_warnings_and_replaces_no_file_unasked(client, tmp_path):
    result, path = truss().code_check("en1993", client=client), tmp_path / "report.html"
    result.save(path)
    assert "the code needs factored loads" in path.read_text("utf-8")
    with pytest.raises(kozo.KozoError, match="exists"):
        result.save(path)
