"""Warns of what looks unfinished in a converted model."""

from __future__ import annotations

from collections import Counter

from ..messages import Message, positions
from .notes import Notes
from .search import Clusters, PointTree

# A loose end within this many tolerances of another node was probably meant to meet it.
_NEAR_MISS = 30


def note_doubts(model: Message, tolerance: float, notes: Notes) -> None:
    """Separate pieces, near misses, and a lack of supports or loads."""
    clusters: Clusters[str] = Clusters()
    degrees: Counter[str] = Counter()
    for member in model["members"]:
        clusters.join(member["start"], member["end"])
        degrees.update((member["start"], member["end"]))
    for body in (each["nodes"] for each in model.get("constraints", ()) if each["kind"] == "RIGID_BODY"):
        degrees.update(2 * body)
        for id_ in body:
            clusters.join(body[0], id_)
    sizes = Counter(clusters.find(member["start"]) for member in model["members"])
    if len(sizes) > 1:
        main = sizes.most_common(1)[0][0]
        apart = [member["id"] for member in model["members"] if clusters.find(member["start"]) != main]
        notes.warn(f"the structure is in {len(sizes)} separate pieces; members outside the largest", *apart)
    if loose := [id_ for id_, degree in degrees.items() if degree == 1]:
        places, reach = positions(model), _NEAR_MISS * tolerance
        tree = PointTree([places[id_] for id_ in loose])
        # A short overhang is near the members at its own root by design.
        ends = [(member["start"], member["end"]) for member in model["members"]]
        roots = {tip: root for pair in ends for tip, root in (pair, pair[::-1]) if degrees[tip] == 1}
        missed = {
            loose[index]: None
            for pair in ends
            for _, index in tree.near(places[pair[0]], places[pair[1]], reach)
            if roots[loose[index]] not in pair
        }
        if missed:
            notes.warn(f"loose ends within {reach:.3g} of a member, which a larger tolerance would join", *missed)
    if not model.get("supports"):
        notes.warn("the model has no supports")
    if not model.get("loadCases"):
        notes.warn("the model has no loads")
