"""A slender moment frame to size, whose second-order effects are too large to be taken as fixed factors."""

from collections import defaultdict
from itertools import product

from parts import Message

BAY, STOREY = 6.0, 3.5


def slender_tower(across: int, along: int, storeys: int) -> Message:
    """A Design request to EN 1993, with no limit on sway, so that stability sizes the columns."""
    places = list(product(range(across + 1), range(along + 1), range(storeys + 1)))
    name = {place: "n{}-{}-{}".format(*place) for place in places}
    members: list[Message] = []
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)

    # Members, in groups by their direction and by pairs of storeys.
    for i, j, k in (place for place in places if place[2]):
        links = (((i, j, k - 1), "column", "HEB"), ((i - 1, j, k), "x", "IPE"), ((i, j - 1, k), "y", "IPE"))
        for start, kind, family in (link for link in links if link[0] in name):
            member = f"{kind}{i}-{j}-{k}"
            ends = {"start": name[start], "end": name[i, j, k]}
            members.append({"id": member, **ends, "section": family, "material": "steel", "kind": "BEAM"})
            groups[f"{kind}-{(k - 1) // 2}", family].append(member)
    beams = [member["id"] for member in members if member["section"] == "IPE"]

    # Loads.
    def floors(intensity: float) -> list[Message]:
        return [{"member": beam, "intensity": {"z": -intensity}} for beam in beams]

    def wind(axis: int) -> list[Message]:
        return [{"node": name[at], "force": {"xy"[axis]: 4.0}} for at in places if at[2] and not at[axis]]

    combinations = [
        {"id": "gravity", "factors": {"dead": 1.35, "live": 1.5}},
        *({"id": f"gust-{axis}", "factors": {"dead": 1.35, "live": 1.05, f"wind-{axis}": 1.5}} for axis in "xy"),
    ]
    model = {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "steel", "grade": "S355"}],
        "sections": [{"id": "HEB", "profile": "HEB 400"}, {"id": "IPE", "profile": "IPE 450"}],
        "nodes": [{"id": name[i, j, k], "x": BAY * i, "y": BAY * j, "z": STOREY * k} for i, j, k in places],
        "members": members,
        "supports": [{"node": name[at], "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]} for at in places if not at[2]],
        "spans": [{"id": beam, "members": [beam], "top_flange_held": True} for beam in beams],
        "load_cases": [
            {"id": "dead", "self_weight": {"z": -1.0}, "distributed": floors(12.0)},
            {"id": "live", "distributed": floors(7.0)},
            *({"id": f"wind-{'xy'[axis]}", "nodal": wind(axis)} for axis in (0, 1)),
        ],
        "combinations": combinations,
    }
    steel = {"loads": [combination["id"] for combination in combinations], "code": {"en1993": {}}}
    return {
        "model": model,
        "variables": [
            {"id": id, "section": {"members": own, "families": [family]}} for (id, family), own in groups.items()
        ],
        "limits": [{"id": "steel", "steel": steel}],
    }
