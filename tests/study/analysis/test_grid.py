"""Fitted slopes and the worth of tuning, on scores whose truth is known."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

import warpbench as wb
from warpbench.report import tuning
from warpbench.study.analysis.rates import fit_slope
from warpbench.study.analysis.sensitivity import sensitivity
from warpbench.study.config.model import Study


def row(value, replicate, settings=None, **parameters):
    settings = settings or {}
    fit = {"scenario": "s", "method": "m", "metric": "error", "replicate": replicate}
    texts = {"parameters": json.dumps(parameters), "settings": json.dumps(settings)}
    return fit | texts | parameters | settings | {"value": value, "failure": None}


def test_the_mean_of_unwarped_curves_converges_at_the_known_rate():
    """Its MISE is σ²/N."""
    rows = []
    for seed, (count, variance, _) in enumerate(product([4, 16, 64], [0.01, 1], range(4))):
        cell = {"n_curves": count, "noise_variance": variance}
        sample = wb.simulate("multimodal-peaks", seed, warp_scale=0, **cell)
        fit = wb.register(sample, method="none", screen=False)
        rows.append(row(wb.score(fit, sample, ["template_mise"])["template_mise"], seed, **cell))
    fitted = fit_slope(pd.DataFrame(rows), "n_curves")
    assert -1.15 < fitted.low < -1 < fitted.high < -0.85


def test_a_slopes_interval_has_its_level():
    rng = np.random.default_rng(0)
    design = pd.DataFrame(
        [row(v / n**0.5, k, n=n, v=v) for n, v, k in product([4, 8, 16], [1, 100], range(2))]
    )
    draws = (design.assign(value=design["value"] * rng.lognormal(0, 0.5, 12)) for _ in range(200))
    fits = [fit_slope(scores, "n") for scores in draws]
    assert np.mean([fit.low < -0.5 < fit.high for fit in fits]) == pytest.approx(0.95, abs=0.04)


def swept(error_of, n_data_sets=6):
    points = [{"K": size, "lambda": weight} for size, weight in product([1, 2, 3], [1, 2, 3, 4])]
    rows = [row(error_of(x, k), k, x) for k in range(n_data_sets) for x in [{}, *points]]
    return pd.DataFrame(rows)


def test_known_effects_of_tuning_are_measured_and_told():
    scores = swept(lambda settings, k: (k + 1) * settings.get("lambda", 2))
    (found,) = sensitivity(scores, ["method"]).itertuples()
    assert (found.default_over_best, found.K_spread, found.lambda_spread) == pytest.approx(
        (2, 1, 4)
    )
    table = {"kind": "sensitivity", "caption": "", "rows": ["method"], "metrics": ["error"]}
    told = tuning.sentences(Study(title="t", experiments={}, tables={"t": table}), scores)
    assert "No method" in told[0] and "m (4.0 times)" in told[1] and "m on s (2.0 times)" in told[2]


def test_the_best_of_equal_settings_is_no_better_than_the_default():
    """Chosen on the data that score it, the best of twelve would seem 1.4 times as good."""
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(40):
        scores = swept(lambda settings, _: rng.lognormal(0, 0.5) if settings else 1.0)
        ratios.append(sensitivity(scores, ["method"])["default_over_best"].item())
    assert np.exp(np.mean(np.log(ratios))) == pytest.approx(1, abs=0.15)


def test_failed_defaults_are_counted_and_errors_of_zero_stay_finite():
    scores = swept(lambda settings, k: 0.1 * (settings.get("K", 2) - 1))
    has_failed = (scores["settings"] == "{}") & (scores["replicate"] < 2)
    scores.loc[has_failed, ["value", "failure"]] = np.nan, "timed out"
    (found,) = sensitivity(scores, ["method"]).itertuples()
    assert (found.n, found.failed, found.K_spread) == (4, 2, pytest.approx(2))
