"""The kernels that methods share, against plain NumPy and SciPy."""

import numpy as np
import pytest

from warpbench.methods.bayes.likelihood import residuals
from warpbench.methods.moments.criterion import _add_residuals
from warpbench.methods.moments.features import _moments_of
from warpbench.methods.shared.lags import shifted_means
from warpbench.methods.shared.least_squares import damped_steps


@pytest.mark.parametrize("share", [0.1, 1])
def test_damped_steps_solve_marquardts_equations_from_the_lower_triangle(share):
    rng = np.random.default_rng(0)
    jacobians = rng.normal(size=(3, 12, 20))
    jacobians[rng.random((3, 12, 20)) >= share] = 0
    hessians = jacobians.mT @ jacobians
    gradients = rng.normal(size=(3, 20))
    damping = rng.random(3)
    scale = np.diagonal(hessians, axis1=1, axis2=2)
    scale = scale + 1e-6 * scale.mean(axis=1, keepdims=True) + 1e-12
    damped = hessians + (damping[:, None] * scale)[..., None] * np.eye(20)
    plain = np.linalg.solve(damped, gradients[..., None])[..., 0]
    np.testing.assert_allclose(damped_steps(gradients, np.tril(hessians), damping), plain)


@pytest.mark.parametrize("leave_out", [False, True])
def test_shifted_means_agree_with_numpy(leave_out):
    rng = np.random.default_rng(0)
    t = np.arange(30)
    values = rng.normal(size=(5, 2, 30))
    lags = rng.uniform(-3, 3, 5)
    moved = np.array(
        [[np.interp(t + lag, t, y) for y in own] for own, lag in zip(values, lags, strict=True)]
    )
    plain = (moved.sum(axis=0) - moved) / 4 if leave_out else moved.mean(axis=0)[None]
    means, counts = shifted_means(values, np.ones((1, 30)), lags, 5, leave_out)
    np.testing.assert_allclose(means[..., 9:31], plain[..., 4:26])
    assert (counts[:, 9:31] == (4 if leave_out else 5)).all()


def test_moments_agree_with_numpy():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 40)
    weights = rng.random((3, 40))
    shares = weights / weights.sum(axis=1, keepdims=True)
    central = [np.sum(shares * (t - shares @ t[:, None]) ** k, axis=1) for k in (2, 3)]
    found, _ = _moments_of(t, weights, np.ones((3, 40)), np.eye(40), 3)
    np.testing.assert_allclose(found.T, [shares @ t, *central])


def test_added_residuals_agree_with_numpy():
    rng = np.random.default_rng(0)
    misses = rng.normal(size=(3, 2))
    jacobians = rng.normal(size=(3, 2, 6)).round()
    gradient = np.zeros((3, 6))
    hessian = np.zeros((3, 6, 6))
    _add_residuals(misses, jacobians, 2.0, gradient, hessian)
    np.testing.assert_allclose(gradient, 2 * (misses[:, None] @ jacobians)[:, 0])
    np.testing.assert_allclose(hessian, np.tril(2 * jacobians.mT @ jacobians))


def test_the_samplers_residuals_agree_with_numpy():
    rng = np.random.default_rng(0)
    target, q = rng.normal(size=(2, 25))
    psis = rng.normal(size=(4, 25))
    slopes = psis**2 / np.mean(psis**2, axis=1, keepdims=True)
    warped = np.interp(slopes.cumsum(axis=1) - slopes / 2, np.arange(25) + 0.5, q)
    plain = target - warped * np.sqrt(slopes)
    np.testing.assert_allclose(residuals(target, q, psis), plain, atol=1e-7)
    assert np.isinf(residuals(target, q, 0 * psis)).all()
