"""A section and its steel, with the constants that the codes use. y is the major axis."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from catalogue import dimensions, fabrication
from parts import Message, material, named, unit_sizes
from scope import require
from sections import section

#: fy and fu in MPa, for parts up to 40 mm thick and then up to 80 mm.
GRADES = {
    "S235": [(235, 360), (215, 360)],
    "S275": [(275, 430), (255, 410)],
    "S355": [(355, 490), (335, 470)],
}


@dataclass(frozen=True, eq=False)
class Steel:
    #: "i_shape", "box", "pipe" or "angle".
    shape: str
    #: HOT, COLD or WELDED.
    made: str
    #: A tube or an angle has its one thickness as both tw and tf, and a pipe its diameter as both h and b.
    h: float
    b: float
    tw: float
    tf: float
    r: float

    area: float
    #: About the principal axes.
    iy: float
    iz: float
    torsion_constant: float
    #: The elastic section moduli. An angle has none.
    wel_y: float
    wel_z: float
    #: From the centroid to the shear centre, along the principal axes.
    y0: float
    z0: float

    young: float
    shear_modulus: float
    fy: float
    fu: float | None
    #: A megapascal and a millimetre, in the model's units.
    mpa: float
    mm: float

    @cached_property
    def hw(self) -> float:
        return self.h - 2 * self.tf

    @cached_property
    def web_flat(self) -> float:
        """Of an I, between its root radii."""
        return self.hw - 2 * self.r

    @cached_property
    def wpl_y(self) -> float:
        """Of an I: twice the first moment of one flange, half the web and two fillets."""
        fillets = 2 * (1 - np.pi / 4) * self.r**2 * (self.hw / 2 - _fillet_centroid(self.r))
        return 2 * (self.b * self.tf * (self.h - self.tf) / 2 + self.tw * self.hw**2 / 8 + fillets)

    @cached_property
    def wpl_z(self) -> float:
        fillets = 2 * (1 - np.pi / 4) * self.r**2 * (self.tw / 2 + _fillet_centroid(self.r))
        return 2 * (self.tf * self.b**2 / 4 + self.hw * self.tw**2 / 8 + fillets)

    @cached_property
    def warping_constant(self) -> float:
        """Of an I or an angle."""
        if self.shape == "angle":
            return sum((self.tw * (leg - self.tw / 2)) ** 3 for leg in (self.h, self.b)) / 36
        return self.iz * (self.h - self.tf) ** 2 / 4

    @cached_property
    def torsion_modulus(self) -> float:
        """Of an open section."""
        return self.torsion_constant / max(self.tw, self.tf)


def _fillet_centroid(radius: float) -> float:
    """Its distance from either face."""
    return radius * (10 - 3 * np.pi) / (12 - 3 * np.pi)


def _strengths(source: Message, thickness_mm: float, mpa: float) -> tuple[float, float | None]:
    fy, fu = source.get("yield_stress"), source.get("ultimate_stress")
    if "grade" in source:
        require(source["grade"] in GRADES, f"the grade {source['grade']}")
        require(thickness_mm <= 80, "a part over 80 mm thick")
        graded_fy, graded_fu = GRADES[source["grade"]][thickness_mm > 40]
        fy, fu = fy or graded_fy * mpa, fu or graded_fu * mpa
    require(fy, "a material with no yield stress")
    return float(fy or 0), fu


def steel(model: Message, section_id: str, material_id: str) -> Steel:
    # Dimensions.
    source = named(model, "sections", section_id)
    shape, sizes = dimensions(source, model)
    h, b = (sizes.get(name) or sizes["diameter"] for name in ("height", "width"))
    tw, tf = (sizes.get(name) or sizes["thickness"] for name in ("web", "flange"))
    outline = section({shape: sizes}, model)

    # An angle's principal axes. Its shear centre is half a thickness inside its heel, the first of its corners.
    iy, iz, y0, z0 = outline.iy, outline.iz, 0.0, 0.0
    if outline.corners is not None:
        (iz, iy), axes = np.linalg.eigh(outline.inertia)
        y0, z0 = (outline.corners[0] + tw / 2) @ axes

    # Strengths. The rounding keeps a 40 mm plate at 40 mm in any units.
    metres, newtons, _ = unit_sizes(model)
    mpa, mm = 1e6 * metres**2 / newtons, 1e-3 / metres
    given = named(model, "materials", material_id)
    fy, fu = _strengths(given, round(max(tw, tf) / mm, 6), mpa)
    elastic = material(given, model)

    return Steel(
        shape=shape,
        made=fabrication(source),
        h=h,
        b=b,
        tw=tw,
        tf=tf,
        r=sizes.get("root_radius", 0),
        area=float(outline.area),
        iy=float(iy),
        iz=float(iz),
        torsion_constant=float(outline.torsion_constant),
        wel_y=float(outline.wy),
        wel_z=float(outline.wz),
        y0=float(y0),
        z0=float(z0),
        young=elastic["elastic_modulus"],
        shear_modulus=elastic["shear_modulus"],
        fy=fy,
        fu=fu,
        mpa=mpa,
        mm=mm,
    )
