"""Turns a seed into a case on a building: a request, and what the independent solver expects of the answer."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

import analyses
from awkward import pinned, tangled
from buildings import FEATURES, Building
from expectations import CONVERGED, DIVIDED, EXACT, MODAL, case, checks, kind_in_member
from light_parts import default_spectra, with_light_parts
from parts import Message
from stationary import random_vibration

Features = Collection[str]
#: How a building's mass is spread.
BUILDS = ("continuous", "stated", "lumped")


def static_request(building: Building) -> Message:
    return {"model": building.model, "loads": ["east", "west", "dead"], "stations": 5}


def static(seed: int, features: Features = FEATURES) -> Message:
    request = static_request(Building(seed, features=features))
    return case("A building in first order.", "Analyze/Static", request, checks(analyses.static(request), EXACT))


def near_buckling(model: Message, share: float) -> Message:
    """The model with the weight in each combination raised to this share of what buckles it with no brace at work."""
    unbraced = model | {"members": [member for member in model["members"] if "sense" not in member]}
    (first,) = analyses.buckling({"model": unbraced, "load": "dead", "count": 1})["modes"]
    raised = [each | {"factors": each["factors"] | {"dead": share * first["factor"]}} for each in model["combinations"]]
    return model | {"combinations": raised}


def second_order(seed: int, features: Features = FEATURES) -> Message:
    model = near_buckling(Building(seed, features=features).model, 0.3)
    request = {"model": model, "loads": ["east"], "second_order": True, "stations": 5}
    return case("A building in second order.", "Analyze/Static", request, checks(analyses.static(request), DIVIDED))


def buckling(seed: int, features: Features = FEATURES) -> Message:
    request = {"model": Building(seed, features=features).model, "load": "east", "count": 3}
    return case("Buckling of a building.", "Eigen/Buckling", request, checks(analyses.buckling(request), DIVIDED))


def modes(seed: int, features: Features = FEATURES, *, build: str) -> Message:
    request = {"model": Building(seed, build, features).model, "count": 4}
    found, divided = analyses.modes(request)["modes"], build == "continuous"
    expect = checks({"modes": [{"frequency": each["frequency"]} for each in found]}, DIVIDED if divided else EXACT)
    expect += checks({"modes": [{"mass_ratio": each["mass_ratio"]} for each in found]}, MODAL if divided else EXACT)
    return case(f"Modes of a {build} building.", "Eigen/Modes", request, expect)


def spectrum(seed: int, features: Features = FEATURES, *, build: str) -> Message:
    building = Building(seed, build, features)
    request = {"model": building.shaken(building.code_spectra()), "loads": ["seismic"], "stations": 3}
    expect = checks(analyses.spectrum(request), MODAL if build == "continuous" else DIVIDED)
    return case(f"Three codes' spectra on a {build} building.", "Analyze/Spectrum", request, expect)


def _deviations(building: Building, tolerance: float) -> Message:
    request = {"model": building.model, "hazard": building.hazard()}
    limits = [
        {key: each[key] for key in ("id", "deviation", "rate_deviation")}
        for each in random_vibration(request)["limits"]
    ]
    about = f"Random shaking of a {building.build} building."
    return case(about, "Analyze/RandomVibration", request, checks({"limits": limits}, tolerance))


def stationary(seed: int, features: Features = FEATURES, *, build: str) -> Message:
    return _deviations(Building(seed, build, features), CONVERGED)


def light_spectrum(seed: int, features: Features = (), *, build: str) -> Message:
    building = with_light_parts(seed, build, features)
    # Under a sloping spectrum the reference needs every mode, and a continuous beam has too many.
    loads = ["table", "jra"] + ["sloped"] * (build == "lumped")
    request = {"model": building.shaken(default_spectra(building)), "loads": loads, "stations": 3}
    expect = checks(analyses.spectrum(request), CONVERGED, kind_in_member)
    # There kozo takes the modes that it leaves out at the ground's acceleration, once the stresses have converged.
    expect = [each for each in expect if "sloped" not in each["path"] or each["path"].endswith(".stress")]
    return case(f"Default modes on a {build} building with light parts.", "Analyze/Spectrum", request, expect)


def light_stationary(seed: int, features: Features = (), *, build: str) -> Message:
    return _deviations(with_light_parts(seed, build, features), CONVERGED)


def slack(seed: int, features: Features = ("offsets", "notional"), *, second_order: bool) -> Message:
    request = static_request(pinned(seed, features)) | {"loads": ["east", "west"], "second_order": second_order}
    expect = checks(analyses.static(request), DIVIDED if second_order else EXACT)
    return case("A pinned frame that only its slack braces hold.", "Analyze/Static", request, expect)


def tangle(seed: int, features: Features = ("offsets",), *, rpc: str) -> Message:
    building = tangled(seed, "lumped" if rpc == "Analyze/Spectrum" else "continuous", features)
    if rpc == "Analyze/Static":
        request = static_request(building)
        expect = checks(analyses.static(request), EXACT)
    elif rpc == "Analyze/Spectrum":
        request = {"model": building.shaken(building.code_spectra()), "loads": ["seismic"]}
        expect = checks(analyses.spectrum(request), DIVIDED)
    else:
        request = {"model": building.model, "load": "east", "count": 2}
        expect = checks(analyses.buckling(request), DIVIDED)
    return case("Constraints and skew supports at random nodes.", rpc, request, expect)


KINDS: dict[str, Callable[..., Message]] = {
    "building-static": static,
    "building-second-order": second_order,
    "building-buckling": buckling,
    **{f"building-modes-{build}": partial(modes, build=build) for build in BUILDS},
    **{f"building-spectrum-{build}": partial(spectrum, build=build) for build in BUILDS},
    **{f"building-random-{build}": partial(stationary, build=build) for build in BUILDS},
    **{f"light-spectrum-{build}": partial(light_spectrum, build=build) for build in ("continuous", "lumped")},
    **{f"light-random-{build}": partial(light_stationary, build=build) for build in ("continuous", "lumped")},
    "pinned-static": partial(slack, second_order=False),
    "pinned-second-order": partial(slack, second_order=True),
    "tangled-static": partial(tangle, rpc="Analyze/Static"),
    "tangled-buckling": partial(tangle, rpc="Eigen/Buckling"),
    "tangled-spectrum": partial(tangle, rpc="Analyze/Spectrum"),
}
