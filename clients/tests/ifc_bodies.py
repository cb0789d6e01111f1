"""Measures the bodies in a file with IfcOpenShell's kernel, apart from the package's own reader."""

import ifcopenshell
import ifcopenshell.geom


def bounds(path, global_id):
    """The least and greatest x, y and z of an element, in metres."""
    settings, file = ifcopenshell.geom.settings(), ifcopenshell.open(path)
    settings.set("use-world-coords", True)
    shape = ifcopenshell.geom.create_shape(settings, file.by_guid(global_id))
    values = shape.geometry.verts
    return [(min(values[axis::3]), max(values[axis::3])) for axis in range(3)]
