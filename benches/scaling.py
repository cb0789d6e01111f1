"""Each kind of call at its usual size and at ten times that, beside the growth of a Static call."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import models
from measure import Bench, Benchmark, Figure, Row, converged
from server import Message

#: From a model to the RPC and request that are timed on it.
Call = Callable[[Message], tuple[str, Message]]


def _with(rpc: str, **fields: object) -> Call:
    return lambda model: (rpc, {"model": model, **fields})


def _spectrum(model: Message) -> tuple[str, Message]:
    quake = {"id": "quake", "direction": {"x": 1}, "jra": {"ground_type": 1}}
    return "Analyze/Spectrum", {"model": model | {"seismic_cases": [quake]}}


def _random(model: Message) -> tuple[str, Message]:
    sway = {"id": "sway", "displacement": {"node": model["nodes"][-1]["id"], "dof": "UX"}}
    hazard = {
        "direction": {"x": 1},
        "kanai_tajimi": {"intensity": 0.0045, "ground_omega": 12.5, "ground_damping": 0.6},
        "duration": 20,
        "limits": [sway | {"allowable": 0.2, "collapse": 0.5}],
    }
    return "Analyze/RandomVibration", {"model": model, "hazard": hazard}


def _divided_modes(model: Message) -> tuple[str, Message]:
    members = [member | {"segments": None} for member in model["members"]]
    return "Eigen/Modes", {"model": model | {"members": members, "mass_matrix": "CONSISTENT"}}


def _growth(bench: Bench, name: str, sizes: list[Message], calls: dict[str, Call]) -> Iterator[Row]:
    """The first of the calls is the one whose growth the others' is set against."""
    usual_growth = 0.0
    for work, call in calls.items():
        requests = [call(model) for model in sizes]
        small, large = (bench.measure(rpc, request, repeats=2) for rpc, request in requests)
        if requests[0][0].startswith("Optimize/"):
            small, large = converged(work, small), converged(work, large)
        growth = large.repeated / small.repeated
        usual_growth = usual_growth or growth
        figures = [Figure("growth", growth), Figure("over Static's growth", growth / usual_growth)]
        yield Row(f"{work}, {name} of {len(sizes[0]['members']):,} members", small)
        yield Row(f"{work}, {name} of {len(sizes[1]['members']):,} members", large, figures)


def frames(bench: Bench) -> Iterator[Row]:
    """The elastic analyses, on space frames of 1,200 and 12,342 freedoms."""
    calls = {
        "Static": _with("Analyze/Static"),
        "Check": _with("Analyze/Check"),
        "Second-order Static": _with("Analyze/Static", second_order=True),
        "Modes": _with("Eigen/Modes"),
        "Modes with divided beams": _divided_modes,
        "Buckling": _with("Eigen/Buckling"),
        "Spectrum": _spectrum,
        "RandomVibration": _random,
    }
    sizes = bench.size([(4, 8), (10, 17)], [(1, 2), (2, 3)])
    return _growth(bench, "frame", [models.space_frame(*size) for size in sizes], calls)


def roofs(bench: Bench) -> Iterator[Row]:
    """Gradients, the nonlinear analyses and the optimisers, on roofs of 800 and 8,192 bars."""

    def bays(model: Message) -> int:
        return math.isqrt(len(model["members"]) // 8)

    def yielding(model: Message) -> tuple[str, Message]:
        factor = bench.measure("Analyze/Collapse", {"model": model}, repeats=0).message.factor
        return "Analyze/ElastoPlastic", {"model": model, "load_factor": 0.9 * factor}

    calls = {
        "Static": _with("Analyze/Static"),
        "Gradients": _with("Sensitivity/Gradients", quantities=[{"id": "work", "compliance": {"load": "load"}}]),
        "Design": lambda model: ("Optimize/Design", models.roof_design(bays(model)) | {"starts": 1}),
        "Path": _with("Analyze/Path", max_factor=5),
        "Collapse": _with("Analyze/Collapse"),
        "ElastoPlastic": yielding,
        "Topology": _with("Optimize/Topology", stress={"tension": 200e3, "compression": 200e3}),
    }
    return _growth(bench, "roof", [models.roof(size) for size in bench.size([10, 32], [2, 4])], calls)


BENCHMARKS: tuple[Benchmark, ...] = (frames, roofs)
