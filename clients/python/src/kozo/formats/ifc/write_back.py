"""Puts a design into the file that its model came from. Every object keeps its GlobalId."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...errors import ModelError
from ...messages import Message
from ...modelling.notes import Notes
from ...modelling.options import Options
from ..comparison import note_unwritten
from .changes import compare, differences
from .counterparts import follow, shapeless
from .editing import Editor
from .omissions import note_omissions
from .physical import CLASSES
from .reading import read, read_source
from .source import Source
from .storage import DAMAGE, identity, instances, save


def write_back(model: Message, path: Path, options: Options, out: Path) -> Notes:
    """Writes the file at `path`, with the model's sections, materials and positions, to `out`."""
    notes = Notes()
    # A section or a material that came from the options is a change to the file like any other.
    own = replace(options, section=None, material={})
    try:
        source, conversion = read_source(path, own)
        _edit(source, conversion.model, model, path, notes)
    except (ModelError, *DAMAGE) as error:
        raise ModelError(f"cannot write into {path}: {error}") from error
    save(source.file, out)
    _read_back(model, out, own, notes)
    return notes


def _edit(source: Source, old: Message, new: Message, path: Path, notes: Notes) -> None:
    changes = compare(old, new, notes)
    note_omissions(new, notes, old)
    resized = {part.id for change in changes.values() if change.resized for part in change.after}
    note_unwritten(old, new, resized, notes)
    if not any(change.reshaped or change.remade for change in changes.values()):
        return
    other = _other_part(source, path, notes)
    editor = Editor(source, old, notes)
    editor.apply(source, changes, old, new)
    if other:
        followed, moved = follow(source, changes, *other, notes)
        editor.apply(other[0], followed, other[1], moved)
    if not source.assembly:
        editor.restate(shapeless(source, changes, notes))
    if results := instances(source.file, "IfcStructuralResultGroup"):
        notes.warn("stored analysis results that still describe the old design", *map(identity, results))


def _other_part(source: Source, path: Path, notes: Notes) -> tuple[Source, Message] | None:
    """The physical elements of a file that was read by its analysis model, or the reverse, and their model."""
    if source.assembly:
        what, found = "analysis members", instances(source.file, "IfcStructuralCurveMember")
    else:
        what, found = "physical elements", [each for each in instances(source.file, *CLASSES) if each.Representation]
    if not found:
        return None
    try:
        options = replace(source.options.without_attachments(), physical=not source.assembly)
        other, conversion = read_source(path, options, source.file)
    except ModelError as error:
        notes.warn(f"{what} that still describe the old design, because {error}", *map(identity, found))
        return None
    return (other, conversion.model) if bool(other.assembly) != bool(source.assembly) else None


def _read_back(model: Message, path: Path, options: Options, notes: Notes) -> None:
    """Says so where the written file does not convert to the model."""
    try:
        # Supports and loads that were placed by coordinates miss the nodes once those have moved.
        found = read(path, options.without_attachments()).model
    except ModelError as error:
        notes.warn(f"the written file does not convert back to the model: {error}")
        return
    for what, ids in differences(model, found).items():
        notes.warn(f"elements that convert back with another {what}", *ids)
