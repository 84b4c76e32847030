"""How the report opens: what registration is, how the methods rank, and what to use in each field."""

import zipfile
from collections.abc import Iterator, Mapping
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.grids import cells
from warpbench.numerics.arrays import Array
from warpbench.report.strips import Strip, ranking_strip
from warpbench.report.study_order import middle_cell
from warpbench.scenarios.simulation import simulate
from warpbench.study.analysis import standings
from warpbench.study.config.model import Study

# The size of each panel's SVG coordinates.
WIDTH = 300
HEIGHT = 100
_MAX_THUMBNAIL_CURVES = 5
_MAX_THUMBNAIL_POINTS = 700


def before_and_after() -> list[list[str]]:
    """Simulated curves as observed and under their true warps, as SVG points. Each mean comes last."""
    sample = simulate("hidden-landmarks", n_curves=10, noise_variance=0, landmark_sd=0.045)
    assert sample.truth
    # Heights differ a little, or the aligned curves would hide behind their mean.
    heights = np.linspace(0.75, 1.25, len(sample.curves))[:, None]
    observed = heights * sample.curves.values
    aligned = heights * sample.curves.at(sample.truth.warps)
    panels = []
    for curves in (observed, aligned):
        with_mean = np.vstack([curves, curves.mean(axis=0)])
        panels.append(_polylines(sample.curves.t, with_mean))
    return panels


def _polylines(t: Array, values: Array) -> list[str]:
    """Each row as the points of an SVG line. Together they fill a panel."""
    xs = np.interp(t, t[[0, -1]], [0, WIDTH])
    # In SVG, y grows downwards.
    rows = np.interp(values, [values.min(), values.max()], [HEIGHT - 2, 2])
    lines = []
    for ys in rows:
        points = [f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True)]
        lines.append(" ".join(points))
    return lines


def rankings(scores: Mapping[str, pd.DataFrame]) -> list[tuple[str, str, Strip]]:
    """The title, caption and plot of each ranking that this run has."""
    found = []
    if "benchmark" in scores:
        caption = "Error of the warps, over the best method's, with 95% intervals across families of curves."
        ranking = standings.overall_ranking(scores["benchmark"])
        found.append(("On simulated curves", caption, ranking))
    if "real" in scores:
        for kind, ranking in standings.real_rankings(scores["real"]).items():
            # `kind` is either "over 5 fields" or the like, or "of" and the name of one field.
            across = "fields" if kind.startswith("over") else "subjects or batches"
            caption = f"The share of the error that is left, with 95% intervals across {across}."
            found.append((f"On real curves {kind}", caption, ranking))
    return [(title, text, ranking_strip(ranked)) for title, text, ranked in found if ranked]


def guide(
    studies: Mapping[str, Study], scores: Mapping[str, pd.DataFrame], results: Path
) -> Iterator[dict[str, Any]]:
    """The rows of the table "Which method to use": one for each family of curves, real ones first.

    A row has the `kind` of its data, the `advice`, the names of its data `sets`, and the `lines` of a
    thumbnail.
    """
    for name, kind in (("real", "real"), ("benchmark", "simulated")):
        if name in scores:
            study = studies[name]
            for advice in standings.guide(study, scores[name], real=(kind == "real")):
                lines = _thumbnail(study, advice.experiments[0], results / name)
                sets = [study.names.get(key, key) for key in advice.experiments]
                yield {"kind": kind, "advice": advice, "sets": sets, "lines": lines}


def _thumbnail(study: Study, experiment: str, folder: Path) -> list[str]:
    """A few curves from the middle cell of an experiment's grid, as SVG points.

    There are none if the data cannot be read, as when the scores were copied from another run.
    """
    try:
        grid = study.experiments[experiment].grid
        cell = cells(grid).index(middle_cell(grid))
        with np.load(folder / "data" / f"{experiment}.npz") as archive:
            # An array's key starts with the number of its cell, and then its replicate.
            t = archive[f"{cell}/0/t"]
            values = np.atleast_3d(archive[f"{cell}/0/values"])
    except (KeyError, OSError, ValueError, zipfile.BadZipFile):
        return []
    step = ceil(len(t) / _MAX_THUMBNAIL_POINTS)
    return _polylines(t[::step], values[:_MAX_THUMBNAIL_CURVES, ::step, 0])
