"""IFC files on disk, zipped or not, and what to do about damage in them."""

from __future__ import annotations

import codecs
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ifcopenshell

from ...errors import ModelError
from ...modelling.notes import Notes

#: An IfcOpenShell file, or an instance in one.
Entity = Any

#: What reading an entity raises when an attribute is missing, or of the wrong type.
DAMAGE = (AttributeError, TypeError, ValueError, LookupError, ArithmeticError, RuntimeError)

_SCHEMA = re.compile(r"(FILE_SCHEMA\s*\(\s*\(\s*')([^']*)", re.I)
# Editions that differ in nothing structural. A build of IfcOpenShell may know only one of each group.
_EDITIONS = (("IFC4X3", "IFC4X3_ADD2"), ("IFC4", "IFC4"), ("IFC2X3", "IFC2X3"))
_LARGEST_UNZIPPED = 2 << 30


def load(path: Path, notes: Notes) -> Entity:
    """The file. One that is cut short is refused, since the parser would take what is there for the whole."""
    text = _decoded(_unzipped(path), notes).strip("\x1a\0 \t\r\n")
    schema = _SCHEMA.search(text)
    if text.startswith("<"):
        raise ModelError("it is XML: export the model as .ifc")
    if not schema:
        raise ModelError("it is not an IFC file: it has no FILE_SCHEMA header")
    if "END-ISO-10303-21" not in text[text.rfind("ENDSEC") :]:
        raise ModelError("it is cut short: it does not end with END-ISO-10303-21")
    edition = next((known for start, known in _EDITIONS if schema[2].upper().startswith(start)), None)
    if not edition:
        raise ModelError(f"its schema is {schema[2]}: export it as IFC2X3, IFC4 or IFC4X3")
    if edition != schema[2].upper():
        notes.assumed(f"the schema {schema[2]} is read as {edition}")
    ifcopenshell.get_log()
    try:
        file = ifcopenshell.file.from_string(_SCHEMA.sub(rf"\g<1>{edition}", text, count=1))
        sound = file.good()
    except (ifcopenshell.Error, *DAMAGE) as error:
        raise ModelError(f"it is not a sound IFC file: {error}") from error
    faults = re.findall(r"(?im)^\[error\] (?:\[[^]]*\] )*(.*?)(?: at offset \d+)?$", ifcopenshell.get_log())
    if not sound:
        raise ModelError(f"it is not a sound IFC file: {faults[0] if faults else 'it has a syntax error'}")
    if faults:
        notes.warn("the file is damaged, and parts may be missing", *faults)
    return file


def _unzipped(path: Path) -> bytes:
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        return data
    try:
        with zipfile.ZipFile(path) as archive:
            inside = [
                entry
                for entry in archive.infolist()
                if entry.filename.lower().endswith(".ifc") and not entry.filename.startswith("__MACOSX/")
            ]
            if len(inside) != 1:
                raise ModelError(f"the archive holds {len(inside)} .ifc files, and must hold one")
            if inside[0].file_size > _LARGEST_UNZIPPED:
                raise ModelError("the model in the archive is larger than 2 GiB")
            return archive.read(inside[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ModelError(f"the archive cannot be opened: {error}") from error


def _decoded(data: bytes, notes: Notes) -> str:
    """The text in ASCII, with escapes for other letters, which the parser would drop."""
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        notes.assumed("names that are not Unicode are in Windows-1252")

    def escape(letters: re.Match[str]) -> str:
        width, encoding = (2, "utf-16-be") if max(letters[0]) <= "\uffff" else (4, "utf-32-be")
        return f"\\X{width}\\{letters[0].encode(encoding).hex().upper()}\\X0\\"

    return re.sub("[^\0-\x7f]+", escape, text)


def save(file: Entity, path: Path) -> None:
    """Writes the file, zipped if its name says so."""
    text = file.to_string().encode()
    if path.suffix.lower() == ".ifc":
        path.write_bytes(text)
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(path.with_suffix(".ifc").name, text)


def instances(file: Entity, *classes: str) -> list[Entity]:
    """Of those classes that the file's schema has, in the file's order."""
    found = []
    for name in classes:
        try:
            found += file.by_type(name)
        except RuntimeError:
            continue
    return sorted(found, key=lambda entity: entity.id())


def identity(entity: Entity) -> str:
    """The id by which a model and its notes know an object."""
    return str(entity.GlobalId or f"#{entity.id()}")


@contextmanager
def unless_damaged(entity: Entity, notes: Notes) -> Iterator[None]:
    """Turns a failure to read one object into a warning."""
    weighs = entity.is_a("IfcStructuralAction") or entity.is_a("IfcStructuralSurfaceMember")
    warn = notes.lose_load if weighs else notes.warn
    try:
        yield
    except ModelError as error:
        warn(f"{entity.is_a()} left out because {error}", identity(entity))
    except DAMAGE:
        warn(f"{entity.is_a()} left out because its data is missing or damaged", identity(entity))
