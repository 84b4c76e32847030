"""Imports go one way between the rooms, and no modules import each other in a circle."""

import ast
from graphlib import TopologicalSorter

from helpers import ROOT

import warpbench as wb
from warpbench.fitting.registry import method_module
from warpbench.numerics.sources import module_file

SOURCE = ROOT / "src/warpbench"
# A room may import those before it.
ROOMS = [
    "numerics", "plots", "core", "io", "datasets", "fitting", "methods", "scenarios", "metrics",
    "advice", "study/config", "study/run", "study/analysis", "report", "cli",
]  # fmt: skip
# The entry points at the top of the package stand above every room.
TOP = len(ROOMS)


def level(path):
    inside = (k for k, room in enumerate(ROOMS) if path.is_relative_to(SOURCE / room))
    return next(inside, TOP if path.parent in (SOURCE, SOURCE / "study") else None)


def imported(path):
    """Imports inside functions and for type checking count too."""
    files = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("warpbench"):
            files |= {
                module_file(f"{node.module}.{name.name}") or module_file(node.module)
                for name in node.names
            }
    # The package's own table of names loads nothing until a name is asked for.
    return files - {SOURCE / "__init__.py"}


GRAPH = {path: imported(path) for path in SOURCE.rglob("*.py")}


def test_imports_go_one_way():
    assert [path for path in GRAPH if level(path) is None] == []
    assert [(a, b) for a, used in GRAPH.items() for b in used if level(b) > level(a)] == []


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter(GRAPH).prepare()


def test_the_methods_room_holds_the_methods_alone():
    listed = {path.stem for path in (SOURCE / "methods").iterdir()}
    homes = {method_module(name).split(".")[2] for name in wb.method_names()}
    assert listed - {"__init__", "__pycache__", "shared"} == homes
