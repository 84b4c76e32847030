from math import gcd

import numpy as np
import pytest
from helpers import bump, numerical_gradient, rms
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.numerics.elastic.costs import costs
from warpbench.numerics.elastic.matching import Matcher
from warpbench.numerics.elastic.refinement import Regularisation, normal_equations
from warpbench.numerics.elastic.search import best_warp, best_warps, coarsened
from warpbench.numerics.smoothing import smooth
from warpbench.numerics.srsf import srsf


def plain_cost(q1, q2, penalty):
    """The least ‖q1 − (q2, γ)‖² + penalty·∫(√γ′ − 1)², trying every step into every node."""
    n = len(q1)
    cost = np.full((n + 1, n + 1), np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(cost.shape):
        for k in range(1, min(i, 7) + 1):
            for m in range(1, min(j, 7) + 1):
                if gcd(k, m) > 1:
                    continue
                # On k·m equal pieces both functions are constant.
                first = np.repeat(q1[i - k : i], m) / np.sqrt(m)
                second = np.repeat(q2[j - m : j], k) / np.sqrt(k)
                gap = first - second
                step = gap @ gap + penalty * k / n * (np.sqrt(m / k) - 1) ** 2
                cost[i, j] = min(cost[i, j], cost[i - k, j - m] + step)
    return cost[n, n]


def amplitude_distance(t, target, curve, warp):
    """Both functions are linear between the time points and those that the warp maps onto them."""
    knots = np.union1d(t, np.interp(t, warp, t))
    warped = np.interp(np.interp(knots, t, warp), t, curve)
    return np.linalg.norm(srsf(np.interp(knots, t, target)) - srsf(warped))


@given(st.integers(0, 1000), st.integers(4, 40))
def test_costs_agree_with_their_plain_forms(seed, n):
    first, second = np.random.default_rng(seed).normal(size=(2, n)).cumsum(axis=1)
    t = np.linspace(0, 1, n)
    target, q = srsf(np.array([first, second]))
    warp = best_warp(target, q)
    roots = np.sqrt(np.diff(warp) * (n - 1))
    moved = np.diff(np.interp(warp, t, np.r_[0, q.cumsum()])) / roots
    gaps = target / np.linalg.norm(target) - moved / np.linalg.norm(moved)
    misfit = amplitude_distance(t, first, second, warp) ** 2
    strain = np.mean((roots - 1) ** 2)
    plain = (misfit, gaps @ gaps, strain)
    assert costs(target[None], q[None, None], warp[None])[:, 0] == pytest.approx(plain, abs=1e-6)


@given(st.integers(0, 1000), st.integers(1, 3), st.sampled_from(["fast", "quick"]))
def test_curves_searched_together_get_their_own_warps(seed, n_channels, effort):
    rng = np.random.default_rng(seed)
    target, *qs = rng.normal(size=(12, n_channels, 30))
    penalties = rng.choice([0, 1, 90], 11)
    alone = [best_warp(target, q, p, effort) for q, p in zip(qs, penalties, strict=True)]
    np.testing.assert_allclose(best_warps(target, np.array(qs), penalties, effort), alone)


@given(st.integers(1, 30), st.integers(0, 30))
def test_coarsening_averages_over_equal_cells(cells, more):
    q = np.random.default_rng(0).normal(size=(2, cells + more))
    means = np.repeat(q, cells, axis=1).reshape(2, cells, -1).mean(axis=2)
    np.testing.assert_allclose(coarsened(q, cells), means * np.sqrt(1 + more / cells), atol=1e-12)


@given(st.integers(0, 1000), st.integers(4, 14), st.sampled_from([0.0, 5.0]))
def test_search_agrees_with_the_plain_programme(seed, n, penalty):
    first, second = np.random.default_rng(seed).normal(size=(2, n)).cumsum(axis=1)
    t = np.linspace(0, 1, n)
    warp = best_warp(srsf(first), srsf(second), penalty)
    strain = np.mean((np.sqrt(np.diff(warp) * (n - 1)) - 1) ** 2)
    ours = amplitude_distance(t, first, second, warp) ** 2 + penalty * strain
    assert ours == pytest.approx(plain_cost(srsf(first), srsf(second), penalty), abs=1e-6)


@pytest.mark.parametrize("noise", [0, 1e-5, 1e-3, 0.05])
@pytest.mark.parametrize(("n_peaks", "n_points"), [(2, 1024), (8, 300), (25, 700)])
def test_fast_search_is_within_a_percent_of_the_exact(noise, n_peaks, n_points):
    sample = wb.simulate(
        "multimodal-peaks",
        11,
        n_curves=4,
        n_points=n_points,
        n_peaks=n_peaks,
        height_sd=0.4,
        noise_variance=noise,
    )
    plain = {"reference": 0, "smooth": False, "refine": False, "penalty": 0}

    def distance(search):
        fit = wb.register(sample, method="elastic", search=search, **plain)
        return wb.score(fit)["amplitude_distance"]

    fast = distance("fast")
    exact = distance("exact")
    assert exact * (1 - 1e-6) <= fast <= 1.01 * exact


@pytest.mark.parametrize("reference", [None, 0])
def test_known_warps_are_recovered(reference):
    sample = wb.simulate("multimodal-peaks", seed=4, n_curves=12)
    fit = wb.register(sample.curves, method="elastic", reference=reference)
    assert fit.converged
    assert wb.score(fit, sample)["warp_rmse"] < 3e-4


def test_a_penalty_pulls_towards_the_identity():
    curves = wb.simulate("multimodal-peaks", n_curves=2).curves
    moved = [
        rms(wb.register(curves, method="elastic", reference=0, penalty=p).warps - curves.t)
        for p in (0, 30, 1e4)
    ]
    assert moved[0] > 1.1 * moved[1] > 10 * moved[2]


def test_refinement_gradient_matches_finite_differences():
    t = np.linspace(0, 1, 15)
    warp = 0.97 * t**2.5 + 0.02 * t + 0.005

    def equations(x):
        target = srsf(np.sin([5 * t, t]))
        curve = np.cos([4 * t, 7 * t])
        regularisation = Regularisation(softness=0.01, penalty=0.3, roughness=0.02)
        system = np.empty((15, 4))
        cost = normal_equations(target, curve, x, regularisation, system, np.empty((6, 2)))
        return cost, system[:, 3]

    _, half_gradient = equations(warp)
    expected = numerical_gradient(lambda x: equations(x)[0], warp, 1e-8)
    np.testing.assert_allclose(2 * half_gradient, expected, atol=1e-4)


@pytest.mark.parametrize("n_points", [60, 500])
def test_distance_is_symmetric_and_blind_to_timing(n_points):
    a, b = wb.simulate(
        "amplitude-variation", n_curves=2, n_points=n_points, noise_variance=1e-4
    ).curves.values
    assert wb.elastic_distance(a, b) == wb.elastic_distance(b, a) > 0.1
    t = np.linspace(0, 1, n_points)
    assert wb.elastic_distance(np.sin(9 * t), np.sin(9 * t**1.3)) < 0.04  # ‖q‖ is 2.4.


@given(st.integers(0, 1000), st.floats(0, 6.3))
def test_channels_may_be_rotated_and_a_lone_one_is_a_plain_curve(seed, angle):
    first, second = srsf(np.random.default_rng(seed).normal(size=(2, 15)).cumsum(axis=1))
    direction = np.array([[np.cos(angle)], [np.sin(angle)]])
    np.testing.assert_allclose(
        best_warp(direction * first, direction * second, 0.3), best_warp(first, second, 0.3)
    )


def test_an_unobserved_stretch_takes_whatever_is_left():
    t = np.linspace(0, 1, 101)
    target = srsf(bump(t, 0.3, 0.05) + bump(t, 0.7, 0.05))
    q = srsf(0.8 * bump(t, 0.52, 0.05))
    # Either peak would do, and the second is nearer. But only the first leaves it a place to be.
    assert np.interp(0.7, t, best_warp(target, q, 0.1)) == pytest.approx(0.52, abs=0.01)
    is_hidden = t[1:] >= 0.7
    found = best_warp(target, np.where(is_hidden, 0.0, q), 0.1, unobserved=is_hidden.astype(float))
    assert np.interp(0.3, t, found) == pytest.approx(0.52, abs=0.01)


def test_every_narrow_peak_of_long_curves_is_matched():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 2500)
    places = (np.arange(30) + 1 + rng.uniform(-0.3, 0.3, 30)) / 31
    peaks = places + rng.normal(0, 0.01, (4, 1)) * np.sin(np.pi * places)
    values = rng.lognormal(0, 0.5, 30) @ bump(t, peaks[..., None], 0.0015)
    assert np.ptp(wb.register(values, t, method="elastic").to_common(peaks), axis=0).max() < t[1]


def test_the_penalty_is_learnt_from_how_far_the_curves_move():
    def stiffness(sample):
        return Matcher.for_curves(smooth(sample.curves.t, sample.curves.values)).learnt().stiffness

    near = stiffness(wb.simulate("chromatograms", 0, n_curves=8, height_sd=0.6))
    far = stiffness(wb.simulate("pauses", 0, n_curves=8, pause_sd=1))
    assert near > 5 and far < 1


@pytest.mark.parametrize("n_points", [1000, 2000, 16000])
def test_more_samples_of_coloured_noise_do_not_stop_the_alignment(n_points):
    sample = wb.simulate("evoked", 0, n_curves=10, n_points=n_points, height=10, noise_variance=1)

    def error(method):
        fit = wb.register(sample, method=method)
        return wb.score(fit, sample, ["weighted_warp_rmse"])["weighted_warp_rmse"]

    assert error("elastic") < 0.4 * error("none")
