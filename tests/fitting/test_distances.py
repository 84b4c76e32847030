import numpy as np
import pytest
from helpers import bump
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline
from sklearn.cluster import AgglomerativeClustering
from sklearn.neighbors import KNeighborsClassifier

import warpbench as wb
from warpbench.core import progress
from warpbench.numerics.elastic.costs import costs, smooth_costs
from warpbench.numerics.elastic.search import best_warp
from warpbench.numerics.srsf import srsf, velocity_function

T = np.linspace(0, 1, 101)


def peaks(seed, n_curves=5, n_points=40, noise_variance=1e-4):
    sizes = {"n_curves": n_curves, "n_points": n_points, "noise_variance": noise_variance}
    return wb.simulate("amplitude-variation", seed, **sizes).curves.values


def test_closed_forms():
    amplitude, phase = wb.distances([T, 9 * T, np.expm1(2 * T) / np.expm1(2), 0 * T, -T], T)
    assert amplitude[0] == pytest.approx([0, 2, 0, 1, 1.83], abs=0.2)
    assert amplitude[0, [1, 3]] == pytest.approx([2, 1])
    arc = np.arccos(np.expm1(1) * np.sqrt(2 / np.expm1(2)))
    assert phase[0, :4] == pytest.approx([0, 0, arc, 0], abs=0.005)


@given(st.integers(0, 1000), st.sampled_from([101, 500]))
def test_timing_alone_gives_no_amplitude_distance(seed, n_points):
    sample = wb.simulate("multimodal-peaks", seed, n_curves=2, n_points=n_points, strength=0.2)
    first, second = sample.curves.values
    assert wb.elastic_distance(first, second) < 0.025
    # Heights that differ by a factor c give |√c − 1|·‖q‖, whatever the timing.
    norm = np.sqrt(np.abs(np.diff(first)).sum())
    assert wb.elastic_distance(first, 1.21 * second) == pytest.approx(0.1 * norm, rel=0.02)
    arc = wb.geometry.fisher_rao_distance(*sample.truth.warps)
    assert wb.distances(sample.curves)[1][0, 1] == pytest.approx(arc, abs=0.01)


@pytest.mark.parametrize("place", [30, 47, 71])
def test_no_warp_hides_a_peak_of_one_sample(place):
    """The spike falls by 0.49 where the line only rises, and no warp can match that fall."""
    spiked = T**1.3
    spiked[place] += 0.5
    assert wb.elastic_distance(T, spiked) > 0.48**0.5


@pytest.mark.parametrize(
    ("scenario", "n_points"),
    [("missing-peak", 101), ("real-amplitudes", 101), ("chromatograms", 601), ("spectra", 601)],
)
@pytest.mark.parametrize("noise_variance", [0, 1e-4])
def test_no_distance_is_much_above_that_of_a_whole_search(scenario, n_points, noise_variance):
    sample = wb.simulate(scenario, n_curves=3, n_points=n_points, noise_variance=noise_variance)
    qs = srsf(sample.curves.values)[:, None]
    target, *others = qs
    warps = np.array([best_warp(target, q, effort="exact") for q in others])
    searched = np.sqrt(costs(target, qs[1:], warps)[0])
    assert (wb.distances(sample.curves)[0][0, 1:] < 1.04 * searched).all()


def test_the_smooth_cost_is_that_of_its_plain_twin():
    """Catmull–Rom cubics are Hermite cubics whose slopes are central differences."""
    rng = np.random.default_rng(0)
    grid = np.linspace(0, 1, 15)
    target, curve = rng.normal(size=(2, 3, 15))
    warp = grid**1.7
    times = np.union1d(grid, np.interp(grid, warp, grid))

    def velocities(values, at):
        slopes = np.gradient(values, grid, axis=1, edge_order=2)
        return velocity_function(CubicHermiteSpline(grid, values.T, slopes.T)(at), 0)

    gaps = velocities(target, times) - velocities(curve, np.interp(times, grid, warp))
    strain = np.mean((np.sqrt(14 * np.diff(warp)) - 1) ** 2)
    found = smooth_costs(target[None], curve[None], warp[None])[:, 0]
    assert found == pytest.approx([np.sum(gaps**2), strain])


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


@given(st.integers(0, 1000), st.floats(0, 6.3), st.sampled_from([40, 90]))
def test_a_curve_along_any_direction_of_its_channels_is_that_curve(seed, angle, n_points):
    values = peaks(seed, n_points=n_points, noise_variance=1e-6)
    turned = values[..., None] * [np.cos(angle), np.sin(angle)]
    np.testing.assert_allclose(wb.distances(turned), wb.distances(values), atol=1e-7)


def test_cycles_may_start_anywhere_and_the_best_start_is_found():
    values = wb.simulate("cyclic-peaks", n_curves=4, n_points=64, noise_variance=1e-4).curves.values
    found = wb.distances(values, cyclic=True)
    turned = [np.roll(y, 17 * row) for row, y in enumerate(values)]
    np.testing.assert_allclose(wb.distances(turned, cyclic=True), found, atol=1e-9)
    closed = values[:, (np.arange(64)[:, None] + np.arange(65)) % 64]
    least = wb.distances(np.vstack([closed[0, :1], closed[1]]))[0][0, 1:].min()
    # That holds the first cycle's start, and a warp that is pinned elsewhere may do a little better.
    assert 0.9 * least < found[0][0, 1] < 1.03 * least


def test_scikit_learn_tells_shapes_by_amplitude_and_timing_by_phase():
    late, tall = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], 4, axis=1)
    centres = 0.35 + 0.3 * late + np.linspace(0, 0.02, 16)
    amplitude, phase = wb.distances((1 + tall[:, None]) * bump(T, centres[:, None], 0.1))
    labels = AgglomerativeClustering(metric="precomputed", linkage="average").fit_predict(amplitude)
    assert len(set(labels ^ tall)) == 1
    neighbours = KNeighborsClassifier(3, metric="precomputed").fit(phase[::2, ::2], late[::2])
    assert neighbours.score(phase[1::2, ::2], late[1::2]) == 1


def test_threads_change_nothing_and_progress_counts_pairs(monkeypatch):
    found = []
    steps = []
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
