"""Calls, on both protocols."""

import http.server
import math
import re
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import kozo
from harness import ROOT, long_design, run, serving, two_bars
from kozo import errors, rpcs


def test_every_rpc_of_the_contract_is_known():
    found, streaming = [], set()
    for text in (path.read_text() for path in (ROOT / "proto" / "kozo" / "v1").glob("*.proto")):
        for service, body in re.findall(r"(?ms)^service (\w+) \{(.*?)^\}", text):
            for method, stream in re.findall(r"rpc (\w+)\(\w+\) returns \((stream)?", body):
                found.append(f"kozo.v1.{service}/{method}")
                streaming.update(found[-1:] if stream else ())
    assert (sorted(found), streaming) == (sorted(rpcs.RPCS), rpcs.STREAMING)


@pytest.mark.parametrize("rpc", [rpc for rpc in rpcs.RPCS if "Jobs" not in rpc])
def test_each_method_reaches_its_rpc(either, rpc):
    method = re.sub("(?<!^)([A-Z])", r"_\1", rpc.partition("/")[2]).lower()
    with pytest.raises(kozo.InvalidArgument, match=f"{rpc.partition('/')[2]}Request"):
        getattr(either, method)(two_bars().model, no_such_field=1)


UP = {"y": 1}
HAZARD = {
    "direction": UP,
    "kanai_tajimi": {"intensity": 0.01, "ground_omega": 15, "ground_damping": 0.6},
    "duration": 10,
    "limits": [{"id": "strut", "stress": "1", "allowable": 1e6, "collapse": 2e6}],
}
AREA = {"id": "area", "size": {"members": ["1", "2"], "lower": 1e-6}}
STRESS = {"tension": 160e6, "compression": 160e6}


@pytest.mark.parametrize(
    ("method", "fields", "answer"),
    [
        ("check", {}, "totals"),
        ("spectrum", {"loads": ["quake"]}, "results"),
        ("elasto_plastic", {"load": "load"}, "state"),
        ("collapse", {"load": "load"}, "factor"),
        ("path", {"load": "load", "max_factor": 2}, "points"),
        ("random_vibration", {"hazard": HAZARD}, "limits"),
        ("modes", {"count": 2}, "modes"),
        ("buckling", {"load": "load", "count": 1}, "modes"),
        ("gradients", {"variables": [AREA], "quantities": [{"id": "mass", "total": "MASS"}]}, "gradients"),
        ("design", {"variables": [AREA], "limits": [{"id": "stress", "stress": STRESS}]}, "variables"),
        ("topology", {"loads": ["load"], "stress": STRESS}, "model"),
    ],
)
def test_each_answer_has_one_form_on_both_protocols(server, client, method, fields, answer):
    model = two_bars(material={"grade": "S235"}).model
    model["seismicCases"] = [{"id": "quake", "direction": UP, "jra": {"groundType": 1}}]
    with kozo.Client(server, protocol="grpc") as other:
        by_connect, by_grpc = (getattr(each, method)(model, **fields) for each in (client, other))
    assert by_connect == by_grpc and by_connect[answer]


def test_both_protocols_give_the_same_right_answer(server, client):
    answer = client.static(two_bars().model)
    assert [each["axialForce"] for each in answer["results"][0]["state"]["members"]] == approx([-100e3] * 2)
    with kozo.Client(server) as automatic:
        assert (automatic.protocol, automatic.static(two_bars().model)) == ("grpc", answer)


def test_one_new_client_serves_several_threads_and_services(either):
    truss = two_bars()
    calls = [lambda: either.design(**kozo.Sizing(160e6).request(truss)), lambda: either.static(truss.model)] * 4
    with ThreadPoolExecutor(len(calls)) as pool:
        answers = list(pool.map(lambda call: call(), calls))
    assert answers == answers[:2] * 4


def test_a_protobuf_that_rejects_the_stubs_falls_back_to_connect(server, tmp_path):
    (tmp_path / "grpc.py").write_text("raise TypeError('Descriptors cannot be created directly')")
    script = "import kozo; print(kozo.Client().protocol)"
    assert run(sys.executable, "-c", script, cwd=tmp_path, KOZO_SERVER=server).stdout == "connect\n"


def test_sizing_reports_progress_and_finds_the_fully_stressed_truss(either):
    seen = []
    result = either.design(**kozo.Sizing(160e6, buckling_factor=0).request(two_bars()), on_progress=seen.append)
    assert [solid.area for solid in kozo.solids(result)] == approx([100e3 / 160e6] * 2, rel=1e-4)
    assert kozo.describe(result).startswith("CONVERGED: 24.53") and seen[0]["objective"] > 0


def test_an_answer_past_four_megabytes_arrives(either):
    lines = [((x, 0, 0), (x + 1, 0, 0)) for x in range(700)]
    model = kozo.from_lines(
        lines, kozo.Options(kind="beam", supports=[kozo.Support("base", "fixed")], self_weight=True)
    ).model
    for member in model["members"]:
        member["id"] += "-" * 7000
    assert len(either.static(model)["results"][0]["state"]["members"]) == 700


def test_errors_carry_faults_and_the_ids_to_highlight(either):
    model = two_bars().model
    model["members"][0].update(id='梁, "A"', end="nowhere")
    model["members"][1]["section"] = "none"
    for call in (either.static, lambda model: either.design(**{**kozo.Sizing(1).request(two_bars()), "model": model})):
        with pytest.raises(kozo.InvalidArgument) as caught:
            call(model)
        assert {"model.members[0].end", "model.members[1].section"} <= {fault.field for fault in caught.value.faults}
        assert '梁, "A"' in caught.value.members

    with pytest.raises(kozo.FailedPrecondition) as caught:
        either.static(two_bars(supports=[kozo.Support((0, 0)), kozo.Support((4, 0), "UY")]).model)
    assert caught.value.reason == "MECHANISM" and "n3" in caught.value.nodes


def test_a_retry_hint_is_read():
    error = errors.from_status("RESOURCE_EXHAUSTED", "busy", {"google.rpc.RetryInfo": {"retryDelay": "1.500s"}})
    assert type(error) is kozo.ResourceExhausted and error.retry_after == 1.5


def test_a_request_past_the_servers_limit_is_refused_with_the_cause(tmp_path, protocol):
    with (
        serving(tmp_path, "--max-message-mb", 1) as address,
        pytest.raises(kozo.ResourceExhausted, match="max-message-mb"),
    ):
        kozo.Client(address, protocol=protocol).check({**two_bars().model, "name": "x" * 30_000_000})


def test_a_call_is_cancelled_from_another_thread(either):
    cancellation = kozo.Cancellation()
    with pytest.raises(kozo.Cancelled):
        either.design(
            **long_design(),
            cancel=cancellation,
            on_progress=lambda _: threading.Thread(target=cancellation.cancel).start(),
        )
    with pytest.raises(kozo.Cancelled):
        either.check(two_bars().model, cancel=cancellation)
    assert either.check(two_bars().model)["freeDofs"] == 2


def test_a_callback_that_raises_ends_the_call_with_its_own_error(either):
    with pytest.raises(ValueError, match="enough"):
        either.design(**long_design(), on_progress=lambda _: int("enough"))


def test_a_silent_server_is_left_on_a_timeout_or_a_cancellation_and_an_absent_one_is_named(protocol):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        client = kozo.Client(address, protocol=protocol)
        running = kozo.Run(client, {})
        with pytest.raises(kozo.DeadlineExceeded):
            client.check({}, timeout=0.2)
        assert not running.done
        running.cancel()
        with pytest.raises(kozo.Cancelled):
            running.result()
    with pytest.raises(kozo.Unavailable, match=f"{address}.*kozo serve"):
        client.check({})


@pytest.mark.parametrize(
    ("status", "kind", "body"),
    [(502, "text/html", b"<p>"), (200, "text/html", b"<p>"), (200, "application/connect+json", b"\0\0\0\0\x09{")],
)
def test_a_proxys_page_or_a_cut_stream_is_unavailable(status, kind, body):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["content-length"]))
            self.send_response(status)
            self.send_header("content-type", kind)
            self.end_headers()
            self.wfile.write(body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as other, pytest.raises(kozo.Unavailable):
        threading.Thread(target=other.handle_request).start()
        kozo.Client(f"127.0.0.1:{other.server_port}", protocol="connect").design({})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"address": "localhost:port"}, "not a server's address"),
        ({"address": "ftp://localhost"}, "not a server's address"),
        ({"address": "http://localhost", "ca": __file__}, "https://"),
        ({"cert": __file__}, "together"),
        ({"ca": "missing.pem"}, "no file"),
        ({"ca": __file__, "protocol": "connect"}, "PEM"),
        ({"token": "two\nlines"}, "one line"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(kozo.KozoError, match=cause):
        kozo.Client(**settings)


def test_numpy_values_are_sent_and_nan_is_not(client):
    import numpy

    model = two_bars().model
    model["nodes"][1]["x"] = numpy.float32(2)
    assert client.check(model)["freeDofs"] == 2
    model["nodes"][1]["x"] = math.nan
    with pytest.raises(kozo.InvalidArgument, match="finite"):
        client.check(model)
