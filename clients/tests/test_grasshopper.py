"""The script components, with rhino3dm's geometry in place of Rhino's, and stand-ins for Grasshopper and .NET."""

import runpy
import sys
from types import SimpleNamespace

import pytest
import rhino3dm
from pytest import approx
from rhino3dm import Line, Point3d, Vector3d

from harness import BINARY, CLIENTS


@pytest.fixture(autouse=True)
def rhino(monkeypatch):
    document = SimpleNamespace(ModelUnitSystem=rhino3dm.UnitSystem.Millimeters)
    modules = {
        "Rhino": SimpleNamespace(Geometry=rhino3dm, RhinoDoc=SimpleNamespace(ActiveDoc=document)),
        "System.Drawing": SimpleNamespace(Color=SimpleNamespace(FromArgb=lambda *parts: parts)),
        "Grasshopper.Kernel": SimpleNamespace(GH_RuntimeMessageLevel=SimpleNamespace(Warning="orange", Error="red")),
    }
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)


def script(script_name, **inputs):
    return runpy.run_path(str(CLIENTS / "grasshopper" / f"{script_name}.py"), inputs)


def part(script_name, **inputs):
    return script(script_name, **inputs)["part"]


def environment(flagged, *names):
    inputs = SimpleNamespace(Input=[SimpleNamespace(NickName=name) for name in names])
    return SimpleNamespace(
        Component=SimpleNamespace(AddRuntimeMessage=lambda *said: flagged.append(said), Params=inputs)
    )


def outline(*corners):
    return rhino3dm.PolylineCurve([Point3d(*corner) for corner in (*corners, corners[0])])


@pytest.fixture
def component(server):
    left, right, top = Point3d(0, 0, 0), Point3d(4000, 0, 0), Point3d(2000, 0, 1500)
    usual = {"lines": [Line(left, top), Line(right, top), Line(top, left)], "supports": [left, right], "server": server}
    usual.update(load_points=[top], loads=[Vector3d(0, 0, 120)], stress=None, displacement=None, family=None)
    return lambda **inputs: script("size_truss", **{**usual, **inputs})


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


def test_a_warning_is_put_on_the_component(component):
    flagged = []
    outputs = component(ghenv=environment(flagged, "load_points"), family="IPE", stress=0.01)
    assert outputs["report"].startswith("INFEASIBLE")
    assert flagged[0][0] == "orange" and flagged[0][1].startswith("limit stress is broken")


def test_the_displacement_of_size_truss_is_in_the_unit_of_the_document(component):
    sys.modules["Rhino"].RhinoDoc.ActiveDoc.ModelUnitSystem = rhino3dm.UnitSystem.Centimeters
    # By virtual work, A = 2 N n L / (E d), with L = 2500 cm and E = 21,000 kN/cm2.
    assert component(displacement=0.5)["areas"] == approx([2 * 100 * (100 / 120) * 2500 / (21e3 * 0.5)] * 2, rel=1e-4)


@pytest.fixture
def pyramid(server):
    """Four ribs on a ring, 4 m square and 1 m high, under 5 kN/m2 of snow on a mesh."""
    points = [Point3d(x, y, 0) for x, y in ((0, 0), (4000, 0), (4000, 4000), (0, 4000))] + [Point3d(2000, 2000, 1000)]
    roof = rhino3dm.Mesh()
    for point in points:
        roof.Vertices.Add(point.X, point.Y, point.Z)
    for at in range(4):
        roof.Faces.AddFace(at, (at + 1) % 4, 4)
    ribs, ring = (
        [Line(points[at], points[to(at)]) for at in range(4)] for to in (lambda _: 4, lambda at: (at + 1) % 4)
    )
    parts = [
        part("supports", points=points[:4]),
        part("loads", faces=[roof], pressure=5.0, direction="plan", case="snow", action="snow"),
        part("group", name="ribs", lines=ribs, section="CHS 76.1x4"),
        part("movable", points=points[4:], reaches=[Vector3d(0, 0, 500)]),
    ]
    return {"lines": ring + ribs[:1], "parts": parts, "server": server, "self_weight": False, "kind": "BEAM"}


def test_parts_make_a_study_that_is_analysed_and_drawn_with_its_legend(pyramid):
    outputs = script("solve", **pyramid, task="analyze", show="group")
    assert "(0, 0, 80) kN" in outputs["report"] and outputs["values"] == [None] * 4 + ["ribs"] * 4
    assert outputs["sections"][4:] == ["CHS 76.1x4"] * 4 and len(outputs["deflected"]) == 8 * 8
    legend = dict(zip(outputs["legend_tags"], outputs["legend_colors"]))
    assert outputs["colors"] == [legend["in no group"]] * 4 + [legend["ribs"]] * 4
    assert all(mesh.IsClosed and len(mesh.VertexColors) == len(mesh.Vertices) for mesh in outputs["meshes"])
    assert outputs["legend_title"] == "Group" and all(point.X > 4000 for point in outputs["legend_points"])


def test_a_shape_goes_on_to_be_checked_and_reported(pyramid, tmp_path):
    shaped = script("solve", **pyramid, task="shape", stress=100.0)
    assert shaped["report"].startswith("CONVERGED") and abs(shaped["members"][-1].To.Z - 1000) > 10
    flagged, page = [], tmp_path / "report.html"
    check = {"task": "check", "last_design": shaped["design"], "grade": "S355", "code": "en1993"}
    checked = script("solve", **pyramid, **check, report_file=str(page), ghenv=environment(flagged, *check))
    assert checked["mass"] == approx(shaped["mass"]) and all("ULS 1.5 snow" in each for each in checked["checks"])
    assert flagged == [("orange", warning) for warning in checked["warnings"]] and "ULS 1.5 snow" in page.read_text(
        "utf-8"
    )


def test_a_layout_fills_a_closed_polyline(server):
    parts = [
        part("supports", points=[Point3d(0, 0, -2000), Point3d(0, 0, 2000)]),
        part("loads", points=[Point3d(2000, 0, 0)], forces=[Vector3d(0, 0, -100)]),
    ]
    region = outline((0, 0, -2000), (2000, 0, -2000), (2000, 0, 2000), (0, 0, 2000))
    inputs = {"parts": parts, "regions": [region], "self_weight": False, "real_sections": False, "spacing": 1000.0}
    outputs = script("solve", **inputs, task="layout", move_joints=False, server=server, show="axial_force")
    assert sorted(outputs["values"]) == approx([-70.71, 70.71], rel=1e-3)
    assert outputs["legend_tags"][0] == "70.7 tension" and "NOT A DESIGN" in outputs["warnings"][-1]


def test_nothing_is_solved_without_a_part_that_failed_or_with_a_misspelt_input(pyramid):
    flagged = []
    broken = part("loads", faces=[rhino3dm.Circle(1.0).ToNurbsCurve()], pressure=1.0, ghenv=environment(flagged))
    outputs = script("solve", **{**pyramid, "parts": [*pyramid["parts"], broken]})
    assert flagged[0][0] == "red" and "closed polyline" in outputs["report"] and not outputs["members"]
    outputs = script("solve", **pyramid, deflexion=250, ghenv=environment(flagged, "lines", "deflexion"))
    assert "no input deflexion" in outputs["report"] and flagged[1][0] == "red"


def test_it_starts_a_server_of_its_own(pyramid):
    outputs = script("solve", **{**pyramid, "server": "local"}, program=str(BINARY), task="analyze")
    assert outputs["report"].startswith("ANALYSED")
