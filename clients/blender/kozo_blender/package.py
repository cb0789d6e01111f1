"""The `kozo` package, which the add-on's zip holds beside this file."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import kozo
else:
    from . import kozo

__all__ = ["kozo"]
