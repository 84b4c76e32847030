"""No warp hangs on rounding, on units, or on the order of the curves."""

import numpy as np
import pytest
from helpers import CYCLIC

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
# The samplers draw random numbers. At this size `periodogram` has one block.
METHODS = [name for name in wb.method_names() if not name.startswith("bayes")]


def simulated(scenario, **parameters):
    curves = wb.simulate(scenario, seed=2, n_curves=6, **parameters).curves
    return curves.t, np.where(curves.observed_at(curves.t), curves.values, np.nan)


def real(name, rows=slice(6)):
    curves = wb.load_dataset(name)
    return curves.t, curves.values[rows]


def with_gaps(t, values):
    rng = np.random.default_rng(0)
    values = values.copy()
    for curve in values[1::2]:
        width = int(len(t) * rng.uniform(0.15, 0.3))
        start = rng.integers(len(t) - width)
        curve[start : start + width] = np.nan
    return t, values


T, PEAKS = simulated("multimodal-peaks", noise_variance=4e-4)
WHOLE = {
    "peaks": (T, PEAKS),
    "counts": (T, np.round(20 * PEAKS)),
    "channels": simulated("two-channels"),
    "cycles": simulated("cyclic-peaks", n_points=60, noise_variance=4e-4),
    "pinch": real("pinch"),
    "growth": real("growth-velocity"),
    "gait cycles": real("gait"),
}
CASES = {
    **WHOLE,
    **{f"{name} with gaps": with_gaps(*case) for name, case in WHOLE.items()},
    "partial": simulated("partial-curves", noise_variance=4e-4),
    "clean partial": simulated("partial-curves"),
}


def assert_stable(method, t, values, **options):
    def warps(values, t=t):
        return (wb.register(values, t, method=method, **options).warps - t[0]) / np.ptp(t)

    rng = np.random.default_rng(1)
    order = rng.permutation(len(values))
    changed = {
        "rounding": warps(values * (1 + 1e-14 * rng.normal(size=values.shape))),
        "units of height": warps(37.3 * values + 11),
        "units of time": warps(values, 17.1 * t + 3),
        "order": warps(values[order])[np.argsort(order)],
    }
    plain = warps(values)
    moves = {change: np.abs(other - plain).max() for change, other in changed.items()}
    assert max(moves.values()) < 1e-6, moves


@pytest.mark.parametrize(
    ("method", "case"),
    [(m, case) for m in METHODS for case in CASES if m in CYCLIC or "cycles" not in case],
)
def test_nothing_but_the_curves_moves_a_warp(method, case):
    assert_stable(method, *CASES[case], cyclic="cycles" in case)


def test_nor_where_only_some_of_many_curves_set_the_smoothing():
    curves = wb.simulate("amplitude-variation", n_curves=150, noise_variance=0.01).curves
    values = curves.values + np.random.default_rng(0).normal(0, [[0.3], [0], [0]] * 50, (150, 101))
    assert_stable("elastic", *with_gaps(curves.t, values))


@pytest.mark.parametrize("name", ["gait", "growth-velocity", "pinch"])
def test_the_descent_does_not_magnify_what_rounding_lets_through(name):
    """Methods get rounded values, but now and then a change of 1e-14 crosses a step of 1e-9."""
    t, values = real(name, slice(None))
    nudged = values + 1e-9 * values.std() * np.random.default_rng(0).normal(size=values.shape)
    first = wb.register(values, t, method="elastic").warps
    second = wb.register(nudged, t, method="elastic").warps
    assert np.abs(first - second).max() < 1e-6 * np.ptp(t)
