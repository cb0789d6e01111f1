"""Uses the workbench as a person would, through its widgets."""

import json
import math
import os
import sys

import FreeCAD
import FreeCADGui
import Part
from PySide import QtCore, QtGui

sys.path.append(os.environ["PYTHONPATH"])
import steps


def widget(name):
    panel = FreeCADGui.getMainWindow().findChild(QtGui.QWidget, "kozo")
    return panel.findChild(QtGui.QWidget, name)


def select(sketch, joints):
    FreeCADGui.Selection.clearSelection()
    for x, z in joints:
        distances = [math.dist(vertex.Point, (1000 * x, 0, 1000 * z)) for vertex in sketch.Shape.Vertexes]
        FreeCADGui.Selection.addSelection(sketch, f"Vertex{distances.index(min(distances)) + 1}")


def finished():
    while not widget("Optimise").isEnabled():
        yield
    return widget("status").toPlainText()


def script(seen):
    window = FreeCADGui.getMainWindow()
    document = FreeCAD.newDocument("Bridge")
    sketch = document.addObject("Sketcher::SketchObject", "Sketch")
    sketch.Placement.Rotation = FreeCAD.Rotation(FreeCAD.Vector(1, 0, 0), 90)
    for edge in steps.EDGES:
        sketch.addGeometry(Part.LineSegment(*(FreeCAD.Vector(*steps.JOINTS[end], 0) * 1000 for end in edge)))
    document.recompute()
    FreeCADGui.activateWorkbench("KozoWorkbench")
    FreeCADGui.Selection.addSelection(sketch)
    FreeCADGui.runCommand("Kozo_Optimize")
    yield

    select(sketch, steps.BOTTOM[:1])
    widget("Add support").click()
    select(sketch, steps.TOP)
    widget("force_z").setValue(-steps.LOAD)
    widget("Add load").click()
    widget("self_weight").setChecked(False)
    FreeCADGui.Selection.clearSelection()

    listener, address = steps.silent_server()
    widget("server").setText(address)
    widget("Optimise").click()
    yield from range(3)
    seen["alive_while_waiting"] = widget("Stop").isEnabled()
    widget("Stop").click()
    seen["stopped"] = yield from finished()
    listener.close()

    widget("server").setText(steps.SERVER)
    widget("Optimise").click()
    seen["mechanism"] = yield from finished()
    seen["highlighted"] = sum(len(each.SubElementNames) for each in FreeCADGui.Selection.getSelectionEx())

    select(sketch, steps.BOTTOM[-1:])
    widget("support").setCurrentText("Slides along X")
    widget("Add support").click()
    FreeCADGui.Selection.clearSelection()
    seen["before"] = len(document.Objects)
    widget("Optimise").click()
    seen["status"] = yield from finished()
    members = document.KozoResult.Group
    tie = min(members, key=lambda each: math.dist(each.Shape.BoundBox.Center, (3000, 0, 0)))
    seen.update(
        members=len(members), tie_area=tie.Area.Value / 1e6, most_used=max(each.Utilization for each in members)
    )
    seen["volume"] = sum(each.Shape.Volume for each in members) / 1e9
    seen["colors"] = len({each.ViewObject.ShapeColor for each in members})
    seen["solids_are_valid"] = all(each.Shape.isValid() and len(each.Shape.Solids) == 1 for each in members)

    document.undo()
    seen["after_undo"] = len(document.Objects)
    document.redo()
    seen["after_redo"] = len(document.Objects)

    widget("attachments").setCurrentRow(0)
    seen["shown_from_list"] = [list(each.SubObjects[0].Point) for each in FreeCADGui.Selection.getSelectionEx()]
    FreeCADGui.Selection.clearSelection()
    widget("family").setCurrentText("SHS")
    widget("kind").setCurrentText("Rigid (frame)")
    widget("Optimise").click()
    seen["frame_status"] = yield from finished()
    seen["alert_matches_status"] = widget("alert").isVisible() == ("WARNING" in seen["frame_status"])
    tubes = document.KozoResult001.Group
    seen["frame_sections"] = [each.Section for each in tubes]
    seen["frame_volume"] = sum(each.Shape.Volume for each in tubes) / 1e9
    seen["earlier_hidden"] = not any(each.Visibility for each in document.KozoResult.Group)

    window.findChild(QtGui.QDockWidget, "Python console").hide()
    window.setFixedSize(1400, 950)
    window.resizeDocks(window.findChildren(QtGui.QDockWidget, "Combo View"), [430], QtCore.Qt.Horizontal)
    yield from range(2)
    view = FreeCADGui.ActiveDocument.ActiveView
    view.setAnimationEnabled(False)
    view.setCameraOrientation(FreeCAD.Rotation(20, 0, 75).Q)
    view.fitAll()
    yield from range(3)
    QtGui.QApplication.primaryScreen().grabWindow(window.winId()).save("screenshot.png")

    sketch.addGeometry(Part.LineSegment(FreeCAD.Vector(0, 0, 0), FreeCAD.Vector(-900, 0, 0)))
    document.recompute()
    widget("Optimise").click()
    seen["after_edit"] = widget("status").toPlainText()
    document.saveAs(os.path.abspath("bridge.FCStd"))
    FreeCAD.closeDocument(document.Name)
    study = json.loads(FreeCAD.openDocument(os.path.abspath("bridge.FCStd")).Meta["kozo"])
    seen["kept_in_saved_file"] = len(study["supports"] + study["loads"])


timer = QtCore.QTimer(FreeCADGui.getMainWindow(), interval=100)
timer.timeout.connect(steps.stepper(script))
timer.start()
