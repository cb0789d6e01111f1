"""IFC, SAF and DXF files to models, and answers to files."""

from __future__ import annotations

import importlib
import math
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..messages import Message, by_id, camel_case, positions
from ..modelling.draft import Conversion
from ..modelling.drawing import solids
from ..modelling.notes import Notes
from ..modelling.options import Options
from ..transport.base import FilePath

_FORMATS = {".ifc": "ifc", ".ifczip": "ifc", ".zip": "ifc", ".xlsx": "saf", ".dxf": "dxf"}
_ADVICE = {".dwg": "save it as DXF", ".rvt": "export it as IFC", ".ifcxml": "export it as .ifc"}
_ADVICE.update(dict.fromkeys((".xls", ".xlsb", ".xlsm", ".ods"), "save it as .xlsx"))
# What reading a message raises when it does not have the form of its type.
_MALFORMED = (AttributeError, KeyError, TypeError, ValueError)


def convert(path: FilePath, options: Options | None = None) -> Conversion:
    """The model in an IFC file, which may be zipped, in a SAF workbook or in a DXF drawing."""
    path = Path(path)
    try:
        conversion: Conversion = _format(path).read(path, options or Options())
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror or error}") from error
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error
    return conversion


def write(
    answer: Message,
    path: FilePath,
    *,
    source: FilePath | None = None,
    options: Options | None = None,
    overwrite: bool = False,
) -> Notes:
    """Writes an optimiser's result, or a Model, as IFC, SAF or DXF, and returns what did not fit.

    Where `source` is the IFC or SAF file that the model was converted from, with these `options`, an output of its
    format is that file with the new sections and positions. Any other output is a new file.
    """
    path = Path(path)
    answer = _checked(answer)
    try:
        format_ = check_output(path, overwrite)
        # The file appears whole or not at all, so a failure cannot damage the one that it replaces.
        with _scratch_folder(path.parent) as folder:
            draft = Path(folder, path.name)
            if source and _FORMATS[path.suffix.lower()] == _FORMATS.get(Path(source).suffix.lower()) != "dxf":
                notes: Notes = format_.write_back(answer["model"], Path(source), options or Options(), draft)
            else:
                notes = format_.write(answer, draft)
            os.replace(draft, path)
    except OSError as error:
        raise ModelError(f"cannot write {path}: {error}") from error
    except _MALFORMED as error:
        raise ModelError(f"cannot write {path}: the model has a missing or malformed field: {error!r}") from error
    if answer.get("outcome") == "INFEASIBLE":
        notes.warn("the design that was written breaks its limits")
    return notes


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """A folder with its parent's rights. One from `tempfile` is private, and on Windows its files stay so if moved."""
    folder = parent / f".kozo-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def check_place(path: Path, overwrite: bool) -> None:
    """Refuses a file that has no folder to go in, or that may not be replaced."""
    if not path.parent.is_dir():
        raise ModelError(f"there is no folder {path.parent}")
    if path.exists() and not overwrite:
        raise ModelError(f"{path} exists: choose another name, or ask to overwrite it")


def check_output(path: Path, overwrite: bool) -> Any:
    """The module that writes this file, if it may be written."""
    check_place(path, overwrite)
    return _format(path)


def _format(path: Path) -> Any:
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise ModelError(f"unknown kind of file {suffix!r}: {_ADVICE.get(suffix, 'use .ifc, .ifczip, .xlsx or .dxf')}")
    extra = _FORMATS[suffix]
    try:
        return importlib.import_module(f".{extra}", __package__)
    except ImportError as error:
        raise ModelError(f"{extra.upper()} needs `pip install 'kozo[{extra}]'`: {error}") from error


def _checked(answer: Message) -> Message:
    """A result with a sound `model`, out of a Model, a result, or a response or job that holds one."""
    try:
        answer = camel_case(answer)
        for wrapper in ("result", "design", "topology"):
            answer = answer.get(wrapper, answer)
        answer = answer if "model" in answer else {"model": answer}
        model = answer["model"]
        places, sections, materials = positions(model), by_id(model, "sections"), by_id(model, "materials")
        known: dict[str, Message] = {"start": places, "end": places, "section": sections, "material": materials}
        for member in model.get("members", ()):
            for field, ids in known.items():
                if member.get(field) not in ids:
                    raise ModelError(f"member {member['id']!r} has an unknown {field}: {member.get(field)!r}")
            if not 0 < math.dist(places[member["start"]], places[member["end"]]) < math.inf:
                raise ModelError(f"member {member['id']!r} has no finite length")
        for solid in solids(answer) if model.get("members") else ():
            if not (isinstance(solid.id, str) and solid.id and 0 < solid.area < math.inf):
                raise ModelError(f"member {solid.id!r} needs an id that is text, and a section with an area")
    except _MALFORMED as error:
        raise ModelError(f"the answer is not a Model or an optimiser's result: {error!r}") from error
    if not model.get("members"):
        raise ModelError("the answer has no model with members")
    return answer
