"""The statements that add load cases, seismic cases and their combinations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from ..errors import ModelError
from ..messages import Message, by_id, unused_name, vector
from ..modelling.combinations import KINDS, Action, load_combinations
from ..modelling.geometry import GLOBAL_AXES, scale
from ..quantities import NUMBER, Quantity
from .finder import Finder
from .load_case import LoadCase
from .seismic import Spectrum
from .sketch import Sketch, Stage
from .sums import Sum, Term, factors_of
from .values import Direction, about, given, new_id, one_of, whole

Kind = Literal["permanent", "imposed", "snow", "wind", "seismic"]
LoadingCode = Literal["en1990", "asce7-lrfd", "asce7-asd"]

_CASES = "this structure's cases, such as 1.35 * dead + 1.5 * snow"


class Loading:
    """The part of a Structure that loads."""

    _sketch: Sketch

    def load_case(
        self, id: str, kind: Kind | Action | None = None, *, self_weight: bool | float | Sequence[float] = False
    ) -> LoadCase:
        """Starts a load case. `combine` needs its `kind`.

        `self_weight` adds the members' weight, or a multiple of it, or a vector of multiples of gravity.
        """
        sketch, read = self._sketch, self._sketch.read
        with about(f"load case {id!r}"):
            case: Message = {"id": id}
            if isinstance(self_weight, Sequence):
                case["selfWeight"] = vector(read.vector(self_weight, NUMBER, "self_weight"))
            elif self_weight:
                multiple = read.positive(1 if self_weight is True else self_weight, NUMBER, "self_weight")
                case["selfWeight"] = vector(scale(GLOBAL_AXES[read.up], -multiple))
            action = kind if kind is None or isinstance(kind, Action) else Action(one_of(kind, KINDS, "kind"))
        self._add_load("loadCases", case)
        if action:
            sketch.actions[id] = action
        return LoadCase(sketch, id)

    def seismic_case(
        self,
        id: str,
        direction: Direction,
        spectrum: Spectrum,
        *,
        scale: float | None = None,
        rule: Literal["CQC", "SRSS"] = "CQC",
        damping_ratio: Quantity | None = None,
        modes: int | None = None,
        missing_mass: bool = False,
        accidental_eccentricity: Quantity | None = None,
    ) -> Term:
        """Adds ground shaking along a direction. It combines as a load case does, and acts in both senses."""
        read = self._sketch.read
        with about(f"seismic case {id!r}"):
            if not isinstance(spectrum, Spectrum):
                raise ModelError(f"{spectrum!r} is not a kozo.Spectrum")
            ratios = {"damping_ratio": damping_ratio, "accidental_eccentricity": accidental_eccentricity}
            case = given(
                id=id,
                direction=vector(read.direction(direction, "direction")),
                **spectrum.fields(read),
                **read.fields(NUMBER, scale=scale, **ratios),
                rule=one_of(rule, ("CQC", "SRSS"), "rule"),
                modes=whole(modes, "modes"),
                missing_mass=bool(missing_mass),
            )
        self._add_load("seismicCases", case)
        self._sketch.actions[id] = Action("seismic")
        return Term(self._sketch, id)

    def mass_source(self, loads: Sum) -> None:
        """Counts the downward forces of some cases as mass: `dead + 0.3 * imposed`. Members' mass counts already."""
        self._sketch.model["massSource"] = factors_of(loads, self._sketch, _CASES)

    def combination(
        self, loads: Sum, *, id: str | None = None, service: bool = False, notional: Sequence[float] | None = None
    ) -> str:
        """Adds a combination for strength, or for `service`, and returns its id, which by default spells it out.

        `notional` is the horizontal force that each unit of vertical load brings, such as (1 / 200, 0, 0).
        """
        sketch = self._sketch
        factors = factors_of(loads, sketch, _CASES)
        spelt = ("SLS " if service else "ULS ") + " + ".join(f"{factor:g} {case}" for case, factor in factors.items())
        id_ = unused_name(spelt, sketch.taken["loads"]) if id is None else id
        sway = None if notional is None else vector(sketch.read.vector(notional, NUMBER, "notional"))
        self._add_load("combinations", given(id=id_, factors=factors, notional=sway))
        if service:
            sketch.later(
                Stage.JOINED, f"combination {id_!r}", lambda finder: finder.conversion.loading.service.append(id_)
            )
        return id_

    def combine(self, code: LoadingCode) -> None:
        """Adds a code's combinations of all the cases, for strength and for service, by each case's kind."""
        name, actions = one_of(code, ("en1990", "asce7-lrfd", "asce7-asd"), "code"), self._sketch.actions

        def add(finder: Finder) -> None:
            conversion, own = finder.conversion, by_id(finder.model, "combinations")
            found = load_combinations(finder.model, actions, name)
            finder.model["combinations"] = [*own.values(), *(each for each in found.all() if each["id"] not in own)]
            conversion.loading.service += [each["id"] for each in found.service if each["id"] not in own]

        self._sketch.later(Stage.COMBINATIONS, f"the combinations of {name}", add)

    def _add_load(self, field: str, load: Message) -> None:
        taken = self._sketch.taken.setdefault("loads", set())
        taken.add(new_id(load["id"], taken, "load"))
        self._sketch.model.setdefault(field, []).append(load)
