"""A Python 3 script component for Grasshopper in Rhino 8: supports.

Inputs, by name, type hint and access
    points       Point3d, list
    fixed        str, item        "pinned", "fixed", or what is held, such as "UY,UZ". Optional: pinned.
Output
    part         For the input `parts` of solve.py.
"""

from kozo.cad import grasshopper

globals().update(grasshopper.supports(globals()))
