import numpy as np
import pytest
from helpers import bump
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import AgglomerativeClustering
from sklearn.neighbors import KNeighborsClassifier

import warpbench as wb
from warpbench.core import progress

T = np.linspace(0, 1, 101)


def peaks(seed, n_curves=5, n_points=40):
    sizes = {"n_curves": n_curves, "n_points": n_points, "noise_variance": 1e-4}
    return wb.simulate("amplitude-variation", seed, **sizes).curves.values


def test_closed_forms():
    amplitude, phase = wb.distances([T, 9 * T, np.expm1(2 * T) / np.expm1(2), 0 * T, -T], T)
    assert amplitude[0] == pytest.approx([0, 2, 0, 1, 1.83], abs=0.2)
    assert amplitude[0, [1, 3]] == pytest.approx([2, 1])
    arc = np.arccos(np.expm1(1) * np.sqrt(2 / np.expm1(2)))
    assert phase[0, :4] == pytest.approx([0, 0, arc, 0], abs=0.005)


@pytest.mark.parametrize(("n_curves", "n_points"), [(11, 60), (3, 400)])
def test_each_entry_is_that_of_its_pair_alone(n_curves, n_points):
    values = peaks(0, n_curves, n_points)
    amplitude, phase = wb.distances(values)
    for i, j in np.ndindex(amplitude.shape):
        assert amplitude[i, j] == pytest.approx(wb.elastic_distance(values[i], values[j]), abs=1e-9)
        assert phase[i, j] == pytest.approx(wb.distances(values[[i, j]])[1][0, 1], abs=1e-7)


@given(st.integers(0, 1000), st.sampled_from([1e-200, 3.0, 1e200]), st.permutations(range(5)))
def test_units_and_order_change_nothing(seed, unit, order):
    amplitude, phase = np.array(wb.distances(peaks(seed)))[:, order][..., order]
    found = wb.distances(unit * (peaks(seed)[order] + 5), np.arange(40) + 1990)
    np.testing.assert_allclose([found[0] / unit**0.5, found[1]], [amplitude, phase], atol=1e-7)


@given(st.integers(0, 1000), st.floats(0, 6.3))
def test_a_curve_along_any_direction_of_its_channels_is_that_curve(seed, angle):
    turned = peaks(seed)[..., None] * [np.cos(angle), np.sin(angle)]
    np.testing.assert_allclose(wb.distances(turned), wb.distances(peaks(seed)), atol=1e-7)


def test_cycles_may_start_anywhere_and_the_best_start_is_found():
    values = wb.simulate("cyclic-peaks", n_curves=4, n_points=64, noise_variance=1e-4).curves.values
    found = wb.distances(values, cyclic=True)
    turned = [np.roll(y, 17 * row) for row, y in enumerate(values)]
    np.testing.assert_allclose(wb.distances(turned, cyclic=True), found, atol=1e-9)
    closed = values[:, (np.arange(64)[:, None] + np.arange(65)) % 64]
    least = wb.distances(np.vstack([closed[0, :1], closed[1]]))[0][0, 1:].min()
    assert found[0][0, 1] == pytest.approx(least, rel=0.03)


def test_scikit_learn_tells_shapes_by_amplitude_and_timing_by_phase():
    late, tall = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], 4, axis=1)
    centres = 0.35 + 0.3 * late + np.linspace(0, 0.02, 16)
    amplitude, phase = wb.distances((1 + tall[:, None]) * bump(T, centres[:, None], 0.1))
    labels = AgglomerativeClustering(metric="precomputed", linkage="average").fit_predict(amplitude)
    assert len(set(labels ^ tall)) == 1
    neighbours = KNeighborsClassifier(3, metric="precomputed").fit(phase[::2, ::2], late[::2])
    assert neighbours.score(phase[1::2, ::2], late[1::2]) == 1


def test_threads_change_nothing_and_progress_counts_pairs(monkeypatch):
    found, steps = [], []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        with progress.watching(lambda *step: steps.append(step)):
            found.append(wb.distances(peaks(0, 4)))
    assert np.array_equal(*found) and steps == [(3, 6), (5, 6), (6, 6)] * 2


def test_bad_input_is_named():
    with pytest.raises(wb.InputError, match="cyclic must be True or False"):
        wb.distances(peaks(0), cyclic="no")
    with pytest.raises(wb.InputError, match="too many distances"):
        wb.distances(np.ones((20_000, 4)))
