"""A Python 3 script component for Grasshopper in Rhino 8: members that share one section.

Inputs, by name, type hint and access
    name         str, item
    lines        Line, list       They are members, whether or not solve.py is given them too.
    section      str, item        A profile to analyse, keep or start from. Optional: the study's.
    family       str, item        One of kozo.FAMILIES to choose from, or "KEEP". Optional: the study's.
Output
    part         For the input `parts` of solve.py.
"""

from kozo.cad import grasshopper

globals().update(grasshopper.group(globals()))
