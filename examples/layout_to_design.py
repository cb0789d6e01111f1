"""From an outline with an opening to a bracket of catalogue tubes: Topology, and then Design.

usage: python examples/layout_to_design.py [HOST:PORT]
"""

from __future__ import annotations

import sys

from kozo import Client, Message, describe

PINNED = ["UX", "UY"]
#: How far Design may move a joint along each axis, in metres. It knows nothing of the opening.
PLAY = 0.2

MODEL: Message = {
    "units": {"length": "m", "force": "kN"},
    "plane": "XY",
    "nodes": [{"id": "foot"}, {"id": "head", "y": 4}, {"id": "hook", "x": 8, "y": 2}],
    "materials": [{"id": "steel", "elastic_modulus": 210e6, "density": 7850, "allowable_stress": 160e3}],
    "supports": [{"node": "foot", "fixed": PINNED}, {"node": "head", "fixed": PINNED}],
    "load_cases": [
        {"id": "hoist", "nodal": [{"node": "hook", "force": {"y": -200}}]},
        {"id": "swing", "nodal": [{"node": "hook", "force": {"x": 100, "y": -170}}]},
    ],
}
GROUND = {
    "regions": [{"polygon": {"corners": [{}, {"x": 6}, {"x": 8, "y": 2}, {"x": 6, "y": 4}, {"y": 4}]}}],
    "holes": [{"box": {"min": {"x": 5, "y": 1.5}, "max": {"x": 6, "y": 2.5}}}],
    "grid_spacing": 1,
}


def variables(model: Message) -> list[Message]:
    """A tube for each bar, and two coordinates for each joint that Topology added."""
    given = {node["id"] for node in MODEL["nodes"]}
    tubes = [{"id": bar["id"], "section": {"members": [bar["id"]], "families": ["CHS"]}} for bar in model["members"]]
    shifts = [
        {
            "id": f"{node['id']}.{axis}",
            "shape": {"moves": [{"node": node["id"], "direction": {axis: 1}}], "lower": -PLAY, "upper": PLAY},
        }
        for node in model["nodes"]
        if node["id"] not in given
        for axis in "xy"
    ]
    return tubes + shifts


def main() -> None:
    """Prints the layout's mass, and then the design's with its tubes."""
    with Client(*sys.argv[1:2]) as client:
        # The joint length favours few bars. The buckling factor braces the joints, so that Design can move them.
        layout = client.topology(MODEL, ground=GROUND, stress={}, joint_length=1, min_buckling_factor=10)
        print("layout", describe(layout))

        limits = [{"id": "stress", "stress": {"euler": {}}}, {"id": "buckling", "buckling": {"min": 10}}]
        design = client.design(layout["model"], variables=variables(layout["model"]), limits=limits)
        print("design", describe(design))
        for bar in design["model"]["members"]:
            print(f"{bar['start']:>5} - {bar['end']:<5} {bar['section']}")


if __name__ == "__main__":
    main()
