"""The arguments of `python -m kozo`."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path
from typing import Any

from .messages import Message
from .modelling.options import Load, Options, Support
from .modelling.profiles import FAMILIES
from .modelling.sizing import Sizing

_SHAPES = {
    "area": ("properties", "area"),
    "pipe": ("pipe", "diameter", "thickness"),
    "box": ("box", "height", "width", "thickness"),
    "rectangle": ("rectangle", "height", "width"),
    "i": ("iShape", "height", "width", "web", "flange"),
}
_PLACES = "PLACE is x,y,z (* for any value), base, top, node:ID or group:NAME. Numbers are in the model's units."


def parse(words: list[str]) -> argparse.Namespace:
    """The command and its arguments."""
    parser = argparse.ArgumentParser("python -m kozo", description="IFC and DXF files to kozo and back.")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, help_: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=help_, description=help_, epilog=_PLACES)

    convert = command("convert", "Print a file's Model as JSON, with a summary on standard error.")
    convert.add_argument("file", type=Path, help="an .ifc, .ifczip or .dxf file")

    size = command("size", "Convert a file, find its lightest sections on a server, and write them out.")
    size.add_argument("file", type=Path, help="an .ifc, .ifczip or .dxf file")
    size.add_argument("--stress", type=_positive, help="allowed stress (default: each material's)")
    size.add_argument("--displacement", type=_positive, help="allowed displacement of any node or point of a beam")
    size.add_argument(
        "--buckling-factor",
        type=float,
        default=Sizing.buckling_factor,
        help="least ratio of buckling load to load; 0 sets no limit (default: %(default)g)",
    )
    size.add_argument(
        "--family", dest="families", metavar="NAME", action="append", default=[], help=", ".join(FAMILIES)
    )
    size.add_argument("--catalogue", metavar="CSV", action="append", default=[], help="your own sections")
    size.add_argument("--catalogue-unit", metavar="UNIT", help="mm, cm, m, in or ft, for its columns that state none")
    size.add_argument(
        "--only",
        metavar="WHAT",
        action="append",
        default=[],
        help="size this: ID, group:NAME, material:NAME or section:NAME, with * for any text (default: all steel)",
    )
    size.add_argument("--keep", metavar="WHAT", action="append", default=[], help="leave this as it is, named likewise")
    size.add_argument(
        "--under",
        metavar="LOAD",
        action="append",
        default=[],
        help="size under this case or combination (default: the combinations, and the cases in none)",
    )
    size.add_argument("--min-area", type=_positive, help="least area (default: 1%% of the smallest section)")
    size.add_argument("--by-group", action="store_true", help="one section for each layer or group")
    size.add_argument("--allow-lost-loads", action="store_true", help="size even if loads could not be carried over")
    size.add_argument("--server", help="HOST:PORT, or https://HOST:PORT (default: $KOZO_SERVER or 127.0.0.1:50051)")

    write = command("write", "Write an optimiser's result, or a Model, as IFC or DXF.")
    write.add_argument("answer", type=Path, help="a JSON file; - reads standard input")
    write.add_argument("--source", type=Path, help="the IFC file to write into; repeat the options that converted it")

    for each in (size, write):
        each.add_argument("--out", "-o", type=Path, required=True, help="an .ifc, .ifczip or .dxf file")
        each.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
    for each in (convert, size, write):
        _add_options(each.add_argument_group("what the file does not say"))

    # argparse would take a place that starts with a minus sign for an option.
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--support", "--load") and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return parser.parse_args(joined)


def _add_options(group: Any) -> None:
    add = group.add_argument
    add("--length-unit", help="m, cm, mm, in or ft: what the file's lengths are in, whatever it says")
    add("--force-unit", help="N, kN, MN, kgf, tf, lbf or kip")
    add("--mass-unit", help="kg, t or lb")
    add("--tolerance", type=float, help="points this close are one node (default: 0.1%% of the median line)")
    add("--split-crossings", action="store_true", help="join lines where they cross")
    add("--plane", help="XY, XZ or space (default: a flat drawing is plane)")
    add("--kind", help="bar or beam, for members whose source does not say")
    add("--section", type=_section, help="a profile, area:A, pipe:D,T, box:H,W,T, rectangle:H,W or i:H,W,WEB,FLANGE")
    add("--grade", help="a steel grade for every material, such as S355")
    add("--modulus", type=_positive, help="the elastic modulus of every material")
    add("--density", type=_positive, help="the density of every material")
    add("--support", type=_support, action="append", default=[], metavar="PLACE[=pinned|fixed|UX,UZ...]")
    add("--load", type=_load, action="append", default=[], metavar="PLACE=FX,FY,FZ[,MX,MY,MZ][@CASE]")
    add("--self-weight", action="store_true", help="add the members' weight")
    add("--layer", action="append", default=[], help="DXF: read only layers that match, such as 'S-*'")
    add("--visible-only", action="store_true", help="DXF: pass over layers that are off or frozen")
    add("--analysis-model", help="IFC: the name or GlobalId of the analysis model to read")
    add("--physical", action="store_true", help="IFC: read beams, columns and members, not the analysis model")
    add("--gap", type=float, help="IFC: join physical elements this far apart (default: 50 mm)")


def options(arguments: argparse.Namespace) -> Options:
    """The Options that the arguments give."""
    material = {"grade": arguments.grade, "elasticModulus": arguments.modulus, "density": arguments.density}
    same = {name: value for name, value in vars(arguments).items() if name in Options.__dataclass_fields__}
    return Options(
        **same,
        material={name: value for name, value in material.items() if value},
        supports=arguments.support,
        loads=arguments.load,
        layers=arguments.layer,
    )


def _numbers(text: str, *counts: int) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        wanted = "a number" if counts == (1,) else f"{' or '.join(map(str, counts))} numbers separated by commas"
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
    return numbers


def _positive(text: str) -> float:
    (number,) = _numbers(text, 1)
    if number <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not positive")
    return number


def _section(text: str) -> Message:
    kind, _, sizes = text.partition(":")
    if kind.lower() not in _SHAPES:
        return {"id": text, "profile": text}
    shape, *names = _SHAPES[kind.lower()]
    _numbers(sizes, len(names))
    return {shape: dict(zip(names, map(_positive, sizes.split(","))))}


def _support(text: str) -> Support:
    place, equals, fixed = text.rpartition("=")
    return Support(place, fixed) if equals else Support(text)


def _load(text: str) -> Load:
    place, equals, action = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not PLACE=FX,FY,FZ")
    components, _, case = action.partition("@")
    numbers = _numbers(components, 2, 3, 6)
    return Load(place, numbers[:3], numbers[3:] or (0, 0, 0), case or "load")
