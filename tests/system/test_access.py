"""Tokens, TLS and client certificates, on every protocol."""

import json

import pytest

from harness import KOZO, PATIENCE, buf_curl, pulled_bar, run, stretch


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Certificates for a server and a client from one authority, and for a stranger from another."""
    folder = tmp_path_factory.mktemp("keys")
    leaf = ["-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=IP:127.0.0.1"]
    for name, issuer in [("ca", None), ("other", None), ("server", "ca"), ("client", "ca"), ("stranger", "other")]:
        signed = ["-CA", folder / f"{issuer}.pem", "-CAkey", folder / f"{issuer}.key", *leaf] if issuer else []
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", folder / f"{name}.key"]
        made = run("openssl", "req", "-x509", "-subj", f"/CN={name}", *key, *signed, "-out", folder / f"{name}.pem")
        assert made.returncode == 0, made.stderr
    return folder


def serve_tls(processes, keys, *flags):
    return processes.serve("--tls-cert", keys / "server.pem", "--tls-key", keys / "server.key", *flags)


def identity(keys, name):
    return ["--cert", keys / f"{name}.pem", "--key", keys / f"{name}.key"]


def test_a_call_needs_the_right_token(processes, keys, protocol):
    (processes.folder / "tokens").write_bytes(b"\xef\xbb\xbf# the office\r\nfirst-secret\r\nsecond-secret\r\n")
    url = f"https://{serve_tls(processes, keys, '--token-file', 'tokens').address}"

    def call(rpc, *header):
        return buf_curl(url, protocol, rpc, pulled_bar(6), "--cacert", keys / "ca.pem", *header)

    for header in [
        [],
        ["--header", "Authorization: Bearer second"],
        ["--header", "Authorization: Basic second-secret"],
    ]:
        assert json.loads(call("Analyze/Static", *header).stderr)["code"] == "unauthenticated"
    assert json.loads(call("Optimize/Design").stderr)["code"] == "unauthenticated"
    assert stretch(call("Analyze/Static", "--header", "Authorization: Bearer second-secret").messages[0]) == 3


def test_a_call_needs_the_right_certificate(processes, keys, protocol):
    server = serve_tls(processes, keys, "--tls-client-ca", keys / "ca.pem")

    def call(*flags):
        url = f"https://{server.address}"
        return buf_curl(url, protocol, "Analyze/Static", pulled_bar(6), "--cacert", keys / "ca.pem", *flags)

    plain = buf_curl(f"http://{server.address}", protocol, "Analyze/Static", pulled_bar(6))
    for refused in [call(), call(*identity(keys, "stranger")), plain]:
        assert refused.returncode != 0 and not refused.messages
    assert stretch(call(*identity(keys, "client")).messages[0]) == 3


def test_the_command_line_presents_a_token_and_a_certificate(processes, keys):
    server = serve_tls(processes, keys, "--tls-client-ca", keys / "ca.pem", "--tokens", "secret")

    def call(authority, token):
        flags = ["--server", server.address, "--ca", keys / authority, "--token", token, *identity(keys, "client")]
        return run(KOZO, "call", "Static", "-", "--out", "-", *flags, stdin=json.dumps(pulled_bar(6)))

    assert stretch(json.loads(call("ca.pem", "secret").stdout)) == 3
    assert "TOKEN_REJECTED" in call("ca.pem", "wrong").stderr
    assert "certificate" in call("other.pem", "secret").stderr


def test_health_needs_no_token_but_reflection_and_jobs_do(processes):
    server = processes.serve(env={"KOZO_TOKENS": "secret"})
    assert "SERVING" in run(KOZO, "call", "Health/Check", "--server", server.address).stdout
    assert "Unauthenticated" in run("grpcurl", "-plaintext", server.address, "list").stderr
    assert server.refusal("Jobs/List", {}).reason == "TOKEN_MISSING"


def test_a_server_does_not_start_open_by_mistake(processes):
    (processes.folder / "empty").write_text("# none yet\n")
    for flags, remedy in [
        (["--listen", "0.0.0.0:0"], "--allow-unauthenticated"),
        (["--listen", "127.0.0.1:0", "--token-file", "empty"], "holds no token"),
        (["--listen", "127.0.0.1:0", "--tokens", ""], "token is empty"),
    ]:
        process = processes.start(KOZO, "serve", *flags)
        assert process.wait(PATIENCE) == 1 and remedy in process.log.read_text()


def test_tokens_and_models_never_reach_the_log(processes):
    server = processes.serve("--log-level", "trace", "--log-format", "json", env={"KOZO_TOKENS": "secret-token"})
    caller = server.sending(authorization="Bearer secret-token")
    request = pulled_bar(6)
    request["model"]["name"] = request["model"]["members"][0]["id"] = "secret-tower"
    caller.call("Analyze/Static", request)
    server.sending(authorization="Bearer secret-guess").refusal("Analyze/Static", request)
    request["model"]["members"][0]["end"] = "secret-node"
    caller.refusal("Analyze/Static", request)
    job = caller.call("Jobs/Submit", {"label": "secret-label", "request": {"static": request}})["job"]
    assert list(caller.stream("Jobs/Watch", {"id": job["id"]}))[-1]["job"]["state"] == "FAILED"
    server.process.terminate()
    assert server.process.wait(PATIENCE) == 0

    log = server.process.log.read_text()
    assert "secret" not in log
    assert {"TOKEN_REJECTED", "INVALID_REQUEST"} <= {json.loads(line).get("reason") for line in log.splitlines()}
