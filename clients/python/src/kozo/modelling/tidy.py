"""Makes a drawn model a connected one: merges nodes, splits members and drops duplicates."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from ..errors import ModelError
from ..messages import Message, Point, node, positions, unused_name, vector
from .carry import Piece, carry_attachments
from .geometry import between, closest_fractions, fraction_along, member_ends, subtract
from .notes import Notes
from .search import Clusters, PointTree, close_pairs
from .surfaces import Force

_DISTINGUISHING = ("section", "material", "kind", "sense", "startOffset", "endOffset")
# Points that differ by this share of the tolerance were drawn as one. Two in exactly one place were named apart.
_ROUNDING = 1e-6
# As a share of a member's length: the least that a part between its arms may be, and the least arm.
_SHORTEST_PART, _SHORTEST_ARM = 1e-3, 1e-9
_ARMS = ("startOffset", "endOffset")


def tidy(
    model: Message,
    tolerance: float,
    notes: Notes,
    through: Mapping[str, Sequence[str]],
    expendable: Collection[str],
    split_crossings: bool,
    keep_duplicates: bool,
    forces: list[Force] | None = None,
) -> dict[str, list[str]]:
    """Mends `model` in place, and returns the members that each of its members became, from start to end.

    `through` gives nodes that a member must pass through, in order, even if they are off its line. `forces` gets
    the loads of `expendable` nodes that no member reaches.
    """
    drawn = positions(model)
    merged = _merge_nodes(model, drawn, tolerance, notes)
    places = {id_: point for id_, point in drawn.items() if merged[id_] == id_}
    chains = {}
    for member in model["members"]:
        chain = (member["start"], *through.get(member["id"], ()), member["end"])
        chains[member["id"]] = list(dict.fromkeys(merged[id_] for id_ in chain))
    if split_crossings:
        _add_crossings(chains, places, tolerance, notes)
    _pass_through_nodes(chains, places, tolerance)

    kept: dict[frozenset[str], list[Message]] = {}
    pieces = {}
    taken = set(chains)
    for member in model["members"]:
        pieces[member["id"]] = _cut(member, chains[member["id"]], places, kept, taken, notes, keep_duplicates)
    if not kept:
        raise ModelError(f"no line is longer than the tolerance of {tolerance:g}")

    originals = {member["id"]: member for member in model["members"]}
    model["members"] = [part for parts in kept.values() for part in parts]
    used = {id_ for pair in kept for id_ in pair}
    used |= _carry_constraints(model, merged, used, notes)
    model["nodes"] = [node(id_, point) for id_, point in places.items() if id_ in used]
    carry_attachments(model, originals, drawn, merged, pieces, notes, expendable, forces)
    return {id_: own for id_, parts in pieces.items() if (own := [part.member for part in parts if part.own])}


def _carry_constraints(model: Message, merged: Mapping[str, str], used: set[str], notes: Notes) -> set[str]:
    """Keeps those that tie several nodes and reach a member, if only through others. Returns their nodes."""
    constraints = [
        {**each, "nodes": list(dict.fromkeys(merged[id_] for id_ in each["nodes"]))}
        for each in model.pop("constraints", ())
    ]
    bodies: Clusters[str] = Clusters()
    for constraint in constraints:
        for id_ in constraint["nodes"]:
            bodies.join(constraint["nodes"][0], id_)
    reached = {bodies.find(id_) for each in constraints for id_ in each["nodes"] if id_ in used}
    for constraint in constraints:
        if bodies.find(constraint["nodes"][0]) not in reached:
            notes.warn("links left out because no member reaches them", constraint["id"])
        elif len(constraint["nodes"]) > 1:
            model.setdefault("constraints", []).append(constraint)
    return {id_ for each in model.get("constraints", ()) for id_ in each["nodes"]}


def _merge_nodes(model: Message, places: dict[str, Point], tolerance: float, notes: Notes) -> dict[str, str]:
    """The node that each node becomes. The busiest stays put, and none moves further than the tolerance."""
    ids, points = list(places), list(places.values())
    degrees = Counter(member[end] for member in model["members"] for end in ("start", "end"))
    tree = PointTree(points)
    merged: dict[str, str] = {}
    for leader in sorted(ids, key=lambda id_: -degrees[id_]):
        if leader in merged:
            continue
        merged[leader] = leader
        for _, index in tree.near(places[leader], places[leader], tolerance):
            if ids[index] not in merged:
                merged[ids[index]] = leader
                if not 0 < math.dist(places[leader], points[index]) < _ROUNDING * tolerance:
                    notes.changed(f"points merged into a node within {tolerance:.3g}", leader)
    return merged


def _add_crossings(chains: dict[str, list[str]], places: dict[str, Point], tolerance: float, notes: Notes) -> None:
    """Puts a node wherever two members cross."""
    segments = [(places[a], places[b]) for chain in chains.values() for a, b in zip(chain, chain[1:])]
    points = list(places.values())
    existing = len(points)
    for first, second in close_pairs(segments, [tolerance] * len(segments)) if segments else ():
        if set(segments[first]).isdisjoint(segments[second]):
            fractions = closest_fractions(*segments[first], *segments[second])
            if fractions:
                a, b = between(*segments[first], fractions[0]), between(*segments[second], fractions[1])
                if math.dist(a, b) <= tolerance:
                    points.append(between(a, b, 0.5))
    tree = PointTree(points)
    chosen = set(range(existing))
    for index in range(existing, len(points)):
        if not any(other in chosen for _, other in tree.near(points[index], points[index], tolerance)):
            chosen.add(index)
            id_ = unused_name(f"x{len(chosen) - existing}", places)
            places[id_] = points[index]
            notes.changed("nodes added where members cross", id_)


def _pass_through_nodes(chains: dict[str, list[str]], places: dict[str, Point], tolerance: float) -> None:
    """Adds to each chain the nodes that lie on it."""
    ids = list(places)
    tree = PointTree(list(places.values()))
    for id_, chain in chains.items():
        longer = chain[:1]
        for start, end in zip(chain, chain[1:]):
            found = tree.near(places[start], places[end], tolerance)
            if len(found) > 2:
                longer += [ids[index] for along, index in sorted(found) if 0 < along < 1 and ids[index] not in chain]
            longer.append(end)
        chains[id_] = list(dict.fromkeys(longer))


def _cut(
    member: Message,
    chain: list[str],
    places: dict[str, Point],
    kept: dict[frozenset[str], list[Message]],
    taken: set[str],
    notes: Notes,
    keep_duplicates: bool,
) -> list[Piece]:
    """Adds a member for each link of the chain to `kept`, unless its like is there already."""
    id_, links = member["id"], len(chain) - 1
    if links == 0:
        notes.warn("lines dropped because both ends fall on one node", id_)
    elif links > 1:
        notes.changed("members split at nodes along them", id_)
    member, reached, arms = _stations(member, chain, places, notes)
    pieces = []
    for link, (start, end) in enumerate(zip(chain, chain[1:])):
        part = {**member, "start": start, "end": end}
        if links > 1:
            part["id"] = unused_name(f"{id_}/{link + 1}", taken)
            taken.add(part["id"])
            for side in ["start"] * (link > 0) + ["end"] * (link < links - 1):
                part.pop(f"{side}Releases", None)
                part.pop(f"{side}Springs", None)
        part.update({key: arm for key, arm in zip(_ARMS, arms[link : link + 2]) if arm})
        there = kept.setdefault(frozenset((start, end)), [])
        alike = [each for each in there if all(each.get(key) == part.get(key) for key in _DISTINGUISHING)]
        survivor = alike[0] if alike and not keep_duplicates else part
        if survivor is part:
            if there:
                notes.warn("members kept although another lies between the same nodes", part["id"])
            there.append(part)
        else:
            notes.changed("duplicate members dropped", part["id"])
        first, last = reached[link : link + 2]
        pieces.append(Piece(survivor["id"], first, last, survivor is part, survivor["start"] != start))
    return pieces


def _stations(
    member: Message, chain: list[str], places: dict[str, Point], notes: Notes
) -> tuple[Message, list[float], list[Message]]:
    """The member without its arms, each node of its chain as a share of its length, and any arm from each node to it.

    A member with an arm, even one of no length, stays straight and reaches out to the nodes along it.
    """
    points = [places[id_] for id_ in chain]
    if len(chain) > 1 and not member.keys().isdisjoint(_ARMS):
        start, end = member_ends({**member, "start": chain[0], "end": chain[-1]}, places)
        member = {key: value for key, value in member.items() if key not in _ARMS}
        along = [fraction_along(start, end, point) if start != end else 0.0 for point in points]
        shares = [0.0, *along[1:-1], 1.0]
        if start != end and _rises(shares):
            least = _SHORTEST_ARM * math.dist(start, end)
            arms = (subtract(between(start, end, share), point) for share, point in zip(shares, points))
            return member, shares, [vector([part * (abs(part) > least) for part in arm]) for arm in arms]

        # It then runs from node to node, and its loads stay where they were.
        notes.warn("eccentricities left out, because a joint lies within the member's rigid end", member["id"])
        if _rises(along) and along[0] <= 0 and along[-1] >= 1:
            return member, along, []
    reached = [0.0, *itertools.accumulate(map(math.dist, points, points[1:]))]
    return member, [distance / (reached[-1] or 1.0) for distance in reached], []


def _rises(shares: list[float]) -> bool:
    return all(last - first >= _SHORTEST_PART for first, last in zip(shares, shares[1:]))
