"""The C# client, under Mono and as a package on .NET 8."""

import json
import math

import pytest
import trustme
from pytest import approx

import dotnet
from harness import CLIENTS, long_design, run, serving

MODEL = CLIENTS / "grpcurl" / "model.json"
TOKEN = "a-token-for-these-tests"
pytestmark = pytest.mark.host


@pytest.fixture(scope="module", params=["mono", "dotnet"])
def csharp(request, tmp_path_factory):
    build = {"mono": dotnet.for_mono, "dotnet": dotnet.for_dotnet}[request.param]
    return build(tmp_path_factory.mktemp(request.param))


@pytest.fixture
def tls(tmp_path):
    """A server's flags for TLS. Its certificate, a user's, and their authority are written to the test's folder."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("user", "user")):
        issued = authority.issue_cert(identity)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    return ["--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key"]


def test_the_example_sizes_a_truss(csharp, server):
    assert run(*csharp, "Example", KOZO_SERVER=server).stdout == "CONVERGED: 625 mm2\n"


def test_it_checks_a_column_to_a_code(csharp, server):
    # EN 1993-1-1 6.3.1 on curve c, for 4 m of HEB 200 with the tables' A = 78.1 cm2 and Iz = 2003 cm4.
    squash, critical = 78.1e-4 * 355e6, math.pi**2 * 210e9 * 2003e-8 / 4**2
    slenderness = math.sqrt(squash / critical)
    phi = (1 + 0.49 * (slenderness - 0.2) + slenderness**2) / 2
    resistance = squash / (phi + math.sqrt(phi**2 - slenderness**2))
    check = json.loads(run(*csharp, "SteelCheck", KOZO_SERVER=server).stdout)
    assert check["passes"] and check["maxUtilization"] == approx(1e6 / resistance, rel=2e-3)


def test_it_sends_a_value_whole_or_refuses_it(csharp):
    seen = json.loads(run(*csharp, "Values").stdout)
    assert [seen.pop(name) for name in ("struct", "class", "Vector3", "expando")] == [{"x": 1, "y": -2, "z": 0.5}] * 4
    assert seen.pop("empty") == {}
    causes = {"ValueTuple": "tuple", "Tuple": "tuple", "private": "public", "cycle": "holds itself"}
    causes.update(clash='"x" is given twice', repeated='"x" is given twice', deep="too deeply")
    assert {name: cause for name, cause in causes.items() if cause not in seen[name]} == {}


def test_errors_jobs_tokens_and_cancellation(csharp, tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(long_design()))
    with serving(tmp_path, KOZO_TOKENS=TOKEN) as address:
        done = run(*csharp, "RoundTrip", address, TOKEN, MODEL, tmp_path / "long.json")
    seen = json.loads(done.stdout)
    assert seen.pop("force") == approx(-100e3) and seen.pop("jobForce") == approx(-100e3)
    assert seen == {
        "noToken": "UNAUTHENTICATED",
        "members": ['梁 "1"\n\\'],
        "field": "model.members[0].start",
        "inStream": "INVALID_ARGUMENT",
        "cancelled": True,
        "numbers": [0.1, 1e-300, -1.5e21],
    }


def test_it_speaks_tls_to_a_server_that_its_handler_trusts(csharp, tls, tmp_path):
    with serving(tmp_path, *tls) as address:
        done = run(*csharp, "OverTls", f"https://{address}", tmp_path / "server.pem", MODEL)
    assert done.stdout.split() == ["UNAVAILABLE", "2"], done.stderr


def test_it_shows_a_client_certificate(csharp, tls, tmp_path):
    if csharp[0] == "mono":
        pytest.skip("Mono's handler sends no client certificate")
    words = ["-in", "user.pem", "-inkey", "user.key", "-out", "user.pfx", "-passout", "pass:"]
    run("openssl", "pkcs12", "-export", *words, cwd=tmp_path)
    with serving(tmp_path, *tls, "--tls-client-ca", tmp_path / "ca.pem") as address:
        files = [tmp_path / "server.pem", tmp_path / "user.pfx", MODEL]
        assert run(*csharp, "WithCertificate", *files, KOZO_SERVER=f"https://{address}").stdout == "2\n"
