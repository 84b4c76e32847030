"""Single fits out of a study's results."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.errors import InputError
from warpbench.core.sample import Sample
from warpbench.plots.axes import draw_curves, in_rows, plain
from warpbench.registration.result import Registration
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.study.analysis.results import load_results

_CURVES = 8


def worst(canvas: Canvas, metric: str, across: int = 2) -> Figure:
    """For each method, the fit with its worst score: the aligned curves, and the warps against the truth."""
    results = load_results(canvas.scores_file)
    scored = set(results.scores.dropna(subset=metric)["method"]) if metric in results.scores else ()
    named = (m for experiment in canvas.study.experiments.values() for m in experiment.methods)
    methods = [method for method in dict.fromkeys(named) if method in scored]
    across = max(min(len(methods), across), 1)
    figure, axes = in_rows(2 * len(methods), 2 * across, 2.6, 2.1)
    for (curves, warps), method in zip(axes.reshape(-1, 2), methods, strict=True):
        row = results.worst(method, metric, k=1).iloc[0]
        curves.set_title(f"{canvas.name(method)}\n{plain(row['experiment'])}", loc="left")
        warps.set_title(plain(f"{style.label(metric)}\n{row[metric]:.3g}"), loc="left")
        try:
            _draw(curves, warps, *results.fit(row))
        except InputError:  # Scores may travel without their fits.
            curves.text(0.05, 0.5, fill("This fit is not among the stored results.", 24))
    figure.supxlabel("time", fontsize="medium")
    return figure


def _draw(curves: Axes, warps: Axes, fit: Registration, sample: Sample) -> None:
    """The curves whose warps are furthest off, in their first channel."""
    truth, t = sample.centred_truth(fit) if sample.truth else None, fit.t
    misses = np.abs(fit.warps - (truth.warps if truth else t)).mean(axis=1)
    is_scored = np.ones_like(misses) if not truth or truth.scored is None else truth.scored
    counted = np.flatnonzero(is_scored)
    rows = counted[np.argsort(-misses[counted], kind="stable")[:_CURVES]]
    aligned = np.atleast_3d(np.where(fit.observed, fit.aligned, np.nan))[rows, :, 0]
    draw_curves(curves, t, aligned, truth.template.reshape(len(t), -1)[:, 0] if truth else None)
    draw_curves(warps, t, fit.warps[rows] - t)
    if truth:
        draw_curves(warps, t, truth.warps[rows] - t, linestyle="--")
    curves.set_ylabel("aligned")
    warps.set_ylabel("warp − time")
