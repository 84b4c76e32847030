"""What the release cf9debe wrote, in tests/release-cf9debe, still works. Never rewrite those files."""

import pickle
import tarfile

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, run

import warpbench as wb
from warpbench.external import plugins
from warpbench.io.fits import warps_in
from warpbench.study.analysis.regression import read_baseline
from warpbench.study.run.scores import read_scores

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
    assert len(read_scores(folder / "results/small/scores.parquet")) == 12
    assert len(read_baseline(folder / "config/baseline.csv")) > 800
    for path in (folder / "config/studies").iterdir():
        for figure in yaml.safe_load(path.read_text()).get("figures", {}).values():
            assert plugins.load("warpbench.report.figures." + figure["draw"].replace(".", ":"))
    for peer in yaml.safe_load((folder / "config/peers.yaml").read_text())["methods"].values():
        assert plugins.load(peer["function"]) and plugins.files_of(peer["function"])


@pytest.mark.slow
def test_its_folder_runs_and_plans_its_download(folder):
    run("snakemake", "all", "no_failures", "--cores", 2, "--configfile", "small.yaml", cwd=folder)
    assert pd.read_csv(folder / "reports/tables/small.csv")["n"].tolist() == [3, 3]
    real = ["results/real/scores.parquet", "--dry-run", "--configfile", "config/real.yaml"]
    assert "downloads/ludb/verified.txt" in run("snakemake", *real, cwd=folder)
