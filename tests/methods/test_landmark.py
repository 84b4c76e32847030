import numpy as np
import pytest
from helpers import bump

import warpbench as wb

T = np.linspace(0, 10, 201)
MARKS = np.array([[2.5, 6.0], [3.0, 7.0], [3.5, 8.0]])
VALUES = bump(T, MARKS[:, :1], 0.5) - bump(T, MARKS[:, 1:], 0.5)


@pytest.mark.parametrize("marks", [MARKS, "auto", "max-min"])
@pytest.mark.parametrize("warp", ["linear", "nonlinear"])
def test_marks_go_to_their_mean(marks, warp):
    fit = wb.register(VALUES, T, method="landmark", marks=marks, warp=warp)
    np.testing.assert_allclose(fit.warps[:, [60, 140]], MARKS, atol=0.02)


def test_a_shift_fits_the_marks_by_least_squares():
    fit = wb.register(VALUES, T, method="landmark", marks=MARKS, warp="shift")
    np.testing.assert_allclose(fit.details["shifts"], [-0.75, 0, 0.75], atol=1e-12)


def test_a_missing_peak_is_left_out():
    values = np.vstack([VALUES, -bump(T, 7.4, 0.5)])
    marks = wb.register(values, T, method="landmark").details["marks"]
    np.testing.assert_allclose(marks, [*MARKS, [np.nan, 7.4]], atol=0.01)


def test_monotone_curves_are_marked_by_their_steepest_point():
    fit = wb.register(np.tanh(T - MARKS[:, 1:]), T, method="landmark")
    np.testing.assert_allclose(fit.details["marks"], MARKS[:, 1:], atol=0.01)


@pytest.mark.parametrize("marks", [MARKS[:2], MARKS[:, ::-1], MARKS + 5])
def test_bad_marks_are_refused(marks):
    with pytest.raises(wb.InputError, match="marks"):
        wb.register(VALUES, T, method="landmark", marks=marks)


def test_piecewise_warps_are_straight_between_the_marks():
    fit = wb.register(VALUES, T, method="landmark", marks=MARKS, warp="piecewise")
    expected = [np.interp(T, [0, 3, 7, 10], [0, *own, 10]) for own in MARKS]
    np.testing.assert_allclose(fit.warps, expected, atol=1e-9)


def test_only_the_most_prominent_marks_are_kept():
    sample = wb.simulate("hidden-landmarks", n_curves=6, noise_variance=0)
    marks = wb.register(sample, method="landmark", n_marks=1).details["marks"]
    trough = sample.curves.t[sample.curves.values.argmin(axis=1)]
    np.testing.assert_allclose(marks, trough[:, None], atol=0.01)
    assert len(wb.register(sample, method="npmle", n_landmarks=2).details["landmarks"]) == 2
