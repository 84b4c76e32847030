"""Alignment by moments."""

import numpy as np
import pytest
from helpers import bump, numerical_gradient
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.methods.moments.criterion import Criterion
from warpbench.methods.moments.features import NAMES, Moments, spline_basis
from warpbench.methods.shared.spline_warps import WarpFamily

KINDS = ["linear", "free", "standardised"]
GRID = np.linspace(0, 1, 40)
ROW = np.array([0])
PAPER = {
    "n_basis": 30,
    "n_warp_basis": 6,
    "roughness": 0,
    "start": "moments",
    "moment_weight": 1e3,
    "warp_weight": 1e-3,
}
RAMSAY_LI = {
    "warp": "standardised",
    "start": "identity",
    "rescale": False,
    "robust": False,
    "max_iterations": 3,
}


def moments_on(features, size, points, order=3, sharpness=10.0):
    nodes = (np.arange(points) + 0.5) / points
    bases = np.array([spline_basis(size, nodes, k) for k in range(4)])
    return Moments(features, order, sharpness, 2.0, nodes, bases)


def moments_of_curves(moments, curves):
    """The moments of the splines that fit these curves."""
    coefficients, *_ = np.linalg.lstsq(moments.bases[0], np.transpose(curves))
    values, _ = moments(coefficients.T)
    return values


@pytest.mark.parametrize(
    "feature", ["max", "min", "derivative-0", "derivative-1", "derivative-2", np.square]
)
@given(a=st.floats(0, 0.2), b=st.floats(0.6, 0.8))
def test_theorem_1(feature, a, b):
    moments = moments_on([feature], 150, 1500)
    sign = -1 if feature == "min" else 1
    t = moments.grid
    curves = [sign * (bump(s, 0.4, 0.06) + 0.8 * bump(s, 0.6, 0.08)) for s in (t, (t - a) / b)]
    before, after = moments_of_curves(moments, curves)
    np.testing.assert_allclose(
        after, [b * before[0] + a, b**2 * before[1], b**3 * before[2]], rtol=5e-3, atol=2e-6
    )


def test_theorem_1_for_turning_points():
    moments = moments_on(["local"], 80, 4000, order=2)
    curves = [50 * np.sin(np.pi * s) for s in (moments.grid, (moments.grid - 0.1) / 0.7)]
    before, after = moments_of_curves(moments, curves)
    np.testing.assert_allclose(after, [0.7 * before[0] + 0.1, 0.49 * before[1]], rtol=0.02)


@pytest.mark.parametrize("feature", [*NAMES, np.exp])
def test_moment_derivatives_match_finite_differences(feature):
    moments = moments_on([feature], 9, 80, order=4)
    theta = np.random.default_rng(1).normal(size=9)
    expected = numerical_gradient(lambda x: moments(x[None])[0][0], theta)
    _, jacobians = moments(theta[None])
    np.testing.assert_allclose(jacobians[0], expected, atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_warp_derivatives_match_finite_differences(kind):
    family = WarpFamily.on(GRID, kind, 5)
    c = np.random.default_rng(2).normal(0, 0.3, family.identity(1).shape[1])
    expected = numerical_gradient(lambda x: family.warps(x[None])[0], c)
    _, jacobians = family.with_jacobians(c[None])
    np.testing.assert_allclose(jacobians[0], expected, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_criterion_7_matches_its_definition_and_its_gradient(kind):
    rng = np.random.default_rng(3)
    family = WarpFamily.on(GRID, kind, 5)
    moments = moments_on(["max"], 8, 60, 2)
    y = rng.normal(size=40)
    shape = rng.normal(size=8)
    goal = np.array([0.4, 0.01])
    x = np.concatenate([rng.normal(size=8), rng.normal(0, 0.1, family.identity(1).shape[1])])

    def plain(x):
        theta = x[:8]
        inverse = family.warps(x[None, 8:])[0]
        distortion = np.mean(np.diff(GRID) / np.diff(inverse) - 1) ** 2
        misses = [
            y - spline_basis(8, inverse) @ theta,
            theta - shape,
            moments(theta[None])[0][0] - goal,
        ]
        return np.dot([1, 0.7, 30], [m @ m for m in misses]) + 2 * distortion

    criterion = Criterion(
        curves=y[None],
        family=family,
        moments=moments,
        common_shape=shape,
        common_moments=goal,
        sync_weight=0.7,
        moment_weight=30.0,
        warp_weight=2.0,
    )
    cost, gradient, _ = criterion(x[None], ROW)
    assert cost[0] == pytest.approx(plain(x))
    np.testing.assert_allclose(2 * gradient[0], numerical_gradient(plain, x), atol=1e-5)


@pytest.mark.parametrize(
    ("scenario", "features"), [("split-bumps", ["max"]), ("peak-trough", ["max", "min"])]
)
def test_moments_succeed_where_the_published_continuous_method_stalls(scenario, features):
    sample = wb.simulate(scenario, seed=1)
    assert wb.score(wb.register(sample, method="moments", features=features, **PAPER))["sync"] < 0.3
    published = wb.register(sample, method="continuous", penalty=1e-4, **RAMSAY_LI)
    assert wb.score(published)["sync"] > 10
    assert wb.score(wb.register(sample, method="continuous"))["sync"] < 0.1


def test_a_feature_of_your_own_sees_your_units():
    values = 100 + wb.simulate("split-bumps").curves.values
    fit = wb.register(
        values, method="moments", features=[lambda g: (g - 100) ** 2], order=2, **PAPER
    )
    assert wb.score(fit)["sync"] < 0.5


def test_tuning_takes_the_least_sync_within_the_limits():
    sample = wb.simulate("peak-trough")
    grid = {"sync_weight": [0.1, 1, 10]}
    settings = PAPER | {
        "method": "moments",
        "features": ["max", "min"],
        "warp": "linear",
        "grid": grid,
    }
    sigmas = [trial["sigma"] for trial in wb.tune(sample, limits={"sigma": 1}, **settings).trials]
    assert sigmas == sorted(sigmas)
    tuned = wb.tune(sample, limits={"sigma": 1.01 * sigmas[1]}, **settings)
    assert tuned.best == {"sync_weight": 1}
    with pytest.warns(wb.WarpbenchWarning, match="keeps the limits"):
        assert not wb.tune(sample, limits={"sigma": 1e-9}, **settings).within_limits


def test_the_feature_of_absolute_values_sees_the_users_zero():
    """The centre of mass of |g| lies on a pulse. That of |g − mean| would lie nearer to the middle."""
    sample = wb.simulate("split-bumps")
    settings = {"start": "moments", "moment_weight": 1e3, "warp": "linear", "sync_weight": 0}
    fit = wb.register(sample, method="moments", features=["derivative-0"], **settings)
    assert np.ptp(fit.aligned @ fit.t / fit.aligned.sum(axis=1)) < 0.01


def test_a_huge_moment_weight_is_a_constraint_and_no_obstacle():
    boys = wb.load_dataset("growth-acceleration").select(range(10))
    settings = {"features": ["max", "min"], "start": "moments", "roughness": 0, "sync_weight": 0.2}
    costs = [
        wb.register(
            boys,
            method="moments",
            n_warp_basis=6,
            warp_weight=500,
            moment_weight=weight,
            **settings,
        ).details["cost_history"][-1]
        for weight in (1e4, 1e8)
    ]
    assert costs[1] == pytest.approx(costs[0], rel=0.1)
