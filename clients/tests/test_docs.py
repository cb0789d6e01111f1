"""Runs the code on the manual's pages, and checks the output that they show."""

import os
import re
import sys
from pathlib import Path

import pytest

from harness import BINARY, CLIENTS, ROOT, run


@pytest.mark.parametrize(
    "page",
    [
        "docs/tutorial.md",
        "docs/conversion.md",
        "docs/buildings.md",
        "docs/cad.md",
        "docs/install.md",
        pytest.param("docs/clients.md", marks=pytest.mark.host),
        "clients/python/README.md",
    ],
)
def test_a_page_does_what_it_shows(server, tmp_path, page):
    def blocks(language):
        return "".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text()))

    (tmp_path / "clients").symlink_to(CLIENTS)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"cwd": tmp_path, "KOZO_SERVER": server, "KOZO_BIN": BINARY, "PATH": path}
    printed = run(sys.executable, "-c", blocks("python"), **settings).stdout
    printed += run("bash", "-euc", blocks("sh"), **settings).stdout
    assert printed and [line for line in blocks("text").splitlines() if line not in printed.splitlines()] == [], printed
