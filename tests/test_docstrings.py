"""Each name in the reference says what it takes and gives, and has an example that runs."""

import doctest
import inspect
import pkgutil
import re
import tarfile
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT

import warpbench as wb
from warpbench.catalogue.docstrings import parsed
from warpbench.core.parameters import keywords
from warpbench.methods import built_in

SOURCE = ROOT / "src/warpbench"
REFERENCE = (ROOT / "docs/reference/python.md").read_text()
# The declarations after this heading are for contributors.
FOR_USERS = REFERENCE.partition("## Declarations")[0]
SHOWN = re.findall(r"^::: warpbench\.(\S+)", FOR_USERS, re.MULTILINE)


def public_objects():
    """Every function, class and method that the reference shows, by name."""
    names = [name for name in SHOWN if name != "geometry"]
    names += [f"geometry.{name}" for name in wb.geometry.__all__]
    found = {}
    for name in names:
        shown = pkgutil.resolve_name(f"warpbench.{name}")
        found[name] = shown
        if not inspect.isclass(shown):
            continue
        for method_name, method in inspect.getmembers(shown, inspect.isroutine):
            module = getattr(method, "__module__", None) or ""
            if module.startswith("warpbench") and not method_name.startswith("_"):
                found[f"{name}.{method_name}"] = method
    return found


PUBLIC = public_objects()
FUNCTIONS = {name: shown for name, shown in PUBLIC.items() if inspect.isroutine(shown)}
METHODS = {name: built_in(name).function for name in wb.method_names()}
WITH_EXAMPLES = {"warpbench": wb, **PUBLIC, **METHODS}


def test_the_reference_has_every_public_name():
    assert set(wb.__all__) <= set(SHOWN)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert set(parsed(function.__doc__).arguments) == set(signature.parameters) - {"self"}
    if signature.return_annotation is not None:
        assert "Returns:" in function.__doc__


@pytest.mark.parametrize("name", METHODS)
def test_a_method_describes_its_parameters_and_names_its_source(name):
    function = METHODS[name]
    assert set(keywords(function)) <= set(parsed(function.__doc__).arguments)
    assert "Reference:" in inspect.getmodule(function).__doc__


def lay_down_results(folder):
    """Put the stored results of a small study, of `mine` and `none`, at results/benchmark."""
    with tarfile.open(ROOT / "tests/release-e65af07/workflow.tar.gz") as archive:
        results = [member for member in archive if member.name.startswith("results/small/")]
        archive.extractall(folder, results, filter="data")
    (folder / "results/small").rename(folder / "results/benchmark")


def as_case(name):
    """Examples that make a scorecard take seconds each, so CI runs only that of `benchmark` itself."""
    is_long = name != "benchmark" and "wb.benchmark(" in inspect.getdoc(WITH_EXAMPLES[name])
    return pytest.param(name, marks=[pytest.mark.slow, pytest.mark.weekly] if is_long else [])


@pytest.mark.parametrize("name", [as_case(name) for name in WITH_EXAMPLES])
def test_an_example_runs_on_its_own(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(WITH_EXAMPLES[name])
    if "load_results(" in text:
        lay_down_results(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, name, filename=None, lineno=0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0
    assert results.failed == 0


def test_ruff_holds_every_public_module_to_full_docstrings():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    ignored = settings["tool"]["ruff"]["lint"]["per-file-ignores"]
    pattern = next(pattern for pattern, rules in ignored.items() if rules == ["DOC"])
    stems = re.search(r"\{(.*)\}", pattern)[1].split(",")
    held = {path for stem in stems for path in SOURCE.glob(f"{stem}.py")}
    public = {Path(inspect.getfile(inspect.unwrap(shown))) for shown in PUBLIC.values()}
    assert public - held == set()
