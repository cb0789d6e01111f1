"""A Python 3 script component for Grasshopper in Rhino 8: joints that the task "shape" may move.

Inputs, by name, type hint and access
    points       Point3d, list
    reaches      Vector3d, list   How far either way along each axis: one for each point, or one for all.
Output
    part         For the input `parts` of solve.py.
"""

from kozo.cad import grasshopper

globals().update(grasshopper.movable(globals()))
