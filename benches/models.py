"""Generates the benchmarks' structures, in kN, m and kg."""

from __future__ import annotations

from itertools import product

from server import Message

STEEL = {"id": "steel", "elastic_modulus": 210e6, "shear_modulus": 81e6, "density": 7850, "yield_stress": 355e3}
PINNED = ["UX", "UY", "UZ"]
FIXED = [*PINNED, "RX", "RY", "RZ"]
ROOF_BAY = 2.0


def space_frame(bays: int, storeys: int) -> Message:
    """A building of HEB 400 columns and IPE 400 beams, loaded and with masses at its joints.

    With 10 bays each way and 20 storeys it has 14,520 freedoms. Each member is one element, as in OpenSees.
    """
    places = list(product(range(storeys + 1), range(bays + 1), range(bays + 1)))
    name = {place: str(number) for number, place in enumerate(places, 1)}
    links = [
        (name[start], name[k, j, i], section)
        for k, j, i in places
        for start, section in (((k - 1, j, i), "column"), ((k, j - 1, i), "beam"), ((k, j, i - 1), "beam"))
        if k and start in name
    ]
    beam = {"material": "steel", "kind": "BEAM", "segments": 1}
    keys = ("area", "iy", "iz", "torsion_constant", "wy", "wz", "plastic_wy", "plastic_wz")
    sections = {
        "column": (198e-4, 57680e-8, 10820e-8, 356e-8, 2884e-6, 721e-6, 3232e-6, 1104e-6),
        "beam": (84.5e-4, 23130e-8, 1318e-8, 51.1e-8, 1156e-6, 146e-6, 1307e-6, 229e-6),
    }
    floors = [name[place] for place in places if place[0]]
    return {
        "units": {"force": "kN"},
        "nodes": [{"id": name[k, j, i], "x": 6.0 * i, "y": 5.0 * j, "z": 3.5 * k} for k, j, i in places],
        "members": [{"id": str(n), "start": a, "end": b, "section": s, **beam} for n, (a, b, s) in enumerate(links, 1)],
        "sections": [{"id": section, "properties": dict(zip(keys, values))} for section, values in sections.items()],
        "materials": [STEEL],
        "supports": [{"node": name[place], "fixed": FIXED} for place in places if not place[0]],
        "masses": [{"node": node, "mass": 8000} for node in floors],
        "mass_matrix": "LUMPED",
        "load_cases": [{"id": "load", "nodal": [{"node": n, "force": {"x": 2, "y": 1, "z": -80}} for n in floors]}],
    }


def roof(bays: int) -> Message:
    """A square-on-square double-layer grid of 8 bays^2 bars, pinned along its top edge, under 1.5 kN/m2.

    Node "1" is the top node in the middle.
    """
    # Top nodes have even places and bottom nodes odd ones.
    side, middle = 2 * bays, bays // 2 * 2
    grid = [(i, j) for i in range(side + 1) for j in range(i % 2, side + 1, 2) if (i, j) != (middle, middle)]
    name = {place: str(number) for number, place in enumerate([(middle, middle), *grid], 1)}
    links = [
        (node, name[i + across, j + along])
        for (i, j), node in name.items()
        for across, along in ((2, 0), (0, 2), (1, 1), (1, -1))
        if (i + across, j + along) in name
    ]
    bar, half, force = {"section": "bar", "material": "steel"}, ROOF_BAY / 2, {"z": -1.5 * ROOF_BAY**2}
    inner = [node for (i, j), node in name.items() if i % 2 == 0 and 0 < i < side and 0 < j < side]
    return {
        "units": {"force": "kN"},
        "nodes": [{"id": n, "x": half * i, "y": half * j, "z": -ROOF_BAY * (i % 2)} for (i, j), n in name.items()],
        "members": [{"id": str(n), "start": start, "end": end, **bar} for n, (start, end) in enumerate(links, 1)],
        "sections": [{"id": "bar", "properties": {"area": 20e-4}}],
        "materials": [STEEL],
        "supports": [{"node": node, "fixed": PINNED} for place, node in name.items() if {0, side} & set(place)],
        "load_cases": [{"id": "load", "nodal": [{"node": node, "force": force} for node in inner]}],
    }


def roof_design(bays: int) -> Message:
    """The request for the lightest roof, each bar its own variable, within 200 MPa and a sag of span / 400."""
    model = roof(bays)
    sizes = [{"id": bar["id"], "size": {"members": [bar["id"]], "lower": 2e-4}} for bar in model["members"]]
    limits = [
        {"id": "stress", "stress": {"tension": 200e3, "compression": 200e3}},
        {"id": "sag", "displacement": {"dofs": ["UZ"], "max": bays * ROOF_BAY / 400}},
    ]
    return {"model": model, "variables": sizes, "limits": limits}
