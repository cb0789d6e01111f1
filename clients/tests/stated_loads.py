"""Adds up the loads that an IFC analysis model states, without the package. Its units must be consistent."""

import math
from collections import defaultdict

import ifcopenshell
import numpy as np


def vertices(edge):
    return [np.array(each.VertexGeometry.Coordinates) for each in (edge.EdgeStart, edge.EdgeEnd)]


def topology(item):
    return item.Representation.Representations[0].Items[0]


def face_area(shell):
    (bound,) = topology(shell).Bounds
    ends = [vertices(edge.EdgeElement)[:: 1 if edge.Orientation else -1] for edge in bound.Bound.EdgeList]
    return np.linalg.norm(sum(np.cross(start, end) for start, end in ends)) / 2


def components(load):
    return np.array([load[index] or 0.0 for index in (1, 2, 3)])


def resultant(action):
    assert action.GlobalOrLocal == "GLOBAL_COORDS" and getattr(action, "ProjectedOrTrue", None) != "PROJECTED_LENGTH"
    target, load = action.AssignedToStructuralItem[0].RelatingElement, action.AppliedLoad
    if action.is_a("IfcStructuralSurfaceAction"):
        return components(load) * face_area(target)
    if action.is_a("IfcStructuralPointAction"):
        return components(load)
    if load.is_a("IfcStructuralLoadConfiguration"):
        (first,), (last,) = load.Locations
        return sum(map(components, load.Values)) / 2 * (last - first)
    return components(load) * math.dist(*vertices(topology(target)))


def actions_in(group):
    for part in (part for relation in group.IsGroupedBy for part in relation.RelatedObjects):
        yield from actions_in(part) if part.is_a("IfcGroup") else [part]


def shells_mass(file):
    """In the file's unit of mass."""
    total = 0.0
    for shell in file.by_type("IfcStructuralSurfaceMember"):
        material = shell.HasAssociations[0].RelatingMaterial
        if material.is_a("IfcMaterialLayerSetUsage"):
            material = material.ForLayerSet.MaterialLayers[0].Material
        values = {each.Name: each for holder in material.HasProperties for each in holder.Properties}
        total += values["MassDensity"].NominalValue.wrappedValue * shell.Thickness * face_area(shell)
    return total


def stated(path):
    """By load case, the resultant of its actions and its multiple of self-weight. Then the shells' mass."""
    file = ifcopenshell.open(path)
    forces, gravities = defaultdict(lambda: np.zeros(3)), defaultdict(lambda: np.zeros(3))
    for case in file.by_type("IfcStructuralLoadCase"):
        forces[case.Name] += sum(map(resultant, actions_in(case)), np.zeros(3))
        gravities[case.Name] += case.SelfWeightCoefficients or 0.0
    return forces, gravities, shells_mass(file)
