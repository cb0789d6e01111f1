"""A SAF workbook as a model."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ...errors import ModelError
from ...messages import by_id
from ...modelling.conversion import Conversion
from ...modelling.notes import some
from ...modelling.options import Options
from ...modelling.restraints import brace_spans
from .cross_sections import CONTOURS
from .links import Links
from .load_cases import LoadCases
from .materials import MATERIALS
from .member_loads import MemberLoads
from .members import MEMBERS, VARYING, Members
from .source import NODES, Source
from .supports import read_supports
from .surface_loads import SurfaceLoads
from .surfaces import Surfaces
from .workbook import key

# Sheets that are read only as far as others name them, or that hold no objects.
_NAMED = (
    "Project",
    NODES,
    MATERIALS,
    CONTOURS,
    VARYING,
    "StructuralProxyElementVertices",
    "StructuralProxyElementFaces",
)


class Reading(NamedTuple):
    """A conversion, and the rows that it came from."""

    source: Source
    members: Members
    conversion: Conversion


def read(path: Path, options: Options) -> Conversion:
    """The model in a workbook."""
    return read_source(path, options).conversion


def read_source(path: Path, options: Options) -> Reading:
    """The model, with what a writer needs to find its rows again."""
    # The frame.
    source = Source(path, options)
    members = Members(source)
    if not members.elements:
        sheets = some([sheet.title for sheet in source.book.unread()]) or "none"
        raise ModelError(f"it has no rows in a sheet {MEMBERS}, and so no SAF frame; its sheets are: {sheets}")
    cases = LoadCases(source)
    read_supports(source, members)
    links = Links(source, members)

    # What acts on it.
    members.settle_bars(MemberLoads(source, members).loaded)
    SurfaceLoads(source, Surfaces(source, members))
    _count_unread(source)

    conversion = source.draft.finish(may_be_plane=False)
    conversion.loading = cases.loading
    _note_unlisted_joints(source, members, conversion)
    brace_spans(conversion.model, source.notes)
    links.add_hinges(conversion)
    _note_missing_loads(source, conversion)
    return Reading(source, members, conversion)


def _note_missing_loads(source: Source, conversion: Conversion) -> None:
    """Modelling programs export a frame with its self-weight and nothing else, or with all but that."""
    cases, options = conversion.model.get("loadCases", ()), source.options
    if cases and not any(case.get("selfWeight") for case in cases):
        source.notes.warn("no load case is of the type Self weight, so the workbook leaves out the frame's own weight")
    elif cases and not (source.has_loads or options.loads or options.line_loads or options.area_loads):
        source.notes.warn("ONLY SELF-WEIGHT ACTS: the workbook holds no loads, so a design for it carries nothing else")


def _count_unread(source: Source) -> None:
    """Nothing is dropped without a count. A sheet that is not known may hold loads."""
    for title in _NAMED:
        source.book.sheet(title)
    for sheet in source.book.unread():
        name, ids = key(sheet.title), [row.name for row in sheet.rows]
        if not ids:
            continue
        holds_loads = not name.startswith("result") and sheet.columns.keys() & {"loadcase", "loadcasename1"}
        if holds_loads:
            source.notes.lose_load(f"rows of {sheet.title} left out, which hold loads", *ids)
        elif "name" in sheet.columns and name != "structuralstorey":
            source.notes.warn(f"rows of {sheet.title} left out", *ids)
        else:
            source.notes.changed(f"rows of {sheet.title} passed over, as they do not change the model", *ids)


def _note_unlisted_joints(source: Source, members: Members, conversion: Conversion) -> None:
    """Some programs join a member to any node on it, as is done here, and some only to its internal nodes."""
    parts = by_id(conversion.model, "members")
    for element in members.elements.values():
        listed = sum(1 + len(source.draft.through.get(leg.id, ())) for leg in element.legs) - 1
        inner = [parts[id_]["end"] for id_ in conversion.parts.get(element.id, [])[:-1]]
        if sum(id_ in source.places for id_ in inner) > listed:
            source.notes.warn("members joined to nodes that lie on them, but are not their internal nodes", element.id)
