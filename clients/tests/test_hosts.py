"""The add-ons, installed from their zips and driven inside the real programs.

The scripts in `hosts` run in those programs. They leave a screenshot, and what they saw, in a folder.
"""

import json
import math
import os
import sys
import zipfile

import pytest
from pytest import approx

from harness import BINARY, CLIENTS, HOSTS, run

# Two searches for a free display that start from one number can find the same.
DISPLAY = 100 + 10 * (os.getpid() % 500)
SCREEN = ["xvfb-run", f"--server-num={DISPLAY}", "--auto-servernum", "--server-args=-screen 0 1400x950x24 -dpi 96"]
pytestmark = pytest.mark.host


@pytest.fixture(scope="module")
def zips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zips")
    run(sys.executable, CLIENTS / "build_addons.py", folder)
    return folder


def seen_in(folder, server, *command, **variables):
    """Runs a host with its own Python and a new home."""
    isolated = {"HOME": folder, "PATH": "/usr/bin:/bin", "PYTHONPATH": HOSTS, "LIBGL_ALWAYS_SOFTWARE": 1}
    done = run(*SCREEN, *command, cwd=folder, TEST_SERVER=server, TEST_PROGRAM=BINARY, **isolated, **variables)
    assert (folder / "seen.json").exists(), done.stdout + done.stderr
    seen = json.loads((folder / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    assert (folder / "screenshot.png").stat().st_size > 10_000
    return seen


def check_truss(seen):
    """What both hosts must show for the truss of `hosts/steps.py`."""
    assert seen["status"].startswith("CONVERGED")
    # By the method of sections, the second bottom bar carries (3 * 60 - 2 * 30) kNm over 1.5 m.
    assert seen["tie_area"] == approx(80e3 / 160e6, rel=1e-3) and seen["most_used"] == approx(1, abs=1e-3)
    assert seen["members"] == 15 and seen["colors"] > 1
    assert seen["volume"] * 7850 == approx(float(seen["status"].split()[1]), rel=0.03)
    assert seen["after_undo"] == seen["before"] and seen["after_redo"] > seen["before"]
    assert "mechanism" in seen["mechanism"] and seen["highlighted"] > 0
    assert seen["frame_status"].startswith("CONVERGED") and seen["earlier_hidden"]
    assert [name[:3] for name in seen["frame_sections"]] == ["SHS"] * 15
    assert seen["frame_volume"] * 7850 == approx(float(seen["frame_status"].split()[1]), rel=0.01)
    assert seen["alive_while_waiting"] and "cancelled" in seen["stopped"]


def check_released(seen, host):
    """A study that release 0.1.0 saved, with no setting at its default, and the request that it made of it then."""
    was, now = json.loads((CLIENTS / "tests" / "released" / f"{host}.json").read_text()), seen["released_request"]
    assert seen["released_is_whole"] and seen["released_status"].startswith("CONVERGED")
    for part in ("members", "materials", "supports", "loadCases", "units"):
        assert rounded(placed(now["model"])[part]) == rounded(placed(was["model"])[part])
    assert "plane" not in now["model"] and now["variables"] == was["variables"]
    limits = [{limit["id"]: rounded(limit) for limit in request["limits"]} for request in (was, now)]
    assert limits[0]["stress"] == limits[1]["stress"]
    assert limits[0]["displacement"]["displacement"]["max"] == limits[1]["displacement"]["displacement"]["max"]
    assert limits[1]["frame buckling"]["buckling"]["min"] == 3


def placed(model):
    """With each node named by where it is."""
    text = json.dumps(model)
    for node in model["nodes"]:
        text = text.replace(f'"{node["id"]}"', str([round(node[axis], 3) + 0.0 for axis in "xyz"]))
    return json.loads(text)


def rounded(message):
    return json.loads(json.dumps(message), parse_float=lambda text: float(f"{float(text):.6g}"))


def check_bracket(seen):
    """Two bars at 45 degrees have the volume 2 P L / s."""
    volume = 2 * 100e3 * 2 / 160e6
    for status in (seen["layout"], seen["solid_layout"]):
        assert float(status.split()[1]) == approx(7850 * volume, rel=1e-3) and "NOT A DESIGN" in status
    assert seen["layout_volume"] == approx(volume, rel=0.02) and seen["layout_is_flagged"]


def check_canopy(seen, folder):
    """It is run on a server that the add-on starts."""
    eaves = sum(math.hypot(2, rise) for rise in (0.5, 0, 0.5))
    assert f"(0, 0, {2 * 36 + eaves:.2f}) kN" in seen["analysis"]
    assert seen["analysis_legend"][0] == "Stress, MPa" and seen["deflected"] == 24
    assert seen["failed_check"].startswith("FAILS") and "fails: " in seen["failed_check"] and seen["failure_is_flagged"]
    assert seen["shape"].startswith(("CONVERGED", "FEASIBLE"))
    rim = [name for name in seen["shape_sections"] if not name.startswith("CHS")]
    assert len(rim) == 12 and len(set(rim)) == 1 and rim[0].startswith("SHS")
    assert seen["check"].startswith("PASSES") and "under ULS" in seen["governing"]
    assert float(seen["check"].split()[1]) == approx(float(seen["shape"].split()[1]), rel=1e-3)
    assert seen["group_legend"] == ["Group", "inner", "rim"] and seen["group_colors"] == 2
    assert rim[0] in (folder / "report.html").read_text("utf-8")


def test_freecad(server, zips, tmp_path):
    zipfile.ZipFile(zips / "kozo-freecad.zip").extractall(tmp_path / "Mod")
    (tmp_path / "user.cfg").write_bytes((HOSTS / "freecad.cfg").read_bytes())
    seen = seen_in(
        tmp_path, server, "freecad", "-u", tmp_path / "user.cfg", HOSTS / "in_freecad.py", FREECAD_USER_HOME=tmp_path
    )
    check_truss(seen)
    check_released(seen, "freecad")
    check_bracket(seen)
    check_canopy(seen, tmp_path)
    assert seen["solids_are_valid"] and seen["kept_in_saved_file"] == 6
    assert seen["alert_matches_status"]
    assert seen["shown_from_list"] == [approx([0, 0, 0])]
    assert "select it again" in seen["after_edit"] and "remove its entries" in seen["stale_name"]


def test_blender(server, zips, tmp_path):
    words = ["--factory-startup", "-noaudio", "--enable-event-simulate", "--python", HOSTS / "in_blender.py"]
    seen = seen_in(tmp_path, server, "blender", *words, TEST_ZIP=zips / "kozo-blender.zip")
    check_truss(seen)
    check_released(seen, "blender")
    check_bracket(seen)
    check_canopy(seen, tmp_path)
    assert seen["watertight"]
