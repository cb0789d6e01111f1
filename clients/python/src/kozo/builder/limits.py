"""What a design must meet: `study.limit`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from ..errors import ModelError
from ..messages import ROTATIONS, TRANSLATIONS, Message, unused_name
from ..quantities import AREA, FORCE, FREQUENCY, LENGTH, MASS, MOMENT, NUMBER, STRESS, VOLUME, Quantity
from .codes import CodeName, SteelCode, code_message
from .finder import Finder, Loads, load_names, matching
from .spans import propped_spans
from .sums import Sum, Term, factors_of
from .values import Dofs, Names, Place, Reader, about, dof_of, dofs_of, given, listed, motion_of, new_id, one_of, whole

_Fields = Callable[[Finder], Message]


@dataclass(frozen=True)
class Scaled:
    """A number in a reaction limit that follows a variable: value * variable ** exponent, in the model's units."""

    value: float
    variable: Term
    exponent: float = 1.0


@dataclass(frozen=True)
class Reaction:
    """One term of a reaction limit: a reaction of each of the supports at a place, times a weight."""

    at: Place
    dof: str
    weight: float | Scaled = 1.0


class Limits:
    """Each method adds one limit, whose id is the method's name unless it is given.

    `on` names groups or members, `at` a place and `under` loads; * stands for any text. Left out, they mean all
    members, all nodes, and the combinations for strength, or for service where the limit is on movement.
    """

    def __init__(self, read: Reader, variables: object) -> None:
        """Made by a Study or a Layout."""
        self._read, self._variables = read, variables
        self._limits: dict[str, tuple[str, _Fields]] = {}
        #: The Variable messages of the request that is being written.
        self._written: list[Message] = []

    def steel(
        self, code: SteelCode | CodeName, *, on: Names | None = None, under: Loads | None = None, id: str | None = None
    ) -> None:
        """Every check of a design code holds."""
        message, members, loads = code_message(code), _on(on), load_names(under)
        self._add("steel", id, lambda f: {**members(f), "loads": f.factored_loads(loads, message), "code": message})

    def stress(
        self,
        max: Quantity | None = None,
        *,
        tension: Quantity | None = None,
        compression: Quantity | None = None,
        buckling: Literal["euler", "jra"] | None = None,
        euler_coefficient: float | None = None,
        factor: float | None = None,
        second_order: bool = False,
        on: Names | None = None,
        under: Loads | None = None,
        id: str | None = None,
    ) -> None:
        """On normal stress, by default each material's allowable, and with `buckling` on that of single members.

        `factor` raises all that is allowed, as codes do for earthquakes.
        """
        read = self._read
        fields = dict.fromkeys(("tension", "compression"), read.optional(max, STRESS, "stress"))
        fields = given(**{**fields, **read.fields(STRESS, tension=tension, compression=compression)})
        rule = None if buckling is None else one_of(buckling, ("euler", "jra"), "buckling")
        if euler_coefficient is not None and rule != "euler":
            raise ModelError("`euler_coefficient` needs buckling='euler'")
        curve = {rule: read.fields(NUMBER, coefficient=euler_coefficient)} if rule else {}
        options = given(**curve, **read.fields(NUMBER, factor=factor), second_order=bool(second_order))
        self._add_for_strength("stress", id, on, under, {**fields, **options})

    def slenderness(
        self,
        compression: float | None = None,
        tension: float | None = None,
        *,
        on: Names | None = None,
        under: Loads | None = None,
        id: str | None = None,
    ) -> None:
        """On length over radius of gyration, for members that are ever in compression and for the rest."""
        fields = self._read.fields(NUMBER, compression=compression, tension=tension)
        self._add_for_strength("slenderness", id, on, under, fields)

    def deflection(
        self, ratio: float, *, on: Names | None = None, under: Loads | None = None, id: str | None = None
    ) -> None:
        """No span sags by more than its length over `ratio`: 360 for L/360."""
        members, rest = _on(on), self._ratio(ratio, under)

        def fields(finder: Finder) -> Message:
            chosen = members(finder)
            for span in propped_spans(finder, chosen.get("members") or list(finder.members)):
                text = "beams that pass over a support or column, whose deflection is set against their whole length"
                finder.notes.once("warning", text, span)
            return {**chosen, **rest(finder)}

        self._add("deflection", id, fields)

    def drift(
        self, ratio: float, *, on: Names | None = None, under: Loads | None = None, id: str | None = None
    ) -> None:
        """No column sways by more than its height over `ratio`."""
        members, rest = _on(on), self._ratio(ratio, under)
        self._add("drift", id, lambda finder: {**members(finder), **rest(finder)})

    def displacement(
        self,
        max: Quantity,
        *,
        at: Place | None = None,
        dofs: Dofs = TRANSLATIONS,
        along_members: bool = False,
        second_order: bool = False,
        elasto_plastic: bool = False,
        under: Loads | None = None,
        id: str | None = None,
    ) -> None:
        """On each of some DOFs of the nodes at a place, and with `along_members` of the beams between them."""
        spots, limited, loads = None if at is None else self._read.place(at), dofs_of(dofs), load_names(under)
        options = {"along_members": along_members, "second_order": second_order, "elasto_plastic": elasto_plastic}
        fixed = given(max=self._read.positive(max, motion_of(limited), "displacement"), **options)

        def fields(finder: Finder) -> Message:
            ids = finder.static_loads(loads, "displacement") if elasto_plastic else finder.service_loads(loads)
            axes = None if tuple(limited) == TRANSLATIONS else limited
            return given(nodes=spots and finder.nodes(spots), dofs=axes, loads=ids, **fixed)

        self._add("displacement", id, fields)

    def frequency(
        self, min: Quantity | None = None, max: Quantity | None = None, *, mode: int = 1, id: str | None = None
    ) -> None:
        """On one natural frequency, counting from the lowest."""
        fields = {"mode": whole(mode, "mode"), **self._read.fields(FREQUENCY, min=min, max=max)}
        self._add("frequency", id, lambda _: fields)

    def buckling(self, min: float, *, under: Loads | None = None, id: str | None = None) -> None:
        """On the linear buckling factor of the whole structure."""
        self._add_factor("buckling", id, min, under)

    def critical(self, min: float, *, under: Loads | None = None, id: str | None = None) -> None:
        """On the factor at which the structure snaps through or bifurcates, with large displacements."""
        self._add_factor("critical", id, min, under)

    def collapse(self, min: float, *, under: Loads | None = None, id: str | None = None) -> None:
        """On the plastic collapse factor."""
        self._add_factor("collapse", id, min, under)

    def ductility(
        self, max: float, *, on: Names | None = None, under: Loads | None = None, id: str | None = None
    ) -> None:
        """On each member's deformation over that at first yield."""
        members, loads, most = _on(on), load_names(under), self._read.positive(max, NUMBER, "ductility")
        self._add("ductility", id, lambda f: {**members(f), "loads": f.static_loads(loads, "ductility"), "max": most})

    def total(
        self,
        *,
        mass: Quantity | None = None,
        volume: Quantity | None = None,
        cost: float | None = None,
        id: str | None = None,
    ) -> None:
        """On the members' mass, volume or cost."""
        read = self._read
        sums = {**read.fields(MASS, mass=mass), **read.fields(VOLUME, volume=volume), **read.fields(NUMBER, cost=cost)}
        self._add("total", id, lambda _: {f"max_{name}": value for name, value in sums.items()})

    def variety(self, max: int, *, on: Names | None = None, id: str | None = None) -> None:
        """The section variables of some members share at most this many different sections."""
        members, most = _on(on), whole(max, "variety")

        def fields(finder: Finder) -> Message:
            if not (chosen := set(members(finder).get("members", ()))):
                return {"max": most}
            ids = [each["id"] for each in self._written if chosen & set(each.get("section", {}).get("members", ()))]
            if not ids:
                raise ModelError("none of its members has a choice of section")
            return {"variables": ids, "max": most}

        self._add("variety", id, fields)

    def stacking(self, *, on: Names | None = None, id: str | None = None) -> None:
        """No column is deeper than the one below it."""
        self._add("stacking", id, _on(on))

    def relation(
        self, total: Sum, *, min: Quantity | None = None, max: Quantity | None = None, id: str | None = None
    ) -> None:
        """On a weighted sum of continuous variables, such as `ridge - eaves`."""
        weights = factors_of(total, self._variables, "this study's variables")

        def fields(finder: Finder) -> Message:
            sizes = self._size_variables(list(weights))
            dimension = AREA if sizes else LENGTH
            if sizes and len(sizes) < len(weights) and any(isinstance(bound, str) for bound in (min, max)):
                raise ModelError("a sum of areas and lengths has no unit: give its bounds as numbers")
            return {"weights": weights, **finder.read.fields(dimension, min=min, max=max)}

        self._add("relation", id, fields)

    def reaction(
        self,
        terms: Reaction | Sequence[Reaction],
        capacity: Quantity | Scaled | Sequence[Quantity | Scaled] = (),
        *,
        under: Loads | None = None,
        id: str | None = None,
    ) -> None:
        """A weighted sum of reactions stays below a capacity, or a sum of them. With a moment in it, it is a moment."""
        read, loads, parts = self._read, load_names(under), listed(terms)
        if not all(isinstance(each, Reaction) for each in parts):
            raise ModelError(f"{terms!r} is not a kozo.Reaction, or a list of them")
        dimension = MOMENT if any(dof_of(each.dof) in ROTATIONS for each in parts) else FORCE
        capacities = [
            self._scaled(each) if isinstance(each, Scaled) else {"value": read.number(each, dimension, "capacity")}
            for each in listed(capacity)
        ]
        placed = [
            (read.place(each.at), {"dof": dof_of(each.dof), "weight": self._scaled(each.weight)}) for each in parts
        ]

        def fields(finder: Finder) -> Message:
            summed = [{"node": id_, **term} for spots, term in placed for id_ in finder.nodes(spots)]
            return {"terms": summed, "loads": finder.strength_loads(loads), "capacity": capacities}

        self._add("reaction", id, fields)

    def uplift(
        self, max: Quantity = 0, *, at: Place | None = None, under: Loads | None = None, id: str = "uplift"
    ) -> None:
        """No support at a place is lifted by more than `max`. Each gets a limit, with its node after the id."""
        read, loads = self._read, load_names(under)
        spots, most = None if at is None else read.place(at), read.number(max, FORCE, "uplift")
        dof = TRANSLATIONS[read.up]

        def fields(finder: Finder) -> Message:
            held = [
                each["node"]
                for each in finder.model.get("supports", ())
                if each.get("xAxis") or dof in (*each.get("fixed", ()), *(s["dof"] for s in each.get("springs", ())))
            ]
            if not (nodes := list(dict.fromkeys(held)) if spots is None else finder.nodes(spots)):
                raise ModelError("no support holds the structure down")
            shared = {"loads": finder.strength_loads(loads), "capacity": [{"value": most}] if most else []}
            return {node: {"terms": [{"node": node, "dof": dof, "weight": {"value": -1}}], **shared} for node in nodes}

        self._add("uplift", None if id == "uplift" else id, fields)

    def messages(self, finder: Finder, variables: list[Message]) -> list[Message]:
        """The Limit messages, for a request with these Variable messages."""
        self._written, found = variables, []
        for id_, (kind, fields) in self._limits.items():
            with about(f"limit {id_!r}"):
                if kind == "uplift":
                    found += [{"id": f"{id_} {node}", "reaction": each} for node, each in fields(finder).items()]
                else:
                    found.append({"id": id_, kind: fields(finder)})
        return found

    def _add(self, kind: str, id_: str | None, fields: _Fields) -> None:
        self._limits[unused_name(kind, self._limits) if id_ is None else new_id(id_, self._limits, "limit")] = (
            kind,
            fields,
        )

    def _add_for_strength(
        self, kind: str, id_: str | None, on: Names | None, under: Loads | None, rest: Message
    ) -> None:
        members, loads = _on(on), load_names(under)
        self._add(kind, id_, lambda finder: {**members(finder), "loads": finder.strength_loads(loads), **rest})

    def _add_factor(self, kind: str, id_: str | None, least: float, under: Loads | None) -> None:
        loads, factor = load_names(under), self._read.positive(least, NUMBER, kind)
        self._add(kind, id_, lambda finder: {"loads": finder.static_loads(loads, f"the {kind} limit"), "min": factor})

    def _ratio(self, ratio: float, under: Loads | None) -> _Fields:
        loads, divisor = load_names(under), self._read.positive(ratio, NUMBER, "ratio")
        # A length in metres or a fraction such as 1 / 360 would limit nothing.
        if divisor <= 1:
            raise ModelError(f"ratio: {ratio!r} allows more than the whole length: give 360 for L/360")
        return lambda finder: {"loads": finder.service_loads(loads), "ratio": divisor}

    def _size_variables(self, ids: list[str]) -> list[str]:
        """Those of some variables, which must exist, that are areas."""
        matching(ids, {each["id"]: [each["id"]] for each in self._written}, "variable")
        return [each["id"] for each in self._written if each["id"] in ids and "size" in each]

    def _scaled(self, number: float | Scaled) -> Message:
        if not isinstance(number, Scaled):
            return self._read.fields(NUMBER, value=number)
        factors_of(number.variable, self._variables, "this study's variables")
        return {
            "variable": number.variable.id,
            **self._read.fields(NUMBER, value=number.value, exponent=number.exponent),
        }


def _on(on: Names | None) -> _Fields:
    """Gives a limit's `members`, where none means all."""
    names = None if on is None else listed(on)
    return lambda finder: {} if names is None else {"members": finder.member_ids(names)}
