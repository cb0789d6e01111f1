"""One pass of OpenSees over the combinations of an office frame, and the utilisations that its forces give."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from measure import ROOT, Disagreement, timed
from server import Message

#: S355, in kN, m and t.
MODULUS, SHEAR_MODULUS, DENSITY, GRAVITY = 210e6, 81e6, 7.85, 9.80665
PROFILES = ROOT / "clients/python/src/kozo/data/profiles.csv"
#: Where along a member its stress is read.
STATIONS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Section:
    """A rolled I-section's properties, in metres."""

    area: float
    iy: float
    iz: float
    torsion: float
    wy: float
    wz: float


def rolled(row: dict[str, str]) -> Section:
    """From its plates and its four fillets. The torsion constant is El Darwish and Johnston's."""
    h, b, s, t, r = (float(row[key]) / 1e3 for key in ("height", "width", "web", "flange", "root_radius"))
    fillets, own, offset = (4 - math.pi) * r * r, 0.03 * r**4, 0.2234 * r
    iy = (b * h**3 - (b - s) * (h - 2 * t) ** 3) / 12 + own + fillets * (h / 2 - t - offset) ** 2
    iz = (2 * t * b**3 + (h - 2 * t) * s**3) / 12 + own + fillets * (s / 2 + offset) ** 2
    bulb = ((t + r) ** 2 + s * (r + s / 4)) / (2 * r + t)
    share = -0.042 + 0.2204 * s / t + 0.1355 * r / t - 0.0865 * r * s / t**2 - 0.0725 * (s / t) ** 2
    torsion = 2 * b * t**3 / 3 + (h - 2 * t) * s**3 / 3 + 2 * share * bulb**4 - 0.42 * t**4
    return Section(2 * b * t + (h - 2 * t) * s + fillets, iy, iz, torsion, 2 * iy / h, 2 * iz / b)


class Office:
    """A model of `offices`, with its members' sections."""

    def __init__(self, model: Message) -> None:
        with PROFILES.open(encoding="utf-8", newline="") as table:
            rows = {row["name"]: row for row in csv.DictReader(table)}
        sections = {section["id"]: rolled(rows[section["profile"]]) for section in model["sections"]}
        self.model = model
        self.sections = [sections[member["section"]] for member in model["members"]]
        self.tags = {node["id"]: tag for tag, node in enumerate(model["nodes"], 1)}
        places = {node["id"]: np.array([node.get(axis, 0.0) for axis in "xyz"]) for node in model["nodes"]}
        chords = np.array([places[member["end"]] - places[member["start"]] for member in model["members"]])
        self.places, self.lengths, self.is_column = places, np.linalg.norm(chords, axis=1), chords[:, 2] > 0
        self.cases = {case["id"]: case for case in model["load_cases"]}
        self.factors = {id: {id: 1.0} for id in self.cases} | {it["id"]: it["factors"] for it in model["combinations"]}

    def weights(self, load: str) -> Any:
        """The downward force on each metre of each member."""
        index = {member["id"]: k for k, member in enumerate(self.model["members"])}
        own, weights = np.array([section.area for section in self.sections]) * DENSITY * GRAVITY, 0 * self.lengths
        for case, factor in self.factors[load].items():
            weights -= factor * self.cases[case].get("self_weight", {}).get("z", 0) * own
            for line in self.cases[case].get("distributed", []):
                weights[index[line["member"]]] -= factor * line["intensity"]["z"]
        return weights

    def build(self, loads: list[str], keeps_factor: bool) -> Any:
        """OpenSees with a step for each load, on its fastest solver: BandSPD with RCM."""
        import openseespy.opensees as ops

        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        for node, tag in self.tags.items():
            ops.node(tag, *map(float, self.places[node]))
        for support in self.model["supports"]:
            ops.fix(self.tags[support["node"]], *[1] * 6)
        ops.geomTransf("Linear", 1, 0.0, 0.0, 1.0)
        ops.geomTransf("Linear", 2, -1.0, 0.0, 0.0)
        for k, (member, it) in enumerate(zip(self.model["members"], self.sections)):
            ends, axes = (self.tags[member[end]] for end in ("start", "end")), 1 + int(self.is_column[k])
            ops.element(
                "elasticBeamColumn", k + 1, *ends, it.area, MODULUS, SHEAR_MODULUS, it.torsion, it.iy, it.iz, axes
            )
        # A pattern added later would discard the factorisation, so each case has one whose factor follows the steps.
        for tag, case in enumerate(self.cases, 1):
            factors = [float(self.factors[load].get(case, 0)) for load in loads]
            ops.timeSeries("Path", tag, "-dt", 1.0, "-values", 0.0, *factors, 0.0)
            ops.pattern("Plain", tag, tag)
            self.apply(ops, case)
        ops.system("BandSPD")
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear", *["-factorOnce"] * keeps_factor)
        ops.analysis("Static")
        return ops

    def apply(self, ops: Any, case: str) -> None:
        """Puts a case's loads in the present pattern."""
        for tag, (weight, is_column) in enumerate(zip(self.weights(case).tolist(), self.is_column), 1):
            if weight:
                across, along = (0.0, -weight) if is_column else (-weight, 0.0)
                ops.eleLoad("-ele", tag, "-type", "-beamUniform", 0.0, across, along)
        for nodal in self.cases[case].get("nodal", []):
            force = [float(nodal["force"].get(axis, 0)) for axis in "xyz"]
            ops.load(self.tags[nodal["node"]], *force, 0.0, 0.0, 0.0)

    def step(self, ops: Any) -> list[list[float]]:
        """Each member's end forces under the next load."""
        if status := ops.analyze(1):
            raise Disagreement(f"OpenSees ended with {status}")
        return [ops.eleResponse(tag, "localForce") for tag in range(1, len(self.sections) + 1)]

    def stress_utilization(self, ends: Any, weights: Any, allowable: float) -> float:
        """The greatest of the fibre stresses over the allowable one, and of the thrusts over Euler's loads."""
        area, iz, wy, wz = (
            np.array([[getattr(it, key)] for it in self.sections]) for key in ("area", "iz", "wy", "wz")
        )
        x, start = np.outer(self.lengths, STATIONS), np.array(ends).T[:6, :, None]
        along, across = (weights * self.is_column)[:, None], (weights * ~self.is_column)[:, None]
        thrust = start[0] - along * x
        about_y, about_z = start[4] + start[2] * x - across * x * x / 2, start[5] - start[1] * x
        stress = abs(thrust) / area + abs(about_y) / wy + abs(about_z) / wz
        return float(
            max(stress.max() / allowable, (thrust * self.lengths[:, None] ** 2 / iz).max() / math.pi**2 / MODULUS)
        )


def one_pass(model: Message, limits: list[Message], keeps_factor: bool) -> tuple[list[float], float]:
    """The utilisations of the stress and sway limits, and the seconds taken to analyse the former's combinations.

    OpenSees factorises for each of them, unless it is told to keep its first factor.
    """
    office, stress, sway = Office(model), limits[0]["stress"], limits[1]["displacement"]
    weights = {load: office.weights(load) for load in stress["loads"]}
    ops = office.build([*weights, *sway["loads"]], keeps_factor)
    forces, seconds = timed(lambda: {load: office.step(ops) for load in weights})

    stressed = max(office.stress_utilization(forces[load], weights[load], stress["tension"]) for load in forces)
    swayed = 0.0
    for _ in sway["loads"]:
        office.step(ops)
        swayed = max(swayed, *(abs(shift) for tag in office.tags.values() for shift in ops.nodeDisp(tag)[:2]))
    return [stressed, swayed / sway["max"]], seconds
