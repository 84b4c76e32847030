"""The report's first screen: what registration is, and how the methods rank."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from warpbench.numerics.arrays import Array
from warpbench.report.strips import Strip, ranking_strip
from warpbench.scenarios.simulation import simulate
from warpbench.study.analysis import standings

# The size of each panel's SVG coordinates.
WIDTH, HEIGHT = 300, 100


def before_and_after() -> list[list[str]]:
    """Simulated curves as observed and under their true warps, as SVG points. Each mean comes last."""
    sample = simulate("hidden-landmarks", n_curves=10, noise_variance=0, landmark_sd=0.045)
    assert sample.truth
    # Heights differ a little, or the aligned curves would hide behind their mean.
    heights = np.linspace(0.75, 1.25, len(sample.curves))[:, None]
    observed, aligned = (
        heights * sample.curves.values,
        heights * sample.curves.at(sample.truth.warps),
    )
    return [polylines(sample.curves.t, np.vstack([y, y.mean(axis=0)])) for y in (observed, aligned)]


def polylines(t: Array, values: Array) -> list[str]:
    """Each row as the points of an SVG line. Together they fill a panel."""
    x = np.interp(t, t[[0, -1]], [0, WIDTH])
    rows = np.interp(values, [values.min(), values.max()], [HEIGHT - 2, 2])
    return [" ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True)) for y in rows]


def rankings(scores: Mapping[str, pd.DataFrame]) -> list[tuple[str, str, Strip]]:
    """The title, caption and plot of each ranking that this run has."""
    found = []
    if "benchmark" in scores:
        caption = "Error of the warps, over the best method's, with 95% intervals across families of curves."
        found.append(
            ("On simulated curves", caption, standings.overall_ranking(scores["benchmark"]))
        )
    if "real" in scores:
        for kind, ranking in standings.real_rankings(scores["real"]).items():
            across = "fields" if kind.startswith("over") else "subjects or batches"
            caption = f"The share of the error that is left, with 95% intervals across {across}."
            found.append((f"On real curves {kind}", caption, ranking))
    return [(title, text, ranking_strip(ranked)) for title, text, ranked in found if ranked]
