"""Using a fit afterwards: other signals, event times, pictures, and a file of its own."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest
from helpers import bump, fit, made_fit
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import warpbench as wb
from warpbench.core import progress, stored

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(2, 7, 41)
PEAKS = bump(T, np.array([[4.0], [4.4], [5.0]]), 0.5)
seeds = st.integers(0, 10_000)
cyclic = st.booleans()


def random_fit(seed, is_cyclic=False):
    """Any warps at all, with free ends; on a cycle, maps of the circle."""
    random = np.random.default_rng(seed)
    period = 41 * (T[1] - T[0])
    steps = random.uniform(0.3, 2, (3, 41))
    steps *= period / steps.sum(axis=1, keepdims=True)
    warps = T[0] + random.uniform(-1, 1, (3, 1)) + steps.cumsum(axis=1) - steps
    period = period if is_cyclic else None
    aligned = np.array(
        [np.interp(w, T, y, period=period) for w, y in zip(warps, PEAKS, strict=True)]
    )
    curves = wb.Curves(T, PEAKS, ("a", "b", "c"))
    return made_fit(curves, warps, aligned, aligned.mean(axis=0), "any", period)


@given(seeds, cyclic)
def test_apply_is_what_aligned_the_curves_and_treats_channels_alike(seed, is_cyclic):
    found = random_fit(seed, is_cyclic)
    np.testing.assert_allclose(found.apply(PEAKS), found.aligned, atol=1e-12)
    np.testing.assert_allclose(
        found.apply(found.curves.select([2, 0, 1])), found.aligned, atol=1e-12
    )
    both = found.apply(np.stack([PEAKS, 3 - 2 * PEAKS], axis=-1))
    np.testing.assert_allclose(both[..., 1], 3 - 2 * found.aligned)


@given(seeds, cyclic)
def test_the_two_directions_undo_each_other_even_beyond_the_range(seed, is_cyclic):
    found = random_fit(seed, is_cyclic)
    times = np.random.default_rng(seed).uniform(-5, 15, (3, 6))
    np.testing.assert_allclose(found.to_own(np.tile(T, (3, 1))), found.warps)
    np.testing.assert_allclose(found.to_common(found.to_own(times)), times, atol=1e-9)
    assert (np.diff(found.to_common(np.sort(times))) > 0).all()
    times[1, 2] = np.nan
    np.testing.assert_array_equal(np.isnan(found.to_common(times)), np.isnan(times))
    np.testing.assert_array_equal(found.to_own(times[:, 0]), found.to_own(times)[:, 0])


@given(seeds)
def test_a_cycle_later_is_a_cycle_later_and_all_of_it_is_observed(seed):
    found = random_fit(seed, is_cyclic=True)
    times = np.array([2.1, 4.0, 7.05])
    np.testing.assert_allclose(
        found.to_own(times + found.period), found.to_own(times) + found.period
    )
    assert found.observed.all()


@given(seeds)
def test_the_inverse_takes_own_times_to_common_times(seed):
    found = random_fit(seed)
    inverses = np.tile(T, (3, 1))
    expected = np.clip(found.to_common(inverses), T[0], T[-1])
    np.testing.assert_allclose(found.apply(inverses, inverse=True), expected)


@given(seeds, st.integers(1, 39))
def test_observed_is_false_beyond_the_range_and_beside_a_gap(seed, gap):
    found = random_fit(seed)
    real = np.tile(np.arange(41) != gap, (3, 1))
    found = replace(found, curves=replace(found.curves, observed=real))
    outside = (found.warps < T[0]) | (found.warps > T[-1])
    beside = np.abs(found.warps - T[gap]) < T[1] - T[0]
    np.testing.assert_array_equal(found.observed, ~outside & ~beside)


def test_marks_meet_in_common_time_also_as_dates():
    days = pd.date_range("2024-01-01", periods=41)
    found = wb.register(PEAKS, days, method="least-squares-shift")
    np.testing.assert_allclose(found.to_common(days[[16, 19, 24]]), 59 / 3, atol=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.apply(PEAKS.T), r"shape \(3, 41\)"),
        (lambda f: f.apply(wb.Curves(T + 1, PEAKS)), "41 of t from 3 to 8, not 41 of t from 2"),
        (lambda f: f.apply([["x"]]), "real numbers"),
        (lambda f: f.to_common([1, 2]), "each of 3 curves"),
        (lambda f: f.to_own(pd.date_range("2024", periods=3)), "dates"),
        (lambda f: f.variation(0), "n_components"),
    ],
)
def test_mismatches_are_refused(call, message):
    with pytest.raises(wb.InputError, match=message):
        call(random_fit(0))


def test_the_plot_colours_groups_and_leaves_out_what_was_not_observed():
    values = PEAKS.copy()
    values[0, 30:] = np.nan
    found = wb.register(wb.Curves(T, values, groups=("x", "y", "x")), method="none")
    figure = found.plot()
    assert [text.get_text().strip() for text in figure.legends[0].texts] == ["x", "y"]
    for ax in figure.axes[:2]:
        np.testing.assert_array_equal([line.get_ydata() for line in ax.lines[:3]], values)
        colours = [tuple(line.get_color()) for line in ax.lines[:3]]
        assert colours[0] == colours[2] != colours[1]


def assert_same(a, b):
    assert type(a) is type(b)
    if is_dataclass(a):
        a = {field.name: getattr(a, field.name) for field in fields(a)}
        b = {field.name: getattr(b, field.name) for field in fields(b)}
    if isinstance(a, Mapping):
        a = list(a.items())
        b = list(b.items())
    if isinstance(a, list | tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize("method", wb.method_names())
def test_a_saved_fit_comes_back_whole(tmp_path, method):
    found = fit(method, PEAKS[:2], T, reference=0)
    found.save(tmp_path / "fit")
    assert_same(wb.load_fit(tmp_path / "fit"), found)


def test_dates_own_times_channels_and_cycles_are_saved_too(tmp_path):
    days = pd.date_range("2024-01-01", periods=41)
    pair = np.stack([PEAKS, -PEAKS], axis=-1)
    found = wb.register([pair[0], pair[1, :30]], [days, days[:30]], method="none")
    found = replace(found, period=41.0, details={"é": {3: (np.nan, [None, np.float32(2)])}})
    found.save(tmp_path / "fit.npz")
    assert_same(wb.load_fit(tmp_path / "fit.npz"), found)
    with pytest.raises(wb.InputError, match="without pickle"):
        replace(found, details={"odd": object()}).save(tmp_path / "fit.npz")
    assert wb.load_fit(tmp_path / "fit.npz").period == 41


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda arrays, manifest: manifest.update(format=99), "format 99.*upgrade"),
        (lambda arrays, manifest: manifest.update(content={"Popen": {}}), "no part of a fit"),
        (lambda arrays, manifest: arrays.update({"fit.warps": T}), "damaged"),
        (lambda arrays, manifest: arrays.pop("fit.aligned"), "damaged"),
        (lambda arrays, manifest: arrays.update(more=np.array([{}])), "pickled"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    path = tmp_path / "fit.npz"
    random_fit(0).save(path)
    with np.load(path) as file:
        arrays = dict(file)
    manifest = json.loads(arrays[stored.MANIFEST].tobytes())
    change(arrays, manifest)
    arrays[stored.MANIFEST] = np.frombuffer(json.dumps(manifest).encode(), "u1")
    np.savez(path, **arrays)
    with pytest.raises(wb.InputError, match=message):
        wb.load_fit(path)


def test_progress_nests_and_ends_with_its_block():
    seen = []
    with progress.watching(lambda done, total: seen.append(done / total)):
        for index in range(2):
            with progress.part(index, 2):
                progress.step(1, 2)
    progress.step(1, 3)
    assert seen == [0.25, 0.5, 0.75, 1]


def test_plots_can_be_drawn_on_your_own_axes():
    fit = wb.register(PEAKS, T, method="none")
    figure = Figure()
    before, after, *three = figure.subplots(1, 5)
    assert fit.curves.plot(before) is fit.plot(ax=after) is fit.plot(ax=three) is figure
    assert len(figure.axes) == 5
    for ax in (before, after, *three[:2]):
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), PEAKS[0])
    with pytest.raises(ValueError, match="ax must be 3 matplotlib axes"):
        fit.plot(ax=three[:2])
