"""A design problem: what may change, what must hold, and what is minimised."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, Union

from ..errors import ModelError
from ..messages import Message, camel_case
from ..modelling.conversion import Conversion
from ..modelling.scope import as_conversion, check_losses
from ..quantities import LENGTH, NUMBER, PER_AREA, Quantity
from ..transport.base import Cancellation
from ..transport.client import Client
from .analyses import Analyses
from .finder import TOLERANCE, Finder, Loads, load_names
from .limits import Limits
from .optimum import Optimum, copied, optimize
from .seismic import Hazard, hazard_message
from .structure import Structure
from .values import Reader, about, given, one_of, whole
from .variables import Variables

#: A Structure, an Optimum, a converted file, or a Model message.
Source = Union[Analyses, Conversion, Message]


def finder_of(source: Source) -> Finder:
    """Of a new copy of the source's model."""
    if isinstance(source, Analyses):
        return source._finder()
    conversion = copied(as_conversion(source))
    return Finder(conversion, Reader.of(conversion.model).number(TOLERANCE, LENGTH, "tolerance"))


def reader_of(source: Source) -> Reader:
    """A structure may still be unfinished, so its model is not built."""
    return source._sketch.read if isinstance(source, Structure) else finder_of(source).read


class Study:
    """The best design of a structure: say what may `vary` and what to `limit`, then `run` it."""

    def __init__(
        self,
        structure: Source,
        minimize: Literal["mass", "volume", "cost", "compliance"] = "mass",
        *,
        under: Loads | None = None,
        starts: int | None = None,
        max_iterations: int | None = None,
        allow_lost_loads: bool = False,
    ) -> None:
        """`under` names the loads of a compliance. A converted file that lost loads needs `allow_lost_loads`."""
        self._source, self._read, self._allow_lost_loads = structure, reader_of(structure), allow_lost_loads
        self._objective: Message = {"kind": one_of(minimize, ("MASS", "VOLUME", "COST", "COMPLIANCE"), "minimize")}
        if under is not None and self._objective["kind"] != "COMPLIANCE":
            raise ModelError("a study's `under` is for a compliance: give each limit its own loads")
        self._under = load_names(under)
        self._risk: Callable[[Finder], Message] | None = None
        self._search = given(starts=whole(starts, "starts"), max_iterations=whole(max_iterations, "max_iterations"))
        #: What may change.
        self.vary = Variables(self._read)
        #: What must hold.
        self.limit = Limits(self._read, self.vary)

    def count_land(self, unit_cost: Quantity, margin: Quantity = 0) -> None:
        """Adds to a cost the rectangle round the supports, grown by a margin, at a price per area."""
        read = self._read
        self._objective["land"] = {**read.fields(PER_AREA, unit_cost=unit_cost), **read.fields(LENGTH, margin=margin)}

    def count_risk(self, hazard: Hazard, loss_ratio: float, max_damage_ratio: float | None = None) -> None:
        """Multiplies the objective by 1 + loss_ratio * the expected damage ratio."""
        ratios = self._read.fields(NUMBER, loss_ratio=loss_ratio, max_damage_ratio=max_damage_ratio)
        self._risk = lambda finder: {"hazard": hazard_message(hazard, finder), **ratios}

    def request(self) -> Message:
        """The DesignRequest, for a job or for `kozo call`."""
        return self._plan()[0]

    def run(
        self,
        client: Client | None = None,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        on_progress: Callable[[Message], object] | None = None,
    ) -> Optimum:
        """Optimises. A design that cannot meet the limits is no error: see its `outcome`."""
        return optimize("Design", *self._plan(), client, timeout, cancel, on_progress)

    def _plan(self) -> tuple[Message, Finder]:
        finder = finder_of(self._source)
        check_losses(finder.conversion, self._allow_lost_loads, finder.notes)
        variables = self.vary.messages(finder)
        limits = self.limit.messages(finder, variables)

        objective = dict(self._objective)
        with about("the objective"):
            if objective["kind"] == "COMPLIANCE":
                objective["loads"] = finder.static_loads(self._under, "the compliance")
            if self._risk:
                objective["risk"] = self._risk(finder)
        request = {"model": finder.model, "variables": variables, "objective": objective, "limits": limits}
        return camel_case({**request, **self._search}), finder
