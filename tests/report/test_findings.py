"""The findings say what the intervals support, and no more."""

import numpy as np
import pandas as pd
import pytest
from helpers import run, small_study, workflow

import warpbench as wb
from warpbench.report import findings
from warpbench.study.analysis.standings import overall_ranking

RNG = np.random.default_rng(0)


def simulated(factors):
    """For each method, its error over the best in each of five scenarios."""
    return pd.DataFrame(
        {
            "experiment": k,
            "scenario": k,
            "parameters": str(noise),
            "noise_variance": noise,
            "method": method,
            "metric": metric,
            # Noiseless cells and the plain error tell the opposite story.
            "value": 0.1 * factor ** (1 if noise and metric != "warp_rmse" else -3),
        }
        for method, row in factors.items()
        for k, factor in enumerate(row)
        for noise in (0, 0.1)
        for metric in ("warp_rmse", "weighted_warp_rmse")
    ).assign(replicate=0, failure=None)


SIMULATED = simulated({"a": [1] * 5, "b": [9, 1, 0.9, 1, 1.1], "c": [4] * 5, "none": [20] * 5})


def test_the_weighted_error_of_noisy_cells_leads_and_a_tie_is_called_one():
    ranking = overall_ranking(SIMULATED)
    assert [(s.method, s.rank) for s in ranking] == [("a", 1), ("b", 1), ("c", 2), ("none", 4)]
    weighted, plain, *_ = findings.headlines(SIMULATED)
    assert "a has the least error over all scenarios, though it cannot be told from b." in weighted
    assert "no registration has the least" in plain


def test_real_findings_name_the_methods_that_do_not_help():
    real = pd.DataFrame(
        {"method": method, "metric": f"held_out_error[{k}]", "value": share + RNG.normal(0, spread)}
        for method, share, spread in (
            ("a", 1.5, 0.1),
            ("b", 0.9, 0.1),
            ("c", 0.5, 0.1),
            ("none", 1, 0),
        )
        for k in range(30)
    ).assign(experiment="e", scenario="e", parameters="{}", failure=None)
    (sentence,) = findings.real_headlines(real, SIMULATED)
    assert "c leaves the least" in sentence and "Worse than no registration: a." in sentence
    # The ranks are 1, 2, 3, 4 and 4, 2, 1, 3.
    assert f"simulations is {1 - 6 * 14 / 60:.2f}" in sentence


def test_three_fields_are_ranked_together_and_without_none_one_by_one():
    real = pd.DataFrame(
        {"scenario": field, "experiment": field, "method": method, "metric": metric, "value": share}
        for field, least in (("x", 0.2), ("y", 0.4), ("z", 0.8))
        for method, share in (("a", least), ("none", 1))
        for metric in ("held_out_error", "held_out_error[1]", "held_out_error[2]")
    ).assign(parameters="{}", replicate=0, failure=None)
    (sentence,) = findings.real_headlines(real)
    assert "over 3 fields, a leaves the least: 0.40" in sentence
    assert len(findings.real_headlines(real[real["method"] == "a"])) == 3


@pytest.mark.slow
@pytest.mark.weekly
def test_a_users_marks_are_ranked_beside_the_bundled_data(tmp_path):
    gait = wb.load_dataset("gait")
    peaks = gait.t[gait.values.argmax(axis=1)]
    pd.Series(peaks, gait.names).to_csv(tmp_path / "marks.csv", header=["peak"])
    mine = {"mine": {"dataset": "gait", "marks": "marks.csv"}}
    methods = ["none", "landmark"]
    workflow(
        tmp_path, small_study(), studies=["benchmark", "real"], datasets=mine, only_methods=methods
    )
    run("snakemake", "--cores", 1, cwd=tmp_path)
    marks = pd.read_csv(tmp_path / "reports/tables/real-marks.csv")
    channels = pd.read_csv(tmp_path / "reports/tables/real-channels.csv")
    found = marks.query("metric == 'mark_error' and scenario == 'mine'").set_index("method")
    expected = [wb.mark_error(wb.register(gait, method=name), peaks) for name in methods]
    assert found.loc[methods, "ours"].tolist() == pytest.approx(expected)
    assert set(found["n"]) == {39} and set(channels["n"]) == {39, 19, 71, 57}
    page = (tmp_path / "reports/index.html").read_text()
    assert "real-agreement" in page and 'aria-label="Curves of mine"><polyline' in page
