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


def truss(seen):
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

    sketch.addGeometry(Part.LineSegment(FreeCAD.Vector(0, 0, 0), FreeCAD.Vector(-900, 0, 0)))
    document.recompute()
    widget("Optimise").click()
    seen["after_edit"] = widget("status").toPlainText()
    FreeCADGui.Selection.clearSelection()
    FreeCADGui.Selection.addSelection(sketch, json.loads(document.Meta["kozo"])["loads"][0][0].partition(".")[2])
    widget("Add support").click()
    seen["stale_name"] = widget("status").toPlainText()
    document.saveAs(os.path.abspath("bridge.FCStd"))
    FreeCAD.closeDocument(document.Name)
    study = json.loads(FreeCAD.openDocument(os.path.abspath("bridge.FCStd")).Meta["kozo"])
    seen["kept_in_saved_file"] = len(study["supports"] + study["loads"])
    FreeCADGui.Control.closeDialog()
    yield


def run(button):
    widget(button).click()
    return (yield from finished())


def choose(**texts):
    for name, text in texts.items():
        widget(name).setCurrentText(text)
        assert widget(name).currentText() == text


def pick(owner, kind, wanted):
    """Selects the "Vertex"es or "Edge"s whose middle, in metres, is wanted."""
    FreeCADGui.Selection.clearSelection()
    for number, part in enumerate(owner.Shape.Vertexes if kind == "Vertex" else owner.Shape.Edges, 1):
        if wanted(*(round(each / 1000, 6) for each in part.BoundBox.Center)):
            FreeCADGui.Selection.addSelection(owner, f"{kind}{number}")


def open_panel(selection=None):
    FreeCADGui.Selection.clearSelection()
    if selection:
        FreeCADGui.Selection.addSelection(selection)
    FreeCADGui.runCommand("Kozo_Optimize")
    yield


def last_result(document):
    return [each for each in document.Objects if each.Name.startswith("KozoResult")][-1].Group


def legend(document):
    return [each.LabelText[0] for each in document.Objects if each.Name.startswith("KozoLegendText")]


def released(seen):
    from kozo_freecad.study import Study

    document = FreeCAD.openDocument(str(steps.RELEASED / "study.FCStd"))
    saved = json.loads(document.Meta["kozo"])
    study = Study.of(document)
    seen["released_request"] = study.sizing().request(study.convert(document))
    yield from open_panel()
    widget("server").setText(steps.SERVER)
    seen["released_status"] = yield from run("Optimise")
    now = json.loads(document.Meta["kozo"])
    now["settings"] = {name: now["settings"][name] for name in saved["settings"]}
    seen["released_is_whole"] = {name: now[name] for name in saved} == saved
    FreeCADGui.Control.closeDialog()
    yield


def bracket(seen):
    document = FreeCAD.newDocument("Bracket")
    sketch = document.addObject("Sketcher::SketchObject", "Sketch")
    sketch.Placement.Rotation = FreeCAD.Rotation(FreeCAD.Vector(1, 0, 0), 90)
    corners = [FreeCAD.Vector(*corner, 0) * 1000 for corner in steps.BRACKET]
    sketch.addGeometry([Part.LineSegment(corners[at - 1], corners[at]) for at in range(len(corners))])
    sketch.addGeometry(Part.Circle(FreeCAD.Vector(600, 0, 0), FreeCAD.Vector(0, 0, 1), 300))
    block = document.addObject("Part::Box", "Block")
    block.Length, block.Width, block.Height, block.Placement.Base = 2000, 1000, 4000, FreeCAD.Vector(0, 0, -2000)
    document.recompute()
    yield from open_panel()
    pick(sketch, "Vertex", lambda x, y, z: x == 0)
    widget("Add support").click()
    pick(sketch, "Vertex", lambda x, y, z: (x, z) == (2, 0))
    widget("force_z").setValue(-100)
    widget("Add load").click()
    for name in ("self_weight", "real_sections", "move_joints"):
        widget(name).setChecked(False)
    widget("spacing").setValue(1000)

    # In the sketch, and then in a solid that has it as a side.
    for name, region in (("layout", sketch), ("solid_layout", block)):
        FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addSelection(region)
        widget("Add region").click()
        seen[name] = yield from run("Lay out")
        seen["layout_volume"] = sum(each.Shape.Volume for each in last_result(document)) / 1e9
        widget("attachments").setCurrentRow(widget("attachments").count() - 1)
        widget("Remove").click()
    seen["layout_is_flagged"] = widget("alert").isVisible()
    FreeCADGui.Control.closeDialog()
    yield


def canopy(seen):
    document = FreeCAD.newDocument("Canopy")
    shell, points = document.addObject("Part::Feature", "Canopy"), [FreeCAD.Vector(*at) * 1000 for at in steps.CANOPY]
    sides = [[Part.makeLine(points[a], points[b]) for a, b in (bay[:2], bay[:1:-1])] for bay in steps.BAYS]
    shape = Part.Shell([Part.makeRuledSurface(*pair) for pair in sides])
    shape.sewShape()
    shell.Shape, shell.ViewObject.DisplayMode = shape, "Wireframe"
    document.recompute()
    yield from open_panel(shell)
    widget("server").setText("local")
    widget("program").setText(steps.PROGRAM)

    widget("case").setText("snow")
    choose(action="Snow", direction="Down, on plan", kind="Rigid (frame)", family="CHS", grade="S355")
    widget("pressure").setValue(2)
    widget("Add face load").click()
    widget("group_name").setText("inner")
    widget("Add group").click()
    pick(shell, "Vertex", lambda x, y, z: {x, y} & {0, 6})
    widget("Add support").click()
    pick(shell, "Edge", lambda x, y, z: {x, y} & {0, 6})
    widget("group_name").setText("rim")
    choose(group_family="SHS")
    widget("Add group").click()
    pick(shell, "Edge", lambda x, y, z: y == 0)
    widget("force_z").setValue(-1)
    widget("Add edge load").click()
    pick(shell, "Vertex", lambda x, y, z: (x, y) == (2, 2))
    widget("Add movable").click()
    FreeCADGui.Selection.clearSelection()

    widget("self_weight").setChecked(False)
    seen["analysis"] = yield from run("Analyse")
    seen["analysis_legend"], seen["deflected"] = legend(document), len(document.KozoDeflected.Shape.Wires)
    choose(code="EN 1993-1-1")
    widget("section").setText("CHS 48.3x2.6")
    seen["failed_check"] = yield from run("Check")
    seen["failure_is_flagged"] = widget("alert").isVisible()
    widget("section").setText("")
    choose(code="No code")
    widget("stress").setValue(120)
    widget("buckling").setValue(0)
    seen["shape"] = yield from run("Shape")
    seen["shape_sections"] = [each.Section for each in last_result(document)]
    widget("of_design").setChecked(True)
    choose(code="EN 1993-1-1")
    seen["check"] = yield from run("Check")
    seen["governing"] = last_result(document)[0].Check
    choose(show="Group")
    seen["group_legend"] = legend(document)
    seen["group_colors"] = len({each.ViewObject.ShapeColor for each in last_result(document)})
    choose(show="Utilisation")

    opened = []
    QtGui.QFileDialog.getSaveFileName = lambda *_: (os.path.abspath("report.html"), "")
    QtGui.QDesktopServices.openUrl = opened.append
    status = yield from run("Report")
    assert opened, status
    widget("program").clear()


def screenshot():
    window = FreeCADGui.getMainWindow()
    for name in ("Python console", "Report view"):
        window.findChild(QtGui.QDockWidget, name).hide()
    window.setFixedSize(1400, 950)
    window.resizeDocks(window.findChildren(QtGui.QDockWidget, "Combo View"), [430], QtCore.Qt.Horizontal)
    yield from range(2)
    view = FreeCADGui.ActiveDocument.ActiveView
    view.setAnimationEnabled(False)
    view.setCameraOrientation(FreeCAD.Rotation(15, 0, 65).Q)
    view.fitAll()
    yield from range(3)
    QtGui.QApplication.primaryScreen().grabWindow(window.winId()).save("screenshot.png")


def script(seen):
    for part in (truss, released, bracket, canopy):
        yield from part(seen)
    yield from screenshot()


timer = QtCore.QTimer(FreeCADGui.getMainWindow(), interval=100)
timer.timeout.connect(steps.stepper(script))
timer.start()
