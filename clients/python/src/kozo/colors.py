"""The colours of members. The server's report reads the same table, so a colour means the same in every host."""

from __future__ import annotations

from .data import table

#: Red, green and blue, each from 0 to 1.
Color = tuple[float, float, float]


def _parse(text: str) -> Color:
    red, green, blue = (part / 255 for part in bytes.fromhex(text[1:]))
    return red, green, blue


_ROWS = table("colors.csv")
_NAMED = {row["name"]: row for row in _ROWS}

#: Ascending utilisations from 0 to 1, each with its colour. Between them the colours mix linearly.
SCALE = tuple((float(row["utilization"]), _parse(row["color"])) for row in _ROWS if row["name"] == "scale")
#: The utilisation past which a member is `OVERUSED`. It is past 1 by more than an optimiser's tolerance.
OVERUSE = float(_NAMED["overused"]["utilization"])
OVERUSED = _parse(_NAMED["overused"]["color"])
#: Of a member that has no utilisation.
PLAIN = _parse(_NAMED["plain"]["color"])
TENSION = _parse(_NAMED["tension"]["color"])
COMPRESSION = _parse(_NAMED["compression"]["color"])
#: Of a member that takes tension under one load and compression under another.
REVERSAL = _parse(_NAMED["reversal"]["color"])


def of_utilization(utilization: float | None) -> Color:
    """The colour of a member that is used so fully."""
    if utilization is None:
        return PLAIN
    if not utilization <= OVERUSE:
        return OVERUSED
    for (low, below), (high, above) in zip(SCALE, SCALE[1:]):
        if utilization < high:
            share = max(utilization - low, 0.0) / (high - low)
            red, green, blue = (a + share * (b - a) for a, b in zip(below, above))
            return red, green, blue
    return SCALE[-1][1]
