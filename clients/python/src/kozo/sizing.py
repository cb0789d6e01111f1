"""The usual design problem: the lightest sections that meet stress, buckling and displacement limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .draft import Conversion
from .errors import ModelError
from .messages import Message, by_id
from .sections import area
from .units import Units

# With no least area given, a member may shrink to this share of the smallest section that the model starts with.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Sizing:
    """Limits on a design, and what may change. Numbers are in the model's units."""

    #: In tension and compression. None: each material's allowable stress.
    stress: float | None = None
    #: Of any node along any axis. None: no limit.
    displacement: float | None = None
    #: Keeps each member below its own pin-ended Euler load.
    buckling: bool = True
    #: Built-in families to choose from, such as ["IPE", "HEA"]. Empty: each section grows or shrinks in proportion.
    families: Sequence[str] = ()
    #: For sections that grow or shrink. None: a hundredth of the smallest in the model.
    min_area: float | None = None
    #: One section for each group, in place of one for each line or element.
    by_group: bool = False

    def request(self, conversion: Conversion) -> Message:
        """The DesignRequest. The members that one line was split into share a section."""
        model = conversion.model
        if not model.get("loadCases"):
            raise ModelError("there is nothing to size for: add a load, or self-weight")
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
        stress: Message = {} if self.stress is None else {"tension": self.stress, "compression": self.stress}
        limits = [{"id": "stress", "stress": {**stress, **({"euler": {}} if self.buckling else {})}}]
        if self.displacement is not None:
            limits.append({"id": "displacement", "displacement": {"max": self.displacement}})
        return {"model": model, "variables": variables, "limits": limits}


def describe(result: Message) -> str:
    """How an optimisation ended, the limits that it breaks and its warnings, for people."""
    mass = f"{result['totals']['mass']:.5g} {Units.of(result['model']).mass}"
    lines = [f"{result['outcome']}: {mass}, utilisation {result['maxUtilization']:.3f}"]
    if result["outcome"] == "INFEASIBLE":
        lines += [
            f"limit {check['limit']} is broken at {check['member'] or check['node']}: {check['utilization']:.3f}"
            for check in result.get("checks", ())
            if check["utilization"] > 1
        ]
    return "\n".join(lines + [f"warning: {warning['message']}" for warning in result["warnings"]])
