"""Buildings with the parts that a share of the mass says nothing about: light ones, tuned ones and stiff ones."""

from __future__ import annotations

from collections.abc import Collection

import analyses
import numpy as np
from buildings import Building
from parts import DOFS, Message

#: Of the grade S355, in pascals.
YOUNG = 210e9


def _cantilever(building: Building, root: str, name: str, kilograms: float, hertz: float) -> None:
    """A weightless box with a mass on top, which alone sways at this frequency one way, and at near it the other."""
    height = building.random.uniform(1, 2)
    inertia = kilograms * (2 * np.pi * hertz) ** 2 * height**3 / (3 * YOUNG)
    side = 100 * (12 * inertia / (1 - 0.9**4)) ** 0.25
    width = side * building.random.uniform(0.8, 1)
    building.model["sections"].append(building.section(name, "box", height=side, width=width, thickness=side / 20))
    building.node(name, building.place(root) + [0, 0, height])
    building.member(root, name, name, material="weightless")
    building.mass(name, kilograms)


def with_light_parts(seed: int, build: str, features: Collection[str] = ()) -> Building:
    building = Building(seed, build, features)
    building.random = random = np.random.default_rng([seed, 100])
    building.model["materials"].append({"id": "weightless", "grade": "S355", "density": 0})
    tuned = building.pick(analyses.modes({"model": building.model, "count": 2})["modes"])["frequency"]

    # An aerial in tune with the building, and a sign that is far stiffer than the floor that shakes it.
    _cantilever(building, "b2", "aerial", 10 ** random.uniform(0, 2), tuned * random.uniform(0.98, 1.02))
    _cantilever(building, "a2", "sign", 10 ** random.uniform(0, 1.5), random.uniform(12, 28))

    # A post on a ground beam, which the building's own modes leave still.
    building.node("sill", (building.place("a0") + building.place("b0")) / 2)
    building.member("a0", "sill", "i")
    building.member("sill", "b0", "box")
    _cantilever(building, "sill", "post", 10 ** random.uniform(1, 2.5), random.uniform(3, 20))

    # A pier that moves with the ground, holds much of the mass, and is tied to the first floor.
    building.node("footing", building.place("a0") - [3, 1, 0])
    building.model["supports"].append({"node": "footing", "fixed": DOFS})
    _cantilever(building, "footing", "pier", 10 ** random.uniform(3.5, 4.7), random.uniform(45, 120))
    building.member("pier", "a1", "rod", "BAR")
    return building


def default_spectra(building: Building) -> list[Message]:
    """With `modes` unset. The first two are flat above 33 Hz, and the third is nowhere flat."""
    table = {"periods": [1 / 33, 0.12, 0.5, 2], "accelerations": [a * building.m for a in (3, 7.5, 7.5, 1.9)]}
    return [
        {"id": "table", "direction": building.along(1, building.random.uniform(-1, 1), 0), "table": table},
        {"id": "jra", "direction": building.any_way(1), "jra": {"ground_type": 1}, "damping_ratio": 0.02},
        {"id": "sloped", "direction": building.any_way(1), "asce7": {"sds": 1.1, "sd1": 0.5}},
    ]
