"""Rigid arms, springs, skew supports, slack bars and gradients in written files, and what IFC cannot hold."""

import ifcopenshell
import pytest
from pytest import approx

import kozo
from harness import noted
from ifc_files import faults
from kozo.messages import xyz

LOST = ["constraints", "mass from load cases", "notional", "shear deformation", "restraints", "allowable"]


def frame():
    """A portal whose beam sits on arms and springs, on a sloping roller, with a tie and a prop."""
    corners = {"a": (0, 0, 0), "b": (0, 0, 4), "c": (6, 0, 4), "d": (6, 0, 0)}

    def member(id_, **fields):
        return {"id": id_, "start": id_[0], "end": id_[1], "section": "s", "material": "S355", "kind": "BEAM", **fields}

    arms = {"startOffset": {"x": 0.2, "z": -0.3}, "endOffset": {"x": -0.2, "y": 0.1, "z": -0.3}}
    springs = {"startSprings": [{"dof": "RY", "stiffness": 4000.0}], "endReleases": ["RZ"]}
    roller = {"node": "d", "fixed": ["UY", "UZ"], "xAxis": {"x": 4, "z": 3}}
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "nodes": [{"id": id_, **dict(zip("xyz", point))} for id_, point in corners.items()],
        "sections": [{"id": "s", "profile": "IPE 200"}],
        "materials": [{"id": "S355", "grade": "S355"}],
        "members": [
            *(member("ab"), member("bc", **arms, **springs), member("dc")),
            *(member("ac", kind="BAR", sense="TENSION_ONLY"), member("db", kind="BAR", sense="COMPRESSION_ONLY")),
        ],
        "supports": [{"node": "a", "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]}, roller],
        "loadCases": [
            {"id": "wind", "nodal": [{"node": "b", "force": {"x": 10}}, {"node": "d", "force": {"x": -2}}]},
            {"id": "crane", "point": [{"member": "bc", "position": 0.25, "force": {"z": -20}}]},
            {"id": "sun", "temperatures": [{"member": "bc", "change": 5, "gradientY": -30, "gradientZ": 100}]},
            {"id": "sinking", "settlements": [{"node": "d", "dof": "UZ", "value": -0.01}]},
        ],
    }


def motions(client, model):
    results = client.static(model)["results"]
    return [node["displacement"][axis] for each in results for node in each["state"]["nodes"] for axis in "xyz"]


def test_a_new_file_states_them_in_the_terms_of_ifc(tmp_path):
    assert list(kozo.write(frame(), tmp_path / "new.ifc")) == [] and faults(tmp_path / "new.ifc") == []
    file = ifcopenshell.open(tmp_path / "new.ifc")
    members = {each.Name: each for each in file.by_type("IfcStructuralCurveMember")}
    assert [members[id_].PredefinedType for id_ in ("ac", "db")] == ["TENSION_MEMBER", "COMPRESSION_MEMBER"]
    start, end = sorted(members["bc"].ConnectedBy, key=lambda each: each.RelatedStructuralConnection.Name)
    assert start.ConnectionConstraint.PointOnRelatingElement.VertexGeometry.Coordinates == approx((0.2, 0, 3.7))
    assert start.ConnectionConstraint.EccentricityInZ == approx(0.3)
    assert [value.wrappedValue for value in list(start.AppliedCondition)[4:]] == [True, 4000, True]
    assert [value.wrappedValue for value in list(end.AppliedCondition)[4:]] == [True, True, False]
    (system,) = filter(None, (each.ConditionCoordinateSystem for each in file.by_type("IfcStructuralPointConnection")))
    assert (*system.RefDirection[0], *system.Axis[0]) == approx((0.8, 0, 0.6, -0.6, 0, 0.8))
    assert list(file.by_type("IfcStructuralLoadTemperature")[0])[1:] == approx([5, -3, 20])


def test_a_new_file_reads_back_as_the_same_structure(client, tmp_path):
    kozo.write(frame(), tmp_path / "new.ifc")
    back = kozo.convert(tmp_path / "new.ifc")
    assert [str(note) for note in back.notes if note.level == "warning"] == []
    assert motions(client, back.model) == approx(motions(client, frame()), abs=1e-10)


@pytest.mark.parametrize("moved", [False, True])
def test_they_are_kept_when_a_design_is_written_back(tmp_path, moved):
    kozo.write(frame(), source := tmp_path / "new.ifc")
    model = kozo.convert(source).model
    model["sections"] = [{"id": each["id"], "profile": "IPE 400"} for each in model["sections"]]
    model["nodes"][2]["z"] += moved
    notes = kozo.write(model, tmp_path / "out.ifc", source=source)
    back = kozo.convert(tmp_path / "out.ifc").model
    assert noted(notes, "convert back") is None and faults(tmp_path / "out.ifc") == []
    assert back["supports"] == model["supports"]
    for wanted, found in zip(model["members"], back["members"]):
        assert all(found.get(field) == wanted.get(field) for field in ("sense", "startSprings", "endReleases"))
        assert all(xyz(found.get(field)) == approx(xyz(wanted.get(field))) for field in ("startOffset", "endOffset"))

    # The faces still differ by 20 K, now across 400 mm.
    assert back["loadCases"][2]["temperatures"][0]["gradientZ"] == approx(50)
    assert noted(notes, "temperature difference") == [model["members"][1]["id"]]
    file = ifcopenshell.open(tmp_path / "out.ifc")
    arm = file.by_type("IfcRelConnectsWithEccentricity")[1].ConnectionConstraint
    assert arm.PointOnRelatingElement.VertexGeometry.Coordinates == approx((5.8, 0.1, 3.7 + moved))


def test_what_ifc_cannot_hold_is_counted_as_lost(tmp_path):
    kozo.write(frame(), source := tmp_path / "plain.ifc")
    model = kozo.convert(source).model
    model.update(shear_deformation=True, mass_source={"crane": 1})
    model["constraints"] = [{"id": "roof", "kind": "DIAPHRAGM", "nodes": [node["id"] for node in model["nodes"][1:3]]}]
    model["combinations"] = [{"id": "uls", "factors": {"crane": 1.5}, "notional": {"x": 0.005}}]
    model["spans"] = [{"id": "beam", "members": [model["members"][1]["id"]], "restraints": [0.5]}]
    model["materials"][0]["allowableStress"] = 100e3
    model["members"][0]["endReleases"] = ["RY"]
    for name, origin in (("new.ifc", None), ("back.ifc", source)):
        notes = kozo.write(model, tmp_path / name, source=origin)
        assert [words for words in LOST if noted(notes, words) is None] == []
    assert noted(notes, "as the source has them") == [model["members"][0]["id"]]
