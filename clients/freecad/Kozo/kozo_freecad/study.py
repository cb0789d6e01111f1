"""What the user has set, kept in the document, and the package's study that it makes. Lengths are mm."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import kozo
from kozo import cad

from . import geometry
from .geometry import highlight, selected
from .members import last_design

__all__ = ["Study", "highlight", "selected"]

_KEY = "kozo"
_LISTS = ("supports", "loads", "edge_loads", "face_loads", "groups", "movables", "regions")
_WANTED = {"Vertex": "vertices", "Edge": "edges or a sketch", "Face": "faces, a closed sketch or a solid"}


@dataclass
class Study:
    """Geometry is named as "Object.Edge3", and looked up at each run, so a study follows edits to its sketch."""

    #: Edges, or whole objects.
    members: list[str] = field(default_factory=list)
    #: Vertex, and what it holds.
    supports: list[tuple[str, str]] = field(default_factory=list)
    #: Vertex, force in N, and load case.
    loads: list[tuple[str, list[float], str]] = field(default_factory=list)
    #: How many edges the object of each named part had. FreeCAD numbers the parts anew when that changes.
    edge_counts: dict[str, int] = field(default_factory=dict)
    #: The values of the panel's other fields, by name.
    settings: dict[str, Any] = field(default_factory=dict)
    #: Edges, kN/m, and load case.
    edge_loads: list[tuple[list[str], list[float], str]] = field(default_factory=list)
    #: Faces, kN/m², direction, span, and load case.
    face_loads: list[tuple[list[str], float, str, str, str]] = field(default_factory=list)
    #: What each load case is, where that is marked.
    actions: dict[str, str] = field(default_factory=dict)
    #: Edges, name, section and family.
    groups: list[tuple[list[str], str, str, str]] = field(default_factory=list)
    #: Vertex, and its reach along each axis.
    movables: list[tuple[str, list[float]]] = field(default_factory=list)
    #: A face, a sketch or a solid, and whether it is a hole.
    regions: list[tuple[str, bool]] = field(default_factory=list)

    @classmethod
    def of(cls, document: Any) -> Study:
        """The one that the document holds, or an empty one."""
        try:
            saved = json.loads(document.Meta.get(_KEY, "{}"))
            return cls(**{each.name: saved[each.name] for each in fields(cls) if each.name in saved})
        except (ValueError, TypeError):
            return cls()

    def keep(self, document: Any) -> None:
        """Puts it in the document, to be saved with it."""
        document.Meta = {**document.Meta, _KEY: json.dumps(asdict(self))}

    def vertices(self) -> list[str]:
        """Of the supports, and then of the loads."""
        return [support[0] for support in self.supports] + [load[0] for load in self.loads]

    def take(self, document: Any, kind: str, replacing: str = "") -> list[str]:
        """The names of the selected "Vertex"es, "Edge"s or "Face"s, of which there must be some.

        They take the place of the same names in the list that is called `replacing`.
        """
        names = selected(kind)
        if not names:
            raise kozo.ModelError(f"select {_WANTED[kind]} first")
        counts = {name: geometry.edge_count(document, name) for name in names if "." in name}

        # Entries that hold a stale name would quietly come to mean this selection.
        held = {
            name for each in _LISTS if each != replacing for entry in getattr(self, each) for name in names_in(entry)
        }
        held.update(() if replacing == "members" else self.members)
        if stale := [name for name, count in counts.items() if name in held and self.edge_counts.get(name) != count]:
            raise kozo.ModelError(f"edges were added or removed, so {stale[0]} may be another now: remove its entries")
        self.edge_counts.update(counts)
        return names

    def read(self, document: Any, task: str = "size") -> cad.Study:
        """Looks up the geometry that a task needs."""
        is_layout = task == "layout"
        design = last_design(document) if self.settings.get("of_design") and task in ("analyze", "check") else None
        has_lines = not (is_layout or (design and design.drawn is None))
        if has_lines and not self.members:
            raise kozo.ModelError("there are no members: select edges or a sketch, and press Use selection")
        members, groups = (self.members, self.groups) if has_lines else ([], [])
        movables, regions = self.movables if task == "shape" else [], self.regions if is_layout else []
        used = (self.supports, self.loads, self.edge_loads, self.face_loads, groups, movables, regions)
        for name in members + [name for entries in used for entry in entries for name in names_in(entry)]:
            if "." in name and self.edge_counts.get(name) != geometry.edge_count(document, name):
                raise kozo.ModelError(f"edges were added or removed, so {name} may be another now: select it again")

        warnings: list[str] = []
        shapes, openings = geometry.regions(document, [name for name, is_hole in regions if not is_hole])
        holes, _ = geometry.regions(document, [name for name, is_hole in regions if is_hole])
        return cad.Study(
            lines=geometry.lines(document, members),
            supports=[kozo.Support(geometry.point(document, name), fixed) for name, fixed in self.supports],
            loads=self._loads(document, warnings),
            groups=_groups(document, groups),
            movables=[cad.Movable(geometry.point(document, name), reach) for name, reach in movables],
            regions=shapes,
            holes=holes + openings,
            settings=cad.Settings.of(self.settings),
            length_unit="mm",
            design=design,
            warnings=warnings,
        )

    def _loads(self, document: Any, warnings: list[str]) -> list[Any]:
        loads: list[Any] = []
        for name, force, case in self.loads:
            kilonewtons = [part / 1e3 for part in force]
            loads.append(cad.PointLoad(geometry.point(document, name), kilonewtons, case, self.actions.get(case, "")))
        for edges, intensity, case in self.edge_loads:
            for line in geometry.lines(document, edges):
                loads.append(cad.EdgeLoad(line.start, line.end, intensity, case, self.actions.get(case, "")))
        for faces, pressure, direction, span, case in self.face_loads:
            outlines = geometry.loaded_faces(document, faces, warnings)
            loads.append(cad.FaceLoad(outlines, pressure, direction, span, case, self.actions.get(case, "")))
        return loads

    def convert(self, document: Any) -> kozo.Conversion:
        """The model, in mm and N, with a member for each edge."""
        return cad.StudyModel(self.read(document)).conversion

    def sizing(self) -> kozo.Sizing:
        """The limits."""
        return cad.sizing_of(cad.Study(settings=cad.Settings.of(self.settings), length_unit="mm"))


def _groups(document: Any, entries: list[tuple[list[str], str, str, str]]) -> list[cad.Group]:
    """An edge belongs to the last group that names it, or names its whole object."""
    owners = {str(line.id): name for edges, name, _, _ in entries for line in geometry.lines(document, edges)}
    return [
        cad.Group(name, [id_ for id_, owner in owners.items() if owner == name], section, family)
        for _, name, section, family in entries
    ]


def names_in(entry: Any) -> list[str]:
    """The geometry that an entry of one of a study's lists is on."""
    return [entry[0]] if isinstance(entry[0], str) else list(entry[0])
