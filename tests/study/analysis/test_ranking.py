import numpy as np
import pandas as pd
from scipy.stats import ttest_rel

from warpbench.study.analysis.ranking import FLOOR, rank_methods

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
