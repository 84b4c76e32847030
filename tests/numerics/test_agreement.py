import numpy as np
import pytest
from helpers import bump
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from warpbench.numerics.agreement import correlation, is_noise, srsf_misfits
from warpbench.numerics.lines import best_lines

T = np.linspace(0, 1, 200)
PEAKS = bump(T, np.array([[0.2], [0.5], [0.8]]), 0.03)


def test_the_correlation_is_numpys():
    values = np.random.default_rng(0).normal(size=(5, 200)) + 3 * PEAKS[0]
    each = [np.corrcoef(row, values.sum(axis=0) - row)[0, 1] for row in values]
    assert correlation(values[..., None]) == pytest.approx(np.median(each))


@given(st.integers(0, 1000))
def test_discord_agrees_with_its_plain_form(seed):
    curves = np.random.default_rng(seed).normal(size=(4, 200, 2))
    steps = np.diff(curves, axis=1)
    qs = steps / np.linalg.norm(steps, axis=2, keepdims=True) ** 0.5
    others = qs.sum(axis=0) - qs
    products = np.sum(qs * others, axis=(1, 2))
    a, b = np.linalg.norm([qs, others], axis=3)
    sizes = [np.sum(a * b, axis=1), np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)]
    np.testing.assert_allclose(srsf_misfits(curves, np.tile(T, (4, 1)), 0.0), 1 - products / sizes)


@given(st.integers(0, 1000))
def test_discord_sees_timing_and_not_height(seed):
    curves = (np.random.default_rng(seed).lognormal(0, 1, (6, 3)) @ PEAKS)[..., None]
    warps = np.tile(T, (6, 1))
    assert srsf_misfits(curves, warps, 1e-4)[0].max() < 0.005
    warps[0] += 0.04
    assert srsf_misfits(curves, warps, 1e-4)[0][0] > 0.3


@pytest.mark.parametrize("width", [0.1, 2, 6])
def test_noise_of_any_colour_is_told_from_a_wave(width):
    noise = gaussian_filter1d(np.random.default_rng(0).normal(size=(100, 20, 200)), width)
    noise /= noise.std()
    assert np.mean([is_noise(one[..., None]) for one in noise]) >= 0.95
    assert not any(is_noise((one + 3 * PEAKS[1])[..., None]) for one in noise)


def test_pulses_that_never_overlap_are_not_noise():
    assert not is_noise(bump(T, np.linspace(0.1, 0.9, 6)[:, None], 0.01)[..., None])


def test_the_search_of_lines_finds_speeds_that_no_descent_would():
    stretches = np.array([-0.25, -0.1, 0, 0.1, 0.25])
    times = np.exp(stretches)[:, None] * T
    found = best_lines(np.sin(25 * times) + 0.7 * np.sin(11 * times**2))
    np.testing.assert_allclose(found[:, 1] - found[2, 1], stretches, atol=0.04)
