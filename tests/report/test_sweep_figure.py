from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from warpbench.report.figures.sweep import lines


def test_every_point_shows_with_students_interval_and_clear_of_the_legend():
    rows = [
        {"method": method, "x": x, "panel": panel, "value": panel * x * (5 + noise)}
        for panel, methods in ((1, "a"), (1000, "ab"), (0.001, "a"))
        for method in methods
        for x in (1, 2)
        for noise in (-1, 0, 0, 1)
    ]
    scores = pd.DataFrame(rows).assign(metric="error", failure=None)
    figure = lines(SimpleNamespace(scores=scores), "error", "x", columns="panel")
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["a", "b"]
    for ax in figure.axes:
        low, high = ax.get_ylim()
        assert low < 0.005 and high > 10_000
        assert not legend.get_window_extent().overlaps(ax.get_window_extent())
    bar = figure.axes[1].containers[0].lines[2][0].get_segments()[0]
    assert np.ptp(bar[:, 1]) / 2 == pytest.approx(3.182 * np.sqrt(2 / 3) / 2, rel=1e-3)
