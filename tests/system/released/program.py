"""A user's program for release 0.1.0: its Python names, positional arguments, commands, flags and exit codes.

It passes with that release, and must pass unchanged with every later one. Its argument is the kozo binary, and it
writes in the working folder.
"""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

from kozo.client import Client
from kozo.lines import Line, from_lines
from kozo.options import Load, Options, Support
from kozo.sizing import Sizing, describe

import kozo
from kozo.errors import FailedPrecondition, InvalidArgument, NotFound
from kozo.transport import Cancellation

KOZO, PYTHON = [sys.argv[1]], [sys.executable, "-m", "kozo"]
LIMITS = """--threads 1 --max-freedoms 1000 --max-modes 10 --max-stations 11 --max-segments 20 --max-variables 100
    --max-candidates 1000 --max-matrix-order 100 --max-memory-mb 500"""
PROCESS = """--drain-seconds 5 --log-level warn --log-format json --queue jobs.sqlite --job-retention-hours 1
    --job-lease-seconds 5"""
SERVE = f"""serve --listen 127.0.0.1:0 --tokens one,two --token-file tokens --allow-origin https://app.example
    --allow-host desk.example --allow-unauthenticated --max-running 2 --max-queue 8 --max-jobs 20 --max-message-mb 8
    --job-slots 0 {PROCESS} {LIMITS}"""

# Two bars, 5 m long and 3 m high, share 60 kN: each has 50 kN of compression, and at 100 MPa needs 500 mm2.
FORCE, AREA = -50.0, 5e-4
DRAWN = """--length-unit m --force-unit kN --mass-unit kg --tolerance 0.001 --split-crossings --plane XZ --kind bar
    --section area:0.001 --grade S355 --modulus 210e6 --density 7850 --support base=pinned --load top=0,0,-60@snow"""


def run(program, words, status=0):
    done = subprocess.run([*program, *words.split()], capture_output=True, text=True, timeout=90)
    assert done.returncode == status, (words, done.returncode, done.stderr)
    return done.stdout


def axial_force(answer):
    return round(answer["results"][0]["state"]["members"][0]["axialForce"], 6)


def raises(kind, step):
    try:
        step()
    except kind as error:
        return error
    raise AssertionError(f"there was no {kind.__name__}")


def truss():
    held, loads = [Support("base", "pinned")], [Load((4, 0, 3), (0, 0, -60), (0, 0, 0), "snow")]
    section, steel = {"properties": {"area": 1e-3}}, {"grade": "S355"}
    options = Options("m", "kN", "kg", 1e-3, False, "XZ", "bar", section, steel, held, loads, False)
    return from_lines([Line((0, 0, 0), (4, 0, 3), "left", "legs"), ((8, 0, 0), (4, 0, 3))], options)


def use_python(client):
    made = truss()
    assert isinstance(made, kozo.Conversion) and made.summary()
    assert client.check(made.model)["freeDofs"] == 2
    assert axial_force(client.static(made.model, loads=["snow"], timeout=60, cancel=Cancellation())) == FORCE
    assert client.modes(made.model, count=1)["modes"][0]["frequency"] > 0
    assert raises(InvalidArgument, lambda: client.call("Analyze/Static", {"model": {}})).faults
    assert raises(FailedPrecondition, lambda: client.static({**made.model, "supports": []})).reason == "MECHANISM"

    request, steps = Sizing(100e3, None, 0, (), 1e-6, False, False).request(made), []
    result = client.design(**request, on_progress=steps.append)
    assert steps and result["outcome"] == "CONVERGED" and describe(result)
    assert all(math.isclose(solid.area, AREA, rel_tol=1e-3) for solid in kozo.solids(result))
    assert kozo.Run(client, request, "Optimize/Design").result()["outcome"] == "CONVERGED"

    job = client.jobs.submit("Static", {"model": made.model}, request_id=client.protocol, label="roof")["id"]
    assert axial_force(client.jobs.wait(job, timeout=60)) == FORCE
    assert job in [each["id"] for each in client.jobs.list("succeeded", page_size=1)]
    assert client.jobs.cancel(job)["state"] == client.jobs.get(job)["job"]["state"] == "SUCCEEDED"
    client.jobs.delete(job)
    raises(NotFound, lambda: client.jobs.get(job))


def use_commands(address):
    model = truss().model
    Path("request.json").write_text(json.dumps({"model": model}))
    server = f"--server {address} --token two"
    run(KOZO, f"call Analyze/Static request.json --out here.json --report page.html --timeout 60 {LIMITS}")
    here = json.loads(Path("here.json").read_text())
    assert round(here["results"][0]["state"]["members"][0]["axial_force"], 6) == FORCE
    assert "<svg" in Path("page.html").read_text(encoding="utf-8")
    assert json.loads(run(KOZO, f"call static request.json -o - {server}")) == here
    run(KOZO, "call Static request.json --max-freedoms 1", status=1)
    run(KOZO, "call Nothing request.json", status=2)

    job = run(KOZO, f"jobs submit Static request.json --request-id shell --label roof {server}").strip()
    assert json.loads(run(KOZO, f"jobs watch {job} --out - {server}")) == here
    assert json.loads(run(KOZO, f"jobs get {job} -o - {server}")) == here
    assert job in run(KOZO, f"jobs list --state succeeded {server}")
    run(KOZO, f"jobs cancel {job} {server}")
    run(KOZO, f"jobs delete {job} {server}")


def use_files(address):
    drawing = "0 SECTION 2 ENTITIES"
    for foot in [0, 8]:
        drawing += f" 0 LINE 8 legs 10 {foot} 20 0 30 0 11 4 21 0 31 3"
    Path("truss.dxf").write_text("\n".join(f"{drawing} 0 ENDSEC 0 EOF".split()) + "\n")
    assert len(kozo.convert("truss.dxf", Options(length_unit="m", layers=["legs"])).model["members"]) == 2

    Path("model.json").write_text(run(PYTHON, f"convert truss.dxf {DRAWN} --layer legs --visible-only --self-weight"))
    run(PYTHON, "write model.json --out drawn.dxf")
    kozo.write(json.loads(Path("model.json").read_text()), "drawn.dxf", overwrite=True)
    sizing = "--stress 100e3 --displacement 0.1 --buckling-factor 0 --min-area 1e-6 --by-group --allow-lost-loads"
    assert "CONVERGED" in run(PYTHON, f"size truss.dxf {DRAWN} {sizing} --server {address} -o drawn.dxf --overwrite")


def main():
    Path("tokens").write_text("three\n")
    os.environ["KOZO_TOKEN"] = "three"
    server = subprocess.Popen([*KOZO, *SERVE.split()], stdout=subprocess.PIPE, text=True)
    started = [server]
    try:
        address = server.stdout.readline().split("listening on ")[1].strip()
        started.append(subprocess.Popen([*KOZO, *f"worker --job-slots 1 {PROCESS} {LIMITS}".split()]))
        for protocol in ["grpc", "connect"]:
            with Client(address, token="one", protocol=protocol) as client:
                use_python(client)
        use_commands(address)
        use_files(address)
    finally:
        for process in started:
            process.terminate()
    assert [process.wait() for process in started] == [0, 0]


if __name__ == "__main__":
    main()
