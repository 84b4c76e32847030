"""What every method promises."""

import numpy as np
import pytest
from helpers import bump, fit, rms

import warpbench as wb

pytestmark = pytest.mark.parametrize("method", wb.method_names())
SAMPLE = wb.simulate(
    "multimodal-peaks", seed=3, n_curves=5, n_points=61, noise_variance=1e-4, strength=0.2
)
U = SAMPLE.curves.t
VALUES = SAMPLE.curves.values
AGES = 1 + 17 * U


def test_result_has_the_promised_form(method):
    values = VALUES.copy()
    values.flags.writeable = False
    result = fit(method, values, AGES)
    assert result.warps.shape == result.aligned.shape == VALUES.shape
    assert result.template.shape == AGES.shape
    assert np.isfinite(result.warps).all() and np.isfinite(result.template).all()
    assert (np.diff(result.warps) >= 0).all()
    assert isinstance(result.converged, bool)
    np.testing.assert_array_equal(result.t, AGES)
    np.testing.assert_allclose(result.warps.mean(axis=0), AGES, atol=1e-6)
    for warp, curve, aligned in zip(result.warps, VALUES, result.aligned, strict=True):
        np.testing.assert_allclose(aligned, np.interp(warp, AGES, curve))


def test_input_is_untouched_and_a_seed_repeats(method):
    values = VALUES.copy()
    t = AGES.copy()
    first = fit(method, values, t, seed=7)
    second = fit(method, values, t, seed=7)
    np.testing.assert_array_equal(first.warps, second.warps)
    np.testing.assert_array_equal(values, VALUES)
    np.testing.assert_array_equal(t, AGES)


def test_threads_change_nothing(method, monkeypatch):
    values = wb.simulate(
        "multimodal-peaks", n_curves=20, n_points=61, noise_variance=1e-4
    ).curves.values
    warps = []
    for threads in ("1", "4"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        warps.append(fit(method, values).warps)
    np.testing.assert_array_equal(*warps)


def test_it_aligns(method):
    errors = [
        wb.score(fit(name, SAMPLE), SAMPLE)["weighted_warp_rmse"] for name in (method, "none")
    ]
    assert errors[0] < 0.6 * errors[1] or method == "none"


@pytest.mark.parametrize(("start", "span"), [(1, 17), (0, 1e-3), (1199.5, 1), (-4e4, 9e4)])
def test_time_units_are_kept(method, start, span):
    warps = fit(method, VALUES, start + span * U).warps
    np.testing.assert_allclose((warps - start) / span, fit(method, VALUES, U).warps, atol=1e-7)


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_value_units_do_not_matter(method, factor):
    np.testing.assert_allclose(
        fit(method, factor * VALUES).warps, fit(method, VALUES).warps, atol=1e-9
    )


def test_order_does_not_matter(method):
    order = [3, 0, 4, 2, 1]
    np.testing.assert_allclose(
        fit(method, VALUES[order]).warps, fit(method, VALUES).warps[order], atol=1e-6
    )


def test_a_reference_keeps_its_timing(method):
    t = np.linspace(0, 10, 81)
    result = fit(method, bump(t, np.array([[4.5], [5.0], [5.5]]), 1.0), t, reference=2)
    np.testing.assert_allclose(result.warps[2], t)
    if method != "none":
        np.testing.assert_allclose(t[result.aligned.argmax(axis=1)], 5.5, atol=0.13)


def test_uneven_grid_leaves_the_peak_in_place(method):
    t = np.linspace(0, 1, 90) ** 2
    result = fit(method, bump(t, 0.315 + np.linspace(-0.03, 0.03, 5)[:, None], 0.07), t)
    assert t[result.template.argmax()] == pytest.approx(0.315, abs=0.015)


def test_curves_may_have_their_own_times(method):
    times = [np.linspace(0, 1, n) for n in (50, 71, 64)]
    values = [bump(t, peak, 0.1) for t, peak in zip(times, (0.44, 0.5, 0.56), strict=True)]
    result = fit(method, values, times)
    assert rms(result.aligned - bump(result.t, 0.5, 0.1)) < (0.15 if method == "none" else 0.03)


def test_a_constant_curve_disturbs_nothing(method):
    result = fit(method, np.insert(VALUES, 2, 5.0, axis=0), AGES)
    without = fit(method, VALUES, AGES)
    np.testing.assert_array_equal(result.warps[2], AGES)
    np.testing.assert_allclose(np.delete(result.warps, 2, axis=0), without.warps)
    np.testing.assert_allclose(result.template, without.template)


@pytest.mark.parametrize("count", [1, 3])
def test_identical_curves_come_back_unchanged(method, count):
    values = np.tile(VALUES[0], (count, 1))
    result = fit(method, values, AGES)
    np.testing.assert_array_equal(result.warps, np.tile(AGES, (count, 1)))
    np.testing.assert_array_equal(result.aligned, values)


@pytest.mark.parametrize(
    "values",
    [
        [[0, 1, 3, 1, 0], [0, 3, 1, 0, 0]],
        [[0, 1, 2, 3], [0, 2, 3, 3], [0, 0, 1, 3]],
        np.arange(30) > np.array([[10], [14], [20]]),
        np.eye(25)[[0, 12, 24]],
        np.linspace(0, 1, 20) * np.array([[1], [-1], [2]]),
        np.random.default_rng(0).normal(size=(4, 40)),
    ],
    ids=["five points", "four points", "steps", "spikes", "lines", "noise"],
)
@pytest.mark.filterwarnings("ignore:landmark found no")
def test_awkward_curves_give_valid_warps(method, values):
    for reference in (None, 0):
        result = fit(method, values, reference=reference)
        assert np.isfinite(result.warps).all() and np.isfinite(result.template).all()
        assert (np.diff(result.warps) >= 0).all()


@pytest.mark.parametrize("name", ["growth-velocity", "yeast", "pinch"])
def test_real_curves_are_brought_closer(method, name):
    result = fit(method, wb.load_dataset(name).select(range(8)))
    assert (np.diff(result.warps) >= 0).all()
    assert wb.score(result)["sync"] < (25 if name == "pinch" and method != "none" else 135)


def test_a_misspelt_parameter_is_named(method):
    with pytest.raises(wb.InputError, match=f"parameter of {method}: 'smoothe'"):
        wb.register(VALUES, method=method, smoothe=True)


@pytest.mark.parametrize("name", ["growth", "growth-acceleration", "gait", "yeast", "walking"])
@pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
def test_defaults_converge_on_the_bundled_curves(method, name):
    if method.startswith("bayes"):
        pytest.skip("the samplers' defaults take seconds for each curve")
    assert wb.register(wb.load_dataset(name), method=method).converged
