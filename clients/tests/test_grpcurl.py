"""The grpcurl scripts."""

import json

from pytest import approx

from harness import CLIENTS, run


def output(server, name, *words):
    return run(CLIENTS / "grpcurl" / name, *words, KOZO_SERVER=server).stdout


def last_message(text):
    return json.loads(text[text.rfind("\n{") + 1 :])


def test_describe(server):
    assert "kozo.v1.Optimize" in output(server, "describe.sh").split()
    assert "nodes = 4" in output(server, "describe.sh", "kozo.v1.Model")


def test_static(server):
    state = last_message(output(server, "static.sh"))["results"][0]["state"]
    assert state["members"][0]["axialForce"] == approx(-100e3)


def test_design(server):
    assert last_message(output(server, "design.sh"))["result"]["variables"][0]["number"] == approx(625, rel=1e-4)


def test_job(server):
    state = last_message(output(server, "job.sh"))["result"]["static"]["results"][0]["state"]
    assert state["members"][0]["axialForce"] == approx(-100e3)
