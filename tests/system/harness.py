"""Real processes on loopback, a Connect client for them, and requests to send."""

import functools
import http.client
import itertools
import json
import os
import re
import socket
import struct
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
KOZO = str(Path(os.environ["KOZO_BIN"]).resolve())
# Ample on a busy machine; it turns a hang into a failure.
PATIENCE = 90
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("KOZO_", "OTEL_")) and not name.lower().endswith("_proxy")
}


def eventually(look):
    """The first true value that `look` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run(*command, stdin=""):
    command = [str(word) for word in command]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, env=ENVIRONMENT, timeout=PATIENCE)


class Processes:
    """Starts programs in one folder, and kills those it started."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def start(self, *command, env=None, stdout=None):
        log = self.folder / f"{len(self.started)}-{Path(command[0]).name}.log"
        with log.open("w") as file:
            environment = {**ENVIRONMENT, "KOZO_QUEUE": "jobs.sqlite", **(env or {})}
            words = [str(word) for word in command]
            process = subprocess.Popen(words, cwd=self.folder, env=environment, stdout=stdout or file, stderr=file)
        process.log = log
        self.started.append(process)
        return process

    def serve(self, *flags, env=None, program=(KOZO,)):
        process = self.start(*program, "serve", "--listen", "127.0.0.1:0", *flags, env=env, stdout=subprocess.PIPE)
        with process.stdout:
            line = process.stdout.readline().decode()
        assert line.startswith("listening on "), process.log.read_text()
        server = Client(int(line.rpartition(":")[2]))
        server.process = process
        return server

    def listen(self, port, *command, env=None):
        process = self.start(*command, env=env)
        eventually(lambda: is_listening(port) or process.poll() is not None)
        assert process.poll() is None, process.log.read_text()
        return process

    def close(self):
        for process in self.started:
            kill(process)
            print(f"--- {process.log.name}\n{process.log.read_text()[-3000:]}")


def kill(process):
    process.kill()
    process.wait()


class Refused(Exception):
    def __init__(self, error):
        super().__init__(error)
        self.code = error["code"]
        self.details = {detail["type"]: detail["debug"] for detail in error["details"]}
        self.reason = self.details.get("google.rpc.ErrorInfo", {}).get("reason")


def envelope(message, flags=0):
    return struct.pack(">BI", flags, len(message)) + message


class Client:
    """Connect with JSON over HTTP/1.1, as a CAD plugin with no libraries speaks it."""

    def __init__(self, port, headers=None):
        self.port = port
        self.address = f"127.0.0.1:{port}"
        self.headers = headers or {}

    def sending(self, **headers):
        return Client(self.port, {name.replace("_", "-"): value for name, value in headers.items()})

    def send(self, rpc, body, content_type="application/json", method="POST"):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        headers = {"content-type": content_type, "connection": "close", **self.headers}
        connection.request(method, f"/kozo.v1.{rpc}", body, headers)
        return connection.getresponse()

    def call(self, rpc, request):
        with self.send(rpc, request if isinstance(request, bytes) else json.dumps(request)) as response:
            answer = json.load(response)
        if response.status != 200:
            raise Refused(answer)
        return answer

    def stream(self, rpc, request):
        with self.send(rpc, envelope(json.dumps(request).encode()), "application/connect+json") as response:
            while True:
                flags, length = struct.unpack(">BI", response.read(5))
                message = json.loads(response.read(length))
                if flags == 2:
                    break
                yield message
        if "error" in message:
            raise Refused(message["error"])

    def refusal(self, rpc, request):
        try:
            answer = self.call(rpc, request)
        except Refused as refused:
            return refused
        raise AssertionError(f"{rpc} answered {answer}")


def case(name):
    return json.loads((ROOT / "tests/cases" / f"{name}.json").read_text())["request"]


def pulled_bar(force):
    """A bar of length 4 and stiffness 2, whose end therefore moves by half of `force`."""
    model = {
        "plane": "XY",
        "nodes": [{"id": "a"}, {"id": "b", "x": 4}],
        "members": [{"id": "bar", "start": "a", "end": "b", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "properties": {"area": 1}}],
        "materials": [{"id": "m", "elastic_modulus": 8}],
        "supports": [{"node": "a", "fixed": ["UX", "UY"]}, {"node": "b", "fixed": ["UY"]}],
        "load_cases": [{"id": "pull", "nodal": [{"node": "b", "force": {"x": force}}]}],
    }
    return {"model": model}


def sized_bar(force):
    """The design of that bar for a stress of 4, so that its volume is `force`. Its many starts take a moment."""
    return {
        **pulled_bar(force),
        "variables": [{"id": "area", "size": {"members": ["bar"], "lower": 0.01, "upper": 100}}],
        "objective": {"kind": "VOLUME"},
        "limits": [{"id": "stress", "stress": {"tension": 4, "compression": 4}}],
        "starts": 400,
    }


def bulky_bar(megabytes, loads=1):
    """The pulled bar with an id of that size, which its answer repeats for each load."""
    request = pulled_bar(6)
    request["model"]["members"][0]["id"] = "x" * int(1e6 * megabytes)
    request["model"]["combinations"] = [{"id": f"c{k}", "factors": {"pull": 1}} for k in range(1, loads)]
    return {**request, "loads": ["pull", *(f"c{k}" for k in range(1, loads))]}


def frame(bays, storeys, loads=1):
    """A steel space frame, with a load case for each of some sizes of wind."""
    places = list(itertools.product(range(bays + 1), range(bays + 1), range(storeys + 1)))
    name = {place: str(number) for number, place in enumerate(places)}
    links = [
        (name[start], name[i, j, k])
        for i, j, k in places
        for start in [(i - 1, j, k), (i, j - 1, k), (i, j, k - 1)]
        if k and start in name
    ]
    beam = {"kind": "BEAM", "section": "s", "material": "m", "segments": 1}
    top = name[places[-1]]
    return {
        "nodes": [{"id": name[i, j, k], "x": 6 * i, "y": 5 * j, "z": 3.5 * k} for i, j, k in places],
        "members": [{"id": str(n), "start": start, "end": end, **beam} for n, (start, end) in enumerate(links)],
        "sections": [{"id": "s", "profile": "HEB 400"}],
        "materials": [{"id": "m", "grade": "S355"}],
        "supports": [{"node": name[at], "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]} for at in places if not at[2]],
        "load_cases": [{"id": f"w{k}", "nodal": [{"node": top, "force": {"x": 1e3 + k}}]} for k in range(loads)],
    }


def peak_megabytes(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024e-6


def stretch(answer):
    return round(answer["results"][0]["state"]["nodes"][-1]["displacement"]["x"], 3)


def short_design():
    return {**case("classic/10-bar-case1"), "starts": 1}


def endless_design():
    """Reports progress at once, and outlasts any test."""
    return {**case("classic/200-bar"), "starts": 10_000}


@functools.cache
def schema():
    """The API as buf's image, compiled once."""
    image = tempfile.NamedTemporaryFile(suffix=".binpb")  # noqa: SIM115
    assert run("buf", "build", ROOT / "proto", "--output", image.name).returncode == 0
    return image


def buf_curl(url, protocol, rpc, request, *flags):
    """The finished `buf curl`, with the messages that it printed."""
    if protocol == "grpc" and url.startswith("http://"):
        flags = (*flags, "--http2-prior-knowledge")
    command = ["buf", "curl", "--schema", schema().name, "--protocol", protocol, "--data", "@-", *flags]
    done = run(*command, f"{url}/kozo.v1.{rpc}", stdin=json.dumps(request))
    done.messages = documents(done.stdout)
    return done


def documents(text):
    """JSON documents that follow one another."""
    found = []
    while text := text.lstrip():
        document, end = json.JSONDecoder().raw_decode(text)
        found.append(document)
        text = text[end:]
    return found
