"""Signals, cancellations and a server that freezes."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from offices import await_progress, submit

import kozo
from harness import KOZO, PATIENCE, endless_design, eventually, frame, pulled_bar


def processor_seconds(process):
    """They do not depend on how busy the machine is."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def test_an_ordering_leaves_the_signals_alone(processes):
    server = processes.serve("--log-level", "debug", "--drain-seconds", 600)

    def caught():
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        return next(line for line in status.splitlines() if line.startswith("SigCgt"))

    # This frame is large enough for nested dissection. METIS's handlers would show as SIGABRT being caught.
    before, request = caught(), {"model": frame(18, 18), "only": {}}
    with ThreadPoolExecutor() as pool:
        call = pool.submit(server.call, "Analyze/Static", request)
        eventually(lambda: "estimate" in server.process.log.read_text())
        began = processor_seconds(server.process)
        while not call.done() and processor_seconds(server.process) < began + 0.3:
            assert caught() == before
            time.sleep(0.002)
        server.process.terminate()
        assert call.result()["results"]
    assert server.process.wait(PATIENCE) == 0


def buildings():
    """Requests that each keep a server busy for many seconds in what they name."""
    plain, loaded = frame(14, 14), frame(8, 8, loads=3000)
    tie = {"kind": "BAR", "sense": "TENSION_ONLY", "section": "s", "material": "m"}
    ties = [{"id": f"t{beam['id']}", "start": beam["start"], "end": beam["end"], **tie} for beam in loaded["members"]]
    floor = frame(25, 1)
    corners = [node["id"] for node in floor["nodes"] if node["z"] and node["x"] in (0, 150) and node["y"] in (0, 125)]
    panels = [{"id": str(k), "nodes": [corners[at] for at in (0, 1, 3, 2)]} for k in range(200)]
    divided = {**plain, "members": [{**member, "segments": 6} for member in plain["members"]]}
    shaking = {"id": "quake", "direction": {"x": 1}, "en1998": {"ground_acceleration": 2.5, "ground_type": "C"}}
    return {
        "path": ("Path", {"model": divided, "load": "w0"}),
        "panels": ("Check", {"model": {**floor, "panels": panels}}),
        "slack": ("Static", {"model": {**loaded, "members": loaded["members"] + ties}, "envelope_only": True}),
        "storeys": ("Static", {"model": frame(8, 8, loads=12000), "envelope_only": True, "storeys": {}}),
        "spectrum": ("Spectrum", {"model": {**divided, "seismic_cases": [shaking]}, "envelope_only": True}),
        "code": ("CodeCheck", {"model": loaded, "code": {"en1993": {}}}),
    }


@pytest.mark.parametrize("name", ["path", "panels", "slack", "storeys", "spectrum", "code"])
def test_a_cancelled_call_stops_within_two_seconds_of_work(processes, name):
    server, cancel = processes.serve("--threads", 1, "--log-level", "debug"), kozo.Cancellation()
    with ThreadPoolExecutor() as pool, kozo.Client(server.address, protocol="connect") as client:
        call = pool.submit(client.call, *buildings()[name], cancel=cancel)
        eventually(lambda: call.done() or processor_seconds(server.process) > (4 if name == "path" else 1))
        cancel.cancel()
        cancelled_at = processor_seconds(server.process)
        with pytest.raises(kozo.Cancelled):
            call.result()
    eventually(lambda: "peak=" in server.process.log.read_text())
    assert processor_seconds(server.process) - cancelled_at < 2


def test_every_client_gives_up_a_server_that_has_frozen_and_none_one_that_is_silent(processes):
    frozen, silent = processes.serve("--threads", 1), processes.serve("--job-slots", 0, "--queue", "other.sqlite")
    running, queued = submit(frozen, design=endless_design()), submit(silent, static=pulled_bar(6))
    await_progress(frozen, running, 1)
    (processes.folder / "design.json").write_text(json.dumps(endless_design()))
    heard = set()

    def wait(server, job, protocol):
        with kozo.Client(server.address, protocol=protocol) as client:
            client.jobs.wait(job, on_progress=lambda _: heard.add(protocol))

    def command(server, *words):
        return processes.start(KOZO, *words, "--server", server.address)

    with ThreadPoolExecutor(5) as pool:
        try:
            patient = [pool.submit(wait, silent, queued, protocol) for protocol in ["grpc", "connect"]]
            patient_watch = command(silent, "jobs", "watch", queued)
            watch = command(frozen, "jobs", "watch", running)
            timed = command(frozen, "call", "Design", "design.json", "--timeout", 8)
            waits = [pool.submit(wait, frozen, running, protocol) for protocol in ["grpc", "connect"]]
            eventually(lambda: len(heard) == 2)
            frozen.process.send_signal(signal.SIGSTOP)
            large = {"model": {"name": "x" * 30_000_000}}
            waits.append(pool.submit(kozo.Client(frozen.address, protocol="connect").call, "Check", large))

            assert timed.wait(PATIENCE) == 1 and "DEADLINE_EXCEEDED" in timed.log.read_text()
            assert watch.wait(PATIENCE) == 1 and "stopped answering" in watch.log.read_text()
            assert [type(each.exception(PATIENCE)) for each in waits] == [kozo.Unavailable] * 3

            silent.call("Jobs/Cancel", {"id": queued})
            assert [type(each.exception(PATIENCE)) for each in patient] == [kozo.Cancelled] * 2
            assert patient_watch.wait(PATIENCE) == 1 and "cancelled" in patient_watch.log.read_text()
        finally:
            # Or else a client that never gives up would keep its thread.
            frozen.process.kill()
            silent.process.kill()
