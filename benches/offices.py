"""Sizing requests for a rigid-jointed office frame of any size, in kN, m and t."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from measure import cases
from models import FIXED
from server import Message

BAYS = 7.5, 6.0
STOREY = 3.5
#: On an inner beam, per metre. An edge beam takes half.
DEAD, LIVE = 13.5, 9.0
#: Per square metre of the facade, at the ground and its rise with each storey.
WIND = 0.4, 0.01


def office_790() -> Message:
    """The reference case: 790 beams in 40 groups, under 31 combinations."""
    return dict(cases("trust/office-790")["office-790"]["request"])


def office(across: int, along: int, storeys: int) -> Message:
    """A frame like that one, with its combinations and limits, of so many bays along X and Y and so many storeys."""
    reference = office_790()
    places = list(product(range(across + 1), range(along + 1), range(storeys + 1)))
    name = {place: "n{}-{}-{}".format(*place) for place in places}
    members: list[Message] = []
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    loads: dict[str, list[Message]] = defaultdict(list)

    # Members, in groups by their place in plan and by pairs of storeys.
    for i, j, k in (place for place in places if place[2]):
        on_edge = i in (0, across), j in (0, along)
        links = (
            ((i, j, k - 1), "column", f"column-{on_edge[0]:d}{on_edge[1]:d}", 0.0),
            ((i - 1, j, k), "beam", f"x-{on_edge[1]:d}", 1 - on_edge[1] / 2),
            ((i, j - 1, k), "beam", f"y-{on_edge[0]:d}", 1 - on_edge[0] / 2),
        )
        for start, section, group, share in (link for link in links if link[0] in name):
            member = f"m{len(members) + 1}"
            ends = {"start": name[start], "end": name[i, j, k]}
            members.append({"id": member, **ends, "section": section, "material": "steel", "kind": "BEAM"})
            groups[f"{group}-{(k - 1) // 2}", "IPE" if share else "HEB"].append(member)
            for case, load in (("dead", DEAD), (f"live-{'ab'[(i + j) % 2]}", LIVE)) if share else ():
                loads[case].append({"member": member, "intensity": {"z": -load * share}})

    def wind(axis: int) -> list[Message]:
        windward = [place for place in places if place[2] and not place[axis]]
        area = BAYS[1 - axis] * STOREY
        return [{"node": name[at], "force": {"xy"[axis]: area * (WIND[0] + WIND[1] * at[2])}} for at in windward]

    model = reference["model"] | {
        "name": f"{across} x {along} x {storeys} office",
        "nodes": [{"id": name[i, j, k], "x": BAYS[0] * i, "y": BAYS[1] * j, "z": STOREY * k} for i, j, k in places],
        "members": members,
        "supports": [{"node": name[place], "fixed": FIXED} for place in places if not place[2]],
        "masses": [{"node": name[place], "mass": 6.0} for place in places if place[2]],
        "load_cases": [
            {"id": "dead", "self_weight": {"z": -1.0}, "distributed": loads["dead"]},
            *({"id": case, "distributed": loads[case]} for case in ("live-a", "live-b")),
            *({"id": f"wind-{'xy'[axis]}", "nodal": wind(axis)} for axis in (0, 1)),
        ],
    }
    stress, sway = reference["limits"]
    return {
        "model": model,
        "variables": [
            {"id": id, "section": {"members": own, "families": [kind]}} for (id, kind), own in groups.items()
        ],
        "limits": [stress, sway | {"displacement": sway["displacement"] | {"max": storeys * STOREY / 500}}],
    }


def with_earthquake(request: Message) -> Message:
    """EN 1998's spectrum along each axis, with as many modes as the members need, in two more combinations."""
    spectrum = {"ground_acceleration": 2.5, "ground_type": "C", "behaviour_factor": 3.0}
    shakings = [{"id": f"quake-{axis}", "direction": {axis: 1}, "en1998": spectrum} for axis in "xy"]
    gravity = {"dead": 1.0, "live-a": 0.3, "live-b": 0.3}
    shaken = [
        {"id": f"shaken-{main}", "factors": gravity | {f"quake-{main}": 1.0, f"quake-{other}": 0.3}}
        for main, other in ("xy", "yx")
    ]
    model, (stress, sway) = request["model"], request["limits"]
    loads = [*stress["stress"]["loads"], *(combination["id"] for combination in shaken)]
    return request | {
        "model": model | {"seismic_cases": shakings, "combinations": [*model["combinations"], *shaken]},
        "limits": [stress | {"stress": stress["stress"] | {"loads": loads}}, sway],
    }


def with_buckling(request: Message) -> Message:
    """A buckling factor of 4 under every combination, where the lightest design has under 3."""
    loads = request["limits"][0]["stress"]["loads"]
    return request | {"limits": [*request["limits"], {"id": "buckling", "buckling": {"loads": loads, "min": 4}}]}


def with_code_check(request: Message) -> Message:
    """EN 1993, with its own second-order analysis, in place of the stress limit. Floors hold the top flanges."""
    model, (stress, sway) = request["model"], request["limits"]
    beams = [member["id"] for member in model["members"] if member["section"] == "beam"]
    spans = [{"id": beam, "members": [beam], "top_flange_held": True} for beam in beams]
    steel = {"id": "steel", "steel": {"loads": stress["stress"]["loads"], "code": {"en1993": {}}}}
    return request | {"model": model | {"spans": spans}, "limits": [steel, sway]}
