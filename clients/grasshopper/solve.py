"""A Python 3 script component for Grasshopper in Rhino 8: analyses, checks or optimises a structure.

Inputs, by name, type hint and access. Leave out those that you do not use.
    task         str, item        "analyze", "check", "size", "shape" or "layout". Optional: size.
    lines        Line, list       The members.
    parts        no hint, list    From supports.py, loads.py, group.py and movable.py. Flatten this input.
    regions      no hint, list    For a layout: flat meshes or closed polylines, or closed meshes.
    holes        no hint, list    The same, for where its bars may not go.
    last_design  str, item        The output `design` of another such component, to analyse or check.
    show         str, item        utilization, stress, axial_force, moment, displacement, section or group.
    report_file  str, item        Where to write the report, as HTML.
    seconds      float, item      How long Grasshopper may be kept waiting. Optional: 120.
    server       str, item        Optional: one on this computer, which is started if need be.
    program      str, item        The path of the kozo program to start, if it is not found.
and any setting of docs/cad.md by its name and in its unit, such as family, grade, code, stress or max_bars.
Outputs, with one entry for each member
    members       Lines, split where others meet them.
    meshes        Their real sections, coloured.
    colors        The same colours.
    values        What the colours stand for.
    areas, sections, utilizations
    checks        The check that governs, from the task "check".
and
    report        All that there is to say, or why there is no result.
    warnings      Those lines of it that must be read. They also turn the component orange.
    mass          In kg.
    design        An optimised design, as text.
    deflected     The magnified deflected shape, from the task "analyze".
    legend_title, legend_colors, legend_tags   For Grasshopper's Legend component.
    legend_points Beside the structure, one for each tag, for its Text Tag component.
    faulty        The lines that an error is about.
"""

from kozo.cad import grasshopper

globals().update(grasshopper.solve(globals()))
