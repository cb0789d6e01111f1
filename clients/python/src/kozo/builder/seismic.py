"""Ground shaking: response spectra for seismic cases, and random shaking with the damage that it does."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ..messages import Message, vector
from ..quantities import ACCELERATION, CIRCULAR_FREQUENCY, NUMBER, SPECTRAL_DENSITY, STRESS, TIME, Quantity
from .finder import Finder
from .values import Direction, Names, Place, Reader, dof_of, given, listed, motion_of, whole


@dataclass(frozen=True)
class Spectrum:
    """A response spectrum, from one of the class methods."""

    #: Gives its field of a SeismicCase, in a model's units.
    fields: Callable[[Reader], Message]

    @classmethod
    def en1998(
        cls,
        ground_acceleration: Quantity,
        ground_type: str,
        *,
        behaviour_factor: float | None = None,
        spectrum_type: int | None = None,
    ) -> Spectrum:
        """Eurocode 8's design spectrum, such as `Spectrum.en1998("0.2 g", "C", behaviour_factor=4)`."""
        kind = given(ground_type=ground_type, spectrum_type=whole(spectrum_type, "spectrum_type"))

        def fields(read: Reader) -> Message:
            acceleration = read.fields(ACCELERATION, ground_acceleration=ground_acceleration)
            return {"en1998": {**acceleration, **kind, **read.fields(NUMBER, behaviour_factor=behaviour_factor)}}

        return cls(fields)

    @classmethod
    def asce7(
        cls,
        sds: float,
        sd1: float,
        *,
        tl: Quantity | None = None,
        response_modification: float | None = None,
        importance: float | None = None,
    ) -> Spectrum:
        """ASCE 7's design spectrum. `sds` and `sd1` are multiples of gravity."""
        factors = given(sds=sds, sd1=sd1, response_modification=response_modification, importance=importance)
        return cls(lambda read: {"asce7": {**read.fields(NUMBER, **factors), **read.fields(TIME, tl=tl)}})

    @classmethod
    def jra(cls, ground_type: int) -> Spectrum:
        """The Japan Road Association's standard spectrum, for ground type 1, 2 or 3."""
        return cls(lambda _: {"jra": {"ground_type": whole(ground_type, "ground_type")}})

    @classmethod
    def table(cls, points: Iterable[tuple[Quantity, Quantity]]) -> Spectrum:
        """Pairs of a period and a pseudo-acceleration, in order of period."""
        pairs = list(points)

        def fields(read: Reader) -> Message:
            periods = [read.number(period, TIME, "period") for period, _ in pairs]
            accelerations = [read.number(value, ACCELERATION, "acceleration") for _, value in pairs]
            return {"table": {"periods": periods, "accelerations": accelerations}}

        return cls(fields)


@dataclass(frozen=True)
class Shaking:
    """The power spectral density of random ground acceleration, from one of the class methods."""

    #: Gives its field of a Hazard, in a model's units.
    fields: Callable[[Reader], Message]

    @classmethod
    def kanai_tajimi(
        cls, ground_omega: Quantity, ground_damping: Quantity, intensity: Quantity | None = None
    ) -> Shaking:
        """White noise through the ground. With no `intensity`, the hazard needs an `expected_peak`."""

        def fields(read: Reader) -> Message:
            ground = read.fields(CIRCULAR_FREQUENCY, ground_omega=ground_omega)
            ground.update(read.fields(NUMBER, ground_damping=ground_damping))
            return {"kanai_tajimi": {**ground, **read.fields(SPECTRAL_DENSITY, intensity=intensity)}}

        return cls(fields)

    @classmethod
    def table(cls, points: Iterable[tuple[Quantity, Quantity]]) -> Shaking:
        """Pairs of a circular frequency and a two-sided density."""
        pairs = list(points)

        def fields(read: Reader) -> Message:
            omegas = [read.number(omega, CIRCULAR_FREQUENCY, "frequency") for omega, _ in pairs]
            densities = [read.number(value, SPECTRAL_DENSITY, "density") for _, value in pairs]
            return {"table": {"omegas": omegas, "densities": densities}}

        return cls(fields)

    @classmethod
    def record(cls, time_step: Quantity, accelerations: Iterable[Quantity]) -> Shaking:
        """Estimated from an accelerogram."""
        samples = list(accelerations)

        def fields(read: Reader) -> Message:
            values = [read.number(sample, ACCELERATION, "acceleration") for sample in samples]
            return {"record": {**read.fields(TIME, time_step=time_step), "accelerations": values}}

        return cls(fields)


@dataclass(frozen=True)
class Hazard:
    """Random shaking, and the responses through which it does damage."""

    direction: Direction
    shaking: Shaking
    duration: Quantity
    #: Rescales the shaking to this expected peak ground acceleration.
    expected_peak: Quantity | None = None
    damping_ratio: Quantity | None = None
    #: The power by which damage grows between the allowable response and collapse.
    exponent: float | None = None
    _damage: tuple[Callable[[Finder], list[Message]], ...] = ()

    def damage_by_displacement(self, at: Place, dof: str, allowable: Quantity, collapse: Quantity) -> Hazard:
        """A copy in which one DOF of each of some nodes does damage too."""
        moved = dof_of(dof)

        def limits(finder: Finder) -> list[Message]:
            bounds = finder.read.fields(motion_of([moved]), allowable=allowable, collapse=collapse)
            nodes = finder.nodes(finder.read.place(at))
            return [{"id": f"{id_} {moved}", "displacement": {"node": id_, "dof": moved}, **bounds} for id_ in nodes]

        return replace(self, _damage=(*self._damage, limits))

    def damage_by_stress(self, on: Names, allowable: Quantity, collapse: Quantity) -> Hazard:
        """A copy in which the stress in each of some members does damage too."""
        names = listed(on)

        def limits(finder: Finder) -> list[Message]:
            bounds = finder.read.fields(STRESS, allowable=allowable, collapse=collapse)
            return [{"id": f"{id_} stress", "stress": id_, **bounds} for id_ in finder.member_ids(names)]

        return replace(self, _damage=(*self._damage, limits))


def hazard_message(hazard: Hazard, finder: Finder) -> Message:
    """The Hazard message for a model."""
    read = finder.read
    return {
        "direction": vector(read.direction(hazard.direction, "direction")),
        **hazard.shaking.fields(read),
        **read.fields(TIME, duration=hazard.duration),
        **read.fields(ACCELERATION, expected_peak=hazard.expected_peak),
        **read.fields(NUMBER, damping_ratio=hazard.damping_ratio, exponent=hazard.exponent),
        "limits": [limit for limits in hazard._damage for limit in limits(finder)],
    }
