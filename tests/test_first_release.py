"""What the first release wrote, in tests/format-1, still works. Never rewrite those files."""

import pickle
import tarfile

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_named_code_loads, run

import warpbench as wb

STORED = ROOT / "tests/format-1"


def test_pickles_load_whole():
    stored = pickle.loads((STORED / "fits.pickle").read_bytes())
    sample, fit = stored["sample"], stored["elastic"]
    np.testing.assert_allclose(fit.aligned, fit.curves.at(fit.warps))
    assert wb.score(fit)["sync"] < 10 and fit.curves.calendar.unit == "days"
    assert len(fit.plot().axes) == 3 and stored["bayes"].plot_modes().axes
    assert wb.score(wb.register(sample), sample)["weighted_warp_rmse"] < 0.01
    assert stored["tuned"].best == {"penalty": 0.1}
    np.testing.assert_allclose(stored["equating"].rescaled, [2, 3, 4, 2, 3, 4])


def test_scores_load_as_results():
    results = wb.load_results(STORED / "scores.parquet")
    assert results.scores["n_curves"].min() == 5 and len(results.worst("none", "warp_rmse", 2)) == 2


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(STORED / "workflow.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_the_code_that_its_configs_name_is_still_there(folder):
    assert_named_code_loads(folder)


@pytest.mark.slow
def test_a_workflow_folder_runs(folder):
    quick = ["--cores", 2, "--configfile", "config/quick.yaml"]
    run("snakemake", "--dry-run", *quick, cwd=folder)
    run("snakemake", "all", "no_failures", *quick, "--config", "studies=[zhang]", cwd=folder)
    claims = pd.read_csv(folder / "reports/quick/claims.csv")
    assert claims["ours"].count() == 9
    assert (folder / "reports/quick/index.html").read_text().count("<figure") >= 8
