"""The manual's recipe for a sweep."""

import re

import pandas as pd
import pytest
from helpers import ROOT, run

from warpbench.cli.scaffold import lay_down


def test_the_manual_shows_the_recipe_that_is_tested():
    recipe = (ROOT / "examples/sweep.yaml").read_text().partition("\n")[2]
    assert recipe in (ROOT / "docs/guides/extending.md").read_text()


@pytest.mark.slow
@pytest.mark.weekly
def test_all_four_parameters_reach_the_table_and_the_figure(tmp_path):
    lay_down(tmp_path)
    options = ["--configfile", "examples/sweep.yaml", "--config", "max_replicates=1"]
    run("snakemake", "all", "no_failures", "--cores", 2, *options, cwd=tmp_path)
    table = pd.read_csv(tmp_path / "reports/sweep/tables/sweep.csv").query("metric == 'shift_rmse'")
    swept = ["block_size", "reference_weight", "noise_variance", "n_blocks"]
    assert table[swept].nunique().tolist() == [3, 3, 2, 2]
    assert table["ours"].nunique() == len(table) == 36
    assert (tmp_path / "reports/sweep/figures/sweep.png").stat().st_size > 10_000


MINE = """
methods:
  mine: {function: "examples/centre_of_mass.py:align", axes: {K: {power: [1]}}}
only_methods: [mine, none]
max_replicates: 1
overrides:
  grid:
    figures:
      own: {draw: "figures.py:histogram", caption: Mine, methods: null, options: {metric: sync}}
"""


@pytest.mark.slow
def test_the_grid_takes_lists_a_users_axes_and_a_users_figure(tmp_path):
    lay_down(tmp_path)
    (tmp_path / "mine.yaml").write_text(MINE)
    manual = (ROOT / "docs/guides/extending.md").read_text()
    (tmp_path / "figures.py").write_text(re.search(r"# figures.py\n(.*?)```", manual, re.S)[1])
    lists = ["K=[2,6]", "lambda=[0.1,1]", "sigma2=[0.01]", "N=[5,10]"]
    options = ["--cores", 2, "--configfile", "mine.yaml", "--config", *lists]
    run("snakemake", "reports/tables/grid.csv", "reports/figures/own.png", *options, cwd=tmp_path)
    table = pd.read_csv(tmp_path / "reports/tables/grid.csv").query("metric == 'fisher_rao'")
    assert set(table["n_curves"]) == {5, 10} and set(table["noise_variance"]) == {0.01}
    assert table.groupby("method").size().to_dict() == {"mine": 24, "none": 8}
    assert set(table["K"].dropna()) == {2, 6}
    assert (tmp_path / "reports/figures/own.png").stat().st_size > 1000
