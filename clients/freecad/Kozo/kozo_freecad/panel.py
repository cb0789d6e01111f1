"""The task panel."""

from __future__ import annotations

from typing import Any, Callable

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

import kozo

from .members import draw
from .study import Study, highlight, selected

_POLL_MILLISECONDS = 100
_ALERT_STYLE = "background: #ffd75e; color: black; font-weight: bold; padding: 4px"
_SUPPORTS = {"Pinned": "pinned", "Fixed": "fixed", "Slides along X": "UY,UZ", "Slides along Y": "UX,UZ"}
_FAMILIES = {"Pipes of any size": "", **{name: name for name in kozo.FAMILIES}}


class Panel:
    """Collects a study, runs it on another thread, and draws the result."""

    def __init__(self, document: Any) -> None:
        """Shows the document's study. A new one starts with the selection as its members."""
        self._document, self._study = document, Study.of(document)
        if not self._study.members and selected("Edge"):
            self._use_selection()
        self._run: kozo.Run | None = None
        self._conversion: kozo.Conversion | None = None
        self._sizing_notes = kozo.Notes()
        #: How to read each field that the study keeps.
        self._settings: dict[str, Callable[[], Any]] = {}
        self.form = QtGui.QWidget(windowTitle="Optimise structure", objectName="kozo")
        self._rows = QtGui.QFormLayout(self.form)
        self._timer = QtCore.QTimer(self.form, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

        self._count = QtGui.QLabel()
        self._row("Members", self._count, self._button("Use selection", self._use_selection))
        self._row("Support", self._choice("support", _SUPPORTS), self._button("Add support", self._add_support))
        self._row("Force, kN", *(self._number(f"force_{axis}", 0.0, least=-1e6, prefix=f"{axis} ") for axis in "xyz"))
        self._row("Load case", self._text("case", "load"), self._button("Add load", self._add_load))
        self._list = QtGui.QListWidget(objectName="attachments", maximumHeight=110)
        self._list.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self._list.itemSelectionChanged.connect(self._show_chosen)
        row = QtGui.QHBoxLayout()
        row.addWidget(self._list)
        row.addWidget(self._button("Remove", self._remove))
        self._rows.addRow(row)
        self._row("Joints", self._choice("kind", {"Pinned (truss)": "BAR", "Rigid (frame)": "BEAM"}))
        self._row("Sections", self._choice("family", _FAMILIES))
        modulus, density = (
            self._number("modulus", 210.0, suffix=" GPa"),
            self._number("density", 7850.0, suffix=" kg/m³"),
        )
        self._row("Material", modulus, density)
        displacement = self._number("displacement", 0.0, suffix=" mm", specialValueText="any movement")
        self._row("Limits", self._number("stress", 160.0, suffix=" MPa"), displacement)
        buckling = self._number("buckling", kozo.Sizing.buckling_factor, prefix="factor ", specialValueText="no limit")
        self._row("Buckling", buckling, self._tick("self_weight", "Self-weight"))
        self._row("", self._tick("plane", "Hold a flat structure in its plane"))
        # The address is not kept in the document, which would then choose where another user's token is sent.
        self._server = QtGui.QLineEdit(_preferences().GetString("Server"), objectName="server")
        self._server.setPlaceholderText("127.0.0.1:50051")
        self._row("Server", self._server)
        self._start, self._stop = self._button("Optimise", self._optimize), self._button("Stop", self._cancel)
        self._row("", self._start, self._stop)
        self._alert = QtGui.QLabel(objectName="alert", styleSheet=_ALERT_STYLE, wordWrap=True)
        self._rows.addRow(self._alert)
        self._alert.hide()
        self._status = QtGui.QPlainTextEdit(objectName="status", readOnly=True, maximumHeight=120)
        self._rows.addRow(self._status)
        self._refresh()

    def getStandardButtons(self) -> int:
        """FreeCAD asks for this."""
        close = QtGui.QDialogButtonBox.Close
        return int(getattr(close, "value", close))

    def reject(self) -> bool:
        """FreeCAD calls this to close the panel."""
        self._timer.stop()
        self._cancel()
        if self._is_open():
            self._keep()
        FreeCADGui.Control.closeDialog()
        return True

    def _is_open(self) -> bool:
        return self._document in FreeCAD.listDocuments().values()

    def _row(self, label: str, *widgets: Any) -> None:
        row = QtGui.QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        self._rows.addRow(label, row)

    def _button(self, text: str, action: Callable[[], None]) -> Any:
        def act() -> None:
            try:
                if not self._is_open():
                    raise kozo.KozoError("the document has been closed")
                self._keep()
                action()
                self._keep()
            except kozo.KozoError as error:
                self._report(error)
            self._refresh()

        button = QtGui.QPushButton(text, objectName=text)
        button.clicked.connect(act)
        return button

    def _number(self, name: str, usual: float, least: float = 0.0, **properties: str) -> Any:
        box = QtGui.QDoubleSpinBox(objectName=name, minimum=least, maximum=1e6, minimumWidth=70, **properties)
        box.setValue(self._study.settings.get(name, usual))
        self._settings[name] = box.value
        return box

    def _text(self, name: str, usual: str) -> Any:
        box = QtGui.QLineEdit(self._study.settings.get(name, usual), objectName=name)
        self._settings[name] = lambda: box.text() or usual
        return box

    def _tick(self, name: str, text: str) -> Any:
        box = QtGui.QCheckBox(text, objectName=name, checked=self._study.settings.get(name, True))
        self._settings[name] = box.isChecked
        return box

    def _choice(self, name: str, choices: dict[str, str]) -> Any:
        box = QtGui.QComboBox(objectName=name)
        for text, value in choices.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(0, box.findData(self._study.settings.get(name))))
        self._settings[name] = box.currentData
        return box

    def _keep(self) -> None:
        self._study.settings = {name: read() for name, read in self._settings.items()}
        self._study.keep(self._document)

    def _refresh(self) -> None:
        study = self._study
        self._count.setText(study.members[0] if len(study.members) == 1 else f"{len(study.members)} selected")
        self._list.clearSelection()
        self._list.clear()
        self._list.addItems([f"{name}: {fixed}" for name, fixed in study.supports])
        for name, force, case in study.loads:
            self._list.addItem(f"{name}: {', '.join(f'{part / 1e3:g}' for part in force)} kN in {case}")
        self._start.setEnabled(self._run is None)
        self._stop.setEnabled(self._run is not None)

    def _use_selection(self) -> None:
        self._study.members = self._study.take(self._document, "Edge")

    def _add_support(self) -> None:
        names, study = self._study.take(self._document, "Vertex"), self._study
        others = [support for support in study.supports if support[0] not in names]
        study.supports = others + [(name, study.settings["support"]) for name in names]

    def _add_load(self) -> None:
        settings = self._study.settings
        force = [1e3 * settings[f"force_{axis}"] for axis in "xyz"]
        if not any(force):
            raise kozo.ModelError("the force is zero")
        self._study.loads += [(name, force, settings["case"]) for name in self._study.take(self._document, "Vertex")]

    def _show_chosen(self) -> None:
        """Selects the vertices of the supports and loads that are chosen in the list."""
        names = self._study.vertices()
        if (chosen := [names[index.row()] for index in self._list.selectedIndexes()]) and self._is_open():
            highlight(self._document, chosen)

    def _remove(self) -> None:
        study, rows = self._study, {index.row() for index in self._list.selectedIndexes()}
        study.loads = [load for row, load in enumerate(study.loads, len(study.supports)) if row not in rows]
        study.supports = [support for row, support in enumerate(study.supports) if row not in rows]

    def _optimize(self) -> None:
        self._alert.hide()
        self._conversion = None
        self._conversion = self._study.convert(self._document)
        _preferences().SetString("Server", self._server.text())
        # FreeCAD's own protobuf is too old for gRPC.
        client = kozo.Client(self._server.text(), protocol="connect")
        request, self._sizing_notes = self._study.sizing().plan(self._conversion)
        self._run = kozo.Run(client, request, kozo.design_stable)
        self._status.setPlainText(self._run.status())
        self._timer.start()

    def _cancel(self) -> None:
        if self._run:
            self._run.cancel()

    def _poll(self) -> None:
        run = self._run
        if run and not run.done:
            self._status.setPlainText(run.status())
            return
        self._timer.stop()
        try:
            if run and self._conversion and self._is_open():
                result = run.result()
                draw(self._document, result)
                self._show_outcome(result, [*self._conversion.notes, *self._sizing_notes])
        except kozo.KozoError as error:
            self._report(error)
        finally:
            # Not sooner: FreeCAD handles clicks while it draws.
            self._run = None
            self._refresh()

    def _show_outcome(self, result: kozo.Message, notes: list[kozo.Note]) -> None:
        """Warnings and broken limits also get a banner, and go to the report view, which outlasts the panel."""
        outcome = kozo.describe(result, notes)
        self._status.setPlainText("\n".join([outcome, *(str(note) for note in notes if note.level != "warning")]))
        headline, _, concerns = outcome.partition("\n")
        if concerns:
            self._alert.setText(f"{headline}. Read below before you use this design.")
            self._alert.show()
            FreeCAD.Console.PrintWarning(f"{outcome}\n")

    def _report(self, error: kozo.KozoError) -> None:
        self._status.setPlainText(str(error))
        names = self._conversion.sources(error.members, error.nodes) if self._conversion else list(error.members)
        if names:
            highlight(self._document, names)


def _preferences() -> Any:
    return FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Kozo")
