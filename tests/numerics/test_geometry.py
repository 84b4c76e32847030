import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline

from warpbench import geometry as g
from warpbench.numerics import smoothing, warps
from warpbench.numerics.splines import Spline

T = np.linspace(0, 1, 201)
COSINES = np.cos(np.pi * np.outer(np.arange(1, 5), (T[1:] + T[:-1]) / 2))
srds = st.lists(st.floats(-0.6, 0.6), min_size=4, max_size=4).map(
    lambda c: g.to_srd(g.to_warp(np.exp(np.array(c) @ COSINES / 2)))
)


def test_distance_to_a_power_warp_has_a_closed_form():
    assert g.fisher_rao_distance(T, T**2) == pytest.approx(np.arccos(2 * np.sqrt(2) / 3), abs=1e-3)


@given(srds, srds, srds)
def test_distance_is_a_metric(a, b, c):
    assert g.distance(a, a) == 0
    assert g.distance(a, b) == g.distance(b, a)
    assert g.distance(a, c) <= g.distance(a, b) + g.distance(b, c) + 1e-12


@given(srds, srds, srds)
def test_distance_ignores_a_common_warp(a, b, c):
    first, second, common = g.to_warp(np.array([a, b, c]))
    moved = g.fisher_rao_distance(np.interp(common, T, first), np.interp(common, T, second))
    assert moved == pytest.approx(g.distance(a, b), abs=2e-3)


@given(srds, srds)
def test_exponential_undoes_its_inverse(a, b):
    v = g.log_map(a, b)
    assert g.inner(v, a) == pytest.approx(0, abs=1e-12)
    assert np.sqrt(g.inner(v, v)) == pytest.approx(g.distance(a, b), abs=1e-12)
    np.testing.assert_allclose(g.exp_map(a, v), b, atol=1e-12)


@given(srds, srds, st.floats(0, 1))
def test_geodesics_have_constant_speed(a, b, fraction):
    point = g.geodesic(a, b, fraction)
    assert g.distance(a, point) == pytest.approx(fraction * g.distance(a, b), abs=1e-12)
    assert g.distance(point, b) == pytest.approx((1 - fraction) * g.distance(a, b), abs=1e-12)


@given(srds, srds, srds, srds)
def test_transport_is_an_isometry_between_tangent_spaces(a, b, c, d):
    vectors = g.log_map(a, np.array([c, d]))
    moved = g.parallel_transport(vectors, a, b)
    np.testing.assert_allclose(g.inner(moved, b), 0, atol=1e-12)
    np.testing.assert_allclose(moved @ moved.T, vectors @ vectors.T, atol=1e-9)


@given(srds, srds)
def test_mean_and_median_of_points_on_a_geodesic(a, b):
    points = g.geodesic(a, b, np.array([0, 0.1, 0.2, 0.7, 1]))
    np.testing.assert_allclose(g.karcher_mean(points), g.geodesic(a, b, 0.4), atol=1e-7)
    np.testing.assert_allclose(g.geometric_median(points), points[2], atol=1e-6)


@pytest.mark.parametrize("cluster", [g.k_means, g.k_medians])
def test_clusters_are_found(cluster):
    truth = np.arange(90) % 3
    coefficients = np.eye(4)[truth] + np.random.default_rng(0).normal(0, 0.05, (90, 4))
    labels, centres = cluster(g.to_srd(g.to_warp(np.exp(coefficients @ COSINES / 2))), 3)
    assert len(set(zip(labels, truth, strict=True))) == len(centres) == 3


@given(srds, srds, st.floats(-0.2, 0.2))
def test_warps_invert_and_centre(a, b, shift):
    both = g.to_warp(np.array([a, b]))
    np.testing.assert_allclose(warps.compose(T, both, warps.invert(T, both)), [T, T], atol=1e-9)
    np.testing.assert_allclose(warps.centre(T, both + shift).mean(axis=0), T, atol=1e-9)
    np.testing.assert_allclose(warps.invert(T, T + shift), T - shift, atol=1e-9)


def test_smoothing_spline_agrees_with_scipy_and_finds_the_noise():
    rng = np.random.default_rng(0)
    t = T**1.3
    y = np.sin(7 * t) + rng.normal(0, 0.1, (10, len(t)))
    expected = make_smoothing_spline(t, y[0], lam=1e-4)(t)
    np.testing.assert_allclose(Spline(t).fit(y[:1], 1e-4)[0], expected, atol=1e-7)
    assert smoothing.smooth(t, y).noise_sd == pytest.approx(0.1, rel=0.05)
    assert smoothing.smooth(t, np.sin(7 * t)[None]).noise_sd == 0
