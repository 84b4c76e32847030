"""Everything that can be cited has a definition, and the manual's catalogue is made from those."""

import runpy

import pytest
from helpers import ROOT
from typer.testing import CliRunner

import warpbench as wb
from warpbench.catalogue.entries import KINDS, entry
from warpbench.cli.main import app
from warpbench.core.parameters import keywords
from warpbench.methods import built_ins
from warpbench.report.latex import escape


@pytest.mark.parametrize("name", [*wb.scenario_names(), *wb.metric_names(), "cpu_time"])
def test_a_scenario_or_metric_has_a_formula_and_a_meaning_for_each_parameter(name):
    found = entry(name)
    assert found.summary
    assert "=" in " ".join(found.paragraphs)
    assert [setting.name for setting in found.parameters if not setting.meaning] == []


def test_every_definition_can_be_set_in_latex():
    for kind in KINDS.values():
        for found in map(kind.entry, kind.names()):
            texts = [found.summary, found.notation, *(x.meaning for x in found.parameters)]
            if kind is KINDS["methods"]:
                texts = [found.summary]
            else:
                texts += found.paragraphs
            assert "U+" not in escape(" ".join(texts)), found.name


def test_no_name_is_of_two_kinds():
    names = [name for kind in KINDS.values() for name in kind.names()]
    assert len(names) == len(set(names))


def test_the_manuals_catalogue_is_current():
    script = runpy.run_path(str(ROOT / "scripts/write_catalogue.py"))
    for file, page in script["PAGES"].items():
        assert (ROOT / "docs" / file).read_text() == page(), "run scripts/write_catalogue.py"
    assert {path.stem for path in ROOT.glob("docs/images/scenarios/*.png")} == set(
        wb.scenario_names()
    )


@pytest.mark.parametrize("name", wb.method_names())
def test_a_methods_axes_are_its_parameters_and_in_the_manual(name):
    method = built_ins()[name]
    page = (ROOT / "docs/reference/grid.md").read_text()
    line = next(line for line in page.splitlines() if f"`{name}`" in line)
    for ((parameter, values),) in map(dict.items, method.axes.values()):
        assert parameter in keywords(method.function) and f"`{parameter}`" in line
        assert len(values) >= 3


def test_list_and_describe():
    listed = CliRunner().invoke(app, ["list", "metrics"]).output.splitlines()
    assert [line.split()[0] for line in listed] == [*wb.metric_names(), "cpu_time"]
    assert "pinch" in CliRunner().invoke(app, ["list"]).output
    described = CliRunner().invoke(app, ["describe", "hodgkin-huxley"]).output
    assert "peak = 3" in described and "warp_scale = 1" in described
    mistyped = CliRunner().invoke(app, ["describe", "hodgkin"]).exception
    assert isinstance(mistyped, wb.InputError) and "hodgkin-huxley" in str(mistyped)
