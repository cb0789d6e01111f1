"""Supports in global and in skew axes."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import ModelError
from ..messages import DOFS, ROTATIONS, TRANSLATIONS, Message, xyz
from .geometry import GLOBAL_AXES, Axes, axes_along, dot

# Squared direction cosines this near to 0 or 1 are exactly that.
_ALIGNED = 1e-9
# A direction with this much of the vertical in it holds a node up.
_RISES = 0.1


def support_axes(support: Message, plane: str | None = None) -> Axes:
    """The axes that a Support message's DOFs refer to."""
    if not support.get("xAxis"):
        return GLOBAL_AXES
    return axes_along(xyz(support["xAxis"]), xyz(support["up"]) if support.get("up") else None, plane)


def held_nodes(model: Message) -> set[str]:
    """Those that a support holds up."""
    held = set()
    for support in model.get("supports", ()):
        dofs = {*support["fixed"], *(spring["dof"] for spring in support.get("springs", ()))}
        if any(dof in dofs and abs(axis[2]) > _RISES for dof, axis in zip(TRANSLATIONS, support_axes(support))):
            held.add(support["node"])
    return held


def unite_supports(model: Message) -> None:
    """Leaves one support on each node, which holds all that any of them held. It keeps any skew axes."""
    by_node: dict[str, list[Message]] = {}
    for support in model.pop("supports", ()):
        by_node.setdefault(support["node"], []).append(support)

    for id_, supports in by_node.items():
        first = next((each for each in supports if each.get("xAxis")), supports[0])
        axes = support_axes(first, model.get("plane"))
        held: set[str] = set()
        springs: dict[str, float] = {}
        for support in supports:
            own = support_axes(support, model.get("plane"))
            held.update(dofs_in_axes(support.get("fixed", ()), own, axes, id_))
            for spring in support.get("springs", ()):
                (dof,) = dofs_in_axes([spring["dof"]], own, axes, id_)
                springs[dof] = springs.get(dof, 0.0) + spring["stiffness"]

        united: Message = {"node": id_, "fixed": [dof for dof in DOFS if dof in held]}
        if elastic := [{"dof": dof, "stiffness": value} for dof, value in springs.items() if dof not in held]:
            united["springs"] = elastic
        united.update({key: first[key] for key in ("xAxis", "up") if first.get("xAxis") and key in first})
        model.setdefault("supports", []).append(united)


def dofs_in_axes(dofs: Iterable[str], own: Axes, axes: Axes, node: str) -> list[str]:
    """The DOFs in other axes that hold the same directions."""
    dofs = list(dofs)
    if own == axes:
        return dofs
    found = []
    for names in (TRANSLATIONS, ROTATIONS):
        for name, axis in zip(names, axes):
            share = sum(dot(axis, held) ** 2 for dof, held in zip(names, own) if dof in dofs)
            if _ALIGNED < share < 1 - _ALIGNED:
                raise ModelError(f"node {node!r} has supports in different axes: make one of them pinned or fixed")
            if share > _ALIGNED:
                found.append(name)
    return found
