"""Turns a seed into a case on a tower: a request, and what the independent solver expects of the answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import analyses
import expectations
from expectations import CONVERGED, DIVIDED, EXACT, MODAL
from models import BUILDS, Maker, short
from parts import Message
from stationary import random_vibration


def _case(about: str, rpc: str, request: Message, answer: Message, tolerance: float) -> Message:
    return expectations.case(about, rpc, request, expectations.checks(answer, tolerance))


def check(seed: int) -> Message:
    request = {"model": Maker(seed).model}
    return _case("Totals and free freedoms.", "Analyze/Check", request, analyses.check(request), EXACT)


def static(seed: int, build: str) -> Message:
    request = {"model": Maker(seed, build).loaded(), "loads": ["all", "joints"], "stations": 5}
    return _case("Every kind of load, combined.", "Analyze/Static", request, analyses.static(request), EXACT)


def second_order(seed: int) -> Message:
    model = Maker(seed).loaded(weight=1e5)
    (first,) = analyses.buckling({"model": model, "load": "all", "count": 1})["modes"]
    factors = model["combinations"][0]["factors"]
    factors |= {case: short(0.4 * first["factor"] * factor) for case, factor in factors.items()}
    request = {"model": model, "loads": ["all"], "second_order": True, "stations": 5}
    return _case(
        "Every kind of load, at 40% of buckling.", "Analyze/Static", request, analyses.static(request), DIVIDED
    )


def modes(seed: int, build: str) -> Message:
    request = {"model": Maker(seed, build).model, "count": 7}
    answer = analyses.modes(request)
    case = _case(f"Modes of a {build} tower.", "Eigen/Modes", request, answer, EXACT)
    if build == "continuous":
        for each in case["expect"]:
            each["abs"] = MODAL if "mass_ratio" in each["path"] else short(DIVIDED * each["value"])
    return case


def buckling(seed: int, build: str) -> Message:
    model = Maker(seed, build).loaded(weight=1e5)
    if build != "continuous":
        model |= {"load_cases": model["load_cases"][:1], "combinations": []}
    request = {"model": model, "load": "all" if build == "continuous" else "joints", "count": 3}
    tolerance = DIVIDED if build == "continuous" else EXACT
    return _case(f"Buckling of a {build} tower.", "Eigen/Buckling", request, analyses.buckling(request), tolerance)


def spectrum(seed: int, build: str) -> Message:
    request = {"model": Maker(seed, build).shaken(), "loads": ["both"], "stations": 3}
    about, tolerance = f"Two earthquakes and a load on a {build} tower.", MODAL if build == "continuous" else DIVIDED
    return _case(about, "Analyze/Spectrum", request, analyses.spectrum(request), tolerance)


def stationary(seed: int, build: str, density: str) -> Message:
    maker = Maker(seed, build)
    request = {"model": maker.model, "hazard": maker.hazard(density)}
    limits = request["hazard"]["limits"]
    for limit in limits:
        limit |= {"allowable": 0, "collapse": 1}
    for limit, found in zip(limits, random_vibration(request)["limits"]):
        limit |= {"allowable": short(3.2 * found["deviation"]), "collapse": short(4.2 * found["deviation"])}
    answer, tolerance = random_vibration(request), DIVIDED / 10
    if build == "continuous" or density == "record":
        # kozo leaves out high modes here, or smooths the density, and probabilities magnify either tenfold.
        limits, tolerance = answer["limits"], CONVERGED
        answer = {"limits": [{key: limit[key] for key in ("id", "deviation", "rate_deviation")} for limit in limits]}
    return _case(f"Random shaking of a {build} tower.", "Analyze/RandomVibration", request, answer, tolerance)


KINDS: dict[str, Callable[..., Message]] = {
    "check": check,
    "static-frame": partial(static, build="continuous"),
    "static-truss": partial(static, build="truss"),
    "second-order": second_order,
    **{f"modes-{build}": partial(modes, build=build) for build in BUILDS},
    **{f"buckling-{build}": partial(buckling, build=build) for build in BUILDS if build != "lumped"},
    **{f"spectrum-{build}": partial(spectrum, build=build) for build in BUILDS},
    "random-filter": partial(stationary, build="lumped", density="kanai_tajimi"),
    "random-table": partial(stationary, build="stated", density="table"),
    "random-record": partial(stationary, build="truss", density="record"),
    "random-continuous": partial(stationary, build="continuous", density="kanai_tajimi"),
}
