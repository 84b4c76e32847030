import json
from itertools import combinations, product

import numpy as np
import pytest

from warpbench.report.drawing import Canvas
from warpbench.report.figures.sweep import lines
from warpbench.study.config.model import Study
from warpbench.study.store.scores import write_scores


def canvas(folder, rows, **names):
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
    path = str(folder / "scores.parquet")
    write_scores(path, fits, len(fits), "", {})
    return Canvas(Study(title="t", experiments={}, names=names), path, 0, [])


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
    # On a logarithmic axis, it is the interval of the mean's logarithm.
    assert np.ptp(np.log(bar[:, 1])) / 2 == pytest.approx(3.182 * np.sqrt(2 / 3) / 2 / 5, rel=1e-3)


def test_a_users_text_is_no_mathematics(tmp_path):
    name = r"cost $\nope$"
    values = (r"$\frac$", "$5 to $10")
    rows = [{"method": "a", "cell": {name: x}, "replicate": 0, "value": 1} for x in values]
    figure = lines(canvas(tmp_path, rows), "error", name)
    figure.savefig(tmp_path / "figure.svg", metadata={"Date": None})
    (ax,) = figure.axes
    texts = [
        text.get_text().replace(r"\$", "$") for text in (ax.xaxis.label, *ax.get_xticklabels())
    ]
    assert set(texts) == {name, *values}


def test_long_titles_keep_apart_names_are_used_and_bars_stay_on_a_log_axis(tmp_path):
    cells = product(["the first long row", "another"], [0.0001, 0.01, 1], [1, 100], [0.01, 0.02, 9])
    rows = [
        {
            "method": "a",
            "cell": {"row": row, "a_long_parameter": column, "x": x},
            "replicate": k,
            "value": x * value,
        }
        for k, (row, column, x, value) in enumerate(cells)
    ]
    drawn = canvas(tmp_path, rows, a="Method A")
    figure = lines(drawn, "error", "x", rows="row", columns="a_long_parameter")
    figure.set_size_inches(6, 4)
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Method A"]
    titles = [text for ax in figure.axes for text in (ax.title, *ax.texts) if text.get_text()]
    boxes = [title.get_window_extent() for title in titles]
    assert len(boxes) == 5 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for ax in figure.axes:
        ends = np.array(ax.containers[0].lines[2][0].get_segments())[..., 1]
        assert ax.get_yscale() == "log" and ax.get_ylim()[0] <= ends.min() > 0


def test_slopes_are_drawn_and_printed(tmp_path):
    rows = [
        {"method": "a", "cell": {"x": x}, "replicate": k, "value": factor / x**2}
        for x in (1, 2, 4)
        for k, factor in enumerate((1, 1.1))
    ]
    (ax,) = lines(canvas(tmp_path, rows), "error", "x", slopes=True).axes
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.get_legend().get_texts()[0].get_text().startswith("−2.00 (−2.")
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), 1.05 / np.array([1, 4, 16]))
