"""The numbers and choices of a study, with the labels from which each host builds its form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ..errors import ModelError
from ..modelling.grades import GRADES
from ..modelling.profiles import FAMILIES

# Blender saves a choice as its place in the list, so these lists, and the tables behind them, grow only at the end.
_KINDS = {"BAR": "Pinned (truss)", "BEAM": "Rigid (frame)"}
_FAMILIES = {"": "Pipes of any size", **{name: name for name in FAMILIES}}
_GRADES = {"": "No grade", **{name: name for name in GRADES}}
_CODES = {"": "No code", "en1993": "EN 1993-1-1", "aisc360-lrfd": "AISC 360 LRFD", "aisc360-asd": "AISC 360 ASD"}
_MIRRORS = {"": "None", "x": "Along X", "y": "Along Y", "xy": "Along X and Y"}


class Control(NamedTuple):
    """How a form shows one setting."""

    #: The part of the form: "Members", "Limits", "Layout" or "Run".
    page: str
    label: str
    default: Any
    help: str
    unit: str = ""
    #: The label of each value that it may take.
    choices: Mapping[str, str] | None = None
    #: What zero stands for, where it is allowed.
    zero: str = ""


def _setting(page: str, label: str, default: Any, help_: str, **more: Any) -> Any:
    return field(default=default, metadata={"control": Control(page, label, default, help_, **more)})


@dataclass(frozen=True)
class Settings:
    """In the units that its controls name, whatever those of the drawing."""

    kind: str = _setting("Members", "Joints", "BAR", "How members are joined", choices=_KINDS)
    section: str = _setting(
        "Members", "Drawn section", "", "A profile, such as IPE 200, to analyse or start from. Empty: a 114.3 x 5 pipe"
    )
    family: str = _setting("Members", "Choose from", "", "The sections that an optimiser may use", choices=_FAMILIES)
    grade: str = _setting("Members", "Steel", "", "A code needs a grade", choices=_GRADES)
    modulus: float = _setting("Members", "Modulus", 210.0, "Young's modulus", unit="GPa")
    density: float = _setting("Members", "Density", 7850.0, "For mass and self-weight", unit="kg/m³")
    self_weight: bool = _setting("Members", "Self-weight", True, "Adds the members' weight to the loads")
    plane: bool = _setting("Members", "Brace if flat", True, "Holds a flat structure in its plane")

    code: str = _setting("Limits", "Code", "", "Its checks replace the stress and buckling limits", choices=_CODES)
    stress: float = _setting("Limits", "Stress", 160.0, "Allowed in tension and compression", unit="MPa")
    buckling: float = _setting(
        "Limits", "Buckling factor", 2.0, "On the loads, for each member and for the whole", zero="no limit"
    )
    displacement: float = _setting(
        "Limits", "Movement", 0.0, "Of any point, along any axis", unit="mm", zero="no limit"
    )
    deflection: float = _setting("Limits", "Span / deflection", 0.0, "For beams, such as 250", zero="no limit")
    drift: float = _setting("Limits", "Height / sway", 0.0, "For columns, such as 300", zero="no limit")

    mirror: str = _setting(
        "Layout",
        "Symmetry",
        "",
        "Of a shape or a layout, about the middle of the drawing or the region",
        choices=_MIRRORS,
    )
    spacing: float = _setting("Layout", "Grid", 0.0, "Between candidate joints", unit="mm", zero="automatic")
    max_bars: int = _setting("Layout", "Most bars", 0, "Fewer bars weigh more", zero="any number")
    move_joints: bool = _setting("Layout", "Move joints", True, "Lets joints leave the grid, within the region")
    real_sections: bool = _setting(
        "Layout", "Real sections", True, "Gives a stable truss of catalogue sections, and not only areas"
    )

    of_design: bool = _setting(
        "Run", "Use the last design", False, "Analyses and checks the last optimised design in place of the drawing"
    )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Settings:
        """From those of the values that are settings and are not None."""
        return cls(**{name: values[name] for name in CONTROLS if values.get(name) is not None})

    def applies(self, name: str) -> bool:
        """Whether a setting has any effect beside the others."""
        overriding = {"modulus": self.grade, "density": self.grade, "stress": self.code, "buckling": self.code}
        return not overriding.get(name)

    def check(self) -> None:
        """Refuses a value that cannot be meant, by its label."""
        for name, control in CONTROLS.items():
            value = getattr(self, name)
            if control.choices and value not in control.choices:
                known = ", ".join(filter(None, control.choices))
                raise ModelError(f"the setting {name} ({control.label}) is {value!r}: use one of {known}")
            if type(control.default) in (int, float) and self.applies(name):
                is_number = isinstance(value, (int, float)) and 0 <= value < math.inf
                if not (is_number and (value or control.zero)):
                    zero = f", or zero for {control.zero}" if control.zero else ""
                    raise ModelError(f"the setting {name} ({control.label}) is {value!r}: it must be positive{zero}")
        if self.code and not self.grade:
            raise ModelError("a code needs the steel's strength: choose a grade")


#: By the name of each setting, in the order of a form.
CONTROLS: dict[str, Control] = {each.name: each.metadata["control"] for each in fields(Settings)}
