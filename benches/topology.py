"""Optimize.Topology beside SDPA and HiGHS, and at ten times the size. A peer's time is its solver's alone."""

from __future__ import annotations

import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
from measure import Bench, Benchmark, Disagreement, Figure, Measurement, Row, against, agree, converged, timed
from numpy.typing import NDArray
from scipy import optimize, sparse
from server import Message

Array = NDArray[np.float64]

PINNED = ["UX", "UY", "UZ"]
#: The least volume of the 132-bar dome, from Table 1 of Kanno, Ohsaki, Fujisawa and Katoh.
PAPERS_DOME = 275731.0
#: That of the 552-bar dome, by kozo's semidefinite programs on the whole matrices.
FINER_DOME = 1303363.0


def dome(rings: int) -> Message:
    """The request for the paper's dome, which has 4 rings of nodes and 132 bars. With 8 it has 552."""
    radius = 800 / math.sin(math.pi / 3)

    def name(ring: int, place: int) -> str:
        return str(2 + 3 * ring * (ring - 1) + place % (6 * ring)) if ring else "1"

    nodes, pairs = [{"id": "1", "z": radius / 2}], []
    for ring in range(1, rings + 1):
        tilt = math.pi / 3 * ring / rings
        for place in range(6 * ring):
            turn, spread, node = math.tau * place / (6 * ring), radius * math.sin(tilt), name(ring, place)
            x, y, z = spread * math.cos(turn), spread * math.sin(turn), radius * (math.cos(tilt) - 0.5)
            nodes.append({"id": node, "x": x, "y": y, "z": z})
            sector, step = divmod(place, ring)
            inner = [sector * (ring - 1) + step - back for back in ((1, 0) if step else (0,))]
            pairs += [(name(ring - 1, other), node) for other in inner]
            pairs += [(node, name(ring, place + 1))] * (ring < rings)
    bar = {"section": "bar", "material": "steel"}
    model = {
        "units": {"length": "cm", "force": "kN"},
        "nodes": nodes,
        "members": [{"id": str(k), "start": start, "end": end, **bar} for k, (start, end) in enumerate(pairs, 1)],
        "sections": [{"id": "bar", "properties": {"area": 20}}],
        "materials": [{"id": "steel", "elastic_modulus": 20580, "density": 0.00785}],
        "supports": [{"node": name(rings, place), "fixed": PINNED} for place in range(6 * rings)],
        "load_cases": [{"id": "apex", "nodal": [{"node": "1", "force": {"z": -9.8}}]}],
    }
    return {"model": model, "min_buckling_factor": 1000}


def cantilever(columns: int, rows: int) -> Message:
    """The request for the plastic layout over a grid of nodes, held on the left and loaded mid-way up the right."""
    model = {
        "units": {"force": "kN"},
        "plane": "XY",
        "nodes": [{"id": f"{x},{y}", "x": x, "y": y} for x in range(columns) for y in range(rows)],
        "materials": [{"id": "steel", "elastic_modulus": 210e6, "allowable_stress": 250e3}],
        "supports": [{"node": f"0,{y}", "fixed": PINNED} for y in range(rows)],
        "load_cases": [{"id": "tip", "nodal": [{"node": f"{columns - 1},{rows // 2}", "force": {"y": -100}}]}],
    }
    return {"model": model, "ground": {"material": "steel"}, "stress": {}}


class Bars:
    """Bars between a model's nodes, over its free translations, under its first load case."""

    def __init__(self, model: Message, pairs: list[tuple[str, str]]) -> None:
        """Every support is taken to be pinned."""
        axes = "xy" if model.get("plane") else "xyz"
        index = {node["id"]: k for k, node in enumerate(model["nodes"])}
        points = np.array([[node.get(axis, 0.0) for axis in axes] for node in model["nodes"]], dtype=float)
        free, load = np.ones(points.shape, dtype=bool), np.zeros(points.shape)
        free[[index[support["node"]] for support in model["supports"]]] = False
        for nodal in model["load_cases"][0]["nodal"]:
            load[index[nodal["node"]]] += [nodal["force"].get(axis, 0.0) for axis in axes]
        starts, ends = np.array([[index[start], index[end]] for start, end in pairs]).T
        nodes = sparse.identity(len(points), format="csr")
        relative = sparse.kron(nodes[ends] - nodes[starts], sparse.identity(len(axes)), format="csc")
        chords = points[ends] - points[starts]
        self.lengths: Array = np.linalg.norm(chords, axis=1)
        self.load: Array = load[free]
        #: A row for each bar and axis: the motion of its end less that of its start.
        self.relative = relative[:, free.ravel()].tocsr()
        cosines = (chords / self.lengths[:, None]).ravel()
        along = sparse.csr_matrix((cosines, np.arange(cosines.size), np.arange(0, cosines.size + 1, len(axes))))
        #: A row for each bar: its stretch.
        self.stretch = (along @ self.relative).tocsr()


def held_forces_program(request: Message) -> tuple[str, float]:
    """The paper's simplest program in SDPA's sparse format, and the volume that an objective of 1 stands for.

    The forces are held at those of the dome's own areas. The matrix has a unit diagonal and the areas are near 1.
    """
    model = request["model"]
    bars = Bars(model, [(member["start"], member["end"]) for member in model["members"]])
    area, count, order = model["sections"][0]["properties"]["area"], len(bars.lengths), len(bars.load)
    rigidities = model["materials"][0]["elastic_modulus"] * area / bars.lengths
    stiffness = (bars.stretch.T @ sparse.diags(rigidities) @ bars.stretch).toarray()
    forces = rigidities * (bars.stretch @ np.linalg.solve(stiffness, bars.load))

    scale = sparse.diags(np.diag(stiffness) ** -0.5)
    stretch, relative = (bars.stretch @ scale).tocsr(), bars.relative @ scale
    sway = request["min_buckling_factor"] * forces / bars.lengths
    geometric = relative.T @ sparse.diags(np.repeat(sway, 3)) @ relative - stretch.T @ sparse.diags(sway) @ stretch

    lines = [str(count), "2", f"{order} {-count}", " ".join(map(str, bars.lengths / bars.lengths.sum()))]
    for number, matrix in enumerate([-geometric, *(k * row.T @ row for k, row in zip(rigidities, stretch))]):
        lines += [f"{number} 1 {i + 1} {j + 1} {entry}" for i, j, entry in zip(*sparse.find(sparse.triu(matrix)))]
        lines += [f"{number} 2 {number} {number} 1"] * (number > 0)
    return "\n".join(lines) + "\n", float(area * bars.lengths.sum())


def sdpa_solve(request: Message) -> tuple[float, float]:
    """The least volume of that program, and the seconds that SDPA's iterations take with its default settings."""
    program, unit = held_forces_program(request)
    with tempfile.TemporaryDirectory() as folder:
        source, answer = Path(folder, "dome.dat-s"), Path(folder, "dome.out")
        source.write_text(program)
        subprocess.run(["sdpa", "-ds", source, "-o", answer], check=True, capture_output=True)
        fields = dict(
            re.findall(r"^\s*(phase.value|objValPrimal|main loop time)\s*=\s*(\S+)", answer.read_text(), re.M)
        )
    if fields["phase.value"] not in ("pdOPT", "pdFEAS"):
        raise Disagreement(f"SDPA ended {fields['phase.value']}")
    return unit * float(fields["objValPrimal"]), float(fields["main loop time"])


def highs_layout(request: Message) -> tuple[float, float]:
    """The least volume over the whole of a unit grid's ground structure, and the seconds that HiGHS takes.

    It is spared the bars that pass over a node, and runs its interior-point method, the faster of its two here.
    """
    model = request["model"]
    pairs = combinations(model["nodes"], 2)
    bars = Bars(model, [(a["id"], b["id"]) for a, b in pairs if math.gcd(a["x"] - b["x"], a["y"] - b["y"]) == 1])
    balance, unit = sparse.hstack([bars.stretch.T, -bars.stretch.T]).tocsc(), float(np.abs(bars.load).max())
    costs = np.tile(bars.lengths, 2)
    found, seconds = timed(lambda: optimize.linprog(costs, A_eq=balance, b_eq=bars.load / unit, method="highs-ipm"))
    return found.fun * unit / model["materials"][0]["allowable_stress"], seconds


def _solved(bench: Bench, work: str, request: Message, repeats: int) -> Measurement:
    return converged(work, bench.measure("Optimize/Topology", request, repeats))


def papers_dome(bench: Bench) -> Iterator[Row]:
    """The whole optimisation of the 132-bar dome, against the four programs that the paper needs."""
    work, request = "132-bar dome topology", dome(4)
    ours = _solved(bench, work, request, 5)
    agree("the dome's volume", ours.message.totals.volume, PAPERS_DOME, 1e-4)
    volume, seconds = min((sdpa_solve(request) for _ in range(bench.size(4, 1))), key=lambda run: run[1])
    # The held forces are not yet true, which costs a thousandth of the volume.
    agree("the volume of the dome's first program", ours.message.totals.volume, volume, 2e-3)
    yield Row(work, ours, against("four SDPA solves", 4 * seconds, ours, 1))


def larger_domes(bench: Bench) -> Iterator[Row]:
    """Domes of 552, 1,260 and 5,112 bars, against the time of four of SDPA's programs for the first."""
    rings = bench.size((8, 12, 24), (2, 3, 6))
    seconds = 4 * sdpa_solve(dome(rings[0]))[1]
    for count in rings:
        request = dome(count)
        work = f"{len(request['model']['members']):,}-bar dome topology"
        ours = _solved(bench, work, request, 2 if count == rings[0] else 0)
        figures = [Figure("steps", ours.message.iterations)]
        if count == rings[0]:
            figures += against("four SDPA solves", seconds, ours, 5)
            figures.append(
                Figure("volume over that of whole matrices", ours.message.totals.volume / FINER_DOME, None, 1.0005)
            )
        elif count == rings[1]:
            figures.append(Figure("times a fifth of those solves", 5 * ours.first / seconds, None, 10))
        else:
            figures.append(Figure("peak GB", ours.megabytes / 1000, None, 2))
        yield Row(work, ours, figures)


def layout(bench: Bench) -> Iterator[Row]:
    """The plastic layout of a cantilever, against HiGHS on its whole ground structure."""
    columns, rows = bench.size((31, 17), (13, 7))
    work, request = f"{columns} x {rows} plastic layout", cantilever(columns, rows)
    ours = _solved(bench, work, request, 3)
    least, seconds = highs_layout(request)
    agree("the cantilever's volume", ours.message.totals.volume, least, 1e-4)
    yield Row(work, ours, against("HiGHS", seconds, ours, 8))


def larger_layouts(bench: Bench) -> Iterator[Row]:
    """Cantilevers of up to ten times the candidates, and the memory that a hundred times as many take at first."""
    for columns, rows in bench.size(((31, 17), (55, 31)), ((7, 5), (13, 7))):
        work = f"{columns} x {rows} plastic layout"
        ours = _solved(bench, work, cantilever(columns, rows), 0)
        counts = Figure("candidates", ours.message.candidates), Figure("programs", ours.message.iterations)
        yield Row(work, ours, [*counts, Figure("us for each candidate", 1e6 * ours.first / ours.message.candidates)])
    columns, rows = bench.size((97, 53), (13, 7))
    ours = bench.measure("Optimize/Topology", cantilever(columns, rows) | {"max_iterations": 1}, 0)
    yield Row(
        f"{columns} x {rows} plastic layout, one iteration", ours, [Figure("candidates", ours.message.candidates)]
    )


BENCHMARKS: tuple[Benchmark, ...] = (papers_dome, larger_domes, layout, larger_layouts)
