"""What calls really hold, as the system counts it."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

from offices import finish, submit

import kozo
from harness import ENVIRONMENT, KOZO, eventually, frame, peak_megabytes, pulled_bar, stretch


def large_answer():
    return {"model": frame(6, 6, loads=40), "stations": 7}


def test_json_takes_little_more_memory_than_grpc_and_says_the_same(processes):
    request, (by_grpc, by_json) = large_answer(), (processes.serve() for _ in range(2))
    file = processes.folder / "request.json"
    file.write_text(json.dumps(request))
    processes.start(KOZO, "call", "Static", file, "--server", by_grpc.address).wait()
    with by_json.send("Analyze/Static", json.dumps(request)) as response:
        text = response.read()
    assert len(text) > 3e7
    assert peak_megabytes(by_json.process) < 1.5 * peak_megabytes(by_grpc.process)

    # The command line is measured while it waits to write the rest of its text.
    command = [KOZO, "call", "Static", file, "--out", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=ENVIRONMENT) as writer:
        writer.stdout.read(len(text))
        assert peak_megabytes(writer) < 1.5 * peak_megabytes(by_grpc.process)
        writer.stdout.close()

    # Protobuf's own library reads the last load from gRPC, and a stream's envelope holds it too.
    last = {**request, "loads": ["w39"]}
    assert len(json.loads(text)["results"]) == 40
    with kozo.Client(by_grpc.address, protocol="grpc") as client:
        assert by_json.call("Analyze/Static", last) == client.call("Static", last)
    assert finish(by_json, submit(by_json, static=last))["result"]["static"] == by_json.call("Analyze/Static", last)


def underestimated(loads):
    """Nothing in the counts of this request tells that every result repeats a long id."""
    model = frame(1, 1, loads)
    model["members"][0]["id"] = "x" * 250_000
    return {"model": model}


def test_calls_that_outgrow_their_estimates_stay_within_the_limit_together(processes):
    server = processes.serve("--max-memory-mb", 150, "--max-running", 8)

    def size_of_answer(_):
        with server.send("Analyze/Static", json.dumps(underestimated(200))) as response:
            assert response.status == 200
            return sum(map(len, iter(lambda: response.read(1 << 20), b"")))

    with ThreadPoolExecutor(8) as pool:
        assert min(pool.map(size_of_answer, range(8))) > 5e7
    # Each holds 100 MB at its peak.
    assert peak_megabytes(server.process) < 2 * 150 + 100


def test_a_call_that_outgrows_the_limit_is_refused_before_it_overruns_it(processes):
    server = processes.serve("--max-memory-mb", 150)
    refused = server.refusal("Analyze/Static", underestimated(4000))
    assert refused.reason == "LIMIT_EXCEEDED" and "--max-memory-mb" in str(refused)
    failure = finish(server, submit(server, static=underestimated(4000)))["job"]["failure"]
    assert failure["reason"] == "LIMIT_EXCEEDED"
    assert peak_megabytes(server.process) < 2 * 150 + 100


def test_an_unread_answer_keeps_its_memory_and_small_calls_pass_it(processes):
    server, request = processes.serve("--max-memory-mb", 150), json.dumps(underestimated(200))

    def status(client):
        with client.send("Analyze/Static", request) as response:
            return response.status

    with server.send("Analyze/Static", request) as unread:
        assert unread.status == 200
        assert status(server.sending(connect_timeout_ms="2000")) == 504
        assert stretch(server.call("Analyze/Static", pulled_bar(6))) == 3
    assert eventually(lambda: status(server) == 200)
