"""The Connect protocol: JSON over HTTP/1.1, with the standard library alone."""

from __future__ import annotations

import http.client
import json
import math
import socket
import ssl
import struct
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress

from ..errors import CallError, DeadlineExceeded, KozoError, from_status
from ..messages import Message
from .base import Cancellation, Endpoint
from .watched_socket import WatchedSocket, in_parts

# Flags, then the length of the message that follows.
_ENVELOPE = struct.Struct(">BI")
_END_OF_STREAM = 2
_CONNECT_SECONDS = 10.0
_HEALTH = "/grpc.health.v1.Health/Check"
# What a proxy's own refusals mean.
_HTTP_CODES = {401: "UNAUTHENTICATED", 403: "PERMISSION_DENIED", 404: "UNIMPLEMENTED", 413: "RESOURCE_EXHAUSTED"}
_HTTP_CODES.update(dict.fromkeys((429, 502, 503, 504), "UNAVAILABLE"))


class ConnectTransport:
    """Opens a connection for each call, so that closing it is the call's cancellation."""

    def __init__(self, endpoint: Endpoint) -> None:
        """Loads the certificates."""
        self._endpoint = endpoint
        self._tls = None
        if endpoint.tls:
            try:
                self._tls = ssl.create_default_context(cafile=endpoint.ca)
                if endpoint.cert:
                    self._tls.load_cert_chain(endpoint.cert, endpoint.key, password="")
            except OSError as error:
                raise KozoError(f"cannot use the certificates, which must be unencrypted PEM: {error}") from error

    def call(
        self, rpc: str, request: bytes, streams: bool, timeout: float | None, cancel: Cancellation
    ) -> Generator[Message, None, None]:
        """See `Transport.call`."""
        headers = {**self._endpoint.headers(), "connect-protocol-version": "1"}
        headers["content-type"] = "application/connect+json" if streams else "application/json"
        if timeout is not None:
            headers["connect-timeout-ms"] = str(math.ceil(1000 * timeout))
        body = _ENVELOPE.pack(0, len(request)) + request if streams else request
        headers["content-length"] = str(len(body))
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        try:
            cancel.check()
            with closing(self._connection(min(_CONNECT_SECONDS, timeout or math.inf))) as connection:
                channel = connection.sock
                with cancel.stopping(lambda: _interrupt(channel)):
                    # A server may refuse before it has read the request, and its answer then says why.
                    with suppress(BrokenPipeError, ConnectionResetError):
                        connection.request("POST", f"/{rpc}", in_parts(body, channel, deadline), headers)
                    watched = WatchedSocket(channel, deadline, lambda seconds: self._probe(seconds, cancel), cancel)
                    with watched.response() as response:
                        for message in _messages(response, streams):
                            cancel.check()
                            yield message
        except (OSError, http.client.HTTPException, ValueError, RecursionError) as error:
            cancel.check()
            if time.monotonic() >= deadline:
                raise DeadlineExceeded(f"no answer within {timeout:g} s") from error
            cause = "it does not speak plain HTTP; try https://" if type(error) is http.client.BadStatusLine else error
            raise self._endpoint.unavailable(cause) from error

    def close(self) -> None:
        """Nothing is kept between calls."""

    def _probe(self, seconds: float, cancel: Cancellation) -> None:
        """Times out if the server has frozen. One that is draining refuses the connection, and is at work still."""
        try:
            with closing(self._connection(seconds)) as connection:
                channel = connection.sock
                with cancel.stopping(lambda: _interrupt(channel)):
                    connection.request("POST", _HEALTH, b"{}", {"content-type": "application/json"})
                    connection.getresponse().close()
        except socket.timeout:
            raise
        except (OSError, http.client.HTTPException):
            cancel.check()

    def _connection(self, timeout: float) -> http.client.HTTPConnection:
        host, port = self._endpoint.host, self._endpoint.port
        connection = (
            http.client.HTTPSConnection(host, port, timeout=timeout, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(host, port, timeout=timeout)
        )
        connection.connect()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        return connection


def _interrupt(channel: socket.socket) -> None:
    """Wakes the thread that reads. The plain socket's method leaves the TLS state, which that thread is using."""
    with suppress(OSError):
        socket.socket.shutdown(channel, socket.SHUT_RDWR)


def _messages(response: http.client.HTTPResponse, streams: bool) -> Iterator[Message]:
    if response.status != 200:
        body = response.read()
        with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise _error(json.loads(body))
        message = f"the server answered HTTP {response.status} {response.reason}"
        raise from_status(_HTTP_CODES.get(response.status, "UNKNOWN"), message, {})
    if "json" not in response.getheader("content-type", ""):
        raise ValueError("what answered is some other web server")
    if not streams:
        yield json.loads(response.read())
        return
    while True:
        flags, length = _ENVELOPE.unpack(_exactly(response, _ENVELOPE.size))
        content = json.loads(_exactly(response, length))
        if flags & _END_OF_STREAM:
            if content.get("error"):
                raise _error(content["error"])
            return
        yield content


def _exactly(response: http.client.HTTPResponse, length: int) -> bytes:
    data = response.read(length)
    if len(data) < length:
        raise ConnectionError("the answer was cut short")
    return data


def _error(status: Message) -> CallError:
    code = status["code"].upper().replace("CANCELED", "CANCELLED")
    details = {detail["type"]: detail.get("debug") for detail in status.get("details", ())}
    return from_status(code, status.get("message", code), details)
