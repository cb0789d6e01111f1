# mypy: allow-untyped-defs, allow-untyped-calls
"""The independent solver itself gives the answers of the reference cases, which come from other sources."""

import json
from pathlib import Path

import analyses
import pytest
from server import worst

SOLVERS = {
    "kozo.v1.Analyze/Static": analyses.static,
    "kozo.v1.Analyze/Spectrum": analyses.spectrum,
    "kozo.v1.Eigen/Modes": analyses.modes,
    "kozo.v1.Eigen/Buckling": analyses.buckling,
}
FOLDER = Path(__file__).resolve().parent.parent / "cases/building"
CASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(FOLDER.glob("*.json"))}


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["rpc"] in SOLVERS])
def test_building_cases(name):
    case = CASES[name]
    solve = SOLVERS[case["rpc"]]
    if "refusal" in case:
        with pytest.raises(ValueError, match="panel|contradict|mechanism"):
            solve(case["request"])
    else:
        numbers = [check for check in case["expect"] if not check["path"].startswith("warnings")]
        error, where = worst(numbers, solve(case["request"]))
        assert error <= 1, where
