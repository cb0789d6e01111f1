"""SAF workbooks from real programs, which are not the project's to ship."""

import openpyxl
import pytest
from pytest import approx

import kozo
from harness import ROOT, noted, segments, total_reaction
from statics import result_of

FOLDER = ROOT.parent / "shared" / "files"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/files is absent")
EVERY = pytest.mark.parametrize("path", sorted(FOLDER.glob("saf-*.xlsx")), ids=lambda path: path.name)


@pytest.mark.parametrize(("stated", "kilonewtons"), [(True, 0.03), (False, 0.3)])
def test_the_karamba_truss_gives_its_stored_forces(client, stated, kilonewtons):
    made = kozo.convert(FOLDER / "saf-truss.xlsx", kozo.Options(stated_properties=stated))
    rows = list(openpyxl.load_workbook(FOLDER / "saf-truss.xlsx")["ResultInternalForce1D"].values)[1:]
    result = result_of(client, made.model)
    forces = {each["id"]: each["axialForce"] for each in result["state"]["members"]}
    assert forces == approx({row[1]: row[9] for row in rows}, abs=kilonewtons)
    assert total_reaction(result)[2] == approx(24) and len(noted(made.notes, "disagree")) == 4


def test_the_scia_hall_is_one_piece_whose_winds_exclude_each_other(client):
    made = kozo.convert(FOLDER / "saf-steel-hall.xlsx")
    assert len(made.parts) == 47 and noted(made.notes, "separate") is None and noted(made.notes, "left out") is None
    assert sum("startOffset" in member for member in made.model["members"]) == 16
    assert sum("endReleases" in member for member in made.model["members"]) == 8
    assert all(sum("WND" in case for case in each["factors"]) <= 1 for each in made.model["combinations"])
    # The stated areas times the lengths of the columns, rafters, roof beams, purlins and braces.
    volume = 0.00538 * 50 + 0.0066661 * 60.828 + 0.00201 * 60 + 0.00132 * 80 + 0.001012 * 56.569
    assert total_reaction(result_of(client, made.model, "LC1"))[2] == approx(volume * 7.85 * 9.80665, rel=2e-3)


def test_the_frame_with_z_down_stands_on_its_feet(client):
    made = kozo.convert(FOLDER / "saf-z-down.xlsx")
    assert min(node["z"] for node in made.model["nodes"]) == 0
    slabs = 9.80665 * (2.5 * 0.1 + 7.85 * 0.02) * 16 * 8
    frame = client.check(made.model)["totals"]["mass"] * 9.80665e-3
    assert total_reaction(result_of(client, made.model))[2] == approx(frame + slabs)


@EVERY
def test_each_takes_new_sections(client, tmp_path, path):
    made = kozo.convert(path)
    assert client.check(made.model)["totals"]["volume"] > 0
    made.model["sections"] = [{"id": each["id"], "profile": "HEB 220"} for each in made.model["sections"]]
    kozo.write(made.model, tmp_path / "out.xlsx", source=path)
    back = kozo.convert(tmp_path / "out.xlsx")
    assert {each["profile"] for each in back.model["sections"]} == {
        "HEB 220"
    } and back.parts.keys() == made.parts.keys()
    if not noted(made.notes, "tapers"):
        assert segments(back.model) == segments(made.model)
