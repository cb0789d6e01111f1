"""A server's memory: for an answer as JSON, and under a mixed load on all three protocols."""

from __future__ import annotations

import hashlib
import http.client
import json
import struct
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import models
from measure import Bench, Benchmark, Disagreement, Figure, Row
from server import Message, Server, peak_megabytes, serving

#: By the manual, a process needs up to this many times `--max-memory-mb`.
RULE = 2.0
#: Each protocol has this many callers, who each make one call after another.
CALLERS = 3
#: The size of an answer and a digest of it, so that no caller holds one.
Answer = tuple[int, bytes]


def _post(server: Server, rpc: str, body: bytes, media_type: str) -> Answer:
    with closing(http.client.HTTPConnection(server.address)) as connection:
        connection.request("POST", f"/kozo.v1.{rpc}", body, {"content-type": media_type})
        response, size, digest = connection.getresponse(), 0, hashlib.sha256()
        # Either protocol refuses a unary call in its headers.
        if response.status != 200 or response.getheader("grpc-status", "0") != "0":
            raise Disagreement(f"{rpc} is refused: {response.getheader('grpc-message') or response.read().decode()}")
        while part := response.read(1 << 20):
            size += len(part)
            digest.update(part)
    return size, digest.digest()


def _protocols(server: Server, rpc: str, request: Message) -> dict[str, Callable[[], Answer]]:
    """The call by each protocol."""
    encoded, call = server.encode(rpc, request), server.prepare_encoded(rpc, request)

    def by_grpc() -> Answer:
        answer = call()
        return len(answer), hashlib.sha256(answer).digest()

    framed = struct.pack(">BI", 0, len(encoded)) + encoded
    return {
        "gRPC": by_grpc,
        "gRPC-Web": partial(_post, server, rpc, framed, "application/grpc-web"),
        "Connect": partial(_post, server, rpc, json.dumps(request).encode(), "application/json"),
    }


def _many_combinations(bench: Bench) -> Message:
    model = models.space_frame(*bench.size((7, 18), (3, 4)))
    combinations = [{"id": f"c{k}", "factors": {"load": 1 + k / 40}} for k in range(40)]
    return {"model": model | {"combinations": combinations}, "loads": [c["id"] for c in combinations], "stations": 11}


def as_json(bench: Bench) -> Iterator[Row]:
    """The peak memory for one large answer as JSON, against that for the same by gRPC."""
    request, peaks, sizes = _many_combinations(bench), {}, {}
    for protocol in ("gRPC", "Connect"):
        with serving(bench.binary) as server:
            sizes[protocol] = _protocols(server, "Analyze/Static", request)[protocol]()[0]
            peaks[protocol] = peak_megabytes(server.process)
    figures = [
        Figure("MB of text", sizes["Connect"] * 1e-6),
        Figure("peak MB", peaks["Connect"]),
        Figure("times gRPC's", peaks["Connect"] / peaks["gRPC"], at_most=1.5),
    ]
    yield Row(f"Static as JSON, {len(request['model']['members']):,} beams under 40 combinations", None, figures)


def _large_calls(bench: Bench) -> list[tuple[str, Message]]:
    frame, roof = models.space_frame(*bench.size((10, 20), (3, 4))), models.roof(bench.size(60, 6))
    quake = {"id": "quake", "direction": {"x": 1}, "en1998": {"ground_acceleration": 2.5, "ground_type": "C"}}
    shaken = models.space_frame(*bench.size((7, 18), (3, 4))) | {"seismic_cases": [quake | {"modes": 30}]}
    sags = [{"displacement": {"node": str(node), "dof": "UZ"}} for node in range(1, 41)]
    return [
        ("Analyze/Static", _many_combinations(bench)),
        ("Eigen/Modes", {"model": frame, "count": 20}),
        ("Analyze/Spectrum", {"model": shaken}),
        ("Sensitivity/Gradients", {"model": roof, "quantities": sags}),
    ]


def mixed_load(bench: Bench) -> Iterator[Row]:
    """A minute of large calls from nine callers, on all three protocols, against the manual's rule for memory."""
    limit, seconds = bench.size((1000, 60), (100, 2))
    with serving(bench.binary, "--max-memory-mb", str(limit), "--max-running", "8") as server:
        calls = [(rpc, _protocols(server, rpc, request)) for rpc, request in _large_calls(bench)]
        answers: dict[tuple[str, str], Answer] = {}
        end = time.monotonic() + seconds

        def keep_calling(protocol: str, turn: int) -> list[str]:
            made = []
            while time.monotonic() < end:
                rpc, by_protocol = calls[turn % len(calls)]
                answer = by_protocol[protocol]()
                if answers.setdefault((rpc, protocol), answer) != answer:
                    raise Disagreement(f"{rpc} by {protocol} gives two answers to one request")
                made.append(protocol)
                turn += 1
            return made

        protocols = [*calls[0][1]] * CALLERS
        with ThreadPoolExecutor(len(protocols)) as pool:
            counts = sum(map(Counter, pool.map(keep_calling, protocols, range(len(protocols)))), Counter[str]())
        peak = peak_megabytes(server.process)
    figures = [Figure(f"calls by {protocol}", count) for protocol, count in counts.items()]
    figures += [Figure("peak MB", peak), Figure("times --max-memory-mb", peak / limit, at_most=RULE)]
    yield Row(f"{seconds} s of large calls from {len(protocols)} callers, in {limit:,} MB", None, figures)


BENCHMARKS: tuple[Benchmark, ...] = (as_json, mixed_load)
