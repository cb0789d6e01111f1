"""Real buildings from their BIM files to steel sections, and back. The files are not the project's to ship."""

from collections import Counter

import ifcopenshell
import ifcopenshell.util.element
import pytest
from pytest import approx

import kozo
from harness import ROOT, noted, segments, total_reaction
from ifc_files import faults

FOLDER = ROOT.parent / "shared" / "files"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/files is absent")

# Each export with its unit of force in kN, and the kN/m2 of its 210 mm slabs: concrete, or S355 as the third says.
EXPORTS = {"DTV": (1, 2500), "RV": (1, 2406.53), "RV_converted_to_SAV": (1e3, 7850)}
# The area of each of the three floors, as Revit states it.
FLOOR = 325.875


def revit(export):
    imposed = kozo.AreaLoad("floors", (0, 0, -2.5 * EXPORTS[export][0]), "imposed")
    options = kozo.Options(supports=[kozo.Support("base", "fixed")], self_weight=True, area_loads=[imposed])
    return FOLDER / f"SteelConstruction_{export}.ifc", options


@pytest.fixture(scope="module")
def designs(server):
    found = {}

    def design(export):
        if export not in found:
            request = kozo.Sizing(families=["UB", "UC"]).request(kozo.convert(*revit(export)))
            found[export] = kozo.Client(server).design(**request)
        return found[export]

    return design


def names(model):
    return {solid.id: solid.name for solid in kozo.solids(model)}


def sags(client, model):
    return [node["displacement"]["z"] for node in client.static(model)["results"][0]["state"]["nodes"]]


def new_faults(path, source):
    """By the rule that each breaks, since the text holds numbers of entities."""
    after, before = (Counter(fault.partition("\n")[0] for fault in faults(each)) for each in (path, source))
    return after - before


def test_the_revit_building_weighs_the_same_from_its_profiles_and_from_their_outlines(designs):
    assert designs("RV")["totals"]["mass"] == approx(designs("DTV")["totals"]["mass"], rel=0.05)


@pytest.mark.parametrize("export", EXPORTS)
def test_the_revit_building_is_sized_written_and_read_back(client, designs, tmp_path, export):
    (source, options), result, out = revit(export), designs(export), tmp_path / "out.ifc"
    model = result["model"]
    assert result["outcome"] == "CONVERGED" and {name[:2] for name in names(model).values()} <= {"UB", "UC"}
    unit, density = EXPORTS[export]
    weights = 3 * FLOOR * (2.5 + density * 0.21 * 9.80665e-3) + result["totals"]["mass"] * 9.80665e-3
    assert total_reaction(client.static(model)["results"][0])[2] == approx(weights * unit, rel=1e-3)

    notes = kozo.write(result, out, source=source, options=options)
    back = kozo.convert(out, options).model
    assert noted(notes, "convert back") is None and noted(notes, "largest") is None and not new_faults(out, source)
    assert names(back) == names(model) and segments(back) == segments(model)
    assert sags(client, back) == approx(sags(client, model), abs=1e-9)

    # What a BIM program shows of each beam and column.
    file, shown = ifcopenshell.open(out), set()
    for element in (*file.by_type("IfcBeam"), *file.by_type("IfcColumn")):
        named = (element.Name.split(":")[1], ifcopenshell.util.element.get_type(element).Name.split(":")[-1])
        (name,) = {kozo.modelling.profiles.find_profile(each).name for each in named}
        shown.add(name)
    assert shown == set(names(model).values())


def test_the_steel_on_a_concrete_building_is_supported_in_one_go_and_reads_back(client, tmp_path):
    source, out = FOLDER / "webifc_example.ifc", tmp_path / "out.ifc"
    roof = [kozo.LineLoad(f"group:Beam {name}", (0, 0, -1.0)) for name in ("150PFC17.7", "100x6.0SHS")]
    options = kozo.Options(supports=[kozo.Support("bearings", "fixed")], self_weight=True, line_loads=roof)
    made = kozo.convert(source, options)
    assert {solid.shape for solid in kozo.solids(made.model)} >= {"angle", "channel", "box", "iShape"}
    result = client.design(**kozo.Sizing(230, families=["PFC", "L", "SHS"]).request(made))
    assert result["outcome"] == "CONVERGED"

    notes = kozo.write(result, out, source=source, options=options)
    back = kozo.convert(out, kozo.Options(supports=options.supports)).model
    assert noted(notes, "convert back") is None and segments(back) == segments(made.model)
    assert len(back["supports"]) == len(made.model["supports"]) and not new_faults(out, source)
    concrete = {member["id"] for member in made.model["members"] if "Concrete" in member["material"]}
    assert len(concrete) == 12 and concrete.isdisjoint(noted(notes, "new section"))


def test_beams_that_touch_at_shallow_angles_keep_their_lengths():
    solids = kozo.solids(kozo.convert(FOLDER / "beams.ifc").model)
    assert all(0.9 < end[1] < 3.1 for solid in solids for end in (solid.start, solid.end))
    assert {solid.shape for solid in solids} == {"angle", "box", "channel", "iShape", "pipe", "tee"}
