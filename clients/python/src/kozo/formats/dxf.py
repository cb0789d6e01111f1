"""DXF drawings, by ezdxf: lines, polylines and blocks in, and lines out."""

from __future__ import annotations

import codecs
import fnmatch
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import ezdxf
import ezdxf.recover
from ezdxf.audit import AuditError

from ..errors import ModelError
from ..messages import Message, Point, positions, unused_name
from ..modelling.draft import Conversion, Draft
from ..modelling.drawing import solids
from ..modelling.geometry import as_point, scale
from ..modelling.notes import Notes, some
from ..modelling.options import Options
from ..units import LENGTHS, Units, name_of

# $INSUNITS, and its size in metres.
_UNITS = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 0.9144, 14: 0.1, 21: 1200 / 3937}
# The median member of a building or a bridge, in metres.
_SHORTEST, _LONGEST = 0.1, 100.0
# The whole of one. Templates state inches by default, so a drawing that is under a hundred of them is suspect.
_SMALLEST, _SMALLEST_IN_INCHES, _LARGEST = 1.0, 2.54, 3000.0
# A few nested arrays of blocks can stand for more entities than memory holds.
_MOST_ENTITIES = 2_000_000
# Names the extended data in which a line keeps its member's id, kind and section.
_APPLICATION = "KOZO"
_LONGEST_STRING = 250
# The group codes of coordinates, scales and angles.
_REAL_CODES = range(10, 60)


def read(path: Path, options: Options) -> Conversion:
    """The lines of a drawing's model space, as a model."""
    notes = Notes()
    drawing = _open(path, notes)
    stated = _UNITS.get(drawing.header.get("$INSUNITS", 0))
    length = options.length_unit or (name_of(stated, LENGTHS) if stated else None) or "m"
    if not stated and not options.length_unit:
        notes.assumed("the drawing states no unit of length, so it is in metres")
    if not options.force_unit:
        notes.assumed("forces are in newtons")
    units = Units(length, options.force_unit or "N", options.mass_unit or "kg")
    factor = stated / LENGTHS[length] if stated and not options.length_unit else 1.0
    draft = Draft(units, options, notes, path.stem)
    _Reader(drawing, draft, factor).read()
    if not options.length_unit:
        _check_scale(draft, length)
    return draft.finish(may_be_plane=True)


def _check_scale(draft: Draft, unit: str) -> None:
    """Warns where the header's unit would make the lines, or the whole, an unlikely size."""
    median = draft.median_length()
    overall = max(max(along) - min(along) for along in zip(*positions(draft.model).values()))
    advice = "which suggests a wrong unit: set the length unit"
    if not _SHORTEST <= median * LENGTHS[unit] <= _LONGEST:
        draft.notes.warn(f"the median line is {median:.3g} {unit} long, {advice}")
    elif not (_SMALLEST_IN_INCHES if unit == "in" else _SMALLEST) <= overall * LENGTHS[unit] <= _LARGEST:
        draft.notes.warn(f"the whole drawing is {overall:.4g} {unit} across, {advice}")


def _open(path: Path, notes: Notes) -> Any:
    data = path.read_bytes()
    if data.startswith(b"AC10"):
        raise ModelError("it is a DWG drawing: save it as DXF")
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path)
        drawing, auditor = ezdxf.recover.read(io.BytesIO(_plain_text(data)))
    except (ezdxf.DXFError, ValueError, IndexError, KeyError, StopIteration) as error:
        raise ModelError(f"it is not a sound DXF drawing: {error}") from error
    for finding in (*auditor.errors, *auditor.fixes):
        message = finding.message.lower()
        if finding.code == AuditError.INVALID_FLOATING_POINT_VALUE or ("block" in message and "reference" in message):
            notes.warn("the drawing is damaged", finding.message)
    return drawing


def _plain_text(data: bytes) -> bytes:
    """A text drawing as ezdxf expects it, whatever editor saved it last."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = _escaped(data.decode("utf-16"))
    # Before R2007 a drawing should be in its code page, but many programs write UTF-8, which no such text mimics.
    with suppress(UnicodeDecodeError):
        data = _escaped(data.decode("utf-8-sig"))
    lines = [line.rstrip() for line in data.rstrip(b"\x1a\0 \t\r\n").splitlines()]
    if not lines or lines[-1].strip().upper() != b"EOF":
        raise ModelError("it does not end with EOF: it is cut short, or not a DXF drawing")
    # ezdxf would keep the digits before the comma.
    for number, (code, value) in enumerate(zip(lines[::2], lines[1::2]), 1):
        if b"," in value and code.strip().isdigit() and int(code) in _REAL_CODES:
            shown = value.decode("ascii", "replace").strip()
            raise ModelError(f"line {2 * number} has the number {shown}: export it with decimal points, not commas")
    return b"\n".join([*lines, b""])


def _escaped(text: str) -> bytes:
    """ASCII, with DXF's escapes for other letters. Each escape holds one unit of UTF-16."""

    def escapes(letters: re.Match[str]) -> str:
        return "\\U+" + letters[0].encode("utf-16-be").hex(" ", 2).upper().replace(" ", "\\U+")

    return re.sub("[^\0-\x7f]+", escapes, text).encode()


class _Reader:
    """Walks a drawing into a draft."""

    def __init__(self, drawing: Any, draft: Draft, factor: float) -> None:
        self._drawing, self._draft, self._factor = drawing, draft, factor
        self._notes, self._options = draft.notes, draft.options
        table = {self._name(layer.dxf.name): layer for layer in drawing.layers}
        self._hidden = {name.lower() for name, layer in table.items() if layer.is_off() or layer.is_frozen()}
        # Layer names are alike whatever their case; the layer table has the spelling to show.
        self._spellings = {name.lower(): name for name in table}
        self._sections: dict[str, str] = {}
        self._count = 0

    def read(self) -> None:
        layers: dict[str, None] = {}
        for id_, layer, entity in self._walk(self._drawing.modelspace(), "", "0", ()):
            layers[layer] = None
            if entity.dxftype() == "POINT":
                self._draft.marks.setdefault(layer, []).append(self._point(entity.dxf.location))
            elif self._is_wanted(layer):
                self._add(id_, layer, entity)
            else:
                self._notes.changed("entities passed over on layers that were not asked for", id_)
        for pattern in self._options.layers:
            if not any(_matches(layer, pattern) for layer in layers):
                raise ModelError(f"no layer matches {pattern!r}; the layers in use are: {some(list(layers))}")
        if not self._draft.model["members"]:
            raise ModelError("\n".join(["its model space has no lines or polylines to read", *map(str, self._notes)]))

    def _name(self, layer: str) -> str:
        """ezdxf leaves the bytes that it cannot decode as surrogates, which no server would take."""
        with suppress(UnicodeDecodeError):  # Two escapes may be the halves of one letter.
            layer = layer.encode("utf-16", "surrogatepass").decode("utf-16")
        if not re.search("[\udc80-\udcff]", layer):
            return layer
        self._notes.assumed("layer names that are not in the drawing's encoding are in Windows-1252")
        return layer.encode("utf-8", "surrogateescape").decode("cp1252", "replace")

    def _is_wanted(self, layer: str) -> bool:
        if self._options.visible_only and layer.lower() in self._hidden:
            return False
        return not self._options.layers or any(_matches(layer, pattern) for pattern in self._options.layers)

    def _walk(
        self, entities: Iterable[Any], prefix: str, outer_layer: str, blocks: tuple[str, ...]
    ) -> Iterator[tuple[str, str, Any]]:
        """The id and layer of each entity, with blocks opened. Layer 0 in a block stands for the reference's."""
        for number, entity in enumerate(entities, 1):
            self._count += 1
            if self._count > _MOST_ENTITIES:
                raise ModelError(f"it has more than {_MOST_ENTITIES:,} entities once its blocks are opened")
            id_ = f"{prefix}.{number}" if prefix else entity.dxf.handle
            layer = self._name(entity.dxf.layer) if entity.dxf.is_supported("layer") else "0"
            layer = outer_layer if layer == "0" else self._spellings.setdefault(layer.lower(), layer)
            if entity.dxftype() != "INSERT":
                yield id_, layer, entity
            elif entity.block() is None or entity.is_xref():
                self._notes.warn("references left out because their block is missing or in another file", id_)
            elif entity.dxf.name in blocks:
                raise ModelError(f"block {entity.dxf.name!r} contains itself")
            elif entity.mcount > 1:
                yield from self._walk(entity.multi_insert(), id_, layer, blocks)
            else:

                def skipped(inner: Any, _: str, id_: str = id_) -> None:
                    self._notes.warn(f"{inner.dxftype()} entities left out", id_)

                inside = entity.virtual_entities(skipped_entity_callback=skipped)
                yield from self._walk(inside, id_, layer, (*blocks, entity.dxf.name))

    def _add(self, id_: str, layer: str, entity: Any) -> None:
        kind, fields = entity.dxftype(), {}
        if kind == "LINE":
            points = [entity.dxf.start, entity.dxf.end]
            fields = self._kept_fields(id_, entity)
            id_ = fields.pop("id", id_)
        elif kind == "LWPOLYLINE" or (kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)):
            points = list(entity.vertices_in_wcs() if kind == "LWPOLYLINE" else entity.points_in_wcs())
            if entity.is_closed and len(points) > 2 and points[0] != points[-1]:
                points.append(points[0])
            if entity.has_arc:
                self._notes.warn("polylines whose arcs became straight chords", id_)
        else:
            self._notes.warn(f"{'mesh' if kind == 'POLYLINE' else kind} entities left out", id_)
            return
        if layer.lower() in self._hidden:
            self._notes.warn("entities read although their layer is off or frozen", id_)
        nodes = [self._draft.node(self._point(point)) for point in points]
        for number, (start, end) in enumerate(zip(nodes, nodes[1:]), 1):
            self._draft.member(id_ if kind == "LINE" else f"{id_}.{number}", start, end, layer, fields)

    def _point(self, location: Any) -> Point:
        return scale(as_point(location.xyz), self._factor)

    def _kept_fields(self, id_: str, line: Any) -> Message:
        """What `write` left on a line."""
        if not line.has_xdata(_APPLICATION):
            return {}
        try:
            kept = json.loads("".join(tag.value for tag in line.get_xdata(_APPLICATION)))
            section, fields = dict(kept["section"]), {"id": str(kept["id"]), "kind": str(kept["kind"])}
            key, name = json.dumps(section), str(section["id"])
        except (ValueError, KeyError, TypeError):
            self._notes.warn("lines whose stored section cannot be read", id_)
            return {}
        if key not in self._sections:
            self._sections[key] = unused_name(name, self._sections.values())
            self._draft.model.setdefault("sections", []).append({**section, "id": self._sections[key]})
        return {**fields, "section": self._sections[key]}


def _matches(layer: str, pattern: str) -> bool:
    return layer.lower() == pattern.lower() or fnmatch.fnmatchcase(layer.lower(), pattern.lower())


def write(answer: Message, path: Path) -> Notes:
    """A new drawing with a line for each member, on a layer named for its section and coloured by utilisation."""
    model, units = answer["model"], Units.of(answer["model"])
    drawing = ezdxf.new("R2010", units=next(code for code, size in _UNITS.items() if size == LENGTHS[units.length]))
    drawing.appids.add(_APPLICATION)
    places, notes = positions(model), Notes()
    for member, solid in zip(model["members"], solids(answer)):
        layer = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f]', "_", solid.name)[:_LONGEST_STRING]
        if layer not in drawing.layers:
            drawing.layers.add(layer)
        line = drawing.modelspace().add_line(
            places[member["start"]], places[member["end"]], dxfattribs={"layer": layer}
        )
        if (solid.start, solid.end) != (places[member["start"]], places[member["end"]]):
            notes.warn("members drawn from node to node, without their offsets", solid.id)
        if solid.utilization is not None:
            line.rgb = [round(255 * part) for part in solid.color]
        kept = {"id": solid.id, "kind": "BEAM" if member.get("kind") == "BEAM" else "BAR", "section": solid.section}
        # DXF gives a backslash and a caret meanings of their own, and readers trim spaces at the ends of a string.
        text = json.dumps(kept, separators=(",", ":")).replace("\\\\", r"\u005c")
        text = text.replace("^", r"\u005e").replace(" ", r"\u0020")
        line.set_xdata(
            _APPLICATION, [(1000, text[at : at + _LONGEST_STRING]) for at in range(0, len(text), _LONGEST_STRING)]
        )
    drawing.saveas(path)
    return notes
