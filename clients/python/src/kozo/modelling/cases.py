"""Load cases and combinations: those that options add, where self-weight acts, and what is doubtful about them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping

from ..errors import ModelError
from ..messages import Message, by_id, unused_name
from .notes import Notes

SELF_WEIGHT = "self-weight"

_PERMANENT = re.compile(r"dead|permanent|self.?weight|eigengewicht|ständig|固定荷重|^(d|dl|g|gk)\d?$", re.I)


def load_case(model: Message, id_: str) -> Message:
    """The load case of this id, which is added if it is new."""
    cases: list[Message] = model.setdefault("loadCases", [])
    if not any(case["id"] == id_ for case in cases):
        cases.append({"id": id_})
    return next(case for case in cases if case["id"] == id_)


def _is_empty(case: Message) -> bool:
    return not any(value for key, value in case.items() if key != "id")


def loaded_cases(model: Message) -> set[str]:
    """The ids of the load cases and seismic cases that hold anything."""
    return {id_ for id_, case in by_id(model, "loadCases").items() if not _is_empty(case)} | {
        *by_id(model, "seismicCases")
    }


def is_permanent(id_: str, stated: Collection[str] = ()) -> bool:
    """Whether a case is `stated` to be permanent, or is named so."""
    return id_ in stated or bool(_PERMANENT.search(id_))


def _combined(model: Message) -> set[str]:
    """The cases that are in a combination."""
    return {case for each in model.get("combinations", ()) for case, factor in each["factors"].items() if factor}


def _up(model: Message) -> str:
    return "y" if model.get("plane") == "XY" else "z"


def _weighing(model: Message) -> set[str]:
    """The cases that hold self-weight. A multiple of it that acts sideways is no weight."""
    return {case["id"] for case in model.get("loadCases", ()) if case.get("selfWeight", {}).get(_up(model), 0) < 0}


def _weigh(model: Message, id_: str) -> None:
    case = load_case(model, id_)
    case["selfWeight"] = {**case.get("selfWeight", {}), _up(model): -1.0}


def add_combinations(model: Message, given: Mapping[str, Mapping[str, float]], weighs: bool, notes: Notes) -> None:
    """If the model `weighs`, a combination may name the case "self-weight", which is then made."""
    for id_, factors in given.items():
        if weighs and SELF_WEIGHT in factors:
            if held := _weighing(model) - {SELF_WEIGHT}:
                raise ModelError(f"combination {id_!r} names {SELF_WEIGHT}, which is in {min(held)!r}: name that case")
            _weigh(model, SELF_WEIGHT)
        cases = list(by_id(model, "loadCases"))
        if id_ in cases or not id_ or not factors:
            raise ModelError(f"combination {id_!r} needs at least one case, and a name that no load case has")
        for case, factor in factors.items():
            if case not in cases:
                known = ", ".join(map(repr, cases)) or "none"
                raise ModelError(f"combination {id_!r} names the unknown load case {case!r}; the cases are: {known}")
            if not isinstance(factor, (int, float)) or not math.isfinite(factor):
                raise ModelError(f"combination {id_!r} has the factor {factor!r} for {case!r}: it must be a number")
        combinations = by_id(model, "combinations")
        if id_ in combinations:
            notes.changed("combinations replaced by those that were given", id_)
        combinations[id_] = {"id": id_, "factors": {case: float(factor) for case, factor in factors.items()}}
        model["combinations"] = list(combinations.values())


def add_to_permanent(
    model: Message, given: Iterable[str], pending: Collection[str], permanent: Collection[str], notes: Notes
) -> None:
    """Dead load is always there, so a `given` case that is in no combination gets one with the permanent cases."""
    cases = by_id(model, "loadCases")
    loaded = [id_ for id_, case in cases.items() if id_ in pending or not _is_empty(case)]
    dead = [id_ for id_ in loaded if is_permanent(id_, permanent) or id_ in _weighing(model)]
    alone = [id_ for id_ in dict.fromkeys(given) if id_ not in _combined(model)]
    others = [[id_] for id_ in alone if id_ not in dead]
    for extra in others or ([[]] if alone else []):
        if len(ids := dead + extra) > 1:
            name = unused_name(" + ".join(ids), {*cases, *by_id(model, "combinations")})
            model.setdefault("combinations", []).append({"id": name, "factors": dict.fromkeys(ids, 1.0)})
            notes.assumed("loads that are in no combination act with the permanent ones, unfactored", name)


def add_self_weight(model: Message, pending: Collection[str], permanent: Collection[str], notes: Notes) -> None:
    """Makes it act once in each combination, and in each loaded case that is in none.

    `pending` are the cases whose loads are still on slabs.
    """
    combinations = model.get("combinations", ())
    cases, combined = by_id(model, "loadCases"), _combined(model)

    # It belongs with the dead load, whose factors are meant for it.
    dead = [id_ for id_ in cases if id_ in combined and is_permanent(id_, permanent)]
    if dead and combined.isdisjoint(_weighing(model)):
        chosen = max(dead, key=lambda id_: sum(bool(each["factors"].get(id_)) for each in combinations))
        _weigh(model, chosen)
        notes.assumed("self-weight acts in the permanent load case", chosen)

    weighing = _weighing(model)
    bare = [each for each in combinations if not any(each["factors"].get(id_) for id_ in weighing)]
    own = SELF_WEIGHT if SELF_WEIGHT in weighing else unused_name(SELF_WEIGHT, {*cases, *by_id(model, "combinations")})
    for combination in bare:
        _weigh(model, own)
        combination["factors"][own] = max(1.0, *combination["factors"].values())
        notes.assumed("self-weight joins combinations that lack it, at their largest factor", combination["id"])

    for id_, case in cases.items():
        if id_ not in combined and id_ not in weighing and (id_ in pending or not _is_empty(case)):
            _weigh(model, id_)
    if not _weighing(model):
        _weigh(model, own)


def note_cases(model: Message, notes: Notes) -> None:
    """Warns of cases that hold nothing, and of self-weight that counts twice."""
    cases, weighing = by_id(model, "loadCases"), _weighing(model)
    combinations, combined = model.get("combinations", ()), _combined(model)
    for id_, case in cases.items():
        if id_ in combined and _is_empty(case):
            notes.warn(f"load case {id_!r} holds nothing, though combinations use it", *_using(model, id_))
    for combination in combinations:
        if sum(combination["factors"].get(id_, 0) > 0 for id_ in weighing) > 1:
            notes.warn("combinations with several cases that each hold self-weight", combination["id"])


def _using(model: Message, case: str) -> list[str]:
    return [each["id"] for each in model["combinations"] if each["factors"].get(case)]
