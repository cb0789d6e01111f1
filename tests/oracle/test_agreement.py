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
def test_buildings_with_panels_and_asymmetric_sections(seed):
    assert_agrees(building_cases.static(seed, ("asymmetric", "panels")))


@pytest.mark.parametrize("seed", range(6))
def test_panels_of_uneven_outline(seed):
    assert_agrees(floor(seed))
