"""Checks every span of a model to a steel code, under the forces of the analysis that the code asks for."""

from __future__ import annotations

from collections.abc import Iterator

import aisc360
import en1993
import numpy as np
from catalogue import with_dimensions
from demands import Check, Demands
from loads import combination
from mesh import Mesh
from mesh_statics import Softening, Solution, Statics
from parts import IN_PLANE, Array, Message, material, upward, vector
from scope import require, require_fields, require_model
from spans import Layout, Span


class Structure:
    """A model that the check covers, with its spans, and its statics at full stiffness."""

    def __init__(self, model: Message) -> None:
        require_model(model)
        self.model, self.mesh = model, Mesh(with_dimensions(model))
        self.statics = Statics(self.mesh)
        self.spans = Layout(model, self.mesh.chains).spans()

    def spans_of(self, members: list[str]) -> list[Span]:
        """Those that hold any of these members, or all if there are none."""
        wanted = set(members)
        return [span for span in self.spans if not wanted or wanted.intersection(span.members)]

    def solve(self, load: str, second_order: bool = False) -> Solution:
        """Under the load as it is given."""
        combined = combination(self.model, load)
        loading = self.mesh.loading(combined["factors"], vector(combined.get("notional")))
        return self.statics.solve(loading, second_order)


def _notional_loads(model: Message, combined: Message, size: float) -> list[Array]:
    if "notional" in combined:
        return [vector(combined["notional"])]
    horizontal = [axis for axis in IN_PLANE[model.get("plane", "")] if axis < 3 and not upward(model)[axis]]
    return [sense * size * np.eye(3)[axis] for axis in horizontal for sense in (1, -1)]


def _reduced(model: Message) -> Statics:
    """With the stiffness of AISC's direct analysis method."""
    materials = [material(source, model) for source in model["materials"]]
    for each in materials:
        each["elastic_modulus"] *= aisc360.STIFFNESS
        each["shear_modulus"] *= aisc360.STIFFNESS
    return Statics(Mesh(with_dimensions(model) | {"materials": materials}))


def _tau_b(structure: Structure) -> Softening:
    squash = np.zeros(len(structure.mesh.chains))
    for span in structure.spans:
        squash[span.rows] = span.steel.fy * aisc360.effective_area(span.steel, span.steel.fy)

    def factors(compressions: Array) -> Array:
        ratios = np.maximum(compressions / squash, 0.5)
        require(ratios.max() < 1, "a member that is squashed")
        return np.asarray(4 * ratios * (1 - ratios))

    return factors


def _solutions(structure: Structure, code: Message, loads: list[str]) -> Iterator[tuple[str, Solution]]:
    analysis = code.get("analysis")
    require(analysis == "FIRST_ORDER" or not code.get("aisc360", {}).get("asd"), "ASD to second order")
    if analysis:
        require(analysis in ("FIRST_ORDER", "SECOND_ORDER"), f"the analysis {analysis}")
        for load in loads:
            yield load, structure.solve(load, second_order=analysis == "SECOND_ORDER")
        return

    # The code's own analysis.
    statics, size, softening = structure.statics, en1993.NOTIONAL, None
    if "aisc360" in code:
        statics, size, softening = _reduced(structure.model), aisc360.NOTIONAL, _tau_b(structure)
    for load in loads:
        combined = combination(structure.model, load)
        for notional in _notional_loads(structure.model, combined, size):
            loading = statics.mesh.loading(combined["factors"], notional)
            yield load, statics.solve(loading, second_order=True, softening=softening)


def _checks(span: Span, demands: Demands, code: Message) -> Iterator[Check]:
    if "aisc360" in code:
        return aisc360.checks(span, demands, code["aisc360"].get("asd", False))
    return en1993.checks(span, demands, code["en1993"].get("general_case", False))


def _reported(span: Span, worst: dict[str, tuple[Check, str]]) -> Message:
    checks = [check._asdict() | {"utilization": check.utilization, "load": load} for check, load in worst.values()]
    utilization = max((check.utilization for check, _ in worst.values()), default=0.0)
    return {"id": span.id, "members": span.members, "utilization": utilization, "checks": checks}


def code_check(structure: Structure, request: Message) -> Message:
    """Answers a CodeCheck request, or a steel limit, in the form of kozo's answer."""
    code, model = request["code"], structure.model
    require_fields(request, "model code loads members")
    require_fields(code.get("en1993", {}), "general_case")
    loads = request.get("loads") or [each["id"] for each in model.get("combinations") or model["load_cases"]]

    # The worst check of each kind, with its load.
    worst: dict[Span, dict[str, tuple[Check, str]]] = {s: {} for s in structure.spans_of(request.get("members", []))}
    for load, solution in _solutions(structure, code, loads):
        require(np.isfinite(solution.forces).all(), "forces that are not finite")
        for span, kinds in worst.items():
            for check in _checks(span, Demands(span, solution.forces), code):
                require(check.utilization >= 0, "forces far beyond the range of a formula")
                if check.utilization > (kinds[check.kind][0].utilization if check.kind in kinds else 0):
                    kinds[check.kind] = check, load

    spans = [_reported(span, kinds) for span, kinds in worst.items()]
    return {"spans": spans, "passes": all(span["utilization"] <= 1 for span in spans)}
