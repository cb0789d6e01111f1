"""The shape variables of a study's movable joints."""

from __future__ import annotations

import itertools

from ..errors import ModelError
from ..messages import Message, Point, unused_name
from ..modelling.geometry import as_point
from ..modelling.notes import Notes
from ..modelling.search import PointTree, box_around
from .study_model import StudyModel

# The axis along which the joints of a plane model cannot move.
_ACROSS = {"XY": 2, "XZ": 1}
# A joint within this share of its reach from the end of it has been stopped there.
_AT_BOUND = 1e-3


def add_shape_variables(built: StudyModel, request: Message, notes: Notes) -> None:
    """One for each axis of each movable joint, which its mirror images follow."""
    taken = {variable["id"] for variable in request["variables"]}
    variables: list[Message] = []
    for images in _mirror_sets(built):
        first = images[0][0]
        for axis, name in enumerate("xyz"):
            senses = {id_: flips[axis] for id_, flips in images}
            # A joint that is its own image stays on the plane of symmetry.
            is_held = any(senses[id_] != flips[axis] for id_, flips in images)
            reach = min(built.reaches[id_][axis] for id_ in senses)
            if reach and not is_held and axis != _ACROSS.get(built.model.get("plane", "")):
                moves = [{"node": id_, "direction": {name: sense}} for id_, sense in senses.items()]
                shape = {"moves": moves, "lower": -reach, "upper": reach}
                variables.append({"id": unused_name(f"{first}.{name}", taken), "shape": shape})
    if not variables:
        raise ModelError(
            "no joint can move: mark some as movable, along an axis that the plane and symmetry leave free"
        )
    request["variables"] += variables

    # A span must stay straight.
    model, moving = request["model"], {move["node"] for each in variables for move in each["shape"]["moves"]}
    bending = {member["id"] for member in model["members"] if not moving.isdisjoint((member["start"], member["end"]))}
    if kinked := [span["id"] for span in model.get("spans", ()) if not bending.isdisjoint(span["members"])]:
        model["spans"] = [span for span in model["spans"] if span["id"] not in kinked]
        notes.warn("lines that may kink, so that their parts count as separate spans, held at each joint", *kinked)


def _mirror_sets(built: StudyModel) -> list[list[tuple[str, Point]]]:
    """Each movable joint with its images, and for each the sign that the mirroring gives to each axis."""
    mirror, ids = built.study.settings.mirror, list(built.reaches)
    if not ids:
        return []
    middle = [(low + high) / 2 for low, high in zip(*box_around(built.drawn.values()))]
    joints = PointTree([built.drawn[id_] for id_ in ids])
    mirrorings = [
        as_point(each) for each in itertools.product(*((1, -1) if axis in mirror else (1,) for axis in "xyz"))
    ]
    sets = []
    done: set[str] = set()
    for id_ in ids:
        if id_ in done:
            continue
        images = []
        for flips in mirrorings:
            at = as_point(mid + flip * (part - mid) for part, mid, flip in zip(built.drawn[id_], middle, flips))
            if not (found := joints.near(at, at, built.tolerance)):
                raise ModelError("symmetry needs a movable joint at ({:g}, {:g}, {:g}) too".format(*at))
            images.append((ids[found[0][1]], flips))
        done.update(image for image, _ in images)
        sets.append(images)
    return sets


def note_bounds(request: Message, result: Message, notes: Notes) -> None:
    """Says which joints went as far as they may."""
    values = {each["id"]: each.get("number", 0.0) for each in result["variables"]}
    for variable in request["variables"]:
        if "shape" in variable and abs(values[variable["id"]]) >= (1 - _AT_BOUND) * variable["shape"]["upper"]:
            notes.assumed("joints at the end of their reach, where a longer one may save more", variable["id"])
