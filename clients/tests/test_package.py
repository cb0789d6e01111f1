"""The package's modules: the released names that they keep, and the order in which they import each other."""

import ast
import graphlib
import importlib
import importlib.util
from pathlib import Path

import pytest

import kozo

PACKAGE = Path(kozo.__file__).parent
# A line for each module of release 0.1.0, with the public names that it defined or exported.
RELEASED = [line.split(":") for line in (Path(__file__).parent / "released_names.txt").read_text().splitlines()]


@pytest.mark.parametrize(("module", "names"), RELEASED, ids=[module for module, _ in RELEASED])
def test_released_names_are_where_they_were(module, names):
    found = importlib.import_module(module)
    assert [name for name in names.split() if not hasattr(found, name)] == []


def test_a_released_submodule_does_not_hide_the_function_of_its_name():
    function = importlib.import_module("kozo.ifc.write_back").write_back
    assert importlib.import_module("kozo.ifc").write_back is function


def test_released_fields_keep_their_places():
    fields = ["stress", "displacement", "buckling_factor", "families", "min_area", "by_group", "allow_lost_loads"]
    sizing = kozo.Sizing(*fields)
    assert [getattr(sizing, field) for field in fields] == fields
    assert kozo.FAMILIES[:6] == ("IPE", "HEA", "HEB", "CHS", "SHS", "STK")


def imports(path, modules):
    """The package's modules that a file imports anywhere, be it in a function or only for type checking."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    found = set()
    for statement in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(statement, ast.Import):
            found.update(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            source = importlib.util.resolve_name("." * statement.level + (statement.module or ""), package)
            inner = (f"{source}.{alias.name}" for alias in statement.names)
            found.update(name if name in modules else source for name in inner)
    return found & modules.keys()


def test_no_modules_import_each_other_in_a_circle():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {name: imports(path, modules) for name, path in modules.items()}
    assert "kozo.transport.jobs" in graph["kozo.transport.client"]
    # A circle raises CycleError, which lists it.
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules)

    # The same holds between the subpackages.
    layers = {}
    for name, imported in graph.items():
        layer = ".".join(name.split(".")[:2])
        layers.setdefault(layer, set()).update({".".join(each.split(".")[:2]) for each in imported} - {layer})
    assert list(graphlib.TopologicalSorter(layers).static_order())
