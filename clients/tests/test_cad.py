"""The tasks that the CAD clients share, against statics and closed forms."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import kozo
from harness import total_reaction
from kozo import cad, colors

LEFT, RIGHT, TOP = (0, 0, 0), (4, 0, 0), (2, 0, 1.5)
STEEL = {"grade": "S355", "code": "en1993"}


def settings(**values):
    return cad.Settings(**{"self_weight": False, **values})


def two_bars(force=-120, action="", **values):
    """A 3-4-5 truss, with 100 kN in each 2.5 m bar."""
    return cad.Study(
        lines=[kozo.Line(LEFT, TOP, "left"), kozo.Line(RIGHT, TOP, "right")],
        supports=[kozo.Support(LEFT), kozo.Support(RIGHT)],
        loads=[cad.PointLoad(TOP, (0, 0, force), action=action)],
        settings=settings(**values),
    )


def grid(height, bays=3, size=2.0, **values):
    """Beams over a square plan, held all round, and the faces between them."""
    steps = range(bays + 1)
    at = {(i, j): (size * i, size * j, height(size * i, size * j)) for i in steps for j in steps}
    lines = [kozo.Line(at[i, j], at[to]) for i, j in at for to in ((i + 1, j), (i, j + 1)) if to in at]
    supports = [kozo.Support(point) for (i, j), point in at.items() if {i, j} & {0, bays}]
    faces = [[at[i, j], at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]] for i in range(bays) for j in range(bays)]
    return cad.Study(lines, supports, settings=settings(kind="BEAM", **values)), faces


def bracket(**values):
    """100 kN, 2 m from a wall that is 4 m high."""
    return cad.Study(
        supports=[kozo.Support((0, 0, z)) for z in (-2, 0, 2)],
        loads=[cad.PointLoad((2, 0, 0), (0, 0, -100))],
        regions=[[[(0, 0, -2), (2, 0, -2), (2, 0, 2), (0, 0, 2)]]],
        settings=settings(**{"spacing": 500, **values}),
    )


def reaction(client, model):
    return [part / 1e3 for part in total_reaction(client.static(model)["results"][0])]


@pytest.mark.parametrize(("unit", "metre"), [("m", 1), ("mm", 1000), ("ft", 1 / 0.3048)])
def test_a_beam_is_analysed_alike_in_any_unit(client, unit, metre):
    start, end = (0, 0, 0), (6 * metre, 0, 0)
    study = cad.Study(
        [kozo.Line(start, end)],
        [kozo.Support(start, "UX,UY,UZ,RX"), kozo.Support(end, "UY,UZ")],
        [cad.EdgeLoad(start, end, (0, 0, -10))],
        settings=settings(kind="BEAM", section="IPE 300"),
        length_unit=unit,
    )
    outcome = cad.perform(client, study, "analyze")
    # An IPE 300 has I = 8356 cm4 and W = 557 cm3, and weighs 42.2 kg/m.
    assert outcome.values["moment"] == approx([10 * 6**2 / 8])
    assert outcome.values["stress"] == approx([45 / 0.557], rel=1e-3)
    assert outcome.values["displacement"] == approx([1e3 * 5 * 10e3 * 6**4 / (384 * 210e9 * 8356e-8)], rel=1e-3)
    assert outcome.mass == approx(6 * 42.2, rel=2e-3) and "(0, 0, 60) kN" in str(outcome)
    assert "drawn 30 times" in str(outcome)
    assert min(z for _, _, z in outcome.deflected[0]) == approx(-30 * 9.617e-3 * metre, rel=1e-3)


def test_the_check_factors_marked_loads_and_says_what_fails(client):
    # The ties are CHS 33.7x3.2, of 307 mm2.
    tie = {"section": "CHS 33.7x3.2", **STEEL}
    outcome = cad.perform(client, two_bars(120, "imposed", **tie), "check")
    assert outcome.values["utilization"] == approx([1.5 * 100e3 / (307 * 355)] * 2, rel=0.01)
    assert (
        outcome.summary.startswith("FAILS") and "tension" in outcome.concerns[0] and "1.5 load" in outcome.concerns[0]
    )

    unmarked = cad.perform(client, two_bars(120, **tie), "check")
    assert unmarked.summary.startswith("PASSES") and "WARNING" in unmarked.summary
    assert any("MAY BE UNSAFE" in concern for concern in unmarked.concerns)


def test_with_no_code_marked_cases_act_together_unfactored(client):
    study = two_bars(60, "permanent", buckling=0)
    study.loads = [*study.loads, cad.PointLoad(TOP, (0, 0, 60), "snow", "snow")]
    assert [solid.area for solid in cad.perform(client, study, "size").solids] == approx([100e3 / 160e6] * 2, rel=1e-4)


def test_a_group_shares_a_section_from_its_own_family_or_keeps_it(client):
    study = two_bars(120)
    study.lines, study.loads = [*study.lines, kozo.Line(LEFT, RIGHT, "tie")], [cad.PointLoad(TOP, (40, 0, -120))]
    study.supports = [kozo.Support(LEFT), kozo.Support(RIGHT, "UZ")]
    study.groups = [
        cad.Group("rafters", ["left", "right"], family="SHS"),
        cad.Group("tie", ["tie"], "IPE 100", cad.KEEP),
    ]
    outcome = cad.perform(client, study, "size")
    left, right, tie = outcome.values["section"]
    assert left == right and left.startswith("SHS") and tie == "IPE 100"
    assert outcome.values["group"] == ["rafters", "rafters", "tie"]
    assert outcome.values["axial_force"] == approx([-75, -125, 100])


def test_shape_finds_the_best_height_and_the_design_can_be_analysed_again(client):
    study = two_bars(buckling=0, mirror="x")
    study.movables = [cad.Movable(TOP, (1, 1, 1))]
    outcome = cad.perform(client, study, "shape")
    # The volume P (a^2 + h^2) / (h s) is least at h = a.
    assert outcome.solids[0].end == approx((2, 0, 2), abs=0.02)
    assert outcome.mass == approx(7850 * 120e3 * 4 / 160e6, rel=1e-4)

    again = replace(two_bars(-60, of_design=True), design=cad.Design.from_text(outcome.design.to_text()))
    assert cad.perform(client, again, "analyze").values["stress"] == approx([80] * 2, rel=1e-3)
    again.lines = again.lines[::-1]
    assert cad.perform(client, again, "analyze").solids[0].end == outcome.solids[0].end
    again.lines = [*again.lines, kozo.Line(LEFT, RIGHT)]
    with pytest.raises(kozo.ModelError, match="changed since the last design"):
        cad.perform(client, again, "analyze")


def test_mirrored_joints_move_alike_under_a_load_on_one_side(client):
    joints = [LEFT, (1, 0, 1), (3, 0, 1), RIGHT]
    lines = [kozo.Line(joints[a], joints[b]) for a, b in ((0, 1), (1, 2), (2, 3), (0, 2))]
    study = replace(two_bars(mirror="x", buckling=0), lines=lines, loads=[cad.PointLoad(joints[1], (0, 0, -50))])
    study.movables = [cad.Movable(at, (0.3, 0, 0.3)) for at in joints[1:3]]
    outcome = cad.perform(client, study, "shape")
    (x, _, z), other = outcome.solids[1].start, outcome.solids[1].end
    assert other == approx((4 - x, 0, z)) and math.dist((x, 0, z), joints[1]) > 0.1
    with pytest.raises(kozo.ModelError, match="symmetry needs a movable joint at"):
        cad.perform(client, replace(study, movables=study.movables[:1]), "shape")


@pytest.mark.parametrize("span", ["", "x"])
@pytest.mark.parametrize("height", [lambda x, y: 0.75 * x, lambda x, y: 0.1 * x * y], ids=["flat", "warped"])
def test_faces_pass_all_their_pressure_to_the_members(client, height, span):
    study, faces = grid(height)

    def carried(direction):
        loads = [cad.FaceLoad(faces, 2.0, direction, span)]
        return reaction(client, cad.StudyModel(replace(study, loads=loads)).model)

    assert carried("plan") == approx([0, 0, 72], abs=1e-6)
    # A uniform pressure sums to itself times the area that is seen along each axis.
    seen = [-3 * (height(6, 0) + height(6, 6) - height(0, 0) - height(0, 6))]
    seen.append(-3 * (height(0, 6) + height(6, 6) - height(0, 0) - height(6, 0)))
    assert carried("normal") == approx([2 * seen[0], 2 * seen[1], 72], abs=1e-6)
    cells = [(0.05 + 0.1 * i, 0.05 + 0.1 * j) for i in range(60) for j in range(60)]
    slopes = [(height(x + 1, y) - height(x, y), height(x, y + 1) - height(x, y)) for x, y in cells]
    assert carried("down")[2] == approx(2 * sum(0.01 * math.hypot(1, *slope) for slope in slopes), rel=2e-3)


@pytest.mark.parametrize("lift", [0, 0.02], ids=["panel", "warped"])
def test_a_bay_loads_its_beams_by_tributary_area(client, lift):
    study, faces = grid(lambda x, y: lift * x * y / 16, bays=1, size=4.0)

    def moments(span):
        return cad.perform(client, replace(study, loads=[cad.FaceLoad(faces, 3.0, "plan", span)]), "analyze").values

    # The beams barely hold each other's ends, so they take p L^3 / 24 both ways, and p L^3 / 16 one way.
    study.settings = replace(study.settings, section="IPE 300")
    assert moments("")["moment"] == approx([8] * 4, rel=0.01)
    assert sorted(moments("x")["moment"]) == approx([0, 0, 12, 12], abs=0.1)


def test_one_face_over_many_bays_loads_the_beams_within_it(client):
    study, faces = grid(lambda x, y: 0)
    whole = [[(0, 0, 0), (6, 0, 0), (6, 6, 0), (0, 6, 0)]]
    found = [cad.perform(client, replace(study, loads=[cad.FaceLoad(each, 2.0)]), "analyze") for each in (whole, faces)]
    assert found[0].values["moment"] == approx(found[1].values["moment"], rel=1e-3)


def test_a_shape_is_sized_for_the_loads_on_its_new_faces(client, tmp_path):
    study, faces = grid(lambda x, y: 0.5 if (x, y) == (2, 2) else 0, bays=2)
    study.loads, study.movables = [cad.FaceLoad(faces, 5.0, "plan")], [cad.Movable((2, 2, 0.5), (0, 0, 1))]
    outcome = cad.perform(client, study, "shape")
    assert abs(kozo.messages.positions(outcome.answer["model"])[_middle(outcome)][2] - 0.5) > 0.05
    assert reaction(client, outcome.answer["model"]) == approx([0, 0, 80], abs=1e-6)
    assert outcome.summary.startswith("CONVERGED")
    assert "CONVERGED" in cad.write_report(client, outcome, tmp_path / "page.html")["html"].upper()


def _middle(outcome):
    return next(node["id"] for node in outcome.answer["model"]["nodes"] if (node["x"], node["y"]) == (2, 2))


def test_a_layout_of_areas_is_the_two_bar_truss_and_is_called_no_design(client, tmp_path):
    outcome = cad.perform(client, bracket(real_sections=False), "layout")
    assert outcome.mass == approx(7850 * 2 * 100e3 * 2 / 160e6, rel=1e-3)
    assert sorted(outcome.values["axial_force"]) == approx([-100 / 2**0.5, 100 / 2**0.5], rel=1e-3)
    assert any("NOT A DESIGN" in concern for concern in outcome.concerns)
    assert "NOT A DESIGN" in cad.write_report(client, outcome, tmp_path / "page.html")["html"]


def test_a_layout_with_real_sections_passes_the_check_afterwards(client):
    study = bracket(family="SHS", max_bars=6, **STEEL)
    study.loads = [replace(study.loads[0], action="imposed")]
    outcome = cad.perform(client, study, "layout")
    assert len(outcome.solids) <= 6 and {name[:3] for name in outcome.values["section"]} == {"SHS"}
    study = replace(study, design=outcome.design, settings=replace(study.settings, of_design=True))
    checked = cad.perform(client, study, "check")
    assert checked.summary.startswith("PASSES") and checked.mass == approx(outcome.mass)


def test_a_layout_keeps_out_of_a_hole_and_within_a_solid(client):
    study = bracket(real_sections=False)
    study.holes = [[[(0.75, 0, 0.75), (1.25, 0, 0.75), (1.25, 0, 1.25), (0.75, 0, 1.25)]]]
    for solid in cad.perform(client, study, "layout").solids:
        points = [[a + (b - a) * step / 50 for a, b in zip(solid.start, solid.end)] for step in range(51)]
        assert not any(max(abs(x - 1), abs(z - 1)) < 0.249 for x, _, z in points)

    base, apex = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)], (1, 1, 2)
    pyramid = [base, *([a, b, apex] for a, b in zip(base, base[1:] + base[:1]))]
    study = replace(study, supports=[kozo.Support(at) for at in base], regions=[pyramid], holes=[])
    study.loads = [cad.PointLoad(apex, (0, 0, -100))]
    assert cad.perform(client, study, "layout").mass == approx(7850 * 100e3 * 6 / 2 / 160e6, rel=1e-3)
    with pytest.raises(kozo.ModelError, match="closed solids"):
        cad.perform(client, replace(study, regions=[pyramid[1:]]), "layout")


def test_a_report_holds_the_warnings_of_the_study(client, tmp_path):
    study = replace(two_bars(120, section="CHS 33.7x3.2", **STEEL), warnings=["a <b>host's</b> doubt"])
    for task in ("analyze", "check", "size"):
        cad.write_report(client, cad.perform(client, study, task), tmp_path / "page.html", "Roof")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert "Roof" in page and "doubt" in page and "<b>host" not in page
    with pytest.raises(kozo.KozoError, match="cannot be written"):
        cad.write_report(client, cad.perform(client, study, "analyze"), tmp_path / "no" / "page.html")


WARPED, WARPED_FACES = grid(lambda x, y: 0.02 * x * y)
OVER_ALL = [WARPED_FACES[0][0], WARPED_FACES[6][1], WARPED_FACES[8][2], WARPED_FACES[2][3]]
MIXED = [cad.PointLoad(TOP, (0, 0, -1), "a", "snow"), cad.PointLoad(TOP, (0, 0, -1), "b")]


@pytest.mark.parametrize(
    ("study", "task", "cause"),
    [
        (two_bars(), "check", "no code"),
        (two_bars(code="en1993"), "size", "choose a grade"),
        (two_bars(stress=0), "size", "stress .* must be positive"),
        (two_bars(family="XYZ"), "size", "use one of IPE"),
        (two_bars(section="IPE 1"), "analyze", "no built-in profile"),
        (two_bars(of_design=True), "analyze", "no design yet"),
        (two_bars(), "shape", "no joint can move"),
        (two_bars(), "layout", "needs a region"),
        (two_bars(), "draw", "no task"),
        (replace(two_bars(), loads=[]), "analyze", "no load"),
        (replace(two_bars(), loads=MIXED), "size", "case b would be left out"),
        (replace(two_bars(), loads=[MIXED[0], replace(MIXED[0], action="wind")]), "size", "snow and wind"),
        (replace(two_bars(), groups=[cad.Group(name, ["left"]) for name in "ab"]), "size", "another group"),
        (replace(two_bars(), movables=[cad.Movable((9, 0, 0), (1, 1, 1))]), "shape", "no joint at"),
        (replace(bracket(), loads=[cad.PointLoad((2, 1, 0), (0, 0, -1))]), "layout", "off the region's plane"),
        (replace(WARPED, loads=[cad.FaceLoad([OVER_ALL], 1.0)]), "analyze", "several bays"),
        (replace(WARPED, loads=[cad.FaceLoad([[(0, 0, 9), (1, 0, 9), (0, 1, 9)]], 1.0)]), "analyze", "no member in"),
        (replace(WARPED, lines=WARPED.lines[1:], loads=[cad.FaceLoad(WARPED_FACES, 1.0)]), "analyze", "each side"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(client, study, task, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        cad.perform(client, study, task)


def test_colours_follow_the_shared_scale_and_the_legend_explains_each():
    values = {"utilization": [0.0, 1.0, 1.2, None], "axial_force": [50.0, -200.0, 0.0, 200.0], "stress": [0, 80, 40, 8]}
    painted, legend = cad.paint(values, "moment")
    assert painted == [colors.SCALE[0][1], colors.SCALE[-1][1], colors.OVERUSED, colors.PLAIN]
    assert legend.title == "Utilisation"
    assert [dict(legend.entries)[label] for label in ("0", "1", "over 1", "not checked")] == painted

    painted, legend = cad.paint(values, "axial_force")
    assert [painted[1], painted[3]] == [approx(colors.COMPRESSION), approx(colors.TENSION)]
    assert [dict(legend.entries)[label] for label in ("50 tension", "200 compression", "0", "200 tension")] == painted
    assert cad.paint(values, "stress")[1].entries[0] == ("80", colors.SCALE[-1][1])
