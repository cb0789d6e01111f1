"""The tabs in which a study is put together, and the list of what is in it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from PySide import QtGui

import kozo
from kozo import cad

from . import geometry
from .form import Form, add_row
from .study import Study, names_in


class Pages:
    """Each button puts something on what is selected in the document."""

    def __init__(self, document: Any, study: Study, form: Form, rows: Any) -> None:
        """Adds the widgets to `rows`."""
        self._document, self._study, self._form = document, study, form
        self._count = QtGui.QLabel()
        add_row(rows, "Members", self._count, form.button("Use selection", self.use_selection))
        tabs = QtGui.QTabWidget(objectName="pages")
        builders = {
            "Loads": self._loads,
            "Members": self._members,
            "Limits": self._limits,
            "Shape, layout": self._layout,
        }
        for title, build in builders.items():
            page = QtGui.QWidget()
            build(QtGui.QFormLayout(page, verticalSpacing=2))
            tabs.addTab(page, title)
        rows.addRow(tabs)

        self._list = QtGui.QListWidget(objectName="attachments", maximumHeight=80)
        self._list.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self._list.itemSelectionChanged.connect(self._show_chosen)
        add_row(rows, "", self._list, form.button("Remove", self._remove))

    def _loads(self, rows: Any) -> None:
        form = self._form
        add_row(rows, "Support", form.choice("support", cad.SUPPORTS), form.button("Add support", self._add_support))

        # The choice of kind belongs to the case that is named beside it.
        self._case, self._action = form.text("case", "load"), form.choice("action", cad.ACTIONS)
        self._action.setToolTip("Marked cases are combined by the code. One that is not acts alone, with no factor")
        self._show_action()
        self._case.textChanged.connect(lambda *_: self._show_action())
        self._action.currentIndexChanged.connect(lambda *_: self._mark_case())
        add_row(rows, "Load case", self._case, self._action)

        add_row(rows, "Force", *form.vector("force", (0.0, 0.0, 0.0)))
        point = form.button("Add load", self._add_load, "In kN, on each selected vertex")
        edge = form.button("Add edge load", self._add_edge_load, "In kN/m, along the selected edges")
        add_row(rows, " ", QtGui.QLabel("kN"), point)
        add_row(rows, " ", QtGui.QLabel("kN/m"), edge)
        pressure = form.number("pressure", 1.0, least=-1e6, suffix=" kN/m²")
        add_row(rows, "Pressure", pressure, form.choice("direction", cad.DIRECTIONS))
        add_row(rows, " ", form.choice("span", cad.SPANS), form.button("Add face load", self._add_face_load))

    def _members(self, rows: Any) -> None:
        form = self._form
        form.add_settings(rows, "Members")
        add_row(rows, "Group", form.text("group_name", "", "its name"), form.text("group_section", "", "its section"))
        add = form.button("Add group", self._add_group, "The selected edges share one section")
        add_row(rows, " ", form.choice("group_family", cad.GROUP_FAMILIES), add)

    def _limits(self, rows: Any) -> None:
        self._form.add_settings(rows, "Limits")

    def _layout(self, rows: Any) -> None:
        form = self._form
        add_row(rows, "Reach, mm", *form.vector("reach", (0.0, 0.0, 500.0), least=0.0))
        add_row(rows, " ", form.button("Add movable", self._add_movable, "Shape may move the selected vertices so far"))
        region = form.button("Add region", lambda: self._add_region(False), "Faces, a closed sketch or a solid")
        add_row(rows, "Layout in", region, form.button("Add hole", lambda: self._add_region(True)))
        form.add_settings(rows, "Layout")

    def _show_action(self) -> None:
        action = self._study.actions.get(self._case.text().strip() or "load", "")
        self._action.blockSignals(True)
        self._action.setCurrentIndex(self._action.findData(action))
        self._action.blockSignals(False)

    def _mark_case(self) -> None:
        self._study.actions[self._case.text().strip() or "load"] = self._action.currentData()
        self.refresh()

    def _take(self, kind: str, replacing: str = "") -> list[str]:
        return self._study.take(self._document, kind, replacing)

    def _vector(self, name: str) -> list[float]:
        parts = [self._study.settings[f"{name}_{axis}"] for axis in "xyz"]
        if not any(parts):
            raise kozo.ModelError(f"the {name} is zero")
        return parts

    def use_selection(self) -> None:
        """Makes the selected edges the members."""
        self._study.members = self._take("Edge", "members")

    def _add_support(self) -> None:
        names, study = self._take("Vertex", "supports"), self._study
        others = [support for support in study.supports if support[0] not in names]
        study.supports = others + [(name, study.settings["support"]) for name in names]

    def _add_load(self) -> None:
        force = [1e3 * part for part in self._vector("force")]
        self._study.loads += [(name, force, self._study.settings["case"]) for name in self._take("Vertex")]

    def _add_edge_load(self) -> None:
        intensity = self._vector("force")
        self._study.edge_loads.append((self._take("Edge"), intensity, self._study.settings["case"]))

    def _add_face_load(self) -> None:
        pressure, direction, span, case = (
            self._study.settings[each] for each in ("pressure", "direction", "span", "case")
        )
        if not pressure:
            raise kozo.ModelError("the pressure is zero")
        self._study.face_loads.append((self._take("Face"), pressure, direction, span, case))

    def _add_group(self) -> None:
        """It replaces any group of its name."""
        study, edges = self._study, self._take("Edge")
        name, section, family = (study.settings[f"group_{each}"] for each in ("name", "section", "family"))
        taken = [group[1] for group in study.groups]
        name = name or next(each for number in range(1, len(taken) + 2) if (each := f"Group {number}") not in taken)
        study.groups = [group for group in study.groups if group[1] != name] + [(edges, name, section, family)]

    def _add_movable(self) -> None:
        reach, names, study = self._vector("reach"), self._take("Vertex", "movables"), self._study
        study.movables = [each for each in study.movables if each[0] not in names] + [(name, reach) for name in names]

    def _add_region(self, is_hole: bool) -> None:
        names, study = self._take("Face", "regions"), self._study
        study.regions = [each for each in study.regions if each[0] not in names] + [(name, is_hole) for name in names]

    def _rows(self) -> Iterator[tuple[list[Any], int, str]]:
        """For each entry: the study's list that holds it, its place there, and what to say of it."""
        study = self._study

        def case(name: str) -> str:
            return f"in {name}" + (f" ({study.actions[name]})" if study.actions.get(name) else "")

        def on_faces(pressure: float, direction: str, span: str, name: str) -> str:
            return f"{pressure:g} kN/m² {case(name)}. {cad.DIRECTIONS[direction]}. {cad.SPANS[span]}"

        texts: list[tuple[list[Any], Any]] = [
            (study.supports, lambda fixed: fixed),
            (study.loads, lambda force, name: f"{_numbers([part / 1e3 for part in force])} kN {case(name)}"),
            (study.edge_loads, lambda intensity, name: f"{_numbers(intensity)} kN/m {case(name)}"),
            (study.face_loads, on_faces),
            (study.groups, lambda *fields: "group " + ", ".join(filter(None, fields))),
            (study.movables, lambda reach: f"may move {_numbers(reach)} mm"),
            (study.regions, lambda is_hole: "hole" if is_hole else "region"),
        ]
        for entries, describe in texts:
            for place, entry in enumerate(entries):
                first, *rest = names_in(entry)
                yield entries, place, f"{first}{f' and {len(rest)} more' if rest else ''}: {describe(*entry[1:])}"

    def _chosen(self) -> list[tuple[list[Any], int, str]]:
        """From the last up."""
        rows = list(self._rows())
        return [rows[row] for row in sorted((index.row() for index in self._list.selectedIndexes()), reverse=True)]

    def _show_chosen(self) -> None:
        if (chosen := self._chosen()) and geometry.is_open(self._document):
            geometry.highlight(self._document, [name for entries, at, _ in chosen for name in names_in(entries[at])])

    def _remove(self) -> None:
        chosen = self._chosen()
        self._list.clearSelection()
        for entries, place, _ in chosen:
            del entries[place]

    def refresh(self) -> None:
        """Shows the study as it now is."""
        members = self._study.members
        self._count.setText(members[0] if len(members) == 1 else f"{len(members)} selected")
        self._list.clearSelection()
        self._list.clear()
        self._list.addItems([text for _, _, text in self._rows()])


def _numbers(parts: Sequence[float]) -> str:
    return ", ".join(f"{part:g}" for part in parts)
