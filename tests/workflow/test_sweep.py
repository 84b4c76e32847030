"""The manual's recipe for a sweep."""

import pandas as pd
import pytest
from helpers import ROOT, run

from warpbench.cli.scaffold import lay_down


def test_the_manual_shows_the_recipe_that_is_tested():
    recipe = (ROOT / "examples/sweep.yaml").read_text().partition("\n")[2]
    assert recipe in (ROOT / "docs/extending.md").read_text()


@pytest.mark.slow
def test_all_four_parameters_reach_the_table_and_the_figure(tmp_path):
    lay_down(tmp_path)
    options = ["--configfile", "examples/sweep.yaml", "--config", "max_replicates=1"]
    run("snakemake", "all", "no_failures", "--cores", 2, *options, cwd=tmp_path)
    table = pd.read_csv(tmp_path / "reports/sweep/tables/sweep.csv").query("metric == 'shift_rmse'")
    swept = ["block_size", "reference_weight", "noise_variance", "n_blocks"]
    assert table[swept].nunique().tolist() == [3, 3, 2, 2]
    assert table["ours"].nunique() == len(table) == 36
    assert (tmp_path / "reports/sweep/figures/sweep.png").stat().st_size > 10_000
