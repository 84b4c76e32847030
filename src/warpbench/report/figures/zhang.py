"""Figures for Zhang's report on Gervini and Gasser."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample
from warpbench.datasets.catalogue import load_dataset
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import draw_curves, legend_above, new_figure
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.report.figures.sweep import mean_line
from warpbench.study.store.scores import select

_STRIDE_AXES = {"xlabel": "time (s)", "ylabel": "upward acceleration (g)"}


def cancelling(canvas: Canvas) -> Figure:
    t = np.linspace(0, 4 * np.pi, 300)
    curves = np.sin(t + np.array([[0], [0.9 * np.pi]]))
    figure, ((ax,),) = new_figure(1, 1, width=6)
    draw_curves(ax, t, curves, curves.mean(axis=0))
    ax.set(xlabel="time (rad)", ylabel="value")
    return figure


def sweep(canvas: Canvas) -> Figure:
    sizes = canvas.study.experiments["sweep"].grid.get("n_points", [None])
    figure, (axes,) = new_figure(1, len(sizes), width=4.4, height=3.6, sharey=True)
    for ax, size in zip(axes, sizes, strict=True):
        where = {"experiment": "sweep", "metric": "template_mise"}
        scores = select(canvas.scores, where | ({"n_points": size} if size else {}))
        lines = {"cross-sectional mean": (select(scores, {"method": "none"}), "k--")}
        swept = select(scores, {"method": "npmle-sweep"})
        for k, (spread, part) in enumerate(swept.groupby("landmark_sd") if len(swept) else []):
            lines[f"τ = {spread:g}"] = (part, f"C{k}-{'os^D'[k % 4]}")
        for name, (part, line) in lines.items():
            mean_line(ax, part, "shift_sd", fmt=line, label=name)
        ax.set(title=size and f"{size} points", yscale="log", xlabel="sd of the shifts (rad)")
    axes[0].set_ylabel("MISE of the structural mean")
    legend_above(figure, axes[0], ncols=5)
    return figure


def _compare(ax: Axes, canvas: Canvas, sample: Sample, method: str) -> None:
    assert sample.truth
    t = sample.curves.t
    ax.plot(t, sample.truth.template, label="truth", **style.TRUTH)
    canvas.line(ax, "none", t, sample.curves.values.mean(axis=0), "--", label="cross-sectional")
    canvas.line(ax, method, t, canvas.fit(method, sample).template, label="NPMLE")
    ax.set(title=canvas.name(method), xlabel="time")


def _curves_and_estimates(canvas: Canvas, sample: Sample) -> Figure:
    figure, ((observed, *panels),) = new_figure(1, 1 + len(canvas.methods), height=3, sharey=True)
    draw_curves(observed, sample.curves.t, sample.curves.values)
    observed.set(title="Observed", xlabel="time", ylabel="value")
    for ax, method in zip(panels, canvas.methods, strict=True):
        _compare(ax, canvas, sample, method)
    legend_above(figure, panels[0], ncols=3)
    return figure


def sines(canvas: Canvas, experiment: str, form: str, **cell: int) -> Figure:
    return _curves_and_estimates(canvas, canvas.sample(experiment, form=form, **cell))


def wrong_landmarks(canvas: Canvas, experiment: str, **cell: int) -> Figure:
    return sines(canvas, experiment, "mean-plus-error", **cell)


def own_model(canvas: Canvas, experiment: str) -> Figure:
    return _curves_and_estimates(canvas, canvas.sample(experiment))


def _strides() -> Curves:
    return load_dataset("walking").select(np.arange(0, 20, 4))


def _stride_figure(t: Array, values: Array, mean: Array) -> Figure:
    figure, ((ax,),) = new_figure(1, 1, width=6.5, height=3)
    draw_curves(ax, t, values, mean)
    ax.set(**_STRIDE_AXES)
    return figure


def strides(canvas: Canvas) -> Figure:
    curves = _strides()
    return _stride_figure(curves.t, curves.values, curves.values.mean(axis=0))


def stride_means(canvas: Canvas) -> Figure:
    curves = _strides()
    figure, ((ax,),) = new_figure(1, 1, width=6.5, height=3)
    canvas.line(ax, "none", curves.t, curves.values.mean(axis=0), "--", label="cross-sectional")
    for method in canvas.methods:
        canvas.line(
            ax, method, curves.t, canvas.fit(method, curves).template, label=canvas.name(method)
        )
    ax.set(**_STRIDE_AXES)
    ax.legend()
    return figure


def registered_strides(canvas: Canvas) -> Figure:
    fit = canvas.fit("npmle", _strides())
    return _stride_figure(fit.t, fit.details["registered"], fit.template)
