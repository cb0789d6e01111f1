"""Runs the code on the manual's pages, and checks the output that they show."""

import os
import re
import sys
from pathlib import Path

import pytest

from harness import BINARY, CLIENTS, ROOT, run


def blocks(page, language):
    return "".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text()))


def follow(page, folder, server, shell=None):
    """Runs a page's Python and then its commands, and returns what they print, which holds all that the page shows."""
    path = os.pathsep.join([str(BINARY.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {"cwd": folder, "KOZO_SERVER": server, "KOZO_BIN": BINARY, "PATH": path}
    printed = run(sys.executable, "-c", blocks(page, "python"), **settings).stdout
    printed += run("bash", "-euc", shell or blocks(page, "sh"), **settings).stdout
    missing = [line for line in blocks(page, "text").splitlines() if line not in printed.splitlines()]
    assert printed and missing == [], printed
    return printed


@pytest.mark.parametrize(
    "page",
    [
        "docs/python.md",
        "docs/conversion.md",
        "docs/buildings.md",
        "docs/cad.md",
        "docs/install.md",
        pytest.param("docs/clients.md", marks=pytest.mark.host),
        "clients/python/README.md",
    ],
)
def test_a_page_does_what_it_shows(server, tmp_path, page):
    (tmp_path / "clients").symlink_to(CLIENTS)
    follow(page, tmp_path, server)


def test_the_tutorial_runs_twice_in_one_folder(server, tmp_path):
    assert follow("docs/tutorial.md", tmp_path, server) == follow("docs/tutorial.md", tmp_path, server)


def test_the_readmes_examples_print_no_warning(server, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    calls = re.findall(r"(?m)^kozo call .*", blocks("README.md", "sh"))
    printed = follow("README.md", tmp_path, server, shell="\n".join(["exec 2>&1", *calls]))
    assert printed.count("CONVERGED") == 1 + len(calls) > 1 and "warning" not in printed.lower(), printed
    assert (tmp_path / "office.html").exists()
