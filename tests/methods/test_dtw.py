import numpy as np
import pytest
from dtaidistance import dtw, dtw_barycenter
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb

series = st.lists(st.floats(-5, 5), min_size=4, max_size=30).map(np.array)


@given(series, series, st.sampled_from([None, 0, 1, 5]))
def test_dtw_agrees_with_dtaidistance(x, y, window):
    distance, path = wb.dtw_path(x, y, window)
    assert distance == pytest.approx(
        dtw.distance(x, y, window=None if window is None else window + 1), abs=1e-9
    )
    assert distance == pytest.approx(np.linalg.norm(x[path[:, 0]] - y[path[:, 1]]), abs=1e-9)
    reversed_distance, _ = wb.dtw_path(y, x, window)
    assert distance == pytest.approx(reversed_distance, abs=1e-12)
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(0, 1), (1, 0), (1, 1)}


def test_barycentre_agrees_with_dtaidistance():
    y = wb.simulate("multimodal-peaks", n_curves=6, noise_variance=1e-3).curves.values
    fit = wb.register(y, method="dtw", smooth=False, penalty=0, max_iterations=3, tolerance=0)
    start = y[np.argmin(((y - y.mean(axis=0)) ** 2).sum(axis=1))].copy()
    expected = dtw_barycenter.dba_loop(y, start, max_it=3, thr=None)
    np.testing.assert_allclose(fit.details["barycentre"], expected, atol=1e-7)


def test_a_window_bounds_the_warps():
    t = np.linspace(0, 2, 101)
    fit = wb.register(np.sin(3 * (t - [[0], [0.3]])), t, method="dtw", reference=0, window=0.1)
    assert np.abs(fit.warps - t).max() == pytest.approx(0.1)
