"""Forces and displacements along a member, from the state of its chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from chain import Chain, Member
from parts import Array


def cantilevered(chain: Chain, spread: Array, positions: Array) -> Array:
    """The forces that spread loads cause in a member that is free at its start."""
    first, last, place = spread[:, 0], spread[:, 1], positions[:, None]
    loaded = np.clip(place - first, 0, last - first)
    lever, rate = place - first, (spread[:, 5:] - spread[:, 2:5]) / (last - first)[:, None]
    total = loaded @ spread[:, 2:5] + loaded**2 / 2 @ rate
    moment = (loaded * (lever - loaded / 2)) @ spread[:, 2:5] + (loaded**2 * (lever / 2 - loaded / 3)) @ rate
    return np.hstack([-chain.length * total, chain.length**2 * np.cross([1, 0, 0], moment)])


def forces(chain: Chain, member: Member, positions: Any, before: bool = True) -> Array:
    """Just before each position, or just after it; at either end, just inside."""
    positions, step, spread = np.asarray(positions, float), chain.element.length, member.actions.spread

    # Without the spread loads' own diagram, what is left is smooth in each element.
    ends, known = chain.ends(member), cantilevered(chain, spread, np.linspace(0, 1, chain.count + 1))
    start, end = -ends[..., :6] - known[:-1], ends[..., 6:] - known[1:]

    def bulge(values: Array, side: int) -> Array:
        """How much the moments' slope at one end of each element exceeds their chord's."""
        slopes = values[..., [2, 1]] * [1, -1]
        if member.tensions is not None:
            tilt = chain.local(member.motion) @ chain.element.shapes(side, order=1)[[2, 1]].T
            slopes = slopes + member.tensions[:, [side]] * tilt * [-1, 1]
        return np.array(step * slopes - (end - start)[..., 4:])

    # Forces are linear there, and moments are Hermite cubics.
    elements, fractions = chain.locate(positions, before)
    s = fractions[:, None]
    found = (1 - s) * start[..., elements, :] + s * end[..., elements, :]
    found[..., 4:] += s * (1 - s) * ((1 - s) * bulge(start, 0)[..., elements, :] - s * bulge(end, 1)[..., elements, :])
    return np.array((found + cantilevered(chain, spread, positions)) * [1, *[chain.beam] * 5])


def displacements(chain: Chain, member: Member, positions: Any) -> Array:
    """In global axes. Under spread loads they are exact only at the chain's nodes."""
    elements, fractions = chain.locate(positions)
    shapes, motion = chain.element.shapes(fractions)[:, :3], chain.local(member.motion)[..., elements, :]
    return np.array(np.einsum("pki,...pi->...pk", shapes, motion) @ chain.axes)


def strain_work(chain: Chain, member: Member) -> float:
    """Twice the strain energy of a member and its joints, with no temperature."""
    points, weights = np.polynomial.legendre.leggauss(4)
    breaks = np.unique(np.r_[np.linspace(0, 1, chain.count + 1), member.actions.spread[:, :2].ravel()])
    widths = np.diff(breaks)[:, None]
    cuts = forces(chain, member, (breaks[:-1, None] + widths * (points + 1) / 2).ravel())

    flexibility = np.diag(np.r_[0, chain.shear, 0, 0, 0])
    strained = np.ix_(*[np.flatnonzero(chain.element.rigidity.diagonal())] * 2)
    flexibility[strained] = np.linalg.inv(chain.element.rigidity[strained])
    along = chain.length * (widths * weights / 2).ravel() @ np.sum(cuts @ flexibility * cuts, axis=1)
    return float(along + member.motion @ chain.springs @ member.motion)
