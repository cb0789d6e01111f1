"""The tables of profiles and grades, which the server compiles in as well."""

from __future__ import annotations

import csv
import pkgutil


def table(name: str) -> list[dict[str, str]]:
    """The rows of one of this folder's CSV files. The package may be inside a zip."""
    content = pkgutil.get_data(__name__, name)
    if content is None:
        raise FileNotFoundError(f"{name} is missing from the kozo package")
    return list(csv.DictReader(content.decode("ascii").splitlines()))
