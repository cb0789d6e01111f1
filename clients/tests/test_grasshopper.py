"""The script component, with rhino3dm's geometry in place of Rhino's."""

import runpy
import sys
from types import SimpleNamespace

import pytest
import rhino3dm
from pytest import approx
from rhino3dm import Line, Point3d, Vector3d

from harness import CLIENTS


@pytest.fixture
def component(server, monkeypatch):
    document = SimpleNamespace(ModelUnitSystem=rhino3dm.UnitSystem.Millimeters)
    monkeypatch.setitem(
        sys.modules, "Rhino", SimpleNamespace(Geometry=rhino3dm, RhinoDoc=SimpleNamespace(ActiveDoc=document))
    )
    left, right, top = Point3d(0, 0, 0), Point3d(4000, 0, 0), Point3d(2000, 0, 1500)
    usual = {"lines": [Line(left, top), Line(right, top), Line(top, left)], "supports": [left, right], "server": server}
    usual.update(load_points=[top], loads=[Vector3d(0, 0, 120)], stress=None, displacement=None, family=None)
    return lambda **inputs: runpy.run_path(str(CLIENTS / "grasshopper" / "size_truss.py"), {**usual, **inputs})


def test_lines_areas_and_utilisations_come_out(component):
    outputs = component(stress=200.0)
    assert [line.Length for line in outputs["members"]] == approx([2500] * 2)
    assert outputs["areas"] == approx([500] * 2, rel=1e-4) and outputs["utilizations"] == approx([1] * 2, rel=1e-4)
    assert outputs["report"].startswith("CONVERGED") and "duplicate" in outputs["report"]
    assert [name[:3] for name in component(family="SHS")["sections"]] == ["SHS"] * 2


def test_an_error_gives_its_cause_and_the_lines_at_fault(component):
    outputs = component(supports=[Point3d(0, 0, 0)])
    assert "mechanism" in outputs["report"] and outputs["faulty"] and not outputs["members"]
    assert "2 loads for 1 points" in component(loads=[Vector3d(0, 0, 1)] * 2)["report"]
    assert "no line" in component(lines=None)["report"]


def test_a_warning_is_put_on_the_component(component, monkeypatch):
    levels = SimpleNamespace(GH_RuntimeMessageLevel=SimpleNamespace(Warning="orange"))
    monkeypatch.setitem(sys.modules, "Grasshopper.Kernel", levels)
    flagged = []
    host = SimpleNamespace(Component=SimpleNamespace(AddRuntimeMessage=lambda *message: flagged.append(message)))
    outputs = component(ghenv=host, family="IPE", stress=0.01)
    assert outputs["report"].startswith("INFEASIBLE")
    assert flagged[0][0] == "orange" and flagged[0][1].startswith("limit stress is broken")
