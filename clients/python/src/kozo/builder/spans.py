"""Physical members, as a design code and a deflection limit see them, and how they are braced."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..errors import ModelError
from ..messages import Message
from ..modelling.geometry import fraction_along, subtract, unit
from ..quantities import LENGTH, NUMBER, Quantity
from .finder import Finder
from .values import Reader, given, listed

# The cosine of the most that a column leans.
_UPRIGHT = math.cos(math.radians(30))


@dataclass(frozen=True)
class Bracing:
    """How a span is held against buckling, for a design code. It adds no stiffness."""

    #: Where it is held sideways and against twist: fractions or lengths from its start, or "joints" for wherever
    #: another member meets it. None: at its ends only.
    restraints: Sequence[Quantity] | Literal["joints"] | None = None
    #: A slab or deck holds its top flange all along.
    top_flange_held: bool = False
    #: Loads act on the top face, and not at the shear centre.
    top_loaded: bool = False
    #: None: the span's length about y, and each length between restraints about z.
    buckling_length_y: Quantity | None = None
    buckling_length_z: Quantity | None = None
    #: C1 or Cb. None: from the moment diagram.
    moment_factor: float | None = None


def checked(bracing: Bracing, read: Reader) -> Bracing:
    """A copy, with its lengths in the model's units."""
    if not isinstance(bracing, Bracing):
        raise ModelError(f"{bracing!r} is not a kozo.Bracing")
    places = bracing.restraints
    if places is not None and not (isinstance(places, str) and places == "joints"):
        places = listed(places)
    return Bracing(
        places,
        bool(bracing.top_flange_held),
        bool(bracing.top_loaded),
        read.optional(bracing.buckling_length_y, LENGTH, "buckling_length_y"),
        read.optional(bracing.buckling_length_z, LENGTH, "buckling_length_z"),
        read.optional(bracing.moment_factor, NUMBER, "moment_factor"),
    )


def add_span(finder: Finder, names: list[str], bracing: Bracing, id_: str) -> None:
    """It takes the place of the spans that its beams had for being split."""
    members = [finder.members[each] for each in finder.member_ids(names)]
    axis = finder.ends(members[0])
    members.sort(key=lambda member: sum(fraction_along(*axis, end) for end in finder.ends(member)))
    ids = [member["id"] for member in members]
    for other in filter(None, map(finder.spans.get, ids)):
        if other.keys() != {"id", "members"} or not set(other["members"]) <= set(ids):
            raise ModelError(f"its members are in the span {other['id']!r}, which has its own bracing or runs further")

    # Restraints are fractions of the whole, in the direction of the first member that was named.
    nodes = {member[end] for member in members for end in ("start", "end")}
    along = sorted(nodes, key=lambda node: fraction_along(*axis, finder.places[node]))
    first, last = finder.places[along[0]], finder.places[along[-1]]
    if bracing.restraints == "joints":
        # A node that only a load or a panel's corner put on a beam holds nothing.
        joints = [node for node in along[1:-1] if _others_at(finder, node, ids)]
        shares = [fraction_along(first, last, finder.places[node]) for node in joints]
    else:
        shares = [finder.read.along(each, math.dist(first, last), "restraint") for each in bracing.restraints or ()]

    span = given(
        id=id_,
        members=ids,
        restraints=sorted(shares) or None,
        top_flange_held=bracing.top_flange_held,
        load_level="TOP" if bracing.top_loaded else None,
        buckling_length_y=bracing.buckling_length_y,
        buckling_length_z=bracing.buckling_length_z,
        moment_factor=bracing.moment_factor,
    )
    finder.spans.update(dict.fromkeys(ids, span))


def propped_spans(finder: Finder, members: Sequence[str]) -> list[str]:
    """The spans of these members that pass over a support or a column, and so are longer than they seem to sag."""
    supported = {support["node"] for support in finder.model.get("supports", ())}
    found = []
    for span in {finder.spans[id_]["id"]: finder.spans[id_] for id_ in members if id_ in finder.spans}.values():
        own = [finder.members[id_] for id_ in span["members"]]
        inner = [{a["start"], a["end"]}.intersection((b["start"], b["end"])) for a, b in zip(own, own[1:])]
        for node in set().union(*inner):
            if node in supported or any(
                _props(finder, node, each) for each in _others_at(finder, node, span["members"])
            ):
                found.append(span["id"])
                break
    return found


def _others_at(finder: Finder, node: str, own: Sequence[str]) -> list[Message]:
    near = finder.member_tree.overlapping((finder.places[node], finder.places[node]))
    return [member for member in near if member["id"] not in own and node in (member["start"], member["end"])]


def _props(finder: Finder, node: str, member: Message) -> bool:
    """Whether a member is a column under this node of its own."""
    foot = finder.places[member["start" if member["end"] == node else "end"]]
    return member.get("kind") == "BEAM" and unit(subtract(finder.places[node], foot))[finder.read.up] > _UPRIGHT
