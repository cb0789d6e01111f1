"""Combinations from groups of load cases: plain envelopes, and the equations of EN 1990."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..errors import ModelError

Factors = dict[str, float]

#: EN 1990, Table A1.1: psi 0, 1 and 2. Snow is that below 1,000 m, outside the Nordic countries.
PSI = {
    "offices": (0.7, 0.5, 0.3),
    "crowds": (0.7, 0.7, 0.6),
    "storage": (1.0, 0.9, 0.8),
    "roofs": (0.0, 0.0, 0.0),
    "snow": (0.5, 0.2, 0.0),
    "wind": (0.6, 0.2, 0.0),
    "temperature": (0.6, 0.5, 0.0),
}
# More arrangements than this come from cases that were meant to exclude each other.
_MOST = 2000


class TooMany(ModelError):
    """The cases can act together in more ways than can be analysed."""


class Group(NamedTuple):
    """Load cases that are one action."""

    name: str
    #: "permanent", "variable", "accidental" or "seismic".
    kind: str
    #: Any of its cases may act ("standard"), one at a time ("exclusive"), or all or none ("together").
    relation: str = "together"
    #: One of `PSI`, for a variable one.
    category: str = ""


class Rule(NamedTuple):
    """One of the equations."""

    #: The factors that the permanent cases take in turn.
    permanent: tuple[float, ...]
    variable: float
    #: Which psi the leading variable action takes, if any, and which the others take.
    leading: int | None
    others: int
    #: The kind of group of which one must act.
    needs: str | None = None


SET_B, SET_C = Rule((1.35, 1.0), 1.5, None, 0), Rule((1.0,), 1.3, None, 0)
ACCIDENTAL_FREQUENT = Rule((1.0,), 1.0, 1, 2, "accidental")
ACCIDENTAL_QUASI_PERMANENT = Rule((1.0,), 1.0, 2, 2, "accidental")
SEISMIC = Rule((1.0,), 1.0, 2, 2, "seismic")
CHARACTERISTIC, FREQUENT, QUASI_PERMANENT = (Rule((1.0,), 1.0, *psi) for psi in ((None, 0), (1, 2), (2, 2)))


def envelope(groups: Mapping[str, Group]) -> list[Factors]:
    """Every arrangement of some cases that their groups allow, at factors of 1. `groups` are by case."""
    choices = [
        [dict.fromkeys(cases, 1.0)] if group.kind == "permanent" else [{}, *_selections(group, cases, 1.0)]
        for group, cases in _members(groups).items()
    ]
    return _distinct(_arrangements(choices))


def by_rule(groups: Mapping[str, Group], rule: Rule) -> list[Factors]:
    """Each variable action leads in turn, and each of the others is tried present and absent."""
    members = _members(groups)
    variable = {group: cases for group, cases in members.items() if group.kind == "variable"}
    permanent = [case for case, group in groups.items() if group.kind == "permanent"]
    always = [[dict.fromkeys(permanent, factor) for factor in rule.permanent]]

    # One accident at a time. An earthquake that is given as static loads acts in both senses.
    senses = (1.0, -1.0) if rule.needs == "seismic" else (1.0,)
    needed = [(group, cases) for group, cases in members.items() if group.kind == rule.needs]
    if needed:
        always.append(
            [each for group, cases in needed for sense in senses for each in _selections(group, cases, sense)]
        )

    def selections(group: Group, psi: int | None) -> list[Factors]:
        factor = rule.variable * (1.0 if psi is None else PSI[group.category][psi])
        return _selections(group, variable[group], factor) if factor else []

    found = list(_arrangements(always))
    for leader in variable:
        others = [[{}, *selections(group, rule.others)] for group in variable if group != leader]
        found += _arrangements([*always, selections(leader, rule.leading), *others])
    return _distinct(iter(found))


def _members(groups: Mapping[str, Group]) -> dict[Group, list[str]]:
    found: dict[Group, list[str]] = {}
    for case, group in groups.items():
        found.setdefault(group, []).append(case)
    return found


def _selections(group: Group, cases: list[str], factor: float) -> list[Factors]:
    """The ways in which a group acts."""
    counts = {"exclusive": [1], "together": [len(cases)]}.get(group.relation, range(1, len(cases) + 1))
    _check(sum(math.comb(len(cases), count) for count in counts))
    return [dict.fromkeys(chosen, factor) for count in counts for chosen in itertools.combinations(cases, count)]


def _arrangements(choices: Sequence[Sequence[Factors]]) -> Iterator[Factors]:
    _check(math.prod(map(len, choices)))
    for chosen in itertools.product(*choices):
        yield {case: factor for each in chosen for case, factor in each.items()}


def _distinct(found: Iterator[Factors]) -> list[Factors]:
    distinct = list({frozenset(each.items()): each for each in found if each}.values())
    _check(len(distinct))
    return distinct


def _check(count: int) -> None:
    if count > _MOST:
        raise TooMany(f"their cases can act together in over {_MOST} ways: make exclusive those that never do")
