"""The scripts in examples/, run as a user runs them."""

import sys

from harness import CLIENTS, ROOT, run


def test_a_layout_goes_into_design(server):
    script = ROOT / "examples" / "layout_to_design.py"
    printed = run(sys.executable, script, server, PYTHONPATH=CLIENTS / "python" / "src").stdout
    assert "layout CONVERGED" in printed
    assert "design CONVERGED" in printed
    assert printed.count(" CHS ") >= 4
