"""Harm is counted against `none` on the same data set, and a warning is one about the fit."""

import warnings

import numpy as np
import pandas as pd
import pytest

import warpbench as wb
from warpbench.study.analysis import standings
from warpbench.study.analysis.harm import WARNED, harm
from warpbench.study.analysis.standings import guide
from warpbench.study.config.model import Study
from warpbench.study.run.contestants import run_method
from warpbench.study.store.scores import FAMILY

# For each family and scenario: the error over that of `none`, and whether the fit warned.
FITS = {
    ("peaks", "tall"): [(0.5, 0), (3, 1)],
    ("peaks", "low"): [(0.5, 0), (0.5, 1), (1 + 1e-12, 0), (0.5, 0)],
    ("song", "song"): [(1.1, 0), (np.nan, np.nan)],
}
SCORES = pd.DataFrame(
    {FAMILY: family, "scenario": name, "experiment": name, "replicate": k}
    | {
        "method": method,
        "metric": metric,
        "value": value,
        "failure": "died" if np.isnan(value) else None,
    }
    for (family, name), fits in FITS.items()
    for k, (ratio, warned) in enumerate(fits)
    for method, metric, value in (
        ("none", "warp_rmse", 10.0**k),
        ("safe", "warp_rmse", 0.4 * 10.0**k),
        ("mine", "warp_rmse", ratio * 10.0**k),
        ("mine", WARNED, warned),
    )
).assign(parameters="{}", settings="{}")


def test_harm_and_its_warnings_are_shares_in_which_each_family_counts_once():
    table = harm(SCORES[SCORES["metric"] == "warp_rmse"], SCORES, ["method"]).set_index("method")
    mine = table.loc["mine"].set_index("metric")
    # A fit of tall counts 1/8, one of low 1/16, and that of song 1/2.
    assert mine["ours"].to_dict() == pytest.approx(
        {"harmed": 5 / 8, "doubled": 1 / 8, "warned_if_harmed": 1 / 5, "warned_otherwise": 1 / 6}
    )
    assert mine["n"].tolist() == [7, 7, 2, 5] and set(mine["failed"]) == {1}
    assert "none" not in table.index and table.loc["safe", "ours"].isna().tolist() == [0, 0, 1, 1]


def test_the_guide_names_the_best_and_the_harmful_for_each_family():
    common = {"scenario": "blanks", "methods": ["none"], "metrics": []}
    study = Study(title="", experiments=dict.fromkeys(["song", "tall", "low"], common))
    song, peaks = guide(study, SCORES)
    assert (peaks.family, peaks.experiments, peaks.methods[0]) == ("peaks", ["tall", "low"], "safe")
    assert peaks.share == pytest.approx(0.4, rel=1e-3)
    assert not peaks.ties_with_none
    on_one_data_set = guide(study, SCORES[SCORES["replicate"] == 0])
    assert on_one_data_set[0].ties_with_none  # One data set shows nothing.
    assert (song.harmful, peaks.harmful) == ({"mine": 1}, {"mine": 0.25})


def test_a_studys_fit_keeps_its_warnings_but_not_the_notices_of_screening():
    sample = wb.simulate("glitches", n_curves=6, noise_variance=4e-4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        calm = run_method({"method": "elastic"}, sample, 0)
        stopped = run_method({"method": "elastic"}, sample, 0, max_iterations=1)
    assert calm.details["glitches"] and not calm.details["warned"]
    assert stopped.details["warned"] and "did not converge" in stopped.details["warnings"][0]


def test_a_users_method_warns_as_python_does(tmp_path):
    code = "import warnings\ndef fit(t, values):\n    warnings.warn('unsure')\n    return t + 0 * values\n"
    (tmp_path / "unsure.py").write_text(code)
    with pytest.warns(UserWarning, match="unsure"):
        fit = run_method({"function": f"{tmp_path}/unsure.py:fit"}, wb.simulate("speeds"), 0)
    assert fit.details["warnings"] == ["unsure"]


def test_a_familys_share_is_not_ruled_by_its_scenario_with_the_largest_errors():
    errors = {
        ("large", "none"): 1000,
        ("large", "a"): 1000,
        ("small", "none"): 1,
        ("small", "a"): 0.25,
    }
    scores = pd.DataFrame(
        {
            "experiment": scenario,
            "scenario": scenario,
            "method": method,
            "value": error,
            "replicate": k,
        }
        for (scenario, method), error in errors.items()
        for k in range(3)
    )
    scores = scores.assign(parameters="{}", metric="weighted_warp_rmse", failure=None)
    best, _ = standings._ranking_in_family(scores)
    assert best.method == "a"
    assert best.ratio == pytest.approx(np.sqrt(1 * 0.25), rel=1e-3)
