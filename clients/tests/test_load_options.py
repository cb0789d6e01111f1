"""Line loads, area loads, combinations and self-weight, as options and as flags."""

import json

import ezdxf
import pytest
from pytest import approx

import kozo
from harness import command, noted
from kozo import AreaLoad, LineLoad, arguments
from kozo.modelling.surfaces import Surface
from statics import carried, drafted, joists, reactions_by, rectangle

DOWN = (0, 0, -1000)


def ring(corners):
    return list(zip(corners, corners[1:] + corners[:1]))


def storeys(**options):
    """Two L-shaped floors of 36 m2, on columns."""
    plan = [(0, 0), (8, 0), (8, 3), (4, 3), (4, 6), (0, 6)]
    lines = [kozo.Line(*pair, group=f"floor {z}") for z in (3, 6) for pair in ring([(*at, z) for at in plan])]
    lines += [kozo.Line((*at, 0), (*at, 6), f"column {n}") for n, at in enumerate(plan)]
    return kozo.from_lines(lines, kozo.Options(kind="beam", supports=[kozo.Support("base", "fixed")], **options))


@pytest.mark.parametrize(
    ("on", "length"),
    [
        ("top", 28),
        ("level:3", 28),
        ("*,0,3", 8),
        ("group:floor 6", 28),
        ("member:column 2", 6),
        ("1,0,3;8,0,3;8,2,3", 9),
    ],
)
def test_a_line_load_covers_the_members_that_it_names(client, on, length):
    assert carried(client, storeys(line_loads=[LineLoad(on, DOWN)]).model) == approx(1000 * length)


def test_a_projected_line_load_acts_on_the_plan_and_makes_bars_bend(client):
    options = kozo.Options(supports=[kozo.Support("base")], line_loads=[LineLoad("*,*", (0, -1000), projected=True)])
    made = kozo.from_lines([((0, 0), (4, 3)), ((8, 0), (4, 3))], options)
    state = client.static(made.model)["results"][0]["state"]
    # A three-pinned arch: V = w L / 2 and H = w L^2 / 8 h.
    assert [state["reactions"][0]["force"][axis] for axis in "xy"] == approx([8000 / 3, 4000])
    assert noted(made.notes, "beams with hinges") == ["1", "2"]


@pytest.mark.parametrize(
    ("on", "area"),
    [("floors", 72), ("top", 36), ("level:3.2", 36), ("group:floor 3", 36), (rectangle(1, 1, 2, 3, z=6), 2)],
)
def test_an_area_load_needs_no_slab(client, on, area):
    made = storeys(area_loads=[AreaLoad(on, DOWN)])
    assert carried(client, made.model) == approx(1000 * area)
    assert not isinstance(on, str) or noted(made.notes, f"covers {area}.0 m2") == []


def test_an_area_load_spans_one_way_when_asked(client):
    lines = dict(enumerate(ring(rectangle(0, 0, 6, 4))))
    for own, usual in (("y", None), (None, "0,1,0")):
        made = drafted(
            {str(n): ends for n, ends in lines.items()}, area_loads=[AreaLoad("top", DOWN, span=own)], span=usual
        )
        members = client.static(made.model, stations=3)["results"][0]["state"]["members"]
        moments = [max(abs(station["moment"]["y"]) for station in each["stations"]) for each in members]
        assert moments == approx([2000 * 36 / 8, 0, 2000 * 36 / 8, 0], abs=1e-6)


def test_an_area_load_on_floors_takes_the_slabs_as_they_are_but_not_the_one_on_the_ground(client):
    lines = {**joists(0, 4, z=3), "column": ((0, 0, 0), (0, 0, 3))}
    slabs = [Surface("ground", rectangle(0, 0, 6, 4), thickness=0.2)]
    slabs.append(Surface("floor", rectangle(0, 0, 6, 5, z=3.25), [rectangle(1, 1, 2, 2, z=3.25)], 0.2))
    slabs.append(Surface("screed", rectangle(3, 0, 6, 5, z=3.38), thickness=0.06))
    for on in ("floors", "level:3", "top", "slab:floor"):
        made = drafted(lines, slabs, area_loads=[AreaLoad(on, DOWN)])
        assert reactions_by("y", client, made.model) == approx({0: 11000, 4: 18000}), on


def test_an_imposed_load_acts_with_the_dead_load_and_self_weight_joins_them_once(client):
    loads = [AreaLoad("top", DOWN, "dead"), AreaLoad("top", (0, 0, -2000), "live")]
    made = storeys(area_loads=loads, self_weight=True)
    weight = 9.80665 * client.check(made.model)["totals"]["mass"]
    assert carried(client, made.model, "dead + live") == approx(36 * 3000 + weight)
    made = storeys(area_loads=loads, self_weight=True, combinations={"ULS": {"dead": 1.35, "live": 1.5}})
    assert [each["id"] for each in made.model["combinations"]] == ["ULS"]
    assert carried(client, made.model, "ULS") == approx(1.35 * (36000 + weight) + 1.5 * 72000)


def test_self_weight_is_a_case_of_its_own_where_no_case_is_permanent():
    given = {"A": {"snow": 1.5}, "B": {"self-weight": 1.35, "snow": 1.5}}
    made = storeys(area_loads=[AreaLoad("top", DOWN, "snow")], self_weight=True, combinations=given)
    assert [case["id"] for case in made.model["loadCases"] if "selfWeight" in case] == ["self-weight"]
    assert [each["factors"]["self-weight"] for each in made.model["combinations"]] == [1.5, 1.35]
    assert noted(made.notes, "at their largest factor") == ["A"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"line_loads": [LineLoad("member:roof", DOWN)]}, "no member 'roof'"),
        ({"line_loads": [LineLoad("base", DOWN)]}, "no member lies at"),
        ({"line_loads": [LineLoad("0,0,3;10,0,3", DOWN)]}, "no member lies under 2 m"),
        ({"line_loads": [LineLoad("top", (0, 0, float("nan")))]}, "finite"),
        ({"line_loads": [LineLoad((0, 0, 3), DOWN)]}, "finite"),
        ({"area_loads": [AreaLoad("level:4.5", DOWN)]}, "no slab at 'level:4.5'"),
        ({"area_loads": [AreaLoad("level:first", DOWN)]}, "finite"),
        ({"area_loads": [AreaLoad("slabs", DOWN)]}, "no slabs to load"),
        ({"area_loads": [AreaLoad("slab:roof", DOWN)]}, "no slab 'roof'"),
        ({"area_loads": [AreaLoad("0,0,3;8,0,3", DOWN)]}, "three or more points"),
        ({"area_loads": [AreaLoad("0,0,3;8,0,3;8,3,6;0,3,3", DOWN)]}, "not in one plane"),
        ({"area_loads": [AreaLoad("0,0,3;8,0,3;0,3,3;5,3,3", DOWN)]}, "crosses itself"),
        ({"area_loads": [AreaLoad(rectangle(30, 0, 32, 2, z=3), DOWN)]}, "no beam lies under"),
        ({"area_loads": [AreaLoad("top", DOWN, span="0,0,0")]}, "cannot be zero"),
        ({"area_loads": [AreaLoad("top", DOWN, span="z")]}, "square to"),
        ({"combinations": {"ULS": {"wind": 1.5}}}, "unknown load case 'wind'"),
        ({"line_loads": [LineLoad("top", DOWN)], "combinations": {"load": {"load": 1}}}, "name that no load case has"),
        ({"line_loads": [LineLoad("top", DOWN)], "combinations": {"ULS": {"load": "1,5"}}}, "must be a number"),
        ({"slab_weight": -1}, "zero or more"),
        ({"loads": [kozo.Load("bearings", DOWN)]}, "no member bears"),
    ],
)
def test_a_load_that_cannot_be_placed_is_refused(options, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        storeys(**options)


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("1.35*G+1.5*Q", {"G": 1.35, "Q": 1.5}),
        ("Dead + floor finishing + .5 * Live", {"Dead": 1, "floor finishing": 1, "Live": 0.5}),
        ("0.9*D-1.5*Wind +X", {"D": 0.9, "Wind +X": -1.5}),
        ("-1*W-Y+-2*self-weight", {"W-Y": -1, "self-weight": -2}),
    ],
)
def test_a_combination_is_written_as_a_sum(text, factors):
    given = arguments.parse(["convert", "a.ifc", "--combination", f"ULS={text}"])
    assert arguments.options(given).combinations == {"ULS": factors}


def test_flags_load_a_drawing(client, tmp_path):
    document = ezdxf.new(units=6)
    for start, end in ring(rectangle(-3, 0, 3, 4)):
        document.modelspace().add_line(start, end)
    document.saveas(tmp_path / "floor.dxf")
    flags = ["--kind", "beam", "--support", "base", "--force-unit", "kN", "--combination", "ULS=1.35*G+1.5*Q"]
    flags += ["--line-load", "-3,0,0;3,0,0=0,0,-5@G", "--area-load", "floors=0,0,-2,projected,span:0,1,0@Q"]
    model = json.loads(command("convert", tmp_path / "floor.dxf", *flags).stdout)
    assert "plane" not in model and model["panels"][0]["span"] == {"y": 1}
    assert reactions_by("y", client, model, "ULS") == approx({0: 1.35 * 30 + 1.5 * 24, 4: 1.5 * 24})
    for flag, text in (("--area-load", "floors=-2"), ("--line-load", "top=0,0,-1,span:x"), ("--combination", "1.5*Q")):
        assert (
            repr(text.partition("=")[2] if "area" in flag else text)
            in command("convert", "a.dxf", flag, text, status=2).stderr
        )


def test_a_profile_and_a_grade_can_be_given_by_name(client):
    model = kozo.from_lines([((0, 0), (1, 0))], kozo.Options(section="IPE 200", material="S355")).model
    assert model["materials"][0]["grade"] == "S355"
    assert client.check(model)["totals"]["mass"] == approx(22.4, abs=0.05)


def test_a_split_line_of_beams_is_one_span():
    made = storeys()
    assert made.model["spans"][0] == {"id": "column 0", "members": ["column 0/1", "column 0/2"]}
    assert len(made.model["spans"]) == 6
    assert "spans" not in kozo.from_lines([((0, 0), (4, 0)), ((1, 0), (1, 2))]).model
