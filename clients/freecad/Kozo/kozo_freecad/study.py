"""What the user has set, kept in the document, and the request that it makes. Lengths are mm and forces N."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import FreeCADGui
import Part

import kozo

_KEY = "kozo"


@dataclass
class Study:
    """Geometry is named as "Object.Edge3", and looked up at each run, so a study follows edits to its sketch."""

    #: Edges, or whole objects.
    members: list[str] = field(default_factory=list)
    #: Vertex, and what it holds.
    supports: list[tuple[str, str]] = field(default_factory=list)
    #: Vertex, force and load case.
    loads: list[tuple[str, list[float], str]] = field(default_factory=list)
    #: How many edges the object of each named part had. FreeCAD numbers the parts anew when that changes.
    edge_counts: dict[str, int] = field(default_factory=dict)
    #: The values of the panel's other fields, by name.
    settings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, document: Any) -> Study:
        """The one that the document holds, or an empty one."""
        try:
            return cls(**json.loads(document.Meta.get(_KEY, "{}")))
        except (ValueError, TypeError):
            return cls()

    def keep(self, document: Any) -> None:
        """Puts it in the document, to be saved with it."""
        document.Meta = {**document.Meta, _KEY: json.dumps(asdict(self))}

    def vertices(self) -> list[str]:
        """Of the supports, and then of the loads."""
        return [support[0] for support in self.supports] + [load[0] for load in self.loads]

    def take(self, document: Any, kind: str) -> list[str]:
        """The names of the selected "Edge"s or "Vertex"es, of which there must be some."""
        names = selected(kind)
        if not names:
            raise kozo.ModelError(f"select {'edges or a sketch' if kind == 'Edge' else 'vertices'} first")
        self.edge_counts.update({name: _edge_count(document, name) for name in names if "." in name})
        return names

    def convert(self, document: Any) -> kozo.Conversion:
        """The model, with a member for each edge."""
        if not self.members:
            raise kozo.ModelError("there are no members: select edges or a sketch, and press Use selection")
        for name in self.members + self.vertices():
            if "." in name and self.edge_counts.get(name) != _edge_count(document, name):
                raise kozo.ModelError(f"edges were added or removed, so {name} may be another now: select it again")
        lines = []
        for name in self.members:
            shape = _shape(document, name)
            for number, edge in enumerate(shape.Edges, 1):
                id_ = name if "." in name else f"{name}.Edge{number}"
                start, end = edge.valueAt(edge.FirstParameter), edge.valueAt(edge.LastParameter)
                if edge.Length > 1.000001 * start.distanceToPoint(end):
                    error = kozo.ModelError(f"{id_} is curved: replace it with straight edges")
                    error.members = [id_]
                    raise error
                lines.append(kozo.Line(tuple(start), tuple(end), id_))
        settings = self.settings
        options = kozo.Options(
            length_unit="mm",
            kind=settings["kind"],
            plane=None if settings["plane"] else "space",
            material={"elasticModulus": 1e3 * settings["modulus"], "density": 1e-9 * settings["density"]},
            supports=[kozo.Support(_point(document, name), fixed) for name, fixed in self.supports],
            loads=[kozo.Load(_point(document, name), force, case=case) for name, force, case in self.loads],
            self_weight=settings["self_weight"],
        )
        return kozo.from_lines(lines, options)

    def sizing(self) -> kozo.Sizing:
        """The limits."""
        settings = self.settings
        families = [settings["family"]] if settings["family"] else []
        return kozo.Sizing(settings["stress"], settings["displacement"] or None, settings["buckling"], families)


def selected(kind: str) -> list[str]:
    """The names of the selected "Edge"s or "Vertex"es. For edges, a whole object counts too."""
    names = []
    for chosen in FreeCADGui.Selection.getSelectionEx():
        names += [f"{chosen.ObjectName}.{part}" for part in chosen.SubElementNames if part.startswith(kind)]
        if kind == "Edge" and not chosen.SubElementNames and Part.getShape(chosen.Object).Edges:
            names.append(chosen.ObjectName)
    return names


def highlight(document: Any, names: list[str]) -> None:
    """Selects edges or vertices."""
    FreeCADGui.Selection.clearSelection()
    for name in names:
        FreeCADGui.Selection.addSelection(document.Name, *name.split(".", 1))


def _shape(document: Any, name: str) -> Any:
    """In global coordinates, whatever parts or bodies hold the object."""
    object_name, _, part = name.partition(".")
    owner = document.getObject(object_name)
    try:
        shape = Part.getShape(owner).copy()
        if hasattr(owner, "getGlobalPlacement"):
            shape.Placement = owner.getGlobalPlacement()
        return shape.getElement(part) if part else shape
    except (TypeError, ValueError, IndexError, RuntimeError, Part.OCCError) as error:
        raise kozo.ModelError(f"{name} is no longer in the document: select it again") from error


def _edge_count(document: Any, name: str) -> int:
    return int(_shape(document, name.partition(".")[0]).countElement("Edge"))


def _point(document: Any, name: str) -> tuple[float, ...]:
    return tuple(_shape(document, name).Point)
