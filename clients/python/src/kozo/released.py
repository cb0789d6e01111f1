"""Keeps the import paths of release 0.1.0 working: `kozo.dxf` is the module `kozo.formats.dxf`, and so on."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = __name__.rpartition(".")[0]
_MOVED = {
    "transport": "background client connect grpc_transport jobs rpcs",
    "modelling": (
        "carry defaults draft drawing geometry lines notes options places profiles search sections sizing tidy"
    ),
    "formats": "dxf files ifc",
}
#: The subpackage that now holds each module.
HOMES = {module: home for home, modules in _MOVED.items() for module in modules.split()}


def present_name(name: str) -> str | None:
    """The full name of the module that a released name stands for, or None if it has not moved."""
    if not name.startswith(f"{_PACKAGE}."):
        return None
    path = name[len(_PACKAGE) + 1 :]
    home = HOMES.get(path.partition(".")[0])
    return home and f"{_PACKAGE}.{home}.{path}"


class _Alias(MetaPathFinder, Loader):
    """Answers a released name with the very module, so that its classes and its state are not doubled."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        present = present_name(fullname)
        return ModuleSpec(fullname, self) if present and importlib.util.find_spec(present) else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands in sys.modules once this has run.
        present = str(present_name(module.__name__))
        sys.modules[module.__name__] = importlib.import_module(present)
        # Importing a submodule anew would bind it in its package, over the function `ifc.write_back`.
        for name, loaded in list(sys.modules.items()):
            if name.startswith(f"{present}."):
                sys.modules.setdefault(module.__name__ + name[len(present) :], loaded)


def install() -> None:
    """Lets the released paths be imported, and binds those of modules already loaded, such as `kozo.sections`."""
    sys.meta_path.insert(0, _Alias())
    for module, home in HOMES.items():
        if f"{_PACKAGE}.{home}.{module}" in sys.modules:
            importlib.import_module(f"{_PACKAGE}.{module}")
