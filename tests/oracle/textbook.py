"""Cases whose answers are closed forms, or follow from what model.proto says."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from expectations import DIVIDED, EXACT
from parts import DOFS, GRAVITY, Message, xyz

E, G, DENSITY, AREA, INERTIA, TORSION, MODULUS, LENGTH = 200e9, 80e9, 8000, 4e-3, 9e-6, 1.5e-5, 1.2e-4, 6.0
#: A skew member's axes.
ALONG, ACROSS = np.array([2, 3, 6]) / 7, np.array([3, -6, 2]) / 7
START = np.array([31.0, -17.0, 12.0])
EULER = math.pi**2 * E * INERTIA / LENGTH**2
#: A beam's frequency over the square of its mode's wave number times its length.
BENDING = math.sqrt(E * INERTIA / (DENSITY * AREA)) / (math.tau * LENGTH**2)
CLAMPED = [{"node": "1", "fixed": DOFS}]


def node(name: str, along: float, across: float = 0.0) -> Message:
    return {"id": name, **xyz((START + along * ALONG + across * ACROSS).round(12))}


def member(start: str, end: str, **fields: Any) -> Message:
    return {
        "id": start + end,
        "start": start,
        "end": end,
        "section": "tube",
        "material": "steel",
        "kind": "BEAM",
    } | fields


def beam(**fields: Any) -> Message:
    """A skew cantilever, equally stiff about both axes, unless the fields say otherwise."""
    section = {"area": AREA, "iy": INERTIA, "iz": INERTIA, "torsion_constant": TORSION, "wy": MODULUS, "wz": MODULUS}
    return {
        "nodes": [node("1", 0), node("2", LENGTH)],
        "members": [member("1", "2")],
        "sections": [{"id": "tube", "properties": section}],
        "materials": [{"id": "steel", "elastic_modulus": E, "shear_modulus": G, "density": DENSITY}],
        "supports": CLAMPED,
    } | fields


def at_tip(force: Any, **fields: Any) -> Message:
    return beam(load_cases=[{"id": "tip", "nodal": [{"node": "2", "force": xyz(force)}]}], **fields)


def answered(about: str, rpc: str, request: Message, values: dict[str, Any], tolerance: float = EXACT) -> Message:
    expect = [{"path": p, "value": v} | ({"rel": tolerance} if isinstance(v, float) else {}) for p, v in values.items()]
    return {"about": about, "source": "Closed form", "rpc": f"kozo.v1.{rpc}", "expect": expect, "request": request}


def refused(about: str, rpc: str, request: Message, code: str, message: str) -> Message:
    refusal = {"code": code, "message": message}
    return {"about": about, "source": "The API", "rpc": f"kozo.v1.{rpc}", "refusal": refusal, "request": request}


def vibration() -> Iterator[tuple[str, Message]]:
    roots = (1.87510407, 1.87510407, 4.69409113, 4.69409113, 7.85475744, 7.85475744)
    values = {f"modes[{k}].frequency": BENDING * root**2 for k, root in enumerate(roots)}
    yield "cantilever-modes", answered("Each mode comes twice.", "Eigen/Modes", {"model": beam()}, values, DIVIDED)

    request = {"model": beam(supports=[]), "count": 8, "only": {"nodes": ["2"]}}
    values = {"modes[5].frequency": 0, "modes[6].frequency": BENDING * 4.73004074**2, "modes[7].shape[#]": 1}
    expected = values | {"modes[7].members[#]": 0, "warnings[code=RIGID_MODES].code": "RIGID_MODES"}
    yield "floating-modes", answered("Six modes have no frequency.", "Eigen/Modes", request, expected, DIVIDED)

    request = {"model": beam(supports=[*CLAMPED, {"node": "2", "fixed": DOFS}]), "count": 1}
    values = {"modes[0].frequency": BENDING * 4.73004074**2, "modes[0].members[#]": 1}
    values |= {"modes[0].members[0].displacements[0].x": 0}
    yield "clamped-modes", answered("The mode lies wholly between the nodes.", "Eigen/Modes", request, values, DIVIDED)

    light = beam(materials=[{"id": "steel", "elastic_modulus": E}], masses=[{"node": "2", "mass": 500}])
    stiffness, table = 3 * E * INERTIA / LENGTH**3, {"periods": [1], "accelerations": [4]}
    quake = {"id": "quake", "direction": xyz(7 * ACROSS), "table": table, "rule": "SRSS", "modes": 1}
    request = {"model": light | {"seismic_cases": [quake]}, "only": {"nodes": ["2"]}}
    values = {"results[0].shaking[0].modes": 2, "results[0].shaking[0].base_shear": 2000.0}
    values |= {"results[0].peak.nodes[0].displacement.y": abs(ACROSS[1]) * 2000 / stiffness}
    yield "twin-modes-spectrum", answered("A repeated mode is not split.", "Analyze/Spectrum", request, values)

    quake = quake | {"direction": xyz(ALONG + ACROSS)}
    request = {"model": light | {"seismic_cases": [quake]}}
    expected = {"results[0].shaking[0].mass_ratio": 0.5, "warnings[0].code": "LOW_MODAL_MASS"}
    yield "half-the-mass", answered("Too little mass is a warning.", "Analyze/Spectrum", request, expected)

    pins = [{"node": name, "fixed": DOFS[:3]} for name in "12"]
    halves = [member("1", "2", segments=2, end_releases=["RX"])]
    model = beam(
        supports=pins, members=halves, mass_matrix="LUMPED", seismic_cases=[quake | {"direction": xyz(ACROSS)}]
    )
    # Half of the mass lies at midspan. The section's axes are turned from the shaking, so both moments count.
    up = np.array([0, 0, 1]) - ALONG[2] * ALONG
    shares = (abs(ACROSS @ up) + abs(ACROSS @ np.cross(up, ALONG))) / np.linalg.norm(up)
    values = {"results[0].peak.members[0].stress": 4 * DENSITY * AREA * LENGTH**2 / 8 / MODULUS * shares}
    about = "The worst stress lies between a beam's two elements."
    yield "shaken-at-midspan", answered(about, "Analyze/Spectrum", {"model": model}, values)

    omega, sway = math.sqrt(stiffness / 500), {"id": "sway", "displacement": {"node": "2", "dof": "UY"}}
    hazard = {"direction": xyz(7 * ACROSS), "table": {"omegas": [0, 1e8], "densities": [0.01, 0.01]}, "duration": 30}
    hazard |= {"damping_ratio": 0.0005, "limits": [sway | {"allowable": 1, "collapse": 2}]}
    deviation = abs(ACROSS[1]) * math.sqrt(math.pi * 0.01 / (2 * 0.0005 * omega**3))
    expected = {"limits[0].deviation": deviation, "limits[0].rate_deviation": omega * deviation}
    expected |= {"warnings[0].code": "NOT_STATIONARY"}
    request = {"model": light, "hazard": hazard}
    yield "white-noise", answered("A sharp resonance in white noise.", "Analyze/RandomVibration", request, expected)


def stability() -> Iterator[tuple[str, Message]]:
    request = {"model": at_tip(-1e12 * ALONG), "count": 4, "only": {"members": ["12"]}}
    values = {f"modes[{k}].factor": n**2 * EULER / 4e12 for k, n in enumerate((1, 1, 3, 3))} | {"modes[0].shape[#]": 0}
    yield "far-past-euler", answered("A load far above buckling.", "Eigen/Buckling", request, values, DIVIDED)

    request = {"model": beam(load_cases=[{"id": "weight", "self_weight": xyz(-ALONG)}]), "count": 1}
    values = {"modes[0].factor": 7.837347 * E * INERTIA / (DENSITY * AREA * GRAVITY * LENGTH**3)}
    yield "greenhill", answered("A column buckles under its own weight.", "Eigen/Buckling", request, values, DIVIDED)

    for name, share in (("pushed", 0.9), ("pulled", -20)):
        force, phase = share * EULER / 4, math.pi / 2 * math.sqrt(abs(share))
        arm = LENGTH / phase * (math.tan(phase) if share > 0 else math.tanh(phase))
        request = {"model": at_tip(100 * ACROSS - force * ALONG), "second_order": True}
        values = {"results[0].state.reactions[0].moment.x": -100 * arm * np.cross(ALONG, ACROSS)[0]}
        about = f"A cantilever is {name} and bent."
        yield f"{name}-and-bent", answered(about, "Analyze/Static", request, values, DIVIDED)

    model = at_tip(-EULER / 8 * ALONG, members=[member("1", "2", end_releases=["RX"])])
    model["load_cases"][0]["point"] = [{"member": "12", "position": 0.6, "local": True, "moment": {"x": 1000}}]
    request = {"model": model, "second_order": True}
    values = {"results[0].state.reactions[0].moment.z": -1000 * ALONG[2]}
    yield "torque-to-one-end", answered("A torque reaches the end that is joined.", "Analyze/Static", request, values)

    request = {"model": at_tip(100 * ACROSS - EULER / 2 * ALONG), "second_order": True}
    yield "above-buckling", refused("Twice Euler's load.", "Analyze/Static", request, "FAILED_PRECONDITION", r"0\.500")


def statics() -> Iterator[tuple[str, Message]]:
    request: Message = {"model": at_tip(1000 * ACROSS), "stations": 3, "only": {"nodes": ["1"], "members": ["12"]}}
    values: Message = {"results[0].state.nodes[#]": 1, "results[0].state.reactions[0].force.y": -1000 * ACROSS[1]}
    sag = 5000 * LENGTH**3 / (48 * E * INERTIA)
    values |= {"results[0].state.members[0].stations[1].displacement.y": sag * ACROSS[1]}
    yield "selection", answered("Only what is asked for comes back.", "Analyze/Static", request, values)

    rubbing = {"member": "12", "local": True, "intensity": {"x": -2000}, "end_intensity": {"x": 6000}}
    model = at_tip(-6000 * ALONG, members=[member("1", "2", kind="BAR")])
    model["load_cases"][0]["distributed"] = [rubbing]
    values = {"results[0].state.members[0].axial_force": 7500.0, "results[0].state.members[0].stress": 7500 / AREA}
    about = "The force is 6000 (1 + 2s - 4s^2), which peaks inside the bar and changes sign."
    yield "axial-peak", answered(about, "Analyze/Static", {"model": model}, values)

    hinged = [{"node": "1", "fixed": DOFS[:3]}]
    request = {"model": at_tip(1000 * ALONG, supports=hinged)}
    values = {"results[0].state.members[0].axial_force": 1000.0, "warnings[0].code": "MECHANISM_HELD"}
    yield "pendulum-pulled", answered("The load leaves a skew mechanism alone.", "Analyze/Static", request, values)

    request = {"model": at_tip(1000 * ALONG + ACROSS, supports=hinged)}
    about = "A thousandth of the load pushes on it."
    yield "pendulum-pushed", refused(about, "Analyze/Static", request, "FAILED_PRECONDITION", "mechanism.*node 2")

    nodes = [node("1", 0), node("2", LENGTH), node("3", 2), node("4", LENGTH + 0.01), node("5", 0), node("6", 0, 4)]
    members = [member("1", "2"), member("2", "1"), member("2", "4"), member("5", "6")]
    model = beam(nodes=nodes, members=members, materials=[{"id": "steel", "elastic_modulus": 210e3}])
    model["load_cases"] = [{"id": "weight", "self_weight": {"z": -1}}]
    places = {"NODE_ON_MEMBER].nodes": "3", "STRAY_NODE].nodes": "3", "COINCIDENT_NODES].nodes": "1"}
    places |= {"DUPLICATE_MEMBERS].members": "21", "SHORT_BEAM].members": "24", "SEPARATE_PARTS].members": "56"}
    values = {f"warnings[code={place}[0]": name for place, name in places.items()}
    values |= {f"warnings[code={code}].code": code for code in ("SUSPECT_UNITS", "NO_DENSITY", "MECHANISM")}
    yield "every-doubt", answered("A careless model.", "Analyze/Check", {"model": model}, values)


def textbook() -> dict[str, Message]:
    return dict([*vibration(), *stability(), *statics()])
