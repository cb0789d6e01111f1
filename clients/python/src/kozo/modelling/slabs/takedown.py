"""Takes the weight and the loads of slabs and walls down to the members, and accounts for what gets to none."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...messages import Message, Point, xyz
from ...units import Units
from ..geometry import add, between, subtract
from ..ledger import Forces, Ledger, accumulate, amount, amounts, scaled
from ..notes import Notes
from ..surfaces import Force
from . import polygons
from .building import Building
from .floors import Floor
from .framing import MARGIN, REACH, Carrier
from .member_loads import MemberLoads
from .panels import Panels
from .plates import Plate
from .tributary import Line, lines_near, shares

# In metres: the cells in which a slab is shared out, and the strips in which a wall is followed down.
_CELL, _STRIP = 0.5, 0.25
# However small a slab or a wall is, it has this many cells or strips across it, and however large, no more than this.
_FEWEST, _MOST = 4, 100
# A share that is only reported needs no finer cells than this many times those.
_COARSE = 4
# More floors than any building has. A load that has passed so many is going round in a circle.
_MOST_FLOORS = 300

_ON_GROUND = "slabs and footings on the ground, whose load does not reach the frame"
_WALLS_ON_GROUND = "walls that stand on the ground, whose load does not reach the frame"
_INTO_WALLS = "slabs whose load goes down walls to the ground, and not through the frame"
_ONLY_WALLS = "slab loads left out because they rest on walls and on no member; the place 'bearings' accepts that"
_UNCARRIED = "loads of slabs and walls left out because nothing carries them"
_UNREACHED = "loads left out because no member reaches them"


class _Origin(NamedTuple):
    """Where a load set out."""

    id: str
    is_wall: bool


class Takedown:
    """One pass over a building, once its load cases say where self-weight acts."""

    def __init__(self, model: Message, building: Building, notes: Notes, ledger: Ledger) -> None:
        """What gets to no member goes into the ledger."""
        self._building, self._notes, self._ledger = building, notes, ledger
        self._metre, self._unit = building.framing.metre, Units.of(model).force
        cases = model.get("loadCases", ())
        self._gravities = {case["id"]: xyz(case["selfWeight"]) for case in cases if case.get("selfWeight")}
        self._panels = Panels(model, building.framing)
        self._loads = MemberLoads(building.framing)
        self._framed: dict[str, None] = {}
        self._borne: dict[str, Point] = {}

    def run(self, forces: Iterable[Force]) -> Iterator[tuple[str, str, Message]]:
        """Adds the panels, and yields each load's case, the name of its list in a LoadCase, and its message."""
        for floor in self._building.floors:
            for plate in floor.plates:
                yield from ((case, "pressures", pressure) for case, pressure in self._slab(floor, plate))
            self._note_floor(floor)
        for wall in self._building.walls:
            self._wall(wall)
        for force in forces:
            self._force(force)
        yield from self._loads.entries()
        self._note_walls()
        self._note_weights()

    def _size(self, plate: Plate, metres: float) -> float:
        across = math.dist(*plate.box(0.0))
        return max(across / _MOST, min(across / _FEWEST, metres * self._metre))

    def _slab(self, floor: Floor, plate: Plate) -> Iterator[tuple[str, Message]]:
        loads, carriers = plate.loads(self._gravities), self._building.carriers(floor)
        if not carriers:
            cause = _ON_GROUND if floor.on_ground else _UNCARRIED
            self._ledger.leave_out(cause, plate.id, scaled(loads, plate.area), lost=not floor.on_ground)
            return

        # A floor's carriers are those of all its slabs, but one that names its own keeps to them.
        named = set(self._building.framing.named(plate.surface.carriers or ()))
        lines = lines_near(plate, floor, [each for each in carriers if each in named] or carriers)
        if _makes_panel(floor, lines):
            yield from self._panels.add(plate, lines, self._gravities)
        elif loads:
            self._notes.changed("slabs that rest on more than beams, whose loads are put on the members", plate.id)
            for share in shares(plate, lines, self._size(plate, _CELL)):
                origin = _Origin(plate.id, is_wall=False)
                self._deliver(origin, share.carrier, share.first, share.last, scaled(loads, share.area))

        # What the walls would have taken is only reported.
        if idle := set(floor.carriers()).difference(carriers):
            lines = lines_near(plate, floor, floor.carriers())
            if any(line.carrier in idle for line in lines):
                found = shares(plate, lines, self._size(plate, _COARSE * _CELL))
                if area := sum(share.area for share in found if share.carrier in idle):
                    accumulate(self._borne, loads, area)
                    self._framed[plate.id] = None

    def _wall(self, wall: Plate) -> None:
        if not (wall.surface.weight and self._gravities):
            return
        weights, width = scaled(self._gravities, wall.surface.weight), self._size(wall, _STRIP)
        for left, right, (bottom, top), (last_bottom, last_top) in wall.parts:
            count = math.ceil((right - left) / width)
            for strip in range(count):
                middle = (strip + 0.5) / count
                height = (top - bottom) * (1 - middle) + (last_top - last_bottom) * middle
                first, last = (wall.plane.at((left + (right - left) * n / count, top)) for n in (strip, strip + 1))
                forces = scaled(weights, height * (right - left) / count)
                self._deliver(_Origin(wall.id, is_wall=True), Carrier(first, last, wall=wall), first, last, forces)

    def _force(self, force: Force) -> None:
        at, (x, y, z) = force.at, force.force
        if floor := self._building.floor_at(at, MARGIN * self._metre):
            self._notes.once("changed", "point and line loads on slabs, which go to the nearest member", force.id)
            if carrier := self._carrier_on(floor, _Origin(force.id, is_wall=False), at, {force.case: force.force}):
                self._deliver(_Origin(force.id, is_wall=False), carrier, at, at, {force.case: force.force})
            return
        if wall := self._building.wall_at(at):
            down = {force.case: (0.0, 0.0, z)}
            self._deliver(_Origin(force.id, is_wall=True), Carrier(at, at, wall=wall), at, at, down)
            z = 0.0
        self._ledger.leave_out(_UNREACHED, force.id, {force.case: (x, y, z)})

    def _carrier_on(self, floor: Floor, origin: _Origin, at: Point, forces: Forces) -> Carrier | None:
        """What takes forces at a point of a floor. Where nothing does, they are accounted for."""
        carriers = self._building.carriers(floor)
        if not carriers:
            cause = _ON_GROUND if floor.on_ground else _UNCARRIED
            self._ledger.leave_out(cause, origin.id, forces, lost=not floor.on_ground)
        return min(carriers, key=lambda carrier: carrier.distance(at), default=None)

    def _deliver(self, origin: _Origin, carrier: Carrier, first: Point, last: Point, forces: Forces) -> None:
        """Puts forces between two points on a carrier, and follows them down through walls and floors."""
        for _ in range(_MOST_FLOORS):
            if not carrier.wall:
                self._loads.add(carrier, first, last, forces)
                if origin.is_wall:
                    self._notes.once("changed", "walls whose load is put on the members under them", origin.id)
                return
            middle = between(first, last, 0.5)
            landing = self._building.landing(carrier.wall, middle)
            first, last = (add(point, subtract(landing.at, middle)) for point in (first, last))
            if landing.ground:
                of_slabs = _INTO_WALLS if self._building.walls_carry else _ONLY_WALLS
                cause = _WALLS_ON_GROUND if origin.is_wall else of_slabs
                self._ledger.leave_out(cause, origin.id, forces, lost=cause == _ONLY_WALLS)
                return
            if landing.floor:
                found = self._carrier_on(landing.floor, origin, landing.at, forces)
                if not found:
                    return
                carrier = found
            elif landing.member:
                carrier = landing.member
            else:
                break
        self._ledger.leave_out(_UNCARRIED, origin.id, forces)

    def _note_floor(self, floor: Floor) -> None:
        if floor.on_ground or not floor.carriers():
            return
        if floor.braces:
            ids = [member["id"] for line in floor.braces for member in line.members]
            self._notes.assumed("pin-ended diagonals in a floor are bracing, and carry none of it", *ids)
        if floor.borrowed:
            text = "slabs that cannot stand on what is under them, whose load goes to the carriers of adjoining slabs"
            self._notes.warn(text, *(plate.id for plate in floor.plates))
            return
        hull = floor.footprint()
        for plate in floor.plates:
            overhang = max(polygons.distance_outside(hull, floor.plane.flat(point)) for point in plate.surface.outline)
            if overhang > REACH * self._metre:
                text = "slabs that overhang their outermost members, which take that load without its moment"
                self._notes.warn(text, plate.id)

    def _note_walls(self) -> None:
        if ids := [wall.id for wall in self._building.walls]:
            self._notes.warn("walls, which are not modelled: they neither brace the frame nor are checked", *ids)
        if self._framed:
            sizes = amounts({case: math.hypot(*force) for case, force in self._borne.items()}, self._unit)
            text = f"slabs that rest partly on walls, whose share{f' ({sizes})' if sizes else ''} the members take too"
            self._notes.warn(f"{text}, unless the place 'bearings' is supported", *self._framed)

    def _note_weights(self) -> None:
        slabs = [plate for floor in self._building.floors if not floor.on_ground for plate in floor.plates]
        if self._gravities:
            if unknown := [plate.id for plate in slabs if plate.surface.weight is None]:
                self._notes.lose_load("slabs whose weight is unknown: give a slab weight", *unknown)
            for wall in self._building.walls:
                if wall.surface.weight is None and not self._building.landing(wall, wall.plane.origin).ground:
                    self._notes.lose_load("walls that stand on the frame, and whose weight is unknown", wall.id)
        elif heavy := [plate for plate in slabs if plate.surface.weight != 0]:
            weight = sum((plate.surface.weight or 0.0) * plate.area for plate in heavy)
            size = f" ({amount(weight, self._unit)})" if weight else ""
            text = f"slabs whose weight{size} does not act, because no load case holds self-weight"
            self._notes.warn(text, *(plate.id for plate in heavy))


def _makes_panel(floor: Floor, lines: list[Line]) -> bool:
    """Whether only the floor's own beams carry a slab."""
    beams = set(floor.beams)
    return all(line.carrier in beams and all(each["kind"] == "BEAM" for each in line.carrier.members) for line in lines)
