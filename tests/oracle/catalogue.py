"""The dimensions of a section, from its own message or from the table of profiles."""

from __future__ import annotations

import csv
import re
from functools import cache
from pathlib import Path

from parts import UNITS, Message, unit_sizes
from scope import require

TABLE = Path(__file__).resolve().parents[2] / "clients/python/src/kozo/data/profiles.csv"

#: For each of the table's shapes: its field in a Section, and the column of each dimension.
SHAPES = {
    "i": ("i_shape", {name: name for name in ("height", "width", "web", "flange", "root_radius")}),
    "angle": ("angle", {"thickness": "web"} | {n: n for n in ("height", "width", "root_radius", "toe_radius")}),
    "pipe": ("pipe", {"diameter": "height", "thickness": "web"}),
    "box": (
        "box",
        {
            "height": "height",
            "width": "width",
            "thickness": "web",
            "outer_radius": "root_radius",
            "inner_radius": "toe_radius",
        },
    ),
}


@cache
def _table() -> dict[str, Message]:
    with TABLE.open(encoding="utf-8", newline="") as table:
        return {row["name"]: row for row in csv.DictReader(table)}


def _hot_tube(name: str) -> Message:
    """The row of a hot-finished tube, which may be named in any size."""
    require(re.fullmatch(r"(CHS |[SR]HS [\d.]+x)[\d.]+x[\d.]+", name), f"the profile {name}")
    *sides, wall = map(float, name[4:].split("x"))
    row = {"made": "hot", "unit": "mm", "height": sides[0], "web": wall}
    if name.startswith("CHS"):
        return row | {"shape": "pipe"}
    return row | {"shape": "box", "width": sides[1], "root_radius": 1.5 * wall, "toe_radius": wall}


def profile(name: str) -> Message:
    return _table().get(name) or _hot_tube(name)


def dimensions(source: Message, model: Message) -> tuple[str, Message]:
    """The field that names a section's shape, and its dimensions in the model's units."""
    if "profile" not in source:
        (shape,) = set(source) - {"id", "fabrication"}
        return shape, source[shape]

    row = profile(source["profile"])
    require(row["shape"] in SHAPES, f"a {row['shape']}")
    shape, columns = SHAPES[row["shape"]]
    scale = UNITS["length"][row["unit"]] / unit_sizes(model)[0]
    return shape, {name: scale * float(row[column] or 0) for name, column in columns.items()}


def fabrication(source: Message) -> str:
    """HOT, COLD or WELDED."""
    if "fabrication" in source:
        return str(source["fabrication"])
    require("profile" in source, "a shape that does not say how it was made")
    return str(profile(source["profile"])["made"]).upper()


def with_dimensions(model: Message) -> Message:
    """The model as the solver reads it, with the shape of each section that a member has."""
    used = {member["section"] for member in model["members"]}
    shapes = {source["id"]: dimensions(source, model) for source in model["sections"] if source["id"] in used}
    return model | {"sections": [{"id": name, shape: sizes} for name, (shape, sizes) in shapes.items()]}
