"""What a study may change: `study.vary`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Literal, Union

from ..errors import ModelError
from ..messages import DOFS, Message, by_id, unused_name, vector
from ..modelling.catalogue import Catalogue
from ..modelling.profiles import FAMILIES, find_family
from ..modelling.scope import linked_sets
from ..modelling.sections import shape_of
from ..quantities import AREA, LENGTH, NUMBER, Quantity
from .finder import Finder
from .parts import Material, Section, add_material, add_section
from .sums import Term
from .values import Direction, Names, Place, Reader, about, given, listed, new_id, one_of, text

#: Which members share one value: each group, each member as it was drawn, or all that are named.
Per = Literal["group", "member", "all"]
#: How far a node moves for each unit of a variable: a direction, or a function of the node's x, y and z.
Movement = Union[Direction, Callable[[float, float, float], Sequence[float]]]

# A profile is still as deep as its name says after a change of units.
_ROUNDING = 1e-9


class ShapeVariable(Term):
    """A number that moves nodes."""

    def __init__(self, owner: object, id_: str, read: Reader) -> None:
        """Made by `Variables.shape`."""
        super().__init__(owner, id_)
        self._read = read
        self._moves: list[Callable[[Finder], list[Message]]] = []

    def also(self, at: Place, direction: Movement) -> ShapeVariable:
        """Makes more nodes follow it, such as mirror images, and returns it."""
        read = self._read
        spots, fixed = read.place(at), None if callable(direction) else read.direction(direction, "direction")

        def moves(finder: Finder) -> list[Message]:
            found = []
            for id_ in finder.nodes(spots):
                step = (
                    read.vector(direction(*finder.places[id_]), NUMBER, "direction") if callable(direction) else fixed
                )
                if step and any(step):
                    found.append({"node": id_, "direction": vector(step)})
            return found

        self._moves.append(moves)
        return self


class Variables:
    """`on` names groups or members, with * for any text. Left out, it means every member."""

    def __init__(self, read: Reader) -> None:
        """Made by a Study."""
        self._read = read
        self._makers: list[tuple[str, Callable[[Finder], list[Message]]]] = []
        self._ids: set[str] = set()

    def sections(
        self,
        on: Names | None = None,
        families: Names = (),
        *,
        among: Sequence[Section | str] | Catalogue = (),
        per: Per = "group",
        min_depth: Quantity | None = None,
        max_depth: Quantity | None = None,
    ) -> None:
        """Chooses sections from built-in `families`, such as "IPE", and from `among` a list or a catalogue."""
        names, options = listed(families), among if isinstance(among, Catalogue) else listed(among)
        for name in names:
            if not find_family(text(name, "family")):
                raise ModelError(f"there is no family {name!r}: use {', '.join(FAMILIES)}; single sizes go in `among`")
        if not (names or options):
            raise ModelError("there are no sections to choose from: name `families`, or list some in `among`")
        depths = self._read.fields(LENGTH, min_depth=min_depth, max_depth=max_depth)

        def choices(finder: Finder) -> Message:
            if isinstance(options, Catalogue):
                ids = options.add_to(finder.model, finder.notes)
            else:
                ids = list(dict.fromkeys(add_section(finder.model, each) for each in options))
            if depths:
                ids += [profile.name for name in names for profile in find_family(name)]
                return {"sections": _within_depths(finder, list(dict.fromkeys(ids)), **depths)}
            return given(families=names or None, sections=ids or None)

        self._of_members("section", on, per, "", choices)

    def materials(self, on: Names | None = None, *, among: Sequence[Material | str], per: Per = "group") -> None:
        """Chooses from some grades or materials. Their variables' ids end in " material"."""
        options = listed(among)
        self._of_members(
            "material",
            on,
            per,
            " material",
            lambda finder: {"materials": [add_material(finder.model, m) for m in options]},
        )

    def areas(
        self,
        on: Names | None = None,
        *,
        min: Quantity,
        max: Quantity | None = None,
        per: Per = "group",
        pipe_walls: Sequence[Quantity] | None = None,
        power_law: tuple[float, float] | None = None,
    ) -> None:
        """Scales sections continuously.

        They keep their proportions, unless they become pipes with one of `pipe_walls`, or their second moments and
        their section moduli follow the two exponents of `power_law`.
        """
        read = self._read
        fields = given(lower=read.positive(min, AREA, "min"), upper=read.optional(max, AREA, "max"))
        if pipe_walls is not None and power_law is not None:
            raise ModelError("areas follow either `pipe_walls` or a `power_law`, not both")
        if pipe_walls is not None:
            fields["pipe"] = {"thicknesses": [read.positive(wall, LENGTH, "pipe_walls") for wall in listed(pipe_walls)]}
        if power_law is not None:
            fields["power_law"] = read.fields(NUMBER, inertia_exponent=power_law[0], modulus_exponent=power_law[1])
        self._of_members("size", on, per, "", lambda _: fields)

    def variable(self, id: str) -> Term:
        """An area by its variable's id, which is its group's or its member's, for a relation or a reaction."""
        return Term(self, id)

    def shape(
        self, id: str, at: Place, direction: Movement, *, min: Quantity, max: Quantity, start: Quantity = 0
    ) -> ShapeVariable:
        """Moves each node at a place by (value - start) * direction. `start` is the value of the shape as drawn."""
        with about(f"variable {id!r}"):
            bounds = self._read.fields(LENGTH, start=start)
            bounds.update(lower=self._read.number(min, LENGTH, "min"), upper=self._read.number(max, LENGTH, "max"))
            variable = ShapeVariable(self, id, self._read).also(at, direction)

        def shape(finder: Finder) -> Message:
            return {"shape": {"moves": [move for moves in variable._moves for move in moves(finder)], **bounds}}

        self._add_named(id, shape)
        return variable

    def foundation(
        self,
        id: str,
        at: Place,
        *,
        start: Quantity,
        min: Quantity,
        max: Quantity | None = None,
        translation_exponent: float | None = None,
        rotation_exponent: float | None = None,
        mass_exponent: float | None = None,
        rotary_inertia_exponent: float | None = None,
        cost: float | None = None,
        cost_exponent: float | None = None,
    ) -> Term:
        """One dimension of the footings at a place.

        Their springs along and about the axes, their masses and their cost are those at `start`, and each grows as
        (value / start) to its exponent.
        """
        read = self._read
        with about(f"variable {id!r}"):
            spots = read.place(at)
            fields = read.fields(LENGTH, start=start)
            fields.update(given(lower=read.positive(min, LENGTH, "min"), upper=read.optional(max, LENGTH, "max")))
            fields.update(read.fields(NUMBER, mass_exponent=mass_exponent, cost=cost, cost_exponent=cost_exponent))
            fields.update(read.fields(NUMBER, rotary_inertia_exponent=rotary_inertia_exponent))
        exponents = dict(zip(DOFS, [translation_exponent] * 3 + [rotation_exponent] * 3))

        def foundation(finder: Finder) -> Message:
            nodes = finder.nodes(spots)
            supports = [each for each in finder.model.get("supports", ()) if each["node"] in nodes]
            sprung = {spring["dof"] for support in supports for spring in support.get("springs", ())}
            springs = [{"dof": dof, "exponent": power} for dof, power in exponents.items() if power and dof in sprung]
            return {"foundation": {"nodes": nodes, "springs": springs, **fields}}

        self._add_named(id, foundation)
        return Term(self, id)

    def messages(self, finder: Finder) -> list[Message]:
        """The Variable messages. The model gains the sections and materials that they name."""
        found: dict[str, Message] = {}
        for subject, make in self._makers:
            with about(subject):
                for variable in make(finder):
                    id_ = variable["id"]
                    if id_ in found or (id_ in self._ids and not variable.keys() & {"shape", "foundation"}):
                        id_ = unused_name(id_, {*found, *self._ids})
                    found[id_] = {**variable, "id": id_}
        if not found:
            raise ModelError("nothing may change: add a variable, such as study.vary.sections(families='IPE')")
        return list(found.values())

    def _add_named(self, id_: str, make: Callable[[Finder], Message]) -> None:
        self._ids.add(new_id(id_, self._ids, "variable"))
        self._makers.append((f"variable {id_!r}", lambda finder: [{"id": id_, **make(finder)}]))

    def _of_members(
        self, kind: str, on: Names | None, per: Per, suffix: str, make: Callable[[Finder], Message]
    ) -> None:
        names, sharing = None if on is None else listed(on), one_of(per, ("group", "member", "all"), "per")

        def variables(finder: Finder) -> list[Message]:
            fields, sets = make(finder), _shared_sets(finder, names, sharing)
            return [{"id": id_ + suffix, kind: {"members": members, **fields}} for id_, members in sets.items()]

        self._makers.append((f"the {kind} variables", variables))


def _shared_sets(finder: Finder, names: list[str] | None, per: str) -> dict[str, list[str]]:
    """The members of each variable, by its id. The parts of one drawn member always stay together."""
    conversion = finder.conversion
    chosen = list(by_id(finder.model, "members")) if names is None else finder.member_ids(names)
    if per == "all":
        return {"all" if names is None else ", ".join(names): chosen}

    wanted = set(chosen)
    groups = {name: [id_ for id_ in ids if id_ in wanted] for name, ids in conversion.groups.items() if per == "group"}
    group_of = {member: name for name, members in groups.items() for member in members}
    sets: dict[str, list[str]] = {}
    for id_, members in linked_sets(conversion, groups.values()).items():
        if not wanted.isdisjoint(members):
            sets[unused_name(next((group_of[each] for each in members if each in group_of), id_), sets)] = members
    return sets


def _within_depths(finder: Finder, ids: list[str], min_depth: float = 0.0, max_depth: float = math.inf) -> list[str]:
    """Those of some sections and built-in profiles that are in a range. Bare properties have no depth, and pass."""
    sections, kept = by_id(finder.model, "sections"), []
    for id_ in ids:
        _, size = shape_of(sections.get(id_, {"profile": id_}), finder.read.units)
        depth = size.get("height") or size.get("diameter")
        if depth is None or min_depth * (1 - _ROUNDING) <= depth <= max_depth * (1 + _ROUNDING):
            kept.append(id_)
    if not kept:
        raise ModelError("no section to choose from has a depth between `min_depth` and `max_depth`")
    return kept
