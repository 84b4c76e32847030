"""What every fit says when it should not be trusted, and what it does with inverted curves."""

import numpy as np
import pytest
from helpers import bump, four_peaks
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")


def doubts(curves, t=None, **options):
    return " ".join(wb.register(curves, t, **options).details.get("doubts", ()))


def test_warps_found_in_noise_are_doubted():
    noise = wb.simulate("evoked", seed=0, n_curves=20, height=0, noise_variance=1)
    with pytest.warns(wb.WarpbenchWarning, match="continuous may be wrong: .* noise alone"):
        wb.register(noise, method="continuous")
    assert not doubts(noise, method="none")


@pytest.mark.parametrize("method", ["elastic", "dtw"])
def test_fixed_ends_are_doubted_if_speeds_differ(method):
    sample = wb.simulate("speeds", seed=0, n_curves=12, spread=0.3, noise_variance=4e-4)
    assert "fixed ends" in doubts(sample, method=method)
    assert not doubts(sample, method="auto")


def test_a_jump_to_the_next_peak_is_doubted_whoever_made_it():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 600)
    peaks = np.linspace(0.1, 0.9, 11)
    values = rng.lognormal(0, 0.8, (8, 11)) @ bump(t, peaks[:, None], 0.008)

    def jumping(t, values):
        jump = np.interp(t, [0, 0.1, 0.9, 1], [0, 0.08, 0.08, 0])
        return t + jump * (np.arange(len(values)) % 2)[:, None]

    assert "neighbours" in doubts(values, t, method=jumping)
    assert not doubts(values, t)


@pytest.mark.parametrize("name", ["pinch", "growth-velocity", "gait", "nylon"])
def test_good_fits_of_real_curves_are_not_doubted(name):
    assert not doubts(wb.load_dataset(name).select(range(20)))


def test_a_doubt_about_a_template_names_its_curve():
    t, values = four_peaks()
    values[1] = np.random.default_rng(0).normal(0, 0.2, len(t))
    said = doubts(values[1:3], t, method="elastic", template=values[0], screen=False)
    assert "'curve_0'" in said and "curve_1" not in said


@settings(max_examples=10)
@given(st.sets(st.integers(0, 7), min_size=1, max_size=3), st.sampled_from(["elastic", "dtw"]))
def test_inverted_curves_are_named_and_move_no_warp(rows, method):
    t, values = four_peaks()
    rows = sorted(rows)
    upright = wb.register(values, t, method=method)
    values[rows] *= -1
    fit = wb.register(values, t, method=method)
    assert fit.details["inverted"] == [f"curve_{row}" for row in rows]
    peaks = [24, 48, 69, 96]
    assert np.abs(fit.warps - upright.warps)[:, peaks].max() < t[1]
    assert fit.aligned[rows].min(axis=1).max() < -1 < 1 < fit.template.max()
    assert "inverted" not in wb.register(values, t, method=method, screen=False).details


def test_the_reference_says_which_way_is_up():
    t, values = four_peaks()
    values[0] *= -1
    assert len(wb.register(values, t, reference=0).details["inverted"]) == 7


def test_a_sine_half_a_period_late_is_not_inverted():
    t = np.linspace(0, 1, 200)
    values = np.sin(2 * np.pi * (4 * t + np.array([[0], [0.05], [-0.05], [0.5]])))
    assert "inverted" not in wb.register(values, t, method="least-squares-shift").details
