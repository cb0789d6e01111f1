"""Files from real programs, which are not the project's to ship."""

import pytest
from pytest import approx

import kozo
from harness import ROOT, noted, segments
from ifc_files import faults

FOLDER = ROOT.parent / "shared" / "files"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/files is absent")


@pytest.mark.parametrize("path", sorted([*FOLDER.glob("*.ifc"), *FOLDER.glob("*.dxf")]), ids=lambda path: path.name)
def test_each_converts_to_a_model_that_the_server_accepts(client, path):
    assert client.check(kozo.convert(path).model)["totals"]["volume"] > 0


def test_the_buildingsmart_portal_gives_its_stored_vertical_reactions(client):
    made = kozo.convert(FOLDER / "structural-curve-member.ifc")
    left, right = (each["force"] for each in client.static(made.model)["results"][0]["state"]["reactions"])
    assert (left["z"], right["z"], left["x"]) == approx((2278.5, 7321.5, 1454.9), rel=1e-3)
    assert noted(made.notes, "suggests a wrong unit") == ["ASTM A36"]


def test_the_etabs_building_counts_what_it_leaves_out():
    made = kozo.convert(FOLDER / "building_01.ifc")
    assert len(noted(made.notes, "walls, which")) == 4 and noted(made.notes, "eccentricities") is None
    assert sum(f"{end}Offset" in member for member in made.model["members"] for end in ("start", "end")) == 48
    assert len(made.parts) == 32


def test_the_revit_frame_is_one_structure_and_takes_new_sections(tmp_path):
    source = FOLDER / "SteelConstruction_DTV.ifc"
    made = kozo.convert(source)
    assert len(made.parts) == 47 and noted(made.notes, "separate") is None
    made.model["sections"] = [{"id": each["id"], "profile": "IPE 200"} for each in made.model["sections"]]
    kozo.write(made.model, tmp_path / "out.ifc", source=source)
    back = kozo.convert(tmp_path / "out.ifc").model
    assert segments(back) == segments(made.model) and [each["id"] for each in back["sections"]] == ["IPE 200"]
    assert len(faults(tmp_path / "out.ifc")) <= len(faults(source))
