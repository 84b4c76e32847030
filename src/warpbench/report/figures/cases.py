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

_MAX_SHOWN_CURVES = 8


def worst(canvas: Canvas, metric: str, across: int = 2) -> Figure:
    """For each method, the fit with its worst score: the aligned curves, and the warps against the truth.

    Each row of the figure has up to `across` methods.
    """
    results = load_results(canvas.scores_file)
    methods = []
    if metric in results.scores:
        scored = results.scores.dropna(subset=metric)
        methods = canvas.methods_among(set(scored["method"]))
    across = max(min(len(methods), across), 1)
    figure, axes = in_rows(2 * len(methods), across=2 * across, width=2.6, height=2.1)
    for (curves_ax, warps_ax), method in zip(axes.reshape(-1, 2), methods, strict=True):
        row = results.worst(method, metric, k=1).iloc[0]
        curves_ax.set_title(f"{canvas.name(method)}\n{plain(row['experiment'])}", loc="left")
        warps_ax.set_title(plain(f"{style.label(metric)}\n{row[metric]:.3g}"), loc="left")
        try:
            fit, sample = results.fit(row)
            _draw_worst_curves(curves_ax, warps_ax, fit, sample)
        except InputError:  # The scores may have been copied without their fits.
            curves_ax.text(0.05, 0.5, fill("This fit is not among the stored results.", 24))
    figure.supxlabel("time", fontsize="medium")
    return figure


def _draw_worst_curves(curves_ax: Axes, warps_ax: Axes, fit: Registration, sample: Sample) -> None:
    """Draw the curves, in their first channel, whose warps are furthest from the true ones.

    Without a truth, draw those that were moved furthest.
    """
    t = fit.t
    truth = sample.centred_truth(fit) if sample.truth else None
    target = truth.warps if truth else t
    distances = np.abs(fit.warps - target).mean(axis=1)
    candidates = np.arange(len(distances))
    if truth and truth.scored is not None:
        candidates = np.flatnonzero(truth.scored)
    furthest_first = candidates[np.argsort(-distances[candidates], kind="stable")]
    rows = furthest_first[:_MAX_SHOWN_CURVES]

    aligned = np.atleast_3d(np.where(fit.observed, fit.aligned, np.nan))
    template = truth.template.reshape(len(t), -1)[:, 0] if truth else None
    draw_curves(curves_ax, t, aligned[rows, :, 0], template)
    draw_curves(warps_ax, t, fit.warps[rows] - t)
    if truth:
        draw_curves(warps_ax, t, truth.warps[rows] - t, linestyle="--")
    curves_ax.set_ylabel("aligned")
    warps_ax.set_ylabel("warp − time")
