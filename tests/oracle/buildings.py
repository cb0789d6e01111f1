"""Seeded random buildings that mix the features of the model, in any units and at any place."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from parts import DOFS, IN_PLANE, UNITS, Array, Message, local_axes, points, unit_sizes, vector, xyz

FEATURES = (
    "asymmetric",
    "panels",
    "shear",
    "offsets",
    "springs",
    "one_way",
    "gradients",
    "diaphragms",
    "rigid_bodies",
    "equal",
    "skew",
    "notional",
    "mass_source",
)
PLANES = ("", "XZ", "", "XY", "")
STOREY = 3.4


class Building:
    """Two storeys on four columns, or on two in a plane, with crossed braces on one side.

    A node is named by its column and its floor. Sizes are written here in SI, and the seed picks the plane and units.
    """

    def __init__(
        self,
        seed: int,
        build: str = "continuous",
        features: Collection[str] = FEATURES,
        units: Message | None = None,
        origin: Any = (31, -17, 12),
    ) -> None:
        """`build` is continuous, stated or lumped, as for the towers."""
        self.seed, self.random, self.build, self.features = seed, np.random.default_rng(seed), build, features
        self.plane, self.origin = PLANES[seed % len(PLANES)], np.array(origin)
        units = units or {
            kind: [*sizes][(seed + k * seed // 3) % len(sizes)] for k, (kind, sizes) in enumerate(UNITS.items())
        }
        self.model: Message = {"units": units} | ({"plane": self.plane} if self.plane else {})
        self.m, self.newton, self.kg = (1 / size for size in unit_sizes(self.model))
        self.allowed = np.isin(range(6), IN_PLANE[self.plane])
        self.columns, self.up = "ab" if self.plane else "abcd", "y" if self.plane == "XY" else "z"

        # Along the building, across it and upwards, in global axes.
        turn = 0 if self.plane else self.random.uniform(0.2, 1.3)
        self.axes = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        self.axes = self.axes[:, [0, 2, 1]] if self.plane == "XY" else self.axes
        #: Of the roof, along the building. A roof that slopes is no diaphragm.
        self.pitch = 0.2 * (seed % 2)

        for kind in ("nodes", "members", "supports", "masses", "constraints", "panels", "load_cases"):
            self.model[kind] = []
        self.model |= {"sections": self._sections(), "materials": self._materials()}
        self._frame()
        self._loads()
        for feature in features:
            # Each draws its own numbers, so that leaving one out changes no other.
            self.random = np.random.default_rng([seed, FEATURES.index(feature)])
            getattr(self, f"_add_{feature}")()

    def pick(self, options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def along(self, x: float, y: float, z: float, unit: float = 1.0) -> Message:
        """A global vector, from one in the building's axes. In a plane it has no part across."""
        return xyz(unit * np.array([x, 0 if self.plane else y, z]) @ self.axes)

    def any_way(self, size: float, turning: bool = False) -> Message:
        """A random vector that the model's plane allows."""
        return xyz(size * self.random.uniform(-1, 1, 3) * self.allowed[3 * turning :][:3])

    def place(self, node: str) -> Array:
        """In metres, in the building's axes."""
        return np.array(self.axes @ (points(self.model)[node] / self.m - self.origin))

    def node(self, name: str, place: Any) -> str:
        self.model["nodes"].append({"id": name, **xyz(self.m * (self.origin + vector(self.along(*place))))})
        return name

    def member(self, start: str, end: str, section: str, kind: str = "BEAM", **fields: Any) -> Message:
        member: Message = {"id": f"{start}-{end}", "start": start, "end": end, "section": section, "material": "steel"}
        member |= {"kind": kind} | ({"segments": 2} if kind == "BEAM" and self.build == "stated" else {}) | fields
        self.model["members"].append(member)
        return member

    def mass(self, node: str, kilograms: float, **fields: Any) -> None:
        self.model["masses"].append({"node": node, "mass": kilograms * self.kg, **fields})

    def section(self, name: str, shape: str, **centimetres: float) -> Message:
        return {"id": name, shape: {key: size * self.m / 100 for key, size in centimetres.items()}}

    def _properties(self, name: str, **fields: float) -> Message:
        powers = {"area": 2, "shear_area_y": 2, "shear_area_z": 2, "wy": 3, "wz": 3}
        given = {"area": 70, "iy": 9000, "iz": 3000, "torsion_constant": 900, "wy": 700, "wz": 350} | fields
        return {"id": name, "properties": {k: size * (self.m / 100) ** powers.get(k, 4) for k, size in given.items()}}

    def _sections(self) -> list[Message]:
        return [
            self.section("pipe", "pipe", diameter=24, thickness=1),
            self.section("box", "box", height=25, width=18, thickness=1, outer_radius=1.5, inner_radius=1),
            self.section("i", "i_shape", height=30, width=22, web=1, flange=1.6, root_radius=1.8),
            self.section("rectangle", "rectangle", height=20, width=9),
            self._properties("given", shear_area_z=25),
            self.section("rod", "pipe", diameter=2.4, thickness=1.2),
            self.section("strut", "pipe", diameter=9, thickness=0.4),
            self.section("angle", "angle", height=25, width=18, thickness=2.2, root_radius=1.8),
            self.section("channel", "channel", height=30, width=12, web=1, flange=1.7, root_radius=1.5),
            self.section("tee", "tee", height=26, width=22, web=1.5, flange=2.2, root_radius=1.5),
            self._properties("skewed", iyz=-2600, shear_area_y=20, shear_area_z=30),
        ]

    def _materials(self) -> list[Message]:
        return [{"id": "steel", "grade": "S355"}]

    def _frame(self) -> None:
        stiff = ["pipe", "box", "i", "rectangle", "given"]
        for column, corner in zip(self.columns, ([0, 0], [6, 0], [6, 5], [0, 5])):
            x, y = corner + self.random.uniform(-0.6, 0.6, 2)
            for floor in range(3):
                self.node(f"{column}{floor}", (x, y, floor * STOREY + (floor == 2) * self.pitch * x))
            roll = self.pick([0, 90, 180]) if self.plane else self.random.uniform(-180, 180)
            for floor in range(2):
                self.member(f"{column}{floor}", f"{column}{floor + 1}", self.pick(stiff[:3]), roll_degrees=roll)
        self.posts = [*self.model["members"]]

        sides = [("a", "b")] if self.plane else [*zip("abcd", "bcda")]
        pairs = [(f"{a}{floor}", f"{b}{floor}") for floor in (1, 2) for a, b in sides] + [("a1", "c1")] * (
            not self.plane
        )
        pairs = [self.pick([pair, pair[::-1]]) for pair in pairs]
        self.beams = [self.member(start, end, self.pick(stiff)) for start, end in pairs]
        crosses = [(f"{a}{floor}", f"{b}{floor + 1}") for floor in (0, 1) for a, b in ("ab", "ba")]
        self.braces = [self.member(*pair, "rod", "BAR") for pair in crosses]

        for column in self.columns:
            self.model["supports"].append({"node": f"{column}0", "fixed": DOFS[:3] if column == "c" else DOFS})
            for floor in (1, 2):
                self.mass(f"{column}{floor}", self.random.uniform(1000, 4000))
        if self.build == "lumped":
            self.model["mass_matrix"] = "LUMPED"

    def _loads(self) -> None:
        kilonewton, down = 1e3 * self.newton, self.along(0, 0, -1)
        line, joints = kilonewton / self.m, [f"{column}{floor}" for column in self.columns for floor in (1, 2)]

        def weight(size: float) -> Message:
            return self.along(0, 0, -self.random.uniform(0.5, 1.5), size)

        self.dead: Message = {"id": "dead", "self_weight": down}
        self.dead["nodal"] = [{"node": node, "force": weight(30 * kilonewton)} for node in joints]
        self.dead["distributed"] = [{"member": beam["id"], "intensity": weight(5 * line)} for beam in self.beams]
        self.dead["point"] = [{"member": self.beams[0]["id"], "position": 0.35, "force": weight(12 * kilonewton)}]

        drift = {
            "intensity": weight(4 * line),
            "end_intensity": weight(line),
            "start_position": 0.13,
            "end_position": 0.81,
        }
        self.snow: Message = {"id": "snow", "distributed": [{"member": self.pick(self.beams)["id"], **drift}]}

        gusts = [self.along(self.random.uniform(5, 15), self.random.uniform(-4, 4), 2, kilonewton) for _ in joints]
        self.wind: Message = {"id": "wind", "nodal": [{"node": n, "force": f} for n, f in zip(joints, gusts)]}
        self.wind["distributed"] = [{"member": post["id"], "intensity": self.any_way(2 * line)} for post in self.posts]
        twist = {"force": self.any_way(6 * kilonewton), "moment": self.any_way(5 * kilonewton * self.m, turning=True)}
        self.wind["point"] = [{"member": self.pick(self.beams)["id"], "position": 0.6, **twist}]

        warmed = [*self.beams[::2], self.posts[1]]
        self.strains: Message = {"id": "strains"}
        self.strains["temperatures"] = [{"member": m["id"], "change": self.random.uniform(-8, 8)} for m in warmed]
        self.strains["settlements"] = [{"node": "b0", "dof": f"U{self.up.upper()}", "value": -0.002 * self.m}]

        self.model["load_cases"] = [self.dead, self.snow, self.wind, self.strains]
        self.model["combinations"] = [
            {"id": "east", "factors": {"dead": 1.35, "snow": 1.5, "wind": 0.9, "strains": 0.6}},
            {"id": "west", "factors": {"dead": 1, "wind": -1.5}},
        ]

    def _add_asymmetric(self) -> None:
        """An angle would bend out of a plane."""
        shapes = ["channel", "tee"] + ["angle", "skewed"] * (not self.plane)
        members = self.beams + self.posts[1:2]
        for k, shape in zip(self.random.permutation(len(members)), shapes):
            members[k]["section"] = shape

    def _add_panels(self) -> None:
        """A two-way floor over an inner beam, a one-way roof and a wall, with projected loads."""
        pascal = self.newton / self.m**2
        slanted = {"intensity": self.along(0.3, 0.1, -1, 2e3 * self.newton / self.m), "projected": True}
        self.snow["distributed"].append({"member": self.beams[-1 if self.plane else -3]["id"], **slanted})
        if self.plane:
            return

        skew = self.random.uniform(-1, 1)
        self.model["panels"] = [
            {"id": "floor", "nodes": ["a1", "b1", "c1", "d1"]},
            {"id": "roof", "nodes": ["d2", "c2", "b2", "a2"], "span": self.along(1, skew, self.pitch)},
            {"id": "wall", "nodes": ["b1", "c1", "c2", "b2"]} | self.pick([{}, {"span": self.along(0, 0, 1)}]),
        ]
        self.model["panels"][2]["members"] = [m["id"] for m in self.posts + self.beams if self._bounds_wall(m)]
        self.dead["pressures"] = [{"panel": "floor", "intensity": self.along(0, 0, -3e3, pascal)}]
        self.snow["pressures"] = [{"panel": "roof", "intensity": self.along(0, 0, -1.2e3, pascal), "projected": True}]
        self.wind["pressures"] = [
            {"panel": "wall", "normal": 600 * pascal, "intensity": self.along(300, 100, 0, pascal), "projected": True},
            {"panel": "roof", "normal": -400 * pascal},
        ]

    @staticmethod
    def _bounds_wall(member: Message) -> bool:
        return {member["start"], member["end"]} <= {"b1", "c1", "c2", "b2"}

    def _add_shear(self) -> None:
        self.model["shear_deformation"] = True

    def _add_offsets(self) -> None:
        """Rigid zones with eccentricities, at the beams, some columns and the braces."""
        places = points(self.model)
        for member in self.beams + self.posts[1::2] + self.braces[1:]:
            chord = places[member["end"]] - places[member["start"]]
            for end, inwards in (("start", chord), ("end", -chord)):
                if self.random.random() < 0.7:
                    arm = self.random.uniform(0, 0.06) * inwards + vector(self.any_way(0.12 * self.m))
                    member[f"{end}_offset"] = xyz(arm)

    def _add_springs(self) -> None:
        """Semi-rigid joints and hinges. How a stated element's mass passes through one is not defined."""
        if self.build == "stated":
            return
        stiffness = [2e8 * self.newton / self.m] * 3 + [6e6 * self.newton * self.m] * 3
        for beam in self.beams:
            for end in ("start", "end"):
                dofs = [
                    k for k in IN_PLANE["XZ" if self.plane else ""] if self.random.random() < (0.7 if k == 4 else 0.25)
                ]
                springs = [{"dof": DOFS[k], "stiffness": stiffness[k] * self.random.uniform(0.2, 2)} for k in dofs]
                hinges: list[Message] = [
                    {f"{end}_releases": ["RY"]},
                    {f"{end}_springs": [{"dof": "RY", "stiffness": 0}]},
                ]
                beam |= self.pick([{f"{end}_springs": springs}] * 6 + hinges)

    def _add_one_way(self) -> None:
        """The braces take only tension, and one is tightened. A shore takes only compression."""
        for brace in self.braces:
            brace["sense"] = "TENSION_ONLY"
        self.strains["temperatures"].append({"member": self.pick(self.braces)["id"], "change": -30})
        self.node("pad", self.place("b0") + [2.5, 1, 0])
        self.member("pad", "b1", "rod", "BAR", sense="COMPRESSION_ONLY")
        self.model["supports"].append({"node": "pad", "fixed": DOFS[:3]})

    def _add_gradients(self) -> None:
        for beam in self.beams[::2]:
            across = 0 if self.plane else self.random.uniform(-60, 60)
            gradients = {"gradient_y": across / self.m, "gradient_z": self.random.uniform(-90, 90) / self.m}
            self.strains["temperatures"].append({"member": beam["id"], **gradients})

    def _add_diaphragms(self) -> None:
        """Each level floor has its mass at a node with no member. A wall may hold the first, by a spring or rigidly."""
        for floor in (1,) if self.pitch else (1, 2):
            centre = self.node(f"centre{floor}", (*self.random.uniform(1, 4, 2), floor * STOREY))
            nodes = [*map(str, self.random.permutation([centre, *(f"{column}{floor}" for column in self.columns)]))]
            self.model["constraints"].append({"id": f"floor{floor}", "kind": "DIAPHRAGM", "nodes": nodes})
            self.mass(centre, 6000, rotary_inertia={} if self.plane else {"z": 3e4 * self.kg * self.m**2})
            self.wind["nodal"].append({"node": centre, "force": self.along(8e3, 5e3, 0, self.newton)})

        self.model["constraints"][0]["nodes"].append(self.node("core", (-2, 3, STOREY)))
        spring = {"springs": [{"dof": "UX", "stiffness": 2e6 * self.newton / self.m}]}
        self.model["supports"].append(
            {"node": "core"} | (spring if self.plane else self.pick([spring, {"fixed": ["UY"]}]))
        )

    def _add_rigid_bodies(self) -> None:
        """A tank on a stand, and a bracket that shares its node and may bear on a support."""
        self.node("tank", self.place("a2") + [0.4, 0.3, 1.1])
        self.node("bracket", self.place("a2") + [-1.2, 0.5, -0.3])
        self.model["constraints"] += [
            {"id": "stand", "kind": "RIGID_BODY", "nodes": ["tank", "a2"]},
            {"id": "outrigger", "kind": "RIGID_BODY", "nodes": self.pick([["bracket", "tank"], ["a2", "bracket"]])},
        ]
        inertia = xyz(self.random.uniform(100, 400, 3) * self.allowed[3:] * self.kg * self.m**2)
        self.mass("tank", 1500, rotary_inertia=inertia)
        self.dead["nodal"].append({"node": "tank", "force": self.along(0, 0, -4e4, self.newton)})
        self.wind["nodal"].append({"node": "bracket", "moment": self.any_way(3e3 * self.newton * self.m, turning=True)})

        vertical = f"U{self.up.upper()}"
        if self.random.random() < 0.5:
            self.model["supports"].append({"node": "bracket", "fixed": [vertical]})
            self.strains["settlements"].append({"node": "bracket", "dof": vertical, "value": 0.001 * self.m})

    def _add_equal(self) -> None:
        """A pinned prop that leans on the roof, through a sleeve at the same place."""
        self.node("foot", self.place("b0") + [0.8, -0.6, 0])
        self.member("foot", self.node("sleeve", self.place("b2")), "strut", "BAR")
        self.model["supports"].append({"node": "foot", "fixed": DOFS[:3]})
        dofs = ["UX"] if self.plane else ["UX", "UY"]
        self.model["constraints"].append({"id": "slide", "kind": "EQUAL", "nodes": ["sleeve", "b2"], "dofs": dofs})
        self.dead["nodal"].append({"node": "sleeve", "force": self.along(0, 0, -5e4, self.newton)})
        self.mass("sleeve", 500)

    def _add_skew(self) -> None:
        """A sprung bearing on a slope, whose settlement is along its own z."""
        support = self.model["supports"][1]
        support |= {"x_axis": self.along(1, self.random.uniform(-1, 1), self.random.uniform(-0.5, 0.5))}
        support |= {} if self.plane else self.pick([{}, {"up": self.along(0.2, -0.3, 1)}])
        stiffness = {"UX": 3e7 * self.newton / self.m, "RY": 8e6 * self.newton * self.m}
        support |= {"fixed": ["UY", "UZ", "RX"], "springs": [{"dof": d, "stiffness": k} for d, k in stiffness.items()]}
        self.strains["settlements"][0]["dof"] = "UZ"

    def _add_notional(self) -> None:
        for combination in self.model["combinations"]:
            combination["notional"] = self.along(self.random.uniform(-0.02, 0.02), self.random.uniform(-0.02, 0.02), 0)

    def _add_mass_source(self) -> None:
        self.model["mass_source"] = {"dead": 1, "snow": 0.3, "wind": 0.1}

    def shaken(self, cases: list[Message]) -> Message:
        """The model with these seismic cases, and a combination of them with its weight."""
        factors = {"dead": 1} | {case["id"]: share for case, share in zip(cases, (1, -0.3, 0.3))}
        return self.model | {"seismic_cases": cases, "combinations": [{"id": "seismic", "factors": factors}]}

    def code_spectra(self) -> list[Message]:
        """One of each code's, with the modes set."""
        self.random = np.random.default_rng([self.seed, len(FEATURES)])
        eurocode = {"ground_acceleration": 2.4 * self.m, "ground_type": self.pick("ABCDE")}
        eurocode |= self.pick([{}, {"spectrum_type": 2}, {"behaviour_factor": 4}])
        asce = {"sds": 1.1, "sd1": self.pick([0.2, 0.6])}
        asce |= self.pick([{}, {"response_modification": 3.5, "importance": 1.25, "tl": 4}])
        cases: list[Message] = [
            {"id": "en", "en1998": eurocode, "missing_mass": True, "modes": 3},
            {"id": "asce", "asce7": asce, "rule": "SRSS", "modes": 4},
            {"id": "jra", "jra": {"ground_type": self.pick([2, 3])}, "missing_mass": True, "scale": 1.5, "modes": 2},
        ]
        return [case | {"direction": self.any_way(1)} for case in cases]

    def hazard(self) -> Message:
        """Random shaking, with a limit on the roof's sway and on every member's stress."""
        ground = {"intensity": 0.005 * self.m**2, "ground_omega": 15.6, "ground_damping": 0.6}
        responses: list[Message] = [{"id": "sway", "displacement": {"node": "a2", "dof": "UX"}}]
        responses += [{"id": member["id"], "stress": member["id"]} for member in self.model["members"]]
        levels = [0.03 * self.m] + [2e8 * self.newton / self.m**2] * len(self.model["members"])
        limits = [each | {"allowable": level, "collapse": 2 * level} for each, level in zip(responses, levels)]
        return {"direction": self.along(1, 0.5, 0.3), "kanai_tajimi": ground, "duration": 25, "limits": limits}


def oriented(model: Message) -> Message:
    """The same model, in which each beam states its axes, so that they do not swap when its nodes move."""
    places, members = points(model), []
    for member in model["members"]:
        start, end = (places[member[key]] + vector(member.get(f"{key}_offset")) for key in ("start", "end"))
        up = local_axes(member, end - start, model.get("plane", ""))[2]
        members.append(member | {"up": xyz(up * (np.abs(up) > 1e-12)), "roll_degrees": 0})
    return model | {"members": members}


def renumbered(model: Message, seed: int) -> Message:
    """The same model, with its lists in another order."""
    random = np.random.default_rng(seed)

    def shuffled(items: list[Any]) -> list[Any]:
        return [items[k] for k in random.permutation(len(items))]

    constraints = [each | {"nodes": shuffled(each["nodes"])} for each in model["constraints"]]
    panels = [each | {"nodes": each["nodes"][1:] + each["nodes"][:1]} for each in model["panels"]]
    model = model | {"constraints": constraints, "panels": panels}
    return {key: shuffled(value) if isinstance(value, list) else value for key, value in model.items()}
