"""Finds the server program on this machine."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import Unavailable
from .base import FilePath

_NAME = "kozo.exe" if os.name == "nt" else "kozo"
#: Where an add-on's zip holds the program.
BUNDLED = Path(__file__).resolve().parents[1] / "bin" / _NAME


def find_binary(named: FilePath | None = None) -> Path:
    """The program that is named here or in KOZO_BIN, else that of the add-on, of the server's wheel or on PATH."""
    named = os.fspath(named or os.environ.get("KOZO_BIN", "")).strip()
    if named:
        if not os.path.isfile(os.path.expanduser(named)):
            raise Unavailable(f"there is no server program at {named}")
        return Path(named).expanduser().absolute()

    if BUNDLED.is_file():
        # Most programs that unpack a zip drop the right to run a file.
        with suppress(OSError):
            BUNDLED.chmod(BUNDLED.stat().st_mode | 0o111)
        return BUNDLED

    for places in (_in_wheel, _on_path):
        for path in places():
            if os.path.isfile(path) and os.access(path, os.X_OK):
                return path.resolve()
    raise Unavailable(
        f"cannot start a kozo server, since the program {_NAME} was not found: install the kozo-server wheel "
        "(the extra kozo[server]), put the program on PATH or in KOZO_BIN, or name a running server"
    )


def _in_wheel() -> Iterator[Path]:
    """The wheel's program, which is not on PATH unless its environment has been activated."""
    # Imported late, since it takes longer to load than most of this package.
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        wheel = metadata.distribution("kozo-server")
        # `pip install --target` puts it here, and records a place where it is not.
        yield Path(str(wheel.locate_file("bin")), _NAME)
        yield from (Path(file.locate()) for file in wheel.files or () if file.name == _NAME)


def _on_path() -> Iterator[Path]:
    """Unlike `shutil.which`, this never takes a program from the working folder, which may hold others' files."""
    return (Path(folder, _NAME) for folder in os.get_exec_path() if os.path.isabs(folder))
