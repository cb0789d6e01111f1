"""Makes the other downloads for one system out of its server wheel: bundle.py WHEEL FOLDER.

They are an archive of the program, and each add-on with the program inside. All then hold the very same build.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def extract_program(wheel: Path, folder: Path) -> Path:
    """Writes the wheel's one program into a folder."""
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if ".data/scripts/" in name)
        program = folder / Path(name).name
        program.write_bytes(archive.read(name))
    program.chmod(0o755)
    return program


def bundle(wheel: Path, out: Path) -> None:
    """Names each download by the wheel's version and platform."""
    _, version, *_, platforms = wheel.stem.split("-")
    label = f"{version}-{platforms.split('.')[0]}"
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder, addons = Path(temporary, f"kozo-{label}"), Path(temporary, "addons")
        folder.mkdir()
        program = extract_program(wheel, folder)
        for licence in ROOT.glob("LICENSE-*"):
            shutil.copy(licence, folder)
        form = "zip" if program.suffix == ".exe" else "gztar"
        shutil.make_archive(str(out / folder.name), form, temporary, folder.name)

        build = [sys.executable, str(ROOT / "clients" / "build_addons.py"), str(addons), "--server", str(program)]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        # Copied, since a file that is moved keeps the temporary folder's owner-only rights on Windows.
        for addon in addons.glob("*.zip"):
            shutil.copyfile(addon, out / f"{addon.stem}-{label}.zip")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    bundle(Path(sys.argv[1]), Path(sys.argv[2]).resolve())
