"""An open workbook, the draft that it fills, and the turn that makes its vertical axis Z."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import ModelError
from ...messages import Message, Point, unused_name, vector
from ...modelling.draft import Draft
from ...modelling.geometry import GLOBAL_AXES, Axes, to_global
from ...modelling.notes import Notes
from ...modelling.options import Options
from .quantities import LENGTH, Quantity
from .workbook import CellError, Row, Workbook

NODES = "StructuralPointConnection"
COORDINATES = ("Coordinate X", "Coordinate Y", "Coordinate Z")

# Where the workbook's X, Y and Z point in the model.
_GLOBAL_SYSTEMS: dict[str, Axes] = {
    "Z vertical": GLOBAL_AXES,
    "minus Z vertical": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "Y vertical": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "minus Y vertical": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "X vertical": ((0, 0, 1), (1, 0, 0), (0, 1, 0)),
    "minus X vertical": ((0, 0, -1), (1, 0, 0), (0, -1, 0)),
}
# In a member's own axes, the way to the top of its section, and to its left.
_SECTION_SYSTEMS: dict[str, tuple[Point, Point]] = {
    "ZYX": ((0, 0, 1), (0, 1, 0)),
    "MinusYZX": ((0, -1, 0), (0, 0, 1)),
    "MinusZMinusYX": ((0, 0, -1), (0, -1, 0)),
    "YMinusZX": ((0, 1, 0), (0, 0, -1)),
    "YZMinusX": ((0, 1, 0), (0, 0, 1)),
    "MinusZYMinusX": ((0, 0, -1), (0, 1, 0)),
    "MinusYMinusZMinusX": ((0, -1, 0), (0, 0, -1)),
    "ZMinusYMinusX": ((0, 0, 1), (0, -1, 0)),
}
# Turning a vector leaves traces below this share of it along other axes.
_ROUNDING = 1e-12


def tidy_vector(components: Point) -> Message:
    """A Vector message, without the traces of rounding."""
    largest = max(map(abs, components))
    return vector([part if abs(part) > _ROUNDING * largest else 0.0 for part in components])


class Source:
    """What the readers of all the sheets share."""

    def __init__(self, path: Path, options: Options) -> None:
        """Opens a workbook."""
        self.options, self.notes = options, Notes()
        self.book = book = Workbook(path, options, self.notes)
        self.draft = Draft(book.units, options, self.notes, book.setting("Name") or path.stem)
        self.draft.keep_duplicates = self.draft.walls_are_structural = True

        system = book.setting_among("Global coordinate system", list(_GLOBAL_SYSTEMS))
        #: The workbook's global axes, in the model's.
        self.axes = _GLOBAL_SYSTEMS[system]
        if self.axes != GLOBAL_AXES:
            ways = [f"{'-' if sum(axis) < 0 else '+'}{'XYZ'[[*map(abs, axis)].index(1)]}" for axis in self.axes]
            self.notes.changed(f"the model is turned so that +Z is up: the workbook's X, Y, Z are {', '.join(ways)}")
        self.top, self.left = _SECTION_SYSTEMS[book.setting_among("LCS of cross-section", list(_SECTION_SYSTEMS))]

        #: Where each node of the draft is.
        self.places: dict[str, Point] = {}
        #: Whether any row of loads has been met.
        self.has_loads = False

    def coordinates(self, row: Row, default: float | None = None) -> Point:
        """The point or the vector of a row, in the model's axes."""
        x, y, z = (row.number(heading, LENGTH, default) for heading in COORDINATES)
        return to_global(self.axes, (x, y, z))

    def place(self, row: Row, heading: str, name: str) -> Point:
        """Where one of the nodes that a cell lists is."""
        return self.coordinates(self.book.named(NODES, row, heading, name))

    def node(self, row: Row, heading: str, name: str | None = None) -> str:
        """The id of the node that a cell names. Only nodes that something uses enter the draft."""
        found = self.book.named(NODES, row, heading, name)
        if found.name not in self.places:
            self._add_node(found.name, self.coordinates(found))
        return found.name

    def new_node(self, name: str, point: Point) -> str:
        """The id of a node that the workbook does not have."""
        id_, own = name, self.book.sheet(NODES).by_name
        while id_ in own or id_ in self.places:
            id_ = unused_name(f"{id_}'", self.places)
        self._add_node(id_, point)
        return id_

    def _add_node(self, id_: str, point: Point) -> None:
        self.places[id_] = point
        self.draft.expendable.add(self.draft.node(point, id_))

    def add_load(self, case: str, kind: str, load: Message) -> None:
        """Adds an entry to one of a load case's lists."""
        self.draft.load_case(case).setdefault(kind, []).append(load)

    def case_of(self, load: Row) -> str:
        """The id of a load's case."""
        return self.book.named("StructuralLoadCase", load, "Load case").name

    @contextmanager
    def unless_lost(self, load: Row) -> Iterator[None]:
        """A load that cannot be placed is counted as lost, so the rest of the model can still be looked at."""
        self.has_loads = True
        try:
            yield
        except CellError:
            raise
        except ModelError as error:
            self.notes.lose_load("loads left out because they cannot be placed", f"{load.name}: {error}")


def load_vector(row: Row, value: str, components: str, quantity: Quantity) -> Point:
    """A force or a moment, in the axes that its row names, from the column that its direction calls for."""
    direction = row.choice("Direction", ("X", "Y", "Z", "Mx", "My", "Mz", "Vector"))
    if direction != "Vector":
        size = row.number(value, quantity)
        x, y, z = (size if axis == direction[-1].upper() else 0.0 for axis in "XYZ")
        return x, y, z
    numbers = row.numbers(components, quantity)
    if len(numbers) != 3:
        raise CellError(row.fault(components, "it needs three numbers, as in (0;0;-3)"))
    return numbers[0], numbers[1], numbers[2]


def is_local(row: Row) -> bool:
    """Whether a load or a support is in the axes of what it is on."""
    return row.choice("Coordinate system", ("Global", "Local"), "Global") == "Local"


def is_projected(row: Row) -> bool:
    """Whether a load is per length or area as seen along it."""
    return row.choice("Location", ("Length", "Projection"), "Length") == "Projection"
