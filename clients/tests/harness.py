"""Servers, commands and small structures that the tests share."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import kozo

CLIENTS = Path(__file__).resolve().parents[1]
HOSTS = CLIENTS / "tests" / "hosts"
ROOT = CLIENTS.parent
BINARY = Path(os.environ.get("KOZO_BIN", ROOT / "target" / "debug" / "kozo")).resolve()
# Past this, a process has hung.
PATIENCE = 240
# The oldest Python that the package supports, where the machine has it.
OLDEST = next(iter(sorted(Path.home().glob(".pyenv/versions/3.9.*/bin/python"))), sys.executable)
# The environment of someone who has neither Rust nor kozo.
NEWCOMER = {
    "PATH": os.pathsep.join(
        folder
        for folder in os.get_exec_path()
        if not any(Path(folder, program).exists() for program in ("cargo", "rustc", "kozo"))
    ),
    "PYTHONPATH": "",
    "KOZO_BIN": "",
}


@contextmanager
def serving(folder, *flags, **variables):
    """The address of a new server that keeps its jobs in `folder`."""
    environment = {**os.environ, "KOZO_QUEUE": str(folder / "jobs.sqlite"), "KOZO_LOG_LEVEL": "error", **variables}
    command = [BINARY, "serve", "--listen", "127.0.0.1:0", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process.stdout.readline().split()[-1].rpartition("/")[2]
        finally:
            process.kill()


def run(*command, status=0, cwd=None, **variables):
    """A finished process that ended with that status."""
    environment = {**os.environ, **{name: str(value) for name, value in variables.items()}}
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, cwd=cwd, env=environment, timeout=PATIENCE
    )
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def command(*words, **keywords):
    """Runs `python -m kozo`."""
    return run(sys.executable, "-m", "kozo", *words, **keywords)


def two_bars(**options):
    """A 3-4-5 truss in which 120 kN on the top puts 100 kN of compression in each 2.5 m bar."""
    usual = {"supports": [kozo.Support("base")], "loads": [kozo.Load("top", (0, -120e3))]}
    return kozo.from_lines([((0, 0), (2, 1.5)), ((4, 0), (2, 1.5))], kozo.Options(**{**usual, **options}))


def long_design():
    """A request that keeps an optimiser busy until it is stopped: a braced wall of some 2,500 bars."""
    joints = [(x, y) for x in range(40) for y in range(20)]
    lines = [((x, y), (x + dx, y + dy)) for x, y in joints for dx, dy in ((1, 0), (0, 1), (1, 1))]
    lines += [((40, y), (40, y + 1)) for y in range(20)] + [((x, 20), (x + 1, 20)) for x in range(40)]
    loads = [kozo.Load((40, y), (1e4 * (y - 10), -1e5), case=str(y)) for y in range(0, 20, 4)]
    wall = kozo.from_lines(lines, kozo.Options(supports=[kozo.Support("0,*,*")], loads=loads))
    return {**kozo.Sizing(160e6, 0.01).request(wall), "starts": 50}


def noted(notes, words):
    """The ids of the notes whose text has these words, or None if there is no such note."""
    found = [note for note in notes if words in note.text]
    return [id_ for note in found for id_ in note.ids] if found else None


def segments(model):
    """The members as sorted pairs of points, rounded to six decimals."""
    places = {each["id"]: tuple(round(each.get(axis, 0), 6) + 0.0 for axis in "xyz") for each in model["nodes"]}
    return sorted(tuple(sorted((places[member["start"]], places[member["end"]]))) for member in model["members"])


def total_reaction(result):
    """The sum of the support forces in one result of Static."""
    return [sum(reaction["force"][axis] for reaction in result["state"]["reactions"]) for axis in "xyz"]
