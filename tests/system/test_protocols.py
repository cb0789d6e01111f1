"""One port, three protocols, and the guard against web pages."""

import base64
import gzip
import json

import pytest

import kozo
from harness import (
    KOZO,
    PATIENCE,
    Refused,
    buf_curl,
    documents,
    endless_design,
    envelope,
    eventually,
    pulled_bar,
    run,
    short_design,
    stretch,
)


def broken():
    request = pulled_bar(6)
    request["model"]["members"][0]["end"] = "nowhere"
    return request


def test_grpcurl_lists_describes_and_calls_with_no_proto_files(processes):
    address = processes.serve().address
    services = run("grpcurl", "-plaintext", address, "list").stdout.split()
    assert {f"kozo.v1.{name}" for name in ["Analyze", "Eigen", "Jobs", "Optimize", "Sensitivity"]} <= set(services)
    assert "rpc Static" in run("grpcurl", "-plaintext", address, "describe", "kozo.v1.Analyze").stdout
    assert "SERVING" in run("grpcurl", "-plaintext", address, "grpc.health.v1.Health/Check").stdout

    def call(rpc, request):
        return run("grpcurl", "-plaintext", "-d", "@", address, f"kozo.v1.{rpc}", stdin=json.dumps(request))

    assert stretch(json.loads(call("Analyze/Static", pulled_bar(6)).stdout)) == 3
    refused = call("Analyze/Static", broken()).stderr
    assert "InvalidArgument" in refused and "fieldViolations" in refused
    assert documents(call("Optimize/Design", short_design()).stdout)[-1]["result"]["outcome"] == "CONVERGED"


def test_buf_finds_the_api_by_the_newer_reflection(processes):
    url = f"http://{processes.serve().address}"
    listed = run("buf", "curl", "--http2-prior-knowledge", "--reflect-protocol", "grpc-v1", "--list-methods", url)
    assert "kozo.v1.Optimize/Design" in listed.stdout, listed.stderr


def test_answers_and_error_details_come_by_every_protocol(processes, protocol):
    url = f"http://{processes.serve().address}"
    assert stretch(buf_curl(url, protocol, "Analyze/Static", pulled_bar(6)).messages[0]) == 3
    error = json.loads(buf_curl(url, protocol, "Analyze/Static", broken()).stderr)
    assert error["code"] == "invalid_argument" and "nowhere" in error["message"]
    assert {detail["type"] for detail in error["details"]} == {"google.rpc.BadRequest", "google.rpc.ErrorInfo"}


def test_streams_come_by_every_protocol(processes, protocol):
    url = f"http://{processes.serve().address}"
    *steps, last = buf_curl(url, protocol, "Optimize/Design", short_design()).messages
    assert steps and all("progress" in step for step in steps)
    assert last["result"]["outcome"] == "CONVERGED"
    assert json.loads(buf_curl(url, protocol, "Optimize/Design", broken()).stderr)["code"] == "invalid_argument"


def test_the_size_limit_holds_for_every_protocol(processes, protocol):
    url = f"http://{processes.serve('--max-message-mb', 1).address}"
    error = json.loads(buf_curl(url, protocol, "Analyze/Check", {"model": {"name": "x" * 2**21}}).stderr)
    assert error["code"] == "resource_exhausted" and "--max-message-mb" in error["message"]


def test_compressed_input_is_read_and_held_to_the_same_limit(processes):
    server = processes.serve("--max-message-mb", 1)
    small, large = (gzip.compress(json.dumps(pulled_bar(6)).encode() + b" " * size) for size in (0, 2**21))
    assert stretch(server.sending(content_encoding="gzip").call("Analyze/Static", small)) == 3
    assert server.sending(content_encoding="gzip").refusal("Analyze/Static", large).reason == "MESSAGE_TOO_LARGE"
    with server.sending(grpc_encoding="gzip").send("Analyze/Static", envelope(large, 1), "application/grpc-web") as web:
        assert web.headers["grpc-status"] == "8"


def test_json_mistakes_are_named(processes):
    server = processes.serve()
    assert "modle" in str(server.refusal("Analyze/Static", {"modle": {}}))
    assert server.refusal("Analyze/Static", b"{").code == "invalid_argument"
    assert server.refusal("Analyze/Statics", {}).code == "unimplemented"
    assert server.refusal("Optimize/Design", {}).reason == "STREAMING_METHOD"
    fault = server.refusal("Analyze/Static", broken()).details["google.rpc.BadRequest"]["fieldViolations"][0]
    assert fault["field"] == "model.members[0].end"


def test_a_json_stream_meets_its_deadline_and_frees_its_slot_when_closed(processes):
    server = processes.serve("--max-running", 1)
    for _ in range(2):
        stream = server.stream("Optimize/Design", endless_design())
        assert "progress" in next(stream)
        with pytest.raises(Refused, match="deadline_exceeded"):
            next(server.sending(connect_timeout_ms="300").stream("Optimize/Design", endless_design()))
        stream.close()


def test_a_page_of_another_origin_is_turned_away(processes, protocol):
    url = f"http://{processes.serve('--allow-origin', 'https://app.example').address}"
    for origin in ["https://other.example", "https://app.example.other.example", "http://app.example", "null"]:
        refused = buf_curl(url, protocol, "Analyze/Static", pulled_bar(6), "--header", f"Origin: {origin}")
        assert "permission_denied" in refused.stderr and not refused.messages
    assert buf_curl(url, protocol, "Analyze/Static", pulled_bar(6), "--header", "Origin: https://app.example").messages


def test_only_an_allowed_origin_passes_preflight_and_reads_answers(processes):
    server = processes.serve("--allow-origin", "https://app.example")
    for origin, granted in [("https://app.example", "https://app.example"), ("https://other.example", None)]:
        page = server.sending(origin=origin, access_control_request_method="POST")
        for method in ["OPTIONS", "POST"]:
            with page.send("Analyze/Static", json.dumps(pulled_bar(6)), method=method) as response:
                assert response.headers["access-control-allow-origin"] == granted


def test_a_form_post_and_a_rebound_host_name_are_turned_away(processes):
    server = processes.serve("--allow-host", "desk.example")
    with server.send("Analyze/Static", json.dumps(pulled_bar(6)), "text/plain") as response:
        assert response.status == 415
    assert server.sending(host="other.example:50051").refusal("Analyze/Static", pulled_bar(6)).reason == "HOST_REFUSED"
    for host in ["localhost:50051", "desk.example"]:
        assert stretch(server.sending(host=host).call("Analyze/Static", pulled_bar(6))) == 3


def test_an_allowed_origin_may_name_its_schemes_own_port(processes):
    server = processes.serve("--allow-origin", "https://app.example:443,http://desk.example:80,http://odd.example:443")
    for origin in ["https://app.example", "http://desk.example", "http://odd.example:443"]:
        assert stretch(server.sending(origin=origin).call("Analyze/Static", pulled_bar(6))) == 3
    assert server.sending(origin="http://odd.example").refusal("Analyze/Static", {}).reason == "ORIGIN_REFUSED"


def test_headers_are_read_whatever_their_capitals_and_parameters(processes):
    server = processes.serve()
    packed = gzip.compress(json.dumps(pulled_bar(6)).encode())
    for encoding in ["GZIP", "x-gzip"]:
        assert stretch(server.sending(content_encoding=encoding).call("Analyze/Static", packed)) == 3
    with server.sending(content_encoding="gzip").send("Jobs/List", b"", "application/proto") as response:
        assert response.status == 200

    listing = envelope(gzip.compress(b""), 1)
    for media_type, code, decode in [
        ("Application/gRPC-Web+proto; charset=UTF-8", bytes, bytes),
        ("application/grpc-web-text;charset=utf-8", base64.b64encode, lambda text: base64.b64decode(text[8:])),
    ]:
        page = server.sending(grpc_encoding="Gzip", accept=media_type)
        with page.send("Jobs/List", code(listing), media_type) as web:
            assert b"grpc-status:0" in decode(web.read())


def test_a_watch_of_an_unknown_service_says_so_and_every_watch_ends_with_the_drain(processes):
    server = processes.serve()

    def watch(service):
        flags = ["-plaintext", "-d", json.dumps({"service": service}), server.address]
        return processes.start("grpcurl", *flags, "grpc.health.v1.Health/Watch")

    watches = [watch("no.Such"), watch("kozo.v1.Analyze")]
    eventually(lambda: all("}" in each.log.read_text() for each in watches))
    server.process.terminate()
    assert [each.wait(PATIENCE) for each in [*watches, server.process]] == [0, 0, 0]
    said = [[message["status"] for message in documents(each.log.read_text())] for each in watches]
    assert said == [["SERVICE_UNKNOWN"], ["SERVING", "NOT_SERVING"]]


def test_an_unknown_key_cannot_steer_a_terminal(processes):
    server, request = processes.serve(), {"model": {"\x1b[2J\x9b\r": 1}}
    told = [run(KOZO, "call", "Static", "-", stdin=json.dumps(request)).stderr.rstrip("\n")]
    for protocol in ["grpc", "connect"]:
        with kozo.Client(server.address, protocol=protocol) as client, pytest.raises(kozo.InvalidArgument) as refused:
            client.call("Static", request)
        told.append(str(refused.value))
    assert all("[2J" in text and text.isprintable() for text in told), told


def test_a_port_that_is_taken_is_named_with_the_way_out(processes):
    refused = run(KOZO, "serve", "--listen", processes.serve().address).stderr
    assert "another program has the port" in refused and "--listen" in refused
