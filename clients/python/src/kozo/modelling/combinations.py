"""The strength and service combinations of EN 1990 and ASCE 7, from what each load case is."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Union

from ..errors import ModelError
from ..messages import Message, by_id, camel_case, unused_name
from .notes import some

KINDS = ("permanent", "imposed", "snow", "wind", "seismic")

# EN 1990, Table A1.1: offices and dwellings, and snow below 1,000 m outside the Nordic countries.
_PSI_0 = {"imposed": 0.7, "snow": 0.5, "wind": 0.6}
_PSI_2 = {"imposed": 0.3, "snow": 0.0, "wind": 0.0}
# The share of an earthquake's other components that acts with the leading one.
_OTHER_COMPONENTS = 0.3
# More arrangements than this come from cases that were meant to exclude each other.
_MOST_ARRANGEMENTS = 2000


@dataclass(frozen=True)
class Action:
    """What a load case or a seismic case is."""

    #: One of `KINDS`.
    kind: str
    #: Cases of one group never act together. None: wind cases form one group, and any other case stands alone.
    group: str | None = None
    #: EN 1990's factors for its combination value and its quasi-permanent value. None: those recommended for offices.
    psi_0: float | None = None
    psi_2: float | None = None


Actions = Mapping[str, Union[Action, str]]


@dataclass(frozen=True)
class Combinations:
    """Combination messages, whose ids spell out their factors."""

    strength: list[Message]
    service: list[Message]

    def added_to(self, model: Message) -> Message:
        """A copy of a model with these combinations after its own."""
        model = camel_case(model)
        own = by_id(model, "combinations")
        return {**model, "combinations": list({**own, **{each["id"]: each for each in self.all()}}.values())}

    def all(self) -> list[Message]:
        """Those for strength, then those for service."""
        return [*self.strength, *self.service]


class _Rule(NamedTuple):
    """One of a code's equations."""

    permanent: float
    #: The kind that must act, and its factor.
    leading: str | None = None
    factor: float = 0.0
    #: The kinds that may act with it, each with its factor.
    others: tuple[tuple[str, float], ...] = ()
    #: The factor of EN 1990 that multiplies those.
    psi: str | None = None
    #: The factor on ASCE 7's vertical earthquake, 0.2 SDS D.
    vertical: float = 0.0


def _en_1990(unfavourable: float, variable: float) -> list[_Rule]:
    others = {kind: tuple((other, variable) for other in _PSI_0 if other != kind) for kind in _PSI_0}
    return [_Rule(unfavourable), *(_Rule(unfavourable, kind, variable, others[kind], "psi_0") for kind in _PSI_0)]


_EN_STRENGTH = [
    *_en_1990(1.35, 1.5),
    _Rule(1.0, "imposed", 1.5, (("wind", 1.5),), "psi_0"),
    _Rule(1.0, "snow", 1.5, (("wind", 1.5),), "psi_0"),
    _Rule(1.0, "wind", 1.5),
    _Rule(1.0, "seismic", 1.0, (("imposed", 1.0), ("snow", 1.0), ("wind", 1.0)), "psi_2"),
]
_LRFD = [
    _Rule(1.4),
    _Rule(1.2, "imposed", 1.6, (("snow", 0.5),)),
    _Rule(1.2, "snow", 1.6, (("imposed", 1.0),)),
    _Rule(1.2, "snow", 1.6, (("wind", 0.5),)),
    _Rule(1.2, "wind", 1.0, (("imposed", 1.0), ("snow", 0.5))),
    _Rule(0.9, "wind", 1.0),
    _Rule(1.2, "seismic", 1.0, (("imposed", 1.0), ("snow", 0.2)), vertical=1.0),
    _Rule(0.9, "seismic", 1.0, vertical=-1.0),
]
_ASD = [
    _Rule(1.0),
    _Rule(1.0, "imposed", 1.0),
    _Rule(1.0, "snow", 1.0),
    _Rule(1.0, "imposed", 0.75, (("snow", 0.75),)),
    _Rule(1.0, "wind", 0.6),
    _Rule(1.0, "wind", 0.45, (("imposed", 0.75), ("snow", 0.75))),
    _Rule(0.6, "wind", 0.6),
    _Rule(1.0, "seismic", 0.7, vertical=0.7),
    _Rule(1.0, "seismic", 0.525, (("imposed", 0.75), ("snow", 0.75)), vertical=0.525),
    _Rule(0.6, "seismic", 0.7, vertical=-0.7),
]
_ASCE_SERVICE = [
    _Rule(1.0),
    _Rule(1.0, "imposed", 1.0),
    _Rule(1.0, "snow", 1.0),
    _Rule(1.0, "wind", 0.6, (("imposed", 0.5),)),
]
_CODES = {
    "en1990": (_EN_STRENGTH, _en_1990(1.0, 1.0)),
    "asce7-lrfd": (_LRFD, _ASCE_SERVICE),
    "asce7-asd": (_ASD, _ASCE_SERVICE),
}


def load_combinations(model: Message, actions: Actions, code: str) -> Combinations:
    """The combinations of "en1990", "asce7-lrfd" or "asce7-asd", given the kind or the Action of each case by its id.

    A variable case may relieve a member, so each is tried present and absent.
    """
    if code not in _CODES:
        raise ModelError(f"there are no combinations for {code!r}: use {', '.join(_CODES)}")
    model = camel_case(model)
    cases = _Cases(model, actions)
    taken = {*by_id(model, "loadCases"), *by_id(model, "seismicCases")}
    own = by_id(model, "combinations")

    def named(prefix: str, rules: Sequence[_Rule]) -> list[Message]:
        found = {frozenset(factors.items()): factors for rule in rules for factors in cases.factors(rule) if factors}
        combinations = []
        for factors in found.values():
            id_ = f"{prefix} " + " + ".join(f"{factor:g} {case}" for case, factor in factors.items())
            is_free = id_ not in taken and own.get(id_, {}).get("factors", factors) == factors
            id_ = id_ if is_free else unused_name(id_, {*taken, *own})
            taken.add(id_)
            combinations.append({"id": id_, "factors": factors})
        return combinations

    strength, service = _CODES[code]
    return Combinations(named("ULS", strength), named("SLS", service))


class _Cases:
    """A model's cases, with what each is."""

    def __init__(self, model: Message, actions: Actions) -> None:
        self._actions = {id_: Action(each) if isinstance(each, str) else each for id_, each in actions.items()}
        self._spectra = by_id(model, "seismicCases")
        cases = {**by_id(model, "loadCases"), **self._spectra}
        if unknown := [id_ for id_ in self._actions if id_ not in cases]:
            raise ModelError(f"there is no case {some(unknown)}; the model has: {', '.join(cases) or 'none'}")
        loaded = [id_ for id_, case in cases.items() if any(value for key, value in case.items() if key != "id")]
        if unmarked := [id_ for id_ in loaded if id_ not in self._actions]:
            raise ModelError(f"case {some(unmarked)} would be left out: mark it as one of {', '.join(KINDS)}")
        for id_, action in self._actions.items():
            self._check(id_, action)
        self._sds = max((case.get("asce7", {}).get("sds", 0.0) for case in self._spectra.values()), default=0.0)

    def _check(self, id_: str, action: Action) -> None:
        if not isinstance(action, Action) or action.kind not in KINDS:
            raise ModelError(f"case {id_!r} is marked {getattr(action, 'kind', action)!r}: use {', '.join(KINDS)}")
        if id_ in self._spectra and action.kind != "seismic":
            raise ModelError(f"case {id_!r} is a response spectrum, so it is seismic and not {action.kind}")
        if action.kind == "permanent" and action.group is not None:
            raise ModelError(f"case {id_!r} is permanent, so it always acts, and can be in no group")
        for psi in (action.psi_0, action.psi_2):
            if psi is not None and not (isinstance(psi, (int, float)) and 0 <= psi <= 1):
                raise ModelError(f"case {id_!r} has the factor psi = {psi!r}: it must be from 0 to 1")

    def _of(self, kind: str | None) -> list[str]:
        return [id_ for id_, action in self._actions.items() if action.kind == kind]

    def factors(self, rule: _Rule) -> Iterator[dict[str, float]]:
        """Every arrangement of the cases by one rule."""
        permanent = dict.fromkeys(self._of("permanent"), rule.permanent + rule.vertical * 0.2 * self._sds)
        variable = dict.fromkeys(self._of(rule.leading), rule.factor)
        if rule.leading and not variable:
            return
        for kind, factor in rule.others:
            variable.update({id_: share for id_ in self._of(kind) if (share := factor * self._psi(id_, rule.psi))})

        for chosen in self._arrangements(variable):
            leading = [id_ for id_ in chosen if self._actions[id_].kind == rule.leading]
            if rule.leading and not leading:
                continue
            for shares in self._components(leading) if rule.leading == "seismic" else [{}]:
                acting = {id_: variable[id_] * shares.get(id_, 1.0) for id_ in chosen}
                yield {id_: round(factor, 9) for id_, factor in {**permanent, **acting}.items()}

    def _psi(self, id_: str, name: str | None) -> float:
        if name is None:
            return 1.0
        given: float | None = getattr(self._actions[id_], name)
        return (_PSI_0 if name == "psi_0" else _PSI_2)[self._actions[id_].kind] if given is None else given

    def _arrangements(self, ids: Iterable[str]) -> Iterator[list[str]]:
        """At most one case from each group. An earthquake comes with all its components."""
        groups: dict[tuple[str, str], list[str]] = {}
        for id_ in ids:
            action = self._actions[id_]
            group = "wind" if action.group is None and action.kind == "wind" else action.group
            groups.setdefault(("case", id_) if group is None else ("group", group), []).append(id_)
        choices: list[list[str | None]] = [
            [*group] if all(self._actions[id_].kind == "seismic" for id_ in group) else [*group, None]
            for group in groups.values()
        ]
        if math.prod(map(len, choices)) > _MOST_ARRANGEMENTS:
            raise ModelError(
                f"the cases can act together in over {_MOST_ARRANGEMENTS} ways: put those that never do in one group"
            )
        return ([id_ for id_ in chosen if id_ is not None] for chosen in itertools.product(*choices))

    def _components(self, ids: list[str]) -> Iterator[dict[str, float]]:
        """Each component leads in turn. A spectrum acts in both senses by itself, and a static case is reversed."""
        senses = [[1.0] if id_ in self._spectra else [1.0, -1.0] for id_ in ids]
        for first, signs in itertools.product(ids, itertools.product(*senses)):
            yield {id_: sign * (1.0 if id_ == first else _OTHER_COMPONENTS) for id_, sign in zip(ids, signs)}
