"""The properties of sections, which come from their outlines as polygons."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from parts import Array, Message, unit_sizes

Outline = list[tuple[float, float]]

#: In millimetres.
PROFILES: dict[str, Message] = {
    "ipe200": {"i_shape": {"height": 200, "width": 100, "web": 5.6, "flange": 8.5, "root_radius": 12}},
    "HE 160 A": {"i_shape": {"height": 152, "width": 160, "web": 6, "flange": 9, "root_radius": 15}},
    "HEB 140": {"i_shape": {"height": 140, "width": 140, "web": 7, "flange": 12, "root_radius": 12}},
    "CHS 114,3 x 5": {"pipe": {"diameter": 114.3, "thickness": 5}},
    "SHS 120x8": {"box": {"height": 120, "width": 120, "thickness": 8, "outer_radius": 12, "inner_radius": 8}},
    "STK 139.8x4.5": {"pipe": {"diameter": 139.8, "thickness": 4.5}},
}


@dataclass(frozen=True)
class Section:
    area: float
    iy: float = 0.0
    iz: float = 0.0
    torsion_constant: float = 0.0
    wy: float = 0.0
    wz: float = 0.0
    iyz: float = 0.0
    shear_area_y: float = 0.0
    shear_area_z: float = 0.0
    round: bool = False
    #: The y and z of the outer fibres from the centroid, where the section is not doubly symmetric.
    corners: Array | None = None

    @property
    def inertia(self) -> Array:
        """The integrals of the products of y and z."""
        return np.array([[self.iz, self.iyz], [self.iyz, self.iy]])

    def stresses(self, forces: Array, around: int = 180) -> Array:
        """At the outer fibres, of which a pipe has so many around it."""
        if self.corners is not None:
            per_y, per_z = np.linalg.solve(self.inertia, self.corners.T)
            per_my, per_mz = per_z, -per_y
        else:
            angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
            y, z = (np.cos(angles), np.sin(angles)) if self.round else np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
            per_my, per_mz = z / (self.wy or np.inf), y / (self.wz or np.inf)
        return np.array(forces[..., [0]] / self.area + forces[..., [4]] * per_my + forces[..., [5]] * per_mz)


def _arc(y: float, z: float, radius: float, first: float, last: float, count: int = 4000) -> Outline:
    """From one angle to another, in quarter turns."""
    angles = np.linspace(first, last, count if radius else 1) * np.pi / 2
    return [*zip(y + radius * np.cos(angles), z + radius * np.sin(angles))]


def _moments(quarter: Outline) -> Array:
    """The area and second moments of a doubly symmetric figure, by Green's theorem on a quarter's outer edge."""
    y, z = np.array(quarter).T
    cross = y[:-1] * z[1:] - y[1:] * z[:-1]
    return np.array([2 * cross.sum(), *[cross @ (c[:-1] ** 2 + c[:-1] * c[1:] + c[1:] ** 2) / 3 for c in (z, y)]])


def _rounded(height: float, width: float, radius: float) -> Array:
    return _moments([(width / 2, 0), *_arc(width / 2 - radius, height / 2 - radius, radius, 0, 1), (0, height / 2)])


def _symmetric(h: float, b: float, moments: Array, torsion: float, shear: Array, round: bool = False) -> Section:
    area, iy, iz = moments
    return Section(area, iy, iz, torsion, 2 * iy / h, 2 * iz / b, 0, shear[0], shear[1], round)


def _asymmetric(outline: Outline, corners: Outline, torsion: float, shear: Array) -> Section:
    """From a whole outline, anticlockwise, as a fan of triangles."""
    first = np.array(outline)
    second = np.roll(first, -1, axis=0)
    areas, sums = (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2, first + second
    area, centroid = areas.sum(), areas @ sums / 3 / areas.sum()
    products = sum(each.T * areas @ each for each in (first, second, sums)) / 12 - area * np.outer(centroid, centroid)
    (iz, iyz), (_, iy) = products
    return Section(area, iy, iz, torsion, 0, 0, iyz, shear[0], shear[1], corners=np.array(corners) - centroid)


def _tee_bulb(web: float, flange: float, radius: float) -> float:
    """The diameter of the largest circle within the junction of a web and a flange."""
    return ((flange + radius) ** 2 + web * (radius + web / 4)) / (2 * radius + flange)


def _corner_torsion(web: float, flange: float, radius: float) -> float:
    """What an L-shaped junction adds to the torsion constant, after El Darwish and Johnston."""
    w, r = web / flange, radius / flange
    bulb = 2 * (3 * radius + web + flange - np.sqrt(2 * (2 * radius + web) * (2 * radius + flange)))
    return float((-0.0908 + 0.2621 * w + 0.1231 * r - 0.0752 * w * r - 0.0945 * w**2) * bulb**4)


def _pipe(diameter: float, thickness: float) -> Section:
    bore = diameter - 2 * thickness
    moments = _rounded(diameter, diameter, diameter / 2) - _rounded(bore, bore, bore / 2)
    return _symmetric(diameter, diameter, moments, 2 * moments[1], np.full(2, moments[0] / 2), round=True)


def _rectangle(height: float, width: float) -> Section:
    # Prandtl's stress function as a double Fourier series.
    h, b, (m, n) = height, width, np.meshgrid(*[np.arange(1.0, 1200, 2)] * 2)
    torsion = 256 * h * b / np.pi**6 * np.sum(1 / (m * n) ** 2 / ((m / h) ** 2 + (n / b) ** 2))
    return _symmetric(h, b, _rounded(h, b, 0), torsion, np.full(2, 5 * h * b / 6))


def _box(height: float, width: float, thickness: float, outer_radius: float = 0, inner_radius: float = 0) -> Section:
    h, b, t = height, width, thickness
    moments = _rounded(h, b, outer_radius) - _rounded(h - 2 * t, b - 2 * t, inner_radius)
    # The formula with which hollow sections are tabulated.
    middle = (outer_radius + inner_radius) / 2
    length = 2 * (h + b) - 4 * t + (2 * np.pi - 8) * middle
    torsion = 4 * _rounded(h - t, b - t, middle)[0] ** 2 * t / length + length * t**3 / 3
    return _symmetric(h, b, moments, torsion, 2 * t * np.array([b, h]))


def _i_shape(height: float, width: float, web: float, flange: float, root_radius: float = 0) -> Section:
    h, b, w, f, r = height, width, web, flange, root_radius
    fillet = _arc(w / 2 + r, h / 2 - f - r, r, 2, 1)
    moments = _moments([(w / 2, 0), *fillet, (b / 2, h / 2 - f), (b / 2, h / 2), (0, h / 2)])
    # The formula with which rolled sections are tabulated.
    torsion = (2 * (b - 0.63 * f) * f**3 + (h - 2 * f) * w**3) / 3
    torsion += 2 * w / f * (0.145 + 0.1 * r / f) * _tee_bulb(w, f, r) ** 4
    return _symmetric(h, b, moments, torsion, np.array([5 / 3 * b * f, h * w]))


def _angle(height: float, width: float, thickness: float, root_radius: float = 0, toe_radius: float = 0) -> Section:
    h, b, t, r, toe = height, width, thickness, root_radius, toe_radius
    across, upright = _arc(b - toe, t - toe, toe, 0, 1), _arc(t - toe, h - toe, toe, 0, 1)
    outline = [(0, 0), (b, 0), *across, *_arc(t + r, t + r, r, 3, 2), *upright, (0, h)]
    corners = [(0, 0), (b, 0), *across[::129], *upright[::129], (0, h)]
    torsion = (b + h - t) * t**3 / 3 + _corner_torsion(t, t, r) - 0.315 * t**4
    return _asymmetric(outline, corners, torsion, 5 / 6 * t * np.array([b, h]))


def _channel(height: float, width: float, web: float, flange: float, root_radius: float = 0) -> Section:
    h, b, w, f, r = height, width, web, flange, root_radius
    fillets = _arc(w + r, f + r, r, 3, 2) + _arc(w + r, h - f - r, r, 2, 1)
    outline = [(0, 0), (b, 0), (b, f), *fillets, (b, h - f), (b, h), (0, h)]
    torsion = (2 * b * f**3 + (h - 2 * f) * w**3) / 3 + 2 * _corner_torsion(w, f, r) - 0.42 * f**4
    return _asymmetric(outline, [(0, 0), (b, 0), (b, h), (0, h)], torsion, np.array([5 / 3 * b * f, h * w]))


def _tee(height: float, width: float, web: float, flange: float, root_radius: float = 0) -> Section:
    h, b, w, f, r = height, width, web, flange, root_radius
    toe, tip = [(w / 2, 0.0)], [(b / 2, h - f), (b / 2, h)]

    def mirrored(half: Outline) -> Outline:
        return half + [(-y, z) for y, z in reversed(half)]

    junction = -0.042 + 0.2204 * w / f + 0.1355 * r / f - 0.0865 * w * r / f**2 - 0.0725 * (w / f) ** 2
    torsion = (b * f**3 + (h - f) * w**3) / 3 + junction * _tee_bulb(w, f, r) ** 4 - 0.21 * f**4 - 0.105 * w**4
    outline = mirrored(toe + _arc(w / 2 + r, h - f - r, r, 2, 1) + tip)
    return _asymmetric(outline, mirrored(toe + tip), torsion, 5 / 6 * np.array([b * f, h * w]))


@cache
def _shaped(kind: str, **size: float) -> Section:
    shapes: Message = {"properties": Section, "pipe": _pipe, "rectangle": _rectangle, "box": _box, "i_shape": _i_shape}
    shapes |= {"angle": _angle, "channel": _channel, "tee": _tee}
    found: Section = shapes[kind](**size)
    return found


def section(source: Message, model: Message) -> Section:
    scale = 1e-3 / unit_sizes(model)[0] if "profile" in source else 1.0
    ((kind, given),) = (item for item in PROFILES.get(source.get("profile", ""), source).items() if item[0] != "id")
    return _shaped(kind, **{name: scale * value for name, value in given.items() if not name.startswith("plastic")})
