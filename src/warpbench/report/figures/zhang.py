"""Figures for Zhang's report on Gervini and Gasser."""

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
    t = np.linspace(0, 4 * np.pi, 300)
    curves = np.sin(t + np.array([[0], [0.9 * np.pi]]))
    return plot_bundle(t, curves, curves.mean(axis=0), 6, 2.7, xlabel="time (rad)", ylabel="value")


def sweep(canvas: Canvas) -> Figure:
    sizes = canvas.study.experiments["sweep"].grid.get("n_points", [None])
    figure, (axes,) = new_figure(1, len(sizes), width=4.4, height=3.6, sharey=True)
    for ax, size in zip(axes, sizes, strict=True):
        where = {"experiment": "sweep", "metric": "template_mise"}
        where |= {"n_points": size} if size else {}
        plain, swept = (canvas.select(method=name, **where) for name in ("none", "npmle-sweep"))
        mean_line(ax, plain, "shift_sd", fmt="k--", label="cross-sectional mean")
        for k, (spread, part) in enumerate(swept.groupby("landmark_sd") if len(swept) else []):
            mean_line(ax, part, "shift_sd", fmt=f"C{k}-{'os^D'[k % 4]}", label=f"τ = {spread:g}")
        ax.set(title=size and f"{size} points", yscale="log", xlabel="sd of the shifts (rad)")
    axes[0].set_ylabel("MISE of the structural mean")
    legend_above(figure, axes[0], ncols=5)
    return figure


def own_model(canvas: Canvas, experiment: str, **cell: Any) -> Figure:
    sample = canvas.sample(experiment, **cell)
    t, values = sample.curves.t, sample.curves.values
    figure, ((observed, *panels),) = new_figure(1, 1 + len(canvas.methods), height=3, sharey=True)
    draw_curves(observed, t, values)
    observed.set(title="Observed", xlabel="time", ylabel="value")
    for ax, method in zip(panels, canvas.methods, strict=True):
        draw_truth(ax, sample)
        canvas.line(ax, "none", t, values.mean(axis=0), "--", label="cross-sectional")
        canvas.line(ax, method, t, canvas.fit(method, sample).template, label="NPMLE")
        ax.set(title=canvas.name(method), xlabel="time")
    legend_above(figure, panels[0], ncols=3)
    return figure


# The report's sines are drawn in the same way, and name their `form` in the cell.
sines = own_model


def wrong_landmarks(canvas: Canvas, experiment: str, **cell: int) -> Figure:
    return own_model(canvas, experiment, form="mean-plus-error", **cell)


def _strides() -> Curves:
    return load_dataset("walking").select(np.arange(0, 20, 4))


def strides(canvas: Canvas) -> Figure:
    curves = _strides()
    return plot_bundle(curves.t, curves.values, curves.values.mean(axis=0), 6.5, 3, **_STRIDE_AXES)


def stride_means(canvas: Canvas) -> Figure:
    curves = _strides()
    figure, ax = one_panel(6.5, 3, **_STRIDE_AXES)
    canvas.line(ax, "none", curves.t, curves.values.mean(axis=0), "--", label="cross-sectional")
    for method in canvas.methods:
        template = canvas.fit(method, curves).template
        canvas.line(ax, method, curves.t, template, label=canvas.name(method))
    ax.legend()
    return figure


def registered_strides(canvas: Canvas) -> Figure:
    fit = canvas.fit("npmle", _strides())
    return plot_bundle(fit.t, fit.details["registered"], fit.template, 6.5, 3, **_STRIDE_AXES)
