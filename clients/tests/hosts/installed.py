"""Tries an installed package and its server on any system, with no other library. Prints the server's path."""

import socket
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import kozo
from kozo.transport.binary import find_binary

# Shorter than the 30 s after which a server that lives on would drop an idle connection.
PATIENCE = 25
PARENT = "import kozo; client = kozo.local(); print(client.address, flush=True); input()"


@contextmanager
def ending(address):
    """Checks that a server ends with the block, by a connection that it holds."""
    host, port = address.split(":")
    with closing(socket.create_connection((host, int(port)), PATIENCE)) as connection:
        yield
        with suppress(ConnectionResetError):
            assert connection.recv(1) == b""


# 120 kN on a 3-4-5 truss puts 100 kN in each of its bars, which are 2.5 m long.
options = kozo.Options(supports=[kozo.Support("base")], loads=[kozo.Load("top", (0, -120e3))])
truss = kozo.from_lines([((0, 0), (2, 1.5)), ((4, 0), (2, 1.5))], options)
request = kozo.Sizing(160e6, buckling_factor=0).request(truss)

client = kozo.local()
with ending(client.address), client:
    for result in (client.design(**request), client.jobs.wait(client.jobs.submit("Design", request)["id"])):
        assert abs(result["totals"]["volume"] / (5 * 100e3 / 160e6) - 1) < 1e-4, result["totals"]
    with suppress(kozo.AccessDenied):
        kozo.Client(client.address).check(truss.model)
        sys.exit("the server answered a caller with no token")

pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
with subprocess.Popen([sys.executable, "-c", PARENT], **pipes) as parent, ending(parent.stdout.readline().strip()):
    parent.kill()

print(find_binary())
