"""Slabs and walls on a frame. The expected reactions are tributary areas worked out by hand."""

import math
import random
from unittest import mock

import pytest
from pytest import approx

import kozo
from harness import noted, total_reaction
from kozo.modelling.slabs import polygons
from kozo.modelling.surfaces import Pressure, Surface
from statics import carried, drafted, joists, lost, missing, reactions_by, rectangle, result_of, upright

BEARINGS = {"supports": [kozo.Support("bearings", "fixed")]}


def slab(outline, id_="slab", **fields):
    return Surface(id_, outline, **{"thickness": 0.2, "weight": 1000.0, **fields})


def test_a_slab_above_its_joists_gives_each_its_strip_and_the_edge_ones_the_overhang(client):
    made = drafted(joists(0, 2, 5), [slab(rectangle(0, -0.5, 6, 4.8, z=0.25))])
    assert reactions_by("y", client, made.model) == approx({0: 6000 * 1.5, 2: 6000 * 2.5, 5: 6000 * 1.3})
    assert [panel["id"] for panel in made.model["panels"]] == ["slab"] and not lost(made.notes)
    assert "STRAY_NODE" not in {warning["code"] for warning in client.check(made.model)["warnings"]}


def test_joists_of_different_depths_all_carry_and_a_lower_layer_does_not(client):
    lines = {**joists(0, 4, z=-0.25), **joists(2, z=-0.4), **joists(1, z=-0.8)}
    made = drafted(lines, [slab(rectangle(0, 0, 6, 4))])
    assert reactions_by("y", client, made.model) == approx({0: 6000, 1: 0, 2: 12000, 4: 6000})


def test_a_reader_can_name_the_carriers(client):
    made = drafted(joists(0, 2, 4, z=-1.5), [slab(rectangle(0, 0, 6, 4), carriers=["y0", "y4"])])
    assert reactions_by("y", client, made.model) == approx({0: 12000, 2: 0, 4: 12000})


def test_openings_carry_nothing_even_where_they_overlap_each_other_and_the_edge(client):
    holes = [rectangle(1, 0.5, 3, 1.5), rectangle(2, 1, 4, 1.75), rectangle(5, 3, 7, 5)]
    made = drafted(joists(0, 4), [slab(rectangle(0, 0, 6, 4), holes=holes)])
    assert reactions_by("y", client, made.model) == approx({0: 12000 - 3000, 4: 12000 - 1000})


def test_a_mesh_of_shells_loads_the_beams_as_the_whole_slab_does(client):
    cells = [rectangle(x, y / 2, x + 1, y / 2 + 0.5) for x in range(6) for y in range(10)]
    shells = [
        slab(part, f"{n}{side}")
        for n, cell in enumerate(cells)
        for side, part in enumerate((cell[:3], cell[2:] + cell[:1]))
    ]
    made = drafted(joists(0, 5), shells)
    assert reactions_by("xy", client, made.model) == approx({(x, y): 7500 for x in (0, 6) for y in (0, 5)})


def test_a_one_way_slab_passes_over_the_beams_along_its_span_and_keeps_what_overhangs_the_joists(client):
    lines = {**joists(0, 4), "edge": ((0, 0.5, 0), (0, 3.5, 0))}
    within, beyond = (drafted(lines, [slab(rectangle(0, 0, end, 4), span=(0, 1, 0))]).model for end in (6, 6.5))
    assert reactions_by("y", client, within) == approx({0: 12000, 0.5: 0, 3.5: 0, 4: 12000})
    assert reactions_by("y", client, beyond) == approx({0: 13000, 0.5: 0, 3.5: 0, 4: 13000})


def test_a_roof_weighs_by_its_slope_and_takes_snow_by_its_plan(client):
    lines = {**joists(0), **joists(4, z=3)}
    outline = [(0, 0, 0.2), (0, 4, 3.2), (6, 4, 3.2), (6, 0, 0.2)]
    made = drafted(lines, [slab(outline, pressures=[Pressure("snow", (0, 0, -500), True)])])
    assert carried(client, made.model, "snow") == approx(30 * 1000 + 24 * 500)


def test_columns_take_their_share_of_a_flat_slab(client):
    columns = {f"{x},{y}": ((x, y, 0), (x, y, 3)) for x in (0, 4, 10) for y in (0, 6)}
    made = drafted(columns, [slab(rectangle(0, 0, 10, 6, z=3.1))], held=[foot for foot, _ in columns.values()])
    assert reactions_by("x", client, made.model) == approx({0: 12000, 4: 30000, 10: 18000}, rel=5e-3)
    assert carried(client, made.model) == approx(60000)


def test_a_column_within_a_ring_of_beams_is_not_passed_over(client):
    lines = {**joists(0, 8, z=3, length=8), "column": ((4, 4, 0), (4, 4, 3))}
    made = drafted(lines, [slab(rectangle(0, 0, 8, 8, z=3))])
    # Points nearer to the column than to a beam lie between the parabolas |y| = 2 - x^2 / 8.
    assert reactions_by("y", client, made.model)[4] == approx(1000 * 2 / 3 * 8 * 4, rel=0.01)


def test_a_column_under_a_girder_leaves_the_slab_to_the_joists():
    lines = {**joists(2, 4, z=3), "column": ((0, 0, 0), (0, 0, 3)), "girder": ((0, 0, 3), (0, 4, 3))}
    made = drafted(lines, [slab(rectangle(0, 0, 6, 4, z=3.2), carriers=["y2", "y4"])])
    assert made.model["panels"][0]["members"] == ["y2", "y4"]


def test_a_slab_that_rests_partly_on_a_wall_loads_the_beams_in_full_unless_the_wall_is_to_carry(client):
    walls = [Surface("wall", upright((0, 6), (6, 6), -3, 0), thickness=0.2, weight=2000.0)]
    alone, helped = (drafted(joists(0, 2), [slab(rectangle(0, 0, 6, 6))], walls, **each) for each in ({}, BEARINGS))
    assert reactions_by("y", client, alone.model) == approx({0: 6000, 2: 30000})
    assert noted(alone.notes, "whose share (12 kN in self-weight) the members take") == ["slab"]
    assert reactions_by("y", client, helped.model) == approx({0: 6000, 2: 18000})
    assert noted(helped.notes, "down walls to the ground, and not through the frame (12 kN") == ["slab"]
    assert [missing(each.notes, "self-weight") for each in (alone, helped)] == approx([36000, 48000])
    assert not lost(alone.notes) + lost(helped.notes)


def test_a_slab_on_walls_alone_or_on_nothing_is_lost_with_its_amount():
    walls = [Surface(f"wall{y}", upright((10, y), (14, y), -3, 0), thickness=0.2) for y in (0, 3)]
    slabs = [slab(rectangle(10, 0, 14, 3), "on walls"), slab(rectangle(20, 0, 22, 3), "in the air")]
    made = drafted(joists(0), slabs, walls)
    assert noted(made.notes, "rest on walls and on no member") == ["on walls"]
    assert noted(made.notes, "nothing carries them (6 kN in self-weight)") == ["in the air"]
    assert missing(made.notes, "self-weight") == approx(18000) and len(lost(made.notes)) == 2
    with pytest.raises(kozo.ModelError, match="too light.*12 kN in self-weight"):
        kozo.Sizing(160e6).request(made)


def test_a_ground_slab_is_reported_but_not_lost():
    made = drafted({"column": ((1, 1, 0), (1, 1, 3))}, [slab(rectangle(0, 0, 2, 2, z=-0.1))], held=[], **BEARINGS)
    assert list(made.bearings.values()) == ["footing"] and len(made.model["supports"]) == 1
    assert missing(made.notes, "self-weight") == approx(4000) and not lost(made.notes)


def test_walls_weigh_on_the_beam_or_the_slab_under_them(client):
    door = upright((1, 0), (2, 0), 0.2, 2.2)
    on_beam = Surface("on beam", upright((0, 0), (6, 0), 0.2, 3.2), [door], 0.2, 100.0)
    storey = Surface("storey", upright((0, 0), (3, 0), 3.2, 5.2), (), 0.2, 100.0)
    partition = Surface("partition", upright((0, 3), (6, 3), 0.2, 2.2), (), 0.1, 50.0, load_bearing=False)
    made = drafted(joists(0, 4), [slab(rectangle(0, 0, 6, 4, z=0.1), weight=0.0)], [on_beam, storey, partition])
    # The door's 200 N is missing at x = 1.5, and the storey's 600 N stands there.
    expected = {(0, 0): 900 + 0.75 * 400, (6, 0): 900 + 0.25 * 400, (0, 4): 300, (6, 4): 300}
    assert reactions_by("xy", client, made.model) == approx(expected, rel=2e-3)


def test_a_slab_on_a_wall_on_a_beam_loads_that_beam(client):
    wall = Surface("wall", upright((0, 0), (6, 0), 0, 3), thickness=0.2)
    made = drafted({**joists(0), **joists(4, z=3)}, [slab(rectangle(0, 0, 6, 4, z=3))], [wall])
    assert reactions_by("y", client, made.model) == approx({0: 12000, 4: 12000})


def test_wind_on_a_wall_goes_to_the_columns_in_its_plane(client):
    wind = [Pressure("wind", (0, 500, 0))]
    columns = {str(x): ((x, 0, 0), (x, 0, 3)) for x in (0, 6)}
    made = drafted(columns, [], [Surface("wall", upright((0, -0.2), (6, -0.2), 0, 3), thickness=0.1, pressures=wind)])
    assert total_reaction(result_of(client, made.model, "wind")) == approx([0, -9000, 0], abs=1e-6)


def test_ends_on_a_wall_are_supported_in_one_go_but_not_where_the_frame_carries_that_wall(client):
    wall = Surface("wall", upright((6, -1), (6, 5), -3, 1), thickness=0.2)
    held = [(0, 0, 0), (0, 4, 0)]
    assert "only walls hold up" in lost(drafted(joists(0, 4), walls=[wall], held=held[:1]).notes)[0]
    propped = drafted(joists(0, 4), walls=[wall], held=held)
    assert [support["fixed"] for support in propped.model["supports"][2:]] == [["UZ"], ["UZ"]]
    assert len(noted(propped.notes, "supports that stand for walls")) == 2
    made = drafted(joists(0, 4), [slab(rectangle(0, 0, 5, 4))], [wall], held=held, **BEARINGS)
    assert [len(support["fixed"]) for support in made.model["supports"]] == [6] * 4 and not lost(made.notes)

    lines = {**joists(0, 4), "transfer": ((6, -1, -3), (6, 5, -3))}
    assert noted(drafted(lines, walls=[wall], held=[*held, *lines["transfer"]]).notes, "have no support")
    made = drafted(lines, walls=[wall], held=[*held, *lines["transfer"]], **BEARINGS)
    assert ["reactions do not come back" in text for text in lost(made.notes)] == [True]


def test_a_weight_that_does_not_act_or_is_unknown_is_said():
    outline = rectangle(0, 0, 6, 4)
    assert noted(drafted(joists(0, 4), [slab(outline)], self_weight=False).notes, "weight (24 kN) does not act")
    assert "weight is unknown" in lost(drafted(joists(0, 4), [slab(outline, weight=None)]).notes)[0]
    given = drafted(joists(0, 4), [slab(outline, weight=None)], slab_weight=300)
    assert given.model["loadCases"][0]["pressures"] == [{"panel": "slab", "intensity": {"z": -300}}]


@pytest.mark.parametrize("span", [None, (0.3, 1, 0)])
def test_the_shares_found_here_agree_with_those_of_the_server(client, span):
    corners = [(0, 0, 0), (9, 0, 0), (7, 6, 0), (0, 5, 0)]
    beams = [*zip(corners, corners[1:] + corners[:1]), (corners[0], corners[2])]
    lines = {str(number): ends for number, ends in enumerate(beams)}
    floor = [slab(corners, holes=[rectangle(5, 1, 6.5, 2)], span=span)]
    panels = drafted(lines, floor).model
    with mock.patch("kozo.modelling.slabs.takedown._makes_panel", return_value=False):
        loads = drafted(lines, floor).model
    assert "panels" in panels and "panels" not in loads
    assert reactions_by("xy", client, loads) == approx(reactions_by("xy", client, panels), rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_any_outline_at_any_angle_keeps_its_load(client, seed):
    chance = random.Random(seed)
    turn, far = chance.uniform(0, math.tau), chance.choice((0, 4e5))

    def placed(x, y, z=0.0):
        return (far + x * math.cos(turn) - y * math.sin(turn), far + x * math.sin(turn) + y * math.cos(turn), z)

    def star(x, radii, count):
        polar = [(chance.uniform(*radii), math.tau * n / count) for n in range(count)]
        return [(x + radius * math.cos(angle), radius * math.sin(angle)) for radius, angle in polar]

    outline, holes = star(0, (3, 6), 11), [star(x, (0.4, 0.9), 7) for x in (-1, 1)][: seed % 3]
    lines = {str(y): (placed(-4, y), placed(4, y)) for y in (-3, -1, 0.5, 3)}
    if seed % 4 == 3:
        lines["column"] = (placed(0, 1.8, -3), placed(0, 1.8))
    loops = [[placed(x, y, 0.25) for x, y in loop] for loop in (outline, *holes)]
    span = (-math.sin(turn + 0.3), math.cos(turn + 0.3), 0) if seed % 2 else None
    made = drafted(lines, [slab(loops[0], holes=loops[1:], span=span)])
    shoelace = [sum(a[0] * b[1] - a[1] * b[0] for a, b in polygons.edges(loop)) / 2 for loop in (outline, *holes)]
    assert carried(client, made.model) == approx(1000 * (shoelace[0] - sum(shoelace[1:])))
