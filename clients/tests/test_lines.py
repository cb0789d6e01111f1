"""From lines to a connected model."""

import itertools
import math
import random

import pytest
from kozo.geometry import distance_to_segment
from kozo.search import PointTree

import kozo
from harness import noted, segments, two_bars


def test_near_ends_merge_and_keep_their_supports_and_loads():
    lines = [((0, 0), (1, 1)), ((1.0004, 1), (2, 0)), ((2, 0.0003), (0.0002, 0))]
    supports = [kozo.Support((0, 0), "UX"), kozo.Support((0.0002, 0), "UY")]
    loads = [kozo.Load((1, 1), (0, -5)), kozo.Load((1.0004, 1), (3, 0))]
    made = kozo.from_lines(lines, kozo.Options(supports=supports, loads=loads))
    assert len(made.model["nodes"]) == 3
    assert [each["fixed"] for each in made.model["supports"]] == [["UX", "UY"]]
    first, second = made.model["loadCases"][0]["nodal"]
    assert first["node"] == second["node"] and (first["force"], second["force"]) == ({"y": -5}, {"x": 3})
    assert len(noted(made.notes, "merged")) == 3


def test_a_row_of_near_points_does_not_collapse_into_one():
    lines = [((0.8 * step, 0), (0.8 * step, 10 + 5 * step)) for step in range(10)]
    made = kozo.from_lines(lines, kozo.Options(tolerance=1))
    assert {0, 6.4} <= {round(each["x"], 6) for each in made.model["nodes"] if each["y"] == 0}


def test_a_member_is_split_where_another_ends_on_it_and_keeps_its_releases_at_its_ends():
    hinged = {"kind": "BEAM", "start_releases": ["RY"], "end_releases": ["RZ"]}
    made = kozo.from_lines([kozo.Line((0, 0), (4, 0), "beam", fields=hinged), ((1, 0), (1, 2))])
    first, second, _ = made.model["members"]
    assert made.parts["beam"] == ["beam/1", "beam/2"]
    assert (first["startReleases"], second["endReleases"]) == (["RY"], ["RZ"])
    assert "endReleases" not in first and "startReleases" not in second
    assert made.sources(["beam/2"]) == ["beam"] and made.sources(nodes=[first["end"]]) == ["beam", "2"]


def test_crossing_lines_are_joined_only_when_asked():
    cross = [((0, 0), (2, 2)), ((0, 2), (2, 0))]
    assert noted(kozo.from_lines(cross).notes, "2 separate pieces")
    assert len(kozo.from_lines(cross, kozo.Options(split_crossings=True)).model["members"]) == 4


def test_reversed_overlapping_and_empty_lines_are_dropped_and_counted():
    made = kozo.from_lines([((0, 0), (2, 0)), ((2, 0), (0, 0)), ((1, 0), (3, 0)), ((3, 0), (3, 0))])
    assert segments(made.model) == [((x, 0, 0), (x + 1, 0, 0)) for x in range(3)]
    assert len(noted(made.notes, "duplicate")) == 3
    assert noted(made.notes, "both ends") == ["4"]


def test_unlike_members_in_one_place_are_both_kept():
    lines = [kozo.Line((0, 0), (1, 0), fields={"kind": kind}) for kind in ("BAR", "BEAM")]
    made = kozo.from_lines(lines)
    assert len(made.model["members"]) == 2 and noted(made.notes, "another lies") == ["2"]


def test_a_load_between_joints_splits_the_line_and_one_in_the_air_is_refused():
    made = kozo.from_lines([((0, 0), (4, 0))], kozo.Options(loads=[kozo.Load((1, 0), (0, -1))]))
    assert segments(made.model) == [((0, 0, 0), (1, 0, 0)), ((1, 0, 0), (4, 0, 0))]
    with pytest.raises(kozo.ModelError, match=r"no member reaches .* \(1, 1, 0\)"):
        kozo.from_lines([((0, 0), (4, 0))], kozo.Options(loads=[kozo.Load((1, 1), (0, -1))]))


def test_a_near_miss_is_reported():
    made = kozo.from_lines([((0, 0), (4, 0)), ((2, 0.02), (2, 4))])
    assert len(noted(made.notes, "loose ends")) == 1


def test_a_flat_drawing_is_plane_unless_a_load_leaves_it():
    assert two_bars().model["plane"] == "XY"
    assert "plane" not in two_bars(loads=[kozo.Load("2,*,*", (0, 0, -1))], supports=[]).model
    assert two_bars(self_weight=True).model["loadCases"][0]["selfWeight"] == {"y": -1}


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        ([], {}, "no line"),
        ([((0, 0), (math.nan, 0))], {}, "finite"),
        ([((0, 0), (1, 0), (2, 0))], {}, "pair of points"),
        ([(0, 1)], {}, "finite"),
        ([((0, 0), (1, 0))], {"tolerance": 5}, "longer than the tolerance"),
        ([((0, 0), (1, 0))], {"length_unit": "yd"}, "unknown unit"),
        ([((0, 0), (1, 0))], {"supports": [kozo.Support("base", "glued")]}, "cannot hold"),
        ([((0, 0), (1, 0))], {"supports": [kozo.Support("5,*,*")]}, "no node at"),
    ],
)
def test_bad_input_is_refused_with_its_cause(lines, options, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        kozo.from_lines(lines, kozo.Options(**options))


def test_the_tree_finds_what_a_full_search_finds():
    chance = random.Random(1)
    points = [tuple(chance.choice((chance.random(), round(chance.random(), 1))) for _ in "xyz") for _ in range(400)]
    tree = PointTree(points)
    for a, b in (chance.sample(points, 2) for _ in range(100)):
        expected = {index for index, point in enumerate(points) if distance_to_segment(a, b, point) <= 0.07}
        assert {index for _, index in tree.near(a, b, 0.07)} == expected


def test_a_shaken_lattice_far_from_the_origin_comes_out_whole():
    chance, size = random.Random(2), 12

    def shaken(point):
        return [5e6 + part + chance.uniform(-2e-4, 2e-4) for part in point]

    corners = list(itertools.product(range(size), repeat=3))
    steps = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    pairs = [(a, [i + j for i, j in zip(a, step)]) for a in corners for step in steps]
    model = kozo.from_lines([(shaken(a), shaken(b)) for a, b in pairs if max(b) < size]).model
    assert (len(model["nodes"]), len(model["members"])) == (size**3, 3 * size * size * (size - 1))
