"""A panel's tributary areas, by casting rays from its carriers until another is nearer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from parts import Array, Message, points, vector

#: Of a panel's size: how far a node may lie off it and still count as on it.
FLAT = 1e-3


@dataclass
class Share:
    """What one member carries."""

    #: Rows of two fractions of its length, and the area per unit of that fraction at each.
    strips: Array
    #: The areas that are nearest to its very start and end.
    corners: Array


def _cross(a: Any, b: Any) -> Any:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _hits(origins: Array, rays: Array, segments: Array) -> tuple[Array, Array]:
    """How far along each ray each segment crosses it, and +1 where it does so leftwards, -1 rightwards, else 0."""
    first, last = (segments[:, k] - origins[:, None] for k in (0, 1))
    sides = [_cross(rays[:, None], each) for each in (first, last)]
    signs = (sides[1] > 0).astype(float) - (sides[0] > 0)
    distances = _cross(first, last) / np.where(signs, sides[1] - sides[0], 1)
    return distances, signs * (distances > 0)


def _feet(places: Array, segments: Array) -> Array:
    """The fraction of each segment that is abreast of each place. Places come as a column."""
    chords = segments[:, 1] - segments[:, 0]
    return np.array(np.sum((places - segments[:, 0]) * chords, axis=-1) / np.sum(chords**2, axis=-1))


def _halfway(origins: Array, rays: Array, others: Array) -> Array:
    """One way: half the distance to the next carrier."""
    distances, signs = _hits(origins, rays, others)
    return np.array(np.where(signs, distances / 2, np.inf).min(axis=1, initial=np.inf))


def _empty_circle(origins: Array, rays: Array, others: Array) -> Array:
    """Two ways: the radius of the largest circle through the origin, centred on the ray, that no carrier enters."""
    with np.errstate(divide="ignore", invalid="ignore"):
        tips = others.reshape(-1, 2) - origins[:, None]
        ahead = np.sum(tips * rays[:, None], axis=-1)
        to_tips = np.where(ahead > 1e-12, np.sum(tips**2, axis=-1) / (2 * ahead), np.inf)

        chords = others[:, 1] - others[:, 0]
        chords = chords / np.linalg.norm(chords, axis=1, keepdims=True)
        gaps = _cross(chords, origins[:, None] - others[:, 0])
        radii = np.abs(gaps) / np.maximum(1 - np.sign(gaps) * _cross(chords, rays[:, None]), 1e-12)
        feet = _feet(origins[:, None] + radii[..., None] * rays[:, None], others)
        to_sides = np.where((feet >= 0) & (feet <= 1), radii, np.inf)
    return np.array(np.hstack([to_tips, to_sides]).min(axis=1, initial=np.inf))


def _fitted(function: Callable[[Array], Array], count: int) -> Array:
    """A function on [0, 1] as linear pieces, which are halved until each fits it."""
    probes = np.array([1e-3, 0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5, 1 - 1e-3])
    starts, width, pieces = np.arange(count) / count, 1 / count, []
    while len(starts):
        values = function((starts[:, None] + width * probes).ravel()).reshape(-1, 5)
        mean, rise = values[:, 1:4] @ [5, 8, 5] / 18, (values[:, 3] - values[:, 1]) / 0.6**0.5
        misfit = np.abs(values - mean[:, None] - rise[:, None] * (probes - 0.5)).max(axis=1)
        done = (misfit < 1e-5) | (width < 1e-8)
        pieces.append(np.column_stack([starts, starts + width, mean - rise / 2, mean + rise / 2])[done])
        width /= 2
        starts = np.r_[starts[~done], starts[~done] + width]
    return np.vstack(pieces)


def _area(pieces: Array) -> float:
    return float((pieces[:, 1] - pieces[:, 0]) @ pieces[:, 2:].mean(axis=1))


class Panel:
    """It is worked on in its own plane, scaled to an area of 1."""

    def __init__(self, source: Message, model: Message) -> None:
        outline = np.array([points(model)[node] for node in source["nodes"]])
        centre = outline.mean(axis=0)
        normal = np.cross(outline - centre, np.roll(outline - centre, -1, axis=0)).sum(axis=0) / 2
        self.area = float(np.linalg.norm(normal))
        self.normal, edge = normal / self.area, outline[1] - outline[0]
        across = np.cross(self.normal, edge) / np.linalg.norm(np.cross(self.normal, edge))
        axes = np.array([np.cross(across, self.normal), across, self.normal])

        places = {node: axes @ (point - centre) / self.area**0.5 for node, point in points(model).items()}
        corners = np.array([places[node] for node in source["nodes"]])
        self.edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)[..., :2]
        if np.abs(corners[:, 2]).max() > FLAT:
            raise ValueError(f"panel {source['id']} is warped")
        self.span = (axes @ vector(source["span"]))[:2] if "span" in source else None

        def carries(member: Message) -> bool:
            if source.get("members"):
                return member["id"] in source["members"]
            return member.get("kind") == "BEAM" and all(self._holds(places[member[end]]) for end in ("start", "end"))

        carriers = [member for member in model["members"] if carries(member)]
        self.lines = np.array([[places[m["start"]][:2], places[m["end"]][:2]] for m in carriers])
        self.shares = {member["id"]: self._share(k) for k, member in enumerate(carriers)}
        carried = sum(_area(share.strips) + share.corners.sum() for share in self.shares.values())
        if abs(carried / self.area - 1) > 1e-5:
            raise ValueError(f"panel {source['id']} is not wholly carried")

    def _holds(self, place: Array) -> bool:
        if abs(place[2]) >= FLAT:
            return False
        feet = np.clip(_feet(place[:2], self.edges), 0, 1)[:, None]
        gaps = np.linalg.norm((1 - feet) * self.edges[:, 0] + feet * self.edges[:, 1] - place[:2], axis=1)
        _, signs = _hits(place[None, :2], np.array([[0.6, 0.8]]), self.edges)
        return bool(gaps.min() < FLAT or signs.sum() > 0)

    def _covered(self, origins: Array, rays: Array, reach: Array, power: int) -> Array:
        """The integral of r^(power - 1) over the parts of each ray that lie within the outline and its reach."""
        distances, signs = _hits(origins, rays, self.edges)
        return np.array(np.sum(signs * np.minimum(distances, reach[:, None]) ** power, axis=1) / power)

    def _width(self, k: int, fractions: Array) -> Array:
        (start, end), others = self.lines[k], np.delete(self.lines, k, axis=0)
        ray = (end - start)[::-1] * [-1, 1] if self.span is None else self.span
        ray, reach = ray / np.linalg.norm(ray), _empty_circle if self.span is None else _halfway
        origins, width = start + fractions[:, None] * (end - start), np.zeros(len(fractions))
        for side in (1, -1):
            rays = np.broadcast_to(side * ray, origins.shape)
            width += self._covered(origins, rays, reach(origins, rays, others), 1)
        return np.array(width * abs(_cross(end - start, ray)))

    def _fan(self, corner: Array, turns: Array) -> Array:
        """Of the area that is nearest to a carrier's end, what each carrier that ends there takes, per turn."""
        meeting = np.linalg.norm(self.lines - corner, axis=-1) < 1e-9
        rays = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
        origins = np.broadcast_to(corner, rays.shape)
        behind = np.all(rays @ (self.lines[meeting[:, ::-1]] - corner).T < 0, axis=1)
        reach = _empty_circle(origins, rays, self.lines[~meeting.any(axis=1)])
        return np.array(2 * np.pi * behind * self._covered(origins, rays, reach, 2) / meeting.sum())

    def _share(self, k: int) -> Share:
        strips = _fitted(partial(self._width, k), 8) * [1, 1, self.area, self.area]
        fans = [_area(_fitted(partial(self._fan, end), 90)) if self.span is None else 0 for end in self.lines[k]]
        return Share(strips, self.area * np.array(fans))

    def pressure(self, load: Message) -> Array:
        """Force per true area, in global axes."""
        intensity = vector(load.get("intensity"))
        if load.get("projected") and intensity.any():
            intensity *= abs(self.normal @ intensity) / np.linalg.norm(intensity)
        return np.array(intensity + load.get("normal", 0) * self.normal)
