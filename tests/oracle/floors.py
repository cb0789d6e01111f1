"""Seeded panels of uneven outline over uneven, tilted grillages."""

from __future__ import annotations

from itertools import product

import analyses
import numpy as np
from expectations import case, checks
from parts import DOFS, Message, xyz
from scipy.spatial.transform import Rotation

#: Beside the end of a beam, a tributary area has curved edges, which both solvers follow by straight pieces.
CURVED = 2e-5


def floor(seed: int) -> Message:
    """A star-shaped panel that crosses its beams. It spans one way for odd seeds, and else overhangs some of them."""
    random, one_way = np.random.default_rng(seed), seed % 2
    tilt = Rotation.from_rotvec(random.uniform(-0.5, 0.5, 3))

    # Nine fixed nodes, with the whole ring of beams around them and some of those within.
    places = {
        f"{i}{j}": 4 * np.array([i - 1, j - 1]) + random.uniform(-0.8, 0.8, 2) for i, j in product(range(3), repeat=2)
    }
    supports = [{"node": node, "fixed": DOFS} for node in places]
    ring = ["00", "10", "20", "21", "22", "12", "02", "01"]
    pairs = [*zip(ring, ring[1:] + ring[:1]), *((node, "11") for node in ring if random.random() < 0.4)]
    members = [
        {"id": a + b, "start": a, "end": b, "kind": "BEAM", "section": "beam", "material": "steel"} for a, b in pairs
    ]

    angles = (np.arange(7) + random.uniform(0, 0.7, 7)) * 2 * np.pi / 7
    radii = random.uniform(1.2, 3.1 if one_way else 7.5, 7)
    corners = {f"corner{k}": r * np.array([np.cos(a), np.sin(a)]) for k, (r, a) in enumerate(zip(radii, angles))}
    panel: Message = {
        "id": "slab",
        "nodes": [*corners][:: random.choice([1, -1])],
        "members": [m["id"] for m in members],
    }
    panel |= {"span": xyz(tilt.apply([1, random.uniform(-2, 2), 0]))} if one_way else {}

    pressure = {"panel": "slab", "intensity": {"x": 400, "z": -3000}, "projected": True, "normal": 500}
    model = {
        "nodes": [{"id": node, **xyz(tilt.apply([*place, 9]))} for node, place in (places | corners).items()],
        "members": members,
        "sections": [{"id": "beam", "profile": "HEB 140"}],
        "materials": [{"id": "steel", "grade": "S355"}],
        "supports": supports,
        "panels": [panel],
        "load_cases": [{"id": "snow", "pressures": [pressure]}],
    }
    request = {"model": model, "loads": ["snow"], "stations": 5}
    return case("A panel of uneven outline.", "Analyze/Static", request, checks(analyses.static(request), CURVED))
