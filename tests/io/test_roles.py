"""No column is dropped, moved or taken for time on a guess."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("error")
T = np.arange(24.0)
PEAKS = np.round(1 + bump(T, np.array([[8], [11], [9], [14], [12], [10]]), 3), 4)
RAMP = 0.5 + T / 16
RISE = np.round(np.cumsum(PEAKS[0]) / 15, 4)
# Shapes that curves have, and that clocks, counters and thermostats have too.
SHAPES = [
    *PEAKS,
    RISE,
    np.round(2 / (1 + np.exp(12 - T)), 4),
    RAMP,
    np.where(T > 10, 2.0, 1.0),
    np.full(24, 1.5),
    np.round(37 + PEAKS[1] / 2, 4),
]
NAMES = ["day", "step", "T cells", "linear", "cycle", "temp", "age", "time to peak", "x", "sample"]
NAMES += ["phase", "min", "index", "group", "id", "dose 1", "label", "t1", "week 2", "B1", "value"]
AXES = ["day", "cycle", "age", "x", "phase", "min"]


def csv(frame):
    return frame.to_csv(index=False)


@settings(max_examples=150)
@given(
    names=st.lists(st.sampled_from(NAMES), min_size=6, max_size=6, unique=True),
    shapes=st.lists(st.integers(0, len(SHAPES) - 1), min_size=2, max_size=6, unique=True),
    time_at=st.none() | st.integers(0, 2),
    as_file=st.booleans(),
)
def test_renamed_and_reordered_curves_are_all_read_or_asked_about(
    read, names, shapes, time_at, as_file
):
    curves = {name: SHAPES[shape] for name, shape in zip(names, shapes, strict=False)}
    frame = pd.DataFrame(curves)
    if time_at is None:
        # Nothing could tell a ramp from times if it had their name, or were unlike all curves.
        assume(min(shapes) < len(PEAKS))
        assume(not any(curves.get(name) is RAMP for name in AXES))
        assume(curves.get("x") is not RISE)
    else:
        frame.insert(time_at, "time", 5 * T)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*may be a count, time or total")
            found = read(csv(frame)) if as_file else wb.read_curves(frame)
    except wb.InputError as question:
        assert "--" in str(question)
        return
    assert found.names == tuple(curves)
    np.testing.assert_array_equal(found.values, list(curves.values()))


def test_a_part_of_a_name_decides_nothing(read):
    frame = pd.DataFrame({"day": T, "T cells": PEAKS[0], "B cells": PEAKS[1], "Time out": PEAKS[2]})
    for curves in (read(csv(frame)), wb.read_curves(frame), wb.read_curves(frame.set_index("day"))):
        assert curves.names == ("T cells", "B cells", "Time out")
        np.testing.assert_array_equal(curves.t, T)


def test_a_time_index_comes_before_a_name_and_a_role_before_both():
    frame = pd.DataFrame({"age": np.cumsum(PEAKS[0]), "a": PEAKS[1], "b": PEAKS[2]}, index=T / 2)
    by_index = wb.read_curves(frame, skip="none")
    assert by_index.names == ("age", "a", "b")
    np.testing.assert_array_equal(by_index.t, T / 2)
    np.testing.assert_array_equal(wb.read_curves(frame, time="age").t, frame["age"])


def test_a_column_that_may_be_bookkeeping_is_a_question_with_two_answers(read):
    table = csv(pd.DataFrame({"time": T, "a": PEAKS[0], "step": SHAPES[9], "b": PEAKS[1]}))
    with pytest.raises(wb.InputError, match="--skip step or --skip none"):
        read(table)
    assert read(table, skip="step").names == ("a", "b")
    assert read(table, skip="none").names == ("a", "step", "b")


def test_what_is_left_out_is_a_warning(read):
    table = csv(pd.DataFrame({"Frame": T + 1, "time": T / 100, "a": PEAKS[0], "b": PEAKS[1]}))
    with pytest.warns(wb.WarpbenchWarning, match="skipped 'Frame'"):
        assert read(table).names == ("a", "b")


def test_hours_within_dates_are_a_question(read):
    days = pd.date_range("2024-03-13", periods=6).repeat(24)
    table = csv(pd.DataFrame({"date": days, "hour": np.tile(T, 6), "load": PEAKS.ravel()}))
    with pytest.raises(wb.InputError, match="could each be time; give --time"):
        read(table)
    np.testing.assert_array_equal(read(table, time="hour").values, PEAKS)


def test_the_row_numbers_of_a_long_table_are_no_channel(read):
    rows = 1 + np.arange(144).reshape(24, 6).T.ravel()
    seeds = np.repeat(np.arange(301, 307), 24)
    columns = {"rownames": rows, "height": PEAKS.ravel(), "age": np.tile(T, 6), "Seed": seeds}
    with pytest.warns(wb.WarpbenchWarning, match="skipped 'rownames'"):
        curves = read(csv(pd.DataFrame(columns)))
    np.testing.assert_array_equal(curves.values, PEAKS)


def test_a_long_table_may_have_its_times_late_and_under_any_name(read):
    plants = np.repeat(list("abcdef"), 24)
    labels = {"Plant": plants, "Type": np.where(plants < "d", "north", "south"), "Site": "field"}
    frame = pd.DataFrame({**labels, "conc": np.tile(50 * T, 6), "uptake": PEAKS.ravel()})
    with pytest.warns(wb.WarpbenchWarning, match="skipped column 1"):
        np.testing.assert_array_equal(read(frame.to_csv()).values, PEAKS)


def test_sub_frames_are_no_curves(read):
    columns = {"Frame": T // 4 + 1, "Sub Frame": T % 4, "A": PEAKS[0], "B": PEAKS[1]}
    with pytest.warns(wb.WarpbenchWarning, match="skipped 'Frame'.*'Sub Frame'"):
        np.testing.assert_array_equal(read(csv(pd.DataFrame(columns))).values, PEAKS[:2])


def test_curves_that_run_over_several_lines_are_a_question(read):
    parts = [part for row in PEAKS for part in np.split(row, [10, 20])]
    table = "".join(" ".join(map(str, part)) + "\n" for part in parts)
    with pytest.raises(wb.InputError, match="6 curves may run over 3 lines"):
        read(table)
    np.testing.assert_array_equal(read(table, lines_per_curve=3).values, PEAKS)


@pytest.mark.parametrize(
    "extra",
    [
        {"elevation": np.array([10.0, 250, 31, 250, 77, 1200])},
        {"Time": np.arange(7.0)},
        {"settings": {}},
        {"nested": {"deep": np.array([[1, "a"]], dtype=object)}},
    ],
)
def test_other_variables_of_a_mat_file_change_nothing(read, extra):
    stream = io.BytesIO()
    savemat(stream, {"knee": PEAKS.T, "gaittime": T / 24, **extra})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(skipped|ignored)")
        curves = read(stream.getvalue())
    assert curves.groups is None
    np.testing.assert_array_equal(curves.values, PEAKS)
    np.testing.assert_array_equal(curves.t, T / 24)
