"""An IFC file as a model: its analysis model if it has one, and otherwise its physical frame."""

from __future__ import annotations

from pathlib import Path

from ...errors import ModelError
from ...modelling.draft import Conversion
from ...modelling.options import Options
from .analysis import choose_model, read_analysis
from .links import alike
from .physical import CLASSES, note_free_ends, read_physical
from .source import Source
from .storage import DAMAGE, Entity, identity, instances


def read(path: Path, options: Options) -> Conversion:
    """The model in a file."""
    return read_source(path, options)[1]


def read_source(path: Path, options: Options, file: Entity = None) -> tuple[Source, Conversion]:
    """The open file, and the model in it."""
    try:
        source = Source(path, options, file)
        return source, _convert(source)
    except DAMAGE as error:
        raise ModelError(f"its data is damaged: {error}") from error


def _convert(source: Source) -> Conversion:
    draft, notes = source.draft, source.notes
    model, items = (None, []) if source.options.physical else choose_model(source)
    analytical = any(item.is_a("IfcStructuralCurveMember") for item in items)
    if analytical:
        read_analysis(source, model, items)
        draft.alike += alike(source)
        if instances(source.file, *CLASSES):
            notes.assumed("the analysis model is read, and not the physical elements beside it")
    else:
        read_physical(source)
        source.count_left_out({"IfcStructuralSurfaceMember": "shells"})
        # One who asks for the physical model means to do without the analysis model's loads.
        tell = notes.warn if source.options.physical else notes.lose_load
        for action in instances(source.file, "IfcStructuralAction"):
            tell("structural loads left out", identity(action))
    if not draft.model["members"]:
        warnings = [str(note) for note in notes if note.level == "warning"]
        raise ModelError("\n".join(["it has no curve members, beams, columns or members to read", *warnings]))

    for field, listed in (("section", source.profiles.sections), ("material", source.materials.materials)):
        used = {member.get(field) for member in draft.model["members"]}
        draft.model[f"{field}s"] = [dict(part) for id_, part in listed.items() if id_ in used]
    if estimated := [each["id"] for each in draft.model["sections"] if each["id"] in source.profiles.estimated]:
        notes.assumed("sections taken from their outline have an estimated torsion constant", *estimated)
    draft.material_hints = source.materials.hints
    conversion = draft.finish(may_be_plane=bool(model and model.PredefinedType == "IN_PLANE_LOADING_2D"))
    if not analytical:
        note_free_ends(conversion)
    return conversion
