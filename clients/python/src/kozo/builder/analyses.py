"""The analyses of a structure, or of a design that an optimiser returned."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..errors import ModelError
from ..messages import Message
from ..modelling.conversion import Conversion
from ..modelling.notes import some
from ..quantities import LENGTH, Quantity
from ..results.result import Result, client_or_default
from ..transport.client import Client
from .codes import CodeName, SteelCode, code_message
from .finder import Finder, Loads, load_names
from .seismic import Hazard, hazard_message
from .values import given, listed, whole


class Analyses:
    """Each method makes one call, to `client` or else to the server of `connect_or_start`.

    `under` names loads: cases, or the ids of cases and combinations, with * for any text.
    """

    def _finder(self) -> Finder:
        """Of a new copy of the model."""
        raise NotImplementedError

    def _default_client(self) -> Client | None:
        return None

    def conversion(self) -> Conversion:
        """The model with its groups and notes, as `Sizing` takes it."""
        return self._finder().conversion

    def model(self) -> Message:
        """A new Model message, for any call of a `Client` or for `kozo.write`."""
        return self._finder().model

    def check(self, *, client: Client | None = None) -> Result:
        """Validates the model, and warns of what is doubtful in it."""
        return self._call("Check", client, lambda _: {})

    def static(
        self,
        under: Loads | None = None,
        *,
        second_order: bool = False,
        stations: int | None = None,
        storeys: bool | Sequence[Quantity] = False,
        client: Client | None = None,
    ) -> Result:
        """Statics under each load, with their envelope. `storeys` adds drifts, and may list the levels."""
        return self._call(
            "Static",
            client,
            lambda finder: given(**_states(finder, under, stations, storeys), second_order=bool(second_order)),
        )

    def spectrum(
        self,
        under: Loads | None = None,
        *,
        stations: int | None = None,
        storeys: bool | Sequence[Quantity] = False,
        client: Client | None = None,
    ) -> Result:
        """The peak response to seismic cases, and to the combinations that hold them."""
        return self._call("Spectrum", client, lambda finder: _states(finder, under, stations, storeys))

    def code_check(
        self, code: SteelCode | CodeName, under: Loads | None = None, *, client: Client | None = None
    ) -> Result:
        """Every steel member against a code, by default under the combinations for strength."""
        message = code_message(code)
        return self._call(
            "CodeCheck",
            client,
            lambda finder: {"code": message, "loads": finder.factored_loads(load_names(under), message)},
        )

    def modes(self, count: int | None = None, *, preload: Loads | None = None, client: Client | None = None) -> Result:
        """The lowest natural frequencies, which the axial forces of a `preload` may change."""
        number = whole(count, "count")
        return self._call("Modes", client, lambda finder: given(count=number, preload=_one(finder, preload)))

    def buckling(self, under: Loads | None = None, count: int | None = None, *, client: Client | None = None) -> Result:
        """The lowest linear buckling factors of one load."""
        number = whole(count, "count")
        return self._call("Buckling", client, lambda finder: given(load=_one(finder, under), count=number))

    def collapse(self, under: Loads | None = None, *, client: Client | None = None) -> Result:
        """The plastic collapse factor of one load, and its mechanism."""
        return self._call("Collapse", client, lambda finder: given(load=_one(finder, under)))

    def elasto_plastic(
        self, under: Loads | None = None, factor: float | None = None, *, client: Client | None = None
    ) -> Result:
        """The elastic, perfectly plastic state under a multiple of one load."""
        return self._call("ElastoPlastic", client, lambda finder: given(load=_one(finder, under), load_factor=factor))

    def path(
        self, under: Loads | None = None, max_factor: float | None = None, *, client: Client | None = None
    ) -> Result:
        """The large-displacement path of one load, to its first critical point."""
        return self._call("Path", client, lambda finder: given(load=_one(finder, under), max_factor=max_factor))

    def random_vibration(self, hazard: Hazard, *, client: Client | None = None) -> Result:
        """Response statistics and expected damage under random shaking."""
        return self._call("RandomVibration", client, lambda finder: {"hazard": hazard_message(hazard, finder)})

    def _call(self, rpc: str, client: Client | None, fields: Callable[[Finder], Message]) -> Result:
        finder, client = self._finder(), client or self._default_client()
        request = {"model": finder.model, **fields(finder)}
        with client_or_default(client) as connected:
            return Result(rpc, request, connected.call(rpc, request), client=client, conversion=finder.conversion)


def _states(finder: Finder, under: Loads | None, stations: int | None, storeys: bool | Sequence[Quantity]) -> Message:
    """The fields that Static and Spectrum share."""
    names = load_names(under)
    fields = given(loads=None if names is None else finder.loads(names), stations=whole(stations, "stations"))
    if storeys is not False:
        levels = [] if storeys is True else listed(storeys)
        fields["storeys"] = {"levels": [finder.read.number(level, LENGTH, "storeys") for level in levels]}
    return {**fields, "envelope": True}


def _one(finder: Finder, load: Loads | None) -> str | None:
    if (names := load_names(load)) is None:
        return None
    if len(found := finder.loads(names)) > 1:
        raise ModelError(f"this analysis takes one load, not {some(found)}")
    return found[0]
