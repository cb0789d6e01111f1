"""The widgets of the task panel, whose values a study keeps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

from PySide import QtGui

from kozo import cad

_GREATEST = 1e6


class Form:
    """Makes widgets, each named for the setting that it holds."""

    def __init__(self, saved: Mapping[str, Any], guard: Callable[[Callable[[], None]], None]) -> None:
        """They start with the `saved` values. A button's action is run through `guard`."""
        self._saved, self._guard = saved, guard
        self._readers: dict[str, Callable[[], Any]] = {}
        self._controls: dict[str, Any] = {}

    def values(self) -> dict[str, Any]:
        """By name."""
        return {name: read() for name, read in self._readers.items()}

    def button(self, text: str, action: Callable[[], None], tip: str = "") -> Any:
        """It is named by its text."""
        button = QtGui.QPushButton(text, objectName=text, toolTip=tip)
        button.clicked.connect(lambda *_: self._guard(action))
        return button

    def number(self, name: str, usual: float, least: float = 0.0, **properties: Any) -> Any:
        """For whole numbers if the usual one is."""
        kind, number = (QtGui.QSpinBox, int) if isinstance(usual, int) else (QtGui.QDoubleSpinBox, float)
        box = kind(objectName=name, minimum=number(least), maximum=number(_GREATEST), minimumWidth=70, **properties)
        box.setValue(self._saved.get(name, usual))
        self._readers[name] = box.value
        return box

    def vector(self, name: str, usual: tuple[float, float, float], least: float = -_GREATEST) -> list[Any]:
        """A number for each axis."""
        return [self.number(f"{name}_{axis}", part, least, prefix=f"{axis} ") for axis, part in zip("xyz", usual)]

    def text(self, name: str, usual: str, hint: str = "") -> Any:
        """If it is emptied, it has the usual value."""
        box = QtGui.QLineEdit(self._saved.get(name, usual), objectName=name, placeholderText=hint)
        self._readers[name] = lambda: box.text().strip() or usual
        return box

    def choice(self, name: str, choices: Mapping[str, str]) -> Any:
        """`choices` has the label of each value."""
        box = QtGui.QComboBox(objectName=name)
        for value, label in choices.items():
            box.addItem(label, value)
        box.setCurrentIndex(max(0, box.findData(self._saved.get(name))))
        self._readers[name] = box.currentData
        return box

    def add_settings(self, rows: Any, page: str) -> None:
        """A row for each of the package's settings on a page."""
        for name, control in cad.CONTROLS.items():
            if control.page == page:
                box = self._controls[name] = self._control(name, control)
                box.setToolTip(control.help)
                rows.addRow("" if isinstance(control.default, bool) else control.label, box)

    def _control(self, name: str, control: cad.Control) -> Any:
        if control.choices:
            box = self.choice(name, control.choices)
            box.currentIndexChanged.connect(lambda *_: self.grey_out())
            return box
        if isinstance(control.default, bool):
            box = QtGui.QCheckBox(control.label, objectName=name, checked=self._saved.get(name, control.default))
            self._readers[name] = box.isChecked
            return box
        if isinstance(control.default, str):
            return self.text(name, control.default)
        return self.number(name, control.default, suffix=f" {control.unit}".rstrip(), specialValueText=control.zero)

    def grey_out(self) -> None:
        """Disables the settings that others override."""
        settings = cad.Settings.of(self.values())
        for name, box in self._controls.items():
            box.setEnabled(settings.applies(name))


def add_row(rows: Any, label: str, *widgets: Any) -> None:
    """Puts widgets side by side in a QFormLayout."""
    row = QtGui.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    if label:
        rows.addRow(label, row)
    else:
        rows.addRow(row)
