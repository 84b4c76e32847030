import json

import numpy as np
import pytest

from warpbench.report.drawing import Canvas
from warpbench.report.figures.sweep import lines
from warpbench.study.store.scores import write_scores


def canvas(folder, rows):
    fits = [
        {
            "experiment": "e",
            "scenario": "s",
            "parameters": json.dumps(row["cell"]),
            "method": row["method"],
            "settings": "{}",
            "replicate": row["replicate"],
            "seed": 0,
            "scores": {"error": row["value"]},
            "failures": {},
        }
        for row in rows
    ]
    write_scores(path := str(folder / "scores.parquet"), fits, len(fits), "", {})
    return Canvas(None, path, 0, [])


def test_every_point_shows_with_students_interval_and_clear_of_the_legend(tmp_path):
    rows = [
        {
            "method": method,
            "cell": {"x": x, "panel": panel},
            "replicate": k,
            "value": panel * x * (5 + noise),
        }
        for panel, methods in ((1, "a"), (1000, "ab"), (0.001, "a"))
        for method in methods
        for x in (1, 2)
        for k, noise in enumerate((-1, 0, 0, 1))
    ]
    figure = lines(canvas(tmp_path, rows), "error", "x", columns="panel")
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["a", "b"]
    for ax in figure.axes:
        low, high = ax.get_ylim()
        assert low < 0.005 and high > 10_000
        assert not legend.get_window_extent().overlaps(ax.get_window_extent())
    bar = figure.axes[1].containers[0].lines[2][0].get_segments()[0]
    assert np.ptp(bar[:, 1]) / 2 == pytest.approx(3.182 * np.sqrt(2 / 3) / 2, rel=1e-3)


def test_a_users_text_is_no_mathematics(tmp_path):
    name, values = r"cost $\nope$", (r"$\frac$", "$5 to $10")
    rows = [{"method": "a", "cell": {name: x}, "replicate": 0, "value": 1} for x in values]
    figure = lines(canvas(tmp_path, rows), "error", name)
    figure.savefig(tmp_path / "figure.svg", metadata={"Date": None})
    (ax,) = figure.axes
    texts = [
        text.get_text().replace(r"\$", "$") for text in (ax.xaxis.label, *ax.get_xticklabels())
    ]
    assert set(texts) == {name, *values}
