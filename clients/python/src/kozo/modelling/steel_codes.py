"""What sizing to a design code needs: the code's message, the members that it covers, and its combinations."""

from __future__ import annotations

from ..errors import ModelError
from ..messages import ROTATIONS, Message, by_id, camel_case, unused_name
from ..units import Units
from .cases import SELF_WEIGHT
from .combinations import Action, Actions, Combinations, load_combinations
from .notes import Notes
from .sections import shape_of

#: By name, the SteelCode message.
CODES: dict[str, Message] = {
    "en1993": {"en1993": {}},
    "aisc360-lrfd": {"aisc360": {}},
    "aisc360-asd": {"aisc360": {"asd": True}},
}
_RELEASES = ("startReleases", "endReleases")


def steel_code(code: str | Message) -> Message:
    """The SteelCode message of a name, or that message itself."""
    if not isinstance(code, str):
        return dict(camel_case(code))
    name = "aisc360-lrfd" if code.lower() == "aisc360" else code.lower()
    if name not in CODES:
        raise ModelError(f"there is no code {code!r}: use {', '.join(CODES)}")
    return dict(camel_case(CODES[name]))


def is_allowable_strength(code: Message) -> bool:
    """Whether it takes loads that are not factored."""
    return bool(code.get("aisc360", {}).get("asd"))


def has_shape(section: Message) -> bool:
    """Whether a code can classify it."""
    return "properties" not in section and "rectangle" not in section


def pin_angles(model: Message, notes: Notes) -> None:
    """Makes bars of the hinged angles and tees that only their weight bends, as a code checks those in axial force.

    The model's list of members is replaced, and never changed.
    """
    units, sections = Units.of(model), by_id(model, "sections")
    loads = (
        load for case in model.get("loadCases", ()) for kind in ("distributed", "point") for load in case.get(kind, ())
    )
    bent = {load["member"] for load in loads}
    bent.update(id_ for each in (*model.get("panels", ()), *model.get("spans", ())) for id_ in each.get("members", ()))
    if any(not panel.get("members") for panel in model.get("panels", ())):
        return

    members = []
    for member in model["members"]:
        hinged = all({"RY", "RZ"} <= {*member.get(end, ())} <= {*ROTATIONS} for end in _RELEASES)
        is_plain = hinged and member["id"] not in bent and not (member.get("startSprings") or member.get("endSprings"))
        if is_plain and member.get("kind") == "BEAM" and _is_open(sections[member["section"]], units):
            member = {**{key: value for key, value in member.items() if key not in _RELEASES}, "kind": "BAR"}
            notes.assumed(
                "hinged angles and tees are checked as bars, without the bending of their own weight", member["id"]
            )
        members.append(member)
    model["members"] = members


def _is_open(section: Message, units: Units) -> bool:
    try:
        return shape_of(section, units)[0] in ("angle", "tee")
    except ModelError:
        return False  # The server says what is wrong with it.


def combine(model: Message, actions: Actions, code: Message, notes: Notes) -> Combinations:
    """Gives a model the combinations that go with a steel code. Its lists are replaced, and never changed."""
    marked = {id_: Action(each) if isinstance(each, str) else each for id_, each in actions.items()}
    _make_weight_permanent(model, marked, notes)
    loading = "en1990" if "en1993" in code else "asce7-asd" if is_allowable_strength(code) else "asce7-lrfd"
    found = load_combinations(model, marked, loading)
    if unused := [id_ for id_ in by_id(model, "combinations") if id_ not in {each["id"] for each in found.all()}]:
        notes.assumed("combinations that are not sized for, since the code's stand in their place", *unused)
    model["combinations"] = found.added_to(model)["combinations"]
    return found


def _make_weight_permanent(model: Message, actions: dict[str, Action], notes: Notes) -> None:
    """A conversion gives self-weight to each case that acts alone. In a combination it must count once."""
    up, cases = "y" if model.get("plane") == "XY" else "z", by_id(model, "loadCases")
    weights = {id_: case.get("selfWeight", {}).get(up, 0) for id_, case in cases.items()}
    weighing = [id_ for id_, weight in weights.items() if weight < 0]
    if SELF_WEIGHT in weighing:
        actions.setdefault(SELF_WEIGHT, Action("permanent"))
    permanent = [id_ for id_ in weighing if id_ in actions and actions[id_].kind == "permanent"]
    if not weighing or weighing == permanent[:1]:
        return

    holder = permanent[0] if permanent else unused_name(SELF_WEIGHT, {*cases, *by_id(model, "combinations")})
    for id_ in weighing:
        cases[id_] = {**cases[id_], "selfWeight": {**cases[id_]["selfWeight"], up: 0.0}}
    kept = cases.get(holder, {"id": holder})
    cases[holder] = {**kept, "selfWeight": {**kept.get("selfWeight", {}), up: min(weights.values())}}
    actions.setdefault(holder, Action("permanent"))
    model["loadCases"] = list(cases.values())
    notes.assumed("self-weight acts once, in a permanent case", holder)
