"""Seeded random structures, away from the origin and the axes, in any mix of units."""

from __future__ import annotations

from typing import Any

import numpy as np
from parts import DOFS, IN_PLANE, UNITS, Message, local_axes, unit_sizes, vector
from sections import PROFILES

#: Pairs of releases, for the start and the end, that leave a beam itself no way to move.
PLANE_RELEASES = [(["RY"], []), ([], ["RY"]), (["RY"], ["RY"]), (["UZ"], []), ([], ["UX"]), (["RY"], ["UZ"])]
SPACE_RELEASES = [
    (["RY", "RZ"], ["RY", "RZ"]),
    (["RZ"], ["RY"]),
    (["UY"], ["RZ"]),
    (["UX"], ["UZ"]),
    ([], ["RX", "RY", "RZ"]),
]
#: Beams that kozo divides, beams of two elements, beams with lumped mass, or bars.
BUILDS = ("continuous", "stated", "lumped", "truss")
GRADES = ["S235", "S275", "S355", "SS400", "SM490", "SM490Y", "SM570"]


def short(value: Any) -> float:
    """Four digits keep the cases readable."""
    return float(f"{value:.4g}")


class Maker:
    """A leaning tower of two storeys: rigid columns, tied by beams with releases and by bars.

    The seed picks the plane and the units, so that any 21 in a row have them all.
    """

    def __init__(self, seed: int, build: str = "continuous") -> None:
        """`build` is one of BUILDS."""
        truss = build == "truss"
        self.seed, self.random = seed, np.random.default_rng(seed)
        self.plane = ["", "XY", "XZ"][seed % 3]
        units = {kind: [*sizes][(seed + k * seed // 3) % len(sizes)] for k, (kind, sizes) in enumerate(UNITS.items())}
        self.model: Message = {"name": f"tower {seed}", "units": units} | ({"plane": self.plane} if self.plane else {})
        self.m, self.newton, self.kg = (1 / size for size in unit_sizes(self.model))
        self.allowed = np.isin(range(6), IN_PLANE[self.plane])
        self.up = np.eye(3)[1 if self.plane == "XY" else 2]
        self.columns = 2 if self.plane else 3
        self.model |= {"nodes": self._nodes(), "sections": self._sections(), "materials": self._materials()}
        self.model["members"] = self._members(build)
        self.model |= {"lumped": {"mass_matrix": "LUMPED"}, "stated": {"mass_matrix": "CONSISTENT"}}.get(build, {})
        self.model |= {"supports": self._supports(truss), "masses": self._masses(truss)}
        for kind in ("section", "material"):
            used = {member[kind] for member in self.model["members"]}
            self.model[f"{kind}s"] = [each for each in self.model[f"{kind}s"] if each["id"] in used]

    def pick(self, options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def vector(self, size: float, turning: bool = False) -> Message:
        """A random one that the model's plane allows."""
        allowed = self.allowed[3:] if turning else self.allowed[:3]
        return {axis: short(size * self.random.uniform(-1, 1)) for axis, free in zip("xyz", allowed) if free}

    def _nodes(self) -> list[Message]:
        """The first column's lower storey is vertical, which has a rule of its own for its axes."""
        origin, nodes = self.random.uniform(20, 50, 3), []
        for column in range(self.columns):
            foot = origin + np.array([[0, 0, 0], [4, 0, 0], [1.5, 3.5, 0]])[column]
            for storey in range(3):
                lean = self.random.uniform(-0.5, 0.5, 3) * self.allowed[:3] * (column > 0 or storey > 1)
                point = (foot + 3 * storey * self.up + lean) * self.m
                nodes.append({"id": f"{'abc'[column]}{storey}", **dict(zip("xyz", map(short, point)))})
        return nodes

    def _sections(self) -> list[Message]:
        def cm(**sizes: float) -> Message:
            return {name: short(size * self.m / 100) for name, size in sizes.items()}

        given = {"area": (40, 2), "iy": (2000, 4), "iz": (700, 4), "torsion_constant": (300, 4), "wy": (210, 3)}
        given |= {"wz": (110, 3), "plastic_wy": (240, 3), "plastic_wz": (150, 3)}
        shapes: list[Message] = [
            {"properties": {name: short(size * (self.m / 100) ** power) for name, (size, power) in given.items()}},
            {"pipe": cm(diameter=16, thickness=0.7)},
            {"box": cm(height=18, width=10, thickness=0.8, outer_radius=1.6, inner_radius=0.8)},
            {"box": cm(height=10, width=15, thickness=0.6)},
            {"i_shape": cm(height=22, width=16, web=0.8, flange=1.3, root_radius=1.2)},
            {"rectangle": cm(height=13, width=7)},
            *({"profile": name} for name in PROFILES),
        ]
        return [{"id": f"s{k}", **shape} for k, shape in enumerate(shapes)]

    def _materials(self) -> list[Message]:
        pascal, density = self.newton / self.m**2, self.kg / self.m**3
        alloy = {"elastic_modulus": 70e9 * pascal, "shear_modulus": 25e9 * pascal, "density": 2700 * density}
        alloy |= {"thermal_expansion": 23e-6, "unit_cost": 9000 / self.m**3, "yield_stress": 240e6 * pascal}
        alloy |= {"allowable_stress": 150e6 * pascal}
        return [
            {"id": "alloy", **{name: short(value) for name, value in alloy.items()}},
            {"id": "steel", "grade": GRADES[self.seed % len(GRADES)]},
            {"id": "softer", "grade": "S355", "elastic_modulus": short(190e9 * pascal)},
        ]

    def _members(self, build: str) -> list[Message]:
        truss, segments = build == "truss", 2 * (build == "stated")
        names = "abc"[: self.columns]
        sides = [("a", "b")] + [("b", "c"), ("c", "a")] * (not self.plane)
        links = [(f"{c}{k}", f"{c}{k + 1}", "column") for c in names for k in (0, 1)]
        links += [(f"{a}{k}", f"{b}{k}", "beam") for a, b in sides for k in (1, 2)]
        braces = [(f"{a}{k}", f"{b}{k + 1}", "brace") for k in (0, 1) for a, b in sides]
        releases = PLANE_RELEASES if self.plane else PLANE_RELEASES + SPACE_RELEASES
        if build == "lumped":
            # kozo lumps mass at the node and this solver at the beam's end, which differ where that end slides.
            releases = [(start, end) for start, end in releases if not {*start, *end} & {*DOFS[:3]}]
        members = []
        for start, end, role in links + braces[: None if truss else self.columns - 1]:
            start, end = self.pick([(start, end), (end, start)])
            member = {"id": start + end, "start": start, "end": end}
            member |= {kind: self.pick(self.model[f"{kind}s"])["id"] for kind in ("section", "material")}
            members.append(member)
            if truss or role == "brace":
                members[-1] |= self.pick([{}, {"kind": "BAR"}])
                continue
            beam: Message = {"kind": "BEAM"} | ({"segments": segments} if segments else {})
            if role == "beam" and not segments:
                pair = zip(("start_releases", "end_releases"), self.pick(releases))
                beam |= {key: dofs for key, dofs in pair if dofs}
            # In a plane, a section that is turned a quarter would be released out of that plane.
            turns = [90, 180] if role == "column" else [180]
            roll = self.pick(turns) if self.plane else short(self.random.uniform(-180, 180))
            members[-1] |= beam | self.pick([{}, {"roll_degrees": roll}, {"up": self.vector(1)}])
        return members

    def _supports(self, truss: bool) -> list[Message]:
        stiffness = [short(4e6 * self.newton / self.m)] * 3 + [short(2e6 * self.newton * self.m)] * 3
        springs = [{"dof": DOFS[k], "stiffness": stiffness[k]} for k in IN_PLANE[self.plane] if k < 3 or not truss]
        supports: list[Message] = [
            {"node": "a0", "fixed": DOFS[:3] if truss else DOFS},
            {"node": "b0", "fixed": DOFS[1:3], "springs": [s for s in springs if s["dof"] not in DOFS[1:3]]},
        ]
        return supports + [{"node": "c0", "fixed": DOFS[:3]}] * (not self.plane)

    def _masses(self, truss: bool) -> list[Message]:
        masses = [{"node": node, "mass": short(self.random.uniform(200, 900) * self.kg)} for node in self.joints()]
        rotary = {axis: abs(value) for axis, value in self.vector(90 * self.kg * self.m**2, turning=True).items()}
        return masses + [{"node": "b2", "rotary_inertia": rotary}] * (not truss)

    def joints(self) -> list[str]:
        return [node["id"] for node in self.model["nodes"] if not node["id"].endswith("0")]

    def _on(self, member: Message, local: bool, **sizes: float) -> Message:
        """Vectors for a load on a member, which stay in the model's plane in either set of axes."""
        points = {node["id"]: vector(node) for node in self.model["nodes"]}
        axes = local_axes(member, points[member["end"]] - points[member["start"]], self.plane)
        load: Message = {"member": member["id"]} | ({"local": True} if local else {})
        for name, size in sizes.items():
            values = (axes if local else np.eye(3)) @ vector(self.vector(size, turning=name == "moment"))
            load[name] = {axis: short(value) for axis, value in zip("xyz", values) if abs(value) > 1e-9 * size}
        return load

    def loaded(self, weight: float = 2e4) -> Message:
        """The model with every kind of load. `weight`, in newtons, presses down on each joint."""
        members, force, moment = self.model["members"], 5e3 * self.newton, 4e3 * self.newton * self.m
        line, beams = force / self.m, any(member.get("kind") == "BEAM" for member in members)
        down = {axis: -short(weight * self.newton) for axis, share in zip("xyz", self.up) if share}
        nodal = [{"node": node, "force": self.vector(force) | down} for node in self.joints()]
        nodal += [{"node": "a0", "force": self.vector(force)}] + [
            {"node": "a2", "moment": self.vector(moment, True)}
        ] * beams
        distributed, point = [], []
        for member in members:
            local = self.random.random() < 0.5
            partial = {"start_position": self.pick([0, 0.15, 0.4]), "end_position": self.pick([0.55, 0.8, 1])}
            turning = {"moment": moment} if member.get("kind") == "BEAM" else {}
            place = {"position": self.pick([0, 0.25, 0.35, 0.5, 0.925, 1])}
            kind = self.pick(range(4))
            distributed += [self._on(member, local, intensity=line)] * (kind == 0)
            distributed += [self._on(member, local, intensity=line, end_intensity=line) | partial] * (kind in (1, 2))
            point += [self._on(member, not local, force=force, **turning) | place] * (kind >= 2)
        settlements = [
            {"node": "a0", "dof": DOFS[k], "value": short(0.003 * self.m)} for k in IN_PLANE[self.plane][1:2]
        ]
        settlements += [{"node": "a0", "dof": DOFS[IN_PLANE[self.plane][-1]], "value": -0.001}] * beams
        temperatures = [{"member": member["id"], "change": self.pick([-25, 40])} for member in members[::2]]
        cases = [
            {"id": "joints", "nodal": nodal},
            {"id": "spans", "distributed": distributed, "point": point, "self_weight": self.vector(1.5)},
            {"id": "strains", "temperatures": temperatures, "settlements": settlements},
        ]
        combination = {"id": "all", "factors": {"joints": 1.35, "spans": -0.8, "strains": 0.6}}
        return self.model | {"load_cases": cases, "combinations": [combination]}

    def shaken(self) -> Message:
        """The loaded model with two earthquakes, and a combination of them with a load case."""
        table = {"periods": [0.03, 0.1, 0.3, 0.8], "accelerations": [short(a * self.m) for a in (3, 7.5, 7, 2)]}
        first = {"id": "table", "direction": self.vector(3), "table": table, "damping_ratio": 0.03, "modes": 7}
        second = {"id": "code", "direction": self.vector(1), "jra": {"ground_type": 1}, "scale": 1.5, "rule": "SRSS"}
        second |= {"direction": {"x": 1}, "modes": 4} if self.seed % 2 else {"modes": 5}
        both = {"id": "both", "factors": {"joints": 1, "table": -0.3, "code": 1}}
        model = self.loaded()
        cases = {"load_cases": model["load_cases"][:1], "seismic_cases": [first | {"rule": "CQC"}, second]}
        return model | cases | {"combinations": [both]}

    def hazard(self, density: str) -> Message:
        """With levels that the caller must still set."""
        square = self.m**2
        # A short pulse has a smooth periodogram, which the averaging in bands leaves as it is.
        times = 0.02 * np.arange(200)
        record = 20 * np.exp(-9 * times) * np.sin(self.random.uniform(10, 40) * times) + 0.1
        densities = {
            "kanai_tajimi": {"intensity": short(0.005 * square), "ground_omega": 15.6, "ground_damping": 0.6},
            "table": {"omegas": [2, 15, 40, 130], "densities": [short(s * square) for s in (2e-3, 9e-3, 3e-3, 5e-4)]},
            "record": {"time_step": 0.02, "accelerations": [float(f"{a * self.m:.3g}") for a in record]},
        }
        limits: list[Message] = [{"id": "sway", "displacement": {"node": "a2", "dof": "UX"}}]
        limits += [{"id": m["id"], "stress": m["id"]} for m in (self.model["members"][k] for k in (0, 2, -1))]
        hazard = {"direction": self.vector(0.5) | {"x": 1}, density: densities[density], "duration": 25}
        options: list[Message] = [{}, {"expected_peak": short(2.5 * self.m), "damping_ratio": 0.02}, {"exponent": 2}]
        return hazard | options[self.seed // 3 % 3] | {"limits": limits}
