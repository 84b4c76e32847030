import numpy as np
import pytest
from helpers import numerical_gradient
from scipy.interpolate import CubicHermiteSpline

import warpbench as wb
from warpbench.methods.shared.procrustes import WarpProblems, normal_equations
from warpbench.methods.shared.spline_warps import WarpFamily

KINDS = ["linear", "free", "standardised"]
GRID = np.linspace(0, 1, 40)
ROW = np.array([0])


@pytest.mark.parametrize("kind", KINDS)
def test_continuous_cost_matches_scipy_and_its_gradient(kind):
    family = WarpFamily.on(GRID, kind, 5)
    curve = np.sin(7 * GRID)
    target = np.cos(5 * GRID)
    c = np.random.default_rng(4).normal(0, 0.1, family.identity(1).shape[1])
    spline = CubicHermiteSpline(GRID, curve, np.gradient(curve, GRID, edge_order=2))

    def plain(x):
        warp = family.warps(x[None])[0]
        strays = (warp - GRID)[[0, -1]]
        return GRID @ (spline(np.clip(warp, 0, 1)) - target) ** 2 + 3 * strays @ strays

    problems = WarpProblems(
        curves=curve[None, None],
        targets=target[None, None],
        weights=GRID[None],
        end_weights=np.array([3.0]),
        basis=family.basis,
        pinned=family.pinned,
    )
    cost, gradient, _ = normal_equations(problems, c[None], ROW)
    assert cost[0] == pytest.approx(plain(c))
    np.testing.assert_allclose(2 * gradient[0], numerical_gradient(plain, c), atol=1e-5)


@pytest.mark.parametrize(
    ("scenario", "kind"), [("gaussian-bumps", "linear"), ("multimodal-peaks", "standardised")]
)
def test_continuous_finds_the_kind_of_warp(scenario, kind):
    sample = wb.simulate(scenario)
    fit = wb.register(sample, method="continuous")
    assert fit.details["warp"] == kind
    assert wb.score(fit, sample)["warp_rmse"] < 1e-3


def test_slopes_are_blind_to_each_curves_level():
    t = np.linspace(0, 1, 101)
    shifts = np.array([[-0.03], [0], [0.03]])
    values = np.tanh(12 * (t - 0.5 - shifts)) + np.array([[0.4], [0], [-0.4]])
    options = {
        "method": "continuous",
        "rescale": False,
        "start": "identity",
        "warp": "standardised",
    }
    misses = [
        np.ptp(wb.register(values, t, derivative=flag, **options).to_common(0.5 + shifts))
        for flag in (True, False)
    ]
    assert misses[0] < 0.003 < 0.03 < misses[1]
