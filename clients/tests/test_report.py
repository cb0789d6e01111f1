"""The report's page in a real browser: what it draws, and what clicking does."""

import base64
import itertools
import json
import re

import pytest
from pytest import approx

from browser import Page, chromium
from harness import ROOT, two_bars
from kozo import colors

pytestmark = pytest.mark.host

LOADS = (0, 107 / 255, 60 / 255)
MARKED = (230 / 255, 0, 126 / 255)
STEEL = {"en1993": {}, "analysis": "FIRST_ORDER"}


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(downloads):
    with chromium(downloads) as browser:
        yield browser


@pytest.fixture
def opened(browser, client, tmp_path):
    """Opens the report of a call. At the end the page must have loaded nothing, and had no error."""

    def open_(*call, **fields):
        path = tmp_path / "report.html"
        path.write_text(client.report(*call, **fields)["html"], encoding="utf-8")
        return Page(browser, path)

    yield open_
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def beam(name="beam"):
    """An IPE 300 of 6 m, simply supported. `full` is 10 kN/m with 30 kN at 1.4 m, and `lift` is 4 kN/m upwards."""
    return {
        "plane": "XZ",
        "units": {"force": "kN"},
        "nodes": [{"id": "a"}, {"id": "b", "x": 6}],
        "members": [{"id": name, "start": "a", "end": "b", "section": "s", "material": "m", "kind": "BEAM"}],
        "sections": [{"id": "s", "profile": "IPE 300"}],
        "materials": [{"id": "m", "grade": "S355"}],
        "supports": [{"node": "a", "fixed": ["UX", "UZ"]}, {"node": "b", "fixed": ["UZ"]}],
        "load_cases": [
            {"id": "dead", "distributed": [{"member": name, "intensity": {"z": -10}}]},
            {"id": "live", "point": [{"member": name, "position": 1.4 / 6, "force": {"z": -30}}]},
        ],
        "combinations": [{"id": "full", "factors": {"dead": 1, "live": 1}}, {"id": "lift", "factors": {"dead": -0.4}}],
    }


def building(bays, storeys):
    """A rigid frame of square bays, under gravity and wind."""
    joints = list(itertools.product(range(bays + 1), range(bays + 1), range(storeys + 1)))
    name = "{}-{}-{}".format
    members = [
        {"id": kind + name(*at), "start": name(*at), "end": name(*to), "section": section, "kind": "BEAM"}
        for at in joints
        for kind, step, section in (("x", (1, 0, 0), "beam"), ("y", (0, 1, 0), "beam"), ("c", (0, 0, 1), "column"))
        for to in [tuple(map(sum, zip(at, step)))]
        if max(to[:2]) <= bays and 0 < to[2] <= storeys
    ]
    floors = [{"member": each["id"], "intensity": {"z": -12}} for each in members if each["section"] == "beam"]
    wind = [{"node": name(*at), "force": {"x": 15}} for at in joints if at[0] == 0 and at[2]]
    return {
        "units": {"force": "kN"},
        "nodes": [{"id": name(x, y, z), "x": 6 * x, "y": 6 * y, "z": 3.5 * z} for x, y, z in joints],
        "members": [{**each, "material": "steel"} for each in members],
        "sections": [{"id": "beam", "profile": "IPE 360"}, {"id": "column", "profile": "HEB 400"}],
        "materials": [{"id": "steel", "grade": "S355"}],
        "supports": [{"node": name(*at), "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]} for at in joints if not at[2]],
        "load_cases": [{"id": "floors", "distributed": floors}, {"id": "wind", "nodal": wind}],
        "combinations": [
            {"id": "gravity", "factors": {"floors": 1.5}},
            {"id": "storm", "factors": {"floors": 1.2, "wind": 1.5}},
        ],
    }


def diagram(page, color):
    """The pixels of a diagram's pale filling, without the smoothed edges of text that are as pale."""
    return page.pixels([0.78 + 0.22 * part for part in color], run=20)


def middle(box):
    return (box["left"] + box["right"]) / 2, (box["top"] + box["bottom"]) / 2


def test_a_beam_is_drawn_with_its_section_and_gives_its_forces_when_clicked(opened):
    page = opened("Static", {"model": beam()})
    page.choose("show", "Greatest normal stress")
    for box in ("#loads", "#values"):
        page.one(box).click()
    drawn = page.pixels(colors.of_utilization(1))
    assert (drawn["bottom"] - drawn["top"]) / (drawn["right"] - drawn["left"]) == approx(0.3 / 6, rel=0.05)
    x, y = middle(drawn)

    # The shear vanishes 2.3 m from the start, where the moment is 37^2 / 20. Uplift gives 4 * 6^2 / 8.
    picked = page.click(x, y)
    assert "Member beam" in picked and "IPE 300" in picked
    assert "−68.45 kN·m\nat 2.300 m, full" in picked and "18.00 kN·m\nat 3.000 m, lift" in picked

    # 5 w L^4 / 384 E I, with the 8,356 cm^4 of the tables.
    page.choose("load", "dead")
    sag = re.search(r"Greatest displacement ([\d.]+) mm", page.one("#picked").text)
    assert float(sag[1]) == approx(1e3 * 5 * 10 * 6**4 / (384 * 210e6 * 8356e-8), rel=1e-3)

    page.choose("load", "full")
    assert re.search(r"Support at a(.|\n)*FZ 53.00 kN", page.click(drawn["left"], y + 5))
    assert page.click(300, 30) == ""


def test_a_sagging_moment_hangs_below_its_beam_and_an_envelope_has_both_sides(opened):
    page = opened("Static", {"model": beam()})
    page.one("#loads").click()
    page.choose("show", "Moment My")
    page.one("#values").click()
    sagging, hogging = diagram(page, colors.COMPRESSION), diagram(page, colors.TENSION)
    assert hogging["bottom"] <= sagging["top"] + 2
    heights = [each["bottom"] - each["top"] for each in (sagging, hogging)]
    assert heights[0] / heights[1] == approx(68.45 / 18, rel=0.15)
    assert page.one("#caption").text.startswith("Moment My: Envelope of 2 loads")
    page.choose("load", "full")
    assert diagram(page, colors.TENSION)["count"] == 0


def test_the_model_turns_and_zooms_and_its_loads_can_be_hidden(opened, downloads):
    page = opened("Static", {"model": building(1, 1)})
    page.choose("show", "Structure")
    assert page.pixels(LOADS)["count"] > 100
    page.one("#loads").click()
    assert page.pixels(LOADS)["count"] == 0

    page.press("Fit")
    first, size = page.picture(), page.pixels(colors.PLAIN)["count"]
    page.drag(120, 30)
    assert page.picture() != first and not page.one("#picked").is_displayed()
    page.press("3D")
    assert page.picture() == first
    page.scroll(360)
    assert page.pixels(colors.PLAIN)["count"] < 0.4 * size

    count = len(page.captions())
    page.press("Add to the figures")
    assert len(page.captions()) == count + 1
    page.press("Save picture")
    page.until(lambda: [path for path in downloads.glob("*.png") if path.read_bytes().startswith(b"\x89PNG")])


def test_a_layout_shows_tension_and_compression_within_its_region(opened):
    # A wall holds a load on a tie above a strut.
    model = {
        "plane": "XY",
        "nodes": [{"id": "top", "y": 1}, {"id": "foot", "y": -1}, {"id": "tip", "x": 1}],
        "materials": [{"id": "steel", "grade": "S235"}],
        "supports": [{"node": node, "fixed": ["UX", "UY"]} for node in ("top", "foot")],
        "load_cases": [{"id": "load", "nodal": [{"node": "tip", "force": {"y": -1e5}}]}],
    }
    region = {"box": {"min": {"y": -1}, "max": {"x": 2, "y": 1}}}
    page = opened("Topology", {"model": model, "ground": {"regions": [region]}, "stress": {}})
    tie, strut = page.pixels(colors.TENSION), page.pixels(colors.COMPRESSION)
    assert middle(tie)[1] < middle(strut)[1]
    assert "70.71 kN" in page.click(*middle(tie))
    with_region = page.picture()
    page.one("#region").click()
    assert page.picture() != with_region


@pytest.mark.parametrize(
    ("case", "caption"),
    [
        ("elastic/cantilever-modes", "Deflected shape: Mode 2"),
        ("plastic/propped-beam-collapse", "Deflected shape: Mechanism"),
        ("nonlinear/dome-126-path", "Tension and compression"),
        ("seismic/pylon-spectrum", "Greatest normal stress"),
        ("building/panels-two-way", "Moment My"),
        ("gradients/three-member-frame", "Load "),
        ("classic/10-bar-case1", "The start"),
    ],
)
def test_every_choice_draws_for_every_kind_of_answer(opened, case, caption):
    case = json.loads((ROOT / "tests" / "cases" / f"{case}.json").read_text())
    page = opened(case["rpc"], case["request"])
    assert any(caption in each for each in page.captions())
    page.one("#find").send_keys(case["request"]["model"]["members"][0]["id"] + "\n")
    for show in page.offered("show"):
        page.choose("show", show)
        assert page.one("#caption").text.startswith(show)


def test_ids_stay_text(opened):
    name = "</script><img src=x onerror=\"document.title='run'\"> & <b>梁"
    page = opened("CodeCheck", {"model": beam(name), "code": STEEL}, title=name)
    page.one("#schedule a").click()
    assert page.one("#picked h3").text == f"Member {name}" and page.one("h1").text == name
    assert page.browser.title == name and not page.all("img")


def test_a_warning_comes_first_and_leads_to_its_members(opened):
    page = opened("CodeCheck", {"model": two_bars().model, "code": STEEL})
    assert page.all("h2")[0].text == "1. Warnings" and "SPAN_UNCHECKED" in page.one(".warning").text
    page.one(".warning a").click()
    assert page.pixels(MARKED)["count"] > 1000


def test_a_page_prints_its_figures_and_sheets_without_its_controls(opened):
    page = opened("CodeCheck", {"model": building(1, 1), "code": STEEL})
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    # The width of A4 within the page's margins.
    metrics = {"width": 688, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        assert not any(each.is_displayed() for each in page.all("#viewer, nav, button"))
        assert all(each.is_displayed() for each in page.all("figure, .sheet table"))
        assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 688
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})

    def pages():
        return base64.b64decode(page.browser.execute_cdp_cmd("Page.printToPDF", {})["data"]).count(b"/Type /Page\n")

    with_sheets = pages()
    page.press("Close all")
    assert 0 < pages() < with_sheets


def test_a_building_of_5000_members_can_be_turned_picked_and_checked(opened):
    model = building(11, 13)
    assert len(model["members"]) > 5000
    page = opened("CodeCheck", {"model": model, "code": STEEL})
    assert page.browser.execute_script("return document.querySelectorAll('.sheet').length") == len(model["members"])
    first = page.picture()
    page.drag(60, 10)
    assert page.picture() != first

    page.choose("frame", "Y = 30 m")
    page.choose("show", "Moment My")
    page.one("#find").send_keys("x4-5-7\n")
    x, y = middle(page.pixels(MARKED))
    page.one("#picked .close").click()
    assert "Member x4-5-7" in page.click(x, y)
    page.press("Calculation sheet")
    index = [each["id"] for each in model["members"]].index("x4-5-7")
    assert re.search(r"Span x4-5-7(.|\n)*Bending about y", page.one(f'.sheet[data-members="{index}"]').text)
