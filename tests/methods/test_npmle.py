"""The NPMLE, and dynamic time warping."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator
from scipy.special import logsumexp
from scipy.stats import norm

import warpbench as wb
from warpbench.methods.npmle import kernels

REPORT = {
    "landmarks": [0.25, 0.5, 0.75],
    "landmark_sd": 0.04,
    "draws": "shared",
    "n_draws": 1000,
    "bandwidth": "rule",
}


@given(st.lists(st.integers(1, 99), min_size=1, max_size=5, unique=True))
def test_clock_and_errors_agree_with_scipy(percents):
    marks, t = np.sort(percents) / 100, np.linspace(0, 1, 50)
    targets, mean, x = np.linspace(0, 1, len(marks) + 2), np.sin(np.arange(30.0)), np.cos(9 * t)
    clock = PchipInterpolator([0, *marks, 1], targets)(t)
    np.testing.assert_allclose(kernels.clocks(marks[None], targets, t)[0], clock, atol=1e-12)
    errors = kernels.squared_errors(t, x, np.array([0, 50]), marks[None, None], targets, mean)
    assert errors[0, 0] == pytest.approx(
        np.sum((x - np.interp(clock, np.linspace(0, 1, 30), mean)) ** 2)
    )


@pytest.mark.parametrize("parameters", [{}, REPORT], ids=["default", "report"])
def test_mean_and_noise_are_recovered_under_the_model(parameters):
    sample = wb.simulate("hidden-landmarks", seed=1)
    scores = wb.score(wb.register(sample, method="npmle", **parameters), sample)
    assert (
        scores["template_mise"]
        < wb.score(wb.register(sample, method="none"), sample)["template_mise"] / 4
    )
    assert scores["noise_sd_ratio"] == pytest.approx(1, abs=0.1)


def test_adapted_draws_raise_the_effective_sample_size():
    sample = wb.simulate("hidden-landmarks", seed=1)
    adapted, shared = (wb.register(sample, method="npmle", **p).details for p in ({}, REPORT))
    assert adapted["ess"].mean() > 60 > 10 > shared["ess"].mean()
    true_marks = [
        np.interp(adapted["landmarks"], sample.curves.t, warp) for warp in sample.truth.warps
    ]
    np.testing.assert_allclose(adapted["landmark_sd"], np.std(true_marks, axis=0), rtol=0.1)


def test_log_likelihood_agrees_with_quadrature():
    t, rng = np.linspace(0, 1, 201), np.random.default_rng(0)

    def clock(mark):
        return PchipInterpolator([0, mark, 1], [0, 0.5, 1])(t)

    values = np.array(
        [np.sin(6 * clock(m)) for m in 0.5 + 0.05 * norm.ppf(np.arange(0.5, 12) / 12)]
    )
    values += rng.normal(0, 0.1, values.shape)
    fit = wb.register(
        values, t, method="npmle", landmarks=[0.5], landmark_sd=0.05, bandwidth=0.03, tolerance=1e-4
    )
    marks = np.linspace(0.25, 0.75, 1001)
    # The template is in centred time. The likelihood is that of the model's own mean, before centring.
    mean_warp = np.mean([np.interp(t, clock(m), t) for m in fit.details["marks"][:, 0]], axis=0)
    means = np.array([np.interp(np.interp(clock(m), t, mean_warp), t, fit.template) for m in marks])
    joint = norm.logpdf(values[:, None], means, fit.details["noise_sd"]).sum(axis=2) + norm.logpdf(
        marks, 0.5, 0.05
    )
    assert fit.details["log_likelihood"] == pytest.approx(
        np.sum(logsumexp(joint, axis=1) + np.log(5e-4)), abs=1
    )


@pytest.mark.parametrize("parameters", [{}, REPORT], ids=["default", "report"])
@pytest.mark.parametrize("size", [{"noise_variance": 1e-6}, {"n_points": 1000}])
def test_sharp_likelihoods_do_not_underflow(parameters, size):
    sample = wb.simulate("hidden-landmarks", n_curves=8, **size)
    fit = wb.register(sample, method="npmle", **parameters)
    assert (
        np.isfinite(fit.details["log_likelihood"]) and np.isfinite(fit.details["registered"]).all()
    )
    assert wb.score(fit, sample)["template_mise"] < 0.004
