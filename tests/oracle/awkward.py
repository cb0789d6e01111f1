"""Buildings that make slack bars and constraints as hard as they get."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from buildings import PLANES, Building
from constraints import Constraints
from parts import DOFS, IN_PLANE


def pinned(seed: int, features: Collection[str]) -> Building:
    """A plane frame that is a mechanism without its braces, all of which its weight slackens."""
    flat = [k for k, plane in enumerate(PLANES) if plane]
    building = Building(seed * len(PLANES) + flat[seed % len(flat)], features=features)
    for support in building.model["supports"]:
        support["fixed"] = DOFS[:3]
    for beam in building.beams:
        beam |= {"start_releases": ["RY"], "end_releases": ["RY"]}
    for brace in building.braces:
        brace["sense"] = "TENSION_ONLY"
    for combination in building.model["combinations"]:
        combination["factors"]["dead"] *= 3
    return building


def tangled(seed: int, build: str, features: Collection[str]) -> Building:
    """Overlapping constraints of each kind, and skew supports, wherever they fall above the ground."""
    building = Building(seed, build, features)
    model, allowed = building.model, [DOFS[k] for k in IN_PLANE[building.plane]]
    building.random = random = np.random.default_rng([seed, 200])
    joints, feet = [f"{column}{floor}" for column in building.columns for floor in (1, 2)], model["supports"]

    def some(items: list[str], count: int) -> list[str]:
        return [items[k] for k in random.permutation(len(items))[:count]]

    while True:
        size = 2 if building.plane else 3
        model["constraints"] = [
            {"id": "body", "kind": "RIGID_BODY", "nodes": some(joints, size)},
            {"id": "floor", "kind": "DIAPHRAGM", "nodes": some(joints, size)},
            {"id": "link", "kind": "EQUAL", "nodes": some(joints, 2), "dofs": some(allowed, size - 1)},
        ]
        model["supports"] = feet + [
            {"node": node, "x_axis": building.any_way(1), "fixed": [building.pick(["UX", "UZ"])]}
            for node in some(joints, size - 1)
        ]
        if _reactions_are_unique(building):
            return building


def _reactions_are_unique(building: Building) -> bool:
    """Whether each fixed DOF holds a motion that the constraints and the other supports leave free."""
    stiff = np.ones(6 * len(building.model["nodes"]))
    held, free = Constraints(building.model, stiff), Constraints(building.model | {"supports": []}, stiff)
    fixed = sum(DOFS.index(dof) in IN_PLANE[building.plane] for (node, dof), _ in held.fixed if node.endswith("0"))
    skew = sum("x_axis" in support for support in building.model["supports"])
    return bool(free.basis.shape[1] - held.basis.shape[1] == fixed + skew)
