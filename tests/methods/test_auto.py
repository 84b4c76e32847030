import numpy as np
import pytest
from helpers import bump, four_peaks, numerical_gradient, rms
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, CubicSpline

import warpbench as wb
from warpbench.methods.auto import noise
from warpbench.methods.auto.inverse_warps import InverseWarps
from warpbench.methods.auto.shape import from_others


def error(method, sample):
    return wb.score(wb.register(sample, method=method), sample)["weighted_warp_rmse"]


@pytest.mark.parametrize(
    ("scenario", "variance", "words", "specialist"),
    [
        ("ecg-beat", 1e-3, "shifts explain", "least-squares-shift"),
        ("split-bumps", 6.4e-5, "shifts and stretches", "continuous"),
        ("multimodal-peaks", 4e-4, "smooth warps", "continuous"),
        ("real-amplitudes", 0, "differ in shape", "elastic"),
    ],
)
def test_it_names_the_timing_and_keeps_up_with_the_specialist(
    scenario, variance, words, specialist
):
    sample = wb.simulate(scenario, seed=0, n_curves=20, noise_variance=variance)
    assert words in wb.register(sample, method="auto").details["choice"]
    assert error("auto", sample) < 1.3 * error(specialist, sample)


def test_noise_is_not_taken_for_timing():
    t, values = four_peaks(warp_sd=0, noise_sd=0.1)
    fit = wb.register(values, t, method="auto")
    assert np.abs(fit.warps - t).max() < 0.5 * t[1]
    assert (
        "no timing variation" in fit.details["choice"] or "aligned already" in fit.details["choice"]
    )


@pytest.mark.parametrize(
    ("n_points", "n_peaks", "height_sd"), [(100, 3, 0.6), (500, 8, 0.5), (200, 4, 1.2)]
)
def test_aligned_peaks_stay_within_a_sample(n_points, n_peaks, height_sd):
    rng, t = np.random.default_rng(1), np.arange(float(n_points))
    peaks = np.round((np.arange(n_peaks) + 0.7) / (n_peaks + 0.4) * n_points).astype(int)
    values = rng.lognormal(0, height_sd, (9, n_peaks)) @ bump(
        t, peaks[:, None], 0.14 * n_points / n_peaks
    )
    fit = wb.register(values + rng.normal(0, 0.01, values.shape), t, method="auto")
    assert np.abs(fit.warps - t)[:, peaks].max() < 1


def test_it_keeps_to_elastic_where_warps_are_too_rough_for_its_model():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 1200)
    peaks = (np.arange(40) + 1) / 41 + rng.normal(0, 0.003, (6, 40))
    fit = wb.register(bump(t, peaks[..., None], 0.003).sum(axis=1), t, method="auto")
    assert np.ptp(fit.to_common(peaks), axis=0).max() < t[1]


def test_many_unlike_curves_go_by_a_few_anchors():
    sample = wb.simulate("real-amplitudes", seed=2, n_curves=40, noise_variance=0.04)
    assert error("auto", sample) < 0.3 * error("none", sample)


@given(st.integers(0, 1000))
def test_inverse_derivatives_match_finite_differences(seed):
    family, x = InverseWarps(20, 4), np.random.default_rng(seed).normal(0, 0.4, 6)
    expected = numerical_gradient(lambda x: family(x[None])[0][0], x)
    np.testing.assert_allclose(family(x[None])[1][0].T, expected, atol=1e-7)


def test_the_others_spline_solves_its_plain_equations():
    rng = np.random.default_rng(0)
    positions, weights = rng.uniform(0, 9, (3, 25)), rng.random((3, 25))
    values, stiffness = rng.normal(size=(3, 2, 25)), 0.7
    splines = BSpline(np.arange(-3, 13), np.eye(12), 3)
    third, first = np.diff(np.eye(12), 3, axis=0), np.diff(np.eye(12), axis=0)
    basis, w = splines(positions[1:].ravel()), weights[1:].ravel()
    matrix = basis.T * w @ basis + stiffness * third.T @ third + 1e-4 * first.T @ first
    coefficients = np.linalg.solve(matrix, basis.T * w @ np.hstack(values[1:]).T)
    fitted, slopes, _ = from_others(positions, values, weights, stiffness)
    np.testing.assert_allclose(fitted[0].T, splines(positions[0]) @ coefficients, atol=1e-8)
    np.testing.assert_allclose(slopes[0].T, splines(positions[0], 1) @ coefficients, atol=1e-8)


def test_the_spectrum_is_flat_for_white_noise_and_finds_a_line():
    rng, t = np.random.default_rng(0), np.arange(200)
    white = rng.normal(0, 2, (30, 1, 200))
    flat = noise.spectrum(np.mean(noise.transform(white) ** 2, axis=0), 30)
    assert rms(flat / 4 - 1) < 0.1
    hum = white + 3 * np.sin(0.6 * np.pi * t + rng.uniform(0, 7, (30, 1, 1)))
    assert noise.spectrum(np.mean(noise.transform(hum) ** 2, axis=0), 30)[0, 120] > 50


def drifting_peaks(height_sd=0.1, drift=0.01):
    """Times, eight chromatograms of eleven peaks, and the peaks' true times."""
    rng, t = np.random.default_rng(3), np.linspace(0, 1, 700)
    peaks = np.linspace(0.2, 0.9, 11) + rng.uniform(-0.01, 0.01, 11)
    peaks = peaks + rng.normal(0, drift, (8, 2)) @ np.sin(np.pi * np.outer([1, 2], peaks))
    heights = rng.lognormal(0, height_sd, (8, 11, 1))
    values = np.sum(heights * bump(t, peaks[..., None], 0.005), axis=1)
    return t, values + rng.normal(0, 0.005, values.shape), peaks


@pytest.mark.parametrize("method", ["auto", "elastic"])
@pytest.mark.parametrize(
    ("height_sd", "front", "baseline"), [(0.7, 0, 0), (0.1, 100, 0), (0.1, 0, 10)]
)
def test_no_large_part_rules_the_fit(method, height_sd, front, baseline):
    t, values, peaks = drifting_peaks(height_sd)
    values += front * bump(t, 0.06, 0.01) + baseline * np.linspace(0.8, 1.2, 8)[:, None] * t**2
    ours, nones = (wb.mark_error(wb.register(values, t, method=m), peaks) for m in (method, "none"))
    assert ours < 0.1 * nones


def test_coloured_noise_alone_is_left_alone():
    fit = wb.register(wb.simulate("evoked", 0, n_curves=20, height=0), method="auto")
    assert "no timing variation" in fit.details["choice"]
    np.testing.assert_array_equal(fit.aligned, fit.curves.values)


def test_windows_may_end_at_different_phases():
    sample = wb.simulate("speeds", seed=0, n_curves=10, spread=0.3, noise_variance=4e-4)
    assert error("auto", sample) < 0.1 * error("none", sample)


def test_neither_the_direction_of_time_nor_its_sampling_matters():
    curves = wb.load_dataset("growth-velocity").select(range(20))
    t, values = curves.t, curves.values
    warps = wb.register(values, t, method="auto").warps
    backwards = -wb.register(values[:, ::-1], -t[::-1], method="auto").warps[:, ::-1]
    fine = np.interp(np.arange(2 * len(t) - 1) / 2, np.arange(len(t)), t)
    doubled = wb.register(CubicSpline(t, values, axis=1)(fine), fine, method="auto").warps[:, ::2]
    assert max(rms(backwards - warps), rms(doubled - warps)) < 0.1 * rms(warps - t)


def test_hum_is_not_taken_for_a_difference_of_shape():
    sample = wb.simulate("ecg-beat", seed=0, n_curves=5, noise_variance=0)
    assert error("auto", sample) < error("least-squares-shift", sample)
