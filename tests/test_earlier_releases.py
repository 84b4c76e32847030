"""What earlier releases wrote still opens. Never rewrite the files in their folders."""

import re
import subprocess
import tarfile

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_named_code_loads, planned, run

import warpbench as wb
from warpbench.cli.scaffold import upgrade
from warpbench.registration.loading import warps_in
from warpbench.study.analysis.regression import read_baseline
from warpbench.study.config import documents

FIRST = "format-1"
SECOND = "release-cf9debe"
THIRD = "release-e65af07"
RELEASES = [FIRST, SECOND, THIRD]
STORED = ROOT / "tests"
TABLE = "reports/tables/small.csv"


def unpacked(release, folder):
    with tarfile.open(STORED / release / "workflow.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def contents(folder):
    files = (path for part in ("config", "results") for path in (folder / part).rglob("*"))
    return {path: path.read_bytes() for path in files if path.is_file()}


def test_the_first_scores_load_as_results():
    results = wb.load_results(STORED / FIRST / "scores.parquet")
    assert results.scores["n_curves"].min() == 5 and len(results.worst("none", "warp_rmse", 2)) == 2


def test_saved_fits_load_whole():
    saved = wb.load_fit(STORED / SECOND / "fit.npz")
    np.testing.assert_allclose(saved.aligned, saved.apply(saved.curves))
    assert wb.score(saved)["sync"] < 50 and saved.variation().phase.share > 0
    assert wb.load_fit(STORED / SECOND / "bayes.npz").plot_modes().axes


def test_the_folder_of_an_alignment_loads():
    written = pd.read_csv(STORED / SECOND / "aligned/warps.csv").to_numpy()[:, 1:].T
    np.testing.assert_allclose(warps_in(STORED / SECOND / "aligned").warps, written)


def test_scores_without_fits_and_their_baseline_open(tmp_path):
    results = wb.load_results(unpacked(SECOND, tmp_path) / "results/small")
    assert results.release == "0.1.0" and len(results.scores) == 6
    assert results.scores.groupby("method")["warp"].count().to_dict() == {"none": 0, "tuned": 3}
    assert results.contrast("tuned", "none", "warp_rmse")["ratio"][0] < 1
    with pytest.raises(wb.InputError, match="kept no fits"):
        results.fit(results.worst("tuned", "warp_rmse", 1))
    assert len(read_baseline(tmp_path / "config/baseline.csv")) > 800


def assert_scores_lead_to_their_fits(path):
    results = wb.load_results(path)
    assert results.release == "0.2.0" and len(results.scores) == 6
    for _, row in results.scores.iterrows():
        assert wb.score(*results.fit(row))["warp_rmse"] == pytest.approx(row["warp_rmse"])


def test_a_store_of_fits_opens(tmp_path):
    assert_scores_lead_to_their_fits(unpacked(THIRD, tmp_path) / "results/small")


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_folder_names_the_step_after_which_its_configs_open(release, tmp_path, monkeypatch):
    before = contents(unpacked(release, tmp_path))
    said = run("snakemake", "--dry-run", cwd=tmp_path, ok=False).splitlines()
    assert "Run `warpbench upgrade .`" in said[-1] and len(said) <= 2  # The first is Snakemake's.
    assert len(upgrade(tmp_path)) >= 2 and contents(tmp_path) == before
    with pytest.raises(wb.InputError, match="already"):
        upgrade(tmp_path)
    if release != THIRD:
        renaming = re.search(r"```sh\n(.*?)```", (ROOT / "CHANGELOG.md").read_text(), re.S)[1]
        subprocess.run(renaming, shell=True, cwd=tmp_path, check=True)
    assert_named_code_loads(tmp_path)
    monkeypatch.chdir(tmp_path)
    default = documents.read(tmp_path / "config/config.yaml")
    for file in (tmp_path / "config").glob("*.yaml"):
        assert planned(documents.merged(default, documents.read(file))).job("report").inputs


@pytest.mark.slow
def test_an_upgraded_folder_tables_its_scores_and_then_makes_them_anew(tmp_path):
    run("warpbench", "upgrade", ".", cwd=unpacked(THIRD, tmp_path))
    scores = tmp_path / "results/small/scores.parquet"
    options = ["--cores", 2, "--configfile", "small.yaml"]
    before = scores.read_bytes()
    run("snakemake", TABLE, *options, "--config", "refit=never", cwd=tmp_path)
    as_found = pd.read_csv(tmp_path / TABLE)
    assert as_found.pop("origin").str.contains("warpbench 0.2.0").all()
    assert scores.read_bytes() == before
    run("snakemake", "all", "no_failures", *options, cwd=tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / TABLE), as_found)
    copy = scores.with_suffix(".0.2.0.parquet")
    assert copy.read_bytes() == before != scores.read_bytes()
    assert_scores_lead_to_their_fits(copy)
    real = ["results/real/scores.parquet", "--dry-run", "--configfile", "config/real.yaml"]
    assert "downloads/ludb/verified.txt" in run("snakemake", *real, cwd=tmp_path)
