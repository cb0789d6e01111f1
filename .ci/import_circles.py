"""Fails if the Rust source imports against its layers, or in a circle.

    python .ci/import_circles.py [SRC]

A top-level module may import only from those before it in LAYERS. Within any module, its files and folders may not
import each other in a circle. An item that a mod.rs only re-exports counts as that of the file that defines it, and
whatever is under `#[cfg(test)]` is left out. Only paths are read, so a call of a method is no import.
"""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

# The order of the table in docs/architecture.md.
LAYERS = (
    "error",
    "meter",
    "control",
    "linalg",
    "sections",
    "model",
    "codes",
    "fem",
    "analysis",
    "sensitivity",
    "optimize",
    "report",
    "api",
    "jobs",
    "server",
    "cli",
)

# Comments, raw strings, strings and characters: they may hold anything, braces included.
NOT_CODE = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \bb?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])' """, re.DOTALL | re.VERBOSE
)
TEST_ONLY = re.compile(r"#\[cfg\((?:test|all\(test\b[^\]]*)\)\]")
CHILD = re.compile(r"\bmod\s+(\w+)\s*;")
USE = re.compile(r"\b(pub(?:\([^)]*\))?\s+)?use\s+([^;<]+);")
PATH = re.compile(r"(?<!::)\b\w+(?:::\w+)+")

Segments = tuple[str, ...]


@dataclass(eq=False)
class Module:
    """One file of the crate."""

    file: Path
    path: Segments
    parent: Module | None
    children: dict[str, Module] = field(default_factory=dict)
    # What each name that a `use` brings in stands for, and the modules of `use ...::*`.
    aliases: dict[str, Segments] = field(default_factory=dict)
    globs: list[Segments] = field(default_factory=list)
    # Every path that the file depends on.
    imports: list[Segments] = field(default_factory=list)
    defined: set[str] = field(default_factory=set)

    def walk(self) -> Iterator[Module]:
        yield self
        for child in self.children.values():
            yield from child.walk()


def without_tests(code: str) -> str:
    """The code less each item, field or statement that is marked `#[cfg(test)]`."""
    while marker := TEST_ONLY.search(code):
        depth, end = 0, len(code)
        for at in range(marker.end(), len(code)):
            depth += (code[at] in "{([") - (code[at] in "})]")
            if depth < 0 or (depth == 0 and code[at] in "};"):
                end = at if depth < 0 else at + 1
                break
        code = code[: marker.start()] + code[end:]
    return code


def leaves(tree: str) -> Iterator[tuple[str, Segments]]:
    """Each name that a `use` tree brings in, with its path. A glob's name is `*`."""
    prefixes: list[Segments] = [()]
    path: Segments = ()
    tokens = iter([*re.findall(r"\w+|[{},*]", tree), ","])
    name = None
    for token in tokens:
        if token == "{":
            prefixes.append(path)
            name = None
        elif token in ",}":
            if name is not None:
                yield name, path
            if token == "}":
                prefixes.pop()
            path, name = prefixes[-1], None
        elif token == "as":
            name = next(tokens)
        elif token == "*":
            name = token
        elif token == "self" and path:
            name = path[-1]
        else:
            path, name = (*path, token), token


def read_module(file: Path, path: Segments = (), parent: Module | None = None) -> Module:
    """A file with all the modules that it declares."""
    module = Module(file, path, parent)
    code = without_tests(NOT_CODE.sub(" ", file.read_text(encoding="utf-8")))
    body = CHILD.sub(" ", USE.sub(" ", code))

    folder = file.parent if file.name in ("lib.rs", "mod.rs") else file.with_suffix("")
    for name in CHILD.findall(code):
        own_file = folder / f"{name}.rs"
        module.children[name] = read_module(
            own_file if own_file.exists() else folder / name / "mod.rs", (*path, name), module
        )

    words = set(re.findall(r"\w+", body))
    for public, tree in USE.findall(code):
        for name, target in leaves(tree):
            if name == "*":
                module.globs.append(target)
            else:
                module.aliases[name] = target
            is_of_child = (target[1] if target[0] == "self" else target[0]) in module.children
            if not (public and is_of_child and name not in words):
                module.imports.append(target)
    module.imports += [tuple(found.split("::")) for found in PATH.findall(body)]
    module.defined = set(re.findall(r"\b(?:fn|struct|enum|trait|type|const|static|mod)\s+(\w+)", body))
    return module


def resolve(module: Module, path: Segments, seen: frozenset[tuple[Module, str]] = frozenset()) -> Module | None:
    """The file that defines what a path in `module` names. None for another crate's items, and for a module's own."""
    first, rest = path[0], path[1:]
    if first == "crate":
        while module.parent:
            module = module.parent
        found: Module | None = module
    elif first == "super":
        found = module.parent
    elif first == "self":
        found = module
    elif first in module.children and (rest or first not in module.aliases):
        found = module.children[first]
    elif first in module.aliases and (module, first) not in seen:
        return resolve(module, module.aliases[first] + rest, seen | {(module, first)})
    else:
        return resolve_in_globs(module, first, seen)
    if found is None or not rest:
        return found
    return resolve(found, rest, seen) or found


def resolve_in_globs(module: Module, name: str, seen: frozenset[tuple[Module, str]]) -> Module | None:
    if (module, "*") in seen or name in module.defined:
        return None
    for glob in module.globs:
        source = resolve(module, (*glob, name), seen | {(module, "*")})
        if source and name in source.defined:
            return source
    return None


# For each module, which of its parts import which, each with one import that shows it. Its own file is the part "".
Graphs = dict[Segments, dict[str, dict[str, str]]]


def import_graphs(root: Module) -> Graphs:
    graphs: Graphs = defaultdict(lambda: defaultdict(dict))
    for module in root.walk():
        for path in module.imports:
            source = resolve(module, path)
            if source is None or source is module:
                continue
            # The import joins two parts of the innermost module that holds both files.
            own, other = (*module.path, ""), (*source.path, "")
            depth = next(k for k, (a, b) in enumerate(zip(own, other)) if a != b)
            evidence = f"{module.file.relative_to(root.file.parent).as_posix()} uses {'::'.join(path)}"
            graphs[own[:depth]][own[depth]].setdefault(other[depth], evidence)
    return graphs


def shortest_circle(graph: dict[str, dict[str, str]], start: str) -> list[str]:
    """The parts on the shortest way from one back to itself, or none."""
    ways, reached = [[start]], set()
    for way in ways:
        for part in graph.get(way[-1], {}):
            if part == start:
                return way
            if part not in reached:
                reached.add(part)
                ways.append([*way, part])
    return []


def faults(source: Path, layers: Sequence[str] = LAYERS) -> list[str]:
    """A line for each import against the layers, and for each circle."""
    root = read_module(source / "lib.rs")
    graphs = import_graphs(root)
    found = [f"module {name} has no place in LAYERS" for name in root.children if name not in layers]

    for part, imports in graphs.pop((), {}).items():
        for other, evidence in imports.items():
            if part in layers and other in layers and layers.index(other) > layers.index(part):
                found.append(f"{part} imports from {other}, which comes after it: {evidence}")

    for path, graph in graphs.items():
        circles = {frozenset(circle): circle for part in sorted(graph) if (circle := shortest_circle(graph, part))}
        for circle in circles.values():
            steps = (graph[part][following] for part, following in zip(circle, [*circle[1:], circle[0]]))
            found.append(f"circle in {'/'.join(path)}: {'; '.join(steps)}")
    return found


def main(arguments: Sequence[str]) -> int:
    found = faults(Path(arguments[0]) if arguments else Path(__file__).resolve().parents[1] / "src")
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
