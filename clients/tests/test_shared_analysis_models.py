"""The loads of files from real programs, which are not the project's to ship."""

import numpy as np
import pytest
from pytest import approx

import kozo
from harness import ROOT, command, noted, total_reaction
from stated_loads import stated
from statics import carried, lost, missing

SHARED = ROOT.parent / "shared"
FILES = SHARED / "files"
SAV = FILES / "SteelConstruction_RV_converted_to_SAV.ifc"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="../shared/files is absent")

GRAVITY = 9.80665
# What each needs to stand. The second building stands on walls, and the Revit one has no supports.
SUPPORTS = {"building_02.ifc": [kozo.Support("bearings", "fixed")], SAV.name: [kozo.Support("base", "fixed")]}


def has_analysis_model(path):
    return b"IFCSTRUCTURALCURVEMEMBER" in path.read_bytes()


@pytest.mark.parametrize(
    "path", sorted(filter(has_analysis_model, SHARED.glob("f*s/*.ifc"))), ids=lambda path: path.name
)
def test_the_reactions_and_the_warnings_add_up_to_the_loads_that_a_file_states(client, path):
    forces, gravities, shells = stated(path)
    weighs = not forces
    if weighs:
        forces["self-weight"], gravities["self-weight"] = np.zeros(3), np.array([0, 0, -1.0])
    made = kozo.convert(path, kozo.Options(supports=SUPPORTS.get(path.name, ()), self_weight=weighs))
    per_mass = GRAVITY * kozo.Units.of(made.model).in_si(mass=1, force=-1)
    weight = per_mass * (shells + client.check(made.model)["totals"]["mass"])
    results = client.static(made.model, loads=list(forces))["results"]
    assert len(results) == len(forces) > 0
    for result in results:
        case = result["load"]
        left_out = sum((np.array(note.missing[case]) for note in made.notes if case in note.missing), np.zeros(3))
        load = forces[case] + weight * gravities[case]
        assert left_out - total_reaction(result) == approx(load, abs=1e-6 * (1 + np.linalg.norm(load))), case
    assert all(" kN in " in note.text for note in made.notes if note.missing)


def test_the_etabs_building_loses_none_of_its_surface_loads(client):
    made = kozo.convert(FILES / "building_01.ifc")
    assert [carried(client, made.model, case) for case in ("Live", "floor finishing")] == approx([282e3, 13.5e3])
    assert not lost(made.notes) and not any(note.missing for note in made.notes)
    assert {made.model["members"][0]["material"]: "concrete", "A992Fy50": "steel"} == made.families


def test_the_building_on_walls_says_so_and_is_not_sized(client):
    made = kozo.convert(FILES / "building_02.ifc")
    assert missing(made.notes, "Dead") > 0 and noted(made.notes, "bear on a wall but have no support")
    assert all(noted(made.notes, f"{case!r} holds nothing") for case in ("WIND", "EQX", "EQY"))
    with pytest.raises(kozo.ModelError, match="only walls hold"):
        kozo.Sizing(20).request(made)


def test_the_portal_comes_back_in_w_shapes(server, tmp_path):
    command("size", FILES / "portal_01.ifc", "--family", "W", "--out", tmp_path / "out.ifc", KOZO_SERVER=server)
    assert {section["profile"][0] for section in kozo.convert(tmp_path / "out.ifc").model["sections"]} == {"W"}


def test_the_revit_analysis_model_has_panels_for_floors_and_joists_that_rest_on_its_core(client):
    options = kozo.Options(supports=SUPPORTS[SAV.name], area_loads=[kozo.AreaLoad("floors", (0, 0, -2500))])
    made = kozo.convert(SAV, options)
    # Three L-shaped floors: 24.177 by 16.308 m, less the core's 8.239 by 8.304 m.
    assert carried(client, made.model) == approx(2500 * 3 * (24.177 * 16.308 - 8.239 * 8.304), rel=1e-3)
    assert len(made.model["panels"]) == 12 and noted(made.notes, "rest partly on walls") and not lost(made.notes)
    assert len(noted(made.notes, "supports that stand for walls")) == 3 * 7
