"""Small frames under slabs, and the forces that reach their supports."""

import kozo
from harness import total_reaction
from kozo.modelling.draft import Draft

WEIGHTLESS = {"elasticModulus": 210e9, "density": 0.0}
SIMPLE = {"kind": "BEAM", "startReleases": ["RY", "RZ"], "endReleases": ["RY", "RZ"]}


def rectangle(left, front, right, back, z=0.0):
    return [(left, front, z), (right, front, z), (right, back, z), (left, back, z)]


def upright(start, end, bottom, top):
    return [(*start, bottom), (*end, bottom), (*end, top), (*start, top)]


def joists(*ys, z=0.0, length=6.0):
    """Along x, each named for its y."""
    return {f"y{y}": ((0, y, z), (length, y, z)) for y in ys}


def drafted(lines, slabs=(), walls=(), held=None, **options):
    """Weightless, simply supported beams. Every end is fixed, unless `held` lists the points that are."""
    points = dict.fromkeys(point for ends in lines.values() for point in ends) if held is None else held
    supports = [kozo.Support(point, "fixed") for point in points] + options.pop("supports", [])
    usual = {"section": "IPE 300", "material": WEIGHTLESS, "self_weight": True, "plane": "space"}
    draft = Draft(kozo.Units(), kozo.Options(supports=supports, **{**usual, **options}), kozo.Notes())
    for id_, (start, end) in lines.items():
        draft.member(id_, draft.node(start), draft.node(end), "", SIMPLE if start[2] == end[2] else {"kind": "BEAM"})
    draft.slabs, draft.walls, draft.walls_are_structural = list(slabs), list(walls), True
    return draft.finish(may_be_plane=False)


def result_of(client, model, load=None):
    return client.static(model, loads=[load] if load else [])["results"][0]


def carried(client, model, load=None):
    """The sum of the vertical reactions."""
    return total_reaction(result_of(client, model, load))[2]


def reactions_by(axes, client, model, load=None):
    """The vertical reactions, added up by the coordinates of their nodes along one or more of "xyz"."""
    nodes, found = {each["id"]: each for each in model["nodes"]}, {}
    for reaction in result_of(client, model, load)["state"]["reactions"]:
        key = tuple(nodes[reaction["node"]][axis] for axis in axes)
        key = key if len(axes) > 1 else key[0]
        found[key] = found.get(key, 0.0) + reaction["force"]["z"]
    return found


def missing(notes, case):
    """The downward force that the warnings say is left out."""
    return -sum(note.missing.get(case, (0, 0, 0))[2] for note in notes)


def lost(notes):
    return [note.text for note in notes if note.loses_load]
