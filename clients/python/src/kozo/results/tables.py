"""The tables that each kind of answer holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from ..messages import Message, by_id, positions, xyz
from ..modelling.drawing import solids
from ..modelling.grades import DENSITY
from ..quantities import in_unit
from ..units import Units
from .table import Cell, Table

# The fields of an Envelope, with their headings: three forces, then three moments.
_MEMBER_FORCES = {"axialForce": "N", "shearY": "Vy", "shearZ": "Vz", "torque": "T", "momentY": "My", "momentZ": "Mz"}
_REACTIONS = {"forceX": "Fx", "forceY": "Fy", "forceZ": "Fz", "momentX": "Mx", "momentY": "My", "momentZ": "Mz"}


class Tables:
    """Makes the tables of one answer. They are in the model's units, but for displacements and stresses."""

    def __init__(self, rpc: str, request: Message, answer: Message, groups: Mapping[str, Sequence[str]]) -> None:
        """`rpc` is a method's name, such as "Static"; the messages have lowerCamelCase names."""
        self._rpc, self._request, self._answer = rpc, request, answer
        self._model: Message = answer.get("model") or request["model"]
        self._group = {member: name for name, members in groups.items() for member in members}
        self._units = units = Units.of(self._model)
        self._moment = f"{units.force} {units.length}"

        # Nobody reads a deflection in metres, or a stress in kN/m2.
        self._small, self._stress = ("in", "ksi") if units.length in ("in", "ft") else ("mm", "MPa")
        self._to_small = in_unit(f"1 {units.length}", self._small)
        self._to_stress = in_unit(f"1 {units.force}/{units.length}2", self._stress)

    def makers(self) -> dict[str, Callable[[], Table]]:
        """By name, the function that makes each table which this answer has."""
        answer = self._answer
        found: dict[str, Callable[[], Table]] = {}
        if any(self._states()):
            found.update(members=self._members, forces=self._forces)
            found.update(displacements=self._displacements, reactions=self._reactions)
        if answer.get("envelope"):
            found.update(envelope=self._member_envelope, reaction_envelope=self._reaction_envelope)
        if any(result.get("storeys") for result in answer.get("results", ())):
            found["storeys"] = self._storeys
        own: dict[str, dict[str, Callable[[], Table]]] = {
            "Spectrum": {"shaking": self._shaking},
            "Modes": {"modes": self._modes},
            "Buckling": {"modes": self._buckling_modes},
            "Path": {"path": self._path},
            "ElastoPlastic": {"yielding": self._yielding},
            "Collapse": {"yielding": self._yielding},
            "RandomVibration": {"responses": self._responses},
            "CodeCheck": {"spans": self._spans, "checks": self._checks},
            "Gradients": {"gradients": self._gradients},
            "Design": {"variables": self._variables, "limits": self._limits},
            "Topology": {"limits": self._limits},
        }
        return {**found, **own.get(self._rpc, {}), "schedule": self._schedule, "bill": self._bill, "nodes": self._nodes}

    def _states(self) -> Iterator[tuple[list[Cell], Message]]:
        """Each State, after the cells that say which it is."""
        for result in self._answer.get("results", ()):
            if self._rpc == "Spectrum":
                parts = (("static", "staticPart"), ("peak", "peak"))
                yield from (([result["load"], part], result[field]) for part, field in parts if result.get(field))
            elif result.get("state"):
                yield [result["load"]], result["state"]
        if state := self._answer.get("state") or self._answer.get("mechanism"):
            yield [], state

    def _of_states(self, field: str, columns: list[str], rows: Callable[[Message], list[list[Cell]]]) -> Table:
        keys = {"Spectrum": ["load", "part"], "Static": ["load"]}.get(self._rpc, [])
        cells = ([*key, *row] for key, state in self._states() for item in state.get(field, ()) for row in rows(item))
        return Table([*keys, *columns], cells)

    def _six(self, names: Mapping[str, str]) -> list[str]:
        units = [self._units.force] * 3 + [self._moment] * 3
        return [f"{name} ({unit})" for name, unit in zip(names.values(), units)]

    def _members(self) -> Table:
        def rows(member: Message) -> list[list[Cell]]:
            stress = member["stress"] * self._to_stress if "stress" in member else None
            return [[member["id"], self._group.get(member["id"], ""), _number(member, "axialForce"), stress]]

        return self._of_states(
            "members", ["member", "group", f"N ({self._units.force})", f"stress ({self._stress})"], rows
        )

    def _forces(self) -> Table:
        def rows(member: Message) -> list[list[Cell]]:
            bar: list[Cell] = [member["id"], None, _number(member, "axialForce"), *[None] * 5]
            return [
                [member["id"], _number(each, "position"), *xyz(each.get("force")), *xyz(each.get("moment"))]
                for each in member.get("stations", ())
            ] or [bar]

        return self._of_states("members", ["member", "position", *self._six(_MEMBER_FORCES)], rows)

    def _displacements(self) -> Table:
        def rows(node: Message) -> list[list[Cell]]:
            moved = [each * self._to_small for each in xyz(node.get("displacement"))]
            return [[node["id"], *moved, *xyz(node.get("rotation"))]]

        columns = [*(f"u{axis} ({self._small})" for axis in "xyz"), *(f"r{axis} (rad)" for axis in "xyz")]
        return self._of_states("nodes", ["node", *columns], rows)

    def _reactions(self) -> Table:
        places = positions(self._model)

        def rows(each: Message) -> list[list[Cell]]:
            return [[each["node"], *places[each["node"]], *xyz(each.get("force")), *xyz(each.get("moment"))]]

        return self._of_states("reactions", ["node", *self._coordinates(), *self._six(_REACTIONS)], rows)

    def _member_envelope(self) -> Table:
        return self._envelope("members", "id", "member", _MEMBER_FORCES)

    def _reaction_envelope(self) -> Table:
        return self._envelope("reactions", "node", "node", _REACTIONS)

    def _envelope(self, field: str, key: str, heading: str, forces: Mapping[str, str]) -> Table:
        rows = []
        for item in self._answer["envelope"].get(field, ()):
            for force, name in zip(forces, self._six(forces)):
                if item.get(force):
                    ends = (item[force].get(end, {}) for end in ("least", "greatest"))
                    rows.append(
                        [item[key], name, *(c for end in ends for c in (_number(end, "value"), end.get("load")))]
                    )
        return Table([heading, "force", "least", "load of least", "greatest", "load of greatest"], rows)

    def _storeys(self) -> Table:
        length, force, rows = self._units.length, self._units.force, []
        for result in self._answer["results"]:
            for storey in result.get("storeys", ()):
                drifts = [_number(storey[axis], "ratio") if storey.get(axis) else None for axis in ("driftX", "driftY")]
                shears = [*xyz(storey.get("shear"))[:2], *xyz(storey.get("peakShear"))[:2]]
                rows.append([result["load"], _number(storey, "bottom"), _number(storey, "top"), *drifts, *shears])
        shear = [f"{kind} {axis} ({force})" for kind in ("shear", "peak shear") for axis in "xy"]
        return Table(["load", f"bottom ({length})", f"top ({length})", "drift ratio x", "drift ratio y", *shear], rows)

    def _shaking(self) -> Table:
        cases = {each["seismicCase"]: each for result in self._answer["results"] for each in result.get("shaking", ())}
        rows = ([id_, each.get("modes", 0), *_numbers(each, "massRatio", "baseShear")] for id_, each in cases.items())
        return Table(["case", "modes", "mass ratio", f"base shear ({self._units.force})"], rows)

    def _modes(self) -> Table:
        modes = enumerate(self._answer.get("modes", ()), 1)
        rows = ([index, *_numbers(mode, "frequency", "period"), *xyz(mode.get("massRatio"))] for index, mode in modes)
        return Table(["mode", "frequency (Hz)", "period (s)", *(f"mass ratio {axis}" for axis in "xyz")], rows)

    def _buckling_modes(self) -> Table:
        modes = enumerate(self._answer.get("modes", ()), 1)
        return Table(["mode", "factor"], ([index, _number(mode, "factor")] for index, mode in modes))

    def _path(self) -> Table:
        rows = (_numbers(point, "factor", "displacement") for point in self._answer.get("points", ()))
        return Table(["factor", "mean displacement"], rows)

    def _yielding(self) -> Table:
        rows = (
            [each["member"], _number(each, "elongation") * self._to_small, len(each.get("hinges", ()))]
            + [each.get("ductility") or None]
            for each in self._answer.get("yielding", ())
        )
        return Table(["member", f"elongation ({self._small})", "hinges", "ductility"], rows)

    def _responses(self) -> Table:
        fields = ("deviation", "exceedanceProbability", "collapseProbability")
        rows = ([each["id"], *_numbers(each, *fields)] for each in self._answer.get("limits", ()))
        return Table(["response", "standard deviation", "probability of damage", "probability of collapse"], rows)

    def _gradients(self) -> Table:
        rows = (
            [each["id"], _number(each, "value"), variable, derivative]
            for each in self._answer.get("gradients", ())
            for variable, derivative in zip(self._answer["variables"], each["derivatives"])
        )
        return Table(["quantity", "value", "variable", "derivative"], rows)

    def _spans(self) -> Table:
        names, rows = {solid.id: solid.name for solid in solids(self._model)}, []
        for span in self._answer.get("spans", ()):
            worst: Message = max(span.get("checks", ()), key=lambda check: _number(check, "utilization"), default={})
            first = span["members"][0]
            governing = _kind(worst) if "utilization" in span else "NOT CHECKED"
            where = [worst.get("clause", ""), worst.get("load", "")]
            rows.append(
                [span["id"], self._group.get(first, ""), names[first], span.get("utilization"), governing, *where]
            )
        return Table(["span", "group", "section", "utilisation", "check", "clause", "load"], rows)

    def _checks(self) -> Table:
        rows = []
        for span in self._answer.get("spans", ()):
            for check in span.get("checks", ()):
                kind = _kind(check)
                unit = self._moment if kind.startswith(("bending", "torsion")) else self._units.force
                values = [None, None, ""] if "interaction" in kind else [*_numbers(check, "demand", "resistance"), unit]
                where = [check["clause"], check["load"], _number(check, "position")]
                rows.append([span["id"], kind, *where, *values, _number(check, "utilization")])
        return Table(
            ["span", "check", "clause", "load", "position", "demand", "resistance", "unit", "utilisation"], rows
        )

    def _variables(self) -> Table:
        asked, length = by_id(self._request, "variables"), self._units.length
        rows = []
        for each in self._answer.get("variables", ()):
            unit = "" if "choice" in each else f"{length}2" if "size" in asked.get(each["id"], ()) else length
            rows.append([each["id"], each.get("choice", ""), each.get("number"), unit])
        return Table(["variable", "choice", "value", "unit"], rows)

    def _limits(self) -> Table:
        rows = (
            [
                each["limit"],
                _number(each, "utilization"),
                each.get("member") or each.get("node", ""),
                each.get("load", ""),
            ]
            for each in self._answer.get("checks", ())
        )
        return Table(["limit", "utilisation", "governs at", "load"], rows)

    def _schedule(self) -> Table:
        materials, rows = by_id(self._model, "materials"), []
        used = {"model": self._model, "memberUtilizations": self._answer.get("memberUtilizations")}
        steel = DENSITY / self._units.in_si(length=-3, mass=1)
        for member, solid in zip(self._model.get("members", ()), solids(used)):
            material, length = materials[member["material"]], math.dist(solid.start, solid.end)
            mass = solid.area * length * material.get("density", steel if material.get("grade") else 0.0)
            names = [
                solid.id,
                self._group.get(solid.id, ""),
                member["start"],
                member["end"],
                solid.name,
                material["id"],
            ]
            rows.append([*names, length, mass, solid.utilization])
        sizes = [f"length ({self._units.length})", f"mass ({self._units.mass})"]
        return Table(["member", "group", "start", "end", "section", "material", *sizes, "utilisation"], rows)

    def _bill(self) -> Table:
        schedule = self._schedule()
        kinds: dict[tuple[str, str], list[tuple[float, float]]] = {}
        for section, material, length, mass in zip(
            *(schedule[each] for each in ("section", "material", "length", "mass"))
        ):
            kinds.setdefault((section, material), []).append((length, mass))
        totals = {kind: [sum(column) for column in zip(*members)] for kind, members in kinds.items()}
        heaviest_first = sorted(totals, key=lambda kind: -totals[kind][1])
        return Table(schedule.columns[4:8], ([*kind, *totals[kind]] for kind in heaviest_first))

    def _coordinates(self) -> list[str]:
        return [f"{axis} ({self._units.length})" for axis in "xyz"]

    def _nodes(self) -> Table:
        return Table(["node", *self._coordinates()], ([id_, *at] for id_, at in positions(self._model).items()))


def _number(message: Message, field: str) -> float:
    """JSON may leave out a zero, and writes a whole number with no point."""
    return float(message.get(field, 0.0))


def _numbers(message: Message, *fields: str) -> list[float]:
    return [_number(message, field) for field in fields]


def _kind(check: Message) -> str:
    return str(check.get("kind", "")).lower().replace("_", " ")
