"""Eccentricities, semi-rigid joints, skew supports, cables and temperature gradients in IFC, and diaphragms."""

import pytest
from pytest import approx

import kozo
from harness import noted, total_reaction
from ifc_files import FIXED, PINNED, Analysis
from kozo.modelling.surfaces import Surface
from statics import carried, drafted, rectangle, result_of

# Of the builder's usual section, 0.1 by 0.2 m, in its steel.
RIGIDITY = 200e9 * 0.1 * 0.2**3 / 12


def eccentric(built, start, end, *nodes):
    """A member whose edge runs between two points, joined to nodes that are off it."""
    member = built.rooted(
        "IfcStructuralCurveMember", PredefinedType="RIGID_JOINED_MEMBER", **built.drawn_at(start, end)
    )
    member.Axis = built.direction((0, 0, 1))
    for node in nodes:
        built.rooted(
            "IfcRelConnectsWithEccentricity", RelatingStructuralMember=member, RelatedStructuralConnection=node
        )
    built.make_of(member, built.usual)
    built.assign(built.model, member)
    return member


def state_of(client, built, folder, **options):
    return result_of(client, kozo.convert(built.save(folder), kozo.Options(**options)).model)["state"]


def test_a_member_keeps_to_its_edge_and_reaches_its_nodes_by_arms(client, tmp_path):
    built = Analysis()
    nodes = [built.node((0, 0, 0), FIXED), built.node((2, 0, 0.1)), built.node((5, 0, 0))]
    member = eccentric(built, (1, 0, 0.3), (5, 0, 0.3), *nodes)
    case = built.group("P")
    built.act(case, "Point", member, built.load("SingleForce", 0, 0, -1000), at=[(3, 0, 0.3)])
    made = kozo.convert(built.save(tmp_path))
    arms = [member[f"{end}Offset"] for member in made.model["members"] for end in ("start", "end")]
    assert arms == [approx(each) for each in ({"x": 1, "z": 0.3}, {"z": 0.2}, {"z": 0.2}, {"z": 0.3})]
    state = result_of(client, made.model)["state"]
    # A cantilever of 4 m, loaded 2 m from its root.
    tip = next(each for each in state["nodes"] if each["id"] == nodes[2].GlobalId)
    assert tip["displacement"]["z"] == approx(-1000 * 2**2 * (3 * 4 - 2) / (6 * RIGIDITY))
    assert state["reactions"][0]["moment"]["y"] == approx(-3000)


def test_an_arm_gives_way_to_a_joint_within_it(client, tmp_path):
    built = Analysis()
    member = eccentric(built, (1, 0, 0), (5, 0, 0), built.node((0, 0, 0), FIXED))
    built.member(built.node((0.5, 0, 0)), built.node((0.5, 3, 0)))
    built.act(built.group("w"), "Linear", member, built.load("LinearForce", 0, 0, -10))
    made = kozo.convert(built.save(tmp_path))
    assert carried(client, made.model) == approx(40)
    assert noted(made.notes, "eccentricities left out") == [member.GlobalId]
    assert not any("startOffset" in each for each in made.model["members"])


def test_slabs_and_given_line_loads_keep_their_totals_over_arms(client, tmp_path):
    built = Analysis()
    for y in (0, 4):
        eccentric(built, (0.5, y, 0), (5.5, y, 0), built.node((0, y, 0), FIXED), built.node((6, y, 0), FIXED))
    slab = built.shell(rectangle(0, 0, 6, 4))
    built.act(built.group("area"), "Planar", slab, built.load("PlanarForce", 0, 0, -10))
    built.act(built.group("line"), "Linear", slab, built.load("LinearForce", 0, 0, -10), at=[(0, 1, 0), (6, 1, 0)])
    options = kozo.Options(line_loads=[kozo.LineLoad("0,4,0;6,4,0", (0, 0, -5), "given")])
    model = kozo.convert(built.save(tmp_path), options).model
    assert [carried(client, model, case) for case in ("area", "line", "given")] == approx([240, 60, 30])


def test_a_semi_rigid_joint_turns_by_its_moment_over_its_stiffness(client, tmp_path):
    built = Analysis()
    tip, root = built.node((4, 0, 0)), built.node((0, 0, 0), FIXED)
    member = built.member(tip, root, end_holds=(True, True, True, True, 2e6, True))
    built.connect(member, built.node((2, 0, 0)))
    built.act(built.group("P"), "Point", tip, built.load("SingleForce", 0, 0, -1000))
    sag = state_of(client, built, tmp_path)["nodes"][0]["displacement"]["z"]
    assert sag == approx(-1000 * 4**3 / (3 * RIGIDITY) - 4 * 4000 / 2e6)


def on_a_slope():
    """A beam of 4 m whose roller bears on a slope of 3 in 4."""
    built = Analysis()
    roller = built.node((4, 0, 0), (False, True, True, False, False, False))
    roller.ConditionCoordinateSystem = built.axes(z=(-3, 0, 4), x=(4, 0, 3))
    return built, built.member(built.node((0, 0, 0), (*PINNED[:3], True, False, False)), roller), roller


def test_a_skew_roller_pushes_along_its_normal(client, tmp_path):
    built, member, _ = on_a_slope()
    built.act(built.group("w"), "Linear", member, built.load("LinearForce", 0, 0, -1000))
    force = state_of(client, built, tmp_path)["reactions"][1]["force"]
    assert (force["x"], force["z"]) == approx((-1500, 2000))


def test_a_skew_support_settles_in_its_own_axes_and_joins_a_given_one(tmp_path):
    built, _, roller = on_a_slope()
    sinks = built.load("SingleDisplacement", 0, 0, -0.01)
    built.act(built.group("S"), "Point", roller, sinks, GlobalOrLocal="LOCAL_COORDS")
    path = built.save(tmp_path)
    made = kozo.convert(path, kozo.Options(supports=[kozo.Support((4, 0, 0))]))
    assert made.model["loadCases"][0]["settlements"] == [{"node": roller.GlobalId, "dof": "UZ", "value": approx(-0.01)}]
    assert made.model["supports"][1]["fixed"] == ["UX", "UY", "UZ"] and not noted(made.notes, "left out")
    with pytest.raises(kozo.ModelError, match="supports in different axes"):
        kozo.convert(path, kozo.Options(supports=[kozo.Support((4, 0, 0), "UX")]))


@pytest.mark.parametrize(
    ("kind", "forces"), [("CABLE", [1000, 0]), ("TENSION_MEMBER", [1000, 0]), ("COMPRESSION_MEMBER", [0, -1000])]
)
def test_one_of_two_opposed_one_way_members_goes_slack(client, tmp_path, kind, forces):
    built = Analysis()
    middle = built.node((2, 0, 0), (False, *[True] * 5))
    for x in (0, 4):
        built.member(built.node((x, 0, 0), PINNED), middle, kind=kind)
    built.act(built.group("P"), "Point", middle, built.load("SingleForce", 1000, 0, 0))
    assert [each["axialForce"] for each in state_of(client, built, tmp_path)["members"]] == approx(forces, abs=1e-3)


@pytest.mark.parametrize(("x", "depth"), [(None, 0.2), ((0, 1), 0.1)])
def test_a_warmer_top_face_curves_a_cantilever_down(client, tmp_path, x, depth):
    built = Analysis()
    profile = built.profile("Rectangle", "R", 0.1, 0.2, x=x)
    member = built.member(built.node((0, 0, 0), FIXED), built.node((4, 0, 0)), profile)
    built.act(built.group("sun"), "Curve", member, built.load("Temperature", 0, 0, 20), PredefinedType="CONST")
    tip = state_of(client, built, tmp_path, material={"thermalExpansion": 1e-5})["nodes"][1]["displacement"]
    assert (tip["y"], tip["z"]) == approx((0, -1e-5 * 20 / depth * 4**2 / 2), abs=1e-9)


def test_a_diaphragm_shares_a_sideways_load_among_all_the_columns(client):
    feet = rectangle(0, 0, 6, 4)
    lines = {f"column {x},{y}": ((x, y, 0), (x, y, 3.2)) for x, y, _ in feet}
    lines.update({f"beam {y}": ((0, y, 3), (6, y, 3)) for y in (0, 4)})
    slabs = [Surface("floor", rectangle(0, 0, 6, 4, z=3.25), thickness=0.2)]
    loads = [kozo.Load((0, y, 3), (0, 500, 0)) for y in (0, 4)] + [kozo.Load((6, 0, 3), (0, 1000, 0))]
    made = drafted(lines, slabs, held=feet, loads=loads, diaphragms=True)
    (constraint,) = made.model["constraints"]
    assert (constraint["id"], constraint["kind"], len(constraint["nodes"])) == ("floor", "DIAPHRAGM", 4)
    result = result_of(client, made.model)
    assert [each["force"]["y"] for each in result["state"]["reactions"]] == approx([-500] * 4)
    assert total_reaction(result)[0] == approx(0, abs=1e-6)
    with pytest.raises(kozo.ModelError, match="no level slab"):
        drafted(lines, held=feet, diaphragms=True)
