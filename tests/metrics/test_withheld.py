"""The two scores of real curves, against closed forms and plain loops."""

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbench as wb
from warpbench.metrics.withheld import held_out_misses, mark_error
from warpbench.study.run.contestants import run_method

T = np.linspace(0, 1, 201)
NAMES = ("a", "b", "c")
MARKS = np.array([[0.2, 0.6], [0.3, 0.7], [0.5, 0.8]])


def held_out_error(fit, signals):
    return held_out_misses(fit, signals).value


def fit_with(warps, t=T, period=None, **curve_fields):
    curves = wb.Curves(t, np.tile(t, (len(warps), 1)), **curve_fields)
    return wb.Registration(
        curves, warps, curves.values, t, converged=True, details={}, method="x", period=period
    )


UNMOVED = fit_with(np.tile(T, (3, 1)), names=NAMES)


def test_the_mark_error_of_no_registration():
    misses = [0.2, 0.05, 0.25, 0.15, 0, 0.15]
    assert mark_error(UNMOVED, MARKS) == pytest.approx(np.mean(misses))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(3, 9))
def test_mark_error_is_its_definition(seed, count):
    rng = np.random.default_rng(seed)
    warps = T ** rng.uniform(0.6, 1.6, (count, 1))
    marks = np.sort(rng.random((count, 3)))
    marks[rng.random(marks.shape) < [0, 0.3, 0.7]] = np.nan
    common = np.array([np.interp(own, warp, T) for own, warp in zip(marks, warps, strict=True)])
    misses = []
    for i, k in np.argwhere(np.isfinite(marks)):
        others = [x for x in np.delete(common[:, k], i) if np.isfinite(x)]
        if others:
            misses.append(abs(np.interp(np.median(others), T, warps[i]) - marks[i, k]))
    assert mark_error(fit_with(warps), marks) == pytest.approx(np.mean(misses))


def test_held_out_error_is_its_definition():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(5, 201)).cumsum(axis=1)
    warps = T ** rng.uniform(0.7, 1.4, (5, 1))

    def residual(warps):
        aligned = np.array([np.interp(w, T, y) for w, y in zip(warps, signals, strict=True)])
        others = (np.delete(aligned, i, 0).mean(axis=0) for i in range(5))
        guesses = (
            np.interp(np.interp(T, w, T), T, mean) for w, mean in zip(warps, others, strict=True)
        )
        return sum(
            np.polyfit(x, y, 1, full=True)[1][0] for x, y in zip(guesses, signals, strict=True)
        )

    expected = residual(warps) / residual(np.tile(T, (5, 1)))
    assert held_out_error(fit_with(warps), signals) == pytest.approx(expected)
    both = np.stack([signals, 1000 * signals + 5, np.ones_like(signals)], axis=2)
    assert held_out_error(fit_with(warps), wb.Curves(T, both)) == pytest.approx(expected)


@pytest.mark.parametrize("pinch", [0.9, 0.999, 1.0])
def test_a_warp_that_pinches_time_wins_neither_score(pinch):
    """The middle of each curve, with its events, is squeezed into a moment of common time."""
    rng = np.random.default_rng(0)
    shifts = rng.uniform(-0.05, 0.05, (12, 1))
    marks = 0.5 + shifts + rng.normal(0, 0.005, (12, 1))
    signals = bump(T, marks, 0.04) + rng.normal(0, 0.02, (12, 201))
    half = 0.2 * (1 - pinch) + 1e-9
    squeeze = np.interp(T, [0, 0.5 - half, 0.5 + half, 1], [0, 0.3, 0.7, 1])
    honest = fit_with(T + shifts)
    pinched = fit_with(np.tile(squeeze, (12, 1)))
    # Measured in common time, the pinch would look better than no registration by this much.
    assert pinched.to_common(marks).std() < 0.11 * marks.std()
    plain = mark_error(fit_with(np.tile(T, (12, 1))), marks)
    assert mark_error(pinched, marks) > 0.99 * plain > 3 * mark_error(honest, marks)
    assert held_out_error(pinched, signals) > 0.97 > 5 * held_out_error(honest, signals)


def test_pushing_curves_out_of_the_range_excuses_nothing():
    signals = bump(T, np.array([[0.4], [0.5], [0.6]]), 0.1)
    assert held_out_error(fit_with(T + np.array([[-0.9], [0], [0.9]])), signals) > 1


def test_neither_marks_nor_held_out_signals_reach_the_method(monkeypatch):
    curves = wb.simulate("gaussian-bumps", n_curves=3).curves
    calls = []

    def spy(*arguments, **keywords):
        calls.append((arguments, keywords))
        return np.tile(arguments[0], (3, 1))

    monkeypatch.setattr("warpbench.external.plugins.load", lambda _: spy)
    judged = wb.Sample(curves, marks=MARKS, held_out=wb.Curves(curves.t, curves.values**2))
    fits = [run_method({"function": "spy:spy"}, s, 0) for s in (judged, wb.Sample(curves))]
    wb.register(judged, method=spy)
    for call in calls[1:]:
        np.testing.assert_equal(call, calls[0])
    assert len(calls) == 3 and calls[0][1] == {}
    assert {"mark_error", "held_out_error"} <= wb.score(fits[0], judged).keys()


def test_the_curves_scores_average_to_the_whole():
    marks = np.where([[0, 1], [0, 0], [0, 0]], np.nan, MARKS)
    sample = wb.Sample(UNMOVED.curves, marks=marks)
    scores = wb.score(UNMOVED, sample, ["mark_error", "mark_error_by_curve", "held_out_error"])
    whole = scores.pop("mark_error")
    assert list(scores) == [f"mark_error[{name}]" for name in NAMES]
    assert np.mean(list(scores.values())) == pytest.approx(whole)


def test_marks_by_name_in_any_order_and_missing_ones():
    frame = pd.DataFrame(MARKS, index=list(NAMES)).iloc[::-1]
    assert mark_error(UNMOVED, frame) == mark_error(UNMOVED, MARKS)
    assert mark_error(UNMOVED, {"c": [0.5, np.nan], "a": [0.2, 0.6]}) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        (1000 * MARKS, "mark 1 of 'a' is at 200, outside the range from 0 to 1"),
        ([[0.1], [np.inf], [0.2]], "mark 1 of 'b' is at inf"),
        ({"a": 0.2, "bb": 0.3}, "unknown curve in the marks: 'bb'; did you mean 'b'"),
        ([[0.1, 0.2, 0.3], [0.5, np.nan, 0.4], [0, 0, 0]], "'b' are out of order: mark 3, at 0.4"),
        (MARKS.T, r"one row for each of 3 curves, not shape \(2, 3\)"),
        ({"a": [0.2], "b": [0.3, 0.4]}, "have 1, 2 marks"),
        ([0.2, np.nan, np.nan], "no event is marked in two"),
        (["early", "late", "late"], "marks must be times"),
    ],
)
def test_bad_marks_are_named(marks, message):
    with pytest.raises(wb.InputError, match=message):
        mark_error(UNMOVED, marks)


def test_what_was_not_observed_counts_in_neither_score():
    observed = np.ones((3, 201), bool)
    observed[2, 150:] = False
    partial = fit_with(UNMOVED.warps, observed=observed)
    assert mark_error(partial, MARKS) == mark_error(UNMOVED, np.where(MARKS == 0.8, np.nan, MARKS))
    signals = bump(T, MARKS[:, 1:], 0.1)
    fit = fit_with(T ** np.array([[1.2], [1], [0.8]]))
    errors = [
        held_out_error(fit, wb.Curves(T, np.where(observed, signals, filled), observed=observed))
        for filled in (0, 99)
    ]
    assert errors[0] == pytest.approx(errors[1], abs=1e-4)


def test_events_may_cross_the_boundary_of_a_cycle():
    t = T[:-1]
    shifts = np.array([[-0.1], [0.0], [0.1]])
    marks = (np.array([0.98, 1.3]) + shifts) % 1
    true = fit_with(t + shifts, t, period=1.0)
    unmoved = fit_with(np.tile(t, (3, 1)), t, period=1.0)
    assert [mark_error(f, marks) for f in (true, unmoved)] == pytest.approx([0, 0.1], abs=1e-9)
    assert held_out_error(true, np.cos(2 * np.pi * (t - shifts))) < 1e-9
