"""Figures for Zhang's report on Gervini and Gasser."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.datasets.catalogue import load_dataset
from warpbench.plots.axes import draw_curves, legend_above, new_figure, one_panel
from warpbench.plots.fit import plot_bundle
from warpbench.report.drawing import Canvas, draw_truth, mean_line

_STRIDE_AXES = {"xlabel": "time (s)", "ylabel": "upward acceleration (g)"}


def cancelling(canvas: Canvas) -> Figure:
    """Two sines that are nearly opposite in phase, and their mean, in which they nearly cancel."""
    t = np.linspace(0, 4 * np.pi, 300)
    curves = np.sin(t + np.array([[0], [0.9 * np.pi]]))
    mean = curves.mean(axis=0)
    return plot_bundle(t, curves, mean, width=6, height=2.7, xlabel="time (rad)", ylabel="value")


def sweep(canvas: Canvas) -> Figure:
    """The template's error against the sd of the shifts, with a panel for each number of points.

    The NPMLE has a line for each value of τ, the sd that it assumes for the landmarks.
    """
    sizes = canvas.study.experiments["sweep"].grid.get("n_points", [None])
    figure, axes = new_figure(1, len(sizes), width=4.4, height=3.6, sharey=True)
    for ax, n_points in zip(axes[0], sizes, strict=True):
        where = {"experiment": "sweep", "metric": "template_mise"}
        if n_points:
            where["n_points"] = n_points
            ax.set_title(f"{n_points} points")
        unaligned = canvas.select(method="none", **where)
        mean_line(ax, unaligned, "shift_sd", fmt="k--", label="cross-sectional mean")
        npmle = canvas.select(method="npmle-sweep", **where)
        if len(npmle):
            markers = cycle("os^D")
            for number, (tau, part) in enumerate(npmle.groupby("landmark_sd")):
                line_format = f"C{number}-{next(markers)}"
                mean_line(ax, part, "shift_sd", fmt=line_format, label=f"τ = {tau:g}")
        ax.set(yscale="log", xlabel="sd of the shifts (rad)")
    axes[0, 0].set_ylabel("MISE of the structural mean")
    legend_above(figure, axes[0, 0], ncols=5)
    return figure


def own_model(canvas: Canvas, experiment: str, **cell: Any) -> Figure:
    """One data set, and for each method its template beside the truth and the cross-sectional mean."""
    sample = canvas.sample(experiment, **cell)
    t = sample.curves.t
    values = sample.curves.values
    figure, axes = new_figure(1, 1 + len(canvas.methods), height=3, sharey=True)
    observed_ax, *method_axes = axes[0]
    draw_curves(observed_ax, t, values)
    observed_ax.set(title="Observed", xlabel="time", ylabel="value")
    for ax, method in zip(method_axes, canvas.methods, strict=True):
        draw_truth(ax, sample)
        canvas.line(ax, "none", t, values.mean(axis=0), "--", label="cross-sectional")
        canvas.line(ax, method, t, canvas.fit(method, sample).template, label="NPMLE")
        ax.set(title=canvas.name(method), xlabel="time")
    legend_above(figure, method_axes[0], ncols=3)
    return figure


# The report's sines are drawn in the same way, and name their `form` in the cell.
sines = own_model


def wrong_landmarks(canvas: Canvas, experiment: str, **cell: int) -> Figure:
    """As `own_model`, for curves of the form "mean-plus-error".

    The wrong landmarks are parameters of the methods that the figure's config lists.
    """
    return own_model(canvas, experiment, form="mean-plus-error", **cell)


def _strides() -> Curves:
    return load_dataset("walking").select(np.arange(0, 20, 4))


def strides(canvas: Canvas) -> Figure:
    """Five recorded strides, and their cross-sectional mean."""
    curves = _strides()
    mean = curves.values.mean(axis=0)
    return plot_bundle(curves.t, curves.values, mean, width=6.5, height=3, **_STRIDE_AXES)


def stride_means(canvas: Canvas) -> Figure:
    """The strides' cross-sectional mean, and each method's template."""
    curves = _strides()
    figure, ax = one_panel(6.5, 3, **_STRIDE_AXES)
    canvas.line(ax, "none", curves.t, curves.values.mean(axis=0), "--", label="cross-sectional")
    for method in canvas.methods:
        template = canvas.fit(method, curves).template
        canvas.line(ax, method, curves.t, template, label=canvas.name(method))
    ax.legend()
    return figure


def registered_strides(canvas: Canvas) -> Figure:
    """The strides as the NPMLE registers them, and its template."""
    fit = canvas.fit("npmle", _strides())
    registered = fit.details["registered"]
    return plot_bundle(fit.t, registered, fit.template, width=6.5, height=3, **_STRIDE_AXES)
