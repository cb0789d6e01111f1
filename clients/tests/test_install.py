"""The package, installed away from the checkout with none of its extras."""

import re
import shutil
import sys
import zipfile

import pytest

from harness import CLIENTS, NEWCOMER, OLDEST, ROOT, run

SCRIPT = """
import kozo
options = kozo.Options(supports=[kozo.Support("base")], loads=[kozo.Load("top", (0, -120e3))])
truss = kozo.from_lines([((0, 0), (2, 1.5)), ((4, 0), (2, 1.5))], options)
client = kozo.Client()
result = client.design(**kozo.Sizing(160e6, buckling_factor=0).request(truss))
print(client.protocol, result["outcome"], round(result["totals"]["volume"] * 1e6), "site-packages" in kozo.__file__)
"""
TABLES = """
from kozo.modelling import grades, profiles
print(profiles.find_profile("w14x90").name, grades.find_grade("ASTM A992").name)
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository with the package as it stands, committed or not."""
    folder = tmp_path_factory.mktemp("checkout")
    ignored = shutil.ignore_patterns("__pycache__", ".*")
    shutil.copytree(CLIENTS / "python", folder / "clients" / "python", ignore=ignored)
    for words in (["init"], ["add", "."], ["commit", "-m", "Package"]):
        run("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.com", *words)
    return folder


def test_the_manuals_pip_commands_resolve(checkout):
    pages = "".join((ROOT / "docs" / page).read_text() for page in ("clients.md", "tutorial.md"))
    commands = re.findall(r"(?m)^pip install .*", pages)
    script = "\n".join(f'"$0" -m {command} --dry-run' for command in commands)
    assert run("bash", "-ec", script, sys.executable, cwd=checkout).stdout.count("Would install kozo") == len(commands)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_optimises_a_truss(server, checkout, tmp_path, source):
    requirement = f"git+{checkout.as_uri()}#subdirectory=clients/python"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, checkout / "clients" / "python")
        (requirement,) = tmp_path.glob("kozo-*-py3-none-any.whl")
    run(OLDEST, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv" / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", requirement, **NEWCOMER)
    assert (
        run(python, "-c", SCRIPT, cwd=tmp_path, KOZO_SERVER=server, **NEWCOMER).stdout
        == "connect CONVERGED 3125 True\n"
    )
    assert run(python, "-c", TABLES, cwd=tmp_path).stdout == "W14X90 A992\n"
    assert "pip install 'kozo[ifc]'" in run(python, "-m", "kozo", "convert", "a.ifc", cwd=tmp_path, status=1).stderr


def test_the_add_ons_hold_the_tables(tmp_path):
    run(sys.executable, CLIENTS / "build_addons.py", tmp_path)
    for archive, folder in (("kozo-freecad.zip", "Kozo"), ("kozo-blender.zip", "kozo_blender")):
        zipfile.ZipFile(tmp_path / archive).extractall(tmp_path)
        assert run(OLDEST, "-S", "-c", TABLES, cwd=tmp_path / folder, PYTHONPATH="").stdout == "W14X90 A992\n"
