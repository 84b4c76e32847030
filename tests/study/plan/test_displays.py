"""What a plan settles about tables and figures before any fit runs."""

import pytest
from helpers import ROOT, planned, small_study, workflow

import warpbench as wb

MAIN_TABLES = {
    "james": "james-table-1",
    "trigano": "trigano-table-1",
    "dupuy": "dupuy-errors",
    "zhang": "zhang-robustness",
    "kurtek": "kurtek-table-1",
}


def test_a_joined_method_is_let_into_each_papers_main_table():
    mine = {"function": "warpbench.study.run.controls:arbitrary_shifts", "joins": list(MAIN_TABLES)}
    studies = planned({"studies": list(MAIN_TABLES), "methods": {"mine": mine}}, home=ROOT).studies
    for study, table in MAIN_TABLES.items():
        assert studies[study].tables[table].where["method"].count("mine") == 1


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
