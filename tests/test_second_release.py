"""What the release cf9debe wrote, in tests/release-cf9debe, still works. Never rewrite those files."""

import pickle
import tarfile

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_named_code_loads, run

import warpbench as wb
from warpbench.io.fits import warps_in
from warpbench.study.analysis.regression import read_baseline

STORED = ROOT / "tests/release-cf9debe"


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(STORED / "workflow.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_saved_and_pickled_fits_load_whole():
    stored, saved = (
        pickle.loads((STORED / "fits.pickle").read_bytes()),
        wb.load_fit(STORED / "fit.npz"),
    )
    np.testing.assert_array_equal(saved.aligned, stored["fit"].aligned)
    assert wb.score(saved, stored["sample"])["weighted_warp_rmse"] < 0.02
    assert stored["variation"].phase.share == pytest.approx(saved.variation().phase.share)
    assert wb.load_fit(STORED / "bayes.npz").plot_modes().axes
    aligner = stored["aligner"]
    assert aligner.max_shift == aligner.get_params()["max_shift"] == 0.2
    assert np.ptp(aligner.transform(aligner.fit_.curves.values).argmax(axis=1)) <= 1


def test_the_folder_of_an_alignment_loads():
    written = pd.read_csv(STORED / "aligned/warps.csv").to_numpy()[:, 1:].T
    np.testing.assert_allclose(warps_in(STORED / "aligned").warps, written)


def test_scores_and_baseline_open_and_named_code_is_there(folder):
    results = wb.load_results(folder / "results/small")
    assert results.release == "0.1.0" and len(results.scores) == 6
    assert results.scores.groupby("method")["warp"].count().to_dict() == {"none": 0, "tuned": 3}
    assert results.contrast("tuned", "none", "warp_rmse")["ratio"][0] < 1
    with pytest.raises(wb.InputError, match="kept no fits"):
        results.fit(results.worst("tuned", "warp_rmse", 1))
    assert len(read_baseline(folder / "config/baseline.csv")) > 800
    assert_named_code_loads(folder)


@pytest.mark.slow
def test_its_folder_tables_its_scores_runs_and_plans_its_download(folder):
    scores, table = folder / "results/small/scores.parquet", "reports/tables/small.csv"
    before, small = scores.read_bytes(), ["--cores", 2, "--configfile", "small.yaml"]
    for options in (["--allowed-rules", "table"], ["--config", "refit=never"]):
        (folder / table).unlink()
        run("snakemake", table, *small, *options, cwd=folder)
        assert pd.read_csv(folder / table)["origin"].str.contains("warpbench 0.1.0").all()
        assert scores.read_bytes() == before
    run("snakemake", "all", "no_failures", "--cores", 2, "--configfile", "small.yaml", cwd=folder)
    assert pd.read_csv(folder / table).iloc[:, -2].tolist() == [3, 3]
    assert scores.with_suffix(".0.1.0.parquet").read_bytes() == before != scores.read_bytes()
    real = ["results/real/scores.parquet", "--dry-run", "--configfile", "config/real.yaml"]
    assert "downloads/ludb/verified.txt" in run("snakemake", *real, cwd=folder)
