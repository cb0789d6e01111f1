"""The files of deploy/, checked by their own tools, and the real Envoy before two servers."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import yaml

from harness import KOZO, ROOT, Client, buf_curl, eventually, free_port, kill, pulled_bar, run, short_design, stretch

DEPLOY = ROOT / "deploy"


def passes(*command):
    done = run(*command)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_dockerfile_compose_nats_and_envoy_files_are_valid():
    passes("hadolint", DEPLOY / "Dockerfile")
    passes("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    passes("nats-server", "-t", "--config", DEPLOY / "nats.conf")
    passes("envoy", "--mode", "validate", "--config-path", DEPLOY / "envoy.yaml")


def test_no_two_services_of_compose_build_one_tag():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    tags = [service.get("image", name) for name, service in services.items() if "build" in service]
    assert len(set(tags)) == len(tags) == 2


def test_the_kubernetes_manifests_are_valid(tmp_path):
    (tmp_path / "all.yaml").write_text(passes("kubectl", "kustomize", DEPLOY))
    assert "horizontalpodautoscaler" in passes("kubernetes-validate", "--strict", tmp_path / "all.yaml").lower()


def test_the_systemd_unit_is_valid(tmp_path):
    (tmp_path / "kozo.service").write_text((DEPLOY / "kozo.service").read_text().replace("/usr/local/bin/kozo", KOZO))
    assert "kozo.service" not in passes("systemd-analyze", "verify", tmp_path / "kozo.service")


def test_the_manual_has_every_flag_and_deploy_sets_only_real_variables():
    usage = "".join(passes(KOZO, *command.split(), "--help") for command in ["serve", "worker", "call", "jobs submit"])
    manual = "".join((ROOT / "docs" / f"{page}.md").read_text() for page in ["operation", "jobs", "command-line"])
    flags, variables = re.compile(r"--[a-z][a-z-]+"), re.compile(r"KOZO_[A-Z_]+")
    assert set(flags.findall(usage)) <= set(flags.findall(manual))
    deployed = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.is_file())
    assert set(variables.findall(deployed + manual)) <= set(variables.findall(usage))


def start_envoy(processes, servers):
    """Envoy with the shipped configuration, but for its addresses."""
    config, port = yaml.safe_load((DEPLOY / "envoy.yaml").read_text()), free_port()

    def address(port):
        return {"address": {"socket_address": {"address": "127.0.0.1", "port_value": port}}}

    (listener,), (cluster,) = config["static_resources"]["listeners"], config["static_resources"]["clusters"]
    listener.update(address(port))
    cluster["type"] = "STATIC"
    cluster["load_assignment"]["endpoints"] = [{"lb_endpoints": [{"endpoint": address(s.port)} for s in servers]}]
    (processes.folder / "envoy.json").write_text(json.dumps(config))
    processes.listen(port, "envoy", "--config-path", "envoy.json", "--disable-hot-restart", "--concurrency", 1)
    return Client(port)


def test_two_servers_behind_envoy_share_calls_and_streams(processes):
    servers = [processes.serve("--log-level", "debug", "--job-slots", 0) for _ in range(2)]
    envoy = start_envoy(processes, servers)

    def both_served(rpc):
        return all(rpc in server.process.log.read_text() for server in servers)

    # The choice is at random among equals: thirty in a row go to one server twice in a billion runs.
    for force in range(1, 31):
        assert stretch(envoy.call("Analyze/Static", pulled_bar(2 * force))) == force
        assert list(envoy.stream("Optimize/Design", short_design()))[-1]["result"]["outcome"] == "CONVERGED"
    assert both_served("Analyze/Static") and both_served("Optimize/Design")
    for protocol in ["grpc", "grpcweb"]:
        *steps, last = buf_curl(f"http://{envoy.address}", protocol, "Optimize/Design", short_design()).messages
        assert steps and last["result"]["outcome"] == "CONVERGED"

    def answers():
        with envoy.send("Analyze/Static", json.dumps(pulled_bar(6))) as response:
            return response.status == 200

    kill(servers[0].process)
    assert eventually(lambda: all(answers() for _ in range(20)))


def test_no_call_fails_while_one_of_two_servers_behind_envoy_stops(processes):
    servers = [processes.serve("--job-slots", 0) for _ in range(2)]
    envoy = start_envoy(processes, servers)

    def status(_=None):
        with envoy.send("Analyze/Static", json.dumps(pulled_bar(6))) as response:
            return response.status

    eventually(lambda: status() == 200)
    with ThreadPoolExecutor(12) as pool:
        statuses = pool.map(status, range(600))
        assert [next(statuses) for _ in range(50)] == [200] * 50
        servers[0].process.terminate()
        assert list(statuses) == [200] * 550
