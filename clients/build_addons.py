"""Builds the FreeCAD and Blender add-ons, each a zip with the `kozo` package inside."""

from __future__ import annotations

import argparse
import zipfile
from pathlib import Path

CLIENTS = Path(__file__).resolve().parent
PACKAGE = CLIENTS / "python" / "src" / "kozo"
ADDONS = {"kozo-freecad.zip": CLIENTS / "freecad" / "Kozo", "kozo-blender.zip": CLIENTS / "blender" / "kozo_blender"}


def build(addon: Path, target: Path, server: Path | None = None) -> None:
    """Zips an add-on's folder, with the server program if one is given."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder, inside in ((addon, Path(addon.name)), (PACKAGE, Path(addon.name, PACKAGE.name))):
            for path in sorted(folder.rglob("*")):
                if path.is_file() and "__pycache__" not in path.parts:
                    archive.write(path, inside / path.relative_to(folder))
        if server:
            name = "kozo.exe" if server.suffix == ".exe" else "kozo"
            archive.write(server, Path(addon.name, PACKAGE.name, "bin", name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("dist"), help="for the zips (default: dist)")
    parser.add_argument("--server", type=Path, metavar="PROGRAM", help="put this server in, for the add-ons to start")
    given = parser.parse_args()
    if given.server and not given.server.is_file():
        parser.error(f"there is no file {given.server}")
    out = given.folder
    out.mkdir(parents=True, exist_ok=True)
    for name, source in ADDONS.items():
        build(source, out / name, given.server)
        print(out / name)
