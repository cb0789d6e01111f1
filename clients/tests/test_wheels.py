"""A new user's way: from the two wheels, in a fresh environment with no Rust, to a design and its report."""

import re
import shutil
import socket
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import kozo
from harness import BINARY, CLIENTS, HOSTS, NEWCOMER, OLDEST, ROOT, run
from kozo.transport.base import DEFAULT_ADDRESS

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    """A folder with the server's wheel, which maturin makes from the program under test, and the package's."""
    folder, scratch = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("maturin")
    program = shutil.copy(BINARY, scratch / "kozo")
    prebuilt = {"CARGO": HOSTS / "prebuilt_cargo.py", "KOZO_BIN": program, "CARGO_TARGET_DIR": scratch}
    run(sys.executable, "-m", "maturin", "build", "--out", folder, cwd=ROOT, **prebuilt)
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, CLIENTS / "python")
    return folder


@pytest.fixture(scope="module")
def python(wheels, tmp_path_factory):
    """A new environment's Python, not activated. kozo comes from the wheels alone, and then its extras by the index."""
    folder = tmp_path_factory.mktemp("venv")
    run(OLDEST, "-m", "venv", "--without-pip", folder)
    install = [*PIP, "--python", folder / "bin" / "python", "install", "--no-compile"]
    run(*install, "--no-index", "--find-links", wheels, "kozo[server]", **NEWCOMER)
    run(*install, "--only-binary", ":all:", f"{next(wheels.glob('kozo-*.whl'))}[ifc,saf]", **NEWCOMER)
    return folder / "bin" / "python"


@pytest.fixture
def no_server():
    """Holds the default port without listening. Where a server has it already, the flag that passes over that one."""
    host, port = DEFAULT_ADDRESS.split(":")
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        try:
            held.bind((host, int(port)))
        except OSError:
            flags = ["--server", "local"]
        else:
            flags = []
        yield flags


def hall():
    """Four portal frames of 12 m span, tied at the eaves and the ridge, in sections that are too light."""
    portal = [(0, 0), (0, 5), (6, 6), (12, 5), (12, 0)]
    lines = [
        kozo.Line((a[0], y, a[1]), (b[0], y, b[1]), group="rafters" if a[1] and b[1] else "columns")
        for y in (0, 5, 10, 15)
        for a, b in zip(portal, portal[1:])
    ]
    lines += [kozo.Line((x, y, z), (x, y + 5, z), group="ties") for y in (0, 5, 10) for x, z in portal[1:-1]]
    roof = {"dead": -2e3, "snow": -4e3}
    options = kozo.Options(
        kind="BEAM",
        section="IPE 180",
        material="S355",
        supports=[kozo.Support("base", "fixed")],
        line_loads=[kozo.LineLoad("group:rafters", (0, 0, load), case) for case, load in roof.items()],
    )
    return kozo.from_lines(lines, options).model


def code_check(client, path):
    """Of the structure in a file, under EN 1990's combination for snow."""
    model = kozo.convert(path).model
    model["combinations"] = [{"id": "ULS", "factors": {"dead": 1.35, "snow": 1.5}}]
    return client.code_check(model, code={"en1993": {}}, loads=["ULS"])


@pytest.mark.parametrize("suffix", [".ifc", ".xlsx"])
def test_one_command_takes_a_file_to_a_checked_design_and_its_report(python, no_server, client, tmp_path, suffix):
    source, sized, report = (tmp_path / name for name in (f"hall{suffix}", f"sized{suffix}", "report.html"))
    kozo.write(hall(), source)
    words = ["--code", "en1993", "--action", "dead=permanent", "--action", "snow=snow", "--family", "IPE"]
    words += ["--out", sized.name, "--report", report.name, *no_server]
    done = run(python, "-m", "kozo", "size", source.name, *words, cwd=tmp_path, **NEWCOMER)

    assert done.stdout.startswith("CONVERGED") and set(tmp_path.iterdir()) == {source, sized, report}
    before, after = code_check(client, source), code_check(client, sized)
    assert not before["passes"] and after["passes"] and after["maxUtilization"] > 0.7

    page = report.read_text("utf-8")
    sections = {solid.name for solid in kozo.solids(kozo.convert(sized).model)}
    assert len(sections) > 1 and [name for name in (*sections, source.name, "EN 1993-1-1") if name not in page] == []


def test_the_installed_server_is_private_and_ends_with_its_parent(python, tmp_path):
    done = run(python, HOSTS / "installed.py", cwd=tmp_path, **NEWCOMER)
    assert Path(done.stdout.strip()) == python.with_name("kozo")


def test_the_server_is_found_where_a_host_has_it_installed_to_a_folder(wheels, tmp_path):
    run(*PIP, "install", "--no-index", "--find-links", wheels, "--target", tmp_path, "kozo[server]", **NEWCOMER)
    done = run(OLDEST, "-S", HOSTS / "installed.py", **{**NEWCOMER, "PYTHONPATH": tmp_path})
    assert Path(done.stdout.strip()) == tmp_path / "bin" / "kozo"


def test_the_downloads_of_a_release_hold_a_server_that_runs(wheels, tmp_path):
    run(sys.executable, ROOT / ".github" / "bundle.py", next(wheels.glob("kozo_server-*.whl")), tmp_path)
    with tarfile.open(next(tmp_path.glob("kozo-*.tar.gz"))) as archive:
        modes = {Path(member.name).name: member.mode for member in archive if member.isfile()}
    assert modes.keys() == {"kozo", "LICENSE-APACHE", "LICENSE-MIT"} and modes["kozo"] == 0o755

    for host, folder in (("freecad", "Kozo"), ("blender", "kozo_blender")):
        zipfile.ZipFile(next(tmp_path.glob(f"kozo-{host}-*.zip"))).extractall(tmp_path)
        done = run(OLDEST, "-S", HOSTS / "installed.py", **{**NEWCOMER, "PYTHONPATH": tmp_path / folder})
        assert Path(done.stdout.strip()) == tmp_path / folder / "kozo" / "bin" / "kozo"


def test_every_package_has_the_servers_version():
    version = run(BINARY, "--version").stdout.split()[-1]
    package = (CLIENTS / "python" / "pyproject.toml").read_text()
    assert re.findall(r'(?m)(?:^version = "|kozo-server==)([^"]+)', package) == [version, version]
    assert f"<Version>{version}</Version>" in (CLIENTS / "csharp" / "Kozo.Client.csproj").read_text()
