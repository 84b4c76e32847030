"""`Curves.observed`, for every kind of input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.io.coercion import as_curves

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.arange(60) / 10
VALUES = np.sin(T + np.arange(3)[:, None])


@given(st.integers(0, 56), st.integers(1, 30))
def test_rows_left_out_are_as_unobserved_as_missing_values(start, length):
    real = np.ones(VALUES.shape, dtype=bool)
    real[1, start : start + length] = False
    holed = np.where(real, VALUES, np.nan)
    for curves in (
        as_curves(holed, T),
        as_curves(holed[:, ::-1], T[::-1]),
        as_curves(list(holed), [T] * 3),
        as_curves([y[k] for y, k in zip(VALUES, real, strict=True)], [T[k] for k in real]),
    ):
        np.testing.assert_array_equal(as_curves(curves).observed, real)
        np.testing.assert_allclose(curves.values[1], np.interp(T, T[real[1]], VALUES[1, real[1]]))


def test_irregular_or_coarser_sampling_is_no_gap():
    random = np.random.default_rng(0)
    ages = np.r_[1:2:0.25, 2:8, 8:18.1:0.5]
    for times in (
        [np.sort(random.random(40)) for _ in range(5)],
        [ages + random.normal(0, 0.01, len(ages)) for _ in range(5)],
        [T, T[::3], T[1::2]],
    ):
        assert as_curves([np.sin(t) for t in times], times).observed is None


def test_a_long_gap_and_an_early_end_among_irregular_times():
    times = list(np.sort(np.random.default_rng(0).random((4, 100))))
    times[0] = times[0][np.abs(times[0] - 0.5) > 0.15]
    times[1] = times[1][:50]
    with pytest.warns(wb.WarpbenchWarning, match="covered by 'curve_0', 'curve_1', and"):
        curves = as_curves([np.sin(t) for t in times], times)
    assert not curves.observed[0, np.abs(curves.t - 0.5) < 0.15].any()
    assert curves.observed[0, np.abs(curves.t - 0.5) > 0.2].all()
    np.testing.assert_array_equal(curves.observed[1], curves.t <= times[1][-1])


@pytest.mark.parametrize("t", [T, [T] * 3])
def test_each_channel_has_its_own_gaps_and_may_be_absent(t):
    values = np.stack([VALUES, 5 + 0 * VALUES], axis=-1)
    values[0, 7, 0] = values[2, :, 1] = np.nan
    curves = as_curves(values, t)
    np.testing.assert_array_equal(curves.observed, ~np.isnan(values))
    assert (curves.values[..., 1] == 5).all()
    values[..., 1] = np.nan
    with pytest.raises(wb.InputError, match="channel 'channel_1' is empty"):
        as_curves(values, t)


def test_a_frame_for_each_curve_has_its_channels_matched_by_name():
    first = pd.DataFrame({"time": T, "x": VALUES[0], "y": VALUES[1]})
    curves = as_curves({"a": first, "b": first[["time", "y", "x"]][:40]})
    assert (curves.names, curves.channels) == (("a", "b"), ("x", "y"))
    np.testing.assert_array_equal(curves.values[1, :40], VALUES[:2, :40].T)
    assert curves.observed.sum(axis=1).tolist() == [[60, 60], [40, 40]]
    with pytest.raises(wb.InputError, match="channels x, z, but curve_0 has x, y"):
        as_curves([first, first.rename(columns={"y": "z"})])
