"""Imports go one way between the layers, and no modules import each other in a circle."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from helpers import ROOT

import warpbench as wb
from warpbench.methods import built_in, built_ins
from warpbench.sources.imports import module_file

SOURCE = ROOT / "src/warpbench"
# A layer may import those before it.
LAYERS = [
    "sources", "numerics", "plots", "core", "io", "datasets", "methods", "external", "fitting",
    "scenarios", "metrics", "advice", "study/config",
    "study/store", "study/run", "study/analysis", "report", "cli",
]  # fmt: skip
# The entry points at the top of the package stand above every layer.
TOP = len(LAYERS)


def level(path):
    inside = (k for k, layer in enumerate(LAYERS) if path.is_relative_to(SOURCE / layer))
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


def test_the_methods_layer_holds_the_methods_alone():
    listed = {path.stem for path in (SOURCE / "methods").iterdir()}
    homes = {built_in(name).module.split(".")[2] for name in wb.method_names()}
    assert listed - {"__init__", "__pycache__", "shared", "bayes"} == homes


def test_no_class_is_defined_twice():
    nodes = (node for path in GRAPH for node in ast.parse(path.read_text()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_what_is_loaded_by_name_lies_below_its_loader():
    for module in (method.module for method in built_ins().values()):
        assert level(module_file(module)) < level(module_file(wb.register.__module__))
