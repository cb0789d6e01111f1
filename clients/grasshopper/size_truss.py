"""A Python 3 script component for Grasshopper in Rhino 8: the lightest steel pipes for a truss of lines.

Inputs, by name, type hint and access. Lengths are in the document's unit.
    lines        Line, list
    supports     Point3d, list    Pinned.
    load_points  Point3d, list
    loads        Vector3d, list   In kN: one for each point, or one for all.
    stress       float, item      In MPa. Optional: 160.
    displacement float, item      Optional: no limit.
    buckling     float, item      Each member's Euler load over its force. Optional: 2. Zero sets no limit.
    family       str, item        One of kozo.FAMILIES, such as CHS or L. Optional: pipes of any size.
    server       str, item        Optional: this computer.
Outputs, with one entry for each member
    members       The lines, split where others meet them, without duplicates.
    areas
    sections      Their names.
    utilizations  1 is fully used.
and
    report        How the optimisation ended, or why there is no result.
    faulty        The lines that an error is about.
"""

from __future__ import annotations

from typing import Any

from kozo.cad import grasshopper


def solve(inputs: dict[str, Any]) -> dict[str, Any]:
    """The outputs for the inputs, both by name."""
    return grasshopper.size_truss(inputs)


# A component's inputs and outputs are the script's global variables.
globals().update(solve(globals()))
