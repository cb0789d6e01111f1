"""Installs the add-on from its zip, and uses its operators as its panel does."""

import os
import sys

import bmesh
import bpy
from mathutils import Euler

sys.path.append(os.environ["PYTHONPATH"])
import steps


def view():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    return {"window": window, "area": area, "region": next(each for each in area.regions if each.type == "WINDOW")}


def do(operator, *arguments, **properties):
    with bpy.context.temp_override(**view()):
        return operator(*arguments, **properties)


def add(truss, to, joints):
    do(bpy.ops.object.mode_set, mode="EDIT")
    for vertex in bmesh.from_edit_mesh(truss.data).verts:
        vertex.select = steps.JOINTS[vertex.index] in joints
    do(bpy.ops.kozo.add, to=to)
    return getattr(truss.kozo, to)[-1]


def finished(session):
    while session.run:
        yield
    return session.status


def click(x, y):
    for kind, value in (("MOUSEMOVE", "NOTHING"), ("LEFTMOUSE", "PRESS"), ("LEFTMOUSE", "RELEASE")):
        view()["window"].event_simulate(kind, value, x=x, y=y)
        yield


def truss(seen, session, preferences):
    clear()
    bridge = bpy.data.objects.new("Bridge", bpy.data.meshes.new("Bridge"))
    bridge.data.from_pydata([(x / 2, 0, z / 2) for x, z in steps.JOINTS], steps.EDGES, [])
    bridge.scale = (2, 2, 2)
    bpy.context.scene.collection.objects.link(bridge)
    bpy.context.view_layer.objects.active = bridge
    yield

    add(bridge, "supports", steps.BOTTOM[:1])
    add(bridge, "loads", steps.TOP).force = (0, 0, -steps.LOAD)
    bridge.kozo.self_weight = False

    listener, preferences.server = steps.silent_server()
    do(bpy.ops.kozo.optimize, "INVOKE_DEFAULT", True)
    yield from range(3)
    seen["alive_while_waiting"] = session.run is not None
    do(bpy.ops.kozo.stop)
    seen["stopped"] = yield from finished(session)
    listener.close()

    preferences.server = steps.SERVER
    do(bpy.ops.kozo.optimize, "INVOKE_DEFAULT", True)
    seen["mechanism"] = yield from finished(session)
    seen["highlighted"] = sum(edge.select for edge in bmesh.from_edit_mesh(bridge.data).edges)

    add(bridge, "supports", steps.BOTTOM[-1:]).fixed = "UY UZ"
    do(bpy.ops.object.mode_set, mode="OBJECT")
    do(bpy.ops.ed.undo_push)
    seen["before"] = len(bpy.data.objects)
    do(bpy.ops.kozo.optimize, "INVOKE_DEFAULT", True)
    seen["status"] = yield from finished(session)
    drawn = bpy.data.objects["Bridge optimised"]
    mesh, solid = drawn.data, bmesh.new()
    solid.from_mesh(mesh)
    tie = min(mesh.polygons, key=lambda face: abs(face.center.x - 3) + abs(face.center.z))
    seen.update(members=len(drawn["sections"].splitlines()), colors=len(mesh.materials))
    seen.update(volume=solid.calc_volume(signed=True), watertight=all(edge.is_contiguous for edge in solid.edges))
    seen["tie_area"] = mesh.attributes["area"].data[tie.index].value
    seen["most_used"] = max(each.value for each in mesh.attributes["utilization"].data)

    do(bpy.ops.ed.undo)
    seen["after_undo"] = len(bpy.data.objects)
    do(bpy.ops.ed.redo)
    seen["after_redo"] = len(bpy.data.objects)

    study = bpy.data.objects["Bridge"].kozo
    study.family, study.kind = "SHS", "BEAM"
    do(bpy.ops.kozo.optimize, "INVOKE_DEFAULT", True)
    seen["frame_status"] = yield from finished(session)
    drawn, solid = bpy.data.objects["Bridge optimised.001"], bmesh.new()
    solid.from_mesh(drawn.data)
    seen["frame_sections"] = [line.partition(": ")[2] for line in drawn["sections"].splitlines()]
    seen["frame_volume"] = solid.calc_volume(signed=True)
    seen["earlier_hidden"] = bpy.data.objects["Bridge optimised"].hide_get()


def clear():
    for each in list(bpy.data.objects):
        bpy.data.objects.remove(each)


def new_mesh(name, points, faces):
    clear()
    made = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    made.data.from_pydata(points, [], faces)
    bpy.context.scene.collection.objects.link(made)
    bpy.context.view_layer.objects.active = made
    return made


def mark(source, to, wanted):
    """Selects the vertices that are wanted, with the edges and faces between them, and adds something there."""
    do(bpy.ops.object.mode_set, mode="EDIT")
    bpy.context.tool_settings.mesh_select_mode = (True, False, False)
    do(bpy.ops.mesh.select_all, action="DESELECT")
    mesh = bmesh.from_edit_mesh(source.data)
    for vertex in mesh.verts:
        vertex.select = bool(wanted(*vertex.co))
    mesh.select_flush(True)
    do(bpy.ops.kozo.add, to=to)
    return getattr(source.kozo, to)[-1]


def run(session, task):
    do(bpy.ops.kozo.optimize, "INVOKE_DEFAULT", True, task=task)
    return (yield from finished(session))


def last_result():
    return max(bpy.data.objects, key=lambda each: each.get("kozo_number", 0))


def legend():
    (drawn,) = (each for each in last_result().children if "kozo_legend" in each)
    assert len(drawn.data.polygons) > 100
    return drawn["kozo_legend"].splitlines()


def released(seen, session, _preferences):
    bpy.ops.wm.open_mainfile(filepath=str(steps.RELEASED / "study.blend"), load_ui=False)
    yield
    source, study = bpy.data.objects["Bridge"], sys.modules["kozo_blender.study"]
    seen["released_request"] = study.sizing(source.kozo).request(study.convert(source, bpy.context.scene))
    do(bpy.ops.kozo.optimize)
    seen["released_status"] = session.status
    seen["released_is_whole"] = (
        source.kozo.supports[1].fixed == "UY UZ" and bpy.data.objects["Bridge optimised"].hide_get()
    )


def bracket(seen, session, _preferences):
    source = new_mesh("Bracket", [(x, 0, z) for x, z in steps.BRACKET], [range(len(steps.BRACKET))])
    mark(source, "supports", lambda x, y, z: x == 0)
    mark(source, "loads", lambda x, y, z: (x, z) == (2, 0)).force = (0, 0, -100)
    study = source.kozo
    study.self_weight, study.real_sections, study.move_joints, study.spacing = False, False, False, 1000
    seen["layout"] = yield from run(session, "layout")

    # And in a solid that has that face as a side.
    do(bpy.ops.mesh.primitive_cube_add, size=1, location=(1, 0.5, 0))
    study.region, bpy.context.object.scale = bpy.context.object, (2, 1, 4)
    bpy.context.view_layer.objects.active = source
    yield
    seen["solid_layout"] = yield from run(session, "layout")
    solid = bmesh.new()
    solid.from_mesh(last_result().data)
    seen["layout_volume"], seen["layout_is_flagged"] = solid.calc_volume(signed=True), is_flagged()


def is_flagged():
    return bool(sys.modules["kozo_blender.panel"].status_lines()[1])


def canopy(seen, session, preferences):
    preferences.server, preferences.program = "local", steps.PROGRAM
    source = new_mesh("Canopy", steps.CANOPY, steps.BAYS)
    source.display_type, study = "WIRE", source.kozo
    study.kind, study.family, study.grade, study.self_weight = "BEAM", "CHS", "S355", False
    snow = mark(source, "face_loads", lambda *_: True)
    snow.pressure, snow.direction, snow.case, snow.action = 2, "plan", "snow", "snow"
    mark(source, "supports", lambda x, y, z: {x, y} & {0, 6})
    mark(source, "groups", lambda x, y, z: x == 0)
    mark(source, "groups", lambda *_: True).name = "inner"
    rim = mark(source, "groups", lambda x, y, z: {x, y} & {0, 6})
    rim.name, rim.family = "rim", "SHS"
    do(bpy.ops.kozo.remove, to="groups", index=0)
    mark(source, "edge_loads", lambda x, y, z: y == 0).case = "snow"
    assert study.edge_loads[0].action == "snow"
    mark(source, "movables", lambda x, y, z: (x, y) == (2, 2))
    do(bpy.ops.kozo.select, to="groups", index=1)
    assert sum(edge.select for edge in bmesh.from_edit_mesh(source.data).edges) == 12

    seen["analysis"] = yield from run(session, "analyze")
    seen["analysis_legend"], seen["deflected"] = legend(), len(bpy.data.curves["Deflected shape"].splines)
    study.code, study.section = "en1993", "CHS 48.3x2.6"
    seen["failed_check"] = yield from run(session, "check")
    seen["failure_is_flagged"], study.section = is_flagged(), ""
    study.code, study.stress, study.buckling = "ANY", 120, 0
    seen["shape"] = yield from run(session, "shape")
    seen["shape_sections"] = [line.partition(": ")[2] for line in last_result()["sections"].splitlines()]
    study.of_design, study.code = True, "en1993"
    seen["check"] = yield from run(session, "check")
    seen["governing"] = last_result()["checks"].splitlines()[0]
    study.show = "group"
    seen["group_legend"], seen["group_colors"] = legend(), len(last_result().data.materials)
    study.show = "utilization"
    do(bpy.ops.kozo.report, filepath=os.path.abspath("report.html"))


def screenshot():
    area = view()["area"]
    area.spaces[0].overlay.show_floor = False
    area.spaces[0].show_region_ui = True
    area.spaces[0].region_3d.view_location, area.spaces[0].region_3d.view_distance = (6.2, 3, 0.3), 13
    area.spaces[0].region_3d.view_rotation = Euler((1.15, 0, 0.25)).to_quaternion()
    yield from range(3)
    sidebar = next(each for each in area.regions if each.type == "UI")
    yield from click(sidebar.x + sidebar.width - 10, sidebar.y + sidebar.height - 165)
    yield from range(3)
    do(bpy.ops.screen.screenshot, filepath=os.path.abspath("screenshot.png"))


def script(seen):
    do(bpy.ops.preferences.addon_install, filepath=os.environ["TEST_ZIP"])
    do(bpy.ops.preferences.addon_enable, module="kozo_blender")
    session = sys.modules["kozo_blender.operators"].session
    preferences = bpy.context.preferences.addons["kozo_blender"].preferences
    for part in (truss, released, bracket, canopy):
        yield from part(seen, session, preferences)
    yield from screenshot()
    do(bpy.ops.preferences.addon_disable, module="kozo_blender")


bpy.context.preferences.view.show_splash = False
# Without a graphics card, smoothing takes most of the time.
bpy.context.preferences.system.viewport_aa = "OFF"
bpy.context.preferences.system.use_overlay_smooth_wire = False
bpy.app.timers.register(steps.stepper(script), first_interval=0.5, persistent=True)
