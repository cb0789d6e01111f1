"""The arguments of `python -m kozo`."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path
from typing import Any

from .errors import ModelError
from .messages import Message
from .modelling.combinations import KINDS, Action
from .modelling.options import AreaLoad, LineLoad, Load, Options, Support
from .modelling.profiles import FAMILIES
from .modelling.sizing import Sizing
from .modelling.steel_codes import CODES

_SHAPES = {
    "area": ("properties", "area"),
    "pipe": ("pipe", "diameter", "thickness"),
    "box": ("box", "height", "width", "thickness"),
    "rectangle": ("rectangle", "height", "width"),
    "i": ("iShape", "height", "width", "web", "flange"),
}
_PLACES = (
    "PLACE is x,y,z (* for any value), level:Z, base, top, bearings, node:ID or group:NAME. "
    "MEMBERS is a place, member:ID, or two points as 'x,y,z;x,y,z'. "
    "AREA is floors, level:Z, top, slab:ID, group:NAME, a place, or an outline as 'x,y,z;x,y,z;x,y,z'. "
    "Numbers are in the model's units."
)
_MAY_START_WITH_MINUS = ("--support", "--load", "--line-load", "--area-load", "--span")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"


def parse(words: list[str]) -> argparse.Namespace:
    """The command and its arguments."""
    parser = argparse.ArgumentParser("python -m kozo", description="IFC, SAF and DXF files to kozo and back.")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, help_: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=help_, description=help_, epilog=_PLACES)

    convert = command("convert", "Print a file's Model as JSON, with a summary on standard error.")
    convert.add_argument("file", type=Path, help="an .ifc, .ifczip, .xlsx (SAF) or .dxf file")

    size = command("size", "Convert a file, find its lightest sections on a server, and write them out.")
    size.add_argument("file", type=Path, help="an .ifc, .ifczip, .xlsx (SAF) or .dxf file")
    size.add_argument("--code", choices=CODES, help="check steel to this code, in place of an allowed stress")
    size.add_argument(
        "--action",
        dest="actions",
        type=_action,
        metavar="CASE=KIND[:GROUP]",
        action=_Marking,
        help=f"write the code's combinations, with this case as {', '.join(KINDS)}; a group's cases exclude each other",
    )
    size.add_argument("--deflection", type=_positive, metavar="RATIO", help="a beam's span over its allowed deflection")
    size.add_argument("--drift", type=_positive, metavar="RATIO", help="a column's height over its allowed sway")
    size.add_argument(
        "--service",
        metavar="LOAD",
        action="append",
        default=[],
        help="limit displacement, deflection and drift under this (default: the code's, or the loads sized under)",
    )
    size.add_argument("--stress", type=_positive, help="allowed stress (default: each material's)")
    size.add_argument("--displacement", type=_positive, help="allowed displacement of any node or point of a beam")
    size.add_argument(
        "--buckling-factor",
        type=float,
        default=Sizing.buckling_factor,
        help="least ratio of buckling load to load; 0 sets no limit (default: %(default)g, and none with --code)",
    )
    size.add_argument(
        "--family", dest="families", metavar="NAME", action="append", default=[], help=f"own, {', '.join(FAMILIES)}"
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
    size.add_argument("--report", type=_page, metavar="PAGE.html", help="write a report too, even of a failed design")
    size.add_argument(
        "--server",
        help="HOST:PORT, https://HOST:PORT, or local to start one "
        "(default: $KOZO_SERVER, else 127.0.0.1:50051 if a server listens there, else local)",
    )

    write = command("write", "Write an optimiser's result, or a Model, as IFC, SAF or DXF.")
    write.add_argument("answer", type=Path, help="a JSON file; - reads standard input")
    write.add_argument(
        "--source", type=Path, help="the IFC or SAF file to write into; repeat the options that converted it"
    )

    for each in (size, write):
        each.add_argument("--out", "-o", type=Path, required=True, help="an .ifc, .ifczip, .xlsx (SAF) or .dxf file")
        each.add_argument("--overwrite", action="store_true", help="replace files that exist")
    for each in (convert, size, write):
        _add_options(each.add_argument_group("what the file does not say"))

    # argparse would take a place that starts with a minus sign for an option.
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in _MAY_START_WITH_MINUS and re.match(r"-[\d.]", word):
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
    add("--grade", help="a steel grade for every steel, such as S355")
    add("--modulus", type=_positive, help="the elastic modulus of every steel")
    add("--density", type=_positive, help="the density of every steel")
    add("--support", type=_support, action="append", default=[], metavar="PLACE[=pinned|fixed|UX,UZ...]")
    add("--load", type=_load, action="append", default=[], metavar="PLACE=FX,FY,FZ[,MX,MY,MZ][@CASE]")
    repeated = {"action": "append", "default": []}
    add("--line-load", type=_line_load, **repeated, metavar="MEMBERS=WX,WY,WZ[,projected][@CASE]")
    add("--area-load", type=_area_load, **repeated, metavar="AREA=QX,QY,QZ[,projected][,span:x][@CASE]")
    add("--combination", type=_combination, **repeated, metavar="NAME=1.35*CASE+1.5*CASE")
    add("--self-weight", action="store_true", help="add the weight of members, slabs and walls")
    add("--slab-weight", type=float, help="force per area, in place of each slab's own weight")
    add("--diaphragms", action="store_true", help="make each level floor rigid in plan")
    add("--span", help="x, y or a vector: slabs and area loads span one way (default: both ways)")
    add("--layer", action="append", default=[], help="DXF: read only layers that match, such as 'S-*'")
    add("--visible-only", action="store_true", help="DXF: pass over layers that are off or frozen")
    add("--analysis-model", help="IFC: the name or GlobalId of the analysis model to read")
    add("--physical", action="store_true", help="IFC: read beams, columns and members, not the analysis model")
    add("--stated-properties", action="store_true", help="SAF: take the stated A, Iy, Iz and It, not the name's")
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
        line_loads=arguments.line_load,
        area_loads=arguments.area_load,
        combinations=_by_name(arguments.combination),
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


def _page(text: str) -> Path:
    if Path(text).suffix.lower() not in (".html", ".htm", ".svg"):
        raise argparse.ArgumentTypeError(f"{text!r} does not end in .html or, for the picture alone, .svg")
    return Path(text)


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


def _spread(text: str, form: str, *counts: int) -> tuple[str, list[float], str, list[str]]:
    """The place, the intensity and the case of a line or area load, and the words after its numbers."""
    place, equals, action = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not {form}")
    components, _, case = action.partition("@")
    numbers, *words = re.split(r",\s*(?=projected|span:)", components)
    return place, _numbers(numbers, *counts), case or "load", words


def _line_load(text: str) -> LineLoad:
    place, intensity, case, words = _spread(text, "MEMBERS=WX,WY,WZ", 2, 3)
    if set(words) - {"projected"}:
        raise argparse.ArgumentTypeError(f"{text!r}: only 'projected' may follow a line load's numbers")
    return LineLoad(place, intensity, case, bool(words))


def _area_load(text: str) -> AreaLoad:
    place, intensity, case, words = _spread(text, "AREA=QX,QY,QZ", 3)
    spans = [word.partition(":")[2] for word in words if word != "projected"]
    if len(spans) > 1 or not all(spans):
        raise argparse.ArgumentTypeError(f"{text!r}: only 'projected' and one 'span:DIRECTION' may follow the numbers")
    return AreaLoad(place, intensity, case, "projected" in words, spans[0] if spans else None)


def _action(text: str) -> tuple[str, Action]:
    case, _, marking = text.rpartition("=")
    kind, _, group = marking.partition(":")
    if not case.strip() or kind.strip().lower() not in KINDS:
        raise argparse.ArgumentTypeError(f"{text!r} is not CASE=KIND[:GROUP], with one of {', '.join(KINDS)}")
    return case.strip(), Action(kind.strip().lower(), group.strip() or None)


class _Marking(argparse.Action):
    """Collects each case's Action by its id."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        marked, (case, action) = getattr(namespace, self.dest) or {}, values
        if case in marked:
            raise argparse.ArgumentError(self, f"case {case!r} is marked twice")
        setattr(namespace, self.dest, {**marked, case: action})


def _combination(text: str) -> tuple[str, dict[str, float]]:
    name, _, sum_ = text.partition("=")
    factors: dict[str, float] = {}
    # A case's name may hold a sign, as "Wind +X" does, and then the sign starts no term.
    next_term = rf"\+\s*(?=-?{_NUMBER}\s*\*)|(?<=[^+\s])\s*(?=-\s*{_NUMBER}\s*\*)|\+(?![XYxy]\b|$)"
    for term in re.split(next_term, sum_):
        found = re.fullmatch(rf"\s*(?:(-?)\s*({_NUMBER})\s*\*)?\s*([^*]*[^*\s])\s*", term)
        if not (found and name.strip()):
            raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FACTOR*CASE+FACTOR*CASE")
        factors[found[3]] = factors.get(found[3], 0.0) + (float(found[1] + found[2]) if found[2] else 1.0)
    return name.strip(), factors


def _by_name(combinations: list[tuple[str, dict[str, float]]]) -> dict[str, dict[str, float]]:
    names = [name for name, _ in combinations]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"combination {repeated[0]!r} is given twice")
    return dict(combinations)
