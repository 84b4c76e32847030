"""Verdicts, ranks and stored formats."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy.stats import ttest_rel

from warpbench.study import documents, regression
from warpbench.study.claims import judge
from warpbench.study.model import Claim, Config
from warpbench.study.ranking import FLOOR, rank_methods
from warpbench.study.scores import read_scores

RNG = np.random.default_rng(0)
DIFFICULTY = RNG.lognormal(0, 1, 40)
ERRORS = {
    name: factor * DIFFICULTY * RNG.lognormal(0, 0.05, 40)
    for name, factor in {"a": 1, "b": 1, "c": 1.2}.items()
}
SCORES = pd.concat(
    pd.DataFrame(
        {"method": name, "value": values, "replicate": range(40), "half": np.arange(40) % 2}
    )
    for name, values in ERRORS.items()
).assign(experiment="e", scenario="s", parameters="{}", metric="error", failure=None)


def test_ranks_are_paired_and_admit_ties():
    ranks = rank_methods(SCORES, ["scenario"]).pivot(
        index="method", columns="metric", values="ours"
    )
    assert ranks["rank"].tolist() == [1, 1, 3]
    best = ERRORS[ranks["ratio_to_best"].idxmin()]
    interval = ttest_rel(np.log(ERRORS["c"] + FLOOR), np.log(best + FLOOR)).confidence_interval()
    np.testing.assert_allclose(ranks.loc["c", ["ratio_low", "ratio_high"]], np.exp(interval))
    np.testing.assert_allclose(
        ranks.loc["c", ["difference_low", "difference_high"]],
        ttest_rel(ERRORS["c"], best).confidence_interval(),
    )


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        ({"below": 1, "each": ["half"]}, "reproduced"),
        ({"below": 1, "published": 0.8}, "reproduced"),
        ({"below": 1, "published": 0.3}, "same pattern"),
        ({"below": ERRORS["a"].mean() / ERRORS["c"].mean() + 1e-4}, "same pattern"),
        ({"above": 1}, "differs"),
        ({"published": 0.3}, "differs"),
        ({"below": 1, "over": {"method": "absent"}}, "not testable"),
        ({"untestable": "No data."}, "not testable"),
    ],
)
def test_verdicts(test, verdict):
    claim = Claim(
        **{"claim": "", "of": {"method": "a", "metric": "error"}, "over": {"method": "c"}} | test
    )
    assert judge(claim, SCORES)[2] == verdict


def test_format_1_still_opens():
    """tests/format-1 was written by the first release. Never rewrite it."""
    folder = ROOT / "tests/format-1"
    scores, baseline = (
        read_scores(folder / "scores.parquet"),
        regression.read_baseline(folder / "baseline.csv"),
    )
    assert set(scores["method"]) == {"none"} and scores["n_curves"].min() == 5
    assert regression.moved_scores(
        scores, baseline, {"default": {"relative": 1e-6, "absolute": 1e-12}}
    ).empty
    assert (
        len(
            regression.moved_scores(
                scores[1:], baseline, {"default": {"relative": 1, "absolute": 1}}
            )
        )
        == 1
    )
    assert (
        Config(**documents.read(folder / "config.yaml")).regression.baseline
        == "config/baseline.csv"
    )


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "baseline.csv").write_text("# warpbench baseline, format 99\n")
    with pytest.raises(ValueError, match="newer warpbench"):
        regression.read_baseline(tmp_path / "baseline.csv")
