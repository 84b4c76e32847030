"""What a plan settles about tables and figures before any fit runs."""

import pandas as pd
import pytest
from helpers import ROOT, planned, small_study, workflow

import warpbench as wb
from warpbench.core.grids import canonical, cells
from warpbench.report.tables import long_form

MAIN_TABLES = {
    "james": "james-table-1",
    "trigano": "trigano-table-1",
    "dupuy": "dupuy-errors",
    "zhang": "zhang-robustness",
    "kurtek": "kurtek-table-1",
}


@pytest.mark.parametrize(("name", "table"), MAIN_TABLES.items())
def test_a_joined_method_has_its_row_and_no_data_set_counts_twice(name, table):
    mine = {"function": "warpbench.study.run.controls:arbitrary_shifts", "joins": [name]}
    study = planned({"studies": [name], "methods": {"mine": mine}}, home=ROOT).studies[name]
    rows = [
        {"experiment": key, "scenario": one.scenario or key, "metric": metric}
        | {"parameters": canonical(one.params | cell), **one.params, **cell}
        for key, one in study.experiments.items()
        for cell in cells(one.grid)
        for metric in one.metrics
    ]
    scores = pd.DataFrame(rows).assign(method="mine", replicate=0, value=1.0, failure=None)
    long = long_form(study.tables[table], study, scores)
    assert set(long["method"]) == {"mine"} and set(long["n"]) == {1} and long["se"].isna().all()


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        ("sweep.line", {}, "did you mean 'sweep.lines'"),
        ("sweep.lines", {"metric": "sync", "x": "n_curves", "colums": "method"}, "'columns'"),
        ("sweep.lines", {"metric": "sync"}, "needs the option 'x'"),
        ("sweep.lines", {"metric": "sync", "x": "n_curve"}, "did you mean 'n_curves'"),
        ("cases.worst", {"metric": "warp_mse"}, "did you mean 'warp_rmse'"),
    ],
)
def test_a_figures_mistake_stops_the_plan(tmp_path, monkeypatch, draw, options, message):
    figures = {"mine": {"draw": draw, "caption": "", "options": options}}
    monkeypatch.chdir(workflow(tmp_path, small_study(figures=figures)))
    with pytest.raises(wb.InputError, match=f"figures.mine: .*{message}"):
        planned({"studies": ["benchmark"]}).job("report")
