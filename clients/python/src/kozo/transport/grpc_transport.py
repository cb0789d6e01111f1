"""gRPC. Message types come from the server's reflection, so there are no generated stubs to go stale."""

from __future__ import annotations

import json
import threading
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from google.rpc import error_details_pb2, status_pb2
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from ..errors import CallError, InvalidArgument, KozoError, from_status
from ..messages import Message, field_path
from .base import PING_INTERVAL, PING_TIMEOUT, Cancellation, Endpoint

_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_send_message_length", -1),
    # As with Connect, a model goes to the named server and not to a proxy that the environment names.
    ("grpc.enable_http_proxy", 0),
    # A server that was started after the first attempt is found within a second.
    ("grpc.max_reconnect_backoff_ms", 1000),
    # A server that freezes ends its calls. Older versions of gRPC read the first timeout, and newer ones the second.
    ("grpc.keepalive_time_ms", int(1000 * PING_INTERVAL)),
    ("grpc.keepalive_timeout_ms", int(1000 * PING_TIMEOUT)),
    ("grpc.http2.ping_timeout_ms", int(1000 * PING_TIMEOUT)),
    ("grpc.http2.max_pings_without_data", 0),
)
_DETAILS = (error_details_pb2.ErrorInfo, error_details_pb2.BadRequest, error_details_pb2.RetryInfo)
_NULLS_SHOWN = 5


class GrpcTransport:
    """Keeps one channel for all calls."""

    def __init__(self, endpoint: Endpoint) -> None:
        """Loads the certificates. The first call connects."""
        self._endpoint = endpoint
        self._metadata = tuple(endpoint.headers().items())
        self._pool = descriptor_pool.DescriptorPool()
        self._files: set[str] = set()
        self._adding = threading.Lock()
        # gRPC crashes the interpreter if a call starts on a channel that is closed or closing.
        self._starting = threading.Lock()
        self._closed = False
        self._services: dict[str, Any] = {}
        target = f"dns:///{endpoint.authority}"
        if endpoint.tls:
            pems = (Path(path).read_bytes() if path else None for path in (endpoint.ca, endpoint.key, endpoint.cert))
            self._channel = grpc.secure_channel(target, grpc.ssl_channel_credentials(*pems), _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(target, _OPTIONS)

    def call(
        self, rpc: str, request: bytes, streams: bool, timeout: float | None, cancel: Cancellation
    ) -> Generator[Message, None, None]:
        """See `Transport.call`. On the wire a single answer is a stream of one."""
        service, _, name = rpc.partition("/")
        if service not in self._services:
            self._describe({"file_containing_symbol": service}, timeout, cancel)
            self._services[service] = self._pool.FindServiceByName(service)
        method = self._services[service].methods_by_name.get(name)
        if method is None:
            raise from_status("UNIMPLEMENTED", f"the server has no {rpc}", {})
        asked, answered = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
        try:
            message = json_format.Parse(request, asked())
        except (json_format.ParseError, TypeError, OverflowError) as error:
            # The parser quotes an unknown key as it stands, and the message may go to a terminal.
            text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(error))
            raise InvalidArgument(text) from None
        # The server warns of nulls in JSON, but they do not reach it in protobuf.
        nulls = list(_null_numbers(json.loads(request), method.input_type, ())) if b"null" in request else []
        if nulls and service.endswith("Jobs"):
            warnings.warn(_null_warning(nulls)["message"], stacklevel=2)

        def stub(channel: Any) -> Any:
            return channel.unary_stream(f"/{rpc}", asked.SerializeToString, answered.FromString)

        cancel.check()
        with self._running(self._start(stub, message, timeout), cancel) as answers:
            for answer in answers:
                response = json_format.MessageToDict(answer, always_print_fields_with_no_presence=True)
                if nulls and "warnings" in (holder := response.get("result", response)):
                    holder["warnings"].insert(0, _null_warning(nulls))
                yield response

    def close(self) -> None:
        """Closes the channel."""
        with self._starting:
            self._closed = True
            self._channel.close()

    def _start(self, stub: Callable[[Any], Any], request: Any, timeout: float | None) -> Any:
        """Starts the call that `stub` makes of the channel."""
        with self._starting:
            if self._closed:
                raise KozoError("the client is closed: make a new one")
            return stub(self._channel)(request, timeout=timeout, metadata=self._metadata)

    def _describe(self, question: dict[str, str], timeout: float | None, cancel: Cancellation) -> None:
        """Adds one of the server's proto files to the pool, after those that it imports."""

        def stub(channel: Any) -> Any:
            return reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo

        questions = iter([reflection_pb2.ServerReflectionRequest(**question)])
        with self._running(self._start(stub, questions, timeout), cancel) as answers:
            found = next(answers).file_descriptor_response.file_descriptor_proto
        if not found:
            raise from_status("UNIMPLEMENTED", f"the server has no {', '.join(question.values())}", {})
        file = descriptor_pb2.FileDescriptorProto.FromString(found[0])
        for name in file.dependency:
            if name not in self._files:
                self._describe({"file_by_filename": name}, timeout, cancel)
        # A service's file may have come as another's import, or on another thread, and the pool takes it only once.
        with self._adding:
            if file.name not in self._files:
                self._pool.AddSerializedFile(found[0])
                self._files.add(file.name)

    @contextmanager
    def _running(self, call: Any, cancel: Cancellation) -> Iterator[Any]:
        """Ends the call with the block, and translates its failure."""
        try:
            with cancel.stopping(call.cancel):
                yield call
        except grpc.RpcError as failure:
            cancel.check()
            raise self._error(failure) from None
        finally:
            call.cancel()

    def _error(self, failure: Any) -> CallError:
        encoded = dict(failure.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
        if failure.code() is grpc.StatusCode.UNAVAILABLE and not encoded:
            return self._endpoint.unavailable(failure.details())
        details = {}
        for packed in status_pb2.Status.FromString(encoded).details:
            for kind in _DETAILS:
                if packed.Is(kind.DESCRIPTOR):
                    details[kind.DESCRIPTOR.full_name] = json_format.MessageToDict(kind.FromString(packed.value))
        return from_status(failure.code().name, failure.details(), details)


def _null_numbers(message: Message, descriptor: Any, path: tuple[Any, ...]) -> Iterator[str]:
    """The paths of the fields for numbers that hold null, in a message that has been parsed as this type."""
    for key, value in message.items():
        field = descriptor.fields_by_camelcase_name.get(key) or descriptor.fields_by_name.get(key)
        if field is None:
            continue  # A key of a map.
        here = (*path, field.camelcase_name)
        if value is None and field.type in (field.TYPE_DOUBLE, field.TYPE_INT32, field.TYPE_INT64):
            yield field_path(here)
        elif field.message_type and isinstance(value, dict):
            yield from _null_numbers(value, field.message_type, here)
        elif field.message_type and isinstance(value, list):
            for index, item in enumerate(value):
                yield from _null_numbers(item, field.message_type, (*here, index))


def _null_warning(paths: list[str]) -> Message:
    rest = f" and {len(paths) - _NULLS_SHOWN} more" if len(paths) > _NULLS_SHOWN else ""
    text = f"null was read as zero or unset in {', '.join(paths[:_NULLS_SHOWN])}{rest}: give a number, or leave it out"
    return {"code": "NULL_VALUE", "message": text, "nodes": [], "members": []}
