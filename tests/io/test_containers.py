"""One set of curves in every container and layout: the same curves, or a question that leads to them."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import warpbench as wb
from warpbench.io.coercion import as_curves


def saved(function, **named):
    stream = io.BytesIO()
    function(stream, **named)
    return stream.getvalue()


def containers(frame, index):
    yield "frame", frame
    yield "csv", frame.to_csv(index=index)
    yield "european", frame.to_csv(index=index, sep=";", decimal=",")
    yield "xlsx", saved(frame.to_excel, index=index)
    yield "parquet", frame.to_parquet()


def forms(t, values, time_name):
    names = [f"s{k}" for k in range(len(values))]
    wide = pd.DataFrame(values.T, pd.Index(t, name=time_name), names)
    long = wide.reset_index().melt(time_name, var_name="curve")[["curve", time_name, "value"]]
    for layout, frame, index in (
        ("wide", wide, True),
        ("wide", wide.rename_axis(None), True),
        ("wide", wide.reset_index(), False),
        ("rows", wide.T.rename_axis(columns=None), True),
        ("rows", wide.T.rename_axis(index="id", columns=None), True),
        ("long", long, False),
        ("long", long.sort_values(time_name, kind="stable"), False),
    ):
        for container, content in containers(frame, index):
            yield container, content, {"layout": layout, "time": 1}
    for array, axes in ((values, ["curves", "points"]), (values.T, ["points", "curves"])):
        answers = {"axes": axes, "time": time_name}
        yield "npz", saved(np.savez, **{"Y": array, time_name: t}), answers
        yield "mat", saved(savemat, mdict={"Y": array, time_name: t}), answers


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    m=st.sampled_from([2, 5, 12, 30]),
    n=st.sampled_from([12, 30]),
    shape=st.sampled_from(["peaks", "rising", "noisy", "counts"]),
    times=st.sampled_from(["whole", "uneven", "fractions", "falling"]),
    name=st.sampled_from(["t", "Time", "age", "position"]),
)
def test_every_container_gives_the_same_curves_or_a_question(
    read, *, seed, m, n, shape, times, name
):
    rng = np.random.default_rng(seed)
    u = np.linspace(0, 1, n)
    t = {
        "whole": 5 + np.arange(n),
        "uneven": rng.integers(1, 5, n).cumsum(),
        "fractions": np.round(u**1.5 * 7, 4),
        "falling": 4000.0 - 2.5 * np.arange(n),
    }[times]
    values = bump(u, rng.uniform(0.3, 0.7, (m, 1)), 0.15)
    values = {
        "peaks": values,
        "rising": 0.01 + values.cumsum(axis=1) + u,
        "noisy": values + rng.normal(0, 0.3, (m, n)),
        "counts": rng.poisson(3 + 40 * values),
    }[shape].round(5)
    for container, content, answers in forms(t, values, name):
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            try:
                curves = as_curves(content) if container == "frame" else read(content)
            except wb.InputError as error:
                flags = re.findall(r"--(\w+)", str(error))
                assert flags, (container, content, error)
                known = answers | {"groups": "none", "decimal": ","}
                curves = read(content, **{flag: known[flag] for flag in flags})
        if container == "frame" and any("read as with" in str(w.message) for w in warned):
            continue
        assert np.array_equal(curves.t, np.sort(t)), (container, content)
        assert np.array_equal(curves.values, values[:, np.argsort(t)]), (container, content)


T = np.linspace(0, 1, 40)
PEAKS = bump(T, np.linspace(0.4, 0.6, 4)[:, None], 0.15)


@pytest.mark.parametrize("values", [PEAKS, PEAKS.cumsum(axis=1)])
@pytest.mark.parametrize("letters", ["ACGT", "qrst"])
def test_a_t_among_lettered_curves_is_a_curve(read, values, letters):
    frame = pd.DataFrame(values.T, pd.Index(T, name="position"), list(letters))
    for container, content in containers(frame, True):
        curves = as_curves(content) if container == "frame" else read(content)
        assert list(curves.names) == list(letters)
        assert curves.t == pytest.approx(T)


@pytest.mark.parametrize("first, names", [(T**2, list("abcde")), (T, None)])
def test_a_frame_keeps_a_first_curve_that_rises(first, names):
    values = np.vstack([first, PEAKS])
    with pytest.warns(UserWarning, match="could be times or a curve"):
        curves = as_curves(pd.DataFrame(values.T, columns=names))
    assert np.array_equal(curves.values, values)


def test_a_steady_temperature_is_a_curve_among_temperatures_alone(read):
    bodies = 36.5 + PEAKS * [[1], [1], [1], [3]]
    frame = pd.DataFrame(bodies.T, pd.Index(T, name="t"), [f"temp {x}" for x in "abcd"])
    assert read(frame.to_csv()).values == pytest.approx(bodies)
    frame = pd.DataFrame({"t": T, "temp": bodies[0], "a": PEAKS[0], "b": PEAKS[1]})
    with pytest.raises(wb.InputError, match="--skip temp"):
        as_curves(frame)
    with pytest.warns(UserWarning, match="skipped.*temp"):
        assert as_curves(frame.rename(columns={"temp": "temp (°C)"})).names == ("a", "b")


def test_a_curve_that_is_named_like_time_does_not_displace_the_times(read):
    frame = pd.DataFrame(PEAKS.T, pd.Index(T, name="x"), ["Oslo", "Date", "Lima", "Riga"])
    for container, content in containers(frame, True):
        curves = as_curves(content) if container == "frame" else read(content)
        assert curves.values == pytest.approx(PEAKS)


def test_rows_with_numbers_for_names_keep_their_groups(read):
    frame = pd.DataFrame(PEAKS, [101, 102, 103, 104], T).assign(group=list("abab"))
    for curves in (as_curves(frame), as_curves(frame.rename(index=str)), read(frame.to_csv())):
        assert curves.values == pytest.approx(PEAKS) and list(curves.groups) == list("abab")
