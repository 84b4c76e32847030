"""Stored formats."""

import pytest
from helpers import ROOT

from warpbench.study.analysis import regression
from warpbench.study.config import documents
from warpbench.study.config.model import Config
from warpbench.study.store.scores import read_scores


def moved_scores(*arguments):
    return regression.compare_scores(*arguments).query("change != 'kept'")


def test_format_1_still_opens():
    """tests/format-1 was written by the first release. Never rewrite it."""
    folder = ROOT / "tests/format-1"
    scores = read_scores(folder / "scores.parquet")
    baseline = regression.read_baseline(folder / "baseline.csv")
    assert set(scores["method"]) == {"none"} and scores["n_curves"].min() == 5
    assert moved_scores(scores, baseline, {"default": {"relative": 1e-6, "absolute": 1e-12}}).empty
    assert len(moved_scores(scores[1:], baseline, {"default": {"relative": 1, "absolute": 1}})) == 1
    assert (
        Config(**documents.read(folder / "config.yaml")).regression.baseline
        == "config/baseline.csv"
    )


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "baseline.csv").write_text("# warpbench baseline, format 99\n")
    with pytest.raises(ValueError, match="newer warpbench"):
        regression.read_baseline(tmp_path / "baseline.csv")
