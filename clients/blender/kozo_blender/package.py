"""The `kozo` package, which the add-on's zip holds beside this file."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import kozo
    from kozo import cad
else:
    from . import kozo
    from .kozo import cad

__all__ = ["cad", "kozo"]
