"""One port, three protocols, and the guard against web pages."""

import gzip
import json

import pytest

from harness import Refused, buf_curl, documents, endless_design, envelope, pulled_bar, run, short_design, stretch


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
