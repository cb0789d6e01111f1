"""A steel design code, with its national choices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..errors import ModelError
from ..messages import Message
from ..modelling.steel_codes import steel_code
from .values import given, one_of, text

CodeName = Literal["en1993", "aisc360-lrfd", "aisc360-asd"]


@dataclass(frozen=True)
class SteelCode:
    """A code with other than its recommended values. With those, its name alone will do."""

    name: CodeName
    #: None: what the code asks for, which is second order with its imperfections.
    analysis: Literal["first_order", "second_order"] | None = None
    #: EN 1993's partial factors.
    gamma_m0: float | None = None
    gamma_m1: float | None = None
    gamma_m2: float | None = None
    #: EN 1993's lateral-torsional buckling by 6.3.2.2, in place of 6.3.2.3.
    general_case: bool = False


def code_message(code: SteelCode | CodeName) -> Message:
    """The SteelCode message."""
    if not isinstance(code, SteelCode):
        return steel_code(text(code, "code"))
    message = steel_code(text(code.name, "code"))
    factors = given(gamma_m0=code.gamma_m0, gamma_m1=code.gamma_m1, gamma_m2=code.gamma_m2)
    if choices := given(**factors, general_case=bool(code.general_case)):
        if "en1993" not in message:
            raise ModelError(f"{', '.join(choices)}: only en1993 has that choice")
        message["en1993"] = choices
    if code.analysis is not None:
        message["analysis"] = one_of(code.analysis, ("FIRST_ORDER", "SECOND_ORDER"), "analysis")
    return message
