"""Imports go one way between the layers, and no modules import each other in a circle."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from helpers import ROOT

import warpbench as wb
from warpbench.methods import built_in, built_ins
from warpbench.metrics import known_metrics
from warpbench.numerics import jit
from warpbench.scenarios import SCENARIOS
from warpbench.sources.package import package_files
from warpbench.study.plan import dependencies

SOURCE = ROOT / "src/warpbench"
# A layer may import those before it.
LAYERS = [
    "sources", "numerics", "plots", "core", "io", "datasets", "methods", "external", "fitting",
    "inference", "registration", "scenarios", "metrics", "tuning", "catalogue", "advice", "study/config",
    "study/store", "study/run", "study/plan", "study/analysis", "report", "scorecard", "cli", "workflow",
]  # fmt: skip
# The entry points at the top of the package stand above every layer.
TOP = len(LAYERS)


def level(path):
    for k, layer in enumerate(LAYERS):
        if path.is_relative_to(SOURCE / layer):
            return k
    return TOP if path.parent in (SOURCE, SOURCE / "study") else None


def module_file(module):
    stem = ROOT.joinpath("src", *module.split("."))
    return next(filter(Path.is_file, [stem.with_suffix(".py"), stem / "__init__.py"]), None)


def imported(path):
    """Imports inside functions and for type checking count too."""
    files = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            files |= {module_file(name.name) for name in node.names if "warpbench" in name.name}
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


def reached(modules, stop_at=()):
    """The files that these modules import, directly or not, apart from those in `stop_at`."""
    waiting = list(map(module_file, modules))
    found = set()
    while waiting:
        path = waiting.pop()
        if path not in found and not any(path.is_relative_to(SOURCE / part) for part in stop_at):
            found.add(path)
            waiting += GRAPH[path]
    return found


# These draw, hash files, or read tables, which a study does only for the sources that it counts
# them for. None of them changes a fit or a score of given `Curves`.
ABOVE_FITS = ("study", "scorecard")
NO_BEARING = ("plots", "sources", "io/tables", "io/formats")


@pytest.mark.parametrize(
    ("sources", "modules"),
    [
        (dependencies.FITTING, ["warpbench.study.run.contestants"]),
        (dependencies.METHODS, [method.module for method in built_ins().values()]),
        (dependencies.SCENARIOS, [scenario.module for scenario in SCENARIOS.all()]),
        (
            dependencies.PUBLIC,
            [module for module in wb._HOMES.values() if module.split(".")[1] not in ABOVE_FITS],
        ),
        *(
            (dependencies.of_metric(name, None), [metric.module, "warpbench.metrics.scoring"])
            for name, metric in known_metrics().items()
        ),
    ],
    ids=["fitting", "methods", "scenarios", "public", *known_metrics()],
)
def test_the_folders_in_an_identity_hold_all_that_is_imported(sources, modules):
    counted = {path for pattern in sources.package for path in package_files(pattern)}
    assert reached(modules, NO_BEARING) - counted == set()


def test_kernels_import_only_from_the_folders_that_name_their_cache():
    for path in GRAPH:
        own = path.relative_to(SOURCE).parts[0]
        if "@kernel" in path.read_text() and own != "numerics":
            folders = [SOURCE / name for name in (*jit._BELOW_KERNELS, own)]
            # This module returns `Curves`, and no kernel takes those.
            folders.append(SOURCE / "io/coercion.py")
            strays = [x for x in GRAPH[path] if not any(map(x.is_relative_to, folders))]
            assert strays == [], path
