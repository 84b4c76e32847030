"""The shared input layer."""

import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import bump

import warpbench as wb

T = np.arange(41.0)
VALUES = np.round(100 * bump(T, np.array([[17], [20], [23]]), 4))
METHOD = "least-squares-shift"


def shifts(*arguments, **keywords):
    return wb.register(*arguments, method=METHOD, **keywords).details["shifts"]


@pytest.mark.parametrize(
    ("values", "t"),
    [
        (VALUES.astype(np.uint8), T.astype(int)),
        (VALUES.astype(np.float32), T.astype(np.float32)),
        (VALUES.tolist(), range(41)),
        (np.asfortranarray(VALUES), T[:, None]),
        (VALUES[:, ::-1], T[::-1]),
        (dict(zip("abc", VALUES, strict=True)), T),
        (VALUES, np.tile(T, (3, 1))),
        (pd.DataFrame(VALUES), T),
    ],
)
def test_containers_and_types(values, t):
    np.testing.assert_allclose(shifts(values, t), [-3, 0, 3], atol=0.01)


@pytest.mark.parametrize(
    ("frame", "t"),
    [
        (pd.DataFrame(VALUES.T, index=T + 5, columns=list("abc")), None),
        (pd.DataFrame(VALUES, index=list("abc"), columns=T + 5), None),
        (pd.DataFrame({"Time (s)": T, **dict(zip("abc", VALUES, strict=True))}), None),
        (pd.DataFrame({**dict(zip("abc", VALUES, strict=True)), "x": T}).convert_dtypes(), "x"),
        (pd.DataFrame(VALUES, index=list("abc")), T),
    ],
)
def test_frames_keep_their_names(frame, t):
    fit = wb.register(frame, t, method=METHOD, reference="b")
    assert fit.names == ("a", "b", "c")
    np.testing.assert_allclose(fit.details["shifts"], [-3, 0, 3], atol=0.01)


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2024-02-01", periods=41),
        pd.date_range("2024-02-01", periods=41, tz="UTC"),
        [datetime.date(2024, 2, 1) + datetime.timedelta(k) for k in range(41)],
    ],
)
def test_dates_count_in_days(dates):
    fit = wb.register(VALUES, dates, method=METHOD)
    np.testing.assert_allclose(fit.details["shifts"], [-3, 0, 3], atol=0.01)
    assert fit.curves.calendar.dates(fit.t)[29] == np.datetime64("2024-03-01")


def test_missing_values_are_filled_and_named():
    values = VALUES.copy()
    values[1, [5, 13]] = np.nan
    with pytest.warns(wb.WarpbenchWarning, match=r"'curve_1' \(time 5, 13\)"):
        np.testing.assert_allclose(shifts(values, T), [-3, 0, 3], atol=0.02)
    assert np.isnan(values[1, 5])


def changed(row, column, value):
    values = VALUES.copy()
    values[row, column] = value
    return values


@pytest.mark.parametrize(
    ("values", "t", "message"),
    [
        (changed(1, slice(None), np.nan), T, "'curve_1' is empty"),
        (changed(2, 7, np.inf), T, "'curve_2' is infinite at time 7"),
        (VALUES, np.where(T == 9, 8, T), "time 8 is repeated in rows 9 and 10"),
        (VALUES, np.where(T == 9, np.nan, T), "row 10"),
        (VALUES.T, T, "transposed"),
        (VALUES.T, None, "transposed"),
        (VALUES + 0j, T, "complex"),
        ([["a"] * 5] * 2, None, "real numbers"),
        ([], None, "shape"),
        ([VALUES[0], []], [T, []], "'curve_1' is empty"),
        (np.broadcast_to(0.0, (100_000, 100_000)), None, "too many values"),
        (np.broadcast_to(0.0, (2, 2_000_000)), None, "too many points"),
        (np.broadcast_to(0.0, (2_000_000, 5)), None, "too many curves"),
    ],
)
def test_bad_curves_are_refused_with_the_cause(values, t, message):
    with pytest.raises(wb.InputError, match=message):
        shifts(values, t)


def test_a_transposed_array_without_times_gets_a_warning():
    curves = wb.simulate("multimodal-peaks", n_curves=8).curves
    with pytest.warns(wb.WarpbenchWarning, match="transposed"):
        shifts(curves.values.T)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "elastik"}, "did you mean 'elastic'"),
        ({"reference": 3}, "row below 3"),
        ({"reference": "x"}, "reference curve 'x'"),
        ({"method": "elastic", "penalty": -1}, "penalty=-1 should be greater than or equal to 0"),
        ({"penalty": float("nan")}, "penalty"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(keywords, message):
    with pytest.raises(wb.InputError, match=message):
        wb.register(VALUES, T, **keywords)


@pytest.mark.parametrize(
    "method", ["periodogram", METHOD, "continuous", "moments", "npmle", "dtw", "elastic"]
)
def test_stopping_at_the_limit_is_said(method):
    with pytest.warns(wb.WarpbenchWarning, match="max_iterations=1"):
        fit = wb.register(wb.simulate("peak-trough-drift"), method=method, max_iterations=1)
    assert not fit.converged


def test_a_function_is_a_method():
    def by_peak(t, values, gain):
        return t + gain * t[values.argmax(axis=1), None]

    np.testing.assert_allclose(
        wb.register(VALUES, T, method=by_peak, gain=1).warps - T,
        [[-3], [0], [3]] + 0 * T,
        atol=1e-9,
    )


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (T, "shape"),
        (np.tile(T[::-1], (3, 1)), "backwards"),
        (np.full((3, 41), np.nan), "not finite"),
        ("no", "str"),
    ],
)
def test_nonsense_from_a_function_is_refused(answer, message):
    with pytest.raises(wb.InputError, match=message):
        wb.register(VALUES, T, method=lambda t, values: answer)


def test_curves_named_like_time_or_by_number_stay_curves():
    for names in (["min", "mean", "max"], ["day-0", "day-1", "day-2"], [101, 102, 103]):
        fit = wb.register(
            pd.DataFrame(np.vstack([VALUES, VALUES[0]]).T, columns=[*names, 104]), method=METHOD
        )
        assert fit.aligned.shape == (4, 41)


def test_series_and_mappings_keep_their_time():
    whole = pd.Series(VALUES[1], index=T + 5)
    np.testing.assert_allclose(shifts({"a": whole, "b": whole.iloc[8:]}), 0, atol=0.01)
    np.testing.assert_allclose(
        shifts({"time": T, "a": VALUES[0], "b": VALUES[2]}), [-3, 3], atol=0.01
    )


def test_masks_count_as_missing():
    with pytest.warns(wb.WarpbenchWarning, match="missing"):
        found = shifts([np.ma.masked_equal(row, -999) for row in changed(1, 5, -999)], T)
    np.testing.assert_allclose(found, [-3, 0, 3], atol=0.01)


def test_different_baselines_are_handled_or_warned_of():
    lifted = VALUES + np.array([[0], [500], [-300]])
    for method in (METHOD, "periodogram", "landmark", "continuous", "elastic"):
        assert wb.register(lifted, T, method=method).aligned.argmax(axis=1).tolist() == [20] * 3
    for method in ("dtw", "moments", "npmle"):
        with pytest.warns(wb.WarpbenchWarning, match="levels differ"):
            wb.register(lifted, T, method=method)


def test_details_follow_the_reference():
    structural = wb.register(VALUES, T, method="structural-expectation", reference=0)
    np.testing.assert_allclose(
        structural.details["inverse_warps"][:, 17:24:3].diagonal(), 17, atol=0.2
    )
    npmle = wb.register(VALUES, T, method="npmle", reference=0, landmarks=[20])
    assert npmle.details["landmarks"] == pytest.approx(17, abs=0.5)
    assert np.abs(shifts(VALUES, T, reference=0, max_shift=2)).max() == pytest.approx(2)


def test_given_times_may_run_along_columns_that_have_several_levels():
    t = np.linspace(0, 1, 12)
    values = np.sin(5 * t + np.arange(3)[:, None])
    columns = pd.MultiIndex.from_product([["early", "late"], range(6)])
    fit = wb.register(pd.DataFrame(values, columns=columns), t, method="none")
    np.testing.assert_array_equal(fit.aligned, values)


def test_levels_of_a_series_that_share_a_name_are_refused():
    index = pd.MultiIndex.from_product([[1, 2], [1, 2], range(6)], names=["id", "id", "time"])
    with pytest.raises(wb.InputError, match="need different names"):
        wb.read_curves(pd.Series(np.arange(24.0), index))
