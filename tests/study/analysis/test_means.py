"""Monte Carlo errors of means over a grid."""

import numpy as np
import pandas as pd
import pytest

from warpbench.report.layout import panels
from warpbench.report.tables import long_form
from warpbench.study.analysis.means import stratified_mean, summarise
from warpbench.study.config.displays import TableSpec
from warpbench.study.config.model import Study

STUDY = Study(
    title="", experiments={"e": {"scenario": "spikes", "methods": ["none"], "metrics": ["sync"]}}
)


def scores(values, **columns):
    rows = pd.DataFrame(values).rename_axis("parameters").reset_index()
    rows = rows.melt("parameters", var_name="replicate")
    rows["parameters"] = [f'{{"k": {k}}}' for k in rows["parameters"]]
    given = {"experiment": "e", "scenario": "s", "method": "none", "settings": "{}"}
    return rows.assign(**given | {"metric": "sync", "failure": None} | columns)


def test_a_tables_error_is_that_of_repeating_the_study():
    rng = np.random.default_rng(0)
    table = TableSpec(caption="", rows=["method"], metrics=["sync"])
    sds = np.array([[0.1], [0.2], [0.4]])
    row = long_form(table, STUDY, scores(rng.normal([[1], [5], [20]], sds, (3, 400)))).iloc[0]
    assert row["se"] == pytest.approx(np.linalg.norm(sds) / 3 / 20, rel=0.08) and row["n"] == 1200


def test_intervals_cover_also_where_a_cell_has_one_data_set():
    rng = np.random.default_rng(0)
    cells = np.array([0, 0, 0, 1, 1, 1, 1, 2])
    means = [stratified_mean(rng.normal(10 * cells, 1), cells) for _ in range(1500)]
    assert np.mean([mean.se**2 for mean in means]) == pytest.approx(1 / 8, rel=0.06)


def test_a_data_set_counts_once_and_lone_ones_give_no_error():
    once = scores([[1.0], [3.0]])
    row = summarise(pd.concat([once, once.assign(experiment="f")]), ["method"]).iloc[0]
    assert (row["ours"], row["n"]) == (2, 2) and np.isnan(row["se"])
    failed = scores([[np.nan]], failure="no")
    assert (
        summarise(pd.concat([failed, failed.assign(experiment="f")]), ["method"])["failed"][0] == 1
    )


@pytest.mark.parametrize("style", [None, ".3f"])
def test_a_small_p_value_is_not_zero(style):
    table = TableSpec(
        caption="", kind="contrast", of="a", rows=["method"], metrics=["sync"], number_format=style
    )
    long = pd.DataFrame({"method": ["b", "c"], "ours": [5.6e-16, 0.5]})
    long = long.assign(metric="p_holm", published=np.nan, se=np.nan, n=9, failed=0)
    (panel,) = panels(table, long, {})
    assert panel.rows[0][1][0].ours == "5.6e-16"
