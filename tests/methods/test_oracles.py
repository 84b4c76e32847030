"""Our code against what R gave. tests/oracles/README.md says how those numbers were made."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import warpbench as wb

ORACLES = ROOT / "tests/oracles"
DTW_SERIES = pd.read_csv(ORACLES / "dtw_input.csv").groupby(["pair", "series"])["value"]
DTW_RESULTS = pd.read_csv(ORACLES / "dtw_output.csv")
ZHANG_SCALARS = pd.read_csv(ORACLES / "zhang_scalars.csv", index_col=["tau", "stat"])
N_SEEDS = 10


@pytest.mark.parametrize("expected", list(DTW_RESULTS.itertuples()), ids=lambda row: str(row.Index))
def test_dtw_path_is_that_of_r(expected):
    first = DTW_SERIES.get_group((expected.pair, 0)).to_numpy()
    second = DTW_SERIES.get_group((expected.pair, 1)).to_numpy()
    window = None if np.isnan(expected.window) else int(expected.window)
    distance, path = wb.dtw_path(first, second, window)
    assert distance == pytest.approx(expected.distance, rel=1e-9)
    assert path[:, 0].tolist() == [int(i) for i in expected.i.split()]
    assert path[:, 1].tolist() == [int(j) for j in expected.j.split()]


@cache
def reported_fits(tau, **stopping):
    curves = wb.read_curves(ORACLES / "zhang_input.csv")
    settings = {
        "landmarks": [-np.pi / 2, np.pi / 2, 3 * np.pi / 2],
        "landmark_sd": tau,
        "draws": "shared",
        "n_draws": 1000,
        "bandwidth": "rule",
        "stop": "absolute",
        "screen": False,
    }
    return [
        wb.register(curves, method="npmle", seed=seed, **settings, **stopping)
        for seed in range(N_SEEDS)
    ]


def three_rounds(tau):
    return reported_fits(tau, tolerance=1e-12, max_iterations=3)


def assert_near_r(values, tau, column):
    """Two means of ten runs differ with 0.45 of one run's sd, and the margin is over three times that."""
    mean, sd = ZHANG_SCALARS.loc[tau].loc[["mean", "sd_over_10_seeds"], column]
    assert np.mean(values) == pytest.approx(mean, abs=1.5 * sd)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tau", [0.05, 0.3])
def test_npmle_after_three_rounds_is_that_of_the_reports_code(tau):
    details = [fit.details for fit in three_rounds(tau)]
    assert_near_r([one["bandwidth"] for one in details], tau, "bandwidth")
    assert_near_r([one["noise_sd"] ** 2 for one in details], tau, "sigma2_3")
    assert_near_r([one["log_likelihood"] for one in details], tau, "loglik_3")
    expected = pd.read_csv(ORACLES / f"zhang_curves_3_rounds_tau{tau}.csv")
    mean = np.mean([one["uncentred_template"] for one in details], axis=0)
    assert np.sqrt(np.mean((mean - expected["mean"]) ** 2)) < 0.02
    # The plain mean, from which both start, is much further away.
    start = three_rounds(tau)[0].curves.values.mean(axis=0)
    assert np.sqrt(np.mean((start - expected["mean"]) ** 2)) > 0.03


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tau", [0.05, 0.3])
def test_npmle_stops_where_the_reports_code_does(tau):
    details = [fit.details for fit in reported_fits(tau, tolerance=0.01, max_iterations=1000)]
    assert_near_r([one["iterations"] for one in details], tau, "iterations")
    assert_near_r([one["noise_sd"] ** 2 for one in details], tau, "sigma2_conv")
    assert_near_r([one["log_likelihood"] for one in details], tau, "loglik_conv")
