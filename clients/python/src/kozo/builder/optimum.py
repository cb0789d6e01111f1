"""What an optimiser returned, which can be analysed or optimised again."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..messages import Message, by_id, camel_case
from ..modelling.conversion import Conversion, Loading
from ..modelling.scope import as_conversion
from ..results.result import Result, client_or_default
from ..transport.base import Cancellation
from ..transport.client import Client
from .analyses import Analyses
from .finder import Finder


class Optimum(Result, Analyses):
    """The result of a Study or a Layout. Its analyses are those of the structure that was found."""

    def __init__(
        self,
        rpc: str,
        request: Message,
        answer: Message,
        source: Finder,
        client: Client | None,
        steps: Sequence[Message],
    ) -> None:
        """`source` is that of the request's model."""
        found = _carried_over(source.conversion, answer["model"], same_members=rpc == "Design")
        super().__init__(rpc, request, answer, client=client, conversion=found, progress=steps)
        self._found, self._tolerance = found, source.tolerance

    @property
    def outcome(self) -> str:
        """One of "CONVERGED", "FEASIBLE" and "INFEASIBLE"."""
        return str(self.answer["outcome"])

    @property
    def feasible(self) -> bool:
        """Whether it meets every limit."""
        return self.outcome in ("CONVERGED", "FEASIBLE")

    @property
    def mass(self) -> float:
        """Of the members, in the model's unit."""
        return float(self.answer["totals"].get("mass", 0.0))

    @property
    def utilization(self) -> float:
        """Of the worst limit: 1 is fully used."""
        return float(self.answer.get("maxUtilization", 0.0))

    @property
    def values(self) -> dict[str, float | str]:
        """By each variable's id, its number, or the section or material that was chosen."""
        return {each["id"]: each.get("choice", each.get("number")) for each in self.answer.get("variables", ())}

    def _finder(self) -> Finder:
        return Finder(copied(self._found), self._tolerance)

    def _default_client(self) -> Client | None:
        return self._client


def optimize(
    rpc: str,
    request: Message,
    source: Finder,
    client: Client | None,
    timeout: float | None,
    cancel: Cancellation | None,
    on_progress: Callable[[Message], object] | None,
) -> Optimum:
    """Calls an optimiser, and keeps its progress for the report's chart."""
    steps: list[Message] = []

    def keep(step: Message) -> None:
        steps.append(step)
        if on_progress:
            on_progress(step)

    with client_or_default(client) as connected:
        answer = connected.call(rpc, request, timeout=timeout, cancel=cancel, on_progress=keep)
    return Optimum(rpc, request, answer, source, client, steps)


def copied(conversion: Conversion) -> Conversion:
    """One whose model and notes may be added to."""
    return replace(conversion, model=camel_case(conversion.model), notes=copy.deepcopy(conversion.notes))


def _carried_over(source: Conversion, model: Message, same_members: bool) -> Conversion:
    """The source's groups and kinds of load, as far as a returned model still has their members and combinations."""
    if same_members:
        return replace(source, model=model)
    members, combinations = by_id(model, "members"), by_id(model, "combinations")
    groups = {name: [id_ for id_ in ids if id_ in members] for name, ids in source.groups.items()}
    return replace(
        as_conversion(model),
        notes=source.notes,
        groups={name: ids for name, ids in groups.items() if ids},
        loading=Loading(service=[id_ for id_ in source.loading.service if id_ in combinations]),
    )
