"""The NPMLE."""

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
def test_inverse_and_errors_agree_with_scipy(percents):
    marks = np.sort(percents) / 100
    t = np.linspace(0, 1, 50)
    targets = np.linspace(0, 1, len(marks) + 2)
    mean = np.sin(np.arange(30.0))
    x = np.cos(9 * t)
    inverse = PchipInterpolator([0, *marks, 1], targets)(t)
    np.testing.assert_allclose(kernels.inverses(marks[None], targets, t)[0], inverse, atol=1e-12)
    samples = kernels.PooledSamples(t, x, starts=np.array([0, 50]))
    errors = kernels.squared_errors(samples, marks[None, None], targets, mean)
    assert errors[0, 0] == pytest.approx(
        np.sum((x - np.interp(inverse, np.linspace(0, 1, 30), mean)) ** 2)
    )


@pytest.mark.parametrize("parameters", [{}, REPORT], ids=["default", "report"])
def test_mean_and_noise_are_recovered_under_the_model(parameters):
    sample = wb.simulate("hidden-landmarks", seed=1)
    scores = wb.score(wb.register(sample, method="npmle", **parameters), sample)
    unaligned = wb.score(wb.register(sample, method="none"), sample)
    assert scores["template_mise"] < unaligned["template_mise"] / 4
    assert scores["noise_sd_ratio"] == pytest.approx(1, abs=0.1)


def test_adapted_draws_raise_the_effective_sample_size():
    sample = wb.simulate("hidden-landmarks", seed=1)
    adapted = wb.register(sample, method="npmle").details
    shared = wb.register(sample, method="npmle", **REPORT).details
    assert adapted["ess"].mean() > 60 > 10 > shared["ess"].mean()
    true_marks = [
        np.interp(adapted["landmarks"], sample.curves.t, warp) for warp in sample.truth.warps
    ]
    np.testing.assert_allclose(adapted["landmark_sd"], np.std(true_marks, axis=0), rtol=0.1)


def test_log_likelihood_agrees_with_quadrature():
    t = np.linspace(0, 1, 201)
    rng = np.random.default_rng(0)

    def inverse(mark):
        return PchipInterpolator([0, mark, 1], [0, 0.5, 1])(t)

    values = np.array(
        [np.sin(6 * inverse(m)) for m in 0.5 + 0.05 * norm.ppf(np.arange(0.5, 12) / 12)]
    )
    values += rng.normal(0, 0.1, values.shape)
    fit = wb.register(
        values, t, method="npmle", landmarks=[0.5], landmark_sd=0.05, bandwidth=0.03, tolerance=1e-4
    )
    marks = np.linspace(0.25, 0.75, 1001)
    # The template is in centred time. The likelihood is that of the model's own mean, before centring.
    mean_warp = np.mean([np.interp(t, inverse(m), t) for m in fit.details["marks"][:, 0]], axis=0)
    means = np.array(
        [np.interp(np.interp(inverse(m), t, mean_warp), t, fit.template) for m in marks]
    )
    log_likelihoods = norm.logpdf(values[:, None], means, fit.details["noise_sd"]).sum(axis=2)
    joint = log_likelihoods + norm.logpdf(marks, 0.5, 0.05)
    assert fit.details["log_likelihood"] == pytest.approx(
        np.sum(logsumexp(joint, axis=1) + np.log(5e-4)), abs=1
    )


@pytest.mark.parametrize("parameters", [{}, REPORT], ids=["default", "report"])
@pytest.mark.parametrize("size", [{"noise_variance": 1e-6}, {"n_points": 1000}])
def test_sharp_likelihoods_do_not_underflow(parameters, size):
    sample = wb.simulate("hidden-landmarks", n_curves=8, **size)
    fit = wb.register(sample, method="npmle", **parameters)
    assert np.isfinite(fit.details["log_likelihood"])
    assert np.isfinite(fit.details["registered"]).all()
    assert wb.score(fit, sample)["template_mise"] < 0.004


@pytest.mark.parametrize("seed", range(3))
def test_sums_over_draws_agree_with_plain_numpy(seed):
    rng = np.random.default_rng(seed)
    targets = np.array([0, 0.3, 0.4, 0.8, 1])
    starts = np.array([0, 7, 44])
    grid = np.linspace(0, 1, 25)
    t = np.concatenate([np.sort(rng.random(7)), np.linspace(0, 1, 37)])
    x = rng.normal(size=44)
    mean = rng.normal(size=25)
    draws = rng.normal(targets[1:-1], 0.1, (2, 41, 3))

    errors = np.full((2, 41), np.inf)
    weights = np.zeros((2, 41))
    bins = np.zeros((2, 2, 25))
    is_ordered = np.diff(draws, prepend=0, append=1).min(axis=2) > 0
    for i, k in np.argwhere(is_ordered):
        own = slice(starts[i], starts[i + 1])
        inverse = PchipInterpolator([0, *draws[i, k], 1], targets)(t[own])
        errors[i, k] = np.sum((x[own] - np.interp(inverse, grid, mean)) ** 2)
        weights[i, k] = rng.random()
        hats = weights[i, k] * np.maximum(1 - 24 * np.abs(inverse[:, None] - grid), 0)
        bins[0, i] += hats.sum(axis=0)
        bins[1, i] += x[own] @ hats
    assert np.isinf(errors).any()

    samples = kernels.PooledSamples(t, x, starts)
    np.testing.assert_allclose(kernels.squared_errors(samples, draws, targets, mean), errors)
    found = kernels.binned_posterior(samples, draws, targets, weights, 24)
    np.testing.assert_allclose(found, bins, atol=1e-10)


def test_a_drift_that_all_curves_share_is_no_reason_to_go_on():
    pinch = wb.load_dataset("pinch")
    fit = wb.register(pinch, method="npmle", tolerance=0.002)
    longer = wb.register(pinch, method="npmle", tolerance=1e-9)
    assert fit.converged and not longer.converged
    assert np.sqrt(np.mean((fit.template - longer.template) ** 2)) < 0.01 * pinch.values.std()


@pytest.mark.parametrize("method", ["npmle", "moments"])
@pytest.mark.parametrize("name", ["growth-acceleration", "yeast", "gait", "ecg"])
def test_defaults_settle_on_real_curves_within_the_range(method, name):
    curves = wb.load_dataset(name)
    fit = wb.register(curves.select(range(0, len(curves), len(curves) // 20)), method=method)
    assert fit.converged
    np.testing.assert_allclose(fit.warps[:, [0, -1]] - curves.t[[0, -1]], 0, atol=1e-9)
    assert np.abs(fit.warps - curves.t).max() < 0.5 * np.ptp(curves.t)


@pytest.mark.parametrize("method", ["npmle", "moments"])
@pytest.mark.parametrize("seed", range(2))
def test_peaks_that_differ_only_in_height_stay(method, seed):
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 1, 121)
    peaks = [24, 48, 70, 96]
    values = rng.uniform(0.4, 2, (8, 4)) @ norm.pdf((t - t[peaks, None]) / 0.025)
    fit = wb.register(values + rng.normal(0, 0.005, values.shape), t, method=method)
    assert np.abs(fit.warps - t)[:, peaks].max() < 0.015


def test_curves_of_another_kind_stay_out_of_the_mean():
    sample = wb.simulate("outlying-curves", seed=1, noise_variance=4e-4)
    assert wb.score(wb.register(sample, method="npmle"), sample)["template_mise"] < 1e-3
