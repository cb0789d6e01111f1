"""The physical members of a model, their lengths between restraints, and their buckling lengths."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from chain import Chain
from mesh import STATIONS
from parts import Array, Message
from scope import require
from steel_sections import Steel, steel

#: In radians: the greatest kink between beams that are in line.
IN_LINE = 0.02


@dataclass(frozen=True, eq=False)
class Length:
    """The part of a span between two restraints."""

    #: Among those of its span.
    stations: slice
    #: Where they lie, as fractions of it.
    fractions: Array
    #: Lb, then the buckling lengths about z and in torsion.
    lb: float
    lcr_z: float
    lcr_t: float
    #: Whether it ends at a cantilever's tip.
    free: bool


@dataclass(frozen=True, eq=False)
class Span:
    id: str
    members: list[str]
    #: The places of its members in the model.
    rows: list[int]
    steel: Steel
    beam: bool
    tension_only: bool

    length: float
    #: Of its stations. A joint has one on each side.
    fractions: Array
    lcr_y: float
    lengths: list[Length]

    top_flange_held: bool
    top_loaded: bool
    moment_factor: float | None


class Layout:
    def __init__(self, model: Message, chains: dict[str, Chain]) -> None:
        self.model, self.chains = model, chains
        self.rows = {name: k for k, name in enumerate(chains)}
        self.steel = cache(partial(steel, model))

        self.held = {support["node"] for support in model["supports"]}
        self.held |= {node for constraint in model.get("constraints", []) for node in constraint["nodes"]}
        self.meeting = defaultdict[str, list[str]](list)
        for name, chain in chains.items():
            for node in chain.nodes:
                self.meeting[node].append(name)

    def spans(self) -> list[Span]:
        """Those that the model lists, and those that its other members form."""
        sources = [*self.model.get("spans", [])]
        taken = {name for source in sources for name in source["members"]}
        for name in self.chains:
            if name not in taken:
                members = self._run(name, 0, taken)[::-1] + [name] + self._run(name, 1, taken)
                sources.append({"id": name, "members": members})
                taken.update(members)
        return [self._span(source) for source in sources]

    def _run(self, name: str, end: int, taken: set[str]) -> list[str]:
        """The beams that continue one beyond its start (0) or its end (1)."""
        node = self.chains[name].nodes[end]
        if node in self.held or len(self.meeting[node]) != 2:
            return []

        (other,) = set(self.meeting[node]) - {name}
        pair = self.chains[name], self.chains[other]
        hinged = any(chain.source.get(("start_releases", "end_releases")[chain.nodes.index(node)]) for chain in pair)
        kinked = abs(pair[0].axes[0] @ pair[1].axes[0]) < np.cos(IN_LINE)
        if other in taken or hinged or kinked or not all(chain.beam for chain in pair):
            return []
        require(pair[1].nodes[1 - end] == node, "a span whose members point both ways")
        return [other, *self._run(other, end, taken)]

    def _span(self, source: Message) -> Span:
        chains = [self.chains[name] for name in source["members"]]
        first, last = chains[0], chains[-1]
        for before, chain in zip(chains, chains[1:]):
            require(chain.beam and before.beam, "a bar in a span of several members")
            require(before.nodes[1] == chain.nodes[0], "a span whose members point both ways")
            require(np.allclose(chain.axes, first.axes, atol=IN_LINE), "a span whose members' axes differ")
            require(all(chain.source[k] == first.source[k] for k in ("section", "material")), "a stepped span")

        # Stations.
        joints = np.cumsum([0, *(chain.length for chain in chains)])
        length = float(joints[-1])
        fractions = np.concatenate([at + chain.length * STATIONS for at, chain in zip(joints, chains)]) / length

        # Lengths between restraints.
        free = [node not in self.held and len(self.meeting[node]) == 1 for node in (first.nodes[0], last.nodes[1])]
        cuts = sorted({0, *source.get("restraints", []), 1})
        lengths = []
        for start, end in zip(cuts, cuts[1:]):
            at_tip = (free[0] and start == 0) or (free[1] and end == 1)
            lengths.append(_length(source, length, fractions, (start, end), at_tip))

        return Span(
            id=source["id"],
            members=source["members"],
            rows=[self.rows[name] for name in source["members"]],
            steel=self.steel(first.source["section"], first.source["material"]),
            beam=first.beam,
            tension_only=first.sense > 0,
            length=length,
            fractions=fractions,
            lcr_y=source.get("buckling_length_y", 2 * length if any(free) else length),
            lengths=lengths,
            top_flange_held=source.get("top_flange_held", False),
            top_loaded=source.get("load_level") == "TOP",
            moment_factor=source.get("moment_factor"),
        )


def _length(source: Message, span_length: float, fractions: Array, ends: tuple[float, float], free: bool) -> Length:
    at_start, at_end = (np.flatnonzero(np.abs(fractions - end) < 1e-6) for end in ends)
    require(len(at_start) and len(at_end), "a restraint between two stations")
    stations = slice(at_start[-1], at_end[0] + 1)

    share = ends[1] - ends[0]
    lb = share * span_length
    default = 2 * lb if free else lb
    within = (fractions[stations] - ends[0]) / share
    return Length(stations, within, lb, source.get("buckling_length_z", default), default, free)
