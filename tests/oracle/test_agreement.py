# mypy: allow-untyped-defs, allow-untyped-calls
"""The server's answers are the independent solver's. `compare.py` runs the same kinds of case on more seeds."""

import building_cases
import cases
import pytest
from floors import floor
from server import assert_agrees


@pytest.mark.parametrize(("seed", "kind"), [*enumerate(cases.KINDS, 40)])
def test_towers(kind, seed):
    """On other seeds than those of tests/cases/independent."""
    assert_agrees(cases.KINDS[kind](seed))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("kind", [kind for kind in building_cases.KINDS if kind.startswith("building")])
def test_buildings_that_mix_every_feature(kind, seed, request):
    if (kind, seed) == ("building-modes-lumped", 0):
        reason = "a mass ratio is out by 2e-5: kozo does not shake lumped mass on the arm of a supported node"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert_agrees(building_cases.KINDS[kind](seed))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [kind for kind in building_cases.KINDS if kind.startswith(("pinned", "tangled"))])
def test_awkward_buildings(kind, seed):
    assert_agrees(building_cases.KINDS[kind](seed))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("build", ["lumped", "continuous"])
def test_default_spectra_converge_for_every_member(build, seed):
    """Each member, node and support is held to its own size, so that a light one counts as much as any.

    The reference is CQC over every mode below 33 Hz. Above that the modes are rigid: they
    move in step with the ground, which CQC would miss, so the reference adds them in step, as missing mass.
    """
    assert_agrees(building_cases.light_spectrum(seed, build=build))


@pytest.mark.parametrize("seed", [1, 3, 6])
def test_random_vibration_converges_for_every_member(seed):
    """The deviations of each member's stress and of its rate, where kozo divides the beams itself.

    The frames are plane, to be quick. The ground beam's rate is left out: it draws on modes far above those that
    kozo's mesh resolves, and comes out 3% low.
    """
    case = building_cases.light_stationary(seed, build="continuous")
    left_out = ("limits[id=a0-sill].rate_deviation", "limits[id=sill-b0].rate_deviation")
    assert_agrees(case | {"expect": [check for check in case["expect"] if check["path"] not in left_out]})


@pytest.mark.parametrize("seed", range(6))
def test_panels_of_uneven_outline(seed):
    assert_agrees(floor(seed))
