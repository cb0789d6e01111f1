"""Solves `models.space_frame` in OpenSees at its fastest settings, BandSPD with RCM, timing the solver alone."""

from __future__ import annotations

from typing import Any

from measure import Disagreement, timed
from server import Message

#: From kg to the mass that goes with kN and m.
TONNE = 1e-3


def build(model: Message) -> Any:
    """OpenSees, holding the frame and ready to analyse it."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for node in model["nodes"]:
        ops.node(int(node["id"]), node["x"], node["y"], node["z"])
    for support in model["supports"]:
        ops.fix(int(support["node"]), *[1] * 6)
    for mass in model["masses"]:
        ops.mass(int(mass["node"]), *[mass["mass"] * TONNE] * 3, 0.0, 0.0, 0.0)
    axes = {"column": 1, "beam": 2}
    ops.geomTransf("Linear", axes["column"], -1.0, 0.0, 0.0)
    ops.geomTransf("Linear", axes["beam"], 0.0, 0.0, 1.0)
    steel, sections = model["materials"][0], {section["id"]: section["properties"] for section in model["sections"]}
    for member in model["members"]:
        section, tags = sections[member["section"]], [int(member[key]) for key in ("id", "start", "end")]
        moduli = steel["elastic_modulus"], steel["shear_modulus"]
        stiffness = section["area"], *moduli, section["torsion_constant"], section["iy"], section["iz"]
        line_mass = section["area"] * steel["density"] * TONNE
        ops.element("elasticBeamColumn", *tags, *stiffness, axes[member["section"]], "-mass", line_mass)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for load in model["load_cases"][0]["nodal"]:
        ops.load(int(load["node"]), *[float(load["force"][axis]) for axis in "xyz"], 0.0, 0.0, 0.0)
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    return ops


def static(model: Message) -> tuple[list[list[float]], float]:
    """Each node's translations, and the seconds of `analyze`."""
    ops = build(model)
    status, seconds = timed(lambda: ops.analyze(1))
    if status:
        raise Disagreement(f"OpenSees ended with {status}")
    return [ops.nodeDisp(int(node["id"]))[:3] for node in model["nodes"]], seconds


def modes(model: Message, count: int) -> tuple[list[float], float]:
    """The lowest squared circular frequencies, and the seconds of `eigen`."""
    ops = build(model)
    return timed(lambda: ops.eigen(count))
