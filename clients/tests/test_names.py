"""Profiles, families and grades by name. The server's tests read the same list of spellings."""

import csv
from pathlib import Path

import pytest

from kozo.modelling.defaults import grade_in
from kozo.modelling.grades import GRADES, find_grade
from kozo.modelling.profiles import FAMILIES, PROFILES, find_family, find_profile

with (Path(__file__).parent / "spellings.csv").open(encoding="utf-8") as file:
    SPELLINGS = list(csv.DictReader(file))


def spellings(kind):
    return [(row["spelling"], row["name"]) for row in SPELLINGS if row["kind"] == kind]


@pytest.mark.parametrize(("spelling", "name"), [*spellings("profile"), ("CHS 114,3 x 5", "CHS 114.3x5"), ("", "")])
def test_profile(spelling, name):
    assert getattr(find_profile(spelling), "name", "") == name


@pytest.mark.parametrize(("spelling", "name"), spellings("family"))
def test_family(spelling, name):
    expected = [each for each in PROFILES if each.family == name or each.name.upper().startswith(f"{name}X")]
    assert find_family(spelling) == expected
    assert bool(expected) == bool(name)


@pytest.mark.parametrize(("spelling", "name"), [*spellings("grade"), ("Steel ASTM A572, Grade 50", "A572-50")])
def test_grade(spelling, name):
    assert getattr(find_grade(spelling), "name", "") == name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("posts SM490Y", "SM490Y"),
        ("Steel_S355_hot rolled", "S355"),
        ("S235 or S355", None),
        ("Tubes A500 Grade B", None),
        ("Concrete with S420 bars", None),
    ],
)
def test_a_grade_among_other_words(text, name):
    assert grade_in(text) == name


def test_every_row_is_found_by_its_own_name():
    for profile in PROFILES:
        found = find_profile(profile.name)
        assert (found.name, found.family, found.cold) == (profile.name, profile.family, profile.cold)
        assert found.size == pytest.approx(profile.size)
    assert [find_family(family)[0].family for family in FAMILIES] == list(FAMILIES)
    assert all(find_grade(name) is grade for name, grade in GRADES.items())


def test_strengths_are_in_pascals():
    assert GRADES["A992"].yield_stress == pytest.approx(344.74e6, rel=1e-4)
    assert GRADES["SS400"].ultimate_stress == pytest.approx(400e6, rel=1e-4)
    assert GRADES["S355"].allowable_stress == pytest.approx(355e6 / 1.5)
