import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp, ttest_rel

from warpbench.study.analysis.ranking import (
    FLOOR,
    first_metric,
    rank_fields,
    rank_methods,
    rank_overall,
)
from warpbench.study.store.scores import FAMILY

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


def test_a_lead_from_one_scenario_does_not_survive_the_interval_over_scenarios():
    factors = np.array([30, 1.1, 0.9, 1.05, 0.95])
    scores = pd.concat(
        SCORES[SCORES["method"] == "a"].assign(
            method=method, scenario=k, experiment=k, value=DIFFICULTY * factor
        )[:count]
        for k in range(5)
        for method, factor, count in (("a", 1, 40), ("b", factors[k], 40), ("few", 2, 3))
    )
    pooled = rank_methods(scores.assign(everything=""), ["everything"])
    overall = rank_overall(scores).pivot(index="method", columns="metric", values="ours")
    assert pooled.query("method == 'b' and metric == 'rank'")["ours"].item() > 1
    assert overall.loc["b", "rank"] == 1
    interval = ttest_1samp(np.log(factors), 0).confidence_interval()
    np.testing.assert_allclose(
        overall.loc["b", ["ratio_low", "ratio_high"]], np.exp(interval), 1e-3
    )
    # A method that ran on few data sets is compared on those, however hard they were.
    assert overall.loc["few", "ratio_to_best"] == pytest.approx(2, rel=1e-3)


def by_scenario(errors):
    """For each family and scenario, the errors of `none`, a and b."""
    return pd.DataFrame(
        {FAMILY: family, "scenario": name, "experiment": name, "method": method, "value": value}
        for (family, name), values in errors.items()
        for method, value in zip(("none", "a", "b"), values, strict=True)
    ).assign(parameters="{}", replicate=0, metric="mark_error", failure=None)


def measures(long):
    return long.pivot(index="method", columns="metric", values="ours")


def test_a_family_counts_once_however_many_scenarios_it_has():
    alone = {("x", "x"): [900, 100, 400], ("y", "y"): [900, 300, 100], ("z", "z"): [900, 200, 100]}
    crowded = alone | {("x", f"x{k}"): [90, 10, 40] for k in range(8)}
    once = rank_overall(by_scenario(alone))
    often = rank_overall(by_scenario(crowded))
    pd.testing.assert_frame_equal(
        measures(once).filter(regex="^ra"), measures(often).filter(regex="^ra"), rtol=1e-4
    )
    assert set(often["n"]) == {3} and measures(often)["ratio_to_best"].idxmin() == "b"
    without_families = rank_overall(by_scenario(crowded).drop(columns=FAMILY))
    assert measures(without_families)["ratio_to_best"].idxmin() == "a"


def test_fields_count_once_by_their_marks_in_any_units():
    marks = by_scenario(
        {
            ("plants", "dryer"): [1e-6, 2e-7, 1e-6],
            ("plants", "nylon"): [50, 40, 50],
            ("song", "song"): [3, 0.3, 6],
            ("gait", "gait"): [1, 0.5, 1],
        }
    )
    signals = marks.assign(metric="held_out_error")
    scores = pd.concat([marks[:9], signals[:9].assign(value=1.0), signals[9:]], ignore_index=True)
    found = measures(rank_fields(first_metric(scores, ["mark_error", "held_out_error"]))).loc["a"]
    logs = np.log([0.4, 0.1, 0.5])
    expected = np.exp([logs.mean(), *ttest_1samp(logs, 0).confidence_interval()])
    np.testing.assert_allclose(found[["share_left", "share_low", "share_high"]], expected, 2e-3)
