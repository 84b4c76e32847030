import numpy as np
import pytest
from helpers import four_peaks
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline

from warpbench.numerics.arrays import evaluate, resample, shifted
from warpbench.numerics.smoothing import smooth
from warpbench.numerics.splines import EvenSpline, Spline


@given(st.integers(0, 1000), st.integers(8, 60))
def test_both_solvers_agree_with_each_other_and_with_scipy(seed, n):
    u = np.linspace(0, 1, n)
    y = np.random.default_rng(seed).normal(size=(2, n)).cumsum(axis=1)
    weights = np.geomspace(1e-8, 1, 5)
    np.testing.assert_allclose(
        Spline(u).deviances(y, weights), EvenSpline(u).deviances(y, weights), atol=1e-7
    )
    for solver in (Spline, EvenSpline):
        expected = make_smoothing_spline(u, y[0], lam=1e-3)(u)
        np.testing.assert_allclose(solver(u).fit(y, 1e-3)[0], expected, atol=1e-8)


@pytest.mark.parametrize("sd", [0, 0.005, 0.1])
def test_noise_is_measured_even_beside_sharp_peaks(sd):
    assert smooth(*four_peaks(noise_sd=sd)).noise_sd == pytest.approx(sd, rel=0.4)


@given(st.lists(st.floats(-30, 30), min_size=1, max_size=40), st.integers(2, 30))
def test_fast_interpolation_agrees_with_the_plain(lags, size):
    t = np.arange(12.0)
    y = np.random.default_rng(0).normal(size=(len(lags), 12))
    lags = np.array(lags)
    np.testing.assert_allclose(shifted(y, lags), evaluate(t, y, t + lags[:, None]), atol=1e-12)
    np.testing.assert_allclose(
        resample(y, size), evaluate(t, y, np.linspace(0, 11, size)), atol=1e-12
    )
