"""The calls of a server, as methods."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import Any, Callable, Literal

from ..errors import KozoError, Unavailable
from ..messages import Message
from .base import Cancellation, Endpoint, FilePath, Transport
from .connect import ConnectTransport
from .jobs import Jobs
from .requests import deadline, encode
from .rpcs import STREAMING, full_name


class Client:
    """A kozo server. One client may be used from several threads.

    The named methods take the fields of their request as keywords, and `timeout`, `cancel` and `on_progress` as `call`
    does. Field names may be snake_case or lowerCamelCase; answers use lowerCamelCase.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        ca: FilePath | None = None,
        cert: FilePath | None = None,
        key: FilePath | None = None,
        protocol: Literal["grpc", "connect"] | None = None,
    ) -> None:
        """Settings left out come from KOZO_SERVER, KOZO_TOKEN, KOZO_CA, KOZO_CERT and KOZO_KEY.

        With no `protocol`, gRPC is used if its libraries load.
        """
        self._open(Endpoint.of(address, token, ca, cert, key), protocol)

    def _open(self, endpoint: Endpoint, protocol: str | None) -> None:
        if protocol not in (None, "grpc", "connect"):
            raise KozoError(f"unknown protocol {protocol!r}: use grpc or connect")
        #: The server's HOST:PORT.
        self.address = endpoint.authority
        grpc = None if protocol == "connect" else _grpc(required=protocol == "grpc")
        self.protocol = "grpc" if grpc else "connect"
        self._transport = (grpc or ConnectTransport)(endpoint)
        #: Calls that go on after the caller has left.
        self.jobs = Jobs(self)

    def __enter__(self) -> Client:
        """The client, which is closed with the block."""
        return self

    def __exit__(self, *_: object) -> None:
        """Closes the client."""
        self.close()

    def close(self) -> None:
        """Drops the connection. Over gRPC this ends the calls in progress, and later ones raise `KozoError`."""
        self._transport.close()

    def stream(
        self, rpc: str, request: Message, *, timeout: float | None = None, cancel: Cancellation | None = None
    ) -> Generator[Message, None, None]:
        """Each response of an RPC, as it comes. Closing the generator ends the call."""
        rpc, seconds = full_name(rpc), deadline(timeout)
        return self._transport.call(rpc, encode(request), rpc in STREAMING, seconds, cancel or Cancellation())

    def call(
        self,
        rpc: str,
        request: Message,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        on_progress: Callable[[Message], object] | None = None,
    ) -> Message:
        """The response of an RPC such as "Analyze/Static", or an optimiser's result.

        `on_progress` gets each Progress message, on this thread. If it raises, the call ends.
        """
        optimizes = ".Optimize/" in full_name(rpc)
        answer: Message | None = None
        with closing(self.stream(rpc, request, timeout=timeout, cancel=cancel)) as responses:
            for response in responses:
                if not optimizes:
                    answer = response
                elif "result" in response:
                    answer = response["result"]
                elif on_progress and "progress" in response:
                    on_progress(response["progress"])
        if answer is None:
            raise Unavailable("the server ended the call without a result")
        return answer

    def _ask(self, rpc: str, model: Message, fields: Message) -> Message:
        controls = {name: fields.pop(name, None) for name in ("timeout", "cancel", "on_progress")}
        return self.call(rpc, {"model": model, **fields}, **controls)

    def check(self, model: Message, **fields: Any) -> Message:
        """Validates a model and reports what is doubtful in it."""
        return self._ask("Check", model, fields)

    def static(self, model: Message, **fields: Any) -> Message:
        """Linear elastic or second-order statics."""
        return self._ask("Static", model, fields)

    def spectrum(self, model: Message, **fields: Any) -> Message:
        """Peak response to seismic cases."""
        return self._ask("Spectrum", model, fields)

    def elasto_plastic(self, model: Message, **fields: Any) -> Message:
        """The elastic, perfectly plastic state at a load level."""
        return self._ask("ElastoPlastic", model, fields)

    def collapse(self, model: Message, **fields: Any) -> Message:
        """The plastic collapse factor of a load, and its mechanism."""
        return self._ask("Collapse", model, fields)

    def path(self, model: Message, **fields: Any) -> Message:
        """The large-displacement path of a load, to its first critical point."""
        return self._ask("Path", model, fields)

    def random_vibration(self, model: Message, **fields: Any) -> Message:
        """Response statistics and expected damage under random shaking."""
        return self._ask("RandomVibration", model, fields)

    def code_check(self, model: Message, **fields: Any) -> Message:
        """Every steel member against a design code, such as `code={"en1993": {}}`."""
        return self._ask("CodeCheck", model, fields)

    def modes(self, model: Message, **fields: Any) -> Message:
        """Natural frequencies and mode shapes."""
        return self._ask("Modes", model, fields)

    def buckling(self, model: Message, **fields: Any) -> Message:
        """Linear buckling factors of a load."""
        return self._ask("Buckling", model, fields)

    def gradients(self, model: Message, **fields: Any) -> Message:
        """Quantities and their derivatives with respect to variables."""
        return self._ask("Gradients", model, fields)

    def design(self, model: Message, **fields: Any) -> Message:
        """The best sizes, sections, materials and shape, as a DesignResult."""
        return self._ask("Design", model, fields)

    def topology(self, model: Message, **fields: Any) -> Message:
        """The truss of least volume out of many candidate bars, as a TopologyResult."""
        return self._ask("Topology", model, fields)

    def report(
        self, rpc: str | Message, request: Message | None = None, result: Message | None = None, **fields: Any
    ) -> Message:
        """An engineer's report of a call such as "Design": a whole page as `html`, and a picture as `svg`.

        Without the call's `result`, the server makes the call first. A model in place of `rpc` is shown as it is.
        """
        if not isinstance(rpc, str):
            rpc, request = "Check", {"model": rpc}
        service, _, method = full_name(rpc).partition("/")
        if service.endswith(("Jobs", "Reports")) or request is None:
            raise KozoError("a report needs the name of a call that computes, such as Design, and its request")
        name = method[0].lower() + method[1:]
        controls = {key: fields.pop(key, None) for key in ("timeout", "cancel")}
        if "progress" in fields:
            fields["progress"] = [
                {key: step[key] for key in step if key != "preview"} for step in fields["progress"] or ()
            ]
        answered = {} if result is None else {"result": {name: result}}
        return self.call("Report", {"request": {name: request}, **answered, **fields}, **controls)


def _grpc(required: bool) -> Callable[[Endpoint], Transport] | None:
    try:
        from .grpc_transport import GrpcTransport
    except Exception as error:  # A host's own protobuf fails in many ways, not only with ImportError.
        if required:
            raise KozoError(f"gRPC needs `pip install 'kozo[grpc]'`: {error}") from error
        return None
    return GrpcTransport
