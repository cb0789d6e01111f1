"""A structure, built up statement by statement."""

from __future__ import annotations

import html
from dataclasses import asdict
from typing import Literal

from ..errors import KozoError, ModelError
from ..quantities import LENGTH, Quantity
from ..units import Units
from .analyses import Analyses
from .finder import TOLERANCE, Finder
from .loading import Loading
from .members import Members
from .panels import Panels
from .parts import Material, add_material
from .sketch import Sketch
from .supports import Supports
from .values import Reader, given, one_of

_USUAL_UNITS = Units("m", "kN", "kg")


class Structure(Members, Supports, Panels, Loading, Analyses):
    """Members between points, with their supports and loads. Nodes are found by position, and are never listed.

    A quantity is text with a unit, such as "355 MPa", or a number in the structure's `units`. Places and names are
    looked up when the model is built, so statements may come in any order.
    """

    def __init__(
        self,
        name: str = "",
        *,
        material: Material | str,
        units: Units = _USUAL_UNITS,
        plane: Literal["XY", "XZ"] | None = None,
        tolerance: Quantity = TOLERANCE,
        shear_deformation: bool = False,
        lumped_mass: bool = False,
    ) -> None:
        """`material` is a grade, such as "S355", or a Material, for every member that names no other.

        Z is up, except in the `plane` "XY". Points within `tolerance` of each other are one node.
        """
        if not isinstance(units, Units):
            raise ModelError(f"units: {units!r} is not a kozo.Units, such as kozo.Units('ft', 'kip', 'lb')")
        read = Reader(units, None if plane is None else one_of(plane, ("XY", "XZ"), "plane"))
        options = given(shearDeformation=bool(shear_deformation), massMatrix="LUMPED" if lumped_mass else None)
        model = given(name=str(name), units=asdict(units), plane=read.plane, **options)
        self._sketch = Sketch(model, read, read.positive(tolerance, LENGTH, "tolerance"), add_material(model, material))

    def _finder(self, loose_points: bool = False) -> Finder:
        return Finder(self._sketch.build(loose_points), self._sketch.tolerance)

    def __repr__(self) -> str:
        """Its name, and how much has been drawn."""
        return f"<Structure {self._sketch.model['name']!r}: {len(self._sketch.members)} members drawn>"

    def _repr_html_(self) -> str:
        try:
            return self.check()._repr_html_()
        except KozoError as error:
            return f"<pre>{html.escape(repr(self))}\n{html.escape(str(error))}</pre>"
