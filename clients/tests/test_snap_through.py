"""Designs that must hold on their large-displacement path."""

import math

import pytest
from pytest import approx

import kozo
from harness import two_bars
from kozo import errors, snap_through

RISE, HALF_SPAN, FORCE = 0.1, 4.0, 10e3


def shallow_truss():
    """Von Mises' two bars, with a light load first so that the second one governs."""
    loads = [kozo.Load("top", (0, -FORCE / 2), case="light"), kozo.Load("top", (0, -FORCE), case="heavy")]
    options = kozo.Options(supports=[kozo.Support("base")], loads=loads)
    return kozo.from_lines([((side * HALF_SPAN, 0), (0, RISE)) for side in (-1, 1)], options)


def snapping_factor(result):
    """From the limit load of a shallow pair of bars, 2 E A sin^3 / (3 sqrt 3)."""
    area = min(solid.area for solid in kozo.solids(result))
    return 2 * 210e9 * area * (RISE / math.hypot(RISE, HALF_SPAN)) ** 3 / (3 * math.sqrt(3)) / FORCE


def test_a_shallow_truss_keeps_its_margin_against_snapping(client):
    request = kozo.Sizing(160e6).request(shallow_truss())
    assert snapping_factor(client.design(**request)) < 1
    result = kozo.Run(client, request, kozo.design_stable).result()
    assert result["outcome"] == "CONVERGED" and snapping_factor(result) == approx(2, rel=0.05)
    assert "snaps through" in kozo.describe(result)
    assert request == kozo.Sizing(160e6).request(shallow_truss())


def test_a_design_that_still_snaps_is_infeasible(client, monkeypatch):
    monkeypatch.setattr(snap_through, "_ROUNDS", 1)
    result = kozo.design_stable(client, kozo.Sizing(160e6).request(shallow_truss()))
    assert result["outcome"] == "INFEASIBLE" and "limit snap-through is broken" in kozo.describe(result)
    assert result["maxUtilization"] == approx(2 / snapping_factor(result), rel=0.01)


@pytest.mark.parametrize(("kind", "factor"), [("bar", 2), ("beam", 2), ("bar", 0)])
def test_a_steep_structure_is_designed_once(either, kind, factor):
    request = kozo.Sizing(160e6, buckling_factor=factor).request(two_bars(kind=kind))
    assert kozo.design_stable(either, request, timeout=200) == either.design(**request)


class WithoutPath(kozo.Client):
    """The client of a server that cannot follow this model's path."""

    def call(self, rpc, request, **controls):
        if rpc == "Path":
            raise errors.from_status("UNIMPLEMENTED", "not with offsets", {})
        return super().call(rpc, request, **controls)


@pytest.mark.parametrize(("ridge", "warns"), [(3.5, True), (3.0, False)])
def test_a_path_that_is_refused_is_a_warning_and_a_square_frame_needs_none(server, ridge, warns):
    corners = [(0, 0), (0, 3), (4, ridge), (8, 3), (8, 0)]
    options = kozo.Options(kind="beam", supports=[kozo.Support("base")], loads=[kozo.Load((4, ridge), (0, -FORCE))])
    request = kozo.Sizing(160e6, families=["IPE"]).request(kozo.from_lines(zip(corners, corners[1:]), options))
    result = kozo.design_stable(WithoutPath(server, protocol="connect"), request)
    assert result["outcome"] == "CONVERGED"
    assert ("could not be checked: not with offsets" in kozo.describe(result)) == warns


class RunningOut(kozo.Client):
    """A client whose time runs out after so many calls."""

    calls_left = 0

    def call(self, rpc, request, **controls):
        self.calls_left -= 1
        if self.calls_left < 0:
            raise errors.DeadlineExceeded("no answer in time")
        return super().call(rpc, request, **controls)


@pytest.mark.parametrize(("calls", "words"), [(1, "could not be checked"), (3, "limit snap-through is broken")])
def test_a_design_is_not_lost_when_time_runs_out_after_it(server, calls, words):
    client = RunningOut(server, protocol="connect")
    client.calls_left = calls
    result = kozo.design_stable(client, kozo.Sizing(160e6).request(shallow_truss()))
    assert snapping_factor(result) < 1
    assert words in kozo.describe(result)
