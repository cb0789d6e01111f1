"""Starts a kozo binary on loopback and prepares gRPC calls to it."""

from __future__ import annotations

import math
import os
import re
import subprocess
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

#: A protobuf message, with the field names of the .proto files.
Message = dict[str, Any]

CHANNEL_OPTIONS = (("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0))


def peak_megabytes(process: int) -> float:
    """The most resident memory that a process has had. Only Linux tells; elsewhere it is NaN."""
    status = Path(f"/proc/{process}/status")
    found = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024e-6 if found else math.nan


def as_dict(message: Any) -> Message:
    """An answer, with the fields at their default written out."""
    return dict(
        json_format.MessageToDict(message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)
    )


class Server:
    """One connection to a running server, whose message types come from reflection."""

    def __init__(self, process: int, address: str, channel: Any) -> None:
        self.process, self.address, self._channel = process, address, channel
        self._pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))

    def prepare(self, rpc: str, request: Message) -> Callable[[], Any]:
        """A function that encodes the request, calls an RPC such as "Analyze/Static" and decodes its last message."""
        service, name = (rpc if "." in rpc else f"kozo.v1.{rpc}").split("/")
        method = self._pool.FindServiceByName(service).methods_by_name[name]
        asked, answered = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
        message, route = asked(**request), (f"/{service}/{name}", asked.SerializeToString, answered.FromString)
        if method.server_streaming:
            stream = self._channel.unary_stream(*route)
            return lambda: deque(stream(message), maxlen=1)[0].result
        unary = self._channel.unary_unary(*route)
        return lambda: unary(message)

    def encode(self, rpc: str, request: Message) -> bytes:
        """A request as protobuf."""
        service, name = f"kozo.v1.{rpc}".split("/")
        asked = message_factory.GetMessageClass(self._pool.FindServiceByName(service).methods_by_name[name].input_type)
        return bytes(asked(**request).SerializeToString())

    def prepare_encoded(self, rpc: str, request: Message) -> Callable[[], bytes]:
        """A function that makes a unary call with the request already encoded, and leaves the answer so."""
        encoded, unary = self.encode(rpc, request), self._channel.unary_unary(f"/kozo.v1.{rpc}")
        return lambda: bytes(unary(encoded))

    def call(self, rpc: str, request: Message) -> Message:
        """The answer to one call. An optimiser's is its result."""
        return as_dict(self.prepare(rpc, request)())


@contextmanager
def serving(binary: Path, *settings: str) -> Iterator[Server]:
    """A new server with these flags and otherwise its defaults, which ends with the block."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("KOZO_", "OTEL_"))}
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--listen", "127.0.0.1:0", "--log-level", "error", "--queue", f"{folder}/jobs.sqlite", *settings]
        with subprocess.Popen([binary, "serve", *flags], stdout=subprocess.PIPE, text=True, env=variables) as process:
            try:
                line = process.stdout.readline() if process.stdout else ""
                if not line.startswith("listening on "):
                    raise SystemExit(f"{binary} did not start")
                with grpc.insecure_channel(line.split()[-1], CHANNEL_OPTIONS) as channel:
                    yield Server(process.pid, line.split()[-1], channel)
            finally:
                process.kill()
