"""Builds the FreeCAD and Blender add-ons, each a zip with the `kozo` package inside: build_addons.py [FOLDER]."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

CLIENTS = Path(__file__).resolve().parent
PACKAGE = CLIENTS / "python" / "src" / "kozo"
ADDONS = {"kozo-freecad.zip": CLIENTS / "freecad" / "Kozo", "kozo-blender.zip": CLIENTS / "blender" / "kozo_blender"}


def build(addon: Path, target: Path) -> None:
    """Zips an add-on's folder."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder, inside in ((addon, Path(addon.name)), (PACKAGE, Path(addon.name, PACKAGE.name))):
            for path in sorted(folder.rglob("*")):
                if path.is_file() and "__pycache__" not in path.parts:
                    archive.write(path, inside / path.relative_to(folder))


if __name__ == "__main__":
    out = Path(sys.argv[1] if len(sys.argv) > 1 else "dist")
    out.mkdir(parents=True, exist_ok=True)
    for name, source in ADDONS.items():
        build(source, out / name)
        print(out / name)
