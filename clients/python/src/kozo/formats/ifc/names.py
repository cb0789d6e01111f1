"""Built-in profiles in the names that exporters give to profiles, types and elements."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from ...messages import Message
from ...modelling import sections
from ...modelling.grades import find_grade
from ...modelling.profiles import Profile, find_profile
from ...units import Units

# "RHS 200 x 100 x 5 COLD"
_MOST_WORDS = 7
# Editions of a table round differently, but by less than the step to the next size.
_OVERALL, _THICKNESS = 0.015, 0.04
# American tubes are drawn with their nominal wall, and designed with this share of it.
_DESIGN_WALL = 0.93


def designations(text: str | None) -> Iterator[tuple[str, Profile]]:
    """Each run of words that names a built-in profile, as in "Beams:UB406x178x60:4180" or "B1 IPE 300"."""
    for part in re.split(r"[:|;()\[\]]", text or ""):
        words = list(re.finditer(r"[^\s_]*[^\W_][^\s_]*", part))
        first = 0
        while first < len(words):
            runs = [part[words[first].start() : last.end()] for last in words[first : first + _MOST_WORDS]]
            named = [(run, profile) for run in runs if (profile := find_profile(run))]
            if named and not find_grade(runs[0]):
                yield named[-1]
                first += runs.index(named[-1][0])
            first += 1


def named_in(texts: Iterable[str | None]) -> tuple[str, ...]:
    """The standard names of the profiles that the texts name, in their order."""
    return tuple(dict.fromkeys(profile.name for text in texts for _, profile in designations(text)))


def matching(names: Iterable[str], section: Message, units: Units) -> str | None:
    """The first name whose profile has the section's dimensions. A tube's corners tell whether it is cold-formed."""
    for name in names:
        variants = [each.name for each in map(find_profile, (name, f"{name} COLD")) if each]
        if alike := [each for each in variants if agrees({"profile": each}, section, units)]:
            radius = sections.shape_of(section, units)[1].get("outerRadius", 0)
            radii = {each: sections.shape_of({"profile": each}, units)[1].get("outerRadius", 0) for each in alike}
            return min(alike, key=lambda each: abs(radii[each] - radius))
    return None


def agrees(nominal: Message, drawn: Message, units: Units) -> bool:
    """Whether a section is drawn with the shape and the plates of another. Fillets are often left out."""
    (shape, size), (drawn_shape, found) = sections.shape_of(nominal, units), sections.shape_of(drawn, units)
    if shape != drawn_shape or shape == "properties":
        return False
    american_tube = nominal.get("profile", "").upper().startswith(("HSS", "PIPE"))
    for name, value in size.items():
        tolerance = _OVERALL if name in ("height", "width", "diameter") else _THICKNESS
        accepted = [value, value / _DESIGN_WALL] if american_tube and name == "thickness" else [value]
        if not name.endswith("Radius") and not any(math.isclose(found[name], at, rel_tol=tolerance) for at in accepted):
            return False
    return True
