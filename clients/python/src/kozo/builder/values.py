"""Reads the arguments of the builder: quantities, points, directions, DOFs and words."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Union

from ..errors import ModelError
from ..messages import ROTATIONS, Message, Point
from ..modelling.geometry import GLOBAL_AXES, as_point, scale
from ..modelling.options import Support
from ..quantities import ANGLE, LENGTH, NUMBER, Dimension, Quantity, measure
from ..units import LENGTHS, Units

#: Three coordinates or components. In a plane model, the two in its plane will do.
Coordinates = Sequence[Quantity]
#: A point, in which "*" stands for any value; a node's id; a group; "base" or "top"; or several of those.
Place = Union[str, Coordinates, Sequence[Union[str, Coordinates]]]
#: A place that has been read: points, and rules that choose nodes.
Spots = list[Union[Point, str]]
#: "x", "y" or "z", with or without a sign, or a vector.
Direction = Union[str, Sequence[float]]
#: Ids or groups, in which * stands for any text.
Names = Union[str, Iterable[str]]
#: "pinned", "fixed", or some of UX, UY, UZ, RX, RY and RZ.
Dofs = Union[str, Sequence[str]]

_COORDINATE = re.compile(rf"\*|\s*[-+−]?[0-9.][-+0-9.,eE]*\s*(?:{'|'.join(LENGTHS)})\s*")


@dataclass(frozen=True)
class Reader:
    """Turns arguments into numbers in one model's units and axes."""

    units: Units
    plane: str | None = None

    @classmethod
    def of(cls, model: Message) -> Reader:
        """The reader for a Model message."""
        return cls(Units.of(model), model.get("plane") if model.get("plane") in ("XY", "XZ") else None)

    @property
    def up(self) -> int:
        """The index of the vertical axis."""
        return 1 if self.plane == "XY" else 2

    def number(self, value: Quantity, dimension: Dimension, name: str) -> float:
        """A quantity in the model's units."""
        return measure(value, dimension, self.units, name)

    def optional(self, value: Quantity | None, dimension: Dimension, name: str) -> float | None:
        """The same for one that may be left out."""
        return None if value is None else self.number(value, dimension, name)

    def fields(self, dimension: Dimension, **values: Quantity | None) -> Message:
        """The quantities that were given, by their fields' names."""
        return {name: self.number(value, dimension, name) for name, value in values.items() if value is not None}

    def positive(self, value: Quantity, dimension: Dimension, name: str) -> float:
        """A quantity that is more than zero."""
        if (number := self.number(value, dimension, name)) <= 0:
            raise ModelError(f"{name}: {value!r} must be positive")
        return number

    def vector(self, values: Coordinates, dimension: Dimension, name: str) -> Point:
        """Three components."""
        return as_point([self.number(value, dimension, name) for value in self._three(values, name)])

    def point(self, values: Coordinates, name: str = "point") -> Point:
        """A position."""
        return self.vector(values, LENGTH, name)

    def _three(self, values: Any, name: str) -> list[Any]:
        items = list(values) if _is_list(values) else []
        if len(items) == 2 and self.plane:
            items.insert(2 if self.plane == "XY" else 1, 0.0)
        if len(items) != 3:
            wanted = "two or three components" if self.plane else "x, y and z, unless the structure has a plane"
            raise ModelError(f"{name}: {values!r} needs {wanted}")
        return items

    def direction(self, value: Direction, name: str) -> Point:
        """A vector that is not zero."""
        if isinstance(value, str):
            word = one_of(value, ("x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z"), name)
            return scale(GLOBAL_AXES["xyz".index(word[-1])], -1 if word[0] == "-" else 1)
        if not any(found := self.vector(value, NUMBER, name)):
            raise ModelError(f"{name}: a direction cannot be zero")
        return found

    def place(self, value: Place, name: str = "at") -> Spots:
        """Its points, and its rules as `modelling.places` writes them."""
        if isinstance(value, str):
            return [value]
        items: list[Any] = list(value) if _is_list(value) else []
        if not items:
            raise ModelError(f"{name}: {value!r} is no place: give a point, several, a node's id, 'base' or 'top'")
        if any(map(_is_coordinate, items)):
            return [self._spot(items, name)]
        return [each if isinstance(each, str) else self._spot(each, name) for each in items]

    def _spot(self, values: Any, name: str) -> Point | str:
        items = self._three(values, name)
        if not any(isinstance(item, str) and item == "*" for item in items):
            return self.point(items, name)
        return ",".join("*" if item == "*" else repr(self.number(item, LENGTH, name)) for item in items)

    def along(self, value: Quantity, length: float, name: str) -> float:
        """A position on a member as a fraction. A bare number is one already; "2 m" is measured from the start."""
        is_length = isinstance(value, str) and not value.rstrip().endswith("%")
        share = self.number(value, LENGTH, name) / length if is_length else self.number(value, NUMBER, name)
        if not 0 <= (share := round(share, 12)) <= 1:
            reach = f"{length:.4g} {self.units.length}"
            raise ModelError(f"{name}: {value!r} is off the member: give a fraction, or a length up to '{reach}'")
        return share


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, dict, set, frozenset))


def _is_coordinate(value: Any) -> bool:
    """Text is one if it is "*" or has a number and a unit. Other text names nodes."""
    return bool(_COORDINATE.fullmatch(value)) if isinstance(value, str) else not _is_list(value)


def dofs_of(value: Dofs) -> list[str]:
    """The DOFs that a word or a list names."""
    try:
        return Support("", value).dofs()
    except (ModelError, TypeError):
        raise ModelError(f"{value!r} names no DOFs: use pinned, fixed, or some of UX, UY, UZ, RX, RY, RZ") from None


def dof_of(value: str) -> str:
    """Exactly one DOF."""
    if len(found := dofs_of(value)) > 1:
        raise ModelError(f"{value!r} names several DOFs: give one, such as UZ")
    return found[0]


def motion_of(dofs: Collection[str]) -> Dimension:
    """Whether these DOFs move by a length or by an angle."""
    rotates = {dof in ROTATIONS for dof in dofs}
    if len(rotates) > 1:
        raise ModelError("one value cannot be both a length and an angle: give translations and rotations apart")
    return ANGLE if True in rotates else LENGTH


def one_of(value: str, words: Collection[str], name: str) -> str:
    """One of some words, whatever its case."""
    for word in words:
        if isinstance(value, str) and word.lower() == value.strip().lower():
            return word
    raise ModelError(f"{name}: {value!r} is not one of {', '.join(words)}")


def whole(value: int | None, name: str) -> int | None:
    """A count from 1, or None."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1):
        raise ModelError(f"{name}: {value!r} must be a whole number from 1")
    return None if value is None else int(value)


def text(value: str, name: str) -> str:
    """An id or a name."""
    if not isinstance(value, str) or not value:
        raise ModelError(f"{name}: {value!r} must be some text")
    return value


def new_id(id_: str, taken: Collection[str], kind: str) -> str:
    """An id that nothing else of its kind has."""
    if text(id_, f"the id of a {kind}") in taken:
        raise ModelError(f"there is already a {kind} {id_!r}: choose another id")
    return id_


def listed(values: Any) -> list[Any]:
    """One item may be given without a list. The copy does not follow later changes to the original."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def given(**fields: Any) -> Message:
    """The fields that say something: None and False are a message's defaults."""
    return {name: value for name, value in fields.items() if value is not None and value is not False}


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Says in any error what it is about."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{subject}: {error}") from None
