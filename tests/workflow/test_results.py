"""The manual's walk from a new method to its worst case, and the results that it leaves."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, follow, run

import warpbench as wb

pytestmark = pytest.mark.slow
ERROR = "weighted_warp_rmse"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walk")
    run("warpbench", "init", folder)
    follow(ROOT / "docs/tutorials/study.md", folder)
    return folder


# One test, since each worker would take the walk again.
def test_the_walk(folder, tmp_path):
    results = wb.load_results(folder / "results/mine")
    assert len(results.scores) == 144 and (folder / "worst.png").stat().st_size > 10_000
    the_table_is_the_contrast(folder, results)
    rows_lead_to_their_fits(results)
    mistakes_are_named(results, shutil.copy(results.path, tmp_path))
    the_latex_is_plain(folder)
    assert (folder / "reports/figures/mine-rates.pdf").is_file()
    for section in ("reports/methods/mine.tex", "reports/mine.html"):
        assert "shifted by the time of its highest point" in (folder / section).read_text()
    assert "numba==" in (folder / "envs/lock.txt").read_text()
    assert next(folder.glob("envs/*.whl")).name in (folder / "README.md").read_text()


def the_table_is_the_contrast(folder, results):
    table = pd.read_csv(folder / "reports/tables/mine-paired.csv")
    table = table.pivot(index=["noise_variance", "method"], columns="metric", values="ours")
    ours = results.contrast("peaks", ["least-squares-shift", "none"], ERROR, by="noise_variance")
    np.testing.assert_allclose(table, ours[table.columns], rtol=1e-6)
    logs = np.log(results.scores.pivot(index="seed", columns="method", values=ERROR))
    ratio = np.exp((logs["peaks"] - logs["none"]).mean())
    assert results.contrast("peaks", "none", ERROR)["ratio"][0] == pytest.approx(ratio)


def rows_lead_to_their_fits(results):
    worst = results.worst("peaks", ERROR, k=3)
    assert worst[ERROR].tolist() == sorted(results.scores.query("method == 'peaks'")[ERROR])[:-4:-1]
    for _, row in worst.iterrows():
        fit, sample = results.fit(row)
        assert wb.score(fit, sample)[ERROR] == row[ERROR]
        cell = row[["noise_variance", "n_curves"]].to_dict()
        drawn = wb.simulate(row["scenario"], row["seed"], **cell)
        np.testing.assert_array_equal(sample.curves.values, drawn.curves.values)


def mistakes_are_named(results, copy):
    for message, call in {
        "did you mean 'peaks'": lambda: results.worst("peeks", ERROR),
        "did you mean 'sync'": lambda: results.contrast("peaks", "none", "synk"),
        "give one row": lambda: results.fit(results.scores),
        "gone or damaged": lambda: wb.load_results(copy).fit(results.scores.iloc[0]),
        "name one study": lambda: wb.load_results(results.path.parents[1]),
    }.items():
        with pytest.raises(wb.InputError, match=message):
            call()


def the_latex_is_plain(folder):
    text = (folder / "reports/tables/mine-means.tex").read_text()
    assert r"$\|\hat\gamma" in text and "longtable" not in text
    means = pd.read_csv(folder / "reports/tables/mine-means.csv").groupby("noise_variance")["ours"]
    assert sorted(re.findall(r"textbf\{(0\.\d+)\}", text)) == sorted(
        f"{x:.4f}" for x in means.min()
    )
