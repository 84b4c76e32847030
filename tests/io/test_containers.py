"""One set of curves in every container and layout: the same curves, or a question that leads to them."""

import io
import re
import warnings

import numpy as np
import pandas as pd
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import warpbench as wb
from warpbench.io.coercion import as_curves


def saved(function, **named):
    function(stream := io.BytesIO(), **named)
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
    st.integers(0, 1000),
    st.sampled_from([2, 5, 12, 30]),
    st.sampled_from([12, 30]),
    st.sampled_from(["peaks", "rising", "noisy", "counts"]),
    st.sampled_from(["whole", "uneven", "fractions", "falling"]),
    st.sampled_from(["t", "Time", "age", "position"]),
)
def test_every_container_gives_the_same_curves_or_a_question(read, seed, m, n, shape, times, name):
    rng, u = np.random.default_rng(seed), np.linspace(0, 1, n)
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
