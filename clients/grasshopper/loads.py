"""A Python 3 script component for Grasshopper in Rhino 8: loads of one case.

Inputs, by name, type hint and access. Leave out those that you do not use.
    points       Point3d, list
    forces       Vector3d, list   In kN: one for each point, or one for all.
    lines        Line, list       Along members.
    intensities  Vector3d, list   In kN/m: one for each line, or one for all.
    faces        no hint, list    Meshes or closed polylines.
    pressure     float, item      In kN/m2.
    direction    str, item        "down", "plan" (down, per area of the plan) or "normal" (onto the front).
    span         str, item        "x", "y" or "z", for faces that span one way.
    case         str, item        Its name. Optional: "load".
    action       str, item        "permanent", "imposed", "snow" or "wind". Optional: it acts alone, as given.
Output
    part         For the input `parts` of solve.py.
"""

from kozo.cad import grasshopper

globals().update(grasshopper.loads(globals()))
