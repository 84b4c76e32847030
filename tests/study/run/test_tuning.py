import json

import numpy as np
import pytest
from helpers import planned

import warpbench as wb
from warpbench.study.run.attempts import Attempt, Journal
from warpbench.study.run.tuning import tune_experiment
from warpbench.study.store.reuse import Reuse

SAMPLES = [wb.simulate("gaussian-bumps", seed=seed, n_curves=4) for seed in range(3)]
SLIDER = """
import time

def slide(t, values, share):
    if share < 0:
        time.sleep(60)
    peaks = t[values.argmax(axis=1)]
    return t + share * (peaks - peaks.mean())[:, None]
"""


def slide(t, values, share):
    peaks = t[values.argmax(axis=1)]
    return t + share * (peaks - peaks.mean())[:, None]


def tuned(samples, shares):
    return wb.tune(samples, method=slide, grid={"share": shares}, minimise="warp_rmse")


def test_scores_are_averaged_over_the_samples():
    alone = [tuned(sample, [0.5]).trials[0]["warp_rmse"] for sample in SAMPLES]
    assert np.ptp(alone) > 0
    assert tuned(SAMPLES, [0.5]).trials[0]["warp_rmse"] == pytest.approx(np.mean(alone))


@pytest.mark.parametrize(
    ("shares", "edge"),
    [([0, 1, 3], ()), ([1, 0, 0.5], ("share",)), ([1, 3], ("share",)), ([1], ())],
)
def test_a_choice_on_the_edge_of_its_grid_is_flagged(shares, edge):
    result = tuned(SAMPLES, shares)
    assert (result.best, result.on_edge) == ({"share": 1}, edge)


def tune_job(folder, shares):
    (folder / "slider.py").write_text(SLIDER)
    search = {"grid": {"share": shares}, "minimise": "warp_rmse", "data_sets": 2}
    method = {"function": f"{folder}/slider.py:slide", "tune": search, "timeout": 3}
    bumps = {"scenario": "gaussian-bumps", "params": {"n_curves": 4}}
    experiments = {"e": bumps | {"methods": ["m"], "metrics": []}}
    study = {"title": "", "methods": {"m": method}, "experiments": experiments}
    planner = planned({"studies": ["s"], "overrides": {"s": study}, "regression": {"study": "s"}})
    spec = planner.job("tune", "s", "e", "m").spec
    attempt = Attempt(Journal(folder / "journal"))
    tune_experiment(folder / "tuned.json", spec, Reuse(folder, spec, "a-run"), attempt)
    return json.loads((folder / "tuned.json").read_text())[0]


def test_a_point_that_hangs_is_recorded_and_never_chosen(tmp_path):
    result = tune_job(tmp_path, [-1, 0, 1])
    assert result["best"] == {"share": 1}
    assert "timed out" in result["trials"][0]["failure"]


def test_a_grid_that_fails_everywhere_says_why(tmp_path):
    result = tune_job(tmp_path, ["half"])
    assert result["best"] == {} and result["failure"].startswith("TypeError")
