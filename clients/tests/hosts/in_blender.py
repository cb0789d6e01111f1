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


def script(seen):
    do(bpy.ops.preferences.addon_install, filepath=os.environ["TEST_ZIP"])
    do(bpy.ops.preferences.addon_enable, module="kozo_blender")
    session = sys.modules["kozo_blender.operators"].session
    preferences = bpy.context.preferences.addons["kozo_blender"].preferences
    for each in list(bpy.data.objects):
        bpy.data.objects.remove(each)
    truss = bpy.data.objects.new("Bridge", bpy.data.meshes.new("Bridge"))
    truss.data.from_pydata([(x / 2, 0, z / 2) for x, z in steps.JOINTS], steps.EDGES, [])
    truss.scale = (2, 2, 2)
    bpy.context.scene.collection.objects.link(truss)
    bpy.context.view_layer.objects.active = truss
    yield

    add(truss, "supports", steps.BOTTOM[:1])
    add(truss, "loads", steps.TOP).force = (0, 0, -steps.LOAD)
    truss.kozo.self_weight = False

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
    seen["highlighted"] = sum(edge.select for edge in bmesh.from_edit_mesh(truss.data).edges)

    add(truss, "supports", steps.BOTTOM[-1:]).fixed = "UY UZ"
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

    area = view()["area"]
    area.spaces[0].show_region_ui = True
    area.spaces[0].region_3d.view_location, area.spaces[0].region_3d.view_distance = (5.0, 0, 0.7), 9.5
    area.spaces[0].region_3d.view_rotation = Euler((1.3, 0, 0.4)).to_quaternion()
    yield from range(3)
    sidebar = next(each for each in area.regions if each.type == "UI")
    yield from click(sidebar.x + sidebar.width - 10, sidebar.y + sidebar.height - 165)
    yield from range(3)
    do(bpy.ops.screen.screenshot, filepath=os.path.abspath("screenshot.png"))

    do(bpy.ops.preferences.addon_disable, module="kozo_blender")


bpy.context.preferences.view.show_splash = False
# Without a graphics card, smoothing takes most of the time.
bpy.context.preferences.system.viewport_aa = "OFF"
bpy.context.preferences.system.use_overlay_smooth_wire = False
bpy.app.timers.register(steps.stepper(script), first_interval=0.5)
