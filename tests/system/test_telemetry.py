"""Traces, metrics and logs through a real collector, which passes them on to the test."""

import gzip
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest
from opentelemetry.proto.logs.v1.logs_pb2 import LogsData
from opentelemetry.proto.metrics.v1.metrics_pb2 import MetricsData
from opentelemetry.proto.trace.v1.trace_pb2 import TracesData

from harness import PATIENCE, Refused, eventually, free_port, kill, pulled_bar, short_design, stretch

CALL_TRACE, JOB_TRACE, PARENT = "1a" * 16, "2b" * 16, "3c" * 8


def texts(attributes):
    return {each.key: each.value.string_value for each in attributes}


class Collector:
    def __init__(self, processes):
        received = self.received = []

        class Sink(BaseHTTPRequestHandler):
            def do_POST(self):
                received.append((self.path, gzip.decompress(self.rfile.read(int(self.headers["content-length"])))))
                self.send_response(200)
                self.send_header("content-length", "0")
                self.end_headers()

        self.sink = ThreadingHTTPServer(("127.0.0.1", 0), Sink)
        threading.Thread(target=self.sink.serve_forever, daemon=True).start()
        self.ports = {"grpc": free_port(), "http/protobuf": free_port()}
        settings = {
            "--otlp-grpc-endpoint": f"127.0.0.1:{self.ports['grpc']}",
            "--otlp-http-endpoint": f"127.0.0.1:{self.ports['http/protobuf']}",
            "--otlp-exporter-endpoint": f"http://127.0.0.1:{self.sink.server_port}",
            "--otlp-exporter-protocol": "http",
            "--otlp-exporter-compression": "gzip",
        }
        rotel = Path(find_spec("rotel").origin).with_name("rotel-agent")
        self.process = processes.listen(self.ports["grpc"], rotel, "start", *map("=".join, settings.items()))

    def settings(self, transport):
        endpoint = f"http://127.0.0.1:{self.ports[transport]}"
        return {"OTEL_EXPORTER_OTLP_ENDPOINT": endpoint, "OTEL_EXPORTER_OTLP_PROTOCOL": transport}

    def decoded(self, signal, message):
        return message.FromString(b"".join(body for path, body in self.received if path.endswith(signal)))

    def spans(self, trace):
        resources = self.decoded("traces", TracesData).resource_spans
        spans = [span for resource in resources for scope in resource.scope_spans for span in scope.spans]
        return {span.name: span for span in spans if span.trace_id.hex() == trace}

    def metrics(self):
        resources = self.decoded("metrics", MetricsData).resource_metrics
        return {metric.name for resource in resources for scope in resource.scope_metrics for metric in scope.metrics}


@pytest.fixture
def collector(processes):
    started = Collector(processes)
    yield started
    started.sink.shutdown()
    started.sink.server_close()


@pytest.fixture(params=["grpc", "http/protobuf"])
def transport(request):
    return request.param


def test_a_callers_trace_is_continued_and_nothing_of_the_model_is_sent(processes, collector, transport):
    often = {"OTEL_BSP_SCHEDULE_DELAY": "200", "OTEL_BLRP_SCHEDULE_DELAY": "200", "OTEL_METRIC_EXPORT_INTERVAL": "200"}
    server = processes.serve("--tokens", "secret", env={**collector.settings(transport), **often})

    def within(trace):
        return server.sending(authorization="Bearer secret", traceparent=f"00-{trace}-{PARENT}-01")

    design = short_design()
    design["model"]["name"] = "secret"
    list(within(CALL_TRACE).stream("Optimize/Design", design))
    within(JOB_TRACE).call("Jobs/Submit", {"label": "secret", "request": {"static": pulled_bar(6)}})

    call = "kozo.v1.Optimize/Design"
    eventually(lambda: {call, "assemble", "factorize", "iteration"} <= collector.spans(CALL_TRACE).keys())
    assert collector.spans(CALL_TRACE)[call].parent_span_id.hex() == PARENT
    eventually(lambda: {"kozo.v1.Jobs/Submit", "job", "factorize"} <= collector.spans(JOB_TRACE).keys())
    wanted = {"call.duration", "calls.running", "solver.duration", "job.duration", "jobs.unfinished"}
    eventually(lambda: {f"kozo.{name}" for name in wanted} <= collector.metrics())
    eventually(lambda: "SUCCEEDED" in str(collector.decoded("logs", LogsData)))
    assert not any(b"secret" in body for _, body in collector.received)


def test_what_is_left_is_sent_on_the_way_out(processes, collector, transport):
    server = processes.serve(env={**collector.settings(transport), "OTEL_BSP_SCHEDULE_DELAY": "600000"})
    server.sending(traceparent=f"00-{CALL_TRACE}-{PARENT}-01").call("Analyze/Static", pulled_bar(6))
    server.process.terminate()
    assert eventually(lambda: "factorize" in collector.spans(CALL_TRACE))


def test_a_dead_collector_harms_nothing(processes, collector, transport):
    server = processes.serve(env={**collector.settings(transport), "OTEL_BSP_SCHEDULE_DELAY": "10"})
    kill(collector.process)
    assert all(stretch(server.call("Analyze/Static", pulled_bar(2 * n))) == n for n in range(1, 100))
    server.process.terminate()
    assert server.process.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    "odd",
    [
        {"OTEL_TRACES_EXPORTER": "console,OTLP", "OTEL_METRICS_EXPORTER": "prometheus"},
        {"OTEL_EXPORTER_OTLP_PROTOCOL": "http/json"},
        {"OTEL_EXPORTER_OTLP_LOGS_ENDPOINT": "not an address"},
    ],
)
def test_a_setting_that_is_not_understood_is_a_warning(processes, collector, odd):
    server = processes.serve(env={**collector.settings("http/protobuf"), "OTEL_BSP_SCHEDULE_DELAY": "50", **odd})
    server.sending(traceparent=f"00-{CALL_TRACE}-{PARENT}-01").call("Analyze/Static", pulled_bar(6))
    assert eventually(lambda: collector.spans(CALL_TRACE))
    assert "WARN" in server.process.log.read_text()


def test_each_replica_is_an_instance_of_its_own(processes, collector):
    settings = {**collector.settings("grpc"), "OTEL_METRIC_EXPORT_INTERVAL": "200"}
    for given in ["", "", "service.instance.id=third"]:
        processes.serve(env={**settings, "OTEL_RESOURCE_ATTRIBUTES": given})

    def instances():
        resources = collector.decoded("metrics", MetricsData).resource_metrics
        return {texts(each.resource.attributes)["service.instance.id"] for each in resources}

    eventually(lambda: len(instances()) == 3)
    assert [uuid.UUID(name).version for name in instances() - {"third"}] == [4, 4]


def test_a_span_has_its_status_and_is_an_error_only_by_the_servers_fault(processes, collector):
    server = processes.serve(env={**collector.settings("grpc"), "OTEL_BSP_SCHEDULE_DELAY": "50"})
    caller = server.sending(traceparent=f"00-{CALL_TRACE}-{PARENT}-01")
    caller.call("Analyze/Static", pulled_bar(6))
    caller.refusal("Analyze/Check", {})
    with pytest.raises(Refused):
        list(server.sending(**caller.headers, connect_timeout_ms="0").stream("Optimize/Design", short_design()))

    for rpc, code, is_error in [
        ("Analyze/Static", "OK", False),
        ("Analyze/Check", "INVALID_ARGUMENT", False),
        ("Optimize/Design", "DEADLINE_EXCEEDED", True),
    ]:
        span = eventually(lambda rpc=rpc: collector.spans(CALL_TRACE).get(f"kozo.v1.{rpc}"))
        said = texts(span.attributes)
        assert (said["rpc.status_code"], said["rpc.response.status_code"]) == (code, code)
        assert (said.get("error.type"), span.status.code) == ((code, 2) if is_error else (None, 0))
