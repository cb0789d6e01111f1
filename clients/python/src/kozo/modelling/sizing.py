"""The usual design problem: the lightest sections that meet stress, buckling and displacement limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .draft import Conversion
from ..errors import ModelError
from ..messages import Message, by_id
from .notes import some
from .sections import area
from ..units import Units

# With no least area given, a member may shrink to this share of the smallest section that the model starts with.
_LEAST_SHARE = 0.01
# In pascals, past any material's: a stress limit with this strength is left with only its buckling rule.
_UNREACHED_STRESS = 1e13


@dataclass(frozen=True)
class Sizing:
    """Limits on a design, and what may change. Numbers are in the model's units."""

    #: In tension and compression. None: each material's allowable stress.
    stress: float | None = None
    #: Of any node along any axis. None: no limit.
    displacement: float | None = None
    #: The loads times this stay below each member's pin-ended Euler load and, in a frame, the buckling load of the
    #: whole. Zero: no limit.
    buckling_factor: float = 2.0
    #: Built-in families to choose from, such as ["IPE", "HEA"]. Empty: each section grows or shrinks in proportion.
    families: Sequence[str] = ()
    #: For sections that grow or shrink. None: a hundredth of the smallest in the model.
    min_area: float | None = None
    #: One section for each group, in place of one for each line or element.
    by_group: bool = False
    #: Sizes a model even if some of its source's loads could not be carried over.
    allow_lost_loads: bool = False

    def request(self, conversion: Conversion) -> Message:
        """The DesignRequest. The members that one line was split into share a section."""
        model = conversion.model
        self._check(conversion)
        sets = dict(conversion.groups) if self.by_group else {}
        grouped = {member for members in sets.values() for member in members}
        for id_, members in conversion.parts.items():
            if grouped.isdisjoint(members):
                sets[f"line {id_}" if id_ in sets else id_] = members
        if self.families:
            families = [self.families] if isinstance(self.families, str) else list(self.families)
            variables = [{"id": id_, "section": {"members": ids, "families": families}} for id_, ids in sets.items()]
        else:
            lower = self.min_area
            if lower is None:
                sections, units = by_id(model, "sections"), Units.of(model)
                lower = _LEAST_SHARE * min(area(section, units) for section in sections.values())
            variables = [{"id": id_, "size": {"members": ids, "lower": lower}} for id_, ids in sets.items()]
        return {"model": model, "variables": variables, "limits": self._limits(model)}

    def _check(self, conversion: Conversion) -> None:
        model = conversion.model
        if (lost := [note.text for note in conversion.notes if note.loses_load]) and not self.allow_lost_loads:
            raise ModelError(
                f"the design would be too light ({'; '.join(lost)}): put loads in their place, then allow lost loads"
            )
        if not model.get("loadCases"):
            raise ModelError("there is nothing to size for: add a load, or self-weight")
        unrated = [each["id"] for each in model["materials"] if not (each.get("allowableStress") or each.get("grade"))]
        if self.stress is None and unrated:
            raise ModelError(f"material {some(unrated)} has no allowable stress: give a stress limit, or a grade")

    def _limits(self, model: Message) -> list[Message]:
        stress = {} if self.stress is None else {"tension": self.stress, "compression": self.stress}
        limits: list[Message] = [{"id": "stress", "stress": stress}]
        if factor := self.buckling_factor:
            if not 0 < factor < math.inf:
                raise ModelError(f"the buckling factor is {factor}: it must be positive, or zero for no limit")
            strength = factor * _UNREACHED_STRESS / Units.of(model).in_si(length=-2, force=1)
            euler = {"tension": strength, "compression": strength, "factor": 1 / factor, "euler": {}}
            limits.append({"id": "member buckling", "stress": euler})
            # A column that sways, or that is split at nodes which do not hold it, buckles below its Euler load.
            if any(member.get("kind") == "BEAM" for member in model["members"]):
                limits.append({"id": "frame buckling", "buckling": {"min": factor}})
        if self.displacement is not None:
            limits.append({"id": "displacement", "displacement": {"max": self.displacement}})
        return limits


def describe(result: Message) -> str:
    """How an optimisation ended, the limits that it breaks and its warnings, for people."""
    mass, unit = result["totals"]["mass"], Units.of(result["model"]).mass
    shown = f"{mass:.4g}" if mass < 1000 else f"{mass:.0f}"
    lines = [f"{result['outcome']}: {shown} {unit}, utilisation {result['maxUtilization']:.3f}"]
    if result["outcome"] == "INFEASIBLE":
        for check in result.get("checks", ()):
            if check["utilization"] > 1:
                place = check["member"] or check["node"]
                where = f" at {place}" if place else ""
                lines.append(f"limit {check['limit']} is broken{where}: {check['utilization']:.3f}")
    return "\n".join(lines + [f"warning: {warning['message']}" for warning in result["warnings"]])
