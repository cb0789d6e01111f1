"""The workbench and its one command."""

from __future__ import annotations

from pathlib import Path

import FreeCAD
import FreeCADGui

_ICON = str(Path(__file__).with_name("icon.svg"))
_COMMAND = "Kozo_Optimize"


class KozoWorkbench(FreeCADGui.Workbench):
    """Its names are FreeCAD's."""

    MenuText = "Kozo"
    ToolTip = "Optimise trusses and frames on a kozo server"
    Icon = _ICON

    def Initialize(self) -> None:
        self.appendToolbar("Kozo", [_COMMAND])
        self.appendMenu("Kozo", [_COMMAND])

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


class OptimizeCommand:
    """Opens the task panel."""

    def GetResources(self) -> dict[str, str]:
        return {"Pixmap": _ICON, "MenuText": "Optimise structure", "ToolTip": "Analyse, check or optimise a structure"}

    def IsActive(self) -> bool:
        return FreeCAD.ActiveDocument is not None and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        from .panel import Panel  # Not at start-up, which every user of FreeCAD waits for.

        FreeCADGui.Control.showDialog(Panel(FreeCAD.ActiveDocument))


def register() -> None:
    """Adds both to FreeCAD."""
    FreeCADGui.addCommand(_COMMAND, OptimizeCommand())
    FreeCADGui.addWorkbench(KozoWorkbench())
