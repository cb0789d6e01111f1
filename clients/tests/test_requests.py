"""Requests and answers that would lose a value or crash the interpreter, on both protocols."""

import json
import sys

import pytest

import kozo
from harness import command, run, two_bars


def spelt_twice():
    model = two_bars().model
    return {**model, "load_cases": [{"id": "wind", "nodal": [{"node": "n2", "force": {"x": 1e3}}]}]}


def nested(depth):
    value = {}
    for _ in range(depth):
        value = {"model": value}
    return value


def test_two_spellings_of_a_field_are_refused_by_name(either):
    for call in (either.static, lambda model: either.jobs.submit("Static", {"model": model})):
        with pytest.raises(kozo.InvalidArgument, match="'loadCases' and 'load_cases'") as refusal:
            call(spelt_twice())
        assert refusal.value.faults[0].field.endswith("model.loadCases")
    model = two_bars().model
    model["members"][1].update(roll_degrees=1, rollDegrees=2)
    with pytest.raises(kozo.InvalidArgument, match=r"model.members\[1\].rollDegrees: it is given twice"):
        either.check(model)


def test_ids_that_differ_as_spellings_do_are_different_ids(either):
    model = two_bars(loads=[kozo.Load("top", (0, -1e3), case=name) for name in ("dead_load", "deadLoad")]).model
    model["combinations"] = [{"id": "both", "factors": {"dead_load": 1, "deadLoad": 2}}]
    state = either.static(kozo.Sizing(160e6).request(model)["model"], loads=["both"])["results"][0]["state"]
    assert sum(reaction["force"]["y"] for reaction in state["reactions"]) == pytest.approx(3e3)


def test_two_spellings_are_refused_without_a_server_too(tmp_path):
    for use in (kozo.solids, kozo.Sizing(160e6).request, lambda model: kozo.write(model, tmp_path / "a.dxf")):
        with pytest.raises(kozo.ModelError, match="'loadCases' and 'load_cases'"):
            use(spelt_twice())
    with pytest.raises(kozo.ModelError, match="elasticModulus: it is given twice"):
        two_bars(material={"elastic_modulus": 70e9, "elasticModulus": 210e9})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(spelt_twice()), "'loadCases' and 'load_cases'"),
        (json.dumps(spelt_twice()).replace("load_cases", "loadCases"), "'loadCases' is given twice"),
        (json.dumps(two_bars().model).replace("1.5", "NaN"), "NaN"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["spellings", "repeated", "NaN", "deep"],
)
def test_the_write_command_names_what_is_wrong_with_its_json(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    assert cause in command("write", tmp_path / "a.json", "--out", tmp_path / "a.dxf", status=1).stderr
    assert not (tmp_path / "a.dxf").exists()


def test_the_write_command_warns_of_a_null(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(two_bars().model).replace("1.5", "null"))
    assert "unset in nodes[1].y" in command("write", tmp_path / "a.json", "--out", tmp_path / "a.dxf").stderr


def test_a_null_number_is_a_warning_that_names_its_field(either):
    model = two_bars().model
    model["nodes"][0]["x"] = None
    for answer in (either.static(model), either.design(**{**kozo.Sizing(160e6).request(two_bars()), "model": model})):
        (warning,) = [each for each in answer["warnings"] if each["code"] == "NULL_VALUE"]
        assert "nodes[0].x" in warning["message"]


def test_a_job_with_a_null_number_warns_at_once_over_grpc(server):
    model = two_bars().model
    model["nodes"][0]["x"] = None
    with kozo.Client(server, protocol="grpc") as client, pytest.warns(UserWarning, match=r"nodes\[0\].x"):
        client.jobs.submit("Static", {"model": model})


def test_deep_and_circular_requests_are_refused(either):
    ring = []
    ring.append(ring)
    for request in (nested(200), nested(100_000), {"model": ring}):
        with pytest.raises(kozo.InvalidArgument, match="nested more than"):
            either.call("Static", request)


def test_a_timeout_is_honoured_however_long_or_refused(either):
    for timeout in (1e6, 1e9):
        assert either.static(two_bars().model, timeout=timeout)["results"]
    for timeout in (1e10, 1e300, 10**400, "soon"):
        with pytest.raises(kozo.KozoError, match="the timeout is"):
            either.static(two_bars().model, timeout=timeout)


CLOSED = """
import sys, threading
import kozo

def refused(call):
    try:
        call()
    except kozo.KozoError as error:
        return str(error)

for used in (False, True):
    client = kozo.Client(sys.argv[1], protocol="grpc")
    if used:
        list(client.jobs.list())
    waiting = client.stream("List", {})
    client.close()
    client.close()
    print(refused(lambda: client.call("List", {})), refused(lambda: next(waiting)), sep="\\n")

# Closed by one thread while others call.
def call_until_closed():
    while not refused(lambda: client.call("List", {})):
        started.set()

client, started = kozo.Client(sys.argv[1], protocol="grpc"), threading.Event()
threads = [threading.Thread(target=call_until_closed) for _ in range(4)]
for thread in threads:
    thread.start()
started.wait()
client.close()
"""


def test_a_closed_grpc_client_raises(server):
    done = run(sys.executable, "-c", CLOSED, server)
    assert done.stdout == "the client is closed: make a new one\n" * 4 and "Traceback" not in done.stderr
