"""`python -m kozo`."""

import html
import json

import ezdxf
import pytest
from pytest import approx

import kozo
from harness import BINARY, command, run
from ifc_files import portal


@pytest.fixture
def roof(tmp_path):
    document = ezdxf.new(units=6)
    document.modelspace().add_lwpolyline([(-2, 0), (0, 1.5), (2, 0)])
    document.saveas(tmp_path / "roof.dxf")
    return tmp_path / "roof.dxf"


def test_convert_prints_the_model_and_a_summary(roof):
    flags = ["--support", "-2,0,0", "--support", "2,0=UX,UY", "--load", "top=0,-120,0@snow", "--force-unit", "kN"]
    done = command("convert", roof, *flags, "--section", "pipe:0.1,0.005", "--grade", "S355")
    model = json.loads(done.stdout)
    assert model["loadCases"] == [{"id": "snow", "nodal": [{"node": "n2", "force": {"y": -120}}]}]
    assert (len(model["supports"]), model["materials"][0]["grade"]) == (2, "S355")
    assert model["sections"][0]["pipe"] == {"diameter": 0.1, "thickness": 0.005}
    assert done.stderr.startswith("3 nodes, 2 members") and "assumed: lines are pin-ended bars" in done.stderr


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["convert", "missing.ifc"], 1, "missing.ifc: No such file"),
        (["convert", "plan.dwg"], 1, "save it as DXF"),
        (["convert", "roof.dxf", "--load", "top=heavy"], 2, "numbers separated by commas"),
        (["write", "roof.dxf", "-o", "out.ifc"], 1, "as JSON"),
        (["size", "roof.dxf", "-o", "roof.dxf"], 1, "exists"),
        (["size", "roof.dxf", "-o", "out.dxf"], 1, "add a load"),
    ],
)
def test_a_refusal_names_its_cause(roof, words, status, cause):
    done = command(*words, status=status, cwd=roof.parent)
    assert cause in done.stderr and "Traceback" not in done.stderr and not done.stdout


def test_size_writes_a_design_only_if_it_meets_its_limits(server, roof):
    words = ["size", roof, "--support", "base", "--load", "top=0,-120e3", "--stress", "160e6", "-o", "out.dxf"]
    failed = command(*words, "--family", "CHS", "--displacement", "1e-9", status=3, cwd=roof.parent, KOZO_SERVER=server)
    assert "limit displacement is broken" in failed.stdout and not (roof.parent / "out.dxf").exists()
    command(*words, "--buckling-factor", 0, "--by-group", cwd=roof.parent, KOZO_SERVER=server)
    assert [solid.area for solid in kozo.solids(kozo.convert(roof.parent / "out.dxf").model)] == approx(
        [625e-6] * 2, rel=1e-4
    )


def test_write_takes_what_kozo_call_wrote(tmp_path):
    source = portal("IFC4").save(tmp_path)
    (tmp_path / "request.json").write_text(
        json.dumps(kozo.Sizing(160e6, families=["HEB"]).request(kozo.convert(source)))
    )
    run(BINARY, "call", "Optimize/Design", "request.json", "--out", "result.json", cwd=tmp_path)
    command("write", "result.json", "--source", source, "-o", "out.ifc", cwd=tmp_path)
    assert {section["id"][:3] for section in kozo.convert(tmp_path / "out.ifc").model["sections"]} == {"HEB"}


def test_a_failed_design_has_a_report_with_the_conversions_warnings(server, roof):
    document = ezdxf.readfile(roof)
    document.modelspace().add_arc((0, 0), 2, 0, 180)
    document.save()
    words = ["size", roof, "--support", "base", "--load", "top=0,-120e3", "--stress", "160e6", "-o", "out.dxf"]
    words += ["--family", "CHS", "--displacement", "1e-9", "--report", "out.html"]
    done = command(*words, status=3, cwd=roof.parent, KOZO_SERVER=server)
    page = html.unescape((roof.parent / "out.html").read_text("utf-8"))
    warnings = [line.partition(": ")[2] for line in done.stderr.splitlines() if line.startswith("warning: ")]
    assert warnings and [warning for warning in warnings if warning not in page] == []
    assert not (roof.parent / "out.dxf").exists()
    assert "out.html exists" in command(*words, status=1, cwd=roof.parent, KOZO_SERVER=server).stderr
    assert "does not end in .html" in command(*words, "--report", "out.pdf", status=2, KOZO_SERVER=server).stderr
