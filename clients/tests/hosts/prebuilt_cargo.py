#!/usr/bin/env python3
"""Stands in for cargo, so that maturin packs the program in KOZO_BIN and compiles nothing. Name it in CARGO."""

import json
import os
import subprocess
import sys

if sys.argv[1] not in ("build", "rustc"):
    os.execvp("cargo", ["cargo", *sys.argv[1:]])

manifest = sys.argv[sys.argv.index("--manifest-path") + 1]
metadata = subprocess.check_output(
    ["cargo", "metadata", "--no-deps", "--format-version=1", "--manifest-path", manifest]
)
(package,) = json.loads(metadata)["packages"]
(target,) = (each for each in package["targets"] if each["kind"] == ["bin"])
program = os.path.abspath(os.environ["KOZO_BIN"])
artifact = {
    "reason": "compiler-artifact",
    "package_id": package["id"],
    "manifest_path": manifest,
    "target": target,
    "profile": {"opt_level": "0", "debug_assertions": False, "overflow_checks": False, "test": False},
    "features": [],
    "filenames": [program],
    "executable": program,
    "fresh": True,
}
print(json.dumps(artifact))
