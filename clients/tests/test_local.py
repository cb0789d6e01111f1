"""Private servers: how they are found and started, who may call them, and when they end."""

import gc
import http.server
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
from pytest import approx

import kozo
from harness import BINARY, PATIENCE, long_design, serving, two_bars
from kozo.transport import base, binary
from kozo.transport.local import LocalClient

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="processes are watched through pidfd")


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("KOZO_BIN", str(BINARY))


def bar_force(client):
    return client.static(two_bars().model)["results"][0]["state"]["members"][0]["axialForce"]


@contextmanager
def ending(pid):
    """Checks that a process runs at the start of the block, and ends with it."""
    watch = os.pidfd_open(pid)
    assert not select.select([watch], [], [], 0)[0]
    yield
    assert select.select([watch], [], [], PATIENCE)[0]
    os.close(watch)


@contextmanager
def parent(script):
    """A Python in its own process group that has started a server and run a script, and the server's id."""
    script = f"import kozo, os, sys\nclient = kozo.local(protocol='connect')\n{script}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-u", "-c", script], **pipes) as process:
        yield process, int(process.stdout.readline())


def test_a_private_server_answers_and_ends_with_its_block(protocol):
    client = kozo.local(protocol=protocol)
    with ending(client.pid), client:
        assert client.address.startswith("127.0.0.1:") and bar_force(client) == approx(-100e3)
    client.close()
    with pytest.raises(kozo.KozoError):
        bar_force(client)


def test_others_need_its_token_which_the_command_line_does_not_show():
    with kozo.local() as client, kozo.local() as other:
        for token in (None, other.token):
            with pytest.raises(kozo.AccessDenied):
                bar_force(kozo.Client(client.address, token=token, protocol="connect"))
        assert bar_force(kozo.Client(client.address, token=client.token, protocol="connect")) == approx(-100e3)
        with open(f"/proc/{client.pid}/cmdline") as words:
            assert client.token not in words.read()


def test_it_takes_limits_but_no_other_servers_settings_and_keeps_jobs_off_the_disk(monkeypatch, tmp_path):
    for name in ("QUEUE", "TOKEN_FILE", "TLS_CERT", "CA", "SERVER", "TOKEN", "LISTEN"):
        monkeypatch.setenv(f"KOZO_{name}", str(tmp_path / "absent"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("KOZO_MAX_MODES", "1")
    monkeypatch.chdir(tmp_path)
    with kozo.local(protocol="connect") as client:
        job = client.jobs.submit("Optimize/Design", kozo.Sizing(160e6, buckling_factor=0).request(two_bars()))
        assert client.jobs.wait(job["id"])["totals"]["volume"] == approx(5 * 100e3 / 160e6, rel=1e-4)
        with pytest.raises(kozo.ResourceExhausted, match="max-modes"):
            client.modes(two_bars().model, count=2)
    assert list(tmp_path.iterdir()) == []


def test_a_forgotten_client_ends_its_server_but_not_while_a_stream_is_read():
    client = kozo.local(protocol="connect")
    with ending(client.pid):
        stream = client.stream("Design", kozo.Sizing(160e6).request(two_bars()))
        del client
        gc.collect()
        assert "result" in list(stream)[-1]
        gc.collect()


def test_it_ends_in_the_middle_of_its_work_with_a_parent_that_is_killed():
    with parent("print(client.pid, client.token, client.address, sep='\\n'); input()") as (process, pid), ending(pid):
        token, address = (process.stdout.readline().strip() for _ in range(2))
        stream = kozo.Client(address, token=token, protocol="connect").stream("Design", long_design())
        assert "progress" in next(stream)
        process.kill()


def test_a_fork_neither_keeps_it_alive_nor_ends_it():
    script = (
        "if not os.fork(): sys.exit()\nos.wait()\nclient.jobs.list()\nif os.fork(): print(client.pid)\nsys.stdin.read()"
    )
    with parent(script) as (process, pid), ending(pid):
        process.kill()


def test_an_interrupt_of_the_parent_spares_it():
    # A shell's background job inherits an ignored SIGINT, so the handler is set here.
    script = (
        "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: print(client.pid); input()\nexcept KeyboardInterrupt: print(list(client.jobs.list()))"
    )
    with parent(script) as (process, pid), ending(pid):
        assert os.getpgid(pid) != process.pid
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == "[]\n"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("#!/bin/sh\necho 'error: no room' >&2", "did not start: error: no room"),
        ("#!/bin/sh\necho \"error: unexpected argument '--exit-with-stdin' found\" >&2", "older than this package"),
        ("#!/bin/sh\nexit 7", "announced no port"),
        ("#!/bin/sh\necho hello; exec cat", "announced no port"),
        ("no program", "cannot run"),
    ],
)
def test_a_program_that_does_not_serve_is_named_with_the_cause(tmp_path, script, cause):
    (tmp_path / "kozo").write_text(script)
    (tmp_path / "kozo").chmod(0o755)
    with pytest.raises(kozo.Unavailable, match=cause) as raised:
        kozo.local(tmp_path / "kozo")
    assert str(tmp_path) in str(raised.value)


def test_the_program_is_sought_in_the_add_on_then_on_path_and_never_in_the_working_folder(monkeypatch, tmp_path):
    with pytest.raises(kozo.Unavailable, match="no server program at"):
        kozo.local(tmp_path / "absent")
    monkeypatch.delenv("KOZO_BIN")
    monkeypatch.setattr(binary, "_in_wheel", lambda: iter(()))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kozo").symlink_to(BINARY)

    monkeypatch.setenv("PATH", ":.")
    with pytest.raises(kozo.Unavailable, match=r"kozo\[server\]"):
        kozo.local()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert binary.find_binary() == BINARY

    monkeypatch.setattr(binary, "BUNDLED", tmp_path / "unzipped")
    binary.BUNDLED.touch(0o644)
    assert binary.find_binary() == binary.BUNDLED and os.access(binary.BUNDLED, os.X_OK)


@pytest.fixture
def silent():
    """An address of the test's own, at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def test_connect_shares_one_private_server_and_replaces_it_if_it_dies(monkeypatch, silent):
    monkeypatch.setattr(base, "DEFAULT_ADDRESS", silent)
    with kozo.connect_or_start() as first:
        pass
    with ending(first.pid):
        assert kozo.connect_or_start("").pid == kozo.connect_or_start("local").pid == first.pid
        os.kill(first.pid, signal.SIGKILL)
    assert bar_force(kozo.connect_or_start()) == approx(-100e3)


def test_connect_prefers_a_server_that_is_named_or_listening(monkeypatch, server, silent):
    monkeypatch.setattr(base, "DEFAULT_ADDRESS", server)
    assert kozo.connect_or_start().address == server
    assert isinstance(kozo.connect_or_start("local"), LocalClient)

    monkeypatch.setenv("KOZO_SERVER", silent)
    assert kozo.connect_or_start(server).address == server
    with pytest.raises(kozo.Unavailable, match=silent):
        bar_force(kozo.connect_or_start(protocol="connect"))


def test_connect_passes_over_another_users_server_but_reports_a_wrong_token(monkeypatch, tmp_path):
    with serving(tmp_path, KOZO_TOKENS="theirs") as address:
        monkeypatch.setattr(base, "DEFAULT_ADDRESS", address)
        assert isinstance(kozo.connect_or_start(), LocalClient)
        monkeypatch.setenv("KOZO_TOKEN", "mistyped")
        with pytest.raises(kozo.AccessDenied):
            bar_force(kozo.connect_or_start(protocol="connect"))


def test_connect_passes_over_another_program(monkeypatch):
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        monkeypatch.setattr(base, "DEFAULT_ADDRESS", f"127.0.0.1:{other.server_port}")
        assert isinstance(kozo.connect_or_start(), LocalClient)
        other.shutdown()
