"""TLS, client certificates and tokens."""

import pytest
import trustme

import kozo
from harness import CLIENTS, run, serving, two_bars


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """The settings that a server with mutual TLS and a token accepts, and a folder with a stranger's."""
    folder = tmp_path_factory.mktemp("access")
    office, stranger = trustme.CA(), trustme.CA()
    for name, authority, identity in (
        ("server", office, "127.0.0.1"),
        ("user", office, "user"),
        ("stranger", stranger, "user"),
    ):
        issued = authority.issue_cert(identity)
        authority.cert_pem.write_to_path(folder / f"{name}-ca.pem")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    flags = [
        "--tls-cert",
        folder / "server.pem",
        "--tls-key",
        folder / "server.key",
        "--tls-client-ca",
        folder / "user-ca.pem",
    ]
    token = "a-token-for-these-tests"
    with serving(folder, *flags, KOZO_TOKENS=token) as address:
        yield (
            {
                "address": address,
                "token": token,
                "ca": folder / "server-ca.pem",
                "cert": folder / "user.pem",
                "key": folder / "user.key",
            },
            folder,
        )


def test_the_right_certificate_and_token_are_let_in(guarded, protocol):
    assert kozo.Client(**guarded[0], protocol=protocol).check(two_bars().model)["freeDofs"] == 2


def test_anything_less_is_refused(guarded, protocol):
    settings, folder = guarded
    lacking = [
        ({"token": None}, kozo.AccessDenied),
        ({"token": "another-token-altogether"}, kozo.AccessDenied),
        ({"cert": None, "key": None}, kozo.Unavailable),
        ({"cert": folder / "stranger.pem", "key": folder / "stranger.key"}, kozo.Unavailable),
        ({"ca": folder / "stranger-ca.pem"}, kozo.Unavailable),
        ({"ca": None, "cert": None, "key": None}, kozo.Unavailable),
    ]
    for change, error in lacking:
        with pytest.raises(error):
            kozo.Client(**{**settings, **change}, protocol=protocol).check(two_bars().model)


def test_the_environment_serves_python_and_grpcurl_alike(guarded, monkeypatch):
    for name, value in guarded[0].items():
        monkeypatch.setenv("KOZO_SERVER" if name == "address" else f"KOZO_{name.upper()}", str(value))
    assert kozo.Client().check(two_bars().model)["freeDofs"] == 2
    assert "axialForce" in run(CLIENTS / "grpcurl" / "static.sh").stdout
